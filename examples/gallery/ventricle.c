/* A spiral wave in a left ventricle: the monodomain equation with the kinetics
 * of Aliev and Panfilov, in their dimensionless units,
 *
 *   u_t = div(D grad u) + k u (1 - u)(u - a) - u w
 *   w_t = (e + m1 w / (u + m2)) (-w - k u (u - a - 1)).
 *
 * The wall is half an ellipsoidal shell, and only its cells are stored: first
 * all u, then all w. D is four times as large along the fibres as across them,
 * and they turn by 120 degrees through the wall. Diffusion is implicit. */

#include "peers.h"
#include "picture.h"
#include "sparse.h"

static const double RADIUS = 20, LENGTH = 40, WALL = 4;
static const double ALONG = 1, ACROSS = 0.25;

typedef struct {
  Mask mask;
  SUNMatrix L;
} Heart;

/* Below 1 within the ellipsoid that lies a depth under the outer surface. */
static double level(const double x[3], double depth) {
  return hypot(hypot(x[0] - RADIUS, x[1] - RADIUS) / (RADIUS - depth),
               (x[2] - LENGTH) / (LENGTH - depth));
}

static int in_wall(const double x[3]) {
  return level(x, 0) < 1 && level(x, WALL) > 1;
}

static void conductivity(const double x[3], double D[3][3]) {
  const double outer = 1 - level(x, 0), inner = level(x, WALL) - 1;
  const double helix = (2 * outer / (outer + inner) - 1) * PI / 3;
  const double around = atan2(x[1] - RADIUS, x[0] - RADIUS);
  const double slope =
      atan2(hypot(x[0] - RADIUS, x[1] - RADIUS) * LENGTH * LENGTH,
            (LENGTH - x[2]) * RADIUS * RADIUS);
  const double outward = sin(helix) * cos(slope);
  const double fibre[] = {outward * cos(around) - cos(helix) * sin(around),
                          outward * sin(around) + cos(helix) * cos(around),
                          sin(helix) * sin(slope)};
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      D[a][b] = (a == b) * ACROSS + (ALONG - ACROSS) * fibre[a] * fibre[b];
}

/* An eighth of the cell's energy grad u . D grad u, with differences toward one
 * corner. The eight together give a symmetric stencil of 19 points. */
static void add_corner(Heart* h, int cell, int corner) {
  double x[3], D[3][3];
  int step[3], next[3];
  mask_centre(&h->mask, h->mask.place[cell], x);
  conductivity(x, D);
  for (int a = 0; a < 3; a++) {
    step[a] = corner >> a & 1 ? 1 : -1;
    next[a] = mask_neighbour(&h->mask, cell, a, step[a]);
    if (next[a] >= 0) continue;
    /* No flux crosses the surface, which eliminates this derivative. */
    const double row[] = {D[a][0], D[a][1], D[a][2]};
    for (int k = 0; k < 9; k++)
      D[k / 3][k % 3] -= row[k / 3] * row[k % 3] / row[a];
  }
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) {
      if (next[a] < 0 || next[b] < 0) continue;
      const double weight =
          step[a] * step[b] * D[a][b] / (8 * pow(h->mask.spacing[0], 2));
      sparse_add(h->L, next[a], next[b], -weight);
      sparse_add(h->L, next[a], cell, weight);
      sparse_add(h->L, cell, next[b], weight);
      sparse_add(h->L, cell, cell, -weight);
    }
}

static Heart build(const Gallery* g) {
  const double dx = LENGTH / g->size;
  Heart h = {.mask = mask_create((int[]){g->size, g->size, g->size},
                                 (double[]){dx, dx, dx})};
  mask_fill(&h.mask, in_wall);
  h.L = sparse_start(2 * h.mask.count, 19, g->ctx);
  for (int k = 0; k < 8 * h.mask.count; k++) add_corner(&h, k / 8, k % 8);
  sparse_finish(h.L);
  return h;
}

/* An excited strip from the apex halfway up, with refractory tissue on one
 * side. The wave leaves by the other, and curls around its free end. */
static void break_wave(const Heart* h, double* u, double* w) {
  for (int k = 0; k < h->mask.count; k++) {
    double x[3];
    mask_centre(&h->mask, h->mask.place[k], x);
    const double side = x[0] - RADIUS;
    const double strip = (1 + tanh(0.6 * LENGTH - x[2])) / 2;
    u[k] = strip * (tanh(side + 1) - tanh(side - 3)) / 2;
    w[k] = 1 - tanh(side + 1);
  }
}

static int kinetics(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const double k = 8, a = 0.1, e = 0.01, m1 = 0.2, m2 = 0.3;
  const int n = ((const Heart*)data)->mask.count;
  const double *u = N_VGetArrayPointer(y), *w = u + n;
  double *du = N_VGetArrayPointer(ydot), *dw = du + n;
  (void)t;
  for (int i = 0; i < n; i++) {
    du[i] = k * u[i] * (1 - u[i]) * (u[i] - a) - u[i] * w[i];
    /* Below 0, where a grid may undershoot, the model blows up. */
    const double v = u[i] > 0 ? u[i] : 0, gate = w[i] > 0 ? w[i] : 0;
    dw[i] = (e + m1 * gate / (v + m2)) * (-w[i] - k * v * (v - a - 1));
  }
  return 0;
}

static int diffusion(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  sparse_times(((const Heart*)data)->L, y, ydot);
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatCopy(((const Heart*)data)->L, J);
}

static void simulate(Gallery* g, Heart* h, N_Vector y) {
  break_wave(h, N_VGetArrayPointer(y), N_VGetArrayPointer(y) + h->mask.count);
  void* mem = ARKStepCreate(kinetics, diffusion, 0, y, g->ctx);
  CHECK(ARKodeSetUserData(mem, h));
  CHECK(ARKodeSetLinear(mem, 0));
  CHECK(ARKodeSStolerances(mem, g->tol, g->tol));

  SUNMatrix A = NULL;
  SUNLinearSolver LS = NULL;
  if (g->swapped) {
    /* ======================= THE SWAP ======================= */
    A = SUNMatrix_AMFFromRhs(y, diffusion, g->ctx);
    LS = SUNLinSol_AMF(y, A, g->ctx);
    CHECK(ARKAMFSetLinearSolver(mem, LS, A));
    /* ======================================================== */
  } else {
    A = SUNMatClone(h->L);
    LS = attach_peer(g, mem, y, A,
                     (Structure){.symmetric = true, .rows = h->mask.count});
    CHECK(ARKodeSetJacFn(mem, jacobian));
  }

  gallery_evolve(g, mem, LS, y);
  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
}

int main(int argc, char** argv) {
  Gallery* g =
      gallery_open(argc, argv,
                   (char*[]){"usual=jacobi", "size=64", "until=60", "tol=3e-5",
                             "predictor=1", "epslin=1", "iterations=20",
                             "picture=ventricle.png", NULL});
  Heart h = build(g);
  N_Vector y = gallery_vector(g, 2 * h.mask.count);
  while (gallery_next_run(g)) simulate(g, &h, y);
  draw_body(g->picture, &h.mask, N_VGetArrayPointer(y), 1, -80, 15);
  N_VDestroy(y);
  SUNMatDestroy(h.L);
  mask_free(&h.mask);
  gallery_close(g);
  return 0;
}
