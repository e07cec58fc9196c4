/* The route of coarse corrections.
 *
 * Input:  x and its residual r.
 * Output: a better x, from the step z = C r, where C is one cycle of
 * src/coarse.
 *
 * In an integrator's symmetric systems z goes to conjugate gradients
 * (conjugate.c), and in all others to the guard (guard.c).
 *
 * Conjugate gradients also estimate the error. If each move of x is c times as
 * long as the one before, the moves still to come add up to
 *
 *   error = |last move| c / (1 - c). */

#include <math.h>

#include "solver/conjugate.h"
#include "solver/route.h"

/* Cycles are good steps, so the guard keeps few. Each takes two vectors. */
enum { DEPTH = 4 };
/* Conjugate gradients that take longer than this are not on a matrix that suits
 * them, and the guard, which cannot diverge, takes over. */
enum { MOST_CONJUGATE_CYCLES = 30 };
/* After so many cycles, aggregates that were made for another matrix are made
 * anew. A solve on its own may ask for many more digits than a stage. */
enum { SUSPECT_STAGE = 15, SUSPECT_SOLVE = 40 };
/* The work of a product with A, in sweeps. */
#define PRODUCT_WORK 0.35

/* The cosine of the angle between A z and r. Below this, the guard would cut
 * the residual by less than a sixth. */
#define LEAST_COSINE 0.55
/* Whole steps that shrink by less than this do not converge. */
#define SHORTER 0.9

/* Each move is taken to be at least this share of the one before. Cycles do a
 * little better on most media. */
#define LEAST_CONTRACTION 0.3
/* A poor contraction is remembered, with this weight for each later one. */
#define FADING 0.9
/* However small the moves, the residual must be within this factor of the
 * target. That bounds the error where a cycle misses a mode. */
#define MOST_RESIDUAL 30.0

/* Where A shrinks vectors, as with a reaction that grows, the error is larger
 * than the residual. The first step is near A^-1 r, and so shows by how much.
 * The target is lowered by that factor. */
static void allow_for_growth(ArkamfProgress* progress, double length) {
  const double growth = length / progress->before;
  if (growth > 1 && isfinite(growth)) progress->target /= growth;
}

/* Runs a cycle on the residual, into the guard's next step and image. */
static int propose(ArkamfProgress* progress, int depth, double** step,
                   double** image) {
  ArkamfSystem* system = progress->system;
  ArkamfWorkspace* workspace = progress->workspace;
  ArkamfEffort* effort = &system->effort;
  ARKAMF_TRY(arkamf_guard_begin(&workspace->guard, &system->op->space, depth,
                                step, image));
  ARKAMF_TRY(arkamf_coarse_cycle(workspace->coarse, system->work, *step,
                                 ARKAMF_COARSE_FLEXIBLE));
  effort->coarse_cycles++;
  effort->sweeps += arkamf_coarse_sweeps(workspace->coarse);
  effort->work += arkamf_coarse_work(workspace->coarse) + PRODUCT_WORK;
  return arkamf_multiply(system, *step, *image);
}

/* In a stiff system, a step that removes most of a smooth error can leave a
 * rough residual that is larger by decades. The guard would refuse it, and
 * stall. So a step that the guard would make little of is taken whole, for as
 * long as such steps get shorter. */
static bool take_whole(ArkamfProgress* progress, const double* step,
                       const double* image) {
  ArkamfSystem* system = progress->system;
  const double scale = 1 / system->alpha;
  const double residual = progress->norm;
  const double rise = fabs(scale) * arkamf_norm(system, image) / residual;
  const double along =
      scale *
      arkamf_dot(&system->op->space, system->weights, image, system->work) /
      residual / residual;
  if (!(along < LEAST_COSINE * rise)) return false;
  const double length = fabs(scale) * arkamf_norm(system, step);
  /* The first step may do no more than set the frozen rows. */
  if (system->effort.coarse_cycles > 2 && progress->moved > 0 &&
      !(length < SHORTER * progress->moved))
    return false;
  progress->ratio =
      progress->moved > 0 ? length / progress->moved : LEAST_CONTRACTION;
  progress->moved = length;
  const ArkamfSpace* space = &system->op->space;
  arkamf_combine(space, 1, system->x, scale, step, system->x);
  arkamf_combine(space, 1, system->work, -scale, image, system->work);
  arkamf_guard_restart(&progress->workspace->guard);
  return true;
}

static int guarded_step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  double* step = NULL;
  double* image = NULL;
  ARKAMF_TRY(propose(progress, DEPTH, &step, &image));
  if (system->effort.coarse_cycles == 1 && progress->bounds_error)
    allow_for_growth(progress, arkamf_norm(system, step) / fabs(system->alpha));
  if (!take_whole(progress, step, image))
    arkamf_guard_end(&progress->workspace->guard, system);
  /* Near rounding level, the residual that is carried along is too small. */
  if (!progress->bounds_error || progress->target == 0)
    return arkamf_measure(progress);
  progress->norm = arkamf_norm(system, system->work);
  return isfinite(progress->norm) ? ARKAMF_SUCCESS : arkamf_measure(progress);
}

static void estimate_error(ArkamfProgress* progress, double length) {
  ArkamfConjugacy* known = &progress->workspace->conjugacy;
  if (progress->moved > 0)
    known->contraction =
        fmax(fmin(length / progress->moved, 1), FADING * known->contraction);
  const double c = fmax(known->contraction, LEAST_CONTRACTION);
  progress->ratio = progress->moved > 0 ? length / progress->moved : c;
  progress->moved = length;
  if (progress->error_suffices && known->contraction > 0 &&
      length * c <= (1 - c) * progress->target &&
      progress->norm <= MOST_RESIDUAL * progress->target)
    progress->error_is_small = true;
}

static int conjugate_step(ArkamfProgress* progress, const float* weights) {
  ArkamfSystem* system = progress->system;
  ArkamfWorkspace* workspace = progress->workspace;
  double* step = NULL;
  double* image = NULL;
  ARKAMF_TRY(propose(progress, ARKAMF_CONJUGATE_DEPTH, &step, &image));
  ArkamfMove move;
  if (!arkamf_conjugate_end(&workspace->guard, system, weights, &move)) {
    workspace->conjugacy.has_failed = true;
    return ARKAMF_SUCCESS;
  }
  progress->norm = move.residual;
  if (system->effort.coarse_cycles == 1)
    allow_for_growth(progress, move.length);
  estimate_error(progress, move.length);
  return isfinite(progress->norm) ? ARKAMF_SUCCESS : arkamf_measure(progress);
}

static int step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  ArkamfWorkspace* workspace = progress->workspace;
  ArkamfConjugacy* known = &workspace->conjugacy;
  ARKAMF_TRY(arkamf_begin_step(progress));
  if (progress->norm == 0) return ARKAMF_SUCCESS;
  const bool suspect =
      system->effort.coarse_cycles ==
      (progress->bounds_error && progress->target > 0 ? SUSPECT_STAGE
                                                      : SUSPECT_SOLVE);
  ARKAMF_TRY(arkamf_coarse_prepare(&workspace->coarse, system->op,
                                   system->gamma,
                                   progress->repeatable || suspect));
  if (suspect) arkamf_guard_restart(&workspace->guard);
  if (!progress->bounds_error) return guarded_step(progress);
  known->has_failed |= system->effort.coarse_cycles >= MOST_CONJUGATE_CYCLES;
  ArkamfSymmetry symmetry;
  known->holds =
      !known->has_failed && progress->target > 0 &&
      arkamf_coarse_symmetry(workspace->coarse, system->b, &symmetry);
  return known->holds ? conjugate_step(progress, symmetry.weights)
                      : guarded_step(progress);
}

const ArkamfRoute arkamf_route_coarse = {"coarse corrections",
                                         ARKAMF_ROUTE_COARSE, step};
