/* u_t = div(a grad u) + u - u^3 + f, with u = 0 on the boundary. a is smooth,
 * between 0.1 / e and 0.1 e, and differs from line to line. f is a spot that
 * circles the centre in unit time. fe is u - u^3, and fi the rest. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "model.h"

#define PI 3.14159265358979323846

static double diffusivity(double x, double y, double z) {
  return 0.1 * exp(sin(6 * x + y * z + 1) * cos(5 * y + 3 * z - x * x));
}

static void flat_bump(const double* x, double* u) {
  u[0] = pow(sin(PI * x[0]) * sin(PI * x[1]), 3) * exp(x[0] - x[1]);
}

static void bump(const double* x, double* u) {
  flat_bump(x, u);
  u[0] *= pow(sin(PI * x[2]), 3);
}

#define VARYING .species = 1, .diffusivity = 1, .boundary = ARKAMF_DIRICHLET

const ProblemKind varying2d = {"varying2d", .axes = 2, .initial = flat_bump,
                               VARYING};
const ProblemKind varying3d = {"varying3d", .axes = 3, .initial = bump,
                               VARYING};

/* The coefficient at the first point of a row along axis 0. */
static const double* row_coefficient(const Model* model, size_t row) {
  const size_t n = model->problem->size;
  const size_t plane = row / n + (model->problem->kind->axes == 3);
  return model->coefficient + (plane * (n + 2) + row % n + 1) * (n + 2) + 1;
}

void varying_tabulate(Model* model) {
  const Problem* p = model->problem;
  const size_t side = p->size + 2;
  const size_t planes = p->kind->axes == 3 ? side : 1;
  const double dx = 1 / (double)(p->size + 1);
  double* a = malloc(planes * side * side * sizeof *a);
  model->coefficient = a;
  model->zeros = calloc(p->size, sizeof *a);
  model->spot = calloc(3 * p->size, sizeof *a);
  REQUIRE(a && model->zeros && model->spot);
  for (size_t k = 0; k < planes; k++)
    for (size_t j = 0; j < side; j++)
      for (size_t i = 0; i < side; i++)
        *a++ = p->coupling / 2 *
               diffusivity((double)i * dx, (double)j * dx, (double)k * dx);
  model->radius *= 0.1 * exp(1);
}

/* A row of unknowns, its neighbours along axes 1 and 2, and its coefficient. */
typedef struct {
  const double *u, *south, *north, *below, *above, *a;
  ptrdiff_t side;
} Row;

/* A face has the mean of the coefficients on its two sides. */
static inline double fluxes(const Row* r, bool cube, ptrdiff_t i, double west,
                            double east) {
  const double* a = r->a + i;
  const double u = r->u[i];
  const double sum = (*a + a[-1]) * (west - u) + (*a + a[1]) * (east - u) +
                     (*a + a[-r->side]) * (r->south[i] - u) +
                     (*a + a[r->side]) * (r->north[i] - u);
  if (!cube) return sum;
  return sum + (*a + a[-r->side * r->side]) * (r->below[i] - u) +
         (*a + a[r->side * r->side]) * (r->above[i] - u);
}

/* The inner loops have no branch, so that the compiler vectorizes them. */
static void diffuse_row(Row r, double* restrict out) {
  const ptrdiff_t last = r.side - 3;
  const bool cube = r.below != NULL;
  out[0] = fluxes(&r, cube, 0, 0, r.u[1]);
  if (cube)
    for (ptrdiff_t i = 1; i < last; i++)
      out[i] = fluxes(&r, true, i, r.u[i - 1], r.u[i + 1]);
  else
    for (ptrdiff_t i = 1; i < last; i++)
      out[i] = fluxes(&r, false, i, r.u[i - 1], r.u[i + 1]);
  out[last] = fluxes(&r, cube, last, r.u[last - 1], 0);
}

/* The spot is a product of one function for each axis. */
static void place_spot(const Model* model, double t) {
  const size_t n = model->problem->size;
  const double centre[] = {0.5 + cos(2 * PI * t) / 4, 0.5 + sin(2 * PI * t) / 4,
                           0.5};
  for (size_t axis = 0; axis < 3; axis++)
    for (size_t i = 0; i < n; i++) {
      const double x = (double)(i + 1) / (double)(n + 1);
      model->spot[axis * n + i] =
          sin(PI * x) * exp(-25 * pow(x - centre[axis], 2));
    }
}

static void add_spot(const Model* model, size_t row, double* restrict out) {
  const size_t n = model->problem->size;
  const double* spot = model->spot;
  double height = 10 * spot[n + row % n];
  if (model->problem->kind->axes == 3) height *= spot[2 * n + row / n];
  for (size_t i = 0; i < n; i++) out[i] += height * spot[i];
}

static Row find_row(const Model* model, const double* u, size_t row) {
  const size_t n = model->problem->size;
  Row r = {.u = u + row * n,
           .a = row_coefficient(model, row),
           .side = (ptrdiff_t)n + 2};
  r.south = row % n > 0 ? r.u - n : model->zeros;
  r.north = row % n + 1 < n ? r.u + n : model->zeros;
  if (model->problem->kind->axes == 3) {
    r.below = row / n > 0 ? r.u - n * n : model->zeros;
    r.above = row / n + 1 < n ? r.u + n * n : model->zeros;
  }
  return r;
}

typedef struct {
  const Model* model;
  int terms;
  const double* u;
  double* out;
} Call;

static void evaluate_rows(const void* data, size_t first, size_t end) {
  const Call call = *(const Call*)data;
  const size_t n = call.model->problem->size;
  for (size_t row = first; row < end; row++) {
    const Row r = find_row(call.model, call.u, row);
    double* restrict out = call.out + row * n;
    if (call.terms & VARYING_DIFFUSION)
      diffuse_row(r, out);
    else
      memset(out, 0, n * sizeof *out);
    if (call.terms & VARYING_SOURCE) add_spot(call.model, row, out);
    if (call.terms & VARYING_REACTION)
      for (size_t i = 0; i < n; i++) out[i] += r.u[i] * (1 - r.u[i] * r.u[i]);
  }
}

void varying_evaluate(const Model* model, int terms, double t, const double* u,
                      double* restrict out) {
  const size_t n = model->problem->size;
  REQUIRE(n >= 2 && u && model->zeros);
  if (terms & VARYING_SOURCE) place_spot(model, t);
  Call call = {model, terms, .u = u};
  call.out = out;
  problem_share(model->problem, model->problem->length / n, evaluate_rows,
                &call);
}

/* The coefficients of the two faces of an unknown along an axis. */
static void faces(const Model* model, size_t unknown, int axis, double* lower,
                  double* upper) {
  const size_t n = model->problem->size;
  size_t stride = 1;
  for (int faster = 0; faster < axis; faster++) stride *= n + 2;
  const double* a = row_coefficient(model, unknown / n) + unknown % n;
  *lower = *a + *(a - stride);
  *upper = *a + *(a + stride);
}

void varying_weights(const Model* model, int axis, double* weights) {
  for (size_t i = 0; i < model->problem->length; i++, weights += 3) {
    faces(model, i, axis, weights, weights + 2);
    weights[1] = -(weights[0] + weights[2]);
  }
}

void varying_diagonal(const Model* model, double* diagonal) {
  for (size_t i = 0; i < model->problem->length; i++) {
    diagonal[i] = 0;
    for (int axis = 0; axis < model->problem->kind->axes; axis++) {
      double lower = 0;
      double upper = 0;
      faces(model, i, axis, &lower, &upper);
      diagonal[i] -= lower + upper;
    }
  }
}
