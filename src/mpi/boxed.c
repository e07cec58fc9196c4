/* Let E copy the unknowns inside the mask to their cells of the full subdomain,
 * with zeros elsewhere. The input is lines L on all cells. The output is a part
 * with
 *   product = E^T L E x,
 *   solve   = E^T (I - gamma L)^-1 E b.
 * The solve is exact, since L does not couple a cell inside with one outside.
 */

#include "mpi/boxed.h"

#include <string.h>

#include "discover/layout.h"
#include "matrix/pass.h"
#include "mpi/crossing.h"
#include "mpi/sites.h"

typedef struct {
  ArkamfPart part;
  ArkamfSpace cells;
  ArkamfPart* lines;
  double *x, *y; /* on all cells */
} BoxedPart;

static const uint32_t* cells_of(const BoxedPart* self) {
  return arkamf_partition_of(&self->cells)->cell_of;
}

/* Copies x to its cells, and returns the lines as an operator on those. */
static ArkamfOperator unpack(BoxedPart* self, const double* x) {
  const uint32_t* cell = cells_of(self);
  memset(self->x, 0, self->cells.size * sizeof *x);
  for (size_t u = 0; u < self->part.space->size; u++) self->x[cell[u]] = x[u];
  return (ArkamfOperator){
      .space = self->cells, .part_count = 1, .parts = &self->lines};
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  BoxedPart* self = (BoxedPart*)part;
  ArkamfOperator op = unpack(self, x);
  ARKAMF_TRY(arkamf_operator_apply(
      &op, (ArkamfSum){NULL, sum.identity, sum.scale}, self->x, self->y));
  const uint32_t* cell = cells_of(self);
  for (size_t u = range.begin; u < range.end; u++)
    y[u] = (sum.base ? sum.base[u] : 0) + self->y[cell[u]];
  return ARKAMF_SUCCESS;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  BoxedPart* self = (BoxedPart*)part;
  const int status = arkamf_part_prepare(self->lines, slot, gamma);
  if (status != ARKAMF_SUCCESS) part->space->log = self->cells.log;
  return status;
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  BoxedPart* self = (BoxedPart*)part;
  ArkamfOperator op = unpack(self, x);
  const ArkamfPass pass = {
      .op = &op, .work = self->x, .solve = true, .slot = slot};
  double unused = 0;
  ARKAMF_TRY(arkamf_pass_ascend(&pass, &unused));
  arkamf_pass_descend(&pass, (ArkamfUpdate){0});
  const uint32_t* cell = cells_of(self);
  for (size_t u = range.begin; u < range.end; u++) x[u] = self->x[cell[u]];
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  enum { ROOM = 2 * ARKAMF_FOUND_REACH };
  const BoxedPart* self = (const BoxedPart*)part;
  const ArkamfPartition* partition = arkamf_partition_of(&self->cells);
  const ArkamfPart* own = arkamf_own_part(self->lines);
  for (size_t u = rows->first; u < rows->end; u++) {
    const size_t cell = partition->cell_of[u];
    ArkamfEntry entries[ROOM];
    ArkamfRows one = {cell, cell + 1,
                      .diagonal = &rows->diagonal[u - rows->first],
                      .entries = entries, .room = ROOM};
    own->ops->list_rows(own, &one);
    for (size_t k = 0; k < arkamf_min(one.count, ROOM); k++) {
      const size_t column = arkamf_unknown_of(partition, entries[k].column);
      if (column != SIZE_MAX)
        arkamf_rows_add(rows, u, column, entries[k].value);
    }
  }
}

static void describe(const ArkamfPart* part, FILE* file) {
  const ArkamfPart* lines = ((const BoxedPart*)part)->lines;
  lines->ops->describe(lines, file);
  (void)fputs(", through the cells outside the mask too", file);
}

static size_t bytes(const ArkamfPart* part) {
  const BoxedPart* self = (const BoxedPart*)part;
  return sizeof *self + self->lines->ops->bytes(self->lines) +
         2 * self->cells.size * sizeof(double);
}

static void destroy(ArkamfPart* part) {
  BoxedPart* self = (BoxedPart*)part;
  arkamf_part_destroy(self->lines);
  free(self->x);
  free(self->y);
}

static const ArkamfPartOps boxed_ops = {.apply = apply,
                                        .factor = factor,
                                        .solve = solve,
                                        .list_rows = list_rows,
                                        .describe = describe,
                                        .bytes = bytes,
                                        .destroy = destroy};

static int fill(BoxedPart* self, const ArkamfLinesInput* input) {
  ArkamfSpace* cells = &self->cells;
  self->x = arkamf_allocate(&cells->log, cells->size, sizeof(double));
  self->y = arkamf_allocate(&cells->log, cells->size, sizeof(double));
  if (!self->x || !self->y) return ARKAMF_MEM_FAIL;
  ARKAMF_TRY(arkamf_crossing_set(cells, &self->lines, input));
  self->part.norm = self->lines->norm;
  return ARKAMF_SUCCESS;
}

int arkamf_boxed_set(ArkamfSpace* space, ArkamfPart** part,
                     const ArkamfLinesInput* input) {
  BoxedPart* self =
      (BoxedPart*)arkamf_part_reuse(space, NULL, &boxed_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  self->cells = arkamf_cell_space(space);
  const int status = fill(self, input);
  space->log = self->cells.log;
  return arkamf_part_commit(part, &self->part, status);
}
