/* Lines of a mask that is spread over ranks. They are lines through all cells
 * of the subdomains, with weights of zero in and towards the cells outside. So
 * they cross ranks as any lines do, also through a subdomain with no cell
 * inside. */

#ifndef ARKAMF_MPI_BOXED_H
#define ARKAMF_MPI_BOXED_H

#include "parts/lines.h"

/* input is for all cells of the subdomain. It sends no message. */
int arkamf_boxed_set(ArkamfSpace* space, ArkamfPart** part,
                     const ArkamfLinesInput* input);

#endif
