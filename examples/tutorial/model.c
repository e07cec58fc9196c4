#include "model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define DIFFUSIVITY 0.01
#define RATE 10.0
#define PI 3.14159265358979323846

/* The Jacobian's 5 n^2 entries must fit a 32-bit index. */
enum { MOST_CELLS = 20000 };

void check(int flag) {
  if (flag < 0) exit(EXIT_FAILURE);
}

N_Vector model_start(int argc, char* argv[], Model* model, SUNContext ctx) {
  char* end = NULL;
  const long n = argc == 2 ? strtol(argv[1], &end, 10) : 0;
  if (n < 2 || n > MOST_CELLS || *end) {
    fprintf(stderr, "Usage: %s N, for N x N cells. N is 2 to %d.\n", argv[0],
            MOST_CELLS);
    exit(EXIT_FAILURE);
  }
  model->n = (int)n;
  N_Vector y = N_VNew_Serial((sunindextype)(n * n), ctx);
  if (!y || !N_VGetArrayPointer(y)) {
    fprintf(stderr, "There is no memory for %ld x %ld cells.\n", n, n);
    exit(EXIT_FAILURE);
  }
  double* u = N_VGetArrayPointer(y);
  const double angle = PI / model->n;
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++)
      *u++ = exp(10 * (cos(angle * (i + 0.5)) + cos(angle * (j + 0.5)) - 2));
  return y;
}

int growth(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data) {
  (void)t;
  const int n = ((const Model*)user_data)->n;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  for (int k = 0; k < n * n; k++) rate[k] = RATE * u[k] * (1 - u[k]);
  return 0;
}

int diffusion(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data) {
  (void)t;
  const int n = ((const Model*)user_data)->n;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  for (int j = 0, k = 0; j < n; j++)
    for (int i = 0; i < n; i++, k++) {
      double inflow = 0;
      if (j > 0) inflow += u[k - n] - u[k];
      if (i > 0) inflow += u[k - 1] - u[k];
      if (i < n - 1) inflow += u[k + 1] - u[k];
      if (j < n - 1) inflow += u[k + n] - u[k];
      rate[k] = DIFFUSIVITY * n * n * inflow;
    }
  return 0;
}

int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
             void* user_data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const int n = ((const Model*)user_data)->n;
  sunindextype* start = SUNSparseMatrix_IndexPointers(J);
  sunindextype* column = SUNSparseMatrix_IndexValues(J);
  double* value = SUNSparseMatrix_Data(J);
  const int offsets[] = {-n, -1, 0, 1, n};
  sunindextype entry = start[0] = 0;
  for (int k = 0; k < n * n; k++) {
    const int i = k % n;
    const int j = k / n;
    int weights[] = {j > 0, i > 0, 0, i < n - 1, j < n - 1};
    weights[2] = -(weights[0] + weights[1] + weights[3] + weights[4]);
    for (int w = 0; w < 5; w++) {
      if (weights[w] == 0) continue;
      column[entry] = k + offsets[w];
      value[entry++] = DIFFUSIVITY * n * n * weights[w];
    }
    start[k + 1] = entry;
  }
  return 0;
}

void model_run(void* mem, N_Vector y) {
  const clock_t start = clock();
  sunrealtype t = 0;
  long steps = 0;
  check(ARKodeEvolve(mem, 1, y, &t, ARK_NORMAL));
  check(ARKodeGetNumSteps(mem, &steps));
  printf("Mean population: %.5f, after %ld steps and %.2f s\n",
         N_VL1Norm(y) / (double)N_VGetLength(y), steps,
         (double)(clock() - start) / CLOCKS_PER_SEC);
}
