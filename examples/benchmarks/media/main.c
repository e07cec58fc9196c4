/* Times one run of ARKStep on a rough medium, from the making of the integrator
 * to its last step.
 *
 * The run stops at four equally spaced times. Its error is the largest L2
 * distance of u from a reference at these, relative to the reference's largest
 * norm. That hangs less on the luck of one short step than the error at the
 * end. */

#include <math.h>
#include <stdlib.h>

#include "base/compat.h"
#include "simulation.h"
#include "with_hypre.h"

enum { REPORTS = 4 };

static Setting settings[] = {
    {"problem", "rock", "rock, inclusions, reservoir or swirl: see medium.h"},
    {"size", "64", "cells along each axis"},
    {"axes", "2", "2 or 3"},
    {"file", "", "reservoir: its cells"},
    {"courant", "400", "swirl: the Courant number of a usual step"},
    {"until", "0.2", "end time; the wells' schedule is stretched over it"},
#ifdef BENCH_HAVE_HYPRE
    {"solver", "amf", "one of amf, klu; a Krylov solver with amg, pfmg or smg"},
#else
    {"solver", "amf", "one of amf, klu"},
#endif
    {"vector", "tuned", "plain, fused (by SUNDIALS) or tuned"},
    {"threads", "1", "more than 1 takes an OpenMP vector"},
    {"tol", "1e-5", "relative and absolute tolerance"},
    {"table", "", "one of ARKODE's, as ESDIRK436L2SA_6_3_4; else its default"},
    {"first", "0.01", "first step, as a share of the run"},
    {"hold", "0", "keep the step until it could grow by this factor"},
    {"steps", "0", "fixed steps; 0 adapts"},
    {"most", "0", "end after so many steps, and measure no error"},
    {"limit", "1e9", "seconds; give up past them, or at half their pace"},
    {"matrix", "rhs", "amf: found from rhs, or from a sparse matrix"},
    {"cells", "all", "amf: or inside, which stores no frozen cells"},
    {"deduce", "1", "peers: deduce implicit slopes"},
    {"predictor", "0", "peers: ARKStep's predictor"},
    {"gmres", "0", "the dimension of GMRES; 0 takes PCG"},
    {"epslin", "0", "factor of the Krylov tolerance; 0 is the default"},
    {"reuse", "2", "keep a set-up while gamma is within this factor"},
    {"smoothing", "1", "multigrid: sweeps before and after the coarse grid"},
    {"strength", "0.25", "amg: threshold of a strong link"},
    {"coarsening", "10", "amg: hypre's number; 10 is HMIS"},
    {"interpolation", "6", "amg: hypre's number; 6 is extended+i"},
    {"entries", "4", "amg: the most in a row of the interpolation"},
    {"aggressive", "0", "amg: levels of aggressive coarsening"},
    {"restriction", "0", "amg: 1 or 2 for AIR of that distance"},
    {"coarse_first", "0", "amg: relax coarse and fine points apart"},
    {"galerkin", "1", "pfmg: 0 keeps the stencil on coarse grids"},
    {"relaxation", "1", "pfmg: hypre's number of the smoother"},
    {"skip", "0", "pfmg: skip relaxation on some grids"},
    {"reference", "", "file to measure the error against"},
    {"save", "", "file to write the solutions to"},
    {"verbose", "0", "amf: print its split and statistics"},
    {"clock", "wall", "or cpu, for one thread on a busy machine"},
    {NULL, NULL, NULL}};

typedef struct {
  FILE *reference, *save; /* or NULL */
  double seconds;
  double first_step; /* with the set-up */
  double t;
  long steps;
  double distance, norm; /* the largest squares */
} Run;

static FILE* open_named(const char* key, const char* mode) {
  const char* path = setting_text(settings, key);
  FILE* file = *path ? fopen(path, mode) : NULL;
  if (*path && !file) give_up("cannot open", path);
  return file;
}

static void refuse_reference(void) {
  give_up("does not hold this problem's solution",
          setting_text(settings, "reference"));
}

static void record(const Simulation* sim, Run* run) {
  double distance = 0, norm = 0;
  for (size_t i = 0; i < sim->L.size; i++) {
    const double u = simulation_value(sim, i);
    double truth = 0;
    if (run->save) REQUIRE(fwrite(&u, sizeof u, 1, run->save) == 1);
    if (run->reference && fread(&truth, sizeof truth, 1, run->reference) != 1)
      refuse_reference();
    distance += (u - truth) * (u - truth);
    norm += truth * truth;
  }
  REQUIRE(isfinite(distance));
  run->distance = fmax(run->distance, distance);
  run->norm = fmax(run->norm, norm);
}

/* Past the limit; or past a quarter of it, at a pace that would take twice it.
 */
static bool is_too_slow(const Run* run, double until) {
  const double share = fmin(1, fmax(0.25, 2 * run->t / until));
  return run->seconds > share * setting_number(settings, "limit");
}

/* Returns why the run ended early, or NULL. */
static const char* integrate(Simulation* sim, Run* run) {
  const long most = setting_count(settings, "most");
  double start = clock_seconds(settings);
  simulation_start(sim);
  for (int report = 1; report <= REPORTS; report++) {
    const double stop = sim->medium->until * report / REPORTS;
    CHECK(ARKodeSetStopTime(sim->arkode, stop));
    while (run->t < stop * (1 - 1e-10)) {
      if (is_too_slow(run, sim->medium->until)) return "limit";
      if (most > 0 && run->steps == most) return "most";
      const int flag =
          ARKodeEvolve(sim->arkode, stop, sim->y, &run->t, ARK_ONE_STEP);
      const double now = clock_seconds(settings);
      run->seconds += now - start;
      start = now;
      if (flag < 0) return "failure";
      if (run->steps++ == 0) run->first_step = run->seconds;
    }
    record(sim, run);
    start = clock_seconds(settings);
  }
  if (run->reference && fgetc(run->reference) != EOF) refuse_reference();
  return NULL;
}

static long amf_count(const Simulation* sim, ARKAMFCount which) {
  long count = 0;
  CHECK(SUNLinSol_AMFGetCount(sim->S, which, &count));
  return count;
}

static void print_amf_work(const Simulation* sim) {
  const long solves = amf_count(sim, ARKAMF_COUNT_SOLVES);
  const long sweeps = amf_count(sim, ARKAMF_COUNT_SWEEPS);
  const long coarse = amf_count(sim, ARKAMF_COUNT_COARSE_SOLVES);
  printf(" solves=%ld failed_solves=%ld sweeps=%ld sweeps_a_solve=%.1f "
         "coarse_solves=%ld cycles_a_coarse_solve=%.1f vectors=%.1f",
         solves, amf_count(sim, ARKAMF_COUNT_FAILED_SOLVES), sweeps,
         (double)sweeps / (double)solves, coarse,
         (double)amf_count(sim, ARKAMF_COUNT_COARSE_CYCLES) /
             fmax((double)coarse, 1),
         reported_vectors(sim->S, sim->A, sim->y));
}

static void print_peer_work(const Simulation* sim) {
  long solves = 0, iterations = 0, setups = sim->setups;
  CHECK(ARKodeGetNumNonlinSolvIters(sim->arkode, &solves));
  CHECK(ARKodeGetNumLinIters(sim->arkode, &iterations));
  if (!sim->multigrid) CHECK(ARKodeGetNumLinSolvSetups(sim->arkode, &setups));
  printf(" solves=%ld iterations=%ld setups=%ld", solves, iterations, setups);
}

static void print_results(const Simulation* sim, const Run* run,
                          const char* ended) {
  const Medium* medium = sim->medium;
  printf("seconds=%.4g", run->seconds);
  if (ended)
    printf(" ended=%s reached=%.2f", ended, run->t / medium->until);
  else if (run->reference)
    printf(" error=%.3e", sqrt(run->distance / run->norm));
  printf(" steps=%ld", run->steps);
  if (medium->crossings != 0)
    printf(" mean_courant=%.0f",
           medium->crossings * run->t / (double)run->steps);
  const bool amf = setting_is(settings, "solver", "amf");
  (amf ? print_amf_work : print_peer_work)(sim);
  printf(" first_step=%.4g unknowns=%zu peak_mb=%.1f\n", run->first_step,
         (size_t)N_VGetLength(sim->y), peak_megabytes());
  if (amf && setting_count(settings, "verbose")) {
    fflush(stdout);
    CHECK(SUNLinSol_AMFPrintSplit(sim->S, stderr));
    CHECK(SUNLinSol_AMFPrintStats(sim->S, stderr));
  }
}

int main(int argc, char** argv) {
  settings_read(settings, argc, argv);
  SUNContext sunctx = NULL;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &sunctx));
  Medium medium = medium_create(settings);
  Simulation sim;
  simulation_prepare(&sim, settings, &medium, sunctx);
  const bool hypre = sim.multigrid != NULL;
  if (hypre) start_hypre();

  Run run = {.reference = open_named("reference", "rb"),
             .save = open_named("save", "wb")};
  const char* ended = integrate(&sim, &run);
  print_results(&sim, &run, ended);
  if (run.save && ended) give_up("an unfinished run is no reference", ended);
  if (run.save) REQUIRE(fclose(run.save) == 0);
  if (run.reference) fclose(run.reference);

  simulation_free(&sim);
  medium_free(&medium);
  SUNContext_Free(&sunctx);
  if (hypre) stop_hypre();
  return EXIT_SUCCESS;
}
