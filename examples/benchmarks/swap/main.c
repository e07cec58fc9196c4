/* Times a program in which only the linear solver is swapped, from the making
 * of the integrator to its last step. The linear model runs under ARKStep with
 * a sparse Jacobian, and the others under CVODE with none.
 *
 * The error is an L2 norm at the end, relative to a solution that an accurate
 * run has saved. */

#include <math.h>
#include <stdlib.h>

#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "base/compat.h"
#include "fields.h"

static Setting settings[] = {
    {"problem", "plate", "plate, porous, spots or cardiac"},
    {"size", "96", "cells along the first axis"},
    {"rows", "0", "cells along the second; 0 for as many"},
    {"solver", "amf", "amf gmres; for the plate, klu"},
    {"vector", "plain", "plain, fused (by SUNDIALS) or tuned"},
    {"threads", "1", "more than 1 takes an OpenMP vector"},
    {"tol", "1e-5", "relative and absolute tolerance"},
    {"krylov", "5", "gmres: the dimension"},
    {"epslin", "0", "gmres: factor of the linear tolerance; 0 is the default"},
    {"reference", "", "file to measure the error against"},
    {"save", "", "file to write the solution to"},
    {"verbose", "0", "print the statistics, and AMF's split"},
    {"clock", "wall", "or cpu, for one thread on a busy machine"},
    {NULL, NULL, NULL}};

typedef struct {
  SUNMatrix A;
  SUNLinearSolver S;
  double seconds;
  long steps, setups;
} Run;

enum { UNLIMITED_STEPS = -1, AMD_ORDERING = 0, ENTRIES_PER_ROW = 5 };

static void create_solver(const Field* field, N_Vector y, Run* run) {
  const sunindextype n = N_VGetLength(y);
  if (setting_is(settings, "solver", "gmres")) {
    run->S = SUNLinSol_SPGMR(y, SUN_PREC_NONE,
                             setting_count(settings, "krylov"), y->sunctx);
    return;
  }
  run->A =
      field->kind->jacobian
          ? SUNSparseMatrix(n, n, ENTRIES_PER_ROW * n, SUN_CSR_MAT, y->sunctx)
          : SUNMatrix_AMFFromRhs(y, field->kind->rhs, y->sunctx);
  if (setting_is(settings, "solver", "amf")) {
    run->S = SUNLinSol_AMF(y, run->A, y->sunctx);
  } else if (setting_is(settings, "solver", "klu") && field->kind->jacobian) {
    run->S = SUNLinSol_KLU(y, run->A, y->sunctx);
    CHECK(SUNLinSol_KLUSetOrdering(run->S, AMD_ORDERING));
  }
}

static void run_arkstep(Field* field, N_Vector y, Run* run) {
  const double tol = setting_number(settings, "tol");
  void* mem = ARKStepCreate(NULL, field->kind->rhs, 0, y, y->sunctx);
  CHECK(ARKodeSetUserData(mem, field));
  CHECK(ARKodeSStolerances(mem, tol, tol));
  CHECK(ARKodeSetMaxNumSteps(mem, UNLIMITED_STEPS));
  CHECK(ARKodeSetStopTime(mem, field->kind->until));
  CHECK(ARKodeSetLinear(mem, 0));
  CHECK(ARKodeSetLinearSolver(mem, run->S, run->A));
  CHECK(run->A ? ARKodeSetJacFn(mem, field->kind->jacobian)
               : ARKodeSetEpsLin(mem, setting_number(settings, "epslin")));
  double t = 0;
  CHECK(ARKodeEvolve(mem, field->kind->until, y, &t, ARK_NORMAL));
  CHECK(ARKodeGetNumSteps(mem, &run->steps));
  CHECK(ARKodeGetNumLinSolvSetups(mem, &run->setups));
  if (setting_count(settings, "verbose"))
    CHECK(ARKodePrintAllStats(mem, stderr, SUN_OUTPUTFORMAT_TABLE));
  ARKodeFree(&mem);
}

static void run_cvode(Field* field, N_Vector y, Run* run) {
  const double tol = setting_number(settings, "tol");
  void* mem = CVodeCreate(CV_BDF, y->sunctx);
  CHECK(CVodeInit(mem, field->kind->rhs, 0, y));
  CHECK(CVodeSetUserData(mem, field));
  CHECK(CVodeSStolerances(mem, tol, tol));
  CHECK(CVodeSetMaxNumSteps(mem, UNLIMITED_STEPS));
  CHECK(CVodeSetStopTime(mem, field->kind->until));
  CHECK(CVodeSetLinearSolver(mem, run->S, run->A));
  CHECK(run->A ? CVodeSetJacFn(mem, SUNMatrix_AMFJacFn)
               : CVodeSetEpsLin(mem, setting_number(settings, "epslin")));
  double t = 0;
  CHECK(CVode(mem, field->kind->until, y, &t, CV_NORMAL));
  CHECK(CVodeGetNumSteps(mem, &run->steps));
  CHECK(CVodeGetNumLinSolvSetups(mem, &run->setups));
  if (setting_count(settings, "verbose"))
    CHECK(CVodePrintAllStats(mem, stderr, SUN_OUTPUTFORMAT_TABLE));
  CVodeFree(&mem);
}

static void report(const Run* run, N_Vector y) {
  printf("seconds=%.4g", run->seconds);
  N_Vector truth = N_VClone(y);
  REQUIRE(truth);
  if (transfer_vector(settings, "reference", false, truth)) {
    const double norm = sqrt(N_VDotProd(truth, truth));
    N_VLinearSum(1, y, -1, truth, truth);
    printf(" error=%.3e", sqrt(N_VDotProd(truth, truth)) / norm);
  }
  N_VDestroy(truth);
  printf(" steps=%ld setups=%ld peak_mb=%.1f\n", run->steps, run->setups,
         peak_megabytes());
  if (setting_is(settings, "solver", "amf") &&
      setting_count(settings, "verbose")) {
    CHECK(SUNLinSol_AMFPrintSplit(run->S, stderr));
    CHECK(SUNLinSol_AMFPrintStats(run->S, stderr));
  }
}

int main(int argc, char** argv) {
  settings_read(settings, argc, argv);
  SUNContext sunctx = NULL;
  CHECK(SUNContext_Create(SUN_COMM_NULL, &sunctx));
  const size_t nx = (size_t)setting_count(settings, "size");
  const size_t ny = (size_t)setting_count(settings, "rows");
  Field field =
      field_create(setting_text(settings, "problem"), nx, ny ? ny : nx);
  N_Vector y = create_vector(settings, field.length, sunctx);
  field_initial(&field, y);

  Run run = {0};
  const double start = clock_seconds(settings);
  create_solver(&field, y, &run);
  if (!run.S)
    give_up("this problem has no such solver",
            setting_text(settings, "solver"));
  (field.kind->jacobian ? run_arkstep : run_cvode)(&field, y, &run);
  run.seconds = clock_seconds(settings) - start;
  report(&run, y);
  transfer_vector(settings, "save", true, y);

  SUNLinSolFree(run.S);
  SUNMatDestroy(run.A);
  N_VDestroy(y);
  field_free(&field);
  SUNContext_Free(&sunctx);
  return EXIT_SUCCESS;
}
