/* The vectors that an operator acts on: their size, the threads and ranks that
 * share them, and how those ranks agree. */

#ifndef ARKAMF_PARTS_SPACE_H
#define ARKAMF_PARTS_SPACE_H

#include "base/memory.h"
#include "kernels/kernels.h"
#include "parts/distribution.h"

typedef struct ArkamfSpace {
  size_t size;        /* unknowns in this process */
  double global_size; /* in all processes */
  int threads;
  const ArkamfKernels* kernels;
  ArkamfDistribution distribution;
  unsigned long revision; /* counts the times that a part was set */
  double* copies;         /* of ManyVectors, see matrix/arrays.h; else NULL */
  ArkamfLog log;
} ArkamfSpace;

/* Whether the vectors are spread over ranks, even if there is only one. */
static inline bool arkamf_space_is_spread(const ArkamfSpace* space) {
  return space->distribution.ops != NULL;
}

/* This process's row for a row of the whole grid, or SIZE_MAX. */
static inline size_t arkamf_own_row(const ArkamfSpace* space, size_t row) {
  const ArkamfDistribution* ranks = &space->distribution;
  return ranks->ops ? ranks->ops->own_row(ranks->data, row) : row;
}

/* All ranks call the functions below together. */

static inline void arkamf_reduce_all(const ArkamfSpace* space,
                                     ArkamfReduction how, double* values,
                                     int count) {
  const ArkamfDistribution* ranks = &space->distribution;
  if (ranks->ops) ranks->ops->reduce(ranks->data, how, values, count);
}

static inline double arkamf_reduce(const ArkamfSpace* space,
                                   ArkamfReduction how, double value) {
  arkamf_reduce_all(space, how, &value, 1);
  return value;
}

static inline bool arkamf_anywhere(const ArkamfSpace* space, bool condition) {
  return arkamf_reduce(space, ARKAMF_REDUCE_MAX, condition) > 0;
}

/* The gravest status of any rank, so that all take the same branch. */
static inline int arkamf_agree(ArkamfSpace* space, int status) {
  const ArkamfDistribution* ranks = &space->distribution;
  if (!ranks->ops) return status;
  const int gravest = ranks->ops->agree(ranks->data, &space->log, status);
  /* Spelled out for static analysis: a failure never turns into success. */
  return gravest == ARKAMF_SUCCESS ? status : gravest;
}

/* Allocates *vector unless it is there already. */
int arkamf_space_vector(ArkamfSpace* space, double** vector);

/* How many of them are allocated. */
static inline size_t arkamf_count_vectors(double* const* vectors, int count) {
  size_t allocated = 0;
  for (int i = 0; i < count; i++) allocated += vectors[i] != NULL;
  return allocated;
}

#endif
