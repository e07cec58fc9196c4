/* The route of plain corrections, as in the paper.
 *
 * Input:  b; and x, unless the solve starts from zero.
 * Output: x after one more correction, and its residual.
 *
 * With the product P of the factors, the "factored solve" starts from zero, and
 * each correction improves on it:
 *
 *   x = P^-1 b / alpha,   x <- x + P^-1 (b - A x) / alpha.
 *
 * On smooth data the factored solve and one correction meet the target. */

#include "solver/route.h"

/* Unless a sweep cuts the residual by this much, shifted sweeps do better than
 * a correction. */
#define GOOD_RATIO 0.1

/* After the factored solve: ends if that was enough, leaves the next sweep to
 * the cycles if it was poor, and else corrects. To tell these apart takes a
 * pass for the residual alone. That pass is saved if the last solve needed a
 * correction: the residual is then measured inside the correction's own pass.
 */
static int follow_factored_solve(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  bool* corrects = &progress->workspace->expects_correction;
  if (*corrects) {
    ARKAMF_TRY(arkamf_correct_above(system, ARKAMF_PLAIN, progress->target,
                                    &progress->norm));
    progress->standing = ARKAMF_AT_NORM;
    *corrects = progress->norm > progress->target;
    if (!*corrects) return ARKAMF_SUCCESS;
    progress->before = progress->norm;
  } else {
    ARKAMF_TRY(arkamf_measure(progress));
    if (arkamf_is_solved(progress)) return ARKAMF_SUCCESS;
    progress->before = arkamf_norm(system, system->b);
    if (progress->norm > GOOD_RATIO * progress->before) return ARKAMF_SUCCESS;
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
    if (progress->may_skip_correction && arkamf_may_sweep(progress))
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
