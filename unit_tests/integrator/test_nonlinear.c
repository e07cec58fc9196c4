/* SUNNonlinSol_AMF against SUNDIALS' Newton solver, which it must follow
 * iteration by iteration. test_programs holds it to KLU's answers. */

#include <stdlib.h>

#include "trial.h"

typedef struct {
  long steps, iterations, failures, setups, jacobians, linear_failures;
  long solves, sweeps;
} Counts;

static Counts counts_of(const Run* run) {
  Counts counts = {.solves = run_count(run, ARKAMF_COUNT_SOLVES),
                   .sweeps = run_count(run, ARKAMF_COUNT_SWEEPS)};
  ARKodeGetNumSteps(run->mem, &counts.steps);
  ARKAMF_STEPPER_CALL(true, GetNonlinSolvStats, run->mem, &counts.iterations,
                      &counts.failures);
  ARKodeGetNumLinSolvSetups(run->mem, &counts.setups);
  ARKodeGetNumJacEvals(run->mem, &counts.jacobians);
  ARKodeGetNumLinConvFails(run->mem, &counts.linear_failures);
  return counts;
}

static Run* run_quietly(const Script* script, SUNContext ctx) {
  Run* run = run_create(script, ctx);
  Capture printed;
  capture_begin(&printed);
  const int flag = run_calls(run, script->calls);
  capture_end(&printed);
  assert_string_equal(printed.text, "");
  assert_ok(flag);
  return run;
}

/* Returns the counts, which are the same for both. */
static Counts assert_follows_newton(Script script, SUNContext ctx) {
  Run* theirs = run_quietly(&script, ctx);
  script.amf_newton = true;
  Run* ours = run_quietly(&script, ctx);
  const Counts expected = counts_of(theirs);
  const Counts found = counts_of(ours);
  assert_memory_equal(&found, &expected, sizeof found);
  assert_at_most(plate_distance(&ours->plate, ours->y, theirs->y), 1e-10);
  run_free(theirs);
  run_free(ours);
  return found;
}

static Script script_for(Plate plate, MatrixKind matrix) {
  return (Script){plate, IMEX, matrix, OUR_CALL,
                  .calls = {{ATTACH, 0}, {LIRK, 4}, {TOLERANCE, 1e-6}}};
}

static void linear_stages_are_newtons(void** state) {
  for (MatrixKind matrix = 0; matrix < MATRIX_KINDS; matrix++)
    for (int k = -1; k <= 2; k++) {
      Script script = script_for((Plate){.species = 2}, matrix);
      script_add(&script, LINEAR, 0);
      if (k >= 0) script_add(&script, FIXED_STEP, 1. / 16);
      if (k >= 1) script_add(&script, CORRECTIONS, k);
      script_add(&script, EVOLVE, 1);
      const Counts counts = assert_follows_newton(script, *state);
      assert_int_equal(counts.solves, counts.iterations);
      assert_at_most(counts.solves, counts.sweeps);
    }
}

static void nonlinear_stages_are_newtons(void** state) {
  long failures = 0;
  for (int predictor = 0; predictor <= 1; predictor++) {
    Script script = script_for((Plate){.cubic = 3000}, FROM_RHS);
    script_add(&script, PREDICTOR, predictor);
    script_add(&script, TOLERANCE, 1e-4);
    script_add(&script, EVOLVE, 1);
    const Counts counts = assert_follows_newton(script, *state);
    assert_at_most(6 * counts.steps, counts.iterations);
    failures += counts.failures;
  }
  assert_true(failures > 0);
}

static void odd_programs_are_followed_too(void** state) {
  const struct {
    Plate plate;
    Call call;
  } cases[] = {{{.mass = 1e-3}, {LINEAR, 0}},
               {{.writes = true}, {LINEAR, 0}},
               {{.drift = 3}, {LINEAR, 1}},
               {{.cubic = 5}, {GAMMA_CHANGE, 0.3}},
               {{.cubic = 5}, {AUTONOMOUS, 1}}};
  for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) {
    Script script = script_for(cases[n].plate, FROM_RHS);
    script_add(&script, cases[n].call.verb, cases[n].call.value);
    script_add(&script, EVOLVE, 0.5);
    script_add(&script, REINIT, 0);
    script_add(&script, EVOLVE, 1);
    assert_follows_newton(script, *state);
  }
}

/* A Jacobian that is declared to vary is fetched through failed solves. */
static void arkode_counts_failed_solves(void** state) {
  Script script = script_for((Plate){.drift = 3}, SPARSE);
  script_add(&script, LINEAR, 1);
  script_add(&script, EVOLVE, 1);
  assert_true(assert_follows_newton(script, *state).linear_failures > 0);
}

static void a_change_within_a_step_is_seen(void** state) {
  Script script = script_for((Plate){.boost = 100, .boost_at = 0.53}, FROM_RHS);
  script.amf_newton = true;
  script_add(&script, LINEAR, 0);
  script_add(&script, FIXED_STEP, 1. / 16);
  script_add(&script, EVOLVE, 0.5625);
  assert_like_klu(&script, 1e-5, "has declared fi linear", *state);
}

static Run* linear_run(SUNContext ctx) {
  Script script = script_for((Plate){0}, FROM_RHS);
  script_add(&script, LINEAR, 0);
  script_add(&script, FIXED_STEP, 1. / 16);
  return run_quietly(&script, ctx);
}

static void give_function(Run* run, ARKRhsFn fi) {
  run->nonlinear = SUNNonlinSol_AMF(run->y, run->solver, fi, run->ctx);
  assert_ok(ARKodeSetNonlinearSolver(run->mem, run->nonlinear));
}

static void assert_evolve_says(Run* run, bool fails, const char* words) {
  Capture printed;
  capture_begin(&printed);
  const int flag = run_call(run, EVOLVE, 1);
  capture_end(&printed);
  assert_int_equal(flag < 0, fails);
  assert_non_null(strstr(printed.text, words));
}

static void another_function_is_not_used(void** state) {
  Run* plain = linear_run(*state);
  Run* run = linear_run(*state);
  give_function(run, plate_whole);
  assert_evolve_says(run, false, "is not the one that ARKStep solves");
  assert_non_null(strstr(SUNLinSol_AMFGetLastMessage(run->solver), "Pass the"));
  assert_true(run_call(plain, EVOLVE, 1) >= 0);
  assert_at_most(plate_distance(&run->plate, run->y, plain->y), 1e-14);
  run_free(plain);
  run_free(run);
}

static void all_calls_of_fi_are_counted(void** state) {
  long seen[2] = {0};
  long beyond = 0;
  for (int ours = 0; ours <= 1; ours++) {
    Run* run = linear_run(*state);
    if (ours) give_function(run, run_fi);
    assert_true(run_call(run, EVOLVE, 1) >= 0);
    seen[ours] = run->fi_calls;
    char text[1024] = "";
    FILE* file = tmpfile();
    assert_ok(SUNLinSol_AMFPrintStats(run->solver, file));
    rewind(file);
    assert_true(fread(text, 1, sizeof text - 1, file) > 0);
    (void)fclose(file);
    const char* line = strstr(text, "Slopes:");
    assert_int_equal(line != NULL, ours);
    if (line) beyond = strtol(line + strlen("Slopes:"), NULL, 10);
    run_free(run);
  }
  /* Two calls check fi. Four stages in each step but the first go past ARKODE.
   */
  assert_int_equal(seen[1], seen[0] + 2);
  assert_int_equal(beyond, 1 + 4 * 15);
}

static int failure;

static int failing_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* run) {
  if (t < 0.53 || !failure) return run_fi(t, y, ydot, run);
  const int returned = failure;
  failure = 0;
  return returned;
}

/* With fixed steps, ARKODE gives every fatal one the same code. */
static void failures_of_fi_are_passed_on(void** state) {
  /* The code for reaching the stop time differs between versions. */
  Run* unharmed = linear_run(*state);
  const int reached = run_call(unharmed, EVOLVE, 1);
  assert_true(reached >= 0);
  run_free(unharmed);
  for (int returned = -1; returned <= 1; returned += 2) {
    Run* run = linear_run(*state);
    give_function(run, failing_fi);
    failure = returned;
    Capture printed;
    capture_begin(&printed);
    const int flag = run_call(run, EVOLVE, 1);
    capture_end(&printed);
    assert_int_equal(flag, returned < 0 ? ARK_CONV_FAILURE : reached);
    assert_int_equal(counts_of(run).failures, 1);
    run_free(run);
  }
}

static void what_it_cannot_serve_is_refused(void** state) {
  for (Integrator integrator = IMEX; integrator <= BDF; integrator++) {
    const Script script = {
        {0},
        integrator,
        SPARSE,
        THEIR_CALL,
        .calls = {{ATTACH, 0}, {TOLERANCE, 1e-4}, {FIXED_STEP, 1. / 16}}};
    Run* run = run_quietly(&script, *state);
    run->amf_newton = true;
    assert_ok(run_call(run, OWN_NEWTON, 3));
    assert_evolve_says(run, true, "serves only ARKStep");
    run_free(run);
  }
  Run* run = linear_run(*state);
  give_function(run, run_fi);
  assert_ok(run_call(run, NEW_SOLVER, 0));
  assert_evolve_says(run, true, "with the linear solver that it was made from");
  run_free(run);

  run = linear_run(*state);
  assert_true(run_call(run, EVOLVE, 0.5) >= 0);
  give_function(run, run_fi);
  assert_evolve_says(run, true, "Call ARKStepReInit");
  run_free(run);
}

static void it_serves_one_integrator(void** state) {
  Run* run = linear_run(*state);
  give_function(run, run_fi);
  void* other = ARKStepCreate(plate_fe, run_fi, 0, run->y, run->ctx);
  assert_ok(ARKAMFSetLinearSolver(other, run->solver, run->matrix));
  assert_ok(ARKodeSetNonlinearSolver(other, run->nonlinear));
  assert_evolve_says(run, true, "attached to two integrators");
  ARKodeFree(&other);
  run_free(run);
}

static void bad_arguments_are_named(void** state) {
  Run* run = linear_run(*state);
  N_Vector small = N_VNew_Serial(3, run->ctx);
  SUNLinearSolver S = run->solver;
  Capture printed;
  capture_begin(&printed);
  const bool refused = !SUNNonlinSol_AMF(NULL, S, run_fi, run->ctx) &&
                       !SUNNonlinSol_AMF(run->y, NULL, run_fi, run->ctx) &&
                       !SUNNonlinSol_AMF(run->y, S, NULL, run->ctx) &&
                       !SUNNonlinSol_AMF(run->y, S, run_fi, NULL) &&
                       !SUNNonlinSol_AMF(small, S, run_fi, run->ctx);
  capture_end(&printed);
  assert_true(refused);
  const char* causes[] = {"y is NULL", "solver is NULL", "fi is NULL",
                          "sunctx is NULL", "has length 3,"};
  for (size_t n = 0; n < sizeof causes / sizeof *causes; n++)
    assert_non_null(strstr(printed.text, causes[n]));
  N_VDestroy(small);
  run_free(run);
}

/* ASan is the judge. */
static void objects_are_freed_in_any_order(void** state) {
  for (int order = 0; order < 6; order++) {
    Run* run = linear_run(*state);
    give_function(run, run_fi);
    assert_true(run_call(run, EVOLVE, 0.25) >= 0);
    for (int turn = 0; turn < 3; turn++) {
      const int object = (order + turn * (1 + order / 3)) % 3;
      if (object == 0) run_free_integrator(run);
      if (object == 1) assert_ok(SUNLinSolFree(run->solver));
      if (object == 2) assert_ok(SUNNonlinSolFree(run->nonlinear));
    }
    run->solver = NULL;
    run->nonlinear = NULL;
    run_free(run);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(linear_stages_are_newtons),
      cmocka_unit_test(nonlinear_stages_are_newtons),
      cmocka_unit_test(odd_programs_are_followed_too),
      cmocka_unit_test(arkode_counts_failed_solves),
      cmocka_unit_test(a_change_within_a_step_is_seen),
      cmocka_unit_test(another_function_is_not_used),
      cmocka_unit_test(all_calls_of_fi_are_counted),
      cmocka_unit_test(failures_of_fi_are_passed_on),
      cmocka_unit_test(what_it_cannot_serve_is_refused),
      cmocka_unit_test(it_serves_one_integrator),
      cmocka_unit_test(bad_arguments_are_named),
      cmocka_unit_test(objects_are_freed_in_any_order)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
