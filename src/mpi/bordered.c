/* The input is a subdomain's rows of L, as its own columns L_own and its outer
 * entries C. The output is a part whose product is
 *   L x = L_own x + C ghosts,
 * where the ghosts are fetched from their owners first. */

#include "mpi/bordered.h"

#include <math.h>

#include "matrix/operator.h"

typedef struct {
  ArkamfPart part; /* whose outer entries are those of the border */
  ArkamfPart* own;
  ArkamfBorder border;
} BorderedPart;

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  (void)range;
  BorderedPart* self = (BorderedPart*)part;
  arkamf_border_fetch(part->space, &self->border, x);
  /* As an operator, it spreads its work over the threads. */
  ArkamfOperator own = {
      .space = *part->space, .part_count = 1, .parts = &self->own};
  ARKAMF_TRY(arkamf_operator_apply(&own, sum, x, y));
  arkamf_border_apply(&self->border, sum.scale, y);
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const ArkamfPart* own = ((const BorderedPart*)part)->own;
  own->ops->list_rows(own, rows);
}

static void describe(const ArkamfPart* part, FILE* file) {
  const ArkamfPart* own = ((const BorderedPart*)part)->own;
  own->ops->describe(own, file);
  (void)fprintf(file, ", and %zu entries that reach other ranks",
                part->outer.count);
}

static size_t bytes(const ArkamfPart* part) {
  const BorderedPart* self = (const BorderedPart*)part;
  return sizeof *self + self->own->ops->bytes(self->own) + self->border.bytes;
}

static void destroy(ArkamfPart* part) {
  BorderedPart* self = (BorderedPart*)part;
  arkamf_part_destroy(self->own);
  arkamf_border_release(&self->border);
  part->outer = (ArkamfOuter){0};
}

static const ArkamfPartOps bordered_ops = {.apply = apply,
                                           .list_rows = list_rows,
                                           .describe = describe,
                                           .bytes = bytes,
                                           .destroy = destroy};

/* The largest absolute sum of a row that reaches other ranks. */
static double border_norm(const ArkamfCsr* matrix, const ArkamfOuter* outer) {
  double largest = 0;
  for (size_t k = 0; k < outer->count;) {
    const size_t row = outer->entries[k].row;
    double sum = 0;
    for (; k < outer->count && outer->entries[k].row == row; k++)
      sum += fabs(outer->entries[k].value);
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++)
      sum += fabs(matrix->value[e]);
    largest = fmax(largest, sum);
  }
  return largest;
}

int arkamf_bordered_set(ArkamfSpace* space, ArkamfPart** part,
                        ArkamfSubdomainRows* rows, int status) {
  BorderedPart* self = NULL;
  if (status == ARKAMF_SUCCESS) {
    self = (BorderedPart*)arkamf_part_reuse(space, NULL, &bordered_ops,
                                            sizeof *self);
    if (!self) status = ARKAMF_MEM_FAIL;
  }
  ArkamfBorder border = {.outer = rows->outer};
  status = arkamf_border_link(space, &border, status);
  if (status == ARKAMF_SUCCESS && self) {
    self->own = rows->own;
    self->border = border;
    self->part.outer = border.outer;
    self->part.holds_all = rows->own->holds_all;
    self->part.norm =
        fmax(rows->own->norm, border_norm(&rows->matrix, &border.outer));
    arkamf_part_commit(part, &self->part, status);
  } else {
    /* Making the own part has raised the revision on some ranks only. This
     * makes sure that all see a change. */
    space->revision++;
    free(self);
    arkamf_part_destroy(rows->own);
    arkamf_border_release(&border);
  }
  arkamf_csr_release(&rows->matrix);
  *rows = (ArkamfSubdomainRows){0};
  return status;
}
