/* The stencils of an axis, as they are given. */

#ifndef ARKAMF_PARTS_LINES_INPUT_H
#define ARKAMF_PARTS_LINES_INPUT_H

#include "parts/part.h"

typedef struct ArkamfLinesInput {
  /* The vector as an array [outer][points][inner]; lines run along points. */
  size_t outer, points, inner;
  int axis;  /* for messages */
  int reach; /* a stencil has 2 reach + 1 weights */
  ARKAMFBoundary lower, upper;
  size_t ghosts; /* as in ArkamfLines */
  /* Finite weights. With species 0, unknown u has stencil number u; else it has
   * number u / species_stride % species. */
  const double* weights;
  size_t species, species_stride;
  /* Stencils count as equal if no weight differs by more than this fraction of
   * the stencil's absolute sum, plus slack. */
  double tolerance, slack;
} ArkamfLinesInput;

#endif
