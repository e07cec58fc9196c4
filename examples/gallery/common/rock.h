/* The cells of a reservoir. Axis 2 counts the layers. */

#ifndef ARKAMF_GALLERY_ROCK_H
#define ARKAMF_GALLERY_ROCK_H

#include "mask.h"

typedef struct {
  double horizontal, vertical; /* permeabilities, in millidarcy */
  double porosity;
} Stone;

typedef struct {
  Mask mask; /* in metres */
  Stone* cells;
} Rock;

/* A sandstone of 3 km x 2 km x 40 m with a lobed outline. ln k has a deviation
 * of 2 around 100 millidarcy, in flat lenses, and is the same at every size. */
Rock rock_generate(int size);

/* A line "nx ny nz dx dy dz", and then the three numbers of a Stone for each
 * cell, x fastest. Cells with a porosity of 0 are outside. */
Rock rock_read(const char* name);

void rock_free(Rock* rock);

#endif
