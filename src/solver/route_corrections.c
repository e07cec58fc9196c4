/* Plain corrections, as in the paper. On smooth data two sweeps do it all. */

#include "solver/route.h"

static int step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  if (progress->standing == ARKAMF_AT_ZERO) {
    ARKAMF_TRY(arkamf_factored_solve(system, ARKAMF_PLAIN));
    progress->standing = ARKAMF_AT_GUESS;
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
