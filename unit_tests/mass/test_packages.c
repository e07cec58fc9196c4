/* IDA and KINSOL after the one-word swap: KLU's answer, and its iterations. */

#include <kinsol/kinsol.h>

#include "packages.h"

typedef struct {
  Problem problem;
  double sweeps; /* a solve, at most */
  long by_klu;   /* solves, at most */
} Case;

typedef struct {
  Answer ours, klu;
} Pair;

static Pair like_klu(Answer (*solve)(Problem, SUNContext), Case given,
                     double distance, SUNContext ctx) {
  Problem stock = given.problem;
  stock.storage = CSR;
  stock.with_klu = true;
  const Pair pair = {solve(given.problem, ctx), solve(stock, ctx)};
  const Work* work = &pair.ours.work;
  assert_string_equal(pair.ours.printed.text, "");
  assert_ok(pair.ours.flag);
  assert_ok(pair.klu.flag);
  assert_at_most(relative_difference(NV_DATA_S(pair.ours.y),
                                     NV_DATA_S(pair.klu.y),
                                     (size_t)N_VGetLength(pair.klu.y)),
                 distance);
  assert_at_most(work->by_klu, given.by_klu);
  assert_at_most(work->exact, work->by_klu);
  assert_int_equal(work->failed, 0);
  assert_contains(work->split, "lines along axis 1");
  assert_contains(work->split, "divided by their sums");
  assert_at_most(work->sweeps_a_solve, given.sweeps);
  N_VDestroy(pair.ours.y);
  N_VDestroy(pair.klu.y);
  return pair;
}

static Pair ida_like_klu(Case given, SUNContext ctx) {
  given.sweeps *= VERSION_SLACK;
  const Pair pair = like_klu(solve_with_ida, given, 5e-5, ctx);
  assert_at_most(pair.ours.steps, 1.1 * (double)pair.klu.steps);
  /* IDACalcIC solves once more than it iterates. */
  assert_in_range(pair.ours.work.solves - pair.ours.iterations, 1, 4);
  return pair;
}

static void ida_takes_few_sweeps_in_any_units(void** state) {
  const Case cases[] = {
      {{.storage = CSR}, .sweeps = 2.7},
      {{{.unit = 1e-9}, .storage = CSR}, .sweeps = 2.7},
      {{{{14, 12}, .unit = -1e9}, .storage = BAND}, .sweeps = 2.5},
      {{{.cubic = 10}, .storage = CSR}, .sweeps = 2.7},
      {{{{14, 12}, .elements = true}, .storage = CSR}, .sweeps = 3}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    ida_like_klu(cases[i], *state);
}

/* With these units, the rows of IDA's first matrix sum to 1. */
static void a_first_matrix_near_the_identity_does_no_harm(void** state) {
  ida_like_klu(
      (Case){{{.unit = 17 * 14 * 1e-6}, .storage = CSR}, .sweeps = 2.7},
      *state);
}

static void ida_keeps_the_heat(void** state) {
  const Case given = {{{.closed = true, .grading = 1}, .storage = CSR},
                      .sweeps = 3.3};
  assert_at_most(ida_like_klu(given, *state).ours.lost_heat, 1e-13);
}

static void ida_may_have_algebraic_rows(void** state) {
  const Case cases[] = {
      {{.algebraic = A_STRIP}, .sweeps = 10},
      {{{{14, 12}, .closed = true}, BAND, .algebraic = ALL_BUT_A_STRIP},
       .sweeps = 6.5},
      {{{{9, 6, 5}, .cubic = 3}, .algebraic = A_STRIP}, .sweeps = 6}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    assert_contains(ida_like_klu(cases[i], *state).ours.work.split,
                    "have no mass");
}

/* Its rows are a million times as heavy, and so hide their common error. */
static void a_good_conductor_among_algebraic_rows_is_solved(void** state) {
  const Case given = {
      {{.contrast = 1e6}, .algebraic = A_STRIP}, 26, .by_klu = 20};
  assert_true(ida_like_klu(given, *state).ours.work.coarse_cycles > 0);
}

static void kinsol_needs_no_identity(void** state) {
  const Case cases[] = {
      {{.strategy = KIN_NONE}, .sweeps = 25},
      {{{.unit = 1e-9}, .storage = BAND}, .sweeps = 28},
      {{{.unit = 1e9, .cubic = 10}, .strategy = KIN_LINESEARCH}, .sweeps = 20},
      {{{.cubic = 1}, BAND, .strategy = KIN_PICARD}, .sweeps = 25},
      {{{.grading = 2, .cubic = 10}, .storage = CSR}, .sweeps = 31},
      {{{.elements = true, .cubic = 10}, .storage = CSR}, .sweeps = 38},
      {{{.points = {10, 9, 8}}, .storage = CSR}, .sweeps = 23},
      {{{.cubic = 10}, .storage = BY_HAND}, .sweeps = 20}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    const Pair pair = like_klu(solve_with_kinsol, cases[i], 1e-7, *state);
    assert_at_most(pair.ours.iterations, pair.klu.iterations + 1);
    assert_int_equal(pair.ours.work.solves, pair.ours.iterations);
    assert_int_equal(pair.ours.work.sweeps, pair.ours.linear);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ida_takes_few_sweeps_in_any_units),
      cmocka_unit_test(a_first_matrix_near_the_identity_does_no_harm),
      cmocka_unit_test(ida_keeps_the_heat),
      cmocka_unit_test(ida_may_have_algebraic_rows),
      cmocka_unit_test(a_good_conductor_among_algebraic_rows_is_solved),
      cmocka_unit_test(kinsol_needs_no_identity)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
