/* IDA and KINSOL after the one-word swap: KLU's answer, and its iterations. */

#include <kinsol/kinsol.h>

#include "packages.h"

typedef struct {
  Problem problem;
  double sweeps; /* a solve, at most */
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
  assert_int_equal(work->by_klu + work->exact + work->failed, 0);
  assert_contains(work->split, "lines along axis 1");
  assert_contains(work->split, "divided by their sums");
  assert_at_most(work->sweeps_a_solve, given.sweeps);
  N_VDestroy(pair.ours.y);
  N_VDestroy(pair.klu.y);
  return pair;
}

static Pair ida_like_klu(Case given, SUNContext ctx) {
  const Pair pair = like_klu(solve_with_ida, given, 5e-5, ctx);
  assert_at_most(pair.ours.steps, 1.1 * (double)pair.klu.steps);
  /* IDACalcIC solves once more than it iterates. */
  assert_in_range(pair.ours.work.solves - pair.ours.iterations, 1, 4);
  return pair;
}

static void ida_takes_few_sweeps_in_any_units(void** state) {
  const Case cases[] = {{{.storage = CSR}, 2.7},
                        {{{.unit = 1e-9}, .storage = CSR}, 2.7},
                        {{{{14, 12}, .unit = -1e9}, .storage = BAND}, 2.5},
                        {{{.cubic = 10}, .storage = CSR}, 2.7},
                        {{{{14, 12}, .elements = true}, .storage = CSR}, 3}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    ida_like_klu(cases[i], *state);
}

/* With these units, the rows of IDA's first matrix sum to 1. */
static void a_first_matrix_near_the_identity_does_no_harm(void** state) {
  ida_like_klu((Case){{{.unit = 25 * 21 * 1e-6}, .storage = CSR}, 2.7}, *state);
}

static void ida_keeps_the_heat(void** state) {
  const Case given = {{{.closed = true, .grading = 1}, .storage = CSR}, 3.3};
  assert_at_most(ida_like_klu(given, *state).ours.lost_heat, 1e-13);
}

static void ida_may_have_algebraic_rows(void** state) {
  const Case cases[] = {
      {{.algebraic = A_STRIP}, 8.5},
      {{{{14, 12}, .closed = true}, BAND, .algebraic = ALL_BUT_A_STRIP}, 6.5},
      {{{{9, 6, 5}, .cubic = 3}, .algebraic = A_STRIP}, 6}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
    assert_contains(ida_like_klu(cases[i], *state).ours.work.split,
                    "have no mass");
}

static void kinsol_needs_no_identity(void** state) {
  const Case cases[] = {
      {{.strategy = KIN_NONE}, 25},
      {{{.unit = 1e-9}, .storage = BAND}, 28},
      {{{.unit = 1e9, .cubic = 10}, .strategy = KIN_LINESEARCH}, 20},
      {{{.cubic = 1}, BAND, .strategy = KIN_PICARD}, 25},
      {{{.grading = 2, .cubic = 10}, .storage = CSR}, 31},
      {{{.elements = true, .cubic = 10}, .storage = CSR}, 38},
      {{{.points = {10, 9, 8}}, .storage = CSR}, 23},
      {{{.cubic = 10}, .storage = BY_HAND}, 20}};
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
      cmocka_unit_test(kinsol_needs_no_identity)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
