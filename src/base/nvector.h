/* What the library needs of an N_Vector: its values in this process's memory,
 * as one array or as the subvectors of a ManyVector. */

#ifndef ARKAMF_BASE_NVECTOR_H
#define ARKAMF_BASE_NVECTOR_H

#include <stdbool.h>

#include "base/log.h"

typedef struct {
  size_t size; /* of the local array, or of all subvectors */
  int threads;
} ArkamfVectorShape;

/* The name of y's kind if it is spread over ranks, else NULL. */
const char* arkamf_vector_parallel_kind(N_Vector y);

/* Describes y, or refuses its kind by name. */
int arkamf_vector_shape(ArkamfLog* log, N_Vector y, ArkamfVectorShape* shape);

/* Refuses v, which the message calls name, unless it holds size values. */
int arkamf_vector_require(ArkamfLog* log, N_Vector v, const char* name,
                          size_t size);

typedef struct {
  size_t count;
  N_Vector* vectors;
} ArkamfSubvectors;

/* The subvectors of a ManyVector, also within an MPIPlusX, or of an
 * MPIManyVector. Any other vector has none. */
ArkamfSubvectors arkamf_subvectors(N_Vector v);

/* Copy v's subvectors to an array, one after the other, and back. They do
 * nothing for a vector that has none: its own array is used instead. */
void arkamf_vector_gather(N_Vector v, double* array);
void arkamf_vector_scatter(const double* array, N_Vector v);

#endif
