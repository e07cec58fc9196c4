/* Which route the ladder takes, what it says of that, and what it costs. */

#include "trial.h"

enum { SWEEPS = ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_CYCLES };

static const Recipe composite = {{40, 36}, BLOBS, .decades = 4};

static long klu_solves(const Trial* trial) {
  return trial_count(trial, ARKAMF_COUNT_KLU_SOLVES);
}

static long coarse_solves(const Trial* trial) {
  return trial_count(trial, ARKAMF_COUNT_COARSE_SOLVES);
}

static double per_solve(const Trial* trial, ARKAMFCount which) {
  return (double)trial_count(trial, which) /
         (double)trial_count(trial, ARKAMF_COUNT_SOLVES);
}

static double residual_of(const Trial* trial, double gamma) {
  double terms = 0;
  return field_residual(trial->field, gamma, trial->y, trial->b, &terms);
}

static void each_route_can_be_forced(void** state) {
  const int routes[] = {SWEEPS, ARKAMF_ROUTE_COARSE, ARKAMF_ROUTE_KLU,
                        ARKAMF_ROUTE_CG};
  const char* const names[] = {
      "cycles ended 1 solve", "coarse corrections ended 1", "KLU ended 1 solve",
      "conjugate gradients ended 1"};
  Field field = field_create(&(Recipe){{40, 36}, WAVES, .decades = 1});
  for (int i = 0; i < 4; i++) {
    Trial trial = trial_create(&field, ONE_WORD, 100, routes[i], *state);
    assert_ok(trial_solve(&trial, 1e-8));
    assert_string_equal(trial.said.text, "");
    assert_at_most(residual_of(&trial, 100), 1e-8);
    assert_int_equal(coarse_solves(&trial), i == 1);
    assert_int_equal(klu_solves(&trial), i == 2);
    assert_contains(trial_split(&trial), names[i]);
    assert_refused(SUNLinSol_AMFSetRoutes(trial.S, 48), "48");
    trial_free(&trial);
  }
  field_free(&field);
}

static Trial gradients_on(Field* field, double gamma, int routes,
                          SUNContext ctx) {
  /* A sparse part set by hand is never split. */
  Trial trial = trial_create(field, ONE_WORD, gamma, 0, ctx);
  SUNMatrix L = field_matrix(field, 1, ctx);
  assert_ok(field_jacobian(0, trial.y, NULL, L, field, NULL, NULL, NULL));
  SUNLinSolFree(trial.S);
  SUNMatDestroy(trial.A);
  trial.A = SUNMatrix_AMF(trial.y, ctx);
  assert_ok(SUNMatrix_AMFSetSparse(trial.A, 0, L));
  assert_ok(SUNMatScaleAddI(-gamma, trial.A));
  SUNMatDestroy(L);
  trial.S = SUNLinSol_AMF(trial.y, trial.A, ctx);
  assert_ok(SUNLinSol_AMFSetRoutes(trial.S, routes));
  return trial;
}

static void conjugate_gradients_serve_mild_systems_alone(void** state) {
  const struct {
    Recipe recipe;
    double gamma, tolerance;
    const char* said;
    bool coarse;
  } cases[] = {
      {{{20, 18, 9}, WAVES, .decades = 1}, 1, 1e-3, "gradients ended 1", false},
      {{{20, 18, 9}, .holes = 0.1, .holes_hold = true},
       1,
       0,
       "gradients ended",
       false},
      {{{20, 18, 9}, .texture = EVEN},
       1e3,
       1e-6,
       "as the matrix is one sparse part",
       true},
      {{{40, 36}, .capacities = 2, .spin = 9},
       0.1,
       1e-9,
       "as conjugate",
       true}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Field field = field_create(&cases[i].recipe);
    Trial trial = gradients_on(&field, cases[i].gamma,
                               ARKAMF_ROUTE_CG | ARKAMF_ROUTE_COARSE, *state);
    assert_ok(trial_solve(&trial, cases[i].tolerance));
    assert_string_equal(trial.said.text, "");
    assert_at_most(residual_of(&trial, cases[i].gamma),
                   fmax(cases[i].tolerance, 1e-11));
    assert_contains(trial_split(&trial), cases[i].said);
    assert_int_equal(coarse_solves(&trial), cases[i].coarse);
    assert_int_equal(trial_count(&trial, ARKAMF_COUNT_EXACT_SOLVES), 0);
    /* Closed walls keep the sum, however loose the tolerance. */
    N_VLinearSum(1, trial.y, -1, trial.b, trial.y);
    N_VConst(1, trial.b);
    if (i == 0) assert_near(N_VDotProd(trial.y, trial.b), 0, 1e-11);
    trial_free(&trial);
    field_free(&field);
  }
}

static void forced_gradients_refuse_an_indefinite_matrix(void** state) {
  Field field = field_create(&(Recipe){.points = {20, 18}});
  Trial trial = gradients_on(&field, -1, ARKAMF_ROUTE_CG, *state);
  assert_true(trial_solve(&trial, 1e-6) > 0);
  assert_contains(trial.said.text, "not symmetric and positive definite");
  trial_free(&trial);
  field_free(&field);
}

static void smooth_media_are_only_swept(void** state) {
  for (int decades = 0; decades < 2; decades++)
    for (Kind kind = ONE_WORD; kind < KINDS; kind++) {
      Field field = field_create(
          &(Recipe){{40, 36}, WAVES, .decades = 0.3 * decades, .open = true});
      field.period = 300;
      Trial trial = trial_create(&field, kind, 0, 0, *state);
      assert_ok(trial_run(&trial, 0));
      assert_int_equal(coarse_solves(&trial) + klu_solves(&trial), 0);
      assert_null(strstr(trial_split(&trial), "Coarse:"));
      trial_free(&trial);
      field_free(&field);
    }
}

/* The lesson is learned once: few solves try the sweeps again. */
static void a_composite_takes_coarse_corrections(void** state) {
  Field field = field_create(&(Recipe){{14, 13, 12}, BLOBS, .decades = 4});
  field.period = 1e5;
  Trial klu = trial_create(&field, BY_KLU, 0, 0, *state);
  assert_ok(trial_run(&klu, 12));
  for (Kind kind = ONE_WORD; kind < KINDS; kind++) {
    Trial trial = trial_create(&field, kind, 0, 0, *state);
    assert_ok(trial_run(&trial, 12));
    assert_string_equal(trial.said.text, "");
    assert_at_most(trial_distance(&trial, &klu), 0.3 * TRIAL_TOLERANCE);
    assert_at_most(0.9, per_solve(&trial, ARKAMF_COUNT_COARSE_SOLVES));
    assert_at_most(trial_count(&trial, ARKAMF_COUNT_CYCLES), 3);
    assert_at_most(per_solve(&trial, ARKAMF_COUNT_COARSE_CYCLES),
                   kind == ONE_WORD ? 6.05 : 4.5);
    assert_contains(trial_split(&trial), "gained too little for their work");
    assert_contains(trial.said.text, "largest residual in row");
    trial_free(&trial);
  }
  trial_free(&klu);
  field_free(&field);
}

static void a_few_links_do_not_send_a_grid_to_klu(void** state) {
  Field field =
      field_create(&(Recipe){{16, 15, 14}, .links = 3, .link_strength = 1e3});
  Trial trial = trial_create(&field, ONE_WORD, 100, 0, *state);
  assert_ok(trial_solve(&trial, 1e-5));
  assert_at_most(residual_of(&trial, 100), 1e-5);
  assert_int_equal(klu_solves(&trial), 0);
  assert_at_most(trial_count(&trial, ARKAMF_COUNT_SWEEPS), 45);
  assert_contains(trial_split(&trial), "16 x 15 x 14");
  assert_contains(trial.said.text, "in 6 rows, first in row");
  trial_free(&trial);
  field_free(&field);
}

static void one_axis_is_solved_directly(void** state) {
  Field field = field_create(&(Recipe){{3000}, NOISE, .decades = 6});
  Trial trial = trial_create(&field, ONE_WORD, 1e4, 0, *state);
  assert_ok(trial_solve(&trial, 0));
  assert_at_most(residual_of(&trial, 1e4), 1e-9);
  assert_int_equal(trial_count(&trial, ARKAMF_COUNT_EXACT_SOLVES), 1);
  trial_free(&trial);
  field_free(&field);
}

static void a_fall_to_klu_is_told_once(void** state) {
  Field field = field_create(&(Recipe){{16, 15, 14}, BLOBS, .decades = 8});
  Trial trial =
      trial_create(&field, ONE_WORD, 1e7, SWEEPS | ARKAMF_ROUTE_KLU, *state);
  assert_ok(trial_solve(&trial, 1e-6));
  assert_contains(trial.said.text, "KLU has taken over");
  assert_contains(trial.said.text, "operations");
  const long sweeps = trial_count(&trial, ARKAMF_COUNT_SWEEPS);
  assert_ok(trial_solve(&trial, 1e-6));
  assert_string_equal(trial.said.text, "");
  assert_at_most(residual_of(&trial, 1e7), 1e-6);
  assert_int_equal(klu_solves(&trial), 2);
  assert_int_equal(trial_count(&trial, ARKAMF_COUNT_SWEEPS), sweeps);
  trial_free(&trial);
  field_free(&field);
}

/* Weak links between random cells fill KLU's factors. */
static void factors_that_would_not_finish_are_not_begun(void** state) {
  Field field = field_create(&(Recipe){
      {200, 200}, BLOBS, .decades = 8, .links = 18000, .link_strength = 1e-12});
  Trial trial =
      trial_create(&field, ONE_WORD, 1e9,
                   ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_KLU, *state);
  assert_true(trial_solve(&trial, 1e-6) > 0);
  assert_contains(trial.said.text, "KLU cannot take over, as it would need");
  assert_int_equal(klu_solves(&trial), 0);
  trial_free(&trial);
  field_free(&field);
}

/* A sparse matrix does not show its gamma, so the message gives none. */
static void a_failed_solve_is_no_worse_than_zero(void** state) {
  Field field = field_create(&composite);
  for (int most = 1; most < 12; most++) {
    Trial trial = trial_create(&field, ONE_WORD, 1e8,
                               most % 2 ? SWEEPS : ARKAMF_ROUTE_COARSE, *state);
    assert_ok(SUNLinSol_AMFSetMaxSweeps(trial.S, most));
    assert_true(trial_solve(&trial, 1e-9) > 0);
    assert_contains(trial.said.text, "did not converge");
    assert_null(strstr(trial.said.text, "gamma"));
    assert_at_most(residual_of(&trial, 1e8),
                   (1 + 1e-12) * sqrt(N_VDotProd(trial.b, trial.b)));
    trial_free(&trial);
  }
  field_free(&field);
}

static void a_failed_stage_gives_the_integrators_gamma(void** state) {
  Field field = field_create(&composite);
  field.period = 8e6;
  for (Kind kind = ONE_WORD; kind < KINDS; kind++) {
    Trial trial = trial_create(&field, kind, 0, SWEEPS, *state);
    assert_ok(SUNLinSol_AMFSetMaxSweeps(trial.S, 5));
    assert_true(trial_run(&trial, 8) < 0);
    assert_contains(trial.said.text, "gamma = 250000");
    trial_free(&trial);
  }
  field_free(&field);
}

static double total_of(const Trial* trial) {
  double total = 0;
  for (size_t u = 0; u < trial->field->size; u++)
    total += trial->field->capacity[u] * N_VGetArrayPointer(trial->y)[u];
  return total;
}

/* By conjugate gradients, under the guard, and with a profile. */
static void coarse_corrections_keep_totals(void** state) {
  enum { STEPS = 60 };
  for (int form = 0; form < 3; form++)
    for (Kind kind = ONE_WORD; kind < KINDS; kind++) {
      Field field = field_create(&(Recipe){{23, 19},
                                           BLOBS,
                                           .decades = 3,
                                           .capacities = form != 2,
                                           .spin = form == 1,
                                           .potential = form == 2});
      field.period = 3e3;
      Trial trial = trial_create(&field, kind, 0, ARKAMF_ROUTE_COARSE, *state);
      const double before = total_of(&trial);
      assert_ok(trial_run(&trial, STEPS));
      assert_near(total_of(&trial) / before, 1, STEPS * 1e-11 / 3000);
      trial_free(&trial);
      field_free(&field);
    }
}

/* For six digits of a rough residual. */
static long cycles_for(Recipe recipe, double gamma, SUNContext ctx) {
  Field field = field_create(&recipe);
  Trial trial = trial_create(&field, ONE_WORD, gamma, ARKAMF_ROUTE_COARSE, ctx);
  const double tolerance = 1e-6 * sqrt(N_VDotProd(trial.b, trial.b));
  assert_ok(trial_solve(&trial, tolerance));
  assert_at_most(residual_of(&trial, gamma), 1.001 * tolerance);
  const long cycles = trial_count(&trial, ARKAMF_COUNT_COARSE_CYCLES);
  print_message("%ld cycles\n", cycles);
  trial_free(&trial);
  field_free(&field);
  return cycles;
}

static void media_that_aggregates_could_misread(void** state) {
  /* Constants are far from the smooth errors. */
  assert_at_most(
      cycles_for((Recipe){{60, 50}, NOISE, .potential = 3}, 1e6, *state), 9);
  assert_at_most(
      cycles_for((Recipe){{14, 13, 12}, BLOBS, .decades = 2, .potential = 3},
                 1e6, *state),
      13);
  /* The first step raises the residual by decades. */
  assert_at_most(
      cycles_for(
          (Recipe){
              {60, 50}, CHECKS, .decades = 2, .holes = 0.1, .holes_hold = true},
          1e7, *state),
      16);
  /* A few unequal layers pass for species. */
  assert_at_most(
      cycles_for((Recipe){{30, 28, 4}, NOISE, .decades = 6, .capacities = 2},
                 1e6, *state),
      14);
}

static void the_route_takes_at_most_25_vectors(void** state) {
#if ARKAMF_HAS_SPACE
  for (int form = 0; form < 3; form++) {
    Field field = field_create(&(Recipe){{20, 19, 18},
                                         NOISE,
                                         .decades = 4,
                                         .capacities = form == 0,
                                         .potential = form == 1,
                                         .spin = form == 2,
                                         .open = true});
    field.period = 1e4;
    double vectors[2];
    for (int coarse = 0; coarse < 2; coarse++) {
      Trial trial = trial_create(
          &field, ATTACHED, 1,
          coarse ? ARKAMF_ROUTE_COARSE : ARKAMF_ROUTE_CORRECTIONS, *state);
      assert_ok(coarse ? trial_run(&trial, 4) : trial_solve(&trial, 1e3));
      long reals = 0, integers = 0;
      assert_ok(trial.S->ops->space(trial.S, &reals, &integers));
      vectors[coarse] = (double)reals / (double)field.size;
      trial_free(&trial);
    }
    /* Hard solves keep as many for their guesses on any route. */
    const double own = vectors[1] - vectors[0] - 8;
    print_message("%.1f vectors\n", own);
    assert_at_most(own, 25);
    field_free(&field);
  }
#else
  (void)state;
  skip();
#endif
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_route_can_be_forced),
      cmocka_unit_test(conjugate_gradients_serve_mild_systems_alone),
      cmocka_unit_test(forced_gradients_refuse_an_indefinite_matrix),
      cmocka_unit_test(smooth_media_are_only_swept),
      cmocka_unit_test(a_composite_takes_coarse_corrections),
      cmocka_unit_test(a_few_links_do_not_send_a_grid_to_klu),
      cmocka_unit_test(one_axis_is_solved_directly),
      cmocka_unit_test(a_fall_to_klu_is_told_once),
      cmocka_unit_test(factors_that_would_not_finish_are_not_begun),
      cmocka_unit_test(a_failed_solve_is_no_worse_than_zero),
      cmocka_unit_test(a_failed_stage_gives_the_integrators_gamma),
      cmocka_unit_test(coarse_corrections_keep_totals),
      cmocka_unit_test(media_that_aggregates_could_misread),
      cmocka_unit_test(the_route_takes_at_most_25_vectors)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
