/* Step 1 of docs/tutorial.md: the program as it was, with KLU. */

#include <sunlinsol/sunlinsol_klu.h>

#include "model.h"

int main(int argc, char* argv[]) {
  SUNContext ctx = NULL;
  check(SUNContext_Create(SUN_COMM_NULL, &ctx));
  Model model;
  N_Vector y = model_start(argc, argv, &model, ctx);

  void* mem = ARKStepCreate(growth, diffusion, 0, y, ctx);
  const sunindextype size = N_VGetLength(y);
  SUNMatrix A = SUNSparseMatrix(size, size, 5 * size, SUN_CSR_MAT, ctx);
  SUNLinearSolver LS = SUNLinSol_KLU(y, A, ctx);
  check(ARKodeSetUserData(mem, &model));
  check(ARKodeSetLinearSolver(mem, LS, A));
  check(ARKodeSetJacFn(mem, jacobian));
  check(ARKodeSetLinear(mem, 0));
  check(ARKodeSStolerances(mem, 1e-5, 1e-8));
  model_run(mem, y);

  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return 0;
}
