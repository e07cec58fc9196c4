/* Tests given cell volumes by products with L, which needs no entries. */

#ifndef ARKAMF_TOTALS_DEFECTS_H
#define ARKAMF_TOTALS_DEFECTS_H

#include "totals/regions.h"

/* A total counts as kept up to this relative defect, which covers the noise of
 * difference quotients. To restore one that is not quite kept does no harm. */
#define ARKAMF_LENIENT_DEFECT 1e-6

/* Defects below this are rounding, in the entries and in the sums over them. */
#define ARKAMF_ROUNDING_DEFECT 1e-12

/* What L does to the totals of one basin. */
typedef struct {
  size_t kept;   /* the number of independent totals that it keeps */
  double defect; /* the largest of theirs */
  bool leaks;    /* a factored part does not keep one of them */
} ArkamfVerdict;

/* Sets a verdict for each basin. NULL volumes are all ones. */
int arkamf_defects_measure(ArkamfOperator* op, const ArkamfRegions* regions,
                           const double* volumes, ArkamfScratch scratch,
                           ArkamfVerdict* verdicts);

#endif
