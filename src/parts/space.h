/* The vectors that an operator acts on: their size, the threads and ranks that
 * share them, and sums over them. */

#ifndef ARKAMF_PARTS_SPACE_H
#define ARKAMF_PARTS_SPACE_H

#include "base/memory.h"
#include "kernels/kernels.h"
#include "parts/distribution.h"

enum { ARKAMF_MAX_THREADS = 256 };

typedef struct ArkamfSpace {
  size_t size;        /* unknowns in this process */
  double global_size; /* in all processes */
  int threads;
  const ArkamfKernels* kernels;
  ArkamfDistribution distribution;
  unsigned long revision; /* counts the times that a part was set */
  double* copies;         /* of vectors that come in pieces; else NULL */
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

/* z = a x + b y, where z may be x or y. */
void arkamf_combine(const ArkamfSpace* space, double a, const double* x,
                    double b, const double* y, double* z);

/* The sum of (w x)(w y); a NULL w is all ones. */
double arkamf_dot(const ArkamfSpace* space, const double* w, const double* x,
                  const double* y);

/* The largest absolute value; a NaN is passed over. */
double arkamf_largest(const ArkamfSpace* space, const double* x);

/* A number that almost any change of x changes, however small x is there. */
double arkamf_fingerprint(const ArkamfSpace* space, const double* x);

/* The kernels of these names, on whole vectors; gram is set, not added to. */
void arkamf_gram(const ArkamfSpace* space, const double* w,
                 const double* const* basis, const double* b,
                 double (*gram)[ARKAMF_BASIS + 1]);
void arkamf_mix(const ArkamfSpace* space, const double* c,
                const double* const* basis, double* z);

/* Runs task(data, 0) ... task(data, count - 1) on as many threads, with
 * subnormal results flushed to zero, and adds up what they return, in order. */
typedef double ArkamfTask(const void* data, int index, int count);
double arkamf_run_tasks(int count, ArkamfTask* task, const void* data);

/* Where piece number index of count starts, in a multiple of unit. */
static inline size_t arkamf_piece_start(size_t size, size_t unit, int index,
                                        int count) {
  const size_t units = (size + unit - 1) / unit;
  return arkamf_min(size, units * (size_t)index / (size_t)count * unit);
}

#endif
