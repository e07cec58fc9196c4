/* Measures how much smaller the error of a solve is than its residual.
 *
 * Input:  x and its residual r at a pause in a solve, and x' and r' at its end.
 * Output: the factor by which later solves may exceed their targets.
 *
 * What sweeps leave of a stiff system lies in its stiff modes, where the error
 * is the residual divided by about the eigenvalue. To measure that, a solve now
 * and then pauses at a loose target, and then goes on to the strict one:
 *
 *   quotient = error / residual = |x' - x| / (|r| - |r'|).
 *
 * The solves in between stop where the quotient predicts a small error. */

#include "solver/slack.h"

#include <math.h>

/* The predicted error may be so many targets. A target leaves room for a
 * residual that is all error; this gives ARKODE's own bound for a stage. */
#define ALLOWED_ERROR 2.0
/* The factor of the first pause; and the largest, which bounds the error of a
 * solve that is unlike those before it. */
#define FIRST_PAUSE 16.0
#define MOST_SLACK 60.0
/* Stages differ, so a new quotient is taken to be at least this share of the
 * last. */
#define MEMORY 0.7
/* A prime above the stages of a step, so that each has its turn. */
enum { SOLVES_PER_MEASUREMENT = 11 };
/* A solve does two sweeps in any case. */
enum { HARD_SWEEPS = 3 };

double arkamf_slack_factor(const ArkamfSlack* slack, const ArkamfSystem* system,
                           bool* pauses) {
  *pauses = slack->was_hard && slack->solves_left == 0;
  if (slack->quotient == 0) return *pauses ? FIRST_PAUSE : 1;
  /* The eigenvalues shrink with gamma. */
  const double factor = ALLOWED_ERROR / slack->quotient *
                        fmin(fabs(system->gamma / slack->gamma), 1);
  return fmin(fmax(factor, *pauses ? FIRST_PAUSE : 1), MOST_SLACK);
}

int arkamf_slack_pause(ArkamfSlack* slack, const ArkamfProgress* progress) {
  const ArkamfSystem* system = progress->system;
  ARKAMF_TRY(arkamf_space_vector(&system->op->space, &slack->paused));
  arkamf_combine(&system->op->space, 1, system->x, 0, system->x, slack->paused);
  slack->paused_norm = progress->norm;
  return ARKAMF_SUCCESS;
}

void arkamf_slack_learn(ArkamfSlack* slack, const ArkamfProgress* progress,
                        bool paused) {
  const ArkamfSystem* system = progress->system;
  slack->was_hard = system->effort.sweeps >= HARD_SWEEPS;
  slack->solves_left -= slack->solves_left > 0;
  /* A smaller gain in the residual would not show the error. */
  if (!paused || !(progress->norm <= slack->paused_norm / 2)) return;
  arkamf_combine(&system->op->space, 1, system->x, -1, slack->paused,
                 slack->paused);
  const double quotient = arkamf_norm(system, slack->paused) /
                          (slack->paused_norm - progress->norm);
  slack->quotient = fmax(quotient, MEMORY * slack->quotient);
  slack->gamma = system->gamma;
  slack->solves_left = SOLVES_PER_MEASUREMENT - 1;
}

void arkamf_slack_forget(ArkamfSlack* slack) {
  slack->quotient = 0;
  slack->solves_left = 0;
  slack->was_hard = false;
}
