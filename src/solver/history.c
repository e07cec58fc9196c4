#include "solver/history.h"

enum {
  /* A guess costs about two sweeps, and at least one sweep follows it. */
  WORTH_GUESSING = 5,
  /* After so many easy solves, one goes without, to see if it is still hard. */
  EASY_SWEEPS = 2,
  EASY_SOLVES = 40
};

/* Normal equations resolve no more than this fraction of a squared norm. */
#define INDEPENDENT 1e-13

/* Minimizes |b - sum c_j image_j| by elimination, leaving out each image that
 * depends on those before it. Row j of gram has the products of image j with
 * the images from j on, and last with b. */
static void least_squares(double gram[ARKAMF_BASIS][ARKAMF_BASIS + 1],
                          double c[ARKAMF_BASIS]) {
  double least[ARKAMF_BASIS];
  for (int k = 0; k < ARKAMF_BASIS; k++) least[k] = INDEPENDENT * gram[k][k];
  for (int k = 0; k < ARKAMF_BASIS; k++)
    for (int i = k + 1; i < ARKAMF_BASIS && gram[k][k] > least[k]; i++)
      for (int j = i; j <= ARKAMF_BASIS; j++)
        gram[i][j] -= gram[k][i] / gram[k][k] * gram[k][j];
  for (int k = ARKAMF_BASIS - 1; k >= 0; k--) {
    double rest = gram[k][ARKAMF_BASIS];
    for (int j = k + 1; j < ARKAMF_BASIS; j++) rest -= gram[k][j] * c[j];
    c[k] = gram[k][k] > least[k] ? rest / gram[k][k] : 0;
  }
}

/* For a new gamma alone, the image moves along its difference from the
 * solution. */
static int update_image(ArkamfHistory* history, const ArkamfSystem* system,
                        int at) {
  const double old = history->gamma[at];
  const double* solution = history->solution[at];
  double* image = history->image[at];
  if (old == 0)
    ARKAMF_TRY(arkamf_operator_apply(
        system->op, (ArkamfSum){NULL, 1, -system->gamma}, solution, image));
  else if (old != system->gamma)
    arkamf_combine(&system->op->space, 1 - system->gamma / old, solution,
                   system->gamma / old, image, image);
  history->gamma[at] = system->gamma;
  return ARKAMF_SUCCESS;
}

bool arkamf_history_can_guess(const ArkamfHistory* history) {
  return history->count > 0 && history->easy_solves < EASY_SOLVES;
}

int arkamf_history_guess(ArkamfHistory* history, const ArkamfSystem* system) {
  for (int at = 0; at < ARKAMF_BASIS; at++)
    if (history->revision != system->op->space.revision) history->gamma[at] = 0;
  history->revision = system->op->space.revision;
  const double* solutions[ARKAMF_BASIS];
  const double* images[ARKAMF_BASIS];
  for (int age = 0; age < ARKAMF_BASIS; age++) {
    /* The newest fills places that are still empty. */
    const int back = age < history->count ? age : 0;
    const int at = (history->newest + ARKAMF_BASIS - back) % ARKAMF_BASIS;
    ARKAMF_TRY(update_image(history, system, at));
    solutions[age] = history->solution[at];
    images[age] = history->image[at];
  }
  double gram[ARKAMF_BASIS][ARKAMF_BASIS + 1];
  double c[ARKAMF_BASIS];
  arkamf_gram(&system->op->space, system->weights, images, system->b, gram);
  least_squares(gram, c);
  for (int age = 0; age < ARKAMF_BASIS; age++) c[age] /= system->alpha;
  arkamf_mix(&system->op->space, c, solutions, system->x);
  return ARKAMF_SUCCESS;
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
  if (swept && effort->sweeps == 1)
    return ARKAMF_SUCCESS; /* x adds little that is new */
  ArkamfSpace* space = &system->op->space;
  const int at = (history->newest + 1) % ARKAMF_BASIS;
  ARKAMF_TRY(arkamf_space_vector(space, &history->solution[at]));
  ARKAMF_TRY(arkamf_space_vector(space, &history->image[at]));
  arkamf_combine(space, 1, system->x, 0, system->x, history->solution[at]);
  history->gamma[at] = 0;
  history->newest = at;
  history->count += history->count < ARKAMF_BASIS;
  return ARKAMF_SUCCESS;
}

void arkamf_history_forget(ArkamfHistory* history) {
  history->count = history->easy_solves = 0;
}

size_t arkamf_history_vectors(const ArkamfHistory* history) {
  return arkamf_count_vectors(history->solution, ARKAMF_BASIS) +
         arkamf_count_vectors(history->image, ARKAMF_BASIS);
}

void arkamf_history_release(ArkamfHistory* history) {
  for (int at = 0; at < ARKAMF_BASIS; at++) {
    free(history->solution[at]);
    free(history->image[at]);
  }
}
