/* This rank's slab of a medium whose capacity is 1 and whose K is symmetric. */

#ifndef ARKAMF_MPI_MEDIA_SLAB_H
#define ARKAMF_MPI_MEDIA_SLAB_H

#include <mpi.h>

#include "medium.h"

/* The cells at one end of the slab. */
typedef struct {
  int neighbour; /* or MPI_PROC_NULL */
  size_t* cells;
  double *weights, *sent, *received; /* the weights lead to the neighbour's */
} Face;

typedef struct {
  Medium medium; /* with the slab's own part of K, and of the wells */
  int axis;      /* that is cut */
  size_t offset, face_size;
  Face faces[2];
  double* ones;
} Slab;

Slab slab_create(const Medium* whole, int axis);
void slab_free(Slab* slab);

/* Trades the values of x on the faces, into their `received`. */
void slab_trade(const Slab* slab, const double* x);

/* y = K x */
void slab_apply(const Slab* slab, const double* x, double* y);

#endif
