/* A first guess from earlier solves. The right-hand sides of nearby stages lie
 * close to a space of few dimensions, so the best combination of earlier
 * solutions is nearer than zero by orders of magnitude. guesses.h has the two
 * meanings of "best". */

#ifndef ARKAMF_SOLVER_HISTORY_H
#define ARKAMF_SOLVER_HISTORY_H

#include "solver/guesses.h"

/* Starts zeroed; vectors are allocated as they are first needed. */
typedef struct {
  ArkamfBasis basis;
  bool is_symmetric; /* which of the two guesses the basis is laid out for */
  ArkamfImages images;
  ArkamfEnergies energies;
  int easy_solves; /* in a row */
} ArkamfHistory;

/* Whether there are earlier solutions, and solves are hard enough for them. */
bool arkamf_history_can_guess(const ArkamfHistory* history);

/* If so, this sets x, and may use work. symmetry is NULL if there is none. */
int arkamf_history_guess(ArkamfHistory* history, const ArkamfSystem* system,
                         const ArkamfSymmetry* symmetry);

/* After a solve that has converged: keeps x, if solves are hard enough. */
int arkamf_history_add(ArkamfHistory* history, const ArkamfSystem* system,
                       bool guessed);

/* For a new run, or another operator. */
void arkamf_history_forget(ArkamfHistory* history);

size_t arkamf_history_vectors(const ArkamfHistory* history);

void arkamf_history_release(ArkamfHistory* history);

#endif
