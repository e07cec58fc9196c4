#include "precondition/drive.h"

#include <cvodes/cvodes.h>
#include <idas/idas.h>
#include <kinsol/kinsol.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_band.h>

static int residual(sunrealtype t, N_Vector y, N_Vector slope, N_Vector r,
                    void* data) {
  const Field* field = data;
  field_rhs(t, y, r, data);
  for (size_t u = 0; u < field->size; u++) {
    const double m = field->capacity[u];
    NV_DATA_S(r)
    [u] = m > 0 ? m * (NV_DATA_S(slope)[u] - NV_DATA_S(r)[u]) : NV_DATA_S(y)[u];
  }
  return 0;
}

/* It adds to the entries, and so needs a zeroed matrix. */
static int residual_jacobian(sunrealtype t, sunrealtype cj, N_Vector y,
                             N_Vector slope, N_Vector r, SUNMatrix J,
                             void* data, N_Vector tmp1, N_Vector tmp2,
                             N_Vector tmp3) {
  (void)t, (void)y, (void)slope, (void)r, (void)tmp1, (void)tmp2, (void)tmp3;
  const Field* field = data;
  for (size_t e = 0; e < field->count; e++) {
    const FieldEntry entry = field->entries[e];
    const double m = field->capacity[entry.row];
    SM_INDEXPTRS_S(J)[entry.row + 1] = (sunindextype)e + 1;
    SM_INDEXVALS_S(J)[e] = (sunindextype)entry.column;
    SM_DATA_S(J)[e] -= m * entry.value;
    if (entry.row == entry.column) SM_DATA_S(J)[e] += m > 0 ? m * cj : 1;
  }
  return 0;
}

static int imbalance(N_Vector y, N_Vector r, void* data) {
  Drive* drive = data;
  field_rhs(0, y, r, &drive->field);
  for (size_t u = 0; u < drive->field.size; u++) {
    const double v = NV_DATA_S(y)[u];
    NV_DATA_S(r)
    [u] = v + v * v * v - drive->end * NV_DATA_S(r)[u] -
          NV_DATA_S(drive->start)[u];
  }
  return 0;
}

static int imbalance_jacobian(N_Vector y, N_Vector r, SUNMatrix J, void* data,
                              N_Vector tmp1, N_Vector tmp2) {
  Drive* drive = data;
  field_jacobian(0, y, r, J, &drive->field, tmp1, tmp2, NULL);
  for (size_t e = 0; e < drive->field.count; e++) {
    const FieldEntry entry = drive->field.entries[e];
    const double v = NV_DATA_S(y)[entry.row];
    SM_DATA_S(J)
    [e] = (entry.row == entry.column) * (1 + 3 * v * v) -
          drive->end * entry.value;
  }
  return 0;
}

static void open_cvode(Drive* drive, SUNLinearSolver S, double tolerance) {
  void* mem = drive->mem = CVodeCreate(CV_BDF, S->sunctx);
  assert_ok(CVodeInit(mem, field_rhs, 0, drive->y));
  assert_ok(CVodeSetUserData(mem, &drive->field));
  assert_ok(CVodeSStolerances(mem, tolerance, tolerance));
  assert_ok(CVodeSetLinearSolver(mem, S, drive->A));
  if (drive->kind != BAND)
    assert_ok(CVodeSetJacFn(mem, drive->kind == SPARSE ? field_jacobian
                                                       : SUNMatrix_AMFJacFn));
}

static void open_ida(Drive* drive, SUNLinearSolver S, double tolerance) {
  void* mem = drive->mem = IDACreate(S->sunctx);
  field_rhs(0, drive->y, drive->slope, &drive->field);
  assert_ok(IDAInit(mem, residual, 0, drive->y, drive->slope));
  assert_ok(IDASetUserData(mem, &drive->field));
  assert_ok(IDASStolerances(mem, tolerance, tolerance));
  assert_ok(IDASetLinearSolver(mem, S, drive->A));
  if (drive->kind == SPARSE) assert_ok(IDASetJacFn(mem, residual_jacobian));
}

static void open_kinsol(Drive* drive, SUNLinearSolver S, double tolerance) {
  void* mem = drive->mem = KINCreate(S->sunctx);
  assert_ok(KINInit(mem, imbalance, drive->y));
  assert_ok(KINSetUserData(mem, drive));
  assert_ok(KINSetFuncNormTol(mem, tolerance));
  assert_ok(KINSetLinearSolver(mem, S, drive->A));
  if (drive->kind == SPARSE) assert_ok(KINSetJacFn(mem, imbalance_jacobian));
}

static void open_arkstep(Drive* drive, SUNLinearSolver S, double tolerance) {
  void* mem = drive->mem =
      ARKStepCreate(NULL, field_rhs, 0, drive->y, S->sunctx);
  assert_ok(ARKodeSetUserData(mem, &drive->field));
  assert_ok(ARKodeSStolerances(mem, tolerance, tolerance));
  if (drive->package == OWN_CALL)
    assert_ok(ARKAMFSetPreconditioner(mem, S, drive->S, drive->A));
  else {
    assert_ok(ARKodeSetLinearSolver(mem, S, drive->A));
    assert_ok(ARKodeSetJacFn(mem, drive->kind == SPARSE ? field_jacobian
                                                        : SUNMatrix_AMFJacFn));
  }
  assert_ok(ARKodeSetLinear(mem, 0));
  assert_ok(ARKAMFSetImplicitMethod(mem, "ARK4"));
}

void drive_open(Drive* drive, SUNContext ctx) {
  drive->field = field_create(&drive->recipe);
  drive->field.period = 4 * drive->end;
  const sunindextype n = (sunindextype)drive->field.size;
  const size_t width = drive->recipe.points[0];
  N_Vector y = drive->y = N_VNew_Serial(n, ctx);
  drive->start = N_VClone(y);
  drive->slope = N_VClone(y);
  for (size_t u = 0; u < drive->field.size; u++) NV_DATA_S(y)
  [u] = drive->field.capacity[u] > 0
            ? 1 + cos(3 * (double)(u % width) / (double)width)
            : 0;
  N_VScale(1, y, drive->start);
  drive->A =
      drive->kind == FROM_FI ? SUNMatrix_AMFFromRhs(y, field_rhs, ctx)
      : drive->kind == BAND
          ? SUNBandMatrix(n, (sunindextype)width, (sunindextype)width, ctx)
          : SUNSparseMatrix(n, n, (sunindextype)drive->field.count, SUN_CSR_MAT,
                            ctx);
  drive->S = (drive->make ? SUNLinSol_AMF : SUNLinSol_KLU)(y, drive->A, ctx);
  if (drive->make) {
    drive->krylov = drive->make(
        y, drive->package == KINSOL ? SUN_PREC_RIGHT : SUN_PREC_LEFT, 20, ctx);
    if (drive->package != OWN_CALL)
      assert_ok(SUNLinSol_AMFPrecondition(drive->S, drive->krylov));
  }
  static void (*const open[])(Drive*, SUNLinearSolver, double) = {
      open_cvode, open_ida, open_kinsol, open_arkstep, open_arkstep};
  open[drive->package](drive, drive->make ? drive->krylov : drive->S,
                       drive->make ? 1e-5 : 1e-7);
}

int drive_run(Drive* drive) {
  void* mem = drive->mem;
  sunrealtype t = 0;
  int flag = 0;
  switch (drive->package) {
  case CVODE:
    flag = CVode(mem, drive->end, drive->y, &t, CV_NORMAL);
    CVodeGetNumLinIters(mem, &drive->iterations);
    CVodeGetNumNonlinSolvIters(mem, &drive->solves);
    CVodeGetNumLinConvFails(mem, &drive->failures);
    break;
  case IDA:
    flag = IDASolve(mem, drive->end, &t, drive->y, drive->slope, IDA_NORMAL);
    IDAGetNumLinIters(mem, &drive->iterations);
    IDAGetNumNonlinSolvIters(mem, &drive->solves);
    IDAGetNumLinConvFails(mem, &drive->failures);
    break;
  case KINSOL:
    N_VConst(1, drive->slope);
    flag = KINSol(mem, drive->y, KIN_NONE, drive->slope, drive->slope);
    KINGetNumLinIters(mem, &drive->iterations);
    KINGetNumNonlinSolvIters(mem, &drive->solves);
    KINGetNumLinConvFails(mem, &drive->failures);
    break;
  default:
    ARKodeSetStopTime(mem, drive->end);
    flag = ARKodeEvolve(mem, drive->end, drive->y, &t, ARK_NORMAL);
    ARKodeGetNumLinIters(mem, &drive->iterations);
    ARKAMF_STEPPER_CALL(true, GetNumNonlinSolvIters, mem, &drive->solves);
    ARKodeGetNumLinConvFails(mem, &drive->failures);
  }
  return flag;
}

double drive_error(Drive* drive) {
  Drive klu = {drive->package == KINSOL ? KINSOL : CVODE, SPARSE,
               .recipe = drive->recipe, .end = drive->end};
  drive_open(&klu, drive->y->sunctx);
  assert_true(drive_run(&klu) >= 0);
  assert_true(drive_run(drive) >= 0);
  const double error = relative_difference(NV_DATA_S(drive->y),
                                           NV_DATA_S(klu.y), klu.field.size);
  drive_close(&klu);
  return error;
}

long drive_count(const Drive* drive, ARKAMFCount which) {
  long count = 0;
  assert_ok(SUNLinSol_AMFGetCount(drive->S, which, &count));
  return count;
}

void drive_free_package(Drive* drive) {
  static void (*const release[])(void**) = {CVodeFree, IDAFree, KINFree,
                                            ARKodeFree, ARKodeFree};
  if (drive->mem) release[drive->package](&drive->mem);
}

void drive_close(Drive* drive) {
  drive_free_package(drive);
  SUNLinSolFree(drive->krylov);
  SUNLinSolFree(drive->S);
  SUNMatDestroy(drive->A);
  N_VDestroy(drive->slope);
  N_VDestroy(drive->start);
  N_VDestroy(drive->y);
  field_free(&drive->field);
}
