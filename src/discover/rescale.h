/* Recognizes I - gamma J at another gamma.
 *
 * Given A = I - L and a later matrix B, this finds the ratio r for which
 * B = I - r L, if each entry of B is so to a few roundings of its own size. */

#ifndef ARKAMF_DISCOVER_RESCALE_H
#define ARKAMF_DISCOVER_RESCALE_H

#include "parts/csr.h"

/* r > 0, or 0 if there is none. Both have one pattern. A is finite; B need not
 * be. */
double arkamf_rescale_ratio(const ArkamfCsr* A, const ArkamfCsr* B);

#endif
