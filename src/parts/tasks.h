/* Work that threads share. Thread number k always takes task k, and so piece k
 * of a vector stays in the caches of one core. */

#ifndef ARKAMF_PARTS_TASKS_H
#define ARKAMF_PARTS_TASKS_H

#include "base/memory.h"

/* Bounds the arrays of results on the stack. More threads are left idle. */
enum { ARKAMF_MAX_THREADS = 256 };

/* Below this many unknowns each, threads cost more to wake than they save. */
enum { ARKAMF_UNKNOWNS_PER_THREAD = 2048 };

/* How many of the threads pay on so many unknowns. */
static inline int arkamf_useful_threads(int threads, size_t unknowns) {
  const size_t useful =
      arkamf_min(unknowns / ARKAMF_UNKNOWNS_PER_THREAD + 1, ARKAMF_MAX_THREADS);
  return (int)arkamf_min((size_t)threads, useful);
}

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
