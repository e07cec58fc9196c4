#include "calvo_gerisch.h"

#include <stdlib.h>

#include "base/compat.h"

/* The integrator's user data, and the content of its linear solver. */
typedef struct {
  CalvoGerischSystem system;
  void* mem;
  SUNMatrix A;
  SUNLinearSolver factors; /* an AMF solver with no corrections */
  N_Vector work[2];
} Method;

/* work[0] = (L - L~) y = gamma L_1 L_2 y */
static int defect(const Method* m, N_Vector y) {
  sunrealtype gamma = 0;
  if (ARKodeGetCurrentGamma(m->mem, &gamma) ||
      SUNMatMatvec(m->system.L2, y, m->work[1]) ||
      SUNMatMatvec(m->system.L1, m->work[1], m->work[0]))
    return -1;
  N_VScale(gamma, m->work[0], m->work[0]);
  return 0;
}

static int explicit_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Method* m = data;
  return m->system.fe(t, y, ydot, m->system.user_data);
}

/* gamma is not yet set on the first stage, whose slope LIRK does not use. */
static int implicit_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Method* m = data;
  int status = m->system.fi(t, y, ydot, m->system.user_data);
  if (status == 0) status = defect(m, y);
  if (status == 0) N_VLinearSum(1, ydot, -1, m->work[0], ydot);
  return status;
}

static int correct_step(sunrealtype t, N_Vector y, void* data) {
  (void)t;
  const Method* m = data;
  sunrealtype h = 0;
  if (ARKodeGetCurrentStep(m->mem, &h) || defect(m, y) ||
      SUNLinSolSolve(m->factors, m->A, m->work[1], m->work[0], 0))
    return -1;
  N_VLinearSum(1, y, h, m->work[1], y);
  return 0;
}

/* ---- P^-1 as a direct solver, which for this system it is ---------------- */

static SUNLinearSolver_Type solver_type(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_DIRECT;
}

static int solver_setup(SUNLinearSolver S, SUNMatrix A) {
  const Method* m = S->content;
  return SUNLinSolSetup(m->factors, A);
}

static int solver_solve(SUNLinearSolver S, SUNMatrix A, N_Vector x, N_Vector b,
                        sunrealtype tol) {
  const Method* m = S->content;
  return SUNLinSolSolve(m->factors, A, x, b, tol);
}

static int solver_free(SUNLinearSolver S) {
  Method* m = S->content;
  SUNMatDestroy(m->system.L1);
  SUNMatDestroy(m->system.L2);
  SUNLinSolFree(m->factors);
  N_VDestroy(m->work[0]);
  N_VDestroy(m->work[1]);
  free(m);
  SUNLinSolFreeEmpty(S);
  return 0;
}

static SUNLinearSolver create_solver(CalvoGerischSystem system,
                                     SUNContext sunctx) {
  Method* m = calloc(1, sizeof *m);
  SUNLinearSolver S = m ? SUNLinSolNewEmpty(sunctx) : NULL;
  if (!S) {
    SUNMatDestroy(system.L1);
    SUNMatDestroy(system.L2);
    free(m);
    return NULL;
  }
  m->system = system;
  S->content = m;
  S->ops->gettype = solver_type;
  S->ops->setup = solver_setup;
  S->ops->solve = solver_solve;
  S->ops->free = solver_free;
  return S;
}

static int fill(SUNMatrix L, N_Vector y) {
  return SUNMatrix_AMFJacFn(0, y, NULL, L, NULL, NULL, NULL, NULL);
}

int calvo_gerisch_build(CalvoGerischSystem system, N_Vector y, SUNMatrix A,
                        void** arkode_mem, SUNLinearSolver* S) {
  *S = create_solver(system, y->sunctx);
  if (!*S || !A || !system.L1 || !system.L2) return ARKAMF_MEM_FAIL;
  Method* m = (*S)->content;
  m->A = A;
  m->factors = SUNLinSol_AMF(y, A, y->sunctx);
  m->work[0] = N_VClone(y);
  m->work[1] = N_VClone(y);
  m->mem = *arkode_mem = ARKStepCreate(system.fe ? explicit_rhs : NULL,
                                       implicit_rhs, 0, y, y->sunctx);
  if (!m->factors || !m->work[0] || !m->work[1] || !m->mem)
    return ARKAMF_MEM_FAIL;
  const bool failed =
      fill(system.L1, y) || fill(system.L2, y) ||
      SUNLinSol_AMFSetCorrections(m->factors, 0) ||
      ARKodeSetUserData(m->mem, m) || ARKodeSetLinear(m->mem, 0) ||
      ARKodeSetLinearSolver(m->mem, *S, A) ||
      ARKodeSetJacFn(m->mem, SUNMatrix_AMFJacFn) ||
      ARKodeSetDeduceImplicitRhs(m->mem, SUNTRUE) ||
      (system.corrected && ARKodeSetPostprocessStepFn(m->mem, correct_step));
  return failed ? ARKAMF_SUNDIALS_FAIL : ARKAMF_SUCCESS;
}
