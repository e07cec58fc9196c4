/* The memory of coarse corrections: its bounds, and each allocation failing in
 * turn. The linker sends the library's calls here. */

#include <stdlib.h>

#include "coarse/medium.h"

enum { MOST_BLOCKS = 1024 };

static struct {
  long calls, failing; /* call number `failing` fails; 0 for none */
  void* blocks[MOST_BLOCKS];
  size_t sizes[MOST_BLOCKS], bytes, peak;
  int live;
} heap;

static bool fails(void) {
  return ++heap.calls == heap.failing;
}

#define WRAP(name, parameters, arguments)                                      \
  void* __real_##name parameters;                                              \
  ARKAMF_EXPORT void* __wrap_##name parameters;                                \
  void* __wrap_##name parameters {                                             \
    return fails() ? NULL : __real_##name arguments;                           \
  }

WRAP(klu_analyze, (int32_t n, void* p, void* i, void* common),
     (n, p, i, common))
WRAP(klu_l_analyze, (int64_t n, void* p, void* i, void* common),
     (n, p, i, common))
WRAP(klu_factor, (void* p, void* i, void* x, void* s, void* common),
     (p, i, x, s, common))
WRAP(klu_l_factor, (void* p, void* i, void* x, void* s, void* common),
     (p, i, x, s, common))

void* __real_aligned_alloc(size_t alignment, size_t size);
void* __wrap_aligned_alloc(size_t alignment, size_t size);
void* __wrap_aligned_alloc(size_t alignment, size_t size) {
  if (fails()) return NULL;
  assert_true(heap.live < MOST_BLOCKS);
  heap.bytes += heap.sizes[heap.live] = size;
  heap.peak = arkamf_max(heap.peak, heap.bytes);
  return heap.blocks[heap.live++] = __real_aligned_alloc(alignment, size);
}

void __real_free(void* memory);
void __wrap_free(void* memory);
void __wrap_free(void* memory) {
  for (int i = 0; memory && i < heap.live; i++)
    if (heap.blocks[i] == memory) {
      heap.bytes -= heap.sizes[i];
      heap.blocks[i] = heap.blocks[--heap.live];
      heap.sizes[i] = heap.sizes[heap.live];
    }
  __real_free(memory);
}

/* In vectors: what a seven-point stencil holds, and the peak of its set-up. */
static void test_bounds(void** state) {
  uint64_t seed = 1;
  for (int form = 0; form < 4; form++) {
    Medium medium = medium_make(40, 40, 40);
    if (form == 1) medium_roughen(&medium, 2.5, 0, &seed);
    if (form == 2) medium_add_inclusions(&medium, 1e8, 2, &seed);
    if (form == 3) medium.spin = 100;
    for (size_t i = 0; form > 0 && i < medium.cells; i++)
      medium.porosity[i] = random_between(&seed, 0.1, 1);
    ArkamfOperator* op = medium_operator(*state, &medium, 1, ARKAMF_BLOCKED, 4);
    medium_set_lines(&medium, NULL, op);
    const size_t before = heap.peak = heap.bytes;
    const double vector = (double)(medium.cells * sizeof(double));
    ArkamfCoarse* coarse = NULL;
    assert_ok(arkamf_coarse_prepare(&coarse, op, 100, false));
    const double held = (double)(heap.bytes - before) / vector;
    const double peak = (double)(heap.peak - before) / vector;
    const double told = (double)arkamf_coarse_bytes(coarse) / vector;
    print_message("held %.1f, told %.1f, peak %.1f\n", held, told, peak);
    assert_at_most(told, 14);
    assert_at_most(held, 1.01 * told);
    assert_at_most(peak, 25);

    const long calls = heap.calls;
    assert_ok(arkamf_coarse_prepare(&coarse, op, 100, false));
    for (int kind = 0; kind <= ARKAMF_COARSE_SYMMETRIC; kind++)
      assert_ok(arkamf_coarse_cycle(coarse, medium.k[0], medium.k[1],
                                    (ArkamfCoarseKind)kind));
    assert_int_equal(heap.calls, calls);
    arkamf_coarse_free(coarse);
    assert_int_equal(heap.bytes, before);
    arkamf_operator_release(op);
    medium_free(&medium);
  }
}

static void fail_each_allocation(ArkamfOperator* op) {
  const int live = heap.live;
  op->space.log.sunctx = NULL;
  for (long failing = 1;; failing++) {
    ArkamfCoarse* coarse = NULL;
    op->space.log.last[0] = 0;
    heap.calls = 0;
    heap.failing = failing;
    int status = arkamf_coarse_prepare(&coarse, op, 100, false);
    op->space.revision++;
    if (status == ARKAMF_SUCCESS)
      status = arkamf_coarse_prepare(&coarse, op, 200, false);
    const bool has_failed = heap.calls >= failing;
    heap.failing = 0;
    assert_int_equal(status, has_failed ? ARKAMF_MEM_FAIL : ARKAMF_SUCCESS);
    if (has_failed) assert_contains(op->space.log.last, "Out of memory");
    /* It recovers. */
    if (failing % 8 == 0)
      assert_ok(arkamf_coarse_prepare(&coarse, op, 200, false));
    arkamf_coarse_free(coarse);
    assert_int_equal(heap.live, live);
    if (!has_failed) break;
  }
  arkamf_operator_release(op);
}

static void test_failures(void** state) {
  uint64_t seed = 2;
  Medium medium = medium_make(30, 26, 0);
  medium.spin = 10;
  medium.periodic = true;
  for (size_t i = 0; i < medium.cells; i++)
    medium.porosity[i] = random_between(&seed, 0.1, 1);
  for (int species = 1; species <= 2; species++) {
    ArkamfOperator* op =
        medium_operator(*state, &medium, species, ARKAMF_INTERLEAVED, 1);
    medium_set_lines(&medium, NULL, op);
    operator_add_reactions(op, 1, (const double[]){1, 1}, &seed);
    operator_set_fluxes(op, &(ArkamfEntry){3, 400, 1}, 1);
    fail_each_allocation(op);
  }
  medium_free(&medium);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(test_bounds),
                                     cmocka_unit_test(test_failures)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
