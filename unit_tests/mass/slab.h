/* Heat in a unit square or cube, by finite volumes or multilinear elements:
 *
 *   (1 + drift t) M y' = -K y - cubic M_lumped y^3 + source(t)
 *
 * The terms are plain lists that share nothing with the library. */

#ifndef ARKAMF_TEST_SLAB_H
#define ARKAMF_TEST_SLAB_H

#include <stdbool.h>

#include "support/check.h"

typedef struct {
  sunindextype row, column;
  double mass, stiffness;
} SlabTerm;

/* Members that are left out mean 16 x 13 equal cells, with zero boundary data.
 */
typedef struct {
  sunindextype points[3];
  bool elements;  /* with their full mass matrix */
  bool closed;    /* no flux leaves, and there is no source */
  bool shuffled;  /* the points are numbered as on no grid */
  double unit;    /* multiplies the whole equation */
  double grading; /* decades over which the cells shrink along each axis */
  double scatter; /* decades over which their capacities are scattered */
  double drift, cubic;
  double
      contrast; /* how much better a block in the middle conducts, if at all */

  /* Set by slab_open. */
  sunindextype size, band;
  size_t count;
  SlabTerm* terms; /* by rows */
  double *lumped, *shape;
} Slab;

void slab_open(Slab* slab);
void slab_close(Slab* slab);

N_Vector slab_start(const Slab* slab, SUNContext ctx);

typedef enum { CSR, BAND, DENSE, FROM_RHS, BY_HAND } Storage;

/* One of the first three kinds. */
SUNMatrix slab_matrix(const Slab* slab, Storage storage, SUNContext ctx);

/* A = of_mass M + of_rhs J, with the Jacobian J at y, which may be NULL. */
void slab_fill(const Slab* slab, double of_mass, double of_rhs, N_Vector y,
               SUNMatrix A);

/* These take the slab as user data. */
int slab_rhs(sunrealtype t, N_Vector y, N_Vector f, void* data);
int slab_mass_times(N_Vector v, N_Vector Mv, sunrealtype t, void* data);

/* The sum of M y. */
double slab_heat(const Slab* slab, N_Vector y);

/* Solves go further under an old SUNDIALS, and may take this much more. */
#define VERSION_SLACK (ARKAMF_NOISE_SCALE < 1 ? 1.6 : 1)

/* What a solver has done. */
typedef struct {
  long solves, exact, by_klu, coarse_cycles, failed, sweeps;
  double sweeps_a_solve;
  char split[2048];
} Work;

Work work_of(SUNLinearSolver S);

#endif
