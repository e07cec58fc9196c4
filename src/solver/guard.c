/* The guard: the generalized conjugate residual method (GCR), truncated.
 *
 * Input:  x and its residual r; a step s that a route proposes, and its image
 *         q = A s; the last few such pairs s_j and q_j.
 * Output: the x + span(s, s_j) with the least weighted residual, and that r.
 *
 *   c_j = (q, q_j) / (q_j, q_j),   q <- q - c_j q_j,   s <- s - c_j s_j,
 *   t = (r, q) / (q, q),           x <- x + t s,       r <- r - t q.
 *
 * So a guarded step cannot raise the residual, but for rounding. */

#include "solver/guard.h"

/* The work of a dot product, or of a sum of two vectors, in sweeps. */
#define VECTOR_WORK 0.12

int arkamf_guard_begin(ArkamfGuard* guard, ArkamfSpace* space, int depth,
                       double** step, double** image) {
  if (depth != guard->depth) arkamf_guard_restart(guard);
  guard->depth = depth;
  const int at = guard->taken % depth;
  ARKAMF_TRY(arkamf_space_vector(space, &guard->step[at]));
  ARKAMF_TRY(arkamf_space_vector(space, &guard->image[at]));
  *step = guard->step[at];
  *image = guard->image[at];
  return ARKAMF_SUCCESS;
}

/* The multiple of image j that is nearest to v. */
static double component(const ArkamfGuard* guard, const ArkamfSystem* system,
                        int j, const double* v) {
  if (!(guard->squares[j] > 0)) return 0;
  return arkamf_dot(&system->op->space, system->weights, v, guard->image[j]) /
         guard->squares[j];
}

double arkamf_guard_end(ArkamfGuard* guard, ArkamfSystem* system) {
  const ArkamfSpace* space = &system->op->space;
  const int at = guard->taken++ % guard->depth;
  double* step = guard->step[at];
  double* image = guard->image[at];
  for (int j = 0; j < guard->taken && j < guard->depth; j++) {
    if (j == at) continue;
    const double c = component(guard, system, j, image);
    arkamf_combine(space, 1, image, -c, guard->image[j], image);
    arkamf_combine(space, 1, step, -c, guard->step[j], step);
    system->effort.work += 3 * VECTOR_WORK;
  }
  guard->squares[at] = arkamf_dot(space, system->weights, image, image);
  const double length = component(guard, system, at, system->work);
  arkamf_combine(space, 1, system->x, length, step, system->x);
  arkamf_combine(space, 1, system->work, -length, image, system->work);
  system->effort.work += 4 * VECTOR_WORK;
  return length;
}

size_t arkamf_guard_vectors(const ArkamfGuard* guard) {
  return arkamf_count_vectors(guard->step, ARKAMF_GUARD_DEPTH) +
         arkamf_count_vectors(guard->image, ARKAMF_GUARD_DEPTH);
}

void arkamf_guard_release(ArkamfGuard* guard) {
  for (int j = 0; j < ARKAMF_GUARD_DEPTH; j++) {
    free(guard->step[j]);
    free(guard->image[j]);
  }
}
