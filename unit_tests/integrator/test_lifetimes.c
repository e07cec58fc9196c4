/* Any order of attaching, sharing, solving alone, resizing and freeing works,
 * or is refused by name. Much of this bites only under ASan. */

#include "trial.h"

#define STEP (1. / 32)

static const struct {
  Integrator integrator;
  Way way;
} callers[] = {{IMEX, OUR_CALL},
               {IMEX, THEIR_CALL},
               {MULTIRATE, THEIR_CALL},
               {BDF, THEIR_CALL},
               {IMEX, UNDER_GMRES}};
enum { CALLERS = sizeof callers / sizeof *callers };

static const MatrixKind kinds[] = {FROM_RHS, PARTS, SPARSE};

static bool fits(int caller, int kind) {
  return callers[caller].way != UNDER_GMRES || kinds[kind] != SPARSE;
}

/* Stiff enough for a solve with another's matrix to show. */
static Script script_for(int caller, int kind, double diffusivity) {
  return (Script){
      {.diffusivity = diffusivity},
      callers[caller].integrator,
      kinds[kind],
      callers[caller].way,
      .calls = {{TOLERANCE, 1e-5}, {FIXED_STEP, STEP}, {LINEAR, 0}}};
}

static Run* begin(const Script* script, SUNContext ctx) {
  Run* run = run_create(script, ctx);
  assert_ok(run_calls(run, script->calls));
  return run;
}

static void evolve(Run* run, int steps) {
  assert_true(run_call(run, EVOLVE, steps * STEP) >= 0);
}

/* Against KLU, which has served that one program without a break. */
static void assert_undisturbed(const Run* run, Script script) {
  script.way = KLU_INSTEAD;
  Run* klu = begin(&script, run->ctx);
  assert_ok(run_call(klu, ATTACH, 0));
  assert_true(run_call(klu, EVOLVE, run->t) >= 0);
  assert_at_most(plate_distance(&run->plate, run->y, klu->y), 2e-4);
  run_free(klu);
}

static void share(int first, int second, int kind, bool one_matrix,
                  SUNContext ctx) {
  const Script scripts[] = {script_for(first, kind, 0.05),
                            script_for(second, kind, 500)};
  Run* runs[] = {begin(&scripts[0], ctx), begin(&scripts[1], ctx)};
  assert_ok(run_call(runs[0], ATTACH, 0));
  runs[1]->solver = runs[0]->solver;
  if (one_matrix) runs[1]->matrix = runs[0]->matrix;
  assert_ok(run_call(runs[1], ATTACH, 0));
  Capture capture;
  int flag = 0;
  capture_begin(&capture);
  for (int turn = 0; turn < 6 && flag >= 0; turn++)
    flag = run_call(runs[turn % 2], EVOLVE, (turn - turn % 2 + 2) * STEP);
  capture_end(&capture);
  const bool refused = scripts[0].integrator == BDF && first == second &&
                       kinds[kind] == FROM_RHS;
  if ((flag < 0) != refused)
    fail_msg("Callers %d and %d, kind %d: %s", first, second, kind,
             capture.text);
  if (refused)
    assert_contains(capture.text, "Two CVODE integrators take turns");
  for (int n = 0; n < 2 && !refused; n++)
    assert_undisturbed(runs[n], scripts[n]);
  runs[1]->solver = NULL;
  if (one_matrix) runs[1]->matrix = NULL;
  run_free(runs[0]);
  run_free(runs[1]);
}

static void two_integrators_take_turns_with_one_solver(void** state) {
  for (int first = 0; first < CALLERS; first++)
    for (int second = 0; second < CALLERS; second++)
      for (int kind = 0; kind < 3; kind++)
        for (int one_matrix = 0; one_matrix < 2; one_matrix++)
          if (fits(first, kind) && fits(second, kind))
            share(first, second, kind, one_matrix, *state);
}

static void a_solve_alone_between_two_steps(void** state) {
  for (int caller = 0; caller < CALLERS; caller++)
    for (int kind = 0; kind < 3 && fits(caller, kind); kind++) {
      const Script script = script_for(caller, kind, 1);
      Run* run = begin(&script, *state);
      assert_ok(run_call(run, ATTACH, 0));
      for (int steps = 2; steps <= 6; steps += 2) {
        assert_ok(run_call(run, SOLVE_ALONE, 1e4));
        evolve(run, steps);
      }
      assert_undisturbed(run, script);
      run_free(run);
    }
}

/* In the manner of an integrator, which may be gone. */
static void solve_like_a_stage(Run* run) {
  SUNMatrix A = run_matrix(run, run->kind == SPARSE ? SPARSE : PARTS);
  N_Vector* v = N_VCloneVectorArray(3, run->y);
  plate_jacobian(&run->plate, false, 0, run->y, A);
  N_VConst(1, v[0]);
  assert_ok(SUNMatScaleAddI(-0.1, A) || SUNLinSolInitialize(run->solver) ||
            SUNLinSolSetup(run->solver, A) ||
            SUNLinSolSetScalingVectors(run->solver, v[0], v[0]) ||
            SUNLinSolSetZeroGuess(run->solver, SUNTRUE) ||
            SUNLinSolSolve(run->solver, A, v[1], run->y, 0) ||
            SUNMatMatvec(A, v[1], v[2]));
  assert_at_most(plate_distance(&run->plate, v[2], run->y), 1e-12);
  N_VDestroyVectorArray(v, 3);
  SUNMatDestroy(A);
}

static void free_one(Run* run, int which) {
  if (which == 0) {
    run_free_integrator(run);
    /* A CVODE that has never solved has shown nothing to know it by. */
    if (run->integrator == BDF && run->t == 0)
      assert_ok(run_call(run, SOLVE_ALONE, 0.1));
    else if (run->solver)
      solve_like_a_stage(run);
  } else if (which == 1) {
    SUNLinSolFree(run->solver);
    run->solver = NULL;
  } else {
    SUNMatDestroy(run->matrix);
    SUNLinSolFree(run->krylov);
    run->matrix = NULL;
    run->krylov = NULL;
  }
}

static void objects_are_freed_in_any_order(void** state) {
  for (int caller = 0; caller < CALLERS; caller++)
    for (int kind = 0; kind < 3 && fits(caller, kind); kind++)
      for (int order = 0; order < 12; order++) {
        const Script script = script_for(caller, kind, 0.05);
        Run* run = begin(&script, *state);
        assert_ok(run_call(run, ATTACH, 0));
        if (order < 6) evolve(run, 1);
        for (int n = 0; n < 3; n++)
          free_one(run, (order + n * (1 + order / 3 % 2)) % 3);
        run_free(run);
      }
}

/* Each way follows each other, with the same solver. */
static void attaching_again_in_another_way(void** state) {
  for (int variant = 0; variant < 32; variant++) {
    const Script script = script_for(0, variant % 2, 1);
    Run* run = begin(&script, *state);
    for (int leg = 0; leg < 2; leg++) {
      run->way = (Way)(leg ? variant / 8 : variant / 2 % 4);
      assert_ok(run_call(run, ATTACH, 0) || run_call(run, REINIT, 0));
      evolve(run, 2 + 2 * leg);
    }
    assert_undisturbed(run, script);
    run_free(run);
  }
}

/* ARKStep then sees no reason for a setup. */
static void a_new_solver_in_the_middle_of_a_run(void** state) {
  const Script script = script_for(0, 0, 1);
  Run* run = begin(&script, *state);
  for (int steps = 2; steps <= 6; steps += 2) {
    assert_ok(run_call(run, steps == 4 ? NEW_SOLVER : ATTACH, 0));
    if (steps == 6) assert_ok(run_call(run, SOLVE_ALONE, 1e4));
    evolve(run, steps);
  }
  assert_undisturbed(run, script);
  run_free(run);
}

/* As for a mesh that moves. Nothing has to be attached again then, and the
 * matrix must still follow fi. */
static void a_resize_to_the_same_length(void** state) {
  for (int caller = 0; caller < CALLERS; caller++) {
    Script script = script_for(caller, 0, 1);
    if (script.integrator != IMEX) continue;
    script.plate.boost = 3;
    script.plate.boost_at = 3.5 * STEP;
    Run* run = begin(&script, *state);
    assert_ok(run_call(run, ATTACH, 0));
    evolve(run, 2);
    assert_ok(ARKodeResize(run->mem, run->y, 1, run->t, NULL, NULL));
    if (script.way == UNDER_GMRES)
      assert_refused(run_call(run, EVOLVE, 5 * STEP), "freed or resized");
    else {
      assert_prints(run_call(run, EVOLVE, 5 * STEP), "varies in time");
      assert_undisturbed(run, script);
    }
    run_free(run);
  }
}

static void a_resize_needs_a_new_solver(void** state) {
  for (int variant = 0; variant < 6; variant++) {
    Script script = script_for(variant / 2 == 2 ? 4 : variant / 2, 0, 1);
    Run* run = begin(&script, *state);
    assert_ok(run_call(run, ATTACH, 0));
    evolve(run, 2);
    plate_close(&run->plate);
    N_VDestroy(run->y);
    script.plate.nx = 11, script.plate.ny = 8;
    run->plate = script.plate;
    plate_open(&run->plate);
    run->y = plate_start(&run->plate, *state);
    assert_ok(ARKodeResize(run->mem, run->y, 1, 0, NULL, NULL));
    if (variant % 2 && script.way != UNDER_GMRES) {
      assert_refused(run_call(run, EVOLVE, STEP), "88");
    } else {
      SUNLinSolFree(run->krylov);
      run->krylov = NULL;
      assert_ok(run_call(run, NEW_SOLVER, 0));
      evolve(run, 2);
      assert_undisturbed(run, script);
    }
    run_free(run);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(two_integrators_take_turns_with_one_solver),
      cmocka_unit_test(a_solve_alone_between_two_steps),
      cmocka_unit_test(objects_are_freed_in_any_order),
      cmocka_unit_test(attaching_again_in_another_way),
      cmocka_unit_test(a_new_solver_in_the_middle_of_a_run),
      cmocka_unit_test(a_resize_to_the_same_length),
      cmocka_unit_test(a_resize_needs_a_new_solver)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
