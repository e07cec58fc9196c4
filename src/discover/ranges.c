#include "discover/ranges.h"

#include <math.h>

#include "discover/dimensions.h"

/* A candidate species with fewer unknowns would span too little of its range to
 * be of use. But up to four species are thought possible on any grid. */
enum { FEWEST_MEMBERS = 32, ALWAYS_POSSIBLE = 4 };

/* So many values of each interleaved class stay in the cache together. */
enum { CACHED_VALUES = 64 };

static const ArkamfInterval empty = {INFINITY, -INFINITY};

static void widen(ArkamfInterval* range, ArkamfInterval by) {
  range->low = by.low < range->low ? by.low : range->low;
  range->high = by.high > range->high ? by.high : range->high;
}

static bool is_candidate(size_t species, size_t size) {
  return size % species == 0 &&
         (species <= ALWAYS_POSSIBLE || size / species >= FEWEST_MEMBERS);
}

/* The least common multiple of the candidate numbers of species. If the
 * unknowns are put into this many classes, every candidate species is a union
 * of classes. So one pass over y serves them all. */
static size_t count_classes(size_t size) {
  size_t classes = 1;
  for (size_t species = 2; species <= ARKAMF_FOUND_SPECIES; species++) {
    const size_t before = classes;
    while (is_candidate(species, size) && classes % species) classes += before;
  }
  return classes;
}

static ArkamfInterval span_of(const double* y, size_t first, size_t end,
                              size_t stride) {
  ArkamfInterval range = empty;
  for (size_t j = first; j < end; j += stride)
    widen(&range, (ArkamfInterval){y[j], y[j]});
  return range;
}

/* Unknown j belongs to class_range[j / run % classes]. */
static void scan(const ArkamfProbe* probe, size_t classes, size_t run,
                 ArkamfInterval* class_range) {
  const size_t stretch = run == 1 ? CACHED_VALUES * classes : run * classes;
  for (size_t c = 0; c < classes; c++) class_range[c] = empty;
  for (size_t first = 0; first < probe->size; first += stretch)
    for (size_t c = 0; c < classes; c++) {
      const size_t begin = first + c * run;
      widen(&class_range[c],
            run == 1
                ? span_of(probe->y, begin,
                          arkamf_min(first + stretch, probe->size), classes)
                : span_of(probe->y, begin, arkamf_min(begin + run, probe->size),
                          1));
    }
}

/* Replaces the range of each class by the intersection of those of all
 * candidate species that it belongs to. Pass 0 finds these, and pass 1
 * intersects them. */
static void join_classes(size_t size, size_t classes, bool blocked,
                         ArkamfInterval* class_range) {
  enum { MOST = ARKAMF_FOUND_SPECIES };
  ArkamfInterval range[MOST * (MOST + 1) / 2];
  for (int pass = 0; pass < 2; pass++) {
    ArkamfInterval* next = range;
    for (size_t species = 1; species <= MOST; species++) {
      if (!is_candidate(species, size)) continue;
      const size_t members = classes / species;
      for (size_t s = 0; s < species; s++, next++) {
        if (pass == 0) *next = empty;
        for (size_t k = 0; k < members; k++) {
          ArkamfInterval* own =
              &class_range[blocked ? s * members + k : k * species + s];
          if (pass == 0)
            widen(next, *own);
          else
            *own = species == 1 ? *next : arkamf_intersect(*own, *next);
        }
      }
    }
  }
}

static void pool(const ArkamfSpace* space, ArkamfInterval* range) {
  double ends[2] = {-range->low, range->high};
  arkamf_reduce_all(space, ARKAMF_REDUCE_MAX, ends, 2);
  *range = (ArkamfInterval){-ends[0], ends[1]};
}

int arkamf_ranges_find(const ArkamfProbe* probe, const ArkamfGrid* grid,
                       ArkamfRanges* ranges) {
  const size_t classes = grid ? grid->species : count_classes(probe->size);
  ArkamfInterval* both = arkamf_allocate(probe->log, classes, 2 * sizeof *both);
  const int status =
      arkamf_agree(probe->space, both ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status != ARKAMF_SUCCESS) {
    free(both);
    return status;
  }
  const size_t run =
      grid && classes > 1 ? grid->species_stride : probe->size / classes;
  *ranges = (ArkamfRanges){classes, run, both, both + classes, empty};
  scan(probe, classes, arkamf_max(run, 1), ranges->blocked);
  for (size_t c = 0; c < classes; c++) {
    if (grid) pool(probe->space, &ranges->blocked[c]);
    widen(&ranges->whole, ranges->blocked[c]);
  }
  if (grid) {
    for (size_t c = 0; c < classes; c++) ranges->interleaved[c] = ranges->whole;
  } else {
    scan(probe, classes, 1, ranges->interleaved);
    join_classes(probe->size, classes, false, ranges->interleaved);
    join_classes(probe->size, classes, true, ranges->blocked);
  }
  return ARKAMF_SUCCESS;
}

void arkamf_ranges_release(ArkamfRanges* ranges) {
  free(ranges->interleaved);
}
