/* Differences between SUNDIALS versions. No other file tests a version: code
 * is written with the names of 7.x. Tests and examples include this too. */

#ifndef ARKAMF_BASE_COMPAT_H
#define ARKAMF_BASE_COMPAT_H

#include <arkode/arkode_arkstep.h>
#include <sundials/sundials_config.h>
#include <sunmatrix/sunmatrix_sparse.h>

#define ARKAMF_SUNDIALS_AT_LEAST(major, minor)                                 \
  (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >=                    \
   (major)*100 + (minor))

/* Whether SUNLogger takes error messages, and prints them unless told not to.
 */
#if ARKAMF_SUNDIALS_AT_LEAST(7, 0) && SUNDIALS_LOGGING_LEVEL >= 2
#define ARKAMF_HAS_LOGGER 1
#else
#define ARKAMF_HAS_LOGGER 0
#endif

#if !ARKAMF_SUNDIALS_AT_LEAST(7, 0)
#define SUN_COMM_NULL NULL
#endif

/* Whether solvers, matrices and vectors have the operation `space`. */
#define ARKAMF_HAS_SPACE (!ARKAMF_SUNDIALS_AT_LEAST(8, 0))

/* Whether the step hook may fire after ARKStep has taken the slopes that it
 * will use again in the next step. */
#define ARKAMF_HOOK_FOLLOWS_REUSED_SLOPES                                      \
  (ARKAMF_SUNDIALS_AT_LEAST(6, 7) && !ARKAMF_SUNDIALS_AT_LEAST(7, 9))

/* Before 7.3, ARKODE's default controller aims further below the tolerance, and
 * lets a step grow only if the error is very small. Error estimates are scaled
 * to make up for that, and solves must leave less noise in them. */
#if ARKAMF_SUNDIALS_AT_LEAST(7, 3)
#define ARKAMF_ESTIMATE_SCALE 1.0
#define ARKAMF_NOISE_SCALE 1.0
#else
#define ARKAMF_ESTIMATE_SCALE 0.55
#define ARKAMF_NOISE_SCALE 0.2
#endif

#ifndef SUN_CSR_MAT
#define SUN_CSC_MAT CSC_MAT
#define SUN_CSR_MAT CSR_MAT
#endif

#if !ARKAMF_SUNDIALS_AT_LEAST(7, 1)
#define ARKodeEvolve ARKStepEvolve
#define ARKodeFree ARKStepFree
#define ARKodeGetCurrentGamma ARKStepGetCurrentGamma
#define ARKodeGetCurrentState ARKStepGetCurrentState
#define ARKodeGetCurrentStep ARKStepGetCurrentStep
#define ARKodeGetCurrentTime ARKStepGetCurrentTime
#define ARKodeGetErrWeights ARKStepGetErrWeights
#define ARKodeGetNonlinearSystemData ARKStepGetNonlinearSystemData
#define ARKodeGetNumErrTestFails ARKStepGetNumErrTestFails
#define ARKodeGetNumJacEvals ARKStepGetNumJacEvals
#define ARKodeGetNumLinConvFails ARKStepGetNumLinConvFails
#define ARKodeGetNumLinIters ARKStepGetNumLinIters
#define ARKodeGetNumNonlinSolvIters ARKStepGetNumNonlinSolvIters
#define ARKodeGetNumSteps ARKStepGetNumSteps
#define ARKodePrintAllStats ARKStepPrintAllStats
#define ARKodeReset ARKStepReset
#define ARKodeResize ARKStepResize
#define ARKodeRootInit ARKStepRootInit
#define ARKodeSStolerances ARKStepSStolerances
#define ARKodeSetDeduceImplicitRhs ARKStepSetDeduceImplicitRhs
#define ARKodeSetDefaults ARKStepSetDefaults
#define ARKodeSetDeltaGammaMax ARKStepSetDeltaGammaMax
#define ARKodeSetEpsLin ARKStepSetEpsLin
#define ARKodeSetFixedStep ARKStepSetFixedStep
#define ARKodeSetFixedStepBounds ARKStepSetFixedStepBounds
#define ARKodeSetSafetyFactor ARKStepSetSafetyFactor
#define ARKodeSetInitStep ARKStepSetInitStep
#define ARKodeSetJacEvalFrequency ARKStepSetJacEvalFrequency
#define ARKodeSetJacFn ARKStepSetJacFn
#define ARKodeSetJacTimes ARKStepSetJacTimes
#define ARKodeSetLinSysFn ARKStepSetLinSysFn
#define ARKodeSetLinear ARKStepSetLinear
#define ARKodeSetLinearSolutionScaling ARKStepSetLinearSolutionScaling
#define ARKodeSetLinearSolver ARKStepSetLinearSolver
#define ARKodeSetMassFn ARKStepSetMassFn
#define ARKodeSetMassLinearSolver ARKStepSetMassLinearSolver
#define ARKodeSetMaxNonlinIters ARKStepSetMaxNonlinIters
#define ARKodeSetMaxNumSteps ARKStepSetMaxNumSteps
#define ARKodeSetMaxStep ARKStepSetMaxStep
#define ARKodeSetNonlinConvCoef ARKStepSetNonlinConvCoef
#define ARKodeSetNonlinear ARKStepSetNonlinear
#define ARKodeSetNonlinearSolver ARKStepSetNonlinearSolver
#define ARKodeSetOrder ARKStepSetOrder
#define ARKodeSetPostprocessStepFn ARKStepSetPostprocessStepFn
#define ARKodeSetPreconditioner ARKStepSetPreconditioner
#define ARKodeSetPredictorMethod ARKStepSetPredictorMethod
#define ARKodeSetStagePredictFn ARKStepSetStagePredictFn
#define ARKodeSetStopTime ARKStepSetStopTime
#define ARKodeSetUserData ARKStepSetUserData
#define ARKodeWriteParameters ARKStepWriteParameters
#endif

/* ARKodeSetAutonomous; false where there is none. */
static inline int arkamf_set_autonomous(void* arkode_mem, int autonomous) {
#if ARKAMF_SUNDIALS_AT_LEAST(7, 1)
  return ARKodeSetAutonomous(arkode_mem, autonomous) == ARK_SUCCESS;
#else
  (void)arkode_mem;
  (void)autonomous;
  return 0;
#endif
}

/* An integrator's context, or NULL where ARKODE gives no safe way to it. */
static inline SUNContext arkamf_context_of(void* arkode_mem) {
  N_Vector y = NULL;
#if ARKAMF_SUNDIALS_AT_LEAST(7, 9)
  if (arkode_mem) ARKodeGetLastState(arkode_mem, &y);
#endif
  (void)arkode_mem;
  return y ? y->sunctx : NULL;
}

#endif
