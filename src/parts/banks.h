/* From the rows of a matrix to the banks of diagonals that the kernels read. */

#ifndef ARKAMF_PARTS_BANKS_H
#define ARKAMF_PARTS_BANKS_H

#include "parts/csr.h"
#include "parts/part.h"

/* Three axes, and the species. */
enum { ARKAMF_MOST_DIMENSIONS = 4 };

/* L = shift I + scale matrix. */
typedef struct {
  const ArkamfCsr* matrix;
  double shift, scale;
  /* The strides of the grid's axes and species, ascending. Rows that far apart
   * may be equal. */
  size_t stride[ARKAMF_MOST_DIMENSIONS];
  int dimensions;
  /* Entries count as equal if they differ by at most tolerance times their
   * row's absolute sum. On the diagonal, slack is added to that. */
  double tolerance, slack;
  bool mixed_units; /* species differ in units, so small entries may matter */
} ArkamfDiagonalsInput;

/* Room for a stencil of 5 by 5 by 5 points. */
enum { ARKAMF_MOST_DIAGONALS = 128 };

/* Starts zeroed. It holds scale * matrix, without the shift. */
typedef struct {
  ArkamfDiagonals diagonals;
  ptrdiff_t offset[ARKAMF_BANKS][ARKAMF_MOST_DIAGONALS];
  ArkamfBuffer pattern[ARKAMF_BANKS], weights[ARKAMF_BANKS];
  size_t pattern_count[ARKAMF_BANKS]; /* the distinct ones that are stored */
  ArkamfBuffer scattered;             /* the other entries, by ascending row */
  size_t scattered_count;
  double norm; /* the largest absolute sum of a row of L */
} ArkamfBanks;

/* After a failure they are only fit to be released. */
int arkamf_banks_fill(ArkamfLog* log, ArkamfBanks* banks,
                      const ArkamfDiagonalsInput* input);

size_t arkamf_banks_bytes(const ArkamfBanks* banks);

void arkamf_banks_release(ArkamfBanks* banks);

#endif
