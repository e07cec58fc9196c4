/* The SUNLinearSolver object and its table of operations. */

#include "base/compat.h"
#include "base/version.h"
#include "matrix/split.h"
#include "solver/solver.h"

static ArkamfSolver* content(SUNLinearSolver S) {
  return S->content;
}

/* Every other type lets the integrator skip solves with a small right-hand
 * side. */
static SUNLinearSolver_Type amf_type(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_DIRECT;
}

static SUNLinearSolver_ID amf_id(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_CUSTOM;
}

ArkamfSolver* arkamf_solver(SUNLinearSolver S) {
  return S && S->ops && S->ops->getid == amf_id ? content(S) : NULL;
}

int arkamf_solver_require(SUNLinearSolver S, const char* caller,
                          ArkamfSolver** solver) {
  ARKAMF_TRY(arkamf_check_sundials());
  *solver = arkamf_solver(S);
  if (*solver) return ARKAMF_SUCCESS;
  ArkamfLog log = {.sunctx = S ? S->sunctx : NULL};
  return ARKAMF_FAIL(&log, ARKAMF_ILL_INPUT,
                     "%s: the solver is %s. Pass one from SUNLinSol_AMF.",
                     caller, S ? "of another kind" : "NULL");
}

void arkamf_solver_set_hook(ArkamfSolver* solver, ArkamfHook hook) {
  if (solver->hook.destroy) solver->hook.destroy(solver->hook.data);
  solver->hook = hook;
}

/* Every integrator calls this as the solver is attached. */
static int amf_set_product(SUNLinearSolver S, void* integrator,
                           SUNATimesFn product) {
  ArkamfSolver* solver = content(S);
  solver->audit.integrator = integrator;
  solver->audit.product = product;
  solver->weights = NULL;
  solver->starting = true;
  arkamf_solver_set_hook(solver, (ArkamfHook){0});
  return 0;
}

/* Accepted and ignored, so that a swapped program may keep its call. */
static int amf_set_preconditioner(SUNLinearSolver S, void* data,
                                  SUNPSetupFn setup, SUNPSolveFn solve) {
  (void)S;
  (void)data;
  (void)setup;
  (void)solve;
  return 0;
}

static int amf_set_scaling(SUNLinearSolver S, N_Vector left, N_Vector right) {
  (void)right;
  content(S)->weights = left;
  return 0;
}

static int amf_set_zero_guess(SUNLinearSolver S, sunbooleantype on) {
  content(S)->zero_guess = on;
  return 0;
}

static int amf_initialize(SUNLinearSolver S) {
  content(S)->starting = true;
  content(S)->mismatched = false;
  content(S)->last_flag = 0;
  arkamf_history_forget(&content(S)->history);
  return 0;
}

static int amf_setup(SUNLinearSolver S, SUNMatrix A) {
  return arkamf_solver_setup(content(S), A);
}

static int amf_solve(SUNLinearSolver S, SUNMatrix A, N_Vector x, N_Vector b,
                     sunrealtype tol) {
  (void)A;
  return arkamf_solver_solve(content(S), x, b, tol);
}

static int amf_sweeps(SUNLinearSolver S) {
  return content(S)->last_sweeps;
}

static sunrealtype amf_norm(SUNLinearSolver S) {
  return content(S)->last_norm;
}

static sunindextype amf_flag(SUNLinearSolver S) {
  return content(S)->last_flag;
}

#if ARKAMF_HAS_SPACE
/* A split matrix counts its parts and their factors itself. */
static int amf_space(SUNLinearSolver S, long int* reals, long int* integers) {
  const ArkamfSolver* solver = content(S);
  const size_t vectors = arkamf_iteration_vectors(&solver->iteration) +
                         arkamf_history_vectors(&solver->history) +
                         (solver->work != NULL) + (solver->b_copy != NULL) +
                         (solver->audit.direction != NULL);
  size_t bytes = sizeof *solver + arkamf_discovery_bytes(solver->discovery);
  if (solver->discovers) bytes += arkamf_operator_bytes(solver->op);
  *reals = (long)(vectors * solver->op->space.size + bytes / sizeof(double));
  *integers = 0;
  return 0;
}
#endif

static void free_content(ArkamfSolver* solver) {
  arkamf_solver_set_hook(solver, (ArkamfHook){0});
  arkamf_iteration_release(&solver->iteration);
  arkamf_history_release(&solver->history);
  if (solver->audit.direction) N_VDestroy(solver->audit.direction);
  arkamf_discovery_free(solver->discovery);
  arkamf_operator_release(solver->op);
  free(solver->work);
  free(solver->b_copy);
  free(solver);
}

static int amf_free(SUNLinearSolver S) {
  if (!S) return 0;
  free_content(content(S));
  SUNLinSolFreeEmpty(S);
  return 0;
}

static int take_matrix(ArkamfSolver* solver, N_Vector y, SUNMatrix A) {
  ARKAMF_TRY(arkamf_operator_create(&solver->log, y, &solver->op));
  const ArkamfSplit* split = arkamf_split(A);
  const size_t size = solver->op->space.size;
  solver->discovers = !split;
  if (!split) {
    ARKAMF_TRY(arkamf_operator_require_serial(
        solver->op, &solver->log, "A band, dense or sparse matrix"));
    return arkamf_discover_accepts(&solver->log, A, size);
  }
  if (split->op->space.size != size)
    return ARKAMF_FAIL(
        &solver->log, ARKAMF_ILL_INPUT,
        "The split matrix has %zu rows, but the vector has length "
        "%zu. Create both from one vector.",
        split->op->space.size, size);
  arkamf_operator_release(solver->op);
  solver->op = split->op;
  solver->op->references++;
  return ARKAMF_SUCCESS;
}

SUNLinearSolver SUNLinSol_AMF(N_Vector y, SUNMatrix A, SUNContext sunctx) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return NULL;
  ArkamfLog log = {.sunctx = sunctx};
  if (!y || !A || !sunctx) {
    arkamf_report(
        &log, ARKAMF_ILL_INPUT,
        "SUNLinSol_AMF: %s is NULL. It needs a vector, a context and a "
        "matrix; SUNMatrix_AMFFromRhs makes one from fi.",
        !y   ? "y"
        : !A ? "A"
             : "sunctx");
    return NULL;
  }
  ArkamfSolver* solver = arkamf_allocate(&log, 1, sizeof *solver);
  if (!solver) return NULL;
  solver->log = log;
  solver->corrections = ARKAMF_TO_TOLERANCE;
  SUNLinearSolver S = NULL;
  if (take_matrix(solver, y, A) == ARKAMF_SUCCESS) {
    S = SUNLinSolNewEmpty(sunctx);
    if (!S) (void)ARKAMF_OUT_OF_MEMORY(&log, "a SUNLinearSolver");
  }
  if (!S) {
    free_content(solver);
    return NULL;
  }
  S->content = solver;
  S->ops->gettype = amf_type;
  S->ops->getid = amf_id;
  S->ops->setatimes = amf_set_product;
  S->ops->setpreconditioner = amf_set_preconditioner;
  S->ops->setscalingvectors = amf_set_scaling;
  S->ops->setzeroguess = amf_set_zero_guess;
  S->ops->initialize = amf_initialize;
  S->ops->setup = amf_setup;
  S->ops->solve = amf_solve;
  S->ops->numiters = amf_sweeps;
  S->ops->resnorm = amf_norm;
  S->ops->lastflag = amf_flag;
#if ARKAMF_HAS_SPACE
  S->ops->space = amf_space;
#endif
  S->ops->free = amf_free;
  return S;
}
