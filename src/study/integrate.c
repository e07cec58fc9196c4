/* One run: the user's integrator is built, set up, stepped and freed. */

#include <float.h>
#include <math.h>
#include <time.h>

#include "base/compat.h"
#include "integrator/advice.h"
#include "study/state.h"

/* Both only end runs that would never finish, and are far above any need. */
enum { MAX_ADAPTIVE_STEPS = 1000000, MAX_EXACT_SWEEPS = 5000 };

/* A tolerance factor that only the solver's rounding level can satisfy. */
static const double ROUNDING_LEVEL = 1e-30;

/* A run is stopped once it has grown this much beyond the true solution: no
 * later step will mend that, and overflow is still far away. */
static const double RUNAWAY = 1e6;

/* How far a run may end from tf, relative to its span and to tf itself: the
 * rounding of many additions of the step size. */
static const double SPAN_SLACK = 1e-9;
static const double TIME_SLACK = 1e-12;

typedef struct {
  void* mem;
  SUNLinearSolver S;
  SUNMatrix A;
} Integrator;

static void release(Integrator* in) {
  ARKodeFree(&in->mem);
  SUNLinSolFree(in->S);
  SUNMatDestroy(in->A);
}

static int build(ARKAMFStudy study, const char* form, int corrections,
                 Integrator* in) {
  N_VScale(1, study->y0, study->y);
  const int flag = study->build(form, corrections, study->y, &in->mem, &in->S,
                                &in->A, study->data);
  if (flag == 0 && in->mem && in->S) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&study->log, ARKAMF_CALLBACK_FAIL,
                     "For the form \"%s\" the build function returned %d%s. It "
                     "must set *arkode_mem and *S, and return 0.",
                     form, flag, flag ? "" : " but left one of them NULL");
}

static bool is_amf(SUNLinearSolver S) {
  return SUNLinSol_AMFGetKernels(S) != NULL;
}

/* ARKStep tells whether it has an fe only by the tables that it has used. */
static int take_trial_step(ARKAMFStudy study, Integrator* in) {
  ARKAMF_TRY(build(study, ARKAMF_REFERENCE_FORM, ARKAMF_STUDY_AUTO, in));
  ARKodeGetCurrentTime(in->mem, &study->t0);
  if (!(study->tf > study->t0))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "The integrator starts at %g, and the study ends at %g. "
                       "Give ARKAMFStudyCreate a later tf.",
                       study->t0, study->tf);
  sunrealtype t = 0;
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  int flag = ARKodeSetStopTime(in->mem, study->tf);
  if (flag >= 0)
    flag = ARKodeEvolve(in->mem, study->tf, study->y, &t, ARK_ONE_STEP);
  if (flag >= 0) flag = ARKStepGetCurrentButcherTables(in->mem, &Bi, &Be);
  if (flag < 0)
    return ARKAMF_FAIL(
        &study->log, ARKAMF_SUNDIALS_FAIL,
        "The integrator from the build function failed on its "
        "first step, with flag %d. Make it run on its own first.",
        flag);
  study->has_fe = Be != NULL;
  study->probed = true;
  return ARKAMF_SUCCESS;
}

int arkamf_study_probe(ARKAMFStudy study) {
  if (study->probed) return ARKAMF_SUCCESS;
  Integrator in = {0};
  const int status = take_trial_step(study, &in);
  release(&in);
  return status;
}

static int set_method(ARKAMFStudy study, void* mem, const char* method) {
  if (strcmp(method, ARKAMF_USER_METHOD) == 0) return ARKAMF_SUCCESS;
  return study->has_fe ? ARKAMFSetMethod(mem, method)
                       : ARKAMFSetImplicitMethod(mem, method);
}

static int set_solver(ARKAMFStudy study, const ArkamfRun* run,
                      const Integrator* in) {
  SUNLinearSolver S = in->S;
  const bool paper = arkamf_form_is(run, "paper");
  const bool exact = arkamf_form_is(run, "exact");
  const bool needs_amf = paper || arkamf_form_is(run, "increment");
  const bool takes_any = exact || arkamf_form_is(run, ARKAMF_REFERENCE_FORM);
  if (!takes_any && needs_amf != is_amf(S))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "For the form \"%s\" the build function attached %s "
                       "solver. The forms of SUNLinSol_AMF are increment, "
                       "paper and exact; other solvers take exact or a name of "
                       "their own.",
                       run->form.text, needs_amf ? "no AMF" : "an AMF");
  if (!is_amf(S)) return ARKAMF_SUCCESS;

  if (needs_amf)
    ARKAMF_TRY(ARKAMFSetForm(
        in->mem, S, paper ? ARKAMF_FORM_PAPER : ARKAMF_FORM_INCREMENT));
  if (run->corrections != ARKAMF_STUDY_AUTO)
    return SUNLinSol_AMFSetCorrections(S, run->corrections);
  if (takes_any) ARKAMF_TRY(SUNLinSol_AMFSetMaxSweeps(S, MAX_EXACT_SWEEPS));
  return SUNLinSol_AMFSetToleranceFactor(S, exact ? ROUNDING_LEVEL : 0);
}

static double rms_of(ARKAMFStudy study, double norm) {
  return norm / sqrt((double)N_VGetLength(study->y));
}

/* The absolute tolerance follows the size of the solution, so that a study
 * does not depend on the units. */
static int set_steps(ARKAMFStudy study, const ArkamfRun* run, void* mem) {
  const bool fixed = run->tolerance == 0;
  const double span = study->tf - study->t0;
  int flag = ARKodeSetFixedStep(mem, fixed ? span / (double)run->steps : 0);
  if (flag == 0 && !fixed) {
    const double norm =
        study->reference.norm > 0 ? study->reference.norm : study->initial_norm;
    const double rms = rms_of(study, norm);
    flag = ARKodeSStolerances(mem, run->tolerance,
                              run->tolerance * (rms > 0 ? rms : 1));
    if (flag == 0) flag = ARKodeSetStopTime(mem, study->tf);
    if (flag == 0 && run->max_step > 0)
      flag = ARKodeSetMaxStep(mem, run->max_step);
  }
  return flag == 0 ? ARKAMF_SUCCESS : ARKAMF_SUNDIALS_FAIL;
}

/* A step that overflows makes the solver fail, and ARKStep return the last good
 * state. The data of the failed stage tells the cause. */
static bool stage_ran_away(void* mem, double limit) {
  sunrealtype t = 0;
  sunrealtype gamma = 0;
  N_Vector guess = NULL;
  N_Vector state = NULL;
  N_Vector slope = NULL;
  N_Vector stage = NULL;
  void* user_data = NULL;
  ARKodeGetNonlinearSystemData(mem, &t, &guess, &state, &slope, &gamma, &stage,
                               &user_data);
  return gamma != 0 && stage && !(arkamf_study_norm(stage) <= limit);
}

/* An exact solve may stop once its residual is at the rounding of the state.
 * The tolerance factor for that depends on the error weights, which exist only
 * after a step. */
static void sweep_to_rounding(ARKAMFStudy study, const Integrator* in) {
  ARKodeGetErrWeights(in->mem, study->scratch);
  const double rounding = DBL_EPSILON *
                          rms_of(study, arkamf_study_norm(study->y)) *
                          N_VMin(study->scratch);
  SUNLinSol_AMFSetToleranceFactor(in->S, fmax(rounding, ROUNDING_LEVEL));
}

/* Fixed steps are counted: a stop time could add a step of rounding size. */
static ARKAMFRunStatus advance(ARKAMFStudy study, ArkamfRun* run,
                               const Integrator* in) {
  void* mem = in->mem;
  const bool swept = arkamf_form_is(run, "exact") && is_amf(in->S);
  const bool fixed = run->tolerance == 0;
  const double limit =
      arkamf_form_is(run, ARKAMF_REFERENCE_FORM)
          ? INFINITY
          : RUNAWAY * fmax(study->initial_norm, study->reference.norm);
  const long most = fixed ? run->steps : MAX_ADAPTIVE_STEPS;
  const double slack =
      SPAN_SLACK * (study->tf - study->t0) + TIME_SLACK * fabs(study->tf);
  long taken = 0;
  sunrealtype t = study->t0;
  int flag = ARK_SUCCESS;
  while (flag == ARK_ROOT_RETURN || (flag == ARK_SUCCESS && taken < most)) {
    flag = ARKodeEvolve(mem, study->tf, study->y, &t, ARK_ONE_STEP);
    ARKodeGetNumSteps(mem, &taken);
    if (!fixed) run->steps = taken;
    if (!(arkamf_study_norm(study->y) <= limit) ||
        (flag < 0 && stage_ran_away(mem, limit)))
      return ARKAMF_RUN_BLOW_UP;
    if (swept && flag >= 0) sweep_to_rounding(study, in);
  }
  if (flag < 0) return ARKAMF_RUN_FAILED;
  if (fabs(t - study->tf) <= slack) return ARKAMF_RUN_OK;
  arkamf_warn(&study->log,
              "A run ended at t = %g after %ld steps, not at %g. Remove any "
              "stop time from the build function, or loosen the tolerance.",
              t, taken, study->tf);
  return ARKAMF_RUN_FAILED;
}

static double wall_seconds(void) {
  struct timespec now = {0};
  (void)timespec_get(&now, TIME_UTC);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double count_of(SUNLinearSolver S, ARKAMFCount which) {
  long count = 0;
  if (!is_amf(S) || SUNLinSol_AMFGetCount(S, which, &count) != 0) return NAN;
  return (double)count;
}

static int measure(ARKAMFStudy study, ArkamfRun* run, Integrator* in) {
  ARKAMF_TRY(build(study, run->form.text, run->corrections, in));
  ARKAMF_TRY(set_method(study, in->mem, run->method.text));
  ARKAMF_TRY(set_solver(study, run, in));
  ARKAMF_TRY(set_steps(study, run, in->mem));

  /* Processor time is the lesser on a busy machine, wall time with threads. */
  const double wall = wall_seconds();
  const clock_t ticks = clock();
  run->status = advance(study, run, in);
  run->seconds =
      fmin(wall_seconds() - wall, (double)(clock() - ticks) / CLOCKS_PER_SEC);
  run->sweeps = count_of(in->S, ARKAMF_COUNT_SWEEPS);
  run->solves = count_of(in->S, ARKAMF_COUNT_SOLVES);
  run->restoring = arkamf_restoring_corrections(in->S, in->mem);
  return ARKAMF_SUCCESS;
}

int arkamf_study_integrate(ARKAMFStudy study, ArkamfRun* run) {
  Integrator in = {0};
  const int status = measure(study, run, &in);
  release(&in);
  return status;
}
