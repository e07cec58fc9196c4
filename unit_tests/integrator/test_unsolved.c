/* What the default mode leaves unsolved must not show in the results, in runs
 * that are known to add it up or to amplify it. */

#include "support/scenarios.h"

typedef struct {
  Scenario scenario;
  size_t n;
  double tolerance;
  double longest_step; /* 0: no limit */
  const char* method;
  ARKRhsFn fe;
} Case;

static Model* start(const Case* c, Attach how, SUNContext ctx) {
  Model* model = model_create(&c->scenario, c->n, ctx);
  model_start(model, c->fe, model_fi, c->tolerance);
  model_attach(model, how);
  assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(ARKodeSetMaxStep(model->mem, c->longest_step));
  assert_ok((c->fe ? ARKAMFSetMethod : ARKAMFSetImplicitMethod)(model->mem,
                                                                c->method));
  return model;
}

static double faint(const double* x, int axis) {
  (void)x, (void)axis;
  return 0.01;
}

/* A user who limits the step expects a smaller error, not the sum of what many
 * solves have left. */
static void short_steps_do_not_add_up_errors(void** state) {
  Case c = {smooth_decay, 7, 1e-4, 0.02, .method = "ARK4"};
  c.scenario.diffusivity = faint;
  Model* klu = start(&c, WITH_KLU, *state);
  Model* amf = start(&c, WITH_AMF, *state);
  assert_true(model_evolve(klu, 10) >= 0);
  assert_true(model_evolve(amf, 10) >= 0);
  assert_at_most(model_distance(amf, klu), 1e-6 * c.tolerance);
  model_free(klu);
  model_free(amf);
}

static double fast(const double* x, int axis) {
  (void)x, (void)axis;
  return 100;
}

static double ramp(double t, const double* x, int species) {
  return model_moving_data(0, x, species) * (1 - exp(-t));
}

static int no_slope(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  (void)t, (void)y, (void)model;
  N_VConst(0, ydot);
  return 0;
}

/* With an fe, even one of zero, the interpolant amplifies KLU's rounding too.
 * So the truth is KLU's run with none. */
static void assert_output_like_klu(const Case* c, Attach how, SUNContext ctx) {
  enum { TRUTH, KLU, AMF, RUNS };
  Case implicit = *c;
  implicit.fe = NULL;
  Model* runs[RUNS] = {start(&implicit, WITH_KLU, ctx), start(c, WITH_KLU, ctx),
                       start(c, how, ctx)};
  double worst[RUNS] = {0};
  for (int r = 0; r < RUNS; r++) assert_ok(ARKodeSetFixedStep(runs[r]->mem, 1));
  for (int output = 1; output <= 6; output++)
    for (int r = 0; r < RUNS; r++) {
      assert_ok(ARKodeEvolve(runs[r]->mem, 1.3 * output, runs[r]->y,
                             &runs[r]->t, ARK_NORMAL));
      const double distance = model_distance(runs[r], runs[TRUTH]);
      assert_true(isfinite(distance));
      worst[r] = fmax(worst[r], distance);
    }
  assert_at_most(worst[AMF], c->tolerance + 2 * worst[KLU]);
  for (int r = 0; r < RUNS; r++) model_free(runs[r]);
}

/* The interpolant calls fi at the end of a step, and at order five also within
 * it. */
static void dense_output_does_not_amplify_residuals(void** state) {
  static const char* const methods[] = {"ARK3", "ARK4", "ARK5", "LIRK3",
                                        "LIRK4"};
  for (size_t i = 0; i < 2 * sizeof methods / sizeof *methods; i++) {
    const Case c = {{.diffusivity = fast, .data = ramp},
                    15,
                    1e-3,
                    .method = methods[i / 2],
                    .fe = i % 2 ? no_slope : NULL};
    for (int how = WITH_AMF; how <= WITH_AMF_SPARSE; how++)
      assert_output_like_klu(&c, (Attach)how, *state);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(short_steps_do_not_add_up_errors),
      cmocka_unit_test(dense_output_does_not_amplify_residuals)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
