#include "discover/layout.h"

#include <string.h>

#include "discover/boxes.h"
#include "discover/dimensions.h"

/* Up to this length, the pattern cannot tell an axis from species. */
enum { THIN = 8 };

/* The entries along one dimension. */
typedef struct {
  double count, adjacent, beyond_reach;
  bool wraps, negative;              /* some adjacent entry */
  double forward, backward, distant; /* weights */
} Traffic;

static Traffic traffic_along(const ArkamfCensus* census, size_t stride,
                             size_t end) {
  Traffic traffic = {0};
  for (size_t d = 0; d < census->count; d++) {
    const ArkamfDiagonal* diagonal = &census->diagonal[d];
    size_t distance = 0;
    const double count =
        arkamf_dimension_entries(diagonal, stride, end, &distance);
    if (count == 0) continue;
    const double share = count / (double)diagonal->count;
    traffic.count += count;
    if (distance > ARKAMF_FOUND_REACH) traffic.beyond_reach += count;
    if (distance > 1) {
      traffic.distant += share * diagonal->weight;
      continue;
    }
    traffic.adjacent += count;
    /* On a periodic line, the other entries of a diagonal are mixed terms. */
    traffic.negative |=
        (double)diagonal->negatives > (double)diagonal->count - count;
    traffic.wraps |= diagonal->offset != (ptrdiff_t)stride &&
                     diagonal->offset != -(ptrdiff_t)stride;
    *(diagonal->offset > 0 ? &traffic.forward : &traffic.backward) +=
        share * diagonal->weight;
  }
  return traffic;
}

/* A short dimension is an axis only if it looks like diffusion. Either reading
 * gives a true split; blocks pivot, and so are the safer one. */
static bool is_axis(const Traffic* traffic, size_t points) {
  if (traffic->count == 0) return false;
  if (points > ARKAMF_FOUND_SPECIES) return true;
  if (points > THIN)
    return traffic->adjacent >= 0.3 * traffic->count &&
           traffic->beyond_reach <= 0.15 * traffic->count;
  const double adjacent = traffic->forward + traffic->backward;
  if (traffic->negative || traffic->distant > adjacent / 4) return false;
  const bool full = points == 2 || (points == 3 && traffic->wraps);
  return !full || fabs(traffic->forward - traffic->backward) <= 1e-6 * adjacent;
}

/* Whether no entry leaves the blocks of this size along the diagonal. */
static bool is_block_diagonal(const ArkamfCensus* census, size_t block) {
  for (size_t d = 0; d < census->count; d++) {
    const ptrdiff_t offset = census->diagonal[d].offset;
    const ArkamfSpan inside = arkamf_diagonal_rows(block, offset);
    for (size_t first = 0; first < census->rows; first += block)
      for (size_t row = offset < 0 ? 0 : inside.end;
           row < (offset < 0 ? inside.first : block); row++)
        if (arkamf_census_magnitude(census, first + row, offset) != 0)
          return false;
  }
  return true;
}

/* Blocked species that are not coupled leave no entries of their own, only gaps
 * in the last axis. */
static void detach_species(const ArkamfCensus* census, ArkamfGrid* grid) {
  const int last = grid->axes - 1;
  const size_t points = grid->points[last];
  for (size_t species = arkamf_min(points / 2, ARKAMF_FOUND_SPECIES);
       species > 1; species--) {
    if (points % species || !is_block_diagonal(census, census->rows / species))
      continue;
    grid->points[last] /= species;
    grid->species = species;
    grid->species_stride = census->rows / species;
    return;
  }
}

/* Joins neighbours that are both species. */
static void join_species(ArkamfDimensions* dimensions, bool* axis) {
  size_t* cut = dimensions->cut;
  for (int d = dimensions->count - 1; d > 0; d--) {
    if (axis[d] || axis[d - 1] ||
        cut[d + 1] / cut[d - 1] > ARKAMF_FOUND_SPECIES)
      continue;
    const size_t later = (size_t)(--dimensions->count - d);
    memmove(&cut[d], &cut[d + 1], (later + 1) * sizeof *cut);
    memmove(&axis[d], &axis[d + 1], later * sizeof *axis);
  }
}

/* The dimension of the species, or -1: of those that are no axis, or else of
 * too many axes, the shortest. Blocks need species that come first or last. */
static int pick_species(const ArkamfDimensions* dimensions, const bool* axis) {
  const int count = dimensions->count;
  int picked = -1;
  size_t best = SIZE_MAX;
  for (int d = 0; d < count; d++) {
    const size_t points = dimensions->cut[d + 1] / dimensions->cut[d];
    const bool fits = !axis[d] && (d == 0 || d == count - 1);
    if (!fits && (count <= ARKAMF_MAX_AXES || points > ARKAMF_FOUND_SPECIES))
      continue;
    const size_t rank = fits ? points : SIZE_MAX / 2 + points;
    if (rank < best) picked = d;
    best = arkamf_min(best, rank);
  }
  return picked;
}

static ArkamfGrid name_dimensions(const ArkamfCensus* census,
                                  ArkamfDimensions* dimensions) {
  const ArkamfGrid none = {.species = 1, .species_stride = 1};
  const size_t* cut = dimensions->cut;
  bool axis[sizeof dimensions->cut / sizeof *cut] = {0};
  double explained = 0;
  for (int d = 0; d < dimensions->count; d++) {
    const Traffic traffic = traffic_along(census, cut[d], cut[d + 1]);
    axis[d] = is_axis(&traffic, cut[d + 1] / cut[d]);
    explained += traffic.count - (axis[d] ? traffic.beyond_reach : 0);
  }
  join_species(dimensions, axis);
  const int species = pick_species(dimensions, axis);
  const int axes = dimensions->count - (species >= 0);
  /* Of a 27-point stencil, the axes explain 6 entries in 26. */
  if (axes < 1 || axes > ARKAMF_MAX_AXES ||
      explained < 0.1 * (double)census->entries)
    return none;
  ArkamfGrid grid = none;
  for (int d = 0; d < dimensions->count; d++) {
    if (d == species) {
      grid.species = cut[d + 1] / cut[d];
      grid.species_stride = cut[d];
    } else {
      grid.points[grid.axes] = cut[d + 1] / cut[d];
      grid.stride[grid.axes++] = cut[d];
    }
  }
  return grid;
}

/* Frees the census. */
static int find_from_census(ArkamfLog* log, const ArkamfCensus* census,
                            ArkamfGrid* grid) {
  ArkamfDimensions dimensions;
  const int status = arkamf_dimensions_choose(log, census, &dimensions);
  if (status == ARKAMF_SUCCESS) {
    *grid = name_dimensions(census, &dimensions);
    if (census->matrix) arkamf_boxes_correct_grid(census->matrix, grid);
    if (grid->axes > 0 && grid->species == 1) detach_species(census, grid);
  }
  free(census->diagonal);
  return status;
}

int arkamf_layout_find(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                       ArkamfGrid* grid) {
  ArkamfCensus census;
  ARKAMF_TRY(arkamf_census_take(log, matrix, scale, &census));
  return find_from_census(log, &census, grid);
}

int arkamf_layout_find_plain(ArkamfLog* log, const ArkamfStripes* stripes,
                             double scale, ArkamfGrid* grid) {
  ArkamfCensus census;
  ARKAMF_TRY(arkamf_census_take_stripes(log, stripes, scale, &census));
  return find_from_census(log, &census, grid);
}
