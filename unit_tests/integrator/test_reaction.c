/* A stiff reaction whose linearization moves into fi on every step. */

#include "support/capture.h"
#include "support/scenarios.h"

/* The model comes first, so that its functions take this as their user data. */
typedef struct {
  Model model;
  ARKAMFReaction reaction;
  long jacobian_calls;
} Program;

static int fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  return ARKAMFReactionExplicit(((Program*)data)->reaction, t, y, ydot);
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  model_transport(t, y, ydot, data);
  return ARKAMFReactionAddImplicit(((Program*)data)->reaction, t, y, ydot);
}

static int after_step(sunrealtype t, N_Vector y, void* data) {
  (void)y;
  return ARKAMFReactionNewStep(((Program*)data)->reaction, t);
}

static int counted_jacobian(sunrealtype t, sunindextype point,
                            const sunrealtype* u, sunrealtype* result,
                            void* data) {
  ((Program*)data)->jacobian_calls += point == 0;
  return fast_binding.jacobian(t, point, u, result, data);
}

static void check_against(const Model* klu, const char* method,
                          bool with_jacobian) {
  Model* model = model_create(&fast_binding, klu->n, klu->ctx);
  model->matrix = model_split_matrix(model);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, model->ctx);
  model_start(model, fe, fi, 1e-6);
  Program program = {.model = *model};
  program.reaction =
      ARKAMFReactionCreate(model->matrix, 2, fast_binding.rates,
                           with_jacobian ? counted_jacobian : NULL, &program);
  assert_ok(ARKodeSetUserData(model->mem, &program));
  assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  assert_ok(ARKodeSetPostprocessStepFn(model->mem, after_step));
  assert_ok(ARKodeSetLinear(model->mem, 0));
  if (method) assert_ok(ARKAMFSetMethod(model->mem, method));
  assert_ok(ARKodeSetInitStep(model->mem, 1e-3)); /* far too long */
  for (int k = 1; k < 8; k++)
    assert_ok(
        ARKodeEvolve(model->mem, 0.01 * k, model->y, &model->t, ARK_NORMAL));
  assert_true(model_evolve(model, klu->t) >= 0);
  assert_at_most(model_distance(model, klu), 1e-5);

  long rejected = 0;
  assert_ok(ARKodeGetNumErrTestFails(model->mem, &rejected));
  assert_true(rejected > 0);
  /* Once for each accepted step, and never for a rejected one. */
  if (with_jacobian)
    assert_in_range(program.jacobian_calls - model_steps(model), 0, 1);
  /* An explicit reaction would need steps below 1e-4. */
  assert_at_most(model_steps(model), 600);
  ARKAMFReactionFree(&program.reaction);
  assert_null(program.reaction);
  model_free(model);
}

static void adaptive_runs_with_rejected_steps(void** state) {
  Model* klu = model_create(&fast_binding, 9, *state);
  model_start(klu, NULL, model_fi, 1e-8);
  model_attach(klu, WITH_KLU);
  assert_true(model_evolve(klu, 0.2) >= 0);
  check_against(klu, NULL, true);
  check_against(klu, "LIRK3", false);
  check_against(klu, "LIRK4", true);
  model_free(klu);
}

/* Pairs whose last stage is the new solution, in both tables. */
typedef struct {
  int stages, order;
  double c[5], implicit[25], explicit[25];
  double implicit_embedding[5], explicit_embedding[5]; /* of order 1 */
} Pair;

#define GAMMA 0.29289321881345248 /* 1 - sqrt(1/2) */
#define DELTA (1 - 1 / (2 * GAMMA))

/* Ascher, Ruuth and Spiteri's (2,2,2) and (4,4,3), and Boscarino, Pareschi and
 * Russo's (3,5,3), which has two stages at the end of the step. */
/* clang-format off */
static const Pair accurate_pairs[] = {
    {3, 2, {0, GAMMA, 1},
     {0, 0, 0,  0, GAMMA, 0,  0, 1 - GAMMA, GAMMA},
     {0, 0, 0,  GAMMA, 0, 0,  DELTA, 1 - DELTA, 0},
     {0, 0.6, 0.4}, {0, 0.6, 0.4}},
    {5, 3, {0, 0.5, 2. / 3, 0.5, 1},
     {0, 0, 0, 0, 0,  0, 0.5, 0, 0, 0,  0, 1. / 6, 0.5, 0, 0,
      0, -0.5, 0.5, 0.5, 0,  0, 1.5, -1.5, 0.5, 0.5},
     {0, 0, 0, 0, 0,  0.5, 0, 0, 0, 0,  11. / 18, 1. / 18, 0, 0, 0,
      5. / 6, -5. / 6, 0.5, 0, 0,  0.25, 1.75, 0.75, -1.75, 0},
     {0, 1.4, -1.5, 0.5, 0.6}, {0.25, 1.65, 0.75, -1.75, 0.1}},
    {5, 3, {0, 1, 2. / 3, 1, 1},
     {0, 0, 0, 0, 0,  0.5, 0.5, 0, 0, 0,  5. / 18, -1. / 9, 0.5, 0, 0,
      0.5, 0, 0, 0.5, 0,  0.25, 0, 0.75, -0.5, 0.5},
     {0, 0, 0, 0, 0,  1, 0, 0, 0, 0,  4. / 9, 2. / 9, 0, 0, 0,
      0.25, 0, 0.75, 0, 0,  0.25, 0, 0.75, 0, 0},
     {0.25, 0, 0.65, -0.5, 0.6}, {0.25, 0, 0.65, 0, 0.1}}};
/* clang-format on */
enum { ACCURATE_PAIRS = sizeof accurate_pairs / sizeof accurate_pairs[0] };

static void set_pair(void* mem, Pair pair) {
  const int s = pair.stages;
  const int last_row = (s - 1) * s;
  ARKodeButcherTable Bi = ARKodeButcherTable_Create(
      s, pair.order, 1, pair.c, pair.implicit, pair.implicit + last_row,
      pair.implicit_embedding);
  ARKodeButcherTable Be = ARKodeButcherTable_Create(
      s, pair.order, 1, pair.c, pair.explicit, pair.explicit + last_row,
      pair.explicit_embedding);
  assert_ok(ARKStepSetTables(mem, pair.order, 1, Bi, Be));
  ARKodeButcherTable_Free(Bi);
  ARKodeButcherTable_Free(Be);
}

typedef struct {
  const Pair* pair;
  double step; /* or 0 for adaptive steps */
  bool without_hook;
  bool plain;   /* attaching, so that slopes are evaluated and not deduced */
  bool watched; /* the program calls fe and fi itself, after each step */
} Options;

typedef struct {
  double error;
  long steps, rejected, renewals;
} Outcome;

static void watch(Program* program, Model* model) {
  N_Vector slope = N_VClone(model->y);
  assert_ok(fe(model->t, model->y, slope, program));
  assert_ok(fi(model->t, model->y, slope, program));
  N_VDestroy(slope);
}

static int own_jacobian(sunrealtype t, sunindextype point, const sunrealtype* u,
                        sunrealtype* result, void* data) {
  Program* program = data;
  program->jacobian_calls += point == 0;
  return program->model.scenario.jacobian(t, point, u, result, data);
}

static Outcome run_pair(const Model* klu, Options options) {
  Model* model = model_create(&klu->scenario, klu->n, klu->ctx);
  SUNMatrix A = model->matrix = model_split_matrix(model);
  model->solver = SUNLinSol_AMF(model->y, A, model->ctx);
  model_start(model, fe, fi, options.step > 0 ? 1e-11 : 1e-4);
  void* mem = model->mem;
  Program program = {.model = *model};
  program.reaction =
      ARKAMFReactionCreate(A, 2, klu->scenario.rates, own_jacobian, &program);
  assert_ok(ARKodeSetUserData(mem, &program));
  if (options.plain) {
    assert_ok(ARKodeSetLinearSolver(mem, model->solver, A));
    assert_ok(ARKodeSetJacFn(mem, SUNMatrix_AMFJacFn));
  } else {
    assert_ok(ARKAMFSetLinearSolver(mem, model->solver, A));
  }
  if (!options.without_hook)
    assert_ok(ARKodeSetPostprocessStepFn(mem, after_step));
  assert_ok(ARKodeSetLinear(mem, 0));
  set_pair(mem, *options.pair);
  assert_ok(options.step > 0 ? ARKodeSetFixedStep(mem, options.step)
                             : ARKodeSetInitStep(mem, klu->t / 4));
  assert_ok(ARKodeSetStopTime(mem, klu->t));
  while (model->t < klu->t) {
    assert_true(ARKodeEvolve(mem, klu->t, model->y, &model->t, ARK_ONE_STEP) >=
                0);
    if (options.watched) watch(&program, model);
  }
  Outcome outcome = {model_distance(model, klu), model_steps(model), 0,
                     program.jacobian_calls};
  assert_ok(ARKodeGetNumErrTestFails(mem, &outcome.rejected));
  ARKAMFReactionFree(&program.reaction);
  model_free(model);
  return outcome;
}

static Model* solved_by_klu(const Scenario* scenario, size_t n, double end,
                            double tolerance, SUNContext ctx) {
  Model* klu = model_create(scenario, n, ctx);
  model_start(klu, NULL, model_fi, tolerance);
  model_attach(klu, WITH_KLU);
  assert_true(model_evolve(klu, end) >= 0);
  return klu;
}

/* r = -5 u^3, whose Jacobian falls a hundredfold during the run. */
static int cubic(sunrealtype t, sunindextype point, const sunrealtype* u,
                 sunrealtype* result, void* data) {
  (void)t, (void)point, (void)data;
  result[0] = -5 * u[0] * u[0] * u[0];
  return 0;
}

static int cubic_jacobian(sunrealtype t, sunindextype point,
                          const sunrealtype* u, sunrealtype* result,
                          void* data) {
  (void)t, (void)point, (void)data;
  result[0] = -15 * u[0] * u[0];
  return 0;
}

static const Scenario cubic_decay = {.initial = model_smooth_start,
                                     .rates = cubic,
                                     .jacobian = cubic_jacobian,
                                     .nonlinear = true};

static void stiffly_accurate_pairs_keep_their_order(void** state) {
  Model* klu = solved_by_klu(&cubic_decay, 3, 0.125, 1e-13, *state);
  for (int k = 0; k < 4 * ACCURATE_PAIRS; k++) {
    Options options = {accurate_pairs + k / 4, klu->t / 64, .plain = k % 2,
                       .watched = k / 2 % 2};
    const Outcome coarse = run_pair(klu, options);
    options.step /= 2;
    const Outcome fine = run_pair(klu, options);
    assert_near(log2(coarse.error / fine.error), options.pair->order, 0.15);
    assert_in_range(fine.renewals - fine.steps, 0, 1);
  }
  model_free(klu);
}

static void stiffly_accurate_pairs_gain_from_the_hook(void** state) {
  Model* models[] = {solved_by_klu(&cubic_decay, 5, 0.25, 1e-9, *state),
                     solved_by_klu(&fast_binding, 5, 0.05, 1e-8, *state)};
  for (int m = 0; m < 2; m++) {
    for (int k = 0; k < 2 * ACCURATE_PAIRS; k++) {
      Options options = {accurate_pairs + k / 2, .plain = k % 2};
      const Outcome with = run_pair(models[m], options);
      options.without_hook = true;
      const Outcome without = run_pair(models[m], options);
      assert_at_most(with.error, 1e-4);
      assert_at_most(with.steps, without.steps);
      assert_true(with.rejected > 0);
      assert_in_range(with.renewals - with.steps, 0, 1);
    }
    model_free(models[m]);
  }
}

/* r = (u v, -v), or what data says to return. */
static int product_rates(sunrealtype t, sunindextype point,
                         const sunrealtype* u, sunrealtype* result,
                         void* data) {
  (void)t, (void)point;
  result[0] = u[0] * u[1];
  result[1] = -u[1];
  return *(int*)data;
}

static void blocked_species_and_failures(void** state) {
  const sunindextype points = 3;
  double values[] = {1, 2, 3, 4, 5, 0};
  int returned = 0;
  N_Vector y = N_VMake_Serial(6, values, *state), ydot = N_VClone(y);
  const double* slope = N_VGetArrayPointer(ydot);
  SUNMatrix A = SUNMatrix_AMF(y, *state);
  assert_not_made(ARKAMFReactionCreate(A, 0, product_rates, NULL, NULL),
                  "no grid");
  assert_ok(SUNMatrix_AMFSetGrid(A, 1, &points, 2, ARKAMF_BLOCKED));
  assert_not_made(ARKAMFReactionCreate(A, 0, NULL, NULL, NULL),
                  "rates is NULL");
  ARKAMFReaction R = ARKAMFReactionCreate(A, 0, product_rates, NULL, &returned);
  SUNMatDestroy(A);

  /* L_rea y = (2 u v, -v). */
  assert_ok(ARKAMFReactionExplicit(R, 0, y, ydot));
  for (int p = 0; p < 3; p++)
    assert_near(slope[p], -values[p] * values[3 + p], 1e-5);
  assert_ok(ARKAMFReactionAddImplicit(R, 0, y, ydot));
  for (int p = 0; p < 3; p++) {
    assert_near(slope[p], values[p] * values[3 + p], 1e-14);
    assert_near(slope[3 + p], -values[3 + p], 1e-14);
  }

  assert_refused(ARKAMFReactionExplicit(NULL, 0, y, ydot), "R is NULL");
  assert_refused(ARKAMFReactionAddImplicit(NULL, 0, y, ydot), "R is NULL");
  assert_refused(ARKAMFReactionNewStep(NULL, 0), "R is NULL");
  assert_refused(ARKAMFReactionExplicit(R, 0, y, y), "Pass two");
  returned = 1;
  assert_true(ARKAMFReactionExplicit(R, 0, y, ydot) > 0);
  returned = -7;
  assert_refused(ARKAMFReactionExplicit(R, 0, y, ydot), "returned -7");
  returned = 0;
  values[1] = NAN;
  assert_ok(ARKAMFReactionNewStep(R, 1));
  assert_refused(ARKAMFReactionAddImplicit(R, 1, y, ydot), "at point 1");
  ARKAMFReactionFree(&R);
  ARKAMFReactionFree(&R);
  ARKAMFReactionFree(NULL);
  N_VDestroy(ydot);
  N_VDestroy(y);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(adaptive_runs_with_rejected_steps),
      cmocka_unit_test(stiffly_accurate_pairs_keep_their_order),
      cmocka_unit_test(stiffly_accurate_pairs_gain_from_the_hook),
      cmocka_unit_test(blocked_species_and_failures)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
