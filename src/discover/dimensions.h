/* The vector as an array of several dimensions. Their strides are a chain of
 * divisors 1 | s_1 | s_2 | ... | N, and each is an axis or the species. */

#ifndef ARKAMF_DISCOVER_DIMENSIONS_H
#define ARKAMF_DISCOVER_DIMENSIONS_H

#include "discover/census.h"

/* The longest dimension that may be taken for coupled species. A block of m
 * species costs m^2 to store and m^3 to factor. */
enum { ARKAMF_FOUND_SPECIES = 64 };

/* Dimension d has the stride cut[d], and cut[d + 1] / cut[d] points. Each has
 * at least two, so a length of 64 bits has at most 64 dimensions. */
typedef struct {
  int count;
  size_t cut[65];
} ArkamfDimensions;

/* Chooses the dimensions under which most entries join two near points that
 * differ along one dimension only. */
int arkamf_dimensions_choose(ArkamfLog* log, const ArkamfCensus* census,
                             ArkamfDimensions* dimensions);

/* How many entries of a diagonal lie along the dimension between two cuts, by
 * the sample. *distance is their number of points apart, the short way round.
 */
double arkamf_dimension_entries(const ArkamfDiagonal* diagonal, size_t stride,
                                size_t end, size_t* distance);

#endif
