/* Vectors as arrays. All that is below works on one array of the unknowns. A
 * plain vector lends its own, at no cost. The pieces of a ManyVector are copied
 * to one of the space's, and whoever writes that calls arkamf_vector_scatter.
 * The program's pieces never move, since it may hold pointers to them. */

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
  /* For one task within a solve or a fill. */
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
