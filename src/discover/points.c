/* The matrix is reduced to one row and one column for each point, by joining
 * its species. The entries between points then lie along the axes again, and
 * layout.c finds those. */

#include "discover/points.h"

#include "base/noise.h"
#include "discover/layout.h"
#include "discover/pieces.h"
#include "parts/coupled.h"

/* Ample to tell three in four from one in two. */
enum { SAMPLED_ROWS = 128 };

/* Entries mostly cross if those between two species are this many times those
 * within one. A false reading of a grid as two species gives about 1. */
enum { CROSSING_MAJORITY = 3 };

/* line is a grid that has all points on one axis. */
static size_t point_of(const ArkamfGrid* line, size_t unknown) {
  return unknown / line->stride[0] % line->points[0];
}

/* Whether most entries between two points are also between two species. */
static bool mostly_crosses(const ArkamfCsr* matrix, const ArkamfGrid* line) {
  ptrdiff_t balance = 0;
  for (size_t i = 0; i < SAMPLED_ROWS; i++) {
    const size_t row = arkamf_draw(i, 0, matrix->rows);
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      const size_t column = (size_t)matrix->column[e];
      if (matrix->value[e] != 0 &&
          point_of(line, column) != point_of(line, row))
        balance +=
            arkamf_species_at(line, column) != arkamf_species_at(line, row)
                ? 1
                : -CROSSING_MAJORITY;
    }
  }
  return balance > 0;
}

/* Entry (p, q) counts the entries from point p to point q. */
static void join_species(const ArkamfCsr* matrix, const ArkamfGrid* line,
                         ArkamfCsr* joined) {
  sunindextype next = 0;
  for (size_t point = 0; point < joined->rows; point++) {
    for (size_t s = 0; s < line->species; s++) {
      const size_t row = point * line->stride[0] + s * line->species_stride;
      for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1];
           e++) {
        joined->column[next] =
            (sunindextype)point_of(line, (size_t)matrix->column[e]);
        joined->value[next++] = matrix->value[e] != 0;
      }
    }
    joined->start[point] = next;
  }
  arkamf_csr_merge(joined);
}

static ArkamfGrid two_species(size_t size, bool blocked) {
  return (ArkamfGrid){.axes = 1,
                      .points = {size / 2},
                      .stride = {blocked ? 1 : 2},
                      .species = 2,
                      .species_stride = blocked ? size / 2 : 1};
}

/* Sets *line to a reading of the species under which most entries cross, if
 * there is one. Two interleaved species are tried last: one species on a grid
 * of odd width passes for them, as all its offsets are odd. */
static bool find_species(const ArkamfCsr* matrix, const ArkamfGrid* grid,
                         ArkamfGrid* line) {
  if (matrix->rows < 2) return false;
  const bool few = grid->species <= ARKAMF_COUPLED_SPECIES;
  *line = *grid;
  if (grid->axes == 1 && few && mostly_crosses(matrix, line)) return true;
  if (matrix->rows % 2) return false;
  *line = two_species(matrix->rows, true);
  if (mostly_crosses(matrix, line)) return true;
  *line = two_species(matrix->rows, false);
  return (grid->axes < 2 || !few) && mostly_crosses(matrix, line);
}

int arkamf_points_find_axes(ArkamfLog* log, const ArkamfCsr* matrix,
                            ArkamfGrid* grid) {
  ArkamfGrid line;
  if (!find_species(matrix, grid, &line)) return ARKAMF_SUCCESS;
  ArkamfCsr joined = {0};
  ArkamfGrid points = {0};
  int status = arkamf_csr_reserve(log, &joined, line.points[0],
                                  arkamf_csr_entries(matrix));
  if (status == ARKAMF_SUCCESS) {
    join_species(matrix, &line, &joined);
    status = arkamf_layout_find(log, &joined, 1, &points);
  }
  arkamf_csr_release(&joined);
  if (status != ARKAMF_SUCCESS || points.axes < 2 || points.species > 1)
    return status;
  *grid = points;
  grid->species = line.species;
  grid->species_stride = line.species_stride;
  for (int a = 0; a < points.axes; a++) grid->stride[a] *= line.stride[0];
  return ARKAMF_SUCCESS;
}
