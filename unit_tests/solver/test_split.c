/* Split matrices drawn at random, against dense matrices built from the same
 * definitions. */

#include <stdlib.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#include "support/lines_product.h"
#include "support/model.h"

enum { MOST_PARTS = 20 };

typedef struct {
  int axes, species;
  sunindextype points[3];
  bool blocked;
  size_t size;
} Shape;

static Shape finish_shape(Shape shape) {
  shape.size = (size_t)shape.species;
  for (int axis = 0; axis < shape.axes; axis++)
    shape.size *= (size_t)shape.points[axis];
  return shape;
}

static SUNMatrix matrix_on(const Shape* shape, N_Vector y) {
  SUNMatrix A = SUNMatrix_AMF(y, y->sunctx);
  assert_ok(SUNMatrix_AMFSetGrid(A, shape->axes, shape->points, shape->species,
                                 shape->blocked ? ARKAMF_BLOCKED
                                                : ARKAMF_INTERLEAVED));
  return A;
}

/* Each sets a part of A, and writes it to L unless that is NULL. */

static void draw_lines(const Shape* shape, SUNMatrix A, int part, int axis,
                       SUNMatrix L, uint64_t* seed) {
  ArkamfLinesInput input = {.points = (size_t)shape->points[axis],
                            .inner =
                                shape->blocked ? 1 : (size_t)shape->species};
  for (int a = 0; a < axis; a++) input.inner *= (size_t)shape->points[a];
  input.outer = shape->size / input.points / input.inner;
  input.reach = random_below(seed, 3) ? 1 : 2;
  input.lower = input.upper = (ARKAMFBoundary)random_below(seed, 4);
  input.species = random_below(seed, 2) ? (size_t)shape->species : 0;
  input.species_stride =
      shape->blocked ? shape->size / (size_t)shape->species : 1;
  const int width = 2 * input.reach + 1;
  double* weights = malloc(shape->size * (size_t)width * sizeof(double));
  random_fill(seed, weights, shape->size * (size_t)width);
  input.weights = weights;
  assert_ok((input.species ? SUNMatrix_AMFSetStencil : SUNMatrix_AMFSetLines)(
      A, part, axis, width, weights, input.lower, input.upper));
  double* unit = calloc(shape->size, sizeof(double));
  for (size_t j = 0; L && j < shape->size; j++) {
    unit[j] = 1;
    lines_product(&input, unit, SM_COLUMN_D(L, j));
    unit[j] = 0;
  }
  free(unit);
  free(weights);
}

static void draw_blocks(const Shape* shape, SUNMatrix A, int part, SUNMatrix L,
                        uint64_t* seed) {
  const size_t n = (size_t)shape->species;
  const size_t points = shape->size / n;
  double* blocks = malloc(shape->size * n * sizeof(double));
  random_fill(seed, blocks, shape->size * n);
  assert_ok(SUNMatrix_AMFSetBlocks(A, part, blocks));
  for (size_t k = 0; L && k < shape->size * n; k++) {
    const size_t p = k / n / n, i = k / n % n, j = k % n;
    if (shape->blocked)
      SM_ELEMENT_D(L, i * points + p, j * points + p) = blocks[k];
    else
      SM_ELEMENT_D(L, p * n + i, p * n + j) = blocks[k];
  }
  free(blocks);
}

/* Unsorted, with repeated entries, empty rows and one long row. */
static SUNMatrix draw_sparse(SUNMatrix L, uint64_t* seed) {
  const sunindextype n = SM_ROWS_D(L);
  const bool by_rows = random_below(seed, 2);
  SUNMatrix S = SUNSparseMatrix(n, n, 3 * n + 50,
                                by_rows ? SUN_CSR_MAT : SUN_CSC_MAT, L->sunctx);
  sunindextype k = 0;
  for (sunindextype i = 0; i < n; i++) {
    for (size_t count = i == n / 2 ? 50 : random_below(seed, 4); count > 0;
         count--, k++) {
      const sunindextype j = SM_INDEXVALS_S(S)[k] =
          (sunindextype)random_below(seed, (size_t)n);
      SM_DATA_S(S)[k] = random_between(seed, -0.2, 0.2);
      SM_ELEMENT_D(L, by_rows ? i : j, by_rows ? j : i) += SM_DATA_S(S)[k];
    }
    SM_INDEXPTRS_S(S)[i + 1] = k;
  }
  return S;
}

/* The user's own part: a diagonal. */
typedef struct {
  size_t size;
  double gamma[ARKAMF_MAX_SLOTS];
} Diagonal;

static int diagonal_apply(const sunrealtype* x, sunrealtype* Lx, void* data) {
  for (size_t u = 0; u < ((Diagonal*)data)->size; u++)
    Lx[u] = -(double)(u % 3) * x[u];
  return 0;
}

static int diagonal_factor(int slot, sunrealtype gamma, void* data) {
  ((Diagonal*)data)->gamma[slot] = gamma;
  return 0;
}

static int diagonal_solve(int slot, sunrealtype* x, void* data) {
  const Diagonal* diagonal = data;
  for (size_t u = 0; u < diagonal->size; u++)
    x[u] /= 1 + diagonal->gamma[slot] * (double)(u % 3);
  return 0;
}

/* Returns whether the part is pointwise. */
static bool draw_part(const Shape* shape, SUNMatrix A, int part, SUNMatrix L,
                      Diagonal* diagonal, uint64_t* seed) {
  const size_t kind = random_below(seed, 6);
  SUNMatZero(L);
  if (kind == 0) {
    draw_blocks(shape, A, part, L, seed);
  } else if (kind == 1) {
    SUNMatrix S = draw_sparse(L, seed);
    assert_ok(SUNMatrix_AMFSetSparse(A, part, S));
    SUNMatDestroy(S);
  } else if (kind == 2) {
    diagonal->size = shape->size;
    assert_ok(SUNMatrix_AMFSetCallbacks(A, part, diagonal_apply,
                                        diagonal_factor, diagonal_solve,
                                        2.0 * (part % 2), diagonal));
    for (size_t u = 0; u < shape->size; u++)
      SM_ELEMENT_D(L, u, u) = -(double)(u % 3);
  } else {
    draw_lines(shape, A, part, (int)random_below(seed, (size_t)shape->axes), L,
               seed);
  }
  return kind == 0;
}

/* x = (I - gamma L)^-1 x */
static void dense_solve(SUNMatrix L, double gamma, N_Vector x) {
  SUNMatrix M = SUNMatClone(L);
  SUNMatCopy(L, M);
  SUNMatScaleAddI(-gamma, M);
  SUNLinearSolver S = SUNLinSol_Dense(x, M, x->sunctx);
  assert_ok(SUNLinSolSetup(S, M));
  assert_ok(SUNLinSolSolve(S, M, x, x, 0));
  SUNLinSolFree(S);
  SUNMatDestroy(M);
}

static void assert_same(N_Vector x, N_Vector truth, double tolerance) {
  assert_at_most(relative_difference(N_VGetArrayPointer(x),
                                     N_VGetArrayPointer(truth),
                                     (size_t)N_VGetLength(x)),
                 tolerance);
}

static void check_draw(SUNContext ctx, const Shape* shape, int parts,
                       uint64_t* seed) {
  const double gamma = 0.15 / parts;
  const sunindextype n = (sunindextype)shape->size;
  N_Vector b = N_VNew_Serial(n, ctx), x = N_VClone(b), truth = N_VClone(b);
  random_fill(seed, N_VGetArrayPointer(b), shape->size);
  SUNMatrix A = matrix_on(shape, b), sum = SUNDenseMatrix(n, n, ctx),
            L[MOST_PARTS];
  Diagonal diagonals[MOST_PARTS];
  bool pointwise[MOST_PARTS];
  if (random_below(seed, 3) == 0) {
    SUNMatrix rest = draw_sparse(sum, seed);
    assert_ok(SUNMatrix_AMFSetRest(A, rest));
    SUNMatDestroy(rest);
  }
  SUNLinearSolver S = SUNLinSol_AMF(b, A, ctx);
  assert_ok(SUNMatScaleAddI(-gamma, A));
  for (int part = 0; part < parts; part++) L[part] = SUNMatClone(sum);
  /* The second round replaces parts that have factors. */
  for (int round = 0; round < 2; round++) {
    for (int part = 0; part < parts; part++)
      pointwise[part] =
          draw_part(shape, A, part, L[part], &diagonals[part], seed);
    assert_ok(SUNLinSolSetup(S, A));
  }
  for (int part = 0; part < parts; part++) SUNMatScaleAdd(1, sum, L[part]);

  assert_ok(SUNMatMatvec(A, b, x));
  SUNMatMatvec(sum, b, truth);
  N_VLinearSum(1, b, -gamma, truth, truth);
  assert_same(x, truth, 1e-14);

  assert_ok(SUNLinSolSolve(S, A, x, b, 0));
  N_VScale(1, b, truth);
  dense_solve(sum, gamma, truth);
  assert_same(x, truth, 1e-14);

  assert_ok(SUNLinSol_AMFSetCorrections(S, 0));
  assert_ok(SUNLinSolSolve(S, A, x, b, 0));
  for (int turn = 0; turn < 2 * parts; turn++)
    if (pointwise[turn % parts] == (turn < parts))
      dense_solve(L[turn % parts], gamma, b);
  assert_same(x, b, 1e-14);

  for (int part = 0; part < parts; part++) SUNMatDestroy(L[part]);
  SUNLinSolFree(S);
  SUNMatDestroy(sum);
  SUNMatDestroy(A);
  N_VDestroy(truth);
  N_VDestroy(x);
  N_VDestroy(b);
}

static void products_and_solves_match_dense_ones(void** state) {
  uint64_t seed = 1;
  for (int trial = 0; trial < 150; trial++) {
    Shape shape = {.axes = 1 + trial % 3, .blocked = trial % 2};
    shape.species = 1 + (int)random_below(&seed, 3);
    for (int axis = 0; axis < shape.axes; axis++)
      shape.points[axis] =
          1 + (sunindextype)random_below(&seed, shape.axes == 3 ? 4 : 9);
    shape = finish_shape(shape);
    check_draw(*state, &shape,
               trial % 25 ? 1 + (int)random_below(&seed, 4) : MOST_PARTS,
               &seed);
  }
}

/* Solves a drawn system that spans many slabs, and checks its residual. */
static void solve_large(const Shape* shape, N_Vector x, uint64_t seed) {
  N_Vector b = N_VClone(x), product = N_VClone(x);
  random_fill(&seed, N_VGetArrayPointer(b), shape->size);
  SUNMatrix A = matrix_on(shape, x);
  for (int axis = 0; axis < shape->axes; axis++)
    draw_lines(shape, A, axis, axis, NULL, &seed);
  if (shape->species > 1) draw_blocks(shape, A, shape->axes, NULL, &seed);
  assert_ok(SUNMatScaleAddI(-0.04, A));
  SUNLinearSolver S = SUNLinSol_AMF(x, A, x->sunctx);
  assert_ok(SUNLinSolSetup(S, A));
  assert_ok(SUNLinSolSolve(S, A, x, b, 1e-11));
  assert_at_most(SUNLinSolNumIters(S), 10);
  assert_ok(SUNMatMatvec(A, x, product));
  assert_same(product, b, 1e-11);
  assert_ok(SUNLinSol_AMFSetCorrections(S, 1));
  assert_ok(SUNLinSolSolve(S, A, x, b, 0));
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(product);
  N_VDestroy(b);
}

static void slabs_and_threads_change_nothing(void** state) {
  static const Shape shapes[] = {
      {2, 1, {131, 97}, false, 0},  {2, 2, {45, 150}, false, 0},
      {2, 3, {70, 61}, true, 0},    {3, 1, {19, 23, 29}, false, 0},
      {3, 2, {33, 5, 31}, true, 0}, {2, 1, {3000, 3}, false, 0},
      {2, 1, {9, 1100}, false, 0},  {1, 9, {1001}, false, 0}};
  for (size_t trial = 0; trial < 3 * sizeof shapes / sizeof *shapes; trial++) {
    const Shape shape = finish_shape(shapes[trial / 3]);
    N_Vector serial = N_VNew_Serial((sunindextype)shape.size, *state);
    solve_large(&shape, serial, trial);
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
    N_Vector threaded =
        N_VNew_OpenMP((sunindextype)shape.size, 2 + (int)(trial % 3), *state);
    solve_large(&shape, threaded, trial);
    assert_same(threaded, serial, 1e-14);
    N_VDestroy(threaded);
#endif
    N_VDestroy(serial);
  }
}

static void assert_multiplies_by(SUNMatrix A, N_Vector ones, double factor) {
  N_Vector product = N_VClone(ones);
  assert_ok(SUNMatMatvec(A, ones, product));
  assert_near(N_VMin(product), factor, 1e-15);
  N_VDestroy(product);
}

static void it_behaves_as_a_sunmatrix(void** state) {
  const Shape shape =
      finish_shape((Shape){.axes = 1, .species = 1, .points = {5}});
  const double three = 3, five = 5;
  N_Vector ones = N_VNew_Serial(5, *state);
  N_VConst(1, ones);
  SUNMatrix A = matrix_on(&shape, ones);
  assert_int_equal(SUNMatGetID(A), SUNMATRIX_CUSTOM);
  assert_multiplies_by(A, ones, 0);
  assert_ok(SUNMatrix_AMFSetStencil(A, 0, 0, 1, &three, ARKAMF_DIRICHLET,
                                    ARKAMF_DIRICHLET));
  SUNMatrix B = SUNMatClone(A);
  assert_multiplies_by(B, ones, 0);
  assert_ok(SUNMatCopy(A, B));
  assert_ok(SUNMatScaleAddI(-2, A));
  assert_multiplies_by(A, ones, -5);
  assert_multiplies_by(B, ones, 3);
  assert_ok(SUNMatScaleAdd(2, A, B));
  assert_multiplies_by(A, ones, -7);
  assert_ok(SUNMatZero(A));
  assert_multiplies_by(A, ones, 0);
  assert_ok(SUNMatrix_AMFSetStencil(A, 0, 0, 1, &five, ARKAMF_DIRICHLET,
                                    ARKAMF_DIRICHLET));
  assert_multiplies_by(A, ones, 5);
  assert_ok(SUNMatrix_AMFSetRest(A, NULL));
  SUNMatDestroy(A);
  assert_multiplies_by(B, ones, 5);
  SUNMatDestroy(B);
  N_VDestroy(ones);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(products_and_solves_match_dense_ones),
      cmocka_unit_test(slabs_and_threads_change_nothing),
      cmocka_unit_test(it_behaves_as_a_sunmatrix)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
