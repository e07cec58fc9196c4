/* Whole runs in a ball that stores only its inside, against the same with KLU.
 */

#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "domain.h"

typedef enum { WITH_KLU, FROM_MATRIX, FROM_RHS, ONE_CORRECTION } Way;

typedef struct {
  Scheme scheme; /* first, so that scheme_rhs can take the whole */
  double decay;  /* of u^2 */
} Problem;

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Problem* problem = data;
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++)
    NV_Ith_S(ydot, i) -= problem->decay * NV_Ith_S(y, i) * NV_Ith_S(y, i);
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Problem* problem = data;
  SUNMatrix L = scheme_matrix(&problem->scheme, AS_CSC, 0, 1, y->sunctx);
  scheme_add_up_repeats(L);
  for (sunindextype j = 0; j < NV_LENGTH_S(y); j++)
    for (sunindextype e = SM_INDEXPTRS_S(L)[j]; e < SM_INDEXPTRS_S(L)[j + 1];
         e++)
      if (SM_INDEXVALS_S(L)[e] == j)
        SM_DATA_S(L)[e] -= 2 * problem->decay * NV_Ith_S(y, j);
  const int status = SUNMatCopy(L, J);
  SUNMatDestroy(L);
  return status;
}

/* Twenty fixed steps from a front. Returns the sweeps of a solve. */
static double run(Problem* problem, Way way, N_Vector y) {
  const sunindextype size = NV_LENGTH_S(y);
  for (sunindextype i = 0; i < size; i++) NV_Ith_S(y, i) = 3 * i < size;
  void* mem = ARKStepCreate(NULL, fi, 0, y, y->sunctx);
  assert_ok(ARKodeSetUserData(mem, problem));
  assert_ok(ARKodeSStolerances(mem, 1e-7, 1e-7));
  assert_ok(ARKodeSetFixedStep(mem, 0.125));
  assert_ok(ARKodeSetMaxNonlinIters(mem, 10));
  if (problem->decay == 0) assert_ok(ARKodeSetLinear(mem, 0));
  SUNMatrix A = way >= FROM_RHS ? SUNMatrix_AMFFromRhs(y, fi, y->sunctx)
                                : SUNSparseMatrix(size, size, 8 * size,
                                                  SUN_CSC_MAT, y->sunctx);
  SUNLinearSolver S = way == WITH_KLU ? SUNLinSol_KLU(y, A, y->sunctx)
                                      : SUNLinSol_AMF(y, A, y->sunctx);
  assert_ok(way == WITH_KLU ? ARKodeSetLinearSolver(mem, S, A)
                            : ARKAMFSetLinearSolver(mem, S, A));
  if (way < FROM_RHS) assert_ok(ARKodeSetJacFn(mem, jacobian));
  if (way == ONE_CORRECTION) assert_ok(SUNLinSol_AMFSetCorrections(S, 1));
  sunrealtype t = 0;
  assert_ok(ARKodeEvolve(mem, 2.5, y, &t, ARK_NORMAL));
  long count[ARKAMF_COUNT_KLU_SOLVES + 1] = {0};
  for (int which = 0; way != WITH_KLU && which <= ARKAMF_COUNT_KLU_SOLVES;
       which++)
    assert_ok(SUNLinSol_AMFGetCount(S, (ARKAMFCount)which, &count[which]));
  assert_int_equal(count[ARKAMF_COUNT_KLU_SOLVES], 0);
  assert_int_equal(count[ARKAMF_COUNT_COARSE_SOLVES], 0);
  ARKodeFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  return (double)count[ARKAMF_COUNT_SWEEPS] /
         fmax((double)count[ARKAMF_COUNT_SOLVES], 1);
}

static void runs_are_swept_and_agree_with_klu(void** state) {
  for (int i = 0; i < 3; i++) {
    Layout layout = layout_plain(9, 10, 8);
    layout.ends[0] = layout.ends[1] = layout.ends[2] = NEUMANN;
    layout.varying = true;
    layout.species = i == 2 ? 2 : 1;
    layout.reaction = i == 2 ? 0.5 : 0;
    Problem problem = {scheme_create(layout), i == 1 ? 0.5 : 0};
    scheme_confine(&problem.scheme, (Domain){BALL, .closed = true});
    const size_t size = problem.scheme.size;
    N_Vector y = N_VNew_Serial((sunindextype)size, *state);
    N_Vector expected = N_VClone(y);
    run(&problem, WITH_KLU, expected);
    for (Way way = FROM_MATRIX; way <= ONE_CORRECTION; way++) {
      const double sweeps = run(&problem, way, y);
      const double error =
          relative_difference(NV_DATA_S(y), NV_DATA_S(expected), size);
      assert_at_most(way == ONE_CORRECTION ? 2 : 1, sweeps);
      assert_at_most(sweeps, way == ONE_CORRECTION ? 2 : 3);
      assert_at_most(error, way == ONE_CORRECTION ? 1e-5 : 1e-6);
      if (i == 0) assert_near(N_VL1Norm(y) / N_VL1Norm(expected), 1, 1e-13);
    }
    N_VDestroy(y);
    N_VDestroy(expected);
    scheme_free(&problem.scheme);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(runs_are_swept_and_agree_with_klu)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
