/* One iteration of flexible conjugate gradients, for a step that a route has
 * proposed. */

#ifndef ARKAMF_SOLVER_CONJUGATE_H
#define ARKAMF_SOLVER_CONJUGATE_H

#include "solver/guard.h"

/* The last two directions and their images are kept in the guard's vectors. */
enum { ARKAMF_CONJUGATE_DEPTH = 2 };

/* What an iteration has done. Lengths are in the system's norm. */
typedef struct {
  double length; /* of the move of x */
  double residual;
  double stretch; /* the multiple of the direction that x has gained */
} ArkamfMove;

/* In place of arkamf_guard_end. Returns false, and moves nothing, if the step
 * shows that W A is not positive definite. NULL weights are ones. */
bool arkamf_conjugate_end(ArkamfGuard* guard, ArkamfSystem* system,
                          const float* weights, ArkamfMove* move);

/* The same with the residual itself as the step. Only the image is filled. */
bool arkamf_conjugate_descend(ArkamfGuard* guard, ArkamfSystem* system,
                              const float* weights, ArkamfMove* move);

#endif
