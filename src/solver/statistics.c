#include "solver/statistics.h"

#include "solver/route.h"

void arkamf_count_solve(ArkamfStatistics* statistics,
                        const ArkamfReport* report, bool failed) {
  long* counts = statistics->counts;
  const ArkamfEffort* effort = &report->effort;
  counts[ARKAMF_COUNT_SOLVES]++;
  statistics->solves_by[report->route] += !failed;
  counts[ARKAMF_COUNT_COARSE_SOLVES] += effort->coarse_cycles > 0;
  counts[ARKAMF_COUNT_COARSE_CYCLES] += effort->coarse_cycles;
  counts[ARKAMF_COUNT_KLU_SOLVES] += report->route == ARKAMF_BY_KLU;
  counts[ARKAMF_COUNT_FAILED_SOLVES] += failed;
  counts[ARKAMF_COUNT_EXACT_SOLVES] += report->exact;
  if (effort->sweeps == 0) return;
  counts[ARKAMF_COUNT_SWEEPS] += effort->sweeps;
  counts[ARKAMF_COUNT_SHIFTED_SWEEPS] += effort->shifted_sweeps;
  counts[ARKAMF_COUNT_CYCLES] += effort->cycles;
  if (effort->sweeps > counts[ARKAMF_COUNT_MOST_SWEEPS])
    counts[ARKAMF_COUNT_MOST_SWEEPS] = effort->sweeps;
  statistics->guarded_cycles += effort->guarded_cycles;
  int bin = 0;
  while (bin < ARKAMF_BINS - 1 && effort->sweeps > 2 << bin) bin++;
  statistics->solves_in_bin[bin]++;
  statistics->sweeps_in_bin[bin] += effort->sweeps;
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
  if (statistics->uncounted_calls > 0)
    (void)fprintf(file, "Slopes:   %ld calls of fi, beyond ARKStep's count\n",
                  statistics->uncounted_calls);
  (void)fprintf(file, "Sweeps:   %ld (%ld of them shifted)\n", sweeps,
                counts[ARKAMF_COUNT_SHIFTED_SWEEPS]);
  if (sweeps == 0) return;
  (void)fprintf(file, "Cycles:   %ld shifted (%ld guarded), %ld coarse\n",
                counts[ARKAMF_COUNT_CYCLES], statistics->guarded_cycles,
                counts[ARKAMF_COUNT_COARSE_CYCLES]);
  (void)fprintf(file, "A solve:  %.2f sweeps on average, %ld at most\n",
                (double)sweeps / (double)(counts[ARKAMF_COUNT_SOLVES] - exact),
                counts[ARKAMF_COUNT_MOST_SWEEPS]);
  print_bins(statistics, file);
}

void arkamf_print_routes(const ArkamfStatistics* statistics,
                         const ArkamfLadder* ladder, FILE* file) {
  static const char* const rules[ARKAMF_ROUTES] = {
      [ARKAMF_BY_CYCLES] = "plain corrections were slow",
      [ARKAMF_BY_GUARDED_CYCLES] = "a cycle gained less than a digit",
      [ARKAMF_BY_GUARDED_SWEEPS] = "guarded cycles stalled"};
  for (int id = 0; id < ARKAMF_ROUTES; id++) {
    const long solves = statistics->solves_by[id];
    if (solves == 0) continue;
    const char* why = ladder->why[id][0] ? ladder->why[id] : rules[id];
    (void)fprintf(file, "Route:    %s ended %ld solve%s%s%s\n",
                  arkamf_route((ArkamfRouteId)id)->name, solves,
                  solves == 1 ? "" : "s", why ? ", as " : "", why ? why : "");
  }
}
