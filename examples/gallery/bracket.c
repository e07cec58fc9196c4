/* Heat in a steel bracket, by trilinear finite elements on cubes:
 *
 *   M T_t = -K T + q(t),
 *
 * with the full mass matrix M. T is the rise above the room's temperature, and
 * t is in seconds. A hot shaft heats the bore, and all other faces are
 * insulated. Only the nodes of the part are stored. M, K and q are divided by
 * the heat capacity of an element, so that residuals are in kelvin. */

#include "peers.h"
#include "picture.h"
#include "sparse.h"

static const double LENGTH = 0.12, WIDTH = 0.08, HEIGHT = 0.09; /* m */
static const double CONDUCTIVITY = 50, CAPACITY = 7850 * 470.0; /* SI units */
static const double BORE = 0.016, POWER = 200;                  /* m, W */

typedef struct {
  Mask nodes;
  SUNMatrix M, minus_K;
  N_Vector load;
} Part;

static double from_shaft(const double x[3]) {
  return hypot(x[1] - WIDTH / 2, x[2] - (HEIGHT - WIDTH / 2));
}

/* A foot with two bolt holes, an upright with the bore, and a rib. */
static int in_steel(const double x[3]) {
  const double side = fabs(x[1] - WIDTH / 2), plate = 0.018;
  const bool foot = x[2] < plate && hypot(x[0] - 0.095, side - 0.023) > 0.008;
  const bool upright = x[0] < 1.4 * plate && from_shaft(x) > BORE &&
                       (x[2] < HEIGHT - WIDTH / 2 || from_shaft(x) < WIDTH / 2);
  const bool rib = side < 0.006 && x[2] < 0.036 - 0.2 * x[0] && x[2] < 0.032;
  return foot || upright || rib;
}

/* Corner k of a cube lies k >> a & 1 further along each axis a. */
static int corner(const Mask* mask, const int* place, int k, int way) {
  return mask_at(mask, (int[]){place[0] + way * (k & 1),
                               place[1] + way * (k >> 1 & 1),
                               place[2] + way * (k >> 2)});
}

static Mask nodes_of(const Mask* elements) {
  const int* n = elements->points;
  Mask nodes =
      mask_create((int[]){n[0] + 1, n[1] + 1, n[2] + 1}, elements->spacing);
  for (int k = 0; k < (n[0] + 1) * (n[1] + 1) * (n[2] + 1); k++) {
    const int place[] = {k % (n[0] + 1), k / (n[0] + 1) % (n[1] + 1),
                         k / (n[0] + 1) / (n[1] + 1)};
    int c = 0;
    while (c < 8 && corner(elements, place, c, -1) < 0) c++;
    if (c < 8) mask_add(&nodes, k);
  }
  return nodes;
}

/* By the number of axes along which two corners differ. */
static void add_element(Part* p, const int* place) {
  static const double mass[] = {8, 4, 2, 1}, stiffness[] = {4, 0, -1, -1};
  const double rate = CONDUCTIVITY / CAPACITY / pow(p->nodes.spacing[0], 2);
  for (int a = 0; a < 8; a++)
    for (int b = 0; b < 8; b++) {
      const int apart = ((a ^ b) & 1) + ((a ^ b) >> 1 & 1) + ((a ^ b) >> 2);
      const int row = corner(&p->nodes, place, a, 1);
      const int column = corner(&p->nodes, place, b, 1);
      sparse_add(p->M, row, column, mass[apart] / 216);
      sparse_add(p->minus_K, row, column, -rate * stiffness[apart] / 12);
    }
}

static Part build(const Gallery* g) {
  const double dx = LENGTH / g->size;
  Mask elements = mask_create(
      (int[]){g->size, (int)ceil(WIDTH / dx), (int)ceil(HEIGHT / dx)},
      (double[]){dx, dx, dx});
  mask_fill(&elements, in_steel);
  Part p = {.nodes = nodes_of(&elements)};
  p.M = sparse_start(p.nodes.count, 27, g->ctx);
  p.minus_K = sparse_start(p.nodes.count, 27, g->ctx);
  p.load = gallery_vector(g, p.nodes.count);
  N_VConst(0, p.load);
  for (int e = 0; e < elements.count; e++) {
    double x[3];
    add_element(&p, elements.place[e]);
    mask_centre(&elements, elements.place[e], x);
    for (int a = 0; a < 8 && from_shaft(x) < BORE + dx; a++)
      N_VGetArrayPointer(p.load)[corner(&p.nodes, elements.place[e], a, 1)]++;
  }
  N_VScale(POWER / (CAPACITY * pow(dx, 3) * N_VL1Norm(p.load)), p.load, p.load);
  sparse_finish(p.M);
  sparse_finish(p.minus_K);
  mask_free(&elements);
  return p;
}

/* The shaft takes some ten seconds to run up. */
static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Part* p = data;
  sparse_times(p->minus_K, y, ydot);
  N_VLinearSum(1, ydot, 1 - exp(-t * t / 100), p->load, ydot);
  return 0;
}

static int mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1,
                N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatCopy(((const Part*)data)->M, M);
}

/* A = M + gamma K. Left to ARKODE, this sparse sum takes quadratic time. */
static int system_matrix(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix A,
                         SUNMatrix M, sunbooleantype reuse,
                         sunbooleantype* renewed, sunrealtype gamma, void* data,
                         N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)reuse, (void)tmp1, (void)tmp2, (void)tmp3;
  SUNMatrix J = ((const Part*)data)->minus_K;
  CHECK(SUNMatCopy(M, A));
  for (int row = 0; row < SM_ROWS_S(J); row++) {
    sunindextype at = SM_INDEXPTRS_S(A)[row];
    for (sunindextype k = SM_INDEXPTRS_S(J)[row];
         k < SM_INDEXPTRS_S(J)[row + 1]; k++) {
      while (SM_INDEXVALS_S(A)[at] != SM_INDEXVALS_S(J)[k]) at++;
      SM_DATA_S(A)[at] -= gamma * SM_DATA_S(J)[k];
    }
  }
  *renewed = SUNTRUE;
  return 0;
}

static void simulate(Gallery* g, Part* p, N_Vector y) {
  N_VConst(0, y);
  void* mem = ARKStepCreate(NULL, rhs, 0, y, g->ctx);
  CHECK(ARKodeSetUserData(mem, p));
  CHECK(ARKodeSetLinear(mem, 0));
  CHECK(ARKodeSStolerances(mem, g->tol, g->tol));
  CHECK(ARKodeSetInitStep(mem, 0.5));

  SUNMatrix A = SUNMatClone(p->M), M = SUNMatClone(p->M);
  SUNLinearSolver LS = NULL, mass_LS = NULL;
  if (g->swapped) {
    /* ======================= THE SWAP ======================= */
    LS = SUNLinSol_AMF(y, A, g->ctx);
    mass_LS = SUNLinSol_AMF(y, M, g->ctx);
    CHECK(ARKAMFSetLinearSolver(mem, LS, A));
    /* ======================================================== */
  } else {
    LS = attach_peer(g, mem, y, A, (Structure){.symmetric = true});
    mass_LS = peer_for_mass(g, y, M);
  }
  CHECK(ARKodeSetMassLinearSolver(mem, mass_LS, M, SUNFALSE));
  CHECK(ARKodeSetMassFn(mem, mass));
  CHECK(ARKodeSetLinSysFn(mem, system_matrix));

  gallery_evolve(g, mem, LS, y);
  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNLinSolFree(mass_LS);
  SUNMatDestroy(A);
  SUNMatDestroy(M);
}

int main(int argc, char** argv) {
  Gallery* g = gallery_open(argc, argv,
                            (char*[]){"usual=jacobi", "size=48", "until=300",
                                      "tol=1e-4", "predictor=1", "epslin=3",
                                      "picture=bracket.png", NULL});
  Part p = build(g);
  N_Vector y = N_VClone(p.load);
  while (gallery_next_run(g)) simulate(g, &p, y);
  draw_body(g->picture, &p.nodes, N_VGetArrayPointer(y), 1, -35, 25);
  N_VDestroy(y);
  N_VDestroy(p.load);
  SUNMatDestroy(p.M);
  SUNMatDestroy(p.minus_K);
  mask_free(&p.nodes);
  gallery_close(g);
  return 0;
}
