/* What the entries of L tell of the cell volumes, short of a solve. */

#ifndef ARKAMF_TOTALS_VOLUMES_H
#define ARKAMF_TOTALS_VOLUMES_H

#include "totals/regions.h"

/* Sets the volumes that pure diffusion would have with these entries. */
int arkamf_volumes_by_balance(ArkamfOperator* op, const ArkamfCsr* entries,
                              const ArkamfRegions* regions, double* volumes);

/* Sets hopeful[b] unless the signs of the sums of the entries, or their
 * symmetry, show that no unequal volumes give basin b a total. */
int arkamf_volumes_may_exist(ArkamfOperator* op, const ArkamfCsr* entries,
                             const ArkamfRegions* regions,
                             ArkamfScratch scratch, bool* hopeful);

#endif
