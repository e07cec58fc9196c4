/* A fault on one rank is the same error on all. It runs on three ranks. */

#include <sunmatrix/sunmatrix_band.h>

#include "medium.h"
#include "run.h"

static const Model plane = {.axes = 2,
                            .species = 1,
                            .points = {12, 9},
                            .reach = {1, 1},
                            .ranks = {0, 1}};
static const double laplace[] = {1, -2, 1};

static bool is_last(void) {
  return world_rank() == world_size() - 1;
}

#define assert_matrix_refuses(A, call, status, piece)                          \
  assert_refused(call, status, SUNMatrix_AMFGetLastMessage(A), piece)

static int set_stencil(SUNMatrix A, int part, int axis, const double* weights) {
  return SUNMatrix_AMFSetStencil(A, part, axis, 3, weights, ARKAMF_DIRICHLET,
                                 ARKAMF_DIRICHLET);
}

static void what_knows_no_ranks_is_refused(void** state) {
  Pair pair = pair_create(&plane, *state);
  Side* side = &pair.spread;
  SUNMatrix A = side->A = SUNMatrix_AMF(side->y, *state);
  const sunindextype n = (sunindextype)side->subdomain.size;
  assert_matrix_refuses(
      A,
      SUNMatrix_AMFSetGrid(A, 2, side->subdomain.points, 1, ARKAMF_INTERLEAVED),
      ARKAMF_UNSUPPORTED, "Parallel vector");
  assert_matrix_refuses(A, set_stencil(A, 0, 0, laplace), ARKAMF_UNSUPPORTED,
                        "SUNMatrix_AMFSetGridMPI");
  SUNLinearSolver S = SUNLinSol_AMF(side->y, A, *state);
  assert_ok(SUNMatScaleAddI(-1, A));
  assert_true(SUNLinSolSetup(S, A) < 0);
  assert_contains(SUNLinSol_AMFGetLastMessage(S), "SUNMatrix_AMFSetGridMPI");
  SUNLinSolFree(S);

  SUNMatrix band = SUNBandMatrix(n, 1, 1, *state);
  assert_null(SUNLinSol_AMF(side->y, band, *state));
  SUNMatDestroy(band);

  assert_ok(side_set_grid(side));
  SUNMatrix L = SUNSparseMatrix(n, n, 1, SUN_CSR_MAT, *state);
  assert_matrix_refuses(A, SUNMatrix_AMFSetSparse(A, 0, L), ARKAMF_UNSUPPORTED,
                        "A sparse part");
  assert_matrix_refuses(A, side_set_grid(side), ARKAMF_ILL_INPUT, "already");
  SUNMatDestroy(L);
  pair_free(&pair);
}

static void refuse_subdomain(const Side* side, Subdomain subdomain,
                             MPI_Comm comm, const char* piece) {
  assert_matrix_refuses(
      side->A,
      SUNMatrix_AMFSetGridMPI(side->A, comm, 2, subdomain.points,
                              subdomain.offsets, 1, ARKAMF_INTERLEAVED),
      ARKAMF_ILL_INPUT, piece);
}

static void subdomains_must_tile_the_grid(void** state) {
  Pair pair = pair_create(&plane, *state);
  Side* side = &pair.spread;
  SUNMatrix A = side->A = SUNMatrix_AMF(side->y, *state);
  const Subdomain good = side->subdomain;
  Subdomain bad = good;
  bad.points[0] += is_last();
  refuse_subdomain(side, bad, MPI_COMM_WORLD, "must equal the length");
  bad = good;
  bad.offsets[0] += is_last();
  refuse_subdomain(side, bad, MPI_COMM_WORLD, "overlap or leave a gap");
  bad.offsets[0] = is_last() ? -1 : 0;
  refuse_subdomain(side, bad, MPI_COMM_WORLD, "offset -1");
  bad = good;
  if (is_last()) bad.points[0] *= 3, bad.points[1] /= 3;
  refuse_subdomain(side, bad, MPI_COMM_WORLD, "in line with it");
  bad = good;
  bad.offsets[0] = 0;
  refuse_subdomain(side, bad, MPI_COMM_SELF, "communicator of the vector");
  refuse_subdomain(side, good, MPI_COMM_NULL, "MPI_COMM_NULL");
  assert_matrix_refuses(A,
                        SUNMatrix_AMFSetGridMPI(A, MPI_COMM_WORLD, 2,
                                                good.points, NULL, 1,
                                                ARKAMF_INTERLEAVED),
                        ARKAMF_ILL_INPUT, "0 Cartesian dimensions");
  side->model.layout = (ARKAMFLayout)is_last();
  assert_matrix_refuses(A, side_set_grid(side), ARKAMF_ILL_INPUT,
                        "layout differs");
  side->model.layout = ARKAMF_INTERLEAVED;

  SUNMatrix serial = SUNMatrix_AMF(pair.whole.y, *state);
  side->A = is_last() ? serial : A;
  assert_matrix_refuses(side->A, side_set_grid(side), ARKAMF_ILL_INPUT,
                        "not made from a Parallel");
  side->A = is_last() ? NULL : A;
  assert_everywhere(side_set_grid(side) == ARKAMF_ILL_INPUT);
  SUNMatDestroy(serial);
  side->A = A;
  assert_ok(side_set_grid(side));
  pair_free(&pair);
}

static void bad_parts_leave_the_matrix_as_it_was(void** state) {
  Pair pair = pair_build(&plane, *state);
  SUNMatrix A = pair.spread.A;
  double weights[15] = {1, is_last() ? NAN : 5, 1};
  assert_matrix_refuses(A, set_stencil(A, 0, 0, weights), ARKAMF_ILL_INPUT,
                        "weights[1] is");
  assert_contains(SUNMatrix_AMFGetLastMessage(A), "On rank");
  assert_matrix_refuses(A, set_stencil(A, is_last(), 0, laplace),
                        ARKAMF_ILL_INPUT, "number of the part differs");
  assert_matrix_refuses(A, set_stencil(A, 0, is_last(), laplace),
                        ARKAMF_ILL_INPUT, "axis differs");
  weights[1] = 5;
  assert_matrix_refuses(A,
                        SUNMatrix_AMFSetStencil(A, 0, 0, 15, weights,
                                                ARKAMF_DIRICHLET,
                                                ARKAMF_DIRICHLET),
                        ARKAMF_UNSUPPORTED, "too thin");
  /* Only the subdomain at the mirror is too thin for this one. */
  const int width = 2 * (int)pair.spread.subdomain.points[0] + 1;
  for (int part = 0; part <= 2; part += 2)
    assert_matrix_refuses(A,
                          SUNMatrix_AMFSetStencil(A, part, 0, width, weights,
                                                  ARKAMF_DIRICHLET,
                                                  ARKAMF_MIRROR),
                          ARKAMF_UNSUPPORTED, "at a mirror");

  N_Vector whole = N_VClone(pair.whole.y);
  N_Vector spread = N_VClone(pair.spread.y);
  assert_matrix_refuses(
      A, SUNMatMatvec(A, pair.spread.y, is_last() ? pair.spread.y : spread),
      ARKAMF_ILL_INPUT, "Pass two");
  assert_ok(SUNMatMatvec(pair.whole.A, pair.whole.y, whole));
  assert_ok(SUNMatMatvec(A, pair.spread.y, spread));
  assert_at_most(pair_difference(&pair, spread, whole), 1e-14);
  N_VDestroy(whole);
  N_VDestroy(spread);
  pair_free(&pair);
}

#define assert_solver_refuses(S, call, status, piece)                          \
  assert_refused(call, status, SUNLinSol_AMFGetLastMessage(S), piece)

static void failed_setups_and_solves_are_shared(void** state) {
  Pair pair = pair_build(&plane, *state);
  SUNMatrix A = pair.spread.A;
  N_Vector y = pair.spread.y;
  SUNLinearSolver S = SUNLinSol_AMF(y, A, *state);
  /* Coarse corrections would take over from a singular line. */
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_CORRECTIONS |
                                          ARKAMF_ROUTE_CYCLES));
  assert_ok(SUNMatScaleAddI(-1, A));
  assert_ok(set_stencil(A, 0, 0, (double[]){0, is_last(), 0}));
  assert_solver_refuses(S, SUNLinSolSetup(S, A), SUNLS_LUFACT_FAIL, "singular");
  /* I - L is the periodic Laplacian, which each subdomain alone can solve. */
  assert_ok(SUNMatrix_AMFSetStencil(A, 0, 0, 3, (double[]){1, -1, 1},
                                    ARKAMF_PERIODIC, ARKAMF_PERIODIC));
  assert_solver_refuses(S, SUNLinSolSetup(S, A), SUNLS_LUFACT_FAIL, "across");

  assert_ok(set_stencil(A, 0, 0, laplace));
  assert_ok(SUNLinSolSetup(S, A));
  assert_solver_refuses(S, SUNLinSolSolve(S, A, y, is_last() ? NULL : y, 0),
                        SUNLS_QRSOL_FAIL, "vector b is NULL");
  assert_ok(SUNLinSolSolve(S, A, y, y, 0));
  if (is_last()) N_VGetArrayPointer(y)[3] = NAN;
  assert_solver_refuses(S, SUNLinSolSolve(S, A, y, y, 0), SUNLS_CONV_FAIL,
                        "right-hand side holds");
  /* Only the last of these sweeps is checked. */
  assert_ok(SUNLinSol_AMFSetCorrections(S, 2));
  side_fill(&pair.spread, y, 0);
  if (is_last()) N_VGetArrayPointer(y)[3] = INFINITY;
  assert_solver_refuses(S, SUNLinSolSolve(S, A, y, y, 0), SUNLS_CONV_FAIL,
                        "right-hand side holds");
  SUNLinSolFree(S);
  pair_free(&pair);
}

/* L = -I, for a subdomain whose size is the data. */
static int negate(const sunrealtype* x, sunrealtype* Lx, void* data) {
  for (size_t u = 0; u < *(size_t*)data; u++) Lx[u] = -x[u];
  return 0;
}

static int accept(int slot, sunrealtype gamma, void* data) {
  (void)slot, (void)gamma, (void)data;
  return 0;
}

static int fail_on_last(int slot, sunrealtype* x, void* data) {
  (void)slot, (void)x, (void)data;
  return is_last() ? -7 : 0;
}

static void a_failed_callback_is_shared(void** state) {
  Pair pair = pair_build(&plane, *state);
  SUNMatrix A = pair.spread.A;
  N_Vector y = pair.spread.y;
  assert_matrix_refuses(A,
                        SUNMatrix_AMFSetCallbacks(A, 2, negate,
                                                  is_last() ? NULL : accept,
                                                  fail_on_last, 1, NULL),
                        ARKAMF_ILL_INPUT, "factor is NULL");
  /* One rank asks for an estimate of the norm. */
  assert_ok(SUNMatrix_AMFSetCallbacks(A, 2, negate, accept, fail_on_last,
                                      !is_last(), &pair.spread.subdomain.size));
  SUNLinearSolver S = SUNLinSol_AMF(y, A, *state);
  assert_ok(SUNMatScaleAddI(-1, A));
  assert_ok(SUNLinSolSetup(S, A));
  assert_solver_refuses(S, SUNLinSolSolve(S, A, y, y, 0), SUNLS_QRSOL_FAIL,
                        "returned -7");
  SUNLinSolFree(S);
  pair_free(&pair);
}

static void one_far_link(const Model* model, double t, const double* y,
                         double* ydot) {
  (void)model, (void)t;
  ydot[31] += 0.01 * y[75] * y[75];
}

static void refuse_run(Run run, SUNContext ctx, const char* piece) {
  Model model = plane;
  model.points[0] = 30;
  Pair pair = pair_build(&model, ctx);
  assert_refused(run_steps(&run, &pair, &pair.spread) < 0, true, run.message,
                 piece);
  pair_free(&pair);
}

static void an_fi_that_does_not_fit_is_refused(void** state) {
  refuse_run((Run){PROBED, .extra = one_far_link, .nonlinear = true}, *state,
             "At point (1, 1)");
  refuse_run((Run){BY_HAND, .extra = mixed_derivative}, *state,
             "do not add up");
}

/* A probe that one rank refuses is tried again by all, with shorter steps. */
static void a_refused_probe_is_shared(void** state) {
  Pair pair = pair_build(&plane, *state);
  Run run = {PROBED, .corrections = 1, .failing_call = 12, .failure = 1};
  assert_at_most(run_both(&run, &pair), 1e-11);
  pair_free(&pair);
}

static void refuse_rest(SUNMatrix A, SUNMatrix bad, SUNMatrix good,
                        const char* piece) {
  assert_matrix_refuses(A, SUNMatrix_AMFSetRest(A, is_last() ? bad : good),
                        ARKAMF_ILL_INPUT, piece);
}

static void a_bad_rest_leaves_the_matrix_as_it_was(void** state) {
  const Medium medium = {FIBRES, 2, {12, 15}, INSIDE_ONLY, .by_hand = true};
  Specimen subdomain = specimen_create(&medium, true, *state);
  specimen_build(&subdomain, 1);
  SUNMatrix A = subdomain.A;
  SUNMatrix good = subdomain.rows;
  N_Vector* v = N_VCloneVectorArray(2, subdomain.y);
  assert_ok(SUNMatMatvec(A, subdomain.y, v[0]));
  assert_everywhere(subdomain.size > 0);

  refuse_rest(A, NULL, good, "use of a rest differs");
  const sunindextype n = (sunindextype)subdomain.size;
  SUNMatrix bad = SUNSparseMatrix(n, n, 1, SUN_CSR_MAT, *state);
  refuse_rest(A, bad, good, "columns of the whole grid");
  SUNMatDestroy(bad);
  bad = SUNSparseMatrix(n, 180, 1, SUN_CSC_MAT, *state);
  refuse_rest(A, bad, good, "CSR");
  SUNMatDestroy(bad);
  bad = SUNMatClone(good);
  assert_ok(SUNMatCopy(good, bad));
  SM_DATA_S(bad)[0] = NAN;
  refuse_rest(A, bad, good, "a NaN or Inf");
  SM_DATA_S(bad)[0] = 1;
  SM_INDEXVALS_S(bad)[0] = 180;
  refuse_rest(A, bad, good, "out of range");
  /* In the last rank's subdomain, and in the first's. */
  for (sunindextype cell = 179; cell > 167; cell -= 11) {
    SM_INDEXVALS_S(bad)[0] = cell;
    refuse_rest(A, bad, good, "outside the mask");
  }
  SUNMatDestroy(bad);

  assert_ok(SUNMatMatvec(A, subdomain.y, v[1]));
  N_VLinearSum(1, v[0], -1, v[1], v[1]);
  assert_near(N_VMaxNorm(v[1]), 0, 0);
  N_VDestroyVectorArray(v, 2);
  specimen_free(&subdomain);
}

static void masks_must_fit_their_subdomains(void** state) {
  Pair pair = pair_create(&plane, *state);
  Side* side = &pair.spread;
  SUNMatrix A = side->A = SUNMatrix_AMF(side->y, *state);
  int inside[4 * 9];
  for (int k = 0; k < 4 * 9; k++) inside[k] = 1;
  const sunindextype turned[] = {9, 4};
  if (is_last())
    assert_ok(
        SUNMatrix_AMFSetMask(A, 2, turned, inside, 1, ARKAMF_INTERLEAVED));
  assert_matrix_refuses(A, side_set_grid(side), ARKAMF_ILL_INPUT,
                        "use of a mask differs");
  const sunindextype* points = side->subdomain.points;
  if (!is_last())
    assert_ok(
        SUNMatrix_AMFSetMask(A, 2, points, inside, 1, ARKAMF_INTERLEAVED));
  assert_matrix_refuses(A, side_set_grid(side), ARKAMF_ILL_INPUT,
                        "differs from the box");
  assert_ok(SUNMatrix_AMFSetMask(A, 2, points, inside, 1, ARKAMF_INTERLEAVED));
  assert_ok(side_set_grid(side));
  assert_matrix_refuses(
      A, SUNMatrix_AMFSetMask(A, 2, points, inside, 1, ARKAMF_INTERLEAVED),
      ARKAMF_ILL_INPUT, "set the mask before");
  pair_free(&pair);
}

/* Whichever of its calls is the first to fail. */
static void a_failed_fi_ends_a_wide_fill(void** state) {
  const Medium medium = {FIBRES, 2, {12, 15}, .storage = INSIDE_ONLY};
  Specimen subdomain = specimen_create(&medium, true, *state);
  specimen_build(&subdomain, 1);
  const long calls = subdomain.calls;
  for (subdomain.failing_call = 0; subdomain.failing_call < calls;
       subdomain.failing_call++) {
    subdomain.calls = 0;
    assert_ok(specimen_begin(&subdomain));
    assert_matrix_refuses(subdomain.A, specimen_fill(&subdomain) != 0, true,
                          "fi returned -1");
  }
  specimen_free(&subdomain);
}

static void failed_coarse_corrections_are_shared(void** state) {
  const Medium medium = {COMPOSITE, 2, {12, 9}, .by_hand = true};
  Specimen subdomain = specimen_create(&medium, true, *state);
  specimen_build(&subdomain, 1);
  SUNMatrix A = subdomain.A;
  N_Vector y = subdomain.y;
  SUNLinearSolver S = SUNLinSol_AMF(y, A, *state);
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_KLU));
  assert_solver_refuses(S, SUNLinSolSetup(S, A) < 0, true,
                        "Across MPI ranks, allow");
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_CG));
  assert_solver_refuses(S, SUNLinSolSetup(S, A) < 0, true,
                        "conjugate gradients serve one rank only");
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_COARSE));
  assert_ok(SUNLinSolSetup(S, A));
  assert_ok(SUNLinSolSolve(S, A, y, y, 1e-6));
  if (is_last()) N_VGetArrayPointer(y)[3] = NAN;
  assert_solver_refuses(S, SUNLinSolSolve(S, A, y, y, 1e-6), SUNLS_CONV_FAIL,
                        "right-hand side holds");
  /* The last rank's rows of I - L are zero. */
  for (int axis = 0; axis < 2; axis++)
    assert_ok(set_stencil(A, axis, axis,
                          is_last() ? (double[]){0, 0.5, 0} : laplace));
  assert_solver_refuses(S, SUNLinSolSetup(S, A), SUNLS_LUFACT_FAIL,
                        "On rank 2: Coarse corrections meet");
  SUNLinSolFree(S);
  specimen_free(&subdomain);
}

static void the_split_is_described(void** state) {
  Pair pair = pair_build(&plane, *state);
  SUNLinearSolver S = SUNLinSol_AMF(pair.spread.y, pair.spread.A, *state);
  assert_ok(SUNMatScaleAddI(-1, pair.spread.A));
  assert_ok(SUNLinSolSetup(S, pair.spread.A));
  char text[1024] = "";
  FILE* file = tmpfile();
  assert_ok(SUNLinSol_AMFPrintSplit(S, file));
  assert_ok(fseek(file, 0, SEEK_SET));
  assert_true(fread(text, 1, sizeof text - 1, file) > 0);
  fclose(file);
  assert_contains(text, "Unknowns: 108");
  assert_contains(text, "across 3 ranks");
  SUNLinSolFree(S);
  pair_free(&pair);
}

/* As C++ destructors do. This test must come last. */
static void a_matrix_may_outlive_mpi(void** state) {
  Pair pair = pair_build(&plane, *state);
  MPI_Finalize();
  assert_int_equal(side_set_grid(&pair.spread), ARKAMF_ILL_INPUT);
  pair_free(&pair);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(what_knows_no_ranks_is_refused),
      cmocka_unit_test(subdomains_must_tile_the_grid),
      cmocka_unit_test(bad_parts_leave_the_matrix_as_it_was),
      cmocka_unit_test(failed_setups_and_solves_are_shared),
      cmocka_unit_test(a_failed_callback_is_shared),
      cmocka_unit_test(an_fi_that_does_not_fit_is_refused),
      cmocka_unit_test(a_refused_probe_is_shared),
      cmocka_unit_test(a_bad_rest_leaves_the_matrix_as_it_was),
      cmocka_unit_test(masks_must_fit_their_subdomains),
      cmocka_unit_test(a_failed_fi_ends_a_wide_fill),
      cmocka_unit_test(failed_coarse_corrections_are_shared),
      cmocka_unit_test(the_split_is_described),
      cmocka_unit_test(a_matrix_may_outlive_mpi)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
