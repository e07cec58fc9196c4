/* What a restoration is given: an approximate solution, and a way to solve
 * roughly with the same matrix. */

#ifndef ARKAMF_TOTALS_APPROXIMATION_H
#define ARKAMF_TOTALS_APPROXIMATION_H

#include "matrix/operator.h"

/* Sets z to A^-1 u, to a relative residual of about 0.1. It may overwrite the
 * vector work, and must leave the x and r of the restoration alone. A positive
 * status means that z is less accurate than that. */
typedef int (*ArkamfRoughSolve)(void* data, const double* u, double* z,
                                double* work);

/* An approximate solution x of alpha (I - gamma L) x = b, with its residual. */
typedef struct {
  ArkamfOperator* op;
  double alpha, gamma;
  const double* weights; /* of the residual's 2-norm; may be NULL */
  const double* b;
  double *x, *r;
  /* solve is called only if adding a constant on each region would raise the
   * residual's norm above this. */
  double allowed_norm;
  ArkamfRoughSolve solve;
  void* solve_data;
} ArkamfApproximation;

#endif
