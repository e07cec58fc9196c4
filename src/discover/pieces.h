/* The entries of an operator, sorted by where they lie on a grid. */

#ifndef ARKAMF_DISCOVER_PIECES_H
#define ARKAMF_DISCOVER_PIECES_H

#include "matrix/grid.h"
#include "parts/csr.h"

/* L = shift I + scale matrix. An entry is uncertain by tolerance times the
 * absolute sum of its row, and a diagonal one by slack more. */
typedef struct {
  const ArkamfCsr* matrix;
  double shift, scale;
  double tolerance, slack;
} ArkamfEntries;

/* The lines along one axis: unknown u has the weights[u * (2 reach + 1) + k].
 */
typedef struct {
  int reach; /* 0: no entry lies along this axis */
  bool periodic;
  double lightest; /* the least magnitude of an entry */
  double* weights;
  ArkamfBuffer buffer;
} ArkamfAxisPiece;

/* Starts zeroed. Its buffers are reused from fill to fill. */
typedef struct {
  ArkamfGrid grid;
  size_t size;
  ArkamfAxisPiece axis[ARKAMF_MAX_AXES];
  size_t point_entries, rest_entries; /* off the diagonal */
  /* Rows whose rest is too heavy for corrections, and the first of them. */
  size_t heavy_rows, first_heavy;
  size_t huge_row;  /* whose sums might overflow, or SIZE_MAX */
  bool coupled;     /* the blocks are more than diagonal */
  double* diagonal; /* what no other piece has taken */
  double* blocks;   /* with zeros on their diagonals */
  ArkamfCsr rest;
  double lightest_row; /* the least absolute sum of a row that is not empty */
  ArkamfBuffer diagonal_buffer, blocks_buffer, sums_buffer;
} ArkamfPieces;

/* Sets the grid, and finds the reaches and the counts. */
void arkamf_pieces_survey(ArkamfPieces* pieces, const ArkamfEntries* entries,
                          const ArkamfGrid* grid);

/* Zeroed arrays for the grid, the reaches and the counts. */
int arkamf_pieces_reserve(ArkamfLog* log, ArkamfPieces* pieces);

/* After the survey: sorts the entries. Each row of the lines and of the rest
 * sums to zero, as a derivative's does. */
int arkamf_pieces_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries);

size_t arkamf_pieces_bytes(const ArkamfPieces* pieces);
void arkamf_pieces_release(ArkamfPieces* pieces);

/* The stencil of an unknown, indexed from -reach to reach. */
static inline double* arkamf_piece_stencil(const ArkamfAxisPiece* axis,
                                           size_t unknown) {
  const size_t reach = (size_t)axis->reach;
  return axis->weights + unknown * (2 * reach + 1) + reach;
}

/* The unknown that is step points along an axis, or SIZE_MAX for none. */
static inline size_t arkamf_piece_neighbour(const ArkamfPieces* pieces,
                                            size_t row, int a, int step) {
  const size_t stride = pieces->grid.stride[a];
  const ptrdiff_t points = (ptrdiff_t)pieces->grid.points[a];
  const ptrdiff_t index = (ptrdiff_t)(row / stride) % points;
  ptrdiff_t target = index + step;
  if (pieces->axis[a].periodic) target = (target + points) % points;
  if (target < 0 || target >= points) return SIZE_MAX;
  return row + (size_t)(target - index) * stride;
}

static inline size_t arkamf_species_of(const ArkamfGrid* grid, size_t unknown) {
  return grid->species > 1 ? unknown / grid->species_stride % grid->species : 0;
}

/* The row of an unknown in its point's block; species are interleaved or
 * blocked. */
static inline double* arkamf_piece_block_row(const ArkamfPieces* pieces,
                                             size_t unknown) {
  const size_t species = pieces->grid.species;
  const size_t points = pieces->grid.species_stride;
  if (points == 1) return pieces->blocks + unknown * species;
  return pieces->blocks +
         (unknown % points * species + unknown / points) * species;
}

#endif
