/* Differences between SUNDIALS versions. No other file tests a version: code
 * is written with the names of 7.x. Tests and examples include this too. */

#ifndef ARKAMF_BASE_COMPAT_H
#define ARKAMF_BASE_COMPAT_H

#include <stdbool.h>
#include <string.h>

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_mristep.h>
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

/* Whether solvers have the operation `setoptions`. */
#define ARKAMF_HAS_SET_OPTIONS ARKAMF_SUNDIALS_AT_LEAST(7, 5)

/* Whether the step hook may fire after ARKStep has taken the slopes that it
 * will use again in the next step. */
#define ARKAMF_HOOK_FOLLOWS_REUSED_SLOPES                                      \
  (ARKAMF_SUNDIALS_AT_LEAST(6, 7) && !ARKAMF_SUNDIALS_AT_LEAST(7, 9))

/* Before 7.3, ARKODE's default controller aims further below the tolerance, and
 * lets a step grow only if the error is very small. To make up for that, the
 * first factor scales the error estimates of the LIRK tables, and the second
 * the error that solves may leave in an estimate. */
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
#define ARKodeGetCurrentMassMatrix ARKStepGetCurrentMassMatrix
#define ARKodeGetCurrentState ARKStepGetCurrentState
#define ARKodeGetCurrentStep ARKStepGetCurrentStep
#define ARKodeGetCurrentTime ARKStepGetCurrentTime
#define ARKodeGetErrWeights ARKStepGetErrWeights
#define ARKodeGetNonlinearSystemData ARKStepGetNonlinearSystemData
#define ARKodeGetNumErrTestFails ARKStepGetNumErrTestFails
#define ARKodeGetNumJacEvals ARKStepGetNumJacEvals
#define ARKodeGetNumLinConvFails ARKStepGetNumLinConvFails
#define ARKodeGetNumLinIters ARKStepGetNumLinIters
#define ARKodeGetNumLinSolvSetups ARKStepGetNumLinSolvSetups
#define ARKodeGetNumMassSetups ARKStepGetNumMassSetups
#define ARKodeGetNumNonlinSolvIters ARKStepGetNumNonlinSolvIters
#define ARKodeGetNumStepAttempts ARKStepGetNumStepAttempts
#define ARKodeGetNumStepSolveFails ARKStepGetNumStepSolveFails
#define ARKodeGetNumSteps ARKStepGetNumSteps
#define ARKodePrintAllStats ARKStepPrintAllStats
#define ARKodePrintMem ARKStepPrintMem
#define ARKodeReset ARKStepReset
#define ARKodeResize ARKStepResize
#define ARKodeRootInit ARKStepRootInit
#define ARKodeSStolerances ARKStepSStolerances
#define ARKodeSVtolerances ARKStepSVtolerances
#define ARKodeSetDeduceImplicitRhs ARKStepSetDeduceImplicitRhs
#define ARKodeSetDefaults ARKStepSetDefaults
#define ARKodeSetDeltaGammaMax ARKStepSetDeltaGammaMax
#define ARKodeSetEpsLin ARKStepSetEpsLin
#define ARKodeSetFixedStep ARKStepSetFixedStep
#define ARKodeSetFixedStepBounds ARKStepSetFixedStepBounds
#define ARKodeSetSafetyFactor ARKStepSetSafetyFactor
#define ARKodeSetInitStep ARKStepSetInitStep
#define ARKodeSetInterpolantDegree ARKStepSetInterpolantDegree
#define ARKodeSetJacEvalFrequency ARKStepSetJacEvalFrequency
#define ARKodeSetJacFn ARKStepSetJacFn
#define ARKodeSetJacTimes ARKStepSetJacTimes
#define ARKodeSetLinSysFn ARKStepSetLinSysFn
#define ARKodeSetLinear ARKStepSetLinear
#define ARKodeSetLinearSolutionScaling ARKStepSetLinearSolutionScaling
#define ARKodeSetLinearSolver ARKStepSetLinearSolver
#define ARKodeGetResWeights ARKStepGetResWeights
#define ARKodeResStolerance ARKStepResStolerance
#define ARKodeSetMassPreconditioner ARKStepSetMassPreconditioner
#define ARKodeSetMassTimes ARKStepSetMassTimes
#define ARKodeSetMassFn ARKStepSetMassFn
#define ARKodeSetMassLinearSolver ARKStepSetMassLinearSolver
#define ARKodeSetMaxNonlinIters ARKStepSetMaxNonlinIters
#define ARKodeSetMaxNumSteps ARKStepSetMaxNumSteps
#define ARKodeSetMaxStep ARKStepSetMaxStep
#define ARKodeSetNlsRhsFn ARKStepSetNlsRhsFn
#define ARKodeSetRelaxFn ARKStepSetRelaxFn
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
#define ARKodeWFtolerances ARKStepWFtolerances
#define ARKodeWriteParameters ARKStepWriteParameters
#endif

#if !ARKAMF_SUNDIALS_AT_LEAST(7, 2)
#define ARKodeCreateMRIStepInnerStepper ARKStepCreateMRIStepInnerStepper
#endif

/* A function that each stepper had for itself before 7.1, for ARKStep if
 * `arkstep` and else for MRIStep. */
#if ARKAMF_SUNDIALS_AT_LEAST(7, 1)
#define ARKAMF_STEPPER_CALL(arkstep, name, ...)                                \
  ((void)(arkstep), ARKode##name(__VA_ARGS__))
#else
#define ARKAMF_STEPPER_CALL(arkstep, name, ...)                                \
  ((arkstep) ? ARKStep##name(__VA_ARGS__) : MRIStep##name(__VA_ARGS__))
#endif

/* Whether ARKStep decides to deduce a slope before the stage is solved. */
#define ARKAMF_DEDUCES_AS_SET_BEFORE_STAGE ARKAMF_SUNDIALS_AT_LEAST(6, 5)

/* Whether ARKodeWriteParameters takes the memory of any stepper, and names it.
 */
#define ARKAMF_PRINTS_ITS_STEPPER ARKAMF_SUNDIALS_AT_LEAST(7, 1)

/* Before 7.1, no function tells ARKStep's memory from another stepper's. But in
 * all releases from 6.4 to 7.0 that memory begins like this. */
typedef struct {
  void* context;
  double roundoff;
  void* user_data;
  int tolerance_kinds[2];
  struct {
    double scalars[2];
    void* vector;
    int has_zero;
  } tolerances;
  struct {
    double scalar;
    void* vector;
    int has_zero, has_weight_function;
  } residual_tolerances;
  void *weight_function, *weight_data;
  int has_residual_function;
  void *residual_function, *residual_data;
  int has_constraints;
  void *attach_linear_solver, *attach_mass_solver;
} ArkamfOldMemory;

static inline ArkamfOldMemory arkamf_old_memory(const void* arkode_mem) {
  ArkamfOldMemory head;
  memcpy(&head, arkode_mem, sizeof head);
  return head;
}

static inline bool arkamf_takes_linear_solver(const void* arkode_mem) {
  return arkamf_old_memory(arkode_mem).attach_linear_solver;
}

static inline bool arkamf_takes_mass_solver(const void* arkode_mem) {
  return arkamf_old_memory(arkode_mem).attach_mass_solver;
}

/* Tells ARKODE's memory from that of CVODE or IDA. It reads where ARKODE keeps
 * its tolerance scale factor, which is at least 1, and before 7.1 also its
 * kinds of tolerance. The others hold no such values there. */
static inline bool arkamf_may_be_arkode(void* arkode_mem) {
#if ARKAMF_SUNDIALS_AT_LEAST(7, 1)
  sunrealtype factor = 0;
  return ARKodeGetTolScaleFactor(arkode_mem, &factor) == ARK_SUCCESS &&
         factor >= 1 && factor < 1e30;
#else
  const ArkamfOldMemory head = arkamf_old_memory(arkode_mem);
  sunrealtype factor = 0;
  return (unsigned)head.tolerance_kinds[0] <= 2 &&
         (unsigned)head.tolerance_kinds[1] <= 2 && head.weight_function &&
         ARKStepGetTolScaleFactor(arkode_mem, &factor) == ARK_SUCCESS &&
         factor >= 1 && factor < 1e30;
#endif
}

/* Whether ARKODE has relaxation. The functions below turn it on, so that we can
 * see how ARKODE reports it; they are never called. */
#define ARKAMF_HAS_RELAXATION ARKAMF_SUNDIALS_AT_LEAST(6, 6)

#if ARKAMF_HAS_RELAXATION
static inline int arkamf_no_energy(N_Vector y, sunrealtype* energy,
                                   void* data) {
  (void)y, (void)data;
  *energy = 0;
  return -1;
}

static inline int arkamf_no_gradient(N_Vector y, N_Vector gradient,
                                     void* data) {
  (void)y, (void)gradient, (void)data;
  return -1;
}
#endif

/* For an integrator that will never step. Returns ARKODE's flag. */
static inline int arkamf_turn_on_relaxation(void* arkode_mem) {
#if ARKAMF_HAS_RELAXATION
  return ARKodeSetRelaxFn(arkode_mem, arkamf_no_energy, arkamf_no_gradient);
#else
  (void)arkode_mem;
  return ARK_SUCCESS;
#endif
}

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
