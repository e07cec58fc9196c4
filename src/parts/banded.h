/* Factors of lines that are wide or periodic, as packs of band matrices. */

#ifndef ARKAMF_PARTS_BANDED_H
#define ARKAMF_PARTS_BANDED_H

#include "parts/patterns.h"

/* Contiguous lines are transposed this many rows at a time. Each step of a
 * solve waits for the one before, so several packs are solved side by side. */
enum { ARKAMF_BANDED_ROWS = 4 * ARKAMF_PACK };

/* Starts zeroed. */
typedef struct {
  ArkamfBand band;           /* without entries: each slot has its own */
  ArkamfBuffer pack_pattern; /* of the transposed packs of contiguous lines */
} ArkamfBanded;

/* Sets the shape of the factors. */
int arkamf_banded_plan(ArkamfLog* log, ArkamfBanded* banded,
                       const ArkamfLines* lines);

/* The doubles that one slot needs. */
size_t arkamf_banded_size(const ArkamfBanded* banded);

size_t arkamf_banded_factor(const ArkamfKernels* kernels,
                            const ArkamfBanded* banded,
                            const ArkamfLines* lines, double gamma,
                            double* entries);

/* The window holds whole lines. tile holds ARKAMF_BANDED_ROWS rows. */
void arkamf_banded_solve(const ArkamfKernels* kernels,
                         const ArkamfBanded* banded, const ArkamfLines* lines,
                         double* entries, double* x, ArkamfWindow window,
                         double* tile);

#endif
