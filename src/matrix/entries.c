#include "matrix/entries.h"

#include <string.h>

bool arkamf_operator_lists_rows(const ArkamfOperator* op) {
  for (int index = 0; index < op->part_count; index++)
    if (!arkamf_own_part(op->parts[index])->ops->list_rows) return false;
  return !op->rest || op->rest->ops->list_rows;
}

bool arkamf_operator_has_entries(const ArkamfOperator* op) {
  return arkamf_operator_lists_rows(op) && !arkamf_space_is_spread(&op->space);
}

int arkamf_operator_list(ArkamfOperator* op, size_t first, size_t count,
                         ArkamfBatch* batch) {
  ArkamfRows* rows = &batch->rows;
  for (;;) {
    *rows = (ArkamfRows){.first = first,
                         .end = arkamf_min(first + count, op->space.size),
                         .diagonal = batch->diagonal,
                         .entries = batch->buffer.data,
                         .room = batch->buffer.bytes / sizeof(ArkamfEntry),
                         .axes = batch->axes,
                         .axis_count = batch->axis_count};
    memset(batch->diagonal, 0, count * sizeof(double));
    for (int axis = 0; axis < rows->axis_count; axis++) {
      memset(rows->axes[axis].lower, 0, count * sizeof(double));
      memset(rows->axes[axis].upper, 0, count * sizeof(double));
    }
    const int terms = arkamf_operator_whole(op) ? 0 : op->part_count;
    for (int index = 0; index < terms; index++) {
      const ArkamfPart* own = arkamf_own_part(op->parts[index]);
      own->ops->list_rows(own, rows);
    }
    if (op->rest) op->rest->ops->list_rows(op->rest, rows);
    if (rows->count <= rows->room) return ARKAMF_SUCCESS;
    ARKAMF_TRY(arkamf_reserve(&op->space.log, &batch->buffer, 2 * rows->count,
                              sizeof(ArkamfEntry)));
  }
}

/* Appends the rows, unsorted, and leaves start[i] at the end of row i. */
static void append(ArkamfCsr* csr, const ArkamfRows* rows) {
  sunindextype counts[ARKAMF_BATCH] = {0};
  for (size_t k = 0; k < rows->count; k++)
    counts[rows->entries[k].row - rows->first]++;
  sunindextype at = rows->first ? csr->start[rows->first - 1] : 0;
  for (size_t row = rows->first; row < rows->end; row++) {
    csr->column[at] = (sunindextype)row;
    csr->value[at++] = rows->shift + rows->diagonal[row - rows->first];
    csr->start[row] = at;
    at += counts[row - rows->first];
  }
  for (size_t k = 0; k < rows->count; k++) {
    const ArkamfEntry entry = rows->entries[k];
    csr->column[csr->start[entry.row]] = (sunindextype)entry.column;
    csr->value[csr->start[entry.row]++] = entry.value;
  }
}

static int gather(ArkamfOperator* op, ArkamfBatch* batch, ArkamfCsr* csr) {
  const size_t size = op->space.size;
  size_t entries = size;
  for (size_t first = 0; first < size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(arkamf_operator_list(op, first, ARKAMF_BATCH, batch));
    entries += batch->rows.count;
  }
  ARKAMF_TRY(arkamf_csr_reserve(&op->space.log, csr, size, entries));
  for (size_t first = 0; first < size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(arkamf_operator_list(op, first, ARKAMF_BATCH, batch));
    append(csr, &batch->rows);
  }
  arkamf_csr_merge(csr);
  return ARKAMF_SUCCESS;
}

int arkamf_operator_entries(ArkamfOperator* op, ArkamfCsr* csr) {
  ArkamfLog* log = &op->space.log;
  if (!arkamf_operator_has_entries(op))
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "The entries of the matrix are not known, since %s. Use "
        "parts that are lines, blocks or sparse, in one process.",
        arkamf_space_is_spread(&op->space) ? "its vector is spread over ranks"
                                           : "a part is made of callbacks");
  ArkamfBatch batch = {0};
  const int status = gather(op, &batch, csr);
  arkamf_release(&batch.buffer);
  return status;
}
