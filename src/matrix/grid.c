#include "matrix/grid.h"

#include <string.h>

int arkamf_grid_check(ArkamfLog* log, int axes, const sunindextype* points,
                      int species, ARKAMFLayout layout) {
  if (axes < 1 || axes > ARKAMF_MAX_AXES)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "A grid of %d axes is not supported. Give 1, 2 or 3.",
                       axes);
  ARKAMF_REQUIRE(log, points);
  for (int axis = 0; axis < axes; axis++)
    if (points[axis] < 1)
      return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                         "Axis %d has %lld points. Give it at least 1.", axis,
                         (long long)points[axis]);
  if (species < 1)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The grid has %d species. Give it at least 1.", species);
  if (layout != ARKAMF_INTERLEAVED && layout != ARKAMF_BLOCKED)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The layout %d is unknown. Use ARKAMF_INTERLEAVED or "
                       "ARKAMF_BLOCKED.",
                       (int)layout);
  return ARKAMF_SUCCESS;
}

int arkamf_grid_make(ArkamfLog* log, size_t size, int axes,
                     const sunindextype* points, int species,
                     ARKAMFLayout layout, ArkamfGrid* grid) {
  ARKAMF_TRY(arkamf_grid_check(log, axes, points, species, layout));
  /* In floating point, which cannot wrap round to the right size. */
  double unknowns = species;
  for (int axis = 0; axis < axes; axis++) unknowns *= (double)points[axis];
  if (unknowns != (double)size)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The grid has %.16g unknowns, but the vector has length "
                       "%zu. Points times species must equal the length%s.",
                       unknowns, size,
                       unknowns >= (sizeof(sunindextype) == 4 ? 0x1p31 : 0x1p63)
                           ? ", and must not overflow sunindextype"
                           : "");
  *grid = (ArkamfGrid){.axes = axes, .species = (size_t)species};
  const bool blocked = layout == ARKAMF_BLOCKED && species > 1;
  size_t stride = blocked ? 1 : grid->species;
  for (int axis = 0; axis < axes; axis++) {
    grid->points[axis] = (size_t)points[axis];
    grid->stride[axis] = stride;
    stride *= grid->points[axis];
  }
  grid->species_stride = blocked ? stride : 1;
  return ARKAMF_SUCCESS;
}

bool arkamf_grid_equal(const ArkamfGrid* a, const ArkamfGrid* b) {
  const size_t bytes = (size_t)a->axes * sizeof(size_t);
  return a->axes == b->axes && a->species == b->species &&
         a->species_stride == b->species_stride &&
         memcmp(a->points, b->points, bytes) == 0 &&
         memcmp(a->stride, b->stride, bytes) == 0;
}

ArkamfLinesInput arkamf_grid_lines(const ArkamfGrid* grid, int axis) {
  size_t size = grid->species;
  for (int other = 0; other < grid->axes; other++) size *= grid->points[other];
  return (ArkamfLinesInput){.outer =
                                size / grid->points[axis] / grid->stride[axis],
                            .points = grid->points[axis],
                            .inner = grid->stride[axis],
                            .axis = axis};
}

void arkamf_grid_locate(const ArkamfGrid* grid, size_t unknown, char* text,
                        size_t capacity) {
  if (grid->axes == 0) {
    (void)snprintf(text, capacity, "no grid");
    return;
  }
  char indices[ARKAMF_MAX_AXES][24] = {""};
  for (int axis = 0; axis < grid->axes; axis++)
    (void)snprintf(indices[axis], sizeof indices[axis], "%s%zu",
                   axis ? ", " : "",
                   unknown / grid->stride[axis] % grid->points[axis]);
  (void)snprintf(text, capacity, "point (%s%s%s), species %zu", indices[0],
                 indices[1], indices[2],
                 unknown / grid->species_stride % grid->species);
}

void arkamf_grid_describe(const ArkamfGrid* grid, FILE* file) {
  if (grid->axes == 0) {
    (void)fputs("none", file);
    return;
  }
  for (int axis = 0; axis < grid->axes; axis++)
    (void)fprintf(file, "%s%zu", axis ? " x " : "", grid->points[axis]);
  arkamf_grid_describe_species(grid, file);
}

void arkamf_grid_describe_species(const ArkamfGrid* grid, FILE* file) {
  (void)fprintf(file, " points, %zu species", grid->species);
  if (grid->species > 1)
    (void)fputs(grid->species_stride == 1 ? ", interleaved" : ", blocked",
                file);
}
