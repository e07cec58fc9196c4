/* Subdomains with layers of ghost cells in their vectors, against a serial run
 * that has none. */

#include "run.h"

static Model model_number(int n) {
  const ARKAMFBoundary ends[] = {ARKAMF_DIRICHLET, ARKAMF_PERIODIC,
                                 ARKAMF_NEUMANN};
  Model model = {.axes = n == 4 ? 3 : 2,
                 .species = 1 + n % 2,
                 .points = {17, 14, 6},
                 .layout = (ARKAMFLayout)(n == 3),
                 .coefficients = n == 1 ? VARYING : CONSTANT,
                 .reacts = n % 2};
  for (int a = 0; a < model.axes; a++) {
    model.reach[a] = n == 5 ? 2 : 1;
    model.lower[a] = model.upper[a] = ends[(n + a) % 3];
  }
  return model;
}

static void fixed_corrections_match_a_run_without_them(void** state) {
  for (int n = 0; n < 6; n++) {
    const Model model = model_number(n);
    Pair pair = pair_build(&model, *state);
    Run run = {PROBED, .corrections = 1, .layers = n == 3 || n == 5 ? 2 : 1};
    assert_at_most(run_both(&run, &pair), 1e-11);
    /* The lines are no wider for them. */
    assert_contains(run.split, n == 5 ? "5-point" : "3-point");
    assert_null(strstr(run.split, n == 5 ? "3-point" : "5-point"));
    assert_null(strstr(run.split, "7-point"));
    pair_free(&pair);
  }
}

/* There the diagonal of a row at the boundary is shared out in another way than
 * without ghost cells, so only the solutions agree. */
static void varying_weights_may_meet_a_fixed_boundary(void** state) {
  for (int n = 3; n <= 5; n += 2) {
    Model model = model_number(n);
    model.coefficients = VARYING;
    Pair pair = pair_build(&model, *state);
    Run run = {PROBED, TO_TOLERANCE, .layers = 2};
    assert_at_most(run_both(&run, &pair), 1e-6);
    pair_free(&pair);
  }
}

/* With slopes of zero, or with those of the cells that they stand for. */
static void fi_may_write_into_them(void** state) {
  const Model model = {.axes = 2,
                       .species = 1,
                       .points = {17, 14},
                       .reach = {1, 1},
                       .lower = {ARKAMF_PERIODIC, ARKAMF_PERIODIC},
                       .upper = {ARKAMF_PERIODIC, ARKAMF_PERIODIC}};
  for (int move = 0; move < 2; move++) {
    Pair pair = pair_build(&model, *state);
    Run run = {PROBED, TO_TOLERANCE, .layers = 1, .ghosts_move = move};
    assert_at_most(run_both(&run, &pair), 1e-6);
    pair_free(&pair);
  }
}

static void they_go_with_a_mixed_derivative_or_our_newton_solver(void** state) {
  const Run runs[] = {
      {PROBED, TO_TOLERANCE, .extra = mixed_derivative, .layers = 1},
      {PROBED, TO_TOLERANCE, .own_newton = true, .layers = 1}};
  const Model model = model_number(0);
  for (size_t n = 0; n < sizeof runs / sizeof *runs; n++) {
    Pair pair = pair_build(&model, *state);
    Run run = runs[n];
    assert_at_most(run_both(&run, &pair), 1e-6);
    pair_free(&pair);
  }
}

static void refuse(Run run, SUNContext ctx, const char* piece) {
  const Model model = model_number(0);
  Pair pair = pair_build(&model, ctx);
  assert_refused(run_steps(&run, &pair, &pair.spread) < 0, true, run.message,
                 piece);
  pair_free(&pair);
}

static void what_is_not_served_is_refused(void** state) {
  refuse((Run){BY_HAND, .layers = 1}, *state, "by hand on a vector with ghost");
  refuse((Run){PROBED, .layers = 3}, *state, "3 layers of ghost cells");
  if (world_size() > 1)
    refuse((Run){PROBED, .layers = 1 + (world_rank() == 1)}, *state,
           "layers of ghost cells differs");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fixed_corrections_match_a_run_without_them),
      cmocka_unit_test(varying_weights_may_meet_a_fixed_boundary),
      cmocka_unit_test(fi_may_write_into_them),
      cmocka_unit_test(they_go_with_a_mixed_derivative_or_our_newton_solver),
      cmocka_unit_test(what_is_not_served_is_refused)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
