/* SUNLinSol_AMFPrecondition under each package of SUNDIALS. */

#include <cvodes/cvodes.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>

#include "precondition/drive.h"
#include "support/capture.h"

static const Recipe smooth = {{24, 20}, .open = true};
/* Under IDA its frozen cells are algebraic rows, and it has a mass matrix. */
static const Recipe holed = {
    {24, 20}, .capacities = 1, .holes = 0.03, .holes_hold = true};
static const Recipe small = {{8, 7}, .open = true};

static void check(Package package, Kind kind, Krylov make, const Recipe* recipe,
                  double most_iterations, SUNContext ctx) {
  Drive drive = {package, kind, make, *recipe, .end = 200};
  drive_open(&drive, ctx);
  assert_at_most(drive_error(&drive), 2e-4);
  assert_int_equal(drive.failures, 0);
  assert_at_most(drive.iterations, most_iterations * (double)drive.solves);
  assert_true(drive.iterations > 0);
  assert_true(drive_count(&drive, ARKAMF_COUNT_SWEEPS) >= drive.iterations);
  assert_int_equal(drive_count(&drive, ARKAMF_COUNT_KLU_SOLVES), 0);
  if (recipe == &smooth)
    assert_int_equal(drive_count(&drive, ARKAMF_COUNT_COARSE_SOLVES), 0);
  assert_string_equal(SUNLinSol_AMFGetLastMessage(drive.S), "");
  drive_close(&drive);
}

static void under_cvode(void** state) {
  check(CVODE, FROM_FI, SUNLinSol_SPGMR, &smooth, 2, *state);
  check(CVODE, FROM_FI, SUNLinSol_PCG, &smooth, 2, *state);
  check(CVODE, SPARSE, SUNLinSol_SPFGMR, &smooth, 2, *state);
  check(CVODE, SPARSE, SUNLinSol_SPBCGS, &smooth, 2, *state);
  check(CVODE, BAND, SUNLinSol_SPTFQMR, &smooth, 2, *state);
}

static void under_ida(void** state) {
  check(IDA, SPARSE, SUNLinSol_SPGMR, &smooth, 2, *state);
  check(IDA, SPARSE, SUNLinSol_SPGMR, &holed, 2, *state);
  check(IDA, BAND, SUNLinSol_SPGMR, &holed, 2, *state);
}

static void under_kinsol(void** state) {
  check(KINSOL, SPARSE, SUNLinSol_SPGMR, &smooth, 4, *state);
  check(KINSOL, BAND, SUNLinSol_SPFGMR, &holed, 4, *state);
}

static void under_arkstep(void** state) {
  check(ARKSTEP, FROM_FI, SUNLinSol_SPGMR, &smooth, 3, *state);
  check(ARKSTEP, SPARSE, SUNLinSol_PCG, &smooth, 3, *state);
}

static int fill_mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1,
                     N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)data, (void)tmp1, (void)tmp2, (void)tmp3;
  for (sunindextype u = 0; u < SM_ROWS_S(M); u++) {
    SM_INDEXPTRS_S(M)[u + 1] = u + 1;
    SM_INDEXVALS_S(M)[u] = u;
    SM_DATA_S(M)[u] = 1 + 10 * (double)(u % 3);
  }
  return 0;
}

static int multiply(void* M, N_Vector v, N_Vector product) {
  return SUNMatMatvec(M, v, product);
}

static void with_a_mass_matrix(void** state) {
  Drive drives[] = {{ARKSTEP, SPARSE, NULL, smooth, .end = 200},
                    {ARKSTEP, SPARSE, SUNLinSol_SPGMR, smooth, .end = 200},
                    {ARKSTEP, FROM_FI, SUNLinSol_PCG, smooth, .end = 200}};
  for (int i = 0; i < 3; i++) {
    Drive* drive = &drives[i];
    drive_open(drive, *state);
    const sunindextype n = N_VGetLength(drive->y);
    SUNMatrix M = SUNSparseMatrix(n, n, n, SUN_CSR_MAT, *state);
    /* ARKODE wants two solvers of one type. */
    SUNLinearSolver solver =
        i ? SUNLinSol_PCG(drive->y, SUN_PREC_NONE, 20, *state)
          : SUNLinSol_KLU(drive->y, M, *state);
    assert_ok(ARKodeSetMassLinearSolver(drive->mem, solver, M, SUNFALSE));
    assert_ok(ARKodeSetMassFn(drive->mem, fill_mass));
    assert_ok(SUNLinSolSetATimes(solver, M, multiply));
    assert_true(drive_run(drive) >= 0);
    drive_free_package(drive);
    SUNLinSolFree(solver);
    SUNMatDestroy(M);
    if (i == 0) continue;
    assert_at_most(relative_difference(NV_DATA_S(drive->y),
                                       NV_DATA_S(drives[0].y),
                                       drive->field.size),
                   2e-4);
    assert_at_most(drive->iterations, 3 * drive->solves);
    assert_int_equal(drive_count(drive, ARKAMF_COUNT_KLU_SOLVES), 0);
  }
  for (int i = 0; i < 3; i++) drive_close(&drives[i]);
}

static void routes_can_be_forced(void** state) {
  const int routes[] = {ARKAMF_ROUTE_COARSE, ARKAMF_ROUTE_KLU};
  const ARKAMFCount counts[] = {ARKAMF_COUNT_COARSE_SOLVES,
                                ARKAMF_COUNT_KLU_SOLVES};
  for (int i = 0; i < 3; i++) {
    Drive drive = {CVODE, FROM_FI, SUNLinSol_SPGMR, small, .end = 20};
    drive_open(&drive, *state);
    assert_ok(i < 2 ? SUNLinSol_AMFSetRoutes(drive.S, routes[i])
                    : SUNLinSol_AMFSetCorrections(drive.S, 2));
    assert_at_most(drive_error(&drive), 2e-4);
    const long solves = drive_count(&drive, ARKAMF_COUNT_SOLVES);
    assert_true(solves > 0);
    assert_int_equal(
        drive_count(&drive, i < 2 ? counts[i] : ARKAMF_COUNT_SWEEPS),
        i < 2 ? solves : 3 * solves);
    drive_close(&drive);
  }
}

static void free_one(Drive* drive, int which) {
  if (which == 0) drive_free_package(drive);
  if (which == 1) SUNLinSolFree(drive->krylov), drive->krylov = NULL;
  if (which == 2) SUNLinSolFree(drive->S), drive->S = NULL;
  if (which == 3) SUNMatDestroy(drive->A), drive->A = NULL;
}

static void any_order_of_freeing_works(void** state) {
  for (Package package = CVODE; package <= ARKSTEP; package++)
    for (int order = 0; order < 24; order++) {
      const bool probes = package == CVODE || package == ARKSTEP;
      Drive drive = {package, probes ? FROM_FI : SPARSE, SUNLinSol_SPGMR, small,
                     .end = 0.1};
      drive_open(&drive, *state);
      if (order % 5) assert_true(drive_run(&drive) >= 0);
      int left[] = {0, 1, 2, 3};
      for (int count = 4, code = order; count > 0; code /= count--) {
        free_one(&drive, left[code % count]);
        left[code % count] = left[count - 1];
      }
      assert_true(!drive.mem && !drive.krylov && !drive.S && !drive.A);
      drive_close(&drive);
    }

  Drive drive = {CVODE, FROM_FI, SUNLinSol_SPGMR, small, .end = 20};
  drive_open(&drive, *state);
  free_one(&drive, 2);
  assert_at_most(drive_error(&drive), 2e-4);
  drive_close(&drive);
}

static int no_change(sunrealtype t, N_Vector y, N_Vector adjoint,
                     N_Vector slope, void* data) {
  (void)t, (void)y, (void)adjoint, (void)data;
  N_VConst(0, slope);
  return 0;
}

/* CVODES keeps the points of its last replay. */
static void adjoints_replay_the_same_steps(void** state) {
  enum { STEPS = 10 };
  Drive drive = {CVODE,
                 FROM_FI,
                 SUNLinSol_SPGMR,
                 {{24, 20}, BLOBS, .decades = 4},
                 .end = 1e4};
  drive_open(&drive, *state);
  assert_ok(CVodeSetMaxStep(drive.mem, 300));
  assert_ok(CVodeAdjInit(drive.mem, STEPS, CV_HERMITE));
  sunrealtype t = 0, then = 0;
  int checkpoints = 0, which = 0;
  for (int step = 1; t < drive.end; step++) {
    assert_ok(
        CVodeF(drive.mem, drive.end, drive.y, &t, CV_ONE_STEP, &checkpoints));
    if (step % STEPS == 0 && t < drive.end / 2)
      then = t, N_VScale(1, drive.y, drive.start);
  }
  assert_true(then > 1000 &&
              drive_count(&drive, ARKAMF_COUNT_COARSE_SOLVES) > 0);
  assert_ok(CVodeCreateB(drive.mem, CV_ADAMS, &which));
  assert_ok(CVodeInitB(drive.mem, which, no_change, t, drive.y));
  assert_ok(CVodeSStolerancesB(drive.mem, which, 1e-3, 1e-3));
  SUNLinearSolver backward = SUNLinSol_SPGMR(drive.y, SUN_PREC_NONE, 2, *state);
  assert_ok(CVodeSetLinearSolverB(drive.mem, which, backward, NULL));
  assert_true(CVodeB(drive.mem, 0.99 * then, CV_NORMAL) >= 0);
  assert_ok(CVodeGetAdjDataPointHermite(drive.mem, STEPS, &t, drive.y, NULL));
  assert_near(t, then, 0);
  assert_at_most(relative_difference(NV_DATA_S(drive.y), NV_DATA_S(drive.start),
                                     drive.field.size),
                 0);
  drive_close(&drive);
  SUNLinSolFree(backward);
}

static void wrong_use_is_refused(void** state) {
  Drive drive = {CVODE, BAND, SUNLinSol_SPGMR, small, .end = 1};
  drive_open(&drive, *state);
  SUNLinearSolver plain = SUNLinSol_SPGMR(drive.y, SUN_PREC_NONE, 5, *state);
  assert_refused(SUNLinSol_AMFPrecondition(drive.S, NULL), "krylov is NULL");
  assert_refused(SUNLinSol_AMFPrecondition(drive.S, drive.S), "Use PCG");
  assert_refused(SUNLinSol_AMFPrecondition(plain, drive.S), "another kind");
  assert_refused(SUNLinSol_AMFPrecondition(drive.S, plain),
                 "SUN_PREC_LEFT for IDA");
  SUNLinSolFree(plain);

  assert_ok(SUNLinSol_AMFPrecondition(drive.S, drive.krylov));
  assert_ok(CVodeSetLinearSolver(drive.mem, drive.krylov, NULL));
  assert_refused(drive_run(&drive), "matrix in place of NULL");

  assert_ok(CVodeReInit(drive.mem, 0, drive.start));
  assert_ok(CVodeSetLinearSolver(drive.mem, drive.krylov, drive.A));
  assert_at_most(drive_error(&drive), 2e-4);
  assert_ok(SUNMatScaleAddI(0, drive.A));
  assert_ok(SUNLinSolSetup(drive.S, drive.A));
  assert_refused(SUNLinSolSolve(drive.krylov, drive.A, drive.y, drive.start, 1),
                 "Create one for each");
  drive_close(&drive);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(under_cvode),
      cmocka_unit_test(under_ida),
      cmocka_unit_test(under_kinsol),
      cmocka_unit_test(under_arkstep),
      cmocka_unit_test(with_a_mass_matrix),
      cmocka_unit_test(routes_can_be_forced),
      cmocka_unit_test(any_order_of_freeing_works),
      cmocka_unit_test(adjoints_replay_the_same_steps),
      cmocka_unit_test(wrong_use_is_refused)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
