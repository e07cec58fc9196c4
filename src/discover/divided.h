/* A diagonal mass matrix D across ranks, where no rank can list the entries of
 * a matrix. D + beta L becomes I + beta D^-1 L, and the parts of D^-1 L are
 * found by probing its product as if that were fi. All ranks call these. */

#ifndef ARKAMF_DISCOVER_DIVIDED_H
#define ARKAMF_DISCOVER_DIVIDED_H

#include "matrix/split.h"
#include "parts/csr.h"

/* Starts zeroed. */
typedef struct {
  ArkamfFiller filler;
  N_Vector zero, scratch[3]; /* serial, of the subdomain's length */
} ArkamfDivision;

/* Reads the diagonal of alpha I + beta L into matrix, from two products, or
 * refuses one that has other entries. Messages go to the space's log. */
int arkamf_read_spread_diagonal(ArkamfSpace* space, const ArkamfSplit* split,
                                ArkamfCsr* matrix);

/* Refuses a matrix whose rows on some rank are not diagonal and regular. */
int arkamf_require_diagonal(ArkamfSpace* space, const ArkamfCsr* matrix);

/* Sets op's parts to those of source, with each row times its factor. Without a
 * source it has none. */
int arkamf_divide(ArkamfDivision* division, ArkamfOperator* source,
                  const double* factors, ArkamfOperator* op);

static inline size_t arkamf_division_bytes(const ArkamfDivision* division) {
  return division->zero
             ? 4 * (size_t)N_VGetLength(division->zero) * sizeof(double)
             : 0;
}

void arkamf_division_release(ArkamfDivision* division);

#endif
