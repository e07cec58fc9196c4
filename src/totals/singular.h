/* Null vectors of an operator that is one sparse part. */

#ifndef ARKAMF_TOTALS_SINGULAR_H
#define ARKAMF_TOTALS_SINGULAR_H

#include "matrix/operator.h"

/* Turns w into a null vector of op, if it has one. If not, w ends with values
 * of no meaning. sizes are the absolute sums of op's rows. The work is
 * bounded. */
int arkamf_singular_solve(ArkamfOperator* op, const double* sizes, double* w);

#endif
