/* ARKAMFTuneVector: N_Vector operations on top of the vector kernels. */

#include <math.h>
#include <stdint.h>

#include <nvector/nvector_serial.h>
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#include "base/memory.h"
#include "base/nvector.h"
#include "base/version.h"
#include "vector/team.h"

static ArkamfVectorTeam team_of(N_Vector v);

static double* data(N_Vector v) {
  return v->ops->nvgetarraypointer(v);
}

/* z = f(c, x, y) */
static void map(ArkamfMapKind kind, double c, N_Vector x, N_Vector y,
                N_Vector z) {
  arkamf_team_map(team_of(z), (ArkamfMap){kind, c, data(x), data(y)}, data(z));
}

/* A vector has no room for data of ours, but its clones inherit its operations.
 * So the version of N_VConst that it has tells its instruction set. */
#define FILL_FOR(isa)                                                          \
  static void fill_##isa(sunrealtype c, N_Vector z) {                          \
    fill(ARKAMF_ISA_##isa, c, z);                                              \
  }

static void fill(ArkamfIsa isa, double c, N_Vector z) {
  ArkamfVectorTeam team = team_of(z);
  team.kernels = arkamf_vector_kernels(isa);
  double* values = data(z);
  arkamf_team_map(team, (ArkamfMap){ARKAMF_MAP_CONSTANT, c, values, values},
                  values);
}
FILL_FOR(REFERENCE)
FILL_FOR(PORTABLE)
FILL_FOR(AVX2)
FILL_FOR(AVX512)

static void (*const fill_for[ARKAMF_ISA_COUNT])(sunrealtype, N_Vector) = {
    fill_REFERENCE, fill_PORTABLE, fill_AVX2, fill_AVX512};

static ArkamfVectorTeam team_of(N_Vector v) {
  ArkamfIsa isa = ARKAMF_ISA_PORTABLE;
  for (int candidate = 0; candidate < ARKAMF_ISA_COUNT; candidate++)
    if (v->ops->nvconst == fill_for[candidate]) isa = (ArkamfIsa)candidate;
  ArkamfVectorTeam team = {arkamf_vector_kernels(isa),
                           {(size_t)v->ops->nvgetlength(v), 1}};
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  if (v->ops->nvgetvectorid(v) == SUNDIALS_NVEC_OPENMP &&
      NV_NUM_THREADS_OMP(v) > 1)
    team.shape.threads = NV_NUM_THREADS_OMP(v);
#endif
  return team;
}

static void append(ArkamfTerms* terms, double c, const double* x) {
  terms->c[terms->count] = c;
  terms->x[terms->count++] = x;
}

#define WHOLE SIZE_MAX

static N_Vector piece_of(N_Vector v, size_t piece) {
  return piece == WHOLE ? v : arkamf_subvectors(v).vectors[piece];
}

/* z is a combination of that piece of each X. Its own terms come first, so that
 * a sum too long for one pass may go on from what the passes before it left in
 * z. */
static void combine(int count, const sunrealtype* c, N_Vector* X, size_t piece,
                    N_Vector z) {
  const ArkamfVectorTeam team = team_of(z);
  double* result = data(z);
  double own = 0;
  for (int k = 0; k < count; k++)
    if (data(piece_of(X[k], piece)) == result) own += c[k];
  ArkamfTerms terms = {0};
  if (own != 0) append(&terms, own, result);
  for (int k = 0; k < count; k++) {
    const double* x = data(piece_of(X[k], piece));
    if (c[k] == 0 || x == result) continue;
    if (terms.count == ARKAMF_MAX_TERMS) {
      arkamf_team_combine(team, &terms, result);
      terms.count = 0;
      append(&terms, 1, result);
    }
    append(&terms, c[k], x);
  }
  if (terms.count > 0)
    arkamf_team_combine(team, &terms, result);
  else
    map(ARKAMF_MAP_CONSTANT, 0, z, z, z);
}

static int linear_combination(int count, sunrealtype* c, N_Vector* X,
                              N_Vector z) {
  if (count < 1) return ARKAMF_ILL_INPUT;
  combine(count, c, X, WHOLE, z);
  return ARKAMF_SUCCESS;
}

/* A ManyVector passes the plain operations on to its pieces, but would take a
 * linear combination one term at a time. */
static int combine_pieces(int count, sunrealtype* c, N_Vector* X, N_Vector z) {
  if (count < 1) return ARKAMF_ILL_INPUT;
  const ArkamfSubvectors pieces = arkamf_subvectors(z);
  for (size_t p = 0; p < pieces.count; p++)
    combine(count, c, X, p, pieces.vectors[p]);
  return ARKAMF_SUCCESS;
}

/* Difference quotients need x - y before it is scaled: that is exact. */
static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y,
                       N_Vector z) {
  if (a == -b && a != 0)
    map(ARKAMF_MAP_DIFFERENCE, a, x, y, z);
  else
    linear_combination(2, (sunrealtype[]){a, b}, (N_Vector[]){x, y}, z);
}

static void scale(sunrealtype c, N_Vector x, N_Vector z) {
  linear_combination(1, &c, &x, z);
}

static void add_constant(N_Vector x, sunrealtype c, N_Vector z) {
  map(ARKAMF_MAP_SHIFT, c, x, x, z);
}

static void absolute(N_Vector x, N_Vector z) {
  map(ARKAMF_MAP_ABS, 0, x, x, z);
}

static void reciprocal(N_Vector x, N_Vector z) {
  map(ARKAMF_MAP_RECIPROCAL, 0, x, x, z);
}

static void product(N_Vector x, N_Vector y, N_Vector z) {
  map(ARKAMF_MAP_PRODUCT, 0, x, y, z);
}

static void quotient(N_Vector x, N_Vector y, N_Vector z) {
  map(ARKAMF_MAP_QUOTIENT, 0, x, y, z);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): SUNDIALS' signature */
static int scale_add_multi(int count, sunrealtype* c, N_Vector x, N_Vector* Y,
                           N_Vector* Z) {
  for (int first = 0; first < count; first += ARKAMF_MAX_TERMS) {
    ArkamfTerms terms = {0};
    double* results[ARKAMF_MAX_TERMS];
    for (int k = first; k < count && terms.count < ARKAMF_MAX_TERMS; k++) {
      results[terms.count] = data(Z[k]);
      append(&terms, c[k], data(Y[k]));
    }
    arkamf_team_spread(team_of(x), data(x), &terms, results);
  }
  return count < 1 ? ARKAMF_ILL_INPUT : ARKAMF_SUCCESS;
}

static int dot_multi(int count, N_Vector x, N_Vector* Y, sunrealtype* dots) {
  for (int first = 0; first < count; first += ARKAMF_MAX_TERMS) {
    ArkamfTerms terms = {0};
    for (int k = first; k < count && terms.count < ARKAMF_MAX_TERMS; k++)
      append(&terms, 1, data(Y[k]));
    arkamf_team_dots(team_of(x), data(x), &terms, dots + first);
  }
  return count < 1 ? ARKAMF_ILL_INPUT : ARKAMF_SUCCESS;
}

static sunrealtype dot(N_Vector x, N_Vector y) {
  sunrealtype result = 0;
  dot_multi(1, y, &x, &result);
  return result;
}

static sunrealtype weighted_squares(N_Vector x, N_Vector w) {
  return arkamf_team_squares(team_of(x), data(x), data(w));
}

static sunrealtype weighted_l2_norm(N_Vector x, N_Vector w) {
  return sqrt(weighted_squares(x, w));
}

static sunrealtype weighted_rms_norm(N_Vector x, N_Vector w) {
  return sqrt(weighted_squares(x, w) / (double)N_VGetLength(x));
}

static sunrealtype least(N_Vector x) {
  return arkamf_team_least(team_of(x), data(x));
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

static void install(N_Vector_Ops ops, ArkamfIsa isa) {
  if (ops->nvclone == N_VClone_Serial) ops->nvclone = aligned_clone;
  ops->nvconst = fill_for[isa];
  ops->nvlinearsum = linear_sum;
  ops->nvscale = scale;
  ops->nvaddconst = add_constant;
  ops->nvabs = absolute;
  ops->nvinv = reciprocal;
  ops->nvprod = product;
  ops->nvdiv = quotient;
  ops->nvdotprod = ops->nvdotprodlocal = dot;
  ops->nvwsqrsumlocal = weighted_squares;
  ops->nvwl2norm = weighted_l2_norm;
  ops->nvwrmsnorm = weighted_rms_norm;
  ops->nvmin = ops->nvminlocal = least;
  ops->nvlinearcombination = linear_combination;
  ops->nvscaleaddmulti = scale_add_multi;
  ops->nvdotprodmulti = ops->nvdotprodmultilocal = dot_multi;
  /* Without these, SUNDIALS loops over the operations above. */
  ops->nvlinearsumvectorarray = NULL;
  ops->nvscalevectorarray = NULL;
  ops->nvconstvectorarray = NULL;
  ops->nvwrmsnormvectorarray = NULL;
  ops->nvscaleaddmultivectorarray = NULL;
  ops->nvlinearcombinationvectorarray = NULL;
}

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
  const ArkamfSubvectors pieces = arkamf_subvectors(y);
  const ArkamfSubvectors leaves =
      pieces.count > 0 ? pieces : (ArkamfSubvectors){1, &y};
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
  for (size_t p = 0; p < leaves.count; p++)
    install(leaves.vectors[p]->ops, isa);
  if (pieces.count > 0) y->ops->nvlinearcombination = combine_pieces;
  return ARKAMF_SUCCESS;
}
