/* Whole runs of nonlinear models with wide stencils, from fi alone, against
 * ARKODE's dense solver: the solution, the total, the route and the sweeps. */

#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "support/check.h"

enum { NX = 14, NY = 11, POINTS = NX * NY };

typedef struct {
  const char* name;
  ARKRhsFn fi;
  size_t species;
  bool periodic, blocked;
  double mobility; /* falls by this times u^2 */
  double end;
  double sweeps; /* the ceiling on their mean */
} Model;

/* rate += div(c grad u), with c the mean of its values at the points, or 1. */
static void add_flow(const Model* model, const double* c, const double* u,
                     double scale, double* rate) {
  for (size_t p = 0; p < POINTS; p++)
    for (int a = 0; a < 2; a++) {
      const size_t q = a ? (p + NX) % POINTS : p - p % NX + (p + 1) % NX;
      if (q < p && !model->periodic) continue;
      const double flux = scale * (c ? (c[p] + c[q]) / 2 : 1) * (u[q] - u[p]);
      rate[p] += flux;
      rate[q] -= flux;
    }
}

static int cahn_hilliard(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  const Model* model = data;
  const double* u = NV_DATA_S(y);
  double potential[POINTS];
  double mobility[POINTS];
  for (size_t p = 0; p < POINTS; p++) {
    potential[p] = u[p] * (u[p] * u[p] - 1);
    mobility[p] = 1 - model->mobility * u[p] * u[p];
  }
  add_flow(model, NULL, u, -1.5, potential);
  N_VConst(0, ydot);
  add_flow(model, mobility, potential, 1, NV_DATA_S(ydot));
  return 0;
}

static int swift_hohenberg(sunrealtype t, N_Vector y, N_Vector ydot,
                           void* data) {
  (void)t;
  const double* u = NV_DATA_S(y);
  double w[POINTS];
  memcpy(w, u, sizeof w);
  add_flow(data, NULL, u, 3, w);
  for (size_t p = 0; p < POINTS; p++)
    NV_Ith_S(ydot, p) = u[p] * (0.3 - u[p] * u[p]) - w[p];
  add_flow(data, NULL, w, -3, NV_DATA_S(ydot));
  return 0;
}

static size_t unknown_of(const Model* model, size_t point, size_t species) {
  return model->blocked ? species * POINTS + point
                        : point * model->species + species;
}

/* Cells u climb the gradient of the signal v that they give off. */
static int keller_segel(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  double field[2][POINTS];
  double rate[2][POINTS] = {{0}};
  double drive[POINTS];
  for (size_t p = 0; p < POINTS; p++) {
    for (size_t s = 0; s < 2; s++)
      field[s][p] = NV_Ith_S(y, unknown_of(data, p, s));
    drive[p] = field[0][p] / (1 + 0.1 * field[0][p] * field[0][p]);
    rate[1][p] = field[0][p] - field[1][p];
  }
  add_flow(data, NULL, field[0], 10, rate[0]);
  add_flow(data, drive, field[1], -50, rate[0]);
  add_flow(data, NULL, field[1], 10, rate[1]);
  for (size_t p = 0; p < POINTS; p++)
    for (size_t s = 0; s < 2; s++)
      NV_Ith_S(ydot, unknown_of(data, p, s)) = rate[s][p];
  return 0;
}

static N_Vector initial_state(const Model* model, SUNContext ctx) {
  N_Vector y = N_VNew_Serial((sunindextype)(model->species * POINTS), ctx);
  for (size_t p = 0; p < POINTS; p++) {
    const size_t row = p / NX;
    const double x = 6.283 * (double)(p % NX) / NX;
    const double z = 6.283 * (double)row / NY;
    for (size_t s = 0; s < model->species; s++)
      NV_Ith_S(y, unknown_of(model, p, s)) = (double)model->species - 0.95 +
                                             0.3 * sin(x + cos(z)) +
                                             0.1 * cos(2 * x - z);
  }
  return y;
}

static double first_total(const Model* model, N_Vector y) {
  double total = 0;
  for (size_t p = 0; p < POINTS; p++)
    total += NV_Ith_S(y, unknown_of(model, p, 0));
  return total;
}

static void run(Model* model, SUNLinearSolver S, SUNMatrix A, bool ours,
                N_Vector y) {
  void* mem = ARKStepCreate(NULL, model->fi, 0, y, y->sunctx);
  assert_ok(ARKStepSetUserData(mem, model));
  assert_ok(ARKStepSStolerances(mem, 1e-5, 1e-5));
  assert_ok(ARKStepSetMaxNumSteps(mem, 5000));
  assert_ok(ours ? ARKAMFSetLinearSolver(mem, S, A)
                 : ARKStepSetLinearSolver(mem, S, A));
  sunrealtype t = 0;
  assert_ok(ARKStepSetStopTime(mem, model->end));
  assert_true(ARKStepEvolve(mem, model->end, y, &t, ARK_NORMAL) >= 0);
  ARKStepFree(&mem);
}

static double count_of(SUNLinearSolver S, ARKAMFCount which) {
  long count = 0;
  assert_ok(SUNLinSol_AMFGetCount(S, which, &count));
  return (double)count;
}

static void check(Model model, SUNContext ctx) {
  N_Vector y = initial_state(&model, ctx);
  N_Vector expected = initial_state(&model, ctx);
  const sunindextype size = N_VGetLength(y);
  const double total = first_total(&model, y);
  SUNMatrix dense = SUNDenseMatrix(size, size, ctx);
  SUNLinearSolver direct = SUNLinSol_Dense(y, dense, ctx);
  run(&model, direct, dense, false, expected);
  SUNMatrix A = SUNMatrix_AMFFromRhs(y, model.fi, ctx);
  SUNLinearSolver S = SUNLinSol_AMF(y, A, ctx);
  /* On so small a grid KLU would soon be the cheaper. */
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_CORRECTIONS |
                                          ARKAMF_ROUTE_CYCLES));
  run(&model, S, A, true, y);

  const double sweeps =
      count_of(S, ARKAMF_COUNT_SWEEPS) / count_of(S, ARKAMF_COUNT_SOLVES);
  const double error =
      relative_difference(NV_DATA_S(y), NV_DATA_S(expected), (size_t)size);
  const double drift = first_total(&model, y) - total;
  print_message("%s: %.1f sweeps a solve, off by %.1e, drift %.1e\n",
                model.name, sweeps, error, drift);
  assert_at_most(error, 1e-4);
  assert_at_most(sweeps, model.sweeps);
  assert_at_most(count_of(S, ARKAMF_COUNT_FAILED_SOLVES), 0);
  if (model.fi != swift_hohenberg) assert_near(drift, 0, 1e-11);
  SUNLinSolFree(S);
  SUNLinSolFree(direct);
  SUNMatDestroy(A);
  SUNMatDestroy(dense);
  N_VDestroy(expected);
  N_VDestroy(y);
}

static void phase_fields_are_swept(void** state) {
  const Model models[] = {
      {"periodic", cahn_hilliard, 1, true, .end = 60, .sweeps = 5.5},
      {"no flux", cahn_hilliard, 1, false, .end = 60, .sweeps = 6.5},
      {"mobility", cahn_hilliard, 1, true, .mobility = 0.8, .end = 60,
       .sweeps = 6.5},
      {"stripes", swift_hohenberg, 1, true, .end = 20, .sweeps = 6.5}};
  for (size_t i = 0; i < sizeof models / sizeof *models; i++)
    check(models[i], *state);
}

static void chemotaxis_is_swept(void** state) {
  const Model models[] = {
      {"interleaved", keller_segel, 2, false, false, .end = 3, .sweeps = 4.5},
      {"blocked", keller_segel, 2, true, true, .end = 3, .sweeps = 4.5}};
  for (size_t i = 0; i < sizeof models / sizeof *models; i++)
    check(models[i], *state);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(phase_fields_are_swept),
      cmocka_unit_test(chemotaxis_is_swept),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
