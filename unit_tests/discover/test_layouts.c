/* Random layouts: the parts add up, the grid is found, the answer is KLU's. */

#include <stdlib.h>

#include "found.h"

/* ARKAMF_TEST_LAYOUTS asks for a longer run. */
static uint64_t layout_count(void) {
  const char* text = getenv("ARKAMF_TEST_LAYOUTS");
  return text ? strtoull(text, NULL, 10) : 150;
}

/* Prints what is wrong, and returns whether anything is. */
static bool is_wrong(const Found* found, SUNMatrix A, double gamma,
                     double scale) {
  int sweeps = 0;
  const double sum_error = found_error(found, scale);
  const double solve_error = found_solve_error(found, A, gamma, &sweeps);
  if (sum_error <= 1e-12 && solve_error <= 1e-11 && sweeps > 0 &&
      found_the_grid(found))
    return false;
  layout_print(&found->scheme.layout);
  print_error("gamma %g: sum off by %g, solve by %g after %d sweeps\n%s\n",
              gamma, sum_error, solve_error, sweeps, found_text(found));
  return true;
}

static void from_a_matrix(void** state) {
  int wrong = 0;
  for (uint64_t i = 0; i < layout_count(); i++) {
    uint64_t seed = i * 0x9E3779B97F4A7C15U;
    Found found = found_create(layout_draw(&seed), NULL, *state);
    const Storage storage =
        (Storage)random_below(&seed, found.scheme.size < 700 ? 4 : 2);
    const double gamma = exp(random_between(&seed, -3, 2));
    assert_ok(found_read(&found, storage, gamma));
    SUNMatrix A = scheme_matrix(&found.scheme, storage, 1, -gamma, *state);
    wrong += is_wrong(&found, A, gamma, gamma);
    SUNMatDestroy(A);
    found_free(&found);
  }
  assert_int_equal(wrong, 0);
}

static void from_the_right_hand_side(void** state) {
  int wrong = 0;
  for (uint64_t i = 0; i < layout_count(); i++) {
    uint64_t seed = ~i * 0x9E3779B97F4A7C15U;
    Found found = found_create(layout_draw(&seed), scheme_rhs, *state);
    const double gamma = exp(random_between(&seed, -3, 2));
    if (i % 3 == 0) N_VConst(0, found.y);
    assert_ok(found_probe(&found, 0));
    assert_true(found.report.affine);
    assert_ok(SUNMatScaleAddI(-gamma, found.split));
    wrong += is_wrong(&found, found.split, gamma, 1);
    found_free(&found);
  }
  assert_int_equal(wrong, 0);
}

/* Three-point lines with two ends each must be found inside a ball or a shell.
 * Any other domain may be read in any way. */
static bool must_be_traced(const Layout* layout, Domain domain) {
  bool plain = !domain.shuffled && domain.shape <= SHELL &&
               layout->hole == NO_HOLE && layout->cross == 0 &&
               layout->fourth == 0 && !layout->elements && !layout->five_point;
  for (int a = 0; a < layout->axes; a++)
    plain &= layout->points[a] > 8 && layout->ends[a] < FROZEN;
  return plain;
}

static void inside_a_mask(void** state) {
  int wrong = 0;
  for (uint64_t i = 0; i < layout_count() / 3; i++) {
    uint64_t seed = (i + 777) * 0x9E3779B97F4A7C15U;
    const Layout layout = layout_draw(&seed);
    const Domain domain = {(Shape)(BALL + random_below(&seed, SHAPES - BALL)),
                           .shuffled = i % 7 == 0, .seed = i};
    const bool probed = i % 3 == 0;
    const double gamma = exp(random_between(&seed, -3, 2));
    Scheme scheme = scheme_create(layout);
    scheme_confine(&scheme, domain);
    Found found = found_adopt(scheme, probed ? scheme_rhs : NULL, *state);
    assert_ok(probed ? found_probe(&found, 0) : found_read(&found, AS_CSR, 1));
    assert_true(!probed || found.report.affine);
    SUNMatrix A = scheme_matrix(&found.scheme, AS_CSC, 1, -gamma, *state);
    int sweeps = 0;
    const double solve_error = found_solve_error(&found, A, gamma, &sweeps);
    const bool traced = found.op->mask.axes == layout.axes && sweeps > 0 &&
                        found.op->grid.species == layout.species;
    if (!(found_error(&found, 1) <= 1e-12 && solve_error <= 1e-11) ||
        (must_be_traced(&layout, domain) && !traced)) {
      layout_print(&layout);
      print_error("shape %d, gamma %g: solve off by %g\n%s\n",
                  (int)domain.shape, gamma, solve_error, found_text(&found));
      wrong++;
    }
    SUNMatDestroy(A);
    found_free(&found);
  }
  assert_int_equal(wrong, 0);
}

/* Without terms that couple axes or species, each axis gets just its own. */
static void lines_are_the_one_dimensional_operators(void** state) {
  int wrong = 0;
  for (uint64_t i = 0; i < 2 * layout_count(); i++) {
    uint64_t seed = (i + 12345) * 0x9E3779B97F4A7C15U;
    Layout layout = layout_draw(&seed);
    layout.mixed = layout.cross = layout.fourth = 0;
    layout.varying = layout.elements = false;
    /* Else one stencil may reach both the hole and a boundary. */
    if (layout.five_point) layout.hole = NO_HOLE;
    for (int a = 0; a < layout.axes; a++)
      if (layout.points[a] < 5) layout.points[a] = 5;
    Found found = found_create(layout, NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 0.5));
    const int first = found.op->part_count - layout.axes;
    bool right = first == (layout.reaction > 0) && !found.op->rest;
    for (int a = 0; right && a < layout.axes; a++)
      right = found_part_error(&found, first + a, a, 0.5) <= 1e-12;
    if (!right) layout_print(&layout);
    wrong += !right;
    found_free(&found);
  }
  assert_int_equal(wrong, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(from_a_matrix),
      cmocka_unit_test(from_the_right_hand_side),
      cmocka_unit_test(inside_a_mask),
      cmocka_unit_test(lines_are_the_one_dimensional_operators),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
