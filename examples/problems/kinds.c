/* The equations. Forcing terms are sums of tabulated profiles, so that no loop
 * calls a transcendental function. */

#include <math.h>

#include "problems.h"

#define PI 3.14159265358979323846

/* ---- Allen-Cahn: u_t = Laplace(u) + u - u^3 + f --------------------------
 * f makes e^t sin(pi x) sin(pi y) the solution of the PDE, though not of the
 * ODE system. */

static void allen_cahn_initial(const double* x, double* u) {
  u[0] = sin(PI * x[0]) * sin(PI * x[1]);
}

static void allen_cahn_profiles(const double* x, double dx, double* values) {
  (void)dx;
  allen_cahn_initial(x, values);
}

static void allen_cahn_reaction(const Problem* p, double t,
                                const double* restrict y,
                                double* restrict ydot) {
  const double* shape = p->profile[0];
  const double growth = exp(t);
  for (size_t i = 0; i < p->length; i++) {
    const double w = growth * shape[i];
    ydot[i] = y[i] * (1 - y[i] * y[i]) + w * (2 * PI * PI + w * w);
  }
}

static const ProblemKind allen_cahn = {.name = "allen-cahn",
                                       .summary =
                                           "the paper's Allen-Cahn problem",
                                       .axes = 2,
                                       .species = 1,
                                       .default_size = 59,
                                       .diffusivity = 1,
                                       .boundary = ARKAMF_DIRICHLET,
                                       .profiles = allen_cahn_profiles,
                                       .initial = allen_cahn_initial,
                                       .reaction = allen_cahn_reaction};

/* ---- Brusselator: r = (1 + u^2 v - (B + 1) u, B u - u^2 v) --------------- */

static inline void brusselator_point(double B, const double* u, double* r) {
  const double exchange = u[0] * (u[0] * u[1] - B);
  r[0] = 1 - u[0] + exchange;
  r[1] = -exchange;
}

static void brusselator_reaction(const Problem* p, double t,
                                 const double* restrict y,
                                 double* restrict ydot) {
  (void)t;
  const double B = p->kind->parameter;
  for (size_t i = 0; i < p->length / 2; i++)
    brusselator_point(B, y + 2 * i, ydot + 2 * i);
}

static int brusselator_rates(sunrealtype t, sunindextype point,
                             const sunrealtype* u, sunrealtype* r, void* data) {
  (void)t, (void)point;
  const Problem* p = data;
  brusselator_point(p->kind->parameter, u, r);
  return 0;
}

static int brusselator_jacobian(sunrealtype t, sunindextype point,
                                const sunrealtype* u, sunrealtype* J,
                                void* data) {
  (void)t, (void)point;
  const Problem* p = data;
  const double by_u = 2 * u[0] * u[1] - p->kind->parameter;
  const double by_v = u[0] * u[0];
  J[0] = by_u - 1;
  J[1] = by_v;
  J[2] = -by_u;
  J[3] = -by_v;
  return 0;
}

static void brusselator1_initial(const double* x, double* u) {
  u[0] = 0.5 + x[1];
  u[1] = 1 + 5 * x[0];
}

static void brusselator2_initial(const double* x, double* u) {
  u[0] = 22 * x[1] * pow(1 - x[1], 1.5);
  u[1] = 22 * x[0] * pow(1 - x[0], 1.5);
}

#define BRUSSELATOR                                                            \
  .axes = 2, .species = 2, .boundary = ARKAMF_NEUMANN,                         \
  .reaction = brusselator_reaction, .rates = brusselator_rates,                \
  .jacobian = brusselator_jacobian

static const ProblemKind brusselator1 = {
    .name = "brusselator1",
    .summary = "the paper's Brusselator, case 1 (not stiff)",
    .default_size = 39,
    .diffusivity = 0.001,
    .parameter = 3,
    .initial = brusselator1_initial,
    BRUSSELATOR};

static const ProblemKind brusselator2 = {
    .name = "brusselator2",
    .summary = "the paper's Brusselator, case 2 (stiff)",
    .default_size = 199,
    .diffusivity = 0.1,
    .parameter = 3.4,
    .initial = brusselator2_initial,
    BRUSSELATOR};

/* ---- Heat: u_t = Laplace(u) + f, all of it implicit ----------------------
 * f makes (2 + cos(2 pi t)) b(x, y) the solution of the ODE system, for a bump
 * b that is no eigenvector. The profiles are b and its discrete Laplacian. */

static double bump(double x, double y) {
  const double s = sin(PI * x) * sin(PI * y);
  return s * s * exp(x - 2 * y);
}

static void heat_profiles(const double* x, double dx, double* values) {
  values[0] = bump(x[0], x[1]);
  values[1] = (bump(x[0] - dx, x[1]) + bump(x[0] + dx, x[1]) +
               bump(x[0], x[1] - dx) + bump(x[0], x[1] + dx) - 4 * values[0]) /
              (dx * dx);
}

static void heat_solution(double t, double* weights) {
  weights[0] = 2 + cos(2 * PI * t);
  weights[1] = 0;
}

static void heat_source(const Problem* p, double t, const double* restrict y,
                        double* restrict ydot) {
  (void)y;
  double weights[2];
  heat_solution(t, weights);
  const double rate = -2 * PI * sin(2 * PI * t);
  for (size_t i = 0; i < p->length; i++)
    ydot[i] += rate * p->profile[0][i] - weights[0] * p->profile[1][i];
}

static const ProblemKind heat2d = {.name = "heat2d",
                                   .summary = "a forced heat equation, no fe",
                                   .axes = 2,
                                   .species = 1,
                                   .default_size = 127,
                                   .diffusivity = 1,
                                   .boundary = ARKAMF_DIRICHLET,
                                   .profiles = heat_profiles,
                                   .solution = heat_solution,
                                   .source = heat_source};

/* ---- A wave through a cube: u_t = Laplace(u) + u - u^3 + f ---------------
 * f and the Dirichlet data make w = sin(k.x - omega t) the solution of the ODE
 * system. The profiles are sin(k.x) and cos(k.x). */

static const double wave_number[] = {1, 2, 1.5};
static const double wave_frequency = 5;

static void wave_profiles(const double* x, double dx, double* values) {
  (void)dx;
  double phase = 0;
  for (int axis = 0; axis < 3; axis++) phase += wave_number[axis] * x[axis];
  values[0] = sin(phase);
  values[1] = cos(phase);
}

static void wave_solution(double t, double* weights) {
  weights[0] = cos(wave_frequency * t);
  weights[1] = -sin(wave_frequency * t);
}

static void wave_reaction(const Problem* p, double t, const double* restrict y,
                          double* restrict ydot) {
  double decay = 0; /* the discrete Laplacian of w is -decay w */
  for (int axis = 0; axis < 3; axis++) {
    const double s = sin(wave_number[axis] / (2 * (double)(p->size + 1)));
    decay += 4 * p->coupling * s * s;
  }
  double weights[2];
  wave_solution(t, weights);
  const double* sine = p->profile[0];
  const double* cosine = p->profile[1];
  for (size_t i = 0; i < p->length; i++) {
    const double w = weights[0] * sine[i] + weights[1] * cosine[i];
    const double w_t =
        wave_frequency * (weights[1] * sine[i] - weights[0] * cosine[i]);
    ydot[i] = y[i] * (1 - y[i] * y[i]) + w_t + w * (decay - 1 + w * w);
  }
}

static const ProblemKind moving3d = {
    .name = "moving3d",
    .summary = "Allen-Cahn in a cube, with moving Dirichlet data",
    .axes = 3,
    .species = 1,
    .default_size = 31,
    .diffusivity = 1,
    .boundary = ARKAMF_DIRICHLET,
    .profiles = wave_profiles,
    .solution = wave_solution,
    .moving_boundary = true,
    .reaction = wave_reaction};

const ProblemKind* const problem_kinds[] = {
    &allen_cahn, &brusselator1, &brusselator2, &heat2d, &moving3d, NULL};
