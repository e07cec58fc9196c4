/* A matrix of few diagonals, each stored as a vector: a stripe. Loops over it
 * need no indices. */

#ifndef ARKAMF_DISCOVER_STRIPES_H
#define ARKAMF_DISCOVER_STRIPES_H

#include "parts/csr.h"

/* Enough for five points on each of three periodic axes, with a few species. */
enum { ARKAMF_MAX_STRIPES = 32 };

/* Entry (row, row + offset[k]) is value[k][row], which is zero where that
 * column lies outside. Offsets ascend, and include 0. Starts zeroed. */
typedef struct {
  size_t rows, count;
  ptrdiff_t offset[ARKAMF_MAX_STRIPES];
  double* value[ARKAMF_MAX_STRIPES];
  ArkamfBuffer buffer[ARKAMF_MAX_STRIPES];
  /* No later fill is expected, so each is freed once it has been sorted. */
  bool used_once;
} ArkamfStripes;

/* The rows first ... end - 1. */
typedef struct {
  size_t first, end;
} ArkamfSpan;

/* The rows whose entry on a diagonal lies inside the matrix. */
static inline ArkamfSpan arkamf_diagonal_rows(size_t rows, ptrdiff_t offset) {
  const size_t length =
      rows - arkamf_min(rows, (size_t)(offset < 0 ? -offset : offset));
  return offset < 0 ? (ArkamfSpan){rows - length, rows}
                    : (ArkamfSpan){0, length};
}

/* Makes room for these diagonals. The caller sets all their entries inside the
 * matrix. */
int arkamf_stripes_reserve(ArkamfLog* log, ArkamfStripes* stripes, size_t rows,
                           size_t count, const ptrdiff_t* offset);

/* Leaves out the zeros off the diagonal. */
int arkamf_stripes_to_csr(ArkamfLog* log, const ArkamfStripes* stripes,
                          ArkamfCsr* csr);

/* NULL for a diagonal that is not stored. */
const double* arkamf_stripe_at(const ArkamfStripes* stripes, ptrdiff_t offset);

/* How many entries of stripe k are not zero. */
size_t arkamf_stripe_entries(const ArkamfStripes* stripes, size_t k);

size_t arkamf_stripes_bytes(const ArkamfStripes* stripes);
void arkamf_stripes_release(ArkamfStripes* stripes);

/* Sets *fits, and if it is true the stripes. They fit if they are few, and not
 * mostly zeros. */
int arkamf_stripes_from_csr(ArkamfLog* log, const ArkamfCsr* csr,
                            ArkamfStripes* stripes, bool* fits);

#endif
