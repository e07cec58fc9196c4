/* If a sample of rows shows that the full grid puts nearly all coupled unknowns
 * near each other, it stands. Otherwise species.c and trace.c look for a mask,
 * and the one of the two whose lines take more entries wins. */

#include "discover/masks.h"

#include "discover/ghosts.h"
#include "discover/pieces.h"
#include "discover/sample.h"
#include "discover/species.h"
#include "discover/trace.h"
#include "discover/walk.h"

/* Enough to measure the share MOST_FAR: some 20 rows in the sample. */
enum { SAMPLED_ROWS = 2048 };

/* How far a usual stencil reaches: two points, at fourth order. */
enum { NEAR = 2 };

/* Among more species than this, an entry that changes both its species and its
 * point is more likely a false grid than cross-diffusion. */
enum { CROSSING_SPECIES = 8 };

/* A full grid that leaves more than this share of the entries far apart may be
 * a false one. A few links or wells stay below it. */
#define MOST_FAR 0.01

/* The lines of a full grid are faster, so a mask must take this many times
 * their entries. */
#define LEAST_GAIN 1.02

/* Whether a stencil on the full grid could join two unknowns. */
static bool are_near(const ArkamfGrid* grid, size_t row, size_t column) {
  bool moves = false;
  for (int a = 0; a < grid->axes; a++) {
    const size_t points = grid->points[a];
    const size_t ahead = (column / grid->stride[a] % points + points -
                          row / grid->stride[a] % points) %
                         points;
    if (arkamf_min(ahead, points - ahead) > NEAR) return false;
    moves |= ahead > 0;
  }
  return !moves || grid->species <= CROSSING_SPECIES ||
         arkamf_species_at(grid, row) == arkamf_species_at(grid, column);
}

static bool explains_entries(const ArkamfCsr* matrix, const ArkamfGrid* grid) {
  /* Periodic lines that close within ghost layers reach far, but no mask has
   * such layers. */
  for (int a = 0; a < grid->axes; a++)
    if (arkamf_ghosts_count(matrix, grid, a) > 0) return true;
  double entries = 0;
  double far = 0;
  for (size_t i = 0; i < arkamf_min(matrix->rows, SAMPLED_ROWS); i++) {
    const size_t row = arkamf_sampled_row(i, SAMPLED_ROWS, matrix->rows);
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      entries++;
      far += matrix->value[e] != 0 &&
             !are_near(grid, row, (size_t)matrix->column[e]);
    }
  }
  return grid->axes > 0 && far <= MOST_FAR * entries;
}

static bool is_second_neighbour(const ArkamfMask* mask, size_t row,
                                size_t column) {
  for (int a = 0; mask && a < mask->axes; a++)
    if (arkamf_mask_step(mask, row, a, column > row ? 2 : -2) == column)
      return true;
  return false;
}

/* The entries of the sampled rows that lie along an axis or at their point. */
static double entries_taken(const ArkamfCsr* matrix, const ArkamfGrid* grid) {
  ArkamfWalk walk = arkamf_walk_start(grid);
  double taken = 0;
  for (size_t i = 0; i < arkamf_min(matrix->rows, SAMPLED_ROWS); i++) {
    const size_t row = arkamf_sampled_row(i, SAMPLED_ROWS, matrix->rows);
    arkamf_walk_go_to(&walk, row);
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      const ptrdiff_t offset = (ptrdiff_t)matrix->column[e] - (ptrdiff_t)row;
      if (offset == 0 || matrix->value[e] == 0) continue;
      taken += arkamf_walk_place(&walk, offset).piece != ARKAMF_IN_REST ||
               is_second_neighbour(grid->view_of, row, row + (size_t)offset);
    }
  }
  return taken;
}

int arkamf_mask_find(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                     ArkamfGrid* grid, ArkamfMask* mask) {
  arkamf_mask_release(mask);
  if (matrix->rows >= UINT32_MAX || explains_entries(matrix, grid))
    return ARKAMF_SUCCESS;
  const ArkamfGrid species = arkamf_species_find(matrix, scale);
  ARKAMF_TRY(arkamf_trace_lines(log, matrix, &species, mask));
  const ArkamfGrid view = arkamf_mask_view(mask, &species);
  if (mask->axes &&
      (grid->axes < 2 ||
       entries_taken(matrix, &view) > LEAST_GAIN * entries_taken(matrix, grid)))
    *grid = species;
  else
    arkamf_mask_release(mask);
  return ARKAMF_SUCCESS;
}
