/* Whole runs of ARKStep and CVODE on a matrix that probes fi, against the band
 * solver. Unknown i is unit[i] q[i], where q diffuses, is fed and decays. */

#include <stdbool.h>

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

#include "support/check.h"

enum { SIDE = 10, SPECIES = 2, ROW = SPECIES * SIDE, SIZE = ROW * SIDE };

typedef struct {
  double unit[SIZE], start[SIZE];
  double rtol, atol;      /* of q */
  double feed, decay;     /* q' gains feed - decay q^2; linear if decay is 0 */
  double lowest, highest; /* of the q that fi has seen */
} Field;

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Field* field = data;
  double q[SIZE];
  for (int i = 0; i < SIZE; i++) {
    q[i] = NV_Ith_S(y, i) / field->unit[i];
    field->lowest = fmin(field->lowest, q[i]);
    field->highest = fmax(field->highest, q[i]);
  }
  for (int i = 0; i < SIZE; i++) {
    double flux = 0;
    if (i % ROW >= SPECIES) flux += q[i - SPECIES] - q[i];
    if (i % ROW < ROW - SPECIES) flux += q[i + SPECIES] - q[i];
    if (i >= ROW) flux += q[i - ROW] - q[i];
    if (i < SIZE - ROW) flux += q[i + ROW] - q[i];
    const double source = field->feed * (1 + sin(4 * t + 0.3 * i) / 2);
    NV_Ith_S(ydot, i) =
        field->unit[i] * (20 * flux + source - field->decay * q[i] * q[i]);
  }
  return 0;
}

static long run_cvode(Field* field, N_Vector y, N_Vector atol,
                      SUNLinearSolver S, SUNMatrix A, bool probes) {
  void* mem = CVodeCreate(CV_BDF, y->sunctx);
  sunrealtype t = 0;
  long steps = 0;
  assert_ok(CVodeInit(mem, fi, 0, y));
  assert_ok(CVodeSetUserData(mem, field));
  assert_ok(CVodeSVtolerances(mem, field->rtol, atol));
  assert_ok(CVodeSetLinearSolver(mem, S, A));
  if (probes) assert_ok(CVodeSetJacFn(mem, SUNMatrix_AMFJacFn));
  assert_ok(CVodeSetMaxNumSteps(mem, 5000));
  assert_ok(CVode(mem, 1, y, &t, CV_NORMAL));
  assert_ok(CVodeGetNumSteps(mem, &steps));
  CVodeFree(&mem);
  return steps;
}

static long run_arkstep(Field* field, N_Vector y, N_Vector atol,
                        SUNLinearSolver S, SUNMatrix A, bool probes) {
  void* mem = ARKStepCreate(NULL, fi, 0, y, y->sunctx);
  sunrealtype t = 0;
  long steps = 0;
  assert_ok(ARKodeSetUserData(mem, field));
  assert_ok(ARKStepSVtolerances(mem, field->rtol, atol));
  assert_ok(probes ? ARKAMFSetLinearSolver(mem, S, A)
                   : ARKodeSetLinearSolver(mem, S, A));
  if (probes && field->decay == 0) assert_ok(ARKodeSetLinear(mem, 0));
  assert_ok(ARKodeSetMaxNumSteps(mem, 5000));
  assert_ok(ARKodeSetStopTime(mem, 1));
  assert_true(ARKodeEvolve(mem, 1, y, &t, ARK_NORMAL) >= 0);
  assert_ok(ARKodeGetNumSteps(mem, &steps));
  ARKodeFree(&mem);
  return steps;
}

/* Sets q at t = 1, and returns the number of steps. */
static long run(Field* field, bool cvode, bool probes, double* q,
                SUNContext ctx) {
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  N_Vector atol = N_VClone(y);
  for (int i = 0; i < SIZE; i++) {
    NV_Ith_S(y, i) = field->unit[i] * field->start[i];
    NV_Ith_S(atol, i) = field->unit[i] * field->atol;
  }
  SUNMatrix A = probes ? SUNMatrix_AMFFromRhs(y, fi, ctx)
                       : SUNBandMatrix(SIZE, ROW, ROW, ctx);
  SUNLinearSolver S =
      probes ? SUNLinSol_AMF(y, A, ctx) : SUNLinSol_Band(y, A, ctx);
  field->lowest = INFINITY;
  field->highest = -INFINITY;
  const long steps =
      (cvode ? run_cvode : run_arkstep)(field, y, atol, S, A, probes);
  if (probes) assert_string_equal(SUNLinSol_AMFGetLastMessage(S), "");
  for (int i = 0; i < SIZE; i++) q[i] = NV_Ith_S(y, i) / field->unit[i];
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(atol);
  N_VDestroy(y);
  return steps;
}

/* With both integrators, linear and not: a tight run's answer in about the band
 * solver's steps, while fi sees no q outside low ... high. */
static void compare(Field* field, double decay, double low, double high,
                    SUNContext ctx) {
  for (int kind = 0; kind < 4; kind++) {
    double expected[SIZE];
    double q[SIZE];
    field->decay = kind & 2 ? decay : 0;
    field->rtol = 1e-6;
    Field tight = *field;
    tight.rtol = 1e-10;
    tight.atol = 1e-13;
    run(&tight, true, false, expected, ctx);
    const long band_steps = run(field, kind & 1, false, q, ctx);
    const long steps = run(field, kind & 1, true, q, ctx);
    assert_at_most(relative_difference(q, expected, SIZE), 1e-5);
    assert_at_most(steps, 1.3 * (double)band_steps + 5);
    assert_at_most(low, field->lowest);
    assert_at_most(field->highest, high);
  }
}

static void a_stratified_field(void** state) {
  Field field = {.atol = 1e-9, .feed = 1};
  for (int i = 0; i < SIZE; i++) {
    const int layer = i / ROW;
    field.unit[i] = pow(0.03, layer);
    field.start[i] = 1;
  }
  compare(&field, 1, 0.25, 3, *state);
}

static void species_in_far_apart_units(void** state) {
  Field field = {.atol = 1e-9, .feed = 1};
  for (int i = 0; i < SIZE; i++) {
    field.unit[i] = i % SPECIES ? 1e-15 : 1e18;
    field.start[i] = 1 + 0.001 * i;
  }
  compare(&field, 1, 0.7, 2.5, *state);
}

static void a_start_from_zero(void** state) {
  Field field = {.atol = 1e-9, .feed = 1};
  for (int i = 0; i < SIZE; i++) field.unit[i] = i % SPECIES ? 1e-15 : 1e18;
  compare(&field, 1, -1e-6, 1.5, *state);
}

static void a_front_into_zeros(void** state) {
  Field field = {.atol = 1e-25};
  for (int i = 0; i < SIZE; i++) {
    field.unit[i] = 1;
    field.start[i] = i % ROW < 6 && i / ROW < 3;
  }
  compare(&field, 1, -1e-3, 1.002, *state);
}

/* As a table for 299 to 303 K would need. */
static void a_narrow_range(void** state) {
  Field field = {.atol = 1e-9, .feed = 2};
  for (int i = 0; i < SIZE; i++) {
    field.unit[i] = i % SPECIES ? 1e17 : 1;
    field.start[i] = 300;
  }
  compare(&field, 1e-5, 299, 303, *state);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_stratified_field),
      cmocka_unit_test(species_in_far_apart_units),
      cmocka_unit_test(a_start_from_zero),
      cmocka_unit_test(a_front_into_zeros),
      cmocka_unit_test(a_narrow_range),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
