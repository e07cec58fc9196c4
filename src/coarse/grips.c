#include "coarse/grips.h"

#include <math.h>
#include <string.h>

/* Let a row's decay be its absolute sum in A, less the 1 of the identity, and
 * its pull the absolute sum of its couplings. The row is loose if its decay is
 * below this share of its pull, and held if it is above the whole pull. The
 * wide gap between them keeps small changes from causing new aggregates. */
#define LOOSE_SHARE 0.03

/* A row whose decay and pull are both below this is near a row of the identity.
 * Relaxation solves it, whatever its grip. */
#define STIFF 10.0

enum { UNSET, FROZEN, LOOSE, BETWEEN, HELD };

bool arkamf_grips_hold(const ArkamfCoarseMatrix* matrix, const double* sums,
                       const double* sizes, size_t count,
                       unsigned char* grips) {
  /* Species have their own units, so a sum over them means nothing. */
  const bool has_sums = matrix->species == 1;
  bool hold = true;
  for (size_t i = 0; i < count; i++) {
    const double pull = fabs(matrix->gamma) * sizes[i];
    const double decay =
        has_sums ? fabs(matrix->identity - matrix->gamma * sums[i]) - 1 : 0;
    const unsigned char grip = sizes[i] == 0                 ? FROZEN
                               : decay <= LOOSE_SHARE * pull ? LOOSE
                               : decay > pull                ? HELD
                                                             : BETWEEN;
    if (grip == grips[i]) continue;
    if (grips[i] == UNSET)
      grips[i] = grip;
    else if (grip == FROZEN || grips[i] == FROZEN)
      hold = false;
    else if (grip != BETWEEN && grips[i] != BETWEEN)
      hold &= fmax(pull, decay) < STIFF;
  }
  return hold;
}

bool arkamf_drives_frozen(const unsigned char* grips, const double* b,
                          size_t count) {
  const unsigned char* first = memchr(grips, FROZEN, count);
  int driven = 0;
  for (size_t u = first ? (size_t)(first - grips) : count; u < count; u++)
    driven |= (grips[u] == FROZEN) & (b[u] != 0);
  return driven;
}
