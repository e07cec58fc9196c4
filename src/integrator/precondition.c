/* AMF as the preconditioner of a Krylov solver. ARKODE's own preconditioner
 * calls carry only user_data, so this one is given to the Krylov solver
 * directly, and sets itself up when gamma has changed. */

#include "solver/precondition.h"

#include "base/compat.h"
#include "integrator/krylov.h"
#include "integrator/lumping.h"
#include "matrix/entries.h"
#include "matrix/split.h"

/* A matrix that fills itself does so again after this many steps. The Krylov
 * solver has the true product, so an old one costs only iterations. */
enum { STEPS_PER_FILL = 20 };

/* While its integrator lives, it holds a reference to the AMF solver. */
typedef struct {
  ArkamfLoan loan;
  SUNLinearSolver krylov;
  ArkamfLinsol* linsol;
  void* arkode_mem;
  ArkamfWatch watch;
  SUNMatrix matrix; /* a clone, which shares the parts */
  long filled_at;   /* the step, or -1 */
  long setups;      /* of the AMF solver, as of our last */
  ArkamfRefill refill;
  ArkamfLumping lumping;
  double gamma; /* of our last setup */
  ArkamfPreconditioning choice;
} Preconditioner;

static void retire(void* data) {
  Preconditioner* self = data;
  arkamf_watch_stop(&self->watch);
  SUNMatDestroy(self->matrix);
  self->matrix = NULL;
  arkamf_refill_release(&self->refill);
  arkamf_lumping_release(&self->lumping);
  arkamf_linsol_release(self->linsol);
}

static int fill(Preconditioner* self, const ArkamfMoment* now) {
  ArkamfOperator* op = arkamf_split(self->matrix)->op;
  double* weights = NULL;
  ARKAMF_TRY(arkamf_agree(
      &op->space, arkamf_checked_array(&op->space, self->watch.vector, "ewt",
                                       ARKAMF_AS_GUIDANCE, &weights)));
  const ArkamfJacobianPoint at = {.t = now->t,
                                  .y = now->state,
                                  .user_data = now->user_data,
                                  .guidance = {true, weights, false}};
  ArkamfFillReport report;
  ARKAMF_TRY(arkamf_operator_require_subdomains(op));
  if (arkamf_operator_probes(op))
    ARKAMF_TRY(arkamf_refill(&self->refill, op, at, &report));
  ARKAMF_TRY(arkamf_lumping_update(
      &self->lumping, &self->linsol->log, &op->space, self->arkode_mem,
      self->filled_at < 0 || now->steps < self->filled_at));
  self->filled_at = now->steps;
  return ARKAMF_SUCCESS;
}

/* Returns SUNDIALS' codes. */
static int refresh(Preconditioner* self) {
  ArkamfLinsol* linsol = self->linsol;
  const long* setups = &linsol->statistics.counts[ARKAMF_COUNT_SETUPS];
  const ArkamfMoment now = arkamf_observe(ARKAMF_ARKSTEP, self->arkode_mem);
  const bool due = self->filled_at < 0 || now.steps < self->filled_at ||
                   now.steps >= self->filled_at + STEPS_PER_FILL;
  if (due) ARKAMF_TRY(fill(self, &now));
  if (!due && self->setups == *setups && self->gamma == now.gamma) return 0;
  ArkamfSplit* split = arkamf_split(self->matrix);
  *split = (ArkamfSplit){.alpha = 1, .beta = -now.gamma, .op = split->op};
  /* Parts of callbacks cannot take a mass, and still precondition. */
  const ArkamfMass mass = {.lumped = arkamf_operator_lists_rows(split->op)
                                         ? self->lumping.masses
                                         : NULL};
  ARKAMF_TRY(arkamf_linsol_setup(linsol, self->matrix, &mass, false));
  const int status = arkamf_precondition_choose(
      &linsol->solver, &linsol->options.method,
      arkamf_krylov_is_symmetric(self->krylov), &self->choice);
  if (status == ARKAMF_SUCCESS) self->setups = *setups;
  self->gamma = now.gamma;
  return arkamf_linsol_conclude(linsol, status, false, now.gamma);
}

static int precondition(void* data, N_Vector r, N_Vector z, sunrealtype tol,
                        int side) {
  (void)tol;
  Preconditioner* self = data;
  ArkamfLinsol* linsol = self->linsol;
  if (!self->watch.vector)
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "The integrator that this preconditioner belongs to has "
                       "been freed or resized. Call ARKAMFSetPreconditioner "
                       "again.");
  ARKAMF_TRY(refresh(self));
  return arkamf_krylov_precondition(linsol, self->krylov, self->choice.route,
                                    side, r, z);
}

/* The loan that this Krylov solver has had before, or a new one. */
static Preconditioner* loan_for(ArkamfLinsol* linsol, SUNLinearSolver krylov) {
  for (ArkamfLoan* loan = linsol->loans; loan; loan = loan->next)
    if (((Preconditioner*)loan)->krylov == krylov) return (Preconditioner*)loan;
  Preconditioner* self = arkamf_allocate(&linsol->log, 1, sizeof *self);
  if (!self) return NULL;
  *self = (Preconditioner){
      .loan = {linsol->loans}, .krylov = krylov, .linsol = linsol};
  linsol->loans = &self->loan;
  return self;
}

int ARKAMFSetPreconditioner(void* arkode_mem, SUNLinearSolver krylov,
                            SUNLinearSolver S, SUNMatrix A) {
  ArkamfLinsol* linsol = NULL;
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ARKAMF_TRY(arkamf_split_require(A, __func__, &split));
  ArkamfLog* log = &linsol->log;
  ARKAMF_REQUIRE(log, arkode_mem);
  ARKAMF_REQUIRE(log, krylov);
  ARKAMF_TRY(arkamf_solver_accepts(&linsol->solver, log, A));
  ArkamfKrylovFields fields;
  ARKAMF_TRY(arkamf_krylov_fields(log, krylov, &fields));
  ARKAMF_TRY(arkamf_linsol_agree_to_attach(
      linsol, arkamf_require_arkstep(log, arkode_mem, __func__)));

  Preconditioner* self = loan_for(linsol, krylov);
  /* SUNMatClone would not survive a failure. */
  SUNMatrix matrix = self ? A->ops->clone(A) : NULL;
  int status = arkamf_linsol_agree_to_attach(linsol, matrix ? ARKAMF_SUCCESS
                                                            : ARKAMF_MEM_FAIL);
  if (!matrix) return status;
  if (status == ARKAMF_SUCCESS)
    status =
        arkamf_arkode_status(log, "ARKodeSetLinearSolver",
                             ARKodeSetLinearSolver(arkode_mem, krylov, NULL));
  if (status != ARKAMF_SUCCESS) {
    SUNMatDestroy(matrix);
    return status;
  }
  linsol->references++;
  if (self->watch.vector) retire(self);
  if (*fields.side == SUN_PREC_NONE) *fields.side = SUN_PREC_RIGHT;
  *self = (Preconditioner){
      .loan = self->loan,
      .krylov = krylov,
      .linsol = linsol,
      .arkode_mem = arkode_mem,
      .watch = {.on_destroy = retire, .data = self},
      .matrix = matrix,
      .filled_at = -1,
      .lumping = arkamf_lumping_start(arkode_mem, *fields.product)};
  arkamf_watch_start(&self->watch, arkamf_error_weights(arkode_mem));
  arkamf_roster_detach(&linsol->roster, arkode_mem);
  return SUNLinSolSetPreconditioner(krylov, self, NULL, precondition);
}
