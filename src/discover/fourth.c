/* Makes good factors of the summed lines of a fourth-order operator.
 *
 * Input:  the lines of each axis, and the reaction at each point.
 * Output: both, changed in three ways. They need not add up to L, since the
 *         residual of a wide stencil does not use them.
 *
 * 1. A mild decay at the points is shared among the lines, which spares a
 *    factor.
 * 2. Where the fourth-order term is alike on all lines of an axis, their mean
 *    stands for each. It is factored once, and stays in the cache.
 * 3. A second-order term with a negative coefficient is removed. Towards one
 *    side of a row with the weights w_k, that coefficient is
 *
 *      c = sum over k > 0 of k^2 w_k,
 *
 *    which is 0 for the fourth difference. If c < 0, w_1 gains -c. In L the
 *    other directions hold such a term in check, but on a line along an
 *    interface nothing does, and its factor would be singular at long steps. */

#include "discover/fourth.h"

#include <math.h>

#include "discover/layout.h"

/* Lines are alike if their outermost weights are within this share of the
 * mean's. A mean took a third more sweeps than own lines, each far cheaper. */
#define ALIKE 0.3
/* A decay is mild if it is nowhere so many times its mean. A sharper one keeps
 * its own factor, since step 2 would smear it over all lines. */
#define MILD 4.0
/* If the reaction sums to less than this share of its absolute sum, it is no
 * reaction but a remainder of fluxes, which cancel over the grid. */
#define BALANCED 1e-3

/* Step 1. Returns whether a point part is still needed. */
static bool share_decay(const ArkamfPieces* pieces) {
  if (pieces->grid.species > 1) return true;
  double sum = 0;
  double size = 0;
  double least = 0;
  for (size_t row = 0; row < pieces->size; row++) {
    const double rate = pieces->diagonal[row];
    sum += rate;
    size += fabs(rate);
    least = rate < least ? rate : least;
  }
  if (fabs(sum) <= BALANCED * size) return false;
  if (sum > -size / 2 || least < MILD * sum / (double)pieces->size) return true;
  const int axes = arkamf_axes_with_lines(pieces);
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    for (size_t row = 0; pieces->axis[a].reach && row < pieces->size; row++)
      if (pieces->diagonal[row] < 0)
        *arkamf_piece_stencil(&pieces->axis[a], row) +=
            pieces->diagonal[row] / axes;
  return false;
}

/* The coefficient c towards one side of a row. A boundary would distort that,
 * so it is taken from the nearest complete stencil. The row k points on is
 * to[k] further, unless that is PTRDIFF_MAX. */
static double diffusivity(const ArkamfAxisPiece* axis, size_t row,
                          const ptrdiff_t* to, ptrdiff_t side) {
  const int reach = axis->reach;
  for (int tried = 0; tried <= 2 * reach; tried++) {
    const ptrdiff_t offset = to[tried % 2 ? -(tried + 1) / 2 : tried / 2];
    if (offset == PTRDIFF_MAX) continue;
    const double* stencil = arkamf_piece_stencil(axis, row + (size_t)offset);
    if (stencil[-reach] == 0 || stencil[reach] == 0) continue;
    double sum = 0;
    for (int k = 1; k <= reach; k++) sum += k * k * stencil[side * k];
    return sum;
  }
  return 0;
}

/* Step 3. What a neighbour's weight gains, that neighbour's diagonal loses. So
 * the columns keep their sums, and the lines conserve what they did before. */
static void cut_off_concentration(const ArkamfPieces* pieces, int a) {
  const ArkamfAxisPiece* axis = &pieces->axis[a];
  ptrdiff_t offsets[2 * ARKAMF_FOUND_REACH + 1] = {0};
  ptrdiff_t* to = offsets + ARKAMF_FOUND_REACH;
  for (size_t row = 0; row < pieces->size; row++) {
    const bool new_point = row % pieces->grid.stride[a] == 0;
    for (int k = -axis->reach; new_point && k <= axis->reach; k++) {
      const size_t other = arkamf_piece_neighbour(pieces, row, a, k);
      to[k] = other == SIZE_MAX ? PTRDIFF_MAX : (ptrdiff_t)(other - row);
    }
    for (ptrdiff_t side = -1; side <= 1; side += 2) {
      if (to[side] == PTRDIFF_MAX) continue;
      double* own = arkamf_piece_stencil(axis, row);
      double* next = arkamf_piece_stencil(axis, row + (size_t)to[side]);
      const double lack = -diffusivity(axis, row, to, side);
      if (lack <= 0 || own[0] == 0 || next[0] == 0) continue;
      own[side] += lack;
      next[0] -= lack;
    }
  }
}

typedef enum { ADD_UP, COMPARE, REPLACE } Visit;

/* Adds each stencil of an axis to that of the mean line, compares the two, or
 * replaces it by that. The mean line is an array [points][species]. Frozen rows
 * stay out. Returns false if a stencil is unlike the mean. */
static inline bool visit_lines(const ArkamfPieces* pieces, int a, Visit visit,
                               double* mean, double* count) {
  const ArkamfGrid* grid = &pieces->grid;
  const ArkamfLinesInput lines = arkamf_grid_lines(grid, a);
  const size_t last = 2 * (size_t)pieces->axis[a].reach;
  double* own = pieces->axis[a].weights;
  size_t row = 0;
  for (size_t outer = 0; outer < lines.outer; outer++)
    for (size_t point = 0; point < lines.points; point++)
      for (size_t i = 0; i < lines.inner; i++, row++, own += last + 1) {
        if (own[last / 2] == 0) continue;
        const size_t at = point * grid->species + arkamf_species_at(grid, row);
        double* usual = mean + at * (last + 1);
        count[at] += visit == ADD_UP;
        for (size_t k = 0; visit == ADD_UP && k <= last; k++)
          usual[k] += own[k];
        for (size_t k = 0; visit == REPLACE && k <= last; k++)
          own[k] = usual[k];
        if (visit == COMPARE &&
            fabs(own[0] - usual[0]) + fabs(own[last] - usual[last]) >
                ALIKE * (fabs(usual[0]) + fabs(usual[last])))
          return false;
      }
  return true;
}

static int tame_axis(ArkamfLog* log, const ArkamfPieces* pieces, int a) {
  const size_t width = 2 * (size_t)pieces->axis[a].reach + 1;
  const size_t species = pieces->grid.species;
  ArkamfPieces line = {.grid = {.axes = 1,
                                .points = {pieces->grid.points[a]},
                                .stride = {species}},
                       .size = pieces->grid.points[a] * species,
                       .axis = {pieces->axis[a]}};
  double* mean = arkamf_allocate(log, line.size, (width + 1) * sizeof *mean);
  if (!mean) return ARKAMF_MEM_FAIL;
  double* count = mean + line.size * width;
  visit_lines(pieces, a, ADD_UP, mean, count);
  for (size_t at = 0; at < line.size * width; at++)
    mean[at] /= fmax(count[at / width], 1);
  if (visit_lines(pieces, a, COMPARE, mean, count)) {
    line.axis[0].weights = mean;
    cut_off_concentration(&line, 0);
    visit_lines(pieces, a, REPLACE, mean, count);
  } else {
    cut_off_concentration(pieces, a);
  }
  free(mean);
  return ARKAMF_SUCCESS;
}

int arkamf_fourth_order_tame(ArkamfLog* log, ArkamfPieces* pieces,
                             bool* reacts) {
  if (*reacts) *reacts = share_decay(pieces);
  for (int a = 0; a < pieces->grid.axes; a++)
    if (pieces->axis[a].reach > 1) ARKAMF_TRY(tame_axis(log, pieces, a));
  return ARKAMF_SUCCESS;
}
