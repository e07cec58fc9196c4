/* Gaussian elimination on one line's few equations, for all right-hand sides
 * at once. A tableau starts as
 *   equations  [ A  I ]     for A z = f,
 *   outputs    [ B  0 ]     for B z + g = 0.
 * Once the first unknowns are eliminated, each row below the pivots reads
 * (its entries) z [+ g] = (its weights) f, where the weights stand in the
 * columns that held I. With no unknown left, those rows give g from f. */

#ifndef ARKAMF_MPI_TABLEAU_H
#define ARKAMF_MPI_TABLEAU_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  size_t equations, outputs, unknowns;
  size_t eliminated; /* how many of the unknowns */
  double* entries;
} ArkamfTableau;

/* The number of its entries. */
static inline size_t arkamf_tableau_size(ArkamfTableau tableau) {
  return (tableau.equations + tableau.outputs) *
         (tableau.unknowns + tableau.equations);
}

static inline double* arkamf_tableau_row(const ArkamfTableau* tableau,
                                         size_t row) {
  return tableau->entries + row * (tableau->unknowns + tableau->equations);
}

/* Sets A and B to zero, and the rest as above. */
void arkamf_tableau_start(const ArkamfTableau* tableau);

/* With row exchanges among the equations. False if they are singular. */
bool arkamf_tableau_eliminate(const ArkamfTableau* tableau);

#endif
