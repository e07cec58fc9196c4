/* The diagonals of a matrix that hold entries, each with a sample of rows. */

#ifndef ARKAMF_DISCOVER_CENSUS_H
#define ARKAMF_DISCOVER_CENSUS_H

#include <math.h>

#include "base/noise.h"
#include "discover/stripes.h"

/* Four times the 125 diagonals of 27 points on three periodic axes. */
enum { ARKAMF_CENSUS_DIAGONALS = 512 };

/* Rows of each diagonal. They give a share to within about 0.04, and make the
 * search for the grid independent of its size. */
enum { ARKAMF_CENSUS_SAMPLES = 128 };

/* The non-zero entries (row, row + offset), for an offset other than 0. */
typedef struct {
  ptrdiff_t offset;
  size_t count, negatives;
  double weight;      /* the sum of their magnitudes */
  size_t next_sample; /* the count at which a row is next sampled */
  sunindextype row[ARKAMF_CENSUS_SAMPLES];
} ArkamfDiagonal;

typedef struct {
  size_t rows;
  const ArkamfCsr* matrix; /* one of these two is NULL */
  const ArkamfStripes* stripes;
  size_t entries; /* off the main diagonal, listed here or not */
  size_t count;
  ArkamfDiagonal* diagonal; /* the caller frees it */
} ArkamfCensus;

/* Lists the first ARKAMF_CENSUS_DIAGONALS diagonals of scale * matrix. */
int arkamf_census_take(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                       ArkamfCensus* census);

/* The same census, from stripes. */
int arkamf_census_take_stripes(ArkamfLog* log, const ArkamfStripes* stripes,
                               double scale, ArkamfCensus* census);

/* |entry (row, row + offset)|, for the offset of a listed diagonal. */
double arkamf_census_magnitude(const ArkamfCensus* census, size_t row,
                               ptrdiff_t offset);

#endif
