/* A part of lines along one axis that couple the species, as cross-diffusion
 * does. With three-point stencils a line is block-tridiagonal. */

#ifndef ARKAMF_PARTS_COUPLED_H
#define ARKAMF_PARTS_COUPLED_H

#include "parts/part.h"

/* The most species. The band of a line widens with their number, and with it
 * the work for each unknown. */
enum { ARKAMF_COUPLED_SPECIES = 8 };

typedef struct {
  /* The vector as an array [outer][points][inner], in either layout of the
   * species. */
  size_t outer, points, inner;
  size_t species, species_stride;
  int axis; /* for messages */
  int reach;
  bool periodic;
  size_t ghosts; /* as in ArkamfLines */
  /* weights[t][u * (2 reach + 1) + k] couples unknown u, of species s, to the
   * species (s + t) mod species, k - reach points on. Those that reach past an
   * end are zero. */
  const double* weights[ARKAMF_COUPLED_SPECIES];
  double growth; /* see ArkamfPart; for lines that hold some reaction */
} ArkamfCoupledInput;

int arkamf_coupled_set(ArkamfSpace* space, ArkamfPart** part,
                       const ArkamfCoupledInput* input);

#endif
