/* ARKStep on either side of a pair. fi is the whole grid's matrix times the
 * gathered state, and so owes nothing to the code that works across ranks. */

#ifndef ARKAMF_TEST_MPI_RUN_H
#define ARKAMF_TEST_MPI_RUN_H

#include "masses.h"

typedef enum { BY_HAND, PROBED } Filling;
enum { TO_TOLERANCE = -1, PRECONDITIONED = -2 };

typedef struct Run Run;

struct Run {
  Filling filling;
  int corrections;
  bool linearizes; /* adds a reaction that is split on every step */
  /* Adds to fi, on the whole grid. May be NULL. */
  void (*extra)(const Model* model, double t, const double* y, double* ydot);
  bool nonlinear;
  bool own_newton; /* SUNNonlinSol_AMF */
  Mass mass;
  /* Of ghost cells in a subdomain's vector. fi fills them, and gives them a
   * slope of zero or, if they move, that of the cells that they stand for. */
  int layers;
  bool ghosts_move;
  /* On the last rank, fi's call of this number returns failure; 0 for none. */
  long failing_call;
  int failure;

  /* Results. */
  long calls, sweeps;
  char message[640], split[1024];

  const Pair* pair;
  const Side* side;
  N_Vector state, slope;
  ARKAMFReaction reaction;
  Masses masses;
};

/* An extra for one species on two axes. */
void mixed_derivative(const Model* model, double t, const double* y,
                      double* ydot);

/* Takes four steps of LIRK3 from side->y, in place. Returns ARKODE's flag, or
 * -1 on all ranks if one could not set it up. */
int run_steps(Run* run, const Pair* pair, const Side* side);

/* Runs both sides, and returns their difference. run keeps the spread results.
 */
double run_both(Run* run, const Pair* pair);

#endif
