/* The totals of one operator: its basins, and the volumes that each keeps. */

#ifndef ARKAMF_TOTALS_INVARIANTS_H
#define ARKAMF_TOTALS_INVARIANTS_H

#include "totals/defects.h"

/* Starts zeroed. Unless kept is positive, it holds no memory. */
typedef struct {
  ArkamfRegions regions;
  ArkamfVerdict* verdicts; /* of each basin */
  double* pins;            /* see defects.h */
  double* volumes;         /* NULL: all ones */
  size_t kept;             /* the totals of all basins */
  bool leaks;              /* sweeps lose one of them */
  bool pinned;             /* an exact solve loses one too */
  bool blurred;            /* a search might find better volumes */
} ArkamfInvariants;

/* Limits on the effort of finding volumes. */
typedef struct {
  const double* known; /* volumes to try, or NULL */
  bool may_search; /* for a null vector, which costs as much as many solves */
  bool may_refine; /* search even where blurred volumes are at hand */
} ArkamfEffortLimit;

/* Replaces *invariants. *searched says whether it took a search. */
int arkamf_invariants_find(ArkamfOperator* op, ArkamfEffortLimit limit,
                           ArkamfInvariants* invariants, bool* searched);

/* For new parts: whether the same regions and volumes still serve. If so, the
 * verdicts are brought up to date. */
int arkamf_invariants_check(ArkamfOperator* op, ArkamfInvariants* invariants,
                            bool* valid);

size_t arkamf_invariants_bytes(const ArkamfInvariants* invariants,
                               size_t unknowns);
void arkamf_invariants_release(ArkamfInvariants* invariants);

#endif
