/* The peers' preconditioners for I - gamma L. They keep their data in the
 * Model, which is the user_data. */

#ifndef ARKAMF_BENCHMARKS_PRECONDITIONERS_H
#define ARKAMF_BENCHMARKS_PRECONDITIONERS_H

#include "harness.h"
#include "model.h"

/* setup and solve suit ARKODE and CVODE alike. */
typedef struct {
  void* (*create)(const Model* model, const Setting* settings, N_Vector y);
  ARKLsPrecSetupFn setup;
  ARKLsPrecSolveFn solve;
  void (*destroy)(void* data);
} Preconditioner;

/* For varying coefficients; constant ones make it a multiple of I. */
extern const Preconditioner jacobi_preconditioner;

/* One V-cycle of hypre's PFMG, for one species in 2D with Dirichlet data. */
extern const Preconditioner pfmg_preconditioner;

#endif
