/* What a cycle promises, and what a set-up keeps of the last one. */

#include <stdio.h>
#include <stdlib.h>

#include "coarse/medium.h"
#include "parts/callbacks.h"

typedef enum { PLANE, SPACE, NO_GRID, SPECIES, FORMS } Form;

typedef struct {
  Medium medium;
  ArkamfOperator* op;
  ArkamfCoarse* coarse;
  size_t size;
  double *r, *z, *s, *y; /* r and s are random */
} Problem;

static Medium rock(Form form, uint64_t seed) {
  Medium medium =
      form == SPACE ? medium_make(29, 26, 31) : medium_make(203, 90, 0);
  medium_roughen(&medium, 2.5, 3, &seed);
  return medium;
}

/* Takes over the medium. */
static Problem problem_make(SUNContext sunctx, Medium medium, Form form,
                            int threads) {
  uint64_t seed = 9;
  Problem p = {.medium = medium};
  p.op = medium_operator(sunctx, &medium, form == SPECIES ? 2 : 1,
                         ARKAMF_BLOCKED, threads);
  medium_set_lines(&medium, NULL, p.op);
  p.size = p.op->space.size;
  /* These units make the reactions symmetric. */
  if (form == SPECIES)
    operator_add_reactions(p.op, 10, (const double[]){1, sqrt(5)}, &seed);
  if (form == NO_GRID) {
    ArkamfOperator* sparse = operator_make(sunctx, p.size, threads);
    operator_set_sparse(p.op, 0, sparse);
    arkamf_operator_release(p.op);
    p.op = sparse;
  }
  p.r = malloc(4 * p.size * sizeof(double));
  random_fill(&seed, p.r, 4 * p.size);
  p.z = p.r + p.size;
  p.s = p.z + p.size;
  p.y = p.s + p.size;
  return p;
}

static void problem_free(Problem* p) {
  arkamf_operator_release(p->op);
  arkamf_coarse_free(p->coarse);
  medium_free(&p->medium);
  free(p->r);
}

static void prepare(Problem* p, double gamma) {
  assert_ok(arkamf_coarse_prepare(&p->coarse, p->op, gamma, false));
}

static void cycle(Problem* p, const double* r, double* z, int kind) {
  assert_ok(arkamf_coarse_cycle(p->coarse, r, z, (ArkamfCoarseKind)kind));
}

static int cycles_at(Problem* p, double gamma) {
  prepare(p, gamma);
  return gcr_solve(p->coarse, p->op, gamma, ARKAMF_COARSE_FLEXIBLE, p->r, p->z,
                   1e-5, 40);
}

typedef struct {
  char text[200];
} Description;

static Description describe(const Problem* p) {
  Description description = {""};
  FILE* file = tmpfile();
  arkamf_coarse_describe(p->coarse, file);
  rewind(file);
  assert_non_null(fgets(description.text, sizeof description.text, file));
  (void)fclose(file);
  return description;
}

static void test_linear_and_symmetric(void** state) {
  for (Form form = PLANE; form < FORMS; form++) {
    Problem p = problem_make(*state, rock(form, 1), form, 1);
    const ArkamfSpace* space = &p.op->space;
    prepare(&p, 1e4);
    cycle(&p, p.r, p.z, ARKAMF_COARSE_SYMMETRIC);
    cycle(&p, p.s, p.y, ARKAMF_COARSE_SYMMETRIC);
    const double rr = arkamf_dot(space, NULL, p.r, p.z);
    const double ss = arkamf_dot(space, NULL, p.s, p.y);
    assert_true(rr > 0 && ss > 0);
    /* The two triangles of a coarse level are rounded each by itself. */
    assert_near(arkamf_dot(space, NULL, p.r, p.y),
                arkamf_dot(space, NULL, p.s, p.z), 1e-5 * sqrt(rr * ss));
    for (int kind = ARKAMF_COARSE_LINEAR; kind <= ARKAMF_COARSE_SYMMETRIC;
         kind++) {
      cycle(&p, p.r, p.z, kind);
      cycle(&p, p.s, p.y, kind);
      arkamf_combine(space, 2, p.z, -3, p.y, p.z);
      arkamf_combine(space, 2, p.r, -3, p.s, p.r);
      cycle(&p, p.r, p.y, kind);
      assert_at_most(relative_difference(p.y, p.z, p.size), 1e-9);
    }
    problem_free(&p);
  }
}

/* Plain PCG breaks down unless the cycle is symmetric and positive definite. */
static void test_conjugate_gradients(void** state) {
  for (Form form = PLANE; form < FORMS; form++) {
    Problem p = problem_make(*state, rock(form, 2), form, 1);
    const ArkamfSpace* space = &p.op->space;
    prepare(&p, 1e4);
    const double goal = 1e-12 * arkamf_dot(space, NULL, p.r, p.r);
    double last = INFINITY;
    for (int step = 0; arkamf_dot(space, NULL, p.r, p.r) > goal; step++) {
      assert_at_most(step, 17);
      cycle(&p, p.r, p.z, ARKAMF_COARSE_SYMMETRIC);
      const double now = arkamf_dot(space, NULL, p.r, p.z);
      assert_true(now > 0);
      arkamf_combine(space, 1, p.z, now / last, p.s, p.s);
      assert_ok(
          arkamf_operator_apply(p.op, (ArkamfSum){NULL, 1, -1e4}, p.s, p.y));
      arkamf_combine(space, 1, p.r, -now / arkamf_dot(space, NULL, p.s, p.y),
                     p.y, p.r);
      last = now;
    }
    problem_free(&p);
  }
}

static void test_any_units(void** state) {
  for (Form form = PLANE; form < FORMS; form++) {
    Problem p = problem_make(*state, rock(form, 3), form, 1);
    prepare(&p, 1e3);
    cycle(&p, p.r, p.z, ARKAMF_COARSE_FLEXIBLE);
    for (int power = -120; power <= 120; power += 240) {
      const double unit = ldexp(1, power);
      Medium medium = rock(form, 3);
      /* In other units of time, too, except where reactions set them. */
      const double time = form == SPECIES ? 1 : unit * unit;
      for (size_t i = 0; i < medium.cells; i++) medium.porosity[i] = time;
      Problem q = problem_make(*state, medium, form, 1);
      prepare(&q, 1e3 * time);
      arkamf_combine(&q.op->space, unit, q.r, 0, q.r, q.r);
      cycle(&q, q.r, q.z, ARKAMF_COARSE_FLEXIBLE);
      arkamf_combine(&q.op->space, 1 / unit, q.z, 0, q.z, q.z);
      assert_at_most(relative_difference(q.z, p.z, p.size), 1e-12);
      problem_free(&q);
    }
    problem_free(&p);
  }
}

static void test_species_in_their_own_units(void** state) {
  Problem p[2];
  const double units[2][2] = {{1, 1}, {0x1p-100, 0x1p100}};
  for (int i = 0; i < 2; i++) {
    uint64_t seed = 1;
    p[i] = problem_make(*state, rock(SPECIES, 4), SPECIES, 1);
    arkamf_operator_truncate(p[i].op, 2);
    operator_add_reactions(p[i].op, 1e3, units[i], &seed);
    for (size_t u = 0; u < p[i].size; u++)
      p[i].r[u] /= units[i][2 * u / p[i].size];
    prepare(&p[i], 1e3);
    cycle(&p[i], p[i].r, p[i].z, ARKAMF_COARSE_LINEAR);
    for (size_t u = 0; u < p[i].size; u++)
      p[i].z[u] *= units[i][2 * u / p[i].size];
  }
  assert_at_most(relative_difference(p[1].z, p[0].z, p[0].size), 1e-7);
  for (int i = 0; i < 2; i++) problem_free(&p[i]);
}

static void expect_frozen(Problem* p) {
  prepare(p, 1e5);
  for (int kind = 0; kind <= ARKAMF_COARSE_SYMMETRIC; kind++) {
    cycle(p, p->r, p->z, kind);
    for (size_t i = 0; i < p->medium.cells; i++)
      assert_true(p->medium.porosity[i] > 0 || p->z[i] == p->r[i]);
  }
}

static void test_frozen_rows(void** state) {
  uint64_t seed = 5;
  for (Form form = PLANE; form < FORMS; form++) {
    Medium medium = rock(form, 5);
    for (size_t i = 0; i < medium.cells; i++)
      medium.porosity[i] = i % 7 ? random_between(&seed, 0.01, 1) : 0;
    Problem p = problem_make(*state, medium, form, 1);
    if (form == SPECIES) {
      /* The first species drives the second, and is not driven by it. */
      double* blocks = calloc(2 * p.size, sizeof(double));
      for (size_t i = 0; i < medium.cells; i++) blocks[4 * i + 2] = 3;
      assert_ok(arkamf_operator_set_blocks(p.op, 2, blocks));
      free(blocks);
    }
    expect_frozen(&p);
    /* One more is too few for a sample to see. */
    if (form != NO_GRID) {
      medium.porosity[1000] = 0;
      medium_set_lines(&medium, NULL, p.op);
      expect_frozen(&p);
    }
    problem_free(&p);
  }
}

static void test_threads(void** state) {
  for (int trial = 0; trial < 2 * FORMS; trial++) {
    const Form form = (Form)(trial / 2);
    Problem p[3];
    for (int i = 0; i < 3; i++) {
      Medium medium = rock(form, 6);
      medium.spin = trial % 2 ? 30 : 0;
      medium.spin_axes[1] = medium.axes - 1;
      medium.periodic = trial % 2;
      p[i] = problem_make(*state, medium, form, 1 + i * (i + 1) / 2 + i / 2);
      prepare(&p[i], 1e3);
    }
    for (int kind = 0; kind <= ARKAMF_COARSE_SYMMETRIC; kind++)
      for (int i = 0; i < 3; i++) {
        cycle(&p[i], p[i].r, p[i].z, kind);
        assert_at_most(relative_difference(p[i].z, p[0].z, p[0].size), 1e-9);
      }
    for (int i = 0; i < 3; i++) problem_free(&p[i]);
  }
}

static void test_from_scratch(void** state) {
  uint64_t seed = 7;
  for (Form form = PLANE; form < FORMS; form++) {
    Problem p = problem_make(*state, rock(form, 7), form, 1);
    prepare(&p, 0.5);
    /* A NaN must leave no trace either. */
    p.s[p.size / 2] = NAN;
    cycle(&p, p.s, p.z, ARKAMF_COARSE_FLEXIBLE);
    prepare(&p, 20);
    cycle(&p, p.r, p.z, ARKAMF_COARSE_FLEXIBLE);
    assert_true(isfinite(arkamf_dot(&p.op->space, NULL, p.z, p.z)));
    if (form != NO_GRID) {
      medium_roughen(&p.medium, 0.3, 0, &seed);
      medium_set_lines(&p.medium, NULL, p.op);
    }
    prepare(&p, 300);
    ArkamfCoarse* fresh = NULL;
    assert_ok(arkamf_coarse_prepare(&fresh, p.op, 300, false));
    assert_ok(arkamf_coarse_cycle(fresh, p.r, p.y, ARKAMF_COARSE_FLEXIBLE));
    arkamf_coarse_free(fresh);
    cycle(&p, p.r, p.z, ARKAMF_COARSE_FLEXIBLE);
    assert_memory_not_equal(p.y, p.z, p.size * sizeof(double));
    assert_ok(arkamf_coarse_prepare(&p.coarse, p.op, 300, true));
    cycle(&p, p.r, p.z, ARKAMF_COARSE_FLEXIBLE);
    assert_memory_equal(p.y, p.z, p.size * sizeof(double));
    problem_free(&p);
  }
}

/* As with a sparse SUNMatrix: gamma is 1, and each step brings a new L. */
static void test_multiples_keep_their_aggregates(void** state) {
  for (int has_grid = 0; has_grid < 2; has_grid++) {
    Problem source = problem_make(*state, rock(PLANE, 8), PLANE, 1);
    Problem p = problem_make(*state, rock(PLANE, 8), NO_GRID, 1);
    arkamf_part_destroy(p.op->rest);
    p.op->rest = NULL;
    if (has_grid) p.op->grid = source.op->grid;
    Description first;
    for (int step = 0; step < 5; step++) {
      const double gamma = 1e3 * pow(3, step);
      operator_set_sparse(source.op, gamma, p.op);
      assert_at_most(cycles_at(&p, 1), has_grid ? 12 : 16);
      if (step == 0) first = describe(&p);
      assert_string_equal(describe(&p).text, first.text);
    }
    assert_contains(first.text, has_grid ? "incomplete" : "Gauss-Seidel");
    assert_contains(first.text, "solved by KLU");
    problem_free(&source);
    problem_free(&p);
  }
}

static unsigned long builds(const Problem* p) {
  ArkamfSymmetry symmetry;
  assert_true(arkamf_coarse_symmetry(p->coarse, p->r, &symmetry));
  return symmetry.version;
}

static void test_changing_coefficients(void** state) {
  uint64_t seed = 9;
  Problem p = problem_make(*state, rock(PLANE, 9), PLANE, 1);
  assert_at_most(cycles_at(&p, 1e-5), 1);
  assert_contains(describe(&p).text, "no coarse level");
  const double mild_work = arkamf_coarse_work(p.coarse);
  assert_at_most(cycles_at(&p, 1e4), 12);
  assert_at_most(1.3 * mild_work, arkamf_coarse_work(p.coarse));
  assert_int_equal(arkamf_coarse_sweeps(p.coarse), 2);
  assert_int_equal(builds(&p), 1);

  /* A moderate change is read into the old aggregates. */
  medium_roughen(&p.medium, 0.5, 10, &seed);
  medium_set_lines(&p.medium, NULL, p.op);
  assert_at_most(cycles_at(&p, 1e4), 13);
  assert_int_equal(builds(&p), 1);

  /* So is a change of the diagonal alone. */
  for (size_t u = 0; u < p.size; u++) p.y[u] = -1e-6 * (double)(u % 2);
  assert_ok(arkamf_operator_set_diagonal(p.op, 2, p.y));
  assert_at_most(cycles_at(&p, 1e5), 13);
  assert_at_most(cycles_at(&p, 1e4), 13);
  assert_int_equal(builds(&p), 1);

  /* Wells that open or close are not. */
  for (int open = 1; open >= 0; open--) {
    for (size_t u = 0; u < p.size; u++) p.y[u] = u % 500 ? 0 : -1e4 * open;
    assert_ok(arkamf_operator_set_diagonal(p.op, 2, p.y));
    assert_at_most(cycles_at(&p, 1e4), open ? 17 : 12);
    assert_int_equal(builds(&p), open ? 2 : 3);
  }

  /* One new link needs a new pattern, and another medium new aggregates. */
  const ArkamfEntry link[] = {{17, 9000, 1e4}, {9000, 17, 1e4}};
  operator_set_fluxes(p.op, link, 2);
  assert_at_most(cycles_at(&p, 1e4), 12);
  assert_int_equal(builds(&p), 4);
  medium_add_inclusions(&p.medium, 1e-6, 2, &seed);
  medium_set_lines(&p.medium, NULL, p.op);
  assert_at_most(cycles_at(&p, 1e4), 14);
  problem_free(&p);
}

static void test_singular_pivots(void** state) {
  for (Form form = PLANE; form < FORMS; form++) {
    Medium medium = rock(form, 10);
    medium.porosity[321] = 0;
    Problem p = problem_make(*state, medium, form, 1);
    if (form == SPECIES) {
      double* blocks = calloc(2 * p.size, sizeof(double));
      blocks[2] = 1;
      assert_ok(arkamf_operator_set_blocks(p.op, 2, blocks));
      free(blocks);
    }
    memset(p.y, 0, p.size * sizeof(double));
    p.y[321] = 0.25;
    assert_ok(arkamf_operator_set_diagonal(p.op, p.op->part_count, p.y));
    prepare(&p, 3);
    assert_int_equal(arkamf_coarse_prepare(&p.coarse, p.op, 4, false),
                     ARKAMF_SINGULAR);
    assert_contains(p.op->space.log.last, "row 321 ");
    assert_int_equal(arkamf_coarse_cycle(p.coarse, p.r, p.z, 0),
                     ARKAMF_ILL_INPUT);
    const double gammas[] = {NAN, INFINITY, 1e308};
    for (int i = 0; i < 3; i++)
      assert_int_equal(arkamf_coarse_prepare(&p.coarse, p.op, gammas[i], false),
                       ARKAMF_SINGULAR);
    assert_at_most(cycles_at(&p, 3), 12);
    assert_at_most(cycles_at(&p, 0), 1);
    problem_free(&p);
  }
}

static void test_callbacks_are_refused(void** state) {
  ArkamfOperator* op = operator_make(*state, 5, 1);
  ArkamfPart* part = NULL;
  assert_ok(
      arkamf_callbacks_set(&op->space, &part, &(ArkamfCallbacks){.norm = 1}));
  assert_ok(arkamf_operator_append(op, part));
  ArkamfCoarse* coarse = NULL;
  assert_int_equal(arkamf_coarse_prepare(&coarse, op, 1, false),
                   ARKAMF_UNSUPPORTED);
  assert_int_equal(arkamf_coarse_bytes(coarse), 0);
  arkamf_operator_release(op);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_linear_and_symmetric),
      cmocka_unit_test(test_conjugate_gradients),
      cmocka_unit_test(test_any_units),
      cmocka_unit_test(test_species_in_their_own_units),
      cmocka_unit_test(test_frozen_rows),
      cmocka_unit_test(test_threads),
      cmocka_unit_test(test_from_scratch),
      cmocka_unit_test(test_multiples_keep_their_aggregates),
      cmocka_unit_test(test_changing_coefficients),
      cmocka_unit_test(test_singular_pivots),
      cmocka_unit_test(test_callbacks_are_refused)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
