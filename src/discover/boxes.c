/* Reads the strides s < t < u of a grid off one row of a 27-point stencil.
 *
 * The last four columns of such a box lie at the offsets
 *
 *   u + s,   u + t - s,   u + t,   u + t + s.
 *
 * So s is the difference of the last two, t that of the last and the first, and
 * u follows. The guess stands if the row has all 20 edges and corners of that
 * box. The six faces are not asked for, as they may be zero. */

#include "discover/boxes.h"

#include <string.h>

#include "base/noise.h"

/* Any row off the boundary shows the box, so a few suffice. */
enum { SAMPLED_ROWS = 64 };

/* Room for a box and for all species at the point. Longer rows are skipped. */
enum { LONGEST_ROW = 128 };

enum { BOX = 27, EDGES_AND_CORNERS = 20 };

static bool has_entry(const ArkamfCsr* matrix, size_t row, size_t column) {
  return arkamf_csr_at(matrix, row, column) != 0;
}

static bool has_edges_and_corners(const ArkamfCsr* matrix, size_t row,
                                  const size_t* stride) {
  for (int k = 0; k < BOX; k++) {
    size_t column = row;
    int axes = 0;
    for (int a = 0, digits = k; a < ARKAMF_MAX_AXES; a++, digits /= 3) {
      column += (size_t)(digits % 3 - 1) * stride[a];
      axes += digits % 3 != 1;
    }
    if (axes > 1 && !has_entry(matrix, row, column)) return false;
  }
  return true;
}

/* Tries the box whose last corner is entry e of the row. */
static bool try_box(const ArkamfCsr* matrix, size_t row, sunindextype e,
                    ArkamfGrid* grid) {
  const size_t size = matrix->rows;
  const size_t corner = (size_t)matrix->column[e];
  const size_t s = corner - (size_t)matrix->column[e - 1];
  const size_t t = corner - (size_t)matrix->column[e - 3];
  if (t < 3 * s || corner < row + s + 4 * t) return false;
  const size_t u = corner - row - s - t;
  const size_t stride[ARKAMF_MAX_AXES] = {s, t, u};
  if (t % s || u % t || size % u || !has_edges_and_corners(matrix, row, stride))
    return false;
  *grid = (ArkamfGrid){.axes = 3,
                       .points = {t / s, u / t, size / u},
                       .stride = {s, t, u},
                       .species = s,
                       .species_stride = 1};
  /* A further entry leads to the next of some blocked species. */
  if (s > 1 || e + 1 == matrix->start[row + 1]) return true;
  const size_t block = (size_t)matrix->column[e + 1] - row;
  if (block % u == 0 && size % block == 0) {
    grid->points[2] = block / u;
    grid->species = size / block;
    grid->species_stride = block;
  }
  return true;
}

void arkamf_boxes_correct_grid(const ArkamfCsr* matrix, ArkamfGrid* grid) {
  ArkamfGrid best = {0};
  for (size_t i = 0; i < SAMPLED_ROWS; i++) {
    const size_t row = arkamf_draw(i, 0, matrix->rows);
    const sunindextype first = matrix->start[row];
    const sunindextype end = matrix->start[row + 1];
    for (sunindextype e = first + EDGES_AND_CORNERS;
         end - first <= LONGEST_ROW && e < end; e++) {
      ArkamfGrid tried;
      if (try_box(matrix, row, e, &tried) && tried.species > best.species)
        best = tried;
    }
  }
  if (best.axes && (grid->axes != best.axes ||
                    memcmp(grid->stride, best.stride, sizeof best.stride) != 0))
    *grid = best;
}
