/* A transform along the first axis makes its second difference diagonal, with
 * the eigenvalues -4 sin^2(theta / 2). For mode k of M, counted from 0,
 *
 *   theta = pi (k + 1) / (M + 1)   with Dirichlet ends, by sines;
 *   theta = pi k / M               with Neumann ends, by cosines.
 *
 * Each mode is then a tridiagonal system along the second axis. Solving those
 * side by side is much faster than a second pair of transforms. */

#include "transforms.h"

#include <math.h>
#include <stdlib.h>

#include <fftw3.h>

#define PI 3.14159265358979323846

typedef struct {
  const Problem* problem;
  void* arkode;
  fftw_plan forward, backward;
  double*
      eigenvalues; /* of minus the second difference, for a row's unknowns */
  double* pivots;  /* reciprocal, for all unknowns */
  double gamma;    /* of the pivots */
} Transforms;

static bool has_sines(const Problem* p) {
  return p->kind->boundary == ARKAMF_DIRICHLET;
}

/* In place, for any array of the problem's length. Overwrites scratch. */
static fftw_plan plan(const Problem* p, fftw_r2r_kind cosines,
                      double* scratch) {
  const int n = (int)p->size;
  const int species = p->kind->species;
  const fftw_iodim along = {n, species, species};
  const fftw_iodim lines[] = {{n, n * species, n * species}, {species, 1, 1}};
  const fftw_r2r_kind kind = has_sines(p) ? FFTW_RODFT00 : cosines;
  fftw_plan made = fftw_plan_guru_r2r(1, &along, 2, lines, scratch, scratch,
                                      &kind, FFTW_PATIENT);
  REQUIRE(made);
  return made;
}

static Transforms* create(const Model* model) {
  const Problem* p = model->problem;
  if (model->coefficient || p->kind->axes != 2)
    give_up("transforms need constant coefficients in 2D", p->kind->name);
  const size_t species = (size_t)p->kind->species;
  Transforms* self = malloc(sizeof *self);
  REQUIRE(self);
  *self = (Transforms){.problem = p,
                       .eigenvalues = fftw_alloc_real(p->size * species),
                       .pivots = fftw_alloc_real(p->length),
                       .gamma = NAN};
  REQUIRE(self->eigenvalues && self->pivots);
  self->forward = plan(p, FFTW_REDFT10, self->pivots);
  self->backward = plan(p, FFTW_REDFT01, self->pivots);
  const size_t shift = has_sines(p);
  for (size_t k = 0; k < p->size; k++) {
    const double theta = PI * (double)(k + shift) / (double)(p->size + shift);
    for (size_t s = 0; s < species; s++)
      self->eigenvalues[k * species + s] = 4 * pow(sin(theta / 2), 2);
  }
  return self;
}

static void destroy(Transforms* self) {
  fftw_destroy_plan(self->forward);
  fftw_destroy_plan(self->backward);
  fftw_free(self->eigenvalues);
  fftw_free(self->pivots);
  free(self);
}

void transforms_rehearse(const Model* model) {
  destroy(create(model));
}

static void factor(Transforms* self, double gamma) {
  const Problem* p = self->problem;
  const size_t width = p->length / p->size;
  const double link = gamma * p->coupling;
  for (size_t j = 0; j < p->size; j++) {
    const double links = has_sines(p) ? 2 : (j > 0) + (j + 1 < p->size);
    double* pivot = self->pivots + j * width;
    for (size_t i = 0; i < width; i++) {
      const double above = j > 0 ? link * link * (pivot - width)[i] : 0;
      pivot[i] = 1 / (1 + link * (links + self->eigenvalues[i]) - above);
    }
  }
  self->gamma = gamma;
}

/* row = pivot (scale row + link before) */
static void eliminate(size_t width, double scale, double link,
                      const double* restrict pivot,
                      const double* restrict before, double* restrict row) {
  for (size_t i = 0; i < width; i++)
    row[i] = pivot[i] * (scale * row[i] + link * before[i]);
}

static void substitute(size_t width, double link, const double* restrict pivot,
                       const double* restrict after, double* restrict row) {
  for (size_t i = 0; i < width; i++) row[i] += link * pivot[i] * after[i];
}

static int solve(SUNLinearSolver S, SUNMatrix A, N_Vector x, N_Vector b,
                 sunrealtype tol) {
  (void)A, (void)tol;
  Transforms* self = S->content;
  const Problem* p = self->problem;
  double gamma = 0;
  CHECK(ARKodeGetCurrentGamma(self->arkode, &gamma));
  if (gamma != self->gamma) factor(self, gamma);

  N_VScale(1, b, x);
  double* u = N_VGetArrayPointer(x);
  REQUIRE(fftw_alignment_of(u) == fftw_alignment_of(self->pivots));
  fftw_execute_r2r(self->forward, u, u);
  /* FFTW's two transforms multiply by the length of the odd or even period. */
  const double scale = 0.5 / (double)(p->size + has_sines(p));
  const double link = gamma * p->coupling;
  const size_t width = p->length / p->size;
  for (size_t i = 0; i < width; i++) u[i] *= scale * self->pivots[i];
  for (size_t at = width; at < p->length; at += width)
    eliminate(width, scale, link, self->pivots + at, u + at - width, u + at);
  for (size_t at = p->length - width; at > 0; at -= width)
    substitute(width, link, self->pivots + at - width, u + at, u + at - width);
  fftw_execute_r2r(self->backward, u, u);
  return 0;
}

static SUNLinearSolver_Type type(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_MATRIX_EMBEDDED;
}

static int release(SUNLinearSolver S) {
  destroy(S->content);
  SUNLinSolFreeEmpty(S);
  return 0;
}

SUNLinearSolver transforms_solver(const Model* model, void* arkode,
                                  SUNContext sunctx) {
  SUNLinearSolver S = SUNLinSolNewEmpty(sunctx);
  REQUIRE(S);
  Transforms* self = create(model);
  self->arkode = arkode;
  S->content = self;
  S->ops->gettype = type;
  S->ops->solve = solve;
  S->ops->free = release;
  return S;
}
