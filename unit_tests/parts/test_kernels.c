/* The block and array kernels of every instruction set, against plain sums. */

#define _POSIX_C_SOURCE 200809L

#include <stdlib.h>

#include "parts/blocks.h"
#include "support/check.h"

enum { MOST_POINTS = 21, MOST_SPECIES = 5, MOST = MOST_POINTS * MOST_SPECIES };

static void blocks_product(const double* blocks, size_t points, size_t n,
                           bool blocked, const double* x, double* y) {
  for (size_t p = 0; p < points; p++)
    for (size_t i = 0; i < n; i++) {
      double* sum = y + (blocked ? i * points + p : p * n + i);
      *sum = 0;
      for (size_t j = 0; j < n; j++)
        *sum += blocks[(p * n + i) * n + j] *
                x[blocked ? j * points + p : p * n + j];
    }
}

static void check_blocks(ArkamfIsa isa, size_t points, size_t n, bool blocked,
                         bool constant, uint64_t* seed) {
  double blocks[MOST * MOST_SPECIES];
  double b[MOST], x[MOST], Lx[MOST] = {0};
  /* I - B is near a cyclic shift, so that it needs pivoting. */
  for (size_t k = 0; k < points * n * n; k++) {
    const size_t i = k / n % n, j = k % n;
    blocks[k] = (i == j) - (j == (i + 1) % n) +
                (i == j && n > 1 ? 0 : random_between(seed, -0.1, 0.1));
    if (constant) blocks[k] = blocks[k % (n * n)];
  }
  ArkamfSpace space = {
      .size = points * n, .threads = 1, .kernels = arkamf_kernels(isa)};
  ArkamfPart* part = NULL;
  assert_ok(arkamf_blocks_set(&space, &part, n, blocked ? points : 1, blocks));
  random_fill(seed, b, space.size);
  blocks_product(blocks, points, n, blocked, b, Lx);
  assert_ok(part->ops->apply(part, (ArkamfSum){constant ? b : NULL, 2, 3}, b, x,
                             arkamf_whole(&space)));
  for (size_t u = 0; u < space.size; u++)
    assert_near(x[u], (2 + constant) * b[u] + 3 * Lx[u], 1e-14);

  assert_ok(arkamf_part_prepare(part, 0, 1));
  memcpy(x, b, space.size * sizeof *x);
  assert_ok(part->ops->solve(part, 0, x, arkamf_whole(&space)));
  blocks_product(blocks, points, n, blocked, x, Lx);
  for (size_t u = 0; u < space.size; u++)
    assert_near(x[u] - Lx[u], b[u], 1e-14);

  /* Makes the first row of the last block of I - B zero. */
  for (size_t j = 0; j < n; j++) blocks[(points - 1) * n * n + j] = j == 0;
  assert_ok(arkamf_blocks_set(&space, &part, n, blocked ? points : 1, blocks));
  assert_int_equal(arkamf_part_prepare(part, 0, 1), ARKAMF_SINGULAR);
  char place[32];
  snprintf(place, sizeof place, "at point %zu ", points - 1);
  assert_contains(space.log.last, place);
  arkamf_part_destroy(part);
}

static void blocks_multiply_and_pivot(void** state) {
  (void)state;
  uint64_t seed = 1;
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++)
    for (size_t points = 1; points <= MOST_POINTS; points++)
      for (size_t n = 1; n <= MOST_SPECIES; n++)
        for (int variant = 0; variant < 4; variant++)
          check_blocks((ArkamfIsa)isa, points, n, variant & 1, variant & 2,
                       &seed);
}

static void check_arrays(const ArkamfSpace* space, uint64_t* seed) {
  double v[ARKAMF_BASIS + 1][MOST], w[MOST], z[MOST], mixed[MOST];
  const double* basis[ARKAMF_BASIS];
  const double c[ARKAMF_BASIS] = {1, -2, 3, 0.5};
  double gram[ARKAMF_BASIS][ARKAMF_BASIS + 1];
  random_fill(seed, w, MOST);
  for (int j = 0; j <= ARKAMF_BASIS; j++) random_fill(seed, v[j], MOST);
  for (int j = 0; j < ARKAMF_BASIS; j++) basis[j] = v[j];
  arkamf_combine(space, 2, v[0], -3, v[1], z);
  memcpy(mixed, v[0], sizeof mixed);
  arkamf_mix(space, c, (const double*[]){mixed, v[1], v[2], v[3]}, mixed);
  for (size_t u = 0; u < space->size; u++) {
    assert_near(z[u], 2 * v[0][u] - 3 * v[1][u], 1e-14);
    assert_near(mixed[u], v[0][u] - 2 * v[1][u] + 3 * v[2][u] + v[3][u] / 2,
                1e-14);
  }
  double dots[ARKAMF_DOTS] = {0, 1, 2};
  space->kernels->dots(space->size, w, basis, dots);
  for (int k = 0; k < ARKAMF_DOTS; k++)
    assert_near(dots[k], k + arkamf_dot(space, NULL, w, v[k]), 1e-13);
  const double fingerprint = arkamf_fingerprint(space, z);
  z[space->size / 2] = nextafter(z[space->size / 2], 9);
  assert_true(space->size == 0 || arkamf_fingerprint(space, z) != fingerprint);
  const double* weights = space->size % 3 ? w : NULL;
  arkamf_gram(space, weights, basis, v[ARKAMF_BASIS], gram);
  for (int i = 0; i < ARKAMF_BASIS; i++)
    for (int j = i; j <= ARKAMF_BASIS; j++) {
      double sum = 0;
      for (size_t u = 0; u < space->size; u++)
        sum += (weights ? w[u] * w[u] : 1) * v[i][u] * v[j][u];
      assert_near(gram[i][j], sum, 1e-13);
      assert_near(arkamf_dot(space, weights, v[i], v[j]), sum, 1e-13);
    }
}

static void arrays_of_every_length(void** state) {
  (void)state;
  uint64_t seed = 2;
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++)
    for (size_t size = 1; size <= 70; size++) {
      const ArkamfSpace space = {.size = size,
                                 .threads = size % 23 ? 1 : 2,
                                 .kernels = arkamf_kernels((ArkamfIsa)isa)};
      check_arrays(&space, &seed);
    }
}

static void the_environment_chooses_kernels(void** state) {
  N_Vector y = N_VNew_Serial(4, *state);
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++) {
    assert_ok(setenv("ARKAMF_KERNELS", arkamf_isa_name((ArkamfIsa)isa), 1));
    SUNMatrix A = SUNMatrix_AMF(y, *state);
    SUNLinearSolver S = SUNLinSol_AMF(y, A, *state);
    assert_string_equal(SUNLinSol_AMFGetKernels(S),
                        arkamf_isa_name((ArkamfIsa)isa));
    SUNLinSolFree(S);
    SUNMatDestroy(A);
  }
  assert_ok(setenv("ARKAMF_KERNELS", "mmx", 1));
  assert_null(SUNMatrix_AMF(y, *state));
  assert_ok(unsetenv("ARKAMF_KERNELS"));
  N_VDestroy(y);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(blocks_multiply_and_pivot),
      cmocka_unit_test(arrays_of_every_length),
      cmocka_unit_test(the_environment_chooses_kernels)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
