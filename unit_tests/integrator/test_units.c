/* The default mode is right in any units of the values and of time. */

#include "trial.h"

static const Plate plates[] = {
    {.unit = {1e-12}},
    {.unit = {1e-100}, .second = 1e-12},
    {.unit = {1e25}, .second = 3e7, .decades = 2},
    {.species = 2, .unit = {1, 1e-14}},
    {.species = 2, .unit = {1e-9, 1e12}, .second = 1e-6, .decades = 2}};
enum { PLATES = sizeof plates / sizeof *plates };

/* A program with a direct solver has no reason to set them. ARKODE's own are
 * 1e-4 and 1e-9. */
static void fixed_steps_without_tolerances(void** state) {
  for (int variant = 0; variant < PLATES * MATRIX_KINDS * 3; variant++) {
    const int caller = variant / PLATES / MATRIX_KINDS;
    const Script script = {
        plates[variant % PLATES], caller == 2 ? MULTIRATE : IMEX,
        (MatrixKind)(variant / PLATES % MATRIX_KINDS),
        caller == 0 ? OUR_CALL : THEIR_CALL,
        .calls = {
            {ATTACH, 0}, {FIXED_STEP, 1. / 16}, {LINEAR, 0}, {EVOLVE, 0.25}}};
    assert_like_klu(&script, 1e-4, NULL, *state);
  }
}

/* Newton's method then takes any first update for the last. */
static void a_matrix_from_fi_is_followed_without_tolerances(void** state) {
  for (int variant = 0; variant < 2 * PLATES; variant++) {
    Script script = {plates[variant / 2], IMPLICIT, FROM_RHS,
                     variant % 2 ? OUR_CALL : THEIR_CALL,
                     .calls = {{ATTACH, 0},
                               {FIXED_STEP, 1. / 32},
                               {NEWTON_LIMIT, 20},
                               {EVOLVE, 0.25}}};
    script.plate.drift = 1;
    assert_like_klu(&script, 3e-4, NULL, *state);
  }
}

static void adaptive_runs_cost_the_same_in_any_units(void** state) {
  for (int variant = 0; variant < PLATES * 6; variant++) {
    const Integrator integrator = variant / PLATES % 2 ? BDF : IMEX;
    const MatrixKind kinds[] = {BAND, FROM_RHS, PARTS};
    Script script = {plates[variant % PLATES], integrator,
                     kinds[variant / PLATES / 2],
                     integrator == BDF ? THEIR_CALL : OUR_CALL,
                     .calls = {{ATTACH, 0}, {TOLERANCE, 1e-4}, {EVOLVE, 0.1}}};
    script.plate.cubic = 1;
    Trial scaled, plain;
    trial_run(&script, *state, &scaled);
    script.plate.unit[0] = script.plate.unit[1] = script.plate.second = 1;
    trial_run(&script, *state, &plain);
    assert_ok(scaled.ours.flag);
    assert_at_most(scaled.ours.error, 2 * scaled.klu.error + 2e-4);
    assert_at_most(scaled.ours.sweeps, 2 * plain.ours.sweeps);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fixed_steps_without_tolerances),
      cmocka_unit_test(a_matrix_from_fi_is_followed_without_tolerances),
      cmocka_unit_test(adaptive_runs_cost_the_same_in_any_units)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
