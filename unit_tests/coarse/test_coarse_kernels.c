/* The relaxation kernels of every instruction set against the reference. */

#include <stdlib.h>

#include "kernels/kernels.h"
#include "support/check.h"

/* Each array has its own allocation, so that the sanitizer sees overruns. */
static double* random_doubles(uint64_t* seed, size_t count) {
  double* values = malloc(count * sizeof(double));
  random_fill(seed, values, count);
  return values;
}

static float* random_floats(uint64_t* seed, size_t count) {
  float* values = malloc(count * sizeof(float));
  for (size_t i = 0; i < count; i++)
    values[i] = (float)random_between(seed, -1, 1);
  return values;
}

/* Runs the kernels in turn on the same data, and returns their last vector. */
static double* run_kernels(ArkamfIsa isa, ArkamfRun run, uint64_t seed) {
  enum { FLOATS = 4 + ARKAMF_MAX_SIDES, DOUBLES = 2 + ARKAMF_MAX_SIDES };
  const ArkamfKernels* kernels = arkamf_kernels(isa);
  const size_t length = run.count + run.has_before + run.has_after;
  float* floats[FLOATS];
  double* doubles[DOUBLES];
  for (int k = 0; k < FLOATS; k++) floats[k] = random_floats(&seed, run.count);
  for (int k = 0; k < DOUBLES; k++)
    doubles[k] = random_doubles(&seed, k == 0 ? length : run.count);
  double* result = random_doubles(&seed, length);
  double* y = doubles[0] + run.has_before;
  double* x = result + run.has_before;
  run.before = floats[2];
  run.after = floats[3];
  for (int k = 0; k < run.sides; k++) {
    run.across[k] = floats[4 + k];
    run.beside[k] = doubles[2 + k];
  }
  kernels->run_residual(&run, floats[0], doubles[1], x, y);
  run.sides %= 3;
  kernels->run_forward(&run, floats[1], y, y);
  kernels->run_backward(&run, floats[1], y, NULL);
  kernels->run_forward(&run, floats[1], y, x);
  kernels->run_backward(&run, floats[1], y, x);
  for (int k = 0; k < FLOATS; k++) free(floats[k]);
  for (int k = 0; k < DOUBLES; k++) free(doubles[k]);
  return result;
}

static void test_runs(void** state) {
  (void)state;
  for (size_t count = 1; count <= 42; count++)
    for (int form = 0; form < 4 * (ARKAMF_MAX_SIDES + 1); form++) {
      const ArkamfRun run = {.count = count,
                             .has_before = form & 1,
                             .has_after = form & 2,
                             .sides = form / 4,
                             .scale = 1.3};
      const uint64_t seed = 100 * count + (uint64_t)form;
      double* truth = run_kernels(ARKAMF_ISA_REFERENCE, run, seed);
      for (int isa = ARKAMF_ISA_PORTABLE; isa <= (int)arkamf_isa_best();
           isa++) {
        double* result = run_kernels((ArkamfIsa)isa, run, seed);
        assert_at_most(
            relative_difference(result, truth,
                                count + run.has_before + run.has_after),
            1e-13);
        free(result);
      }
      free(truth);
    }
}

static void check_slices(size_t species, size_t width, uint64_t* seed) {
  enum { SLICES = 5, LINKS = 11 };
  uint32_t start[SLICES + 1] = {0, 2, 2, 7, 8, LINKS};
  uint32_t columns[LINKS * ARKAMF_PACK];
  const size_t size = SLICES * species * ARKAMF_PACK;
  for (size_t k = 0; k < sizeof columns / sizeof *columns; k++)
    columns[k] = (uint32_t)(random_below(seed, SLICES) * species * ARKAMF_PACK +
                            random_below(seed, ARKAMF_PACK));
  const ArkamfSlices slices = {
      species, width, start, columns,
      random_floats(seed, species * width * LINKS * ARKAMF_PACK)};
  double* v[6];
  for (int k = 0; k < 6; k++)
    v[k] = random_doubles(seed, k == 0 ? size * species : size);
  for (int form = 0; form < 4; form++)
    for (int isa = ARKAMF_ISA_REFERENCE; isa <= (int)arkamf_isa_best(); isa++) {
      double* y = isa == ARKAMF_ISA_REFERENCE ? v[4] : v[5];
      memset(y, 0, size * sizeof(double));
      const ArkamfSlicesSum sum = {
          &slices, -0.7, form & 1 ? v[0] : NULL, form & 2 ? v[1] : NULL, v[2],
          y,       v[3]};
      arkamf_kernels((ArkamfIsa)isa)->slices_apply(&sum, 1, SLICES);
      assert_at_most(relative_difference(y, v[4], size), 1e-14);
    }
  for (int k = 0; k < 6; k++) free(v[k]);
  free(slices.values);
}

static void test_slices(void** state) {
  (void)state;
  uint64_t seed = 1;
  for (size_t species = 1; species <= 4; species++) {
    check_slices(species, 1, &seed);
    check_slices(species, species, &seed);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_runs),
                                     cmocka_unit_test(test_slices)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
