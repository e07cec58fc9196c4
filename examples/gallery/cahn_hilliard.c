/* Spinodal decomposition of an alloy, by Cahn and Hilliard's equation
 *
 *   c_t = M Laplace(f'(c) - kappa Laplace(c)),  f = 5 (c - 0.3)^2 (0.7 - c)^2,
 *
 * in a square with closed walls. The numbers and the start are those of the
 * phase-field benchmark 1b of PFHub. All terms are implicit, so that the steps
 * can grow as the pattern coarsens. */

#include "peers.h"
#include "picture.h"
#include "sparse.h"

static const double SIDE = 200, MOBILITY = 5, KAPPA = 2;

typedef struct {
  int n;
  SUNMatrix laplacian, fourth_order; /* the second is -M kappa Laplace^2 */
  N_Vector potential;
} Alloy;

/* f' and f'' */
static double slope(double c) {
  return 20 * (c - 0.5) * ((c - 0.5) * (c - 0.5) - 0.04);
}

static double curvature(double c) {
  return 60 * (c - 0.5) * (c - 0.5) - 0.8;
}

/* Adds a multiple of the Laplacian's row for a cell to a row of A. */
static void add_laplacian(SUNMatrix A, int row, int n, int cell,
                          double factor) {
  const int i = cell % n, j = cell / n;
  const int next[] = {cell - (i > 0), cell + (i < n - 1), cell - n * (j > 0),
                      cell + n * (j < n - 1)};
  for (int k = 0; k < 4; k++) {
    sparse_add(A, row, next[k], factor * pow(n / SIDE, 2));
    sparse_add(A, row, cell, -factor * pow(n / SIDE, 2));
  }
}

static Alloy build(const Gallery* g, N_Vector y) {
  const int n = g->size;
  Alloy a = {n, sparse_start(n * n, 5, g->ctx), sparse_start(n * n, 13, g->ctx),
             N_VClone(y)};
  SUNMatrix L = a.laplacian;
  for (int row = 0; row < n * n; row++) add_laplacian(L, row, n, row, 1);
  sparse_finish(L);
  for (int row = 0; row < n * n; row++)
    for (sunindextype k = SM_INDEXPTRS_S(L)[row];
         k < SM_INDEXPTRS_S(L)[row + 1]; k++)
      add_laplacian(a.fourth_order, row, n, (int)SM_INDEXVALS_S(L)[k],
                    -MOBILITY * KAPPA * SM_DATA_S(L)[k]);
  sparse_finish(a.fourth_order);
  return a;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Alloy* a = data;
  const double* c = N_VGetArrayPointer(y);
  double* mu = N_VGetArrayPointer(a->potential);
  (void)t;
  sparse_times(a->laplacian, y, a->potential);
  for (int k = 0; k < a->n * a->n; k++)
    mu[k] = MOBILITY * (slope(c[k]) - KAPPA * mu[k]);
  sparse_times(a->laplacian, a->potential, ydot);
  return 0;
}

/* The constant part, plus M Laplace diag(f''). */
static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  const Alloy* a = data;
  const double* c = N_VGetArrayPointer(y);
  SUNMatrix L = a->laplacian;
  (void)t, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  CHECK(SUNMatCopy(a->fourth_order, J));
  for (int row = 0; row < a->n * a->n; row++)
    for (sunindextype k = SM_INDEXPTRS_S(L)[row];
         k < SM_INDEXPTRS_S(L)[row + 1]; k++) {
      const int cell = (int)SM_INDEXVALS_S(L)[k];
      sparse_add(J, row, cell, MOBILITY * SM_DATA_S(L)[k] * curvature(c[cell]));
    }
  return 0;
}

static void mix(int n, double* c) {
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      const double x = (i + 0.5) * SIDE / n, y = (j + 0.5) * SIDE / n;
      *c++ =
          0.5 + 0.01 * (cos(0.105 * x) * cos(0.11 * y) +
                        pow(cos(0.13 * x) * cos(0.087 * y), 2) +
                        cos(0.025 * x - 0.15 * y) * cos(0.07 * x - 0.02 * y));
    }
}

static void simulate(Gallery* g, Alloy* a, N_Vector y) {
  mix(a->n, N_VGetArrayPointer(y));
  void* mem = ARKStepCreate(NULL, rhs, 0, y, g->ctx);
  CHECK(ARKodeSetUserData(mem, a));
  CHECK(ARKodeSStolerances(mem, g->tol, g->tol));
  CHECK(ARKodeSetMaxNonlinIters(mem, 8));

  SUNMatrix A = SUNMatClone(a->fourth_order);
  SUNLinearSolver LS = NULL;
  if (g->swapped) {
    /* ======================= THE SWAP ======================= */
    LS = SUNLinSol_AMF(y, A, g->ctx);
    CHECK(ARKAMFSetLinearSolver(mem, LS, A));
    /* ======================================================== */
  } else {
    LS = attach_peer(g, mem, y, A, (Structure){.symmetric = false});
  }
  CHECK(ARKodeSetJacFn(mem, jacobian));

  gallery_evolve(g, mem, LS, y);
  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
}

int main(int argc, char** argv) {
  Gallery* g = gallery_open(argc, argv,
                            (char*[]){"usual=jacobi", "size=200", "until=50",
                                      "tol=1e-5", "predictor=1", "epslin=0.5",
                                      "picture=cahn_hilliard.png", NULL});
  N_Vector y = gallery_vector(g, g->size * g->size);
  Alloy a = build(g, y);
  while (gallery_next_run(g)) simulate(g, &a, y);
  draw_plane(g->picture, a.n, a.n, N_VGetArrayPointer(y));
  N_VDestroy(y);
  N_VDestroy(a.potential);
  SUNMatDestroy(a.laplacian);
  SUNMatDestroy(a.fourth_order);
  gallery_close(g);
  return 0;
}
