/* A first guess from earlier solves. The right-hand sides of nearby stages lie
 * close to a space of few dimensions, so the best combination of a few earlier
 * solutions leaves a residual that is smaller by orders of magnitude. */

#ifndef ARKAMF_SOLVER_HISTORY_H
#define ARKAMF_SOLVER_HISTORY_H

#include "solver/system.h"

/* Starts zeroed; vectors are allocated as they are first needed. */
typedef struct {
  double* solution[ARKAMF_BASIS];
  /* (I - gamma L) solution, for L at a revision. A gamma of 0: none yet. */
  double* image[ARKAMF_BASIS];
  double gamma[ARKAMF_BASIS];
  unsigned long revision;
  int count, newest;
  int easy_solves; /* in a row */
} ArkamfHistory;

/* Whether there are earlier solutions, and solves are hard enough for them. */
bool arkamf_history_can_guess(const ArkamfHistory* history);

/* If so, this sets x. */
int arkamf_history_guess(ArkamfHistory* history, const ArkamfSystem* system);

/* After a solve that has converged: keeps x, if solves are hard enough. */
int arkamf_history_add(ArkamfHistory* history, const ArkamfSystem* system,
                       bool guessed);

/* For a new run, or another operator. */
void arkamf_history_forget(ArkamfHistory* history);

size_t arkamf_history_vectors(const ArkamfHistory* history);

void arkamf_history_release(ArkamfHistory* history);

#endif
