/* Each of the library's allocations fails in turn, on one rank. All ranks must
 * then fail, without a hang or a leak. The linker wraps the allocator. */

#include "medium.h"
#include "run.h"

enum { MOST_LIVE = 1024 };

static struct {
  bool watching;
  long countdown; /* to the allocation that fails */
  void* live[MOST_LIVE];
  int count;
} heap;

void* __real_aligned_alloc(size_t alignment, size_t size);
void __real_free(void* memory);
void* __wrap_aligned_alloc(size_t alignment, size_t size);
void __wrap_free(void* memory);

void* __wrap_aligned_alloc(size_t alignment, size_t size) {
  if (heap.watching && !masses_are_cloned && --heap.countdown == 0) return NULL;
  void* memory = __real_aligned_alloc(alignment, size);
  if (heap.watching && heap.count < MOST_LIVE) heap.live[heap.count++] = memory;
  return memory;
}

void __wrap_free(void* memory) {
  for (int i = 0; i < heap.count; i++)
    if (heap.live[i] == memory) heap.live[i] = heap.live[--heap.count];
  __real_free(memory);
}

static void fail_each_allocation(Run run, Pieces pieces, SUNContext ctx) {
  const Model model = {.axes = 2,
                       .species = 2,
                       .points = {5, 6},
                       .reach = {1, 1},
                       .reacts = true,
                       .ranks = {0, 1},
                       .layout = pieces ? ARKAMF_BLOCKED : ARKAMF_INTERLEAVED,
                       .pieces = pieces};
  Pair pair = pair_build(&model, ctx);
  long number = 0;
  for (bool failed = true; failed;) {
    side_fill(&pair.spread, pair.spread.y, 0);
    number++;
    heap.countdown = world_rank() == 1 ? number : -1;
    heap.watching = true;
    const int flag = run_steps(&run, &pair, &pair.spread);
    heap.watching = false;
    failed = !everywhere(world_rank() != 1 || heap.countdown > 0);
    assert_everywhere((flag < 0) == failed);
    assert_everywhere(heap.count == 0);
  }
  assert_true(number > 30);
  pair_free(&pair);
}

static void in_a_matrix_built_by_hand(void** state) {
  fail_each_allocation((Run){BY_HAND, .linearizes = true}, ONE_ARRAY, *state);
}

static void in_a_probed_matrix(void** state) {
  fail_each_allocation((Run){.filling = PROBED}, ONE_ARRAY, *state);
}

/* These are cloned on all ranks together. */
static void with_vectors_in_pieces(void** state) {
  fail_each_allocation((Run){PROBED, .own_newton = true}, MANY_SERIAL, *state);
  fail_each_allocation((Run){BY_HAND, .corrections = PRECONDITIONED},
                       MANY_SERIAL, *state);
}

/* Whether all ranks succeeded. From the setup on they must have one status. */
static bool solve_coarsely(Specimen* subdomain, N_Vector x) {
  if (specimen_begin(subdomain) != 0 || specimen_fill(subdomain) != 0)
    return false;
  assert_ok(SUNMatScaleAddI(-100, subdomain->A));
  SUNLinearSolver S = SUNLinSol_AMF(x, subdomain->A, subdomain->ctx);
  bool solved = everywhere(S != NULL);
  if (solved) {
    assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_COARSE));
    solved = SUNLinSolSetup(S, subdomain->A) == 0 &&
             SUNLinSolSolve(S, subdomain->A, x, subdomain->y, 1) == 0;
  }
  if (S) SUNLinSolFree(S);
  return solved;
}

/* The first rank is the one that gathers the coarse levels. */
static void fail_in_coarse_corrections(const Medium* medium, SUNContext ctx) {
  Specimen subdomain = specimen_create(medium, true, ctx);
  N_Vector x = N_VClone(subdomain.y);
  long number = 0;
  for (bool failed = true; failed;) {
    number++;
    heap.countdown = world_rank() == 0 ? number : -1;
    heap.watching = true;
    const bool solved = solve_coarsely(&subdomain, x);
    heap.watching = false;
    if (subdomain.A) SUNMatDestroy(subdomain.A);
    subdomain.A = NULL;
    failed = !everywhere(world_rank() != 0 || heap.countdown > 0);
    assert_everywhere(solved != failed && heap.count == 0);
  }
  assert_true(number > 150);
  N_VDestroy(x);
  specimen_free(&subdomain);
}

static void in_a_wide_stencil_on_a_mask(void** state) {
  fail_in_coarse_corrections(
      &(Medium){FIBRES, 2, {9, 8}, .storage = INSIDE_ONLY}, *state);
}

static void in_a_rest_by_hand(void** state) {
  fail_in_coarse_corrections(
      &(Medium){CROSS_DIFFUSION, 2, {9, 8}, INSIDE_ONLY, .by_hand = true},
      *state);
}

static void in_rows_with_weights(void** state) {
  fail_in_coarse_corrections(&(Medium){POROUS, 2, {9, 8}, .by_hand = true},
                             *state);
}

static void with_a_mass_or_ghost_cells(void** state) {
  fail_each_allocation((Run){BY_HAND, .mass = STEADY_MASS}, MANY_SERIAL,
                       *state);
  fail_each_allocation((Run){PROBED, .layers = 1}, ONE_ARRAY, *state);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(in_a_matrix_built_by_hand),
      cmocka_unit_test(in_a_probed_matrix),
      cmocka_unit_test(with_vectors_in_pieces),
      cmocka_unit_test(with_a_mass_or_ghost_cells),
      cmocka_unit_test(in_a_wide_stencil_on_a_mask),
      cmocka_unit_test(in_a_rest_by_hand),
      cmocka_unit_test(in_rows_with_weights)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
