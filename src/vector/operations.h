/* The N_Vector operations that ARKAMFTuneVector installs. */

#ifndef ARKAMF_VECTOR_OPERATIONS_H
#define ARKAMF_VECTOR_OPERATIONS_H

#include "base/nvector.h"
#include "kernels/isa.h"

/* Gives y, and so its later clones, operations that run on the kernels of isa.
 * y is a serial or OpenMP vector, or a ManyVector of those. */
void arkamf_install_operations(N_Vector y, ArkamfIsa isa);

#endif
