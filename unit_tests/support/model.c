#include "support/model.h"

#include <stdlib.h>
#include <sunlinsol/sunlinsol_klu.h>

#define PI 3.14159265358979323846

enum { MOST_SPECIES = 4 };

double model_moving_data(double t, const double* x, int species) {
  /* A travelling crest, which no few fixed shapes add up to. */
  return 0.5 +
         0.3 * exp(2 * sin(6 * t + 4 * x[0] + 5 * x[1] + 3 * x[2] + species));
}

double model_smooth_start(const double* x, int species) {
  return (1 + species) * sin(PI * x[0]) * sin(PI * x[1]) *
         (x[2] > 0 ? sin(PI * x[2]) : 1);
}

double model_rough_start(const double* x, int species) {
  const double wild =
      1e4 * sin(1234.5 * x[0] + 6789.1 * x[1] + 321 * x[2] + species);
  return wild - floor(wild);
}

static size_t stride_of(const Model* model, int axis) {
  size_t stride = (size_t)model->scenario.species;
  while (axis-- > 0) stride *= model->n;
  return stride;
}

static size_t index_along(const Model* model, size_t unknown, int axis) {
  return unknown / stride_of(model, axis) % model->n;
}

/* The position of an unknown, moved by `cells` along an axis. */
static void locate(const Model* model, size_t unknown, int axis, double cells,
                   double x[3]) {
  for (int a = 0; a < 3; a++) {
    const double index =
        (double)index_along(model, unknown, a) + (a == axis ? cells : 0);
    x[a] = a < model->scenario.axes ? (index + 1) / (double)(model->n + 1) : 0;
  }
}

static void set_stencil(const Model* model, size_t unknown, int axis,
                        double* w) {
  const Scenario* scenario = &model->scenario;
  const double cells = (double)(model->n + 1);
  double x[3];
  locate(model, unknown, axis, 0, x);
  if (scenario->frozen && scenario->frozen(x)) return;
  const double v = scenario->velocity ? scenario->velocity(x, axis) : 0;
  for (int side = -1; side <= 1; side += 2) {
    locate(model, unknown, axis, 0.5 * side, x);
    const double D = scenario->diffusivity ? scenario->diffusivity(x, axis) : 1;
    w[1 + side] = D * cells * cells - side * v * cells / 2;
    w[1] -= D * cells * cells;
  }
}

Model* model_create(const Scenario* scenario, size_t n, SUNContext ctx) {
  Model* model = calloc(1, sizeof *model);
  *model = (Model){.scenario = *scenario, .ctx = ctx, .n = n};
  if (!scenario->axes) model->scenario.axes = 2;
  if (!scenario->species) model->scenario.species = 1;
  const size_t species = (size_t)model->scenario.species;
  model->size = stride_of(model, model->scenario.axes);
  model->points = model->size / species;
  model->y = N_VNew_Serial((sunindextype)model->size, ctx);
  assert_ok(ARKAMFTuneVector(model->y));
  for (int axis = 0; axis < model->scenario.axes; axis++) {
    model->weights[axis] = calloc(3 * model->size, sizeof(double));
    for (size_t u = 0; u < model->size; u++)
      set_stencil(model, u, axis, model->weights[axis] + 3 * u);
  }
  for (size_t u = 0; u < model->size; u++) {
    double x[3];
    locate(model, u, 0, 0, x);
    const int s = (int)(u % species);
    N_VGetArrayPointer(model->y)[u] =
        scenario->initial ? scenario->initial(x, s) : scenario->data(0, x, s);
  }
  return model;
}

void model_free(Model* model) {
  ARKodeFree(&model->mem);
  SUNLinSolFree(model->solver);
  SUNMatDestroy(model->matrix);
  N_VDestroy(model->y);
  for (int axis = 0; axis < 3; axis++) free(model->weights[axis]);
  free(model);
}

static double time_factor(const Model* model, double t) {
  return model->scenario.time_factor ? model->scenario.time_factor(t) : 1;
}

static double data_beside(const Model* model, double t, size_t unknown,
                          int axis, int side) {
  if (!model->scenario.data) return 0;
  double x[3];
  locate(model, unknown, axis, side, x);
  return model->scenario.data(t, x,
                              (int)(unknown % (size_t)model->scenario.species));
}

int model_transport(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Model* model = data;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  const double factor = time_factor(model, t);
  N_VConst(0, ydot);
  for (int axis = 0; axis < model->scenario.axes; axis++) {
    const size_t stride = stride_of(model, axis);
    for (size_t k = 0; k < model->size;)
      for (size_t i = 0; i < model->n; i++)
        for (const size_t end = k + stride; k < end; k++) {
          const double* w = model->weights[axis] + 3 * k;
          const double below =
              i > 0 ? u[k - stride] : data_beside(model, t, k, axis, -1);
          const double above = i + 1 < model->n
                                   ? u[k + stride]
                                   : data_beside(model, t, k, axis, 1);
          rate[k] += factor * (w[0] * below + w[1] * u[k] + w[2] * above);
        }
  }
  return 0;
}

static void add_reaction(Model* model, double t, N_Vector y, N_Vector ydot) {
  const size_t species = (size_t)model->scenario.species;
  for (size_t p = 0; model->scenario.rates && p < model->points; p++) {
    double rates[MOST_SPECIES];
    model->scenario.rates(t, (sunindextype)p,
                          N_VGetArrayPointer(y) + p * species, rates, model);
    for (size_t s = 0; s < species; s++)
      N_VGetArrayPointer(ydot)[p * species + s] += rates[s];
  }
}

int model_reaction(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  N_VConst(0, ydot);
  add_reaction(model, t, y, ydot);
  return 0;
}

int model_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  model_transport(t, y, ydot, model);
  add_reaction(model, t, y, ydot);
  return 0;
}

static void set_transport(const Model* model, double t, SUNMatrix A) {
  double* scaled = malloc(3 * model->size * sizeof(double));
  const double factor = time_factor(model, t);
  for (int axis = 0; axis < model->scenario.axes; axis++) {
    for (size_t k = 0; k < 3 * model->size; k++)
      scaled[k] = factor * model->weights[axis][k];
    assert_ok(SUNMatrix_AMFSetLines(A, axis, axis, 3, scaled, ARKAMF_DIRICHLET,
                                    ARKAMF_DIRICHLET));
  }
  free(scaled);
}

SUNMatrix model_split_matrix(const Model* model) {
  const sunindextype n = (sunindextype)model->n;
  const sunindextype points[] = {n, n, n};
  SUNMatrix A = SUNMatrix_AMF(model->y, model->ctx);
  assert_ok(SUNMatrix_AMFSetGrid(A, model->scenario.axes, points,
                                 model->scenario.species, ARKAMF_INTERLEAVED));
  set_transport(model, 0, A);
  return A;
}

SUNMatrix model_sparse_matrix(const Model* model) {
  const sunindextype size = (sunindextype)model->size;
  return SUNSparseMatrix(size, size, size * (6 + MOST_SPECIES), SUN_CSR_MAT,
                         model->ctx);
}

static void fill_sparse(const Model* model, double factor, const double* blocks,
                        SUNMatrix J) {
  const size_t species = (size_t)model->scenario.species;
  sunindextype* column = SM_INDEXVALS_S(J);
  double* value = SM_DATA_S(J);
  sunindextype count = 0;
  for (size_t u = 0; u < model->size; u++) {
    SM_INDEXPTRS_S(J)[u] = count;
    const sunindextype diagonal = count + (sunindextype)(u % species);
    for (size_t s = 0; s < species; s++) {
      column[count] = (sunindextype)(u - u % species + s);
      value[count++] = blocks[u * species + s];
    }
    for (int axis = 0; axis < model->scenario.axes; axis++) {
      const double* w = model->weights[axis] + 3 * u;
      value[diagonal] += factor * w[1];
      for (int side = -1; side <= 1; side += 2) {
        if (index_along(model, u, axis) == (side < 0 ? 0 : model->n - 1))
          continue;
        column[count] =
            (sunindextype)u + side * (sunindextype)stride_of(model, axis);
        value[count++] = factor * w[1 + side];
      }
    }
  }
  SM_INDEXPTRS_S(J)[model->size] = count;
}

int model_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                   void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  Model* model = data;
  const Scenario* scenario = &model->scenario;
  const size_t species = (size_t)scenario->species;
  double* blocks = calloc(model->size * species, sizeof(double));
  for (size_t p = 0; scenario->jacobian && p < model->points; p++)
    scenario->jacobian(t, (sunindextype)p, N_VGetArrayPointer(y) + p * species,
                       blocks + p * species * species, model);
  if (SUNMatGetID(J) == SUNMATRIX_SPARSE) {
    fill_sparse(model, time_factor(model, t), blocks, J);
  } else {
    assert_ok(SUNMatrix_AMFJacFn(t, y, fy, J, data, tmp1, tmp2, tmp3));
    if (scenario->time_factor) set_transport(model, t, J);
    if (scenario->jacobian)
      assert_ok(SUNMatrix_AMFSetBlocks(J, scenario->axes, blocks));
  }
  free(blocks);
  return 0;
}

void model_start(Model* model, ARKRhsFn fe, ARKRhsFn fi, double tolerance) {
  model->mem = ARKStepCreate(fe, fi, model->t, model->y, model->ctx);
  assert_ok(ARKodeSetUserData(model->mem, model));
  assert_ok(ARKodeSStolerances(model->mem, tolerance, tolerance));
  assert_ok(ARKodeSetMaxNumSteps(model->mem, 200000));
}

void model_attach(Model* model, Attach how) {
  const Scenario* scenario = &model->scenario;
  const bool sparse = how == WITH_KLU || how == WITH_AMF_SPARSE;
  model->matrix =
      sparse ? model_sparse_matrix(model) : model_split_matrix(model);
  model->solver = (how == WITH_KLU ? SUNLinSol_KLU : SUNLinSol_AMF)(
      model->y, model->matrix, model->ctx);
  if (how == WITH_KLU) assert_ok(SUNLinSol_KLUSetOrdering(model->solver, 0));
  const bool plain = how == WITH_KLU || how == WITH_AMF_PLAIN;
  assert_ok((plain ? ARKodeSetLinearSolver : ARKAMFSetLinearSolver)(
      model->mem, model->solver, model->matrix));
  if (sparse || plain || scenario->jacobian || scenario->time_factor)
    assert_ok(ARKodeSetJacFn(model->mem, model_jacobian));
}

int model_evolve(Model* model, double end) {
  assert_ok(ARKodeSetStopTime(model->mem, end));
  return ARKodeEvolve(model->mem, end, model->y, &model->t, ARK_NORMAL);
}

long model_steps(const Model* model) {
  long steps = 0;
  assert_ok(ARKodeGetNumSteps(model->mem, &steps));
  return steps;
}

long model_count(const Model* model, ARKAMFCount which) {
  long count = 0;
  assert_ok(SUNLinSol_AMFGetCount(model->solver, which, &count));
  return count;
}

double model_mean_sweeps(const Model* model) {
  return (double)model_count(model, ARKAMF_COUNT_SWEEPS) /
         (double)model_count(model, ARKAMF_COUNT_SOLVES);
}

double model_distance(const Model* a, const Model* b) {
  const double* x = N_VGetArrayPointer(a->y);
  const double* y = N_VGetArrayPointer(b->y);
  double squares = 0;
  for (size_t u = 0; u < a->size; u++)
    squares += pow((x[u] - y[u]) / (1 + fabs(y[u])), 2);
  return sqrt(squares / (double)a->size);
}
