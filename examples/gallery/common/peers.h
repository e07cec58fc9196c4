/* The solvers that ours is compared with. All take a CSR matrix.
 *
 * klu     SUNDIALS' KLU, ordered by AMD, with steps held to spare factors.
 * jacobi  CG, or BiCGStab if the matrix is not symmetric, with its diagonal.
 * amg     The same with a V-cycle of hypre's BoomerAMG. */

#ifndef ARKAMF_GALLERY_PEERS_H
#define ARKAMF_GALLERY_PEERS_H

#include "gallery.h"

/* What a model's author knows, and a Krylov solver can use. */
typedef struct {
  bool symmetric;        /* once the rows are scaled by the volumes */
  const double* volumes; /* or NULL */
  int rows; /* if not 0, later rows and columns are those of the identity */
} Structure;

/* Creates the run's peer, attaches it with A, and tunes the integrator. */
SUNLinearSolver attach_peer(const Gallery* g, void* mem, N_Vector y,
                            SUNMatrix A, Structure structure);

/* KLU beside KLU, as ARKODE wants two solvers of one type, and else CG with
 * Jacobi. */
SUNLinearSolver peer_for_mass(const Gallery* g, N_Vector y, SUNMatrix M);

/* A Krylov solver with Jacobi, or with BoomerAMG if amg. */
SUNLinearSolver krylov_solver(const Gallery* g, void* mem, N_Vector y,
                              Structure structure, bool amg);

#endif
