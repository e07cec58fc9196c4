/* The input is L = shift I + scale matrix. The output is x <- (I - gamma L)^-1
 * x, by KLU. KLU reads columns, so given these rows it factors the transpose,
 * and solves are transposed solves. All slots share one analysis. New values
 * first try the old pivot order, which is much cheaper. */

#include "parts/sparse.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "parts/strips.h"

#ifdef SUNDIALS_INT64_T
#define KLU(name) klu_l_##name
#else
#define KLU(name) klu_##name
#endif

/* The old pivot order is kept unless the entries of the factors grow this much
 * more than they first did, which would cost two digits. */
#define EXTRA_GROWTH 100.0

/* Nor is it kept once the smallest pivot is within so many roundings of the
 * largest. A factorization with pivoting must then tell whether the matrix is
 * singular. */
#define PIVOT_MARGIN 1e5

typedef struct {
  ArkamfPart part;
  ArkamfCsr matrix;
  ArkamfStripStore strips; /* of the same, where they suit it */
  double shift, scale;
  ArkamfBuffer values; /* of I - gamma L */
  KLU(common) common;
  KLU(symbolic) * symbolic;
  KLU(numeric) * numeric[ARKAMF_MAX_SLOTS];
  double first_rgrowth[ARKAMF_MAX_SLOTS];
} SparsePart;

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  const SparsePart* self = (SparsePart*)part;
  const ArkamfCsr* matrix = &self->matrix;
  const double identity = sum.identity + sum.scale * self->shift;
  const double scale = sum.scale * self->scale;
  if (self->strips.count) {
    arkamf_strips_apply(part->space, &self->strips,
                        (ArkamfSum){sum.base, identity, scale}, x, y, range);
    return ARKAMF_SUCCESS;
  }
  for (size_t row = range.begin; row < range.end; row++) {
    double product = 0;
    for (sunindextype k = matrix->start[row]; k < matrix->start[row + 1]; k++)
      product += matrix->value[k] * x[matrix->column[k]];
    y[row] =
        (sum.base ? sum.base[row] : 0) + identity * x[row] + scale * product;
  }
  return ARKAMF_SUCCESS;
}

static void form_values(SparsePart* self, double gamma) {
  const ArkamfCsr* matrix = &self->matrix;
  double* values = self->values.data;
  const double identity = 1 - gamma * self->shift;
  for (size_t row = 0; row < matrix->rows; row++)
    for (sunindextype k = matrix->start[row]; k < matrix->start[row + 1]; k++)
      values[k] = ((size_t)matrix->column[k] == row ? identity : 0) -
                  gamma * self->scale * matrix->value[k];
}

/* The reciprocal of the growth of entries in a slot's factors. */
static double rgrowth(SparsePart* self, int slot) {
  KLU(rgrowth)
  (self->matrix.start, self->matrix.column, self->values.data, self->symbolic,
   self->numeric[slot], &self->common);
  return self->common.rgrowth;
}

/* Whether the smallest pivot stands clear of the rounding in the largest. */
static bool pivots_are_clear(SparsePart* self, int slot) {
  KLU(rcond)(self->symbolic, self->numeric[slot], &self->common);
  return self->common.rcond > PIVOT_MARGIN * DBL_EPSILON;
}

static bool refactor(SparsePart* self, int slot) {
  return self->numeric[slot] &&
         KLU(refactor)(self->matrix.start, self->matrix.column,
                       self->values.data, self->symbolic, self->numeric[slot],
                       &self->common) &&
         pivots_are_clear(self, slot) &&
         rgrowth(self, slot) * EXTRA_GROWTH > self->first_rgrowth[slot];
}

static int analyze(SparsePart* self) {
  const ArkamfCsr* matrix = &self->matrix;
  if (!self->symbolic)
    self->symbolic = KLU(analyze)((sunindextype)matrix->rows, matrix->start,
                                  matrix->column, &self->common);
  return self->symbolic
             ? ARKAMF_SUCCESS
             : ARKAMF_OUT_OF_MEMORY(&self->part.space->log, "KLU's analysis");
}

/* The analysis assumes that all pivots will be on the diagonal. */
static int estimate(ArkamfPart* part, ArkamfFactorCost* cost) {
  SparsePart* self = (SparsePart*)part;
  ARKAMF_TRY(analyze(self));
  const KLU(symbolic)* symbolic = self->symbolic;
  *cost = (ArkamfFactorCost){(double)arkamf_csr_entries(&self->matrix),
                             symbolic->lnz + symbolic->unz +
                                 (double)symbolic->nzoff,
                             symbolic->est_flops};
  return ARKAMF_SUCCESS;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  SparsePart* self = (SparsePart*)part;
  ArkamfLog* log = &part->space->log;
  const ArkamfCsr* matrix = &self->matrix;
  ARKAMF_TRY(arkamf_reserve(log, &self->values, arkamf_csr_entries(matrix),
                            sizeof(double)));
  form_values(self, gamma);
  if (refactor(self, slot)) return ARKAMF_SUCCESS;

  KLU(free_numeric)(&self->numeric[slot], &self->common);
  ARKAMF_TRY(analyze(self));
  self->numeric[slot] =
      KLU(factor)(matrix->start, matrix->column, self->values.data,
                  self->symbolic, &self->common);
  if (self->common.status == KLU_SINGULAR)
    return ARKAMF_FAIL(log, ARKAMF_SINGULAR,
                       "KLU finds the matrix singular in row %lld. Take a "
                       "smaller step, or check the Jacobian there.",
                       (long long)self->common.singular_col);
  if (!self->numeric[slot]) return ARKAMF_OUT_OF_MEMORY(log, "KLU's factors");
  self->first_rgrowth[slot] = rgrowth(self, slot);
  return ARKAMF_SUCCESS;
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  SparsePart* self = (SparsePart*)part;
  KLU(tsolve)
  (self->symbolic, self->numeric[slot], (sunindextype)range.end, 1, x,
   &self->common);
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const SparsePart* self = (const SparsePart*)part;
  const ArkamfCsr* matrix = &self->matrix;
  rows->shift += self->shift;
  for (size_t row = rows->first; row < rows->end; row++)
    for (sunindextype k = matrix->start[row]; k < matrix->start[row + 1]; k++)
      arkamf_rows_add(rows, row, (size_t)matrix->column[k],
                      self->scale * matrix->value[k]);
}

static void describe(const ArkamfPart* part, FILE* file) {
  const SparsePart* self = (const SparsePart*)part;
  (void)fprintf(file, "a sparse matrix of %zu entries",
                arkamf_csr_entries(&self->matrix));
  if (self->strips.count && !self->numeric[0])
    (void)fprintf(file, ", in %zu strips", self->strips.count);
  if (self->numeric[0]) (void)fputs(", factored by KLU", file);
}

static size_t bytes(const ArkamfPart* part) {
  const SparsePart* self = (const SparsePart*)part;
  return sizeof *self + arkamf_csr_bytes(&self->matrix) + self->values.bytes +
         arkamf_strips_bytes(&self->strips) + self->common.memusage;
}

static void forget_analysis(SparsePart* self) {
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    KLU(free_numeric)(&self->numeric[slot], &self->common);
  KLU(free_symbolic)(&self->symbolic, &self->common);
}

static void destroy(ArkamfPart* part) {
  SparsePart* self = (SparsePart*)part;
  forget_analysis(self);
  arkamf_csr_release(&self->matrix);
  arkamf_strips_release(&self->strips);
  arkamf_release(&self->values);
}

static const ArkamfPartOps sparse_ops = {.apply = apply,
                                         .factor = factor,
                                         .solve = solve,
                                         .list_rows = list_rows,
                                         .estimate = estimate,
                                         .describe = describe,
                                         .bytes = bytes,
                                         .destroy = destroy};

static int copy_pattern(SparsePart* self, const ArkamfCsr* from) {
  ArkamfCsr* to = &self->matrix;
  if (arkamf_csr_same_pattern(to, from)) return ARKAMF_SUCCESS;
  const size_t entries = arkamf_csr_entries(from);
  ArkamfLog* log = &self->part.space->log;
  ArkamfStripStore strips = {0};
  ARKAMF_TRY(arkamf_strips_lay_out(log, &strips, from));
  const int status = arkamf_csr_reserve(log, to, from->rows, entries);
  arkamf_strips_release(status == ARKAMF_SUCCESS ? &self->strips : &strips);
  ARKAMF_TRY(status);
  self->strips = strips;
  memcpy(to->start, from->start, (from->rows + 1) * sizeof *to->start);
  memcpy(to->column, from->column, entries * sizeof *to->column);
  forget_analysis(self);
  KLU(defaults)(&self->common);
  return ARKAMF_SUCCESS;
}

static double largest_row_sum(const SparsePart* self) {
  const ArkamfCsr* matrix = &self->matrix;
  double largest = 0;
  for (size_t row = 0; row < matrix->rows; row++) {
    double sum = 0;
    for (sunindextype k = matrix->start[row]; k < matrix->start[row + 1]; k++)
      sum += fabs(self->scale * matrix->value[k] +
                  ((size_t)matrix->column[k] == row ? self->shift : 0));
    largest = sum > largest ? sum : largest;
  }
  return largest;
}

bool arkamf_part_is_sparse(const ArkamfPart* part) {
  return part->ops == &sparse_ops;
}

ArkamfSparseCost arkamf_sparse_cost(const ArkamfPart* part) {
  const SparsePart* self = (const SparsePart*)part;
  const double rows = (double)self->matrix.rows;
  const double entries = (double)arkamf_csr_entries(&self->matrix);
  return (ArkamfSparseCost){
      entries / rows,
      (self->strips.count ? arkamf_strips_cost(&self->strips) : entries) /
          rows};
}

int arkamf_sparse_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfCsr* matrix, double shift, double scale) {
  SparsePart* self =
      (SparsePart*)arkamf_part_reuse(space, *part, &sparse_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  const int status = copy_pattern(self, matrix);
  if (status == ARKAMF_SUCCESS) {
    memcpy(self->matrix.value, matrix->value,
           arkamf_csr_entries(matrix) * sizeof(double));
    self->shift = shift;
    self->scale = scale;
    arkamf_strips_fill(&self->strips, matrix);
    self->part.apply_granule = self->strips.count ? ARKAMF_STRIP_GRANULE : 1;
    self->part.norm = largest_row_sum(self);
  }
  return arkamf_part_commit(part, &self->part, status);
}
