/* The split matrix as a SUNMatrix: alpha I + beta L, or M + beta L. */

#ifndef ARKAMF_MATRIX_SPLIT_H
#define ARKAMF_MATRIX_SPLIT_H

#include "matrix/operator.h"

typedef struct {
  double alpha, beta;
  bool zeroed; /* and not filled since */
  ArkamfOperator* op;
  SUNMatrix mass; /* borrowed; stands in the place of I, with alpha = 1 */
} ArkamfSplit;

/* The content of A, or NULL if A is NULL or another kind of matrix. */
ArkamfSplit* arkamf_split(SUNMatrix A);

/* The same, but reports that the public function `caller` needs one. */
int arkamf_split_require(SUNMatrix A, const char* caller, ArkamfSplit** split);

/* Adds a mass matrix to a split matrix that has no identity. */
int arkamf_split_add_mass(ArkamfSplit* split, SUNMatrix M);

/* After a part was set: a matrix that SUNMatZero had cleared becomes L
 * again. */
void arkamf_split_mark_filled(ArkamfSplit* split);

/* Runs the filler, if there is one, and makes the matrix L. */
int arkamf_split_fill(ArkamfSplit* split, const ArkamfJacobianPoint* at,
                      ArkamfFillReport* report);

#endif
