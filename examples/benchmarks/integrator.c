#include "integrator.h"

#include <string.h>

#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#ifdef BENCH_HAVE_LSRKSTEP
#include <arkode/arkode_lsrkstep.h>
#endif

#include "transforms.h"

static bool uses(const Integrator* it, const char* solver) {
  return setting_is(it->settings, "solver", solver);
}

static double number(const Integrator* it, const char* key) {
  return setting_number(it->settings, key);
}

static int count(const Integrator* it, const char* key) {
  return setting_count(it->settings, key);
}

/* ---- Linear solvers ------------------------------------------------------ */

static int sparse_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                           void* model, N_Vector tmp1, N_Vector tmp2,
                           N_Vector tmp3) {
  return problem_jacobian(t, y, fy, J, ((Model*)model)->problem, tmp1, tmp2,
                          tmp3);
}

static SUNMatrix sparse_matrix(const Integrator* it) {
  REQUIRE(!it->model->coefficient);
  return problem_sparse_matrix(it->model->problem, it->y->sunctx);
}

static void attach_amf(Integrator* it) {
  const bool sparse = setting_is(it->settings, "matrix", "sparse");
  if (sparse)
    it->A = sparse_matrix(it);
  else if (setting_is(it->settings, "matrix", "split"))
    it->A = model_split_matrix(it->model, it->y);
  else if (setting_is(it->settings, "matrix", "rhs"))
    it->A = SUNMatrix_AMFFromRhs(it->y, model_fi, it->y->sunctx);
  REQUIRE(it->A);
  it->S = SUNLinSol_AMF(it->y, it->A, it->y->sunctx);
  CHECK(ARKAMFSetLinearSolver(it->arkode, it->S, it->A));
  if (sparse) CHECK(ARKodeSetJacFn(it->arkode, sparse_jacobian));
  if (setting_is(it->settings, "newton", "amf")) {
    it->newton = SUNNonlinSol_AMF(it->y, it->S, model_fi, it->y->sunctx);
    CHECK(ARKodeSetNonlinearSolver(it->arkode, it->newton));
  }
  CHECK(SUNLinSol_AMFSetToleranceFactor(it->S, number(it, "epslin")));
  if (!setting_is(it->settings, "k", "auto"))
    CHECK(SUNLinSol_AMFSetCorrections(it->S, count(it, "k")));
}

static void attach_klu(Integrator* it) {
  enum { AMD_ORDERING = 0 };
  it->A = sparse_matrix(it);
  it->S = SUNLinSol_KLU(it->y, it->A, it->y->sunctx);
  REQUIRE(it->S);
  CHECK(SUNLinSol_KLUSetOrdering(it->S, AMD_ORDERING));
  CHECK(ARKodeSetLinearSolver(it->arkode, it->S, it->A));
  CHECK(ARKodeSetJacFn(it->arkode, sparse_jacobian));
}

static void create_krylov(Integrator* it, bool symmetric) {
  const char* name = setting_text(it->settings, "precondition");
  if (strcmp(name, "jacobi") == 0) it->preconditioner = &jacobi_preconditioner;
#ifdef BENCH_HAVE_HYPRE
  if (strcmp(name, "pfmg") == 0) it->preconditioner = &pfmg_preconditioner;
#endif
  if (it->preconditioner)
    it->model->preconditioner =
        it->preconditioner->create(it->model, it->settings, it->y);
  else if (strcmp(name, "none") != 0)
    give_up("this build has no such preconditioner", name);
  it->S = (symmetric ? SUNLinSol_PCG : SUNLinSol_SPGMR)(
      it->y, it->preconditioner ? SUN_PREC_RIGHT : SUN_PREC_NONE,
      count(it, "krylov"), it->y->sunctx);
  REQUIRE(it->S);
}

static void attach_pcg(Integrator* it) {
  create_krylov(it, true);
  CHECK(ARKodeSetLinearSolver(it->arkode, it->S, NULL));
  CHECK(ARKodeSetEpsLin(it->arkode, number(it, "epslin")));
  if (count(it, "times"))
    CHECK(ARKodeSetJacTimes(it->arkode, NULL, model_times));
  if (it->preconditioner)
    CHECK(ARKodeSetPreconditioner(it->arkode, it->preconditioner->setup,
                                  it->preconditioner->solve));
}

#ifdef BENCH_HAVE_FFTW
static void attach_transforms(Integrator* it) {
  it->S = transforms_solver(it->model, it->arkode, it->y->sunctx);
  CHECK(ARKodeSetLinearSolver(it->arkode, it->S, NULL));
}
#endif

/* ---- Integrators --------------------------------------------------------- */

/* A name such as ARK436L2SA_DIRK_6_3_4 brings its explicit twin where needed.
 */
static void set_tables(const Integrator* it, bool has_fe) {
  const char* name = setting_text(it->settings, "table");
  if (strcmp(name, "default") == 0) return;
  if (strncmp(name, "LIRK", 4) == 0) {
    CHECK(
        (has_fe ? ARKAMFSetMethod : ARKAMFSetImplicitMethod)(it->arkode, name));
    return;
  }
  char implicit[64];
  char explicit[64] = "ARKODE_ERK_NONE";
  snprintf(implicit, sizeof implicit, "ARKODE_%s", name);
  const char* middle = strstr(name, "_DIRK_");
  if (has_fe && middle)
    snprintf(explicit, sizeof explicit, "ARKODE_%.*s_ERK_%s",
             (int)(middle - name), name, middle + strlen("_DIRK_"));
  CHECK(ARKStepSetTableName(it->arkode, implicit, explicit));
}

static void create_arkstep(Integrator* it) {
  const bool has_fe =
      it->model->coefficient || it->model->problem->kind->reaction;
  it->arkode = ARKStepCreate(has_fe ? model_fe : NULL, model_fi, 0, it->y,
                             it->y->sunctx);
  CHECK(ARKodeSetUserData(it->arkode, it->model));
  set_tables(it, has_fe);
  /* No output is taken between steps. */
  CHECK(ARKodeSetInterpolantDegree(it->arkode, 3));
  if (count(it, "linear")) CHECK(ARKodeSetLinear(it->arkode, 0));
  CHECK(ARKodeSetDeduceImplicitRhs(it->arkode, count(it, "deduce")));
  CHECK(ARKodeSetPredictorMethod(it->arkode, count(it, "predictor")));
  if (uses(it, "amf"))
    attach_amf(it);
  else if (uses(it, "klu"))
    attach_klu(it);
  else if (uses(it, "pcg"))
    attach_pcg(it);
#ifdef BENCH_HAVE_FFTW
  else if (uses(it, "fftw"))
    attach_transforms(it);
#endif
  else
    give_up("this build has no such solver",
            setting_text(it->settings, "solver"));
}

static void create_explicit(Integrator* it) {
  it->arkode = ARKStepCreate(model_rhs, NULL, 0, it->y, it->y->sunctx);
  CHECK(ARKodeSetUserData(it->arkode, it->model));
  CHECK(ARKodeSetOrder(it->arkode, count(it, "order")));
}

#ifdef BENCH_HAVE_LSRKSTEP
static int dominant_eigenvalue(sunrealtype t, N_Vector y, N_Vector f,
                               sunrealtype* real, sunrealtype* imaginary,
                               void* model, N_Vector tmp1, N_Vector tmp2,
                               N_Vector tmp3) {
  (void)t, (void)y, (void)f, (void)tmp1, (void)tmp2, (void)tmp3;
  const double reaction_bound = 50; /* of every problem here */
  const Model* m = model;
  *real = -(m->radius + reaction_bound);
  *imaginary = 0;
  return 0;
}

static void create_stabilized(Integrator* it) {
  enum { NEVER_AGAIN = 0, MANY_STAGES = 10000 };
  it->arkode = LSRKStepCreateSTS(model_rhs, 0, it->y, it->y->sunctx);
  CHECK(ARKodeSetUserData(it->arkode, it->model));
  CHECK(LSRKStepSetSTSMethod(it->arkode, uses(it, "rkc") ? ARKODE_LSRK_RKC_2
                                                         : ARKODE_LSRK_RKL_2));
  CHECK(LSRKStepSetDomEigFn(it->arkode, dominant_eigenvalue));
  CHECK(LSRKStepSetDomEigFrequency(it->arkode, NEVER_AGAIN));
  CHECK(LSRKStepSetMaxNumStages(it->arkode, MANY_STAGES));
}
#endif

static void create_cvode(Integrator* it) {
  void* mem = it->cvode = CVodeCreate(CV_BDF, it->y->sunctx);
  CHECK(CVodeInit(mem, model_rhs, 0, it->y));
  CHECK(CVodeSetUserData(mem, it->model));
  CHECK(CVodeSStolerances(mem, number(it, "tol"), number(it, "tol")));
  CHECK(CVodeSetStopTime(mem, number(it, "until")));
  CHECK(CVodeSetMaxOrd(mem, count(it, "order")));
  create_krylov(it, false);
  CHECK(CVodeSetLinearSolver(mem, it->S, NULL));
  CHECK(CVodeSetEpsLin(mem, number(it, "epslin")));
  if (count(it, "times")) CHECK(CVodeSetJacTimes(mem, NULL, model_times));
  if (it->preconditioner)
    CHECK(CVodeSetPreconditioner(mem, it->preconditioner->setup,
                                 it->preconditioner->solve));
}

static void set_arkode_steps(const Integrator* it) {
  const double until = number(it, "until");
  CHECK(ARKodeSStolerances(it->arkode, number(it, "tol"), number(it, "tol")));
  if (count(it, "steps") > 0) {
    /* A stop time would shorten the last step by rounding, and KLU would
     * factor again. */
    CHECK(ARKodeSetFixedStep(it->arkode, until / count(it, "steps")));
    return;
  }
  CHECK(ARKodeSetStopTime(it->arkode, until));
  CHECK(ARKodeSetInitStep(it->arkode, number(it, "first")));
  CHECK(ARKodeSetFixedStepBounds(it->arkode, 1, number(it, "hold")));
  if (number(it, "safety") > 0)
    CHECK(ARKodeSetSafetyFactor(it->arkode, number(it, "safety")));
}

Integrator integrator_create(const Setting* settings, Model* model,
                             N_Vector y) {
  Integrator it = {.settings = settings, .model = model, .y = y};
  if (uses(&it, "cvode"))
    create_cvode(&it);
  else if (uses(&it, "erk"))
    create_explicit(&it);
#ifdef BENCH_HAVE_LSRKSTEP
  else if (uses(&it, "rkc") || uses(&it, "rkl"))
    create_stabilized(&it);
#endif
  else
    create_arkstep(&it);
  if (it.arkode) set_arkode_steps(&it);
  return it;
}

double integrator_step(Integrator* it) {
  const double until = number(it, "until");
  double t = 0;
  if (it->cvode)
    CHECK(CVode(it->cvode, until, it->y, &t, CV_ONE_STEP));
  else
    CHECK(ARKodeEvolve(it->arkode, until, it->y, &t, ARK_ONE_STEP));
  return t;
}

long integrator_iterations(const Integrator* it) {
  long iterations = 0;
  if (uses(it, "amf"))
    CHECK(SUNLinSol_AMFGetCount(it->S, ARKAMF_COUNT_SWEEPS, &iterations));
  else if (it->cvode)
    CHECK(CVodeGetNumLinIters(it->cvode, &iterations));
  else if (it->S)
    CHECK(ARKodeGetNumLinIters(it->arkode, &iterations));
  return iterations;
}

void integrator_free(Integrator* it) {
  if (it->preconditioner)
    it->preconditioner->destroy(it->model->preconditioner);
  CVodeFree(&it->cvode);
  ARKodeFree(&it->arkode);
  SUNNonlinSolFree(it->newton);
  SUNLinSolFree(it->S);
  SUNMatDestroy(it->A);
}
