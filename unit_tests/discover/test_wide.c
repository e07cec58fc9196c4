/* Wide stencils and ghost cells, from fi alone: the parts, the route and the
 * work, and the solution against KLU's. */

#include "found.h"
#include "matrix/entries.h"

/* The residual falls by 10^8, and the error may be so large then. */
#define REDUCTION 1e-8
#define ERROR 2e-6
enum { SWEEPS = ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_CYCLES };

typedef struct {
  long sweeps, coarse_cycles;
  char split[2048];
} Outcome;

static long count_of(SUNLinearSolver S, ARKAMFCount which) {
  long count = 0;
  assert_ok(SUNLinSol_AMFGetCount(S, which, &count));
  return count;
}

static void print_split(SUNLinearSolver S, Outcome* outcome) {
  FILE* file = tmpfile();
  assert_non_null(file);
  assert_ok(SUNLinSol_AMFPrintSplit(S, file));
  assert_ok(fseek(file, 0, SEEK_SET));
  outcome->split[fread(outcome->split, 1, sizeof outcome->split - 1, file)] = 0;
  assert_ok(fclose(file));
}

/* Probes the scheme, and solves for a rough right-hand side. Only the KLU route
 * may use KLU. */
static Outcome solve(Found* found, double gamma, int routes) {
  N_Vector b = found->scratch[0];
  N_Vector x = found->scratch[1];
  N_Vector expected = found->scratch[2];
  assert_ok(found_probe(found, 0));
  if (!found_the_grid(found)) fail_msg("%s", found_text(found));
  assert_at_most(found_error(found, 1), 1e-13);
  assert_ok(SUNMatScaleAddI(-gamma, found->split));
  uint64_t seed = 3;
  random_fill(&seed, NV_DATA_S(b), found->scheme.size);
  scheme_solve(&found->scheme, gamma, expected, b);
  SUNLinearSolver S = SUNLinSol_AMF(x, found->split, x->sunctx);
  assert_ok(SUNLinSol_AMFSetRoutes(S, routes));
  assert_ok(SUNLinSolInitialize(S));
  assert_ok(SUNLinSolSetup(S, found->split));
  N_VConst(0, x);
  assert_ok(SUNLinSolSolve(S, found->split, x, b,
                           REDUCTION * sqrt(N_VDotProd(b, b))));
  assert_at_most(relative_difference(NV_DATA_S(x), NV_DATA_S(expected),
                                     found->scheme.size),
                 ERROR);
  assert_int_equal(count_of(S, ARKAMF_COUNT_KLU_SOLVES),
                   routes == ARKAMF_ROUTE_KLU);
  Outcome outcome = {count_of(S, ARKAMF_COUNT_SWEEPS),
                     count_of(S, ARKAMF_COUNT_COARSE_CYCLES), ""};
  print_split(S, &outcome);
  print_message("%ld sweeps, %ld coarse cycles\n", outcome.sweeps,
                outcome.coarse_cycles);
  SUNLinSolFree(S);
  return outcome;
}

static Outcome solve_layout(Layout layout, double gamma, int routes,
                            SUNContext ctx) {
  Found found = found_create(layout, scheme_rhs, ctx);
  const Outcome outcome = solve(&found, gamma, routes);
  found_free(&found);
  return outcome;
}

static Layout with_ends(Layout layout, Ends ends) {
  layout.ends[0] = layout.ends[1] = layout.ends[2] = ends;
  return layout;
}

static void elements_sum_to_the_plain_lines(void** state) {
  for (int i = 0; i < 4; i++) {
    Layout layout =
        with_ends(i / 2 ? layout_plain(11, 10, 9) : layout_plain(40, 33, 1),
                  i % 2 ? PERIODIC : MIRRORED);
    Scheme plain = scheme_create(layout);
    layout.elements = true;
    Found found = found_create(layout, NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 1));
    assert_at_most(found_error(&found, 1), 1e-14);
    assert_int_equal(found.op->part_count, layout.axes);
    scheme_free(&found.scheme);
    found.scheme = plain;
    for (int a = 0; a < layout.axes; a++)
      assert_at_most(found_part_error(&found, a, a, 1), 1e-13);
    found_free(&found);
  }
}

static void elements_are_swept(void** state) {
  const long most[2][ENDS] = {{29, 29, 29, 30, 29}, {52, 56, 56, 52, 52}};
  for (int solid = 0; solid < 2; solid++)
    for (int ends = 0; ends < ENDS; ends++) {
      Layout layout =
          with_ends(solid ? layout_plain(11, 10, 9) : layout_plain(48, 40, 1),
                    (Ends)ends);
      layout.elements = true;
      const Outcome outcome = solve_layout(layout, 4, SWEEPS, *state);
      assert_at_most(outcome.sweeps, most[solid][ends]);
      if (!solid)
        assert_contains(outcome.split, "9 diagonals (9 with shared coeff");
    }
}

/* The integral of d_p(phi_a) d_q(phi_b) over the unit cell, for two corners. */
static double cell_integral(int axes, int p, int q, size_t a, size_t b) {
  double product = 1;
  for (int d = 0; d < axes; d++) {
    const double i = (double)(a >> d & 1) - 0.5;
    const double j = (double)(b >> d & 1) - 0.5;
    product *= d == p && d == q ? 4 * i * j
               : d == p         ? i
               : d == q         ? j
                                : 0.25 + i * j / 3;
  }
  return product;
}

static size_t corner_of(const Scheme* scheme, size_t cell, size_t corner) {
  for (int d = 0; d < 3; d++) cell += (corner >> d & 1) * scheme->stride[d];
  return cell;
}

static double lumped_mass(const Scheme* scheme, size_t u) {
  double mass = 1;
  for (int d = 0; d < scheme->layout.axes; d++)
    if (u / scheme->stride[d] % scheme->layout.points[d] %
            (scheme->layout.points[d] - 1) ==
        0)
      mass /= 2;
  return mass;
}

/* Elements in a closed box. The fibres turn by half a circle across it, and
 * conduct ten times as well along as across. */
static void assemble_fibres(Scheme* scheme) {
  const int axes = scheme->layout.axes;
  scheme->count = 0;
  for (size_t cell = 0; cell < scheme->size; cell++) {
    double angle = 0;
    bool inside = true;
    for (int d = 0; d < axes; d++) {
      const size_t n = scheme->layout.points[d];
      inside &= cell / scheme->stride[d] % n < n - 1;
      angle += 3.14 * (double)(cell / scheme->stride[d] % n) / (double)n / axes;
    }
    const double fibre[3] = {cos(angle), sin(angle), 0};
    for (size_t pair = 0; inside && pair < 1U << 2 * axes; pair++) {
      const size_t a = pair >> axes;
      const size_t b = pair % (1U << axes);
      double entry = 0;
      for (int p = 0; p < axes; p++)
        for (int q = 0; q < axes; q++)
          entry -= (0.1 * (p == q) + 0.9 * fibre[p] * fibre[q]) *
                   cell_integral(axes, p, q, a, b);
      const size_t row = corner_of(scheme, cell, a);
      scheme_add(scheme, row, corner_of(scheme, cell, b),
                 entry / lumped_mass(scheme, row), ELSEWHERE);
    }
  }
}

static void turning_fibres_take_few_sweeps_or_cycles(void** state) {
  const struct {
    size_t depth;
    double gamma;
    int routes;
    long sweeps, coarse_cycles;
  } cases[] = {{1, 1, 0, 24, 0},
               {1, 300, ARKAMF_ROUTE_COARSE, 0, 21},
               {1, 300, ARKAMF_ROUTE_KLU, 0, 0},
               {9, 1, 0, 25, 0},
               {9, 300, ARKAMF_ROUTE_COARSE, 0, 15}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    const size_t n = cases[i].depth > 1 ? 10 : 40;
    Found found = found_create(layout_plain(n + 2, n, cases[i].depth),
                               scheme_rhs, *state);
    assemble_fibres(&found.scheme);
    const Outcome outcome = solve(&found, cases[i].gamma, cases[i].routes);
    assert_contains(outcome.split, cases[i].depth > 1 ? "stencil of 27 diag"
                                                      : "stencil of 9 diag");
    assert_at_most(outcome.coarse_cycles, cases[i].coarse_cycles);
    if (outcome.coarse_cycles == 0)
      assert_at_most(outcome.sweeps, cases[i].sweeps);
    /* The volumes are kept. */
    double change = 0;
    for (size_t u = 0; u < found.scheme.size; u++)
      change += lumped_mass(&found.scheme, u) *
                (NV_Ith_S(found.scratch[1], u) - NV_Ith_S(found.scratch[0], u));
    assert_near(change, 0, 1e-10);
    found_free(&found);
  }
}

/* Conjugate gradients need that of a preconditioner. */
static void a_symmetric_stencil_has_symmetric_lines(void** state) {
  Found found = found_create(layout_plain(22, 20, 1), NULL, *state);
  assemble_fibres(&found.scheme);
  for (size_t k = 0; k < found.scheme.count; k++)
    found.scheme.term[k].value *=
        lumped_mass(&found.scheme, found.scheme.term[k].row);
  assert_ok(found_read(&found, AS_CSR, 1));
  assert_int_equal(found.op->part_count, 2);
  N_Vector v[] = {found.y, found.scratch[0]};
  uint64_t seed = 5;
  random_fill(&seed, NV_DATA_S(v[1]), found.scheme.size);
  for (int a = 0; a < 2; a++) {
    ArkamfPart* part = found.op->parts[a];
    double product[2];
    for (int k = 0; k < 2; k++) {
      assert_ok(part->ops->apply(part, (ArkamfSum){.scale = 1}, NV_DATA_S(v[k]),
                                 NV_DATA_S(found.scratch[1]),
                                 arkamf_whole(part->space)));
      product[k] = N_VDotProd(found.scratch[1], v[1 - k]);
    }
    assert_near(product[0], product[1], 1e-12);
  }
  found_free(&found);
}

static void the_biharmonic_operator_is_swept(void** state) {
  const long most[2][ENDS] = {{35, 35, 35, 44, 35}, {62, 44, 44, 56, 42}};
  for (int solid = 0; solid < 2; solid++)
    for (int ends = 0; ends < ENDS; ends++) {
      Layout layout =
          with_ends(solid ? layout_plain(11, 11, 11) : layout_plain(48, 40, 1),
                    (Ends)ends);
      layout.diffusion[0] = layout.diffusion[1] = layout.diffusion[2] = 0;
      layout.fourth = 1;
      const Outcome outcome = solve_layout(layout, 100, 0, *state);
      assert_contains(outcome.split, "lines along axis 1, shared");
      assert_contains(outcome.split, "Part 0:   5-point");
      assert_int_equal(outcome.coarse_cycles, 0);
      assert_at_most(outcome.sweeps, most[solid][ends]);
    }
}

/* Each species is driven by the gradient of the next, nearly as strongly as by
 * its own. */
static void cross_diffusion_is_in_the_lines(void** state) {
  const long most[] = {22, 31, 22, 31, 22, 31, 33, 33, 33, 33};
  for (size_t i = 0; i < sizeof most / sizeof *most; i++) {
    const Ends ends[] = {NEUMANN, PERIODIC, ELIMINATED};
    Layout layout = with_ends(
        i < 6 ? layout_plain(37, 30, 1) : layout_plain(9, 10, 9), ends[i % 3]);
    layout.species = i < 6 ? 2 + i % 2 : 2;
    layout.blocked = i / 3 % 2;
    layout.cross = 1.1;
    layout.reaction = i % 4 ? 0 : 0.1;
    const Outcome outcome = solve_layout(layout, 10, SWEEPS, *state);
    assert_contains(outcome.split, "lines along axis 1 that couple");
    assert_null(strstr(outcome.split, "blocks at the points"));
    assert_at_most(outcome.sweeps, most[i]);
  }
}

/* u' = D v and v' = -D u, for the Laplacian D, has the matrix of Cahn and
 * Hilliard's equation in two fields. */
static void two_fields_that_move_each_other_are_swept(void** state) {
  for (int i = 0; i < 4; i++) {
    Layout layout =
        with_ends(layout_plain(40, 36, 1), i % 2 ? PERIODIC : NEUMANN);
    layout.species = 2;
    layout.blocked = i / 2;
    layout.cross = 1;
    Found found = found_create(layout, scheme_rhs, *state);
    for (size_t k = 0; k < found.scheme.count; k++) {
      Term* term = &found.scheme.term[k];
      if (term->piece != ELSEWHERE) term->value = 0;
      if (term->row / found.scheme.species_stride % 2) term->value *= -1;
    }
    if (i == 3) found.op->space.threads = 2;
    const Outcome outcome = solve(&found, 10, 0);
    assert_contains(outcome.split, "couple 2 species");
    assert_int_equal(outcome.coarse_cycles, 0);
    assert_at_most(outcome.sweeps, 52);
    found_free(&found);
  }
}

/* Here the parts add up to L, so each of their operations has a truth. */
static void coupled_lines_apply_list_and_solve(void** state) {
  for (size_t i = 0; i < 8; i++) {
    Layout layout =
        with_ends(layout_plain(13, 35, 1), i % 2 ? PERIODIC : MIRRORED);
    layout.species = 3;
    layout.blocked = i / 2 % 2;
    layout.five_point = i / 4;
    layout.velocity[0] = 0.3;
    layout.cross = 0.7;
    Found found = found_create(layout, NULL, *state);
    assert_ok(found_read(&found, AS_CSR, 1));
    ArkamfOperator* op = found.op;
    ArkamfPart* whole = op->rest;
    ArkamfCsr listed[2] = {{0}};
    assert_ok(arkamf_operator_entries(op, &listed[0]));
    op->rest = NULL;
    assert_ok(arkamf_operator_entries(op, &listed[1]));
    assert_at_most(found_error(&found, 1), 1e-14);
    op->rest = whole;
    assert_true(arkamf_csr_same_pattern(&listed[0], &listed[1]));
    assert_at_most(relative_difference(listed[1].value, listed[0].value,
                                       arkamf_csr_entries(listed)),
                   1e-14);
    for (int k = 0; k < 2; k++) {
      ArkamfPart* part = op->parts[k];
      double* x = NV_DATA_S(found.scratch[0]);
      const ArkamfRange all = arkamf_whole(&op->space);
      assert_ok(part->ops->apply(part, (ArkamfSum){NULL, 1, -3},
                                 NV_DATA_S(found.y), x, all));
      assert_ok(arkamf_part_prepare(part, 0, 3));
      for (int share = 0; share < 3; share++)
        assert_ok(part->ops->solve(part, 0, x,
                                   (ArkamfRange){0, all.end, 0, share, 3}));
      assert_at_most(relative_difference(x, NV_DATA_S(found.y), all.end),
                     1e-13);
      arkamf_csr_release(&listed[k]);
    }
    found_free(&found);
  }
}

static void ghost_layers_cost_no_sweeps(void** state) {
  for (int kind = 0; kind < 4; kind++) {
    long without = 0;
    for (long ghosts = 0; ghosts < 5; ghosts += ghosts ? 3 : 1) {
      const size_t more = 2 * (size_t)ghosts;
      Layout layout =
          with_ends(layout_plain(24 + more, 20 + more, 1), PERIODIC);
      layout.ghosts = ghosts;
      layout.five_point = kind == 1;
      layout.fourth = kind == 2;
      layout.species = kind == 3 ? 2 : 1;
      layout.cross = kind == 3 ? 0.5 : 0;
      const Outcome outcome = solve_layout(layout, 30, 0, *state);
      if (ghosts == 0) without = outcome.sweeps;
      if (ghosts == 4 && kind < 3)
        assert_contains(outcome.split, "within 4 layers of ghost cells");
      assert_int_equal(outcome.coarse_cycles, 0);
      assert_at_most(outcome.sweeps, without + 1);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(elements_sum_to_the_plain_lines),
      cmocka_unit_test(elements_are_swept),
      cmocka_unit_test(turning_fibres_take_few_sweeps_or_cycles),
      cmocka_unit_test(a_symmetric_stencil_has_symmetric_lines),
      cmocka_unit_test(the_biharmonic_operator_is_swept),
      cmocka_unit_test(cross_diffusion_is_in_the_lines),
      cmocka_unit_test(two_fields_that_move_each_other_are_swept),
      cmocka_unit_test(coupled_lines_apply_list_and_solve),
      cmocka_unit_test(ghost_layers_cost_no_sweeps),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
