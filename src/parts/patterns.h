/* From the stencils of an axis to the patterns that the kernels read. */

#ifndef ARKAMF_PARTS_PATTERNS_H
#define ARKAMF_PARTS_PATTERNS_H

#include "base/memory.h"
#include "parts/lines_input.h"

/* Starts zeroed. */
typedef struct {
  ArkamfLines lines;
  size_t count; /* of distinct patterns */
  double norm;  /* the largest absolute sum of a stencil */
  ArkamfBuffer pattern, weights;
  ArkamfBuffer next_pattern, first_unit; /* used while filling */
} ArkamfPatterns;

/* A failure leaves lines and norm as they were. */
int arkamf_patterns_fill(ArkamfLog* log, ArkamfPatterns* patterns,
                         const ArkamfLinesInput* input);

/* Whether a sample of the lines shows that most would share their patterns. */
bool arkamf_patterns_repeat(const ArkamfLinesInput* input);

size_t arkamf_patterns_bytes(const ArkamfPatterns* patterns);

void arkamf_patterns_release(ArkamfPatterns* patterns);

#endif
