/* Probing under an integrator: each unknown at its own size, and fi only near
 * the state. The scheme is set in units s, as s (L q + source(q)), q = y / s.
 */

#include <stdlib.h>

#include "found.h"

enum { NX = 16, NY = 12, POINTS = NX * NY, MOST = 2 * POINTS };

typedef struct {
  Found found; /* first, so that fi gets from its scheme to here */
  double unit[MOST], weights[MOST];
  double loss; /* the source is -loss q^2 + feed */
  double feed[MOST];
  double ambient[2];            /* the boundary value of each species */
  double lowest[2], highest[2]; /* of the q that fi has seen */
} Case;

static size_t species_of(const Case* c, size_t i) {
  const Scheme* scheme = &c->found.scheme;
  return i / scheme->species_stride % scheme->layout.species;
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  Case* c = data;
  Scheme* scheme = &c->found.scheme;
  double* rates = NV_DATA_S(ydot);
  double excess[MOST];
  for (size_t i = 0; i < scheme->size; i++) {
    const double q = NV_DATA_S(y)[i] / c->unit[i];
    const size_t s = species_of(c, i);
    c->lowest[s] = fmin(c->lowest[s], q);
    c->highest[s] = fmax(c->highest[s], q);
    excess[i] = q - c->ambient[s];
  }
  scheme_apply(scheme, -1, excess, rates);
  for (size_t i = 0; i < scheme->size; i++) {
    const double q = NV_DATA_S(y)[i] / c->unit[i];
    rates[i] = c->unit[i] * (rates[i] - c->loss * q * q + c->feed[i]);
  }
  scheme->calls++;
  return 0;
}

static Case* case_create(size_t species, bool blocked, SUNContext ctx) {
  Layout layout = layout_plain(NX, NY, 1);
  layout.diffusion[0] = 0.7;
  layout.diffusion[1] = 1.0 / 3;
  layout.species = species;
  layout.blocked = blocked;
  Case* c = calloc(1, sizeof *c);
  assert_non_null(c);
  c->found = found_create(layout, fi, ctx);
  for (size_t i = 0; i < MOST; i++) c->unit[i] = 1;
  return c;
}

static void case_free(Case* c) {
  found_free(&c->found);
  free(c);
}

static double* state_of(Case* c) {
  return NV_DATA_S(c->found.y);
}

/* atol is in each unknown's units. With 0, the weights are not known. */
static void probe(Case* c, double atol) {
  for (size_t i = 0; atol > 0 && i < c->found.scheme.size; i++)
    c->weights[i] = 1 / (1e-5 * fabs(state_of(c)[i]) + atol * c->unit[i]);
  c->found.guidance.integrated = true;
  c->found.guidance.weights = atol > 0 ? c->weights : NULL;
  for (int s = 0; s < 2; s++) {
    c->lowest[s] = INFINITY;
    c->highest[s] = -INFINITY;
  }
  assert_ok(found_probe(&c->found, 0));
}

/* The largest error of any entry, in the units of q, where they are near 1. */
static double entry_error(Case* c) {
  const size_t size = c->found.scheme.size;
  double x[MOST] = {0};
  double expected[MOST];
  double column[MOST];
  double worst = 0;
  for (size_t j = 0; j < size; j++) {
    x[j] = 1;
    scheme_apply(&c->found.scheme, -1, x, expected);
    expected[j] -= 2 * c->loss * state_of(c)[j] / c->unit[j];
    x[j] = c->unit[j];
    assert_ok(
        arkamf_operator_apply(c->found.op, (ArkamfSum){.scale = 1}, x, column));
    x[j] = 0;
    for (size_t i = 0; i < size; i++) {
      const double error = fabs(column[i] / c->unit[i] - expected[i]);
      if (!(error <= worst)) worst = error;
    }
  }
  return worst;
}

static void assert_seen_within(const Case* c, size_t species, double low,
                               double high) {
  assert_at_most(low, c->lowest[species]);
  assert_at_most(c->highest[species], high);
}

static void layers_keep_their_own_sizes(void** state) {
  for (int run = 0; run < 8; run++) {
    Case* c = case_create(1, false, *state);
    c->loss = run & 1;
    for (size_t i = 0; i < POINTS; i++) {
      const size_t layer = run & 2 ? i % NX : i / NX;
      c->unit[i] = pow(run & 4 ? 0.01 : 0.2, (double)layer);
      state_of(c)[i] *= c->unit[i];
    }
    probe(c, 1e-9);
    assert_int_equal(c->found.report.affine, c->loss == 0);
    assert_at_most(entry_error(c), c->loss > 0 ? 1e-3 : 1e-12);
    assert_seen_within(c, 0, 0.25, 3);
    /* The smallest layer is checked as closely as the largest. */
    probe(c, 1e-9);
    assert_int_equal(c->found.report.changed, c->loss != 0);
    scheme_add(&c->found.scheme, POINTS - 2, POINTS - 2, -1e-6, AT_POINT);
    probe(c, 1e-9);
    assert_true(c->found.report.changed);
    assert_at_most(entry_error(c), c->loss > 0 ? 1e-3 : 1e-12);
    case_free(c);
  }
}

static void species_keep_their_own_units(void** state) {
  for (int run = 0; run < 8; run++) {
    Case* c = case_create(2, run & 1, *state);
    c->loss = run & 2 ? 1 : 0;
    for (size_t i = 0; i < MOST; i++) {
      c->unit[i] = species_of(c, i) ? 1e-14 : 1e19;
      state_of(c)[i] *= c->unit[i];
    }
    probe(c, run & 4 ? 1e-9 : 0);
    assert_int_equal(c->found.report.affine, c->loss == 0);
    assert_at_most(entry_error(c), c->loss > 0 ? 1e-6 : 1e-14);
    for (size_t s = 0; s < 2; s++) assert_seen_within(c, s, 1, 2);
    case_free(c);
  }
}

/* The feed takes q to about 1, from zero or from next to it. */
static void a_zero_state_has_the_size_of_its_forcing(void** state) {
  for (int run = 0; run < 16; run++) {
    Case* c = case_create(2, false, *state);
    c->loss = run & 1;
    for (size_t i = 0; i < MOST; i++) {
      c->unit[i] = i % 2 ? 1e-12 : 1e9;
      c->feed[i] = run & 2 || i / 2 == 70 ? 0.9 : 0;
      state_of(c)[i] = run & 8 ? 1e-35 * c->unit[i] : 0;
    }
    probe(c, run & 4 ? 1e-30 : 1e-9);
    assert_at_most(entry_error(c), c->loss > 0 ? 1e-5 : 1e-12);
    for (size_t s = 0; s < 2; s++) assert_seen_within(c, s, 0, 1);
    case_free(c);
  }
}

static void the_foot_of_a_front_is_not_lost(void** state) {
  const double backgrounds[] = {0, 1e-20, 1e-9};
  for (int run = 0; run < 12; run++) {
    Case* c = case_create(1, false, *state);
    c->loss = run & 1;
    for (size_t i = 0; i < POINTS; i++)
      state_of(c)[i] = i % NX < 5 && i / NX < 4 ? 0.9 : backgrounds[run / 4];
    for (int again = 0; again < 2; again++) {
      probe(c, run & 2 ? 1e-30 : 0);
      assert_int_equal(c->found.report.affine, c->loss == 0);
      assert_at_most(entry_error(c), c->loss > 0 ? 1e-6 : 1e-12);
      assert_seen_within(c, 0, 0, 0.901);
      assert_int_equal(c->found.report.changed, c->loss > 0 || !again);
    }
    case_free(c);
  }
}

/* Temperatures of 300 to 310, or of 300 and about to rise, beside a density. */
static void a_narrow_range_is_not_left(void** state) {
  for (int run = 0; run < 16; run++) {
    Case* c = case_create(run & 1 ? 2 : 1, run & 2, *state);
    const bool uniform = run & 4;
    c->ambient[0] = 300;
    for (size_t i = 0; i < c->found.scheme.size; i++) {
      double* y = &state_of(c)[i];
      c->feed[i] = 1;
      if (species_of(c, i))
        *y *= 1e20;
      else
        *y = uniform ? 300 : 290 + 10 * *y;
    }
    for (int again = 0; again < 2; again++) {
      probe(c, run & 8 ? 1e-9 : 0);
      assert_true(c->found.report.affine);
      assert_int_equal(c->found.report.changed, !again);
      assert_seen_within(c, 0, 300, uniform ? 300.5 : 310);
      assert_at_most(entry_error(c), c->found.op->accuracy);
      assert_at_most(c->found.op->accuracy, uniform ? 5e-12 : 1e-12);
    }
    assert_int_equal(c->found.scheme.calls, 2);
    case_free(c);
  }
}

/* Diffusion is switched on a millionfold, while the state stays. */
static void an_old_rate_does_not_lengthen_the_steps(void** state) {
  for (int run = 0; run < 2; run++) {
    Case* c = case_create(1, false, *state);
    c->loss = run;
    probe(c, 1e-9);
    for (size_t i = 0; i < c->found.scheme.count; i++)
      c->found.scheme.term[i].value *= 1e6;
    probe(c, 1e-9);
    assert_true(c->found.report.changed);
    assert_seen_within(c, 0, 1, 2);
    case_free(c);
  }
}

/* Without a diagonal to speak of, the rate is the flow's. */
static void central_advection_stays_in_range(void** state) {
  Layout layout = layout_plain(NX, NY, 1);
  for (int a = 0; a < 2; a++) {
    layout.diffusion[a] = 1e-6;
    layout.velocity[a] = 1;
  }
  Case* c = case_create(1, false, *state);
  found_free(&c->found);
  c->found = found_create(layout, fi, *state);
  probe(c, 1e-9);
  assert_seen_within(c, 0, 1, 2);
  assert_at_most(entry_error(c), 1e-14);
  case_free(c);
}

static void product_of(const Case* c, double* product) {
  double x[MOST];
  uint64_t seed = 5;
  random_fill(&seed, x, MOST);
  assert_ok(
      arkamf_operator_apply(c->found.op, (ArkamfSum){.scale = 1}, x, product));
}

/* The second matrix has seen other states, another fi and a faint far link. */
static void a_fill_from_scratch_has_no_memory(void** state) {
  for (int run = 0; run < 8; run++) {
    double product[2][MOST];
    for (int used = 0; used < 2; used++) {
      Case* c = case_create(2, run & 1, *state);
      Scheme* scheme = &c->found.scheme;
      scheme_add(scheme, 33, 301, 1, ELSEWHERE);
      for (int fill = 0; used && fill < 3; fill++) {
        c->loss = fill == 2;
        probe(c, 1e-3);
      }
      scheme->term[scheme->count - 1].value = 1e-7;
      c->loss = run & 2 ? 1 : 0;
      for (size_t i = 0; i < MOST; i++) state_of(c)[i] *= i % 50 < 30;
      c->found.guidance.from_scratch = true;
      probe(c, run & 4 ? 1e-9 : 0);
      assert_int_equal(c->found.report.affine, c->loss == 0);
      product_of(c, product[used]);
      case_free(c);
    }
    assert_memory_equal(product[0], product[1], sizeof product[0]);
  }
}

static void a_check_that_passes_keeps_the_factors(void** state) {
  Case* c = case_create(1, false, *state);
  probe(c, 1e-9);
  const unsigned long revision = c->found.op->space.revision;
  uint64_t seed = 7;
  for (int fill = 0; fill < 200; fill++) {
    const double decades = random_between(&seed, 0, 12);
    for (size_t i = 0; i < POINTS; i++)
      state_of(c)[i] = pow(10, random_between(&seed, -decades, 0));
    probe(c, 1e-20);
    assert_true(c->found.report.affine && !c->found.report.changed);
  }
  assert_int_equal(c->found.op->space.revision, revision);
  case_free(c);
}

/* Whatever the layout and the state, a linear fi passes for one. The claimed
 * accuracy is for entries at the sizes of their unknowns. Unscaled, as here, it
 * is missed a little beside a front, and cannot hold for a species of zeros
 * that others depend on one way. */
static void linear_schemes_prove_affine(void** state) {
  for (uint64_t run = 0; run < 400; run++) {
    uint64_t seed = (run + 77) * 0x9E3779B97F4A7C15U;
    const Layout layout = layout_draw(&seed);
    Found found = found_create(layout, scheme_rhs, *state);
    const size_t size = found.scheme.size;
    double* y = NV_DATA_S(found.y);
    double* weights = calloc(size, sizeof *weights);
    assert_non_null(weights);
    found.guidance = (ArkamfGuidance){true, run % 3 ? weights : NULL, false};
    for (size_t again = 0; again < 2; again++) {
      const size_t kind = random_below(&seed, 5);
      for (size_t i = 0; i < size; i++) {
        const double x = (double)i / (double)size;
        const double values[] = {0, 1, sin(20 * x), x < 0.4, exp(-60 * x * x)};
        y[i] = values[kind];
        weights[i] = 1 / (1e-4 * fabs(y[i]) + (run % 2 ? 1e-9 : 1e-20));
      }
      assert_ok(found_probe(&found, 0));
      assert_true(found.report.affine);
      if (layout.cross == 0)
        assert_at_most(found_error(&found, 1), 16 * found.op->accuracy);
      assert_at_most(found.op->accuracy, 1e-10);
    }
    free(weights);
    found_free(&found);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(layers_keep_their_own_sizes),
      cmocka_unit_test(species_keep_their_own_units),
      cmocka_unit_test(a_zero_state_has_the_size_of_its_forcing),
      cmocka_unit_test(the_foot_of_a_front_is_not_lost),
      cmocka_unit_test(a_narrow_range_is_not_left),
      cmocka_unit_test(an_old_rate_does_not_lengthen_the_steps),
      cmocka_unit_test(central_advection_stays_in_range),
      cmocka_unit_test(a_fill_from_scratch_has_no_memory),
      cmocka_unit_test(a_check_that_passes_keeps_the_factors),
      cmocka_unit_test(linear_schemes_prove_affine),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
