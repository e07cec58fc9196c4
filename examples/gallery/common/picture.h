/* Pictures of solutions, from dark blue at the least value to yellow at the
 * greatest. Nothing is drawn if the name is empty. */

#ifndef ARKAMF_GALLERY_PICTURE_H
#define ARKAMF_GALLERY_PICTURE_H

#include "mask.h"

/* values[j * nx + i], with i to the right and j upward, as a square. */
void draw_plane(const char* name, int nx, int ny, const double* values);

/* The surface of a body with a value in each cell. Axis 2 points up, and is
 * stretched by a factor. The eye's two angles are in degrees. */
void draw_body(const char* name, const Mask* mask, const double* values,
               double stretch, double azimuth, double elevation);

#endif
