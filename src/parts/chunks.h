/* Runs several kernels in one trip through some vectors: all see one chunk
 * while it is in the L1 cache. The space's threads share the chunks. */

#ifndef ARKAMF_PARTS_CHUNKS_H
#define ARKAMF_PARTS_CHUNKS_H

#include "parts/space.h"
#include "parts/tasks.h"

enum {
  ARKAMF_CHUNK = 512,   /* 4 KiB of a vector, so that several fit in L1 */
  ARKAMF_MOST_SUMS = 36 /* three dot products with each of 12 solutions */
};

/* Works on count <= ARKAMF_CHUNK unknowns from `first` on, and adds to sums. */
typedef void ArkamfChunkTask(const void* data, size_t first, size_t count,
                             double* sums);

/* Covers the space, and sets the sums over all chunks, threads and ranks. */
void arkamf_for_chunks(const ArkamfSpace* space, ArkamfChunkTask* task,
                       const void* data, int sum_count, double* sums);

/* Returns a chunk of x times the weights, which it writes to room. With NULL
 * weights it returns the chunk of x itself. */
static inline const double* arkamf_weigh_chunk(const float* weights,
                                               const double* x, size_t first,
                                               size_t count, double* room) {
  if (!weights) return x + first;
  for (size_t i = 0; i < count; i++)
    room[i] = weights[first + i] * x[first + i];
  return room;
}

#endif
