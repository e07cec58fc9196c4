/* Tries each number of species that divides the length, from the most down,
 * both interleaved and blocked. Under the true reading an entry either stays at
 * its point or stays within its species. One that does neither "crosses". */

#include "discover/species.h"

#include "discover/dimensions.h"
#include "discover/pieces.h"
#include "discover/sample.h"
#include "matrix/mask.h"

/* Sixteen rows for each of the most species that are tried. */
enum { SAMPLED_ROWS = 1024 };

/* Up to so many species may form a chain, as the points of an axis do. */
enum { FEW_SPECIES = 8 };

/* Under false species, half of the entries along some axis would cross: a
 * sixth of all in 3D. This is well below that. */
#define MOST_CROSSING 0.05

/* Many species are coupled at one in this many of their distances, or more. The
 * points of an axis are coupled at the few that a stencil has. */
enum { DISTANCES_PER_COUPLING = 4 };

/* The neighbours of a point within a plane of a seven-point stencil. */
enum { NEIGHBOURS_IN_PLANE = 4 };

/* The entries of some rows, by what they join. */
typedef struct {
  size_t within, crossing; /* to other points: of the species, or of another */
  size_t most_within;      /* in a row */
  uint64_t distances;      /* bit d: species d apart, on a ring, are coupled */
  bool negative;           /* some such coupling is negative */
} Tally;

static void tally_row(const ArkamfCsr* matrix, double scale,
                      const ArkamfGrid* grid, size_t row, Tally* tally) {
  const size_t own = arkamf_species_at(grid, row);
  const size_t species = grid->species;
  size_t within = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t column = (size_t)matrix->column[e];
    if (column == row || matrix->value[e] == 0) continue;
    const size_t other = arkamf_species_at(grid, column);
    if (other == own) {
      within++;
    } else if (arkamf_point_number(grid, column) !=
               arkamf_point_number(grid, row)) {
      tally->crossing++;
    } else {
      const size_t apart = other > own ? other - own : own - other;
      tally->distances |= UINT64_C(1) << arkamf_min(apart, species - apart);
      tally->negative |= scale * matrix->value[e] < 0;
    }
  }
  tally->within += within;
  tally->most_within = arkamf_max(tally->most_within, within);
}

/* A mask that is the same in each plane has no crossing entries if its planes
 * are read as species. They are told by being coupled as diffusion is: each to
 * the next alone, and with positive entries. */
static bool is_axis(const Tally* tally, size_t species) {
  size_t distances = 0;
  for (uint64_t bits = tally->distances; bits; bits >>= 1)
    distances += bits & 1;
  if (species > FEW_SPECIES)
    return distances > 0 && DISTANCES_PER_COUPLING * distances < species;
  return species > 3 && tally->distances == 2 && !tally->negative &&
         tally->most_within <= NEIGHBOURS_IN_PLANE;
}

static bool fits(const ArkamfCsr* matrix, double scale,
                 const ArkamfGrid* grid) {
  const size_t size = matrix->rows;
  Tally tally = {0};
  if (grid->species_stride > 1) {
    /* If blocked species are false, only the few rows where one ends and the
     * next begins cross. So all rows are read, those first, and none may. */
    for (size_t row = grid->species_stride; row-- > 0 && !tally.crossing;)
      for (size_t u = row; u < size; u += grid->species_stride)
        tally_row(matrix, scale, grid, u, &tally);
    return !tally.crossing && !is_axis(&tally, grid->species);
  }
  for (size_t i = 0; i < arkamf_min(size, SAMPLED_ROWS); i++)
    tally_row(matrix, scale, grid, arkamf_sampled_row(i, SAMPLED_ROWS, size),
              &tally);
  return (double)tally.crossing < MOST_CROSSING * (double)tally.within &&
         !is_axis(&tally, grid->species);
}

ArkamfGrid arkamf_species_find(const ArkamfCsr* matrix, double scale) {
  const size_t size = matrix->rows;
  for (size_t species = arkamf_min(size / 2, ARKAMF_FOUND_SPECIES); species > 1;
       species--)
    for (int blocked = 0; blocked < 2 && size % species == 0; blocked++) {
      const ArkamfGrid grid = arkamf_species_grid(size, species, blocked);
      if (fits(matrix, scale, &grid)) return grid;
    }
  return arkamf_species_grid(size, 1, false);
}
