/* Settings that the program has chosen are not overwritten. */

#include <sunnonlinsol/sunnonlinsol_newton.h>

#include "trial.h"

/* ARKStep's report of its settings, after a run on which Newton's method has a
 * hard time. */
static const char* settings_after(const Script* script, Capture* report,
                                  SUNContext ctx) {
  Run* run = run_create(script, ctx);
  assert_ok(run_calls(run, script->calls));
  assert_true(run_call(run, EVOLVE, 0.05) >= 0);
  capture_begin(report);
  ARKodeWriteParameters(run->mem, stdout);
  capture_end(report);
  if (run->nonlinear) {
    SUNNonlinearSolverContent_Newton newton = run->nonlinear->content;
    assert_int_equal(newton->maxiters, script_value(script, OWN_NEWTON, 0));
  }
  run_free(run);
  /* What comes before has the sizes of the last steps. */
  const char* own = strstr(report->text, "ARKStep time step module");
  assert_non_null(own);
  return own;
}

static void assert_settings_as_with_klu(Script script, SUNContext ctx) {
  Capture ours, klu;
  script.plate.cubic = 3000;
  script.integrator = IMEX;
  const char* text = settings_after(&script, &ours, ctx);
  script.way = KLU_INSTEAD;
  script.matrix = SPARSE;
  assert_string_equal(text, settings_after(&script, &klu, ctx));
}

static void a_plain_attach_and_a_preconditioner_change_nothing(void** state) {
  for (Way way = THEIR_CALL; way <= UNDER_GMRES; way++)
    assert_settings_as_with_klu(
        (Script){.matrix = FROM_RHS, .way = way, .calls = {{ATTACH, 0}}},
        *state);
}

static void our_call_keeps_what_was_set_before_or_after(void** state) {
  const Call limits[] = {
      {NEWTON_LIMIT, 2}, {NEWTON_LIMIT, 20}, {OWN_NEWTON, 2}, {OWN_NEWTON, 20}};
  for (int variant = 0; variant < 8; variant++) {
    Script script = {.matrix = FROM_RHS};
    if (variant % 2) script_add(&script, ATTACH, 0);
    script_add(&script, limits[variant / 2].verb, limits[variant / 2].value);
    script_add(&script, PREDICTOR, 2);
    script_add(&script, GAMMA_CHANGE, 0.1);
    script_add(&script, SETUP_EVERY, 7);
    if (variant % 2 == 0) script_add(&script, ATTACH, 0);
    assert_settings_as_with_klu(script, *state);
  }
}

static void our_call_improves_on_arkodes_defaults(void** state) {
  const Script script = {{.cubic = 3000}, IMEX, .calls = {{ATTACH, 0}}};
  Capture report;
  const char* text = settings_after(&script, &report, *state);
  assert_contains(text, "nonlinear corrections = 5");
  assert_contains(text, "tolerance coefficient = 0.02");
  assert_contains(text, "Gamma factor LSetup tolerance = 2.22");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_plain_attach_and_a_preconditioner_change_nothing),
      cmocka_unit_test(our_call_keeps_what_was_set_before_or_after),
      cmocka_unit_test(our_call_improves_on_arkodes_defaults)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
