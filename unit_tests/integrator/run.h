/* Carries out the calls of a script. */

#ifndef ARKAMF_TEST_RUN_H
#define ARKAMF_TEST_RUN_H

#include "script.h"

typedef struct {
  Plate plate; /* first, so that the run is the plate's user data too */
  Integrator integrator;
  MatrixKind kind;
  Way way;
  SUNContext ctx;
  N_Vector y;
  double t;
  void* mem;
  SUNMatrix matrix, klu_matrix, mass_matrix;
  SUNLinearSolver solver, krylov, klu, mass_solver;
  SUNNonlinearSolver nonlinear;
  void* fast_mem;
  MRIStepInnerStepper fast_stepper;
  double newton_rhs;
  bool relaxes, amf_newton;
  int newton_limit; /* 0 while it is ARKODE's own */
  long fi_calls;
} Run;

/* Has the integrator at t = 0, and has made none of the calls. */
Run* run_create(const Script* script, SUNContext ctx);
void run_free(Run* run);

/* Returns a negative flag if the call failed. A call that this integrator or
 * this version of SUNDIALS does not have is left out. */
int run_call(Run* run, Verb verb, double value);

/* Makes the calls in turn, up to END or the first that fails. */
int run_calls(Run* run, const Call* calls);

/* Frees the integrator alone. */
void run_free_integrator(Run* run);

/* A new matrix of this kind, for the run's plate. */
SUNMatrix run_matrix(Run* run, MatrixKind kind);

/* The implicit function and its Jacobian. Their user data is the run. */
int run_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int run_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J, void* run,
                 N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

long run_count(const Run* run, ARKAMFCount which);

#endif
