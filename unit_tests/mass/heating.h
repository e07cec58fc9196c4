/* An ARKStep program with a mass matrix, for the slab, up to t = 0.1. */

#ifndef ARKAMF_TEST_HEATING_H
#define ARKAMF_TEST_HEATING_H

#include "slab.h"
#include "support/capture.h"

typedef enum { OUR_CALL, THEIR_CALL, UNDER_PCG, UNDER_GMRES, KLU_INSTEAD } Way;

/* Members that are left out mean adaptive steps at tolerances of 1e-5. */
typedef struct {
  Slab slab;
  Storage storage;
  Way way;
  Storage mass_storage;      /* beside a split matrix; else it is that of A */
  bool solves_mass;          /* with a solver of ours; else with SUNDIALS' */
  bool scalar_mass;          /* a split matrix with no parts */
  bool says_constant;        /* of its Jacobian, though the mass drifts */
  int steps;                 /* of LIRK3, and then no tolerances are set */
  int corrections;           /* exactly so many, if positive */
  double residual_tolerance; /* if positive; in units of the mean mass */
} Heating;

typedef struct {
  int flag;
  N_Vector y;
  double lost_heat;  /* relative */
  double iterations; /* of the Krylov solver, for each of Newton's */
  Work work, mass_work;
  Capture printed;
} Result;

/* Destroy its y. */
Result heat(Heating program, SUNContext ctx);

#endif
