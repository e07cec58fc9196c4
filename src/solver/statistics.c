#include "solver/statistics.h"

void arkamf_count_solve(ArkamfStatistics* statistics,
                        const ArkamfSystem* system, bool failed) {
  long* counts = statistics->counts;
  counts[ARKAMF_COUNT_SOLVES]++;
  counts[ARKAMF_COUNT_FAILED_SOLVES] += failed;
  counts[ARKAMF_COUNT_EXACT_SOLVES] += !failed && system->effort.sweeps == 0;
  if (system->effort.sweeps == 0) return;
  counts[ARKAMF_COUNT_SWEEPS] += system->effort.sweeps;
  counts[ARKAMF_COUNT_SHIFTED_SWEEPS] += system->effort.shifted_sweeps;
  counts[ARKAMF_COUNT_CYCLES] += system->effort.cycles;
  if (system->effort.sweeps > counts[ARKAMF_COUNT_MOST_SWEEPS])
    counts[ARKAMF_COUNT_MOST_SWEEPS] = system->effort.sweeps;
  statistics->guarded_cycles += system->effort.guarded_cycles;
  int bin = 0;
  while (bin < ARKAMF_BINS - 1 && system->effort.sweeps > 2 << bin) bin++;
  statistics->solves_in_bin[bin]++;
  statistics->sweeps_in_bin[bin] += system->effort.sweeps;
}

static void print_bins(const ArkamfStatistics* statistics, FILE* file) {
  (void)fputs("Sweeps a solve      solves      sweeps\n", file);
  for (int bin = 0; bin < ARKAMF_BINS; bin++) {
    if (statistics->solves_in_bin[bin] == 0) continue;
    const int least = bin ? (1 << bin) + 1 : 1;
    if (bin < ARKAMF_BINS - 1)
      (void)fprintf(file, "  %3d to %-5d", least, 2 << bin);
    else
      (void)fprintf(file, "  %3d or more ", least);
    (void)fprintf(file, "%12ld%12ld\n", statistics->solves_in_bin[bin],
                  statistics->sweeps_in_bin[bin]);
  }
}

void arkamf_print_statistics(const ArkamfStatistics* statistics, FILE* file) {
  const long* counts = statistics->counts;
  const long sweeps = counts[ARKAMF_COUNT_SWEEPS];
  const long exact = counts[ARKAMF_COUNT_EXACT_SOLVES];
  (void)fprintf(file, "Setups:   %ld\nSolves:   %ld (%ld exact, %ld failed)\n",
                counts[ARKAMF_COUNT_SETUPS], counts[ARKAMF_COUNT_SOLVES], exact,
                counts[ARKAMF_COUNT_FAILED_SOLVES]);
  (void)fprintf(file, "Sweeps:   %ld (%ld plain, %ld shifted)\n", sweeps,
                sweeps - counts[ARKAMF_COUNT_SHIFTED_SWEEPS],
                counts[ARKAMF_COUNT_SHIFTED_SWEEPS]);
  if (sweeps == 0) return;
  (void)fprintf(file, "Cycles:   %ld (%ld guarded)\n",
                counts[ARKAMF_COUNT_CYCLES], statistics->guarded_cycles);
  (void)fprintf(file, "A solve:  %.2f sweeps on average, %ld at most\n",
                (double)sweeps / (double)(counts[ARKAMF_COUNT_SOLVES] - exact),
                counts[ARKAMF_COUNT_MOST_SWEEPS]);
  print_bins(statistics, file);
}
