/* The search for the pattern of fi's Jacobian. It asks only whether a row
 * responds at all, so it needs no tolerance.
 *
 * On a full grid the pattern is a few diagonals, which a few calls show. Where
 * they prove many, it is listed row by row, by the sieve. Where even that fails
 * fi is not local: a small system then has each column probed alone, and a
 * large one is refused. */

#ifndef ARKAMF_DISCOVER_SEARCH_H
#define ARKAMF_DISCOVER_SEARCH_H

#include "discover/colouring.h"
#include "discover/verify.h"

typedef enum {
  ARKAMF_ON_DIAGONALS,
  ARKAMF_LISTED,
  ARKAMF_ALL_COLUMNS
} ArkamfPatternForm;

/* Starts zeroed. */
typedef struct {
  ArkamfPatternForm form;
  ArkamfOffsets offsets;
  size_t longest_column; /* of those that were displaced alone */
  ArkamfSparsity sparsity;
  int rounds; /* of growth; the caller resets it for each attempt */
  /* How often the sieve is passed over: next, and after its last run. */
  unsigned wait, last_wait;
} ArkamfSearch;

/* Probes the Jacobian on the pattern so far, which the first call looks for. It
 * goes to stripes if it can, and else to jacobian, with no stripes left. */
int arkamf_search_fill(const ArkamfProbe* probe, ArkamfSearch* search,
                       ArkamfStripes* stripes, ArkamfCsr* jacobian);

/* Lets the pattern grow if a suspect depends on a column that it lacks. grid
 * is what the last fill has shown. */
int arkamf_search_rows(const ArkamfProbe* probe, ArkamfSearch* search,
                       const ArkamfSuspects* suspects, const ArkamfGrid* grid,
                       bool* grown);

/* Makes copy go on as search would. A failure leaves it with no pattern. */
int arkamf_search_copy(ArkamfLog* log, const ArkamfSearch* search,
                       ArkamfSearch* copy);

/* Frees the pattern, and starts from nothing. */
void arkamf_search_forget(ArkamfSearch* search);

#endif
