/* A row's grip says how firmly its sum holds its unknown, against the pull of
 * its couplings. Aggregates leave out the unknowns that are held. So they
 * become useless when a grip changes, as when a well opens or closes, or a cell
 * freezes. That changes too few rows for a sample to see, so all rows are
 * checked. */

#ifndef ARKAMF_COARSE_GRIPS_H
#define ARKAMF_COARSE_GRIPS_H

#include "coarse/matrix.h"

/* Compares count rows with their grips, and returns false if one has changed
 * much. Grips that are 0 are set. Takes the rows' sums in K, and the absolute
 * sums of their couplings. */
bool arkamf_grips_hold(const ArkamfCoarseMatrix* matrix, const double* sums,
                       const double* sizes, size_t count, unsigned char* grips);

/* Whether b is not zero in some row that has no couplings. */
bool arkamf_drives_frozen(const unsigned char* grips, const double* b,
                          size_t count);

#endif
