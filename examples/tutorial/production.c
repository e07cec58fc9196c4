/* Step 4 of docs/tutorial.md: an adaptive run, with no Jacobian function. */

#include <arkamf/arkamf.h>

#include "model.h"

int main(int argc, char* argv[]) {
  SUNContext ctx = NULL;
  check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  Model model;
  N_Vector y = model_start(argc, argv, &model, ctx);

  check(ARKAMFTuneVector(y));
  void* mem = ARKStepCreate(growth, diffusion, 0, y, ctx);
  SUNMatrix A = SUNMatrix_AMFFromRhs(y, diffusion, ctx);
  SUNLinearSolver LS = SUNLinSol_AMF(y, A, ctx);
  SUNNonlinearSolver NLS = SUNNonlinSol_AMF(y, LS, diffusion, ctx);
  check(ARKodeSetUserData(mem, &model));
  check(ARKAMFSetLinearSolver(mem, LS, A));
  check(ARKodeSetNonlinearSolver(mem, NLS));
  check(ARKodeSetLinear(mem, 0));
  check(ARKodeSStolerances(mem, 1e-5, 1e-8));
  model_run(mem, y);
  check(SUNLinSol_AMFPrintStats(LS, stdout));

  ARKodeFree(&mem);
  SUNNonlinSolFree(NLS);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
