/* One call of SUNLinSolSolve by an integrator: what the parts of an attachment
 * are told about it. */

#ifndef ARKAMF_INTEGRATOR_CALL_H
#define ARKAMF_INTEGRATOR_CALL_H

#include "integrator/quotient.h"
#include "integrator/tenancy.h"
#include "matrix/arrays.h"
#include "solver/solver.h"

/* What the program has set on the solver. */
typedef struct {
  ArkamfMethod method;
  double tolerance_factor; /* 0: the default */
  bool checks_matrix;
} ArkamfOptions;

typedef struct {
  ArkamfLog* log; /* for warnings; failures go to the operator's */
  const ArkamfOptions* options;
  ArkamfSolver* solver;
  ArkamfSystem
      system;       /* with the call's arrays; its x is free until the solve */
  SUNMatrix matrix; /* NULL with a quotient */
  N_Vector x, b, error_weights;
  /* The integrator's own vector for solutions, which tells callers apart. It is
   * x, unless the call has not come through the integrator's interface. */
  N_Vector sender;
  /* In that case, what stands in for the integrator's state and product. */
  const ArkamfQuotient* quotient;
  ArkamfForeign foreign;
  bool starting;  /* the first of a run */
  bool new_setup; /* there has been one since this integrator's last call */

  /* The rest is known only under ARKODE. */
  void* arkode_mem;
  bool owns_settings; /* the solver was attached by ARKAMFSetLinearSolver */
  ArkamfMoment moment;
  ArkamfSettings settings;
  ArkamfFeatures features;
  bool new_step, new_stage;
  bool outscaled; /* ARKODE's own tolerances are too wide for some species */
} ArkamfCall;

/* The values of one of the integrator's vectors. */
static inline double* arkamf_call_array(const ArkamfCall* call, N_Vector v,
                                        ArkamfRole role) {
  return arkamf_array(&call->solver->op->space, v, role);
}

static inline const double* arkamf_call_state(const ArkamfCall* call) {
  return arkamf_call_array(call, call->moment.state, ARKAMF_AS_STATE);
}

/* The operator as the program gave it, before any mass matrix. */
static inline ArkamfOperator* arkamf_call_source(const ArkamfCall* call) {
  return arkamf_solver_source(call->solver);
}

/* Whether the solve is a fixed number of corrections, and not an exact one. */
static inline bool arkamf_has_fixed_k(const ArkamfCall* call) {
  return call->options->method.corrections != ARKAMF_TO_TOLERANCE &&
         arkamf_solver_approximates(call->solver);
}

#endif
