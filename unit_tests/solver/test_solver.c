/* The solver on its own, with no integrator. */

#include <stdlib.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "support/capture.h"
#include "support/scenarios.h"

/* The model's solver gets I - gamma J. */
static Model* set_up(const Scenario* scenario, size_t n, double gamma, bool klu,
                     SUNContext ctx) {
  Model* model = model_create(scenario, n, ctx);
  model->matrix = klu ? model_sparse_matrix(model) : model_split_matrix(model);
  model_jacobian(0, model->y, NULL, model->matrix, model, NULL, NULL, NULL);
  assert_ok(SUNMatScaleAddI(-gamma, model->matrix));
  model->solver =
      (klu ? SUNLinSol_KLU : SUNLinSol_AMF)(model->y, model->matrix, ctx);
  assert_ok(SUNLinSolInitialize(model->solver));
  assert_ok(SUNLinSolSetup(model->solver, model->matrix));
  return model;
}

static int solve_in_place(Model* model, double tol) {
  return SUNLinSolSolve(model->solver, model->matrix, model->y, model->y, tol);
}

static void roughen(Model* model) {
  uint64_t seed = 1;
  random_fill(&seed, N_VGetArrayPointer(model->y), model->size);
}

/* On an eigenvector each sweep multiplies the error by z^2 / (1 + z)^2. */
static void corrections_follow_the_closed_form(void** state) {
  const double z = 0.3 * 4 * 256 * pow(sin(acos(-1) / 32), 2);
  for (int k = 0; k < 4; k++) {
    Model* model = set_up(&smooth_decay, 15, 0.3, false, *state);
    assert_ok(SUNLinSol_AMFSetCorrections(model->solver, k));
    assert_ok(solve_in_place(model, 1e-9));
    assert_int_equal(SUNLinSolNumIters(model->solver), k + 1);
    assert_near(N_VMaxNorm(model->y),
                (1 - pow(z / (1 + z), 2 * k + 2)) / (1 + 2 * z), 1e-14);
    assert_int_equal(model_count(model, ARKAMF_COUNT_SETUPS), 1);
    assert_int_equal(model_count(model, ARKAMF_COUNT_SOLVES), 1);
    assert_int_equal(model_count(model, ARKAMF_COUNT_SWEEPS), k + 1);
    assert_int_equal(model_count(model, ARKAMF_COUNT_SHIFTED_SWEEPS), 0);
    model_free(model);
  }
}

static void no_tolerance_means_rounding_level(void** state) {
  const Scenario* scenarios[] = {&moving_data,    &jumping_coefficient,
                                 &holes,          &rotating_flow,
                                 &moving_data_3d, &fast_exchange};
  for (int k = 0; k < 6; k++) {
    Model* both[2];
    for (int klu = 0; klu < 2; klu++) {
      both[klu] = set_up(scenarios[k], scenarios[k]->axes == 3 ? 11 : 40, 0.05,
                         klu, *state);
      roughen(both[klu]);
      assert_ok(solve_in_place(both[klu], 0));
    }
    assert_at_most(model_distance(both[0], both[1]), 1e-14);
    assert_true(model_count(both[0], ARKAMF_COUNT_CYCLES) > 0);
    model_free(both[0]);
    model_free(both[1]);
  }
}

static void a_tolerance_bounds_the_scaled_residual(void** state) {
  Model* model = set_up(&smooth_coefficient, 50, 0.1, false, *state);
  N_Vector x = N_VClone(model->y), r = N_VClone(x), scale = N_VClone(x);
  roughen(model);
  N_VAddConst(model->y, 100, scale);
  assert_ok(SUNLinSolSetScalingVectors(model->solver, scale, NULL));
  int sweeps = 0;
  for (int digits = 0; digits <= 6; digits += 3) {
    assert_ok(SUNLinSolSolve(model->solver, model->matrix, x, model->y,
                             pow(10, -digits)));
    assert_ok(SUNMatMatvec(model->matrix, x, r));
    N_VLinearSum(1, model->y, -1, r, r);
    assert_at_most(N_VWL2Norm(r, scale), pow(10, -digits));
    assert_near(SUNLinSolResNorm(model->solver) / N_VWL2Norm(r, scale), 1,
                1e-3);
    assert_true(SUNLinSolNumIters(model->solver) > sweeps);
    sweeps = SUNLinSolNumIters(model->solver);
  }
  assert_int_equal(model_count(model, ARKAMF_COUNT_MOST_SWEEPS), sweeps);
  assert_prints(SUNLinSol_AMFPrintStats(model->solver, stdout),
                "Solves:   3 (0 exact, 0 failed)");
  assert_prints(SUNLinSol_AMFPrintSplit(model->solver, stdout),
                "50 x 50 points, 1 species");
  N_VDestroy(scale);
  N_VDestroy(r);
  N_VDestroy(x);
  model_free(model);
}

static void right_hand_sides_of_extreme_size(void** state) {
  Model* plain = set_up(&rough_start, 20, 0.1, false, *state);
  assert_ok(solve_in_place(plain, 0));
  for (int exponent = -280; exponent <= 280; exponent += 112) {
    Model* model = set_up(&rough_start, 20, 0.1, false, *state);
    N_VScale(pow(10, exponent), model->y, model->y);
    assert_ok(solve_in_place(model, 0));
    N_VScale(pow(10, -exponent), model->y, model->y);
    assert_at_most(model_distance(model, plain), 1e-14);
    model_free(model);
  }
  model_free(plain);
}

static double patchwork(const double* x, int axis) {
  (void)axis;
  const double patch[] = {floor(16 * x[0] + 1e-9), floor(16 * x[1] + 1e-9),
                          floor(16 * x[2] + 1e-9)};
  return pow(1000, -model_rough_start(patch, 0));
}

/* Here a whole cycle multiplies the residual by about a thousand. */
static void diverging_cycles_are_caught(void** state) {
  const Scenario scenario = {
      .axes = 3, .diffusivity = patchwork, .initial = model_rough_start};
  Model* model = set_up(&scenario, 23, 0.3, false, *state);
  N_Vector x = N_VClone(model->y), r = N_VClone(x);
  assert_ok(SUNLinSolSolve(model->solver, model->matrix, x, model->y, 1e-2));
  assert_ok(SUNMatMatvec(model->matrix, x, r));
  N_VLinearSum(1, model->y, -1, r, r);
  assert_at_most(sqrt(N_VDotProd(r, r)), 1e-2);
  N_VDestroy(r);
  N_VDestroy(x);
  model_free(model);
}

static void too_few_sweeps_are_a_failure(void** state) {
  Model* model = set_up(&moving_data, 40, 0.1, false, *state);
  for (int most = 1; most <= 7; most += 3) {
    int flag = 0;
    roughen(model);
    assert_ok(SUNLinSol_AMFSetMaxSweeps(model->solver, most));
    assert_prints(flag = solve_in_place(model, 1e-9), "did not converge");
    assert_int_equal(flag, SUNLS_CONV_FAIL);
    assert_int_equal(SUNLinSolLastFlag(model->solver), SUNLS_CONV_FAIL);
    assert_int_equal(SUNLinSolNumIters(model->solver), most);
    assert_contains(SUNLinSol_AMFGetLastMessage(model->solver),
                    "SUNLinSol_AMFSetMaxSweeps");
  }
  assert_int_equal(model_count(model, ARKAMF_COUNT_FAILED_SOLVES), 3);
  assert_ok(SUNLinSol_AMFSetMaxSweeps(model->solver, 0));
  assert_ok(solve_in_place(model, 1e-9));
  model_free(model);
}

/* I - gamma L is indefinite or singular for these negative gamma, though some
 * of its factors are not. */
static void indefinite_systems_are_solved_or_refused(void** state) {
  const double lowest = 8 * 256 * pow(sin(acos(-1) / 32), 2);
  const double gammas[] = {-1 / lowest, -1.5 / lowest, -2 / lowest,
                           -40 / lowest};
  for (int k = 0; k < 4; k++) {
    Model* model = set_up(&smooth_decay, 15, 0, false, *state);
    N_Vector x = N_VClone(model->y), r = N_VClone(x);
    assert_ok(SUNMatrix_AMFJacFn(0, NULL, NULL, model->matrix, NULL, NULL, NULL,
                                 NULL));
    assert_ok(SUNMatScaleAddI(-gammas[k], model->matrix));
    roughen(model);
    Capture capture;
    capture_begin(&capture);
    int flag = SUNLinSolSetup(model->solver, model->matrix);
    if (flag == 0)
      flag = SUNLinSolSolve(model->solver, model->matrix, x, model->y, 1e-8);
    capture_end(&capture);
    if (flag == 0) {
      assert_ok(SUNMatMatvec(model->matrix, x, r));
      N_VLinearSum(1, model->y, -1, r, r);
      assert_at_most(N_VMaxNorm(r), 1e-8);
    } else {
      assert_contains(capture.text, "smaller step");
    }
    N_VDestroy(r);
    N_VDestroy(x);
    model_free(model);
  }
}

static void one_part_is_solved_exactly(void** state) {
  Model* klu = set_up(&rotating_flow, 12, 0.5, true, *state);
  Model* model = model_create(&rotating_flow, 12, *state);
  SUNMatrix L = model_sparse_matrix(model);
  model_jacobian(0, model->y, NULL, L, model, NULL, NULL, NULL);
  model->matrix = SUNMatrix_AMF(model->y, *state);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, *state);
  assert_ok(SUNMatrix_AMFSetSparse(model->matrix, 0, L));
  assert_ok(SUNMatScaleAddI(-0.1, model->matrix));
  assert_ok(SUNLinSolSetup(model->solver, model->matrix));
  /* A new gamma reuses the analysis and the pivots. */
  assert_ok(
      SUNMatrix_AMFJacFn(0, NULL, NULL, model->matrix, NULL, NULL, NULL, NULL));
  assert_ok(SUNMatScaleAddI(-0.5, model->matrix));
  assert_ok(SUNLinSolSetup(model->solver, model->matrix));
  assert_ok(solve_in_place(model, 0));
  assert_ok(solve_in_place(klu, 0));
  assert_at_most(model_distance(model, klu), 1e-14);
  assert_int_equal(SUNLinSolNumIters(model->solver), 0);
  assert_int_equal(model_count(model, ARKAMF_COUNT_EXACT_SOLVES), 1);
  assert_prints(SUNLinSol_AMFPrintStats(model->solver, stdout),
                "factored by KLU");
  SUNMatDestroy(L);
  model_free(model);
  model_free(klu);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(corrections_follow_the_closed_form),
      cmocka_unit_test(no_tolerance_means_rounding_level),
      cmocka_unit_test(a_tolerance_bounds_the_scaled_residual),
      cmocka_unit_test(right_hand_sides_of_extreme_size),
      cmocka_unit_test(diverging_cycles_are_caught),
      cmocka_unit_test(too_few_sweeps_are_a_failure),
      cmocka_unit_test(indefinite_systems_are_solved_or_refused),
      cmocka_unit_test(one_part_is_solved_exactly)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
