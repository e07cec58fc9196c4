/* Two integrators on two threads, each with its own context. */

#include <pthread.h>

#include "support/scenarios.h"

static Model* prepare(int which) {
  SUNContext ctx = NULL;
  assert_ok(context_create((void**)&ctx));
  Model* model =
      model_create(which ? &jumping_coefficient : &fast_exchange, 40, ctx);
  model_start(model, NULL, model_fi, 1e-6);
  model->matrix = SUNMatrix_AMFFromRhs(model->y, model_fi, ctx);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, ctx);
  assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  assert_ok(ARKodeSetLinear(model->mem, 0));
  return model;
}

/* Asserts nothing, since cmocka belongs to the main thread. */
static void* integrate(void* data) {
  Model* model = data;
  return ARKodeEvolve(model->mem, 0.5, model->y, &model->t, ARK_NORMAL) ? NULL
                                                                        : model;
}

static void finish(Model* model) {
  SUNContext ctx = model->ctx;
  model_free(model);
  context_free((void**)&ctx);
}

static void results_are_those_of_runs_in_turn(void** state) {
  (void)state;
  Model* together[] = {prepare(0), prepare(1)};
  pthread_t threads[2];
  void* results[2];
  for (int k = 0; k < 2; k++)
    assert_ok(pthread_create(&threads[k], NULL, integrate, together[k]));
  for (int k = 0; k < 2; k++) assert_ok(pthread_join(threads[k], &results[k]));
  for (int k = 0; k < 2; k++) {
    Model* alone = prepare(k);
    assert_non_null(results[k]);
    assert_non_null(integrate(alone));
    assert_true(model_distance(together[k], alone) == 0);
    assert_int_equal(model_count(together[k], ARKAMF_COUNT_SWEEPS),
                     model_count(alone, ARKAMF_COUNT_SWEEPS));
    finish(alone);
    finish(together[k]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(results_are_those_of_runs_in_turn)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
