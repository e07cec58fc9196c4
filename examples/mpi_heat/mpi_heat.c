/* Times a diffusion problem on as many ranks as it is started with: LIRK4 with
 * fixed steps and one correction. One rank takes the serial path. With `apart`,
 * each rank takes its subdomain for a whole grid, and no messages are sent:
 * that shows what the ranks lose by sharing memory alone.
 *
 * Usage: mpirun -n RANKS mpi_heat [apart] [POINTS [STEPS [RUNS [AXES]]]] */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <mpi.h>

#include "ranks.h"

#define STEP 1e-3

enum { POINTS, STEPS, RUNS, AXES, SETTINGS };

/* Integrates y from the initial values, with all set-up. */
static bool integrate(Problem* p, N_Vector y, long steps) {
  const double end = STEP * (double)steps;
  SUNLinearSolver S = NULL;
  SUNMatrix A = NULL;
  sunrealtype t = 0;
  void* mem = problem_integrator(p, y);
  const bool ok =
      ranks_all(mem) && ranks_all(!problem_attach_amf(p, mem, y, &S, &A)) &&
      ranks_all(!(p->kind->reaction ? ARKAMFSetMethod
                                    : ARKAMFSetImplicitMethod)(mem, "LIRK4") &&
                !SUNLinSol_AMFSetCorrections(S, 1) &&
                !ARKodeSetFixedStep(mem, STEP) &&
                !ARKodeSetStopTime(mem, end) &&
                !ARKodeSetMaxNumSteps(mem, steps + 1)) &&
      ARKodeEvolve(mem, end, y, &t, ARK_NORMAL) >= 0;
  ARKodeFree(&mem);
  if (S) SUNLinSolFree(S);
  if (A) SUNMatDestroy(A);
  return ok;
}

static bool measure(Problem* p, N_Vector y, N_Vector exact, long steps,
                    long runs) {
  double best = INFINITY;
  for (long run = 0; run < runs; run++) {
    problem_initial(p, y);
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    if (!integrate(p, y, steps)) return false;
    MPI_Barrier(MPI_COMM_WORLD);
    best = fmin(best, MPI_Wtime() - start);
  }
  problem_solution(p, STEP * (double)steps, exact);
  N_VLinearSum(1, y, -1, exact, y);
  const double error = sqrt(N_VDotProd(y, y) / N_VDotProd(exact, exact));
  if (!ranks_is_first()) return true;
  printf("ranks=%d size=%zu steps=%ld seconds=%.4f", ranks_count(), p->size,
         steps, best);
  if (ranks_count() > 1 && !p->halo)
    puts(" apart");
  else
    printf(" error=%.4e\n", error);
  return true;
}

static bool run(const long* settings, bool apart) {
  SUNContext sunctx = NULL;
  if (!ranks_all(SUNContext_Create(SUN_COMM_NULL, &sunctx) == 0)) return false;
  Problem* p =
      ranks_problem(problem_find(settings[AXES] == 2 ? "heat2d" : "moving3d"),
                    (size_t)settings[POINTS]);
  if (p && apart) {
    free(p->halo);
    p->halo = NULL;
    p->exchange = NULL;
  }
  N_Vector y = p ? ranks_vector(p, sunctx) : NULL;
  N_Vector exact = y ? N_VClone(y) : NULL;
  const bool ok = ranks_all(exact) && p &&
                  measure(p, y, exact, settings[STEPS], settings[RUNS]);
  if (exact) N_VDestroy(exact);
  if (y) N_VDestroy(y);
  problem_free(p);
  SUNContext_Free(&sunctx);
  return ok;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const bool apart = argc > 1 && strcmp(argv[1], "apart") == 0;
  long settings[SETTINGS] = {1024, 40, 3, 2};
  bool ok = argc - 1 - apart <= SETTINGS;
  for (int i = 0; ok && i < argc - 1 - apart; i++) {
    char* end = NULL;
    settings[i] = strtol(argv[1 + apart + i], &end, 10);
    ok = *end == '\0' && settings[i] > 0;
  }
  ok = ok && (settings[AXES] == 2 || settings[AXES] == 3) &&
       run(settings, apart);
  if (!ok && ranks_is_first())
    fputs("mpi_heat failed. It takes the word apart, if wanted, and up to four "
          "positive numbers: the points along an axis, the steps, the runs, "
          "and 2 or 3 axes.\n",
          stderr);
  MPI_Finalize();
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
