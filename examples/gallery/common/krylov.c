/* SUNDIALS' Krylov solvers on an assembled matrix. Given A x = b and volumes V,
 * they solve V A x = V b, which is symmetric for finite volumes. The residual
 * that is tested is still that of A x = b. */

#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "boomer.h"
#include "peers.h"

enum { RIGHT_SIDE, SOLUTION, WEIGHTS, INVERSE_DIAGONAL, VECTORS };

typedef struct {
  const Setting* settings;
  void* mem;
  Structure structure;
  SUNLinearSolver inner;
  N_Vector v[VECTORS], weights;
  int *starts, *columns; /* of V A, with short indices for a faster product */
  double* values;
  bool amg;
  Boomer* boomer;
  double boomer_gamma;
} Krylov;

static double volume(const Krylov* k, int row) {
  return k->structure.volumes ? k->structure.volumes[row] : 1;
}

static int times(void* self, N_Vector x, N_Vector y) {
  const Krylov* k = self;
  const double* in = N_VGetArrayPointer(x);
  double* out = N_VGetArrayPointer(y);
  for (int row = 0; row < k->structure.rows; row++) {
    double sum = 0;
    for (int m = k->starts[row]; m < k->starts[row + 1]; m++)
      sum += k->values[m] * in[k->columns[m]];
    out[row] = sum;
  }
  return 0;
}

#ifdef BENCH_HAVE_HYPRE
static void renew_levels(Krylov* k) {
  const double reuse = setting_number(k->settings, "reuse");
  sunrealtype gamma = 0;
  CHECK(ARKodeGetCurrentGamma(k->mem, &gamma));
  if (gamma < reuse * k->boomer_gamma && k->boomer_gamma < reuse * gamma)
    return;
  boomer_free(k->boomer);
  k->boomer = boomer_create(k->settings, k->structure.rows, k->starts,
                            k->columns, k->values);
  k->boomer_gamma = gamma;
}
#else
#define renew_levels(k) give_up("amg", "needs a build with hypre")
#define boomer_cycle(m, b, x) ((void)0)
#define boomer_free(m) ((void)0)
#endif

static int precondition(void* self, N_Vector r, N_Vector z, sunrealtype tol,
                        int side) {
  (void)tol, (void)side;
  const Krylov* k = self;
  if (k->amg)
    boomer_cycle(k->boomer, N_VGetArrayPointer(r), N_VGetArrayPointer(z));
  else
    N_VProd(k->v[INVERSE_DIAGONAL], r, z);
  return 0;
}

/* The pattern is that of the first call. */
static int setup(SUNLinearSolver S, SUNMatrix A) {
  Krylov* k = S->content;
  const int rows = k->structure.rows, entries = (int)SM_INDEXPTRS_S(A)[rows];
  if (!k->starts) {
    k->starts = allocate(rows + 1, sizeof(int));
    k->columns = allocate(entries, sizeof(int));
    k->values = allocate(entries, sizeof(double));
    for (int m = 0; m <= rows; m++) k->starts[m] = (int)SM_INDEXPTRS_S(A)[m];
    for (int m = 0; m < entries; m++) k->columns[m] = (int)SM_INDEXVALS_S(A)[m];
  }
  REQUIRE(entries == k->starts[rows]);
  double* inverse = N_VGetArrayPointer(k->v[INVERSE_DIAGONAL]);
  for (int row = 0; row < rows; row++)
    for (int m = k->starts[row]; m < k->starts[row + 1]; m++) {
      k->values[m] = volume(k, row) * SM_DATA_S(A)[m];
      if (k->columns[m] == row) inverse[row] = 1 / k->values[m];
    }
  if (k->amg) renew_levels(k);
  return 0;
}

static int solve(SUNLinearSolver S, SUNMatrix A, N_Vector x, N_Vector b,
                 sunrealtype tol) {
  (void)A;
  const Krylov* k = S->content;
  const int rows = k->structure.rows;
  const double *given = N_VGetArrayPointer(b),
               *given_weights = N_VGetArrayPointer(k->weights);
  double *right = N_VGetArrayPointer(k->v[RIGHT_SIDE]),
         *weights = N_VGetArrayPointer(k->v[WEIGHTS]),
         *result = N_VGetArrayPointer(x);
  for (int row = 0; row < rows; row++) {
    right[row] = given[row] * volume(k, row);
    weights[row] = given_weights[row] / volume(k, row);
  }
  N_VConst(0, k->v[SOLUTION]);
  CHECK(SUNLinSolSetZeroGuess(k->inner, SUNTRUE));
  const int flag =
      SUNLinSolSolve(k->inner, NULL, k->v[SOLUTION], k->v[RIGHT_SIDE], tol);
  memcpy(result, N_VGetArrayPointer(k->v[SOLUTION]),
         (size_t)rows * sizeof *result);
  memcpy(result + rows, given + rows,
         (size_t)(N_VGetLength(x) - rows) * sizeof *result);
  return flag;
}

static int set_weights(SUNLinearSolver S, N_Vector left, N_Vector right) {
  (void)right;
  ((Krylov*)S->content)->weights = left;
  return 0;
}

static int iterations(SUNLinearSolver S) {
  return SUNLinSolNumIters(((Krylov*)S->content)->inner);
}

static SUNLinearSolver_Type type(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_MATRIX_ITERATIVE;
}

static int destroy(SUNLinearSolver S) {
  Krylov* k = S->content;
  boomer_free(k->boomer);
  SUNLinSolFree(k->inner);
  for (int m = 0; m < VECTORS; m++) N_VDestroy(k->v[m]);
  free(k->starts);
  free(k->columns);
  free(k->values);
  free(k);
  SUNLinSolFreeEmpty(S);
  return 0;
}

static SUNLinearSolver create_inner(const Gallery* g, N_Vector x,
                                    bool symmetric) {
  const int most = setting_count(g->settings, "iterations");
  const int dimension = setting_count(g->settings, "gmres");
  if (!dimension)
    return (symmetric ? SUNLinSol_PCG : SUNLinSol_SPBCGS)(x, SUN_PREC_RIGHT,
                                                          most, g->ctx);
  SUNLinearSolver S = SUNLinSol_SPGMR(x, SUN_PREC_RIGHT, dimension, g->ctx);
  REQUIRE(S);
  CHECK(SUNLinSol_SPGMRSetMaxRestarts(S, most / dimension));
  return S;
}

SUNLinearSolver krylov_solver(const Gallery* g, void* mem, N_Vector y,
                              Structure structure, bool amg) {
  if (!structure.rows) structure.rows = (int)N_VGetLength(y);
  Krylov* k = allocate(1, sizeof *k);
  *k = (Krylov){
      .settings = g->settings, .mem = mem, .structure = structure, .amg = amg};
  for (int m = 0; m < VECTORS; m++)
    k->v[m] = create_vector(g->settings, (size_t)structure.rows, g->ctx);
  k->inner = create_inner(g, k->v[SOLUTION], structure.symmetric);
  SUNLinearSolver S = SUNLinSolNewEmpty(g->ctx);
  REQUIRE(S && k->inner);
  CHECK(SUNLinSolSetATimes(k->inner, k, times));
  CHECK(SUNLinSolSetPreconditioner(k->inner, k, NULL, precondition));
  CHECK(SUNLinSolSetScalingVectors(k->inner, k->v[WEIGHTS], k->v[WEIGHTS]));
  CHECK(SUNLinSolInitialize(k->inner));
  S->content = k;
  S->ops->gettype = type;
  S->ops->setscalingvectors = set_weights;
  S->ops->setup = setup;
  S->ops->solve = solve;
  S->ops->numiters = iterations;
  S->ops->free = destroy;
  return S;
}
