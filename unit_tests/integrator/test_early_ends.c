/* The default mode ends solves early where it can tell that the error is small.
 * That must save sweeps, and leave the steps and the error those of KLU. */

#include "base/compat.h"
#include "support/scenarios.h"

/* The default one with deduced slopes. Set by hand, it holds for the residual
 * of every solve. */
#define STRICT_FACTOR (0.05 * ARKAMF_NOISE_SCALE)

typedef struct {
  const Scenario* scenario;
  size_t n;
  double end, tolerance;
  double longest_step; /* 0: no limit */
} Case;

static Model* run(Case c, Attach how, double tolerance, double factor,
                  SUNContext ctx) {
  Model* model = model_create(c.scenario, c.n, ctx);
  model_start(model, NULL, model_fi, tolerance);
  model_attach(model, how);
  if (!c.scenario->nonlinear) assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(ARKodeSetMaxStep(model->mem, c.longest_step));
  if (factor > 0)
    assert_ok(SUNLinSol_AMFSetToleranceFactor(model->solver, factor));
  assert_ok(ARKStepSetTableNum(model->mem, ARKODE_ARK436L2SA_DIRK_6_3_4,
                               ARKODE_ERK_NONE));
  assert_true(model_evolve(model, c.end) >= 0);
  return model;
}

/* Returns the mean sweeps of a solve. */
static double as_good_as_klu(Case c, SUNContext ctx) {
  Model* truth = run(c, WITH_KLU, c.tolerance / 100, 0, ctx);
  Model* klu = run(c, WITH_KLU, c.tolerance, 0, ctx);
  Model* amf = run(c, WITH_AMF, c.tolerance, 0, ctx);
  print_message("%s: errors %g and %g, steps %ld and %ld, %.2f sweeps\n",
                c.scenario->name, model_distance(amf, truth),
                model_distance(klu, truth), model_steps(amf), model_steps(klu),
                model_mean_sweeps(amf));
  assert_at_most(model_distance(amf, truth),
                 model_distance(klu, truth) + c.tolerance);
  assert_at_most(model_steps(amf), 1.1 * (double)model_steps(klu) + 1);
  const double sweeps = model_mean_sweeps(amf);
  model_free(truth);
  model_free(klu);
  model_free(amf);
  return sweeps;
}

static void stiff_residuals_may_exceed_the_target(void** state) {
  const Case c = {&moving_data, 47, 0.4, .tolerance = 1e-6};
  Model* strict = run(c, WITH_AMF, c.tolerance, STRICT_FACTOR, *state);
  print_message("strict: %.2f sweeps\n", model_mean_sweeps(strict));
  assert_at_most(as_good_as_klu(c, *state), 0.9 * model_mean_sweeps(strict));
  model_free(strict);
}

static double faint(const double* x, int axis) {
  (void)x, (void)axis;
  return 0.01;
}

/* A user who limits the step expects a smaller error, not the sum of what many
 * solves have left. */
static void short_steps_do_not_add_up_errors(void** state) {
  Scenario scenario = smooth_decay;
  scenario.diffusivity = faint;
  const Case c = {&scenario, 7, 10, 1e-4, .longest_step = 0.02};
  Model* klu = run(c, WITH_KLU, c.tolerance, 0, *state);
  Model* amf = run(c, WITH_AMF, c.tolerance, 0, *state);
  assert_at_most(model_distance(amf, klu), 1e-6 * c.tolerance);
  model_free(klu);
  model_free(amf);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(stiff_residuals_may_exceed_the_target),
      cmocka_unit_test(short_steps_do_not_add_up_errors)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
