/* What ARKStep's interpolant makes of the residual of a solve.
 *
 * Input:  the tables, the degree of the Hermite interpolant, and the stiffness
 *         s = |gamma J|.
 * Output: the factor s^p by which a residual r can show in the output.
 *
 * A solve leaves r mostly in stiff modes, where the stage's error is only r /
 * s. But a call of fi multiplies an error by the stiffness, and the interpolant
 * holds h fi. So p counts the calls that come after r has become an error:
 *
 * - An evaluated slope is off by r / gamma. If the step's result is a sum of
 * such
 *   slopes, it is off by r, and the slope at the step's end takes one call. If
 * the
 *   implicit weights are the last row of their table, the sum is
 *
 *     y = last stage + its residual + explicit terms,
 *
 *   and no other residual enters. If both tables are like that, y is the stage.
 * - Each degree above three takes one call at an interpolated state.
 *
 * Nothing shows which steps will be asked for output, so all are treated alike.
 */

#include "integrator/output.h"

#include <math.h>

#include "base/compat.h"

enum { LEAST_DEGREE_WITH_SLOPES = 2, CUBIC = 3 };

/* ARKODE's own margin for this comparison. */
#define SAME_WEIGHT (100 * SUN_UNIT_ROUNDOFF)

/* A missing table counts as one. */
static bool is_stiffly_accurate(ARKodeButcherTable table) {
  for (int j = 0; table && j < table->stages; j++)
    if (fabs(table->b[j] - table->A[table->stages - 1][j]) > SAME_WEIGHT)
      return false;
  return true;
}

void arkamf_output_follow(ArkamfOutput* output, ArkamfReader* reader,
                          const ArkamfCall* call) {
  if (call->starting)
    output->degree = arkamf_read_hermite_degree(reader, call->arkode_mem);
  output->stages_left--;
  if (!call->new_step) return;
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKStepGetCurrentButcherTables(call->arkode_mem, &Bi, &Be);
  output->others_enter = !is_stiffly_accurate(Bi);
  output->last_enters = output->others_enter ||
                        (call->settings.has_fe && !is_stiffly_accurate(Be));
  output->stages_left = 0;
  for (int i = 0; i < Bi->stages; i++) output->stages_left += Bi->A[i][i] != 0;
}

double arkamf_output_amplification(const ArkamfOutput* output,
                                   const ArkamfSystem* system, bool deduced) {
  if (output->degree < LEAST_DEGREE_WITH_SLOPES) return 1;
  const bool enters =
      output->stages_left <= 1 ? output->last_enters : output->others_enter;
  const int calls = (enters && !deduced) +
                    (output->degree > CUBIC ? output->degree - CUBIC : 0);
  return calls > 0 ? pow(1 + arkamf_spectral_stiffness(system), calls) : 1;
}
