#include "integrator/arkode.h"

#include "base/compat.h"

ArkamfMoment arkamf_observe(ArkamfStepper stepper, void* arkode_mem) {
  const bool arkstep = stepper == ARKAMF_ARKSTEP;
  ArkamfMoment now = {0};
  ARKAMF_STEPPER_CALL(arkstep, GetNonlinearSystemData, arkode_mem, &now.t,
                      &now.predictor, &now.state, &now.slope, &now.gamma,
                      &now.data, &now.user_data);
  ARKAMF_STEPPER_CALL(arkstep, GetNumLinSolvSetups, arkode_mem, &now.setups);
  ARKAMF_STEPPER_CALL(arkstep, GetNumNonlinSolvIters, arkode_mem,
                      &now.iterations);
  ARKodeGetNumSteps(arkode_mem, &now.steps);
  ARKodeGetNumStepAttempts(arkode_mem, &now.attempts);
  ARKodeGetNumStepSolveFails(arkode_mem, &now.failed_steps);
  ARKodeGetNumJacEvals(arkode_mem, &now.jacobians);
  return now;
}

/* ARKODE shows these vectors only as arguments, so it is given a vector with no
 * data, whose content is the place for such an argument. */

static void keep_source(sunrealtype c, N_Vector source, N_Vector z) {
  (void)c;
  *(N_Vector*)z->content = source;
}

static N_Vector source_of(int (*getter)(void*, N_Vector), void* arkode_mem) {
  N_Vector weights = NULL;
  struct _generic_N_Vector_Ops ops = {.nvscale = keep_source};
  struct _generic_N_Vector hollow = {.content = &weights, .ops = &ops};
  getter(arkode_mem, &hollow);
  return weights;
}

N_Vector arkamf_error_weights(void* arkode_mem) {
  return source_of(ARKodeGetErrWeights, arkode_mem);
}

N_Vector arkamf_residual_weights(void* arkode_mem) {
  return source_of(ARKodeGetResWeights, arkode_mem);
}

/* The positive return ends the product before it reads any vector. */
static int keep_scratch(N_Vector v, N_Vector Jv, sunrealtype t, N_Vector y,
                        N_Vector fy, void* user_data, N_Vector scratch) {
  (void)Jv, (void)t, (void)y, (void)fy, (void)user_data;
  *(N_Vector*)v->content = scratch;
  return 1;
}

N_Vector arkamf_displaced_state(void* arkode_mem, SUNATimesFn product) {
  N_Vector scratch = NULL;
  struct _generic_N_Vector hollow = {.content = &scratch};
  ARKodeSetJacTimes(arkode_mem, NULL, keep_scratch);
  product(arkode_mem, &hollow, &hollow);
  ARKodeSetJacTimes(arkode_mem, NULL, NULL);
  if (scratch) N_VConst(0, scratch);
  return scratch;
}

int arkamf_require_arkstep(ArkamfLog* log, void* arkode_mem,
                           const char* caller) {
  ArkamfReader* reader = arkamf_reader_create(log);
  if (!reader) return ARKAMF_MEM_FAIL;
  const ArkamfStepper stepper = arkamf_read_stepper(reader, arkode_mem);
  arkamf_reader_free(reader);
  if (stepper == ARKAMF_ARKSTEP) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                     "%s: arkode_mem is %s, not from ARKStepCreate. Under "
                     "MRIStep or CVODE, attach the solver with their own call, "
                     "and keep their methods.",
                     caller,
                     stepper == ARKAMF_MRISTEP
                         ? "from MRIStepCreate"
                         : "the memory of another stepper or integrator");
}

int arkamf_arkode_status(ArkamfLog* log, const char* name, int flag) {
  if (flag == ARK_SUCCESS) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_SUNDIALS_FAIL,
      "%s returned %d; ARKODE's message gives the cause. Pass memory "
      "from ARKStepCreate, with an implicit function fi.",
      name, flag);
}
