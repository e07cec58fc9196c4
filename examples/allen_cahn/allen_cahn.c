/* The Allen-Cahn equation u_t = Laplace(u) + u - u^3 + f on the unit square,
 * with u = 0 on the boundary and f chosen so that u = exp(t) sin(pi x) sin(pi
 * y). Diffusion is implicit and solved by AMF; the reaction is explicit. */

#include <math.h>

#include <arkamf/arkamf.h>
#include <nvector/nvector_serial.h>

#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR < 701
#define ARKodeEvolve ARKStepEvolve
#define ARKodeFree ARKStepFree
#define ARKodeSetLinear ARKStepSetLinear
#define ARKodeSStolerances ARKStepSStolerances
#endif
#if SUNDIALS_VERSION_MAJOR < 7
#define SUN_COMM_NULL NULL
#endif

#define M 59 /* interior points on each axis */
#define DX (1.0 / (M + 1))
#define PI 3.14159265358979323846

static double exact(double t, int unknown) {
  const int i = unknown % M + 1;
  const int j = unknown / M + 1;
  return exp(t) * sin(PI * i * DX) * sin(PI * j * DX);
}

static int reaction(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data) {
  (void)user_data;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  for (int k = 0; k < M * M; k++) {
    const double e = exact(t, k);
    rate[k] = u[k] - u[k] * u[k] * u[k] + 2 * PI * PI * e + e * e * e;
  }
  return 0;
}

static int diffusion(sunrealtype t, N_Vector y, N_Vector ydot,
                     void* user_data) {
  (void)t;
  (void)user_data;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  for (int k = 0; k < M * M; k++) {
    const double west = k % M > 0 ? u[k - 1] : 0;
    const double east = k % M < M - 1 ? u[k + 1] : 0;
    const double south = k >= M ? u[k - M] : 0;
    const double north = k < M * M - M ? u[k + M] : 0;
    rate[k] = (west + east + south + north - 4 * u[k]) / (DX * DX);
  }
  return 0;
}

static double relative_error(double t, N_Vector y) {
  const double* u = N_VGetArrayPointer(y);
  double error = 0;
  double size = 0;
  for (int k = 0; k < M * M; k++) {
    error += pow(u[k] - exact(t, k), 2);
    size += pow(exact(t, k), 2);
  }
  return sqrt(error / size);
}

int main(void) {
  SUNContext ctx = NULL;
  if (SUNContext_Create(SUN_COMM_NULL, &ctx)) return 1;
  N_Vector y = N_VNew_Serial((sunindextype)M * M, ctx);
  if (!y || ARKAMFTuneVector(y)) return 1;
  for (int k = 0; k < M * M; k++) N_VGetArrayPointer(y)[k] = exact(0, k);

  /* 1. Describe diffusion as L = L_x + L_y: a grid, and a stencil on each axis.
   */
  const sunindextype points[] = {M, M};
  const sunrealtype weights[] = {1 / (DX * DX), -2 / (DX * DX), 1 / (DX * DX)};
  SUNMatrix A = SUNMatrix_AMF(y, ctx);
  int failed = SUNMatrix_AMFSetGrid(A, 2, points, 1, ARKAMF_INTERLEAVED);
  for (int axis = 0; axis < 2 && !failed; axis++)
    failed = SUNMatrix_AMFSetStencil(A, axis, axis, 3, weights,
                                     ARKAMF_DIRICHLET, ARKAMF_DIRICHLET);

  /* 2. Attach the solver, and choose the tables and tolerances. */
  void* mem = ARKStepCreate(reaction, diffusion, 0, y, ctx);
  SUNLinearSolver LS = SUNLinSol_AMF(y, A, ctx);
  failed = failed || ARKAMFSetLinearSolver(mem, LS, A) ||
           ARKAMFSetMethod(mem, "LIRK4") || ARKodeSetLinear(mem, 0) ||
           ARKodeSStolerances(mem, 1e-6, 1e-9);

  /* 3. Integrate as with any other solver. What error is left is the grid's. */
  for (int output = 1; output <= 4 && !failed; output++) {
    sunrealtype t = 0;
    failed = ARKodeEvolve(mem, output / 4.0, y, &t, ARK_NORMAL) < 0;
    if (!failed)
      printf("t = %.2f  relative error = %.2e\n", t, relative_error(t, y));
  }
  if (!failed) SUNLinSol_AMFPrintStats(LS, stdout);

  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return failed;
}
