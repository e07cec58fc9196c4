/* CVODES' adjoints replay the run from checkpoints, and need the same steps
 * again. Its forward sensitivities solve with weights of their own. */

#include <cvodes/cvodes.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "trial.h"

#define TOLERANCE_OF_RUNS 1e-6
#define END_TIME 0.5
enum { STEPS_PER_CHECKPOINT = 15 };

typedef struct {
  Plate plate;
  MatrixKind matrix;
  int routes;
} Case;

static Run* begin(const Case* item, Way way, SUNContext ctx) {
  const Script script = {item->plate, BDF, item->matrix, way,
                         .calls = {{ATTACH, 0},
                                   {TOLERANCE, TOLERANCE_OF_RUNS},
                                   {ROUTES, item->routes}}};
  Run* run = run_create(&script, ctx);
  assert_ok(run_calls(run, script.calls));
  return run;
}

/* Backward in time, this sums up the replayed solution. */
static int accumulate(sunrealtype t, N_Vector y, N_Vector sum, N_Vector slope,
                      void* data) {
  (void)t, (void)sum, (void)data;
  N_VScale(-1, y, slope);
  return 0;
}

/* Leaves the integral of the solution in run->y. Near the end of each
 * replay, the state must be that of the first run. */
static void integrate_backward(Run* run) {
  void* mem = run->mem;
  int checkpoints = 0;
  int which = 0;
  assert_ok(CVodeAdjInit(mem, STEPS_PER_CHECKPOINT, CV_HERMITE));
  N_Vector* states = N_VCloneVectorArray(400, run->y);
  double times[400];
  int steps = 0;
  for (; run->t < END_TIME; steps++) {
    assert_true(steps < 400);
    assert_ok(
        CVodeF(mem, END_TIME, run->y, &run->t, CV_ONE_STEP, &checkpoints));
    N_VScale(1, run->y, states[steps]);
    times[steps] = run->t;
  }
  assert_at_most(4, checkpoints);

  N_Vector replayed = N_VClone(run->y);
  N_VConst(0, run->y);
  assert_ok(CVodeCreateB(mem, CV_ADAMS, &which));
  assert_ok(CVodeInitB(mem, which, accumulate, END_TIME, run->y));
  assert_ok(CVodeSStolerancesB(mem, which, 1e-7, 1e-7));
  run->nonlinear = SUNNonlinSol_FixedPoint(run->y, 0, run->ctx);
  assert_ok(CVodeSetNonlinearSolverB(mem, which, run->nonlinear));
  for (int step = steps - 3; step > 0; step--) {
    if (step % STEPS_PER_CHECKPOINT != STEPS_PER_CHECKPOINT - 3) continue;
    assert_true(CVodeB(mem, times[step], CV_NORMAL) >= 0);
    assert_ok(CVodeGetAdjY(mem, times[step], replayed));
    assert_at_most(plate_distance(&run->plate, replayed, states[step]), 1e-13);
  }
  assert_true(CVodeB(mem, 0, CV_NORMAL) >= 0);
  assert_ok(CVodeGetB(mem, which, &run->t, run->y));
  N_VDestroy(replayed);
  N_VDestroyVectorArray(states, 400);
}

/* Returns the solves that took the coarse route. */
static long check_adjoint(Case item, SUNContext ctx) {
  Run* klu = begin(&item, KLU_INSTEAD, ctx);
  Run* ours = begin(&item, THEIR_CALL, ctx);
  integrate_backward(klu);
  integrate_backward(ours);
  assert_at_most(plate_distance(&klu->plate, ours->y, klu->y),
                 10 * TOLERANCE_OF_RUNS);
  const long coarse = run_count(ours, ARKAMF_COUNT_COARSE_SOLVES);
  run_free(klu);
  run_free(ours);
  return coarse;
}

static void adjoints_with_each_kind_of_matrix(void** state) {
  for (MatrixKind kind = SPARSE; kind < MATRIX_KINDS; kind++)
    for (int cubic = 0; cubic < 2; cubic++)
      check_adjoint((Case){{.cubic = cubic}, kind, 0}, *state);
}

static void adjoints_on_each_route(void** state) {
  const MatrixKind kinds[] = {SPARSE, FROM_RHS, PARTS};
  for (int route = 1; route <= ARKAMF_ROUTE_KLU; route *= 2)
    for (int kind = 0; kind < 3; kind++)
      check_adjoint(
          (Case){{.diffusivity = route == ARKAMF_ROUTE_CORRECTIONS ? 0.1 : 1,
                  .decades = 1,
                  .cubic = 1},
                 kinds[kind],
                 route},
          *state);
}

static void adjoints_on_a_rough_medium(void** state) {
  const Plate rough = {24, 22, .diffusivity = 10, .decades = 8, .cubic = 1};
  const int all_but_klu = ARKAMF_ROUTE_KLU - 1;
  assert_true(check_adjoint((Case){rough, SPARSE, all_but_klu}, *state) > 0);
  assert_true(check_adjoint((Case){rough, FROM_RHS, all_but_klu}, *state) > 0);
  check_adjoint((Case){rough, PARTS, 0}, *state);
}

/* Leaves in run->y the sensitivity to `cubic`, whose size is far from y's. */
static void find_sensitivity(Run* run, int method) {
  double sizes[] = {1e-5};
  N_Vector* sensitivity = N_VCloneVectorArray(1, run->y);
  N_VConst(0, *sensitivity);
  assert_ok(CVodeSensInit1(run->mem, 1, method, NULL, sensitivity));
  assert_ok(CVodeSetSensParams(run->mem, &run->plate.cubic, NULL, NULL));
  assert_ok(CVodeSensSStolerances(run->mem, TOLERANCE_OF_RUNS,
                                  (double[]){sizes[0] * 1e-3}));
  assert_ok(CVodeSetSensErrCon(run->mem, SUNTRUE));
  assert_true(run_call(run, EVOLVE, 0.1) >= 0);
  assert_ok(CVodeGetSens1(run->mem, &run->t, 0, run->y));
  N_VDestroyVectorArray(sensitivity, 1);
}

static void forward_sensitivities(void** state) {
  const int methods[] = {CV_SIMULTANEOUS, CV_STAGGERED, CV_STAGGERED1};
  for (int variant = 0; variant < 3 * MATRIX_KINDS; variant++) {
    const Case item = {{.cubic = 1}, (MatrixKind)(variant / 3), 0};
    Run* klu = begin(&item, KLU_INSTEAD, *state);
    Run* ours = begin(&item, THEIR_CALL, *state);
    find_sensitivity(klu, methods[variant % 3]);
    find_sensitivity(ours, methods[variant % 3]);
    assert_at_most(0.01, N_VMaxNorm(klu->y));
    assert_at_most(plate_distance(&klu->plate, ours->y, klu->y), 2e-7);
    assert_at_most(ours->fi_calls, 2 * klu->fi_calls);
    run_free(klu);
    run_free(ours);
  }
}

#if ARKAMF_SUNDIALS_AT_LEAST(7, 3)
/* Once this fails, ARKStep's adjoint has solves, and they need a test. */
static void arksteps_adjoint_is_explicit_only(void** state) {
  const Script script = {
      .integrator = IMEX,
      .calls = {{ATTACH, 0}, {FIXED_STEP, 1. / 256}, {EVOLVE, 1. / 256}}};
  Run* run = run_create(&script, *state);
  SUNAdjointStepper adjoint = NULL;
  assert_ok(run_calls(run, script.calls));
  assert_refused(ARKStepCreateAdjointStepper(run->mem, NULL, NULL, run->t,
                                             run->y, *state, &adjoint),
                 "only supports explicit");
  run_free(run);
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
#if ARKAMF_SUNDIALS_AT_LEAST(7, 3)
    cmocka_unit_test(arksteps_adjoint_is_explicit_only),
#endif
    cmocka_unit_test(adjoints_with_each_kind_of_matrix),
    cmocka_unit_test(adjoints_on_each_route),
    cmocka_unit_test(adjoints_on_a_rough_medium),
    cmocka_unit_test(forward_sensitivities)
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
