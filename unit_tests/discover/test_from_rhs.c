/* Particular right-hand sides, and what probing makes of them. */

#include "found.h"

/* The relative difference of op's column j from the scheme's. */
static double column_error(const Found* found, size_t j) {
  double* x = NV_DATA_S(found->scratch[0]);
  double* expected = NV_DATA_S(found->scratch[1]);
  double* column = NV_DATA_S(found->scratch[2]);
  N_VConst(0, found->scratch[0]);
  x[j] = 1;
  scheme_apply(&found->scheme, -1, x, expected);
  assert_ok(
      arkamf_operator_apply(found->op, (ArkamfSum){.scale = 1}, x, column));
  return relative_difference(column, expected, found->scheme.size);
}

static void calls_do_not_grow_with_the_grid(void** state) {
  const size_t sizes[][3] = {
      {16, 16, 1}, {300, 200, 1}, {10, 10, 10}, {40, 40, 40}};
  for (size_t i = 0; i < 4; i++) {
    Found found =
        found_create(layout_plain(sizes[i][0], sizes[i][1], sizes[i][2]),
                     scheme_rhs, *state);
    assert_ok(found_probe(&found, 0));
    assert_true(found_the_grid(&found));
    assert_at_most(found.scheme.calls, 20);
    assert_ok(found_probe(&found, 1));
    assert_int_equal(found.scheme.calls, 2);
    assert_false(found.report.changed);
    found_free(&found);
  }
}

static void forcing_and_state_of_any_size_leave_rounding(void** state) {
  const double sizes[] = {0, 1e-25, 1, 1e14};
  for (size_t i = 0; i < 16; i++) {
    Layout layout = layout_plain(20, 17, 1);
    layout.diffusion[1] = 1.0 / 3;
    layout.forcing = sizes[i % 4];
    Found found = found_create(layout, scheme_rhs, *state);
    N_VScale(sizes[i / 4], found.y, found.y);
    assert_ok(found_probe(&found, 0));
    assert_true(found.report.affine);
    assert_int_equal(found.op->part_count, 2);
    assert_at_most(found_error(&found, 1), 1e-14);
    assert_null(strstr(found_text(&found), "own coefficients"));
    found_free(&found);
  }
}

static void a_slow_species_is_not_lost_in_its_forcing(void** state) {
  Layout layout = layout_plain(12, 12, 1);
  layout.species = 2;
  layout.forcing = 1;
  Found found = found_create(layout, scheme_rhs, *state);
  for (size_t i = 0; i < found.scheme.count; i++)
    if (found.scheme.term[i].row % 2) found.scheme.term[i].value *= 1e-9;
  assert_ok(found_probe(&found, 0));
  assert_at_most(column_error(&found, 131), 1e-14);
  found_free(&found);
}

static void a_changed_operator_is_noticed(void** state) {
  Found found = found_create(layout_plain(40, 50, 1), scheme_rhs, *state);
  assert_ok(found_probe(&found, 0));
  found.scheme.term[999].value *= 1 + 1e-8;
  assert_ok(found_probe(&found, 0));
  assert_true(found.report.changed);
  assert_at_most(found_error(&found, 1), 1e-14);
  /* One weak link, one way, that no sampled column would show. */
  scheme_add(&found.scheme, 777, 1500, 1e-6, ELSEWHERE);
  assert_ok(found_probe(&found, 0));
  assert_at_most(found_error(&found, 1), 1e-14);
  assert_at_most(found.scheme.calls, 40);
  assert_true(found.report.affine);
  found_free(&found);
}

/* Each corner has diagonals of its own: 125 in all. */
static void a_full_periodic_stencil_is_closed(void** state) {
  Found found = found_create(layout_plain(14, 15, 13), scheme_rhs, *state);
  for (size_t i = 0; i < 27 * found.scheme.size; i++) {
    const size_t row = i / 27;
    const size_t x = (row + 13 + i % 3) % 14;
    const size_t y = (row / 14 + 14 + i / 3 % 3) % 15;
    const size_t z = (row / 210 + 12 + i / 9 % 3) % 13;
    scheme_add(&found.scheme, row, x + 14 * y + 210 * z,
               i % 27 == 13 ? -1.3 : 0.05, ELSEWHERE);
  }
  assert_ok(found_probe(&found, 0));
  assert_true(found_the_grid(&found));
  assert_false(arkamf_operator_is_exact(found.op));
  assert_at_most(found_error(&found, 1), 1e-14);
  found_free(&found);
}

/* Stiff, with a kink at the uniform state in every tenth row. */
static int kinked(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 1; i < NV_LENGTH_S(y); i += 10)
    NV_Ith_S(ydot, i) += 1e3 * fabs(NV_Ith_S(y, i - 1) - NV_Ith_S(y, i));
  return 0;
}

static void kinks_do_not_hide_a_coupling_for_long(void** state) {
  Found found = found_create(layout_plain(12, 10, 1), kinked, *state);
  N_VConst(1, found.y);
  scheme_add(&found.scheme, 64, 7, 1, ELSEWHERE);
  for (int i = 0; i < 20; i++) assert_ok(found_probe(&found, 0));
  assert_false(found.report.affine);
  assert_at_most(column_error(&found, 7), 1e-6);
  found_free(&found);
}

/* The link is all of its row, and below the rounding of every other row. */
static void a_lone_link_keeps_its_weight(void** state) {
  Layout layout = layout_plain(15, 10, 1);
  layout.ends[0] = FROZEN;
  layout.diffusion[0] = layout.diffusion[1] = 1e18;
  Found found = found_create(layout, scheme_rhs, *state);
  scheme_add(&found.scheme, 90, 37, 1, ELSEWHERE);
  assert_ok(found_probe(&found, 0));
  assert_true(found.report.affine);
  N_VConst(1, found.scratch[0]);
  assert_ok(SUNMatMatvec(found.split, found.scratch[0], found.scratch[1]));
  assert_near(NV_Ith_S(found.scratch[1], 90), 1, 1e-14);
  found_free(&found);
}

static void a_given_grid_is_kept(void** state) {
  Found found = found_create(layout_plain(2, 12, 14), scheme_rhs, *state);
  const sunindextype points[] = {12, 14};
  assert_ok(
      SUNMatrix_AMFSetGrid(found.split, 2, points, 2, ARKAMF_INTERLEAVED));
  assert_ok(found_probe(&found, 0));
  assert_int_equal(found.op->grid.species, 2);
  assert_contains(found_text(&found), "2 x 2 blocks");
  assert_at_most(found_error(&found, 1), 1e-14);
  found_free(&found);
}

static void a_wrong_given_grid_does_no_harm(void** state) {
  Found found = found_create(layout_plain(12, 14, 1), scheme_rhs, *state);
  const sunindextype points[] = {14, 12};
  assert_ok(SUNMatrix_AMFSetGrid(found.split, 2, points, 1, ARKAMF_BLOCKED));
  assert_ok(found_probe(&found, 0));
  assert_true(arkamf_operator_is_exact(found.op));
  assert_at_most(found_error(&found, 1), 1e-14);
  found_free(&found);
}

/* Two blocked species, in units U and V: u' = -u v^2 and v' = u v^2. */
#define U 1e12
#define V 1e-9

static int autocatalysis(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const size_t points = ((Scheme*)data)->size / 2;
  scheme_rhs(t, y, ydot, data);
  for (size_t i = 0; i < points; i++) {
    const double v = NV_DATA_S(y)[points + i] / V;
    const double rate = NV_DATA_S(y)[i] / U * v * v;
    NV_DATA_S(ydot)[i] -= U * rate;
    NV_DATA_S(ydot)[points + i] += V * rate;
  }
  return 0;
}

/* v = 0 at first, so that the species are not coupled until later. */
static void badly_scaled_species_that_couple_later(void** state) {
  Layout layout = layout_plain(12, 10, 1);
  layout.species = 2;
  layout.blocked = true;
  Found found = found_create(layout, autocatalysis, *state);
  double* y = NV_DATA_S(found.y);
  for (size_t i = 0; i < 240; i++) y[i] *= i < 120 ? U : 0;
  assert_ok(found_probe(&found, 0));
  assert_false(found.report.affine);
  for (size_t i = 120; i < 240; i++) y[i] = V / 2;
  assert_ok(found_probe(&found, 0));
  for (size_t i = 0; i < 120; i++) {
    scheme_add(&found.scheme, i, i, -0.25, AT_POINT);
    scheme_add(&found.scheme, i, 120 + i, -y[i] / V, AT_POINT);
    scheme_add(&found.scheme, 120 + i, i, 0.25 * V / U, AT_POINT);
    scheme_add(&found.scheme, 120 + i, 120 + i, y[i] / U, AT_POINT);
  }
  assert_true(found_the_grid(&found));
  assert_at_most(column_error(&found, 55), 1e-6);
  assert_at_most(column_error(&found, 175), 1e-6);
  assert_null(strstr(found_text(&found), "own coefficients"));
  found_free(&found);
}

static int faint_cubic(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++)
    NV_Ith_S(ydot, i) -= 1e-6 * pow(NV_Ith_S(y, i), 3);
  return 0;
}

static void a_faint_nonlinearity_is_noticed_at_zero(void** state) {
  Found found = found_create(layout_plain(12, 10, 1), faint_cubic, *state);
  N_VConst(0, found.y);
  assert_ok(found_probe(&found, 0));
  assert_false(found.report.affine);
  assert_at_most(found_error(&found, 1), 1e-12);
  found_free(&found);
}

/* Affine on [0, 1]. Outside, by the time t: a failure of either sign, or NaN.
 */
static int fractions_only(sunrealtype t, N_Vector y, N_Vector ydot,
                          void* data) {
  scheme_rhs(t, y, ydot, data);
  if (N_VMin(y) >= 0 && N_VMaxNorm(y) <= 1) return 0;
  if (t == 0) NV_Ith_S(ydot, 5) = NAN;
  return (int)t;
}

static void probes_stay_where_fi_is_defined(void** state) {
  for (int t = -1; t <= 1; t++) {
    Found found = found_create(layout_plain(12, 10, 1), fractions_only, *state);
    for (sunindextype i = 0; i < 120; i++) NV_Ith_S(found.y, i) = i % 3 == 0;
    assert_ok(found_probe(&found, t));
    assert_string_equal(SUNMatrix_AMFGetLastMessage(found.split), "");
    assert_true(found.report.affine);
    assert_at_most(found_error(&found, 1), 1e-12);
    found_free(&found);
  }
}

static int saturating(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++)
    NV_Ith_S(ydot, i) += pow(1 - NV_Ith_S(y, i), 2.5);
  return 0;
}

static void a_state_may_reach_the_end_of_its_range(void** state) {
  Found found = found_create(layout_plain(12, 10, 1), saturating, *state);
  N_VConst(0.5, found.y);
  assert_ok(found_probe(&found, 0));
  N_VConst(1, found.y);
  assert_ok(found_probe(&found, 0));
  assert_at_most(found_error(&found, 1), 1e-6);
  found_free(&found);
}

/* Writes boundary values into y, and leaves the frozen rates unwritten. */
static int untidy(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const double frozen = NV_Ith_S(ydot, 0);
  scheme_rhs(t, y, ydot, data);
  NV_Ith_S(ydot, 0) = frozen;
  NV_Ith_S(y, 0) = 7;
  return 0;
}

static void fi_may_be_untidy(void** state) {
  Layout layout = layout_plain(12, 10, 1);
  layout.ends[0] = FROZEN;
  Found found = found_create(layout, untidy, *state);
  N_VConst(1, found.y);
  for (int i = 0; i < 3; i++) N_VConst(NAN, found.scratch[i]);
  assert_ok(found_probe(&found, 0));
  assert_at_most(found_error(&found, 1), 1e-14);
  assert_near(NV_Ith_S(found.y, 0), 1, 0);
  found_free(&found);
}

/* Every rate depends on the mean if t = 0; else only the first one does. */
static int mean_field(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const sunindextype size = NV_LENGTH_S(y);
  const double mean = N_VL1Norm(y) / (double)size;
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < (t == 0 ? size : 1); i++)
    NV_Ith_S(ydot, i) -= mean;
  return 0;
}

static void non_local_terms_are_found_or_refused(void** state) {
  for (size_t t = 0; t < 2; t++) {
    Found small = found_create(layout_plain(20, 16, 1), mean_field, *state);
    assert_ok(found_probe(&small, (double)t));
    for (size_t i = 0; i < (t ? 320 : 320 * 320); i++)
      scheme_add(&small.scheme, i / 320, i % 320, -1.0 / 320, ELSEWHERE);
    assert_at_most(found_error(&small, 1), 1e-12);
    found_free(&small);

    Found large = found_create(layout_plain(50, 50, 1), mean_field, *state);
    assert_true(found_probe(&large, (double)t) < 0);
    assert_contains(SUNMatrix_AMFGetLastMessage(large.split), "to fe");
    found_free(&large);
  }
}

/* Returns t, from the call number layout.cross on. */
static int failing(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Scheme* scheme = data;
  N_VScale(-1, y, ydot);
  return (double)++scheme->calls > scheme->layout.cross ? (int)t : 0;
}

static void failures_of_fi_are_passed_on(void** state) {
  for (int i = 0; i < 16; i++) {
    const int flag = i % 2 ? 3 : -3;
    Found found = found_create(layout_plain(6, 6, 1), failing, *state);
    found.scheme.layout.cross = floor(i / 2.0);
    assert_true(found_probe(&found, flag) * flag > 0);
    assert_contains(SUNMatrix_AMFGetLastMessage(found.split), "fi returned");
    assert_ok(found_probe(&found, 0));
    found_free(&found);
  }
}

static void bad_input_is_refused(void** state) {
  Found found = found_create(layout_plain(6, 6, 1), scheme_rhs, *state);
  assert_null(SUNMatrix_AMFFromRhs(found.y, NULL, *state));
  assert_null(SUNMatrix_AMFFromRhs(NULL, scheme_rhs, *state));
  assert_true(SUNMatrix_AMFJacFn(0, found.y, NULL, found.split, NULL, NULL,
                                 NULL, NULL) < 0);
  NV_Ith_S(found.y, 0) = NAN;
  assert_true(found_probe(&found, 0) > 0);
  assert_contains(SUNMatrix_AMFGetLastMessage(found.split), "unknown 0");
  found_free(&found);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(calls_do_not_grow_with_the_grid),
      cmocka_unit_test(forcing_and_state_of_any_size_leave_rounding),
      cmocka_unit_test(a_slow_species_is_not_lost_in_its_forcing),
      cmocka_unit_test(a_changed_operator_is_noticed),
      cmocka_unit_test(a_full_periodic_stencil_is_closed),
      cmocka_unit_test(kinks_do_not_hide_a_coupling_for_long),
      cmocka_unit_test(a_lone_link_keeps_its_weight),
      cmocka_unit_test(a_given_grid_is_kept),
      cmocka_unit_test(a_wrong_given_grid_does_no_harm),
      cmocka_unit_test(badly_scaled_species_that_couple_later),
      cmocka_unit_test(a_faint_nonlinearity_is_noticed_at_zero),
      cmocka_unit_test(probes_stay_where_fi_is_defined),
      cmocka_unit_test(a_state_may_reach_the_end_of_its_range),
      cmocka_unit_test(fi_may_be_untidy),
      cmocka_unit_test(non_local_terms_are_found_or_refused),
      cmocka_unit_test(failures_of_fi_are_passed_on),
      cmocka_unit_test(bad_input_is_refused),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
