/* Whether unequal volumes could give a basin a total, judged by the entries of
 * L. That spares most operators a costly search. */

#ifndef ARKAMF_TOTALS_PROSPECTS_H
#define ARKAMF_TOTALS_PROSPECTS_H

#include "totals/regions.h"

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

/* Whether sums count as all of one sign. most is the largest of that sign, and
 * other the largest of the other, both relative to their rows. */
bool arkamf_sums_prevail(double most, double other);

/* Mirrored boundaries make lines unsymmetric up to two points from an end. On a
 * short axis the edges are narrower, so that at least four points are left to
 * show a stretched grid. */
static inline size_t arkamf_edge_width(size_t points) {
  return points < 6 ? 0 : points < 12 ? 1 : 2;
}

#endif
