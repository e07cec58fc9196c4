/* Turns ARKStep's deduced slopes on where they are sound.
 *
 * Input:  the integrator's settings, and what freshness.c has seen of fi.
 * Output: ARKodeSetDeduceImplicitRhs, and a plan for the stage's solve.
 *
 * A stage solves x = data + gamma fi. So its slope can be deduced, with no call
 * of fi:
 *
 *   fi = (x - data) / gamma.
 *
 * That carries the error of the solve into the step. A call would carry the
 * residual, which is larger by the stiffness. But it is only sound if x solves
 * that very equation, and if the call would have done nothing else, such as
 * write boundary values into y. So deducing is off until a solve has seen both.
 *
 * Some versions of ARKStep read the setting before the stage, so that turning
 * it on comes one stage late. That stage "owes" its deduced slope, which the
 * next one puts in the place of the evaluated one. */

#include "integrator/slopes.h"

#include <float.h>
#include <math.h>

#include "base/compat.h"

/* After a difference quotient, ARKODE's scratch vector still holds the state
 * that fi got, unless fi wrote into it. A value is unchanged if it is within
 * this share of its displacement. */
#define SAME_DISPLACEMENT 1e-6
/* No fi rewrites nearly all of y. So if a smaller share is unchanged, ARKODE
 * has used the vector for something else, and nothing is known. */
#define LEAST_IN_PLACE 0.02
/* ARKODE's own limit on the change of gamma between setups. */
#define DEFAULT_GAMMA_CHANGE 0.2
/* This predictor changes the stage equation, wrongly, where it still exists. */
enum { BROKEN_PREDICTOR = 5 };

bool arkamf_slopes_wanted(const ArkamfSlopes* slopes, const ArkamfCall* call) {
  /* Newton's method leaves more of a stage unsolved than a linear solve does,
   * so the default mode deduces only for a linear fi. The comparison with the
   * matrix checks that declaration, unless the program gives a new Jacobian in
   * each stage, which would match a nonlinear fi too. */
  const ArkamfSettings* settings = &call->settings;
  const bool checkable = !settings->time_dependent ||
                         arkamf_operator_probes(arkamf_call_source(call));
  return call->owns_settings && slopes->form == ARKAMF_FORM_INCREMENT &&
         (arkamf_has_fixed_k(call) || (settings->linear && checkable));
}

/* fi has just been called with state + direction / |direction|. */
static void look_for_writes(ArkamfSlopes* slopes, const ArkamfCall* call,
                            N_Vector direction) {
  const ArkamfSpace* space = &call->system.op->space;
  const double scale = 1 / N_VWrmsNorm(direction, call->error_weights);
  const double* v = arkamf_call_array(call, direction, ARKAMF_AS_FIRST);
  const double* state = arkamf_call_state(call);
  const double* displaced =
      arkamf_call_array(call, slopes->displaced, ARKAMF_AS_SECOND);
  size_t in_place = 0;
  for (size_t u = 0; u < space->size; u++) {
    const double step = scale * v[u];
    in_place +=
        fabs(displaced[u] - state[u] - step) <=
        SAME_DISPLACEMENT * fabs(step) + 2 * DBL_EPSILON * fabs(state[u]);
  }
  const double share =
      arkamf_reduce(space, ARKAMF_REDUCE_SUM, (double)in_place) /
      space->global_size;
  slopes->may_write = share < LEAST_IN_PLACE;
  slopes->writes |= !slopes->may_write && share < 1;
}

/* The product with a mass matrix overwrites the displaced state. But a stage
 * starts at its predictor, unless fi has written into it. */
static bool has_left_predictor(const ArkamfCall* call) {
  const ArkamfSpace* space = &call->system.op->space;
  const double* state = arkamf_call_state(call);
  const double* predictor =
      arkamf_call_array(call, call->moment.predictor, ARKAMF_AS_FIRST);
  bool differs = false;
  for (size_t u = 0; u < space->size; u++) differs |= state[u] != predictor[u];
  return arkamf_anywhere(space, differs);
}

/* What rules deduced slopes out in any mode; or NULL. */
static const char* obstacle(const ArkamfSlopes* slopes,
                            const ArkamfCall* call) {
  if (call->features.relaxes) return "relaxation is on";
  if (slopes->other_solver) return "another nonlinear solver does some stages";
  if (slopes->writes) return "fi writes into y";
  if (slopes->other_slope)
    return "the nonlinear solver does not use fi, as after ARKodeSetNlsRhsFn";
  return NULL;
}

/* The number of the first implicit stage after stage `after`, or -1. */
static int next_implicit(ARKodeButcherTable table, int after) {
  for (int i = after + 1; i < table->stages; i++)
    if (table->A[i][i] != 0) return i;
  return -1;
}

static ARKodeButcherTable implicit_table(void* arkode_mem) {
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKStepGetCurrentButcherTables(arkode_mem, &Bi, &Be);
  return Bi;
}

static void warn_of_form(ArkamfSlopes* slopes, const ArkamfCall* call) {
  const int corrections = call->options->method.corrections;
  ARKodeButcherTable Bi = implicit_table(call->arkode_mem);
  const bool uses_first_slope =
      Bi->stages > 1 && Bi->A[0][0] == 0 && Bi->A[1][0] != 0;
  if (slopes->warned_of_form) return;
  slopes->warned_of_form = true;
  if (!call->settings.fixed_steps)
    arkamf_warn(
        call->log,
        "With a fixed number of corrections (%d), adaptive steps do not "
        "control the error of the solves. Drop SUNLinSol_AMFSetCorrections "
        "to have the tolerances met.",
        corrections);
  else if (slopes->form == ARKAMF_FORM_PAPER && uses_first_slope)
    arkamf_warn(
        call->log,
        "The paper's form with %d corrections blows up on stiff problems "
        "with most tables that use fi(y_n), as these do. Use the LIRK "
        "tables, or the increment form.",
        corrections);
  else
    slopes->warned_of_form = false;
}

/* Calls made after attaching can undo these, so each step sets them again. The
 * program's own choices give way only where they would be unstable or wrong. */
static void keep_settings(ArkamfSlopes* slopes, const ArkamfCall* call) {
  void* mem = call->arkode_mem;
  const bool fixed_k = arkamf_has_fixed_k(call);
  /* Lines are too cheap to factor for an old gamma to pay. */
  if (fixed_k || call->settings.gamma_change == DEFAULT_GAMMA_CHANGE)
    ARKodeSetDeltaGammaMax(mem, ARKAMF_SAME_GAMMA);
  if (fixed_k || call->settings.predictor == BROKEN_PREDICTOR)
    ARKodeSetPredictorMethod(mem, 0);
  if (fixed_k) {
    ARKodeSetStagePredictFn(mem, NULL);
    warn_of_form(slopes, call);
  }
  /* Else a deduced slope stands in for fi(y_n) in Newton's residual, and what
   * each solve leaves of its residual acts as a source for ever. */
  if (fixed_k || arkamf_slopes_wanted(slopes, call))
    arkamf_set_autonomous(mem, SUNFALSE);
}

static void learn(ArkamfSlopes* slopes, const ArkamfCall* call,
                  const ArkamfVerdict* verdict, N_Vector direction,
                  bool other_solver) {
  if (call->starting) {
    slopes->other_solver = slopes->writes = slopes->other_slope = false;
    slopes->may_write = true;
  }
  slopes->other_solver |= other_solver;
  const bool has_mass = call->features.has_mass;
  if (has_mass && arkamf_has_fixed_k(call) && !slopes->writes)
    slopes->writes = has_left_predictor(call);
  if (!verdict->examined) return;
  slopes->other_slope = verdict->other_slope;
  if (!has_mass) look_for_writes(slopes, call, direction);
}

void arkamf_slopes_plan(ArkamfSlopes* slopes, const ArkamfCall* call,
                        const ArkamfVerdict* verdict, N_Vector direction,
                        bool other_solver, ArkamfStagePlan* plan) {
  const bool fixed_k = arkamf_has_fixed_k(call);
  const bool wanted = arkamf_slopes_wanted(slopes, call);
  learn(slopes, call, verdict, direction, other_solver);
  if (call->new_step) keep_settings(slopes, call);

  /* The default mode does well with evaluated slopes, and so deduces only if
   * there is no doubt. Fixed corrections are unstable with evaluated slopes, so
   * where deducing is unsound they give way to a solve to the tolerance. */
  const char* against = obstacle(slopes, call);
  const bool on = wanted && !against &&
                  (fixed_k || !(slopes->may_write || verdict->not_linear));
  if (fixed_k && wanted && against && !slopes->warned_of_fallback) {
    slopes->warned_of_fallback = true;
    arkamf_warn(call->log,
                "A fixed number of corrections needs slopes that are deduced "
                "from the stages, and those are not sound: %s. The stages are "
                "solved to the tolerances instead.",
                against);
  }
  if (fixed_k && (on || !wanted) && call->new_step)
    arkamf_order_follow(&slopes->order, call,
                        implicit_table(call->arkode_mem)->q);
  *plan = (ArkamfStagePlan){
      .deduced = ARKAMF_DEDUCES_AS_SET_BEFORE_STAGE ? slopes->on : on,
      .from_zero = slopes->form == ARKAMF_FORM_PAPER,
      /* A predictor has acted on this stage already; converging undoes that.
       * The first step uses none. */
      .converges =
          (wanted && !on) || (call->new_step && call->moment.steps > 0 &&
                              call->settings.predictor != 0)};
  if (fixed_k && on && !plan->deduced) {
    ARKodeButcherTable Bi = implicit_table(call->arkode_mem);
    plan->owes =
        call->new_step && next_implicit(Bi, next_implicit(Bi, -1)) >= 0;
    /* The slope that is owed would need a product with the mass matrix. */
    plan->exact = call->features.has_mass;
    plan->owes &= !plan->exact;
    plan->converges |= !plan->owes;
  }
  if (on || slopes->on || plan->from_zero)
    ARKodeSetDeduceImplicitRhs(call->arkode_mem, on);
  slopes->on = on;
}

int arkamf_slopes_owe(ArkamfSlopes* slopes, const ArkamfCall* call) {
  ArkamfSpace* space = &call->system.op->space;
  const ArkamfMoment* now = &call->moment;
  ARKAMF_TRY(arkamf_space_vector(space, &slopes->owed));
  const double* state = arkamf_call_state(call);
  const double* predictor =
      arkamf_call_array(call, now->predictor, ARKAMF_AS_FIRST);
  const double* data = arkamf_call_array(call, now->data, ARKAMF_AS_SECOND);
  for (size_t u = 0; u < space->size; u++)
    slopes->owed[u] =
        (state[u] - predictor[u] + call->system.x[u] - data[u]) / now->gamma;
  slopes->owed_to = now->slope;
  return ARKAMF_SUCCESS;
}

void arkamf_slopes_settle(ArkamfSlopes* slopes, const ArkamfCall* call) {
  if (slopes->owed && !call->new_step) {
    ARKodeButcherTable Bi = implicit_table(call->arkode_mem);
    const int first = next_implicit(Bi, -1);
    const int second = next_implicit(Bi, first);
    const double weight =
        call->moment.gamma * Bi->A[second][first] / Bi->A[second][second];
    double* slope = arkamf_call_array(call, slopes->owed_to, ARKAMF_AS_FIRST);
    double* data = arkamf_call_array(call, call->moment.data, ARKAMF_AS_SECOND);
    double* b = arkamf_call_array(call, call->b, ARKAMF_AS_B);
    for (size_t u = 0; u < call->system.op->space.size; u++) {
      const double change = weight * (slopes->owed[u] - slope[u]);
      slope[u] = slopes->owed[u];
      data[u] += change;
      b[u] += change;
    }
    arkamf_vector_scatter(slope, slopes->owed_to);
    arkamf_vector_scatter(data, call->moment.data);
    arkamf_vector_scatter(b, call->b);
  }
  arkamf_slopes_release(slopes);
}

void arkamf_slopes_turn_off(ArkamfSlopes* slopes, void* arkode_mem) {
  if (slopes->on) ARKodeSetDeduceImplicitRhs(arkode_mem, SUNFALSE);
  slopes->on = false;
}

void arkamf_slopes_release(ArkamfSlopes* slopes) {
  free(slopes->owed);
  slopes->owed = NULL;
}
