/* A strip takes one row after another, for as long as most of their offsets
 * agree. So it ends where a line of the mask does. Strips with equal weights,
 * bit for bit, share them: constant coefficients then stay in the cache. */

#include "parts/strips.h"

#include <string.h>

/* An offset of a strip takes about as long as this many entries of a row: with
 * weights of its own, and with shared ones. */
#define ENTRIES_PER_OFFSET 2.5
#define ENTRIES_PER_SHARED_OFFSET 1.0
/* Strips need more neighbours than this, on average, in the rows that have any.
 * With two the matrix is a single line, which is factored and seldom
 * multiplied. */
#define LEAST_NEIGHBOURS 2.5

enum {
  MOST_OFFSETS = 256, /* of a strip; a few times those of the widest stencil */
  /* of the hash table; a collision only loses a chance to share */
  TABLE_SIZE = 1 << 12
};

/* Ascending. */
typedef struct {
  size_t count;
  int32_t at[MOST_OFFSETS];
} Offsets;

static size_t row_length(const ArkamfCsr* matrix, size_t row) {
  return (size_t)(matrix->start[row + 1] - matrix->start[row]);
}

static int32_t offset_of(const ArkamfCsr* matrix, size_t row, sunindextype e) {
  return (int32_t)(matrix->column[e] - (sunindextype)row);
}

static bool repeats_last_row(const ArkamfCsr* matrix, size_t row) {
  const size_t length = row_length(matrix, row);
  if (length != row_length(matrix, row - 1)) return false;
  const sunindextype* own = matrix->column + matrix->start[row];
  const sunindextype* last = own - length;
  sunindextype differences = 0;
  for (size_t k = 0; k < length; k++) differences |= own[k] - last[k] - 1;
  return differences == 0;
}

/* Adds the offsets of a row, unless it does not belong with the others. */
static bool take_row(const ArkamfCsr* matrix, size_t row, Offsets* offsets) {
  const size_t length = row_length(matrix, row);
  const size_t before = offsets->count;
  if (before + length > MOST_OFFSETS) return false;
  int32_t all[MOST_OFFSETS];
  size_t count = 0;
  size_t k = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const int32_t offset = offset_of(matrix, row, e);
    while (k < before && offsets->at[k] < offset)
      all[count++] = offsets->at[k++];
    k += k < before && offsets->at[k] == offset;
    all[count++] = offset;
  }
  while (k < before) all[count++] = offsets->at[k++];
  const size_t shared = before + length - count;
  if (before > 0 && 2 * shared <= arkamf_min(before, length)) return false;
  memcpy(offsets->at, all, count * sizeof *all);
  offsets->count = count;
  return true;
}

/* Returns the end of the strip that begins at a row: that row if it is too long
 * for any. */
static size_t find_strip(const ArkamfCsr* matrix, size_t first,
                         Offsets* offsets) {
  const size_t granule_end =
      (first / ARKAMF_STRIP_GRANULE + 1) * ARKAMF_STRIP_GRANULE;
  const size_t limit =
      arkamf_min(arkamf_min(first + ARKAMF_PACK, granule_end), matrix->rows);
  size_t row = first;
  offsets->count = 0;
  while (row < limit && ((row > first && repeats_last_row(matrix, row)) ||
                         take_row(matrix, row, offsets)))
    row++;
  return row;
}

static bool has_enough_neighbours(const ArkamfCsr* matrix) {
  size_t coupled = 0;
  for (size_t row = 0; row < matrix->rows; row++)
    coupled += row_length(matrix, row) > 1;
  return (double)(arkamf_csr_entries(matrix) - matrix->rows) >
         LEAST_NEIGHBOURS * (double)coupled;
}

/* Sets the counts, unless the matrix is unsuited. */
static void count_strips(ArkamfStripStore* store, const ArkamfCsr* matrix) {
  const size_t entries = arkamf_csr_entries(matrix);
  if (entries > INT32_MAX || !has_enough_neighbours(matrix)) return;
  size_t count = 0;
  size_t offset_count = 0;
  for (size_t row = 0; row < matrix->rows; count++) {
    Offsets offsets;
    const size_t end = find_strip(matrix, row, &offsets);
    offset_count += offsets.count;
    if (end == row ||
        ENTRIES_PER_OFFSET * (double)offset_count > (double)entries)
      return;
    row = end;
  }
  store->count = count;
  store->offset_count = offset_count;
}

static int reserve(ArkamfLog* log, ArkamfStripStore* store, size_t rows) {
  ARKAMF_TRY(arkamf_reserve(log, &store->strips, store->count + 1,
                            sizeof(ArkamfStrip)));
  ARKAMF_TRY(arkamf_reserve(log, &store->offsets, store->offset_count,
                            sizeof(int32_t)));
  ARKAMF_TRY(arkamf_reserve(log, &store->weights, store->offset_count,
                            ARKAMF_PACK * sizeof(double)));
  ARKAMF_TRY(arkamf_reserve(log, &store->seen, TABLE_SIZE, sizeof(uint32_t)));
  return arkamf_reserve(log, &store->firsts, rows / ARKAMF_STRIP_GRANULE + 2,
                        sizeof(uint32_t));
}

static bool lies_inside(size_t rows, size_t row, const Offsets* offsets) {
  return (ptrdiff_t)row + offsets->at[0] >= 0 &&
         row + (size_t)offsets->at[offsets->count - 1] + ARKAMF_PACK <= rows;
}

static void write_strips(ArkamfStripStore* store, const ArkamfCsr* matrix) {
  ArkamfStrip* strips = store->strips.data;
  int32_t* all = store->offsets.data;
  uint32_t* firsts = store->firsts.data;
  uint32_t count = 0;
  uint32_t offset_count = 0;
  for (size_t row = 0; row < matrix->rows; count++) {
    Offsets offsets = {0};
    const size_t end = find_strip(matrix, row, &offsets);
    if (row % ARKAMF_STRIP_GRANULE == 0) *firsts++ = count;
    strips[count] =
        (ArkamfStrip){(uint32_t)row, offset_count,
                      .inside = lies_inside(matrix->rows, row, &offsets)};
    memcpy(all + offset_count, offsets.at, offsets.count * sizeof *all);
    offset_count += (uint32_t)offsets.count;
    row = end;
  }
  *firsts = count;
  strips[count] =
      (ArkamfStrip){.row = (uint32_t)matrix->rows, .offset = offset_count};
  store->matrix = (ArkamfStrips){strips, all, store->weights.data};
}

int arkamf_strips_lay_out(ArkamfLog* log, ArkamfStripStore* store,
                          const ArkamfCsr* matrix) {
  count_strips(store, matrix);
  const int status =
      store->count ? reserve(log, store, matrix->rows) : ARKAMF_SUCCESS;
  if (status == ARKAMF_SUCCESS && store->count)
    write_strips(store, matrix);
  else
    arkamf_strips_release(store);
  return status;
}

/* Returns a hash of the weights. */
static uint64_t write_weights(const ArkamfStrips* strips,
                              const ArkamfStrip* strip, const ArkamfCsr* matrix,
                              double* weights) {
  const int32_t* offsets = strips->offsets + strip->offset;
  const size_t offset_count = strip[1].offset - strip->offset;
  memset(weights, 0, offset_count * ARKAMF_PACK * sizeof *weights);
  uint64_t hash = 0;
  for (size_t row = strip->row; row < strip[1].row; row++) {
    const bool full = row_length(matrix, row) == offset_count;
    uint64_t sum = 0;
    size_t k = 0;
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1];
         e++, k++) {
      while (!full && offsets[k] != offset_of(matrix, row, e)) k++;
      weights[k * ARKAMF_PACK + row - strip->row] = matrix->value[e];
      uint64_t bits = 0;
      memcpy(&bits, &matrix->value[e], sizeof bits);
      sum += bits * (2 * k + 1);
    }
    hash = (hash ^ hash >> 32 ^ sum) * 0x9E3779B97F4A7C15U;
  }
  return hash;
}

void arkamf_strips_fill(ArkamfStripStore* store, const ArkamfCsr* matrix) {
  if (store->count == 0) return;
  ArkamfStrip* strips = store->strips.data;
  double* weights = store->weights.data;
  uint32_t* seen = store->seen.data;
  memset(seen, 0, TABLE_SIZE * sizeof *seen);
  uint32_t used = 0;
  for (ArkamfStrip* strip = strips; strip < strips + store->count; strip++) {
    const uint32_t offset_count = strip[1].offset - strip->offset;
    double* own = weights + (size_t)used * ARKAMF_PACK;
    const uint64_t hash = write_weights(&store->matrix, strip, matrix, own);
    uint32_t* known = &seen[(hash >> 32) % TABLE_SIZE];
    if (*known + offset_count > used ||
        memcmp(weights + (size_t)*known * ARKAMF_PACK, own,
               (size_t)offset_count * ARKAMF_PACK * sizeof *own) != 0) {
      *known = used;
      used += offset_count;
    }
    strip->weight = *known;
  }
  store->stored = used;
}

void arkamf_strips_apply(const ArkamfSpace* space,
                         const ArkamfStripStore* store, ArkamfSum sum,
                         const double* x, double* y, ArkamfRange range) {
  const uint32_t* firsts = store->firsts.data;
  const size_t up = ARKAMF_STRIP_GRANULE - 1;
  space->kernels->strips_apply(
      &store->matrix, sum, x, y,
      firsts[(range.begin + up) / ARKAMF_STRIP_GRANULE],
      firsts[(range.end + up) / ARKAMF_STRIP_GRANULE]);
}

double arkamf_strips_cost(const ArkamfStripStore* store) {
  return ENTRIES_PER_OFFSET * (double)store->stored +
         ENTRIES_PER_SHARED_OFFSET *
             (double)(store->offset_count - store->stored);
}

size_t arkamf_strips_bytes(const ArkamfStripStore* store) {
  return store->strips.bytes + store->offsets.bytes + store->weights.bytes +
         store->seen.bytes + store->firsts.bytes;
}

void arkamf_strips_release(ArkamfStripStore* store) {
  arkamf_release(&store->strips);
  arkamf_release(&store->offsets);
  arkamf_release(&store->weights);
  arkamf_release(&store->seen);
  arkamf_release(&store->firsts);
  *store = (ArkamfStripStore){0};
}
