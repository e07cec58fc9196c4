/* The gathered entries of an operator against its product with a vector. */

#include <stdlib.h>

#include "matrix/entries.h"
#include "parts/callbacks.h"
#include "parts/sparse.h"
#include "support/check.h"

static ArkamfOperator* make_operator(SUNContext sunctx, size_t size) {
  N_Vector y = N_VNew_Serial((sunindextype)size, sunctx);
  ArkamfOperator* op = NULL;
  assert_ok(arkamf_operator_create(NULL, y, &op));
  N_VDestroy(y);
  return op;
}

static void check_entries(ArkamfOperator* op, ArkamfCsr* csr, uint64_t* seed) {
  const size_t size = op->space.size;
  double* x = malloc(2 * size * sizeof(double));
  double* y = x + size;
  random_fill(seed, x, size);
  assert_true(arkamf_operator_has_entries(op));
  assert_ok(arkamf_operator_entries(op, csr));
  assert_ok(arkamf_operator_apply(op, (ArkamfSum){NULL, 0, 1}, x, y));
  assert_int_equal(csr->rows, size);
  for (size_t row = 0; row < size; row++) {
    double product = 0;
    int diagonals = 0;
    for (sunindextype k = csr->start[row]; k < csr->start[row + 1]; k++) {
      assert_true(k == csr->start[row] || csr->column[k - 1] < csr->column[k]);
      diagonals += (size_t)csr->column[k] == row;
      product += csr->value[k] * x[csr->column[k]];
    }
    assert_int_equal(diagonals, 1);
    assert_near(product, y[row], 1e-13);
  }
  free(x);
}

static void set_random_sparse(ArkamfOperator* op, ArkamfPart** part,
                              double shift, double scale, uint64_t* seed) {
  const size_t size = op->space.size;
  ArkamfCsr csr = {0};
  assert_ok(arkamf_csr_reserve(NULL, &csr, size, 3 * size));
  random_fill(seed, csr.value, 3 * size);
  for (size_t k = 0; k < 3 * size; k++) {
    csr.column[k] = (sunindextype)(k % 3 ? random_below(seed, size) : k / 3);
    csr.start[k / 3] = (sunindextype)k + 1;
  }
  arkamf_csr_merge(&csr);
  assert_ok(arkamf_sparse_set(&op->space, part, &csr, shift, scale));
  arkamf_csr_release(&csr);
}

static void add_random_lines(ArkamfOperator* op, int axis, double* weights,
                             uint64_t* seed) {
  static const ARKAMFBoundary ends[] = {ARKAMF_DIRICHLET, ARKAMF_NEUMANN,
                                        ARKAMF_MIRROR, ARKAMF_PERIODIC};
  ArkamfLinesInput input = arkamf_grid_lines(&op->grid, axis);
  input.reach = 1 + (int)random_below(seed, 3);
  input.lower = ends[random_below(seed, 4)];
  input.upper = input.lower == ARKAMF_PERIODIC ? ARKAMF_PERIODIC
                                               : ends[random_below(seed, 3)];
  if (random_below(seed, 2)) {
    input.species = op->grid.species;
    input.species_stride = op->grid.species_stride;
  }
  random_fill(seed, weights, 7 * op->space.size);
  input.weights = weights;
  assert_ok(arkamf_operator_set_lines(op, op->part_count, &input));
}

static void test_random_operators(void** state) {
  uint64_t seed = 1;
  ArkamfCsr csr = {0};
  for (int trial = 0; trial < 300; trial++) {
    const int axes = 1 + trial % 3;
    const size_t species = 1 + random_below(&seed, 3);
    sunindextype points[3];
    size_t size = species;
    for (int axis = 0; axis < axes; axis++) {
      points[axis] = 1 + (sunindextype)random_below(&seed, 12);
      size *= (size_t)points[axis];
    }
    ArkamfOperator* op = make_operator(*state, size);
    assert_ok(arkamf_grid_make(NULL, size, axes, points, (int)species,
                               trial % 2 ? ARKAMF_BLOCKED : ARKAMF_INTERLEAVED,
                               &op->grid));
    double* weights = calloc(7 * size, sizeof(double));
    for (int axis = 0; axis < axes; axis++) {
      add_random_lines(op, axis, weights, &seed);
      check_entries(op, &csr, &seed);
    }
    assert_ok(arkamf_operator_set_diagonal(op, op->part_count, weights));
    for (size_t k = species * species; trial % 5 == 0 && k < species * size;
         k++)
      weights[k] = weights[k - species * species];
    assert_ok(arkamf_operator_set_blocks(op, op->part_count, weights));
    check_entries(op, &csr, &seed);
    ArkamfPart* sparse = NULL;
    set_random_sparse(op, &sparse, 1, -1, &seed);
    assert_ok(arkamf_operator_append(op, sparse));
    set_random_sparse(op, &op->rest, 0, 1, &seed);
    check_entries(op, &csr, &seed);
    arkamf_operator_truncate(op, 0);
    check_entries(op, &csr, &seed);
    free(weights);
    arkamf_operator_release(op);
  }
  arkamf_csr_release(&csr);
}

static void test_callbacks_have_no_entries(void** state) {
  ArkamfOperator* op = make_operator(*state, 5);
  ArkamfPart* part = NULL;
  assert_ok(
      arkamf_callbacks_set(&op->space, &part, &(ArkamfCallbacks){.norm = 1}));
  assert_ok(arkamf_operator_append(op, part));
  assert_false(arkamf_operator_has_entries(op));
  ArkamfCsr csr = {0};
  assert_int_equal(arkamf_operator_entries(op, &csr), ARKAMF_UNSUPPORTED);
  assert_contains(op->space.log.last, "callbacks");
  arkamf_operator_release(op);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_random_operators),
      cmocka_unit_test(test_callbacks_have_no_entries)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
