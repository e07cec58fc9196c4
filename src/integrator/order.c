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
