/* The order that a fixed number k of corrections leaves to a method of order q.
 *
 * The product of the factors differs from I - gamma L by O(gamma^2) if they
 * hold all of L, and by O(gamma) if there is a rest. Each of the k + 1 sweeps
 * gains that power of the step. So the order is min(q, 2k + 2) without a rest,
 * and min(q, k + 1) with one. */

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
