/* Compares the parts L of an operator with fi. Each unknown is moved by a
 * random share, from 1/2 to 1, of its step. With that direction v, row i passes
 * if
 *
 *   |fi(y + v) - fi(y) - L v|_i <= tolerance w_i + the rounding of fi(y)_i,
 *
 * where its weight w_i is the sum over j of |L_ij step_j|. */

#ifndef ARKAMF_DISCOVER_VERIFY_H
#define ARKAMF_DISCOVER_VERIFY_H

#include "discover/probe.h"

/* Each suspect costs calls of fi to search, so there are few. */
enum { ARKAMF_SUSPECTS = 8 };

/* Rows that disagree: up to two from each quarter of the vector. */
typedef struct {
  size_t count;
  size_t row[ARKAMF_SUSPECTS];
} ArkamfSuspects;

/* stream picks the direction. */
int arkamf_verify(const ArkamfProbe* probe, ArkamfOperator* op,
                  const double* weight, double tolerance, unsigned stream,
                  ArkamfSuspects* suspects);

/* The same check once the weights have been freed. It estimates them from the
 * |L v| of a few directions, and from slowest, the least |L_ii| of the rows
 * that have entries. Sets *holds if all rows of all ranks pass. Overwrites the
 * steps.
 */
int arkamf_verify_again(const ArkamfProbe* probe, ArkamfOperator* op,
                        double tolerance, double slowest, unsigned stream,
                        bool* holds);

#endif
