/* One solver on one field: for solves alone, or for a run of ARKStep. */

#ifndef ARKAMF_TEST_TRIAL_H
#define ARKAMF_TEST_TRIAL_H

#include "field.h"
#include "support/capture.h"

typedef enum { BY_KLU, ONE_WORD, ATTACHED, FROM_FI, KINDS } Kind;

#define TRIAL_TOLERANCE 1e-5

typedef struct {
  Field* field;
  Kind kind;
  N_Vector y, b; /* b is random, and y starts between 1 and 2 */
  SUNMatrix A;
  SUNLinearSolver S;
  Capture said; /* by the library and SUNDIALS, in the last solve or run */
  long steps;
} Trial;

/* The matrix is I - gamma L. routes is for SUNLinSol_AMFSetRoutes, unless 0. */
Trial trial_create(Field* field, Kind kind, double gamma, int routes,
                   SUNContext ctx);
void trial_free(Trial* trial);

/* Sets up, and solves for y. Returns the first flag that is not 0. */
int trial_solve(Trial* trial, double tolerance);

/* Runs from y for one period of the source. With 0 fixed steps they adapt.
 * Returns ARKODE's flag. */
int trial_run(Trial* trial, int fixed_steps);

long trial_count(const Trial* trial, ARKAMFCount which);

/* The RMS of (y - truth) / (1 + |truth|). */
double trial_distance(const Trial* trial, const Trial* truth);

/* What SUNLinSol_AMFPrintSplit prints. It lasts until the next call with this
 * trial. */
const char* trial_split(Trial* trial);

#endif
