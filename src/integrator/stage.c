#include "integrator/stage.h"

#include "integrator/mass.h"
#include "solver/solve.h"

/* Places the call in ARKODE's run, and reads what the program may have set
 * since the last step. */
static int observe(ArkamfAttachment* attachment, ArkamfCall* call) {
  ArkamfLog* log = &call->solver->op->space.log;
  const ArkamfMoment* last = &attachment->last;
  const ArkamfMoment now = arkamf_observe(attachment->stepper, attachment->mem);
  call->arkode_mem = attachment->mem;
  call->owns_settings = attachment->owns_settings;
  call->moment = now;
  if (call->quotient) call->moment.state = call->quotient->at.state;
  /* Another integrator of this solver may be the one that was initialized. */
  call->starting =
      last->attempts < 0 || (attachment->initialized && now.iterations == 0);
  call->new_step = call->starting || now.attempts != last->attempts;
  call->new_stage = call->new_step || now.iterations != last->iterations;
  if (call->starting) attachment->calls = now.iterations;
  if (call->starting && attachment->stepper == ARKAMF_ARKSTEP)
    ARKAMF_TRY(arkamf_read_features(log, attachment->reader, attachment->mem,
                                    &attachment->features));
  if (call->new_step)
    ARKAMF_TRY(arkamf_read_settings(log, attachment->reader,
                                    attachment->stepper, attachment->mem,
                                    &attachment->settings));
  call->settings = attachment->settings;
  call->features = attachment->features;
  call->outscaled = attachment->target.has_small_species;
  return ARKAMF_SUCCESS;
}

/* Whether the last setup or the parts were meant for another caller, or there
 * has been no setup since an attach call in mid-run. The integrator's Jacobian
 * is then an old one, so it will fetch another when asked. */
static bool lost_its_matrix(const ArkamfAttachment* attachment,
                            const ArkamfCall* call) {
  if (!arkamf_is_arkode(attachment))
    return call->foreign.setup || call->foreign.parts;
  const ArkamfMoment* now = &call->moment;
  const ArkamfMoment* last = &attachment->last;
  if (attachment->asked_for_setup || !call->new_stage) return false;
  if (call->starting) return now->steps > 0 && now->jacobians == 0;
  return (call->new_setup && now->setups == last->setups) ||
         (call->foreign.parts && now->jacobians == last->jacobians);
}

/* Two CVODE integrators cannot be told apart when they ask for a Jacobian, so
 * one matrix from fi cannot serve both. */
static int refuse_turns(const ArkamfAttachment* attachment,
                        const ArkamfCall* call) {
  if (arkamf_is_arkode(attachment) || call->starting ||
      call->sender == attachment->sender ||
      !arkamf_operator_probes(call->solver->op))
    return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&call->solver->op->space.log, ARKAMF_UNSUPPORTED,
                     "Two CVODE integrators take turns with one solver for a "
                     "matrix from SUNMatrix_AMFFromRhs. Create a matrix and a "
                     "solver for each.");
}

static int refuse_unstable(const ArkamfCall* call) {
  ArkamfLog* log = &call->solver->op->space.log;
  const int corrections = call->options->method.corrections;
  if (!arkamf_has_fixed_k(call)) return ARKAMF_SUCCESS;
  if (!call->owns_settings)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "A fixed number of corrections (%d) is unstable under the "
        "integrator's own settings. Attach the solver with "
        "ARKAMFSetLinearSolver, or drop SUNLinSol_AMFSetCorrections.",
        corrections);
  const ArkamfRowScales* scales = arkamf_solver_scales(call->solver);
  if (scales && !scales->is_mass)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "A fixed number of corrections (%d) is not accurate with "
        "a mass matrix that is not diagonal. Lump it, or drop "
        "SUNLinSol_AMFSetCorrections.",
        corrections);
  return ARKAMF_SUCCESS;
}

static int begin_arkode_stage(ArkamfAttachment* attachment, ArkamfCall* call,
                              ArkamfVerdict* verdict) {
  ArkamfSlopes* slopes = &attachment->slopes;
  ArkamfFreshness* freshness = &attachment->freshness;
  arkamf_slopes_settle(slopes, call);
  ARKAMF_TRY(arkamf_freshness_for_arkode(
      freshness, call, arkamf_slopes_wanted(slopes, call), verdict));
  if (verdict->retry || !call->owns_settings) return ARKAMF_SUCCESS;
  /* Each of Newton's iterations is one call. */
  const bool other_solver = call->moment.iterations > attachment->calls;
  arkamf_slopes_plan(slopes, call, verdict, freshness->audit.direction,
                     other_solver, &attachment->plan);
  return ARKAMF_SUCCESS;
}

/* Checks the matrix and plans the stage, or sets *retry. */
static int prepare(ArkamfAttachment* attachment, ArkamfCall* call,
                   const ArkamfRequest* request, bool* retry) {
  const bool arkode = arkamf_is_arkode(attachment);
  call->starting = attachment->initialized;
  if (arkode) ARKAMF_TRY(observe(attachment, call));
  ARKAMF_TRY(refuse_turns(attachment, call));
  attachment->sender = call->sender;
  arkamf_attachment_tie(attachment, call->sender);
  *retry = lost_its_matrix(attachment, call);
  attachment->asked_for_setup = *retry;
  if (*retry) return ARKAMF_SUCCESS;

  ARKAMF_TRY(arkamf_mass_follow(attachment, call, &request->method));
  ARKAMF_TRY(arkamf_solver_bind(call->solver, request, &call->system));
  ARKAMF_TRY(refuse_unstable(call));
  ARKAMF_TRY(arkamf_weigh_residual(&attachment->target, call));
  const ArkamfRowScales* scales = arkamf_solver_scales(call->solver);
  attachment->freshness.audit.factors = scales ? scales->factors : NULL;
  attachment->freshness.audit.quotient = call->quotient;
  ArkamfVerdict verdict = {0};
  if (!arkode)
    ARKAMF_TRY(
        arkamf_freshness_for_other(&attachment->freshness, call, &verdict));
  else if (call->new_stage)
    ARKAMF_TRY(begin_arkode_stage(attachment, call, &verdict));
  *retry = verdict.retry;
  return ARKAMF_SUCCESS;
}

static int make_request(ArkamfAttachment* attachment, const ArkamfCall* call,
                        ArkamfRequest* request) {
  const ArkamfStagePlan* plan = &attachment->plan;
  request->in_series = true;
  if (arkamf_has_fixed_k(call) && !plan->converges) {
    if (plan->from_zero) request->state = arkamf_call_state(call);
    return ARKAMF_SUCCESS;
  }
  if (arkamf_has_fixed_k(call))
    request->method.corrections = ARKAMF_TO_TOLERANCE;
  ARKAMF_TRY(
      arkamf_set_target(&attachment->target, call, plan->deduced, request));
  if (plan->exact) request->target = 0;
  return ARKAMF_SUCCESS;
}

static void add_effort(ArkamfEffort* sum, const ArkamfEffort* more) {
  sum->sweeps += more->sweeps;
  sum->shifted_sweeps += more->shifted_sweeps;
  sum->cycles += more->cycles;
  sum->guarded_cycles += more->guarded_cycles;
  sum->coarse_cycles += more->coarse_cycles;
  sum->work += more->work;
}

int arkamf_solve_stage(ArkamfAttachment* attachment, ArkamfCall* call,
                       long setups, ArkamfRequest* request,
                       ArkamfOutcome* outcome) {
  call->new_setup = setups != attachment->setups;
  const int status = prepare(attachment, call, request, &outcome->retry);
  outcome->final = call->settings.fixed_steps;
  outcome->gamma = call->moment.gamma;
  attachment->setups = setups;
  attachment->calls++;
  /* After a retry, the stage begins again with the next call. */
  if (outcome->retry || status != ARKAMF_SUCCESS) return status;
  attachment->initialized = false;
  const ArkamfMoment last = attachment->last;
  attachment->last = call->moment;
  if (attachment->stepper == ARKAMF_ARKSTEP && call->new_stage)
    arkamf_output_follow(&attachment->target.output, attachment->reader, call);

  ArkamfEffort gauging = {0};
  ARKAMF_TRY(arkamf_gauge_error(&attachment->target, call, request, &gauging));
  ARKAMF_TRY(make_request(attachment, call, request));
  ARKAMF_TRY(arkamf_solve(call->solver, request, &outcome->report));
  add_effort(&outcome->report.effort, &gauging);
  arkamf_vector_scatter(request->x, call->x);
  arkamf_newton_follow(&attachment->newton, call, &last);
  return attachment->plan.owes ? arkamf_slopes_owe(&attachment->slopes, call)
                               : ARKAMF_SUCCESS;
}
