/* The range of values that each unknown's species spans in the state y.
 *
 * Where the species are not known, every divisor m of the vector's length
 * suggests m of them, interleaved or blocked. An unknown then gets the
 * intersection of the ranges of all the candidates that it belongs to. One of
 * those is its true species, so the answer can only be too narrow. */

#ifndef ARKAMF_DISCOVER_RANGES_H
#define ARKAMF_DISCOVER_RANGES_H

#include "discover/probe.h"

typedef struct {
  double low, high;
} ArkamfInterval;

/* Unknown j has the intersection of two ranges: interleaved[j % classes] and
 * blocked[j / run % classes]. */
typedef struct {
  size_t classes, run;
  ArkamfInterval *interleaved, *blocked;
  ArkamfInterval whole; /* of all unknowns */
} ArkamfRanges;

/* grid tells the species, or is NULL. All ranks call it, with a grid. */
int arkamf_ranges_find(const ArkamfProbe* probe, const ArkamfGrid* grid,
                       ArkamfRanges* ranges);

void arkamf_ranges_release(ArkamfRanges* ranges);

/* Stands at one unknown after another. Starts zeroed, at unknown 0. */
typedef struct {
  size_t residue, run_number, in_run;
} ArkamfRangeCursor;

static inline void arkamf_ranges_advance(const ArkamfRanges* ranges,
                                         ArkamfRangeCursor* at) {
  if (++at->residue == ranges->classes) at->residue = 0;
  if (++at->in_run < ranges->run) return;
  at->in_run = 0;
  if (++at->run_number == ranges->classes) at->run_number = 0;
}

static inline ArkamfInterval arkamf_intersect(ArkamfInterval a,
                                              ArkamfInterval b) {
  return (ArkamfInterval){a.low > b.low ? a.low : b.low,
                          a.high < b.high ? a.high : b.high};
}

static inline ArkamfInterval arkamf_range_at(const ArkamfRanges* ranges,
                                             const ArkamfRangeCursor* at) {
  return arkamf_intersect(ranges->interleaved[at->residue],
                          ranges->blocked[at->run_number]);
}

#endif
