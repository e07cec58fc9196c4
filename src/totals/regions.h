/* Which unknowns are added up together. A basin is a set of unknowns that L
 * connects, and a region is the share of one species in a basin. */

#ifndef ARKAMF_TOTALS_REGIONS_H
#define ARKAMF_TOTALS_REGIONS_H

#include <string.h>

#include "base/noise.h"
#include "matrix/operator.h"
#include "parts/csr.h"
#include "totals/scratch.h"

/* Unknowns in no region: their row of L is zero, or links them to no other. */
enum { ARKAMF_FROZEN = -1, ARKAMF_ALONE = -2 };

/* A basin has the regions first ... first + size - 1. Some arrays hold a small
 * matrix of size by size for each basin, and this one's starts at `matrix`. */
typedef struct {
  size_t first, size, matrix;
} ArkamfBasin;

/* Starts zeroed. */
typedef struct {
  size_t count, basin_count;
  size_t widest;            /* the largest size of a basin */
  size_t matrix_entries;    /* the sum of their squared sizes */
  size_t frozen;            /* the number of this rank's frozen unknowns */
  sunindextype* of_unknown; /* its region, ARKAMF_FROZEN or ARKAMF_ALONE */
  size_t* basin_of;         /* of each region */
  ArkamfBasin* basins;
  unsigned stream; /* of this rank's noise */
} ArkamfRegions;

/* The first unknown after u that is not in u's region; at most `limit`. */
static inline size_t arkamf_run_end(const ArkamfRegions* regions, size_t u,
                                    size_t limit) {
  enum { LEAP = 32 }; /* labels in one memcmp, which is fast on long runs */
  const sunindextype* label = regions->of_unknown;
  size_t end = u + 1;
  while (end + LEAP <= limit && label[end] == label[u] &&
         memcmp(label + end, label + end - 1, LEAP * sizeof *label) == 0)
    end += LEAP;
  while (end < limit && label[end] == label[u]) end++;
  return end;
}

/* Makes one basin of all unknowns, with a region for each species. */
int arkamf_regions_of_species(ArkamfOperator* op, ArkamfScratch scratch,
                              ArkamfRegions* regions);

/* Sets the frozen unknowns apart, and finds the basins from the entries of L.
 * If those are NULL there is one basin. */
int arkamf_regions_find(ArkamfOperator* op, const ArkamfCsr* entries,
                        ArkamfScratch scratch, ArkamfRegions* regions);

/* Whether the same unknowns are still frozen, and no basins have merged. */
int arkamf_regions_check(const ArkamfRegions* regions, ArkamfOperator* op,
                         ArkamfScratch scratch, bool* valid);

/* For each region, the sum over all ranks of the terms volumes[u] v[u], and of
 * their squares unless squares is NULL. NULL volumes are all ones. */
void arkamf_regions_sum(const ArkamfRegions* regions, const ArkamfSpace* space,
                        const double* volumes, const double* v, double* sums,
                        double* squares);

size_t arkamf_regions_bytes(const ArkamfRegions* regions, size_t unknowns);
void arkamf_regions_release(ArkamfRegions* regions);

/* A region's position is its number within its basin. Basins do not touch, so
 * one product with L serves the regions at one position in all of them. */
static inline size_t arkamf_region_position(const ArkamfRegions* regions,
                                            size_t region) {
  return region - regions->basins[regions->basin_of[region]].first;
}

static inline bool arkamf_in_position(const ArkamfRegions* regions,
                                      size_t unknown, size_t position) {
  const sunindextype region = regions->of_unknown[unknown];
  return region >= 0 &&
         arkamf_region_position(regions, (size_t)region) == position;
}

/* The basin of an unknown, or SIZE_MAX for none. */
static inline size_t arkamf_basin_at(const ArkamfRegions* regions,
                                     size_t unknown) {
  const sunindextype region = regions->of_unknown[unknown];
  return region < 0 ? SIZE_MAX : regions->basin_of[region];
}

#endif
