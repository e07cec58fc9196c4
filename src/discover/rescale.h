/* Recognizes I - gamma J at another gamma.
 *
 * Input:  A = I - L, and a later matrix B with the same pattern.
 * Output: the ratio r for which B = I - r L, if there is one.
 *
 * r is B_ij / A_ij at the first entry off the diagonal that is not zero. Then
 *
 *   B_ij = r A_ij   and   B_ii = 1 + r (A_ii - 1)
 *
 * must hold for every entry, to a few roundings of its own size. */

#ifndef ARKAMF_DISCOVER_RESCALE_H
#define ARKAMF_DISCOVER_RESCALE_H

#include "parts/csr.h"

/* r > 0, or 0 if there is none. Both have one pattern. A is finite; B need not
 * be. */
double arkamf_rescale_ratio(const ArkamfCsr* A, const ArkamfCsr* B);

#endif
