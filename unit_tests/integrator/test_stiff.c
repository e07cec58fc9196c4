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
  if (method) assert_ok(ARKAMFSetImplicitMethod(model->mem, method));
  assert_true(model_evolve(model, scenario->data ? 0.4 : 0.05) >= 0);
  return model;
}

static void compare(const Scenario* scenario, double most_sweeps,
                    SUNContext ctx) {
  static const char* const methods[] = {NULL, "LIRK3", "LIRK4"};
  const size_t n = scenario->axes == 3 ? 7 : 23;
  double coarse_sweeps = 0;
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
      if (m == 0 && how == WITH_AMF) coarse_sweeps = model_mean_sweeps(amf);
      model_free(amf);
    }
    model_free(klu);
  }
  Model* fine = run(scenario, 4 * n + 3, WITH_AMF, NULL, ctx);
  print_message("%s: %.1f sweeps a solve, and %.1f on the finer grid\n",
                scenario->name, coarse_sweeps, model_mean_sweeps(fine));
  assert_at_most(model_mean_sweeps(fine), fmin(most_sweeps, 2 * coarse_sweeps));
  model_free(fine);
}

#define CASES(each)                                                            \
  each(smooth_decay, 3.2) each(mild_reaction, 3.2) each(moving_data, 15)       \
      each(rough_start, 15) each(smooth_coefficient, 40)                       \
          each(jumping_coefficient, 40) each(anisotropy, 15) each(holes, 15)   \
              each(rotating_flow, 40) each(moving_data_3d, 15)                 \
                  each(fast_exchange, 15) each(fast_binding, 40)

#define DEFINE(scenario, sweeps)                                               \
  static void with_##scenario(void** state) {                                  \
    compare(&(scenario), sweeps, *state);                                      \
  }
CASES(DEFINE)

int main(void) {
#define LIST(scenario, sweeps) cmocka_unit_test(with_##scenario),
  const struct CMUnitTest tests[] = {CASES(LIST)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
