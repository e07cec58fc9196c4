/* The input is the weights of a subdomain's lines along one axis. The output is
 * a part of the kind that suits the vector: crossing.c for a plain subdomain,
 * boxed.c for a mask, padded.c for ghost cells. The part also gets its outer
 * entries: the weights whose columns lie on other ranks. Coarse corrections
 * build their levels from those. */

#include "mpi/across.h"

#include <string.h>

#include "mpi/boxed.h"
#include "mpi/crossing.h"
#include "mpi/frame.h"
#include "mpi/padded.h"

/* Adds the weights of a cell, at a point of its line, that leave the subdomain.
 */
static int list_cell(ArkamfSpace* space, const ArkamfLinesInput* input,
                     size_t cell, size_t point, ArkamfOuter* outer) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  const size_t row = arkamf_unknown_of(partition, cell);
  const size_t reach = (size_t)input->reach;
  const size_t number =
      input->species ? cell / input->species_stride % input->species : cell;
  const double* stencil = input->weights + number * (2 * reach + 1) + reach;
  for (int step = -input->reach; row != SIZE_MAX && step <= input->reach;
       step++) {
    if (point + (size_t)step < input->points || stencil[step] == 0) continue;
    ArkamfSite site = arkamf_site_of_cell(partition, cell);
    if (!arkamf_site_move(partition, &site, input->axis, step,
                          input->lower == ARKAMF_PERIODIC))
      continue;
    ArkamfOuterEntry entry = arkamf_site_locate(partition, site);
    entry.row = (uint32_t)row;
    entry.value = stencil[step];
    ARKAMF_TRY(arkamf_outer_add(&space->log, outer, entry));
  }
  return ARKAMF_SUCCESS;
}

/* The part keeps the list, so it gives up its room to grow. */
static int trim(ArkamfLog* log, ArkamfOuter* outer) {
  if (outer->count == outer->room) return ARKAMF_SUCCESS;
  ArkamfOuterEntry* kept = arkamf_allocate(log, outer->count, sizeof *kept);
  if (!kept) return ARKAMF_MEM_FAIL;
  memcpy(kept, outer->entries, outer->count * sizeof *kept);
  free(outer->entries);
  *outer = (ArkamfOuter){kept, outer->count, outer->count};
  return ARKAMF_SUCCESS;
}

static int list_outer(ArkamfSpace* space, const ArkamfLinesInput* input,
                      ArkamfOuter* outer) {
  if (arkamf_partition_of(space)->chain[input->axis].count == 1)
    return ARKAMF_SUCCESS;
  const size_t reach = (size_t)input->reach;
  for (size_t point = 0; point < input->points; point++) {
    if (point >= reach && point + reach < input->points) continue;
    for (size_t line = 0; line < input->outer * input->inner; line++) {
      const size_t cell =
          (line / input->inner * input->points + point) * input->inner +
          line % input->inner;
      ARKAMF_TRY(list_cell(space, input, cell, point, outer));
    }
  }
  return trim(&space->log, outer);
}

int arkamf_across_set_lines(ArkamfSpace* space, ArkamfPart** part,
                            const ArkamfLinesInput* input) {
  ArkamfOuter outer = {0};
  int status =
      arkamf_outer_resolve(space, &outer, list_outer(space, input, &outer));
  if (status == ARKAMF_SUCCESS)
    status = arkamf_partition_of(space)->cell_of
                 ? arkamf_boxed_set(space, part, input)
             : arkamf_partition_of(space)->layers
                 ? arkamf_padded_set(space, part, input)
                 : arkamf_crossing_set(space, part, input);
  if (status == ARKAMF_SUCCESS)
    (*part)->outer = outer;
  else
    free(outer.entries);
  return status;
}

/* Gives the cell of an unknown its weights, with those beyond the walls folded
 * in as in parts/masked.c. */
static void fold_at_walls(const ArkamfFrame* frame,
                          const ArkamfMaskedInput* input, size_t u,
                          double* stencil) {
  const size_t stride = frame->stride[input->axis];
  const bool goes_on[] = {
      frame->tenant[frame->home[u] - stride] != ARKAMF_NOBODY,
      frame->tenant[frame->home[u] + stride] != ARKAMF_NOBODY};
  const double* given =
      input->weights +
      3 * (input->species ? u / input->species_stride % input->species : u);
  stencil[1] = given[1];
  for (size_t side = 0; side < 2; side++) {
    const bool mirrors = input->ends[side] == ARKAMF_MIRROR && goes_on[!side];
    if (goes_on[side] || input->ends[side] != ARKAMF_DIRICHLET)
      stencil[goes_on[side] ? 2 * side
              : mirrors     ? 2 - 2 * side
                            : 1] += given[2 * side];
  }
}

int arkamf_across_set_masked(ArkamfSpace* space, ArkamfPart** part,
                             const ArkamfMaskedInput* input) {
  const ArkamfPartition* partition = arkamf_partition_of(space);
  ArkamfReaches reaches = {0};
  reaches.reach[input->axis] = 1;
  ArkamfFrame frame;
  double* weights = NULL;
  int status = arkamf_frame_create(space, &reaches, &frame);
  if (status == ARKAMF_SUCCESS) {
    weights = arkamf_allocate(&space->log, arkamf_cell_space(space).size,
                              3 * sizeof(double));
    status = arkamf_agree(space, weights ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  }
  for (size_t u = 0; status == ARKAMF_SUCCESS && u < space->size; u++)
    fold_at_walls(&frame, input, u, weights + 3 * arkamf_cell_of(partition, u));
  arkamf_frame_release(&frame);
  ArkamfLinesInput lines =
      arkamf_grid_lines(&partition->subdomain, input->axis);
  lines.reach = 1;
  lines.lower = lines.upper = ARKAMF_DIRICHLET;
  lines.weights = weights;
  if (status == ARKAMF_SUCCESS)
    status = arkamf_across_set_lines(space, part, &lines);
  free(weights);
  return status;
}
