/* The order of a method whose stages get k corrections.
 *
 * Input:  the method's order q; k; and whether L has a rest, which is in no
 * factor. Output: the least k that keeps the order q, if this k does not.
 *
 * The product of the factors differs from I - gamma L by O(gamma^2) if they
 * hold all of L, and by O(gamma) if there is a rest. Each of the k + 1 sweeps
 * gains that power of the step. So
 *
 *   order = min(q, 2k + 2)   with no rest,
 *   order = min(q, k + 1)    with one. */

#include "integrator/order.h"

void arkamf_order_follow(ArkamfOrder* order, const ArkamfCall* call, int q) {
  const int k = call->options->method.corrections;
  order->restoring = call->system.op->rest && k < q - 1 ? q - 1 : 0;
  /* Adaptive steps are advised against any fixed number. */
  if (!order->restoring || order->restoring == order->warned_of ||
      !call->settings.fixed_steps)
    return;
  order->warned_of = order->restoring;
  arkamf_warn(call->log,
              "Some terms, such as mixed derivatives, are in no factor. With a "
              "fixed number of corrections (%d) they lower the method's order "
              "from %d to %d. Set %d corrections to restore it, or drop "
              "SUNLinSol_AMFSetCorrections.",
              k, q, k + 1, order->restoring);
}
