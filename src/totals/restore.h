/* The move of x that makes the totals of the residual zero. */

#ifndef ARKAMF_TOTALS_RESTORE_H
#define ARKAMF_TOTALS_RESTORE_H

#include "totals/approximation.h"
#include "totals/invariants.h"

/* Starts zeroed, and serves one ArkamfInvariants. */
typedef struct {
  ArkamfScratch scratch;
  ArkamfBuffer small;
  ArkamfBuffer directions; /* the columns of Z: a vector for each position */
  /* Z is in directions; else it holds the indicators */
  bool solved_for;
  bool projected;   /* small holds W'Z and W'LZ */
  double steepness; /* the largest entry of L Z, once projected */
} ArkamfRestorer;

/* Moves the approximation's x, and its r with it. *norm is the new r's. */
int arkamf_restore(ArkamfRestorer* restorer, const ArkamfInvariants* invariants,
                   const ArkamfApproximation* approximation, double* norm);

/* L has changed, but not its regions. */
static inline void arkamf_restorer_outdate(ArkamfRestorer* restorer) {
  restorer->projected = false;
}

/* Goes back to the directions that a new restorer has. */
static inline void arkamf_restorer_restart(ArkamfRestorer* restorer) {
  restorer->projected = restorer->solved_for = false;
}

size_t arkamf_restorer_bytes(const ArkamfRestorer* restorer, size_t unknowns);
void arkamf_restorer_release(ArkamfRestorer* restorer);

#endif
