/* The neighbours on a grid that stores only the points inside a mask. Its
 * ArkamfGrid has the species, and no axes. */

#ifndef ARKAMF_MATRIX_MASK_H
#define ARKAMF_MATRIX_MASK_H

#include "matrix/grid.h"

/* Starts zeroed. */
typedef struct ArkamfMask {
  int axes; /* 0: no mask */
  /* Of each unknown, the next of its species below and above along an axis, or
   * itself for none. */
  uint32_t* neighbour[ARKAMF_MAX_AXES][2];
  size_t longest; /* the points of a line, at most */
  /* Of each unknown: not zero if a box of 3 points along each axis, or a
   * stencil of 5 points along one, would reach outside the mask. */
  unsigned char* near_wall;
  ArkamfBuffer buffer;
} ArkamfMask;

/* Makes a zeroed mask one of so many axes, where no unknown has a neighbour. */
int arkamf_mask_create(ArkamfLog* log, size_t size, int axes, ArkamfMask* mask);

/* Makes two points neighbours, in all species. They are numbered from 0. */
void arkamf_mask_join(const ArkamfMask* mask, const ArkamfGrid* grid, int axis,
                      size_t below, size_t above);

/* Sets longest and near_wall, once all points are joined. */
void arkamf_mask_measure(ArkamfMask* mask, size_t size);

/* Checks the user's description against the size of the vector, and sets a
 * zeroed mask and its grid. */
int arkamf_mask_make(ArkamfLog* log, size_t size, int axes,
                     const sunindextype* points, const int* inside, int species,
                     ARKAMFLayout layout, ArkamfMask* mask, ArkamfGrid* grid);

bool arkamf_mask_equal(const ArkamfMask* a, const ArkamfMask* b);

void arkamf_mask_describe(const ArkamfMask* mask, const ArkamfGrid* grid,
                          size_t size, FILE* file);

void arkamf_mask_release(ArkamfMask* mask);

/* The grid of a mask. */
static inline ArkamfGrid arkamf_species_grid(size_t size, size_t species,
                                             bool blocked) {
  return (ArkamfGrid){.species = species,
                      .species_stride = blocked && species > 1 && size > 0
                                            ? size / species
                                            : 1};
}

/* A grid for code that sorts entries by axis. Without a mask it is the grid
 * itself. With one, it has the mask's number of axes, and view_of points to the
 * mask, which gives the neighbours. */
static inline ArkamfGrid arkamf_mask_view(const ArkamfMask* mask,
                                          const ArkamfGrid* grid) {
  if (!mask->axes) return *grid;
  return (ArkamfGrid){mask->axes,           {1, 1, 1}, {1, 1, 1}, grid->species,
                      grid->species_stride, mask};
}

/* The unknown that is step points along an axis, or SIZE_MAX for none. */
static inline size_t arkamf_mask_step(const ArkamfMask* mask, size_t unknown,
                                      int axis, int step) {
  const uint32_t* next = mask->neighbour[axis][step > 0];
  for (int taken = 0; taken < abs(step); taken++) {
    if (next[unknown] == unknown) return SIZE_MAX;
    unknown = next[unknown];
  }
  return unknown;
}

#endif
