/* Times the finding of the split, for diffusion in 2D and 3D with about 1e5 and
 * 1e6 unknowns: from a CSR matrix, and from the right-hand side alone. */

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include <arkamf/arkamf.h>
#include <nvector/nvector_serial.h>

#include "base/compat.h"

enum { REPEATS = 5 };

typedef struct {
  SUNMatrix laplacian;
  long calls;
} Problem;

/* Processor seconds of the first setup and of the second. */
typedef struct {
  double first, again;
  long calls;
} Timing;

static void require(int success) {
  if (success) return;
  fputs("discovery_scaling: a call failed.\n", stderr);
  exit(EXIT_FAILURE);
}

static SUNMatrix make_laplacian(int axes, sunindextype points, SUNContext ctx) {
  const sunindextype size = (sunindextype)lround(pow((double)points, axes));
  const sunindextype stride[] = {1, points, points * points};
  SUNMatrix L =
      SUNSparseMatrix(size, size, (2 * axes + 1) * size, SUN_CSR_MAT, ctx);
  require(L != NULL);
  sunindextype next = 0;
  for (sunindextype row = 0; row < size; row++) {
    for (int k = -axes; k <= axes; k++) {
      const sunindextype step = k ? stride[abs(k) - 1] : 0;
      if (k && row / step % points == (k < 0 ? 0 : points - 1)) continue;
      SM_INDEXVALS_S(L)[next] = k < 0 ? row - step : row + step;
      SM_DATA_S(L)[next++] = k ? 1 : -2 * axes;
    }
    SM_INDEXPTRS_S(L)[row + 1] = next;
  }
  return L;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data) {
  (void)t;
  Problem* problem = user_data;
  problem->calls++;
  return SUNMatMatvec(problem->laplacian, y, ydot);
}

/* v holds y and three vectors of scratch. With no problem, A is ready. */
static double time_setup(SUNLinearSolver S, SUNMatrix A, N_Vector* v,
                         Problem* problem) {
  const clock_t start = clock();
  if (problem) {
    require(SUNMatZero(A) == 0);
    require(SUNMatrix_AMFJacFn(0, v[0], NULL, A, problem, v[1], v[2], v[3]) ==
            0);
    require(SUNMatScaleAddI(-1, A) == 0);
  }
  require(SUNLinSolSetup(S, A) == 0);
  return (double)(clock() - start) / CLOCKS_PER_SEC;
}

static Timing time_route(SUNMatrix L, int from_rhs, N_Vector* v,
                         SUNContext ctx) {
  Timing best = {INFINITY, INFINITY, 0};
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    Problem problem = {L, 0};
    SUNMatrix A =
        from_rhs ? SUNMatrix_AMFFromRhs(v[0], rhs, ctx) : SUNMatClone(L);
    require(A != NULL);
    if (!from_rhs)
      require(SUNMatCopy(L, A) == 0 && SUNMatScaleAddI(-1, A) == 0);
    SUNLinearSolver S = SUNLinSol_AMF(v[0], A, ctx);
    require(S != NULL);
    best.first =
        fmin(best.first, time_setup(S, A, v, from_rhs ? &problem : NULL));
    best.calls = problem.calls;
    best.again =
        fmin(best.again, time_setup(S, A, v, from_rhs ? &problem : NULL));
    /* Sweeps show that the grid was found. */
    require(SUNLinSol_AMFSetCorrections(S, 0) == 0);
    require(SUNLinSolSolve(S, A, v[1], v[0], 0) == 0 &&
            SUNLinSolNumIters(S) > 0);
    SUNLinSolFree(S);
    SUNMatDestroy(A);
  }
  return best;
}

static void measure(int axes, sunindextype points, SUNContext ctx) {
  SUNMatrix L = make_laplacian(axes, points, ctx);
  const double entries = (double)SM_INDEXPTRS_S(L)[SM_ROWS_S(L)];
  N_Vector v[4];
  for (int i = 0; i < 4; i++) {
    v[i] = N_VNew_Serial(SM_ROWS_S(L), ctx);
    require(v[i] != NULL);
    N_VConst(1, v[i]);
  }
  for (int from_rhs = 0; from_rhs < 2; from_rhs++) {
    const Timing timing = time_route(L, from_rhs, v, ctx);
    printf("%4d %9ld %7s %6ld %10.1f %10.1f\n", axes, (long)SM_ROWS_S(L),
           from_rhs ? "fi" : "matrix", timing.calls,
           1e9 * timing.first / entries, 1e9 * timing.again / entries);
  }
  for (int i = 0; i < 4; i++) N_VDestroy(v[i]);
  SUNMatDestroy(L);
}

int main(void) {
  SUNContext ctx = NULL;
  require(SUNContext_Create(SUN_COMM_NULL, &ctx) == 0);
  printf("Nanoseconds for each non-zero, the best of %d runs\n", REPEATS);
  puts("axes  unknowns    from  calls      first      again");
  measure(2, 317, ctx);
  measure(2, 1000, ctx);
  measure(3, 47, ctx);
  measure(3, 100, ctx);
  SUNContext_Free(&ctx);
  return 0;
}
