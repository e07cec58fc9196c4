#include "coarse/stencil.h"

#include <math.h>
#include <string.h>

/* With more strays than this for each row, the sparse form relaxes better. */
#define MOST_STRAYS 0.3

/* A coupling that is within this fraction of the stored one need not be read:
 * the cycle is only an approximation. */
#define CLOSE_ENOUGH 0.01F

/* Floats between two arrays: an odd number of cache lines, which keeps the
 * arrays out of each other's cache sets. */
enum { LINE_FLOATS = 16, STAGGER = 5 * LINE_FLOATS };

/* A batch of rows as stencils. */
typedef struct {
  double couplings[ARKAMF_MAX_AXES][2][ARKAMF_BATCH];
  size_t strays; /* in next_strays, of this batch and those before */
} Sorted;

bool arkamf_stencil_suits(const ArkamfGrid* grid) {
  size_t size = 1;
  for (int axis = 0; axis < grid->axes; axis++) size *= grid->points[axis];
  return grid->species == 1 && size > 1;
}

static int allocate(ArkamfStencil* self, ArkamfOperator* op) {
  ArkamfLog* log = &op->space.log;
  self->size = op->space.size;
  for (int axis = 0; axis < ARKAMF_MAX_AXES; axis++) {
    self->points[axis] = 1;
    self->stride[axis] = self->size;
  }
  for (int axis = 0; axis < op->grid.axes; axis++) {
    if (op->grid.points[axis] == 1) continue;
    self->points[self->axes] = op->grid.points[axis];
    self->stride[self->axes++] = op->grid.stride[axis];
  }
  const size_t length = (self->size / LINE_FLOATS + 1) * LINE_FLOATS + STAGGER;
  ARKAMF_NEW_COUNTED(log, self->floats, (size_t)(2 * self->axes + 2) * length,
                     self->bytes);
  self->row_sums = self->floats + STAGGER;
  self->natural.pivots = self->row_sums + length;
  for (int k = 0; k < 2 * self->axes; k++)
    self->couplings[k / 2][k % 2] = self->row_sums + (size_t)(k + 2) * length;
  ARKAMF_NEW_COUNTED(log, self->sums, self->size, self->bytes);
  ARKAMF_NEW_COUNTED(log, self->work, self->size, self->bytes);
  if (op->space.distribution.ranks > 1)
    ARKAMF_NEW_COUNTED(log, self->outer_start, self->size / self->points[0] + 1,
                       self->bytes);
  /* So that pointers into the strays are never NULL. */
  ARKAMF_TRY(arkamf_reserve(log, &self->strays, 1, sizeof(ArkamfStray)));
  return arkamf_reserve(log, &self->next_strays, 1, sizeof(ArkamfStray));
}

static int add_stray(ArkamfStencil* self, ArkamfLog* log, size_t count,
                     ArkamfStray stray) {
  ARKAMF_TRY(arkamf_extend(log, &self->next_strays, count * sizeof stray,
                           sizeof stray));
  ((ArkamfStray*)self->next_strays.data)[count] = stray;
  return ARKAMF_SUCCESS;
}

static int compare_strays(const void* left, const void* right) {
  const ArkamfStray* a = left;
  const ArkamfStray* b = right;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  if (a->column != b->column) return a->column < b->column ? -1 : 1;
  return (a->value > b->value) - (a->value < b->value);
}

/* Lists a batch, with what the parts can add straight to the couplings. */
static int list_batch(const ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                      size_t first, Sorted* sorted) {
  ArkamfAxisEntries axes[ARKAMF_MAX_AXES];
  for (int axis = 0; axis < self->axes; axis++)
    axes[axis] = (ArkamfAxisEntries){self->stride[axis], self->points[axis],
                                     sorted->couplings[axis][0],
                                     sorted->couplings[axis][1]};
  if (matrix->profile) {
    memset(sorted->couplings, 0, sizeof sorted->couplings);
    return arkamf_list_batch(matrix, first);
  }
  matrix->batch.axes = axes;
  matrix->batch.axis_count = self->axes;
  const int status = arkamf_list_batch(matrix, first);
  matrix->batch.axes = matrix->batch.rows.axes = NULL;
  matrix->batch.axis_count = 0;
  return status;
}

/* Lists a batch as couplings and strays, and stores its row sums. */
static int sort_batch(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                      size_t first, Sorted* sorted) {
  ARKAMF_TRY(list_batch(self, matrix, first, sorted));
  const ArkamfRows* rows = &matrix->batch.rows;
  double* sums = self->sums + first;
  memcpy(sums, rows->diagonal, (rows->end - first) * sizeof(double));
  const size_t strays = sorted->strays;
  for (size_t k = 0; k < rows->count; k++) {
    const ArkamfEntry entry = rows->entries[k];
    const int side = entry.column > entry.row;
    const size_t high = side ? entry.column : entry.row;
    const size_t gap = high - (side ? entry.row : entry.column);
    const int axis = (gap >= self->stride[1]) + (gap >= self->stride[2]);
    if (gap == self->stride[axis] &&
        (uint32_t)high % (uint32_t)(gap * self->points[axis]) >= gap) {
      sorted->couplings[axis][side][entry.row - first] += entry.value;
      continue;
    }
    sums[entry.row - first] += entry.value;
    if (gap == 0) continue; /* an outer coupling */
    ARKAMF_TRY(
        add_stray(self, &matrix->op->space.log, sorted->strays++,
                  (ArkamfStray){(uint32_t)entry.row, (uint32_t)entry.column,
                                (float)(matrix->unit * entry.value)}));
  }
  for (int axis = 0; axis < self->axes; axis++)
    for (size_t i = 0; i < rows->end - first; i++)
      sums[i] += sorted->couplings[axis][0][i] + sorted->couplings[axis][1][i];
  qsort((ArkamfStray*)self->next_strays.data + strays, sorted->strays - strays,
        sizeof(ArkamfStray), compare_strays);
  return ARKAMF_SUCCESS;
}

int arkamf_stencil_read(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                        bool* fits) {
  if (!self->floats) ARKAMF_TRY(allocate(self, matrix->op));
  for (size_t line = 0;
       self->outer_start && line * self->points[0] <= self->size; line++)
    self->outer_start[line] =
        (uint32_t)arkamf_border_find(&matrix->border, line * self->points[0]);
  Sorted sorted = {0};
  for (size_t first = 0; first < self->size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(sort_batch(self, matrix, first, &sorted));
    *fits = (double)sorted.strays <= MOST_STRAYS * (double)self->size;
    if (!*fits) return ARKAMF_SUCCESS;
    const size_t count = arkamf_min(ARKAMF_BATCH, self->size - first);
    for (int k = 0; k < 2 * self->axes; k++)
      for (size_t i = 0; i < count; i++)
        self->couplings[k / 2][k % 2][first + i] =
            (float)(matrix->unit * sorted.couplings[k / 2][k % 2][i]);
  }
  self->stray_count = sorted.strays;
  ARKAMF_TRY(arkamf_reserve(&matrix->op->space.log, &self->strays,
                            sorted.strays, sizeof(ArkamfStray)));
  memcpy(self->strays.data, self->next_strays.data,
         sorted.strays * sizeof(ArkamfStray));
  return ARKAMF_SUCCESS;
}

static bool is_close(float value, float stored) {
  return fabsf(value - stored) <= CLOSE_ENOUGH * fabsf(stored);
}

/* Whether the values, times *unit, are close to the stored ones. A unit of 0 is
 * not known yet, and is set from the first stored value that is not zero. */
static bool is_multiple(const double* values, const float* stored, size_t count,
                        double* unit) {
  for (size_t i = 0; i < count && *unit == 0; i++)
    if (isnormal(stored[i]))
      *unit = stored[i] / values[i];
    else if (values[i] != 0)
      return false;
  const double known = *unit;
  int far = 0;
  for (size_t i = 0; i < count; i++)
    far |= !is_close((float)(known * values[i]), stored[i]);
  return !far;
}

int arkamf_stencil_rescale(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                           bool* done) {
  Sorted sorted = {0};
  double unit = 0;
  *done = false;
  for (size_t first = 0; first < self->size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(sort_batch(self, matrix, first, &sorted));
    const size_t count = arkamf_min(ARKAMF_BATCH, self->size - first);
    if (sorted.strays > self->stray_count) return ARKAMF_SUCCESS;
    for (int k = 0; k < 2 * self->axes; k++)
      if (!is_multiple(sorted.couplings[k / 2][k % 2],
                       self->couplings[k / 2][k % 2] + first, count, &unit))
        return ARKAMF_SUCCESS;
  }
  if (!(unit > 0) || sorted.strays != self->stray_count) return ARKAMF_SUCCESS;
  const ArkamfStray* stored = self->strays.data;
  const ArkamfStray* strays = self->next_strays.data;
  for (size_t k = 0; k < sorted.strays; k++)
    if (strays[k].row != stored[k].row ||
        strays[k].column != stored[k].column ||
        !is_close((float)(unit / matrix->unit * strays[k].value),
                  stored[k].value))
      return ARKAMF_SUCCESS;
  matrix->unit = unit;
  *done = true;
  return ARKAMF_SUCCESS;
}

size_t arkamf_stencil_sizes(const ArkamfStencil* self, double unit,
                            size_t first, double* sizes) {
  const size_t count = arkamf_min(ARKAMF_BATCH, self->size - first);
  const double inverse = 1 / unit;
  memset(sizes, 0, count * sizeof *sizes);
  for (int axis = 0; axis < self->axes; axis++)
    for (size_t i = 0; i < count; i++)
      sizes[i] += inverse * (fabsf(self->couplings[axis][0][first + i]) +
                             fabsf(self->couplings[axis][1][first + i]));
  const ArkamfStray* end = arkamf_stencil_stray(self, first + count);
  for (const ArkamfStray* stray = arkamf_stencil_stray(self, first);
       stray < end; stray++)
    sizes[stray->row - first] += inverse * fabsf(stray->value);
  return count;
}

size_t arkamf_stencil_bytes(const ArkamfStencil* self) {
  return self->bytes + self->strays.bytes + self->next_strays.bytes +
         (self->flipped.pivots ? self->size * sizeof(float) : 0);
}

void arkamf_stencil_release(ArkamfStencil* self) {
  free(self->floats);
  free(self->sums);
  free(self->work);
  free(self->outer_start);
  free(self->flipped.pivots);
  arkamf_release(&self->strays);
  arkamf_release(&self->next_strays);
  *self = (ArkamfStencil){0};
}
