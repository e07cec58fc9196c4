/* The short ways to the parts give what the long way gives, and parts that are
 * kept are never stale. */

#include <sunmatrix/sunmatrix_sparse.h>

#include "discover/colouring.h"
#include "discover/decompose.h"
#include "discover/read.h"
#include "discover/tidy.h"
#include "found.h"

/* The same description, and the same bits in the product with each part. */
static void assert_same_parts(const Found* a, const Found* b) {
  char text[2048];
  (void)snprintf(text, sizeof text, "%s", found_text(a));
  assert_string_equal(text, found_text(b));
  const size_t size = a->scheme.size;
  double* x = NV_DATA_S(a->scratch[0]);
  uint64_t seed = 4;
  random_fill(&seed, x, size);
  for (int index = 0; index < a->op->part_count + (a->op->rest != NULL);
       index++) {
    const Found* both[] = {a, b};
    for (int i = 0; i < 2; i++) {
      const ArkamfOperator* op = both[i]->op;
      ArkamfPart* part = index < op->part_count ? op->parts[index] : op->rest;
      assert_ok(part->ops->apply(part, (ArkamfSum){.scale = 1}, x,
                                 NV_DATA_S(both[i]->scratch[1]),
                                 arkamf_whole(part->space)));
    }
    assert_memory_equal(NV_DATA_S(a->scratch[1]), NV_DATA_S(b->scratch[1]),
                        size * sizeof *x);
  }
}

static void assert_same_matrix(const ArkamfCsr* a, const ArkamfCsr* b) {
  assert_true(arkamf_csr_same_pattern(a, b));
  for (size_t e = 0; e < arkamf_csr_entries(a); e++)
    assert_true(a->value[e] == b->value[e]);
}

/* With no repeats, and not sorted. */
static SUNMatrix tidy_matrix(const Found* found, Storage storage,
                             double gamma) {
  SUNMatrix A =
      scheme_matrix(&found->scheme, storage, 1, -gamma, found->y->sunctx);
  if (storage == AS_CSR || storage == AS_CSC) scheme_add_up_repeats(A);
  return A;
}

static void take_tidy(Found* found, Storage storage, double gamma) {
  SUNMatrix A = tidy_matrix(found, storage, gamma);
  assert_ok(found_take(found, A));
  SUNMatDestroy(A);
}

/* Returns whether the layout has taken the short way. */
static bool compare_ways(Layout layout, double shift, SUNContext ctx) {
  Found by_rows = found_create(layout, NULL, ctx);
  Found by_stripes = found_create(layout, NULL, ctx);
  ArkamfLog* log = &by_rows.op->space.log;
  SUNMatrix A = scheme_matrix(&by_rows.scheme, AS_CSR, shift, -0.01, ctx);
  ArkamfCsr csr = {0};
  ArkamfStripes stripes = {.used_once = layout.points[0] % 2};
  ArkamfDecomposition ways[2] = {{0}};
  const ArkamfEntries entries = {&csr, shift, -1, 1e-15, shift * 1e-15};
  bool sorted = false;
  assert_ok(arkamf_read_matrix(log, A, by_rows.scheme.size, &csr));
  assert_ok(arkamf_stripes_from_csr(log, &csr, &stripes, &sorted));
  if (sorted)
    assert_ok(arkamf_decompose_plain(&ways[0], &stripes, &entries,
                                     by_stripes.op, &sorted));
  if (sorted) {
    assert_ok(arkamf_decompose(&ways[1], &entries, by_rows.op));
    assert_same_parts(&by_rows, &by_stripes);
    assert_at_most(found_error(&by_stripes, 0.01), 1e-11);
  }
  for (int i = 0; i < 2; i++) arkamf_pieces_release(&ways[i].pieces);
  arkamf_stripes_release(&stripes);
  arkamf_csr_release(&csr);
  SUNMatDestroy(A);
  found_free(&by_rows);
  found_free(&by_stripes);
  return sorted;
}

static void stripes_give_the_parts_of_the_sparse_way(void** state) {
  enum { LAYOUTS = 120 };
  uint64_t seed = 11;
  int plain = 0;
  for (int i = 0; i < LAYOUTS; i++)
    plain += compare_ways(layout_draw(&seed), i % 2, *state);
  assert_at_most(LAYOUTS / 2.0, plain);
}

static void other_stencils_are_not_taken_for_plain(void** state) {
  Layout layout = layout_plain(14, 11, 1);
  layout.species = 2;
  layout.reaction = 1;
  layout.ends[0] = PERIODIC;
  assert_true(compare_ways(layout, 1, *state));
  Layout others[] = {layout, layout, layout};
  others[0].mixed = 0.2;
  others[1].cross = 0.2;
  others[2].ghosts = 1;
  for (int i = 0; i < 3; i++) assert_false(compare_ways(others[i], 1, *state));
}

/* Its stripes are gone by the time that this is known. */
static void a_plain_stencil_that_concentrates_is_kept_whole(void** state) {
  Layout layout = layout_plain(14, 11, 1);
  layout.diffusion[0] = layout.diffusion[1] = -1;
  Found found = found_create(layout, scheme_rhs, *state);
  assert_ok(found_probe(&found, 0));
  assert_contains(found_text(&found), "could be singular");
  assert_at_most(found_error(&found, 1), 1e-14);
  found_free(&found);
}

/* Probes one way and the other, on all diagonals of the scheme. */
static void probing_into_stripes_gives_the_sparse_entries(void** state) {
  uint64_t seed = 12;
  int compared = 0;
  for (int i = 0; i < 40; i++) {
    Found found = found_create(layout_draw(&seed), NULL, *state);
    ArkamfSpace* space = &found.op->space;
    SUNMatrix A = tidy_matrix(&found, AS_CSR, 1);
    ArkamfCsr csr[2] = {{0}};
    ArkamfStripes stripes = {0};
    bool fits = false;
    assert_ok(arkamf_read_matrix(&space->log, A, space->size, &csr[0]));
    assert_ok(arkamf_stripes_from_csr(&space->log, &csr[0], &stripes, &fits));
    N_Vector step = N_VClone(found.y);
    N_VScale(1e-3, found.y, step);
    if (fits) {
      ArkamfOffsets offsets = {.count = stripes.count};
      memcpy(offsets.offset, stripes.offset, sizeof stripes.offset);
      const size_t colours = arkamf_colouring_count(&offsets, space->size);
      const ArkamfJacobianPoint at = {
          .y = found.y,
          .user_data = &found.scheme,
          .scratch = {found.scratch[0], found.scratch[1], found.scratch[2]}};
      ArkamfProbe probe = {&space->log, scheme_rhs, &at,
                           space->size, space,      .step = NV_DATA_S(step)};
      assert_ok(arkamf_probe_start(&probe));
      assert_ok(arkamf_colouring_fill(&probe, &offsets, colours, &csr[0]));
      assert_ok(
          arkamf_colouring_fill_stripes(&probe, &offsets, colours, &stripes));
      assert_ok(arkamf_stripes_to_csr(&space->log, &stripes, &csr[1]));
      assert_same_matrix(&csr[0], &csr[1]);
      compared++;
    }
    for (int k = 0; k < 2; k++) arkamf_csr_release(&csr[k]);
    arkamf_stripes_release(&stripes);
    N_VDestroy(step);
    SUNMatDestroy(A);
    found_free(&found);
  }
  assert_at_most(20, compared);
}

static void a_tidy_matrix_reads_as_any_other(void** state) {
  uint64_t seed = 13;
  for (int i = 0; i < 12; i++) {
    Layout layout =
        layout_plain(5 + random_below(&seed, 9), 7, 1 + 3 * (size_t)(i % 3));
    layout.velocity[0] = 1;
    layout.ends[1] = (Ends)(i % ENDS);
    Found found = found_create(layout, NULL, *state);
    ArkamfLog* log = &found.op->space.log;
    const size_t size = found.scheme.size;
    SUNMatrix A = scheme_matrix(&found.scheme, (Storage)(i % 2), 1, -1, *state);
    ArkamfCsr csr[2] = {{0}};
    bool tidy = true;
    assert_ok(arkamf_read_tidy(log, A, size, &csr[0], &tidy));
    assert_false(tidy);
    scheme_add_up_repeats(A);
    assert_ok(arkamf_read_tidy(log, A, size, &csr[0], &tidy));
    assert_true(tidy);
    assert_ok(arkamf_csr_from_sparse(log, &csr[1], A, size));
    assert_same_matrix(&csr[0], &csr[1]);
    SM_INDEXVALS_S(A)
    [random_below(&seed, arkamf_csr_entries(&csr[0]))] =
        i % 4 < 2 ? -1 : (sunindextype)size;
    assert_int_equal(found_take(&found, A), ARKAMF_ILL_INPUT);
    assert_contains(log->last, "out of range");
    for (int k = 0; k < 2; k++) arkamf_csr_release(&csr[k]);
    SUNMatDestroy(A);
    found_free(&found);
  }
}

/* The short way gives up only once it has copied every index. */
static void a_flaw_in_the_last_row_is_not_overlooked(void** state) {
  enum { SIZE = 4, LAST = SIZE - 1 };
  const sunindextype columns[] = {LAST - 1, SIZE};
  for (int i = 0; i < 2; i++) {
    SUNMatrix A = SUNSparseMatrix(SIZE, SIZE, SIZE, SUN_CSR_MAT, *state);
    for (sunindextype u = 0; u < SIZE; u++) {
      SM_INDEXPTRS_S(A)[u + 1] = u + 1;
      SM_INDEXVALS_S(A)[u] = u < LAST ? u : columns[i];
      SM_DATA_S(A)[u] = 2;
    }
    ArkamfLog log = {.sunctx = *state};
    ArkamfCsr csr = {0};
    const int status = arkamf_read_matrix(&log, A, SIZE, &csr);
    if (columns[i] == SIZE) {
      assert_int_equal(status, ARKAMF_ILL_INPUT);
      assert_contains(log.last, "out of range");
    } else {
      assert_ok(status);
      assert_int_equal(arkamf_csr_entries(&csr), SIZE + 1);
      assert_int_equal(csr.column[SIZE], LAST);
      assert_true(csr.value[LAST] == 2 && csr.value[SIZE] == 0);
    }
    arkamf_csr_release(&csr);
    SUNMatDestroy(A);
  }
}

enum { PLAIN, MASKED, WIDE, SHUFFLED, KINDS };

static Found create_kind(int kind, ARKRhsFn fi, SUNContext ctx) {
  Layout layout = layout_plain(17, 14, 1);
  layout.varying = true;
  layout.mixed = kind == WIDE ? 0.2 : 0;
  Scheme scheme = scheme_create(layout);
  if (kind == MASKED || kind == SHUFFLED)
    scheme_confine(&scheme, (Domain){BALL, false, kind == SHUFFLED, 5});
  return found_adopt(scheme, fi, ctx);
}

static void another_gamma_keeps_the_parts(void** state) {
  for (int variant = 0; variant < 4 * KINDS; variant++) {
    const Storage storage = (Storage)(variant % 4);
    Found found = create_kind(variant / 4, NULL, *state);
    take_tidy(&found, storage, 1);
    const unsigned long revision = found.op->space.revision;
    const double gammas[] = {1, 3.7, 0.013, 1};
    for (int i = 0; i < 4; i++) {
      take_tidy(&found, storage, gammas[i]);
      assert_int_equal(found.op->space.revision, revision);
      assert_near(found.ratio, gammas[i], 1e-15 * gammas[i]);
    }
    found_free(&found);
  }
}

/* Each change is of one entry, the ratio's own among them. */
static void any_other_change_is_noticed(void** state) {
  uint64_t seed = 14;
  for (int variant = 0; variant < 12 * KINDS; variant++) {
    const Storage storage = (Storage)(variant % 4);
    Found found = create_kind(variant / 12, NULL, *state);
    Scheme* scheme = &found.scheme;
    take_tidy(&found, storage, 1);
    const Term term =
        scheme->term[variant % 5 ? random_below(&seed, scheme->count) : 0];
    const int change = variant / 4 % 3;
    if (change == 0)
      scheme_add(scheme, term.row, term.column, 1e-12 * term.value, ELSEWHERE);
    if (change == 1)
      scheme_add(scheme, term.row, term.row, 1e-12 * term.value, ELSEWHERE);
    if (change == 2)
      scheme_add(scheme, term.row, (term.row + 40) % scheme->size, 1e-30,
                 ELSEWHERE);
    take_tidy(&found, storage, 2);
    assert_true(found.ratio == 1);
    assert_at_most(found_error(&found, 2), 1e-14);
    scheme_add(scheme, term.row, term.column, variant % 2 ? INFINITY : NAN,
               ELSEWHERE);
    assert_int_equal(found_read_again(&found, storage, 3), ARKAMF_NOT_FINITE);
    found_free(&found);
  }
}

static void a_faint_or_a_growing_operator_is_sorted_again(void** state) {
  Found found = create_kind(PLAIN, NULL, *state);
  for (size_t u = 0; u < found.scheme.size; u++)
    scheme_add(&found.scheme, u, u, 0.1, AT_POINT);
  take_tidy(&found, AS_CSR, 0x1p-19);
  take_tidy(&found, AS_CSR, 0x1p-1);
  assert_true(found.ratio == 1);
  take_tidy(&found, AS_CSR, 4);
  assert_true(found.ratio == 8);
  assert_null(found.op->unsplit.rule);
  take_tidy(&found, AS_CSR, 6);
  assert_contains(found_text(&found), "could be singular");
  take_tidy(&found, AS_CSR, 4);
  assert_null(found.op->unsplit.rule);
  found_free(&found);
}

/* What a replay relies on. */
static void a_refill_gives_the_parts_of_a_first_fill(void** state) {
  for (int variant = 0; variant < 4 * KINDS; variant++) {
    const Storage storage = (Storage)(variant % 4);
    Found used = create_kind(variant / 4, NULL, *state);
    Found fresh = create_kind(variant / 4, NULL, *state);
    take_tidy(&used, storage, 0.7);
    arkamf_discovery_forget(used.discovery);
    take_tidy(&used, storage, 1.9);
    take_tidy(&fresh, storage, 1.9);
    assert_true(used.ratio == 1);
    assert_same_parts(&used, &fresh);
    found_free(&used);
    found_free(&fresh);
  }
}

/* A link comes and goes between two fills at the same time. */
static void fills_from_scratch_remember_the_first_alone(void** state) {
  for (int kind = 0; kind < KINDS; kind++) {
    Found run = create_kind(kind, scheme_rhs, *state);
    Found replay = create_kind(kind, scheme_rhs, *state);
    run.guidance = replay.guidance = (ArkamfGuidance){true, NULL, true};
    assert_ok(found_probe(&run, 0));
    assert_ok(found_probe(&replay, 0));
    const long first_calls = run.scheme.calls;
    scheme_add(&replay.scheme, 30, 90, 0.5, ELSEWHERE);
    assert_ok(found_probe(&replay, 2));
    assert_at_most(found_error(&replay, 1), 1e-11);
    replay.scheme.count--;
    assert_ok(found_probe(&replay, 0));
    assert_int_equal(replay.scheme.calls, first_calls);
    assert_same_parts(&run, &replay);
    assert_ok(found_probe(&run, 1));
    assert_ok(found_probe(&replay, 1));
    assert_same_parts(&run, &replay);
    assert_at_most(found_error(&run, 1), 1e-11);
    assert_at_most(run.scheme.calls,
                   kind == SHUFFLED ? first_calls / 3 : first_calls - 3);
    found_free(&run);
    found_free(&replay);
  }
}

/* The scheme's L y, less y^2. */
static int curved_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  scheme_rhs(t, y, ydot, data);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++)
    NV_Ith_S(ydot, i) -= NV_Ith_S(y, i) * NV_Ith_S(y, i);
  return 0;
}

/* The replay has been to another state between the same two fills. */
static void a_nonlinear_fill_from_scratch_is_replayed(void** state) {
  for (int kind = 0; kind < KINDS; kind++) {
    Found run = create_kind(kind, curved_rhs, *state);
    Found replay = create_kind(kind, curved_rhs, *state);
    run.guidance = replay.guidance = (ArkamfGuidance){true, NULL, true};
    assert_ok(found_probe(&run, 0));
    assert_ok(found_probe(&replay, 0));
    N_VConst(0, replay.y);
    assert_ok(found_probe(&replay, 2));
    N_VScale(3, run.y, run.y);
    N_VScale(1, run.y, replay.y);
    assert_ok(found_probe(&run, 1));
    assert_ok(found_probe(&replay, 1));
    assert_false(run.report.affine);
    assert_same_parts(&run, &replay);
    for (size_t u = 0; u < run.scheme.size; u++)
      scheme_add(&run.scheme, u, u, -2 * NV_DATA_S(run.y)[u], AT_POINT);
    assert_at_most(found_error(&run, 1), 1e-6);
    found_free(&run);
    found_free(&replay);
  }
}

/* Of two species, the second acts on the first at every point, but the first on
 * the second at one point alone. No sampled column shows that. */
static void a_rare_way_back_costs_no_second_fill(void** state) {
  long calls[2] = {0};
  for (int way_back = 0; way_back < 2; way_back++) {
    Layout layout = layout_plain(24, 20, 1);
    layout.species = 2;
    Found found = found_create(layout, scheme_rhs, *state);
    for (size_t u = 0; u < found.scheme.size; u += 2)
      scheme_add(&found.scheme, u, u + 1, 0.25, AT_POINT);
    if (way_back) scheme_add(&found.scheme, 501, 500, 0.5, AT_POINT);
    assert_ok(found_probe(&found, 0));
    assert_at_most(found_error(&found, 1), 1e-14);
    calls[way_back] = found.scheme.calls;
    found_free(&found);
  }
  assert_int_equal(calls[1], calls[0]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(stripes_give_the_parts_of_the_sparse_way),
      cmocka_unit_test(other_stencils_are_not_taken_for_plain),
      cmocka_unit_test(a_plain_stencil_that_concentrates_is_kept_whole),
      cmocka_unit_test(probing_into_stripes_gives_the_sparse_entries),
      cmocka_unit_test(a_tidy_matrix_reads_as_any_other),
      cmocka_unit_test(a_flaw_in_the_last_row_is_not_overlooked),
      cmocka_unit_test(another_gamma_keeps_the_parts),
      cmocka_unit_test(any_other_change_is_noticed),
      cmocka_unit_test(a_faint_or_a_growing_operator_is_sorted_again),
      cmocka_unit_test(a_refill_gives_the_parts_of_a_first_fill),
      cmocka_unit_test(fills_from_scratch_remember_the_first_alone),
      cmocka_unit_test(a_nonlinear_fill_from_scratch_is_replayed),
      cmocka_unit_test(a_rare_way_back_costs_no_second_fill)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
