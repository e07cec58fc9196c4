/* ARKAMFTuneVector: which vectors can be tuned, and with which kernels. */

#include <stdlib.h>

#include "base/version.h"
#include "vector/operations.h"

/* The name of a kind of vector that cannot be tuned, else NULL. */
static const char* refused_kind(N_Vector y) {
  switch (y->ops->nvgetvectorid ? N_VGetVectorID(y) : SUNDIALS_NVEC_CUSTOM) {
  case SUNDIALS_NVEC_OPENMP:
#ifndef ARKAMF_HAVE_OPENMP_VECTOR
    return "threaded (OpenMP, which this build of arkamf lacks)";
#endif
  case SUNDIALS_NVEC_SERIAL: return NULL;
  case SUNDIALS_NVEC_PTHREADS: return "Pthreads";
  case SUNDIALS_NVEC_PARALLEL: return "Parallel";
  case SUNDIALS_NVEC_MPIPLUSX: return "MPIPlusX";
  case SUNDIALS_NVEC_MANYVECTOR: return "nested or empty ManyVector";
  case SUNDIALS_NVEC_MPIMANYVECTOR: return "MPIManyVector";
  case SUNDIALS_NVEC_PARHYP: return "hypre";
  case SUNDIALS_NVEC_PETSC: return "PETSc";
  case SUNDIALS_NVEC_TRILINOS: return "Trilinos";
  case SUNDIALS_NVEC_CUSTOM: return "custom";
  default: return "device";
  }
}

int ARKAMFTuneVector(N_Vector y) {
  ARKAMF_TRY(arkamf_check_sundials());
  ARKAMF_REQUIRE(NULL, y);
  ArkamfLog log = {.sunctx = y->sunctx};
  ARKAMF_REQUIRE(&log, y->ops);
  const ArkamfSubvectors many = arkamf_subvectors(y);
  const ArkamfSubvectors leaves =
      many.count > 0 ? many : (ArkamfSubvectors){1, &y};
  const char* kind = NULL;
  for (size_t p = 0; p < leaves.count && !kind; p++)
    kind = refused_kind(leaves.vectors[p]);
  if (kind)
    return ARKAMF_FAIL(&log, ARKAMF_UNSUPPORTED,
                       "ARKAMFTuneVector: a %s vector cannot be tuned. Pass a "
                       "serial or OpenMP vector, or a ManyVector of those; "
                       "where another vector wraps such "
                       "vectors, tune those before it is made.",
                       kind);
  ArkamfIsa isa = ARKAMF_ISA_PORTABLE;
  if (!arkamf_isa_choose(&isa))
    return ARKAMF_FAIL(&log, ARKAMF_ILL_INPUT,
                       "ARKAMFTuneVector: ARKAMF_KERNELS=%s is unknown or not "
                       "available here. Unset it, or name a set up to %s.",
                       getenv("ARKAMF_KERNELS"),
                       arkamf_isa_name(arkamf_isa_best()));
  arkamf_install_operations(y, isa);
  return ARKAMF_SUCCESS;
}
