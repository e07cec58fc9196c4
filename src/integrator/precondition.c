/* AMF as the preconditioner of a Krylov solver. ARKODE's own preconditioner
 * calls carry only user_data, so this one is given to the Krylov solver
 * directly, and sets itself up when gamma has changed. */

#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>

#include "base/compat.h"
#include "integrator/settings.h"
#include "matrix/split.h"
#include "solver/solver.h"

/* A matrix that fills itself does so again after this many steps. */
enum { STEPS_PER_FILL = 20 };

typedef struct {
  void* arkode_mem;
  ArkamfSolver* solver;
  SUNMatrix matrix; /* a clone, which shares the parts */
  int side;
  bool symmetric;
  long filled_at; /* the step, or -1 */
  N_Vector scratch[3];
} Preconditioner;

static void destroy(void* data) {
  Preconditioner* self = data;
  if (self->matrix) SUNMatDestroy(self->matrix);
  for (int i = 0; i < 3; i++)
    if (self->scratch[i]) N_VDestroy(self->scratch[i]);
  free(self);
}

static int fill(Preconditioner* self, ArkamfJacobianPoint* at, long step) {
  ArkamfSplit* split = arkamf_split(self->matrix);
  ArkamfSpace* space = &split->op->space;
  for (int i = 0; i < 3 && arkamf_operator_probes(split->op); i++) {
    if (!self->scratch[i]) self->scratch[i] = N_VClone(at->y);
    at->scratch[i] = self->scratch[i];
    ARKAMF_TRY(arkamf_agree(
        space, at->scratch[i] ? ARKAMF_SUCCESS
                              : ARKAMF_OUT_OF_MEMORY(&space->log, "a vector")));
  }
  ArkamfFillReport report;
  ARKAMF_TRY(arkamf_split_fill(split, at, &report));
  self->filled_at = step;
  return ARKAMF_SUCCESS;
}

static int refresh(Preconditioner* self) {
  ArkamfJacobianPoint at = {0};
  N_Vector predictor = NULL;
  N_Vector stage_data = NULL;
  sunrealtype gamma = 0;
  long step = 0;
  ARKodeGetNonlinearSystemData(self->arkode_mem, &at.t, &predictor, &at.y,
                               &at.fy, &gamma, &stage_data, &at.user_data);
  ARKodeGetNumSteps(self->arkode_mem, &step);
  const bool due = self->filled_at < 0 || step < self->filled_at ||
                   step >= self->filled_at + STEPS_PER_FILL;
  if (due) ARKAMF_TRY(fill(self, &at, step));
  if (!due && self->solver->is_set_up && self->solver->gamma == gamma)
    return ARKAMF_SUCCESS;
  ArkamfSplit* split = arkamf_split(self->matrix);
  split->alpha = 1;
  split->beta = -gamma;
  return arkamf_solver_setup(self->solver, self->matrix);
}

static int precondition(void* data, N_Vector r, N_Vector z, sunrealtype tol,
                        int side) {
  (void)tol;
  Preconditioner* self = data;
  if (self->side == SUN_PREC_BOTH && side == SUN_PREC_LEFT &&
      !self->symmetric) {
    N_VScale(1, r, z);
    return 0;
  }
  ARKAMF_TRY(refresh(self));
  return arkamf_solver_precondition(self->solver, z, r, self->symmetric);
}

/* Where a Krylov solver keeps its side of preconditioning; NULL for others. */
static int* side_of(SUNLinearSolver krylov) {
  switch (SUNLinSolGetID(krylov)) {
  case SUNLINEARSOLVER_PCG:
    return &((SUNLinearSolverContent_PCG)krylov->content)->pretype;
  case SUNLINEARSOLVER_SPBCGS:
    return &((SUNLinearSolverContent_SPBCGS)krylov->content)->pretype;
  case SUNLINEARSOLVER_SPFGMR:
    return &((SUNLinearSolverContent_SPFGMR)krylov->content)->pretype;
  case SUNLINEARSOLVER_SPGMR:
    return &((SUNLinearSolverContent_SPGMR)krylov->content)->pretype;
  case SUNLINEARSOLVER_SPTFQMR:
    return &((SUNLinearSolverContent_SPTFQMR)krylov->content)->pretype;
  default: return NULL;
  }
}

int ARKAMFSetPreconditioner(void* arkode_mem, SUNLinearSolver krylov,
                            SUNLinearSolver S, SUNMatrix A) {
  ArkamfSolver* solver = NULL;
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  ARKAMF_TRY(arkamf_split_require(A, __func__, &split));
  ArkamfLog* log = &solver->log;
  ARKAMF_REQUIRE(log, arkode_mem);
  ARKAMF_REQUIRE(log, krylov);
  ARKAMF_TRY(arkamf_solver_accepts(solver, log, A));
  int* side = side_of(krylov);
  if (!side)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The solver with ID %d is not one of SUNDIALS' Krylov "
                       "solvers. Use PCG, SPGMR, SPFGMR, SPBCGS or SPTFQMR.",
                       (int)SUNLinSolGetID(krylov));
  Preconditioner* self = arkamf_allocate(log, 1, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  *self = (Preconditioner){
      .arkode_mem = arkode_mem,
      .solver = solver,
      /* SUNMatClone would not survive a failure. */
      .matrix = A->ops->clone(A),
      .side = *side == SUN_PREC_NONE ? SUN_PREC_RIGHT : *side,
      .symmetric = SUNLinSolGetID(krylov) == SUNLINEARSOLVER_PCG,
      .filled_at = -1};
  const int status = self->matrix
                         ? arkamf_arkode_status(
                               log, "ARKodeSetLinearSolver",
                               ARKodeSetLinearSolver(arkode_mem, krylov, NULL))
                         : ARKAMF_MEM_FAIL;
  if (status != ARKAMF_SUCCESS) {
    destroy(self);
    return status;
  }
  *side = self->side;
  arkamf_solver_set_hook(solver, (ArkamfHook){NULL, destroy, self});
  return SUNLinSolSetPreconditioner(krylov, self, NULL, precondition);
}
