/* Plain corrections, as in the paper. On smooth data two sweeps do it all. */

#include "solver/route.h"

/* A first correction pays while sweeps cut the residual by this much. */
#define GOOD_RATIO 0.1

/* The factored solve may be enough, or so poor that the next sweep should be a
 * shifted one. To see that takes a residual in a pass of its own, which is
 * spared while the last solve has shown a correction to be the thing to do. */
static int follow_factored_solve(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  bool* corrects = &progress->workspace->expects_correction;
  if (*corrects) {
    ARKAMF_TRY(arkamf_correct_above(system, ARKAMF_PLAIN,
                                    progress->target_at_once, &progress->norm));
    progress->standing = ARKAMF_AT_NORM;
    *corrects = progress->norm > progress->target_at_once;
    if (!*corrects) return ARKAMF_SUCCESS;
    progress->before = progress->norm;
  } else {
    ARKAMF_TRY(arkamf_measure(progress));
    if (progress->norm <= progress->target_at_once) return ARKAMF_SUCCESS;
    if (!arkamf_is_solved(progress)) {
      progress->before = arkamf_norm(system, system->b);
      if (progress->norm > GOOD_RATIO * progress->before) return ARKAMF_SUCCESS;
    }
    progress->before = progress->norm;
    ARKAMF_TRY(arkamf_correct_from_work(system, ARKAMF_PLAIN));
  }
  ARKAMF_TRY(arkamf_measure(progress));
  *corrects = arkamf_is_solved(progress) ||
              progress->norm <= GOOD_RATIO * progress->before;
  return ARKAMF_SUCCESS;
}

static int step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  if (progress->standing == ARKAMF_AT_ZERO) {
    ARKAMF_TRY(arkamf_factored_solve(system, ARKAMF_PLAIN));
    progress->standing = ARKAMF_AT_GUESS;
    if (progress->target_at_once > 0 && arkamf_may_sweep(progress))
      return follow_factored_solve(progress);
  }
  if (progress->standing == ARKAMF_AT_RESIDUAL) {
    progress->before = progress->norm;
    ARKAMF_TRY(arkamf_correct_from_work(system, ARKAMF_PLAIN));
  } else if (arkamf_may_sweep(progress)) {
    ARKAMF_TRY(
        arkamf_correct_above(system, ARKAMF_PLAIN, -1, &progress->before));
  }
  return arkamf_measure(progress);
}

const ArkamfRoute arkamf_route_corrections = {"plain corrections",
                                              ARKAMF_ROUTE_CORRECTIONS, step};
