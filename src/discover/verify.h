/* Compares the parts of an operator with fi, in a fresh direction. */

#ifndef ARKAMF_DISCOVER_VERIFY_H
#define ARKAMF_DISCOVER_VERIFY_H

#include "discover/probe.h"

enum { ARKAMF_SUSPECTS = 8 };

/* Rows that disagree: up to two from each quarter of the vector. */
typedef struct {
  size_t count;
  size_t row[ARKAMF_SUSPECTS];
} ArkamfSuspects;

/* Row i may be off by tolerance * weight[i] and the rounding of its forcing,
 * where weight[i] is the sum of |L_ij step_j|. stream picks the direction. */
int arkamf_verify(const ArkamfProbe* probe, ArkamfOperator* op,
                  const double* weight, double tolerance, unsigned stream,
                  ArkamfSuspects* suspects);

/* The same check without the weights, which it estimates from products with the
 * parts. slowest bounds the |L_ii| of the rows that have entries from below.
 * Sets *holds if all rows of all ranks pass. Overwrites the steps. */
int arkamf_verify_again(const ArkamfProbe* probe, ArkamfOperator* op,
                        double tolerance, double slowest, unsigned stream,
                        bool* holds);

#endif
