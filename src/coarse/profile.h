/* Aggregates take a smooth error to be nearly constant, which holds where the
 * rows of L sum to zero. In conservation form it may be the columns that do:
 * with a drift that piles mass up, or in u_t = div grad (d u). A smooth error
 * is then a multiple of a positive profile v with L v = 0, here 1 / d. The
 * cycle works on V^-1 A V, with V = diag(v), whose rows sum as they should. */

#ifndef ARKAMF_COARSE_PROFILE_H
#define ARKAMF_COARSE_PROFILE_H

#include "matrix/operator.h"

/* Sets *profile to a new array for I - gamma L, or to NULL if ones will do. */
int arkamf_profile_find(ArkamfOperator* op, double gamma, float** profile);

#endif
