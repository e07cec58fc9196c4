/* The columns that each row of fi's Jacobian depends on, in any numbering, from
 * a number of calls that grows as the longest row times log(size). */

#ifndef ARKAMF_DISCOVER_SIEVE_H
#define ARKAMF_DISCOVER_SIEVE_H

#include "discover/probe.h"
#include "discover/sparsity.h"

/* A row that depends on more columns than this is not local. A
 * round of the sieve would take over a thousand calls. */
enum { ARKAMF_LONGEST_ROW = 512 };

/* Sets found, which starts zeroed and must be released also after a failure.
 * Where fi is not local, *long_row is a row that shows it, and found is of no
 * use. Otherwise it is SIZE_MAX. */
int arkamf_sieve(const ArkamfProbe* probe, ArkamfLists* found,
                 size_t* long_row);

#endif
