/* A mass matrix for either side of a pair: a split matrix of blocks with its
 * solver, or beside a Krylov solver only a product. */

#ifndef ARKAMF_TEST_MPI_MASSES_H
#define ARKAMF_TEST_MPI_MASSES_H

#include "pair.h"

/* The last two differ from the first in one entry, on the last rank. */
typedef enum {
  NO_MASS,
  STEADY_MASS,
  GROWING_MASS,
  COUPLED_MASS,
  SINGULAR_MASS
} Mass;

typedef struct {
  Mass mass;
  Side side; /* whose matrix is M, or NULL */
  SUNLinearSolver solver;
} Masses;

/* Set while ARKODE clones M. SUNMatClone does not survive a failure. */
extern bool masses_are_cloned;

/* These fail on all ranks or on none. */
bool masses_create(Masses* masses, bool by_product);
bool masses_attach(Masses* masses, void* arkode_mem, ARKLsMassFn fill);

/* What fill has to do. */
int masses_fill(const Masses* masses, double t);

void masses_free(Masses* masses);

#endif
