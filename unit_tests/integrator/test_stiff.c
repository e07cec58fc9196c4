/* Adaptive runs in the default mode, beside KLU with the same tables and
 * tolerances. */

#include "support/scenarios.h"

#define TOLERANCE 1e-5

static Model* run(const Scenario* scenario, size_t n, Attach how,
                  const char* method, SUNContext ctx) {
  Model* model = model_create(scenario, n, ctx);
  model_start(model, NULL, model_fi, TOLERANCE);
  model_attach(model, how);
  if (!scenario->nonlinear) assert_ok(ARKodeSetLinear(model->mem, 0));
  /* ARKODE's default table differs between versions. */
  assert_ok(method
                ? ARKAMFSetImplicitMethod(model->mem, method)
                : ARKStepSetTableNum(model->mem, ARKODE_ARK436L2SA_DIRK_6_3_4,
                                     ARKODE_ERK_NONE));
  assert_true(model_evolve(model, scenario->data ? 0.4 : 0.05) >= 0);
  return model;
}

/* Returns by how much the sweeps grow on a grid four times as fine. */
static double compare(const Scenario* scenario, double most_sweeps,
                      SUNContext ctx) {
  static const char* const methods[] = {NULL, "LIRK3", "LIRK4"};
  const size_t n = scenario->axes == 3 ? 7 : 23;
  double coarse_sweeps = 0, most = 0;
  for (int m = 0; m < 3; m++) {
    Model* klu = run(scenario, n, WITH_KLU, methods[m], ctx);
    for (int how = WITH_AMF; how <= (m == 0 ? WITH_AMF_PLAIN : WITH_AMF);
         how++) {
      Model* amf = run(scenario, n, (Attach)how, methods[m], ctx);
      assert_at_most(model_distance(amf, klu), 10 * TOLERANCE);
      assert_at_most(model_steps(amf), 1.3 * (double)model_steps(klu));
      assert_at_most(1, model_mean_sweeps(amf));
      assert_at_most(model_mean_sweeps(amf), most_sweeps);
      assert_int_equal(model_count(amf, ARKAMF_COUNT_FAILED_SOLVES), 0);
      most = fmax(most, model_mean_sweeps(amf));
      if (m == 0 && how == WITH_AMF) coarse_sweeps = model_mean_sweeps(amf);
      model_free(amf);
    }
    model_free(klu);
  }
  Model* fine = run(scenario, 4 * n + 3, WITH_AMF, NULL, ctx);
  print_message(
      "%s: %.1f sweeps a solve, and %.1f on the finer grid; at most %.1f\n",
      scenario->name, coarse_sweeps, model_mean_sweeps(fine), most);
  const double fine_sweeps = model_mean_sweeps(fine);
  assert_at_most(fine_sweeps, most_sweeps);
  assert_int_equal(model_count(fine, ARKAMF_COUNT_FAILED_SOLVES), 0);
  model_free(fine);
  return fine_sweeps / coarse_sweeps;
}

static void smooth_problems(void** state) {
  assert_at_most(compare(&smooth_decay, 3.2, *state), 2);
  assert_at_most(compare(&mild_reaction, 2.5, *state), 2);
}

static void constant_coefficients(void** state) {
  assert_at_most(compare(&moving_data, 5.5, *state), 2);
  assert_at_most(compare(&rough_start, 3.6, *state), 2);
  assert_at_most(compare(&anisotropy, 3.8, *state), 2);
  assert_at_most(compare(&holes, 6.2, *state), 2);
  assert_at_most(compare(&moving_data_3d, 5, *state), 2);
}

/* Such solves are long, but no other route gains digits as fast. */
static void long_steps_keep_to_cycles(void** state) {
  Model* model = model_create(&moving_data, 63, *state);
  model_start(model, NULL, model_fi, 1e-10);
  model_attach(model, WITH_AMF);
  assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(ARKodeSetFixedStep(model->mem, 0.25));
  assert_true(model_evolve(model, 1) >= 0);
  assert_at_most(20, model_mean_sweeps(model));
  assert_int_equal(model_count(model, ARKAMF_COUNT_COARSE_SOLVES), 0);
  assert_int_equal(model_count(model, ARKAMF_COUNT_KLU_SOLVES), 0);
  model_free(model);
}

static void varying_coefficients(void** state) {
  assert_at_most(compare(&smooth_coefficient, 6.5, *state), 2);
  assert_at_most(compare(&stiff_jumps, 6.5, *state), 2);
  assert_at_most(compare(&rotating_flow, 4, *state), 2);
}

static void jumps_of_a_thousand(void** state) {
  assert_at_most(compare(&jumping_coefficient, 6.8, *state), 2);
  assert_at_most(compare(&steep_jumps, 7, *state), 2);
}

static void fast_reactions(void** state) {
  assert_at_most(compare(&fast_exchange, 7.5, *state), 2);
  assert_at_most(compare(&fast_binding, 12, *state), 2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(smooth_problems),
      cmocka_unit_test(constant_coefficients),
      cmocka_unit_test(long_steps_keep_to_cycles),
      cmocka_unit_test(varying_coefficients),
      cmocka_unit_test(jumps_of_a_thousand),
      cmocka_unit_test(fast_reactions)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
