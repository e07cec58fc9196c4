#include "solver/history.h"

#include <string.h>

enum {
  /* A guess costs about two sweeps, and at least one sweep follows it. */
  WORTH_GUESSING = 5,
  /* After so many easy solves, one goes without, to see if it is still hard. */
  EASY_SWEEPS = 2,
  EASY_SOLVES = 40
};

bool arkamf_history_can_guess(const ArkamfHistory* history) {
  return history->basis.count > 0 && history->easy_solves < EASY_SOLVES;
}

int arkamf_history_guess(ArkamfHistory* history, const ArkamfSystem* system,
                         const ArkamfSymmetry* symmetry) {
  ArkamfBasis* basis = &history->basis;
  if (history->is_symmetric != (symmetry != NULL)) {
    history->is_symmetric = symmetry != NULL;
    if (basis->count > ARKAMF_BASIS) basis->count = ARKAMF_BASIS;
    history->images = (ArkamfImages){0};
    history->energies.missing = ARKAMF_MOST_SOLUTIONS;
  }
  return symmetry ? arkamf_guess_by_energy(basis, &history->energies, system,
                                           symmetry)
                  : arkamf_guess_by_residual(basis, &history->images, system);
}

/* Moves the vector number `last` to the front. */
static void rotate(double** vectors, int last) {
  double* moved = vectors[last];
  for (int j = last; j > 0; j--) vectors[j] = vectors[j - 1];
  vectors[0] = moved;
}

/* Makes room for a solution in front, in place of the oldest if need be. */
static void make_room(ArkamfHistory* history) {
  ArkamfBasis* basis = &history->basis;
  basis->count += basis->count < (history->is_symmetric ? ARKAMF_MOST_SOLUTIONS
                                                        : ARKAMF_BASIS);
  rotate(basis->vectors, basis->count - 1);
  if (history->is_symmetric) {
    arkamf_energies_shift(&history->energies);
    return;
  }
  double* gamma = history->images.gamma;
  rotate(basis->vectors + ARKAMF_BASIS, basis->count - 1);
  memmove(gamma + 1, gamma, (ARKAMF_BASIS - 1) * sizeof *gamma);
  gamma[0] = 0;
}

int arkamf_history_add(ArkamfHistory* history, const ArkamfSystem* system,
                       bool guessed) {
  const ArkamfEffort* effort = &system->effort;
  const bool swept = effort->coarse_cycles == 0;
  if (!guessed && swept && effort->sweeps < WORTH_GUESSING) {
    arkamf_history_forget(history);
    return ARKAMF_SUCCESS;
  }
  history->easy_solves =
      swept && effort->sweeps <= EASY_SWEEPS ? history->easy_solves + 1 : 0;
  if (swept && effort->sweeps <= 1)
    return ARKAMF_SUCCESS; /* x adds little that is new */
  ArkamfSpace* space = &system->op->space;
  double** newest = &history->basis.vectors[0];
  make_room(history);
  const int status = arkamf_space_vector(space, newest);
  if (status == ARKAMF_SUCCESS)
    arkamf_combine(space, 1, system->x, 0, system->x, *newest);
  else
    arkamf_history_forget(history);
  return status;
}

void arkamf_history_forget(ArkamfHistory* history) {
  history->basis.count = history->easy_solves = 0;
  history->is_symmetric = false;
}

size_t arkamf_history_vectors(const ArkamfHistory* history) {
  return arkamf_count_vectors(history->basis.vectors, ARKAMF_MOST_SOLUTIONS);
}

void arkamf_history_release(ArkamfHistory* history) {
  for (int j = 0; j < ARKAMF_MOST_SOLUTIONS; j++)
    free(history->basis.vectors[j]);
}
