#include "pieces/mixture.h"

#include <nvector/nvector_manyvector.h>
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif
#ifdef SUNDIALS_NVECTOR_PTHREADS
#include <nvector/nvector_pthreads.h>
#endif

static const double DIFFUSION[2] = {300, 40};
static const double EXCHANGE[4] = {-3, 2, 3, -2};

double* mixture_value(N_Vector y, sunindextype unknown) {
  if (N_VGetVectorID(y) != SUNDIALS_NVEC_MANYVECTOR)
    return N_VGetArrayPointer(y) + unknown;
  return N_VGetSubvectorArrayPointer_ManyVector(y, unknown / POINTS) +
         unknown % POINTS;
}

static N_Vector new_piece(Storage storage, sunindextype length,
                          SUNContext ctx) {
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  if (storage == OPENMP_PIECES) return N_VNew_OpenMP(length, 1, ctx);
#endif
#ifdef SUNDIALS_NVECTOR_PTHREADS
  if (storage == PTHREADS_PIECES) return N_VNew_Pthreads(length, 1, ctx);
#endif
  return storage == SERIAL_PIECES ? N_VNew_Serial(length, ctx) : NULL;
}

N_Vector mixture_start(Mixture* mixture, Storage storage, SUNContext ctx) {
  const sunindextype size = mixture_size(mixture);
  mixture->pieces[0] = new_piece(storage, POINTS, ctx);
  mixture->pieces[1] = new_piece(storage, size - POINTS, ctx);
  if (storage != ONE_ARRAY && !mixture->pieces[0]) return NULL;
  N_Vector y = storage == ONE_ARRAY
                   ? N_VNew_Serial(size, ctx)
                   : N_VNew_ManyVector(2, mixture->pieces, ctx);
  for (int u = 0; u < size; u++) {
    const int species = u / POINTS, row = u % POINTS / NX;
    const double x = (u % NX + 1.0) / (NX + 1);
    const double z = (row + 1.0) / ((species ? mixture->rows : NY) + 1);
    *mixture_value(y, u) = 16 * x * (1 - x) * z * (1 - z) * (1 + species * x);
  }
  return y;
}

void mixture_free(Mixture* mixture, N_Vector y) {
  N_VDestroy(y);
  for (int s = 0; s < 2; s++)
    if (mixture->pieces[s]) N_VDestroy(mixture->pieces[s]);
}

static double sum_products(N_Vector x, N_Vector y, bool squared) {
  const sunindextype lengths[] = {POINTS, N_VGetLength(x) - POINTS};
  double sum = 0;
  for (sunindextype s = 0; s < 2; s++) {
    const double* a = mixture_value(x, s * POINTS);
    const double* b = mixture_value(y, s * POINTS);
    for (sunindextype u = 0; u < lengths[s]; u++)
      sum += a[u] * b[u] * (squared ? a[u] * b[u] : 1);
  }
  return sum;
}

static sunrealtype dot(N_Vector x, N_Vector y) {
  return sum_products(x, y, false);
}

static sunrealtype weighted_norm(N_Vector x, N_Vector w) {
  return sqrt(sum_products(x, w, true) / (double)N_VGetLength(x));
}

void mixture_sum_in_order(N_Vector y) {
  y->ops->nvdotprod = dot;
  y->ops->nvwrmsnorm = weighted_norm;
}

/* The linear terms of a row, and how many they are. */
static int linear_row(const Mixture* mixture, int u, sunindextype* columns,
                      double* values) {
  const size_t s = (size_t)u / POINTS;
  const int point = u % POINTS, rows = s ? mixture->rows : NY;
  const bool exchanges = !mixture->reaction && point / NX < mixture->rows;
  const double d = DIFFUSION[s];
  const struct {
    bool there;
    int offset;
    double value;
  } terms[] = {{exchanges && s == 1, -POINTS, EXCHANGE[2]},
               {point >= NX, -NX, d},
               {point % NX > 0, -1, d},
               {true, 0, -4 * d + (exchanges ? EXCHANGE[3 * s] : 0)},
               {point % NX < NX - 1, 1, d},
               {point / NX < rows - 1, NX, d},
               {exchanges && s == 0, POINTS, EXCHANGE[1]}};
  int count = 0;
  for (int k = 0; k < 7; k++) {
    if (!terms[k].there) continue;
    columns[count] = u + terms[k].offset;
    values[count++] = terms[k].value;
  }
  return count;
}

int mixture_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Mixture* mixture = data;
  const double* in[2] = {mixture_value(y, 0), mixture_value(y, POINTS)};
  double* out[2] = {mixture_value(ydot, 0), mixture_value(ydot, POINTS)};
  for (int u = 0; u < mixture_size(mixture); u++) {
    sunindextype columns[7];
    double values[7];
    const double own = in[u / POINTS][u % POINTS];
    double sum = mixture->reaction ? 0 : -mixture->cubic * own * own * own;
    for (int k = linear_row(mixture, u, columns, values); k-- > 0;)
      sum += values[k] * in[columns[k] / POINTS][columns[k] % POINTS];
    out[u / POINTS][u % POINTS] = sum;
  }
  return mixture->reaction
             ? ARKAMFReactionAddImplicit(mixture->reaction, t, y, ydot)
             : 0;
}

int mixture_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  return ARKAMFReactionExplicit(((Mixture*)data)->reaction, t, y, ydot);
}

int mixture_rates(sunrealtype t, sunindextype point, const sunrealtype* u,
                  sunrealtype* rates, void* data) {
  (void)t, (void)point;
  for (size_t s = 0; s < 2; s++)
    rates[s] = EXCHANGE[2 * s] * u[0] + EXCHANGE[2 * s + 1] * u[1] -
               ((Mixture*)data)->cubic * u[s] * u[s] * u[s];
  return 0;
}

int mixture_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                     void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Mixture* mixture = data;
  sunindextype* starts = SM_INDEXPTRS_S(J);
  sunindextype* columns = SM_INDEXVALS_S(J);
  starts[0] = 0;
  for (int u = 0; u < mixture_size(mixture); u++) {
    starts[u + 1] = starts[u] + linear_row(mixture, u, columns + starts[u],
                                           SM_DATA_S(J) + starts[u]);
    const double own = *mixture_value(y, u);
    for (sunindextype k = starts[u]; k < starts[u + 1]; k++)
      if (columns[k] == u) SM_DATA_S(J)[k] -= 3 * mixture->cubic * own * own;
  }
  return 0;
}

SUNMatrix mixture_parts(N_Vector y, SUNContext ctx) {
  SUNMatrix A = SUNMatrix_AMF(y, ctx);
  const sunindextype points[] = {NX, NY};
  double weights[6], blocks[4 * POINTS];
  for (int k = 0; k < 6; k++)
    weights[k] = DIFFUSION[k / 3] * (k % 3 == 1 ? -2 : 1);
  for (int k = 0; k < 4 * POINTS; k++) blocks[k] = EXCHANGE[k % 4];
  assert_ok(SUNMatrix_AMFSetGrid(A, 2, points, 2, ARKAMF_BLOCKED));
  for (int axis = 0; axis < 2; axis++)
    assert_ok(SUNMatrix_AMFSetStencil(A, axis, axis, 3, weights,
                                      ARKAMF_DIRICHLET, ARKAMF_DIRICHLET));
  assert_ok(SUNMatrix_AMFSetBlocks(A, 2, blocks));
  return A;
}
