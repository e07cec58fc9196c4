/* Random media never give a failed solve or a wrong answer. Systems this small
 * would often go to KLU, so every other case forbids that.
 *
 * `test_random_media CASES [FIRST [CELLS]]` runs more of them, or larger ones.
 */

#include <float.h>
#include <stdlib.h>

#include "trial.h"

enum {
  WITHOUT_KLU =
      ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_CYCLES | ARKAMF_ROUTE_COARSE,
  SOLVES_PER_RUN = 8
};

static struct { size_t cases, first, cells; } scope = {24, 0, 900};

static uint64_t seed_of(size_t number, uint64_t stream) {
  uint64_t seed = 1000003 * number + stream;
  (void)random_below(&seed, 2);
  return seed;
}

/* Flow that runs into holes leaves traps, for which KLU is at times needed. */
static int routes_for(size_t number, const Recipe* recipe) {
  const bool traps =
      recipe->spin > 0 && recipe->holes > 0 && !recipe->holes_hold;
  return number % 2 && !traps ? WITHOUT_KLU : 0;
}

static bool passes(bool ok, size_t number, const Recipe* recipe,
                   const Trial* trial) {
  if (ok) return true;
  print_message("Case %zu, of kind %d: %s", number, (int)trial->kind,
                trial->said.text);
  recipe_print(recipe);
  return false;
}

static bool solves_well(size_t number, SUNContext ctx, long* sweeps) {
  uint64_t seed = seed_of(number, 1);
  const Recipe recipe = recipe_draw(&seed, 2 * scope.cells);
  Field field = field_create(&recipe);
  const double gamma = pow(10, random_between(&seed, -1, 9));
  Trial amf =
      trial_create(&field, ONE_WORD, gamma, routes_for(number, &recipe), ctx);
  const double size = sqrt(N_VDotProd(amf.b, amf.b));
  const double tolerance =
      number % 3 ? size * pow(10, random_between(&seed, -9, -3)) : 0;
  const int flag = trial_solve(&amf, tolerance);
  double terms = 0;
  const double residual = field_residual(&field, gamma, amf.y, amf.b, &terms);
  const double allowed = 1.001 * tolerance + 1e4 * DBL_EPSILON * (terms + size);
  const bool ok =
      passes(flag == 0 && residual <= allowed, number, &recipe, &amf);
  if (!ok)
    print_message("gamma %g: flag %d, residual %g, allowed %g\n", gamma, flag,
                  residual, allowed);
  *sweeps += trial_count(&amf, ARKAMF_COUNT_SWEEPS);
  trial_free(&amf);
  field_free(&field);
  return ok;
}

static void single_solves_meet_their_tolerance(void** state) {
  const size_t cases = SOLVES_PER_RUN * scope.cases;
  int failures = 0;
  long sweeps = 0;
  for (size_t number = scope.first; number < scope.first + cases; number++)
    failures += !solves_well(number, *state, &sweeps);
  print_message("%.1f sweeps a solve\n", (double)sweeps / (double)cases);
  assert_int_equal(failures, 0);
  assert_at_most(sweeps, 45 * cases);
}

/* In these, KLU's refinement ends above the rounding of the single terms. */
static void klus_own_roundings_are_no_failure(void** state) {
  const size_t numbers[] = {4881, 5688, 6336, 7212};
  long sweeps = 0;
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
    assert_true(solves_well(numbers[i], *state, &sweeps));
}

static bool runs_well(size_t number, SUNContext ctx) {
  uint64_t seed = seed_of(number, 2);
  const Recipe recipe = recipe_draw(&seed, scope.cells);
  Field field = field_create(&recipe);
  field.period = pow(10, random_between(&seed, -1, 9));
  const int fixed_steps = random_below(&seed, 3) ? 8 : 0;
  Trial klu = trial_create(&field, BY_KLU, 0, 0, ctx);
  Trial amf = trial_create(&field, (Kind)(ONE_WORD + number % (KINDS - 1)), 0,
                           routes_for(number, &recipe), ctx);
  assert_ok(trial_run(&klu, fixed_steps));
  const int flag = trial_run(&amf, fixed_steps);
  double distance = trial_distance(&amf, &klu) / TRIAL_TOLERANCE;
  /* Adaptive runs have errors of their own, which may exceed the tolerance. */
  if (!fixed_steps && distance > 1) {
    Trial truth = trial_create(&field, BY_KLU, 0, 0, ctx);
    assert_ok(trial_run(&truth, 150));
    distance = trial_distance(&amf, &truth) /
               (2 * fmax(trial_distance(&klu, &truth), 5 * TRIAL_TOLERANCE));
    trial_free(&truth);
  }
  const long failed = trial_count(&amf, ARKAMF_COUNT_FAILED_SOLVES);
  const bool ok = passes(flag == 0 && failed == 0 && distance <= 1 &&
                             amf.steps <= klu.steps * 3 / 2 + 5,
                         number, &recipe, &amf);
  if (!ok)
    print_message("period %g: flag %d, %ld failed solves, %.3g times too far, "
                  "%ld steps for %ld\n",
                  field.period, flag, failed, distance, amf.steps, klu.steps);
  trial_free(&klu);
  trial_free(&amf);
  field_free(&field);
  return ok;
}

static void runs_end_where_klus_do(void** state) {
  int failures = 0;
  for (size_t number = scope.first; number < scope.first + scope.cases;
       number++)
    failures += !runs_well(number, *state);
  assert_int_equal(failures, 0);
}

int main(int argc, char** argv) {
  size_t* arguments[] = {&scope.cases, &scope.first, &scope.cells};
  for (int i = 1; i < argc && i <= 3; i++)
    *arguments[i - 1] = strtoul(argv[i], NULL, 10);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(single_solves_meet_their_tolerance),
      cmocka_unit_test(klus_own_roundings_are_no_failure),
      cmocka_unit_test(runs_end_where_klus_do)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
