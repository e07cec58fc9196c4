/* Vectors as arrays. The parts and the solver work on one array of the
 * unknowns. A plain vector lends its own, at no cost. The subvectors of a
 * ManyVector are copied into an array that the space keeps, and whoever writes
 * to that copy calls arkamf_vector_scatter afterwards. The subvectors
 * themselves never move, since the program may hold pointers to them. */

#ifndef ARKAMF_MATRIX_ARRAYS_H
#define ARKAMF_MATRIX_ARRAYS_H

#include "base/nvector.h"
#include "parts/space.h"

/* A copy lasts until the next vector is asked for in the same role. */
typedef enum {
  /* For the whole of a solve. */
  ARKAMF_AS_X,
  ARKAMF_AS_B,
  ARKAMF_AS_WEIGHTS,
  /* The integrator's state, and its error weights. */
  ARKAMF_AS_STATE,
  ARKAMF_AS_GUIDANCE,
  /* For one step of a solve or a fill. These three are counted from the
   * first. */
  ARKAMF_AS_FIRST,
  ARKAMF_AS_SECOND,
  ARKAMF_AS_THIRD,
  /* For what fi may call during any of those. */
  ARKAMF_AS_OPERAND,
  ARKAMF_AS_RESULT,
  ARKAMF_ROLES
} ArkamfRole;

/* The values of v, which the message calls name, if it fits the space. */
int arkamf_checked_array(ArkamfSpace* space, N_Vector v, const char* name,
                         ArkamfRole role, double** array);

/* The same for a vector that is like one which has been checked. */
double* arkamf_array(const ArkamfSpace* space, N_Vector v, ArkamfRole role);

/* The size of the copies. */
size_t arkamf_array_bytes(const ArkamfSpace* space);

#endif
