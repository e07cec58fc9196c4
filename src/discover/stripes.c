#include "discover/stripes.h"

#include <string.h>

/* Stripes may be this many times the entries of an average row. Periodic ends
 * double the diagonals, and species add some that are half full. */
enum { MOST_STRIPES_PER_ENTRY = 3 };

/* Nine cache lines. They keep stripes of 2^n bytes out of each other's cache
 * sets, and let the lines of an axis reuse the memory of three freed stripes.
 */
enum { PADDING = 72 };

int arkamf_stripes_reserve(ArkamfLog* log, ArkamfStripes* stripes, size_t rows,
                           size_t count, const ptrdiff_t* offset) {
  stripes->rows = rows;
  stripes->count = 0;
  for (size_t k = 0; k < count; k++) {
    ARKAMF_TRY(arkamf_reserve(log, &stripes->buffer[k], rows + PADDING,
                              sizeof(double)));
    double* value = stripes->buffer[k].data;
    stripes->value[k] = value;
    const ArkamfSpan inside = arkamf_diagonal_rows(rows, offset[k]);
    memset(value, 0, inside.first * sizeof *value);
    memset(value + inside.end, 0, (rows - inside.end) * sizeof *value);
    stripes->offset[k] = offset[k];
  }
  stripes->count = count;
  return ARKAMF_SUCCESS;
}

size_t arkamf_stripe_entries(const ArkamfStripes* stripes, size_t k) {
  size_t entries = 0;
  for (size_t row = 0; row < stripes->rows; row++) {
    /* In whole numbers, which compilers take several at a time: the top bit of
     * m | -m is set unless m is zero. */
    uint64_t bits = 0;
    memcpy(&bits, &stripes->value[k][row], sizeof bits);
    const uint64_t magnitude = bits << 1;
    entries += (size_t)((magnitude | (0 - magnitude)) >> 63);
  }
  return entries;
}

const double* arkamf_stripe_at(const ArkamfStripes* stripes, ptrdiff_t offset) {
  for (size_t k = 0; k < stripes->count; k++)
    if (stripes->offset[k] == offset) return stripes->value[k];
  return NULL;
}

int arkamf_stripes_to_csr(ArkamfLog* log, const ArkamfStripes* stripes,
                          ArkamfCsr* csr) {
  size_t entries = 0;
  for (size_t k = 0; k < stripes->count; k++)
    entries +=
        stripes->offset[k] ? arkamf_stripe_entries(stripes, k) : stripes->rows;
  ARKAMF_TRY(arkamf_csr_reserve(log, csr, stripes->rows, entries));
  sunindextype next = csr->start[0] = 0;
  for (size_t row = 0; row < stripes->rows; row++) {
    for (size_t k = 0; k < stripes->count; k++) {
      const double value = stripes->value[k][row];
      if (value == 0 && stripes->offset[k]) continue;
      csr->column[next] = (sunindextype)(row + (size_t)stripes->offset[k]);
      csr->value[next++] = value;
    }
    csr->start[row + 1] = next;
  }
  return ARKAMF_SUCCESS;
}

/* Whether a row has the offsets of the row before it. */
static bool repeats_last_row(const ArkamfCsr* csr, size_t row) {
  const sunindextype first = csr->start[row];
  const sunindextype length = csr->start[row + 1] - first;
  if (row == 0 || length != first - csr->start[row - 1]) return false;
  for (sunindextype e = first; e < first + length; e++)
    if (csr->column[e] != csr->column[e - length] + 1) return false;
  return true;
}

/* Returns their number, or 0 if they are more than `most`. */
static size_t list_offsets(const ArkamfCsr* csr, size_t most, ptrdiff_t* list) {
  size_t count = 0;
  for (size_t row = 0; row < csr->rows; row++) {
    if (repeats_last_row(csr, row)) continue;
    size_t k = 0;
    for (sunindextype e = csr->start[row]; e < csr->start[row + 1]; e++) {
      const ptrdiff_t offset = (ptrdiff_t)csr->column[e] - (ptrdiff_t)row;
      while (k < count && list[k] < offset) k++;
      if (k < count && list[k] == offset) continue;
      if (count == most) return 0;
      memmove(&list[k + 1], &list[k], (count++ - k) * sizeof *list);
      list[k] = offset;
    }
  }
  return count;
}

int arkamf_stripes_from_csr(ArkamfLog* log, const ArkamfCsr* csr,
                            ArkamfStripes* stripes, bool* fits) {
  ptrdiff_t offset[ARKAMF_MAX_STRIPES];
  const size_t most =
      MOST_STRIPES_PER_ENTRY * arkamf_csr_entries(csr) / csr->rows;
  const size_t count =
      list_offsets(csr, arkamf_min(most, ARKAMF_MAX_STRIPES), offset);
  *fits = count > 0;
  if (!*fits) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_stripes_reserve(log, stripes, csr->rows, count, offset));
  for (size_t row = 0; row < csr->rows; row++) {
    sunindextype e = csr->start[row];
    const sunindextype end = csr->start[row + 1];
    for (size_t k = 0; k < count; k++) {
      const bool stored =
          e < end && (size_t)csr->column[e] == row + (size_t)offset[k];
      stripes->value[k][row] = stored ? csr->value[e++] : 0;
    }
  }
  return ARKAMF_SUCCESS;
}

size_t arkamf_stripes_bytes(const ArkamfStripes* stripes) {
  size_t total = 0;
  for (size_t k = 0; k < ARKAMF_MAX_STRIPES; k++)
    total += stripes->buffer[k].bytes;
  return total;
}

void arkamf_stripes_release(ArkamfStripes* stripes) {
  for (size_t k = 0; k < ARKAMF_MAX_STRIPES; k++)
    arkamf_release(&stripes->buffer[k]);
  stripes->count = 0;
}
