/* The whole stencil on every instruction set, against the matrix that it is
 * made from. */

#include "parts/diagonals.h"
#include "support/check.h"

enum { MOST_OFFSETS = 12 };

/* Diagonals that are constant, varying or thin, near the main one or as far off
 * as the matrix allows. */
static void draw_matrix(uint64_t* seed, size_t width, size_t size,
                        ArkamfCsr* matrix) {
  ArkamfLog log = {0};
  const size_t count = random_below(seed, MOST_OFFSETS);
  size_t offset[MOST_OFFSETS], kind[MOST_OFFSETS];
  for (size_t k = 0; k < count; k++) {
    offset[k] = random_below(seed, 8) ? (random_below(seed, 3) - 1) * width +
                                            random_below(seed, 5) - 2
                                      : random_below(seed, 2 * size) - size;
    kind[k] = random_below(seed, 4);
  }
  assert_ok(arkamf_csr_reserve(&log, matrix, size, size * (count + 1)));
  sunindextype next = 0;
  for (size_t row = 0; row < size; row++) {
    matrix->column[next] = (sunindextype)row;
    matrix->value[next++] = -3;
    for (size_t k = 0; k < count; k++) {
      if (row + offset[k] >= size || (kind[k] == 0 && row % width > 0))
        continue;
      matrix->column[next] = (sunindextype)(row + offset[k]);
      matrix->value[next++] = kind[k] == 1 ? random_between(seed, 1, 2) : 1;
    }
    matrix->start[row] = next;
  }
  arkamf_csr_merge(matrix);
}

static void check(ArkamfIsa isa, uint64_t* seed, ArkamfSpace* space,
                  ArkamfPart** part) {
  const size_t width = 2 + random_below(seed, 90);
  const size_t size = width * (1 + random_below(seed, 12));
  ArkamfCsr matrix = {0};
  draw_matrix(seed, width, size, &matrix);
  space->size = size;
  space->kernels = arkamf_kernels(isa);
  const ArkamfDiagonalsInput input = {&matrix, .shift = 1, .scale = -2,
                                      .stride = {1, width}, .dimensions = 2};
  assert_ok(arkamf_diagonals_set(space, part, &input));

  /* Each on its own, so that a sanitizer sees a load past an end. */
  double* x = malloc(size * sizeof *x);
  double* y = malloc(size * sizeof *y);
  double* listed = calloc(size, sizeof *listed);
  ArkamfEntry* entries = calloc(size * MOST_OFFSETS, sizeof *entries);
  random_fill(seed, x, size);
  memcpy(y, x, size * sizeof *y);
  const size_t granule = (*part)->apply_granule;
  const size_t cut = random_below(seed, size / granule + 1) * granule;
  const ArkamfSum sum = {y, 2, 3};
  assert_ok(
      (*part)->ops->apply(*part, sum, x, y, (ArkamfRange){cut, size, 0, 0, 1}));
  assert_ok(
      (*part)->ops->apply(*part, sum, x, y, (ArkamfRange){0, cut, 0, 0, 1}));
  ArkamfRows rows = {.end = size,
                     .diagonal = listed,
                     .entries = entries,
                     .room = size * MOST_OFFSETS};
  (*part)->ops->list_rows(*part, &rows);
  assert_int_equal(rows.count, arkamf_csr_entries(&matrix) - size);
  for (size_t u = 0; u < size; u++) listed[u] = (listed[u] + rows.shift) * x[u];
  for (size_t e = 0; e < rows.count; e++)
    listed[entries[e].row] += entries[e].value * x[entries[e].column];
  for (size_t u = 0; u < size; u++) {
    double Lx = x[u];
    for (sunindextype e = matrix.start[u]; e < matrix.start[u + 1]; e++)
      Lx -= 2 * matrix.value[e] * x[matrix.column[e]];
    assert_near(y[u], 3 * x[u] + 3 * Lx, 1e-13);
    assert_near(listed[u], Lx, 1e-13);
  }
  free(x);
  free(y);
  free(listed);
  free(entries);
  arkamf_csr_release(&matrix);
}

static void products_and_entries_are_the_matrix(void** state) {
  (void)state;
  ArkamfSpace space = {.threads = 1};
  ArkamfPart* part = NULL;
  uint64_t seed = 1;
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++)
    for (int i = 0; i < 60; i++) check((ArkamfIsa)isa, &seed, &space, &part);
  arkamf_part_destroy(part);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(products_and_entries_are_the_matrix),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
