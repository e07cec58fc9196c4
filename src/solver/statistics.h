/* Counts of what a solver has done. */

#ifndef ARKAMF_SOLVER_STATISTICS_H
#define ARKAMF_SOLVER_STATISTICS_H

#include "solver/ladder.h"

enum { ARKAMF_COUNTS = ARKAMF_COUNT_KLU_SOLVES + 1, ARKAMF_BINS = 7 };

typedef struct {
  long counts[ARKAMF_COUNTS];
  long guarded_cycles;
  /* Of fi by SUNNonlinSol_AMF, which ARKStep does not see. */
  long uncounted_calls;
  long solves_by[ARKAMF_ROUTES]; /* the route that ended them */
  /* Bin j has the solves of up to 2^(j + 1) sweeps; the last has all others. */
  long solves_in_bin[ARKAMF_BINS], sweeps_in_bin[ARKAMF_BINS];
} ArkamfStatistics;

/* Adds a solve that has ended. */
void arkamf_count_solve(ArkamfStatistics* statistics,
                        const ArkamfReport* report, bool failed);

void arkamf_print_statistics(const ArkamfStatistics* statistics, FILE* file);

/* A line for each route that has ended a solve, with the reason for it. */
void arkamf_print_routes(const ArkamfStatistics* statistics,
                         const ArkamfLadder* ladder, FILE* file);

#endif
