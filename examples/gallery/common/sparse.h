/* Assembling and applying CSR matrices. */

#ifndef ARKAMF_GALLERY_SPARSE_H
#define ARKAMF_GALLERY_SPARSE_H

#include "gallery.h"

/* A square matrix under assembly, with room for width entries in each row. It
 * starts with zeros on its diagonal. */
SUNMatrix sparse_start(int rows, int width, SUNContext ctx);
void sparse_add(SUNMatrix A, int row, int column, double value);

/* Ends the assembly: A is now an ordinary CSR matrix, with sorted rows. */
void sparse_finish(SUNMatrix A);

/* y = A x. SUNMatMatvec is the same, but often built without optimization. */
void sparse_times(SUNMatrix A, N_Vector x, N_Vector y);

#endif
