#include "model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define PI 3.14159265358979323846

/* ---- The problem of SUNDIALS' ark_heat2D_hypre_pfmg.cpp -------------------
 * Its solution is sin^2(pi x) sin^2(pi y) cos^2(pi t). The source here takes
 * the discrete Laplacian of that, so that no spatial error hides the rest. */

static void hypre_profiles(const double* x, double dx, double* values) {
  const double sx = pow(sin(PI * x[0]), 2);
  const double sy = pow(sin(PI * x[1]), 2);
  const double curvature = 2 * pow(sin(PI * dx) / dx, 2);
  values[0] = sx * sy;
  values[1] = curvature * ((1 - 2 * sx) * sy + (1 - 2 * sy) * sx);
}

static void hypre_solution(double t, double* weights) {
  weights[0] = pow(cos(PI * t), 2);
  weights[1] = 0;
}

static void hypre_source(const Problem* p, double t, const double* restrict y,
                         double* restrict ydot) {
  (void)y;
  const double rate = -PI * sin(2 * PI * t);
  const double height = pow(cos(PI * t), 2);
  const double* shape = p->profile[0];
  const double* laplacian = p->profile[1];
  for (size_t i = 0; i < p->length; i++)
    ydot[i] += rate * shape[i] - height * laplacian[i];
}

static const ProblemKind hypre2d = {.name = "hypre2d",
                                    .axes = 2,
                                    .species = 1,
                                    .diffusivity = 1,
                                    .boundary = ARKAMF_DIRICHLET,
                                    .profiles = hypre_profiles,
                                    .solution = hypre_solution,
                                    .source = hypre_source};

static const ProblemKind* find_kind(const char* name) {
  const ProblemKind* own[] = {&moving2d, &hypre2d, &varying2d, &varying3d};
  for (size_t i = 0; i < sizeof own / sizeof own[0]; i++)
    if (strcmp(own[i]->name, name) == 0) return own[i];
  return problem_find(name);
}

void model_create(Model* model, const char* name, size_t size) {
  const ProblemKind* kind = find_kind(name);
  if (!kind) give_up("no such problem", name);
  REQUIRE(size >= 2);
  *model = (Model){.problem = problem_create(kind, size, NULL),
                   .operator_kind = {.axes = kind->axes,
                                     .species = kind->species,
                                     .diffusivity = kind->diffusivity,
                                     .boundary = kind->boundary}};
  model->operator_only = problem_create(&model->operator_kind, size, NULL);
  REQUIRE(model->problem && model->operator_only);
  model->radius = 4 * kind->axes * model->problem->coupling;
  if (kind == &varying2d || kind == &varying3d) varying_tabulate(model);
  if (kind == &moving2d) hot_spot_tabulate(model);
}

bool model_solution(const Model* model, double t, N_Vector y) {
  if (!model->modes) return problem_solution(model->problem, t, y);
  hot_spot_solution(model, t, N_VGetArrayPointer(y));
  return true;
}

void model_initial(const Model* model, N_Vector y) {
  if (!model_solution(model, 0, y)) problem_initial(model->problem, y);
}

void model_free(Model* model) {
  problem_free(model->problem);
  problem_free(model->operator_only);
  free(model->coefficient);
  free(model->zeros);
  free(model->modes);
  free(model->spot);
}

static int vary(const Model* model, int terms, double t, N_Vector y,
                N_Vector ydot) {
  varying_evaluate(model, terms, t, N_VGetArrayPointer(y),
                   N_VGetArrayPointer(ydot));
  return 0;
}

int model_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  const Model* m = model;
  if (!m->coefficient) return problem_fe(t, y, ydot, m->problem);
  return vary(m, VARYING_REACTION, t, y, ydot);
}

int model_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  const Model* m = model;
  if (m->modes) hot_spot_set_boundary(m, t);
  if (!m->coefficient) return problem_fi(t, y, ydot, m->problem);
  return vary(m, VARYING_DIFFUSION | VARYING_SOURCE, t, y, ydot);
}

int model_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  const Model* m = model;
  if (m->modes) hot_spot_set_boundary(m, t);
  if (!m->coefficient) return problem_rhs(t, y, ydot, m->problem);
  return vary(m, VARYING_DIFFUSION | VARYING_SOURCE | VARYING_REACTION, t, y,
              ydot);
}

int model_times(N_Vector v, N_Vector Jv, sunrealtype t, N_Vector y, N_Vector fy,
                void* model, N_Vector tmp) {
  (void)y, (void)fy, (void)tmp;
  const Model* m = model;
  if (!m->coefficient) return problem_fi(t, v, Jv, m->operator_only);
  return vary(m, VARYING_DIFFUSION, t, v, Jv);
}

SUNMatrix model_split_matrix(const Model* model, N_Vector y) {
  const Problem* p = model->problem;
  SUNMatrix A = problem_split_matrix(model->problem, y);
  REQUIRE(A);
  if (!model->coefficient) return A;
  double* weights = malloc(3 * p->length * sizeof *weights);
  REQUIRE(weights);
  for (int axis = 0; axis < p->kind->axes; axis++) {
    varying_weights(model, axis, weights);
    CHECK(SUNMatrix_AMFSetLines(A, axis, axis, 3, weights, ARKAMF_DIRICHLET,
                                ARKAMF_DIRICHLET));
  }
  free(weights);
  return A;
}
