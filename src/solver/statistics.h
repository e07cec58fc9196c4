/* Counts of what a solver has done. */

#ifndef ARKAMF_SOLVER_STATISTICS_H
#define ARKAMF_SOLVER_STATISTICS_H

#include "solver/system.h"

enum { ARKAMF_COUNTS = ARKAMF_COUNT_MOST_SWEEPS + 1, ARKAMF_BINS = 7 };

typedef struct {
  long counts[ARKAMF_COUNTS];
  long guarded_cycles;
  long failures_logged;
  /* Bin j has the solves of up to 2^(j + 1) sweeps; the last has all others. */
  long solves_in_bin[ARKAMF_BINS], sweeps_in_bin[ARKAMF_BINS];
} ArkamfStatistics;

/* Adds a solve that has ended. It was exact if it has no sweeps and no failure.
 */
void arkamf_count_solve(ArkamfStatistics* statistics,
                        const ArkamfSystem* system, bool failed);

void arkamf_print_statistics(const ArkamfStatistics* statistics, FILE* file);

#endif
