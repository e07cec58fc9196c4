#include "coarse/stencil.h"

#include <math.h>
#include <string.h>

/* With more links than this for each row, the sparse form relaxes better. */
#define MOST_LINKS 0.3

/* A coupling that is within this fraction of the stored one need not be read:
 * the cycle is only an approximation. */
#define CLOSE_ENOUGH 0.01F

/* Floats between two arrays, which keeps them out of each other's cache sets.
 */
enum { STAGGER = 80 };

/* A batch of rows as stencils. */
typedef struct {
  double couplings[ARKAMF_MAX_AXES][2][ARKAMF_BATCH];
  size_t links; /* in next_links, of this batch and those before */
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
  const size_t length = (self->size / 16 + 1) * 16 + STAGGER;
  ARKAMF_NEW_COUNTED(log, self->floats, (size_t)(2 * self->axes + 2) * length,
                     self->bytes);
  self->row_sums = self->floats + STAGGER;
  self->natural.pivots = self->row_sums + length;
  for (int k = 0; k < 2 * self->axes; k++)
    self->couplings[k / 2][k % 2] = self->row_sums + (size_t)(k + 2) * length;
  ARKAMF_NEW_COUNTED(log, self->sums, self->size, self->bytes);
  ARKAMF_NEW_COUNTED(log, self->work, self->size, self->bytes);
  /* So that pointers into the links are never NULL. */
  ARKAMF_TRY(arkamf_reserve(log, &self->links, 1, sizeof(ArkamfLink)));
  return arkamf_reserve(log, &self->next_links, 1, sizeof(ArkamfLink));
}

static int add_link(ArkamfStencil* self, ArkamfLog* log, size_t count,
                    ArkamfLink link) {
  if ((count + 1) * sizeof link > self->next_links.bytes) {
    ArkamfBuffer grown = {0};
    ARKAMF_TRY(arkamf_reserve(log, &grown, count + count / 2 + ARKAMF_BATCH,
                              sizeof link));
    memcpy(grown.data, self->next_links.data, count * sizeof link);
    arkamf_release(&self->next_links);
    self->next_links = grown;
  }
  ((ArkamfLink*)self->next_links.data)[count] = link;
  return ARKAMF_SUCCESS;
}

static int compare_links(const void* left, const void* right) {
  const ArkamfLink* a = left;
  const ArkamfLink* b = right;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  if (a->column != b->column) return a->column < b->column ? -1 : 1;
  return (a->value > b->value) - (a->value < b->value);
}

/* Bit 2 axis + side of each row is set if the grid has that neighbour. */
static void find_neighbours(const ArkamfStencil* self, const ArkamfRows* rows,
                            unsigned char* present) {
  size_t index[ARKAMF_MAX_AXES];
  for (int axis = 0; axis < ARKAMF_MAX_AXES; axis++)
    index[axis] = rows->first / self->stride[axis] % self->points[axis];
  for (size_t i = 0; i < rows->end - rows->first; i++) {
    unsigned bits = 0;
    for (int axis = 0; axis < ARKAMF_MAX_AXES; axis++)
      bits |= ((index[axis] > 0) + 2U * (index[axis] + 1 < self->points[axis]))
              << 2 * axis;
    present[i] = (unsigned char)bits;
    for (int axis = 0;
         axis < ARKAMF_MAX_AXES && ++index[axis] == self->points[axis]; axis++)
      index[axis] = 0;
  }
}

/* Lists a batch, stores its row sums, and sorts its couplings, in the unit. */
static int sort_batch(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                      size_t first, Sorted* sorted) {
  ARKAMF_TRY(arkamf_list_batch(matrix, first));
  const ArkamfRows* rows = &matrix->batch.rows;
  unsigned char present[ARKAMF_BATCH];
  find_neighbours(self, rows, present);
  memset(sorted->couplings, 0,
         (size_t)self->axes * sizeof sorted->couplings[0]);
  memcpy(self->sums + first, rows->diagonal,
         (rows->end - first) * sizeof(double));
  const size_t links = sorted->links;
  for (size_t k = 0; k < rows->count; k++) {
    const ArkamfEntry entry = rows->entries[k];
    const int side = entry.column > entry.row;
    const size_t gap =
        side ? entry.column - entry.row : entry.row - entry.column;
    const int axis = (gap >= self->stride[1]) + (gap >= self->stride[2]);
    const double value = matrix->unit * entry.value;
    self->sums[entry.row] += entry.value;
    if (gap == self->stride[axis] &&
        present[entry.row - first] >> (2 * axis + side) & 1)
      sorted->couplings[axis][side][entry.row - first] += value;
    else
      ARKAMF_TRY(add_link(self, &matrix->op->space.log, sorted->links++,
                          (ArkamfLink){(uint32_t)entry.row,
                                       (uint32_t)entry.column, (float)value}));
  }
  qsort((ArkamfLink*)self->next_links.data + links, sorted->links - links,
        sizeof(ArkamfLink), compare_links);
  return ARKAMF_SUCCESS;
}

int arkamf_stencil_read(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                        bool* fits) {
  if (!self->floats) ARKAMF_TRY(allocate(self, matrix->op));
  Sorted sorted;
  sorted.links = 0;
  for (size_t first = 0; first < self->size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(sort_batch(self, matrix, first, &sorted));
    *fits = (double)sorted.links <= MOST_LINKS * (double)self->size;
    if (!*fits) return ARKAMF_SUCCESS;
    const size_t count = arkamf_min(ARKAMF_BATCH, self->size - first);
    for (int k = 0; k < 2 * self->axes; k++)
      for (size_t i = 0; i < count; i++)
        self->couplings[k / 2][k % 2][first + i] =
            (float)sorted.couplings[k / 2][k % 2][i];
  }
  self->link_count = sorted.links;
  ARKAMF_TRY(arkamf_reserve(&matrix->op->space.log, &self->links, sorted.links,
                            sizeof(ArkamfLink)));
  memcpy(self->links.data, self->next_links.data,
         sorted.links * sizeof(ArkamfLink));
  return ARKAMF_SUCCESS;
}

static bool is_close(float value, float stored) {
  return fabsf(value - stored) <= CLOSE_ENOUGH * fabsf(stored);
}

/* Whether *factor times the values are the stored ones. A factor of 0 is not
 * known yet, and is set by the first value that can. */
static bool is_multiple(const double* values, const float* stored, size_t count,
                        double* factor) {
  for (size_t i = 0; i < count && *factor == 0; i++)
    if (values[i] != 0) *factor = stored[i] / values[i];
  const double known = *factor == 0 ? 1 : *factor;
  int far = 0;
  for (size_t i = 0; i < count; i++)
    far |= !is_close((float)(known * values[i]), stored[i]);
  return !far;
}

int arkamf_stencil_rescale(ArkamfStencil* self, ArkamfCoarseMatrix* matrix,
                           bool* done) {
  Sorted sorted;
  sorted.links = 0;
  double factor = 0;
  *done = false;
  for (size_t first = 0; first < self->size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(sort_batch(self, matrix, first, &sorted));
    const size_t count = arkamf_min(ARKAMF_BATCH, self->size - first);
    if (sorted.links > self->link_count) return ARKAMF_SUCCESS;
    for (int k = 0; k < 2 * self->axes; k++)
      if (!is_multiple(sorted.couplings[k / 2][k % 2],
                       self->couplings[k / 2][k % 2] + first, count, &factor))
        return ARKAMF_SUCCESS;
  }
  if (!(factor > 0) || sorted.links != self->link_count) return ARKAMF_SUCCESS;
  const ArkamfLink* stored = self->links.data;
  const ArkamfLink* links = self->next_links.data;
  for (size_t k = 0; k < sorted.links; k++)
    if (links[k].row != stored[k].row || links[k].column != stored[k].column ||
        !is_close((float)(factor * links[k].value), stored[k].value))
      return ARKAMF_SUCCESS;
  matrix->unit *= factor;
  *done = true;
  return ARKAMF_SUCCESS;
}

size_t arkamf_stencil_bytes(const ArkamfStencil* self) {
  return self->bytes + self->links.bytes + self->next_links.bytes +
         (self->turned.pivots ? self->size * sizeof(float) : 0);
}

void arkamf_stencil_release(ArkamfStencil* self) {
  free(self->floats);
  free(self->sums);
  free(self->work);
  free(self->turned.pivots);
  arkamf_release(&self->links);
  arkamf_release(&self->next_links);
  *self = (ArkamfStencil){0};
}
