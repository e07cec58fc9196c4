/* One V-cycle of hypre's BoomerAMG, as the approximate inverse of a matrix. */

#ifndef ARKAMF_GALLERY_BOOMER_H
#define ARKAMF_GALLERY_BOOMER_H

#include "gallery.h"

typedef struct Boomer Boomer;

/* Copies the CSR matrix. Follows the settings strength and aggressive. */
Boomer* boomer_create(const Setting* settings, int rows, const int* starts,
                      const int* columns, const double* values);
void boomer_cycle(Boomer* m, const double* b, double* x);
void boomer_free(Boomer* m);

#endif
