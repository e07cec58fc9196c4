/* The solver: a matrix in, then a request in and a report out for each solve.
 * It knows of no integrator. Its messages are left in the operator's log. */

#ifndef ARKAMF_SOLVER_SOLVER_H
#define ARKAMF_SOLVER_SOLVER_H

#include "discover/discover.h"
#include "solver/history.h"
#include "solver/ladder.h"
#include "totals/totals.h"

/* Starts zeroed. */
typedef struct {
  /* The system of the last setup, D^-1 A. From a band, dense or sparse matrix,
   * L is I - D^-1 A and both numbers are 1. */
  ArkamfOperator* op;
  double alpha, gamma;
  bool is_set_up;
  /* op is one of these: that of the split matrix, if there is one and it can be
   * used as it is; or else the one that discovery fills. */
  ArkamfOperator *split, *own;
  ArkamfDiscovery* discovery;

  double* work;
  double* b_copy; /* for solves in place, and for scaled rows */
  ArkamfWorkspace workspace;
  ArkamfLadder ladder;
  ArkamfHistory history;
  ArkamfTotals* totals;
} ArkamfSolver;

/* Makes it a solver for vectors like y and matrices like A. */
int arkamf_solver_open(ArkamfSolver* solver, ArkamfLog* log, N_Vector y,
                       SUNMatrix A);
void arkamf_solver_close(ArkamfSolver* solver);

/* Refuses a matrix of another kind or size than the solver was made for. */
int arkamf_solver_accepts(const ArkamfSolver* solver, ArkamfLog* log,
                          SUNMatrix A);

/* Takes the matrix, and factors what the next solve will begin with. */
int arkamf_solver_setup(ArkamfSolver* solver, SUNMatrix A,
                        const ArkamfMass* mass, const ArkamfMethod* method);

/* D, or NULL if it is I. A request's weights, target and norm are those of the
 * residual with scaled rows. */
const ArkamfRowScales* arkamf_solver_scales(const ArkamfSolver* solver);

/* The operator that the program's matrix fills. */
static inline ArkamfOperator* arkamf_solver_source(const ArkamfSolver* solver) {
  return solver->split ? solver->split : solver->own;
}

/* For messages: gamma, or 0 for a band, dense or sparse matrix, which hides it.
 */
static inline double arkamf_solver_known_gamma(const ArkamfSolver* solver) {
  return solver->op->origin == ARKAMF_FROM_MATRIX ? 0 : solver->gamma;
}

/* Drops the earlier solutions and the ladder's lessons. */
void arkamf_solver_forget(ArkamfSolver* solver);

/* That, and what is known of the totals that L keeps: for a new run. */
void arkamf_solver_reset(ArkamfSolver* solver);

/* A program may set a part between two setups, and the next solve must use it.
 * With a mass matrix the solver works on its own copy of the parts, which this
 * brings up to date. The next two functions call it. */
int arkamf_solver_follow(ArkamfSolver* solver);

/* The system of the last setup, with a vector to work in. */
int arkamf_solver_system(ArkamfSolver* solver, ArkamfSystem* system);

/* The same with the request's vectors. */
int arkamf_solver_bind(ArkamfSolver* solver, const ArkamfRequest* request,
                       ArkamfSystem* system);

/* Sets the report's effort and exact. Solves with a lone factor are no sweeps.
 */
void arkamf_solver_sum_up(const ArkamfSolver* solver,
                          const ArkamfSystem* system, int status,
                          ArkamfReport* report);

/* Whether a number of corrections gives a result that is not exact. It does
 * not with one part, nor with a split that discovery has found unfit for it. */
bool arkamf_solver_approximates(const ArkamfSolver* solver);

/* Without the parts of a split matrix, which counts them itself. */
size_t arkamf_solver_bytes(const ArkamfSolver* solver);

#endif
