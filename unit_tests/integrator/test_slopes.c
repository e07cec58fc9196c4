/* Slopes are deduced only while that is sound. Each thing that makes it unsound
 * is tried in the default mode and with fixed corrections, and is set before
 * attaching, after it, and between two calls of Evolve. */

#include "trial.h"

typedef enum { BEFORE, AFTER, MID_RUN, AFTER_REINIT } When;

#define STEP (1. / 64)
enum { STEPS = 16, STAGES = 5 };

static Script stepper(Plate plate, MatrixKind matrix, bool fixed_k, When when,
                      Call obstacle) {
  Script script = {plate, IMEX, matrix, OUR_CALL,
                   .calls = {{TOLERANCE, 1e-7}, {FIXED_STEP, STEP}}};
  script_add(&script, obstacle.verb == RELAX ? ORDER : LIRK,
             obstacle.verb == RELAX ? 2 : 4);
  script_add(&script, plate.cubic == 0 ? LINEAR : NEWTON_LIMIT,
             plate.cubic == 0 ? 0 : 20);
  if (when == BEFORE) script_add(&script, obstacle.verb, obstacle.value);
  script_add(&script, ATTACH, 0);
  if (fixed_k) script_add(&script, CORRECTIONS, 3);
  if (when == AFTER) script_add(&script, obstacle.verb, obstacle.value);
  /* Just after a step in which fi is examined in any case. */
  script_add(&script, EVOLVE, 9 * STEP);
  if (when >= MID_RUN) script_add(&script, obstacle.verb, obstacle.value);
  /* ARKStep checks this before it calls us, and refuses by name. */
  if (when == AFTER_REINIT && obstacle.verb == RELAX)
    script_add(&script, ATTACH, 0);
  if (when == AFTER_REINIT) script_add(&script, REINIT, 0);
  script_add(&script, EVOLVE, STEPS * STEP);
  return script;
}

static const MatrixKind kinds[] = {SPARSE, FROM_RHS, PARTS};
enum { VARIANTS = 6 };

static Script variant_of(int variant, Plate plate, When when, Call obstacle) {
  return stepper(plate, kinds[variant / 2], variant % 2, when, obstacle);
}

static void sound_slopes_are_deduced(void** state) {
  for (int variant = 0; variant < VARIANTS; variant++) {
    const Script script =
        variant_of(variant, (Plate){0}, AFTER, (Call){OWN_NEWTON, 3});
    Trial trial;
    trial_run(&script, *state, &trial);
    assert_ok(trial.ours.flag);
    assert_at_most(trial.distance, 2e-7);
    /* KLU's run has two calls in each stage. */
    assert_at_most(trial.ours.fi_calls, 0.8 * (double)trial.klu.fi_calls);
  }
}

/* ARKStep takes another nonlinear solver only when it is initialized. */
static void with_a_newton_solver_of_the_programs(void** state) {
  for (int variant = 0; variant < VARIANTS; variant++)
    for (When when = BEFORE; when <= AFTER_REINIT; when++) {
      if (when == MID_RUN) continue;
      const Script script = variant_of(variant, (Plate){.cubic = 3}, when,
                                       (Call){OWN_NEWTON, 20});
      /* What Newton's method leaves of each stage adds up. */
      assert_like_klu(&script, 6e-6, NULL, *state);
    }
}

static void with_a_fixed_point_solver(void** state) {
  const Plate plate = {.diffusivity = 0.02, .cubic = 3};
  for (int variant = 0; variant < VARIANTS; variant++)
    for (When when = BEFORE; when <= AFTER_REINIT; when++) {
      if (when == MID_RUN) continue;
      const Script script =
          variant_of(variant, plate, when, (Call){FIXED_POINT, 0});
      assert_like_klu(&script, when <= AFTER ? 0 : 1e-6, NULL, *state);
    }
}

/* Deduced slopes would be those of the other function, and off by 0.03. */
static void with_another_function_for_newton(void** state) {
  for (int variant = 0; variant < VARIANTS; variant++)
    for (int cubic = 0; cubic < 2; cubic++)
      for (When when = BEFORE; when <= AFTER_REINIT; when++) {
        const Script script =
            variant_of(variant, (Plate){.diffusivity = 0.1, .cubic = cubic},
                       when, (Call){NEWTON_RHS, 0.98});
        /* Mid-run, ARKStep may have decided on one stage before we see it. */
        assert_like_klu(&script, when == MID_RUN ? 4e-3 : 1e-6,
                        variant % 2 ? "ARKodeSetNlsRhsFn" : "", *state);
      }
}

static void with_relaxation(void** state) {
  if (!ARKAMF_HAS_RELAXATION) skip();
  for (int variant = 0; variant < VARIANTS; variant++)
    for (When when = BEFORE; when <= AFTER_REINIT; when++) {
      /* ARKStep has no room for relaxation until it is initialized again. */
      if (when == MID_RUN) continue;
      const Script script = variant_of(variant, (Plate){.diffusivity = 0.1},
                                       when, (Call){RELAX, 0});
      assert_like_klu(&script, 1e-6, variant % 2 ? "relaxation is on" : NULL,
                      *state);
    }
}

/* fe reads the boundary values that fi has left in the stage. */
static void with_an_fi_that_writes_into_y(void** state) {
  for (int variant = 0; variant < VARIANTS; variant++) {
    const Script script =
        variant_of(variant, (Plate){.writes = true}, AFTER, (Call){LINEAR, 0});
    assert_like_klu(&script, 1e-6, variant % 2 ? "fi writes into y" : NULL,
                    *state);
  }
}

/* One Newton iteration with a new Jacobian keeps the order, but only with
 * slopes from fi. Deduced ones would be off by 3e-6. */
static void
with_a_nonlinear_fi_whose_jacobian_is_declared_to_vary(void** state) {
  for (int kind = 0; kind < 3; kind++) {
    const Script script = {{.diffusivity = 0.1, .cubic = 3},
                           IMEX,
                           kinds[kind],
                           OUR_CALL,
                           .calls = {{ATTACH, 0},
                                     {TOLERANCE, 1e-8},
                                     {LINEAR, 1},
                                     {JACOBIAN_EVERY, 1},
                                     {FIXED_STEP, STEP},
                                     {EVOLVE, 0.25}}};
    assert_like_klu(&script, 1e-7, "", *state);
  }
}

/* With KLU, each stage then has its two calls of fi again. */
static void the_next_solver_does_not_inherit_them(void** state) {
  const Script script =
      stepper((Plate){0}, SPARSE, false, AFTER, (Call){END, 0});
  Run* run = run_create(&script, *state);
  assert_ok(run_calls(run, script.calls));
  assert_ok(run_calls(run, (Call[]){{USE_KLU, 0}, {REINIT, 0}, {END, 0}}));
  run->fi_calls = 0;
  assert_true(run_call(run, EVOLVE, (STEPS + 10) * STEP) >= 0);
  assert_at_most(2 * STAGES * 10, run->fi_calls);
  run_free(run);
}

static void an_fi_that_writes_is_seen_under_a_mass_matrix(void** state) {
  const Script script = {{.writes = true, .mass = 1e-6},
                         IMEX,
                         FROM_RHS,
                         OUR_CALL,
                         .calls = {{ATTACH, 0},
                                   {LIRK, 3},
                                   {LINEAR, 0},
                                   {FIXED_STEP, 1. / 32},
                                   {CORRECTIONS, 1},
                                   {EVOLVE, 0.5}}};
  assert_like_klu(&script, 1e-6, "fi writes into y", *state);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_fi_that_writes_is_seen_under_a_mass_matrix),
      cmocka_unit_test(sound_slopes_are_deduced),
      cmocka_unit_test(with_a_newton_solver_of_the_programs),
      cmocka_unit_test(with_a_fixed_point_solver),
      cmocka_unit_test(with_another_function_for_newton),
      cmocka_unit_test(with_relaxation),
      cmocka_unit_test(with_an_fi_that_writes_into_y),
      cmocka_unit_test(with_a_nonlinear_fi_whose_jacobian_is_declared_to_vary),
      cmocka_unit_test(the_next_solver_does_not_inherit_them)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
