/* One cycle of BoomerAMG across the ranks, for I - gamma K. */

#ifndef ARKAMF_MPI_MEDIA_BOOMER_H
#define ARKAMF_MPI_MEDIA_BOOMER_H

#include "slab.h"

typedef struct Boomer Boomer;

Boomer* boomer_create(const Slab* slab, const Setting* settings);
void boomer_setup(Boomer* self, double gamma);
void boomer_solve(Boomer* self, const double* r, double* z);
void boomer_free(Boomer* self);

#endif
