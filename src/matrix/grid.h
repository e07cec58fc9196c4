/* Where each unknown of a structured grid sits in the vector. */

#ifndef ARKAMF_MATRIX_GRID_H
#define ARKAMF_MATRIX_GRID_H

#include "parts/lines.h"

enum { ARKAMF_MAX_AXES = 3 };

/* Unknown = sum of index[a] * stride[a], plus its species * species_stride. */
typedef struct {
  int axes; /* 0: no full grid; there may still be species */
  size_t points[ARKAMF_MAX_AXES], stride[ARKAMF_MAX_AXES];
  size_t species, species_stride;
  const struct ArkamfMask* view_of; /* see arkamf_mask_view; else NULL */
} ArkamfGrid;

/* 1 for a grid that is not set. */
static inline size_t arkamf_species_count(const ArkamfGrid* grid) {
  return arkamf_max(grid->species, 1);
}

static inline size_t arkamf_species_at(const ArkamfGrid* grid, size_t unknown) {
  const size_t count = arkamf_species_count(grid);
  return count > 1 ? unknown / grid->species_stride % count : 0;
}

/* The first unknown at the same point of the grid. */
static inline size_t arkamf_point_at(const ArkamfGrid* grid, size_t unknown) {
  return unknown - arkamf_species_at(grid, unknown) * grid->species_stride;
}

/* Checks that each number of the user's description is in range. */
int arkamf_grid_check(ArkamfLog* log, int axes, const sunindextype* points,
                      int species, ARKAMFLayout layout);

/* Checks the user's description against the size of the vector. */
int arkamf_grid_make(ArkamfLog* log, size_t size, int axes,
                     const sunindextype* points, int species,
                     ARKAMFLayout layout, ArkamfGrid* grid);

bool arkamf_grid_equal(const ArkamfGrid* a, const ArkamfGrid* b);

/* The lines along an axis, with their shape filled in and all else zero. */
ArkamfLinesInput arkamf_grid_lines(const ArkamfGrid* grid, int axis);

/* Writes "point (i, j), species s" for an unknown. */
void arkamf_grid_locate(const ArkamfGrid* grid, size_t unknown, char* text,
                        size_t capacity);

void arkamf_grid_describe(const ArkamfGrid* grid, FILE* file);

/* The end of that text, which follows the number of points. */
void arkamf_grid_describe_species(const ArkamfGrid* grid, FILE* file);

#endif
