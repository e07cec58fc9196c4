/* Sparse parts in strips, on every instruction set, against their own rows. */

#include "parts/sparse.h"
#include "parts/strips.h"
#include "support/check.h"

enum { POINTS = 9, MOST_CELLS = 64 * 40 };

/* Nine points inside a mask with ragged lines. Some last rows have nothing but
 * a zero diagonal. Returns the size. */
static size_t draw_matrix(uint64_t* seed, bool shuffled, ArkamfCsr* matrix) {
  const size_t width = 24 + random_below(seed, 40);
  const size_t height = 3 + random_below(seed, 37);
  size_t unknown[MOST_CELLS];
  size_t cells[MOST_CELLS];
  size_t inside = 0;
  for (size_t j = 0; j < height; j++) {
    const size_t first = 1 + random_below(seed, 4);
    const size_t end = width - 1 - random_below(seed, 4);
    for (size_t i = 0; i < width; i++)
      if (i >= first && i < end) cells[inside++] = j * width + i;
  }
  for (size_t u = inside; shuffled && u > 1; u--) {
    const size_t other = random_below(seed, u);
    const size_t cell = cells[other];
    cells[other] = cells[u - 1];
    cells[u - 1] = cell;
  }
  for (size_t cell = 0; cell < MOST_CELLS; cell++) unknown[cell] = SIZE_MAX;
  for (size_t u = 0; u < inside; u++) unknown[cells[u]] = u;

  const size_t size = inside + random_below(seed, 2) * random_below(seed, 99);
  ArkamfLog log = {0};
  assert_ok(arkamf_csr_reserve(&log, matrix, size, size * POINTS));
  sunindextype next = 0;
  for (size_t u = 0; u < size; matrix->start[u++] = next)
    for (size_t k = 0; k < (u < inside ? POINTS : 1); k++) {
      const size_t cell =
          u < inside ? cells[u] + (k / 3 - 1) * width + k % 3 - 1 : 0;
      if (u < inside && (cell >= MOST_CELLS || unknown[cell] == SIZE_MAX))
        continue;
      matrix->column[next] = (sunindextype)(u < inside ? unknown[cell] : u);
      matrix->value[next++] = u < inside ? 1 + (double)k : 0;
    }
  arkamf_csr_merge(matrix);
  return size;
}

static void check_product(uint64_t* seed, ArkamfPart* part,
                          const ArkamfCsr* matrix) {
  const size_t size = matrix->rows;
  /* Each on its own, so that a sanitizer sees a load past an end. */
  double* x = malloc(size * sizeof *x);
  double* y = malloc(size * sizeof *y);
  random_fill(seed, x, size);
  memcpy(y, x, size * sizeof *y);
  const size_t granule = part->apply_granule;
  const size_t cut = random_below(seed, size / granule + 1) * granule;
  const ArkamfSum sum = {y, 2, 3};
  assert_ok(
      part->ops->apply(part, sum, x, y, (ArkamfRange){cut, size, 0, 0, 1}));
  assert_ok(part->ops->apply(part, sum, x, y, (ArkamfRange){0, cut, 0, 0, 1}));
  for (size_t u = 0; u < size; u++) {
    double Lx = x[u];
    for (sunindextype e = matrix->start[u]; e < matrix->start[u + 1]; e++)
      Lx -= 2 * matrix->value[e] * x[matrix->column[e]];
    assert_near(y[u], 3 * x[u] + 3 * Lx, 1e-12);
  }
  free(x);
  free(y);
}

/* Constant coefficients, and then varying ones on the same pattern. */
static void check(uint64_t* seed, bool shuffled, ArkamfSpace* space,
                  ArkamfPart** part) {
  ArkamfCsr matrix = {0};
  space->size = draw_matrix(seed, shuffled, &matrix);
  ArkamfSparseCost cost[2];
  for (int varies = 0; varies < 2; varies++) {
    if (varies) random_fill(seed, matrix.value, arkamf_csr_entries(&matrix));
    assert_ok(arkamf_sparse_set(space, part, &matrix, 1, -2));
    assert_int_equal((*part)->apply_granule,
                     shuffled ? 1 : ARKAMF_STRIP_GRANULE);
    check_product(seed, *part, &matrix);
    cost[varies] = arkamf_sparse_cost(*part);
  }
  if (!shuffled) assert_at_most(cost[1].product, 0.6 * cost[1].entries);
  if (!shuffled && space->size > 1000)
    assert_at_most(cost[0].product, 0.8 * cost[1].product);
  arkamf_csr_release(&matrix);
}

static void products_are_those_of_the_rows(void** state) {
  (void)state;
  ArkamfSpace space = {.threads = 1};
  ArkamfPart* part = NULL;
  uint64_t seed = 1;
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++) {
    space.kernels = arkamf_kernels((ArkamfIsa)isa);
    for (int i = 0; i < 30; i++) check(&seed, i % 5 == 4, &space, &part);
  }
  arkamf_part_destroy(part);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(products_are_those_of_the_rows),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
