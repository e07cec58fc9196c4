/* SUNDIALS' conformance suite for linear solvers, on 2D and 3D grids. */

#include "scheme.h"

#include <test_sunlinsol.h>

int check_vector(N_Vector expected, N_Vector computed, sunrealtype tol) {
  return !(relative_difference(NV_DATA_S(computed), NV_DATA_S(expected),
                               (size_t)NV_LENGTH_S(expected)) <= tol);
}

void sync_device(void) {}

static void run_suite(Layout layout, Storage storage, SUNContext ctx) {
  Scheme scheme = scheme_create(layout);
  SUNMatrix A = scheme_matrix(&scheme, storage, 1, -2, ctx);
  N_Vector x = N_VNew_Serial((sunindextype)scheme.size, ctx);
  N_Vector b = N_VClone(x);
  uint64_t seed = 1;
  random_fill(&seed, NV_DATA_S(x), scheme.size);
  assert_ok(SUNMatMatvec(A, x, b));
  SUNLinearSolver S = SUNLinSol_AMF(x, A, ctx);
  assert_ok(Test_SUNLinSolInitialize(S, 0));
  assert_ok(Test_SUNLinSolSetup(S, A, 0));
  for (int zero_guess = 0; zero_guess < 2; zero_guess++)
    assert_ok(Test_SUNLinSolSolve(S, A, x, b, 1000 * SUN_UNIT_ROUNDOFF,
                                  zero_guess, 0));
  assert_ok(Test_SUNLinSolGetType(S, SUNLINEARSOLVER_DIRECT, 0));
  assert_ok(Test_SUNLinSolGetID(S, SUNLINEARSOLVER_CUSTOM, 0));
  assert_ok(Test_SUNLinSolLastFlag(S, 0));
#if ARKAMF_HAS_SPACE
  assert_ok(Test_SUNLinSolSpace(S, 0));
#endif
  assert_ok(Test_SUNLinSolNumIters(S, 0));
  assert_ok(Test_SUNLinSolResNorm(S, 0));
  assert_true(SUNLinSolNumIters(S) > 0);
  SUNLinSolFree(S);
  N_VDestroy(b);
  N_VDestroy(x);
  SUNMatDestroy(A);
  scheme_free(&scheme);
}

static void each_storage_passes(void** state) {
  for (Storage storage = AS_CSR; storage <= AS_DENSE; storage++) {
    run_suite(layout_plain(20, 17, 1), storage, *state);
    run_suite(layout_plain(9, 6, 7), storage, *state);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_storage_passes)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
