#include "integrator/newton.h"

#include "base/compat.h"

/* In place of ARKODE's 3 and 0.1. Two more iterations pay for the tighter test.
 */
enum { MORE_ITERATIONS = 5 };
#define TIGHTER_COEFFICIENT 0.02
/* With fixed steps a failure ends the run, so there we cannot wait to see one.
 * This limit is above any that a program is likely to have chosen. */
enum { AMPLE_ITERATIONS = 50 };

void arkamf_newton_follow(ArkamfNewton* newton, const ArkamfCall* call,
                          const ArkamfMoment* last) {
  const ArkamfMoment* now = &call->moment;
  if (!call->owns_settings || call->settings.linear ||
      !call->settings.default_newton || newton->has_own_limit)
    return;
  /* Within a stage, a setup means that Newton's method has begun again. */
  const bool again = !call->new_stage && now->setups != last->setups;
  const bool failed = again || now->failed_steps > last->failed_steps;
  if (failed && newton->iterations == ARKAMF_DEFAULT_ITERATIONS &&
      newton->converging) {
    ARKodeSetMaxNonlinIters(call->arkode_mem, MORE_ITERATIONS);
    ARKodeSetNonlinConvCoef(call->arkode_mem, TIGHTER_COEFFICIENT);
    newton->has_own_limit = true;
    return;
  }
  if (call->new_stage || again)
    *newton = (ArkamfNewton){.fresh = call->starting ||
                                      now->jacobians != last->jacobians};
  if (++newton->iterations == 1) return;
  const double update = N_VWrmsNorm(call->x, call->error_weights);
  newton->converging = update < newton->update;
  /* ARKODE takes the error for at most the update. */
  const bool unfinished =
      newton->converging && update > ARKAMF_DEFAULT_COEFFICIENT;
  newton->update = update;
  newton->has_own_limit = newton->iterations > ARKAMF_DEFAULT_ITERATIONS;
  if (newton->iterations == ARKAMF_DEFAULT_ITERATIONS && unfinished &&
      newton->fresh && call->settings.fixed_steps) {
    ARKodeSetMaxNonlinIters(call->arkode_mem, AMPLE_ITERATIONS);
    newton->has_own_limit = true;
  }
}
