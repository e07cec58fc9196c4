/* Probing under an integrator's guidance, across ranks. fi is the product with
 * a matrix that was built by hand, less decay y^2. */

#include "matrix/split.h"
#include "pair.h"

typedef struct {
  const Side* side;
  double decay;
  double lowest, highest; /* of the values that fi has seen */
} Problem;

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  Problem* problem = data;
  const double* values = N_VGetArrayPointer(y);
  const int status = SUNMatMatvec(problem->side->A, y, ydot);
  for (size_t i = 0; i < problem->side->subdomain.size; i++) {
    N_VGetArrayPointer(ydot)[i] -= problem->decay * values[i] * values[i];
    problem->lowest = fmin(problem->lowest, values[i]);
    problem->highest = fmax(problem->highest, values[i]);
  }
  return status;
}

/* Fills A at values of offset ... offset + 2. v[0] gets its product with a
 * fixed vector, and v[1] that of the matrix built by hand. */
static ArkamfFillReport fill(Problem* problem, SUNMatrix A, double offset,
                             bool from_scratch, N_Vector* v) {
  const Side* side = problem->side;
  side_fill(side, side->y, 1);
  N_VAddConst(side->y, offset, side->y);
  N_VAbs(side->y, v[3]);
  N_VInv(v[3], v[3]);
  N_VScale(1e5, v[3], v[3]);
  const ArkamfJacobianPoint at = {
      .y = side->y,
      .user_data = problem,
      .scratch = {v[0], v[1], v[2]},
      .guidance = {true, N_VGetArrayPointer(v[3]), from_scratch}};
  ArkamfFillReport report;
  assert_everywhere(arkamf_split_fill(arkamf_split(A), &at, &report) == 0);
  side_fill(side, v[2], 2);
  assert_everywhere(SUNMatMatvec(A, v[2], v[0]) == 0);
  assert_everywhere(SUNMatMatvec(side->A, v[2], v[1]) == 0);
  return report;
}

static void fills_stay_in_range_and_can_be_replayed(void** state) {
  const Model model = {.axes = 2,
                       .species = 2,
                       .points = {17, 19},
                       .layout = ARKAMF_INTERLEAVED,
                       .reach = {1, 1},
                       .coefficients = VARYING,
                       .reacts = true};
  Pair pair = pair_build(&model, *state);
  Side probed = pair.spread;
  probed.A = SUNMatrix_AMFFromRhs(probed.y, fi, *state);
  assert_everywhere(side_set_grid(&probed) == 0);
  N_Vector* v = N_VCloneVectorArray(5, probed.y);
  Problem problem = {&pair.spread, 0, INFINITY, -INFINITY};

  assert_everywhere(fill(&problem, probed.A, 300, false, v).affine);
  assert_everywhere(problem.lowest >= 300 && problem.highest <= 302);
  N_VScale(1, v[0], v[4]);
  N_VLinearSum(1, v[0], -1, v[1], v[0]);
  assert_at_most(N_VMaxNorm(v[0]), 1e-12 * N_VMaxNorm(v[1]));
  assert_everywhere(!fill(&problem, probed.A, 5, false, v).changed);

  problem.decay = 1;
  assert_everywhere(!fill(&problem, probed.A, 5, false, v).affine);
  problem.decay = 0;
  assert_everywhere(fill(&problem, probed.A, 300, true, v).affine);
  N_VLinearSum(1, v[0], -1, v[4], v[0]);
  assert_near(N_VMaxNorm(v[0]), 0, 0);

  N_VDestroyVectorArray(v, 5);
  SUNMatDestroy(probed.A);
  pair_free(&pair);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fills_stay_in_range_and_can_be_replayed)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
