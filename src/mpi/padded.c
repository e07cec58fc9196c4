/* The input is probed lines on subdomains with g layers of ghost cells. There a
 * step of k points across a cut shows as one of k + 2 g. The output is a part
 * with the true steps k, whose lines pass over the layers. If some row does not
 * fit that picture, the wide lines are kept: they are slower, but as exact. */

#include "mpi/padded.h"

#include "discover/layout.h"
#include "mpi/crossing.h"

/* Probing must reach across both subdomains' layers, and one point further.
 * More are counted only to be refused by name. */
enum { MOST_LAYERS = (ARKAMF_FOUND_REACH - 1) / 2, MOST_COUNTED = 16 };

size_t arkamf_count_layers(size_t size, int axes, const sunindextype* points,
                           int species) {
  if (!points || axes < 1 || axes > ARKAMF_MAX_AXES) return 0;
  for (size_t layers = 0; layers <= MOST_COUNTED; layers++) {
    double unknowns = species;
    for (int a = 0; a < axes; a++)
      unknowns *= points[a] > 0 ? (double)points[a] + 2 * (double)layers : 0;
    if (unknowns == (double)size) return layers;
  }
  return 0;
}

int arkamf_padded_link(ArkamfSpace* space, const ArkamfGrid* grid,
                       size_t layers, const sunindextype* offsets) {
  if (layers > MOST_LAYERS)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_UNSUPPORTED,
        "The vector's length is that of subdomains with %zu layers "
        "of ghost cells, but at most %d are supported across "
        "ranks. Keep the ghost cells in an array of fi's own.",
        layers, MOST_LAYERS);
  ArkamfGrid inner = *grid;
  double with = (double)grid->species;
  double without = with;
  for (int a = 0; a < grid->axes; a++) {
    inner.points[a] -= 2 * layers;
    with *= (double)grid->points[a];
    without *= (double)inner.points[a];
  }
  space->global_size -= arkamf_reduce(space, ARKAMF_REDUCE_SUM, with - without);
  ARKAMF_TRY(arkamf_partition_link(space, &inner, offsets));
  ArkamfPartition* partition = arkamf_partition_of(space);
  partition->layers = layers;
  for (int a = 0; a < grid->axes; a++) {
    ArkamfChain* chain = &partition->chain[a];
    chain->offset += 2 * layers * (size_t)chain->rank;
    chain->extent += 2 * layers * (size_t)chain->count;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_require_no_layers(ArkamfSpace* space, const char* what) {
  if (arkamf_partition_of(space)->layers == 0) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      &space->log, ARKAMF_UNSUPPORTED,
      "%s cannot be set by hand on a vector with ghost cells. "
      "Use SUNMatrix_AMFFromRhs, or if there are no ghost cells, "
      "check the points that SUNMatrix_AMFSetGridMPI got.",
      what);
}

/* Writes the stencil of a point with its steps counted in inner points. False
 * if it has or reads a ghost cell, or reaches too far. */
static bool narrow(const ArkamfLinesInput* lines, size_t point,
                   const double* wide, double* stencil) {
  const ptrdiff_t g = (ptrdiff_t)lines->ghosts;
  const ptrdiff_t inner = (ptrdiff_t)lines->points - 2 * g;
  const ptrdiff_t own = (ptrdiff_t)point - g;
  const ptrdiff_t reach = lines->reach;
  for (ptrdiff_t step = -reach - 2 * g; step <= reach + 2 * g; step++) {
    const double weight = wide[reach + 2 * g + step];
    if (weight == 0) continue;
    ptrdiff_t other = own + step;
    if (step != 0 && (own < 0 || own >= inner)) return false;
    if (step != 0 && other < 0) {
      other += 2 * g;
      if (other >= 0) return false;
    } else if (step != 0 && other >= inner) {
      other -= 2 * g;
      if (other < inner) return false;
    }
    if (other - own < -reach || other - own > reach) return false;
    stencil[reach + other - own] = weight;
  }
  return true;
}

static bool narrow_all(const ArkamfLinesInput* wide,
                       const ArkamfLinesInput* lines, double* weights) {
  const size_t width = 2 * (size_t)lines->reach + 1;
  const double* from = wide->weights;
  for (size_t row = 0; row < lines->outer * lines->points; row++)
    for (size_t column = 0; column < lines->inner; column++) {
      if (!narrow(lines, row % lines->points, from, weights)) return false;
      from += 2 * wide->reach + 1;
      weights += width;
    }
  return true;
}

int arkamf_padded_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfLinesInput* input) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  if (input->reach > partition->probed.reach[input->axis])
    ARKAMF_TRY(arkamf_require_no_layers(space, "Lines"));
  ArkamfLinesInput lines = *input;
  lines.ghosts = partition->layers;
  lines.reach -= 2 * (int)lines.ghosts;
  const bool passes_layers = partition->chain[input->axis].count > 1 ||
                             input->lower == ARKAMF_PERIODIC;
  if (!passes_layers || lines.reach < 1 || input->species)
    return arkamf_crossing_set(space, part, input);

  double* weights = arkamf_allocate(
      &space->log, space->size, (2 * (size_t)lines.reach + 1) * sizeof(double));
  lines.weights = weights;
  int status = arkamf_agree(space, weights ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS) {
    const bool fits =
        !arkamf_anywhere(space, !narrow_all(input, &lines, weights));
    status = arkamf_crossing_set(space, part, fits ? &lines : input);
  }
  free(weights);
  return status;
}
