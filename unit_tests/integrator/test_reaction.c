/* A stiff reaction whose linearization moves into fi on every step. */

#include "support/capture.h"
#include "support/scenarios.h"

/* The model comes first, so that its functions take this as their user data. */
typedef struct {
  Model model;
  ARKAMFReaction reaction;
  long jacobian_calls;
} Program;

static int fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  return ARKAMFReactionExplicit(((Program*)data)->reaction, t, y, ydot);
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  model_transport(t, y, ydot, data);
  return ARKAMFReactionAddImplicit(((Program*)data)->reaction, t, y, ydot);
}

static int after_step(sunrealtype t, N_Vector y, void* data) {
  (void)y;
  return ARKAMFReactionNewStep(((Program*)data)->reaction, t);
}

static int counted_jacobian(sunrealtype t, sunindextype point,
                            const sunrealtype* u, sunrealtype* result,
                            void* data) {
  ((Program*)data)->jacobian_calls += point == 0;
  return fast_binding.jacobian(t, point, u, result, data);
}

static void check_against(const Model* klu, const char* method,
                          bool with_jacobian) {
  Model* model = model_create(&fast_binding, klu->n, klu->ctx);
  model->matrix = model_split_matrix(model);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, model->ctx);
  model_start(model, fe, fi, 1e-6);
  Program program = {.model = *model};
  program.reaction =
      ARKAMFReactionCreate(model->matrix, 2, fast_binding.rates,
                           with_jacobian ? counted_jacobian : NULL, &program);
  assert_ok(ARKodeSetUserData(model->mem, &program));
  assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  assert_ok(ARKodeSetPostprocessStepFn(model->mem, after_step));
  assert_ok(ARKodeSetLinear(model->mem, 0));
  if (method) assert_ok(ARKAMFSetMethod(model->mem, method));
  assert_ok(ARKodeSetInitStep(model->mem, 1e-3)); /* far too long */
  for (int k = 1; k < 8; k++)
    assert_ok(
        ARKodeEvolve(model->mem, 0.01 * k, model->y, &model->t, ARK_NORMAL));
  assert_true(model_evolve(model, klu->t) >= 0);
  assert_at_most(model_distance(model, klu), 1e-5);

  long rejected = 0;
  assert_ok(ARKodeGetNumErrTestFails(model->mem, &rejected));
  assert_true(rejected > 0);
  /* Once for each accepted step, and never for a rejected one. */
  if (with_jacobian)
    assert_in_range(program.jacobian_calls - model_steps(model), 0, 1);
  /* An explicit reaction would need steps below 1e-4. */
  assert_at_most(model_steps(model), 600);
  ARKAMFReactionFree(&program.reaction);
  assert_null(program.reaction);
  model_free(model);
}

static void adaptive_runs_with_rejected_steps(void** state) {
  Model* klu = model_create(&fast_binding, 9, *state);
  model_start(klu, NULL, model_fi, 1e-8);
  model_attach(klu, WITH_KLU);
  assert_true(model_evolve(klu, 0.2) >= 0);
  check_against(klu, NULL, true);
  check_against(klu, "LIRK3", false);
  check_against(klu, "LIRK4", true);
  model_free(klu);
}

/* r = (u v, -v), or what data says to return. */
static int product_rates(sunrealtype t, sunindextype point,
                         const sunrealtype* u, sunrealtype* result,
                         void* data) {
  (void)t, (void)point;
  result[0] = u[0] * u[1];
  result[1] = -u[1];
  return *(int*)data;
}

static void blocked_species_and_failures(void** state) {
  const sunindextype points = 3;
  double values[] = {1, 2, 3, 4, 5, 0};
  int returned = 0;
  N_Vector y = N_VMake_Serial(6, values, *state), ydot = N_VClone(y);
  const double* slope = N_VGetArrayPointer(ydot);
  SUNMatrix A = SUNMatrix_AMF(y, *state);
  assert_not_made(ARKAMFReactionCreate(A, 0, product_rates, NULL, NULL),
                  "no grid");
  assert_ok(SUNMatrix_AMFSetGrid(A, 1, &points, 2, ARKAMF_BLOCKED));
  assert_not_made(ARKAMFReactionCreate(A, 0, NULL, NULL, NULL),
                  "rates is NULL");
  ARKAMFReaction R = ARKAMFReactionCreate(A, 0, product_rates, NULL, &returned);
  SUNMatDestroy(A);

  /* L_rea y = (2 u v, -v). */
  assert_ok(ARKAMFReactionExplicit(R, 0, y, ydot));
  for (int p = 0; p < 3; p++)
    assert_near(slope[p], -values[p] * values[3 + p], 1e-5);
  assert_ok(ARKAMFReactionAddImplicit(R, 0, y, ydot));
  for (int p = 0; p < 3; p++) {
    assert_near(slope[p], values[p] * values[3 + p], 1e-14);
    assert_near(slope[3 + p], -values[3 + p], 1e-14);
  }

  assert_refused(ARKAMFReactionExplicit(NULL, 0, y, ydot), "R is NULL");
  assert_refused(ARKAMFReactionAddImplicit(NULL, 0, y, ydot), "R is NULL");
  assert_refused(ARKAMFReactionNewStep(NULL, 0), "R is NULL");
  assert_refused(ARKAMFReactionExplicit(R, 0, y, y), "Pass two");
  returned = 1;
  assert_true(ARKAMFReactionExplicit(R, 0, y, ydot) > 0);
  returned = -7;
  assert_refused(ARKAMFReactionExplicit(R, 0, y, ydot), "returned -7");
  returned = 0;
  values[1] = NAN;
  assert_ok(ARKAMFReactionNewStep(R, 1));
  assert_refused(ARKAMFReactionAddImplicit(R, 1, y, ydot), "at point 1");
  ARKAMFReactionFree(&R);
  ARKAMFReactionFree(&R);
  ARKAMFReactionFree(NULL);
  N_VDestroy(ydot);
  N_VDestroy(y);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(adaptive_runs_with_rejected_steps),
      cmocka_unit_test(blocked_species_and_failures)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
