/* Whole runs in closed boxes, beside KLU's. As a test, each box gets a few of
 * the ways to run it, for some hundred steps. `test_drift STEPS [BOX]` runs all
 * ways for that many steps, and prints the drifts. */

#include <cvode/cvode.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "box.h"

/* The total may drift by 1e-11 in 3,000 steps. */
#define DRIFT_PER_STEP (1e-11 / 3000)
#define FIXED_STEP 0.05
#define RTOL 1e-4

enum { TEST_STEPS = 240, WAYS_PER_BOX = 4, DEFAULT_MODE = -1 };

typedef enum { KLU, BAND, SPARSE, BY_HAND, FROM_RHS } Matrix;

typedef struct {
  const char* name;
  Matrix matrix;
  bool cvode, swapped, fixed_steps;
  int corrections;
} Way;

static const Way ways[] = {
    {"one word", BAND, .swapped = true, .corrections = DEFAULT_MODE},
    {"by hand, k = 0", BY_HAND, .fixed_steps = true, .corrections = 0},
    {"CVODE, sparse", SPARSE, true, true, .corrections = DEFAULT_MODE},
    {"from fi", FROM_RHS, .corrections = DEFAULT_MODE},
    {"sparse, k = 1", SPARSE, .fixed_steps = true, .corrections = 1},
    {"CVODE, by hand", BY_HAND, true, true, .corrections = DEFAULT_MODE},
    {"sparse", SPARSE, .corrections = DEFAULT_MODE},
    {"from fi, k = 2", FROM_RHS, .fixed_steps = true, .corrections = 2},
    {"by hand", BY_HAND, .corrections = DEFAULT_MODE},
    {"CVODE, from fi", FROM_RHS, true, true, .corrections = DEFAULT_MODE},
    {"fixed steps", SPARSE, .fixed_steps = true, .corrections = DEFAULT_MODE}};

static const Box boxes[] = {
    {"swirl", {13, 11}, .swirl = 2},
    {"stretched swirl", {13, 11}, .swirl = 2, .stretch = 3},
    {"polar swirl", {9, 12}, .swirl = 0.5, .polar = true},
    {"compressible", {13, 11}, .squeeze = 0.05},
    {"stretched compressible", {13, 11}, .squeeze = 0.05, .stretch = 2},
    {"nonlinear", {13, 11}, .nonlinear = 2},
    {"stretched nonlinear", {13, 11}, .nonlinear = 2, .stretch = 2},
    {"late swirl", {13, 11}, .swirl = 1, .onset = 2, .stretch = 1},
    {"mixed", {13, 11}, .mixed = 0.5},
    {"reacting", {8, 7}, .swirl = 1, .rate = 5},
    {"stretched reacting", {8, 7}, .swirl = 1, .rate = 5, .stretch = 2},
    {"two basins", {15, 9}, .swirl = 1, .wall = true},
    {"one of two basins", {15, 9}, .swirl = 1, .wall = true, .drain = true},
    {"3D", {7, 6, 5}, .swirl = 1, .stretch = 1},
    {"rough", {20, 18}, .decades = 6},
    {"stretched rough", {20, 18}, .decades = 6, .stretch = 2}};

enum {
  WAYS = sizeof ways / sizeof *ways,
  BOXES = sizeof boxes / sizeof *boxes
};

static SUNMatrix matrix_for(const Box* box, Matrix kind, N_Vector y) {
  if (kind == BAND) return box_band_matrix(box, y->sunctx);
  if (kind == BY_HAND) return box_split_matrix(box, y, y->sunctx);
  if (kind == FROM_RHS) return SUNMatrix_AMFFromRhs(y, box_rhs, y->sunctx);
  return box_sparse_matrix(box, y->sunctx);
}

static double step_arkstep(Box* box, const Way* way, N_Vector y,
                           SUNLinearSolver S, SUNMatrix A, long steps) {
  void* mem = ARKStepCreate(NULL, box_rhs, 0, y, y->sunctx);
  assert_ok(ARKodeSetUserData(mem, box));
  assert_ok(ARKodeSStolerances(mem, RTOL, 1e-3 * RTOL));
  assert_ok(way->swapped ? ARKodeSetLinearSolver(mem, S, A)
                         : ARKAMFSetLinearSolver(mem, S, A));
  if (way->matrix != FROM_RHS) assert_ok(ARKodeSetJacFn(mem, box_jacobian));
  if (box_is_linear(box)) assert_ok(ARKodeSetLinear(mem, 0));
  if (way->fixed_steps) {
    assert_ok(ARKodeSetFixedStep(mem, FIXED_STEP));
    assert_ok(ARKodeSetMaxNonlinIters(mem, 40));
  }
  double t = 0;
  for (long step = 0; step < steps; step++)
    assert_ok(ARKodeEvolve(mem, 1, y, &t, ARK_ONE_STEP));
  ARKodeFree(&mem);
  return t;
}

static double step_cvode(Box* box, const Way* way, N_Vector y,
                         SUNLinearSolver S, SUNMatrix A, long steps) {
  void* mem = CVodeCreate(CV_BDF, y->sunctx);
  assert_ok(CVodeInit(mem, box_rhs, 0, y));
  assert_ok(CVodeSetUserData(mem, box));
  assert_ok(CVodeSStolerances(mem, RTOL, 1e-3 * RTOL));
  assert_ok(CVodeSetLinearSolver(mem, S, A));
  assert_ok(CVodeSetJacFn(mem, way->matrix == FROM_RHS ? SUNMatrix_AMFJacFn
                                                       : box_jacobian));
  double t = 0;
  for (long step = 0; step < steps; step++)
    assert_ok(CVode(mem, 1, y, &t, CV_ONE_STEP));
  CVodeFree(&mem);
  return t;
}

/* Takes that many steps from y, and returns the time. */
static double run(Box box, const Way* way, N_Vector y, long steps) {
  SUNMatrix A = matrix_for(&box, way->matrix, y);
  SUNLinearSolver S = way->matrix == KLU ? SUNLinSol_KLU(y, A, y->sunctx)
                                         : SUNLinSol_AMF(y, A, y->sunctx);
  if (way->corrections != DEFAULT_MODE)
    assert_ok(SUNLinSol_AMFSetCorrections(S, way->corrections));
  const double t =
      (way->cvode ? step_cvode : step_arkstep)(&box, way, y, S, A, steps);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  return t;
}

/* KLU's state at the time t, to a tight tolerance. */
static void solve_by_klu(Box box, double t, N_Vector y) {
  SUNMatrix A = box_sparse_matrix(&box, y->sunctx);
  SUNLinearSolver S = SUNLinSol_KLU(y, A, y->sunctx);
  void* mem = CVodeCreate(CV_BDF, y->sunctx);
  assert_ok(CVodeInit(mem, box_rhs, 0, y));
  assert_ok(CVodeSetUserData(mem, &box));
  assert_ok(CVodeSStolerances(mem, 1e-2 * RTOL, 1e-5 * RTOL));
  assert_ok(CVodeSetLinearSolver(mem, S, A));
  assert_ok(CVodeSetJacFn(mem, box_jacobian));
  assert_ok(CVodeSetMaxNumSteps(mem, -1));
  assert_ok(CVode(mem, t, y, &t, CV_NORMAL));
  CVodeFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
}

/* With error, also the difference from KLU's state. */
static double drift_of(const Box* box, const Way* way, long steps,
                       SUNContext ctx, double* error) {
  N_Vector y = N_VNew_Serial((sunindextype)box_size(box), ctx);
  N_Vector start = N_VClone(y);
  const double* values = N_VGetArrayPointer(y);
  const double* others = N_VGetArrayPointer(start);
  box_start(box, y);
  box_start(box, start);
  const double t = run(*box, way, y, steps);
  double drift = box_drift(box, values, others, others);
  for (size_t u = 0; u < box_size(box); u++)
    if (box_is_frozen(box, u)) drift = fmax(drift, fabs(values[u] - others[u]));
  if (error) {
    solve_by_klu(*box, t, start);
    *error = relative_difference(values, others, box_size(box));
  }
  N_VDestroy(y);
  N_VDestroy(start);
  return drift;
}

/* Few corrections do not suit coefficients that jump by decades. */
static bool suits(const Box* box, const Way* way) {
  return box->decades == 0 || way->corrections == DEFAULT_MODE;
}

static void totals_are_kept_and_states_are_klus(void** state) {
  for (size_t i = 0; i < (size_t)BOXES * WAYS_PER_BOX; i++) {
    const Box* box = &boxes[i / WAYS_PER_BOX];
    const Way* way = &ways[i % WAYS];
    if (!suits(box, way)) continue;
    double error = 0;
    const double drift = drift_of(box, way, TEST_STEPS, *state, &error);
    print_message("%-24s %-16s drift %.1e, error %.1e\n", box->name, way->name,
                  drift, error);
    assert_at_most(drift, DRIFT_PER_STEP * TEST_STEPS);
    /* With KLU the same runs have errors of up to 12 tolerances. */
    assert_at_most(error, 15 * RTOL);
  }
}

enum { SIDE = 10, POINTS = SIDE * SIDE };

/* A + B <-> C with the textbook's stencil, whose difference quotients round far
 * more than fluxes do. *data says whether the ends are mirrored. */
static int textbook_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const int turn = *(bool*)data ? 3 : 0;
  const double* u = N_VGetArrayPointer(y);
  double* f = N_VGetArrayPointer(ydot);
  for (int p = 0; p < POINTS; p++, u += 3, f += 3) {
    const int i = p % SIDE, j = p / SIDE;
    const int west = i > 0 ? -3 : turn, east = i < SIDE - 1 ? 3 : -turn;
    const int south = j > 0 ? -3 : turn, north = j < SIDE - 1 ? 3 : -turn;
    const double rate = 5 * (u[0] * u[1] - u[2]);
    for (int s = 0; s < 3; s++)
      f[s] = 300.0 * (1 + s) *
                 (u[s + west] + u[s + east] + u[s + SIDE * south] +
                  u[s + SIDE * north] - 4 * u[s]) +
             (s < 2 ? -rate : rate);
    f[0] += 100 * (1 + 0.8 * sin(t)) * ((p == SIDE + 2) - (p == 7 * SIDE + 5));
  }
  return 0;
}

static void probing_a_nonlinear_fi_loses_nothing(void** state) {
  for (int ends = 0; ends < 2; ends++) {
    bool mirrored = ends;
    N_Vector y = N_VNew_Serial((sunindextype)3 * POINTS, *state);
    N_VConst(1, y);
    void* mem = ARKStepCreate(NULL, textbook_rhs, 0, y, *state);
    SUNMatrix A = SUNMatrix_AMFFromRhs(y, textbook_rhs, *state);
    SUNLinearSolver S = SUNLinSol_AMF(y, A, *state);
    assert_ok(ARKodeSetUserData(mem, &mirrored));
    assert_ok(ARKodeSStolerances(mem, RTOL, 1e-3 * RTOL));
    assert_ok(ARKAMFSetLinearSolver(mem, S, A));
    double t = 0;
    for (int step = 0; step < TEST_STEPS; step++)
      assert_ok(ARKodeEvolve(mem, 1, y, &t, ARK_ONE_STEP));
    const double* u = N_VGetArrayPointer(y);
    double change = 0;
    for (int p = 0; p < POINTS; p++, u += 3) {
      const int edges =
          (p % SIDE % (SIDE - 1) == 0) + (p / SIDE % (SIDE - 1) == 0);
      change += ldexp(u[0] + u[2] - 2, mirrored ? -edges : 0);
    }
    assert_near(change / (2 * POINTS), 0, DRIFT_PER_STEP * TEST_STEPS);
    ARKodeFree(&mem);
    SUNLinSolFree(S);
    SUNMatDestroy(A);
    N_VDestroy(y);
  }
}

static int print_all(long steps, const char* only) {
  const Way klu = {"KLU", KLU, .swapped = true, .corrections = DEFAULT_MODE};
  void* ctx = NULL;
  context_create(&ctx);
  printf("%-24s KLU", "");
  for (size_t w = 0; w < WAYS; w++) printf(" | %s", ways[w].name);
  int missed = 0;
  for (const Box* box = boxes; box < boxes + BOXES; box++) {
    if (only && strcmp(only, box->name) != 0) continue;
    printf("\n%-24s %.0e", box->name, drift_of(box, &klu, steps, ctx, NULL));
    for (const Way* way = ways; way < ways + WAYS; way++) {
      if (!suits(box, way)) {
        printf("      -");
        continue;
      }
      const double drift = drift_of(box, way, steps, ctx, NULL);
      printf("  %.0e", drift);
      missed += !(drift <= DRIFT_PER_STEP * (double)steps);
    }
    (void)fflush(stdout);
  }
  printf("\n%d runs drift too far.\n", missed);
  context_free(&ctx);
  return missed > 0;
}

int main(int argc, char** argv) {
  if (argc > 1) return print_all(strtol(argv[1], NULL, 10), argv[2]);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(totals_are_kept_and_states_are_klus),
      cmocka_unit_test(probing_a_nonlinear_fi_loses_nothing)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
