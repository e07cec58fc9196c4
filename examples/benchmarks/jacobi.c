#include "preconditioners.h"

enum { DIAGONAL, INVERSE, VECTORS };

static void* create(const Model* model, const Setting* settings, N_Vector y) {
  (void)settings;
  REQUIRE(model->coefficient);
  N_Vector* v = N_VCloneVectorArray(VECTORS, y);
  REQUIRE(v);
  varying_diagonal(model, N_VGetArrayPointer(v[DIAGONAL]));
  return v;
}

static int setup(sunrealtype t, N_Vector y, N_Vector fy, sunbooleantype reuse,
                 sunbooleantype* renewed, sunrealtype gamma, void* model) {
  (void)t, (void)fy, (void)reuse;
  N_Vector* v = ((Model*)model)->preconditioner;
  const double* diagonal = N_VGetArrayPointer(v[DIAGONAL]);
  double* inverse = N_VGetArrayPointer(v[INVERSE]);
  const sunindextype length = N_VGetLength(y);
  for (sunindextype i = 0; i < length; i++)
    inverse[i] = 1 / (1 - gamma * diagonal[i]);
  *renewed = SUNTRUE;
  return 0;
}

static int solve(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r, N_Vector z,
                 sunrealtype gamma, sunrealtype delta, int side, void* model) {
  (void)t, (void)y, (void)fy, (void)gamma, (void)delta, (void)side;
  N_Vector* v = ((Model*)model)->preconditioner;
  N_VProd(v[INVERSE], r, z);
  return 0;
}

static void destroy(void* vectors) {
  N_VDestroyVectorArray(vectors, VECTORS);
}

const Preconditioner jacobi_preconditioner = {create, setup, solve, destroy};
