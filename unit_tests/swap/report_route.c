/* Stands in for SUNLinSolFree in a swapped program, to show what did the work.
 */

#include <arkamf/arkamf.h>

int report_and_free(SUNLinearSolver S);

int report_and_free(SUNLinearSolver S) {
  long solves = 0;
  long exact = 0;
  long failed = 0;
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SOLVES, &solves);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_EXACT_SOLVES, &exact);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_FAILED_SOLVES, &failed);
  const char* route = exact == 0        ? "sweeps"
                      : exact == solves ? "exact"
                                        : "mixed";
  printf("Route: %s\n", solves == 0 || failed > 0 ? "failed" : route);
  long sweeps = 0;
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SWEEPS, &sweeps);
  printf("Sweeps a solve: %.1f\n", (double)sweeps / (double)solves);
  SUNLinSol_AMFPrintSplit(S, stdout);

  return SUNLinSolFree(S);
}
