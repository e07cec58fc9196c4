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

/* Above this accuracy, which is far from rounding, the entries are difference
 * quotients of our own. Their noise would make even an exact solve lose a
 * total. */
#define ARKAMF_NOISY_ENTRIES (1e3 * ARKAMF_ROUNDING_DEFECT)

static inline bool arkamf_entries_are_noisy(const ArkamfOperator* op) {
  return op->accuracy > ARKAMF_NOISY_ENTRIES;
}

/* What L does to the totals of one basin. */
typedef struct {
  size_t kept;   /* the number of independent totals that it keeps */
  double defect; /* the largest of theirs */
  bool leaks;    /* sweeps lose one of them */
  bool pinned;   /* the noise in L's entries loses one, even under KLU */
} ArkamfVerdict;

/* Sets a verdict for each basin. NULL volumes are all ones. Unless pins is
 * NULL, it gets a small matrix for each basin (see ArkamfBasin). Each row is
 * zero, or the coefficients of a pin: a total that L keeps except for the noise
 * in its entries. */
int arkamf_defects_measure(ArkamfOperator* op, const ArkamfRegions* regions,
                           const double* volumes, ArkamfScratch scratch,
                           ArkamfVerdict* verdicts, double* pins);

#endif
