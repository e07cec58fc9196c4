#include "trial.h"

#include <sunlinsol/sunlinsol_klu.h>

Trial trial_create(Field* field, Kind kind, double gamma, int routes,
                   SUNContext ctx) {
  uint64_t seed = 7;
  Trial trial = {.field = field, .kind = kind};
  trial.y = N_VNew_Serial((sunindextype)field->size, ctx);
  trial.b = N_VClone(trial.y);
  random_fill(&seed, N_VGetArrayPointer(trial.b), field->size);
  for (size_t u = 0; u < field->size; u++)
    N_VGetArrayPointer(trial.y)[u] = 1 + (double)u / (double)field->size;
  trial.A = kind == FROM_FI ? SUNMatrix_AMFFromRhs(trial.y, field_rhs, ctx)
                            : field_matrix(field, gamma, ctx);
  trial.S = kind == BY_KLU ? SUNLinSol_KLU(trial.y, trial.A, ctx)
                           : SUNLinSol_AMF(trial.y, trial.A, ctx);
  assert_non_null(trial.S);
  if (routes) assert_ok(SUNLinSol_AMFSetRoutes(trial.S, routes));
  return trial;
}

void trial_free(Trial* trial) {
  SUNLinSolFree(trial->S);
  SUNMatDestroy(trial->A);
  N_VDestroy(trial->y);
  N_VDestroy(trial->b);
}

int trial_solve(Trial* trial, double tolerance) {
  capture_begin(&trial->said);
  int flag = SUNLinSolSetup(trial->S, trial->A);
  if (flag == 0)
    flag = SUNLinSolSolve(trial->S, trial->A, trial->y, trial->b, tolerance);
  capture_end(&trial->said);
  return flag;
}

int trial_run(Trial* trial, int fixed_steps) {
  const double end = trial->field->period;
  void* mem = ARKStepCreate(NULL, field_rhs, 0, trial->y, trial->y->sunctx);
  assert_ok(ARKodeSetUserData(mem, trial->field));
  assert_ok(ARKodeSStolerances(mem, TRIAL_TOLERANCE, TRIAL_TOLERANCE));
  assert_ok(trial->kind >= ATTACHED
                ? ARKAMFSetLinearSolver(mem, trial->S, trial->A)
                : ARKodeSetLinearSolver(mem, trial->S, trial->A));
  if (trial->kind != FROM_FI) assert_ok(ARKodeSetJacFn(mem, field_jacobian));
  assert_ok(ARKodeSetLinear(mem, 0));
  /* ARKODE's default table differs between versions. */
  assert_ok(
      ARKStepSetTableNum(mem, ARKODE_ARK436L2SA_DIRK_6_3_4, ARKODE_ERK_NONE));
  assert_ok(ARKodeSetMaxNumSteps(mem, 2000));
  assert_ok(ARKodeSetStopTime(mem, end));
  if (fixed_steps) assert_ok(ARKodeSetFixedStep(mem, end / fixed_steps));
  double t = 0;
  capture_begin(&trial->said);
  const int flag = ARKodeEvolve(mem, end, trial->y, &t, ARK_NORMAL);
  capture_end(&trial->said);
  assert_ok(ARKodeGetNumSteps(mem, &trial->steps));
  ARKodeFree(&mem);
  return flag < 0 ? flag : 0;
}

long trial_count(const Trial* trial, ARKAMFCount which) {
  long count = 0;
  assert_ok(SUNLinSol_AMFGetCount(trial->S, which, &count));
  return count;
}

double trial_distance(const Trial* trial, const Trial* truth) {
  const double* y = N_VGetArrayPointer(trial->y);
  const double* z = N_VGetArrayPointer(truth->y);
  double squares = 0;
  for (size_t u = 0; u < trial->field->size; u++)
    squares += pow((y[u] - z[u]) / (1 + fabs(z[u])), 2);
  return sqrt(squares / (double)trial->field->size);
}

const char* trial_split(Trial* trial) {
  capture_begin(&trial->said);
  SUNLinSol_AMFPrintSplit(trial->S, stdout);
  return capture_end(&trial->said);
}
