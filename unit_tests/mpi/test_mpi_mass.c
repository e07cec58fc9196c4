/* M y' = fe + fi with a diagonal M across ranks, against a serial run. */

#include "run.h"

static const Model plane = {.axes = 2,
                            .species = 2,
                            .points = {14, 11},
                            .reach = {1, 1},
                            .lower = {ARKAMF_NEUMANN, ARKAMF_PERIODIC},
                            .upper = {ARKAMF_NEUMANN, ARKAMF_PERIODIC},
                            .coefficients = VARYING,
                            .reacts = true};

static double compare(const Model* model, Run run, SUNContext ctx) {
  Pair pair = pair_build(model, ctx);
  const double difference = run_both(&run, &pair);
  pair_free(&pair);
  return difference;
}

static void fixed_corrections_match(void** state) {
  const Run runs[] = {{BY_HAND, 1, .mass = STEADY_MASS},
                      {PROBED, 0, .mass = STEADY_MASS},
                      {PROBED, 2, .mass = GROWING_MASS},
                      {BY_HAND, 1, .linearizes = true, .mass = STEADY_MASS}};
  for (size_t n = 0; n < sizeof runs / sizeof *runs; n++)
    assert_at_most(compare(&plane, runs[n], *state), 1e-11);
}

static void the_default_mode_matches(void** state) {
  Model model = plane;
  model.layout = ARKAMF_BLOCKED;
  model.pieces = MANY_SERIAL;
  assert_at_most(compare(&model,
                         (Run){PROBED, TO_TOLERANCE, .mass = GROWING_MASS},
                         *state),
                 1e-6);
}

/* As in lumped finite elements. */
static void it_goes_with_a_mixed_derivative(void** state) {
  Model model = plane;
  model.species = 1;
  model.reacts = false;
  const Run run = {PROBED, TO_TOLERANCE, .extra = mixed_derivative,
                   .own_newton = true, .mass = STEADY_MASS};
  assert_at_most(compare(&model, run, *state), 1e-6);
}

/* Without the mass, it would take several times the sweeps of a serial run. */
static void the_preconditioner_takes_the_mass(void** state) {
  Run run = {BY_HAND, PRECONDITIONED, .mass = STEADY_MASS};
  Pair pair = pair_build(&plane, *state);
  assert_everywhere(run_steps(&run, &pair, &pair.whole) >= 0);
  const long serial = run.sweeps;
  assert_everywhere(run_steps(&run, &pair, &pair.spread) >= 0);
  assert_at_most(pair_difference(&pair, pair.spread.y, pair.whole.y), 1e-6);
  assert_true(4 * run.sweeps <= 5 * serial);
  pair_free(&pair);
}

static void other_masses_are_refused(void** state) {
  for (Mass mass = COUPLED_MASS; mass <= SINGULAR_MASS; mass++) {
    Pair pair = pair_build(&plane, *state);
    Run run = {BY_HAND, TO_TOLERANCE, .mass = mass};
    assert_refused(run_steps(&run, &pair, &pair.spread) < 0, true, run.message,
                   "must be diagonal with no zero");
    pair_free(&pair);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fixed_corrections_match),
      cmocka_unit_test(the_default_mode_matches),
      cmocka_unit_test(it_goes_with_a_mixed_derivative),
      cmocka_unit_test(the_preconditioner_takes_the_mass),
      cmocka_unit_test(other_masses_are_refused)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
