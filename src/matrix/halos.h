/* The messages that a product needs where lines cross ranks. */

#ifndef ARKAMF_MATRIX_HALOS_H
#define ARKAMF_MATRIX_HALOS_H

#include "matrix/operator.h"

/* Exchanges the halos of x for all parts whose lines cross ranks. While the
 * messages are under way, it starts on
 *   y = sum.base + sum.identity x + sum.scale L x,
 * without the halos' share, in steps of about slab unknowns. Returns how many
 * of y's first values are done. That number depends on timing, but the values
 * do not. */
size_t arkamf_trade_halos(const ArkamfOperator* op, ArkamfSum sum,
                          const double* x, double* y, size_t slab);

#endif
