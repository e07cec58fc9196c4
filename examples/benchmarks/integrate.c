/* Times one integration, from the making of the integrator to its last step.
 *
 * The error is an L2 norm, relative to the solution at the end. Where the ODE
 * system has a closed form it is the largest over all steps, which does not
 * hang on the luck of a short last step. Else it is taken at the end, against a
 * file that an accurate run has saved. */

#include <math.h>
#include <stdlib.h>

#include "integrator.h"
#include "transforms.h"
#include "with_hypre.h"

#ifdef BENCH_HAVE_FFTW
#define EXACT_SOLVERS "klu, fftw"
#else
#define EXACT_SOLVERS "klu"
#endif

static Setting settings[] = {
    {"problem", "brusselator2", "see model.h"},
    {"size", "199", "points along each axis"},
    {"until", "1", "end time"},
    {"solver", "amf", "amf, " EXACT_SOLVERS ", pcg; cvode; rkc, rkl; erk"},
    {"vector", "tuned", "plain, fused (by SUNDIALS) or tuned"},
    {"threads", "1", "of an OpenMP vector and the right-hand sides"},
    {"tol", "1e-6", "relative and absolute tolerance"},
    {"steps", "0", "fixed steps; 0 adapts"},
    {"first", "0", "first step; 0 leaves it to ARKODE"},
    {"hold", "1", "keep the step until it could grow by this factor"},
    {"safety", "0", "the step controller's factor; 0 is the default"},
    {"table", "default", "or LIRK4, or ARKODE's, as ARK436L2SA_DIRK_6_3_4"},
    {"order", "5", "of erk, and the highest of cvode"},
    {"linear", "1", "tell ARKStep that fi is linear"},
    {"deduce", "1", "deduce implicit slopes"},
    {"predictor", "0", "ARKStep's predictor"},
    {"matrix", "rhs", "amf: found from rhs or sparse, or given split"},
    {"newton", "amf", "amf: SUNNonlinSol_AMF, or ARKODE's own"},
    {"k", "auto", "amf: corrections"},
    {"epslin", "0", "factor of the linear tolerance; 0 is the default"},
    {"krylov", "2000", "most iterations of pcg, dimension for cvode"},
    {"times", "1", "apply L itself, not a difference quotient"},
    {"precondition", "none", "none, jacobi or pfmg"},
    {"relaxation", "2", "pfmg: hypre's number of the smoother"},
    {"smoothing", "1", "pfmg: sweeps before and after the coarse grid"},
    {"reference", "", "file to measure the error against"},
    {"save", "", "file to write the solution to"},
    {"verbose", "0", "amf: print its split and statistics"},
    {"clock", "wall", "or cpu, for one thread on a busy machine"},
    {NULL, NULL, NULL}};

/* Overwrites truth. */
static double distance(N_Vector y, N_Vector truth) {
  N_VLinearSum(1, y, -1, truth, truth);
  return sqrt(N_VDotProd(truth, truth));
}

typedef struct {
  double seconds;
  double first_step; /* with the set-up */
  double distance;   /* from the closed form */
  long steps;
} Run;

static Run integrate(Integrator* it, Model* model, N_Vector y, N_Vector truth) {
  const double end = setting_number(settings, "until") * (1 - 1e-10);
  Run run = {0};
  double start = clock_seconds(settings);
  *it = integrator_create(settings, model, y);
  double t = 0;
  while (t < end) {
    t = integrator_step(it);
    run.seconds += clock_seconds(settings) - start;
    if (run.steps++ == 0) run.first_step = run.seconds;
    if (model_solution(model, t, truth))
      run.distance = fmax(run.distance, distance(y, truth));
    start = clock_seconds(settings);
  }
  REQUIRE(isfinite(N_VDotProd(y, y)));
  return run;
}

static void report(const Integrator* it, Run run, N_Vector truth) {
  printf("seconds=%.4g", run.seconds);
  const bool from_file = transfer_vector(settings, "reference", false, truth);
  if (from_file ||
      model_solution(it->model, setting_number(settings, "until"), truth)) {
    const double norm = sqrt(N_VDotProd(truth, truth));
    printf(" error=%.3e",
           (from_file ? distance(it->y, truth) : run.distance) / norm);
  }
  printf(" steps=%ld iterations=%ld first_step=%.4g unknowns=%zu peak_mb=%.1f",
         run.steps, integrator_iterations(it), run.first_step,
         it->model->problem->length, peak_megabytes());
  const bool amf = setting_is(settings, "solver", "amf");
  if (amf) printf(" vectors=%.2f", reported_vectors(it->S, it->A, it->y));
  printf("\n");
  if (amf && setting_count(settings, "verbose")) {
    CHECK(SUNLinSol_AMFPrintSplit(it->S, stderr));
    CHECK(SUNLinSol_AMFPrintStats(it->S, stderr));
  }
}

int main(int argc, char** argv) {
  settings_read(settings, argc, argv);
  REQUIRE(setting_number(settings, "until") > 0);
  const bool hypre = setting_is(settings, "precondition", "pfmg");
  if (hypre) start_hypre();
  SUNContext sunctx = NULL;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &sunctx));
  Model model;
  model_create(&model, setting_text(settings, "problem"),
               (size_t)setting_count(settings, "size"));
  model.problem->threads = model.operator_only->threads =
      setting_count(settings, "threads");
  N_Vector y = create_vector(settings, model.problem->length, sunctx);
  N_Vector truth = N_VClone(y);
  REQUIRE(truth);
  model_initial(&model, y);
#ifdef BENCH_HAVE_FFTW
  if (setting_is(settings, "solver", "fftw")) transforms_rehearse(&model);
#endif

  Integrator integrator;
  const Run run = integrate(&integrator, &model, y, truth);
  report(&integrator, run, truth);
  transfer_vector(settings, "save", true, y);

  integrator_free(&integrator);
  N_VDestroy(truth);
  N_VDestroy(y);
  model_free(&model);
  SUNContext_Free(&sunctx);
  if (hypre) stop_hypre();
  return EXIT_SUCCESS;
}
