#include "solver/guard.h"

#include <math.h>

int arkamf_guard_begin(ArkamfGuard* guard, const ArkamfSystem* system) {
  ArkamfSpace* space = &system->op->space;
  const int at = guard->taken % ARKAMF_GUARD_DEPTH;
  ARKAMF_TRY(arkamf_space_vector(space, &guard->step[at]));
  ARKAMF_TRY(arkamf_space_vector(space, &guard->image[at]));
  arkamf_combine(space, 1, system->x, 0, system->x, guard->step[at]);
  arkamf_combine(space, 1, system->work, 0, system->work, guard->image[at]);
  return ARKAMF_SUCCESS;
}

/* Takes from r its part along image j, and moves x to match. */
static void project(const ArkamfGuard* guard, const ArkamfSystem* system, int j,
                    double sign, double* x, double* r) {
  const ArkamfSpace* space = &system->op->space;
  if (!(guard->squares[j] > 0)) return;
  const double c = arkamf_dot(space, system->weights, r, guard->image[j]) /
                   guard->squares[j];
  arkamf_combine(space, 1, r, -c, guard->image[j], r);
  arkamf_combine(space, 1, x, sign * c, guard->step[j], x);
}

void arkamf_guard_end(ArkamfGuard* guard, ArkamfSystem* system, double* norm) {
  const ArkamfSpace* space = &system->op->space;
  const int at = guard->taken++ % ARKAMF_GUARD_DEPTH;
  const int kept =
      guard->taken < ARKAMF_GUARD_DEPTH ? guard->taken : ARKAMF_GUARD_DEPTH;
  double* step = guard->step[at];
  double* image = guard->image[at];
  /* Back to where the cycle began: its step is x - x_old, and A of that is
   * r_old - r. The old residual is orthogonal to the earlier images. */
  arkamf_combine(space, 1, system->x, -1, step, step);
  arkamf_combine(space, 1, system->x, -1, step, system->x);
  arkamf_combine(space, 1, image, -1, system->work, image);
  arkamf_combine(space, 1, image, 1, system->work, system->work);
  for (int j = 0; j < kept; j++)
    if (j != at) project(guard, system, j, -1, step, image);
  guard->squares[at] = arkamf_dot(space, system->weights, image, image);
  project(guard, system, at, 1, system->x, system->work);
  *norm = sqrt(arkamf_dot(space, system->weights, system->work, system->work));
  system->guarded_cycles++;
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
