/* Fuses passes over vectors: several kernels see one chunk of them while it is
 * in the first cache, on the vector's threads. */

#ifndef ARKAMF_PARTS_CHUNKS_H
#define ARKAMF_PARTS_CHUNKS_H

#include "parts/space.h"
#include "parts/tasks.h"

enum { ARKAMF_CHUNK = 512, ARKAMF_MOST_SUMS = 36 };

/* Works on count <= ARKAMF_CHUNK unknowns from `first` on, and adds to sums. */
typedef void ArkamfChunkTask(const void* data, size_t first, size_t count,
                             double* sums);

/* Covers the space, and sets the sums over all chunks, threads and ranks. */
void arkamf_for_chunks(const ArkamfSpace* space, ArkamfChunkTask* task,
                       const void* data, int sum_count, double* sums);

/* A chunk of x times the weights, in room; or with NULL weights, x's own. */
static inline const double* arkamf_weigh_chunk(const float* weights,
                                               const double* x, size_t first,
                                               size_t count, double* room) {
  if (!weights) return x + first;
  for (size_t i = 0; i < count; i++)
    room[i] = weights[first + i] * x[first + i];
  return room;
}

#endif
