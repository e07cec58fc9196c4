/* What SUNDIALS' vector tests call in place of their own constructors. */

#include <arkamf/arkamf.h>
#include <nvector/nvector_openmp.h>
#include <nvector/nvector_serial.h>

static N_Vector tuned(N_Vector v) {
  if (ARKAMFTuneVector(v) == ARKAMF_SUCCESS) return v;
  N_VDestroy(v);
  return NULL;
}

N_Vector tuned_new_serial(sunindextype length, SUNContext sunctx) {
  return tuned(N_VNew_Serial(length, sunctx));
}

N_Vector tuned_new_openmp(sunindextype length, int threads, SUNContext sunctx) {
  return tuned(N_VNew_OpenMP(length, threads, sunctx));
}

/* Off, SUNDIALS builds the fused operations from the tuned plain ones. */
int tuned_fuse_serial(N_Vector v, sunbooleantype on) {
  return on ? ARKAMFTuneVector(v) : N_VEnableFusedOps_Serial(v, on);
}

int tuned_fuse_openmp(N_Vector v, sunbooleantype on) {
  return on ? ARKAMFTuneVector(v) : N_VEnableFusedOps_OpenMP(v, on);
}
