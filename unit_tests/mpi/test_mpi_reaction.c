/* A reaction's helpers succeed or fail on all ranks together. */

#include "pair.h"

static const Model plane = {.axes = 2,
                            .species = 1,
                            .points = {12, 9},
                            .reach = {1, 1},
                            .ranks = {0, 1}};

static bool is_last(void) {
  return world_rank() == world_size() - 1;
}

/* r = u^2, or what data says to return. */
static int square(sunrealtype t, sunindextype point, const sunrealtype* u,
                  sunrealtype* result, void* data) {
  (void)t, (void)point;
  result[0] = u[0] * u[0];
  return *(int*)data;
}

static int twice(sunrealtype t, sunindextype point, const sunrealtype* u,
                 sunrealtype* result, void* data) {
  (void)t, (void)point, (void)data;
  result[0] = 2 * u[0];
  return 0;
}

#define assert_all_refuse(call, status, piece)                                 \
  assert_refused(call, status, SUNMatrix_AMFGetLastMessage(A), piece)

static void one_ranks_fault_is_everyones(void** state) {
  Pair pair = pair_build(&plane, *state);
  SUNMatrix A = pair.spread.A;
  N_Vector y = pair.spread.y, ydot = N_VClone(y);
  N_Vector tiny = N_VNew_Serial(1, *state);
  N_VConst(1, y);
  N_VConst(0, ydot);
  int returned = 0;
  assert_all_refuse(
      !ARKAMFReactionCreate(A, 2, square, is_last() ? NULL : twice, &returned),
      true, "some ranks only");
  assert_all_refuse(
      !ARKAMFReactionCreate(A, 2, is_last() ? NULL : square, NULL, &returned),
      true, "rates is NULL");
  ARKAMFReaction R = ARKAMFReactionCreate(A, 2, square, NULL, &returned);

  for (int k = 0; k < 4; k++) {
    int (*helper)(ARKAMFReaction, sunrealtype, N_Vector, N_Vector) =
        k % 2 ? ARKAMFReactionExplicit : ARKAMFReactionAddImplicit;
    const double t = k;
    if (k < 2) assert_ok(ARKAMFReactionNewStep(R, t));
    assert_all_refuse(helper(R, t, is_last() ? NULL : y, ydot),
                      ARKAMF_ILL_INPUT, "On rank 2: The vector y is NULL");
    assert_all_refuse(helper(R, t, y, is_last() ? tiny : ydot),
                      ARKAMF_ILL_INPUT, "ydot has length 1");
    assert_all_refuse(helper(R, t, y, is_last() ? y : ydot), ARKAMF_ILL_INPUT,
                      "Pass two");
    assert_all_refuse(helper(R, t + is_last(), y, ydot), ARKAMF_ILL_INPUT,
                      "time differs");
    assert_everywhere(helper(R, t, y, ydot) == 0);
  }

  if (is_last()) assert_ok(ARKAMFReactionNewStep(R, 9));
  assert_all_refuse(ARKAMFReactionExplicit(R, 9, y, ydot), ARKAMF_ILL_INPUT,
                    "ARKAMFReactionNewStep on all");
  assert_ok(ARKAMFReactionNewStep(R, 9));
  returned = is_last() ? -3 : 0;
  assert_all_refuse(ARKAMFReactionAddImplicit(R, 9, y, ydot),
                    ARKAMF_CALLBACK_FAIL, "returned -3");
  ARKAMFReactionFree(&R);
  N_VDestroy(tiny);
  N_VDestroy(ydot);
  pair_free(&pair);
}

/* The reaction's share of fi, at this rank's first point. */
static double implicit_slope(ARKAMFReaction R, double t, N_Vector y,
                             N_Vector ydot) {
  N_VConst(0, ydot);
  assert_everywhere(ARKAMFReactionAddImplicit(R, t, y, ydot) == 0);
  return N_VGetArrayPointer(ydot)[0];
}

/* The calls of a step whose last two stages lie at its end, with the hook
 * inside the last. Only one rank can tell those stages apart. */
static void ranks_renew_together(void** state) {
  Pair pair = pair_build(&plane, *state);
  N_Vector y = pair.spread.y, ydot = N_VClone(y);
  int returned = 0;
  ARKAMFReaction R =
      ARKAMFReactionCreate(pair.spread.A, 2, square, twice, &returned);
  N_VConst(1, y);
  assert_ok(ARKAMFReactionExplicit(R, 0, y, ydot));
  N_VConst(3, y);
  assert_ok(ARKAMFReactionExplicit(R, 1, y, ydot));
  if (is_last()) N_VGetArrayPointer(y)[1] = 4;
  assert_everywhere(implicit_slope(R, 1, y, ydot) == 2 * 3);
  assert_ok(ARKAMFReactionNewStep(R, 1));
  assert_ok(ARKAMFReactionExplicit(R, 1, y, ydot));

  /* The next step has the old slope at u = 3, and the new Jacobian of 6. */
  assert_everywhere(implicit_slope(R, 1.5, y, ydot) == 2 * 3);
  N_VConst(5, y);
  assert_everywhere(implicit_slope(R, 1.5, y, ydot) == 2 * 3 + 6 * (5 - 3));
  ARKAMFReactionFree(&R);
  N_VDestroy(ydot);
  pair_free(&pair);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(one_ranks_fault_is_everyones),
      cmocka_unit_test(ranks_renew_together)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
