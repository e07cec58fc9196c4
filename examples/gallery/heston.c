/* A European put under Heston's model. Its value u at the asset price s, the
 * variance v and the time t before expiry follows
 *
 *   u_t = v s^2 u_ss / 2 + rho sigma v s u_sv + sigma^2 v u_vv / 2
 *         + r s u_s + kappa (eta - v) u_v - r u,
 *
 * from u = max(K - s, 0). The grid is finest around the strike K and v = 0. The
 * price today is compared with that from the characteristic function. */

#include <complex.h>

#include "peers.h"
#include "picture.h"
#include "sparse.h"

static const double KAPPA = 1.5, ETA = 0.04, SIGMA = 0.3, RHO = -0.9;
static const double RATE = 0.025, STRIKE = 100, SPOT = 100, VARIANCE = 0.04;

typedef struct {
  int n;
  double* x;
} Axis;

typedef struct {
  Axis s, v;
  SUNMatrix L;
} Market;

/* Points from 0 to end that crowd within a width of the centre. */
static Axis stretched(int n, double end, double centre, double width) {
  const double from = asinh(-centre / width),
               to = asinh((end - centre) / width);
  Axis axis = {n, allocate(n, sizeof(double))};
  for (int i = 1; i < n; i++)
    axis.x[i] = centre + width * sinh(from + (to - from) * i / (n - 1));
  return axis;
}

/* The weights of the points i - 1, i and i + 1 in two derivatives. The ends
 * have no curvature, and there the first is one-sided, as it is if backward. */
typedef struct {
  double first[3], second[3];
} Weights;

static Weights differences(Axis axis, int i, bool backward) {
  const double a = i > 0 ? axis.x[i] - axis.x[i - 1] : 0;
  const double b = i < axis.n - 1 ? axis.x[i + 1] - axis.x[i] : 0;
  if (a == 0) return (Weights){.first = {0, -1 / b, 1 / b}};
  if (b == 0) return (Weights){.first = {-1 / a, 1 / a, 0}};
  Weights w = {{-b / (a * (a + b)), (b - a) / (a * b), a / (b * (a + b))},
               {2 / (a * (a + b)), -2 / (a * b), 2 / (b * (a + b))}};
  if (backward) w.first[0] = -1 / a, w.first[1] = 1 / a, w.first[2] = 0;
  return w;
}

static void add_row(Market* m, int i, int j) {
  const double s = m->s.x[i], v = m->v.x[j];
  const Weights ds = differences(m->s, i, false),
                dv = differences(m->v, j, false);
  const Weights drift =
      differences(m->v, j, v > 1); /* upwind where it is fast */
  const double mixed = j < m->v.n - 1 ? RHO * SIGMA * v * s : 0;
  const int row = j * m->s.n + i;
  for (int p = 0; p < 3; p++) {
    sparse_add(m->L, row, row + p - 1,
               v * s * s / 2 * ds.second[p] + RATE * s * ds.first[p]);
    sparse_add(m->L, row, row + (p - 1) * m->s.n,
               SIGMA * SIGMA * v / 2 * dv.second[p] +
                   KAPPA * (ETA - v) * drift.first[p]);
    for (int q = 0; q < 3; q++)
      sparse_add(m->L, row, row + p - 1 + (q - 1) * m->s.n,
                 mixed * ds.first[p] * dv.first[q]);
  }
  sparse_add(m->L, row, row, -RATE);
}

static Market build(const Gallery* g) {
  Market m = {.s = stretched(g->size, 8 * STRIKE, STRIKE, STRIKE / 5),
              .v = stretched(g->size / 2, 5, 0, 0.01)};
  m.L = sparse_start(m.s.n * m.v.n, 9, g->ctx);
  for (int j = 0; j < m.v.n; j++) /* u stays 0 at the greatest s */
    for (int i = 0; i < m.s.n - 1; i++) add_row(&m, i, j);
  sparse_finish(m.L);
  return m;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  sparse_times(((const Market*)data)->L, y, ydot);
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatCopy(((const Market*)data)->L, J);
}

static void simulate(Gallery* g, Market* m, N_Vector y) {
  for (int k = 0; k < m->s.n * m->v.n; k++)
    N_VGetArrayPointer(y)[k] = fmax(STRIKE - m->s.x[k % m->s.n], 0);
  void* mem = ARKStepCreate(NULL, rhs, 0, y, g->ctx);
  CHECK(ARKodeSetUserData(mem, m));
  CHECK(ARKodeSetLinear(mem, 0));
  CHECK(ARKodeSStolerances(mem, g->tol, g->tol));

  SUNMatrix A = NULL;
  SUNLinearSolver LS = NULL;
  if (g->swapped) {
    /* ======================= THE SWAP ======================= */
    A = SUNMatrix_AMFFromRhs(y, rhs, g->ctx);
    LS = SUNLinSol_AMF(y, A, g->ctx);
    CHECK(ARKAMFSetLinearSolver(mem, LS, A));
    /* ======================================================== */
  } else {
    A = SUNMatClone(m->L);
    LS = attach_peer(g, mem, y, A, (Structure){.symmetric = false});
    CHECK(ARKodeSetJacFn(mem, jacobian));
  }

  gallery_evolve(g, mem, LS, y);
  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
}

/* Bilinear interpolation. */
static double value_at(const Market* m, const double* u, double s, double v) {
  int i = 0, j = 0;
  while (m->s.x[i + 1] < s) i++;
  while (m->v.x[j + 1] < v) j++;
  const double p = (s - m->s.x[i]) / (m->s.x[i + 1] - m->s.x[i]);
  const double q = (v - m->v.x[j]) / (m->v.x[j + 1] - m->v.x[j]);
  const double *low = &u[j * m->s.n + i], *high = low + m->s.n;
  return (1 - q) * ((1 - p) * low[0] + p * low[1]) +
         q * ((1 - p) * high[0] + p * high[1]);
}

/* Lewis's integral over the characteristic function of ln(s / forward), taken
 * at z - i / 2, by the midpoint rule. */
static double known_price(double t) {
  const double dz = 0.05, strike = STRIKE * exp(-RATE * t), s2 = SIGMA * SIGMA;
  double integral = 0;
  for (int k = 0; k < 40000; k++) {
    const double z = (k + 0.5) * dz, square = z * z + 0.25;
    const double complex b = KAPPA - RHO * SIGMA * (0.5 + z * I);
    const double complex d = csqrt(b * b + s2 * square);
    const double complex ratio = (b - d) / (b + d), decay = cexp(-d * t);
    const double complex exponent =
        KAPPA * ETA *
            ((b - d) * t - 2 * clog((1 - ratio * decay) / (1 - ratio))) +
        VARIANCE * (b - d) * (1 - decay) / (1 - ratio * decay);
    integral +=
        dz * creal(cexp(exponent / s2 + z * log(SPOT / strike) * I)) / square;
  }
  return strike - sqrt(SPOT * strike) * integral / PI;
}

/* The value above the payoff, for s from 50 to 150 and v up to 0.25. */
static void draw(const Gallery* g, const Market* m, const double* u) {
  enum { N = 240 };
  double* excess = allocate(N * N, sizeof *excess);
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++) {
      const double s = STRIKE * (0.5 + (i + 0.5) / N), v = 0.25 * (j + 0.5) / N;
      excess[j * N + i] = value_at(m, u, s, v) - fmax(STRIKE - s, 0);
    }
  draw_plane(g->picture, N, N, excess);
  free(excess);
}

int main(int argc, char** argv) {
  Gallery* g = gallery_open(argc, argv,
                            (char*[]){"usual=klu", "size=300", "until=1",
                                      "tol=1e-4", "picture=heston.png", NULL});
  Market m = build(g);
  N_Vector y = gallery_vector(g, m.s.n * m.v.n);
  while (gallery_next_run(g)) {
    simulate(g, &m, y);
    printf("price=%.5f known=%.5f\n",
           value_at(&m, N_VGetArrayPointer(y), SPOT, VARIANCE),
           known_price(g->until));
  }
  draw(g, &m, N_VGetArrayPointer(y));
  N_VDestroy(y);
  SUNMatDestroy(m.L);
  free(m.s.x);
  free(m.v.x);
  gallery_close(g);
  return 0;
}
