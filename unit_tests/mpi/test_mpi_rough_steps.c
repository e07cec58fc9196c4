/* ARKStep on rough media across ranks, against the same run on one. */

#include <stdlib.h>

#include <sunlinsol/sunlinsol_pcg.h>

#include "coarse/coarse.h"
#include "matrix/split.h"
#include "medium.h"

typedef struct {
  bool preconditions; /* under PCG */
  bool own_newton;    /* SUNNonlinSol_AMF */
  long cycles, coarse_solves, solves;
} Steps;

/* Steps that grow, so that the levels are kept for new gammas. */
static void take_steps(Specimen* specimen, Steps* steps) {
  N_Vector y = specimen->y;
  assert_ok(specimen_begin(specimen));
  if (specimen->medium.by_hand) assert_ok(specimen_fill(specimen));
  SUNLinearSolver S = SUNLinSol_AMF(y, specimen->A, specimen->ctx);
  SUNLinearSolver krylov =
      steps->preconditions ? SUNLinSol_PCG(y, SUN_PREC_LEFT, 50, specimen->ctx)
                           : NULL;
  assert_ok(SUNLinSol_AMFSetRoutes(S, ALL_BUT_KLU));
  void* mem = ARKStepCreate(NULL, specimen_fi, 0, y, specimen->ctx);
  assert_ok(ARKodeSetUserData(mem, specimen));
  assert_ok(ARKodeSStolerances(mem, 1e-6, 1e-6));
  assert_ok(krylov ? ARKAMFSetPreconditioner(mem, krylov, S, specimen->A)
                   : ARKAMFSetLinearSolver(mem, S, specimen->A));
  SUNNonlinearSolver newton =
      steps->own_newton ? SUNNonlinSol_AMF(y, S, specimen_fi, specimen->ctx)
                        : NULL;
  if (steps->own_newton) assert_ok(ARKodeSetNonlinearSolver(mem, newton));
  assert_ok(ARKStepSetTableNum(mem, ARKODE_SDIRK_2_1_2, ARKODE_ERK_NONE));
  if (specimen->medium.decay == 0) assert_ok(ARKodeSetLinear(mem, 0));
  assert_ok(ARKodeSetMaxNonlinIters(mem, 20));
  sunrealtype t = 0;
  for (int step = 0; step < 4; step++) {
    assert_ok(ARKodeSetFixedStep(mem, ldexp(krylov ? 0.1 : 10, step)));
    assert_ok(ARKodeEvolve(mem, 1000, y, &t, ARK_ONE_STEP));
  }
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_COARSE_CYCLES, &steps->cycles);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_COARSE_SOLVES, &steps->coarse_solves);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SOLVES, &steps->solves);
  ARKodeFree(&mem);
  if (newton) SUNNonlinSolFree(newton);
  if (krylov) SUNLinSolFree(krylov);
  SUNLinSolFree(S);
}

/* Returns the relative drift of the sum of y. */
static double match_one_rank(const Medium* medium, Steps steps,
                             SUNContext ctx) {
  Specimen subdomain = specimen_create(medium, true, ctx);
  Specimen whole = specimen_create(medium, false, ctx);
  N_Vector ones = N_VClone(subdomain.y);
  N_VConst(1, ones);
  const double total = N_VDotProd(ones, subdomain.y);
  Steps serial = steps;
  take_steps(&whole, &serial);
  take_steps(&subdomain, &steps);
  print_message("%ld cycles in %ld of %ld solves; on one rank %ld in %ld\n",
                steps.cycles, steps.coarse_solves, steps.solves, serial.cycles,
                serial.coarse_solves);
  assert_true(2 * steps.coarse_solves > steps.solves);
  assert_true(3 * steps.cycles <= 4 * serial.cycles);
  specimen_gather(&whole, whole.y, whole.state);
  assert_at_most(specimen_error(&subdomain, subdomain.y, whole.state), 1e-4);
  const double drift = fabs(N_VDotProd(ones, subdomain.y) / total - 1);
  N_VDestroy(ones);
  specimen_free(&subdomain);
  specimen_free(&whole);
  return drift;
}

static void closed_domains_keep_their_totals(void** state) {
  const Medium media[] = {{COMPOSITE, 2, {45, 39}, .closed = true},
                          {FIBRES, 2, {45, 39}, INSIDE_ONLY, .closed = true}};
  for (size_t k = 0; k < sizeof media / sizeof *media; k++)
    assert_at_most(match_one_rank(&media[k], (Steps){0}, *state), 1e-10);
}

static void a_nonlinear_fi_is_probed_again(void** state) {
  const Medium medium = {FIBRES, 2, {29, 23}, .decay = 1e-3};
  match_one_rank(&medium, (Steps){0}, *state);
}

static void our_newton_solver_takes_cycles(void** state) {
  const Medium media[] = {{COMPOSITE, 2, {29, 23}, .storage = INSIDE_ONLY},
                          {FIBRES, 2, {29, 23}, .decay = 1e-3}};
  for (size_t k = 0; k < sizeof media / sizeof *media; k++)
    match_one_rank(&media[k], (Steps){.own_newton = true}, *state);
}

static void cycles_precondition_pcg(void** state) {
  const Medium medium = {
      COMPOSITE, 3, {13, 14, 11}, .by_hand = true, .closed = true};
  match_one_rank(&medium, (Steps){.preconditions = true}, *state);
}

/* Each rank finds the volumes up to factors of its own. */
static void weights_make_the_whole_matrix_symmetric(void** state) {
  const Medium medium = {POROUS, 2, {45, 39}, FROZEN_OUTSIDE, .by_hand = true};
  Specimen subdomain = specimen_create(&medium, true, *state);
  specimen_build(&subdomain, 100);
  ArkamfCoarse* coarse = NULL;
  assert_ok(arkamf_coarse_prepare(&coarse, arkamf_split(subdomain.A)->op, 100,
                                  false));
  ArkamfSymmetry symmetry;
  assert_true(arkamf_coarse_symmetry(coarse, N_VGetArrayPointer(subdomain.y),
                                     &symmetry));
  N_Vector* v = N_VCloneVectorArray(2, subdomain.y);
  double products[2];
  for (unsigned k = 0; k < 2; k++) {
    specimen_noise(&subdomain, 1 + k, v[0]);
    assert_ok(specimen_fi(0, v[0], v[1], &subdomain));
    specimen_noise(&subdomain, 2 - k, v[0]);
    for (size_t u = 0; symmetry.weights && u < subdomain.size; u++)
      N_VGetArrayPointer(v[0])[u] *= symmetry.weights[u];
    products[k] = N_VDotProd(v[0], v[1]);
  }
  assert_near(products[0] / products[1], 1, 1e-4);
  N_VDestroyVectorArray(v, 2);
  arkamf_coarse_free(coarse);
  specimen_free(&subdomain);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(closed_domains_keep_their_totals),
      cmocka_unit_test(a_nonlinear_fi_is_probed_again),
      cmocka_unit_test(our_newton_solver_takes_cycles),
      cmocka_unit_test(cycles_precondition_pcg),
      cmocka_unit_test(weights_make_the_whole_matrix_symmetric)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
