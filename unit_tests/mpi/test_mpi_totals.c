/* A closed box keeps its totals across ranks. Each rank has some of its rows,
 * and evaluates fi on the gathered state. */

#include <nvector/nvector_parallel.h>

#include "pair.h"
#include "totals/box.h"

enum { STEPS = 60, MOST_RANKS = 8, DEFAULT_MODE = -1 };

typedef struct {
  Box box;
  int counts[MOST_RANKS], offsets[MOST_RANKS];
  N_Vector state, slope; /* on the whole grid */
} Spread;

static void gather(Spread* spread, N_Vector y) {
  MPI_Allgatherv(N_VGetArrayPointer(y), spread->counts[world_rank()],
                 MPI_DOUBLE, N_VGetArrayPointer(spread->state), spread->counts,
                 spread->offsets, MPI_DOUBLE, MPI_COMM_WORLD);
}

static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Spread* spread = data;
  gather(spread, y);
  box_rhs(t, spread->state, spread->slope, &spread->box);
  memcpy(N_VGetArrayPointer(ydot),
         N_VGetArrayPointer(spread->slope) + spread->box.offset,
         (size_t)spread->counts[world_rank()] * sizeof(double));
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  Spread* spread = data;
  gather(spread, y);
  return box_jacobian(t, spread->state, NULL, J, &spread->box, spread->slope,
                      NULL, NULL);
}

static void integrate(Spread* spread, N_Vector y, SUNMatrix A, bool probed,
                      int corrections) {
  SUNLinearSolver S = SUNLinSol_AMF(y, A, y->sunctx);
  void* mem = ARKStepCreate(NULL, rhs, 0, y, y->sunctx);
  assert_ok(ARKodeSetUserData(mem, spread));
  assert_ok(ARKodeSStolerances(mem, 1e-4, 1e-7));
  assert_ok(ARKAMFSetLinearSolver(mem, S, A));
  if (!probed) assert_ok(ARKodeSetJacFn(mem, jacobian));
  if (box_is_linear(&spread->box)) assert_ok(ARKodeSetLinear(mem, 0));
  if (corrections != DEFAULT_MODE) {
    assert_ok(SUNLinSol_AMFSetCorrections(S, corrections));
    assert_ok(ARKodeSetFixedStep(mem, 0.05));
  }
  double t = 0;
  for (int step = 0; step < STEPS; step++)
    assert_ok(ARKodeEvolve(mem, 1, y, &t, ARK_ONE_STEP));
  ARKodeFree(&mem);
  SUNLinSolFree(S);
}

static double drift_of(Box box, bool probed, int corrections, SUNContext ctx) {
  const int ranks = world_size(), rank = world_rank();
  const int rows = (int)box.points[1], size = (int)box_size(&box);
  assert_true(ranks <= MOST_RANKS);
  Spread spread = {box, .state = N_VNew_Serial(size, ctx),
                   .slope = N_VNew_Serial(size, ctx)};
  for (int r = 0; r < ranks; r++) {
    spread.offsets[r] = rows * r / ranks * (size / rows);
    spread.counts[r] =
        rows * (r + 1) / ranks * (size / rows) - spread.offsets[r];
  }
  spread.box.offset = (size_t)spread.offsets[rank];
  N_Vector y = N_VNew_Parallel(MPI_COMM_WORLD, spread.counts[rank], size, ctx);
  box_start(&box, spread.state);
  memcpy(N_VGetArrayPointer(y),
         N_VGetArrayPointer(spread.state) + spread.box.offset,
         (size_t)spread.counts[rank] * sizeof(double));

  SUNMatrix A =
      probed ? SUNMatrix_AMFFromRhs(y, rhs, ctx) : SUNMatrix_AMF(y, ctx);
  const sunindextype points[] = {box.points[0],
                                 spread.counts[rank] * rows / size};
  const sunindextype offsets[] = {0, spread.offsets[rank] * rows / size};
  assert_ok(SUNMatrix_AMFSetGridMPI(A, MPI_COMM_WORLD, 2, points, offsets,
                                    (int)box_species(&box),
                                    ARKAMF_INTERLEAVED));
  integrate(&spread, y, A, probed, corrections);

  gather(&spread, y);
  box_start(&box, spread.slope);
  const double* start = N_VGetArrayPointer(spread.slope);
  const double drift =
      box_drift(&box, N_VGetArrayPointer(spread.state), start, start);
  SUNMatDestroy(A);
  N_VDestroy(y);
  N_VDestroy(spread.state);
  N_VDestroy(spread.slope);
  return drift;
}

static void plain_totals_are_kept(void** state) {
  const Box swirl = {"swirl", {11, 12}, .swirl = 2};
  const Box squeezed = {"compressible", {11, 12}, .squeeze = 0.05};
  const Box reacting = {"reacting", {7, 12}, .swirl = 1, .rate = 5};
  const double bound = 1e-11 * STEPS / 3000;
  assert_at_most(drift_of(swirl, true, DEFAULT_MODE, *state), bound);
  assert_at_most(drift_of(swirl, false, 0, *state), bound);
  assert_at_most(drift_of(squeezed, false, 1, *state), bound);
  assert_at_most(drift_of(reacting, false, DEFAULT_MODE, *state), bound);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(plain_totals_are_kept)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
