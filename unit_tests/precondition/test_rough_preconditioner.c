/* The preconditioner on media whose coefficients jump by decades. */

#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "precondition/drive.h"

static int multiply(void* A, N_Vector v, N_Vector product) {
  return SUNMatMatvec(A, v, product);
}

/* One system, I - gamma L with gamma / h^2 as for a step over the whole domain.
 */
typedef struct {
  Field field;
  double gamma;
  SUNMatrix A;
  N_Vector x, b;
  SUNLinearSolver S, krylov;
} System;

static System set_up(Recipe recipe, Krylov make, SUNContext ctx) {
  System s = {field_create(&recipe),
              .gamma = (double)(recipe.points[0] * recipe.points[0])};
  s.A = field_matrix(&s.field, s.gamma, ctx);
  s.b = N_VNew_Serial((sunindextype)s.field.size, ctx);
  s.x = N_VClone(s.b);
  random_fill(&recipe.seed, NV_DATA_S(s.b), s.field.size);
  s.S = SUNLinSol_AMF(s.b, s.A, ctx);
  s.krylov = make(s.b, SUN_PREC_RIGHT, 40, ctx);
  assert_ok(SUNLinSol_AMFPrecondition(s.S, s.krylov));
  assert_ok(SUNLinSolSetATimes(s.krylov, s.A, multiply));
  assert_ok(SUNLinSolInitialize(s.krylov));
  assert_ok(SUNLinSolSetup(s.krylov, s.A));
  return s;
}

static void assert_coarse_and_free(System* s) {
  long solves = 0, coarse = 0;
  assert_ok(SUNLinSol_AMFGetCount(s->S, ARKAMF_COUNT_SOLVES, &solves));
  assert_ok(SUNLinSol_AMFGetCount(s->S, ARKAMF_COUNT_COARSE_SOLVES, &coarse));
  assert_true(solves > 0);
  assert_int_equal(coarse, solves);
  SUNLinSolFree(s->S);
  SUNLinSolFree(s->krylov);
  SUNMatDestroy(s->A);
  N_VDestroy(s->x);
  N_VDestroy(s->b);
  field_free(&s->field);
}

/* For six digits of the residual. */
static int iterations_on(Recipe recipe, Krylov make, SUNContext ctx) {
  System s = set_up(recipe, make, ctx);
  const double target = 1e-6 * sqrt(N_VDotProd(s.b, s.b));
  N_VConst(0, s.x);
  assert_ok(SUNLinSolSolve(s.krylov, s.A, s.x, s.b, target));
  double terms = 0;
  assert_at_most(field_residual(&s.field, s.gamma, s.x, s.b, &terms),
                 1.01 * target);
  const int iterations = SUNLinSolNumIters(s.krylov);
  assert_coarse_and_free(&s);
  return iterations;
}

static void iterations_stay_few_on_finer_grids(void** state) {
  const Texture textures[] = {NOISE, BLOBS, CHECKS};
  for (int i = 0; i < 3; i++)
    for (size_t n = 32; n <= 128; n *= 2) {
      const Recipe recipe = {{n, n}, textures[i], 4, .seed = 1};
      assert_at_most(iterations_on(recipe, SUNLinSol_PCG, *state), 14);
      assert_at_most(iterations_on(recipe, SUNLinSol_SPGMR, *state), 14);
    }
  for (size_t n = 12; n <= 24; n *= 2)
    assert_at_most(iterations_on((Recipe){{n, n, n}, NOISE, 4, .seed = 1},
                                 SUNLinSol_PCG, *state),
                   14);
}

/* The function that PCG calls. */
static void precondition(const System* s, N_Vector r, N_Vector z) {
  const struct _SUNLinearSolverContent_PCG* pcg = s->krylov->content;
  assert_ok(pcg->Psolve(pcg->PData, r, z, 0, SUN_PREC_LEFT));
}

static void it_is_symmetric_under_pcg(void** state) {
  const Recipe recipes[] = {
      {{40, 33}, NOISE, 4, .seed = 2},
      {{40, 33},
       BLOBS,
       6,
       .open = true,
       .links = 3,
       .link_strength = 1,
       .seed = 3},
      {{12, 11, 10}, NOISE, 5, .anisotropy = 2, .seed = 4}};
  uint64_t seed = 5;
  for (int i = 0; i < 3; i++) {
    System s = set_up(recipes[i], SUNLinSol_PCG, *state);
    N_Vector u = s.b, v = s.x, Mu = N_VClone(u), Mv = N_VClone(u);
    random_fill(&seed, NV_DATA_S(v), s.field.size);
    precondition(&s, u, Mu);
    precondition(&s, v, Mv);
    assert_true(N_VDotProd(u, Mu) > 0 && N_VDotProd(v, Mv) > 0);
    /* Coarse levels are kept in single precision. */
    assert_near(N_VDotProd(Mu, v), N_VDotProd(u, Mv), 1e-7 * N_VDotProd(u, Mu));
    N_VDestroy(Mv);
    N_VDestroy(Mu);
    assert_coarse_and_free(&s);
  }
}

static void whole_runs_take_coarse_cycles(void** state) {
  const Drive drives[] = {{OWN_CALL, FROM_FI, .make = SUNLinSol_PCG},
                          {CVODE, FROM_FI, .make = SUNLinSol_SPGMR},
                          {IDA, SPARSE, .make = SUNLinSol_SPGMR},
                          {KINSOL, SPARSE, .make = SUNLinSol_SPGMR}};
  for (int i = 0; i < 4; i++) {
    Drive drive = drives[i];
    drive.recipe = (Recipe){{32, 28}, NOISE, 4, .seed = 6};
    drive.end = 1e5;
    drive_open(&drive, *state);
    assert_at_most(drive_error(&drive), 2e-4);
    assert_int_equal(drive.failures, 0);
    assert_at_most(drive.iterations, 6.5 * (double)drive.solves);
    /* The first steps are short enough for sweeps. Later ones are not. */
    const long solves = drive_count(&drive, ARKAMF_COUNT_SOLVES);
    const long coarse = drive_count(&drive, ARKAMF_COUNT_COARSE_SOLVES);
    drive.end *= 1.5;
    assert_true(drive_run(&drive) >= 0);
    const long later = drive_count(&drive, ARKAMF_COUNT_SOLVES) - solves;
    assert_true(later > 0);
    assert_int_equal(drive_count(&drive, ARKAMF_COUNT_COARSE_SOLVES) - coarse,
                     later);
    assert_int_equal(drive_count(&drive, ARKAMF_COUNT_KLU_SOLVES), 0);
    drive_close(&drive);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(iterations_stay_few_on_finer_grids),
      cmocka_unit_test(it_is_symmetric_under_pcg),
      cmocka_unit_test(whole_runs_take_coarse_cycles)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
