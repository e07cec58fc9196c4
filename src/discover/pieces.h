/* The entries of an operator, sorted by where they lie on a grid. These
 * "pieces" are plain arrays, from which handover.h makes the operator's parts.
 *
 * An entry L_ij off the diagonal goes to
 *
 *   the lines of axis a   if i and j differ along that axis alone,
 *   the blocks            if they differ in their species alone,
 *   the rest              otherwise.
 *
 * The lines and the rest each take the diagonal that makes their rows sum to
 * zero, as a derivative's do. What remains of L_ii is the "leftover". */

#ifndef ARKAMF_DISCOVER_PIECES_H
#define ARKAMF_DISCOVER_PIECES_H

#include <math.h>

#include "discover/walk.h"
#include "matrix/mask.h"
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
  int ghosts; /* layers at each end, within which periodic lines close up */
  int leap;   /* ghost cells that an entry to another rank passes over */
  double lightest; /* the least magnitude of an entry */
  double* weights;
  ArkamfBuffer buffer;
} ArkamfAxisPiece;

/* Starts zeroed. Its buffers are reused from fill to fill. */
typedef struct ArkamfPieces {
  ArkamfGrid grid;
  size_t size;
  ArkamfAxisPiece axis[ARKAMF_MAX_AXES];
  size_t point_entries, rest_entries; /* off the diagonal */
  /* Rows whose rest is too heavy for corrections, and the first of them. */
  size_t heavy_rows, first_heavy;
  size_t huge_row;  /* whose sums might overflow, or SIZE_MAX */
  bool coupled;     /* the blocks are more than diagonal */
  double* diagonal; /* the leftover */
  double* blocks;   /* with zeros on their diagonals */
  ArkamfCsr rest;
  double lightest_row; /* the least absolute sum of a row that is not empty */
  ArkamfBuffer diagonal_buffer, blocks_buffer, sums_buffer;
  /* Where lines couple the species, cross[t - 1] has the lines and the diagonal
   * that lead from each species s to (s + t) mod species. */
  bool crosses;
  struct ArkamfPieces* cross;
} ArkamfPieces;

static inline int arkamf_axes_with_lines(const ArkamfPieces* pieces) {
  int axes = 0;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) axes += pieces->axis[a].reach > 0;
  return axes;
}

/* A coupling is the lines and the diagonal that lead from each species s to
 * (s + species_step) mod species. That of step 0 is the pieces themselves. */
static inline size_t arkamf_coupling_count(const ArkamfPieces* pieces) {
  return pieces->crosses ? pieces->grid.species : 1;
}

static inline ArkamfPieces* arkamf_coupling(ArkamfPieces* pieces,
                                            size_t species_step) {
  return species_step ? &pieces->cross[species_step - 1] : pieces;
}

/* Sets the grid, and clears the reaches and the counts. */
void arkamf_pieces_clear(ArkamfPieces* pieces, const ArkamfGrid* grid,
                         size_t size);

/* Clears the pieces, and finds the ghost cells. */
void arkamf_pieces_begin(ArkamfPieces* pieces, const ArkamfEntries* entries,
                         const ArkamfGrid* grid);

/* After arkamf_pieces_begin: finds the reaches and the counts. */
void arkamf_pieces_survey(ArkamfPieces* pieces, const ArkamfEntries* entries);

/* The sums over one row. */
typedef struct {
  double diagonal;
  double lines, lines_size; /* the sum of those entries, and of their sizes */
  double rest, rest_size;   /* likewise; rest within the row's species only */
} ArkamfRowSums;

/* A row is "heavy" if its entries that no factor has would make corrections
 * converge slowly or diverge. A correction leaves about |rest| / |diagonal| of
 * the error. Mixed derivatives of an elliptic operator in 2D stay below 1/2. */
#define ARKAMF_HEAVY_REST 0.75

/* A rest with a negative sum cancels the lines on smooth modes, as the
 * biharmonic operator's does. So a smaller share of the diagonal makes that
 * heavy. */
#define ARKAMF_CANCELLING_REST 0.35

/* Below this, sums over rows and over faces cannot overflow. */
#define ARKAMF_LARGEST_ROW 1e280

static inline bool arkamf_row_is_heavy(const ArkamfRowSums* sums) {
  const double own = fabs(sums->diagonal);
  const double others = fabs(sums->lines + sums->rest);
  const double diagonal = own > others ? own : others;
  return !(sums->rest_size <= ARKAMF_HEAVY_REST * diagonal &&
           -sums->rest <= ARKAMF_CANCELLING_REST * diagonal);
}

/* Notes whether a row is heavy, huge or the lightest. */
static inline void arkamf_pieces_judge_row(ArkamfPieces* pieces, size_t row,
                                           const ArkamfRowSums* sums) {
  const double size = sums->lines_size + fabs(sums->diagonal);
  if (sums->rest_size > 0 && arkamf_row_is_heavy(sums) &&
      pieces->heavy_rows++ == 0)
    pieces->first_heavy = row;
  if (!(size + sums->rest_size < ARKAMF_LARGEST_ROW)) pieces->huge_row = row;
  /* A row that lies wholly in the rest still leaves a diagonal to the lines. */
  const double weight = size > 0 ? size : sums->rest_size;
  if (weight > 0 && weight < pieces->lightest_row)
    pieces->lightest_row = weight;
}

/* Points *array at rows * width zeros in the buffer. */
int arkamf_reserve_zeros(ArkamfLog* log, ArkamfBuffer* buffer, size_t rows,
                         size_t width, double** array);

/* Zeroed arrays for the grid, the reaches and the counts. */
int arkamf_pieces_reserve(ArkamfLog* log, ArkamfPieces* pieces);

/* After the survey: sorts the entries. */
int arkamf_pieces_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries);

size_t arkamf_pieces_bytes(const ArkamfPieces* pieces);
void arkamf_pieces_release(ArkamfPieces* pieces);

/* A walk from unknown 0, with the ghost cells that the pieces know of. */
static inline ArkamfWalk arkamf_walk_pieces(const ArkamfPieces* pieces) {
  ArkamfWalk walk = arkamf_walk_start(&pieces->grid);
  for (int d = 0; d < walk.count; d++)
    if (walk.dimension[d].piece < ARKAMF_MAX_AXES)
      walk.dimension[d].ghosts = pieces->axis[walk.dimension[d].piece].ghosts;
  return walk;
}

/* The stencil of an unknown, indexed from -reach to reach. */
static inline double* arkamf_piece_stencil(const ArkamfAxisPiece* axis,
                                           size_t unknown) {
  const size_t reach = (size_t)axis->reach;
  return axis->weights + unknown * (2 * reach + 1) + reach;
}

/* The unknown that is step points along an axis, or SIZE_MAX for none. */
static inline size_t arkamf_piece_neighbour(const ArkamfPieces* pieces,
                                            size_t row, int a, int step) {
  if (pieces->grid.view_of)
    return arkamf_mask_step(pieces->grid.view_of, row, a, step);
  const size_t stride = pieces->grid.stride[a];
  const ptrdiff_t ghosts = pieces->axis[a].ghosts;
  const ptrdiff_t points = (ptrdiff_t)pieces->grid.points[a] - 2 * ghosts;
  const ptrdiff_t index =
      (ptrdiff_t)(row / stride % pieces->grid.points[a]) - ghosts;
  if (index < 0 || index >= points) return SIZE_MAX;
  ptrdiff_t target = index + step;
  if (pieces->axis[a].periodic && target < 0) target += points;
  if (pieces->axis[a].periodic && target >= points) target -= points;
  if (target < 0 || target >= points) return SIZE_MAX;
  return row + (size_t)(target - index) * stride;
}

/* Whether the wall of a mask may have taken entries from a row of the rest. */
static inline bool arkamf_piece_rest_is_cut(const ArkamfPieces* pieces,
                                            size_t row) {
  const ArkamfMask* mask = pieces->grid.view_of;
  return mask && pieces->rest_entries && mask->near_wall[row];
}

/* Blocks take species that are interleaved or blocked, not between two axes. */
static inline bool arkamf_species_fit_blocks(const ArkamfPieces* pieces) {
  const size_t stride = pieces->grid.species_stride;
  return stride == 1 || stride * pieces->grid.species == pieces->size;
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
