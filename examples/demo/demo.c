/* The paper's stiff Brusselator with LIRK4: AMF with one correction, beside
 * KLU. */

#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <nvector/nvector_serial.h>
#include <time.h>
#include <unistd.h>

#include "problems.h"

enum { SIZE = 199, STEPS = 100, REFERENCE_STEPS = 800 };

typedef enum { REFERENCE, AMF, KLU } Solver;

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Steps to the end, with a progress line if a terminal is watching. */
static int evolve(void* mem, N_Vector y, const char* label) {
  const bool watched = isatty(STDERR_FILENO);
  double shown = seconds();
  int flag = ARKodeSetStopTime(mem, PROBLEM_END_TIME);
  for (sunrealtype t = 0; flag == ARK_SUCCESS;) {
    flag = ARKodeEvolve(mem, PROBLEM_END_TIME, y, &t, ARK_ONE_STEP);
    if (!watched || seconds() < shown + 0.2) continue;
    shown = seconds();
    fprintf(stderr, "\r%s: %3.0f%%", label, 100 * t / PROBLEM_END_TIME);
  }
  if (watched) fputs("\r\033[K", stderr);
  return flag < 0;
}

static int attach(Solver solver, Problem* p, void* mem, N_Vector y,
                  SUNLinearSolver* S, SUNMatrix* A,
                  SUNNonlinearSolver* newton) {
  if (solver == KLU) return problem_attach_klu(p, mem, y, S, A);
  if (problem_attach_amf(p, mem, y, S, A)) return 1;
  *newton = SUNNonlinSol_AMF(y, *S, problem_fi, y->sunctx);
  if (ARKodeSetNonlinearSolver(mem, *newton)) return 1;
  return solver == AMF ? SUNLinSol_AMFSetCorrections(*S, 1)
                       : ARKodeSStolerances(mem, 1e-11, 1e-11);
}

/* Leaves the solution in y. Returns the seconds, set-up included, or NaN. */
static double run(Solver solver, Problem* p, N_Vector y, const char** kernels) {
  static const char* const labels[] = {"Reference", "AMF", "KLU"};
  const int steps = solver == REFERENCE ? REFERENCE_STEPS : STEPS;
  problem_initial(p, y);
  const double start = seconds();
  SUNLinearSolver S = NULL;
  SUNMatrix A = NULL;
  SUNNonlinearSolver newton = NULL;
  void* mem = problem_integrator(p, y);
  const bool failed = !mem || attach(solver, p, mem, y, &S, &A, &newton) ||
                      ARKAMFSetMethod(mem, "LIRK4") ||
                      ARKodeSetFixedStep(mem, PROBLEM_END_TIME / steps) ||
                      evolve(mem, y, labels[solver]);
  const double elapsed = seconds() - start;
  if (solver == AMF) *kernels = SUNLinSol_AMFGetKernels(S);
  ARKodeFree(&mem);
  SUNNonlinSolFree(newton);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  return failed ? NAN : elapsed;
}

/* Overwrites y. */
static double relative_error(N_Vector y, N_Vector reference) {
  N_VLinearSum(1, y, -1, reference, y);
  return sqrt(N_VDotProd(y, y) / N_VDotProd(reference, reference));
}

static int compare(Problem* p, N_Vector y, N_Vector reference) {
  printf(
      "Brusselator, case 2: %d x %d points, %zu unknowns. LIRK4, %d steps.\n"
      "Errors are against %d steps with converged solves. Both solvers run on "
      "tuned vectors.\n\n",
      SIZE, SIZE, p->length, STEPS, REFERENCE_STEPS);
  const char* kernels = NULL;
  if (isnan(run(REFERENCE, p, reference, &kernels))) return 1;
  printf("%-22s%12s%10s\n", "Solver", "error", "seconds");
  const double amf = run(AMF, p, y, &kernels);
  if (isnan(amf)) return 1;
  printf("%-22s%12.4e%10.2f\n", "AMF, one correction",
         relative_error(y, reference), amf);
  fflush(stdout);
  const double klu = run(KLU, p, y, &kernels);
  if (isnan(klu)) return 1;
  printf("%-22s%12.4e%10.2f\n", "KLU, factored once",
         relative_error(y, reference), klu);
  printf("\nAMF is %.1f times as fast, on the %s kernels.\n", klu / amf,
         kernels);
  return 0;
}

int main(void) {
  SUNContext ctx = NULL;
  if (SUNContext_Create(SUN_COMM_NULL, &ctx)) return 1;
  Problem* p = problem_create(problem_find("brusselator2"), SIZE, NULL);
  N_Vector y = p ? N_VNew_Serial((sunindextype)p->length, ctx) : NULL;
  N_Vector reference = y && ARKAMFTuneVector(y) == 0 ? N_VClone(y) : NULL;
  const int failed = !reference || compare(p, y, reference);
  if (failed) fputs("The demo has failed.\n", stderr);
  N_VDestroy(reference);
  N_VDestroy(y);
  problem_free(p);
  SUNContext_Free(&ctx);
  return failed;
}
