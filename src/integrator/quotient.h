/* The product with the matrix by a difference quotient of fi, for solves that
 * do not come through ARKODE's interface, and so cannot use its product. */

#ifndef ARKAMF_INTEGRATOR_QUOTIENT_H
#define ARKAMF_INTEGRATOR_QUOTIENT_H

#include "integrator/arkode.h"

typedef struct {
  ARKRhsFn fi;
  ArkamfMoment at; /* whose slope is fi at its state */
  N_Vector error_weights;
  N_Vector displaced; /* is left holding state + sigma v */
} ArkamfQuotient;

/* Returns what fi does. */
int arkamf_quotient(const ArkamfQuotient* quotient, N_Vector v,
                    N_Vector product);

#endif
