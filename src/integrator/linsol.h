/* The content of the SUNLinearSolver. */

#ifndef ARKAMF_INTEGRATOR_LINSOL_H
#define ARKAMF_INTEGRATOR_LINSOL_H

#include "integrator/lone.h"
#include "integrator/roster.h"
#include "solver/statistics.h"

/* A list of the preconditioners that were lent to Krylov solvers. Those keep
 * pointers to them, so they stay until the content is freed. */
typedef struct ArkamfLoan ArkamfLoan;
struct ArkamfLoan {
  ArkamfLoan* next;
};

typedef struct {
  /* One for the SUNLinearSolver, one for each live integrator that it
   * preconditions, and one for each SUNNonlinSol_AMF. */
  int references;
  ArkamfLog log;
  ArkamfOptions options;
  ArkamfSolver solver;
  ArkamfRoster roster;
  ArkamfTenancy tenancy;
  ArkamfLoan* loans;
  ArkamfLone lone;

  /* As set for the next solve. */
  N_Vector residual_weights, error_weights;
  bool zero_guess;
  /* The failure of a solve that SUNNonlinSol_AMF made past ARKODE. The next
   * SUNLinSolSolve only returns it, so that ARKODE counts it. */
  int untold_failure;

  ArkamfStatistics statistics;
  ArkamfReport last_report;
  int attach_status; /* of the last attach, which ARKODE does not pass on */
  int last_flag, failures_logged;
  bool warned_of_fall;
} ArkamfLinsol;

/* The content of S, or NULL if S is NULL or another kind of solver. */
ArkamfLinsol* arkamf_linsol(SUNLinearSolver S);

/* The same, but reports that the public function `caller` needs one. */
int arkamf_linsol_require(SUNLinearSolver S, const char* caller,
                          ArkamfLinsol** linsol);

/* Drops one reference. */
void arkamf_linsol_release(ArkamfLinsol* linsol);

/* These return codes that every integrator knows: any other would count as
 * success. */

/* SUNLinSolSetup. With `final`, a failure is logged as an error. */
int arkamf_linsol_setup(ArkamfLinsol* linsol, SUNMatrix A,
                        const ArkamfMass* mass, bool final);

/* SUNLinSolSolve for a stage of ARKStep that has not come through ARKODE's
 * interface. The attachment has had an earlier solve of this run that did. */
int arkamf_linsol_solve_for(ArkamfLinsol* linsol, ArkamfAttachment* attachment,
                            const ArkamfQuotient* quotient, N_Vector x,
                            N_Vector b);

/* An integrator clones vectors as it takes a solver, and some kinds of vector
 * do that on all ranks together. So the ranks agree on success first, once they
 * have their subdomains.
 */
int arkamf_linsol_agree_to_attach(ArkamfLinsol* linsol, int status);

/* Keeps the operator's message, with gamma unless that is 0, and logs it as it
 * deserves. */
int arkamf_linsol_conclude(ArkamfLinsol* linsol, int status, bool final,
                           double gamma);

/* That, after counting the solve. */
int arkamf_linsol_record(ArkamfLinsol* linsol, const ArkamfReport* report,
                         int status, bool final, double gamma);

/* Sets the request's method, and its arrays from vectors, which it checks.
 * weights may be NULL. */
int arkamf_linsol_request(ArkamfLinsol* linsol, N_Vector x, N_Vector b,
                          N_Vector weights, ArkamfRequest* request);

#endif
