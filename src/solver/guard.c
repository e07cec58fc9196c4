#include "solver/guard.h"

int arkamf_guard_begin(ArkamfGuard* guard, const ArkamfSystem* system,
                       ArkamfSystem* inner) {
  ArkamfSpace* space = &system->op->space;
  const int at = guard->taken % ARKAMF_GUARD_DEPTH;
  ARKAMF_TRY(arkamf_space_vector(space, &guard->step[at]));
  ARKAMF_TRY(arkamf_space_vector(space, &guard->image[at]));
  *inner = *system;
  inner->b = system->work;
  inner->x = guard->step[at];
  inner->work = guard->image[at];
  return ARKAMF_SUCCESS;
}

/* The multiple of image j that is nearest to v. */
static double component(const ArkamfGuard* guard, const ArkamfSystem* system,
                        int j, const double* v) {
  if (!(guard->squares[j] > 0)) return 0;
  return arkamf_dot(&system->op->space, system->weights, v, guard->image[j]) /
         guard->squares[j];
}

void arkamf_guard_end(ArkamfGuard* guard, const ArkamfSystem* system,
                      const ArkamfSystem* inner) {
  const ArkamfSpace* space = &system->op->space;
  const int at = guard->taken++ % ARKAMF_GUARD_DEPTH;
  double* step = inner->x;
  double* image = inner->work;
  arkamf_combine(space, 1, inner->b, -1, image, image);
  for (int j = 0; j < guard->taken && j < ARKAMF_GUARD_DEPTH; j++) {
    if (j == at) continue;
    const double c = component(guard, system, j, image);
    arkamf_combine(space, 1, image, -c, guard->image[j], image);
    arkamf_combine(space, 1, step, -c, guard->step[j], step);
  }
  guard->squares[at] = arkamf_dot(space, system->weights, image, image);
  arkamf_combine(space, 1, system->x,
                 component(guard, system, at, system->work), step, system->x);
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
