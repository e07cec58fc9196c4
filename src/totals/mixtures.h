/* Rounds the coefficients of totals over several species, such as A + 2 B, to
 * small fractions. */

#ifndef ARKAMF_TOTALS_MIXTURES_H
#define ARKAMF_TOTALS_MIXTURES_H

#include <stddef.h>

/* basis has count rows of n, and is overwritten. Sets the n by n matrix exact
 * to those rows of its reduced echelon form that are nearly small fractions,
 * rounded to them. A row with its leading 1 in column s becomes row s. The
 * other rows are zero. */
void arkamf_mixtures_round(size_t n, size_t count, double* basis,
                           double* exact);

#endif
