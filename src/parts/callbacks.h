/* A part that the user applies, factors and solves with. */

#ifndef ARKAMF_PARTS_CALLBACKS_H
#define ARKAMF_PARTS_CALLBACKS_H

#include "parts/part.h"

typedef struct {
  ARKAMFApplyFn apply;
  ARKAMFFactorFn factor;
  ARKAMFSolveFn solve;
  double norm; /* 0: estimated at the first factorization */
  void* data;
} ArkamfCallbacks;

int arkamf_callbacks_set(ArkamfSpace* space, ArkamfPart** part,
                         const ArkamfCallbacks* callbacks);

#endif
