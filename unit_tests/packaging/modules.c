/* A program, in C and in C++, that calls the modules of SUNDIALS which come
 * with arkamf's flags. It fails if its headers and libraries do not match. */

#include <string.h>

#include <arkamf/arkamf.h>
#include <nvector/nvector_serial.h>
#include <sundials/sundials_version.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#ifdef SUNDIALS_NVECTOR_OPENMP
#include <nvector/nvector_openmp.h>
#endif
#ifdef ARKAMF_HAVE_MPI
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>
#endif

enum { N = 4 };

/* Frees S and A, and counts a failure unless S was made. */
static int release(SUNLinearSolver S, SUNMatrix A) {
  const int failures = !S;
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  return failures;
}

static int try_solvers(N_Vector y, SUNContext ctx) {
  SUNMatrix band = SUNBandMatrix(N, 1, 1, ctx);
  SUNMatrix dense = SUNDenseMatrix(N, N, ctx);
  SUNMatrix sparse = SUNSparseFromBandMatrix(band, 0, 0);
  SUNMatrix split = SUNMatrix_AMF(y, ctx);
  return release(SUNLinSol_Band(y, band, ctx), band) +
         release(SUNLinSol_Dense(y, dense, ctx), dense) +
         release(SUNLinSol_KLU(y, sparse, ctx), sparse) +
         release(SUNLinSol_AMF(y, split, ctx), split) +
         release(SUNLinSol_SPGMR(y, SUN_PREC_NONE, 0, ctx), NULL);
}

int main(int argc, char** argv) {
  char version[32];
  SUNDIALSGetVersion(version, (int)sizeof version);
  printf("%s: headers of SUNDIALS %s, library %s\n", argv[argc - 1],
         SUNDIALS_VERSION, version);
  if (strcmp(version, SUNDIALS_VERSION) != 0) return 1;

  SUNContext ctx = NULL;
#ifdef SUN_COMM_NULL
  SUNContext_Create(SUN_COMM_NULL, &ctx);
#else
  SUNContext_Create(NULL, &ctx);
#endif
  N_Vector y = N_VNew_Serial(N, ctx);
  int failures = try_solvers(y, ctx);
  N_VDestroy(y);
#ifdef SUNDIALS_NVECTOR_OPENMP
  y = N_VNew_OpenMP(N, 1, ctx);
  failures += N_VGetLength(y) != N;
  N_VDestroy(y);
#endif
#ifdef ARKAMF_HAVE_MPI
  /* These calls work without MPI_Init. */
  int started = 1;
  MPI_Initialized(&started);
  failures += started +
              (N_VGetVectorID_Parallel(NULL) != SUNDIALS_NVEC_PARALLEL) +
              (N_VGetVectorID_MPIPlusX(NULL) != SUNDIALS_NVEC_MPIPLUSX);
#endif
  SUNContext_Free(&ctx);
  return failures;
}
