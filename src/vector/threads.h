/* Vector kernels over whole arrays, shared among threads. A sum depends on the
 * number of threads by rounding, and never on their timing. */

#ifndef ARKAMF_VECTOR_THREADS_H
#define ARKAMF_VECTOR_THREADS_H

#include "kernels/vector.h"

typedef struct {
  const ArkamfVectorKernels* kernels;
  size_t size; /* of the arrays */
  int count;   /* of the threads */
} ArkamfVectorThreads;

void arkamf_threaded_combine(ArkamfVectorThreads threads,
                             const ArkamfTerms* terms, double* z);
void arkamf_threaded_map(ArkamfVectorThreads threads, ArkamfMap map, double* z);
double arkamf_threaded_squares(ArkamfVectorThreads threads, const double* x,
                               const double* y);
double arkamf_threaded_least(ArkamfVectorThreads threads, const double* x);

/* z[k] = terms.c[k] common + terms.x[k] for each k, reading common once. */
void arkamf_threaded_spread(ArkamfVectorThreads threads, const double* common,
                            const ArkamfTerms* terms, double* const* z);

/* dots[k] = common . terms.x[k] for each k, reading common once. */
void arkamf_threaded_dots(ArkamfVectorThreads threads, const double* common,
                          const ArkamfTerms* terms, double* dots);

#endif
