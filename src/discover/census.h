/* The diagonals of a matrix that hold entries, each with a sample of rows. */

#ifndef ARKAMF_DISCOVER_CENSUS_H
#define ARKAMF_DISCOVER_CENSUS_H

#include <math.h>

#include "base/noise.h"
#include "parts/csr.h"

enum { ARKAMF_CENSUS_DIAGONALS = 512, ARKAMF_CENSUS_SAMPLES = 128 };

/* The non-zero entries (row, row + offset), for an offset other than 0. */
typedef struct {
  ptrdiff_t offset;
  size_t count, negatives;
  double weight; /* the sum of their magnitudes */
  size_t next_sample;
  sunindextype row[ARKAMF_CENSUS_SAMPLES];
} ArkamfDiagonal;

typedef struct {
  const ArkamfCsr* matrix;
  size_t entries; /* off the main diagonal, listed here or not */
  size_t count;
  ArkamfDiagonal* diagonal; /* the caller frees it */
} ArkamfCensus;

/* Lists the first ARKAMF_CENSUS_DIAGONALS diagonals of scale * matrix. */
int arkamf_census_take(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                       ArkamfCensus* census);

#endif
