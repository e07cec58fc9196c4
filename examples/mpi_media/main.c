/* Times ARKStep on a rough medium across ranks: with arkamf, and with PCG and
 * BoomerAMG. The problem, the peer and the error are those of
 * benchmarks/media. The reference is arkamf's run at a tighter tolerance, so
 * the peer's error also shows that the two agree. */

#include <math.h>
#include <stdlib.h>

#include <arkamf/mpi.h>
#include <nvector/nvector_mpiplusx.h>
#include <sunlinsol/sunlinsol_pcg.h>

#include "base/compat.h"
#include "boomer.h"
#include "with_hypre.h"

enum { REPORTS = 4 };

static Setting settings[] = {
    {"problem", "rock", "rock or inclusions: see benchmarks/media/medium.h"},
    {"size", "48", "cells along each axis"},
    {"axes", "3", "2 or 3"},
    {"cut", "2", "the axis that is cut into slabs"},
    {"until", "0.2", "end time"},
    {"vector", "tuned", "plain, fused (by SUNDIALS) or tuned"},
    {"threads", "1", "of each rank"},
    {"reference", "1e-6", "tolerance of the reference; 0 measures no error"},
    {"amf", "1.5e-5", "arkamf's tolerance; 0 leaves it out"},
    {"amg", "3e-5", "the peer's tolerance; 0 leaves it out"},
    {"predictor", "3", "amg: ARKStep's predictor"},
    {"epslin", "30", "amg: factor of the Krylov tolerance"},
    {"reuse", "4", "amg: keep a set-up while gamma is within this factor"},
    {"strength", "0.5", "amg: threshold of a strong link"},
    {"entries", "2", "amg: the most in a row of the interpolation"},
    {"aggressive", "1", "amg: levels of aggressive coarsening"},
    {"l1", "1", "amg: 0 for plain Gauss-Seidel in place of the l1 smoother"},
    {"verbose", "0", "amf: print its split and statistics"},
    {NULL, NULL, NULL}};

typedef struct {
  const Slab* slab;
  N_Vector y;
  void* arkode;
  SUNLinearSolver S;
  SUNMatrix A;    /* of arkamf */
  Boomer* boomer; /* of the peer */
  double gamma;   /* of its set-up */
} Run;

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Slab* slab = ((const Run*)data)->slab;
  double* f = N_VGetArrayPointer(ydot);
  slab_apply(slab, N_VGetArrayPointer(y), f);
  medium_add_wells(&slab->medium, t, slab->ones, NULL, f);
  return 0;
}

static int times(N_Vector v, N_Vector Jv, sunrealtype t, N_Vector y,
                 N_Vector fy, void* data, N_Vector tmp) {
  (void)t, (void)y, (void)fy, (void)tmp;
  slab_apply(((const Run*)data)->slab, N_VGetArrayPointer(v),
             N_VGetArrayPointer(Jv));
  return 0;
}

static int setup_cycle(sunrealtype t, N_Vector y, N_Vector fy,
                       sunbooleantype same, sunbooleantype* renewed,
                       sunrealtype gamma, void* data) {
  (void)t, (void)y, (void)fy, (void)same;
  Run* run = data;
  const double reuse = setting_number(settings, "reuse");
  *renewed = SUNTRUE;
  if (gamma > reuse * run->gamma || run->gamma > reuse * gamma)
    boomer_setup(run->boomer, run->gamma = gamma);
  return 0;
}

static int apply_cycle(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r,
                       N_Vector z, sunrealtype gamma, sunrealtype delta,
                       int side, void* data) {
  (void)t, (void)y, (void)fy, (void)gamma, (void)delta, (void)side;
  boomer_solve(((Run*)data)->boomer, N_VGetArrayPointer(r),
               N_VGetArrayPointer(z));
  return 0;
}

static void attach_peer(Run* run) {
  enum { MOST_ITERATIONS = 500 };
  void* mem = run->arkode;
  run->boomer = boomer_create(run->slab, settings);
  run->S =
      SUNLinSol_PCG(run->y, SUN_PREC_RIGHT, MOST_ITERATIONS, run->y->sunctx);
  CHECK(ARKodeSetDeduceImplicitRhs(mem, SUNTRUE));
  CHECK(ARKodeSetPredictorMethod(mem, setting_count(settings, "predictor")));
  CHECK(ARKodeSetLinearSolver(mem, run->S, NULL));
  CHECK(ARKodeSetJacTimes(mem, NULL, times));
  CHECK(ARKodeSetPreconditioner(mem, setup_cycle, apply_cycle));
  CHECK(ARKodeSetEpsLin(mem, setting_number(settings, "epslin")));
}

static void attach_amf(Run* run) {
  const Stencil* K = &run->slab->medium.K;
  sunindextype points[3];
  sunindextype offsets[3] = {0};
  for (int a = 0; a < 3; a++) points[a] = (sunindextype)K->points[a];
  offsets[run->slab->axis] = (sunindextype)run->slab->offset;
  run->A = SUNMatrix_AMFFromRhs(run->y, fi, run->y->sunctx);
  CHECK(SUNMatrix_AMFSetGridMPI(run->A, MPI_COMM_WORLD, K->axes, points,
                                offsets, 1, ARKAMF_INTERLEAVED));
  run->S = SUNLinSol_AMF(run->y, run->A, run->y->sunctx);
  CHECK(ARKAMFSetLinearSolver(run->arkode, run->S, run->A));
}

static bool is_first_rank(void) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank == 0;
}

static void print_work(const Run* run) {
  long steps = 0, solves = 0, cycles = 0;
  CHECK(ARKodeGetNumSteps(run->arkode, &steps));
  CHECK(ARKodeGetNumNonlinSolvIters(run->arkode, &solves));
  CHECK(run->A
            ? SUNLinSol_AMFGetCount(run->S, ARKAMF_COUNT_COARSE_CYCLES, &cycles)
            : ARKodeGetNumLinIters(run->arkode, &cycles));
  printf(" steps=%ld solves=%ld cycles=%ld\n", steps, solves, cycles);
  if (run->A && setting_count(settings, "verbose")) {
    CHECK(SUNLinSol_AMFPrintSplit(run->S, stdout));
    CHECK(SUNLinSol_AMFPrintStats(run->S, stdout));
  }
  fflush(stdout);
}

/* The largest distance from the reference, over its largest norm. */
static double error_of(N_Vector* states, N_Vector* reference) {
  double distance = 0, norm = 0;
  for (int k = 0; k < REPORTS; k++) {
    N_VLinearSum(1, states[k], -1, reference[k], states[k]);
    distance = fmax(distance, N_VDotProd(states[k], states[k]));
    norm = fmax(norm, N_VDotProd(reference[k], reference[k]));
  }
  return sqrt(distance / norm);
}

/* Runs at the tolerance of a setting, and returns the seconds. Without a
 * reference, the states are kept. */
static double integrate(const char* name, bool is_peer, const Slab* slab,
                        N_Vector* states, N_Vector* reference) {
  const double tol = setting_number(settings, name);
  const double until = slab->medium.until;
  if (tol == 0) return NAN;
  Run run = {.slab = slab, .y = states[0]};
  N_VConst(0, run.y);
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  run.arkode = ARKStepCreate(NULL, fi, 0, run.y, run.y->sunctx);
  CHECK(ARKodeSetUserData(run.arkode, &run));
  CHECK(ARKodeSetLinear(run.arkode, 0));
  /* The default of SUNDIALS 7.9. That of 6.4 takes three times the steps. */
  CHECK(ARKStepSetTableNum(run.arkode, ARKODE_ESDIRK436L2SA_6_3_4,
                           ARKODE_ERK_NONE));
  CHECK(ARKodeSStolerances(run.arkode, tol, tol));
  CHECK(ARKodeSetInitStep(run.arkode, until / 100));
  (is_peer ? attach_peer : attach_amf)(&run);
  for (int k = 0; k < REPORTS; k++) {
    const double stop = until * (k + 1) / REPORTS;
    sunrealtype t = 0;
    CHECK(ARKodeSetStopTime(run.arkode, stop));
    CHECK(ARKodeEvolve(run.arkode, stop, states[k], &t, ARK_NORMAL));
  }
  const double seconds = MPI_Wtime() - start;
  const double error = reference ? error_of(states, reference) : NAN;
  if (is_first_rank()) {
    printf("solver=%s seconds=%.3f", name, seconds);
    if (reference) printf(" error=%.3e", error);
    print_work(&run);
  }
  ARKodeFree(&run.arkode);
  SUNLinSolFree(run.S);
  if (run.A) SUNMatDestroy(run.A);
  boomer_free(run.boomer);
  return seconds;
}

int main(int argc, char** argv) {
  settings_read(settings, argc, argv);
  if (!setting_is(settings, "problem", "rock") &&
      !setting_is(settings, "problem", "inclusions"))
    give_up("no such problem", setting_text(settings, "problem"));
  start_hypre();
  SUNContext sunctx = NULL;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &sunctx));
  Medium whole = medium_create(settings);
  Slab slab = slab_create(&whole, setting_count(settings, "cut"));
  medium_free(&whole);
  N_Vector local = create_vector(settings, slab.medium.K.size, sunctx);
  N_Vector y = N_VMake_MPIPlusX(MPI_COMM_WORLD, local, sunctx);
  CHECK(N_VEnableFusedOps_MPIPlusX(y, SUNTRUE));
  N_Vector* states = N_VCloneVectorArray(2 * REPORTS, y);
  REQUIRE(states);

  N_Vector* reference = states + REPORTS;
  if (isnan(integrate("reference", false, &slab, reference, NULL)))
    reference = NULL;
  const double ours = integrate("amf", false, &slab, states, reference);
  const double theirs = integrate("amg", true, &slab, states, reference);
  if (is_first_rank() && !isnan(ours + theirs))
    printf("ratio=%.2f\n", theirs / ours);

  N_VDestroyVectorArray(states, 2 * REPORTS);
  N_VDestroy(y);
  N_VDestroy(local);
  slab_free(&slab);
  SUNContext_Free(&sunctx);
  stop_hypre();
  return EXIT_SUCCESS;
}
