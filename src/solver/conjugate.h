/* Flexible conjugate gradients, where W A is symmetric for some weights W. A
 * route proposes a step z. With the last direction p and its image q = A p,
 *   p <- z - (z'W q / p'W q) p,    x <- x + (p'W r / p'W A p) p,
 * which leaves the least error in the norm of W A. Unlike the guard, this does
 * not hold back a good step because its residual is rough. */

#ifndef ARKAMF_SOLVER_CONJUGATE_H
#define ARKAMF_SOLVER_CONJUGATE_H

#include "solver/guard.h"

/* The guard lends its vectors, at this depth. */
enum { ARKAMF_CONJUGATE_DEPTH = 2 };

/* In the system's norm. */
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
