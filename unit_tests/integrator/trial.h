/* Runs a script as it is and with KLU, and measures both against a tight run.
 */

#ifndef ARKAMF_TEST_TRIAL_H
#define ARKAMF_TEST_TRIAL_H

#include "run.h"
#include "support/capture.h"

typedef struct {
  int flag;     /* of the first call that failed, or 0 */
  double error; /* the largest in u, at the end */
  long fi_calls, sweeps;
  Capture printed;
} Attempt;

typedef struct {
  Attempt ours, klu;
  double distance; /* between the two */
} Trial;

void trial_run(const Script* script, SUNContext ctx, Trial* trial);

/* The error of the script with KLU alone, or INFINITY if it fails. */
double trial_klu_error(const Script* script, SUNContext ctx);

/* Requires that both runs succeed, and end within `distance` of each other.
 * Ours must print the warning, or nothing if that is NULL. */
void assert_like_klu(const Script* script, double distance, const char* warning,
                     SUNContext ctx);

#endif
