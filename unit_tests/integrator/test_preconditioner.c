/* AMF inside SUNDIALS' Krylov solvers. */

#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>

#include "integrator/linsol.h"
#include "solver/precondition.h"
#include "support/capture.h"
#include "support/scenarios.h"

typedef SUNLinearSolver (*Krylov)(N_Vector, int, int, SUNContext);

static Model* start(const Scenario* scenario, SUNContext ctx) {
  Model* model = model_create(scenario, 39, ctx);
  model_start(model, NULL, model_fi, 1e-5);
  if (!scenario->nonlinear) assert_ok(ARKodeSetLinear(model->mem, 0));
  return model;
}

/* Without a preconditioner these take about a hundred iterations a solve. */
static void check(const Model* klu, Krylov make, int side, bool probing,
                  double most_iterations) {
  Model* model = start(&klu->scenario, klu->ctx);
  SUNLinearSolver krylov = make(model->y, side, 30, model->ctx);
  model->matrix = probing ? SUNMatrix_AMFFromRhs(model->y, model_fi, model->ctx)
                          : model_split_matrix(model);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, model->ctx);
  assert_ok(ARKAMFSetPreconditioner(model->mem, krylov, model->solver,
                                    model->matrix));
  assert_true(model_evolve(model, klu->t) >= 0);
  assert_at_most(model_distance(model, klu), 1e-4);
  long iterations = 0, solves = 0, failures = 0;
  assert_ok(ARKodeGetNumLinIters(model->mem, &iterations));
  assert_ok(ARKodeGetNumNonlinSolvIters(model->mem, &solves));
  assert_ok(ARKodeGetNumLinConvFails(model->mem, &failures));
  assert_int_equal(failures, 0);
  assert_at_most(iterations, most_iterations * (double)solves);
  assert_true(model_count(model, ARKAMF_COUNT_SWEEPS) > iterations);
  SUNLinSolFree(krylov);
  model_free(model);
}

static Model* reference(const Scenario* scenario, SUNContext ctx) {
  Model* klu = start(scenario, ctx);
  model_attach(klu, WITH_KLU);
  assert_true(model_evolve(klu, 0.2) >= 0);
  return klu;
}

static void every_krylov_solver(void** state) {
  Model* klu = reference(&moving_data, *state);
  check(klu, SUNLinSol_PCG, SUN_PREC_NONE, false, 4);
  check(klu, SUNLinSol_SPGMR, SUN_PREC_LEFT, false, 6);
  check(klu, SUNLinSol_SPGMR, SUN_PREC_BOTH, true, 6);
  check(klu, SUNLinSol_SPFGMR, SUN_PREC_RIGHT, false, 6);
  check(klu, SUNLinSol_SPBCGS, SUN_PREC_NONE, false, 6);
  check(klu, SUNLinSol_SPTFQMR, SUN_PREC_RIGHT, false, 6);
  model_free(klu);
}

static void parts_that_do_not_commute(void** state) {
  Model* klu = reference(&jumping_coefficient, *state);
  check(klu, SUNLinSol_PCG, SUN_PREC_LEFT, false, 10);
  model_free(klu);
  klu = reference(&mild_reaction, *state);
  check(klu, SUNLinSol_SPGMR, SUN_PREC_RIGHT, true, 3);
  model_free(klu);
}

static void precondition(const Model* model, ArkamfRouteId route, N_Vector z,
                         N_Vector r, bool symmetric) {
  ArkamfLinsol* linsol = arkamf_linsol(model->solver);
  ArkamfRequest request;
  ArkamfReport report;
  assert_ok(arkamf_linsol_request(linsol, z, r, NULL, &request));
  assert_ok(arkamf_precondition(&linsol->solver, &request, route, symmetric,
                                &report));
}

static void the_variant_for_pcg_is_symmetric(void** state) {
  Model* model = model_create(&jumping_coefficient, 30, *state);
  model->matrix = model_split_matrix(model);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, *state);
  assert_ok(SUNMatScaleAddI(-0.02, model->matrix));
  assert_ok(SUNLinSolSetup(model->solver, model->matrix));
  N_Vector u = model->y, v = N_VClone(u), Mu = N_VClone(u), Mv = N_VClone(u);
  uint64_t seed = 1;
  random_fill(&seed, N_VGetArrayPointer(v), model->size);
  for (int k = -1; k <= 1; k++) {
    if (k >= 0) assert_ok(SUNLinSol_AMFSetCorrections(model->solver, k));
    for (int symmetric = 0; symmetric < 2; symmetric++) {
      precondition(model, ARKAMF_BY_CYCLES, Mu, u, symmetric);
      precondition(model, ARKAMF_BY_CYCLES, Mv, v, symmetric);
      const double gap = fabs(N_VDotProd(Mu, v) / N_VDotProd(u, Mv) - 1);
      assert_true(symmetric ? gap < 1e-12 : gap > 1e-6);
      assert_true(N_VDotProd(v, Mv) > 0);
    }
  }
  N_VDestroy(Mv);
  N_VDestroy(Mu);
  N_VDestroy(v);
  model_free(model);
}

static void wrong_arguments(void** state) {
  Model* model = start(&moving_data, *state);
  SUNMatrix A = model->matrix = model_split_matrix(model);
  SUNLinearSolver S = model->solver = SUNLinSol_AMF(model->y, A, *state);
  SUNLinearSolver krylov = SUNLinSol_PCG(model->y, SUN_PREC_NONE, 5, *state);
  void* explicit_only = ARKStepCreate(model_fi, NULL, 0, model->y, *state);
  assert_refused(ARKAMFSetPreconditioner(NULL, krylov, S, A),
                 "arkode_mem is NULL");
  assert_refused(ARKAMFSetPreconditioner(model->mem, NULL, S, A),
                 "krylov is NULL");
  assert_refused(ARKAMFSetPreconditioner(model->mem, S, S, A), "Use PCG");
  assert_refused(ARKAMFSetPreconditioner(model->mem, krylov, krylov, A),
                 "another kind");
  assert_refused(ARKAMFSetPreconditioner(model->mem, krylov, S, NULL),
                 "matrix is NULL");
  assert_refused(ARKAMFSetPreconditioner(explicit_only, krylov, S, A),
                 "implicit function");
  ARKodeFree(&explicit_only);
  SUNLinSolFree(krylov);
  model_free(model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_krylov_solver),
      cmocka_unit_test(parts_that_do_not_commute),
      cmocka_unit_test(the_variant_for_pcg_is_symmetric),
      cmocka_unit_test(wrong_arguments)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
