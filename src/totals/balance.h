/* Cell volumes from the entries of L, by detailed balance. */

#ifndef ARKAMF_TOTALS_BALANCE_H
#define ARKAMF_TOTALS_BALANCE_H

#include "totals/regions.h"

/* Sets the volumes that pure diffusion would have with these entries. */
int arkamf_volumes_by_balance(ArkamfOperator* op, const ArkamfCsr* entries,
                              const ArkamfRegions* regions, double* volumes);

#endif
