/* Times one correction with its residual, as a solve with two corrections less
 * a solve with one, and a triad z = x + 3 y over as many unknowns. The three
 * take turns, so that they share any noise, and each figure is a median. */

#include <math.h>
#include <stdlib.h>

#include "harness.h"
#include "model.h"

static Setting settings[] = {
    {"problem", "heat2d", "see model.h"},
    {"size", "2000", "points along each axis"},
    {"vector", "tuned", "the triad's operations: plain or tuned"},
    {"threads", "1", "more than 1 takes an OpenMP vector"},
    {"stiffness", "24", "gamma times the bound on L's eigenvalues"},
    {"data", "smooth", "smooth, or a point whose tails reach subnormals"},
    {"seconds", "4", "how long to go on"},
    {"clock", "wall", "or cpu, for one thread on a busy machine"},
    {NULL, NULL, NULL}};

static double time_solve(SUNLinearSolver S, SUNMatrix A, int corrections,
                         N_Vector x, N_Vector b) {
  CHECK(SUNLinSol_AMFSetCorrections(S, corrections));
  const double start = clock_seconds(settings);
  REQUIRE(SUNLinSolSolve(S, A, x, b, 0) == 0);
  return clock_seconds(settings) - start;
}

/* The fastest of a few in a row: the first has to bring its data back. */
static double time_triad(N_Vector x, N_Vector y, N_Vector z) {
  double least = INFINITY;
  for (int i = 0; i < 3; i++) {
    const double start = clock_seconds(settings);
    N_VLinearSum(1, x, 3, y, z);
    least = fmin(least, clock_seconds(settings) - start);
  }
  return least;
}

static double subnormal_share(N_Vector x) {
  const double* values = N_VGetArrayPointer(x);
  const sunindextype length = N_VGetLength(x);
  double count = 0;
  for (sunindextype i = 0; i < length; i++)
    count += fpclassify(values[i]) == FP_SUBNORMAL;
  return count / (double)length;
}

static int ascending(const void* a, const void* b) {
  const double x = *(const double*)a;
  const double y = *(const double*)b;
  return (x > y) - (x < y);
}

static double median(double* values, size_t count) {
  qsort(values, count, sizeof *values, ascending);
  return values[count / 2];
}

static void measure(SUNLinearSolver S, SUNMatrix A, N_Vector b) {
  enum { X, Y, Z, VECTORS, MIN_ROUNDS = 5, MAX_ROUNDS = 2000 };
  N_Vector* v = N_VCloneVectorArray(VECTORS, b);
  REQUIRE(v);
  N_VConst(1, v[Y]);
  double solves[MAX_ROUNDS];
  double corrections[MAX_ROUNDS];
  double triads[MAX_ROUNDS];
  const double end =
      clock_seconds(settings) + setting_number(settings, "seconds");
  size_t n = 0;
  for (; n < MIN_ROUNDS || (n < MAX_ROUNDS && clock_seconds(settings) < end);
       n++) {
    triads[n] = time_triad(b, v[Y], v[Z]);
    time_solve(S, A, 1, v[X], b); /* so that both find the caches alike */
    solves[n] = time_solve(S, A, 1, v[X], b);
    corrections[n] = time_solve(S, A, 2, v[X], b) - solves[n];
  }
  const double nanoseconds = 1e9 / (double)N_VGetLength(b);
  const double correction = median(corrections, n) * nanoseconds;
  const double triad = median(triads, n) * nanoseconds;
  printf("correction_ns=%.3f solve_ns=%.3f triad_ns=%.3f triads=%.2f "
         "vectors=%.2f subnormal=%.3f kernels=%s\n",
         correction, median(solves, n) * nanoseconds, triad, correction / triad,
         reported_vectors(S, A, b), subnormal_share(v[X]),
         SUNLinSol_AMFGetKernels(S));
  N_VDestroyVectorArray(v, VECTORS);
}

int main(int argc, char** argv) {
  settings_read(settings, argc, argv);
  SUNContext sunctx = NULL;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &sunctx));
  Model model;
  model_create(&model, setting_text(settings, "problem"),
               (size_t)setting_count(settings, "size"));
  N_Vector b = create_vector(settings, model.problem->length, sunctx);
  model_initial(&model, b);
  if (setting_is(settings, "data", "point")) {
    N_VConst(0, b);
    N_VGetArrayPointer(b)[0] = 1;
  }

  SUNMatrix A = model_split_matrix(&model, b);
  SUNLinearSolver S = SUNLinSol_AMF(b, A, sunctx);
  REQUIRE(S);
  const double gamma = setting_number(settings, "stiffness") / model.radius;
  CHECK(SUNMatrix_AMFJacFn(0, b, NULL, A, NULL, NULL, NULL, NULL));
  CHECK(SUNMatScaleAddI(-gamma, A));
  CHECK(SUNLinSolInitialize(S));
  REQUIRE(SUNLinSolSetup(S, A) == 0);
  measure(S, A, b);

  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(b);
  model_free(&model);
  SUNContext_Free(&sunctx);
  return EXIT_SUCCESS;
}
