/* A short way to read a sparse matrix that is tidy: its indices are valid, no
 * entry is repeated, and every diagonal entry is there. */

#ifndef ARKAMF_DISCOVER_TIDY_H
#define ARKAMF_DISCOVER_TIDY_H

#include "parts/csr.h"

/* A is size by size. If it is tidy, csr gets what arkamf_csr_from_sparse would
 * give. Otherwise it is left with no rows. */
int arkamf_read_tidy(ArkamfLog* log, SUNMatrix A, size_t size, ArkamfCsr* csr,
                     bool* tidy);

/* Whether A has the very indices of csr, by rows. Then view points at A's own
 * arrays, and must not be released. */
bool arkamf_view_alike(SUNMatrix A, const ArkamfCsr* csr, ArkamfCsr* view);

#endif
