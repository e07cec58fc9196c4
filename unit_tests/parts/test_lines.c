/* Every set of kernels against the reference, and that against the definition.
 */

#include <stdlib.h>

#include "support/lines_product.h"

typedef enum { CONSTANT, VARYING, FROZEN_EDGES } Coefficients;

static ArkamfSpace space_for(const ArkamfLinesInput* input, ArkamfIsa isa) {
  return (ArkamfSpace){.size = input->outer * input->points * input->inner,
                       .threads = 1,
                       .kernels = arkamf_kernels(isa)};
}

/* Not symmetric, and diagonally dominant. */
static double* make_weights(const ArkamfLinesInput* input, Coefficients kind,
                            uint64_t* seed) {
  const size_t width = 2 * (size_t)input->reach + 1;
  const size_t size = input->outer * input->points * input->inner;
  double* weights = calloc(size * width, sizeof(double));
  const uint64_t start = *seed;
  for (size_t u = 0; u < size; u++) {
    const size_t column = u % input->inner;
    const bool edge =
        input->inner >= 8 ? column == 0 : u < input->points * input->inner;
    if (kind == FROZEN_EDGES && edge) continue;
    if (kind != VARYING) *seed = start + (input->inner < 8 ? column : 0);
    random_fill(seed, weights + u * width, width);
    weights[u * width + width / 2] = -(double)width;
  }
  return weights;
}

/* Gives b + 2 x - 3 L x and (I - 0.7 L)^-1 b, with x = b. */
static void run(const ArkamfLinesInput* input, ArkamfIsa isa, const double* b,
                double* product, double* solution) {
  ArkamfSpace space = space_for(input, isa);
  ArkamfPart* part = NULL;
  assert_ok(arkamf_lines_set(&space, &part, input));
  assert_ok(part->ops->apply(part, (ArkamfSum){b, 2, -3}, b, product,
                             arkamf_whole(&space)));
  assert_ok(arkamf_part_prepare(part, 1, 0.7));
  memcpy(solution, b, space.size * sizeof(double));
  assert_ok(part->ops->solve(part, 1, solution, arkamf_whole(&space)));
  arkamf_part_destroy(part);
}

static void check(ArkamfLinesInput input, Coefficients kind, uint64_t* seed) {
  const size_t size = input.outer * input.points * input.inner;
  double* weights = make_weights(&input, kind, seed);
  input.weights = weights;
  /* Each has its own allocation, so that the sanitizer sees overruns. */
  double* v[6];
  for (int i = 0; i < 6; i++) v[i] = malloc(size * sizeof(double));
  double *b = v[0], *truth = v[1], *product = v[2], *solution = v[3];
  random_fill(seed, b, size);
  run(&input, ARKAMF_ISA_REFERENCE, b, product, solution);
  lines_product(&input, b, truth);
  for (size_t u = 0; u < size; u++)
    assert_near(product[u], 3 * b[u] - 3 * truth[u], 1e-13);
  lines_product(&input, solution, truth);
  for (size_t u = 0; u < size; u++)
    assert_near(solution[u] - 0.7 * truth[u], b[u], 1e-13);
  for (int isa = ARKAMF_ISA_PORTABLE; isa <= (int)arkamf_isa_best(); isa++) {
    run(&input, (ArkamfIsa)isa, b, v[4], v[5]);
    assert_at_most(relative_difference(v[4], product, size), 1e-14);
    assert_at_most(relative_difference(v[5], solution, size), 1e-14);
  }
  for (int i = 0; i < 6; i++) free(v[i]);
  free(weights);
}

static void check_every_length(int reach, ARKAMFBoundary boundary) {
  /* Contiguous with each lag, then strided; the line counts are odd. */
  static const size_t shapes[][2] = {{1, 1}, {37, 1}, {9, 2}, {11, 3}, {3, 4},
                                     {3, 5}, {1, 7},  {1, 8}, {1, 9},  {3, 21}};
  uint64_t seed = 1;
  for (size_t points = 1; points <= 70; points++)
    for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++)
      for (int kind = CONSTANT; kind <= FROZEN_EDGES; kind++)
        check((ArkamfLinesInput){.outer = shapes[shape][0],
                                 .points = points,
                                 .inner = shapes[shape][1],
                                 .reach = reach,
                                 .lower = boundary,
                                 .upper = boundary},
              (Coefficients)kind, &seed);
}

static void three_points(void** state) {
  (void)state;
  check_every_length(1, ARKAMF_NEUMANN);
}

static void three_points_periodic(void** state) {
  (void)state;
  check_every_length(1, ARKAMF_PERIODIC);
}

static void five_points(void** state) {
  (void)state;
  check_every_length(2, ARKAMF_DIRICHLET);
}

static void five_points_periodic(void** state) {
  (void)state;
  check_every_length(2, ARKAMF_PERIODIC);
}

static void any_width_and_boundaries(void** state) {
  (void)state;
  uint64_t seed = 2;
  for (int trial = 0; trial < 600; trial++) {
    ArkamfLinesInput input = {0};
    input.outer = 1 + random_below(&seed, 40);
    input.points = 1 + random_below(&seed, 12);
    input.inner = 1 + random_below(&seed, 20);
    input.reach = (int)random_below(&seed, 5);
    input.lower = (ARKAMFBoundary)random_below(&seed, 4);
    input.upper = input.lower == ARKAMF_PERIODIC
                      ? ARKAMF_PERIODIC
                      : (ARKAMFBoundary)random_below(&seed, 3);
    check(input, (Coefficients)(trial % 3), &seed);
  }
}

/* The second pivot is 1 - 1 + nudge. */
static void tiny_pivots_are_reported(void** state) {
  (void)state;
  for (int isa = 0; isa <= (int)arkamf_isa_best(); isa++)
    for (int variant = 0; variant < 8; variant++) {
      const double nudge = variant & 1 ? 1e-12 : 0;
      const int reach = variant & 2 ? 2 : 1;
      const double weights[] = {0, 1, 0, 1 - nudge, 0};
      const ArkamfLinesInput input = {.outer = 3,
                                      .points = 5,
                                      .inner = variant & 4 ? 11 : 1,
                                      .reach = reach,
                                      .weights = weights + 2 - reach,
                                      .species = 1,
                                      .species_stride = 1};
      ArkamfSpace space = space_for(&input, (ArkamfIsa)isa);
      ArkamfPart* part = NULL;
      assert_ok(arkamf_lines_set(&space, &part, &input));
      assert_int_equal(arkamf_part_prepare(part, 0, 1), ARKAMF_SINGULAR);
      assert_contains(space.log.last, "tiny pivot at its point 1");
      assert_ok(arkamf_part_prepare(part, 0, 0.1));
      arkamf_part_destroy(part);
    }
}

static void equal_lines_are_stored_once(void** state) {
  (void)state;
  uint64_t seed = 3;
  for (int variant = 0; variant < 8; variant++) {
    const ARKAMFBoundary boundary =
        variant & 4 ? ARKAMF_PERIODIC : ARKAMF_DIRICHLET;
    ArkamfLinesInput input = {.outer = variant & 1 ? 4000 : 1,
                              .points = 50,
                              .inner = variant & 1 ? 1 : 4000,
                              .reach = 1,
                              .lower = boundary,
                              .upper = boundary};
    double* weights =
        make_weights(&input, variant & 2 ? FROZEN_EDGES : CONSTANT, &seed);
    input.weights = weights;
    ArkamfSpace space = space_for(&input, arkamf_isa_best());
    ArkamfPart* part = NULL;
    assert_ok(arkamf_lines_set(&space, &part, &input));
    assert_ok(arkamf_part_prepare(part, 0, 1));
    assert_at_most(part->ops->bytes(part),
                   0.1 * (double)(space.size * sizeof(double)));
    arkamf_part_destroy(part);
    free(weights);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(three_points),
      cmocka_unit_test(three_points_periodic),
      cmocka_unit_test(five_points),
      cmocka_unit_test(five_points_periodic),
      cmocka_unit_test(any_width_and_boundaries),
      cmocka_unit_test(tiny_pivots_are_reported),
      cmocka_unit_test(equal_lines_are_stored_once)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
