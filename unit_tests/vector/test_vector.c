/* Tuned operations against SUNDIALS' own, on every instruction set. */

#define _POSIX_C_SOURCE 200809L /* NOLINT: for setenv */

#include "support/check.h"

#include <fenv.h>
#include <stdlib.h>

#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#include "kernels/isa.h"

enum { VECTORS = 40 };

/* The same values in tuned vectors and in plain ones. */
typedef struct {
  size_t size;
  uint64_t seed;
  N_Vector *tuned, *plain;
} Twins;

static N_Vector new_vector(size_t size, int threads, SUNContext sunctx) {
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  if (threads > 0) return N_VNew_OpenMP((sunindextype)size, threads, sunctx);
#endif
  (void)threads;
  return N_VNew_Serial((sunindextype)size, sunctx);
}

static void check_twins(void (*check)(Twins*), size_t size, int threads,
                        SUNContext sunctx) {
  N_Vector tuned = new_vector(size, threads, sunctx);
  N_Vector plain = new_vector(size, 0, sunctx);
  assert_ok(ARKAMFTuneVector(tuned));
  Twins twins = {size, size, N_VCloneVectorArray(VECTORS, tuned),
                 N_VCloneVectorArray(VECTORS, plain)};
  for (int k = 0; k < VECTORS; k++) {
    double* values = N_VGetArrayPointer(twins.plain[k]);
    random_fill(&twins.seed, values, size);
    memcpy(N_VGetArrayPointer(twins.tuned[k]), values, size * sizeof *values);
  }
  check(&twins);
  N_VDestroyVectorArray(twins.tuned, VECTORS);
  N_VDestroyVectorArray(twins.plain, VECTORS);
  N_VDestroy(tuned);
  N_VDestroy(plain);
}

static void on_all_vectors(void (*check)(Twins*), void** state) {
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++) {
    assert_ok(setenv("ARKAMF_KERNELS", arkamf_isa_name((ArkamfIsa)isa), 1));
    for (size_t size = 1; size <= 75; size++)
      check_twins(check, size, 0, *state);
    check_twins(check, 4099, 0, *state);
    check_twins(check, 13, 3, *state);
    check_twins(check, 12301, 3, *state);
  }
  assert_ok(unsetenv("ARKAMF_KERNELS"));
}

static void assert_twins_agree(const Twins* twins, int k, double tolerance) {
  const double* tuned = N_VGetArrayPointer(twins->tuned[k]);
  const double* plain = N_VGetArrayPointer(twins->plain[k]);
  for (size_t i = 0; i < twins->size; i++)
    assert_near(tuned[i], plain[i], tolerance);
}

/* Each result is in turn a new vector, the first operand and the second. */
static void apply_maps(N_Vector* v) {
  for (int z = 0; z < 3; z++) {
    N_VProd(v[1], v[2], v[z]);
    N_VDiv(v[4], v[5], v[3 + z]);
    N_VLinearSum(3, v[7], -3, v[8], v[6 + z]);
    N_VAbs(v[10], v[9 + z]);
    N_VInv(v[13], v[12 + z]);
    N_VAddConst(v[16], 0.25, v[15 + z]);
    N_VScale(-0.3, v[19], v[18 + z]);
    N_VScale(1, v[22], v[21 + z]);
    N_VConst(z - 1, v[24 + z]);
  }
}

static void check_maps(Twins* twins) {
  apply_maps(twins->plain);
  assert_ok(feclearexcept(FE_ALL_EXCEPT));
  apply_maps(twins->tuned);
  assert_false(fetestexcept(FE_DIVBYZERO | FE_INVALID));
  for (int k = 0; k < VECTORS; k++) assert_twins_agree(twins, k, 0);
}

static void maps_match_to_the_bit(void** state) {
  on_all_vectors(check_maps, state);
}

/* The result is vector 0, which may be among the terms any number of times. */
static void check_combination(Twins* twins, int count) {
  double c[VECTORS];
  N_Vector tuned[VECTORS];
  N_Vector plain[VECTORS];
  for (int k = 0; k < count; k++) {
    const size_t pick = random_below(&twins->seed, 12);
    c[k] = pick == 0 ? 0 : pick == 1 ? 1 : random_between(&twins->seed, -1, 1);
    const size_t which = random_below(&twins->seed, 9);
    tuned[k] = twins->tuned[which];
    plain[k] = twins->plain[which];
  }
  N_Vector spare = twins->plain[VECTORS - 1];
  assert_ok(N_VLinearCombination(count, c, plain, spare));
  N_VScale(1, spare, twins->plain[0]);
  if (count == 2)
    N_VLinearSum(c[0], tuned[0], c[1], tuned[1], twins->tuned[0]);
  else
    assert_ok(N_VLinearCombination(count, c, tuned, twins->tuned[0]));
  assert_twins_agree(twins, 0, 1e-13);
  N_VScale(1, twins->plain[count], twins->plain[0]);
  N_VScale(1, twins->tuned[count], twins->tuned[0]);
}

static void check_combinations(Twins* twins) {
  for (int count = 1; count < VECTORS - 1; count += 1 + count / 8)
    check_combination(twins, count);
}

static void combinations_allow_any_aliasing(void** state) {
  on_all_vectors(check_combinations, state);
}

static void check_zero_coefficients(Twins* twins) {
  N_Vector* v = twins->tuned;
  N_VConst(NAN, v[1]);
  N_VLinearSum(1, v[0], 0, v[1], v[0]);
  assert_ok(N_VLinearCombination(3, (double[]){1, 0, 0}, v, v[0]));
  assert_ok(N_VScaleAddMulti(1, (double[]){0}, v[1], v, v));
  assert_twins_agree(twins, 0, 0);
  N_VLinearSum(1, v[0], 1e-300, v[1], v[2]);
  assert_true(isnan(N_VWrmsNorm(v[2], v[0])));
  N_VScale(0, v[1], v[1]);
  assert_true(N_VL1Norm(v[1]) == 0);
}

static void terms_with_zero_coefficients_are_not_read(void** state) {
  on_all_vectors(check_zero_coefficients, state);
}

static void check_scale_add_multi(Twins* twins) {
  enum { COUNT = 19 };
  double c[COUNT];
  random_fill(&twins->seed, c, COUNT);
  for (int offset = 0; offset <= COUNT; offset += COUNT) {
    N_Vector* v = twins->tuned;
    assert_ok(N_VScaleAddMulti(COUNT, c, v[0], v + 1, v + 1 + offset));
    v = twins->plain;
    assert_ok(N_VScaleAddMulti(COUNT, c, v[0], v + 1, v + 1 + offset));
  }
  for (int k = 0; k < VECTORS; k++) assert_twins_agree(twins, k, 2e-15);
}

static void one_vector_is_added_to_many(void** state) {
  on_all_vectors(check_scale_add_multi, state);
}

static void check_reductions(Twins* twins) {
  N_Vector* v = twins->tuned;
  N_Vector* w = twins->plain;
  const double rounding = 1e-15 * (double)twins->size;
  double dots[VECTORS];
  assert_ok(N_VDotProdMulti(VECTORS, v[0], v, dots));
  for (int k = 1; k < VECTORS; k++) {
    assert_near(dots[k], N_VDotProd(w[0], w[k]), rounding);
    assert_near(N_VDotProd(v[0], v[k]), dots[k], 0);
    assert_near(N_VMin(v[k]), N_VMin(w[k]), 0);
  }
  assert_near(N_VWrmsNorm(v[0], v[1]), N_VWrmsNorm(w[0], w[1]), 1e-14);
  assert_near(N_VWL2Norm(v[0], v[1]), N_VWL2Norm(w[0], w[1]), rounding);
  assert_near(N_VWSqrSumLocal(v[0], v[1]), N_VWSqrSumLocal(w[0], w[1]),
              rounding);
}

static void reductions_match(void** state) {
  on_all_vectors(check_reductions, state);
}

static void check_empty_lists(Twins* twins) {
  N_Vector* v = twins->tuned;
  double c = 1;
  assert_int_not_equal(N_VLinearCombination(0, &c, v, v[0]), 0);
  assert_int_not_equal(N_VScaleAddMulti(0, &c, v[0], v, v), 0);
  assert_int_not_equal(N_VDotProdMulti(0, v[0], v, &c), 0);
  assert_twins_agree(twins, 0, 0);
}

static void empty_lists_are_refused(void** state) {
  check_twins(check_empty_lists, 5, 0, *state);
}

static void clones_are_tuned_and_aligned(void** state) {
  N_Vector y = N_VNew_Serial(100, *state);
  assert_ok(ARKAMFTuneVector(y));
  assert_ok(ARKAMFTuneVector(y));
  N_Vector clone = N_VClone(y);
  assert_int_equal(N_VGetVectorID(clone), SUNDIALS_NVEC_SERIAL);
  assert_memory_equal(clone->ops, y->ops, sizeof *y->ops);
  assert_int_equal((uintptr_t)N_VGetArrayPointer(clone) % 64, 0);
  N_VDestroy(clone);
  N_VDestroy(y);
}

static N_Vector_ID claimed_id;

static N_Vector_ID get_claimed_id(N_Vector v) {
  (void)v;
  return claimed_id;
}

static void refusals_leave_the_vector_alone(void** state) {
  assert_int_equal(ARKAMFTuneVector(NULL), ARKAMF_ILL_INPUT);
  N_Vector y = N_VNew_Serial(3, *state);
  struct _generic_N_Vector_Ops before = *y->ops;
  assert_ok(setenv("ARKAMF_KERNELS", "abacus", 1));
  assert_int_equal(ARKAMFTuneVector(y), ARKAMF_ILL_INPUT);
  assert_ok(unsetenv("ARKAMF_KERNELS"));
  before.nvgetvectorid = y->ops->nvgetvectorid = get_claimed_id;
  for (int id = 0; id <= SUNDIALS_NVEC_CUSTOM; id++) {
    claimed_id = (N_Vector_ID)id;
    if (id == SUNDIALS_NVEC_SERIAL || id == SUNDIALS_NVEC_OPENMP) continue;
    assert_int_equal(ARKAMFTuneVector(y), ARKAMF_UNSUPPORTED);
  }
  assert_memory_equal(y->ops, &before, sizeof before);
  N_VDestroy(y);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(maps_match_to_the_bit),
      cmocka_unit_test(combinations_allow_any_aliasing),
      cmocka_unit_test(terms_with_zero_coefficients_are_not_read),
      cmocka_unit_test(one_vector_is_added_to_many),
      cmocka_unit_test(reductions_match),
      cmocka_unit_test(empty_lists_are_refused),
      cmocka_unit_test(clones_are_tuned_and_aligned),
      cmocka_unit_test(refusals_leave_the_vector_alone)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
