#define _XOPEN_SOURCE 700

#include "gallery.h"

#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include "with_hypre.h"

static const Setting all_settings[] = {
    {"solver", "both",
     "amf, usual, both, or a peer: klu jacobi"
#ifdef BENCH_HAVE_HYPRE
     " amg"
#endif
    },
    {"usual", "", "the peer that this model's users would take"},
    {"size", "", "cells along the longest axis"},
    {"until", "", "the end time"},
    {"tol", "", "the integrator's tolerance"},
    {"file", "", "the reservoir's cells, in place of generated ones"},
    {"picture", "", "the PNG file to draw, or nothing"},
    {"verbose", "1", "0 hides the progress; 2 adds statistics"},
    {"clock", "wall", "or cpu"},
    {"limit", "0", "seconds after which a run is given up; 0 for never"},
    {"save", "", "a file for the result"},
    {"reference", "", "a saved result, to measure the error by"},
    {"vector", "tuned", "or plain"},
    {"threads", "1", "of the vector"},
    {"predictor", "0", "peers: ARKODE's predictor"},
    {"deduce", "1", "peers: 1 deduces slopes, and saves calls of fi"},
    {"hold", "3", "klu: a step is kept until it can grow by this factor"},
    {"epslin", "0", "jacobi, amg: ARKODE's factor on the linear tolerance"},
    {"iterations", "5000", "jacobi, amg: the most in a solve"},
    {"gmres", "0", "jacobi, amg: a dimension, in place of CG or BiCGStab"},
    {"reuse", "4", "amg: levels are kept while gamma is within this factor"},
    {"strength", "0.25", "amg: the threshold of strong couplings"},
    {"aggressive", "0", "amg: the levels with aggressive coarsening"},
    {NULL, NULL, NULL}};

static bool needs_hypre(const Gallery* g) {
  return setting_is(g->settings, "solver", "amg") ||
         setting_is(g->settings, "usual", "amg");
}

Gallery* gallery_open(int argc, char** argv, char** defaults) {
  enum { SMALLEST = 8, LARGEST = 4096 };
  Gallery* g = allocate(1, sizeof *g);
  Setting* s = g->settings = allocate(1, sizeof all_settings);
  memcpy(s, all_settings, sizeof all_settings);
  for (; *defaults; defaults++) settings_read(s, 2, (char*[]){"", *defaults});
  settings_read(s, argc, argv);
  g->size = setting_count(s, "size");
  g->until = setting_number(s, "until");
  g->tol = setting_number(s, "tol");
  g->picture = setting_text(s, "picture");
  if (g->size < SMALLEST || g->size > LARGEST)
    give_up("size must be from 8 to 4096", setting_text(s, "size"));
  if (g->until <= 0 || g->tol <= 0)
    give_up("until and tol", "must be positive");
  if (needs_hypre(g)) start_hypre();
  CHECK(SUNContext_Create(SUN_COMM_NULL, &g->ctx));
  return g;
}

void gallery_close(Gallery* g) {
  N_VDestroy(g->first);
  SUNContext_Free(&g->ctx);
  if (needs_hypre(g)) stop_hypre();
  free(g->settings);
  free(g);
}

N_Vector gallery_vector(const Gallery* g, int unknowns) {
  printf("%d unknowns, to t = %g\n", unknowns, g->until);
  return create_vector(g->settings, (size_t)unknowns, g->ctx);
}

/* ---- Runs ---------------------------------------------------------------- */

static void end_slow_run(int signal_number) {
  static const char result[] = "seconds=inf ended=slow\n";
  (void)signal_number;
  _exit(write(STDOUT_FILENO, result, sizeof result - 1) < 0);
}

/* A timer, since one factorization may take longer than the limit. */
static void set_limit(const Gallery* g, double seconds) {
  const bool cpu = setting_is(g->settings, "clock", "cpu");
  const struct itimerval timer = {
      .it_value = {(time_t)seconds, (suseconds_t)(1e6 * fmod(seconds, 1))}};
  REQUIRE(signal(cpu ? SIGPROF : SIGALRM, end_slow_run) != SIG_ERR);
  CHECK(setitimer(cpu ? ITIMER_PROF : ITIMER_REAL, &timer, NULL));
}

bool gallery_next_run(Gallery* g) {
  const bool both = setting_is(g->settings, "solver", "both");
  if (g->runs == (both ? 2 : 1)) return false;
  g->solver = setting_text(g->settings, "solver");
  if (both) g->solver = g->runs == 0 ? "usual" : "amf";
  if (strcmp(g->solver, "usual") == 0)
    g->solver = setting_text(g->settings, "usual");
  g->swapped = strcmp(g->solver, "amf") == 0;
  g->runs++;
  fflush(stdout);
  set_limit(g, setting_number(g->settings, "limit"));
  g->start = clock_seconds(g->settings);
  return true;
}

/* |x - y| / |y|, in the 2-norm. Overwrites x. */
static double relative_distance(N_Vector x, N_Vector y) {
  N_VLinearSum(1, x, -1, y, x);
  return sqrt(N_VDotProd(x, x) / N_VDotProd(y, y));
}

static void save(const char* name, N_Vector y) {
  const size_t n = (size_t)N_VGetLength(y);
  FILE* file = fopen(name, "wb");
  if (!file || fwrite(N_VGetArrayPointer(y), sizeof(double), n, file) != n ||
      fclose(file))
    give_up("cannot write", name);
}

static double error_against(const char* name, N_Vector y) {
  const size_t n = (size_t)N_VGetLength(y);
  N_Vector saved = N_VClone(y);
  REQUIRE(saved);
  FILE* file = fopen(name, "rb");
  if (!file || fread(N_VGetArrayPointer(saved), sizeof(double), n, file) != n ||
      fgetc(file) != EOF || fclose(file))
    give_up("no result of this size is in", name);
  const double error = relative_distance(saved, y);
  N_VDestroy(saved);
  return error;
}

static void report(Gallery* g, void* mem, N_Vector y, double seconds) {
  const char* reference = setting_text(g->settings, "reference");
  const char* copy = setting_text(g->settings, "save");
  long steps = 0;
  CHECK(ARKodeGetNumSteps(mem, &steps));
  printf("seconds=%.3f solver=%s steps=%ld", seconds, g->solver, steps);
  if (*reference) printf(" error=%.3g", error_against(reference, y));
  printf("\n");
  if (*copy) save(copy, y);
  if (g->first) {
    printf("speed-up=%.2f difference=%.2e\n", g->first_seconds / seconds,
           relative_distance(g->first, y));
    return;
  }
  g->first_seconds = seconds;
  g->first = N_VClone(y);
  REQUIRE(g->first);
  N_VScale(1, y, g->first);
}

void gallery_evolve(Gallery* g, void* mem, SUNLinearSolver LS, N_Vector y) {
  enum { MARKS = 50 };
  const int verbose = setting_count(g->settings, "verbose");
  CHECK(ARKodeSetStopTime(mem, g->until));
  if (verbose) fprintf(stderr, "%-7s[", g->solver);
  sunrealtype t = 0;
  for (int flag = 0, marks = 0; flag != ARK_TSTOP_RETURN;) {
    flag = ARKodeEvolve(mem, g->until, y, &t, ARK_ONE_STEP);
    if (flag < 0) give_up("the integration failed with", g->solver);
    for (; verbose && marks < (int)(t / g->until * MARKS); marks++)
      fputc('#', stderr);
  }
  const double seconds = clock_seconds(g->settings) - g->start;
  set_limit(g, 0);
  if (verbose) fputs("]\n", stderr);
  report(g, mem, y, seconds);
  if (verbose < 2) return;
  CHECK(ARKodePrintAllStats(mem, stdout, SUN_OUTPUTFORMAT_TABLE));
  if (!g->swapped) return;
  CHECK(SUNLinSol_AMFPrintSplit(LS, stdout));
  CHECK(SUNLinSol_AMFPrintStats(LS, stdout));
}
