/* Warns where a fixed number of corrections lowers the order of the method. */

#ifndef ARKAMF_INTEGRATOR_ORDER_H
#define ARKAMF_INTEGRATOR_ORDER_H

#include "integrator/call.h"

/* Starts zeroed. */
typedef struct {
  int restoring; /* the k that restores q, where a rest lowers it; else 0 */
  int warned_of; /* the last such k */
} ArkamfOrder;

/* In each step of ARKStep whose stages get fixed corrections. */
void arkamf_order_follow(ArkamfOrder* order, const ArkamfCall* call, int q);

#endif
