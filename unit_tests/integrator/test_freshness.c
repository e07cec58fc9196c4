/* No step is accepted on a matrix that has gone stale unnoticed. */

#include "trial.h"

#define STEP (1. / 64)

/* The change comes just after a step in which fi is examined in any case:
 * between two calls of Evolve, or within the next step. The run ends soon
 * after, before diffusion can hide an error. */
static Script changing(Integrator integrator, Way way, double boost,
                       bool few_rows, bool mid_step) {
  const Plate plate = {12, 10, .boost = boost, .boosts_few_rows = few_rows,
                       .boost_at = mid_step ? 9.4 * STEP : 0};
  Script script = {plate, integrator, FROM_RHS, way,
                   .calls = {{ATTACH, 0}, {LIRK, 4}}};
  return script;
}

static void finish(Script* script) {
  script_add(script, EVOLVE, 9 * STEP);
  if (script->plate.boost_at == 0) script_add(script, BOOST, 0);
  script_add(script, EVOLVE, 12 * STEP);
}

static void a_matrix_free_operator_declared_linear_is_followed(void** state) {
  const double boosts[] = {1e-3, 1.01, 20};
  for (int variant = 0; variant < 36; variant++) {
    const int way = variant / 12;
    Script script =
        changing(IMEX, way == 0 ? THEIR_CALL : OUR_CALL, boosts[variant % 3],
                 variant / 3 % 2, variant / 6 % 2);
    script_add(&script, TOLERANCE, 1e-7);
    script_add(&script, FIXED_STEP, STEP);
    script_add(&script, LINEAR, 0);
    if (way == 2) script_add(&script, CORRECTIONS, 150);
    finish(&script);
    assert_like_klu(&script, 1e-5, "varies in time (seen in step 9)", *state);
  }
}

/* With a matrix that is far too stiff, Newton's updates are so small that they
 * pass for convergence, and those rows stand still. */
static void rows_that_lose_their_stiffness_are_followed(void** state) {
  for (int variant = 0; variant < 12; variant++) {
    const Integrator integrators[] = {IMPLICIT, MULTIRATE, BDF};
    Script script = changing(integrators[variant / 4], THEIR_CALL, 1e-7,
                             variant % 2, variant / 2 % 2);
    script.plate.diffusivity = 1e5;
    script_add(&script, TOLERANCE, 1e-4);
    script_add(&script, FIXED_STEP, STEP);
    finish(&script);
    /* CVODE chooses its own steps. Stale rows would be off by 0.8. */
    assert_like_klu(&script, script.integrator == BDF ? 1e-3 : 1e-4, "",
                    *state);
  }
}

/* Newton's method has seen a fine rate, and now stops after one iteration. */
static void a_sudden_change_is_followed_under_newtons_method(void** state) {
  for (int variant = 0; variant < 16; variant++) {
    Script script = changing(IMEX, variant / 8 ? OUR_CALL : THEIR_CALL, 0.5,
                             variant % 2, variant / 2 % 2);
    script.plate.cubic = variant / 4 % 2 ? 0.1 : 0;
    script_add(&script, TOLERANCE, 1e-5);
    script_add(&script, FIXED_STEP, STEP);
    script_add(&script, NEWTON_LIMIT, 20);
    finish(&script);
    assert_like_klu(&script, 1e-4, NULL, *state);
  }
}

static void the_swap_warns_of_a_false_linear(void** state) {
  const Plate plates[] = {{.cubic = 3}, {.drift = 0.5}};
  for (int variant = 0; variant < 24; variant++) {
    const int caller = variant / 8;
    const Script script = {plates[variant % 2], caller == 2 ? MULTIRATE : IMEX,
                           (MatrixKind)(variant / 2 % 4),
                           caller == 0 ? OUR_CALL : THEIR_CALL,
                           .calls = {{ATTACH, 0},
                                     {TOLERANCE, 1e-6},
                                     {FIXED_STEP, STEP},
                                     {LINEAR, 0},
                                     {EVOLVE, 8 * STEP}}};
    /* That MRIStep does not show what was declared. */
    if (caller == 2 && !ARKAMF_PRINTS_ITS_STEPPER) continue;
    assert_like_klu(&script, 1e-4, "has declared fi linear, but it is", *state);
  }
}

static void a_true_linear_gets_no_warning(void** state) {
  for (int variant = 0; variant < 20; variant++) {
    const bool varies = variant % 2;
    const Script script = {{.species = 2, .decades = 2, .drift = varies},
                           IMEX,
                           (MatrixKind)(variant / 4),
                           variant / 2 % 2 ? OUR_CALL : THEIR_CALL,
                           .calls = {{ATTACH, 0},
                                     {TOLERANCE, 1e-6},
                                     {FIXED_STEP, STEP},
                                     {LINEAR, varies},
                                     {EVOLVE, 8 * STEP}}};
    Trial trial;
    trial_run(&script, *state, &trial);
    assert_ok(trial.ours.flag);
    assert_string_equal(trial.ours.printed.text, "");
    assert_at_most(trial.ours.error, trial.klu.error + 1e-5);
  }
}

/* A failed solve ends a run with fixed steps if the Jacobian was new. */
static void asking_for_a_jacobian_never_ends_a_run(void** state) {
  const Plate plates[] = {{.cubic = 4000}, {.cubic = 1, .drift = 50}};
  for (int variant = 0; variant < 40; variant++) {
    const bool linear = variant % 2;
    const Script script = {
        plates[linear], IMEX, (MatrixKind)(variant / 8),
        variant / 2 % 2 ? OUR_CALL : THEIR_CALL,
        .calls = {{ATTACH, 0},
                  {TOLERANCE, 1e-4},
                  {FIXED_STEP, 1. / 1024},
                  {NEWTON_LIMIT, 50},
                  {linear ? LINEAR : NONLINEAR, 1},
                  {JACOBIAN_EVERY, variant / 4 % 2 ? 1 : 1000},
                  {EVOLVE, 1. / 128}}};
    Trial trial;
    trial_run(&script, *state, &trial);
    assert_ok(trial.klu.flag);
    assert_ok(trial.ours.flag);
    assert_at_most(trial.ours.error, trial.klu.error + 1e-3);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_matrix_free_operator_declared_linear_is_followed),
      cmocka_unit_test(rows_that_lose_their_stiffness_are_followed),
      cmocka_unit_test(a_sudden_change_is_followed_under_newtons_method),
      cmocka_unit_test(the_swap_warns_of_a_false_linear),
      cmocka_unit_test(a_true_linear_gets_no_warning),
      cmocka_unit_test(asking_for_a_jacobian_never_ends_a_run)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
