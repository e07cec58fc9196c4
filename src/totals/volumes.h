/* What the entries of L tell of the cell volumes, short of a solve. */

#ifndef ARKAMF_TOTALS_VOLUMES_H
#define ARKAMF_TOTALS_VOLUMES_H

#include "totals/regions.h"

/* Sets the volumes that pure diffusion would have with these entries. */
int arkamf_volumes_by_balance(ArkamfOperator* op, const ArkamfCsr* entries,
                              const ArkamfRegions* regions, double* volumes);

/* What it may take to give a basin a total with unequal volumes. */
typedef enum {
  ARKAMF_NO_VOLUMES, /* the entries are symmetric, or their sums rule it out */
  ARKAMF_BALANCE,    /* they are symmetric away from the edges of the grid */
  ARKAMF_SEARCH
} ArkamfProspect;

/* Sets one for each basin. */
int arkamf_volumes_assess(ArkamfOperator* op, const ArkamfCsr* entries,
                          const ArkamfRegions* regions, ArkamfScratch scratch,
                          ArkamfProspect* prospects);

/* Whether relative sums up to `most` outweigh those of the other sign. */
bool arkamf_sums_prevail(double most, double other);

/* Mirrored boundaries make lines unsymmetric this many points from an end. On a
 * short axis, enough must be left to show a stretching. */
static inline size_t arkamf_edge_width(size_t points) {
  return points < 6 ? 0 : points < 12 ? 1 : 2;
}

#endif
