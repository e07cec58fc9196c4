/* ARKStep on a medium, with the linear solver that the settings name.
 *
 * The unknowns are y = diag(scale) u, so that y' = L y + diag(scale) q. The
 * scale is 1, but for the Krylov solvers: with sqrt(m) they get a symmetric L.
 * The absolute tolerances follow it, so that all solvers weigh errors in u
 * alike. */

#ifndef ARKAMF_BENCHMARKS_SIMULATION_H
#define ARKAMF_BENCHMARKS_SIMULATION_H

#include "inside.h"
#include "multigrid.h"

typedef struct {
  const Setting* settings;
  const Medium* medium;
  double* scale;
  Stencil L;
  Inside inside; /* L again, if the frozen cells are not stored */
  N_Vector y;

  void* arkode;
  SUNLinearSolver S;
  SUNMatrix A;
  const Multigrid* multigrid; /* or NULL */
  void* hierarchy;
  double gamma; /* of the hierarchy; 0 before the first */
  long setups;  /* of the hierarchy */
} Simulation;

/* The program's own part, which is not timed: L, and y = 0. */
void simulation_prepare(Simulation* sim, const Setting* settings,
                        const Medium* medium, SUNContext sunctx);

/* u in a cell of the box. */
double simulation_value(const Simulation* sim, size_t cell);

/* Makes the integrator and its solver. */
void simulation_start(Simulation* sim);

void simulation_free(Simulation* sim);

#endif
