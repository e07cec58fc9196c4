/* The species of a vector whose points lie on no full grid. */

#ifndef ARKAMF_DISCOVER_SPECIES_H
#define ARKAMF_DISCOVER_SPECIES_H

#include "matrix/grid.h"
#include "parts/csr.h"

/* A grid of no axes with the most species, interleaved or blocked, under which
 * the entries of scale * matrix stay at their point or within their species. */
ArkamfGrid arkamf_species_find(const ArkamfCsr* matrix, double scale);

/* The number of an unknown's point, from 0. */
static inline size_t arkamf_point_number(const ArkamfGrid* grid,
                                         size_t unknown) {
  if (grid->species == 1) return unknown;
  return grid->species_stride == 1 ? unknown / grid->species
                                   : unknown % grid->species_stride;
}

#endif
