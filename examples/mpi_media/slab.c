#include "slab.h"

#include <stdlib.h>

/* The slab's cell for one of the whole grid, or SIZE_MAX. */
static size_t own_cell(const Slab* slab, const Stencil* whole, size_t cell) {
  const Stencil* K = &slab->medium.K;
  size_t own = 0;
  for (int a = 0; a < 3; a++) {
    const size_t index =
        stencil_index(whole, cell, a) - (a == slab->axis ? slab->offset : 0);
    if (index >= K->points[a]) return SIZE_MAX;
    own += index * K->stride[a];
  }
  return own;
}

static void copy_stencil(Slab* slab, const Stencil* whole) {
  const Stencil* K = &slab->medium.K;
  const int axis = slab->axis;
  size_t counts[2] = {0, 0};
  for (size_t cell = 0; cell < whole->size; cell++) {
    const size_t i = own_cell(slab, whole, cell);
    if (i == SIZE_MAX) continue;
    slab->ones[i] = 1;
    K->centre[i] = whole->centre[cell];
    for (int a = 0; a < K->axes; a++)
      if (K->upper[a] && stencil_index(K, i, a) + 1 < K->points[a])
        K->upper[a][i] = whole->upper[a][cell];
    for (size_t side = 0; side < 2; side++) {
      if (stencil_index(K, i, axis) != side * (K->points[axis] - 1)) continue;
      slab->faces[side].cells[counts[side]] = i;
      slab->faces[side].weights[counts[side]++] =
          (side ? whole->upper : whole->lower)[axis][cell];
    }
  }
}

static Well copy_well(const Slab* slab, const Stencil* whole, const Well* all) {
  Well well = {0, allocate(all->count, sizeof(size_t)),
               allocate(all->count, sizeof(double))};
  for (size_t k = 0; k < all->count; k++) {
    well.cells[well.count] = own_cell(slab, whole, all->cells[k]);
    well.weights[well.count] = all->weights[k];
    well.count += well.cells[well.count] != SIZE_MAX;
  }
  return well;
}

Slab slab_create(const Medium* whole, int axis) {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const size_t* all = whole->K.points;
  if (axis >= whole->K.axes || all[axis] < 2 * (size_t)ranks)
    give_up("cut", "needs an axis with two cells for each rank");
  Slab slab = {.axis = axis,
               .offset = all[axis] * (size_t)rank / (size_t)ranks};
  size_t points[] = {all[0], all[1], all[2]};
  points[axis] = all[axis] * (size_t)(rank + 1) / (size_t)ranks - slab.offset;
  slab.medium = (Medium){stencil_create(points, true), .until = whole->until};
  slab.face_size = slab.medium.K.size / points[axis];
  slab.ones = allocate(slab.medium.K.size, sizeof(double));
  for (int side = 0; side < 2; side++) {
    const int other = rank + 2 * side - 1;
    double* values = allocate(3 * slab.face_size, sizeof(double));
    slab.faces[side] =
        (Face){other >= 0 && other < ranks ? other : MPI_PROC_NULL,
               allocate(slab.face_size, sizeof(size_t)), values,
               values + slab.face_size, values + 2 * slab.face_size};
  }
  copy_stencil(&slab, &whole->K);
  for (int w = 0; w < WELLS; w++)
    slab.medium.wells[w] = copy_well(&slab, &whole->K, &whole->wells[w]);
  return slab;
}

void slab_free(Slab* slab) {
  medium_free(&slab->medium);
  free(slab->ones);
  for (int side = 0; side < 2; side++) {
    free(slab->faces[side].cells);
    free(slab->faces[side].weights);
  }
}

void slab_trade(const Slab* slab, const double* x) {
  const int count = (int)slab->face_size;
  for (int side = 0; side < 2; side++) {
    const Face* to = &slab->faces[side];
    const Face* from = &slab->faces[!side];
    for (int k = 0; to->neighbour != MPI_PROC_NULL && k < count; k++)
      to->sent[k] = x[to->cells[k]];
    MPI_Sendrecv(to->sent, count, MPI_DOUBLE, to->neighbour, side,
                 from->received, count, MPI_DOUBLE, from->neighbour, side,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
}

void slab_apply(const Slab* slab, const double* x, double* y) {
  slab_trade(slab, x);
  stencil_apply(&slab->medium.K, x, y);
  for (const Face* face = slab->faces; face < slab->faces + 2; face++)
    for (size_t k = 0; face->neighbour != MPI_PROC_NULL && k < slab->face_size;
         k++)
      y[face->cells[k]] += face->weights[k] * face->received[k];
}
