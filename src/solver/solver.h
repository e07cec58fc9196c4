/* The content of the SUNLinearSolver. */

#ifndef ARKAMF_SOLVER_SOLVER_H
#define ARKAMF_SOLVER_SOLVER_H

#include "discover/discover.h"
#include "solver/audit.h"
#include "solver/converge.h"
#include "solver/history.h"
#include "solver/statistics.h"

typedef struct ArkamfSolver ArkamfSolver;

/* What is known of the stage that an integrator wants solved. */
typedef struct {
  bool deduced; /* its slope comes from the stage equation */
  bool declared_linear;
  bool fixed_steps;    /* so a failure is final */
  bool must_converge;  /* even with a fixed number of corrections */
  bool audit;          /* compare the matrix with fi */
  bool retry;          /* not to be solved: ask for a fresh Jacobian first */
  const double* state; /* for the paper's form: the first guess is minus this */
} ArkamfStage;

/* Installed by src/integrator, and dropped at the next attach. It is only
 * called inside the integrator's own solves, where that is sure to be alive. */
typedef struct {
  int (*before_solve)(void* data, ArkamfSolver* solver, ArkamfStage* stage);
  void (*destroy)(void* data);
  void* data;
} ArkamfHook;

enum { ARKAMF_TO_TOLERANCE = -1 };

struct ArkamfSolver {
  ArkamfLog log;
  bool discovers; /* op is its own, found from an ordinary matrix */
  ArkamfDiscovery* discovery;

  /* The system of the last setup. */
  ArkamfOperator* op;
  double alpha, gamma;
  bool is_set_up;

  /* Settings. A zero tolerance_factor or most_sweeps means the default. */
  int corrections;
  double tolerance_factor;
  int most_sweeps;
  bool skips_audit;

  /* From the integrator. */
  ArkamfAudit audit;
  N_Vector weights;
  bool zero_guess;
  ArkamfHook hook;
  bool starting; /* no solve since SUNLinSolInitialize */
  int solves_since_setup;
  bool refreshing; /* the last solve asked for a fresh Jacobian */
  bool mismatched; /* an audit found the matrix not to be fi's Jacobian */

  double* work;
  double* b_copy; /* for solves in place */
  ArkamfIteration iteration;
  ArkamfHistory history;

  ArkamfStatistics statistics;
  int last_sweeps, last_flag;
  double last_norm;
};

/* The content of S, or NULL if S is NULL or another kind of solver. */
ArkamfSolver* arkamf_solver(SUNLinearSolver S);

/* The same, but reports that the public function `caller` needs one. */
int arkamf_solver_require(SUNLinearSolver S, const char* caller,
                          ArkamfSolver** solver);

/* Refuses a matrix of another kind or size than the solver was made for. */
int arkamf_solver_accepts(const ArkamfSolver* solver, ArkamfLog* log,
                          SUNMatrix A);

void arkamf_solver_set_hook(ArkamfSolver* solver, ArkamfHook hook);

/* SUNLinSolSetup and SUNLinSolSolve. They return SUNDIALS' codes. */
int arkamf_solver_setup(ArkamfSolver* solver, SUNMatrix A);
int arkamf_solver_solve(ArkamfSolver* solver, N_Vector x, N_Vector b,
                        double tol);

/* arkamf_precondition, with the solver's corrections. Returns SUNDIALS' codes.
 */
int arkamf_solver_precondition(ArkamfSolver* solver, N_Vector x, N_Vector b,
                               bool symmetric);

/* The rest is for the files of this folder. */

/* The system of the last setup, without vectors. */
static inline ArkamfSystem arkamf_solver_system(const ArkamfSolver* solver) {
  return (ArkamfSystem){
      .op = solver->op, .alpha = solver->alpha, .gamma = solver->gamma};
}

/* arkamf_converge, with the solver's workspace and limit. */
int arkamf_solver_converge(ArkamfSolver* solver, ArkamfSystem* system,
                           bool guessed, double target);

/* Solves for an integrator, whose hook fills in *stage. x is system->x's
 * vector. */
int arkamf_solve_stage(ArkamfSolver* solver, ArkamfSystem* system, N_Vector x,
                       ArkamfStage* stage);

/* Keeps the operator's message, logs it as it deserves, and gives a code that
 * every integrator knows: those that they do not know count as success. */
int arkamf_solver_conclude(ArkamfSolver* solver, int status, bool final);

#endif
