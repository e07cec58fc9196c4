#include "discover/divided.h"

#include <math.h>

#include <nvector/nvector_serial.h>

#include "base/noise.h"
#include "discover/from_rhs.h"
#include "discover/read.h"

/* A row's two products agree to this share unless it has other entries. It
 * leaves room for parts whose diagonals cancel in part. */
#define SAME_PRODUCT 1e-12

static int refuse_row(ArkamfLog* log, size_t row) {
  return ARKAMF_FAIL(
      log, ARKAMF_UNSUPPORTED,
      "Across ranks, a mass matrix, or a matrix with no identity "
      "in it, must be diagonal with no zero there, and row %zu "
      "is not. Lump the mass matrix.",
      row);
}

/* Between 1 and 3. The salt keeps ranks from repeating each other. */
static double trial_value(size_t u, unsigned salt) {
  return 2 + arkamf_noise(u, salt);
}

static int multiply(ArkamfSpace* space, const ArkamfSplit* split,
                    const double* x, double* y) {
  const ArkamfSum sum = {NULL, split->alpha, split->beta};
  const int status = arkamf_operator_apply(split->op, sum, x, y);
  if (status != ARKAMF_SUCCESS) space->log = split->op->space.log;
  return status;
}

static int read_products(ArkamfSpace* space, const ArkamfSplit* split,
                         double* x, double* y, double* diagonal) {
  const unsigned salt = (unsigned)space->distribution.rank;
  for (size_t u = 0; u < space->size; u++) x[u] = 1;
  ARKAMF_TRY(multiply(space, split, x, diagonal));
  for (size_t u = 0; u < space->size; u++) x[u] = trial_value(u, salt);
  ARKAMF_TRY(multiply(space, split, x, y));
  for (size_t u = 0; u < space->size; u++)
    if (fabs(y[u] - diagonal[u] * x[u]) > SAME_PRODUCT * fabs(y[u]))
      return refuse_row(&space->log, u);
  return ARKAMF_SUCCESS;
}

int arkamf_read_spread_diagonal(ArkamfSpace* space, const ArkamfSplit* split,
                                ArkamfCsr* matrix) {
  double* x = NULL;
  double* y = NULL;
  int status = arkamf_agree(
      space, arkamf_read_diagonal(&space->log, NULL, 0, space->size, matrix));
  if (status == ARKAMF_SUCCESS) status = arkamf_space_vector(space, &x);
  if (status == ARKAMF_SUCCESS) status = arkamf_space_vector(space, &y);
  if (status == ARKAMF_SUCCESS)
    status = read_products(space, split, x, y, matrix->value);
  free(x);
  free(y);
  return arkamf_agree(space, status);
}

int arkamf_require_diagonal(ArkamfSpace* space, const ArkamfCsr* matrix) {
  for (size_t row = 0; row < matrix->rows; row++) {
    bool regular = isnormal(1 / arkamf_csr_at(matrix, row, row));
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++)
      regular &= matrix->value[e] == 0 || (size_t)matrix->column[e] == row;
    if (!regular) return arkamf_agree(space, refuse_row(&space->log, row));
  }
  return arkamf_agree(space, ARKAMF_SUCCESS);
}

typedef struct {
  ArkamfOperator* source;
  const double* factors;
} Quotient;

static int product(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  const Quotient* quotient = data;
  double* result = N_VGetArrayPointer(ydot);
  ARKAMF_TRY(arkamf_operator_apply(quotient->source, (ArkamfSum){.scale = 1},
                                   N_VGetArrayPointer(y), result));
  for (size_t u = 0; u < quotient->source->space.size; u++)
    result[u] *= quotient->factors[u];
  return ARKAMF_SUCCESS;
}

static int create(ArkamfSpace* space, ArkamfDivision* division) {
  ArkamfLog* log = &space->log;
  if (space->size == 0)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "A mass matrix is not supported beside a subdomain with no "
        "cell inside its mask. Divide fe and fi by the mass.");
  division->zero = N_VNew_Serial((sunindextype)space->size, log->sunctx);
  for (int i = 0; i < 3; i++) {
    division->scratch[i] = division->zero ? N_VClone(division->zero) : NULL;
    if (!division->scratch[i]) return ARKAMF_OUT_OF_MEMORY(log, "a vector");
  }
  N_VConst(0, division->zero);
  return arkamf_filler_create(log, product, &division->filler);
}

int arkamf_divide(ArkamfDivision* division, ArkamfOperator* source,
                  const double* factors, ArkamfOperator* op) {
  if (!source) {
    arkamf_division_release(division);
    arkamf_operator_truncate(op, 0);
    arkamf_drop_rest(op);
    return ARKAMF_SUCCESS;
  }
  if (!division->zero) {
    const int status = arkamf_agree(&op->space, create(&op->space, division));
    if (status != ARKAMF_SUCCESS) arkamf_division_release(division);
    ARKAMF_TRY(status);
  }
  N_Vector* scratch = division->scratch;
  const ArkamfJacobianPoint at = {
      .y = division->zero,
      .user_data = &(Quotient){source, factors},
      .scratch = {scratch[0], scratch[1], scratch[2]}};
  ArkamfFillReport report = {0};
  ARKAMF_TRY(division->filler.fill(division->filler.data, op, &at, &report));
  op->accuracy = fmax(op->accuracy, source->accuracy);
  return ARKAMF_SUCCESS;
}

void arkamf_division_release(ArkamfDivision* division) {
  if (division->filler.destroy) division->filler.destroy(division->filler.data);
  if (division->zero) N_VDestroy(division->zero);
  for (int i = 0; i < 3; i++)
    if (division->scratch[i]) N_VDestroy(division->scratch[i]);
  *division = (ArkamfDivision){0};
}
