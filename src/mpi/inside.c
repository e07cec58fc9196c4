#include "mpi/inside.h"

#include "mpi/partition.h"

size_t arkamf_subdomain_cells(const ArkamfOperator* op) {
  if (!op->box.inside) return op->space.size;
  size_t cells = op->box.grid.species;
  for (int a = 0; a < op->box.grid.axes; a++) cells *= op->box.grid.points[a];
  return cells;
}

static int number(ArkamfSpace* space, const ArkamfOperator* op,
                  const ArkamfGrid* subdomain) {
  ArkamfPartition* partition = arkamf_partition_of(space);
  ArkamfLog* log = &space->log;
  const size_t cells = arkamf_subdomain_cells(op);
  if (!arkamf_grid_equal(subdomain, &op->box.grid))
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The subdomain differs from the box that "
                       "SUNMatrix_AMFSetMask got. Pass the same axes, points, "
                       "species and layout to both.");
  if (cells > INT32_MAX)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "A subdomain of %zu cells is too large for a mask. Use more "
        "ranks.",
        cells);
  partition->cell_of = arkamf_allocate(log, op->space.size, sizeof(uint32_t));
  partition->unknown_of = arkamf_allocate(log, cells, sizeof(uint32_t));
  if (!partition->cell_of || !partition->unknown_of) return ARKAMF_MEM_FAIL;
  const size_t stride = subdomain->species_stride;
  for (uint32_t cell = 0, u = 0; cell < cells; cell++) {
    const bool inside =
        op->box.inside[stride == 1 ? cell / subdomain->species : cell % stride];
    partition->unknown_of[cell] = inside ? u : UINT32_MAX;
    if (inside) partition->cell_of[u++] = cell;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_inside_number(ArkamfSpace* space, const ArkamfOperator* op,
                         const ArkamfGrid* subdomain) {
  ARKAMF_TRY(arkamf_agree(space, number(space, op, subdomain)));
  double sizes[] = {(double)op->space.size, (double)arkamf_subdomain_cells(op)};
  arkamf_reduce_all(space, ARKAMF_REDUCE_SUM, sizes, 2);
  space->global_size = sizes[1];
  return arkamf_agree(
      space, sizes[0] == op->space.global_size
                 ? ARKAMF_SUCCESS
                 : ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                               "The masks have %.0f unknowns inside, but the "
                               "vector has the global length %.0f. Pass the "
                               "communicator of the vector.",
                               sizes[0], op->space.global_size));
}
