#include "base/nvector.h"

#include <string.h>

#ifdef SUNDIALS_NVECTOR_MANYVECTOR
#include <nvector/nvector_manyvector.h>
#endif
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#ifdef ARKAMF_HAVE_MPI
#include <nvector/nvector_mpimanyvector.h>
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>
#define SUPPORTED                                                              \
  "serial, OpenMP, Pthreads or Parallel vector, or a ManyVector, "             \
  "MPIManyVector or MPIPlusX of those"
#else
#define SUPPORTED                                                              \
  "serial, OpenMP or Pthreads vector, or a ManyVector of those; Parallel, "    \
  "MPIPlusX and MPIManyVector vectors need "                                   \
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
  case SUNDIALS_NVEC_MANYVECTOR: return "nested or empty ManyVector";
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
  if (id_of(y) == SUNDIALS_NVEC_MPIMANYVECTOR) return "MPIManyVector";
  return id_of(y) == SUNDIALS_NVEC_MPIPLUSX ? "MPIPlusX" : NULL;
}

/* What an MPIPlusX wraps; any other vector itself. */
static N_Vector unwrap(N_Vector y) {
#ifdef ARKAMF_HAVE_MPI
  if (y->ops->nvgetcommunicator && id_of(y) == SUNDIALS_NVEC_MPIPLUSX)
    return N_VGetLocalVector_MPIPlusX(y);
#endif
  return y;
}

/* The same, but it also accepts an MPI vector whose local values are one
 * array. */
static const char* unsupported_local(N_Vector y) {
#ifdef ARKAMF_HAVE_MPI
  if (id_of(y) == SUNDIALS_NVEC_PARALLEL) return NULL;
#endif
  return unsupported_kind(unwrap(y));
}

static sunindextype own_length(N_Vector y) {
#ifdef ARKAMF_HAVE_MPI
  if (id_of(y) == SUNDIALS_NVEC_PARALLEL) return N_VGetLocalLength_Parallel(y);
#endif
  return N_VGetLength(unwrap(y));
}

/* A rank may hold no values, as long as the whole vector has some. */
static int set_shape(ArkamfLog* log, N_Vector y, sunindextype length,
                     int threads, ArkamfVectorShape* shape) {
  if (length < 0 || N_VGetLength(y) < 1)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The vector has length %lld in this process. It needs "
                       "at least 1.",
                       (long long)length);
  *shape = (ArkamfVectorShape){(size_t)length, threads};
  return ARKAMF_SUCCESS;
}

ArkamfSubvectors arkamf_subvectors(N_Vector v) {
  v = unwrap(v);
#ifdef ARKAMF_HAVE_MPI
  if (v->ops->nvgetcommunicator && id_of(v) == SUNDIALS_NVEC_MPIMANYVECTOR) {
    const struct _N_VectorContent_MPIManyVector* content = v->content;
    return (ArkamfSubvectors){(size_t)content->num_subvectors,
                              content->subvec_array};
  }
#endif
#ifdef SUNDIALS_NVECTOR_MANYVECTOR
  /* Its content is public, so the library need not link its functions. */
  if (!v->ops->nvgetarraypointer && id_of(v) == SUNDIALS_NVEC_MANYVECTOR) {
    const struct _N_VectorContent_ManyVector* content = v->content;
    return (ArkamfSubvectors){(size_t)content->num_subvectors,
                              content->subvec_array};
  }
#endif
  return (ArkamfSubvectors){0};
}

static int shape_of_many(ArkamfLog* log, N_Vector y, ArkamfVectorShape* shape) {
  const ArkamfSubvectors many = arkamf_subvectors(y);
  const bool spread = id_of(y) == SUNDIALS_NVEC_MPIMANYVECTOR;
  sunindextype length = 0;
  int threads = 1;
  for (size_t p = 0; p < many.count; p++) {
    N_Vector subvector = many.vectors[p];
    const char* kind =
        spread ? unsupported_local(subvector) : unsupported_kind(subvector);
    if (kind)
      return ARKAMF_FAIL(
          log, ARKAMF_UNSUPPORTED,
          "Piece %zu of the %sManyVector is a %s vector, which is "
          "not supported. Use %sserial, OpenMP or Pthreads pieces.",
          p, spread ? "MPI" : "", kind, spread ? "Parallel, MPIPlusX, " : "");
    length += own_length(subvector);
    if (thread_count(unwrap(subvector)) > threads)
      threads = thread_count(unwrap(subvector));
  }
  return set_shape(log, y, length, threads, shape);
}

int arkamf_vector_shape(ArkamfLog* log, N_Vector y, ArkamfVectorShape* shape) {
  if (!y || !y->ops)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The vector is NULL. Pass a valid N_Vector.");
  if (arkamf_subvectors(y).count > 0) return shape_of_many(log, y, shape);
  const char* kind = unsupported_local(y);
  if (kind)
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A %s vector is not supported. Use a " SUPPORTED ".",
                       kind);
  return set_shape(log, y, own_length(y), thread_count(unwrap(y)), shape);
}

static bool has_data(N_Vector v) {
  const ArkamfSubvectors many = arkamf_subvectors(v);
  for (size_t p = 0; p < many.count; p++)
    if (!N_VGetArrayPointer(many.vectors[p]) && own_length(many.vectors[p]) > 0)
      return false;
  return many.count > 0 || N_VGetArrayPointer(v);
}

int arkamf_vector_require(ArkamfLog* log, N_Vector v, const char* name,
                          size_t size) {
  ArkamfVectorShape shape = {0};
  if (v) ARKAMF_TRY(arkamf_vector_shape(log, v, &shape));
  if (!v || (shape.size > 0 && !has_data(v)))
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

void arkamf_vector_gather(N_Vector v, double* array) {
  const ArkamfSubvectors many = arkamf_subvectors(v);
  for (size_t p = 0; p < many.count; p++) {
    const size_t length = (size_t)own_length(many.vectors[p]);
    if (length > 0)
      memcpy(array, N_VGetArrayPointer(many.vectors[p]),
             length * sizeof *array);
    array += length;
  }
}

void arkamf_vector_scatter(const double* array, N_Vector v) {
  const ArkamfSubvectors many = arkamf_subvectors(v);
  for (size_t p = 0; p < many.count; p++) {
    const size_t length = (size_t)own_length(many.vectors[p]);
    if (length > 0)
      memcpy(N_VGetArrayPointer(many.vectors[p]), array,
             length * sizeof *array);
    array += length;
  }
}
