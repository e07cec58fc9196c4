/* Each test spoils one call on a working system. Its tear-down then checks that
 * the system still gives the answer that it gave before. */

#include <stdlib.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "support/capture.h"
#include "support/scenarios.h"

enum { SIDE = 6, SIZE = SIDE * SIDE };

typedef struct {
  SUNContext ctx;
  Model* model;
  SUNMatrix A, dense;
  SUNLinearSolver S, other;
  N_Vector b, x, answer, shorter;
} Fixture;

static int make(void** state) {
  Fixture* f = *state = calloc(1, sizeof *f);
  assert_ok(context_create((void**)&f->ctx));
  f->model = model_create(&rough_start, SIDE, f->ctx);
  f->b = f->model->y;
  f->x = N_VClone(f->b);
  f->answer = N_VClone(f->b);
  f->shorter = N_VNew_Serial(SIZE - 1, f->ctx);
  f->dense = SUNDenseMatrix(SIZE, SIZE, f->ctx);
  f->other = SUNLinSol_Dense(f->b, f->dense, f->ctx);
  f->A = f->model->matrix = model_split_matrix(f->model);
  f->S = f->model->solver = SUNLinSol_AMF(f->b, f->A, f->ctx);
  return SUNMatScaleAddI(-0.01, f->A) || SUNLinSolSetup(f->S, f->A) ||
         SUNLinSolSolve(f->S, f->A, f->answer, f->b, 0);
}

static int check_and_free(void** state) {
  Fixture* f = *state;
  assert_ok(SUNLinSolSetup(f->S, f->A));
  assert_ok(SUNLinSolSolve(f->S, f->A, f->x, f->b, 0));
  assert_memory_equal(N_VGetArrayPointer(f->x), N_VGetArrayPointer(f->answer),
                      SIZE * sizeof(double));
  SUNLinSolFree(f->other);
  SUNMatDestroy(f->dense);
  N_VDestroy(f->shorter);
  N_VDestroy(f->answer);
  N_VDestroy(f->x);
  model_free(f->model);
  context_free((void**)&f->ctx);
  free(f);
  return 0;
}

static void constructors(void** state) {
  const Fixture* f = *state;
  N_Vector empty = N_VNewEmpty_Serial(0, f->ctx);
  assert_not_made(SUNMatrix_AMF(NULL, f->ctx), "vector is NULL");
  assert_not_made(SUNMatrix_AMF(f->b, NULL), "SUNContext is NULL");
  assert_not_made(SUNMatrix_AMF(empty, f->ctx), "length 0");
  assert_not_made(SUNLinSol_AMF(NULL, f->A, f->ctx), "y is NULL");
  assert_not_made(SUNLinSol_AMF(f->b, NULL, f->ctx), "A is NULL");
  assert_not_made(SUNLinSol_AMF(f->b, f->A, NULL), "sunctx is NULL");
  assert_not_made(SUNLinSol_AMF(f->shorter, f->A, f->ctx),
                  "has 36 rows, but the vector has length 35");
  assert_not_made(SUNLinSol_AMF(f->shorter, f->dense, f->ctx), "35");
  N_VDestroy(empty);
}

static void grids(void** state) {
  const Fixture* f = *state;
  const sunindextype most =
      (sunindextype)(sizeof most == 4 ? INT32_MAX : INT64_MAX);
  const sunindextype good[] = {SIDE, SIDE, 1}, other[] = {4, 9},
                     negative[] = {-6, -6}, huge[] = {most, most, most};
  const ARKAMFLayout layout = ARKAMF_INTERLEAVED;
  assert_refused(SUNMatrix_AMFSetGrid(NULL, 2, good, 1, layout),
                 "matrix is NULL");
  assert_refused(SUNMatrix_AMFSetGrid(f->dense, 2, good, 1, layout),
                 "not a split matrix");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 4, good, 1, layout), "4 axes");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 2, NULL, 1, layout),
                 "points is NULL");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 2, negative, 1, layout),
                 "-6 points");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 2, good, 0, layout), "0 species");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 2, good, 1, (ARKAMFLayout)7),
                 "layout 7");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 2, good, 2, layout), "72 unknowns");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 3, huge, 1, layout), "overflow");
  assert_refused(SUNMatrix_AMFSetGrid(f->A, 2, other, 1, layout),
                 "another grid");
  assert_contains(SUNMatrix_AMFGetLastMessage(f->A), "another grid");
  assert_string_equal(SUNMatrix_AMFGetLastMessage(f->dense), "");
  assert_ok(SUNMatrix_AMFSetGrid(f->A, 2, good, 1, layout));
}

static void lines_and_blocks(void** state) {
  const Fixture* f = *state;
  const ARKAMFBoundary end = ARKAMF_DIRICHLET;
  double w[3 * SIZE] = {1, -2, 1};
  assert_refused(SUNMatrix_AMFSetStencil(f->A, -1, 0, 3, w, end, end),
                 "part -1");
  assert_refused(SUNMatrix_AMFSetStencil(f->A, 3, 0, 3, w, end, end),
                 "the next is 2");
  assert_refused(SUNMatrix_AMFSetStencil(f->A, 0, 2, 3, w, end, end), "Axis 2");
  assert_refused(SUNMatrix_AMFSetStencil(f->A, 0, 0, 2, w, end, end),
                 "width 2");
  assert_refused(SUNMatrix_AMFSetStencil(f->A, 0, 0, 3, NULL, end, end),
                 "weights is NULL");
  assert_refused(
      SUNMatrix_AMFSetStencil(f->A, 0, 0, 3, w, ARKAMF_PERIODIC, end),
      "at both");
  assert_refused(
      SUNMatrix_AMFSetStencil(f->A, 0, 0, 3, w, end, (ARKAMFBoundary)9),
      "(0, 9)");
  w[20] = NAN;
  assert_refused(SUNMatrix_AMFSetLines(f->A, 0, 0, 3, w, end, end),
                 "weights[20]");
  w[20] = INFINITY;
  assert_refused(SUNMatrix_AMFSetBlocks(f->A, 2, w), "blocks[20] is inf");
  SUNMatrix bare = SUNMatrix_AMF(f->b, f->ctx);
  assert_refused(SUNMatrix_AMFSetBlocks(bare, 0, w),
                 "SUNMatrix_AMFSetGrid first");
  assert_refused(SUNMatScaleAdd(1, f->A, bare), "different parts");
  SUNMatDestroy(bare);
  SUNMatrix probing = SUNMatrix_AMFFromRhs(f->b, model_fi, f->ctx);
  assert_refused(SUNMatrix_AMFSetRest(probing, NULL), "sets its own parts");
  SUNMatDestroy(probing);
}

static void sparse_parts(void** state) {
  const Fixture* f = *state;
  SUNMatrix small = SUNSparseMatrix(3, 3, 3, SUN_CSR_MAT, f->ctx);
  SUNMatrix L = SUNSparseMatrix(SIZE, SIZE, 1, SUN_CSC_MAT, f->ctx);
  assert_refused(SUNMatrix_AMFSetSparse(f->A, 0, NULL), "NULL or not sparse");
  assert_refused(SUNMatrix_AMFSetSparse(f->A, 0, f->dense),
                 "NULL or not sparse");
  assert_refused(SUNMatrix_AMFSetRest(f->A, small), "3 x 3");
  SM_INDEXPTRS_S(L)[SIZE] = 2;
  assert_refused(SUNMatrix_AMFSetSparse(f->A, 0, L), "pointer 36");
  SM_INDEXPTRS_S(L)[SIZE] = 1;
  SM_INDEXVALS_S(L)[0] = SIZE;
  assert_refused(SUNMatrix_AMFSetSparse(f->A, 0, L), "index 36");
  SM_INDEXVALS_S(L)[0] = -1;
  assert_refused(SUNMatrix_AMFSetSparse(f->A, 2, L), "index -1");
  SM_INDEXVALS_S(L)[0] = SIZE - 1;
  SM_DATA_S(L)[0] = NAN;
  assert_refused(SUNMatrix_AMFSetSparse(f->A, 0, L), "row 35 and column 35");

  SM_DATA_S(L)[0] = 1;
  SUNMatrix singular = SUNMatrix_AMF(f->b, f->ctx);
  assert_ok(SUNMatrix_AMFSetSparse(singular, 0, L) ||
            SUNMatScaleAddI(-1, singular));
  assert_refused(-SUNLinSolSetup(f->S, singular), "singular in row 35");
  assert_refused(SUNLinSolSolve(f->S, singular, f->x, f->b, 0),
                 "has no factors");
  SUNMatDestroy(singular);
  SUNMatDestroy(L);
  SUNMatDestroy(small);
}

/* L = 0. data[0], [1] and [2] are what the three return. */
static int zero_apply(const sunrealtype* x, sunrealtype* Lx, void* data) {
  (void)x;
  memset(Lx, 0, SIZE * sizeof *Lx);
  return ((int*)data)[0];
}

static int zero_factor(int slot, sunrealtype gamma, void* data) {
  (void)slot, (void)gamma;
  return ((int*)data)[1];
}

static int zero_solve(int slot, sunrealtype* x, void* data) {
  (void)slot, (void)x;
  return ((int*)data)[2];
}

static void callbacks(void** state) {
  const Fixture* f = *state;
  assert_refused(SUNMatrix_AMFSetCallbacks(f->A, 0, NULL, zero_factor,
                                           zero_solve, 0, NULL),
                 "apply is NULL");
  assert_refused(
      SUNMatrix_AMFSetCallbacks(f->A, 0, zero_apply, NULL, zero_solve, 0, NULL),
      "factor is NULL");
  assert_refused(SUNMatrix_AMFSetCallbacks(f->A, 0, zero_apply, zero_factor,
                                           NULL, 0, NULL),
                 "solve is NULL");
  assert_refused(SUNMatrix_AMFSetCallbacks(f->A, 0, zero_apply, zero_factor,
                                           zero_solve, -1, NULL),
                 "norm -1");
  static const char* const names[] = {"apply callback", "factor callback",
                                      "solve callback"};
  for (int variant = 0; variant < 6; variant++) {
    int returns[3] = {0};
    int flag = 0;
    returns[variant / 2] = variant % 2 ? 3 : -3;
    SUNMatrix A = model_split_matrix(f->model);
    assert_ok(SUNMatrix_AMFSetCallbacks(A, 2, zero_apply, zero_factor,
                                        zero_solve, 1, returns));
    assert_ok(SUNMatScaleAddI(-0.01, A));
    assert_prints(flag = SUNLinSolSetup(f->S, A);
                  if (!flag) flag = SUNLinSolSolve(f->S, A, f->x, f->b, 0),
                  names[variant / 2]);
    assert_int_equal(flag, variant % 2 ? SUNLS_CONV_FAIL : SUNLS_QRSOL_FAIL);
    assert_prints(SUNLinSol_AMFPrintSplit(f->S, stdout),
                  "Part 2:   the program's callbacks");
    SUNMatDestroy(A);
  }
}

static void options(void** state) {
  const Fixture* f = *state;
  long count = 0;
  assert_refused(SUNLinSol_AMFSetCorrections(NULL, 1), "solver is NULL");
  assert_refused(SUNLinSol_AMFSetCorrections(f->other, 1), "another kind");
  assert_refused(SUNLinSol_AMFSetCorrections(f->S, -1), "is -1");
  assert_contains(SUNLinSol_AMFGetLastMessage(f->S), "is -1");
  assert_refused(SUNLinSol_AMFSetToleranceFactor(f->S, NAN), "nan");
  assert_refused(SUNLinSol_AMFSetMaxSweeps(f->S, -2), "-2 sweeps");
  assert_refused(SUNLinSol_AMFSetMatrixCheck(NULL, 0), "NULL");
  assert_refused(SUNLinSol_AMFGetCount(f->S, (ARKAMFCount)99, &count), "99");
  assert_refused(SUNLinSol_AMFGetCount(f->S, ARKAMF_COUNT_SWEEPS, NULL),
                 "count is NULL");
  assert_refused(SUNLinSol_AMFPrintStats(f->S, NULL), "file is NULL");
  assert_refused(SUNLinSol_AMFPrintSplit(f->S, NULL), "file is NULL");
  assert_null(SUNLinSol_AMFGetKernels(f->other));
  assert_string_equal(SUNLinSol_AMFGetLastMessage(NULL), "");
}

static void setups_and_solves(void** state) {
  const Fixture* f = *state;
  N_Vector hollow = N_VCloneEmpty(f->b);
  assert_refused(SUNLinSolSolve(f->S, f->A, NULL, f->b, 0), "x is NULL");
  assert_refused(SUNLinSolSolve(f->S, f->A, f->x, hollow, 0), "has no data");
  assert_refused(SUNLinSolSolve(f->S, f->A, f->x, f->shorter, 0),
                 "b has length 35");
  assert_refused(SUNLinSolSolve(f->S, f->A, f->x, f->b, -1), "tolerance -1");
  assert_refused(SUNMatMatvec(f->A, f->x, f->x), "Pass two");
  assert_refused(SUNMatCopy(f->A, f->dense), "two split matrices");
  assert_refused(SUNLinSolSetup(f->S, NULL), "matrix is NULL");
  assert_refused(SUNLinSolSetup(f->S, f->dense), "not of the kind");
  SUNMatrix clone = SUNMatClone(f->A);
  assert_ok(SUNMatScaleAddI(-1, clone));
  assert_refused(SUNLinSolSetup(f->S, clone), "zeroed and not filled");
  assert_ok(SUNMatrix_AMFJacFn(0, NULL, NULL, clone, NULL, NULL, NULL, NULL));
  assert_refused(SUNLinSolSetup(f->S, clone), "0 I + 1 L");
  assert_ok(SUNMatScaleAddI(NAN, clone));
  assert_refused(SUNLinSolSetup(f->S, clone), "nan");
  SUNLinearSolver fresh = SUNLinSol_AMF(f->b, f->A, f->ctx);
  assert_refused(SUNLinSolSolve(fresh, f->A, f->x, f->b, 0),
                 "Call SUNLinSolSetup");
  assert_prints(SUNLinSol_AMFPrintSplit(fresh, stdout), "no setup yet");
  SUNLinSolFree(fresh);
  SUNMatDestroy(clone);
  N_VDestroy(hollow);
}

static void right_hand_sides_that_are_not_finite(void** state) {
  const Fixture* f = *state;
  N_Vector b = N_VClone(f->b);
  for (int variant = 0; variant < 6; variant++) {
    N_VScale(1, f->b, b);
    N_VGetArrayPointer(b)[SIDE + 2] = variant % 2 ? NAN : INFINITY;
    assert_ok(variant < 4 ? SUNLinSol_AMFSetCorrections(f->S, variant / 2)
                          : SUNLinSol_AMFSetToleranceFactor(f->S, 0));
    assert_refused(-SUNLinSolSolve(f->S, f->A, f->x, b, 0),
                   "row 8 (point (2, 1), species 0)");
  }
  N_VDestroy(b);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make, check_and_free)

int main(void) {
  const struct CMUnitTest tests[] = {
      TEST(constructors),      TEST(grids),
      TEST(lines_and_blocks),  TEST(sparse_parts),
      TEST(callbacks),         TEST(options),
      TEST(setups_and_solves), TEST(right_hand_sides_that_are_not_finite)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
