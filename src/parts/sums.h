/* Sums of whole vectors, and sums over them. The threads of a space share each,
 * and all ranks call them together. */

#ifndef ARKAMF_PARTS_SUMS_H
#define ARKAMF_PARTS_SUMS_H

#include "parts/space.h"

/* z = a x + b y, where z may be x or y. */
void arkamf_combine(const ArkamfSpace* space, double a, const double* x,
                    double b, const double* y, double* z);

/* The sum of (w x)(w y); a NULL w is all ones. */
double arkamf_dot(const ArkamfSpace* space, const double* w, const double* x,
                  const double* y);

/* The largest absolute value; a NaN is passed over. */
double arkamf_largest(const ArkamfSpace* space, const double* x);

/* A hash of x: almost any change of an entry changes it, however small the
 * entry is. */
double arkamf_fingerprint(const ArkamfSpace* space, const double* x);

/* The kernels of these names, on whole vectors; gram is set, not added to. */
void arkamf_gram(const ArkamfSpace* space, const double* w,
                 const double* const* basis, const double* b,
                 double (*gram)[ARKAMF_BASIS + 1]);
void arkamf_mix(const ArkamfSpace* space, const double* c,
                const double* const* basis, double* z);

#endif
