/* What the library needs of an N_Vector: one array in this process's memory. */

#ifndef ARKAMF_BASE_NVECTOR_H
#define ARKAMF_BASE_NVECTOR_H

#include "base/log.h"

typedef struct {
  size_t size; /* of the local array */
  int threads;
} ArkamfVectorShape;

/* The name of y's kind if it is spread over ranks, else NULL. */
const char* arkamf_vector_parallel_kind(N_Vector y);

/* Describes y, or refuses its kind by name. */
int arkamf_vector_shape(ArkamfLog* log, N_Vector y, ArkamfVectorShape* shape);

/* The array of v, which the message calls name, if it holds size values. */
int arkamf_vector_array(ArkamfLog* log, N_Vector v, const char* name,
                        size_t size, double** array);

#endif
