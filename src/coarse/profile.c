/* The input is A = I - gamma L, whose couplings c_ij are the negated entries
 * off the diagonal. The output is v > 0 such that A v is not much below zero.
 *
 * Where each flux has its reverse,
 *   c_ij v_j = c_ji v_i
 * gives v along a tree of links. Elsewhere, Gauss-Seidel on A v = 1 finds at
 * least how v varies between neighbours. */

#include "coarse/profile.h"

#include <math.h>

#include "coarse/matrix.h"

/* No profile is needed while all row sums of A are above this. A reaction that
 * grows also lowers them, and no profile would mend that. But it makes A
 * singular at 0, well before they get here. */
#define LEAST_ROW_SUM (-1.0)
/* A profile is used only if the column sums, or A v, fall below zero by at most
 * this share of what the row sums do. */
#define CLEARLY_LESS 0.1
/* The profile is kept within these factors of its mean, for floats. */
#define WIDEST 0x1p40

/* And along the tree within these of its root, so that no product overflows. */
#define LEAST_ON_TREE 1e-150
#define MOST_ON_TREE 1e150

/* Passes of Gauss-Seidel, up and down in turn. They need not converge. */
enum { RELAXATIONS = 16 };

typedef struct {
  ArkamfCsr a;
  double *diagonal, *v, *sums;
  size_t* queue;
  bool* frozen;
} Finder;

/* Whether a row sum is below LEAST_ROW_SUM. This needs no copy of the matrix,
 * and for most matrices nothing more is done. */
static int has_low_rows(ArkamfOperator* op, double gamma, bool* low) {
  ArkamfBatch batch = {0};
  const ArkamfRows* rows = &batch.rows;
  int status = ARKAMF_SUCCESS;
  *low = false;
  for (size_t first = 0; first < op->space.size && !*low; first = rows->end) {
    status = arkamf_operator_list(op, first, ARKAMF_BATCH, &batch);
    if (status != ARKAMF_SUCCESS) break;
    for (size_t k = 0; k < rows->count; k++)
      batch.diagonal[rows->entries[k].row - first] += rows->entries[k].value;
    for (size_t i = 0; i < rows->end - first; i++)
      *low |= 1 - gamma * (rows->shift + batch.diagonal[i]) < LEAST_ROW_SUM;
  }
  arkamf_release(&batch.buffer);
  return status;
}

/* Turns L into A. False unless the diagonal is positive. */
static bool form_matrix(const Finder* self, double gamma) {
  const ArkamfCsr* a = &self->a;
  for (size_t i = 0; i < a->rows; i++) {
    self->diagonal[i] = self->v[i] = 1;
    for (sunindextype e = a->start[i]; e < a->start[i + 1]; e++) {
      const bool own = (size_t)a->column[e] == i;
      if (own) self->diagonal[i] -= gamma * a->value[e];
      a->value[e] = own ? 0 : gamma * a->value[e];
    }
    if (!(self->diagonal[i] > 0)) return false;
    self->frozen[i] = true;
    for (sunindextype e = a->start[i]; e < a->start[i + 1]; e++)
      self->frozen[i] &= a->value[e] == 0;
  }
  /* A frozen unknown gives nothing to a smooth error. */
  for (size_t e = 0; e < arkamf_csr_entries(a); e++)
    if (self->frozen[a->column[e]]) a->value[e] = 0;
  return true;
}

/* By how much A v, or A'v, falls short of zero, relative to the diagonal. */
static double shortfall(const Finder* self, bool transposed) {
  const ArkamfCsr* a = &self->a;
  const double* v = self->v;
  for (size_t i = 0; i < a->rows; i++) self->sums[i] = self->diagonal[i] * v[i];
  for (size_t i = 0; i < a->rows; i++)
    for (sunindextype e = a->start[i]; e < a->start[i + 1]; e++) {
      const size_t j = (size_t)a->column[e];
      self->sums[transposed ? j : i] -= a->value[e] * v[transposed ? i : j];
    }
  double total = 0;
  for (size_t i = 0; i < a->rows; i++)
    if (!(self->sums[i] >= 0))
      total += fmin(-self->sums[i] / (self->diagonal[i] * v[i]), 1);
  return total;
}

/* Sets v on all that the root reaches, with a mean of 1. 0 is not yet set. */
static void grow_tree(const Finder* self, size_t root) {
  const ArkamfCsr* a = &self->a;
  double* v = self->v;
  double total = v[self->queue[0] = root] = 1;
  size_t count = 1;
  for (size_t done = 0; done < count; done++) {
    const size_t i = self->queue[done];
    for (sunindextype e = a->start[i]; e < a->start[i + 1]; e++) {
      const size_t j = (size_t)a->column[e];
      if (v[j] != 0 || !(a->value[e] > 0)) continue;
      const double ratio = arkamf_csr_at(a, j, i) / a->value[e];
      if (!(ratio > 0)) continue;
      total += v[j] = fmin(fmax(v[i] * ratio, LEAST_ON_TREE), MOST_ON_TREE);
      self->queue[count++] = j;
    }
  }
  for (size_t k = 0; k < count; k++) v[self->queue[k]] *= (double)count / total;
}

static void relax(const Finder* self) {
  const ArkamfCsr* a = &self->a;
  for (int pass = 0; pass < RELAXATIONS; pass++)
    for (size_t step = 0; step < a->rows; step++) {
      const size_t i = pass % 2 ? a->rows - 1 - step : step;
      double sum = 1;
      for (sunindextype e = a->start[i]; e < a->start[i + 1]; e++)
        sum += a->value[e] * self->v[a->column[e]];
      if (sum > 0) self->v[i] = sum / self->diagonal[i];
    }
}

static bool choose_profile(const Finder* self, double gamma) {
  const size_t size = self->a.rows;
  if (!form_matrix(self, gamma)) return false;
  const double of_ones = shortfall(self, false);
  const bool conservative = shortfall(self, true) < CLEARLY_LESS * of_ones;
  for (size_t i = 0; i < size; i++) self->v[i] = 0;
  for (size_t i = 0; i < size; i++)
    if (self->v[i] == 0) grow_tree(self, i);
  if (!(shortfall(self, false) < of_ones))
    for (size_t i = 0; i < size; i++) self->v[i] = 1;
  relax(self);
  return conservative || shortfall(self, false) < CLEARLY_LESS * of_ones;
}

static int find(Finder* self, ArkamfOperator* op, double gamma,
                float** profile) {
  ArkamfLog* log = &op->space.log;
  const size_t size = op->space.size;
  ARKAMF_TRY(arkamf_operator_entries(op, &self->a));
  ARKAMF_NEW(log, self->diagonal, 3 * size);
  ARKAMF_NEW(log, self->queue, size);
  ARKAMF_NEW(log, self->frozen, size);
  self->v = self->diagonal + size;
  self->sums = self->v + size;
  if (!choose_profile(self, gamma)) return ARKAMF_SUCCESS;
  ARKAMF_NEW(log, *profile, size);
  for (size_t i = 0; i < size; i++)
    (*profile)[i] =
        (float)(self->frozen[i] ? 1 / WIDEST
                                : fmin(fmax(self->v[i], 1 / WIDEST), WIDEST));
  return ARKAMF_SUCCESS;
}

int arkamf_profile_find(ArkamfOperator* op, double gamma, float** profile) {
  bool low = false;
  *profile = NULL;
  /* Species have their own units, so a sum over them means nothing. */
  if (op->grid.species <= 1) ARKAMF_TRY(has_low_rows(op, gamma, &low));
  if (!low) return ARKAMF_SUCCESS;
  Finder finder = {0};
  const int status = find(&finder, op, gamma, profile);
  arkamf_csr_release(&finder.a);
  free(finder.diagonal);
  free(finder.queue);
  free(finder.frozen);
  return status;
}
