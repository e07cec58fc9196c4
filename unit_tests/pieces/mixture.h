/* Two species that diffuse and exchange, with zero boundary data, in a serial
 * vector or in one ManyVector piece for each. The first fills a rectangle. The
 * second fills it too, or only its first `rows` rows. */

#ifndef ARKAMF_TEST_MIXTURE_H
#define ARKAMF_TEST_MIXTURE_H

#include "support/check.h"

enum { NX = 18, NY = 14, POINTS = NX * NY };

typedef enum {
  ONE_ARRAY,
  SERIAL_PIECES,
  OPENMP_PIECES,
  PTHREADS_PIECES
} Storage;

typedef struct {
  int rows;
  double cubic;
  ARKAMFReaction reaction; /* if set, it stands for the exchange */
  N_Vector pieces[2];
} Mixture;

static inline sunindextype mixture_size(const Mixture* mixture) {
  return POINTS + NX * (sunindextype)mixture->rows;
}

/* The first state; NULL if this build has no such vectors. */
N_Vector mixture_start(Mixture* mixture, Storage storage, SUNContext ctx);
void mixture_free(Mixture* mixture, N_Vector y);

/* Has y and its clones add up their norms and dot products in one order, so
 * that runs on either kind of vector can be compared to the bit. */
void mixture_sum_in_order(N_Vector y);

/* These take the Mixture as their data. fe is for a mixture with a reaction. */
int mixture_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int mixture_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int mixture_rates(sunrealtype t, sunindextype point, const sunrealtype* u,
                  sunrealtype* rates, void* data);
/* J is CSR. */
int mixture_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                     void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

/* For species that both fill the rectangle: the diffusion as parts 0 and 1,
 * and the linear exchange as part 2. */
SUNMatrix mixture_parts(N_Vector y, SUNContext ctx);

/* One unknown of either kind of vector. */
double* mixture_value(N_Vector y, sunindextype unknown);

#endif
