/* An integrator with its solver, put together as the settings say. */

#ifndef ARKAMF_BENCHMARKS_INTEGRATOR_H
#define ARKAMF_BENCHMARKS_INTEGRATOR_H

#include "preconditioners.h"

typedef struct {
  const Setting* settings;
  Model* model;
  N_Vector y;
  void *arkode, *cvode; /* one of the two */
  SUNLinearSolver S;
  SUNNonlinearSolver newton;
  SUNMatrix A;
  const Preconditioner* preconditioner;
} Integrator;

/* Starts from y at t = 0. */
Integrator integrator_create(const Setting* settings, Model* model, N_Vector y);

/* Takes one step, leaves its result in y, and returns the new time. */
double integrator_step(Integrator* it);

/* The sweeps or Krylov iterations so far. */
long integrator_iterations(const Integrator* it);

void integrator_free(Integrator* it);

#endif
