/* Lines that are stored as links, products with several axes, and solves that
 * two threads take from both ends: all against the stencils' definition. */

#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <stdlib.h>

#include "matrix/pass.h"
#include "support/lines_product.h"

typedef enum {
  SYMMETRIC,
  UNSYMMETRIC,
  FROZEN_ENDS, /* symmetric, but the rows at the ends are zero */
  DECAYING,    /* no links, since the rows do not sum to zero */
  CONSTANT,
  KINDS
} Kind;

static size_t size_of(const ArkamfLinesInput* input) {
  return input->outer * input->points * input->inner;
}

static double* make_weights(const ArkamfLinesInput* input, Kind kind,
                            uint64_t* seed) {
  double* weights = calloc(3 * size_of(input), sizeof(double));
  for (size_t u = 0; u < size_of(input); u++) {
    const size_t point = u / input->inner % input->points;
    double* w = weights + 3 * u;
    w[0] = kind == UNSYMMETRIC || point == 0 ? random_between(seed, 0, 3)
                                             : (w - 3 * input->inner)[2];
    w[2] = random_between(seed, 0, 3);
    if (kind == CONSTANT || (kind == FROZEN_ENDS && point == 1)) w[0] = 1;
    if (kind == CONSTANT) w[2] = 2;
    if (kind == FROZEN_ENDS && (point == 0 || point + 1 == input->points))
      w[0] = w[2] = 0;
    w[1] = -(w[0] + w[2]) - (kind == DECAYING);
  }
  return weights;
}

static bool is_described_as(const ArkamfPart* part, const char* words) {
  char text[256] = {0};
  FILE* file = fmemopen(text, sizeof text - 1, "w");
  part->ops->describe(part, file);
  assert_ok(fclose(file));
  return strstr(text, words) != NULL;
}

/* x becomes (I - gamma L) x. */
static void multiply(const ArkamfLinesInput* input, double gamma, double* x) {
  double* Lx = malloc(size_of(input) * sizeof(double));
  lines_product(input, x, Lx);
  for (size_t u = 0; u < size_of(input); u++) x[u] -= gamma * Lx[u];
  free(Lx);
}

/* Each vector has its own allocation, so that the sanitizer sees overruns. */
static double* random_vector(size_t size, uint64_t* seed) {
  double* v = malloc(size * sizeof(double));
  random_fill(seed, v, size);
  return v;
}

static void check_entries(const ArkamfPart* part, const double* x,
                          const double* Lx) {
  const size_t size = part->space->size;
  ArkamfRows rows = {.first = size / 3, .end = size, .room = 2 * size};
  rows.diagonal = calloc(size, sizeof(double));
  rows.entries = calloc(rows.room, sizeof(ArkamfEntry));
  part->ops->list_rows(part, &rows);
  double* sum = rows.diagonal;
  for (size_t u = rows.first; u < size; u++) sum[u - rows.first] *= x[u];
  for (const ArkamfEntry* e = rows.entries; e < rows.entries + rows.count; e++)
    sum[e->row - rows.first] += e->value * x[e->column];
  for (size_t u = rows.first; u < size; u++)
    assert_near(sum[u - rows.first], Lx[u], 1e-13);
  free(rows.diagonal);
  free(rows.entries);
}

static void check_part(const ArkamfLinesInput* input, ArkamfSpace space,
                       const char* words, uint64_t* seed) {
  const size_t size = space.size;
  double* b = random_vector(size, seed);
  double* x = random_vector(size, seed);
  double* Lb = random_vector(size, seed);
  ArkamfPart* part = NULL;
  assert_ok(arkamf_lines_set(&space, &part, input));
  assert_true(is_described_as(part, words));
  lines_product(input, b, Lb);
  check_entries(part, b, Lb);
  assert_ok(part->ops->apply(part, (ArkamfSum){b, 2, -3}, b, x,
                             arkamf_whole(&space)));
  for (size_t u = 0; u < size; u++) {
    assert_near(x[u], 3 * b[u] - 3 * Lb[u], 1e-13);
    x[u] = b[u];
  }
  const double gamma = size % 5 ? 0.7 : -0.03;
  assert_ok(arkamf_part_prepare(part, 1, gamma));
  assert_ok(arkamf_part_prepare(part, 0, 9));
  assert_ok(part->ops->solve(part, 1, x, arkamf_whole(&space)));
  multiply(input, gamma, x);
  assert_at_most(relative_difference(x, b, size), 1e-14);
  arkamf_part_destroy(part);
  free(b);
  free(x);
  free(Lb);
}

static void check_lines(ArkamfLinesInput input, Kind kind, uint64_t* seed) {
  double* weights = make_weights(&input, kind, seed);
  input.weights = weights;
  const bool mirrors =
      input.lower == ARKAMF_MIRROR || input.upper == ARKAMF_MIRROR;
  const char* words = kind >= DECAYING                ? "coefficients"
                      : kind == SYMMETRIC && !mirrors ? "as symmetric links"
                                                      : "as links";
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++)
    for (int threads = 1; threads <= (input.outer == 1 ? 2 : 1); threads++)
      check_part(&input,
                 (ArkamfSpace){.size = size_of(&input),
                               .threads = threads,
                               .kernels = arkamf_kernels((ArkamfIsa)isa)},
                 words, seed);
  free(weights);
}

static void lines_of_every_length(void** state) {
  (void)state;
  /* Contiguous with each lag, then strided. */
  static const size_t shapes[][2] = {{8, 1}, {19, 1}, {9, 2},  {11, 3}, {3, 4},
                                     {3, 7}, {1, 16}, {1, 19}, {3, 21}, {9, 8}};
  uint64_t seed = 1;
  for (size_t points = 2; points <= 70; points += points < 27 ? 1 : 21)
    for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
      for (int kind = 0; kind < KINDS; kind++)
        if (kind != FROZEN_ENDS || points > 2)
          check_lines(
              (ArkamfLinesInput){
                  .outer = shapes[shape][0],
                  .points = points,
                  .inner = shapes[shape][1],
                  .reach = 1,
                  .lower = (ARKAMFBoundary)random_below(&seed, 3),
                  .upper = (ARKAMFBoundary)random_below(&seed, 3)},
              (Kind)kind, &seed);
}

enum { MOST_AXES = 3 };

typedef struct {
  int axes;
  ArkamfLinesInput lines[MOST_AXES];
  size_t size;
} Box;

/* x += 2 P^-1 r, with r = b - x + 0.7 L x and P the product of the factors. */
static void check_sweep(const Box* box, ArkamfSpace space, bool reverse,
                        uint64_t* seed) {
  const size_t size = box->size;
  double* v[5];
  for (int i = 0; i < 5; i++) v[i] = random_vector(size, seed);
  double *b = v[0], *x = v[1], *r = v[2], *step = v[3], *work = v[4];
  ArkamfPart* parts[MOST_AXES] = {0};
  ArkamfOperator op = {.space = space, .part_count = box->axes, .parts = parts};
  for (size_t u = 0; u < size; u++) r[u] = b[u] - x[u];
  for (int a = 0; a < box->axes; a++) {
    assert_ok(arkamf_lines_set(&op.space, &parts[a], &box->lines[a]));
    assert_ok(arkamf_part_prepare(parts[a], 0, 0.7));
    lines_product(&box->lines[a], x, step);
    for (size_t u = 0; u < size; u++) r[u] += 0.7 * step[u];
  }
  memcpy(step, x, size * sizeof *x);
  const ArkamfPass pass = {&op,
                           work,
                           {b, -1, 0.7},
                           x,
                           .measure = true,
                           .solve = true,
                           .reverse = reverse};
  double squares = 0;
  assert_ok(arkamf_pass_ascend(&pass, &squares));
  assert_near(squares, arkamf_dot(&op.space, NULL, r, r), 1e-12 * squares);
  assert_true(isfinite(arkamf_pass_descend(&pass, (ArkamfUpdate){x, 2})));
  for (size_t u = 0; u < size; u++) step[u] = (x[u] - step[u]) / 2;
  for (int a = 0; a < box->axes; a++) {
    multiply(&box->lines[reverse ? a : box->axes - 1 - a], 0.7, step);
    arkamf_part_destroy(parts[a]);
  }
  assert_at_most(relative_difference(step, r, size), 1e-13);
  for (int i = 0; i < 5; i++) free(v[i]);
}

static void check_box(const size_t* shape, int trial, uint64_t* seed) {
  Box box = {.axes = shape[3] > 1 ? 3 : 2,
             .size = shape[0] * shape[1] * shape[2] * shape[3]};
  double* weights[MOST_AXES] = {0};
  size_t inner = shape[0];
  for (int a = 0; a < box.axes; inner *= shape[++a]) {
    const size_t points = shape[a + 1];
    box.lines[a] = (ArkamfLinesInput){box.size / points / inner, points, inner,
                                      .reach = 1};
    const Kind kind =
        trial < KINDS ? (Kind)trial : (Kind)random_below(seed, KINDS);
    box.lines[a].weights = weights[a] = make_weights(&box.lines[a], kind, seed);
  }
  /* The large boxes take each set of kernels in turn. */
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++)
    for (int threads = 1; threads <= 3; threads++)
      if (box.size < 10000 ||
          (isa == trial % ((int)arkamf_isa_best() + 1) && threads < 3))
        check_sweep(&box,
                    (ArkamfSpace){.size = box.size,
                                  .threads = threads,
                                  .kernels = arkamf_kernels((ArkamfIsa)isa)},
                    trial > KINDS, seed);
  for (int a = 0; a < box.axes; a++) free(weights[a]);
}

static void sweeps_on_any_threads(void** state) {
  (void)state;
  /* Species, and the points along each axis. The last two span several slabs.
   */
  static const size_t shapes[][4] = {
      {1, 19, 70, 1}, {2, 21, 9, 1}, {1, 9, 10, 11},   {1, 4, 9, 12},
      {9, 3, 4, 5},   {3, 5, 3, 2},  {1, 201, 197, 1}, {1, 37, 35, 33}};
  uint64_t seed = 2;
  for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
    for (int trial = 0; trial < KINDS + 3; trial++)
      check_box(shapes[shape], trial, &seed);
}

/* At gamma = -1 a link of 1 between two points makes a pivot of zero. At a huge
 * gamma, closed lines lose their last pivot where two threads meet. */
static void tiny_pivots_are_reported(void** state) {
  (void)state;
  uint64_t seed = 3;
  for (int threads = 1; threads <= 2; threads++)
    for (size_t point = 0; point < 6; point += 5) {
      ArkamfLinesInput input = {1,
                                6,
                                24,
                                .reach = 1,
                                .lower = ARKAMF_NEUMANN,
                                .upper = ARKAMF_NEUMANN};
      double* weights = make_weights(&input, UNSYMMETRIC, &seed);
      input.weights = weights;
      double* stencil = weights + 3 * (point * input.inner + 13);
      stencil[0] = stencil[2] = point && threads == 1 ? 0.5 : 1;
      stencil[1] = -2 * stencil[0];
      ArkamfSpace space = {.size = size_of(&input),
                           .threads = threads,
                           .kernels = arkamf_kernels(arkamf_isa_best())};
      ArkamfPart* part = NULL;
      assert_ok(arkamf_lines_set(&space, &part, &input));
      assert_true(is_described_as(part, "links"));
      const bool regular = point && threads == 1;
      assert_int_equal(arkamf_part_prepare(part, 0, -1),
                       regular ? ARKAMF_SUCCESS : ARKAMF_SINGULAR);
      if (!regular)
        assert_contains(space.log.last, point ? "its point 5" : "its point 0");
      if (threads == 2)
        assert_int_equal(arkamf_part_prepare(part, 0, 1e20), ARKAMF_SINGULAR);
      assert_ok(arkamf_part_prepare(part, 0, 1e9));
      arkamf_part_destroy(part);
      free(weights);
    }
}

/* Noise within the tolerance is no cause to store a link twice, unless it is a
 * large share of a weak link. The memory is the same for any number of shifts.
 */
static void links_are_stored_once(void** state) {
  (void)state;
  uint64_t seed = 4;
  for (int weak = 0; weak < 2; weak++) {
    ArkamfLinesInput input = {500, 100, 1, .reach = 1, .tolerance = 1e-10};
    double* weights = make_weights(&input, SYMMETRIC, &seed);
    input.weights = weights;
    double* w = weights + 3 * (size_t)150;
    w[2] = weak ? 1e-12 : 1;
    w[3] = w[2] + 1e-12;
    w[1] = -(w[0] + w[2]);
    w[4] = -(w[3] + w[5]);
    ArkamfSpace space = {.size = size_of(&input),
                         .threads = 1,
                         .kernels = arkamf_kernels(arkamf_isa_best())};
    ArkamfPart* part = NULL;
    assert_ok(arkamf_lines_set(&space, &part, &input));
    for (int slot = 0; slot < 4; slot++)
      assert_ok(arkamf_part_prepare(part, slot, 1 + slot));
    assert_near((double)part->ops->bytes(part) / (double)space.size / 8,
                1 + weak, 0.1);
    arkamf_part_destroy(part);
    free(weights);
  }
}

/* Coefficients that vary along one axis only need no full array on any axis. */
static void layers_share_their_lines(void** state) {
  (void)state;
  enum { WIDTH = 96, ROWS = 20 };
  for (size_t inner = 1; inner <= (size_t)WIDTH * ROWS;
       inner *= inner == 1 ? WIDTH : ROWS) {
    const size_t points = inner == 1 ? WIDTH : ROWS;
    ArkamfLinesInput input = {(size_t)WIDTH * ROWS * ROWS / points / inner,
                              points, inner, .reach = 1};
    double* weights = calloc(3 * size_of(&input), sizeof(double));
    for (size_t u = 0; u < size_of(&input); u++) {
      weights[3 * u] = weights[3 * u + 2] = 1 + (double)(u % WIDTH);
      weights[3 * u + 1] = -2 * weights[3 * u];
    }
    input.weights = weights;
    ArkamfSpace space = {.size = size_of(&input),
                         .threads = 1,
                         .kernels = arkamf_kernels(arkamf_isa_best())};
    ArkamfPart* part = NULL;
    assert_ok(arkamf_lines_set(&space, &part, &input));
    assert_true(part->shares_coefficients);
    arkamf_part_destroy(part);
    free(weights);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(lines_of_every_length),
      cmocka_unit_test(sweeps_on_any_threads),
      cmocka_unit_test(tiny_pivots_are_reported),
      cmocka_unit_test(links_are_stored_once),
      cmocka_unit_test(layers_share_their_lines)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
