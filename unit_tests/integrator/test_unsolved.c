/* What the default mode leaves unsolved must not show in the results, in runs
 * that are known to add it up or to amplify it. */

#include "support/scenarios.h"

typedef struct {
  Scenario scenario;
  size_t n;
  double tolerance;
  double longest_step; /* 0: no limit */
  const char* method;
} Case;

static Model* start(const Case* c, Attach how, SUNContext ctx) {
  Model* model = model_create(&c->scenario, c->n, ctx);
  model_start(model, NULL, model_fi, c->tolerance);
  model_attach(model, how);
  assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(ARKodeSetMaxStep(model->mem, c->longest_step));
  assert_ok(ARKAMFSetImplicitMethod(model->mem, c->method));
  return model;
}

static double faint(const double* x, int axis) {
  (void)x, (void)axis;
  return 0.01;
}

/* A user who limits the step expects a smaller error, not the sum of what many
 * solves have left. */
static void short_steps_do_not_add_up_errors(void** state) {
  Case c = {smooth_decay, 7, 1e-4, 0.02, "ARK4"};
  c.scenario.diffusivity = faint;
  Model* klu = start(&c, WITH_KLU, *state);
  Model* amf = start(&c, WITH_AMF, *state);
  assert_true(model_evolve(klu, 10) >= 0);
  assert_true(model_evolve(amf, 10) >= 0);
  assert_at_most(model_distance(amf, klu), 1e-6 * c.tolerance);
  model_free(klu);
  model_free(amf);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(short_steps_do_not_add_up_errors)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
