/* One trip through the vector that does many things while a slab is in cache:
 * a product or a copy, a norm, and the solves with all factors. */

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

/* Does the above. *squares is the sum over all ranks, if measured. */
int arkamf_pass_ascend(const ArkamfPass* pass, double* squares);

/* Ends the solves, of which the last may not have begun, and adds work to the
 * update. Returns a sum that is finite if this rank's results are. */
double arkamf_pass_descend(const ArkamfPass* pass, ArkamfUpdate update);

#endif
