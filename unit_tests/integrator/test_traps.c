/* Ways in which ARKODE gives a wrong answer with no error. Each must end in the
 * right answer, or in a message that names the cause. */

#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

#include "support/capture.h"
#include "support/scenarios.h"

/* Rough data, and h lambda near -160: ARKODE's own form blows up on this. */
static void choose_fixed_steps(Model* model) {
  assert_ok(ARKAMFSetImplicitMethod(model->mem, "LIRK4"));
  assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(ARKodeSetFixedStep(model->mem, 0.005));
}

static Model* fixed_k_with(ARKRhsFn fi, Attach how, SUNContext ctx) {
  Model* model = model_create(&rough_start, 63, ctx);
  model_start(model, NULL, fi, 1e-6);
  model_attach(model, how);
  choose_fixed_steps(model);
  if (how != WITH_KLU) assert_ok(SUNLinSol_AMFSetCorrections(model->solver, 1));
  return model;
}

static Model* fixed_k(Attach how, SUNContext ctx) {
  return fixed_k_with(model_fi, how, ctx);
}

/* Ends the run, which must be silent and within `distance` of an undisturbed
 * one. */
static void assert_undisturbed(Model* model, double distance) {
  Model* calm = fixed_k(WITH_AMF, model->ctx);
  assert_true(model_evolve(calm, 0.25) >= 0);
  Capture capture;
  capture_begin(&capture);
  const int flag = model_evolve(model, 0.25);
  assert_string_equal(capture_end(&capture), "");
  assert_true(flag >= 0);
  assert_at_most(N_VMaxNorm(calm->y), 0.01);
  assert_at_most(model_distance(model, calm), distance);
  model_free(calm);
  model_free(model);
}

static void fixed_k_under_a_plain_attach(void** state) {
  Model* model = fixed_k(WITH_AMF_PLAIN, *state);
  assert_refused(model_evolve(model, 0.25),
                 "Attach the solver with ARKAMFSetLinearSolver");
  /* A second, plain attach drops what the first had set up. */
  assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  assert_ok(ARKodeSetLinearSolver(model->mem, model->solver, model->matrix));
  assert_ok(ARKodeSetJacFn(model->mem, SUNMatrix_AMFJacFn));
  assert_ok(ARKStepReInit(model->mem, NULL, model_fi, 0, model->y));
  assert_refused(model_evolve(model, 0.25), "ARKAMFSetLinearSolver");
  model_free(model);
}

static int halve(sunrealtype t, N_Vector guess, void* data) {
  (void)t, (void)data;
  N_VScale(0.5, guess, guess);
  return 0;
}

static void predictors_set_after_attaching(void** state) {
  for (int method = 1; method <= 3; method++) {
    Model* model = fixed_k(WITH_AMF, *state);
    assert_ok(ARKodeSetPredictorMethod(model->mem, method));
    assert_undisturbed(model, 0);
  }
  Model* model = fixed_k(WITH_AMF, *state);
  assert_ok(ARKodeSetStagePredictFn(model->mem, halve));
  assert_undisturbed(model, 1e-4);

  model = fixed_k(WITH_AMF, *state);
  for (int step = 0; step < 40; step++) {
    assert_ok(ARKodeSetPredictorMethod(model->mem, 1));
    assert_ok(ARKodeEvolve(model->mem, 1, model->y, &model->t, ARK_ONE_STEP));
  }
  assert_undisturbed(model, 1e-4);
}

static void settings_undone_after_attaching(void** state) {
  Model* model = fixed_k(WITH_AMF, *state);
  assert_ok(ARKodeSetDeduceImplicitRhs(model->mem, SUNFALSE));
  assert_ok(ARKodeSetLinearSolutionScaling(model->mem, SUNTRUE));
  assert_undisturbed(model, 1e-4);

  /* Without a LinSysFn, ARKODE zeroes and copies the matrix itself. */
  model = fixed_k(WITH_AMF, *state);
  assert_ok(ARKodeSetJacFn(model->mem, SUNMatrix_AMFJacFn));
  assert_undisturbed(model, 0);
}

/* SetDefaults also drops the tables, the user data and the Newton solver. Some
 * versions leak what they drop, so nothing of ARKODE's own is there to drop. */
static void set_defaults_after_attaching(void** state) {
  Model* model = model_create(&rough_start, 63, *state);
  SUNNonlinearSolver newton = SUNNonlinSol_Newton(model->y, *state);
  model_start(model, NULL, model_fi, 1e-6);
  assert_ok(ARKodeSetNonlinearSolver(model->mem, newton));
  model_attach(model, WITH_AMF);
  assert_ok(SUNLinSol_AMFSetCorrections(model->solver, 1));
  assert_ok(ARKodeSetDefaults(model->mem));
  assert_ok(ARKodeSetNonlinearSolver(model->mem, newton));
  assert_ok(ARKodeSetUserData(model->mem, model));
  assert_ok(ARKStepSetImplicit(model->mem));
  assert_ok(ARKodeSStolerances(model->mem, 1e-6, 1e-6));
  choose_fixed_steps(model);
  assert_undisturbed(model, 1e-4);
  SUNNonlinSolFree(newton);
}

static int poisoned_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* model) {
  model_fi(t, y, ydot, model);
  if (t > 0.012) N_VGetArrayPointer(ydot)[70] = NAN;
  return 0;
}

static void a_nan_stops_a_fixed_step_run(void** state) {
  for (int variant = 0; variant < 3; variant++) {
    Model* model = fixed_k_with(
        poisoned_fi, variant < 2 ? WITH_AMF : WITH_AMF_PLAIN, *state);
    if (variant > 0)
      assert_ok(SUNLinSol_AMFSetToleranceFactor(model->solver, 0));

    assert_refused(model_evolve(model, 0.25), "NaN or Inf, in row 70");
    assert_int_equal(model_steps(model), 2);
    model_free(model);
  }
}

static int growth(sunrealtype t, sunindextype point, const sunrealtype* u,
                  sunrealtype* result, void* data) {
  (void)t, (void)point, (void)data;
  *result = 800 * *u;
  return 0;
}

static int growth_jacobian(sunrealtype t, sunindextype point,
                           const sunrealtype* u, sunrealtype* result,
                           void* data) {
  const double one = 1;
  (void)u;
  return growth(t, point, &one, result, data);
}

/* gamma = 0.005 / 4 = 1 / 800, so the factor of the reaction is singular. The
 * whole matrix is not, and the default mode finds a way round. */
static void a_singular_factor_stops_only_fixed_corrections(void** state) {
  const Scenario scenario = {.initial = model_rough_start,
                             .rates = growth,
                             .jacobian = growth_jacobian};
  Model* runs[3];
  for (int k = 0; k < 3; k++) {
    runs[k] = model_create(&scenario, 8, *state);
    model_start(runs[k], NULL, model_fi, 1e-8);
    model_attach(runs[k], k ? WITH_AMF : WITH_KLU);
    choose_fixed_steps(runs[k]);
  }
  assert_true(model_evolve(runs[0], 0.01) >= 0);
  assert_true(model_evolve(runs[1], 0.01) >= 0);
  assert_at_most(model_distance(runs[1], runs[0]), 1e-6);
  assert_ok(SUNLinSol_AMFSetCorrections(runs[2]->solver, 1));
  assert_refused(model_evolve(runs[2], 0.25), "is singular");
  assert_contains(SUNLinSol_AMFGetLastMessage(runs[2]->solver), "is singular");
  assert_contains(SUNLinSol_AMFGetLastMessage(runs[2]->solver),
                  "gamma = 0.00125");
  for (int k = 0; k < 3; k++) model_free(runs[k]);
}

/* An iterative solver's shortcut would return b itself for these. */
static void tiny_right_hand_sides_are_solved(void** state) {
  Model* both[2];
  for (int how = WITH_KLU; how <= WITH_AMF; how++) {
    Model* model = both[how] = model_create(&rough_start, 15, *state);
    N_VScale(1e-12, model->y, model->y);
    model_start(model, NULL, model_fi, 1e-6);
    model_attach(model, (Attach)how);
    choose_fixed_steps(model);
    assert_true(model_evolve(model, 0.1) >= 0);
    N_VScale(1e12, model->y, model->y);
  }
  assert_at_most(model_distance(both[1], both[0]), 1e-6);
  model_free(both[0]);
  model_free(both[1]);
}

static void parts_that_do_not_add_up_to_fi(void** state) {
  for (int variant = 0; variant < 4; variant++) {
    Model* model = model_create(&moving_data, 20, *state);
    model_start(model, NULL, model_fi, variant & 1 ? 1e-9 : 1e-3);
    double* weight = &model->weights[1][3 * 47 + 2];
    *weight *= 1.001;
    model_attach(model, variant & 2 ? WITH_AMF_PLAIN : WITH_AMF);
    *weight /= 1.001;
    assert_refused(model_evolve(model, 0.1),
                   "worst row is 47 (point (7, 2), species 0)");
    assert_int_equal(model_steps(model), 0);
    assert_ok(SUNLinSol_AMFSetMatrixCheck(model->solver, 0));
    assert_ok(ARKStepReInit(model->mem, NULL, model_fi, 0, model->y));
    assert_true(model_evolve(model, 0.01) >= 0);
    model_free(model);
  }
}

/* Loose and tight tolerances, states of zero, and grids of one or two points.
 */
static void right_parts_raise_no_alarm(void** state) {
  for (int variant = 0; variant < 48; variant++) {
    Model* model =
        model_create(&smooth_coefficient, (size_t)(1 + variant % 4), *state);
    if (variant / 4 % 2) N_VConst(0, model->y);
    model_start(model, NULL, model_fi, 1);
    const int digits = 2 + 2 * (variant / 8);
    const double rtol = pow(10, -digits);
    assert_ok(ARKodeSStolerances(model->mem, rtol, fmax(1e-14, rtol * rtol)));
    model_attach(model, WITH_AMF);
    choose_fixed_steps(model);
    assert_true(model_evolve(model, 0.1) >= 0);
    model_free(model);
  }
}

static double speeding_up(double t) {
  return 1 + t;
}

static void a_changing_operator_declared_constant(void** state) {
  Scenario scenario = smooth_decay;
  scenario.time_factor = speeding_up;
  Model* model = model_create(&scenario, 9, *state);
  model_start(model, NULL, model_fi, 1e-6);
  model_attach(model, WITH_AMF);
  choose_fixed_steps(model);
  assert_refused(model_evolve(model, 0.1), "varies in time");
  model_free(model);
}

/* The program as it was: with KLU, or matrix-free with GMRES. Or swapped. */
static Model* program(const Scenario* scenario, bool matrix_free, bool swapped,
                      SUNContext ctx) {
  Model* model = model_create(scenario, 9, ctx);
  model_start(model, NULL, model_fi, 1e-8);
  if (!matrix_free) {
    model_attach(model, swapped ? WITH_AMF_SPARSE : WITH_KLU);
  } else if (swapped) {
    model->matrix = SUNMatrix_AMFFromRhs(model->y, model_fi, ctx);
    model->solver = SUNLinSol_AMF(model->y, model->matrix, ctx);
    assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  } else {
    model->solver = SUNLinSol_SPGMR(model->y, SUN_PREC_NONE, 100, ctx);
    assert_ok(ARKodeSetLinearSolver(model->mem, model->solver, NULL));
  }
  choose_fixed_steps(model);
  return model;
}

static void assert_swap_keeps_the_answer(const Scenario* scenario,
                                         bool matrix_free, const char* warning,
                                         SUNContext ctx) {
  Model* stock = program(scenario, matrix_free, false, ctx);
  Model* model = program(scenario, matrix_free, true, ctx);
  assert_true(model_evolve(stock, 0.5) >= 0);
  assert_prints(model_evolve(model, 0.5), warning);
  assert_at_most(model_distance(model, stock), 1e-6);
  model_free(model);
  model_free(stock);
}

static void a_nonlinear_fi_declared_linear(void** state) {
  for (int matrix_free = 0; matrix_free < 2; matrix_free++)
    assert_swap_keeps_the_answer(&mild_reaction, matrix_free,
                                 "declared fi linear, but it is nonlinear",
                                 *state);
}

static double late_change(double t) {
  return t < 0.36 ? 0.1 : t - 0.26;
}

/* Without a matrix, ARKodeSetLinear(mem, 0) did such a program no harm. */
static void a_late_change_in_a_matrix_free_program(void** state) {
  Scenario scenario = smooth_decay;
  scenario.time_factor = late_change;
  Model* model = program(&scenario, true, true, *state);
  assert_prints(model_evolve(model, 0.5), "varies in time (seen in step 72)");
  const double rate = 8 * pow(10 * sin(acos(-1) / 20), 2);
  assert_near(N_VMaxNorm(model->y), exp(-rate * (0.05 + 0.14 * 0.14 / 2)),
              1e-5);
  model_free(model);
}

static double collapse(double t) {
  return t < 0.5 ? 1e6 : 0.1;
}

static void stiffness_that_collapses(void** state) {
  Scenario scenario = moving_data;
  scenario.time_factor = collapse;
  Model* both[2];
  for (int swapped = 0; swapped < 2; swapped++) {
    Model* model = both[swapped] = program(&scenario, true, swapped, *state);
    assert_ok(ARKodeSetNonlinear(model->mem) ||
              ARKodeSetFixedStep(model->mem, 0) ||
              ARKodeSStolerances(model->mem, 1e-4, 1e-4) ||
              ARKodeSetInitStep(model->mem, 1e-10));
    assert_true(model_evolve(model, 1) >= 0);
  }
  assert_at_most(model_distance(both[1], both[0]), 1e-3);
  model_free(both[0]);
  model_free(both[1]);
}

/* Deduced slopes would add up what Newton's method leaves of each stage. */
static void full_newton_with_loose_tolerances(void** state) {
  Model* runs[3]; /* KLU, swapped, and KLU with converged stages */
  for (int k = 0; k < 3; k++) {
    runs[k] = program(&mild_reaction, false, k == 1, *state);
    assert_ok(ARKodeSetNonlinear(runs[k]->mem));
    if (k < 2) assert_ok(ARKodeSStolerances(runs[k]->mem, 1e-3, 1e-3));
    assert_true(model_evolve(runs[k], 1) >= 0);
  }
  assert_at_most(model_distance(runs[1], runs[2]),
                 2 * model_distance(runs[0], runs[2]));
  for (int k = 0; k < 3; k++) model_free(runs[k]);
}

static void an_autonomous_fi_declared_so(void** state) {
  Model* model = fixed_k(WITH_AMF, *state);
  arkamf_set_autonomous(model->mem, SUNTRUE);
  assert_undisturbed(model, 1e-14);
}

/* Where it still exists, predictor 5 spoils deduced slopes. */
static void predictor_five(void** state) {
  Model* both[2];
  for (int five = 0; five < 2; five++) {
    Model* model = both[five] = fixed_k(WITH_AMF, *state);
    assert_ok(SUNLinSol_AMFSetToleranceFactor(model->solver, 0));
    if (five) ARKodeSetPredictorMethod(model->mem, 5);
    assert_true(model_evolve(model, 0.02) >= 0);
  }
  assert_at_most(model_distance(both[1], both[0]), 1e-5);
  model_free(both[0]);
  model_free(both[1]);
}

static void autonomous_with_a_custom_predictor(void** state) {
  Model* model = fixed_k(WITH_AMF, *state);
  assert_ok(ARKodeSetStagePredictFn(model->mem, halve));
  assert_ok(SUNLinSol_AMFSetToleranceFactor(model->solver, 0));
  if (arkamf_set_autonomous(model->mem, SUNTRUE))
    assert_prints(model_evolve(model, 0.01), "ARKodeSetAutonomous");
  else
    assert_true(model_evolve(model, 0.01) >= 0);
  model_free(model);
}

static void risky_choices_get_a_warning(void** state) {
  Model* model = fixed_k(WITH_AMF, *state);
  assert_ok(ARKodeSetFixedStep(model->mem, 0));
  assert_prints(model_evolve(model, 1e-5), "adaptive steps do not control");
  model_free(model);

  model = fixed_k(WITH_AMF, *state);
  assert_ok(ARKStepSetTableNum(model->mem, ARKODE_ARK436L2SA_DIRK_6_3_4,
                               ARKODE_ERK_NONE));
  assert_ok(ARKAMFSetForm(model->mem, model->solver, ARKAMF_FORM_PAPER));
  assert_prints(model_evolve(model, 0.01), "paper's form");
  model_free(model);
}

static void wrong_attachments(void** state) {
  Model* model = fixed_k(WITH_AMF_PLAIN, *state);
  void* mem = model->mem;
  assert_refused(ARKAMFSetLinearSolver(NULL, model->solver, model->matrix),
                 "arkode_mem is NULL");
  assert_refused(ARKAMFSetLinearSolver(mem, NULL, model->matrix),
                 "solver is NULL");
  assert_refused(ARKAMFSetLinearSolver(mem, model->solver, NULL),
                 "matrix is NULL");
  assert_refused(ARKAMFSetForm(mem, model->solver, ARKAMF_FORM_PAPER),
                 "not attached");
  void* explicit_only = ARKStepCreate(model_fi, NULL, 0, model->y, *state);
  assert_refused(
      ARKAMFSetLinearSolver(explicit_only, model->solver, model->matrix),
      "implicit function fi");
  ARKodeFree(&explicit_only);
  assert_ok(ARKAMFSetLinearSolver(mem, model->solver, model->matrix));
  assert_refused(ARKAMFSetForm(mem, model->solver, (ARKAMFForm)5), "form 5");
  assert_undisturbed(model, 0);
}

static void the_solver_outlives_its_integrator(void** state) {
  Model* model = fixed_k(WITH_AMF, *state);
  assert_true(model_evolve(model, 0.01) >= 0);
  ARKodeFree(&model->mem);
  assert_ok(SUNLinSolInitialize(model->solver));
  assert_ok(SUNLinSolSetScalingVectors(model->solver, model->y, NULL));
  assert_ok(SUNLinSolSetup(model->solver, model->matrix));
  assert_ok(
      SUNLinSolSolve(model->solver, model->matrix, model->y, model->y, 0));
  assert_int_equal(SUNLinSolNumIters(model->solver), 2);
  model_free(model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fixed_k_under_a_plain_attach),
      cmocka_unit_test(predictors_set_after_attaching),
      cmocka_unit_test(settings_undone_after_attaching),
      cmocka_unit_test(a_nan_stops_a_fixed_step_run),
      cmocka_unit_test(a_singular_factor_stops_only_fixed_corrections),
      cmocka_unit_test(tiny_right_hand_sides_are_solved),
      cmocka_unit_test(parts_that_do_not_add_up_to_fi),
      cmocka_unit_test(right_parts_raise_no_alarm),
      cmocka_unit_test(a_changing_operator_declared_constant),
      cmocka_unit_test(a_nonlinear_fi_declared_linear),
      cmocka_unit_test(a_late_change_in_a_matrix_free_program),
      cmocka_unit_test(full_newton_with_loose_tolerances),
      cmocka_unit_test(an_autonomous_fi_declared_so),
      cmocka_unit_test(stiffness_that_collapses),
      cmocka_unit_test(predictor_five),
      cmocka_unit_test(autonomous_with_a_custom_predictor),
      cmocka_unit_test(risky_choices_get_a_warning),
      cmocka_unit_test(wrong_attachments),
      cmocka_unit_test(the_solver_outlives_its_integrator),
      cmocka_unit_test(set_defaults_after_attaching)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
