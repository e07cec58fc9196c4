/* The SUNLinearSolver object and its table of operations. */

#include "integrator/linsol.h"

#include <string.h>

#include "base/compat.h"
#include "base/version.h"
#include "integrator/command_line.h"
#include "integrator/mass.h"
#include "integrator/stage.h"
#include "matrix/split.h"

/* Failed solves are routine in an adaptive run. */
enum { FAILURES_TO_LOG = 3 };

static ArkamfLinsol* content(SUNLinearSolver S) {
  return S->content;
}

/* The solver calls itself direct, since an integrator skips the solves of any
 * other type when their right-hand side is small. */
static SUNLinearSolver_Type amf_type(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_DIRECT;
}

static SUNLinearSolver_ID amf_id(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_CUSTOM;
}

/* All solvers from outside SUNDIALS have the same ID, and the content of a
 * foreign one may not be read. So only its table can show that a solver is
 * ours. */
ArkamfLinsol* arkamf_linsol(SUNLinearSolver S) {
  return S && S->ops && S->ops->getid == amf_id ? content(S) : NULL;
}

int arkamf_linsol_require(SUNLinearSolver S, const char* caller,
                          ArkamfLinsol** linsol) {
  ARKAMF_TRY(arkamf_check_sundials());
  *linsol = arkamf_linsol(S);
  if (*linsol) return ARKAMF_SUCCESS;
  ArkamfLog log = {.sunctx = S ? S->sunctx : NULL};
  return ARKAMF_FAIL(&log, ARKAMF_ILL_INPUT,
                     "%s: the solver is %s. Pass one from SUNLinSol_AMF.",
                     caller, S ? "of another kind" : "NULL");
}

int arkamf_linsol_agree_to_attach(ArkamfLinsol* linsol, int status) {
  const ArkamfDistribution* ranks = &linsol->solver.op->space.distribution;
  if (ranks->ranks == 0) return status;
  return ranks->ops->agree(ranks->data, &linsol->log, status);
}

int arkamf_linsol_conclude(ArkamfLinsol* linsol, int status, bool final,
                           double gamma) {
  ArkamfLog* log = &linsol->log;
  if (status != ARKAMF_SUCCESS) *log = linsol->solver.op->space.log;
  if (status > 0 && gamma != 0) {
    const size_t length = strlen(log->last);
    (void)snprintf(log->last + length, sizeof log->last - length,
                   " The matrix has gamma = %g.", gamma);
  }
  if (status > 0 && final)
    arkamf_emit_error(log);
  else if (status > 0 && linsol->failures_logged < FAILURES_TO_LOG) {
    linsol->failures_logged++;
    arkamf_emit_warning(log);
  }
  linsol->last_flag = status == ARKAMF_SUCCESS    ? 0
                      : status < 0                ? SUNLS_QRSOL_FAIL
                      : status == ARKAMF_SINGULAR ? SUNLS_LUFACT_FAIL
                                                  : SUNLS_CONV_FAIL;
  return linsol->last_flag;
}

int arkamf_linsol_record(ArkamfLinsol* linsol, const ArkamfReport* report,
                         int status, bool final, double gamma) {
  linsol->last_report = *report;
  arkamf_count_solve(&linsol->statistics, report, status != ARKAMF_SUCCESS);
  if (report->fell && !linsol->warned_of_fall) {
    linsol->warned_of_fall = true;
    arkamf_warn(&linsol->log,
                "KLU has taken over, which is much dearer: %s. "
                "SUNLinSol_AMFSetRoutes can forbid it.",
                linsol->solver.ladder.why[ARKAMF_BY_KLU]);
  }
  return arkamf_linsol_conclude(linsol, status, final, gamma);
}

static ArkamfMethod method_of(const ArkamfLinsol* linsol) {
  ArkamfMethod method = linsol->options.method;
  method.repeatable = arkamf_roster_may_replay(&linsol->roster);
  return method;
}

int arkamf_linsol_setup(ArkamfLinsol* linsol, SUNMatrix A,
                        const ArkamfMass* mass, bool final) {
  const ArkamfMethod method = method_of(linsol);
  /* A replay begins with a setup, and must take the same steps from there. */
  if (method.repeatable) arkamf_solver_forget(&linsol->solver);
  const int status = arkamf_solver_setup(&linsol->solver, A, mass, &method);
  linsol->statistics.counts[ARKAMF_COUNT_SETUPS]++;
  arkamf_tenancy_set_up(&linsol->tenancy, A);
  return arkamf_linsol_conclude(linsol, status, final,
                                arkamf_solver_known_gamma(&linsol->solver));
}

int arkamf_linsol_request(ArkamfLinsol* linsol, N_Vector x, N_Vector b,
                          N_Vector weights, ArkamfRequest* request) {
  ArkamfSpace* space = &linsol->solver.op->space;
  double* solution = NULL;
  double* rhs = NULL;
  double* scale = NULL;
  int status = arkamf_checked_array(space, x, "x", ARKAMF_AS_X, &solution);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_checked_array(space, b, "b", ARKAMF_AS_B, &rhs);
  if (status == ARKAMF_SUCCESS && weights)
    status =
        arkamf_checked_array(space, weights, "s1", ARKAMF_AS_WEIGHTS, &scale);
  *request = (ArkamfRequest){
      .method = method_of(linsol), .b = rhs, .x = solution, .weights = scale};
  return arkamf_agree(space, status);
}

/* How a call of SUNLinSolSolve is to be taken. */
typedef struct {
  N_Vector residual_weights;
  double tolerance;
  bool served;     /* it has the marks of an integrator's call */
  bool like_stage; /* and may be for a stage */
} Terms;

/* call has its matrix and vectors. */
static int answer(ArkamfLinsol* linsol, ArkamfCall* call, const Terms* terms) {
  call->log = &linsol->log;
  call->options = &linsol->options;
  call->solver = &linsol->solver;
  call->foreign =
      arkamf_tenancy_enter(&linsol->tenancy, arkamf_solver_source(call->solver),
                           call->matrix, call->sender);
  ArkamfRequest request;
  ArkamfOutcome outcome = {.final = true};
  int status = arkamf_linsol_request(linsol, call->x, call->b,
                                     terms->residual_weights, &request);
  if (status == ARKAMF_SUCCESS) {
    ArkamfAttachment* caller = arkamf_roster_caller(
        &linsol->roster, call->error_weights, terms->like_stage);
    const long setups = linsol->statistics.counts[ARKAMF_COUNT_SETUPS];
    status =
        caller ? arkamf_solve_stage(caller, call, setups, &request, &outcome)
               : arkamf_solve_lone(&linsol->lone, call, terms->served,
                                   terms->tolerance, &request, &outcome.report);
    arkamf_vector_scatter(request.x, call->x);
  }
  arkamf_tenancy_leave(&linsol->tenancy, arkamf_solver_source(call->solver),
                       call->sender);
  if (outcome.retry) return SUNLS_PACKAGE_FAIL_REC;
  const double gamma = arkamf_solver_known_gamma(&linsol->solver);
  return arkamf_linsol_record(linsol, &outcome.report, status, outcome.final,
                              gamma != 0 ? gamma : outcome.gamma);
}

static int amf_solve(SUNLinearSolver S, SUNMatrix A, N_Vector x, N_Vector b,
                     sunrealtype tol) {
  ArkamfLinsol* linsol = content(S);
  ArkamfCall call = {.matrix = A,
                     .x = x,
                     .b = b,
                     .sender = x,
                     .error_weights = linsol->error_weights};
  /* An integrator sets its weights and a zero guess before each solve, and
   * passes no tolerance. Its weights are used once, as it may free them. */
  Terms terms = {linsol->residual_weights, tol,
                 .served = linsol->zero_guess && tol == 0 && x != b};
  terms.like_stage =
      linsol->roster.first && terms.residual_weights && terms.served;
  linsol->zero_guess = false;
  if (terms.like_stage ||
      (terms.served && linsol->lone.service == ARKAMF_SERVES_MASS))
    linsol->residual_weights = linsol->error_weights = NULL;
  const int failure = linsol->untold_failure;
  linsol->untold_failure = 0;
  return failure ? failure : answer(linsol, &call, &terms);
}

int arkamf_linsol_solve_for(ArkamfLinsol* linsol, ArkamfAttachment* attachment,
                            const ArkamfQuotient* quotient, N_Vector x,
                            N_Vector b) {
  ArkamfCall call = {.x = x,
                     .b = b,
                     .sender = attachment->sender,
                     .error_weights = quotient->error_weights,
                     .quotient = quotient};
  const Terms terms = {arkamf_residual_weights(attachment->mem), .served = true,
                       .like_stage = true};
  return answer(linsol, &call, &terms);
}

static int amf_setup(SUNLinearSolver S, SUNMatrix A) {
  ArkamfLinsol* linsol = content(S);
  ArkamfAttachment* first = linsol->roster.first;
  const bool final = !first || arkamf_is_orphan(first);
  ArkamfMass mass = {ARKAMF_IDENTITY_NEVER, NULL, NULL};
  if (linsol->lone.service == ARKAMF_SERVES_MASS) mass.matrix = A;
  if (linsol->lone.service == ARKAMF_SERVES_STAGES) {
    const int status =
        arkamf_mass_expected(first, &linsol->solver.op->space.log, &mass);
    if (status != ARKAMF_SUCCESS)
      return arkamf_linsol_conclude(linsol, status, final, 0);
  }
  const int flag = arkamf_linsol_setup(linsol, A, &mass, final);
  if (flag == 0) arkamf_mass_learn(first, &mass, &linsol->solver);
  if (first)
    arkamf_roster_guide(&linsol->roster, arkamf_solver_source(&linsol->solver));
  return flag;
}

/* Every integrator calls this as the solver is attached. As ARKODE's mass
 * solver it gets no product. */
static int amf_set_product(SUNLinearSolver S, void* integrator,
                           SUNATimesFn product) {
  ArkamfLinsol* linsol = content(S);
  linsol->residual_weights = linsol->error_weights = NULL;
  linsol->lone.service = product ? ARKAMF_SERVES_STAGES : ARKAMF_SERVES_MASS;
  arkamf_mass_solves_release(&linsol->lone.mass);
  if (!product) return 0;
  const int status =
      arkamf_roster_attach(&linsol->roster, &linsol->log, integrator, product);
  linsol->attach_status = arkamf_linsol_agree_to_attach(linsol, status);
  if (status == ARKAMF_SUCCESS && linsol->attach_status != ARKAMF_SUCCESS)
    arkamf_roster_detach(&linsol->roster, integrator);
  if (linsol->attach_status != ARKAMF_SUCCESS) return SUNLS_QRSOL_FAIL;
  arkamf_roster_guide(&linsol->roster, arkamf_solver_source(&linsol->solver));
  return 0;
}

/* A preconditioner is ignored, so that a swapped program may keep its call.
 * ARKODE clears that of its mass solver, and shows its memory in doing so. */
static int amf_set_preconditioner(SUNLinearSolver S, void* data,
                                  SUNPSetupFn setup, SUNPSolveFn solve) {
  ArkamfLinsol* linsol = content(S);
  if (setup || solve || linsol->lone.service != ARKAMF_SERVES_MASS) return 0;
  return arkamf_linsol_agree_to_attach(
             linsol,
             arkamf_mass_solves_attach(&linsol->lone.mass, &linsol->log, data))
             ? SUNLS_QRSOL_FAIL
             : 0;
}

static int amf_set_scaling(SUNLinearSolver S, N_Vector left, N_Vector right) {
  content(S)->residual_weights = left;
  content(S)->error_weights = right;
  return 0;
}

static int amf_set_zero_guess(SUNLinearSolver S, sunbooleantype on) {
  content(S)->zero_guess = on;
  return 0;
}

static int amf_initialize(SUNLinearSolver S) {
  ArkamfLinsol* linsol = content(S);
  linsol->last_flag = 0;
  arkamf_roster_initialize(&linsol->roster);
  arkamf_solver_reset(&linsol->solver);
  const ArkamfAttachment* first = linsol->roster.first;
  N_Vector fscale = linsol->residual_weights;
  if (!first || !first->unseen || first->sender || !fscale ||
      fscale != linsol->error_weights)
    return 0;
  linsol->residual_weights = linsol->error_weights = NULL;
  const int status = arkamf_lone_serve_kinsol(
      &linsol->lone, &linsol->solver.op->space, fscale);
  return arkamf_linsol_conclude(linsol, status, true, 0);
}

#if ARKAMF_HAS_SET_OPTIONS
static SUNErrCode amf_set_options(SUNLinearSolver S, const char* id,
                                  const char* file_name, int argc,
                                  char* argv[]) {
  ArkamfLinsol* linsol = content(S);
  const ArkamfOptions before = linsol->options;
  const int status =
      arkamf_read_options(&linsol->log, S, id, file_name, argc, argv);
  if (status == ARKAMF_SUCCESS) return SUN_SUCCESS;
  linsol->options = before;
  return status == ARKAMF_UNSUPPORTED ? SUN_ERR_ARG_INCOMPATIBLE
                                      : SUN_ERR_ARG_OUTOFRANGE;
}
#endif

static int amf_sweeps(SUNLinearSolver S) {
  return content(S)->last_report.effort.sweeps;
}

static sunrealtype amf_norm(SUNLinearSolver S) {
  return content(S)->last_report.norm;
}

static sunindextype amf_flag(SUNLinearSolver S) {
  return content(S)->last_flag;
}

#if ARKAMF_HAS_SPACE
static int amf_space(SUNLinearSolver S, long int* reals, long int* integers) {
  const ArkamfLinsol* linsol = content(S);
  const size_t bytes = sizeof *linsol + arkamf_solver_bytes(&linsol->solver);
  *reals = (long)(arkamf_roster_vectors(&linsol->roster) *
                      linsol->solver.op->space.size +
                  bytes / sizeof(double));
  *integers = 0;
  return 0;
}
#endif

void arkamf_linsol_release(ArkamfLinsol* linsol) {
  if (--linsol->references > 0) return;
  while (linsol->loans) {
    ArkamfLoan* loan = linsol->loans;
    linsol->loans = loan->next;
    free(loan);
  }
  arkamf_roster_release(&linsol->roster);
  arkamf_lone_release(&linsol->lone);
  arkamf_solver_close(&linsol->solver);
  free(linsol);
}

static int amf_free(SUNLinearSolver S) {
  if (!S) return 0;
  arkamf_linsol_release(content(S));
  SUNLinSolFreeEmpty(S);
  return 0;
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
  ArkamfLinsol* linsol = arkamf_allocate(&log, 1, sizeof *linsol);
  if (!linsol) return NULL;
  linsol->references = 1;
  linsol->log = log;
  linsol->options = (ArkamfOptions){
      .method = {ARKAMF_TO_TOLERANCE, .routes = ARKAMF_ALL_ROUTES},
      .checks_matrix = true};

  SUNLinearSolver S = NULL;
  if (arkamf_solver_open(&linsol->solver, &log, y, A) == ARKAMF_SUCCESS) {
    S = SUNLinSolNewEmpty(sunctx);
    if (!S) (void)ARKAMF_OUT_OF_MEMORY(&log, "a SUNLinearSolver");
  }
  if (!S) {
    arkamf_linsol_release(linsol);
    return NULL;
  }
  S->content = linsol;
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
#if ARKAMF_HAS_SET_OPTIONS
  S->ops->setoptions = amf_set_options;
#endif
  return S;
}
