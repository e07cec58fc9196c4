/* The truth about lines, from their definition. */

#ifndef ARKAMF_TEST_LINES_PRODUCT_H
#define ARKAMF_TEST_LINES_PRODUCT_H

#include "parts/lines.h"
#include "support/check.h"

/* y = L x for a stencil at each unknown or species, by ghost values. */
void lines_product(const ArkamfLinesInput* input, const double* x, double* y);

#endif
