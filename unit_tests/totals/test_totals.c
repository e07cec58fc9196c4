/* The layer alone: what it finds in an operator, and what it does to an x. */

#include <stdlib.h>

#include "base/noise.h"
#include "box.h"
#include "matrix/entries.h"
#include "matrix/split.h"
#include "parts/sparse.h"
#include "solver/solve.h"
#include "support/capture.h"
#include "totals/totals.h"

#define ALPHA 2.0
#define GAMMA 0.3

typedef struct {
  Box box;
  size_t size;
  N_Vector state, x, r, b, weights;
  SUNMatrix A;
  ArkamfOperator* op;
  ArkamfTotals* totals;
  int rough_solves;
} Case;

static double* values(N_Vector v) {
  return N_VGetArrayPointer(v);
}

static void fill(Case* c) {
  assert_ok(box_jacobian(0, c->state, NULL, c->A, &c->box, c->r, NULL, NULL));
}

static Case case_create(Box box, SUNContext ctx) {
  Case c = {box, box_size(&box), .totals = NULL};
  N_Vector* vectors[] = {&c.state, &c.x, &c.r, &c.b, &c.weights};
  uint64_t seed = 1;
  for (size_t i = 0; i < 5; i++) {
    *vectors[i] = N_VNew_Serial((sunindextype)c.size, ctx);
    for (size_t u = 0; u < c.size; u++)
      values(*vectors[i])[u] = random_between(&seed, 1, 1.5);
  }
  c.A = box_split_matrix(&box, c.x, ctx);
  c.op = arkamf_split(c.A)->op;
  fill(&c);
  return c;
}

static void case_free(Case* c) {
  arkamf_totals_free(c->totals);
  SUNMatDestroy(c->A);
  N_Vector vectors[] = {c->state, c->x, c->r, c->b, c->weights};
  for (size_t i = 0; i < 5; i++) N_VDestroy(vectors[i]);
}

static bool needs(Case* c, bool swept, bool from_scratch) {
  bool needed = false;
  assert_ok(
      arkamf_totals_survey(&c->totals, c->op, swept, from_scratch, &needed));
  return needed;
}

/* KLU's solution, spoilt by a few percent. */
static int solve_roughly(void* data, const double* u, double* z, double* work) {
  Case* c = data;
  ArkamfSpace space = c->op->space;
  ArkamfCsr entries = {0};
  ArkamfPart* whole = NULL;
  assert_ok(arkamf_operator_entries(c->op, &entries));
  assert_ok(arkamf_sparse_set(&space, &whole, &entries, 0, 1));
  assert_ok(arkamf_part_prepare(whole, 0, GAMMA));
  for (size_t i = 0; i < c->size; i++)
    z[i] = work[i] = u[i] * (1 + 0.05 * arkamf_noise(i, 3)) / ALPHA;
  assert_ok(whole->ops->solve(whole, 0, z, arkamf_whole(&space)));
  arkamf_part_destroy(whole);
  arkamf_csr_release(&entries);
  c->rough_solves++;
  return 0;
}

static int move(Case* c, bool weighted, double allowed) {
  const ArkamfApproximation approximation = {c->op,
                                             ALPHA,
                                             GAMMA,
                                             weighted ? values(c->weights)
                                                      : NULL,
                                             values(c->b),
                                             values(c->x),
                                             values(c->r),
                                             allowed,
                                             weighted ? solve_roughly : NULL,
                                             c};
  double norm = 0;
  ARKAMF_TRY(arkamf_totals_restore(c->totals, &approximation, &norm));
  if (weighted) assert_near(norm, N_VWL2Norm(c->r, c->weights), 1e-12 * norm);
  return ARKAMF_SUCCESS;
}

static void set_residual(Case* c, N_Vector r) {
  const ArkamfSum sum = {values(c->b), -ALPHA, ALPHA * GAMMA};
  assert_ok(arkamf_operator_apply(c->op, sum, values(c->x), values(r)));
}

/* Restores a poor x, and checks it against the totals that the box has. */
static void restore(Case* c) {
  for (size_t u = 0; u < c->size; u++)
    values(c->x)[u] = 0.1 * arkamf_noise(u, 9);
  set_residual(c, c->r);
  const double* b = values(c->b);
  assert_at_most(1e-2, box_drift(&c->box, values(c->r), NULL, b));
  const double allowed = 1.2 * N_VWL2Norm(c->r, c->weights);
  assert_ok(move(c, true, allowed));
  assert_at_most(N_VWL2Norm(c->r, c->weights), allowed);

  N_Vector other = N_VClone(c->r);
  set_residual(c, other);
  assert_at_most(relative_difference(values(c->r), values(other), c->size),
                 1e-12);
  N_VScale(ALPHA, c->x, other);
  assert_at_most(box_drift(&c->box, values(other), b, b), 1e-13);
  for (size_t u = 0; u < c->size; u++)
    if (box_is_frozen(&c->box, u)) assert_near(values(other)[u], b[u], 1e-15);
  N_VDestroy(other);
}

static void totals_that_sweeps_lose_are_restored(void** state) {
  const Box boxes[] = {
      {"swirl", {13, 11}, .swirl = 3},
      {"stretched swirl", {13, 11}, .swirl = 3, .stretch = 4},
      {"polar swirl", {9, 12}, .swirl = 1, .polar = true},
      {"compressible", {13, 11}, .squeeze = 0.2},
      {"stretched compressible", {13, 11}, .squeeze = 0.2, .stretch = 2},
      {"nonlinear", {13, 11}, .nonlinear = 1},
      {"stretched nonlinear", {13, 11}, .nonlinear = 1, .stretch = 2},
      {"mixed", {13, 11}, .mixed = 0.5},
      {"stretched mixed", {13, 11}, .mixed = 0.5, .stretch = 1},
      {"reacting", {9, 8}, .swirl = 3, .rate = 5},
      {"fast reactions", {9, 8}, .swirl = 3, .rate = 1e3},
      {"slow reactions", {9, 8}, .swirl = 3, .rate = 1e-7},
      {"stretched reacting", {9, 8}, .swirl = 3, .rate = 5, .stretch = 2},
      {"two basins", {13, 11}, .swirl = 3, .wall = true},
      {"one of two basins", {13, 11}, .swirl = 3, .wall = true, .drain = true},
      {"all at once",
       {13, 8},
       .swirl = 3,
       .wall = true,
       .drain = true,
       .rate = 2,
       .stretch = 2,
       .nonlinear = 1},
      {"3D", {7, 6, 5}, .swirl = 3, .stretch = 1},
      {"rough", {13, 11}, .swirl = 3, .stretch = 1, .decades = 4},
      {"large", {90, 80}, .swirl = 1, .stretch = 3},
      {"large 3D", {16, 14, 12}, .swirl = 1, .squeeze = 0.05, .stretch = 2},
      {"large reacting", {36, 32}, .swirl = 1, .rate = 5, .stretch = 2}};
  for (size_t i = 0; i < sizeof boxes / sizeof *boxes; i++) {
    print_message("%s\n", boxes[i].name);
    Case c = case_create(boxes[i], *state);
    assert_true(needs(&c, true, false));
    restore(&c);
    case_free(&c);
  }
}

/* Less than a vector, however small the grid. */
static void assert_holds_nothing(const Case* c) {
  assert_at_most(arkamf_totals_bytes(c->totals), 600);
}

static void diffusion_needs_it_only_after_relaxation(void** state) {
  const Box boxes[] = {{"plain", {13, 11}, .swirl = 0},
                       {"rough", {13, 11}, .decades = 6},
                       {"two basins", {13, 11}, .wall = true},
                       {"one basin", {13, 11}, .wall = true, .drain = true},
                       {"reacting", {9, 8}, .rate = 5},
                       {"stretched", {13, 11}, .stretch = 4, .decades = 6},
                       {"polar", {9, 12}, .polar = true, .rate = 5}};
  for (size_t i = 0; i < sizeof boxes / sizeof *boxes; i++) {
    print_message("%s\n", boxes[i].name);
    Case c = case_create(boxes[i], *state);
    assert_false(needs(&c, true, false));
    if (c.box.stretch == 0 && !c.box.polar && !c.box.drain)
      assert_holds_nothing(&c);
    assert_true(needs(&c, false, false));
    restore(&c);
    assert_false(needs(&c, true, false));
    case_free(&c);
  }
}

static void open_problems_are_left_alone(void** state) {
  const Box boxes[] = {
      {"diffusion", {13, 11}, .drain = true},
      {"swirl", {13, 11}, .drain = true, .swirl = 3},
      {"flow", {13, 11}, .drain = true, .squeeze = -0.1},
      {"reacting", {9, 8}, .drain = true, .rate = 5},
      {"stretched", {13, 11}, .drain = true, .stretch = 3, .nonlinear = 1}};
  for (size_t i = 0; i < sizeof boxes / sizeof *boxes; i++) {
    Case c = case_create(boxes[i], *state);
    assert_false(needs(&c, true, false));
    assert_false(needs(&c, false, false));
    assert_holds_nothing(&c);
    case_free(&c);
  }
}

static void a_field_of_many_decades_keeps_its_norm(void** state) {
  Case c = case_create((Box){"swirl", {13, 11}, .swirl = 3}, *state);
  assert_true(needs(&c, true, false));
  restore(&c);
  assert_int_equal(c.rough_solves, 0);

  /* The residual lies where the weights are small. */
  N_VConst(0, c.x);
  for (size_t u = 0; u < c.size; u++) {
    values(c.weights)[u] = u < 30 ? 1 : 1e8;
    values(c.b)[u] /= values(c.weights)[u];
  }
  for (int solve = 0; solve < 3; solve++) {
    N_VConst(0, c.x);
    set_residual(&c, c.r);
    const double before = N_VWL2Norm(c.r, c.weights);
    assert_ok(move(&c, true, before));
    assert_at_most(N_VWL2Norm(c.r, c.weights), before);
    assert_at_most(box_drift(&c.box, values(c.r), NULL, values(c.b)), 1e-14);
  }
  assert_int_equal(c.rough_solves, 1);
  case_free(&c);
}

static void changes_are_followed_at_once(void** state) {
  for (int stretched = 0; stretched < 2; stretched++) {
    Case c = case_create((Box){"", {13, 11}, .stretch = stretched}, *state);
    for (int revision = 0; revision < 20; revision++) {
      fill(&c);
      assert_false(needs(&c, true, false));
    }
    c.box.swirl = 2;
    for (int revision = 0; revision < 4; revision++) {
      c.box.wall = revision % 2;
      fill(&c);
      assert_true(needs(&c, true, false));
      restore(&c);
    }
    case_free(&c);
  }
}

static void species_that_start_to_react_are_joined(void** state) {
  Case c = case_create((Box){"", {9, 8}, .swirl = 2, .rate = 5}, *state);
  double blocks[9 * 8 * 9] = {0};
  assert_ok(SUNMatrix_AMFSetBlocks(c.A, 2, blocks));
  assert_true(needs(&c, true, false));
  restore(&c);
  fill(&c);
  assert_true(needs(&c, true, false));
  restore(&c);
  case_free(&c);
}

static void a_replay_gets_the_same_bits(void** state) {
  const Box box = {"", {13, 11}, .swirl = 2, .squeeze = 0.1, .stretch = 2};
  Case c = case_create(box, *state);
  const int order[] = {0, 1, 2, 3, 2, 3, 1, 0};
  N_Vector first[4] = {0};
  for (size_t i = 0; i < sizeof order / sizeof *order; i++) {
    c.box.swirl = 2 + order[i];
    c.box.wall = order[i] == 2;
    fill(&c);
    assert_true(needs(&c, i % 3 == 0, true));
    restore(&c);
    N_Vector* known = &first[order[i]];
    if (!*known) N_VScale(1, c.x, *known = N_VClone(c.x));
    assert_memory_equal(values(c.x), values(*known), c.size * sizeof(double));
  }
  for (size_t i = 0; i < 4; i++) N_VDestroy(first[i]);
  case_free(&c);
}

/* Mirrored ends give their points half a volume. */
static void mirrored_lines_keep_their_volumes(void** state) {
  Case c = case_create((Box){"", {13, 12}, .swirl = 0}, *state);
  const double weights[] = {30, -60, 30};
  for (int a = 0; a < 2; a++)
    assert_ok(SUNMatrix_AMFSetStencil(c.A, a, a, 3, weights, ARKAMF_MIRROR,
                                      ARKAMF_MIRROR));
  assert_false(needs(&c, true, false));
  assert_holds_nothing(&c);
  assert_true(needs(&c, false, false));
  set_residual(&c, c.r);
  assert_ok(move(&c, false, INFINITY));
  double sum = 0;
  for (size_t u = 0; u < c.size; u++)
    sum += (u % 13 % 12 ? 1 : 0.5) * (u / 13 % 11 ? 1 : 0.5) *
           (ALPHA * values(c.x)[u] - values(c.b)[u]);
  assert_near(sum, 0, 1e-12);
  case_free(&c);
}

/* The volumes are sought, and the search ends with none. */
static void reactions_may_keep_nothing(void** state) {
  for (sunindextype n = 8; n <= 32; n *= 4) {
    Case c = case_create((Box){"", {n, n}, .stretch = 2, .swirl = 1, .rate = 5},
                         *state);
    double* blocks = calloc(3 * c.size, sizeof *blocks);
    assert_non_null(blocks);
    const double block[] = {1, -3, 0, 2, -2, 1, 0, -1, -1};
    for (size_t i = 0; i < 3 * c.size; i++) blocks[i] = block[i % 9];
    assert_ok(SUNMatrix_AMFSetBlocks(c.A, 2, blocks));
    free(blocks);
    assert_false(needs(&c, true, false));
    assert_false(needs(&c, false, false));
    assert_holds_nothing(&c);
    case_free(&c);
  }
}

/* Blocks as from difference quotients: no total is kept to better than 1e-8. */
static void noise_in_probed_entries_loses_nothing(void** state) {
  for (int swirl = 0; swirl < 2; swirl++) {
    Case c = case_create((Box){"", {9, 8}, .swirl = swirl, .rate = 5}, *state);
    double blocks[9 * 8 * 9];
    const double block[] = {-2, -3, 1, -2, -3, 1, 2, 3, -1};
    for (size_t i = 0; i < 3 * c.size; i++)
      blocks[i] = block[i % 9] * (1 + 2e-8 * arkamf_noise(i, 0));
    assert_ok(SUNMatrix_AMFSetBlocks(c.A, 2, blocks));
    c.op->accuracy = 3e-8;
    assert_true(needs(&c, true, false));
    restore(&c);
    case_free(&c);
  }
}

static int apply_part(const sunrealtype* x, sunrealtype* Lx, void* data) {
  ArkamfPart* part = data;
  return part->ops->apply(part, (ArkamfSum){.scale = 1}, x, Lx,
                          arkamf_whole(part->space));
}

static int refuse_to_factor(int slot, sunrealtype gamma, void* data) {
  (void)slot, (void)gamma, (void)data;
  return -1;
}

static int refuse_to_solve(int slot, sunrealtype* x, void* data) {
  (void)slot, (void)data;
  x[0] = NAN;
  return -1;
}

static void callbacks_keep_plain_totals(void** state) {
  Case c = case_create((Box){"", {9, 8}, .swirl = 2, .rate = 5}, *state);
  SUNMatrix hidden = box_split_matrix(&c.box, c.x, *state);
  for (int index = 0; index < c.op->part_count; index++)
    assert_ok(SUNMatrix_AMFSetCallbacks(hidden, index, apply_part,
                                        refuse_to_factor, refuse_to_solve, 1,
                                        c.op->parts[index]));
  c.op = arkamf_split(hidden)->op;
  assert_true(needs(&c, true, false));
  restore(&c);
  SUNMatDestroy(hidden);
  case_free(&c);
}

#ifdef WRAPS_ALLOCATION
static long allocations_left = -1; /* negative: no limit */

void* __real_aligned_alloc(size_t alignment, size_t size);
void* __wrap_aligned_alloc(size_t alignment, size_t size);
void* __wrap_aligned_alloc(size_t alignment, size_t size) {
  return allocations_left-- == 0 ? NULL : __real_aligned_alloc(alignment, size);
}

static int survey_and_restore(Case* c) {
  bool needed = false;
  ARKAMF_TRY(arkamf_totals_survey(&c->totals, c->op, true, false, &needed));
  assert_true(needed);
  return move(c, false, INFINITY);
}

/* A tiny gamma keeps the residual where the weights are small, so constants
 * cannot restore the total. A repeatable solve keeps no directions, so each one
 * solves for them anew. */
static void rough_solves_do_not_allocate(void** state) {
  Case c = case_create((Box){"swirl", {13, 11}, .swirl = 3}, *state);
  for (size_t u = 0; u < c.size; u++) {
    values(c.weights)[u] = u < 30 ? 1 : 1e8;
    values(c.b)[u] /= values(c.weights)[u];
  }
  const ArkamfRequest request = {.method = {.corrections = ARKAMF_TO_TOLERANCE,
                                            .routes = ARKAMF_ROUTE_COARSE,
                                            .repeatable = true},
                                 .b = values(c.b),
                                 .x = values(c.x),
                                 .weights = values(c.weights),
                                 .target = 1e-3 * N_VWL2Norm(c.b, c.weights)};
  ArkamfSolver solver = {0};
  ArkamfReport report;
  assert_ok(SUNMatScaleAddI(-1e-5, c.A));
  assert_ok(arkamf_solver_open(&solver, NULL, c.x, c.A));
  assert_ok(
      arkamf_solver_setup(&solver, c.A, &(ArkamfMass){0}, &request.method));
  for (int solve = 0; solve < 2; solve++)
    assert_ok(arkamf_solve(&solver, &request, &report));
  allocations_left = 0;
  const int status = arkamf_solve(&solver, &request, &report);
  const bool allocated = allocations_left != 0;
  allocations_left = -1;
  assert_false(allocated);
  assert_ok(status);
  assert_at_most(box_drift(&c.box, values(c.x), values(c.b), values(c.b)),
                 1e-13);
  arkamf_solver_close(&solver);
  case_free(&c);
}

/* On each allocation in turn, at the first parts and at the second. */
static void a_lack_of_memory_can_be_recovered_from(void** state) {
  const Box box = {"",           {9, 6},       .swirl = 2,
                   .stretch = 1, .wall = true, .rate = 2};
  for (int second = 0; second < 2; second++)
    for (long allowed = 0, failed = 1; failed; allowed++) {
      Case c = case_create(box, *state);
      if (second) assert_true(needs(&c, true, false));
      fill(&c);
      allocations_left = allowed;
      Capture capture;
      capture_begin(&capture);
      const int status = survey_and_restore(&c);
      failed = allocations_left < 0;
      allocations_left = -1;
      assert_contains(capture_end(&capture), failed ? "Out of memory" : "");
      assert_int_equal(status, failed ? ARKAMF_MEM_FAIL : ARKAMF_SUCCESS);
      assert_true(failed || allowed > 3);
      assert_true(needs(&c, true, false));
      restore(&c);
      case_free(&c);
    }
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(totals_that_sweeps_lose_are_restored),
      cmocka_unit_test(diffusion_needs_it_only_after_relaxation),
      cmocka_unit_test(open_problems_are_left_alone),
      cmocka_unit_test(a_field_of_many_decades_keeps_its_norm),
      cmocka_unit_test(changes_are_followed_at_once),
      cmocka_unit_test(species_that_start_to_react_are_joined),
      cmocka_unit_test(a_replay_gets_the_same_bits),
      cmocka_unit_test(mirrored_lines_keep_their_volumes),
      cmocka_unit_test(reactions_may_keep_nothing),
      cmocka_unit_test(noise_in_probed_entries_loses_nothing),
#ifdef WRAPS_ALLOCATION
      cmocka_unit_test(rough_solves_do_not_allocate),
      cmocka_unit_test(a_lack_of_memory_can_be_recovered_from),
#endif
      cmocka_unit_test(callbacks_keep_plain_totals)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
