/* Steps of ARKStep across ranks, against those on the whole grid. */

#include "run.h"

static const Model plane = {.axes = 2,
                            .species = 2,
                            .points = {21, 14},
                            .reach = {1, 2},
                            .lower = {ARKAMF_NEUMANN, ARKAMF_PERIODIC},
                            .upper = {ARKAMF_DIRICHLET, ARKAMF_PERIODIC},
                            .reacts = true};
static const Model cube = {.axes = 3,
                           .species = 1,
                           .points = {9, 8, 7},
                           .reach = {1, 1, 1},
                           .plus_x = true};

static double difference(const Model* model, Run* run, SUNContext ctx) {
  Pair pair = pair_build(model, ctx);
  const double result = run_both(run, &pair);
  pair_free(&pair);
  return result;
}

static void fixed_corrections_give_the_serial_steps(void** state) {
  for (int k = 0; k < 2; k++) {
    Run run = {.corrections = k, .linearizes = k};
    assert_at_most(difference(&plane, &run, *state), 1e-11);
    assert_int_equal(run.sweeps, 4 * 3 * (k + 1));
    assert_at_most(difference(&cube, &run, *state), 1e-11);
  }
}

static void the_default_mode_meets_the_tolerance(void** state) {
  Run run = {.corrections = TO_TOLERANCE};
  assert_at_most(difference(&cube, &run, *state), 1e-7);
  assert_true(run.sweeps > 4L * 3 * 2);
}

static void the_preconditioner_works(void** state) {
  Run run = {.filling = PROBED, .corrections = PRECONDITIONED};
  assert_at_most(difference(&plane, &run, *state), 1e-6);
  assert_true(run.sweeps > 0);
}

/* With fixed k the result depends on the split, not only on its sum. */
static void probing_finds_the_serial_split(void** state) {
  Model models[] = {plane, cube, plane, cube, cube, cube};
  models[2].layout = ARKAMF_BLOCKED;
  models[2].coefficients = models[4].coefficients = VARYING;
  models[3].coefficients = FROZEN;
  models[4].points[0] = 41;                    /* more rows than are sampled */
  models[5].reach[1] = models[5].reach[2] = 0; /* solved exactly */
  models[5].reacts = true;
  for (int i = 0; i < 6; i++) {
    Run run = {.filling = PROBED, .corrections = 1};
    assert_at_most(difference(&models[i], &run, *state), 1e-11);
  }
}

/* A cubic, and a neighbour that comes in later. */
static void nonlinear_terms(const Model* model, double t, const double* y,
                            double* ydot) {
  const size_t size =
      (size_t)(model->points[0] * model->points[1] * model->points[2]);
  for (size_t u = 0; u < size; u++) ydot[u] -= 0.05 * y[u] * y[u] * y[u];
  if (t > 0.2) ydot[size / 2] += 3 * y[size / 2 + 2];
}

static void probing_follows_a_nonlinear_fi(void** state) {
  Run run = {.filling = PROBED,
             .corrections = TO_TOLERANCE,
             .extra = nonlinear_terms,
             .nonlinear = true};
  assert_at_most(difference(&cube, &run, *state), 1e-6);
}

static void our_newton_solver_gives_the_serial_steps(void** state) {
  Run fixed = {BY_HAND, .corrections = 1, .own_newton = true};
  assert_at_most(difference(&plane, &fixed, *state), 1e-11);
  Run nonlinear = {PROBED, TO_TOLERANCE, .extra = nonlinear_terms,
                   .nonlinear = true, .own_newton = true};
  assert_at_most(difference(&cube, &nonlinear, *state), 1e-6);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fixed_corrections_give_the_serial_steps),
      cmocka_unit_test(the_default_mode_meets_the_tolerance),
      cmocka_unit_test(the_preconditioner_works),
      cmocka_unit_test(probing_finds_the_serial_split),
      cmocka_unit_test(probing_follows_a_nonlinear_fi),
      cmocka_unit_test(our_newton_solver_gives_the_serial_steps)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
