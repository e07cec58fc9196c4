/* A pass: one trip through the vector that forms a residual, measures it, and
 * solves with all factors, while each slab of it is in cache. */

#ifndef ARKAMF_MATRIX_PASS_H
#define ARKAMF_MATRIX_PASS_H

#include "matrix/operator.h"

typedef struct {
  ArkamfOperator* op;
  double* work;
  /* First, work = sum.base + sum.identity x + sum.scale L x. Without x it is
   * sum.scale sum.base; without either it stays as it is. */
  ArkamfSum sum;
  const double* x;
  /* Then its squares, weighted unless weights is NULL, are added up. */
  bool measure;
  const double* weights;
  /* Then the solves with a prepared slot begin: pointwise parts first and the
   * others by number, or all in reverse. */
  bool solve, reverse;
  int slot;
} ArkamfPass;

/* Does the above, up to the back substitution of the last factor. If it
 * measures, *squares is the sum over all ranks. */
int arkamf_pass_ascend(const ArkamfPass* pass, double* squares);

/* Finishes the solve with the last factor, and adds work to the update. Returns
 * the sum of this rank's results, which shows a NaN or Inf. */
double arkamf_pass_descend(const ArkamfPass* pass, ArkamfUpdate update);

#endif
