/* Flexible conjugate gradients.
 *
 * Input:  weights W for which W A is symmetric; x and its residual r; a
 * proposed
 *         step z and its image A z; the last direction p and its image q = A p.
 * Output: the new p, q, x and r.
 *
 *   p <- z - (z'W q / p'W q) p,
 *   x <- x + (p'W r / p'W A p) p.
 *
 * This leaves the least error in the norm of W A. The guard (guard.c) leaves
 * the least residual instead, and so holds back a good step whose residual is
 * rough. */

#include "solver/conjugate.h"

#include <math.h>
#include <string.h>

#include "parts/chunks.h"

/* The "stretch" is the multiple of p that x gains. For a definite matrix it is
 * near 1, so one beyond this shows that the matrix is not definite. */
#define LONGEST_STRETCH 50.0
/* The work of the two passes below, in sweeps. */
#define PASSES_WORK 0.35

typedef struct {
  const ArkamfSystem* system;
  const float* weights;
  const double* proposal; /* step, or the residual */
  double *step, *image;
  const double *last_step, *last_image; /* NULL at first */
  double share, stretch;
} Step;

enum { WITH_IMAGE, WITH_RESIDUAL, WITH_LAST };

static void measure(const void* data, size_t first, size_t count,
                    double* sums) {
  const Step* self = data;
  const ArkamfSystem* system = self->system;
  double room[ARKAMF_CHUNK];
  const double* others[] = {
      self->image + first, system->work + first,
      (self->last_image ? self->last_image : self->image) + first};
  system->op->space.kernels->dots(
      count,
      arkamf_weigh_chunk(self->weights, self->proposal, first, count, room),
      others, sums);
}

static void advance(const void* data, size_t first, size_t count,
                    double* squares) {
  const Step* self = data;
  const ArkamfSystem* system = self->system;
  const ArkamfKernels* kernels = system->op->space.kernels;
  double* p = self->step + first;
  double* q = self->image + first;
  double* x = system->x + first;
  double* r = system->work + first;
  const double* w = system->weights ? system->weights + first : NULL;
  const double* z = self->proposal + first;
  if (self->last_step) {
    kernels->combine(count, 1, z, -self->share, self->last_step + first, p);
    kernels->combine(count, 1, q, -self->share, self->last_image + first, q);
  } else if (z != p) {
    memcpy(p, z, count * sizeof *p);
  }
  kernels->combine(count, 1, x, self->stretch, p, x);
  kernels->combine(count, 1, r, -self->stretch, q, r);
  squares[0] += kernels->dot(count, w, p, p);
  squares[1] += kernels->dot(count, w, r, r);
}

static bool move_along(const double* proposal, ArkamfGuard* guard,
                       ArkamfSystem* system, const float* weights,
                       ArkamfMove* move) {
  const ArkamfSpace* space = &system->op->space;
  const int at = guard->taken % ARKAMF_CONJUGATE_DEPTH;
  Step step = {system, weights, proposal, .step = guard->step[at],
               .image = guard->image[at]};
  if (guard->taken > 0) {
    step.last_step = guard->step[!at];
    step.last_image = guard->image[!at];
  }
  double sums[ARKAMF_DOTS];
  arkamf_for_chunks(space, measure, &step, ARKAMF_DOTS, sums);
  if (guard->taken > 0) step.share = sums[WITH_LAST] / guard->squares[!at];
  /* The residual is orthogonal to the last direction. */
  const double energy = sums[WITH_IMAGE] - step.share * sums[WITH_LAST];
  step.stretch = sums[WITH_RESIDUAL] / energy;
  if (!(energy / system->alpha > 0 &&
        fabs(step.stretch * system->alpha) < LONGEST_STRETCH))
    return false;

  arkamf_for_chunks(space, advance, &step, 2, sums);
  guard->squares[at] = energy;
  guard->taken++;
  system->effort.work += PASSES_WORK;
  *move = (ArkamfMove){fabs(step.stretch) * sqrt(sums[0]), sqrt(sums[1]),
                       step.stretch};
  return true;
}

bool arkamf_conjugate_end(ArkamfGuard* guard, ArkamfSystem* system,
                          const float* weights, ArkamfMove* move) {
  return move_along(guard->step[guard->taken % ARKAMF_CONJUGATE_DEPTH], guard,
                    system, weights, move);
}

bool arkamf_conjugate_descend(ArkamfGuard* guard, ArkamfSystem* system,
                              const float* weights, ArkamfMove* move) {
  return move_along(system->work, guard, system, weights, move);
}
