# Swaps arkamf into SUNDIALS' ark_heat2D_p.cpp, as docs/mpi.md shows.
s|^#include "mpi.h".*|#include <arkamf/mpi.h>|
/^  int prectype =/i\
  SUNMatrix A = SUNMatrix_AMFFromRhs(u, f, ctx);\
  sunindextype points[] = {udata->nx_loc, udata->ny_loc};\
  if (SUNMatrix_AMFSetGridMPI(A, udata->comm_c, 2, points, NULL, 1, ARKAMF_INTERLEAVED)) return 1;
s|SUNLinSol_PCG(u, .*|SUNLinSol_AMF(u, A, ctx);|
s|ARKStepSetLinearSolver(arkode_mem, LS, NULL)|ARKAMFSetLinearSolver(arkode_mem, LS, A)|
/^  SUNLinSolFree(LS);/a\
  SUNMatDestroy(A);
