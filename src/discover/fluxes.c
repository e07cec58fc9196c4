/* Input:  lines whose rows sum to zero, and the leftover d on the diagonal.
 * Output: where it helps, lines whose columns sum to zero, and a smaller d.
 *
 * Advection in conservation form, -div(v u), has columns that sum to zero, and
 * rows that sum to -div v. With the weights w of axis a, the imbalance of row i
 * is
 *
 *   b_ia = sum over k != 0 of w(i, i + k) - w(i + k, i).
 *
 * Moving b_ia from d_i to the diagonal of those lines makes their column i sum
 * to zero. It is done if it at least halves the growth, the sum of max(d_i, 0),
 * and then in each row where it lessens |d_i|. */

#include "discover/fluxes.h"

#include "discover/sample.h"

/* Enough to meet a flow that converges in a hundredth of the domain. */
enum { SAMPLED_ROWS = 1024 };

/* Growth below this share of the lines may be the noise of probing. */
#define FAINT_GROWTH 1e-6

/* An imbalance above this many times its row comes from far heavier neighbours,
 * and would drown the row in rounding. */
#define LARGEST_IMBALANCE 8

/* For each axis, what the unknown's row sums to above its column. */
typedef struct {
  double along[ARKAMF_MAX_AXES];
  double total, size;
  double row_size; /* the absolute sum of the row's stencils */
} Imbalance;

/* Whether all of a row's neighbours lie whole strides away. */
static bool is_inner(const ArkamfPieces* pieces, const ArkamfWalk* walk) {
  bool inner = !walk->mask;
  for (int d = 0; d < walk->count; d++) {
    const ArkamfWalkDimension* along = &walk->dimension[d];
    if (along->piece == ARKAMF_AT_POINT) continue;
    const ptrdiff_t margin = along->ghosts + pieces->axis[along->piece].reach;
    inner &= along->index >= margin && along->index + margin < along->points;
  }
  return inner;
}

static void add_link(Imbalance* imbalance, int a, double weight, double back) {
  imbalance->along[a] += weight - back;
  imbalance->row_size += fabs(weight);
}

/* With inner set, the neighbours are found without divisions. */
static inline Imbalance imbalance_at(const ArkamfPieces* pieces, size_t row,
                                     bool inner) {
  Imbalance imbalance = {0};
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    const ArkamfAxisPiece* axis = &pieces->axis[a];
    if (!axis->reach) continue;
    const double* own = arkamf_piece_stencil(axis, row);
    if (inner && axis->reach == 1) {
      const ptrdiff_t next = 3 * (ptrdiff_t)pieces->grid.stride[a];
      add_link(&imbalance, a, own[-1], own[1 - next]);
      add_link(&imbalance, a, own[1], own[next - 1]);
    } else {
      for (int k = -axis->reach; k <= axis->reach; k++) {
        if (k == 0) continue;
        const size_t other = inner ? row + (size_t)k * pieces->grid.stride[a]
                                   : arkamf_piece_neighbour(pieces, row, a, k);
        add_link(&imbalance, a, own[k],
                 other == SIZE_MAX ? 0 : arkamf_piece_stencil(axis, other)[-k]);
      }
    }
    imbalance.total += imbalance.along[a];
    imbalance.size += fabs(imbalance.along[a]);
  }
  return imbalance;
}

static size_t sampled_row(const ArkamfPieces* pieces, size_t index) {
  return arkamf_sampled_row(index, SAMPLED_ROWS, pieces->size);
}

static double off_diagonal_size(const ArkamfPieces* pieces, size_t row) {
  double size = 0;
  for (int a = 0; a < pieces->grid.axes; a++)
    for (int k = -pieces->axis[a].reach; k <= pieces->axis[a].reach; k++)
      size += k ? fabs(arkamf_piece_stencil(&pieces->axis[a], row)[k]) : 0;
  return size;
}

/* Whether the imbalances would halve the growth, on a sample of rows. They are
 * costly to sum, so it first asks whether there is any growth. */
static bool columns_explain_growth(const ArkamfPieces* pieces) {
  const size_t samples = arkamf_min(pieces->size, SAMPLED_ROWS);
  double by_rows = 0;
  double by_columns = 0;
  double size = 0;
  for (size_t i = 0; i < samples; i++) {
    const double left = pieces->diagonal[sampled_row(pieces, i)];
    by_rows += left > 0 ? left : 0;
  }
  for (size_t i = 0; i < samples && by_rows > FAINT_GROWTH * size; i++)
    size += off_diagonal_size(pieces, sampled_row(pieces, i));
  if (!(by_rows > FAINT_GROWTH * size)) return false;
  for (size_t i = 0; i < samples && by_columns < by_rows / 2; i++) {
    const size_t row = sampled_row(pieces, i);
    by_columns +=
        fmax(pieces->diagonal[row] - imbalance_at(pieces, row, false).total, 0);
  }
  return by_columns < by_rows / 2;
}

static inline void conserve_row(ArkamfPieces* pieces, size_t row, bool inner) {
  const Imbalance imbalance = imbalance_at(pieces, row, inner);
  const double left = pieces->diagonal[row];
  /* Next to a frozen or mirrored boundary the column does not sum to zero, and
   * the move would only add to the leftover. */
  if (!(fabs(left - imbalance.total) < fabs(left)) ||
      imbalance.size > LARGEST_IMBALANCE * (imbalance.row_size + fabs(left)))
    return;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    if (pieces->axis[a].reach)
      *arkamf_piece_stencil(&pieces->axis[a], row) += imbalance.along[a];
  pieces->diagonal[row] -= imbalance.total;
}

void arkamf_fluxes_conserve(ArkamfPieces* pieces) {
  if (!columns_explain_growth(pieces)) return;
  ArkamfWalk walk = arkamf_walk_pieces(pieces);
  for (size_t row = 0; row < pieces->size; row++, arkamf_walk_advance(&walk))
    if (pieces->diagonal[row] != 0)
      conserve_row(pieces, row, is_inner(pieces, &walk));
}
