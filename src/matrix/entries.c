#include "matrix/entries.h"

#include <string.h>

/* All parts list this many rows in turn, which so stay in the cache. */
enum { BATCH = 256 };

bool arkamf_operator_has_entries(const ArkamfOperator* op) {
  for (int index = 0; index < op->part_count; index++)
    if (!op->parts[index]->ops->list_rows) return false;
  return !arkamf_space_is_spread(&op->space) &&
         (!op->rest || op->rest->ops->list_rows);
}

static void list_rows(const ArkamfOperator* op, const ArkamfRows* rows) {
  for (int index = 0; index < op->part_count; index++)
    op->parts[index]->ops->list_rows(op->parts[index], rows);
  if (op->rest) op->rest->ops->list_rows(op->rest, rows);
}

/* Returns the number of entries before merging, and where the rows start. */
static size_t count_entries(const ArkamfOperator* op, sunindextype* start) {
  size_t total = 0;
  for (size_t first = 0; first < op->space.size; first += BATCH) {
    double diagonal[BATCH] = {0};
    sunindextype counts[BATCH] = {0};
    const size_t end = arkamf_min(first + BATCH, op->space.size);
    list_rows(op, &(ArkamfRows){first, end, diagonal, counts, NULL, NULL});
    for (size_t row = first; row < end; row++) {
      start[row] = (sunindextype)total;
      total += (size_t)counts[row - first] + 1;
    }
  }
  return total;
}

/* Moves each start[i] from the start of row i to its end. */
static void fill(const ArkamfOperator* op, ArkamfCsr* csr) {
  for (size_t first = 0; first < csr->rows; first += BATCH) {
    double diagonal[BATCH] = {0};
    const size_t end = arkamf_min(first + BATCH, csr->rows);
    list_rows(op, &(ArkamfRows){first, end, diagonal, csr->start + first,
                                csr->column, csr->value});
    for (size_t row = first; row < end; row++) {
      csr->column[csr->start[row]] = (sunindextype)row;
      csr->value[csr->start[row]++] = diagonal[row - first];
    }
  }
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
  const size_t rows = op->space.size;
  sunindextype* start = arkamf_allocate(log, rows, sizeof *start);
  if (!start) return ARKAMF_MEM_FAIL;
  const int status =
      arkamf_csr_reserve(log, csr, rows, count_entries(op, start));
  if (status == ARKAMF_SUCCESS) {
    memcpy(csr->start, start, rows * sizeof *start);
    fill(op, csr);
    arkamf_csr_merge(csr);
  }
  free(start);
  return status;
}
