/* ARKStep's features, with this solver in it. */

#include "support/capture.h"
#include "support/scenarios.h"

/* smooth_decay starts on an eigenvector, which decays at this rate. */
static double decay_rate(const Model* model) {
  const double cells = (double)model->n + 1;
  return 8 * pow(cells * sin(acos(-1) / 2 / cells), 2);
}

static Model* start(const Scenario* scenario, size_t n, Attach how,
                    double tolerance, SUNContext ctx) {
  Model* model = model_create(scenario, n, ctx);
  model_start(model, NULL, model_fi, tolerance);
  model_attach(model, how);
  return model;
}

static int half_left(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  *g = N_VMaxNorm(y) - 0.5;
  return 0;
}

static void resize(Model* model, size_t n) {
  Model* next = model_create(&model->scenario, n, model->ctx);
  const Model old = *model;
  *model = *next;
  *next = old;
  model->mem = old.mem;
  next->mem = NULL;
  assert_ok(ARKodeResize(model->mem, model->y, 1, 0, NULL, NULL));
  model_attach(model, WITH_AMF);
  model_free(next);
}

static void check_life_cycle(const char* method, SUNContext ctx) {
  Model* model = start(&smooth_decay, 15, WITH_AMF, 1e-7, ctx);
  N_Vector initial = N_VClone(model->y);
  N_VScale(1, model->y, initial);
  assert_ok(ARKAMFSetImplicitMethod(model->mem, method));
  assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(ARKodeRootInit(model->mem, 1, half_left));
  assert_int_equal(ARKodeEvolve(model->mem, 1, model->y, &model->t, ARK_NORMAL),
                   ARK_ROOT_RETURN);
  assert_near(model->t, log(2) / decay_rate(model), 1e-6);
  for (int k = 4; k <= 10; k++) {
    assert_ok(
        ARKodeEvolve(model->mem, 0.01 * k, model->y, &model->t, ARK_NORMAL));
    assert_near(N_VMaxNorm(model->y), exp(-0.01 * k * decay_rate(model)), 2e-6);
  }
  assert_ok(ARKodeRootInit(model->mem, 0, NULL));

  assert_ok(ARKodeReset(model->mem, 5, initial));
  assert_true(model_evolve(model, 5.1) >= 0);
  assert_near(N_VMaxNorm(model->y), exp(-0.1 * decay_rate(model)), 1e-6);
  assert_ok(ARKStepReInit(model->mem, NULL, model_fi, 0, initial));
  assert_true(model_evolve(model, 0.2) >= 0);
  assert_near(N_VMaxNorm(model->y), exp(-0.2 * decay_rate(model)), 1e-6);
  resize(model, 21);
  assert_true(model_evolve(model, 0.1) >= 0);
  assert_near(N_VMaxNorm(model->y), exp(-0.1 * decay_rate(model)), 1e-6);
  N_VDestroy(initial);
  model_free(model);
}

static void output_roots_and_restarts(void** state) {
  check_life_cycle("LIRK3", *state);
  check_life_cycle("LIRK4", *state);
}

static void compare_table(int table, bool linear, SUNContext ctx) {
  Model* both[2];
  for (int how = WITH_KLU; how <= WITH_AMF; how++) {
    Model* model = both[how] = start(&moving_data, 9, (Attach)how, 1e-4, ctx);
    assert_ok(ARKStepSetTableNum(model->mem, (ARKODE_DIRKTableID)table,
                                 ARKODE_ERK_NONE));
    /* Under full Newton, KLU with an old gamma is itself off by 25 tolerances.
     */
    if (linear || how == WITH_KLU) assert_ok(ARKodeSetLinear(model->mem, 0));
    ARKodeButcherTable B =
        ARKodeButcherTable_LoadDIRK((ARKODE_DIRKTableID)table);
    if (B->p == 0) assert_ok(ARKodeSetFixedStep(model->mem, 0.02));
    ARKodeButcherTable_Free(B);
    assert_true(model_evolve(model, 0.3) >= 0);
  }
  assert_at_most(model_distance(both[1], both[0]), 1e-3);
  assert_at_most(model_steps(both[1]), 1.3 * (double)model_steps(both[0]));
  model_free(both[0]);
  model_free(both[1]);
}

static void all_of_arkodes_tables(void** state) {
  for (int table = ARKODE_MIN_DIRK_NUM; table <= ARKODE_MAX_DIRK_NUM; table++) {
    compare_table(table, true, *state);
    compare_table(table, false, *state);
  }
}

static double speeding_up(double t) {
  return 1 + 20 * t;
}

/* The exact solution is exp(-rate (t + 10 t^2)). */
static double error_with_changing_operator(int variant, int steps,
                                           SUNContext ctx) {
  Scenario scenario = smooth_decay;
  scenario.time_factor = speeding_up;
  Model* model = model_create(&scenario, 9, ctx);
  model_start(model, NULL, model_fi, 1e-12);
  if (variant < 2) {
    model_attach(model, variant ? WITH_AMF_SPARSE : WITH_AMF);
  } else {
    model->matrix = SUNMatrix_AMFFromRhs(model->y, model_fi, ctx);
    model->solver = SUNLinSol_AMF(model->y, model->matrix, ctx);
    assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  }
  assert_ok(ARKAMFSetImplicitMethod(model->mem, "LIRK4"));
  assert_ok(ARKodeSetLinear(model->mem, 1));
  assert_ok(SUNLinSol_AMFSetCorrections(model->solver, 1));
  assert_ok(ARKodeSetFixedStep(model->mem, 0.05 / steps));
  assert_true(model_evolve(model, 0.05) >= 0);
  const double error =
      fabs(N_VMaxNorm(model->y) - exp(-decay_rate(model) * 0.075));
  model_free(model);
  return error;
}

/* Factors from an earlier stage would leave order 1 or 2. */
static void operators_that_change_keep_the_order(void** state) {
  for (int variant = 0; variant < 3; variant++)
    assert_near(log2(error_with_changing_operator(variant, 20, *state) /
                     error_with_changing_operator(variant, 40, *state)),
                4, 0.2);
}

static void every_new_gamma_gets_a_setup(void** state) {
  Model* model = start(&smooth_decay, 9, WITH_AMF, 1e-8, *state);
  assert_ok(ARKodeSetNonlinear(model->mem));
  for (int step = 0; step < 12; step++) {
    assert_ok(ARKodeSetFixedStep(model->mem, 1e-3 * (1 + 0.01 * step)));
    assert_ok(ARKodeEvolve(model->mem, 1, model->y, &model->t, ARK_ONE_STEP));
  }
  assert_int_equal(model_count(model, ARKAMF_COUNT_SETUPS), 12);
  model_free(model);
}

static void a_failed_solve_cuts_the_step_or_ends_the_run(void** state) {
  Model* klu = start(&moving_data, 31, WITH_KLU, 1e-4, *state);
  assert_true(model_evolve(klu, 0.2) >= 0);
  for (int variant = 0; variant < 4; variant++) {
    const bool fixed = variant & 1;
    Model* model = start(&moving_data, 31,
                         variant & 2 ? WITH_AMF_PLAIN : WITH_AMF, 1e-4, *state);
    assert_ok(ARKodeSetLinear(model->mem, 0));
    assert_ok(SUNLinSol_AMFSetMaxSweeps(model->solver, 3));
    if (fixed) assert_ok(ARKodeSetFixedStep(model->mem, 0.1));
    int flag = 0;
    assert_prints(flag = model_evolve(model, 0.2), "did not converge");
    assert_true((flag < 0) == fixed);
    if (!fixed) assert_at_most(model_distance(model, klu), 1e-3);
    model_free(model);
  }
  model_free(klu);
}

static void the_tolerance_factor_sets_the_effort(void** state) {
  long sweeps[2];
  for (int tight = 0; tight < 2; tight++) {
    Model* model = start(&moving_data, 31, WITH_AMF, 1e-4, *state);
    assert_ok(ARKodeSetLinear(model->mem, 0));
    assert_ok(ARKodeSetFixedStep(model->mem, 0.02));
    assert_ok(
        SUNLinSol_AMFSetToleranceFactor(model->solver, tight ? 1e-5 : 0.05));
    assert_true(model_evolve(model, 0.2) >= 0);
    assert_at_most(SUNLinSolResNorm(model->solver) / 31, tight ? 1e-5 : 0.05);
    sweeps[tight] = model_count(model, ARKAMF_COUNT_SWEEPS);
    model_free(model);
  }
  assert_at_most(1.5 * (double)sweeps[0], sweeps[1]);
}

/* The residual cannot get below the rounding of x, and must not be asked to. */
static void tolerances_near_rounding_are_met(void** state) {
  Model* both[2];
  for (int how = WITH_KLU; how <= WITH_AMF; how++) {
    both[how] = start(&moving_data, 40, (Attach)how, 2e-15, *state);
    assert_ok(ARKodeSetLinear(both[how]->mem, 0));
    assert_ok(ARKodeSetFixedStep(both[how]->mem, 0.1));
    assert_true(model_evolve(both[how], 0.3) >= 0);
  }
  assert_at_most(model_distance(both[1], both[0]), 1e-11);
  model_free(both[0]);
  model_free(both[1]);
}

#if ARKAMF_HAS_SPACE
static double vectors_held(const Model* model) {
  long solver = 0, matrix = 0, integers = 0;
  assert_ok(model->solver->ops->space(model->solver, &solver, &integers));
  assert_ok(model->matrix->ops->space(model->matrix, &matrix, &integers));
  return (double)(solver + matrix) / (double)model->size;
}

static void memory_is_bounded(void** state) {
  const Scenario* scenarios[] = {&smooth_decay, &smooth_decay,
                                 &smooth_coefficient, &jumping_coefficient};
  /* Fixed k and the default mode; the last has 31 vectors, 6 of weights, and 2
   * for each of 10 slots. */
  const double bounds[] = {3, 3, 12, 57};
  for (int k = 0; k < 4; k++) {
    Model* model = start(scenarios[k], 150, WITH_AMF, 1e-4, *state);
    assert_ok(ARKodeSetLinear(model->mem, 0));
    if (k % 2 == 0) assert_ok(SUNLinSol_AMFSetCorrections(model->solver, 1));
    assert_ok(ARKodeSetFixedStep(model->mem, k < 3 ? 0.005 : 0.1));
    assert_true(model_evolve(model, k < 3 ? 0.01 : 0.2) >= 0);
    assert_at_most(vectors_held(model), bounds[k]);
    model_free(model);
  }
}
#else
static void memory_is_bounded(void** state) {
  (void)state;
  skip();
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(output_roots_and_restarts),
      cmocka_unit_test(all_of_arkodes_tables),
      cmocka_unit_test(operators_that_change_keep_the_order),
      cmocka_unit_test(every_new_gamma_gets_a_setup),
      cmocka_unit_test(a_failed_solve_cuts_the_step_or_ends_the_run),
      cmocka_unit_test(the_tolerance_factor_sets_the_effort),
      cmocka_unit_test(tolerances_near_rounding_are_met),
      cmocka_unit_test(memory_is_bounded)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
