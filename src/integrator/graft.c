/* SUNLinSol_AMFPrecondition: AMF as a preconditioner under any package.
 *
 * Each package of SUNDIALS keeps a matrix up to date if it is given one, even
 * with a Krylov solver, and passes it to that solver's setup. So the AMF solver
 * is grafted onto the Krylov solver: a copy of its table of operations takes
 * the table's place, and passes the package's calls on to both. No function of
 * the package is called, and the user's data is not involved. */

#include "base/compat.h"
#include "integrator/krylov.h"
#include "solver/precondition.h"

/* See solve_far_enough. With 1e-2, drift and diffusion on 48 x 48 cells was
 * still off by a tolerance. */
#define FURTHER_DIGITS 1e-3

/* Lives as long as the Krylov solver, and holds a reference to the AMF solver's
 * content. */
typedef struct {
  struct _generic_SUNLinearSolver_Ops ops; /* first, so the solver leads here */
  SUNLinearSolver_Ops covered;
  SUNLinearSolver krylov;
  const int* side; /* on which it applies the preconditioner */
  /* A handle of our own, since the program may free the one that it has. */
  struct _generic_SUNLinearSolver amf;
  struct _generic_SUNLinearSolver_Ops amf_ops;
  ArkamfLinsol* linsol;
  const void* product_data;
  bool attached; /* to a package, which fills the matrix */
  long setups;   /* of the AMF solver, as of our last; 0 before that */
  ArkamfPreconditioning choice;
} Graft;

static Graft* graft_of(SUNLinearSolver krylov) {
  return (Graft*)krylov->ops;
}

static long setups_of(const ArkamfLinsol* linsol) {
  return linsol->statistics.counts[ARKAMF_COUNT_SETUPS];
}

static int precondition(void* data, N_Vector r, N_Vector z, sunrealtype tol,
                        int side) {
  (void)tol;
  const Graft* self = data;
  return arkamf_krylov_precondition(self->linsol, self->krylov,
                                    self->choice.route, side, r, z);
}

static int set_product(SUNLinearSolver krylov, void* data,
                       SUNATimesFn product) {
  Graft* self = graft_of(krylov);
  ARKAMF_TRY(SUNLinSolSetATimes(&self->amf, data, product));
  self->product_data = data;
  self->attached = false;
  self->setups = 0;
  return self->covered->setatimes(krylov, data, product);
}

/* A package clears the preconditioner as it attaches a solver. The program's
 * own is ignored, as the AMF solver ignores it. */
static int set_preconditioner(SUNLinearSolver krylov, void* data,
                              SUNPSetupFn setup, SUNPSolveFn solve) {
  Graft* self = graft_of(krylov);
  self->attached |= data && data == self->product_data && !setup && !solve;
  return 0;
}

/* The error weights guide the probing of fi. */
static int set_scaling(SUNLinearSolver krylov, N_Vector left, N_Vector right) {
  Graft* self = graft_of(krylov);
  ArkamfRoster* roster = &self->linsol->roster;
  if (self->attached && roster->guided &&
      arkamf_operator_probes(roster->guided))
    arkamf_roster_caller(roster, right, true);
  return self->covered->setscalingvectors(krylov, left, right);
}

static int initialize(SUNLinearSolver krylov) {
  Graft* self = graft_of(krylov);
  self->choice = (ArkamfPreconditioning){0};
  ARKAMF_TRY(SUNLinSolInitialize(&self->amf));
  return self->covered->initialize(krylov);
}

/* A replay begins with a setup, and must get the same preconditioner. */
static int choose(Graft* self) {
  ArkamfSolver* solver = &self->linsol->solver;
  const bool repeatable = arkamf_roster_may_replay(&self->linsol->roster);
  if (repeatable) self->choice = (ArkamfPreconditioning){0};
  ARKAMF_TRY(arkamf_precondition_choose(
      solver, &self->linsol->options.method,
      arkamf_krylov_is_symmetric(self->krylov), &self->choice));
  if (self->choice.route != ARKAMF_BY_COARSE) return ARKAMF_SUCCESS;
  return arkamf_coarse_prepare(&solver->workspace.coarse, solver->op,
                               solver->gamma, repeatable);
}

static int setup(SUNLinearSolver krylov, SUNMatrix A) {
  Graft* self = graft_of(krylov);
  ArkamfLinsol* linsol = self->linsol;
  self->setups = 0;
  /* The solve will say what is missing. */
  if (!A) return 0;
  const int flag = SUNLinSolSetup(&self->amf, A);
  /* Jacobian functions count on a zeroed matrix, which the packages provide for
   * direct solvers only. */
  if (self->attached) SUNMatZero(A);
  ARKAMF_TRY(flag);
  ARKAMF_TRY(arkamf_linsol_conclude(linsol, choose(self), false, 0));
  self->setups = setups_of(linsol);
  return 0;
}

/* With M on the left, the Krylov solver tests M r, which stands for the error.
 * Where a constraint is coupled to other species, as Poisson's equation is to
 * charges, one cycle can understate that a hundredfold. The further digits are
 * only asked for: a solve that has met the package's own tolerance has not
 * failed. */
static int solve_far_enough(const Graft* self, SUNMatrix A, N_Vector x,
                            N_Vector b, double tol) {
  const ArkamfSolver* solver = &self->linsol->solver;
  const ArkamfRowScales* scales = arkamf_solver_scales(solver);
  const bool understates =
      *self->side == SUN_PREC_LEFT && scales && scales->massless > 0 &&
      solver->op->grid.species > 1 && self->choice.route != ARKAMF_BY_KLU;
  const int flag = self->covered->solve(
      self->krylov, A, x, b, understates ? FURTHER_DIGITS * tol : tol);
  const bool suffices = understates && flag == SUNLS_RES_REDUCED &&
                        SUNLinSolResNorm(self->krylov) <= tol;
  return suffices ? 0 : flag;
}

static int solve(SUNLinearSolver krylov, SUNMatrix A, N_Vector x, N_Vector b,
                 sunrealtype tol) {
  Graft* self = graft_of(krylov);
  ArkamfLog* log = &self->linsol->log;
  if (self->setups == 0)
    arkamf_report(log, ARKAMF_ILL_INPUT,
                  "The preconditioner has had no setup with a matrix. Call "
                  "SUNLinSol_AMFPrecondition first, and then attach the Krylov "
                  "solver with the AMF solver's matrix in place of NULL.");
  else if (self->setups != setups_of(self->linsol))
    arkamf_report(
        log, ARKAMF_ILL_INPUT,
        "The AMF solver has been set up for another caller since this "
        "Krylov solver's setup. Create one for each.");
  else
    return solve_far_enough(self, A, x, b, tol);
  return SUNLS_PSOLVE_FAIL_UNREC;
}

static void remove_graft(SUNLinearSolver krylov) {
  Graft* self = graft_of(krylov);
  krylov->ops = self->covered;
  arkamf_linsol_release(self->linsol);
  free(self);
}

static int free_both(SUNLinearSolver krylov) {
  remove_graft(krylov);
  return SUNLinSolFree(krylov);
}

int SUNLinSol_AMFPrecondition(SUNLinearSolver S, SUNLinearSolver krylov) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ArkamfLog* log = &linsol->log;
  ARKAMF_REQUIRE(log, krylov);
  ArkamfKrylovFields fields;
  ARKAMF_TRY(arkamf_krylov_fields(log, krylov, &fields));
  if (*fields.side == SUN_PREC_NONE)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The Krylov solver was made with SUN_PREC_NONE. Make it "
                       "with SUN_PREC_LEFT for IDA, SUN_PREC_RIGHT for KINSOL, "
                       "and either for CVODE and ARKODE.");
  Graft* self = arkamf_allocate(log, 1, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  linsol->references++;
  /* The Krylov solver is SUNDIALS' object, and only its table shows an earlier
   * graft. */
  if (krylov->ops->free == free_both) remove_graft(krylov);
  *self = (Graft){.ops = *krylov->ops,
                  .covered = krylov->ops,
                  .krylov = krylov,
                  .side = fields.side,
                  .amf = *S,
                  .amf_ops = *S->ops,
                  .linsol = linsol};
  self->amf.ops = &self->amf_ops;
  self->ops.setatimes = set_product;
  self->ops.setpreconditioner = set_preconditioner;
  self->ops.setscalingvectors = set_scaling;
  self->ops.initialize = initialize;
  self->ops.setup = setup;
  self->ops.solve = solve;
  self->ops.free = free_both;
  krylov->ops = &self->ops;
  return self->covered->setpreconditioner(krylov, self, NULL, precondition);
}
