/* Finite volumes in a box. Each flux leaves one cell and enters another, so the
 * totals are known by construction. A pump keeps the state from coming to rest.
 */

#ifndef ARKAMF_TEST_BOX_H
#define ARKAMF_TEST_BOX_H

#include <stdbool.h>

#include "support/check.h"

enum { BOX_MOST_TOTALS = 4 };

typedef struct {
  const char* name;
  sunindextype points[3]; /* 0 for an axis that is not there */
  double stretch;   /* the largest width of a cell is 1 + this times more */
  bool polar;       /* axis 0 is the radius, and axis 1 is periodic */
  double swirl;     /* the speed of a flow without divergence */
  double squeeze;   /* the speed of a flow towards one corner */
  double onset;     /* the time before which nothing flows */
  double nonlinear; /* the diffusivity grows by this times u^2 */
  double mixed;     /* a mixed derivative, as a share of the diffusion */
  double decades;   /* that the diffusivity spans from cell to cell */
  double rate;      /* of A + B <-> C. Without it, there is one species */
  bool wall;        /* frozen cells divide the box into two basins */
  bool drain;       /* the lower end of axis 0 is open */
  size_t offset;    /* the unknown at which a rank's split matrix starts */
} Box;

int box_axes(const Box* box);
size_t box_species(const Box* box);
size_t box_size(const Box* box);
bool box_is_linear(const Box* box);

/* Sets y to the initial state. */
void box_start(const Box* box, N_Vector y);

/* How many totals are kept, and the weight of an unknown in one of them. */
size_t box_totals(const Box* box);
double box_weight(const Box* box, size_t total, size_t unknown);
bool box_is_frozen(const Box* box, size_t unknown);

/* The largest |w'(v - from)| / |w|'|scale| of any total. from may be NULL. */
double box_drift(const Box* box, const double* v, const double* from,
                 const double* scale);

/* These take the Box as their data. The Jacobian fills a band, CSR or split
 * matrix. In the last, each axis has the zero row sums of a derivative. */
int box_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int box_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                 void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

SUNMatrix box_band_matrix(const Box* box, SUNContext ctx);
SUNMatrix box_sparse_matrix(const Box* box, SUNContext ctx);
SUNMatrix box_split_matrix(const Box* box, N_Vector y, SUNContext ctx);

#endif
