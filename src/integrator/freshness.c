#include "integrator/freshness.h"

#include <math.h>

/* The share by which a row may differ from fi's. Parts should be exact, but a
 * Jacobian may come from difference quotients, which keep few digits. */
#define ALLOWED_OF_PARTS 1e-6
#define ALLOWED_OF_JACOBIAN 1e-3
/* One wrong row in a million shows in the 2-norm with this fraction of its
 * size. A gap below that fraction of the allowed share needs no closer look. */
#define NEGLIGIBLE 1e-3
/* Nor does one within this factor of a gap that has proved to be noise. */
#define NEAR_NOISE 3.0
/* The gap of a matrix that ages evenly at most doubles in a step of the same
 * length. A rise by this factor, which allows for longer steps, is sudden. */
#define SUDDEN 8.0
/* So many tolerances may be lost before a sudden change of fi is noticed. A
 * multistep method may lose as many in two steps of its own. */
#define MOST_UNCHECKED 2.0
/* An examination takes a new direction, and one to seventeen calls of fi. */
enum { STEPS_PER_EXAMINATION = 8 };

static double allowed_for(const ArkamfOperator* op) {
  return op->origin == ARKAMF_FROM_MATRIX ? ALLOWED_OF_JACOBIAN
                                          : ALLOWED_OF_PARTS;
}

static bool stands_out(const ArkamfFreshness* freshness, double gap,
                       double allowed) {
  return gap > fmax(NEGLIGIBLE * allowed, NEAR_NOISE * freshness->noise);
}

/* An affine fi that has never changed should leave no gap at all. */
static void note_fill(ArkamfFreshness* freshness,
                      const ArkamfFillReport* report) {
  freshness->curved = !report->affine;
  freshness->age = report->affine && !freshness->changing ? 0 : -1;
}

int arkamf_freshness_fill(ArkamfFreshness* freshness, ArkamfOperator* op,
                          const ArkamfJacobianPoint* at,
                          ArkamfGuidance guidance) {
  ArkamfJacobianPoint guided = *at;
  guided.guidance = guidance;
  ArkamfFillReport report;
  ARKAMF_TRY(arkamf_operator_fill(op, &guided, &report));
  if (!arkamf_operator_probes(op)) return ARKAMF_SUCCESS;
  freshness->filled = true;
  note_fill(freshness, &report);
  if (guidance.weights || !freshness->audit.product) return ARKAMF_SUCCESS;
  ArkamfJacobianPoint* kept = &freshness->unweighted;
  ARKAMF_TRY(arkamf_clone_once(&op->space, at->y, &kept->y));
  N_VScale(1, at->y, kept->y);
  kept->t = at->t;
  kept->user_data = at->user_data;
  return ARKAMF_SUCCESS;
}

static int refuse_parts(const ArkamfCall* call, const ArkamfFinding* finding) {
  ArkamfOperator* op = call->system.op;
  char place[128];
  arkamf_grid_locate(&op->grid, finding->row, place, sizeof place);
  if (finding->mismatch)
    arkamf_report(
        &op->space.log, ARKAMF_ILL_INPUT,
        "The parts of the split matrix do not add up to the Jacobian of "
        "fi. The worst row is %zu (%s): along a test direction they "
        "give %.9g, and fi gives %.9g. %s If the matrix is meant to be "
        "approximate, use full Newton iterations and "
        "SUNLinSol_AMFSetMatrixCheck(S, 0).",
        finding->row, place, finding->matrix / call->system.gamma,
        finding->integrator / call->system.gamma,
        call->starting ? "Check that row's weights and boundaries."
                       : "They did at the start, so fi is nonlinear or varies "
                         "in time: update the parts in a Jacobian function, "
                         "and drop ARKodeSetLinear or pass it 1.");
  return arkamf_agree(&op->space,
                      finding->mismatch ? ARKAMF_ILL_INPUT : ARKAMF_SUCCESS);
}

/* Finds out what a gap comes from. Parts set by hand must match fi in the first
 * step; and in every step if fi is declared linear and the solver was attached
 * by ARKAMFSetLinearSolver. */
static int explain_gap(ArkamfFreshness* freshness, ArkamfCall* call, double gap,
                       ArkamfVerdict* verdict) {
  ArkamfSystem* system = &call->system;
  const double state_size =
      call->arkode_mem ? arkamf_norm(system, arkamf_call_state(call)) : 0;
  ArkamfFinding finding;
  ARKAMF_TRY(arkamf_audit(&freshness->audit, system, call->x,
                          allowed_for(arkamf_call_source(call)), state_size,
                          &finding));
  verdict->other_slope = finding.other_slope;
  if (!call->options->checks_matrix) return ARKAMF_SUCCESS;
  if (finding.stale_slope && call->starting && call->arkode_mem)
    arkamf_warn(call->log,
                "The integrator's slope is not fi at the predicted stage. That "
                "is as it should be with ARKodeSetNlsRhsFn. Otherwise results "
                "may be wrong: do not use ARKodeSetAutonomous with a custom "
                "predictor, or with an fi that depends on t.");
  if (arkamf_call_source(call)->origin == ARKAMF_BY_HAND &&
      (call->starting || (call->owns_settings && call->settings.linear)))
    ARKAMF_TRY(refuse_parts(call, &finding));
  if (arkamf_anywhere(&system->op->space, finding.mismatch))
    freshness->mismatched |= call->settings.linear;
  else if (!finding.other_slope)
    freshness->noise = gap;
  return ARKAMF_SUCCESS;
}

static void warn_of_false_linear(ArkamfFreshness* freshness,
                                 const ArkamfCall* call, const char* cause,
                                 const char* remedy) {
  if (freshness->warned) return;
  freshness->warned = true;
  arkamf_warn(call->log,
              "The program has declared fi linear, but it is nonlinear%s (seen "
              "in step %ld). %s",
              cause, call->moment.steps, remedy);
}

static int refill(ArkamfFreshness* freshness, ArkamfCall* call) {
  const ArkamfMoment* now = &call->moment;
  const ArkamfJacobianPoint at = {
      .t = now->t,
      .y = now->state,
      .user_data = now->user_data,
      .guidance = {
          true,
          arkamf_call_array(call, call->error_weights, ARKAMF_AS_GUIDANCE),
          false}};
  ArkamfFillReport report;
  ArkamfOperator* source = arkamf_call_source(call);
  const int status = arkamf_refill(&freshness->refill, source, at, &report);
  if (status != ARKAMF_SUCCESS) call->system.op->space.log = source->space.log;
  ARKAMF_TRY(status);
  ARKAMF_TRY(arkamf_solver_follow(call->solver));
  freshness->changing = report.changed;
  note_fill(freshness, &report);
  return ARKAMF_SUCCESS;
}

/* The slope is fi at the stage's time and, as a rule, at the step's first
 * state. If it is the same as in the last stage, bit for bit, the operator has
 * not changed. That does not hold in the first step, whose state may be one
 * that every operator maps to zero. */
static bool slope_has_moved(ArkamfFreshness* freshness,
                            const ArkamfCall* call) {
  const double before = freshness->slope;
  const double* slope =
      arkamf_call_array(call, call->moment.slope, ARKAMF_AS_FIRST);
  freshness->slope = arkamf_fingerprint(&call->system.op->space, slope);
  return call->new_step || call->moment.steps == 0 ||
         freshness->slope != before;
}

/* Newton's method judges its updates by the tolerances, and by the rate that it
 * has seen since the last setup. So it copes with a matrix that ages by
 * degrees, but not with a sudden gap, a huge one, or tolerances that pass
 * anything. */
static bool misleads_newton(ArkamfFreshness* freshness, const ArkamfCall* call,
                            const ArkamfComparison* comparison) {
  const double gap = comparison->gap;
  const bool sudden = freshness->age >= 0 && gap > SUDDEN * freshness->age &&
                      stands_out(freshness, gap, ALLOWED_OF_PARTS);
  if (freshness->age >= 0 || call->new_step)
    freshness->age = fmax(freshness->age, gap);
  return sudden || comparison->far ||
         (call->outscaled && call->settings.fixed_steps &&
          gap > ALLOWED_OF_JACOBIAN);
}

/* An adaptive run with a linear fi compares in two stages of each step. The
 * first shows what has changed since the last step, and the latest in time
 * shows what changes within it. A change that comes and goes between them fails
 * the step's error test. All other runs compare in every stage. */
static bool is_watched_stage(ArkamfStageOrder* order, const ArkamfCall* call) {
  const double time = copysign(1, call->moment.gamma) * call->moment.t;
  if (call->new_step)
    *order = (ArkamfStageOrder){.last_latest = order->latest, .time = time};
  else
    order->stage++;
  if (time >= order->time) {
    order->time = time;
    order->latest = order->stage;
  }
  return call->new_step || call->moment.steps == 0 ||
         call->settings.fixed_steps || !call->settings.linear ||
         order->stage >= order->last_latest;
}

/* For a matrix from fi. Sets *gap if it has compared, and kept the parts. */
static int follow(ArkamfFreshness* freshness, ArkamfCall* call, double* gap) {
  const ArkamfSettings* settings = &call->settings;
  const bool trusted = settings->linear || !settings->complete;
  const bool varies =
      settings->time_dependent || (trusted && freshness->changing);
  if (!is_watched_stage(&freshness->order, call) && !varies)
    return ARKAMF_SUCCESS;
  if (!slope_has_moved(freshness, call) || freshness->filled)
    return ARKAMF_SUCCESS;
  if (varies) return refill(freshness, call);
  if (!call->options->checks_matrix) return ARKAMF_SUCCESS;

  ArkamfComparison comparison;
  ARKAMF_TRY(arkamf_compare(&freshness->audit, &call->system, call->x,
                            call->new_step &&
                                call->moment.steps % STEPS_PER_EXAMINATION == 0,
                            &comparison));
  if (!(trusted ? stands_out(freshness, comparison.gap, ALLOWED_OF_PARTS)
                : misleads_newton(freshness, call, &comparison))) {
    *gap = comparison.gap;
    return ARKAMF_SUCCESS;
  }
  ARKAMF_TRY(refill(freshness, call));
  if (!freshness->changing)
    freshness->noise = fmin(comparison.gap, ALLOWED_OF_PARTS);
  else if (settings->linear && !freshness->curved &&
           comparison.gap > ALLOWED_OF_PARTS)
    warn_of_false_linear(freshness, call, " or varies in time",
                         "The matrix follows it. With a matrix of its own the "
                         "program would go wrong: drop ARKodeSetLinear, or "
                         "pass it 1.");
  return ARKAMF_SUCCESS;
}

/* ARKODE keeps a Jacobian for many steps, even one that is declared to vary.
 * But after a recoverable failure its Newton solver fetches a new one and tries
 * again, provided that the last was old. */
static int renew(ArkamfFreshness* freshness, ArkamfCall* call, bool* retry) {
  if (call->moment.jacobians != freshness->jacobians || call->starting ||
      freshness->retried)
    return ARKAMF_SUCCESS;
  ArkamfComparison comparison = {0};
  if (call->options->checks_matrix)
    ARKAMF_TRY(arkamf_compare(&freshness->audit, &call->system, call->x,
                              call->new_step, &comparison));
  *retry = call->options->checks_matrix
               ? stands_out(freshness, comparison.gap, ALLOWED_OF_PARTS)
               : call->owns_settings;
  return ARKAMF_SUCCESS;
}

static void begin_run(ArkamfFreshness* freshness) {
  freshness->changing = freshness->mismatched = freshness->warned = false;
  freshness->noise = freshness->gap = 0;
}

/* Compares the matrix with fi where that is due, and looks into a gap. `gap` is
 * that of a comparison in this stage, or negative. */
static int inspect(ArkamfFreshness* freshness, ArkamfCall* call, bool examine,
                   double gap, ArkamfVerdict* verdict) {
  const ArkamfOperator* op = arkamf_call_source(call);
  const long step = call->moment.steps;
  /* The steps 0, 1, 2, 4, 8, 16, 24, ... */
  const bool due =
      step % STEPS_PER_EXAMINATION == 0 || STEPS_PER_EXAMINATION % step == 0;
  const bool enabled = call->options->checks_matrix;
  const bool first_check =
      call->starting && (call->owns_settings || op->origin == ARKAMF_BY_HAND);
  const bool checks =
      enabled && !freshness->mismatched &&
      (first_check || (call->settings.linear && !arkamf_operator_probes(op)));
  verdict->examined = examine && (due || call->starting);
  if (gap < 0 && (verdict->examined || checks || (enabled && examine))) {
    ArkamfComparison comparison;
    ARKAMF_TRY(arkamf_compare(&freshness->audit, &call->system, call->x, due,
                              &comparison));
    gap = comparison.gap;
  }
  /* If the program gives Newton's method another function in mid-run, the gap
   * may stay below what a Jacobian is allowed. But it jumps, which ageing does
   * not. */
  const bool jumped = examine && gap > NEAR_NOISE * freshness->gap;
  freshness->gap = gap;
  if (!((verdict->examined || jumped)
            ? stands_out(freshness, gap, ALLOWED_OF_PARTS)
            : checks && stands_out(freshness, gap, allowed_for(op))))
    return ARKAMF_SUCCESS;
  verdict->examined = examine;
  return explain_gap(freshness, call, gap, verdict);
}

int arkamf_freshness_for_arkode(ArkamfFreshness* freshness, ArkamfCall* call,
                                bool examine, ArkamfVerdict* verdict) {
  const ArkamfSettings* settings = &call->settings;
  const bool probes = arkamf_operator_probes(arkamf_call_source(call));
  double gap = -1;
  if (call->starting) begin_run(freshness);

  if (probes)
    ARKAMF_TRY(follow(freshness, call, &gap));
  else if (settings->time_dependent)
    ARKAMF_TRY(renew(freshness, call, &verdict->retry));
  freshness->filled = false;
  freshness->retried = verdict->retry;
  freshness->jacobians = call->moment.jacobians;
  if (verdict->retry) return ARKAMF_SUCCESS;

  if (call->new_step)
    ARKAMF_TRY(inspect(freshness, call, examine, gap, verdict));
  verdict->not_linear = probes ? freshness->curved : freshness->mismatched;
  if (settings->linear && verdict->not_linear)
    warn_of_false_linear(
        freshness, call,
        probes ? "" : ", or varies in time, or the Jacobian is wrong",
        probes || settings->time_dependent
            ? "One Newton iteration then loses accuracy: drop ARKodeSetLinear."
            : "One Newton iteration then loses accuracy: drop ARKodeSetLinear, "
              "or pass it 1.");
  return ARKAMF_SUCCESS;
}

/* CVODE and IDA show their error weights only in a solve, which is after their
 * first Jacobian. The weights set the sizes of the probes, so fi is probed
 * again. */
static int fill_with_weights(ArkamfFreshness* freshness, ArkamfCall* call) {
  ArkamfJacobianPoint at = freshness->unweighted;
  at.guidance = (ArkamfGuidance){
      true, arkamf_call_array(call, call->error_weights, ARKAMF_AS_GUIDANCE),
      true};
  ArkamfFillReport report;
  const int status =
      arkamf_refill(&freshness->refill, call->system.op, at, &report);
  arkamf_refill_release(&freshness->refill);
  arkamf_drop_vector(&freshness->unweighted.y);
  return status;
}

/* The worst that an old matrix can do unnoticed is to give an update of zero,
 * which loses b. So no comparison is needed while the b's since the last add up
 * to little. */
static bool may_go_unchecked(ArkamfFreshness* freshness,
                             const ArkamfSystem* system) {
  freshness->unchecked +=
      arkamf_norm(system, system->b) / sqrt(system->op->space.global_size);
  return freshness->unchecked <= MOST_UNCHECKED;
}

int arkamf_freshness_for_other(ArkamfFreshness* freshness, ArkamfCall* call,
                               ArkamfVerdict* verdict) {
  ArkamfSystem* system = &call->system;
  const bool probes = arkamf_operator_probes(system->op);
  const bool fresh = freshness->filled || freshness->retried;
  freshness->filled = freshness->retried = false;
  if (probes && freshness->unweighted.y)
    return fill_with_weights(freshness, call);
  /* A replay begins at a setup, and must find the same direction. */
  if (call->new_setup) {
    freshness->audit.reusable = false;
    freshness->unchecked = 0;
  }
  if (!freshness->audit.product || !call->options->checks_matrix)
    return ARKAMF_SUCCESS;

  const bool first_check =
      call->starting && system->op->origin == ARKAMF_BY_HAND;
  if (!first_check && (!probes || fresh || may_go_unchecked(freshness, system)))
    return ARKAMF_SUCCESS;
  freshness->unchecked = 0;
  ArkamfComparison comparison;
  ARKAMF_TRY(
      arkamf_compare(&freshness->audit, system, call->x, false, &comparison));
  if (first_check && comparison.gap > NEGLIGIBLE * ALLOWED_OF_PARTS)
    return explain_gap(freshness, call, comparison.gap, verdict);
  verdict->retry = freshness->retried = probes && comparison.far;
  return ARKAMF_SUCCESS;
}

size_t arkamf_freshness_vectors(const ArkamfFreshness* freshness) {
  return arkamf_refill_vectors(&freshness->refill) +
         (freshness->audit.direction != NULL) +
         (freshness->unweighted.y != NULL);
}

void arkamf_freshness_release(ArkamfFreshness* freshness) {
  arkamf_refill_release(&freshness->refill);
  arkamf_drop_vector(&freshness->audit.direction);
  arkamf_drop_vector(&freshness->unweighted.y);
}
