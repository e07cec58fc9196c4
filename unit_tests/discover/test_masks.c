/* Domains that store only their inside points: the lines that are found or
 * given, and the routes that solves take. */

#include <stdlib.h>

#include "found.h"
#include "support/capture.h"

static int give_mask(SUNMatrix A, const Layout* layout, Domain domain) {
  const size_t* n = layout->points;
  const sunindextype points[] = {(sunindextype)n[0], (sunindextype)n[1],
                                 (sunindextype)n[2]};
  int* inside = malloc(n[0] * n[1] * n[2] * sizeof *inside);
  if (!inside) abort();
  for (size_t k = 0; k < n[0] * n[1] * n[2]; k++)
    inside[k] = domain_has(&domain, layout, k);
  const int status = SUNMatrix_AMFSetMask(
      A, layout->axes, points, inside, (int)layout->species,
      layout->blocked ? ARKAMF_BLOCKED : ARKAMF_INTERLEAVED);
  free(inside);
  return status;
}

/* The share of the terms along the axes that no line along theirs has. */
static double share_misplaced(const Found* found) {
  const ArkamfMask* mask = &found->op->mask;
  double terms = 0;
  double misplaced = 0;
  assert_int_equal(mask->axes, found->scheme.layout.axes);
  for (size_t i = 0; i < found->scheme.count; i++) {
    const Term term = found->scheme.term[i];
    if (term.piece >= AT_POINT || term.row == term.column) continue;
    terms++;
    const int side = term.column > term.row ? 1 : -1;
    misplaced +=
        arkamf_mask_step(mask, term.row, term.piece, side) != term.column &&
        arkamf_mask_step(mask, term.row, term.piece, 2 * side) != term.column;
  }
  return misplaced / terms;
}

static Layout anisotropic(int axes, size_t points) {
  Layout layout = layout_plain(points, points + 3, axes == 3 ? points - 1 : 1);
  layout.diffusion[1] = 3;
  layout.diffusion[2] = 0.5;
  return layout;
}

/* Three shapes, two kinds of wall, two sources, and one or more species. */
static void the_parts_are_those_of_the_paper(void** state) {
  for (int i = 0; i < 48; i++) {
    Layout layout = anisotropic(2 + i % 2, i % 2 ? 9 : 20);
    const Domain domain = {(Shape)(BALL + i / 2 % 3), .closed = i / 6 % 2};
    const bool probed = i / 12 % 2;
    const bool reacts = i >= 24;
    layout.ends[0] = layout.ends[1] = layout.ends[2] =
        domain.closed ? NEUMANN : ELIMINATED;
    if (reacts) {
      layout.species = 2 + (size_t)i / 4 % 2;
      layout.blocked = i % 5 < 2;
      layout.reaction = 0.3;
    }
    Found found =
        found_confined(layout, 0, domain, probed ? scheme_rhs : NULL, *state);
    assert_ok(probed ? found_probe(&found, 0) : found_read(&found, AS_CSC, 1));
    assert_int_equal(found.op->grid.species, layout.species);
    assert_int_equal(found.op->part_count, layout.axes + reacts);
    assert_null(found.op->rest);
    for (int a = 0; a < layout.axes; a++)
      assert_at_most(found_part_error(&found, a + reacts, a, 1), 1e-13);
    assert_at_most(found_error(&found, 1), 1e-14);
    found_free(&found);
  }
}

/* A few links go astray where a rim is one point thin. */
static void lines_are_traced_through_wide_stencils(void** state) {
  for (int i = 0; i < 15; i++) {
    Layout layout = anisotropic(i % 5 < 3 ? 3 : 2, i % 5 < 3 ? 12 : 40);
    const int wide[] = {2, 3, 0, 2, 0}; /* 19, 27, 11, 9 and 9 points */
    layout.mixed = i % 5 == 2 ? 0.4 : 0;
    layout.five_point = i % 5 == 4;
    Found found =
        found_confined(layout, wide[i % 5],
                       (Domain){.shape = (Shape)(BALL + i / 5)}, NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_int_equal(found.op->part_count, layout.axes);
    assert_at_most(share_misplaced(&found), 2e-3);
    assert_at_most(found_error(&found, 1), 1e-14);
    found_free(&found);
  }
}

/* Where a rock is one point thin, its axes cannot be told apart. */
static void a_porous_rock_has_lines(void** state) {
  for (int axes = 2; axes <= 3; axes++) {
    Layout layout = anisotropic(axes, axes == 2 ? 50 : 14);
    layout.varying = layout.upwind = true;
    layout.velocity[1] = 2;
    Found found = found_confined(layout, 0, (Domain){POROUS, .closed = true},
                                 NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_at_most(share_misplaced(&found), 1e-3);
    assert_null(found.op->rest);
    assert_at_most(found_error(&found, 1), 1e-14);
    found_free(&found);
  }
}

/* Layers of a disc, along the first axis or the last. They are a full axis, and
 * could pass for species. */
static void a_prism_has_three_axes(void** state) {
  for (size_t i = 0; i < 4; i++) {
    const size_t layers = i < 2 ? 4 : 12;
    Found disc = found_confined(anisotropic(2, 18), 0, (Domain){.shape = BALL},
                                NULL, *state);
    const size_t points = disc.scheme.size;
    const size_t across = i % 2 ? 1 : layers;
    const size_t along = i % 2 ? points : 1;
    Scheme prism = {.size = points * layers};
    for (size_t k = 0; k < layers; k++) {
      for (size_t t = 0; t < disc.scheme.count; t++) {
        const Term term = disc.scheme.term[t];
        scheme_add(&prism, term.row * across + k * along,
                   term.column * across + k * along, term.value, ELSEWHERE);
      }
      for (size_t p = 0, u = k * along; p < points; p++, u += across) {
        scheme_add(&prism, u, u, -2, ELSEWHERE);
        if (k > 0) scheme_add(&prism, u, u - along, 1, ELSEWHERE);
        if (k + 1 < layers) scheme_add(&prism, u, u + along, 1, ELSEWHERE);
      }
    }
    Found found = found_adopt(prism, NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_contains(found_text(&found), "a mask of 3 axes");
    assert_int_equal(found.op->part_count, 3);
    assert_null(found.op->rest);
    found_free(&found);
    found_free(&disc);
  }
}

/* x = (I - gamma L_2)^-1 (I - gamma L_1)^-1 (I - gamma L_0)^-1 x, by KLU. */
static void solve_with_pieces(const Scheme* scheme, double gamma, N_Vector x) {
  for (int a = 0; a < scheme->layout.axes; a++) {
    Scheme piece = {.size = scheme->size};
    for (size_t i = 0; i < scheme->count; i++) {
      const Term term = scheme->term[i];
      if (term.piece == a)
        scheme_add(&piece, term.row, term.column, term.value, a);
    }
    scheme_solve(&piece, gamma, x, x);
    scheme_free(&piece);
  }
}

/* (I - gamma L) x must give b again, whichever share is solved first. */
static void check_shares(ArkamfPart* part, int shares, N_Vector b) {
  const size_t size = part->space->size;
  N_Vector x = N_VClone(b);
  N_Vector product = N_VClone(b);
  N_VScale(1, b, x);
  assert_ok(arkamf_part_prepare(part, 0, 2));
  for (int share = shares - 1; share >= 0; share--)
    assert_ok(part->ops->solve(part, 0, NV_DATA_S(x),
                               (ArkamfRange){0, size, share, share, shares}));
  assert_ok(part->ops->apply(part, (ArkamfSum){NULL, 1, -2}, NV_DATA_S(x),
                             NV_DATA_S(product), arkamf_whole(part->space)));
  assert_at_most(relative_difference(NV_DATA_S(product), NV_DATA_S(b), size),
                 1e-13);
  N_VDestroy(x);
  N_VDestroy(product);
}

/* Rows of zeros begin in the middle of the lines, so other rows read them. */
static void threads_share_lines_and_skip_idle_rows(void** state) {
  Found found = found_confined(anisotropic(3, 17), 0, (Domain){.shape = SHELL},
                               NULL, *state);
  assert_ok(found_read(&found, AS_CSR, 1));
  ArkamfSpace space = found.op->space;
  double* weights = calloc(3 * space.size, sizeof *weights);
  uint64_t seed = 1;
  for (int i = 0; i < 12 * ((int)arkamf_isa_best() + 1); i++) {
    const size_t busy = i % 2 ? random_below(&seed, space.size) : space.size;
    for (size_t k = 0; k < 3 * space.size; k++)
      weights[k] = k / 3 >= busy ? 0
                   : k % 3 == 1  ? -3
                                 : random_between(&seed, 0, 1);
    space.kernels = arkamf_kernels((ArkamfIsa)(i / 12));
    uint32_t* const* neighbour = found.op->mask.neighbour[i % 3];
    const ArkamfMaskedInput input = {
        i % 3, {neighbour[0], neighbour[1]}, .weights = weights};
    ArkamfPart* part = NULL;
    assert_ok(arkamf_masked_set(&space, &part, &input));
    for (int shares = 1; shares <= 5; shares += 2)
      check_shares(part, shares, found.y);
    arkamf_part_destroy(part);
  }
  free(weights);
  found_free(&found);
}

static long count_of(SUNLinearSolver S, ARKAMFCount which) {
  long count = -1;
  assert_ok(SUNLinSol_AMFGetCount(S, which, &count));
  return count;
}

static void fixed_corrections_are_the_papers_method(void** state) {
  const double gamma = 0.7;
  for (int i = 0; i < 6; i++) {
    const int k = i / 2;
    Found found = found_confined(anisotropic(2 + i % 2, i % 2 ? 11 : 30), 0,
                                 (Domain){.shape = SHELL}, NULL, *state);
    N_Vector b = found.y;
    N_Vector x = found.scratch[0];
    N_Vector expected = found.scratch[1];
    N_Vector r = found.scratch[2];
    N_VConst(0, expected);
    for (int sweep = 0; sweep <= k; sweep++) {
      scheme_apply(&found.scheme, -1, NV_DATA_S(expected), NV_DATA_S(r));
      N_VLinearSum(gamma, r, -1, expected, r);
      N_VLinearSum(1, b, 1, r, r);
      solve_with_pieces(&found.scheme, gamma, r);
      N_VLinearSum(1, expected, 1, r, expected);
    }
    SUNMatrix A = scheme_matrix(&found.scheme, AS_CSC, 1, -gamma, *state);
    SUNLinearSolver S = SUNLinSol_AMF(x, A, *state);
    assert_ok(SUNLinSol_AMFSetCorrections(S, k));
    assert_ok(SUNLinSolSetup(S, A));
    assert_ok(SUNLinSolSolve(S, A, x, b, 0));
    assert_int_equal(count_of(S, ARKAMF_COUNT_SWEEPS), k + 1);
    assert_int_equal(count_of(S, ARKAMF_COUNT_KLU_SOLVES), 0);
    assert_at_most(relative_difference(NV_DATA_S(x), NV_DATA_S(expected),
                                       found.scheme.size),
                   1e-13);
    SUNLinSolFree(S);
    SUNMatDestroy(A);
    found_free(&found);
  }
}

typedef struct {
  long sweeps, coarse, klu;
  char split[8192];
} Route;

/* Solves (I - gamma L) x = b with the probed matrix, as KLU does. */
static Route solve_as_klu(Found* found, double gamma) {
  const size_t size = found->scheme.size;
  N_Vector b = found->scratch[0];
  N_Vector x = found->scratch[1];
  N_Vector expected = found->scratch[2];
  assert_ok(found_probe(found, 0));
  assert_ok(SUNMatScaleAddI(-gamma, found->split));
  SUNLinearSolver S = SUNLinSol_AMF(x, found->split, x->sunctx);
  assert_ok(SUNLinSolSetup(S, found->split));
  uint64_t seed = 5;
  random_fill(&seed, NV_DATA_S(b), size);
  scheme_solve(&found->scheme, gamma, expected, b);
  N_VConst(0, x);
  assert_ok(SUNLinSolSolve(S, found->split, x, b, 1e-9));
  assert_at_most(relative_difference(NV_DATA_S(x), NV_DATA_S(expected), size),
                 1e-8);
  Route route = {count_of(S, ARKAMF_COUNT_SWEEPS),
                 count_of(S, ARKAMF_COUNT_COARSE_CYCLES),
                 .klu = count_of(S, ARKAMF_COUNT_KLU_SOLVES)};
  Capture capture;
  capture_begin(&capture);
  SUNLinSol_AMFPrintSplit(S, stdout);
  memcpy(route.split, capture_end(&capture), sizeof route.split);
  SUNLinSolFree(S);
  found_free(found);
  return route;
}

static void smooth_coefficients_are_swept(void** state) {
  for (int i = 0; i < 4; i++) {
    Layout layout = anisotropic(i ? 3 : 2, i ? 12 : 50);
    layout.varying = true;
    layout.species = i == 3 ? 2 : 1;
    layout.reaction = i == 3 ? 0.05 : 0;
    Found found =
        found_confined(layout, i == 2 ? 3 : 0, (Domain){SHELL, .closed = true},
                       scheme_rhs, *state);
    const Route route = solve_as_klu(&found, 0.5);
    assert_contains(route.split, i ? "a mask of 3 axes" : "a mask of 2 axes");
    assert_contains(route.split, "3-point lines along axis 1 of the mask");
    assert_int_equal(route.coarse + route.klu, 0);
    assert_at_most(route.sweeps, 26);
  }
}

static void a_stiff_rock_takes_coarse_corrections(void** state) {
  Found found =
      found_confined(anisotropic(3, 15), 0, (Domain){POROUS, .closed = true},
                     scheme_rhs, *state);
  const Route route = solve_as_klu(&found, 1e3);
  assert_contains(route.split, "a mask of 3 axes");
  assert_true(route.coarse > 0);
  assert_int_equal(route.klu, 0);
  assert_at_most(route.sweeps, 32);
}

static void other_numberings_need_no_grid(void** state) {
  const Domain domain = {BALL, .shuffled = true};
  Found found =
      found_confined(anisotropic(3, 18), 0, domain, scheme_rhs, *state);
  Route route = solve_as_klu(&found, 10);
  assert_contains(route.split, "Unsplit:");
  assert_in_range(route.coarse, 1, 30);
  assert_int_equal(route.klu, 0);
  found = found_confined(anisotropic(2, 20), 0, domain, scheme_rhs, *state);
  route = solve_as_klu(&found, 10);
  assert_int_equal(route.klu, 1);
}

/* Without lines, fixed corrections mean an exact solve. In 3D KLU is too dear.
 */
static void exact_solves_need_no_factors(void** state) {
  const Domain domain = {BALL, .shuffled = true};
  Found found = found_confined(anisotropic(3, 27), 0, domain, NULL, *state);
  N_Vector b = found.scratch[0];
  N_Vector x = found.scratch[1];
  scheme_apply(&found.scheme, -1, NV_DATA_S(found.y), NV_DATA_S(b));
  N_VLinearSum(1, found.y, -10, b, b);
  SUNMatrix A = scheme_matrix(&found.scheme, AS_CSC, 1, -10, *state);
  SUNLinearSolver S = SUNLinSol_AMF(x, A, *state);
  assert_ok(SUNLinSol_AMFSetCorrections(S, 1));
  assert_ok(SUNLinSolSetup(S, A));
  assert_ok(SUNLinSolSolve(S, A, x, b, 0));
  assert_int_equal(count_of(S, ARKAMF_COUNT_KLU_SOLVES), 0);
  assert_in_range(count_of(S, ARKAMF_COUNT_COARSE_CYCLES), 1, 35);
  assert_at_most(
      relative_difference(NV_DATA_S(x), NV_DATA_S(found.y), found.scheme.size),
      1e-13);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  found_free(&found);
}

/* The tracing gives up on this one. */
static void a_given_mask_is_kept(void** state) {
  const Layout layout = anisotropic(3, 9);
  const Domain domain = {POROUS, .closed = true};
  Found found = found_confined(layout, 3, domain, scheme_rhs, *state);
  assert_ok(give_mask(found.split, &layout, domain));
  assert_ok(found_probe(&found, 0));
  assert_near(share_misplaced(&found), 0, 0);
  const Route route = solve_as_klu(&found, 0.3);
  assert_int_equal(route.coarse + route.klu, 0);
}

/* Sizes that leave all kinds of pack, under every set of kernels. */
static void parts_are_set_by_hand(void** state) {
  for (size_t i = 0; i < 24; i++) {
    Layout layout = layout_plain(3 + 2 * i, 7, 1);
    const Domain domain = {i % 4 ? POROUS : BALL, i % 2, .seed = i};
    const ARKAMFBoundary wall = i % 2 ? ARKAMF_NEUMANN : ARKAMF_DIRICHLET;
    layout.ends[0] = layout.ends[1] = i % 2 ? NEUMANN : ELIMINATED;
    layout.species = i % 3 == 2 ? 1 + i / 2 : 1;
    layout.blocked = i == 5;
    Found found = found_confined(layout, 0, domain, NULL, *state);
    found.op->space.kernels =
        arkamf_kernels((ArkamfIsa)(i % 5 % ((size_t)arkamf_isa_best() + 1)));
    assert_ok(give_mask(found.split, &layout, domain));
    /* Each species has its own diffusion, which its first term shows. */
    double weights[3 * 13] = {0};
    for (size_t t = 0; t < found.scheme.count; t++) {
      const Term term = found.scheme.term[t];
      const ArkamfGrid* grid = &found.op->grid;
      double* own =
          weights + 3 * (term.row / grid->species_stride % grid->species);
      if (term.row != term.column) own[1] = -2 * (own[0] = own[2] = term.value);
    }
    for (int a = 0; a < 2; a++)
      assert_ok(
          SUNMatrix_AMFSetStencil(found.split, a, a, 3, weights, wall, wall));
    assert_at_most(found_error(&found, 1), 1e-14);

    N_Vector x = found.scratch[0];
    assert_ok(SUNMatScaleAddI(-2, found.split));
    SUNLinearSolver S = SUNLinSol_AMF(x, found.split, *state);
    assert_ok(SUNLinSol_AMFSetCorrections(S, 0));
    assert_ok(SUNLinSolSetup(S, found.split));
    assert_ok(SUNLinSolSolve(S, found.split, x, found.y, 0));
    solve_with_pieces(&found.scheme, 2, found.y);
    assert_at_most(relative_difference(NV_DATA_S(x), NV_DATA_S(found.y),
                                       found.scheme.size),
                   1e-13);
    SUNLinSolFree(S);
    found_free(&found);
  }
}

/* One line of three points, and one of a single point. */
static void walls_mirror_and_bad_masks_are_refused(void** state) {
  const sunindextype five[] = {5};
  const sunindextype huge[] = {1 << 20, 1 << 20, 1 << 20};
  const int inside[] = {1, -1, 7, 0, 1};
  const double weights[] = {1, 10, 100, 0, 0};
  Found found = found_create(layout_plain(4, 1, 1), NULL, *state);
  SUNMatrix A = found.split;
  const ARKAMFLayout any = ARKAMF_BLOCKED;
  assert_refused(SUNMatrix_AMFSetMask(A, 1, five, NULL, 1, any),
                 "inside is NULL");
  assert_refused(SUNMatrix_AMFSetMask(A, 4, five, inside, 1, any), "4 axes");
  assert_refused(SUNMatrix_AMFSetMask(A, 3, huge, inside, 1, any),
                 "does not fit");
  assert_refused(SUNMatrix_AMFSetMask(A, 1, five, inside, 2, any),
                 "4 points inside and 2 species, but the vector has length 4");
  assert_ok(SUNMatrix_AMFSetMask(A, 1, five, inside, 1, any));
  assert_refused(SUNMatrix_AMFSetStencil(A, 0, 1, 3, weights, ARKAMF_MIRROR,
                                         ARKAMF_MIRROR),
                 "axes 0 to 0");
  assert_refused(SUNMatrix_AMFSetStencil(A, 0, 0, 5, weights, ARKAMF_MIRROR,
                                         ARKAMF_MIRROR),
                 "of width 5");
  assert_refused(SUNMatrix_AMFSetStencil(A, 0, 0, 3, weights, ARKAMF_PERIODIC,
                                         ARKAMF_PERIODIC),
                 "periodic lines");
  assert_ok(SUNMatrix_AMFSetStencil(A, 0, 0, 3, weights, ARKAMF_MIRROR,
                                    ARKAMF_MIRROR));
  const int other[] = {1, 0, 1, 1, 1};
  const sunindextype four[] = {4};
  assert_refused(SUNMatrix_AMFSetMask(A, 1, five, other, 1, any),
                 "another grid");
  assert_refused(SUNMatrix_AMFSetGrid(A, 1, four, 1, any), "another grid");
  assert_ok(SUNMatrix_AMFSetMask(A, 1, five, inside, 1, any));
  const double expected[] = {212, 321, 232, 444};
  for (int u = 0; u < 4; u++) NV_Ith_S(found.y, u) = u + 1;
  assert_ok(SUNMatMatvec(A, found.y, found.scratch[0]));
  assert_near(relative_difference(NV_DATA_S(found.scratch[0]), expected, 4), 0,
              0);
  found_free(&found);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_parts_are_those_of_the_paper),
      cmocka_unit_test(lines_are_traced_through_wide_stencils),
      cmocka_unit_test(a_porous_rock_has_lines),
      cmocka_unit_test(a_prism_has_three_axes),
      cmocka_unit_test(threads_share_lines_and_skip_idle_rows),
      cmocka_unit_test(fixed_corrections_are_the_papers_method),
      cmocka_unit_test(smooth_coefficients_are_swept),
      cmocka_unit_test(a_stiff_rock_takes_coarse_corrections),
      cmocka_unit_test(other_numberings_need_no_grid),
      cmocka_unit_test(exact_solves_need_no_factors),
      cmocka_unit_test(a_given_mask_is_kept),
      cmocka_unit_test(parts_are_set_by_hand),
      cmocka_unit_test(walls_mirror_and_bad_masks_are_refused),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
