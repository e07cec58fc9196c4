#include "vector/operations.h"

#include <math.h>
#include <stdint.h>

#include <nvector/nvector_serial.h>
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#include "base/memory.h"
#include "vector/threads.h"

static double* data(N_Vector v) {
  return v->ops->nvgetarraypointer(v);
}

static ArkamfVectorThreads threads_of(ArkamfIsa isa, N_Vector v) {
  ArkamfVectorThreads threads = {arkamf_vector_kernels(isa),
                                 (size_t)v->ops->nvgetlength(v), 1};
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  if (v->ops->nvgetvectorid(v) == SUNDIALS_NVEC_OPENMP &&
      NV_NUM_THREADS_OMP(v) > 1)
    threads.count = NV_NUM_THREADS_OMP(v);
#endif
  return threads;
}

/* z = f(c, x, y) */
static void map(ArkamfIsa isa, ArkamfMapKind kind, double c, N_Vector x,
                N_Vector y, N_Vector z) {
  arkamf_threaded_map(threads_of(isa, z),
                      (ArkamfMap){kind, c, data(x), data(y)}, data(z));
}

static void append(ArkamfTerms* terms, double c, const double* x) {
  terms->c[terms->count] = c;
  terms->x[terms->count++] = x;
}

#define WHOLE SIZE_MAX

static N_Vector select_from(N_Vector v, size_t subvector) {
  return subvector == WHOLE ? v : arkamf_subvectors(v).vectors[subvector];
}

/* z is a combination of that subvector of each X, or of each whole X. Its own
 * terms come first, so that a sum too long for one pass may go on from what the
 * passes before it left in z. */
static void combine(ArkamfIsa isa, int count, const sunrealtype* c, N_Vector* X,
                    size_t subvector, N_Vector z) {
  const ArkamfVectorThreads threads = threads_of(isa, z);
  double* result = data(z);
  double own = 0;
  for (int k = 0; k < count; k++)
    if (data(select_from(X[k], subvector)) == result) own += c[k];
  ArkamfTerms terms = {0};
  if (own != 0) append(&terms, own, result);
  for (int k = 0; k < count; k++) {
    const double* x = data(select_from(X[k], subvector));
    if (c[k] == 0 || x == result) continue;
    if (terms.count == ARKAMF_MAX_TERMS) {
      arkamf_threaded_combine(threads, &terms, result);
      terms.count = 0;
      append(&terms, 1, result);
    }
    append(&terms, c[k], x);
  }
  if (terms.count > 0)
    arkamf_threaded_combine(threads, &terms, result);
  else
    map(isa, ARKAMF_MAP_CONSTANT, 0, z, z, z);
}

static int linear_combination(ArkamfIsa isa, int count, const sunrealtype* c,
                              N_Vector* X, N_Vector z) {
  if (count < 1) return ARKAMF_ILL_INPUT;
  combine(isa, count, c, X, WHOLE, z);
  return ARKAMF_SUCCESS;
}

/* A ManyVector passes the plain operations on to its subvectors, but would take
 * a linear combination one term at a time. */
static int combine_many(ArkamfIsa isa, int count, const sunrealtype* c,
                        N_Vector* X, N_Vector z) {
  if (count < 1) return ARKAMF_ILL_INPUT;
  const ArkamfSubvectors many = arkamf_subvectors(z);
  for (size_t p = 0; p < many.count; p++)
    combine(isa, count, c, X, p, many.vectors[p]);
  return ARKAMF_SUCCESS;
}

/* Difference quotients need x - y before it is scaled: that is exact. */
static void linear_sum(ArkamfIsa isa, sunrealtype a, N_Vector x, sunrealtype b,
                       N_Vector y, N_Vector z) {
  if (a == -b && a != 0)
    map(isa, ARKAMF_MAP_DIFFERENCE, a, x, y, z);
  else
    linear_combination(isa, 2, (sunrealtype[]){a, b}, (N_Vector[]){x, y}, z);
}

static int scale_add_multi(ArkamfIsa isa, int count, const sunrealtype* c,
                           N_Vector x, N_Vector* Y, N_Vector* Z) {
  for (int first = 0; first < count; first += ARKAMF_MAX_TERMS) {
    ArkamfTerms terms = {0};
    double* results[ARKAMF_MAX_TERMS];
    for (int k = first; k < count && terms.count < ARKAMF_MAX_TERMS; k++) {
      results[terms.count] = data(Z[k]);
      append(&terms, c[k], data(Y[k]));
    }
    arkamf_threaded_spread(threads_of(isa, x), data(x), &terms, results);
  }
  return count < 1 ? ARKAMF_ILL_INPUT : ARKAMF_SUCCESS;
}

static int dot_multi(ArkamfIsa isa, int count, N_Vector x, N_Vector* Y,
                     sunrealtype* dots) {
  for (int first = 0; first < count; first += ARKAMF_MAX_TERMS) {
    ArkamfTerms terms = {0};
    for (int k = first; k < count && terms.count < ARKAMF_MAX_TERMS; k++)
      append(&terms, 1, data(Y[k]));
    arkamf_threaded_dots(threads_of(isa, x), data(x), &terms, dots + first);
  }
  return count < 1 ? ARKAMF_ILL_INPUT : ARKAMF_SUCCESS;
}

static sunrealtype dot(ArkamfIsa isa, N_Vector x, N_Vector y) {
  sunrealtype result = 0;
  dot_multi(isa, 1, y, &x, &result);
  return result;
}

static sunrealtype weighted_squares(ArkamfIsa isa, N_Vector x, N_Vector w) {
  return arkamf_threaded_squares(threads_of(isa, x), data(x), data(w));
}

static sunrealtype least(ArkamfIsa isa, N_Vector x) {
  return arkamf_threaded_least(threads_of(isa, x), data(x));
}

/* A serial clone whose data starts on a cache line, so no load straddles two.
 */
static N_Vector aligned_clone(N_Vector w) {
  N_Vector v = N_VCloneEmpty(w);
  if (!v || NV_LENGTH_S(v) == 0) return v;
  ArkamfLog log = {.sunctx = w->sunctx};
  NV_DATA_S(v) =
      arkamf_allocate_unset(&log, (size_t)NV_LENGTH_S(v), sizeof(double));
  NV_OWN_DATA_S(v) = SUNTRUE;
  if (NV_DATA_S(v)) return v;
  N_VDestroy(v);
  return NULL;
}

/* A vector has no room for data of ours, but its clones inherit its operations.
 * So each instruction set has operations of its own, with SUNDIALS' signatures,
 * which pass that set on to the functions above. */
#define OPERATIONS_FOR(ISA)                                                    \
  static void fill_##ISA(sunrealtype c, N_Vector z) {                          \
    map(ISA, ARKAMF_MAP_CONSTANT, c, z, z, z);                                 \
  }                                                                            \
  static void linear_sum_##ISA(sunrealtype a, N_Vector x, sunrealtype b,       \
                               N_Vector y, N_Vector z) {                       \
    linear_sum(ISA, a, x, b, y, z);                                            \
  }                                                                            \
  static void scale_##ISA(sunrealtype c, N_Vector x, N_Vector z) {             \
    combine(ISA, 1, &c, &x, WHOLE, z);                                         \
  }                                                                            \
  static void add_constant_##ISA(N_Vector x, sunrealtype c, N_Vector z) {      \
    map(ISA, ARKAMF_MAP_SHIFT, c, x, x, z);                                    \
  }                                                                            \
  static void absolute_##ISA(N_Vector x, N_Vector z) {                         \
    map(ISA, ARKAMF_MAP_ABS, 0, x, x, z);                                      \
  }                                                                            \
  static void reciprocal_##ISA(N_Vector x, N_Vector z) {                       \
    map(ISA, ARKAMF_MAP_RECIPROCAL, 0, x, x, z);                               \
  }                                                                            \
  static void product_##ISA(N_Vector x, N_Vector y, N_Vector z) {              \
    map(ISA, ARKAMF_MAP_PRODUCT, 0, x, y, z);                                  \
  }                                                                            \
  static void quotient_##ISA(N_Vector x, N_Vector y, N_Vector z) {             \
    map(ISA, ARKAMF_MAP_QUOTIENT, 0, x, y, z);                                 \
  }                                                                            \
  static sunrealtype dot_##ISA(N_Vector x, N_Vector y) {                       \
    return dot(ISA, x, y);                                                     \
  }                                                                            \
  static sunrealtype weighted_squares_##ISA(N_Vector x, N_Vector w) {          \
    return weighted_squares(ISA, x, w);                                        \
  }                                                                            \
  static sunrealtype l2_norm_##ISA(N_Vector x, N_Vector w) {                   \
    return sqrt(weighted_squares(ISA, x, w));                                  \
  }                                                                            \
  static sunrealtype rms_norm_##ISA(N_Vector x, N_Vector w) {                  \
    return sqrt(weighted_squares(ISA, x, w) / (double)N_VGetLength(x));        \
  }                                                                            \
  static sunrealtype least_##ISA(N_Vector x) {                                 \
    return least(ISA, x);                                                      \
  }                                                                            \
  static int linear_combination_##ISA(int count, sunrealtype* c, N_Vector* X,  \
                                      N_Vector z) {                            \
    return linear_combination(ISA, count, c, X, z);                            \
  }                                                                            \
  static int scale_add_multi_##ISA(int count, sunrealtype* c, N_Vector x,      \
                                   N_Vector* Y, N_Vector* Z) {                 \
    return scale_add_multi(ISA, count, c, x, Y, Z);                            \
  }                                                                            \
  static int dot_multi_##ISA(int count, N_Vector x, N_Vector* Y,               \
                             sunrealtype* dots) {                              \
    return dot_multi(ISA, count, x, Y, dots);                                  \
  }                                                                            \
  static int combine_many_##ISA(int count, sunrealtype* c, N_Vector* X,        \
                                N_Vector z) {                                  \
    return combine_many(ISA, count, c, X, z);                                  \
  }                                                                            \
  static void install_##ISA(N_Vector_Ops ops, bool many) {                     \
    ops->nvlinearcombination =                                                 \
        many ? combine_many_##ISA : linear_combination_##ISA;                  \
    if (many) return;                                                          \
    ops->nvconst = fill_##ISA;                                                 \
    ops->nvlinearsum = linear_sum_##ISA;                                       \
    ops->nvscale = scale_##ISA;                                                \
    ops->nvaddconst = add_constant_##ISA;                                      \
    ops->nvabs = absolute_##ISA;                                               \
    ops->nvinv = reciprocal_##ISA;                                             \
    ops->nvprod = product_##ISA;                                               \
    ops->nvdiv = quotient_##ISA;                                               \
    ops->nvdotprod = ops->nvdotprodlocal = dot_##ISA;                          \
    ops->nvwsqrsumlocal = weighted_squares_##ISA;                              \
    ops->nvwl2norm = l2_norm_##ISA;                                            \
    ops->nvwrmsnorm = rms_norm_##ISA;                                          \
    ops->nvmin = ops->nvminlocal = least_##ISA;                                \
    ops->nvscaleaddmulti = scale_add_multi_##ISA;                              \
    ops->nvdotprodmulti = ops->nvdotprodmultilocal = dot_multi_##ISA;          \
  }

OPERATIONS_FOR(ARKAMF_ISA_REFERENCE)
OPERATIONS_FOR(ARKAMF_ISA_PORTABLE)
OPERATIONS_FOR(ARKAMF_ISA_AVX2)
OPERATIONS_FOR(ARKAMF_ISA_AVX512)

static void (*const install[ARKAMF_ISA_COUNT])(N_Vector_Ops, bool) = {
    install_ARKAMF_ISA_REFERENCE, install_ARKAMF_ISA_PORTABLE,
    install_ARKAMF_ISA_AVX2, install_ARKAMF_ISA_AVX512};

static void install_plain(N_Vector_Ops ops, ArkamfIsa isa) {
  install[isa](ops, false);
  /* A clone function that the program has put in must stay. */
  if (ops->nvclone == N_VClone_Serial) ops->nvclone = aligned_clone;
  /* Without these, SUNDIALS loops over the operations above. */
  ops->nvlinearsumvectorarray = NULL;
  ops->nvscalevectorarray = NULL;
  ops->nvconstvectorarray = NULL;
  ops->nvwrmsnormvectorarray = NULL;
  ops->nvscaleaddmultivectorarray = NULL;
  ops->nvlinearcombinationvectorarray = NULL;
}

void arkamf_install_operations(N_Vector y, ArkamfIsa isa) {
  const ArkamfSubvectors many = arkamf_subvectors(y);
  for (size_t p = 0; p < many.count; p++)
    install_plain(many.vectors[p]->ops, isa);
  if (many.count > 0)
    install[isa](y->ops, true);
  else
    install_plain(y->ops, isa);
}
