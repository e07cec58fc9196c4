/* The solve that a restoration may ask its caller for. */

#ifndef ARKAMF_TOTALS_ROUGH_SOLVE_H
#define ARKAMF_TOTALS_ROUGH_SOLVE_H

/* Sets z to A^-1 u, to a relative residual of about 0.1. It must leave the x
 * and r of the restoration alone. A positive status means that z is poorer. */
typedef int (*ArkamfRoughSolve)(void* data, const double* u, double* z);

#endif
