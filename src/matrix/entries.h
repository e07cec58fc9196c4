/* The entries of an operator, gathered from its parts and its rest. */

#ifndef ARKAMF_MATRIX_ENTRIES_H
#define ARKAMF_MATRIX_ENTRIES_H

#include "matrix/operator.h"
#include "parts/csr.h"

/* False with a part of callbacks, or a vector that is spread over ranks. */
bool arkamf_operator_has_entries(const ArkamfOperator* op);

/* Writes L, the sum of all parts and the rest. Zeros that a part holds off the
 * diagonal are left out, so the pattern can change with the values. */
int arkamf_operator_entries(ArkamfOperator* op, ArkamfCsr* csr);

#endif
