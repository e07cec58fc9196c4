/* Particular matrices, and what is found in them. */

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "found.h"

static void assert_solved(const Found* found, double gamma, bool by_sweeps) {
  SUNMatrix A =
      scheme_matrix(&found->scheme, AS_CSC, 1, -gamma, found->y->sunctx);
  int sweeps = 0;
  assert_at_most(found_solve_error(found, A, gamma, &sweeps), 1e-11);
  assert_int_equal(sweeps > 0, by_sweeps);
  SUNMatDestroy(A);
}

static void one_axis_is_solved_exactly(void** state) {
  for (size_t i = 0; i < 48; i++) {
    Layout layout = layout_plain(60, 1, 1);
    layout.species = 1 + i % 6;
    layout.blocked = i / 6 % 2;
    layout.five_point = i / 12 % 2;
    layout.ends[0] = i / 24 ? PERIODIC : FROZEN;
    layout.reaction = 1;
    Found found = found_create(layout, NULL, *state);
    assert_ok(found_read(&found, (Storage)(i % 4), 2));
    assert_true(arkamf_operator_is_exact(found.op));
    assert_true(found_the_grid(&found));
    assert_solved(&found, 2, false);
    found_free(&found);
  }
}

static void tiny_grids_add_up(void** state) {
  for (size_t i = 0; i < 27; i++) {
    Found found = found_create(
        layout_plain(1 + i % 3, 1 + i / 3 % 3, 1 + i / 9), NULL, *state);
    assert_ok(found_read(&found, AS_DENSE, 1));
    assert_at_most(found_error(&found, 1), 1e-14);
    found_free(&found);
  }
}

/* A diagonal of the mixed terms could pass for an axis of n + 1 points. */
static void nearly_square_grids_are_not_skewed(void** state) {
  for (size_t i = 0; i < 20; i++) {
    const size_t n = 30 + 3 * i;
    Layout layout = layout_plain(n, i % 2 ? n + 1 : n - 1, 1);
    layout.ends[0] = layout.ends[1] = (Ends)(i % ENDS);
    layout.mixed = 0.6;
    Found found = found_create(layout, NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_true(found_the_grid(&found));
    found_free(&found);
  }
}

/* The noise of I - A must neither make a third factor nor hide constants. */
static void constants_survive_a_tiny_gamma(void** state) {
  for (int i = 0; i < 3 * ENDS; i++) {
    Layout layout = layout_plain(40, 33, 1);
    layout.diffusion[1] = 1e-3;
    layout.ends[0] = layout.ends[1] = (Ends)(i % ENDS);
    Found found = found_create(layout, NULL, *state);
    assert_ok(
        found_read(&found, AS_CSR, 0.7 * pow(1e-5, floor((double)i / ENDS))));
    assert_int_equal(found.op->part_count, 2);
    assert_null(strstr(found_text(&found), "own coefficients"));
    found_free(&found);
  }
}

static void a_varying_reaction_leaves_the_lines_alone(void** state) {
  Layout layout = layout_plain(30, 20, 1);
  layout.ends[1] = NEUMANN;
  layout.diffusion[0] = 3;
  Found found = found_create(layout, NULL, *state);
  for (size_t i = 0; i < found.scheme.size; i++)
    scheme_add(&found.scheme, i, i, 0.2 - NV_DATA_S(found.y)[i] / 2, AT_POINT);
  assert_ok(found_read(&found, AS_BAND, 1));
  assert_at_most(found_part_error(&found, 0, AT_POINT, 1), 1e-13);
  assert_at_most(found_part_error(&found, 1, 0, 1), 1e-13);
  assert_at_most(found_part_error(&found, 2, 1, 1), 1e-13);
  found_free(&found);
}

static void robin_and_face_data_go_to_their_axes(void** state) {
  Layout layout = layout_plain(12, 15, 1);
  layout.ends[0] = layout.ends[1] = NEUMANN;
  Found found = found_create(layout, NULL, *state);
  for (size_t j = 0; j < 15; j++)
    scheme_add(&found.scheme, 12 * j, 12 * j, -0.6, 0);
  for (size_t i = 0; i < 12; i++) scheme_add(&found.scheme, i, i, -2, 1);
  assert_ok(found_read(&found, AS_CSR, 1));
  assert_int_equal(found.op->part_count, 2);
  assert_at_most(found_part_error(&found, 0, 0, 1), 1e-13);
  assert_at_most(found_part_error(&found, 1, 1, 1), 1e-13);
  found_free(&found);
}

static void add_flux(Scheme* scheme, size_t from, size_t to, double rate,
                     int axis) {
  scheme_add(scheme, to, from, rate, axis);
  scheme_add(scheme, from, from, -rate, axis);
}

/* Upwind fluxes in a closed box, which pile up what they carry. */
static void converging_fluxes_need_no_point_part(void** state) {
  for (int diffusing = 0; diffusing < 2; diffusing++) {
    Layout layout = layout_plain(20, 16, 1);
    layout.ends[0] = layout.ends[1] = NEUMANN;
    layout.diffusion[0] = layout.diffusion[1] = diffusing;
    Found found = found_create(layout, NULL, *state);
    for (size_t i = 0; i < 320; i++) {
      if (i % 20 < 19)
        add_flux(&found.scheme, i, i + 1, 2 - 0.1 * (double)(i % 20), 0);
      if (i >= 20) add_flux(&found.scheme, i, i - 20, 0.5, 1);
    }
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_int_equal(found.op->part_count, 2);
    assert_at_most(found_error(&found, 1), 1e-14);
    assert_solved(&found, 30, true);
    found_free(&found);
  }
}

/* A chain of reactions is such a flow too, and passes for an axis. */
static void a_stiff_chain_of_reactions_is_solved(void** state) {
  Layout layout = layout_plain(12, 14, 1);
  layout.species = 3;
  Found found = found_create(layout, NULL, *state);
  for (size_t i = 0; i < found.scheme.size; i += 3) {
    add_flux(&found.scheme, i, i + 1, 1000, AT_POINT);
    add_flux(&found.scheme, i + 1, i, 3, AT_POINT);
    add_flux(&found.scheme, i + 1, i + 2, 10, AT_POINT);
  }
  assert_solved(&found, 1, true);
  found_free(&found);
}

/* Such as the error of difference quotients, or rows with no neighbours. */
static void a_negligible_leftover_joins_the_lines(void** state) {
  Layout layout = layout_plain(12, 15, 1);
  layout.hole = FROZEN_HOLE;
  Found found = found_create(layout, NULL, *state);
  for (size_t i = 0; i < found.scheme.size; i++)
    scheme_add(&found.scheme, i, i, 1e-8 * NV_DATA_S(found.y)[i], AT_POINT);
  assert_ok(found_read(&found, AS_CSR, 1));
  assert_int_equal(found.op->part_count, 2);
  assert_at_most(found_error(&found, 1), 1e-14);
  found_free(&found);
}

static void the_pattern_may_change(void** state) {
  Layout layouts[] = {layout_plain(12, 20, 1), layout_plain(240, 1, 1),
                      layout_plain(10, 12, 1), layout_plain(4, 6, 10),
                      layout_plain(20, 12, 1)};
  layouts[0].mixed = 0.2;
  layouts[2].species = 2;
  layouts[2].reaction = 1;
  Found found = found_create(layouts[0], NULL, *state);
  for (size_t i = 0; i < 20; i++) {
    scheme_free(&found.scheme);
    found.scheme = scheme_create(layouts[i / 2 % 5]);
    assert_ok(found_read(&found, AS_CSC, 1 + (double)i));
    assert_true(found_the_grid(&found));
    assert_at_most(found_error(&found, 1 + (double)i), 1e-14);
  }
  assert_true(arkamf_discovery_bytes(found.discovery) > 240 * sizeof(double));
  found_free(&found);
}

/* As in an array [y][species][x], which has no layout of its own. */
static void species_may_lie_between_two_axes(void** state) {
  for (size_t depth = 1; depth < 10; depth += 8) {
    Layout layout = layout_plain(10, 9, depth);
    layout.species = 2;
    layout.reaction = 1;
    Found found = found_create(layout, NULL, *state);
    for (size_t i = 0; i < 2 * found.scheme.count; i++) {
      size_t* u = i % 2 ? &found.scheme.term[i / 2].row
                        : &found.scheme.term[i / 2].column;
      *u = *u / 20 * 20 + *u % 2 * 10 + *u % 20 / 2;
    }
    assert_solved(&found, 1, true);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_int_equal(arkamf_operator_is_exact(found.op), depth > 1);
    if (depth > 1) assert_contains(found_text(&found), "between two axes");
    found_free(&found);
  }
}

static void explicit_zeros_are_no_entries(void** state) {
  Found found = found_create(layout_plain(12, 20, 1), NULL, *state);
  for (size_t i = 0; i < 240; i++)
    scheme_add(&found.scheme, i, i * 77 % 240, 0, ELSEWHERE);
  assert_ok(found_read(&found, AS_CSR, 1));
  assert_true(found_the_grid(&found));
  assert_null(found.op->rest);
  found_free(&found);
}

static void a_long_link_leaves_the_lines_in_use(void** state) {
  for (int heavy = 0; heavy < 2; heavy++) {
    Found found = found_create(layout_plain(20, 20, 1), NULL, *state);
    const double rate = heavy ? 50 : 0.1;
    scheme_add(&found.scheme, 45, 333, rate, ELSEWHERE);
    scheme_add(&found.scheme, 45, 45, -rate, ELSEWHERE);
    assert_solved(&found, 1, true);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_int_equal(found.op->odd.count, heavy);
    if (heavy) assert_contains(found_text(&found), "first in row 45");
    found_free(&found);
  }
}

static void the_biharmonic_operator_is_swept(void** state) {
  Scheme laplacian = scheme_create(layout_plain(14, 14, 1));
  Found found = found_create(laplacian.layout, NULL, *state);
  found.scheme.count = 0;
  const Term* end = laplacian.term + laplacian.count;
  for (const Term* a = laplacian.term; a < end; a++)
    for (const Term* b = laplacian.term; b < end; b++)
      if (a->column == b->row)
        scheme_add(&found.scheme, a->row, b->column, -a->value * b->value,
                   ELSEWHERE);
  assert_solved(&found, 10, true);
  found_free(&found);
  scheme_free(&laplacian);
}

/* A = 0.001 I - K, as under a mass matrix of cell areas. */
static void a_small_identity_is_swept(void** state) {
  Found found = found_create(layout_plain(14, 14, 1), NULL, *state);
  for (size_t i = 0; i < found.scheme.size; i++)
    scheme_add(&found.scheme, i, i, 0.999, AT_POINT);
  assert_solved(&found, 1, true);
  found_free(&found);
}

static void a_matrix_with_no_grid_is_not_split(void** state) {
  Found found = found_create(layout_plain(30, 30, 1), NULL, *state);
  uint64_t seed = 4;
  found.scheme.count = 0;
  for (size_t i = 0; i < 4500; i++)
    scheme_add(&found.scheme, i / 5, random_below(&seed, 900), 0.1, ELSEWHERE);
  assert_ok(found_read(&found, AS_CSR, 1));
  assert_int_equal(found.op->grid.axes, 0);
  assert_contains(found_text(&found), "no grid fits");
  /* KLU's factors would be nearly dense. */
  assert_solved(&found, 1, true);
  found_free(&found);
}

static void bad_matrices_are_refused_by_name(void** state) {
  Found found = found_create(layout_plain(5, 6, 1), NULL, *state);
  ArkamfLog* log = &found.op->space.log;
  struct {
    SUNMatrix A;
    const char* message;
  } cases[] = {
      {NULL, "SUNMatrix_AMFFromRhs"},
      {SUNDenseMatrix(30, 29, *state), "dense matrix is 30 by 29"},
      {SUNBandMatrix(31, 1, 1, *state), "band matrix is 31 by 31"},
      {SUNSparseMatrix(3, 30, 9, SUN_CSR_MAT, *state),
       "sparse matrix is 3 by 30"},
      {SUNMatrix_AMF(found.y, *state), "custom matrix"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    assert_true(found_take(&found, cases[i].A) < 0);
    assert_contains(log->last, cases[i].message);
    SUNMatDestroy(cases[i].A);
  }
  scheme_add(&found.scheme, 7, 8, NAN, 0);
  assert_int_equal(found_read(&found, AS_BAND, 1), ARKAMF_NOT_FINITE);
  found.scheme.count--;
  assert_ok(found_read(&found, AS_BAND, 1));
  found_free(&found);
}

static SUNMatrix_ID id_in_content(SUNMatrix A) {
  return *(SUNMatrix_ID*)A->content;
}

static void foreign_matrices_are_refused_by_name(void** state) {
  SUNMatrix_ID ids[] = {SUNMATRIX_CUSPARSE,    SUNMATRIX_MAGMADENSE,
                        SUNMATRIX_ONEMKLDENSE, SUNMATRIX_KOKKOSDENSE,
                        SUNMATRIX_GINKGO,      SUNMATRIX_SLUNRLOC};
  const char* names[] = {"cuSPARSE", "MAGMA",  "oneMKL",
                         "Kokkos",   "Ginkgo", "SuperLU"};
  SUNMatrix A = SUNMatNewEmpty(*state);
  A->ops->getid = id_in_content;
  for (size_t i = 0; i < sizeof ids / sizeof *ids; i++) {
    ArkamfLog log = {0};
    A->content = &ids[i];
    assert_int_equal(arkamf_discover_accepts(&log, A, 1), ARKAMF_UNSUPPORTED);
    assert_contains(log.last, names[i]);
  }
  SUNMatFreeEmpty(A);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(one_axis_is_solved_exactly),
      cmocka_unit_test(tiny_grids_add_up),
      cmocka_unit_test(converging_fluxes_need_no_point_part),
      cmocka_unit_test(a_stiff_chain_of_reactions_is_solved),
      cmocka_unit_test(species_may_lie_between_two_axes),
      cmocka_unit_test(nearly_square_grids_are_not_skewed),
      cmocka_unit_test(constants_survive_a_tiny_gamma),
      cmocka_unit_test(a_varying_reaction_leaves_the_lines_alone),
      cmocka_unit_test(robin_and_face_data_go_to_their_axes),
      cmocka_unit_test(a_negligible_leftover_joins_the_lines),
      cmocka_unit_test(the_pattern_may_change),
      cmocka_unit_test(explicit_zeros_are_no_entries),
      cmocka_unit_test(a_long_link_leaves_the_lines_in_use),
      cmocka_unit_test(the_biharmonic_operator_is_swept),
      cmocka_unit_test(a_small_identity_is_swept),
      cmocka_unit_test(a_matrix_with_no_grid_is_not_split),
      cmocka_unit_test(bad_matrices_are_refused_by_name),
      cmocka_unit_test(foreign_matrices_are_refused_by_name),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
