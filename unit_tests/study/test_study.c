/* Studies of a problem whose solution is known. */

#include "study_model.h"

static double value(ARKAMFStudy study, int run, ARKAMFRunValue which) {
  sunrealtype result = 0;
  assert_ok(ARKAMFStudyGetValue(study, run, which, &result));
  return result;
}

static double error(ARKAMFStudy study, int run) {
  return value(study, run, ARKAMF_VALUE_ERROR);
}

static double order(ARKAMFStudy study, int run) {
  return value(study, run, ARKAMF_VALUE_ORDER);
}

static ARKAMFRunStatus status(ARKAMFStudy study, int run) {
  ARKAMFRunStatus result = ARKAMF_RUN_OK;
  assert_ok(ARKAMFStudyGetStatus(study, run, &result));
  return result;
}

static int count_runs(ARKAMFStudy study) {
  int runs = 0;
  assert_ok(ARKAMFStudyGetNumRuns(study, &runs));
  return runs;
}

static int run_steps(ARKAMFStudy study, long steps) {
  return ARKAMFStudyRunSteps(study, 1, &steps);
}

#define assert_refused(study, call, code, piece)                               \
  do {                                                                         \
    assert_int_equal(call, code);                                              \
    assert_contains(last_message(study), piece);                               \
  } while (0)
#define assert_ill(study, call, piece)                                         \
  assert_refused(study, call, ARKAMF_ILL_INPUT, piece)

/* Whatever the units, the start and the kind of integrator. */
static void the_default_study_shows_the_orders(void** state) {
  const Model models[] = {{DEFAULT_MODEL},
                          {.scale = 1e-12, .rate = -1, .power = 1, .t0 = 7},
                          {DEFAULT_MODEL, .no_fe = true, .has_root = true}};
  const double orders[] = {3, 2, 3, 3, 4, 2, 4, 4};
  for (size_t m = 0; m < sizeof models / sizeof models[0]; m++) {
    Model model = models[m];
    ARKAMFStudy computed = model_study(&model, NULL, NULL, 0, *state);
    ARKAMFStudy given = model_study(&model, NULL, NULL, 0, *state);
    give_solution(given, &model, 0, *state);
    assert_ok(ARKAMFStudyRunSteps(computed, 2, (const long[]){20, 30}));
    assert_ok(ARKAMFStudyRunSteps(given, 2, (const long[]){20, 30}));
    assert_int_equal(count_runs(computed), 16);
    for (int run = 0; run < 16; run++) {
      assert_int_equal(status(computed, run), ARKAMF_RUN_OK);
      assert_near(error(computed, run) / error(given, run), 1, 1e-3);
      assert_at_most(fabs(error(computed, run) - error(given, run)),
                     value(computed, run, ARKAMF_VALUE_NOISE));
      if (run % 2 == 0) assert_true(isnan(order(computed, run)));
      if (run % 2 == 1) assert_near(order(computed, run), orders[run / 2], 0.2);
    }
    ARKAMFStudyFree(&computed);
    ARKAMFStudyFree(&given);
    assert_null(given);
  }
}

static void every_method_has_its_order(void** state) {
  const double orders[] = {3, 3, 4, 5, 5};
  for (int no_fe = 0; no_fe < 2; no_fe++) {
    Model model = {DEFAULT_MODEL, .no_fe = no_fe};
    ARKAMFStudy study = model_study(
        &model, "LIRK3-CALVO, ARK3 ,ARK4,ARK5,ARK5b,user", "exact", 0, *state);
    give_solution(study, &model, 0, *state);
    assert_ok(ARKAMFStudyRunSteps(study, 2, (const long[]){10, 20}));
    for (int m = 0; m < 5; m++)
      assert_near(order(study, 2 * m + 1), orders[m], 0.25);
    assert_near(order(study, 11), 4, 0.25);
    ARKAMFStudyFree(&study);
  }
}

static void exact_sweeps_agree_with_a_direct_solver(void** state) {
  Model model = {DEFAULT_MODEL};
  ARKAMFStudy study = model_study(&model, "LIRK4", "exact,paper", 2, *state);
  give_solution(study, &model, 0, *state);
  assert_ok(run_steps(study, 3));
  assert_near(value(study, 1, ARKAMF_VALUE_SOLVES), 3 * 5, 0);
  assert_near(value(study, 1, ARKAMF_VALUE_SWEEPS), 3 * 5 * 3, 0);
  model.dense_is_exact = true;
  model.builds = 0;
  assert_ok(ARKAMFStudySetForms(study, "exact,dense"));
  assert_ok(ARKAMFStudySetRepeats(study, 4));
  assert_ok(run_steps(study, 3));
  assert_int_equal(model.builds, 8);
  for (int run = 2; run < 4; run++) {
    assert_near(error(study, run), error(study, 0), 1e-13);
    assert_true(isnan(value(study, run, ARKAMF_VALUE_SWEEPS)));
    assert_true(isnan(order(study, run)));
  }
  ARKAMFStudyFree(&study);
}

static void adaptive_errors_follow_the_tolerance(void** state) {
  Model model = {.scale = 1e9, .rate = -2, .power = 1};
  const double tolerances[] = {1e-4, 1e-8};
  ARKAMFStudy study =
      model_study(&model, "LIRK4,ARK3", "increment", ARKAMF_STUDY_AUTO, *state);
  assert_ok(ARKAMFStudyRunTolerances(study, 2, tolerances));
  for (int run = 0; run < 4; run++) {
    assert_at_most(error(study, run), 100 * tolerances[run % 2]);
    assert_at_most(1e-3 * tolerances[run % 2], error(study, run));
  }
  assert_at_most(2 * value(study, 0, ARKAMF_VALUE_STEPS),
                 value(study, 1, ARKAMF_VALUE_STEPS));
  ARKAMFStudyFree(&study);
}

static void errors_at_the_noise_floor_give_no_order(void** state) {
  Model model = {DEFAULT_MODEL};
  for (int given = 0; given < 2; given++) {
    ARKAMFStudy study = model_study(&model, "ARK5", "increment", 2, *state);
    if (given) give_solution(study, &model, 1e-11, *state);
    assert_ok(ARKAMFStudyRunSteps(study, 4, (const long[]){3, 6, 1000, 9}));
    assert_near(order(study, 1), 5, 0.5);
    assert_int_equal(status(study, 2), ARKAMF_RUN_NOISE);
    assert_at_most(error(study, 2), 1e-12);
    assert_true(isnan(order(study, 2)) && isnan(order(study, 3)));
    ARKAMFStudyFree(&study);
  }
}

/* Slow growth, growth that is cut short, and overflow inside one step. */
static void unstable_runs_are_marked(void** state) {
  const Model models[] = {{.scale = 1, .rate = -9, .power = 1},
                          {.scale = 1, .rate = -30, .power = 1},
                          {.scale = 1, .rate = -2, .power = 7}};
  for (size_t m = 0; m < sizeof models / sizeof models[0]; m++) {
    Model model = models[m];
    ARKAMFStudy study = model_study(&model, "LIRK4", "increment", 1, *state);
    assert_ok(
        ARKAMFStudyRunSteps(study, 2, (const long[]){m == 1 ? 3 : 1, 999}));
    assert_int_equal(status(study, 0), ARKAMF_RUN_BLOW_UP);
    assert_true(isinf(error(study, 0)));
    assert_int_equal(status(study, 1), ARKAMF_RUN_OK);
    assert_true(isnan(order(study, 1)));
    ARKAMFStudyFree(&study);
  }
}

static void runs_that_end_early_are_marked(void** state) {
  const Model models[] = {{DEFAULT_MODEL, .failure_time = 0.5},
                          {DEFAULT_MODEL, .stop_time = 0.5}};
  for (size_t m = 0; m < 2; m++) {
    Model model = models[m];
    ARKAMFStudy study = model_study(&model, "LIRK3", "increment", 1, *state);
    give_solution(study, &model, 0, *state);
    assert_ok(run_steps(study, 10));
    assert_int_equal(status(study, 0), ARKAMF_RUN_FAILED);
    assert_true(isnan(error(study, 0)));
    ARKAMFStudyFree(&study);
  }
}

static void a_bad_problem_gives_no_results(void** state) {
  const struct {
    Model model;
    const char* form;
    int code;
    const char* message;
  } cases[] = {
      {{DEFAULT_MODEL, .drifts = true},
       "exact",
       ARKAMF_SUNDIALS_FAIL,
       "does not converge"},
      {{DEFAULT_MODEL, .failure_time = 0.9},
       "exact",
       ARKAMF_SUNDIALS_FAIL,
       "no reference"},
      {{DEFAULT_MODEL, .failure_time = -1},
       "exact",
       ARKAMF_SUNDIALS_FAIL,
       "first step"},
      {{.power = 1}, "exact", ARKAMF_ILL_INPUT, "norm 0"},
      {{DEFAULT_MODEL, .t0 = 1e20}, "exact", ARKAMF_ILL_INPUT, "later tf"},
      {{DEFAULT_MODEL, .result = 7},
       "exact",
       ARKAMF_CALLBACK_FAIL,
       "returned 7"},
      {{DEFAULT_MODEL},
       "exact,incremant",
       ARKAMF_ILL_INPUT,
       "increment, paper"},
      {{DEFAULT_MODEL, .dense_is_exact = true},
       "paper",
       ARKAMF_ILL_INPUT,
       "no AMF"}};
  for (size_t c = 0; c < sizeof cases / sizeof cases[0]; c++) {
    Model model = cases[c].model;
    ARKAMFStudy study = model_study(&model, "LIRK3", cases[c].form, 1, *state);
    assert_refused(study, run_steps(study, 5), cases[c].code, cases[c].message);
    assert_int_equal(count_runs(study), 0);
    ARKAMFStudyFree(&study);
  }
}

static void bad_input_changes_nothing(void** state) {
  Model model = {DEFAULT_MODEL};
  ARKAMFStudy s = model_study(&model, "LIRK3", "paper", 0, *state);
  assert_ill(s, ARKAMFStudySetMethods(s, "LIRK4,LIRK5"), "LIRK3, LIRK4");
  assert_ill(s, ARKAMFStudySetMethods(s, NULL), "methods is NULL");
  const char* lists[] = {"",
                         "a,",
                         "a b",
                         "it's",
                         "a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q",
                         "thirty-two-letters-are-too-many."};
  for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
    assert_ill(s, ARKAMFStudySetForms(s, lists[i]), "no list of names");
  assert_ill(s, ARKAMFStudySetForms(s, "reference"), "study's own");
  assert_ill(s, ARKAMFStudySetCorrections(s, 0, &(int){1}), "count is 0");
  assert_ill(s, ARKAMFStudySetCorrections(s, 2, (int[]){1, -2}), "[1] is -2");
  assert_ill(s, ARKAMFStudySetRepeats(s, 0), "repeats is 0");
  assert_ill(s, run_steps(s, 0), "steps[0] is 0");
  assert_ill(s, ARKAMFStudyRunSteps(s, 0, &(long){1}), "is 0");
  assert_ill(s, ARKAMFStudyRunTolerances(s, 1, &(double){NAN}), "(0, 1)");

  N_Vector y = model_solution(&model, 1, *state);
  N_Vector other = N_VNew_Serial(5, *state);
  assert_ill(s, ARKAMFStudySetReference(s, other, 0), "length 5");
  assert_ill(s, ARKAMFStudySetReference(s, y, -1), "accuracy is -1");
  assert_null(ARKAMFStudyCreate(NULL, NULL, y, 1, *state));
  assert_null(ARKAMFStudyCreate(model_build, NULL, y, INFINITY, *state));
  NV_Ith_S(y, 3) = NAN;
  assert_ill(s, ARKAMFStudySetReference(s, y, 0), "finite");
  assert_null(ARKAMFStudyCreate(model_build, NULL, y, 1, *state));
  assert_int_equal(run_steps(NULL, 1), ARKAMF_ILL_INPUT);
  ARKAMFStudyFree(NULL);

  assert_ok(ARKAMFStudyRunSteps(s, 2, (const long[]){20, 40}));
  assert_int_equal(count_runs(s), 2);
  assert_near(order(s, 1), 2, 0.1);
  assert_ill(s, ARKAMFStudyGetValue(s, 2, ARKAMF_VALUE_ERROR, &(double){0}),
             "no run 2");
  assert_ill(s, ARKAMFStudyGetValue(s, 0, (ARKAMFRunValue)99, &(double){0}),
             "99");
  N_VDestroy(y);
  N_VDestroy(other);
  ARKAMFStudyFree(&s);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_default_study_shows_the_orders),
      cmocka_unit_test(every_method_has_its_order),
      cmocka_unit_test(exact_sweeps_agree_with_a_direct_solver),
      cmocka_unit_test(adaptive_errors_follow_the_tolerance),
      cmocka_unit_test(errors_at_the_noise_floor_give_no_order),
      cmocka_unit_test(unstable_runs_are_marked),
      cmocka_unit_test(runs_that_end_early_are_marked),
      cmocka_unit_test(a_bad_problem_gives_no_results),
      cmocka_unit_test(bad_input_changes_nothing)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
