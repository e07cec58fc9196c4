/* IDA with a Krylov solver, on charges u that relax in their own potential p:
 *
 *   u' = Laplace(u + p),   0 = Laplace(p) + SCREENING u.
 *
 * The walls are closed, but for the potential on two of them. The truth is a
 * run with the band solver at a tight tolerance. */

#include <stdbool.h>

#include <idas/idas.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>

#include "support/check.h"

enum { SIDE = 24, SIZE = 2 * SIDE * SIDE, OUTPUTS = 5 };
#define SCREENING 1e5
#define TOLERANCE 1e-4

static double laplace(const double* v, size_t i, size_t j) {
  const double* at = v + 2 * (j * SIDE + i);
  const ptrdiff_t row = 2 * (ptrdiff_t)SIDE;
  const double sum =
      (i > 0 ? at[-2] - *at : 0) + (i + 1 < SIDE ? at[2] - *at : 0) +
      (j > 0 ? at[-row] - *at : 0) + (j + 1 < SIDE ? at[row] - *at : 0);
  return SIDE * SIDE * sum;
}

static int residual(sunrealtype t, N_Vector y, N_Vector slope, N_Vector result,
                    void* data) {
  (void)data;
  const double* u = N_VGetArrayPointer(y);
  const double* p = u + 1;
  double* r = N_VGetArrayPointer(result);
  for (size_t j = 0; j < SIDE; j++)
    for (size_t i = 0; i < SIDE; i++) {
      const size_t n = 2 * (j * SIDE + i);
      const double wall = i == 0 ? 0 : pow(sin(5 * t), 2) * (double)j / SIDE;
      r[n] = N_VGetArrayPointer(slope)[n] - laplace(u, i, j) - laplace(p, i, j);
      r[n + 1] = -laplace(p, i, j) - SCREENING * u[n];
      if (i == 0 || i == SIDE - 1) r[n + 1] -= 2 * SIDE * SIDE * (wall - p[n]);
    }
  return 0;
}

static void run(bool preconditions, double tolerance, SUNContext ctx,
                double outputs[OUTPUTS][SIZE]) {
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  N_VConst(0, y);
  N_Vector slope = N_VClone(y);
  N_VConst(0, slope);
  const sunindextype band = 2 * SIDE + 1;
  SUNMatrix A = SUNBandMatrix(SIZE, band, band, ctx);
  SUNLinearSolver amf = preconditions ? SUNLinSol_AMF(y, A, ctx) : NULL;
  SUNLinearSolver S = amf ? SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 20, ctx)
                          : SUNLinSol_Band(y, A, ctx);
  if (preconditions) assert_ok(SUNLinSol_AMFPrecondition(amf, S));
  void* mem = IDACreate(ctx);
  assert_ok(IDAInit(mem, residual, 0, y, slope));
  assert_ok(IDASStolerances(mem, tolerance, tolerance));
  assert_ok(IDASetLinearSolver(mem, S, A));
  for (int k = 0; k < OUTPUTS; k++) {
    sunrealtype t = 0;
    assert_ok(IDASolve(mem, 0.1 * (k + 1), &t, y, slope, IDA_NORMAL));
    memcpy(outputs[k], N_VGetArrayPointer(y), sizeof outputs[k]);
  }
  IDAFree(&mem);
  SUNLinSolFree(S);
  SUNLinSolFree(amf);
  SUNMatDestroy(A);
  N_VDestroy(slope);
  N_VDestroy(y);
}

static void the_error_follows_the_tolerance(void** state) {
  static double truth[OUTPUTS][SIZE], found[OUTPUTS][SIZE];
  run(false, TOLERANCE / 100, *state, truth);
  run(true, TOLERANCE, *state, found);
  for (int k = 0; k < OUTPUTS; k++)
    for (int n = 0; n < SIZE; n++)
      assert_near(found[k][n], truth[k][n], TOLERANCE);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_error_follows_the_tolerance)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
