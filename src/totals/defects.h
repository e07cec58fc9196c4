/* Tests given cell volumes by products with L, which needs no entries. */

#ifndef ARKAMF_TOTALS_DEFECTS_H
#define ARKAMF_TOTALS_DEFECTS_H

#include <math.h>

#include "totals/regions.h"

/* A total counts as kept up to this relative defect, which covers the noise of
 * difference quotients. To restore one that is not quite kept does no harm. */
#define ARKAMF_LENIENT_DEFECT 1e-6

/* Defects below this are rounding, in the entries and in the sums over them. */
#define ARKAMF_ROUNDING_DEFECT 1e-12

/* How far the entries of L may be off, relative to their rows. */
static inline double arkamf_entry_noise(const ArkamfOperator* op) {
  return fmin(fmax(op->accuracy, ARKAMF_ROUNDING_DEFECT),
              ARKAMF_LENIENT_DEFECT);
}

/* Whether the entries are difference quotients of our own. Their noise would
 * make even an exact solve lose a total. */
static inline bool arkamf_entries_are_noisy(const ArkamfOperator* op) {
  return op->accuracy > 1e3 * ARKAMF_ROUNDING_DEFECT;
}

/* What L does to the totals of one basin. */
typedef struct {
  size_t kept;   /* the number of independent totals that it keeps */
  double defect; /* the largest of theirs */
  bool leaks;    /* sweeps lose one of them */
  bool pinned;   /* the noise of L itself does */
} ArkamfVerdict;

/* Sets a verdict for each basin. NULL volumes are all ones. Unless pins is
 * NULL, it gets a square for each basin. Its rows are zero or, as in
 * mixtures.h, totals that L keeps but for the noise in its entries. */
int arkamf_defects_measure(ArkamfOperator* op, const ArkamfRegions* regions,
                           const double* volumes, ArkamfScratch scratch,
                           ArkamfVerdict* verdicts, double* pins);

#endif
