/* Step 3 of docs/tutorial.md: a convergence study with fixed steps. */

#include <arkamf/study.h>

#include "model.h"

/* The study calls this for each run, and frees what it makes. */
static int build(const char* form, int corrections, N_Vector y, void** mem,
                 SUNLinearSolver* LS, SUNMatrix* A, void* model) {
  (void)form, (void)corrections;
  *mem = ARKStepCreate(growth, diffusion, 0, y, y->sunctx);
  *A = SUNMatrix_AMFFromRhs(y, diffusion, y->sunctx);
  *LS = SUNLinSol_AMF(y, *A, y->sunctx);
  return ARKodeSetUserData(*mem, model) ||
         ARKAMFSetLinearSolver(*mem, *LS, *A) || ARKodeSetLinear(*mem, 0);
}

int main(int argc, char* argv[]) {
  SUNContext ctx = NULL;
  check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  Model model;
  N_Vector y = model_start(argc, argv, &model, ctx);

  const long steps[] = {40, 80, 160};
  const int corrections[] = {0, 1};
  ARKAMFStudy study = ARKAMFStudyCreate(build, &model, y, 1, ctx);
  check(ARKAMFStudySetMethods(study, "LIRK4"));
  check(ARKAMFStudySetCorrections(study, 2, corrections));
  check(ARKAMFStudyRunSteps(study, 3, steps));
  check(ARKAMFStudyPrint(study, ARKAMF_PRINT_TABLE, stdout));

  ARKAMFStudyFree(&study);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
