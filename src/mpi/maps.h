/* A small matrix for each line of a subdomain, from this rank's values and
 * another rank's. They are stored in packs of lines, and equal packs in a row
 * share. */

#ifndef ARKAMF_MPI_MAPS_H
#define ARKAMF_MPI_MAPS_H

#include "mpi/faces.h"
#include "mpi/tableau.h"

/* Starts zeroed. */
typedef struct {
  size_t lines, rows, columns;
  ArkamfBuffer pattern; /* of each pack */
  ArkamfBuffer weights; /* [pattern][row][column][lane] */
} ArkamfMaps;

/* What the maps are derived from. */
typedef struct {
  ArkamfTableau tableau;
  /* Arrays [line][size] that decide a line's tableau. Spare ones are NULL. */
  const double* inputs[3];
  size_t size;
  /* Writes A and B. */
  void (*fill)(const void* data, size_t line);
  /* Sees the eliminated tableau, and may overwrite the line's inputs. May be
   * NULL. */
  void (*keep)(const void* data, size_t line);
  const void* data;
} ArkamfMapSource;

/* A line's map is the weights in the rows below its tableau's pivots. It sends
 * no message. */
int arkamf_maps_derive(ArkamfLog* log, const ArkamfFaces* faces,
                       const ArkamfMapSource* source, ArkamfMaps* maps);

/* Adds to result the rows first ... end - 1 of each map, times own followed by
 * other. These have half of the columns each. All three are [value][line]. */
void arkamf_maps_add(const ArkamfMaps* maps, size_t first, size_t end,
                     const double* own, const double* other, double* result);

static inline size_t arkamf_maps_bytes(const ArkamfMaps* maps) {
  return sizeof *maps + maps->pattern.bytes + maps->weights.bytes;
}

void arkamf_maps_release(ArkamfMaps* maps);

#endif
