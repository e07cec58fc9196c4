#include "matrix/mask.h"

#include <string.h>

int arkamf_mask_create(ArkamfLog* log, size_t size, int axes,
                       ArkamfMask* mask) {
  if (size >= UINT32_MAX)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "%zu unknowns are too many for a mask. Store all points, "
        "and spread the grid over MPI ranks.",
        size);
  ARKAMF_TRY(arkamf_reserve(log, &mask->buffer, size,
                            2 * (size_t)axes * sizeof(uint32_t) + 1));
  mask->axes = axes;
  uint32_t* next = mask->buffer.data;
  for (int a = 0; a < axes; a++)
    for (int side = ARKAMF_BELOW; side <= ARKAMF_ABOVE; side++) {
      mask->neighbour[a][side] = next;
      for (size_t u = 0; u < size; u++) *next++ = (uint32_t)u;
    }
  mask->near_wall = (unsigned char*)next;
  return ARKAMF_SUCCESS;
}

void arkamf_mask_join(const ArkamfMask* mask, const ArkamfGrid* grid, int axis,
                      size_t below, size_t above) {
  const size_t step = grid->species_stride == 1 ? grid->species : 1;
  for (size_t s = 0; s < grid->species; s++) {
    const size_t u = below * step + s * grid->species_stride;
    const size_t v = above * step + s * grid->species_stride;
    mask->neighbour[axis][ARKAMF_ABOVE][u] = (uint32_t)v;
    mask->neighbour[axis][ARKAMF_BELOW][v] = (uint32_t)u;
  }
}

/* Far beyond any memory, and a count up to it is exact in a double. */
#define LARGEST_BOX 0x1p48

/* Sets bit a of near_wall if the box of 3 points along each of the axes 0 ... a
 * is not all inside. That box is made of three boxes on the axes before a: the
 * unknown's own and its two neighbours'. */
static void find_walls(const ArkamfMask* mask, size_t size) {
  enum { SHORT_LINE = 1 << ARKAMF_MAX_AXES };
  unsigned char* near = mask->near_wall;
  for (int a = 0; a < mask->axes; a++)
    for (size_t u = 0; u < size; u++)
      for (int side = ARKAMF_BELOW; side <= ARKAMF_ABOVE; side++) {
        const uint32_t* next = mask->neighbour[a][side];
        const size_t v = next[u];
        if (v == u || (near[u] | near[v]) & (1U << a >> 1))
          near[u] |= (unsigned char)(1U << a);
        if (next[v] == v) near[u] |= SHORT_LINE;
      }
}

void arkamf_mask_measure(ArkamfMask* mask, size_t size) {
  find_walls(mask, size);
  for (int a = 0; a < mask->axes; a++) {
    const uint32_t* above = mask->neighbour[a][ARKAMF_ABOVE];
    for (size_t u = 0; u < size; u++) {
      if (mask->neighbour[a][ARKAMF_BELOW][u] != u) continue;
      size_t points = 1;
      for (size_t v = u; above[v] != v; v = above[v]) points++;
      mask->longest = arkamf_max(mask->longest, points);
    }
  }
}

/* Joins the neighbours along an axis. `below` and `above` count the inside
 * points before k and before k + stride, and so are the numbers of those
 * two. */
static void join_along(const ArkamfMask* mask, const ArkamfGrid* grid, int axis,
                       const int* inside, size_t box, size_t stride,
                       size_t points) {
  size_t above = 0;
  for (size_t k = 0; k < stride; k++) above += inside[k] != 0;
  for (size_t k = 0, below = 0; k + stride < box; k++) {
    if (inside[k] && inside[k + stride] && k / stride % points + 1 < points)
      arkamf_mask_join(mask, grid, axis, below, above);
    below += inside[k] != 0;
    above += inside[k + stride] != 0;
  }
}

int arkamf_mask_make(ArkamfLog* log, size_t size, int axes,
                     const sunindextype* points, const int* inside, int species,
                     ARKAMFLayout layout, ArkamfMask* mask, ArkamfGrid* grid) {
  ARKAMF_TRY(arkamf_grid_check(log, axes, points, species, layout));
  ARKAMF_REQUIRE(log, inside);
  /* In floating point, which cannot wrap round. */
  double box = 1;
  for (int a = 0; a < axes; a++) box *= (double)points[a];
  if (box > LARGEST_BOX)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "A mask of %.16g points does not fit in memory. Check "
                       "the points of its axes.",
                       box);
  size_t count = 0;
  for (size_t k = 0; k < (size_t)box; k++) count += inside[k] != 0;
  if ((double)count * species != (double)size)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The mask has %zu points inside and %d species, but the "
                       "vector has length %zu. Their product must equal the "
                       "length.",
                       count, species, size);
  ARKAMF_TRY(arkamf_mask_create(log, size, axes, mask));
  *grid = arkamf_species_grid(size, (size_t)species, layout == ARKAMF_BLOCKED);
  size_t stride = 1;
  for (int a = 0; a < axes; stride *= (size_t)points[a++])
    join_along(mask, grid, a, inside, (size_t)box, stride, (size_t)points[a]);
  arkamf_mask_measure(mask, size);
  return ARKAMF_SUCCESS;
}

bool arkamf_mask_equal(const ArkamfMask* a, const ArkamfMask* b) {
  return a->axes == b->axes &&
         (a->axes == 0 ||
          memcmp(a->buffer.data, b->buffer.data, a->buffer.bytes) == 0);
}

void arkamf_mask_describe(const ArkamfMask* mask, const ArkamfGrid* grid,
                          size_t size, FILE* file) {
  (void)fprintf(file, "a mask of %d ax%cs around %zu", mask->axes,
                mask->axes == 1 ? 'i' : 'e', size / grid->species);
  arkamf_grid_describe_species(grid, file);
}

void arkamf_mask_release(ArkamfMask* mask) {
  arkamf_release(&mask->buffer);
  *mask = (ArkamfMask){0};
}
