/* Settings are read from the reports that ARKODE prints. Each field must be
 * right, and a label that a later SUNDIALS has renamed must give an error.
 *
 * The linker sends the library's calls for those reports through this file,
 * which spoils one label at a time. */

#define _POSIX_C_SOURCE 200809L /* for open_memstream */

#include <stdlib.h>

#include <sunlinsol/sunlinsol_band.h>

#include "integrator/settings.h"
#include "trial.h"

static const char* spoiled; /* a label, or NULL */

static void pass_on(char* text, FILE* file) {
  for (char* at = text; spoiled && (at = strstr(at, spoiled));) *at = '?';
  (void)fputs(text, file);
  free(text);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define JOIN(a, b) a##b
#define WRAP(type, name, parameters, call)                                     \
  type JOIN(__real_, name) parameters;                                         \
  type JOIN(__wrap_, name) parameters {                                        \
    char* text = NULL;                                                         \
    size_t length = 0;                                                         \
    FILE* copy = open_memstream(&text, &length);                               \
    (void)JOIN(__real_, name) call;                                            \
    (void)fclose(copy);                                                        \
    pass_on(text, file);                                                       \
    return 0;                                                                  \
  }
WRAP(int, ARKodeWriteParameters, (void* mem, FILE* file), (mem, copy))
WRAP(int, ARKodePrintMem, (void* mem, FILE* file), (mem, copy))
WRAP(int, ARKodePrintAllStats, (void* mem, FILE* file, SUNOutputFormat format),
     (mem, copy, format))
/* NOLINTEND(bugprone-macro-parentheses) */
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

typedef struct {
  ArkamfStepper stepper;
  ArkamfSettings settings;
  ArkamfFeatures features;
  bool initialized;
} Reading;

static Reading read_all(const Run* run) {
  ArkamfReader* reader = arkamf_reader_create(NULL);
  Reading got = {arkamf_read_stepper(reader, run->mem), .initialized = false};
  assert_ok(
      arkamf_read_settings(NULL, reader, got.stepper, run->mem, &got.settings));
  if (got.stepper == ARKAMF_ARKSTEP) {
    assert_ok(arkamf_read_features(NULL, reader, run->mem, &got.features));
    assert_ok(
        arkamf_read_initialized(NULL, reader, run->mem, &got.initialized));
  }
  arkamf_reader_free(reader);
  return got;
}

static Reading read_after(Run* run, Verb verb, double value) {
  assert_true(run_call(run, verb, value) >= 0);
  return read_all(run);
}

static void check_fields(Integrator integrator, SUNContext ctx) {
  Run* run =
      run_create(&(Script){.integrator = integrator, .way = THEIR_CALL}, ctx);
  const Reading first = read_after(run, ATTACH, 0);
  const ArkamfSettings* plain = &first.settings;
  const bool mristep = integrator == MULTIRATE;
  assert_int_equal(first.stepper, mristep ? ARKAMF_MRISTEP : ARKAMF_ARKSTEP);
  assert_true(plain->default_tolerances);
  assert_false(read_after(run, TOLERANCE, 1e-4).settings.default_tolerances);
  assert_true(mristep || !plain->fixed_steps);
  assert_true(read_after(run, FIXED_STEP, 0.01).settings.fixed_steps);
  assert_int_equal(plain->complete, !mristep || ARKAMF_PRINTS_ITS_STEPPER);
  if (plain->complete) {
    assert_true(plain->has_fi);
    assert_int_equal(plain->has_fe, integrator == IMEX);
    assert_false(plain->linear || plain->time_dependent);
    for (int varies = 0; varies < 2; varies++) {
      const Reading got = read_after(run, LINEAR, varies);
      assert_true(got.settings.linear);
      assert_int_equal(got.settings.time_dependent, varies);
    }
    assert_false(read_after(run, NONLINEAR, 0).settings.time_dependent);
    assert_true(plain->default_newton);
    assert_false(read_after(run, NEWTON_LIMIT, 4).settings.default_newton);
    assert_int_equal(plain->predictor, 0);
    assert_int_equal(read_after(run, PREDICTOR, 3).settings.predictor, 3);
    assert_near(plain->gamma_change, 0.2, 0);
    assert_near(read_after(run, GAMMA_CHANGE, 0.125).settings.gamma_change,
                0.125, 0);
  }
  assert_false(first.initialized);
  assert_true(mristep || read_after(run, EVOLVE, 0.01).initialized);
  run_free(run);
}

static void each_setting_is_read(void** state) {
  for (Integrator integrator = IMPLICIT; integrator < BDF; integrator++)
    check_fields(integrator, *state);
}

static int unit_weights(N_Vector y, N_Vector weights, void* data) {
  (void)y, (void)data;
  N_VConst(1, weights);
  return 0;
}

static void rarer_settings_are_read(void** state) {
  Run* run =
      run_create(&(Script){.plate.species = 2, .integrator = IMEX}, *state);
  assert_false(read_after(run, ATTACH, 0).features.relaxes);
  assert_int_equal(read_after(run, RELAX, 0).features.relaxes,
                   ARKAMF_HAS_RELAXATION);
  assert_ok(ARKodeSetNonlinConvCoef(run->mem, 0.3));
  assert_false(read_all(run).settings.default_newton);
  assert_false(read_after(run, TOLERANCE, 1e-4).settings.default_tolerances);
  assert_ok(ARKodeSStolerances(run->mem, 1e-4, 1e-9));
  assert_true(read_all(run).settings.default_tolerances);
  assert_ok(ARKodeWFtolerances(run->mem, unit_weights));
  assert_false(read_all(run).settings.default_tolerances);
  assert_ok(ARKStepSetExplicit(run->mem));
  const ArkamfSettings only_fe = read_all(run).settings;
  assert_true(only_fe.has_fe && !only_fe.has_fi);
  run_free(run);
}

static int twice_the_identity(sunrealtype t, SUNMatrix M, void* data,
                              N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)data, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatZero(M) || SUNMatScaleAddI(1, M) || SUNMatScaleAddI(1, M);
}

static void a_mass_matrix_is_seen(void** state) {
  for (int varies = 0; varies < 2; varies++) {
    Run* run = run_create(&(Script){.matrix = BAND}, *state);
    assert_false(read_after(run, ATTACH, 0).features.has_mass);
    run->klu_matrix = run_matrix(run, BAND);
    run->klu = SUNLinSol_Band(run->y, run->klu_matrix, *state);
    assert_ok(
        ARKodeSetMassLinearSolver(run->mem, run->klu, run->klu_matrix, varies));
    assert_ok(ARKodeSetMassFn(run->mem, twice_the_identity));
    assert_true(read_after(run, TOLERANCE, 1e-4).features.has_mass);
    assert_ok(run_calls(run, (Call[]){{EVOLVE, 0.01}, {END, 0}}));
    run_free(run);
  }
}

static void assert_refused_without(const char* label, const Script* script,
                                   SUNContext ctx) {
  Run* run = run_create(script, ctx);
  spoiled = label;
  Capture capture;
  capture_begin(&capture);
  const int flag = run_calls(run, script->calls);
  capture_end(&capture);
  spoiled = NULL;
  run_free(run);
  if (flag >= 0 || !strstr(capture.text, "Use a SUNDIALS from"))
    fail_msg("Without \"%s\", the flag is %d: %s", label, flag, capture.text);
}

static void a_missing_label_is_an_error(void** state) {
  const char* labels[] = {
    "Solver relative tolerance",
    "Solver absolute tolerance",
    "Fixed time-stepping",
    "ImEx",
    "Implicit integrator",
    "Linear implicit problem",
    "time-dependent Jacobian",
    "time-independent Jacobian",
    "nonlinear corrections",
    "tolerance coefficient",
    "predictor method",
    "Gamma factor",
    "LS setups",
    "Mass setups",
#if ARKAMF_HAS_RELAXATION
    "Relax fn evals",
#endif
#if ARKAMF_PRINTS_ITS_STEPPER
    "ARKStep time step",
#endif
    "ark_hadapt: q"
  };
  Script script = {
      .way = THEIR_CALL,
      .calls = {{ATTACH, 0}, {LIRK, 3}, {LINEAR, 0}, {EVOLVE, 0.01}}};
  for (size_t n = 0; n < sizeof labels / sizeof *labels; n++)
    assert_refused_without(labels[n], &script, *state);

  script.plate.species = 2;
  script.calls[1] = (Call){TOLERANCE, 1e-4};
  assert_refused_without("Vector-valued", &script, *state);
  script.integrator = MULTIRATE;
  script.calls[1] = (Call){FIXED_STEP, 0.01};
  if (ARKAMF_PRINTS_ITS_STEPPER)
    assert_refused_without("MRIStep time step", &script, *state);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_setting_is_read),
      cmocka_unit_test(rarer_settings_are_read),
      cmocka_unit_test(a_mass_matrix_is_seen),
      cmocka_unit_test(a_missing_label_is_an_error)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
