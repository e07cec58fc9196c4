/* Says which dimensions of the vector are axes, and which holds the species.
 *
 * Input:  the entries of an operator, off its diagonal.
 * Output: a grid of up to three axes, with species; or none.
 *
 * census.c counts the entries on each diagonal, and dimensions.c cuts the
 * vector into dimensions. Here each dimension is judged by the entries along
 * it. Those of an axis join near neighbours, while any two species may be
 * coupled. */

#include "discover/layout.h"

#include <string.h>

#include "discover/boxes.h"
#include "discover/dimensions.h"

/* Up to this length, the pattern cannot tell an axis from species. */
enum { THIN = 8 };

/* Along an axis, at least the first share of the entries join adjacent points,
 * and at most the second are out of the lines' reach. Lines that reach three
 * points have a third adjacent, and nine fully coupled species less than that.
 */
#define LEAST_ADJACENT 0.3
#define MOST_BEYOND_REACH 0.15

/* In diffusion, distant points weigh less than this share of adjacent ones: the
 * fourth-order stencil has 1/16. */
#define MOST_DISTANT 0.25

/* Two weights count as equal within the error of difference quotients. */
#define EQUAL_WEIGHTS 1e-6

/* A grid must explain this share of the entries. Of a 27-point stencil, the
 * axes explain 6 in 26. */
#define LEAST_EXPLAINED 0.1

/* The entries along one dimension. */
typedef struct {
  double count, adjacent, beyond_reach; /* numbers of entries */
  bool wraps, negative;                 /* some adjacent entry does, or is */
  double forward, backward, distant;    /* sums of magnitudes */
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
    /* A diagonal may also hold entries off this dimension, such as mixed terms
     * at a periodic end. Negative entries count only if they outnumber those.
     */
    traffic.negative |=
        (double)diagonal->negatives > (double)diagonal->count - count;
    traffic.wraps |= diagonal->offset != (ptrdiff_t)stride &&
                     diagonal->offset != -(ptrdiff_t)stride;
    *(diagonal->offset > 0 ? &traffic.forward : &traffic.backward) +=
        share * diagonal->weight;
  }
  return traffic;
}

/* A short dimension is an axis only if it looks like diffusion. The parts add
 * up to L either way, but blocks are factored with pivoting and lines are not,
 * so in doubt it is species. */
static bool is_axis(const Traffic* traffic, size_t points) {
  if (traffic->count == 0) return false;
  if (points > ARKAMF_FOUND_SPECIES) return true;
  if (points > THIN)
    return traffic->adjacent >= LEAST_ADJACENT * traffic->count &&
           traffic->beyond_reach <= MOST_BEYOND_REACH * traffic->count;
  const double adjacent = traffic->forward + traffic->backward;
  if (traffic->negative || traffic->distant > MOST_DISTANT * adjacent)
    return false;
  const bool all_touch = points == 2 || (points == 3 && traffic->wraps);
  return !all_touch ||
         fabs(traffic->forward - traffic->backward) <= EQUAL_WEIGHTS * adjacent;
}

/* Whether the vector falls into runs of this length that no entry joins. */
static bool falls_apart(const ArkamfCensus* census, size_t run) {
  for (size_t d = 0; d < census->count; d++) {
    const ptrdiff_t offset = census->diagonal[d].offset;
    const ArkamfSpan inside = arkamf_diagonal_rows(run, offset);
    for (size_t first = 0; first < census->rows; first += run)
      for (size_t row = offset < 0 ? 0 : inside.end;
           row < (offset < 0 ? inside.first : run); row++)
        if (arkamf_census_magnitude(census, first + row, offset) != 0)
          return false;
  }
  return true;
}

/* Species that are stored one after another and are not coupled have no
 * entries between them. So they were taken for one long last axis, whose lines
 * break off where a species ends. */
static void detach_species(const ArkamfCensus* census, ArkamfGrid* grid) {
  const int last = grid->axes - 1;
  const size_t points = grid->points[last];
  for (size_t species = arkamf_min(points / 2, ARKAMF_FOUND_SPECIES);
       species > 1; species--) {
    if (points % species || !falls_apart(census, census->rows / species))
      continue;
    grid->points[last] /= species;
    grid->species = species;
    grid->species_stride = census->rows / species;
    return;
  }
}

/* Makes one dimension of two adjacent ones that are both not axes. */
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

/* The dimension of the species, or -1. It is the first or the last if that is
 * no axis, since blocks need their species there. Failing that, if there are
 * more dimensions than a grid has axes, it is any. The shortest wins. */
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
  if (axes < 1 || axes > ARKAMF_MAX_AXES ||
      explained < LEAST_EXPLAINED * (double)census->entries)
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
