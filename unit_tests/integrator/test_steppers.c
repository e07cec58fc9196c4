/* The calls for ARKStep refuse the memory of any other stepper or integrator,
 * and leave it as it was. */

#include <arkode/arkode_erkstep.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "trial.h"

#if ARKAMF_SUNDIALS_AT_LEAST(7, 2)
#include <arkode/arkode_forcingstep.h>
#include <arkode/arkode_lsrkstep.h>
#include <arkode/arkode_splittingstep.h>
#include <arkode/arkode_sprkstep.h>
#endif

/* Every integrator's memory is longer than this. */
enum { BYTES_TO_COMPARE = 700 };

static void assert_all_refuse(void* mem, const char* name, SUNContext ctx) {
  Run* run = run_create(&(Script){0}, ctx);
  SUNMatrix A = run->matrix = run_matrix(run, FROM_RHS);
  SUNLinearSolver S = run->solver = SUNLinSol_AMF(run->y, A, ctx);
  run->krylov = SUNLinSol_SPGMR(run->y, SUN_PREC_NONE, 5, ctx);
  char before[BYTES_TO_COMPARE];
  memcpy(before, mem, sizeof before);
  assert_refused(ARKAMFSetMethod(mem, "LIRK3"), name);
  assert_refused(ARKAMFSetImplicitMethod(mem, "LIRK4"), name);
  assert_refused(ARKAMFSetLinearSolver(mem, S, A), name);
  assert_refused(ARKAMFSetPreconditioner(mem, run->krylov, S, A), name);
  assert_refused(ARKAMFSetForm(mem, S, ARKAMF_FORM_PAPER), "not attached");
  assert_memory_equal(before, mem, sizeof before);
  run_free(run);
}

static void mristep_and_cvode_go_on_after_a_refusal(void** state) {
  for (Integrator integrator = MULTIRATE; integrator <= BDF; integrator++) {
    const Script script = {
        .integrator = integrator,
        .way = THEIR_CALL,
        .calls = {{ATTACH, 0}, {TOLERANCE, 1e-4}, {FIXED_STEP, 0.01}}};
    Run* runs[2];
    for (int refused = 0; refused < 2; refused++) {
      Run* run = runs[refused] = run_create(&script, *state);
      const char* name = integrator == BDF ? "another stepper or integrator"
                                           : "from MRIStepCreate";
      if (refused) assert_all_refuse(run->mem, name, *state);
      assert_ok(run_calls(run, script.calls));
      assert_true(run_call(run, EVOLVE, 0.05) >= 0);
      if (refused) assert_all_refuse(run->mem, name, *state);
      assert_true(run_call(run, EVOLVE, 0.1) >= 0);
    }
    assert_at_most(plate_distance(&runs[0]->plate, runs[0]->y, runs[1]->y), 0);
    run_free(runs[0]);
    run_free(runs[1]);
  }
}

static void explicit_steppers_are_refused(void** state) {
  Run* run = run_create(&(Script){0}, *state);
  void* erkstep = ERKStepCreate(plate_fe, 0, run->y, *state);
  assert_all_refuse(erkstep, "another stepper", *state);
#if ARKAMF_SUNDIALS_AT_LEAST(7, 2)
  SUNStepper halves[2];
  assert_ok(ARKodeCreateSUNStepper(erkstep, &halves[0]));
  assert_ok(ARKodeCreateSUNStepper(run->mem, &halves[1]));
  void* others[] = {SPRKStepCreate(plate_fe, plate_fi, 0, run->y, *state),
                    LSRKStepCreateSTS(plate_fi, 0, run->y, *state),
                    LSRKStepCreateSSP(plate_fe, 0, run->y, *state),
                    SplittingStepCreate(halves, 2, 0, run->y, *state),
                    ForcingStepCreate(halves[0], halves[1], 0, run->y, *state)};
  for (size_t n = 0; n < sizeof others / sizeof *others; n++) {
    assert_all_refuse(others[n], "another stepper", *state);
    ARKodeFree(&others[n]);
  }
  SUNStepper_Destroy(&halves[0]);
  SUNStepper_Destroy(&halves[1]);
#endif
#if ARKAMF_SUNDIALS_AT_LEAST(7, 1)
  ARKodeFree(&erkstep);
#else
  ERKStepFree(&erkstep);
#endif
  run_free(run);
}

/* ARKStep sizes its arrays of stages once. */
static void tables_with_more_stages_come_too_late(void** state) {
  const Script script = {
      .integrator = IMEX,
      .calls = {{ATTACH, 0}, {LIRK, 3}, {EVOLVE, 0.01}, {REINIT, 0}}};
  Run* run = run_create(&script, *state);
  assert_ok(run_calls(run, script.calls));
  assert_refused(run_call(run, LIRK, 4), "cannot make room for 6 stages");
  assert_ok(run_call(run, LIRK, 3));
  assert_true(run_call(run, EVOLVE, 0.02) >= 0);
  run_free(run);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(mristep_and_cvode_go_on_after_a_refusal),
      cmocka_unit_test(explicit_steppers_are_refused),
      cmocka_unit_test(tables_with_more_stages_come_too_late)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
