/* u_t = Laplace(u), driven by a hot spot that crosses the side y = 0 in unit
 * time. The solution of the ODE system, which gives the data on all sides, is
 *   the sum over k of  exp(-k^2 / 8) Re exp(i k pi (x - t) - q_k y),
 * with q_k from the differences' dispersion relation. It has many shapes, so a
 * solver gains little by remembering earlier solutions. */

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "harness.h"
#include "model.h"

#define PI 3.14159265358979323846

enum { MODES = 11 };

const ProblemKind moving2d = {.name = "moving2d",
                              .axes = 2,
                              .species = 1,
                              .diffusivity = 1,
                              .boundary = ARKAMF_DIRICHLET};

/* The real or imaginary part of a mode's factor along an axis, at the points
 * 0 ... M + 1. */
static double* factor(const Model* model, int mode, int axis, int part) {
  const size_t row = ((size_t)mode * 2 + (size_t)axis) * 2 + (size_t)part;
  return model->modes + row * (model->problem->size + 2);
}

void hot_spot_tabulate(Model* model) {
  const size_t side = model->problem->size + 2;
  const double dx = 1 / (double)(side - 1);
  model->modes = calloc(side * MODES * 4, sizeof(double));
  REQUIRE(model->modes);
  for (int k = 0; k < MODES; k++) {
    const double along = pow(2 / dx * sin(k * PI * dx / 2), 2);
    const double complex q =
        2 / dx * casinh(dx / 2 * csqrt(along - k * PI * I));
    const double complex rates[] = {k * PI * I, -q};
    for (int axis = 0; axis < 2; axis++)
      for (size_t i = 0; i < side; i++) {
        const double complex value = cexp(rates[axis] * (double)i * dx);
        factor(model, k, axis, 0)[i] = creal(value);
        factor(model, k, axis, 1)[i] = cimag(value);
      }
  }
}

static void amplitudes(double t, double complex* amplitude) {
  for (int k = 0; k < MODES; k++)
    amplitude[k] = cexp(-k * k / 8.0 - k * PI * t * I);
}

/* The solution along an axis, at point `at` of the other one. */
static void write_line(const Model* model, const double complex* amplitude,
                       int axis, size_t at, double* restrict line) {
  const size_t n = model->problem->size;
  for (size_t i = 0; i < n; i++) line[i] = 0;
  for (int k = 0; k < MODES; k++) {
    const double complex c =
        amplitude[k] * (factor(model, k, 1 - axis, 0)[at] +
                        factor(model, k, 1 - axis, 1)[at] * I);
    const double* real = factor(model, k, axis, 0) + 1;
    const double* imaginary = factor(model, k, axis, 1) + 1;
    for (size_t i = 0; i < n; i++)
      line[i] += creal(c) * real[i] - cimag(c) * imaginary[i];
  }
}

void hot_spot_set_boundary(const Model* model, double t) {
  double complex amplitude[MODES];
  amplitudes(t, amplitude);
  const Problem* p = model->problem;
  for (int axis = 0; axis < 2; axis++) {
    write_line(model, amplitude, 1 - axis, 0, p->face[axis][0]);
    write_line(model, amplitude, 1 - axis, p->size + 1, p->face[axis][1]);
  }
}

void hot_spot_solution(const Model* model, double t, double* u) {
  double complex amplitude[MODES];
  amplitudes(t, amplitude);
  const size_t n = model->problem->size;
  for (size_t j = 0; j < n; j++)
    write_line(model, amplitude, 0, j + 1, u + j * n);
}
