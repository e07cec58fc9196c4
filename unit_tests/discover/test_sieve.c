/* Probing where the Jacobian lies on no few diagonals: masks, and unknowns in
 * any order. */

#include "found.h"

static const Domain ball = {BALL, .closed = true};
static const Domain shuffled = {BALL, .shuffled = true};

/* The calls of a first Jacobian, which must be right. */
static double first_calls(Layout layout, int wide, Domain domain,
                          SUNContext ctx) {
  Found found = found_confined(layout, wide, domain, scheme_rhs, ctx);
  assert_ok(found_probe(&found, 0));
  const double calls = (double)found.scheme.calls;
  assert_true(found.report.affine);
  assert_at_most(found_error(&found, 1), 1e-14);
  assert_ok(found_probe(&found, 1));
  assert_int_equal(found.scheme.calls, 2);
  found_free(&found);
  return calls;
}

/* From about 2^9 unknowns to 2^13 and more. Small masks also spend calls on
 * diagonals that do not close. */
static void calls_grow_as_the_logarithm(void** state) {
  for (size_t n = 25, bits = 9; n <= 100; n *= 2, bits += 2) {
    const Layout square = layout_plain(n, n, 1);
    assert_at_most(first_calls(square, 0, ball, *state), 250);
    assert_at_most(first_calls(square, 0, shuffled, *state), 16 * bits);
  }
  for (size_t n = 10, bits = 9; n <= 26; n += 8, bits += 2) {
    const Layout cube = layout_plain(n, n, n);
    assert_at_most(first_calls(cube, 0, ball, *state), 400);
    assert_at_most(first_calls(cube, 0, shuffled, *state), 22 * bits);
  }
  assert_at_most(first_calls(layout_plain(16, 16, 16), 3, ball, *state), 420);
}

static int cubic(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++)
    NV_Ith_S(ydot, i) -= pow(NV_Ith_S(y, i), 3);
  return 0;
}

static void later_jacobians_take_a_call_a_colour(void** state) {
  for (int i = 0; i < 4; i++) {
    Found found = found_confined(layout_plain(12, 13, 11), i / 2 * 3,
                                 i % 2 ? shuffled : ball, cubic, *state);
    assert_ok(found_probe(&found, 0));
    N_VConst(2, found.y);
    assert_ok(found_probe(&found, 1));
    assert_at_most(found.scheme.calls, i / 2 ? 55 : 18);
    for (size_t u = 0; u < found.scheme.size; u++)
      scheme_add(&found.scheme, u, u, -12, AT_POINT);
    assert_at_most(found_error(&found, 1), 1e-6);
    found_free(&found);
  }
}

static void the_pattern_grows(void** state) {
  Found found =
      found_confined(layout_plain(14, 15, 16), 0, ball, scheme_rhs, *state);
  const size_t size = found.scheme.size;
  assert_ok(found_probe(&found, 0));
  const long first = found.scheme.calls;
  /* One weak link takes a bisection, and many take the sieve again. */
  scheme_add(&found.scheme, 777, 1500, 1e-6, ELSEWHERE);
  assert_ok(found_probe(&found, 0));
  assert_true(found.report.affine);
  assert_at_most(found_error(&found, 1), 1e-14);
  assert_at_most(found.scheme.calls, 60);
  for (size_t rows = 40; rows < size; rows += size - 41) {
    for (size_t u = 0; u < rows; u++)
      scheme_add(&found.scheme, u, (u * rows + 5) % size, 1e-3, ELSEWHERE);
    assert_ok(found_probe(&found, 0));
    assert_true(found.report.affine);
    assert_at_most(found_error(&found, 1), 1e-14);
    assert_at_most(found.scheme.calls, 2 * first);
  }
  found_free(&found);
}

/* Unknown 2 i feeds unknown 2 i + 1 at the rate of their product. */
static int product(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i += 2) {
    const double rate = NV_Ith_S(y, i) * NV_Ith_S(y, i + 1);
    NV_Ith_S(ydot, i) -= rate;
    NV_Ith_S(ydot, i + 1) += rate;
  }
  return 0;
}

static void a_product_of_zeros_is_foreseen(void** state) {
  Layout layout = layout_plain(13, 14, 12);
  layout.species = 2;
  Found found = found_confined(layout, 0, ball, product, *state);
  N_VConst(0, found.y);
  assert_ok(found_probe(&found, 0));
  N_VConst(1, found.y);
  assert_ok(found_probe(&found, 0));
  assert_at_most(found.scheme.calls, 25);
  for (size_t i = 0; i < 2 * found.scheme.size; i++)
    scheme_add(&found.scheme, i / 2, i / 4 * 2 + i % 2, i / 2 % 2 ? 1 : -1,
               AT_POINT);
  assert_at_most(found_error(&found, 1), 1e-6);
  found_free(&found);
}

/* Each row feels a far unknown only while that is the larger of the two. */
static int one_sided(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const sunindextype size = NV_LENGTH_S(y);
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < size; i++)
    NV_Ith_S(ydot, i) +=
        fmin(fmax(NV_Ith_S(y, (7 * i + 3) % size) - NV_Ith_S(y, i), 0),
             fmax(NV_Ith_S(y, (11 * i + 5) % size) - NV_Ith_S(y, i), 0));
  return 0;
}

static void kinks_do_not_call_the_sieve_each_time(void** state) {
  Found found =
      found_confined(layout_plain(12, 13, 11), 0, ball, one_sided, *state);
  N_VConst(1, found.y);
  assert_ok(found_probe(&found, 0));
  long calls = 0;
  for (int i = 0; i < 40; i++) {
    assert_ok(found_probe(&found, 0));
    calls += found.scheme.calls;
  }
  assert_at_most(calls, 40 * 35);
  found_free(&found);
}

/* A well joins one unknown to `cells` others, and all feel unknown 9. */
static Found with_well(size_t cells, SUNContext ctx) {
  Found found =
      found_confined(layout_plain(17, 18, 16), 0, ball, scheme_rhs, ctx);
  for (size_t k = 0; k < cells; k++) {
    scheme_add(&found.scheme, 100, 3 * k + 200, 0.01, ELSEWHERE);
    scheme_add(&found.scheme, 3 * k + 200, 100, 0.01, ELSEWHERE);
  }
  for (size_t u = 0; u < found.scheme.size; u++)
    scheme_add(&found.scheme, u, 9, 0.01, ELSEWHERE);
  return found;
}

static void long_rows_are_found_or_refused(void** state) {
  Found found = with_well(100, *state);
  assert_ok(found_probe(&found, 0));
  assert_at_most(found_error(&found, 1), 1e-14);
  found_free(&found);
  found = with_well(700, *state);
  assert_int_equal(found_probe(&found, 0), ARKAMF_UNSUPPORTED);
  assert_contains(SUNMatrix_AMFGetLastMessage(found.split),
                  "number 100 is coupled to more than 512");
  found_free(&found);
}

/* Fails once, in the call of number t. */
static int stumbling(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  return (double)((Scheme*)data)->calls == t;
}

static void a_refused_probe_leaves_no_gap(void** state) {
  for (int call = 2; call < 140; call += 9) {
    Found found =
        found_confined(layout_plain(9, 10, 8), 0, ball, stumbling, *state);
    assert_ok(found_probe(&found, call));
    assert_at_most(found_error(&found, 1), 1e-6);
    found_free(&found);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(calls_grow_as_the_logarithm),
      cmocka_unit_test(later_jacobians_take_a_call_a_colour),
      cmocka_unit_test(the_pattern_grows),
      cmocka_unit_test(a_product_of_zeros_is_foreseen),
      cmocka_unit_test(kinks_do_not_call_the_sieve_each_time),
      cmocka_unit_test(long_rows_are_found_or_refused),
      cmocka_unit_test(a_refused_probe_leaves_no_gap),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
