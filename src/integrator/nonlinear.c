/* SUNNonlinSol_AMF: the SUNNonlinearSolver object, and Newton's method.
 *
 * It decides as SUNDIALS' own Newton solver does: ARKODE's test ends the
 * iterations, and a failure with an old Jacobian is tried again with a new one.
 * iteration.h has what it saves. */

#include "base/compat.h"
#include "integrator/iteration.h"

/* Two evaluations of one fi may add up in another order, and differ by this. */
#define SAME_SLOPE 1e-10

/* Who evaluates and solves in this run. */
typedef enum { UNDECIDED, BY_SHORTCUTS, BY_ARKODE } Manner;

typedef struct {
  ArkamfLinsol* linsol; /* of which it holds a reference */
  ARKRhsFn fi;
  N_Vector b, spare;

  /* From the integrator. */
  SUNNonlinSolSysFn residual;
  SUNNonlinSolLSetupFn setup;
  SUNNonlinSolLSolveFn solve;
  SUNNonlinSolConvTestFn test;
  void* test_data;
  int most_iterations;

  Manner manner;
  double gamma; /* of the last setup */
  sunbooleantype has_new_jacobian;
  /* Of this stage: the iteration of this attempt, and the counts of all. */
  int iteration;
  long iterations, failures;
} Newton;

static Newton* content(SUNNonlinearSolver NLS) {
  return NLS->content;
}

static int require_integrator(const Newton* newton,
                              const ArkamfAttachment* attachment) {
  ArkamfLinsol* linsol = newton->linsol;
  if (!attachment || !attachment->owns_settings)
    return ARKAMF_FAIL(
        &linsol->log, ARKAMF_ILL_INPUT,
        "SUNNonlinSol_AMF serves only ARKStep, with the linear solver that it "
        "was made from, and this integrator does not have that one from "
        "ARKAMFSetLinearSolver. Make that call, or make a nonlinear solver "
        "from the new linear one; under MRIStep, CVODE or IDA, drop it.");
  if (!newton->residual || !newton->setup || !newton->solve || !newton->test)
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "SUNNonlinSol_AMF was attached after the integrator "
                       "had been initialized. Call ARKStepReInit next.");
  if (newton->test_data != attachment->mem &&
      arkamf_roster_find(&linsol->roster, newton->test_data))
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "One SUNNonlinSol_AMF is attached to two integrators. "
                       "Create one for each.");
  return ARKAMF_SUCCESS;
}

/* Whether fi gives the slope that ARKODE has just evaluated. Overwrites b. */
static bool is_arkodes_function(const Newton* newton, const ArkamfMoment* at) {
  const bool failed = newton->fi(at->t, at->state, newton->b, at->user_data);
  newton->linsol->statistics.uncounted_calls++;
  if (arkamf_anywhere(&newton->linsol->solver.op->space, failed)) return false;
  N_VLinearSum(1, newton->b, -1, at->slope, newton->b);
  return !(N_VMaxNorm(newton->b) > SAME_SLOPE * N_VMaxNorm(at->slope));
}

/* At the start of a run. */
static int choose_manner(Newton* newton, ArkamfIteration* iteration) {
  ArkamfLog* log = &newton->linsol->log;
  ArkamfAttachment* attachment = iteration->attachment;
  ArkamfFeatures features;
  if (arkamf_read_features(log, attachment->reader, attachment->mem,
                           &features) != ARKAMF_SUCCESS)
    return ARK_NLS_OP_ERR;
  if (features.has_mass) {
    newton->manner = BY_ARKODE;
    return 0;
  }
  const int flag = newton->residual(iteration->x, newton->b, attachment->mem);
  if (flag != 0) return flag;
  const ArkamfMoment at = arkamf_observe(ARKAMF_ARKSTEP, attachment->mem);
  newton->manner = is_arkodes_function(newton, &at) ? BY_SHORTCUTS : BY_ARKODE;
  if (newton->manner == BY_ARKODE)
    arkamf_warn(log,
                "The function given to SUNNonlinSol_AMF is not the one that "
                "ARKStep solves its stages with, so ARKStep's is used, and "
                "nothing is gained. Pass the fi of ARKStepCreate, and use "
                "neither ARKodeSetNlsRhsFn nor, if fi depends on t, "
                "ARKodeSetAutonomous.");
  return 0;
}

typedef struct {
  SUNNonlinearSolver solver;
  double tolerance;
} Test;

/* Newton's method from x = 0, with one matrix. */
static int attempt(Newton* newton, ArkamfIteration* iteration, const Test* test,
                   bool sets_up, bool jacobian_is_bad) {
  newton->iteration = 0;
  int flag = arkamf_form_residual(iteration, true, sets_up);
  if (flag == 0 && sets_up) {
    newton->gamma = iteration->at.gamma;
    flag = newton->setup(jacobian_is_bad, &newton->has_new_jacobian,
                         iteration->attachment->mem);
  }
  while (flag == 0) {
    N_Vector update = NULL;
    newton->iterations++;
    flag = arkamf_update(iteration, newton->iteration == 0, newton->gamma,
                         &newton->spare, &update);
    if (flag != 0) break;
    flag = newton->test(test->solver, iteration->x, update, test->tolerance,
                        iteration->error_weights, newton->test_data);
    newton->iteration++;
    if (flag != SUN_NLS_CONTINUE) break;
    flag = newton->iteration < newton->most_iterations
               ? arkamf_form_residual(iteration, false, true)
               : SUN_NLS_CONV_RECVR;
  }
  return flag;
}

static int solve_stage(SUNNonlinearSolver NLS, N_Vector predictor, N_Vector x,
                       N_Vector weights, sunrealtype tolerance,
                       sunbooleantype sets_up, void* mem) {
  (void)predictor;
  Newton* newton = content(NLS);
  newton->iterations = newton->failures = newton->iteration = 0;
  ArkamfIteration iteration = {newton->linsol,
                               arkamf_roster_find(&newton->linsol->roster, mem),
                               .residual = newton->residual,
                               .solve = newton->solve,
                               .x = x,
                               .b = newton->b,
                               .error_weights = weights};
  if (require_integrator(newton, iteration.attachment) != ARKAMF_SUCCESS)
    return ARK_NLS_OP_ERR;
  int flag =
      newton->manner == UNDECIDED ? choose_manner(newton, &iteration) : 0;
  iteration.fi = newton->manner == BY_SHORTCUTS ? newton->fi : NULL;

  const Test test = {NLS, tolerance};
  if (flag == 0) flag = attempt(newton, &iteration, &test, sets_up, false);
  if (flag > 0 && !newton->has_new_jacobian) {
    newton->failures++;
    N_VConst(0, x);
    flag = attempt(newton, &iteration, &test, true, true);
  }
  newton->failures += flag != 0;
  if (flag == 0) newton->has_new_jacobian = SUNFALSE;
  return flag;
}

static SUNNonlinearSolver_Type get_type(SUNNonlinearSolver NLS) {
  (void)NLS;
  return SUNNONLINEARSOLVER_ROOTFIND;
}

static int initialize(SUNNonlinearSolver NLS) {
  Newton* newton = content(NLS);
  newton->manner = UNDECIDED;
  newton->has_new_jacobian = SUNFALSE;
  newton->iterations = newton->failures = 0;
  return 0;
}

static int set_residual(SUNNonlinearSolver NLS, SUNNonlinSolSysFn residual) {
  content(NLS)->residual = residual;
  return 0;
}

static int set_setup(SUNNonlinearSolver NLS, SUNNonlinSolLSetupFn setup) {
  content(NLS)->setup = setup;
  return 0;
}

static int set_solve(SUNNonlinearSolver NLS, SUNNonlinSolLSolveFn solve) {
  content(NLS)->solve = solve;
  return 0;
}

static int set_test(SUNNonlinearSolver NLS, SUNNonlinSolConvTestFn test,
                    void* data) {
  content(NLS)->test = test;
  content(NLS)->test_data = data;
  return 0;
}

static int set_most_iterations(SUNNonlinearSolver NLS, int iterations) {
  if (iterations < 1)
    return ARKAMF_FAIL(&content(NLS)->linsol->log, ARKAMF_ILL_INPUT,
                       "SUNNonlinSolSetMaxIters: the limit is %d. Pass 1 or "
                       "more.",
                       iterations);
  content(NLS)->most_iterations = iterations;
  return 0;
}

static int get_iterations(SUNNonlinearSolver NLS, long int* iterations) {
  *iterations = content(NLS)->iterations;
  return 0;
}

static int get_iteration(SUNNonlinearSolver NLS, int* iteration) {
  *iteration = content(NLS)->iteration;
  return 0;
}

static int get_failures(SUNNonlinearSolver NLS, long int* failures) {
  *failures = content(NLS)->failures;
  return 0;
}

static void release(Newton* newton) {
  arkamf_drop_vector(&newton->b);
  arkamf_drop_vector(&newton->spare);
  arkamf_linsol_release(newton->linsol);
  free(newton);
}

static int free_solver(SUNNonlinearSolver NLS) {
  if (!NLS) return 0;
  release(content(NLS));
  SUNNonlinSolFreeEmpty(NLS);
  return 0;
}

static int check_arguments(ArkamfLinsol* linsol, N_Vector y, ARKRhsFn fi,
                           SUNContext sunctx) {
  if (!y || !fi || !sunctx)
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "SUNNonlinSol_AMF: %s is NULL. It needs a vector, an "
                       "AMF solver, the fi of ARKStepCreate and a context.",
                       !y    ? "y"
                       : !fi ? "fi"
                             : "sunctx");
  return arkamf_vector_require(&linsol->log, y, "y",
                               linsol->solver.op->space.size);
}

SUNNonlinearSolver SUNNonlinSol_AMF(N_Vector y, SUNLinearSolver S, ARKRhsFn fi,
                                    SUNContext sunctx) {
  ArkamfLinsol* linsol = NULL;
  if (arkamf_linsol_require(S, __func__, &linsol) != ARKAMF_SUCCESS ||
      check_arguments(linsol, y, fi, sunctx) != ARKAMF_SUCCESS)
    return NULL;
  Newton* newton = arkamf_allocate(&linsol->log, 1, sizeof *newton);
  /* Some kinds of vector are cloned on all ranks together. */
  N_Vector b = N_VClone(y);
  if (!newton) {
    arkamf_drop_vector(&b);
    return NULL;
  }
  linsol->references++;
  *newton = (Newton){linsol, fi, .b = b,
                     .most_iterations = ARKAMF_DEFAULT_ITERATIONS};
  SUNNonlinearSolver NLS = newton->b ? SUNNonlinSolNewEmpty(sunctx) : NULL;
  if (!NLS) {
    (void)ARKAMF_OUT_OF_MEMORY(&linsol->log, "a SUNNonlinearSolver");
    release(newton);
    return NULL;
  }
  NLS->content = newton;
  NLS->ops->gettype = get_type;
  NLS->ops->initialize = initialize;
  NLS->ops->solve = solve_stage;
  NLS->ops->free = free_solver;
  NLS->ops->setsysfn = set_residual;
  NLS->ops->setlsetupfn = set_setup;
  NLS->ops->setlsolvefn = set_solve;
  NLS->ops->setctestfn = set_test;
  NLS->ops->setmaxiters = set_most_iterations;
  NLS->ops->getnumiters = get_iterations;
  NLS->ops->getcuriter = get_iteration;
  NLS->ops->getnumconvfails = get_failures;
  return NLS;
}
