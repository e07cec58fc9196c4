#include "base/nvector.h"

#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#ifdef ARKAMF_HAVE_MPI
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>
#define SUPPORTED                                                              \
  "serial, OpenMP, Pthreads or Parallel vector, or MPIPlusX around one of "    \
  "the first three"
#else
#define SUPPORTED                                                              \
  "serial, OpenMP or Pthreads vector; Parallel and MPIPlusX vectors need "     \
  "arkamf built with ARKAMF_ENABLE_MPI"
#endif

_Static_assert(sizeof(sunrealtype) == sizeof(double),
               "arkamf needs SUNDIALS in double precision");

static N_Vector_ID id_of(N_Vector y) {
  return y->ops->nvgetvectorid ? N_VGetVectorID(y) : SUNDIALS_NVEC_CUSTOM;
}

/* The name of a kind of vector that is not one array on the host, else NULL. */
static const char* unsupported_kind(N_Vector y) {
  switch (id_of(y)) {
  case SUNDIALS_NVEC_SERIAL:
  case SUNDIALS_NVEC_OPENMP:
  case SUNDIALS_NVEC_PTHREADS: return NULL;
  case SUNDIALS_NVEC_CUDA: return "CUDA (device)";
  case SUNDIALS_NVEC_HIP: return "HIP (device)";
  case SUNDIALS_NVEC_SYCL: return "SYCL (device)";
  case SUNDIALS_NVEC_RAJA: return "RAJA (device)";
  case SUNDIALS_NVEC_KOKKOS: return "Kokkos (device)";
  case SUNDIALS_NVEC_OPENMPDEV: return "OpenMPDEV (device)";
  case SUNDIALS_NVEC_PARALLEL: return "Parallel";
  case SUNDIALS_NVEC_MPIPLUSX: return "MPIPlusX";
  case SUNDIALS_NVEC_PARHYP: return "hypre";
  case SUNDIALS_NVEC_PETSC: return "PETSc";
  case SUNDIALS_NVEC_TRILINOS: return "Trilinos";
  case SUNDIALS_NVEC_MANYVECTOR: return "ManyVector";
  case SUNDIALS_NVEC_MPIMANYVECTOR: return "MPIManyVector";
  default: break;
  }
  if (y->ops->nvgetdevicearraypointer) return "custom device";
  if (!y->ops->nvgetarraypointer || !y->ops->nvgetlength)
    return "custom, with no array or no length,";
  return NULL;
}

static int thread_count(N_Vector y) {
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  if (id_of(y) == SUNDIALS_NVEC_OPENMP && NV_NUM_THREADS_OMP(y) > 1)
    return NV_NUM_THREADS_OMP(y);
#endif
  (void)y;
  return 1;
}

const char* arkamf_vector_parallel_kind(N_Vector y) {
  if (id_of(y) == SUNDIALS_NVEC_PARALLEL) return "Parallel";
  return id_of(y) == SUNDIALS_NVEC_MPIPLUSX ? "MPIPlusX" : NULL;
}

static int set_shape(ArkamfLog* log, sunindextype length, int threads,
                     ArkamfVectorShape* shape) {
  if (length < 1)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The vector has length %lld in this process. It needs "
                       "at least 1.",
                       (long long)length);
  *shape = (ArkamfVectorShape){(size_t)length, threads};
  return ARKAMF_SUCCESS;
}

int arkamf_vector_shape(ArkamfLog* log, N_Vector y, ArkamfVectorShape* shape) {
  if (!y || !y->ops)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The vector is NULL. Pass a valid N_Vector.");
#ifdef ARKAMF_HAVE_MPI
  if (id_of(y) == SUNDIALS_NVEC_PARALLEL)
    return set_shape(log, N_VGetLocalLength_Parallel(y), 1, shape);
  if (id_of(y) == SUNDIALS_NVEC_MPIPLUSX) y = N_VGetLocalVector_MPIPlusX(y);
#endif
  const char* kind = unsupported_kind(y);
  if (kind)
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A %s vector is not supported. Use a " SUPPORTED ".",
                       kind);
  return set_shape(log, N_VGetLength(y), thread_count(y), shape);
}

int arkamf_vector_array(ArkamfLog* log, N_Vector v, const char* name,
                        size_t size, double** array) {
  ArkamfVectorShape shape = {0};
  if (v) ARKAMF_TRY(arkamf_vector_shape(log, v, &shape));
  *array = v ? N_VGetArrayPointer(v) : NULL;
  if (!*array)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The vector %s is NULL or has no data. Pass a vector of "
                       "length %zu.",
                       name, size);
  if (shape.size != size)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The vector %s has length %zu, but the matrix has %zu "
                       "rows. After a resize, create a new matrix and solver.",
                       name, shape.size, size);
  return ARKAMF_SUCCESS;
}
