/* GCR around the cycle, against KLU, and the cycles that it takes. The ceilings
 * are for six digits of a rough residual, and lie just above what was measured.
 */

#include <stdlib.h>

#include "coarse/medium.h"

enum { MOST_CYCLES = 80 };

/* Overwrites x with (I - gamma L)^-1 x. */
static void solve_directly(SUNContext sunctx, ArkamfOperator* op, double gamma,
                           double* x) {
  ArkamfOperator* direct = operator_make(sunctx, op->space.size, 1);
  operator_set_sparse(op, gamma, direct);
  ArkamfPart* part = direct->parts[0];
  assert_ok(arkamf_part_prepare(part, 0, 1));
  assert_ok(part->ops->solve(part, 0, x, arkamf_whole(&direct->space)));
  arkamf_operator_release(direct);
}

/* Returns the cycles for six digits. With a context, also checks the answer. */
static int count_cycles(SUNContext sunctx, ArkamfOperator* op, double gamma,
                        ArkamfCoarseKind kind) {
  const size_t size = op->space.size;
  uint64_t seed = 5;
  double* b = malloc(2 * size * sizeof(double));
  double* x = b + size;
  random_fill(&seed, b, size);
  ArkamfCoarse* coarse = NULL;
  assert_ok(arkamf_coarse_prepare(&coarse, op, gamma, false));
  const int cycles =
      gcr_solve(coarse, op, gamma, kind, b, x, 1e-6, MOST_CYCLES);
  if (sunctx) {
    solve_directly(sunctx, op, gamma, b);
    for (size_t u = 0; u < size; u++) assert_near(x[u], b[u], 1e-4);
  }
  arkamf_coarse_free(coarse);
  free(b);
  return cycles;
}

/* Releases the operator. */
static void expect(SUNContext sunctx, const char* name, ArkamfOperator* op,
                   double gamma, int flexible, int linear) {
  const int cycles[] = {count_cycles(sunctx, op, gamma, ARKAMF_COARSE_FLEXIBLE),
                        count_cycles(NULL, op, gamma, ARKAMF_COARSE_LINEAR)};
  print_message("%s: %d, %d\n", name, cycles[0], cycles[1]);
  assert_at_most(cycles[0], flexible);
  assert_at_most(cycles[1], linear);
  arkamf_operator_release(op);
}

static ArkamfOperator* on_grid(SUNContext sunctx, const Medium* medium) {
  ArkamfOperator* op =
      medium_operator(sunctx, medium, 1, ARKAMF_INTERLEAVED, 1);
  medium_set_lines(medium, NULL, op);
  return op;
}

static ArkamfOperator* off_grid(SUNContext sunctx, ArkamfOperator* op,
                                double gamma) {
  ArkamfOperator* sparse = operator_make(sunctx, op->space.size, 1);
  operator_set_sparse(op, gamma, sparse);
  return sparse;
}

/* Frees the medium. The ceilings are for its stencil, and for no grid. */
static void expect_medium(SUNContext sunctx, const char* name, Medium* medium,
                          double gamma, int stencil, int sparse) {
  ArkamfOperator* op = on_grid(sunctx, medium);
  ArkamfOperator* matrix = off_grid(sunctx, op, gamma);
  expect(sunctx, name, op, gamma, stencil, stencil + 2);
  expect(sunctx, "  with no grid", matrix, 1, sparse, sparse + 2);
  medium_free(medium);
}

static void vary_porosity(Medium* medium, double deviation, uint64_t* seed) {
  double* noise = medium_noise(medium, 1, seed);
  for (size_t i = 0; i < medium->cells; i++)
    medium->porosity[i] *= exp(deviation * noise[i]);
  free(noise);
}

static void add_flow(Medium* medium) {
  medium->spin = 1;
  medium->open = true;
  for (int axis = 0; axis < 3; axis++)
    for (size_t i = 0; i < medium->cells; i++) medium->k[axis][i] *= 0.01;
}

static void test_media(void** state) {
  uint64_t seed = 1;
  for (int axes = 2; axes <= 3; axes++) {
    Medium media[9];
    for (int i = 0; i < 9; i++)
      media[i] = axes == 2 ? medium_make(75, 61, 0) : medium_make(19, 14, 12);
    medium_roughen(&media[1], 2.5, 3, &seed);
    medium_add_inclusions(&media[2], 2000, 3, &seed);
    medium_add_inclusions(&media[3], 1e8, 3, &seed);
    for (size_t i = 0; i < media[4].cells; i++) media[4].k[axes - 1][i] = 1e3;
    medium_roughen(&media[5], 2.5, 3, &seed);
    vary_porosity(&media[5], 2.5, &seed);
    add_flow(&media[6]);
    add_flow(&media[7]);
    vary_porosity(&media[7], 1.5, &seed);
    media[7].spin_axes[1] = axes - 1;
    medium_roughen(&media[8], 2.5, 3, &seed);
    media[8].periodic = true;
    static const struct {
      const char* name;
      double gamma;
      int ceilings[2][2];
    } cases[] = {{"even", 1e4, {{9, 12}, {9, 11}}},
                 {"rock", 1e4, {{12, 16}, {12, 13}}},
                 {"inclusions of 2000", 1e3, {{13, 17}, {15, 16}}},
                 {"inclusions of 1e8", 1, {{12, 16}, {13, 15}}},
                 {"anisotropy", 1e3, {{5, 20}, {6, 15}}},
                 {"rock with porosity", 1e2, {{16, 41}, {14, 17}}},
                 {"flow", 400, {{8, 16}, {8, 13}}},
                 {"flow with porosity", 400, {{9, 20}, {9, 15}}},
                 {"periodic rock", 1e4, {{12, 15}, {12, 13}}}};
    for (int i = 0; i < 9; i++)
      expect_medium(*state, cases[i].name, &media[i], cases[i].gamma,
                    cases[i].ceilings[axes - 2][0],
                    cases[i].ceilings[axes - 2][1]);
  }
}

/* Both directions of a link between two cells. */
static void link_cells(const Medium* medium, size_t i, size_t j,
                       double strength, ArkamfEntry* entries, size_t* count) {
  if (i == j || medium->porosity[i] == 0 || medium->porosity[j] == 0) return;
  entries[(*count)++] = (ArkamfEntry){i, j, strength / medium->porosity[i]};
  entries[(*count)++] = (ArkamfEntry){j, i, strength / medium->porosity[j]};
}

static ArkamfOperator* random_operator(SUNContext sunctx, uint64_t* seed) {
  enum { LINKS = 12 };
  const size_t axes = 1 + random_below(seed, 3);
  const size_t longest = axes == 1 ? 500 : axes == 2 ? 60 : 14;
  sunindextype points[3] = {0};
  for (size_t axis = 0; axis < axes; axis++)
    points[axis] = 1 + (sunindextype)random_below(seed, longest);
  Medium medium = medium_make(points[0], points[1], points[2]);
  if (random_below(seed, 2))
    medium_roughen(&medium, 2, (int)random_below(seed, 4), seed);
  else
    medium_add_inclusions(&medium, pow(10, random_between(seed, -8, 0)), 2,
                          seed);
  const double anisotropy = pow(10, random_between(seed, -3, 0));
  double* k = medium.k[random_below(seed, 3)];
  const double holes = random_below(seed, 2) ? 0 : 0.2;
  for (size_t i = 0; i < medium.cells; i++) {
    k[i] *= anisotropy;
    medium.porosity[i] = random_between(seed, 0, 1) >= holes;
  }
  if (random_below(seed, 2)) vary_porosity(&medium, 1, seed);
  medium.open = random_below(seed, 2);
  medium.periodic = random_below(seed, 5) == 0;
  if (axes > 1 && random_below(seed, 3) == 0) add_flow(&medium);
  ArkamfOperator* op = on_grid(sunctx, &medium);
  ArkamfEntry entries[2 * LINKS];
  size_t count = 0;
  for (size_t link = random_below(seed, 2) * LINKS; link > 0; link--) {
    const size_t from = random_below(seed, medium.cells);
    const size_t to = random_below(seed, medium.cells);
    link_cells(&medium, from, to, pow(10, random_between(seed, -2, 2)), entries,
               &count);
  }
  operator_set_fluxes(op, entries, count);
  medium_free(&medium);
  return op;
}

static void test_random_media(void** state) {
  enum { TRIALS = 150 };
  uint64_t seed = 2;
  int most[2] = {0};
  int total[2] = {0};
  for (int trial = 0; trial < TRIALS; trial++) {
    ArkamfOperator* ops[2] = {random_operator(*state, &seed)};
    ops[1] = off_grid(*state, ops[0], 0);
    const double gamma = pow(10, random_between(&seed, -3, 7));
    for (int i = 0; i < 2; i++) {
      const int cycles =
          count_cycles(*state, ops[i], gamma, ARKAMF_COARSE_FLEXIBLE);
      most[i] = cycles > most[i] ? cycles : most[i];
      total[i] += cycles;
    }
    for (int i = 0; i < 2; i++) arkamf_operator_release(ops[i]);
  }
  print_message("at most %d and %d; in all %d and %d\n", most[0], most[1],
                total[0], total[1]);
  assert_at_most(most[0], 30);
  assert_at_most(most[1], 75);
  assert_at_most(total[0], 920);
  assert_at_most(total[1], 1650);
}

static void test_rests(void** state) {
  enum { N = 60 };
  uint64_t seed = 3;
  Medium medium = medium_make(N, N, 0);
  ArkamfEntry* entries = malloc(4 * medium.cells * sizeof *entries);

  /* A mixed derivative, for fibres of ratio 10 along a diagonal. */
  size_t count = 0;
  for (size_t i = 0; i + N + 1 < medium.cells; i++) {
    if (i % N == N - 1) continue;
    link_cells(&medium, i, i + N + 1, 0.41, entries, &count);
    link_cells(&medium, i + 1, i + N, -0.41, entries, &count);
  }
  ArkamfOperator* op = on_grid(*state, &medium);
  operator_set_fluxes(op, entries, count);
  expect(*state, "fibres", op, 1e3, 18, 18);

  /* Fourth order: -1/12, 16/12, -30/12, 16/12, -1/12. */
  op = medium_operator(*state, &medium, 1, ARKAMF_INTERLEAVED, 1);
  for (int axis = 0; axis < 2; axis++) {
    ArkamfLinesInput input = arkamf_grid_lines(&op->grid, axis);
    input.reach = 2;
    input.lower = input.upper = ARKAMF_NEUMANN;
    input.weights = (const double[]){-1, 16, -30, 16, -1};
    input.species = input.species_stride = 1;
    assert_ok(arkamf_operator_set_lines(op, axis, &input));
  }
  expect(*state, "wide lines", op, 1e3, 11, 11);

  medium_roughen(&medium, 2, 3, &seed);
  count = 0;
  for (size_t i = 7; i < medium.cells; i += 11)
    link_cells(&medium, 100, i, 1e3, entries, &count);
  op = on_grid(*state, &medium);
  operator_set_fluxes(op, entries, count);
  expect(*state, "a well", op, 1e3, 8, 9);

  count = 0;
  for (size_t i = 5; i < medium.cells / 2; i += 97)
    link_cells(&medium, i, medium.cells - i, 1e5, entries, &count);
  op = on_grid(*state, &medium);
  operator_set_fluxes(op, entries, count);
  expect(*state, "strong links", op, 1e3, 12, 12);
  free(entries);
  medium_free(&medium);
}

static void test_species(void** state) {
  uint64_t seed = 4;
  Medium medium = medium_make(37, 30, 0);
  medium_roughen(&medium, 2, 3, &seed);
  for (int layout = ARKAMF_INTERLEAVED; layout <= ARKAMF_BLOCKED; layout++)
    for (int form = 0; form < 4; form++) {
      ArkamfOperator* op =
          medium_operator(*state, &medium, 3, (ARKAMFLayout)layout, 1);
      medium_set_lines(&medium, (const double[]){1, 0, 0.05}, op);
      if (form > 0)
        operator_add_reactions(op, form == 1 ? 1e-4 : 1e4,
                               (const double[]){1, 1, 1}, &seed);
      /* The first species also flows down the gradient of the last. */
      ArkamfEntry* entries = malloc(2 * medium.cells * sizeof *entries);
      size_t count = 0;
      const size_t step = op->grid.stride[0];
      const size_t last = 2 * op->grid.species_stride;
      for (size_t i = 0; form == 3 && i + 1 < medium.cells; i++) {
        const double k = 0.01 * fmin(medium.k[0][i], medium.k[0][i + 1]);
        entries[count++] = (ArkamfEntry){i * step, (i + 1) * step + last, k};
        entries[count++] = (ArkamfEntry){i * step, i * step + last, -k};
      }
      operator_set_fluxes(op, entries, count);
      free(entries);
      expect(*state, "species", op, 1e3, 13, 13);
    }
  medium_free(&medium);
}

/* At a fixed gamma and on one medium, so that the stiffness grows too. */
static void test_finer_grids(void** state) {
  for (int axes = 2; axes <= 3; axes++) {
    int cycles[2];
    for (int fine = 0; fine < 2; fine++) {
      const size_t n = (size_t)(axes == 2 ? 64 : 16) << 2 * fine;
      const sunindextype points = (sunindextype)n;
      Medium medium = medium_make(points, points, axes == 3 ? points : 0);
      for (size_t i = 0; i < medium.cells; i++)
        if ((i % n * 4 / n + i / n % n * 4 / n + i / n / n * 4 / n) % 2)
          medium.k[0][i] = medium.k[1][i] = medium.k[2][i] = 1000;
      ArkamfOperator* op = on_grid(*state, &medium);
      cycles[fine] =
          count_cycles(NULL, op, 0.1 * (double)(n * n), ARKAMF_COARSE_FLEXIBLE);
      arkamf_operator_release(op);
      medium_free(&medium);
    }
    print_message("checkerboard: %d, then %d\n", cycles[0], cycles[1]);
    assert_at_most(cycles[1], 1.5 * cycles[0]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_media), cmocka_unit_test(test_random_media),
      cmocka_unit_test(test_rests), cmocka_unit_test(test_species),
      cmocka_unit_test(test_finer_grids)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
