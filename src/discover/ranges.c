#include "discover/ranges.h"

#include <math.h>

#include "discover/dimensions.h"

/* Smaller candidates would span too little of their species to be of use. But
 * a few species are always thought possible. */
enum { FEWEST_MEMBERS = 32, ALWAYS_POSSIBLE = 4 };

static const ArkamfInterval empty = {INFINITY, -INFINITY};

static void widen(ArkamfInterval* range, ArkamfInterval by) {
  range->low = by.low < range->low ? by.low : range->low;
  range->high = by.high > range->high ? by.high : range->high;
}

static bool is_candidate(size_t species, size_t size) {
  return size % species == 0 &&
         (species <= ALWAYS_POSSIBLE || size / species >= FEWEST_MEMBERS);
}

/* The least common multiple of the candidates. Each of their species is a union
 * of this many cells, so one pass over y serves them all. */
static size_t count_cells(size_t size) {
  size_t cells = 1;
  for (size_t species = 2; species <= ARKAMF_FOUND_SPECIES; species++) {
    const size_t before = cells;
    while (is_candidate(species, size) && cells % species) cells += before;
  }
  return cells;
}

static ArkamfInterval span_of(const double* y, size_t first, size_t end,
                              size_t stride) {
  ArkamfInterval range = empty;
  for (size_t j = first; j < end; j += stride)
    widen(&range, (ArkamfInterval){y[j], y[j]});
  return range;
}

/* Unknown j belongs to cell[j / run % cells]. */
static void scan(const ArkamfProbe* probe, size_t cells, size_t run,
                 ArkamfInterval* cell) {
  /* So many values of each interleaved cell stay in the cache together. */
  const size_t stretch = run == 1 ? 64 * cells : run * cells;
  for (size_t c = 0; c < cells; c++) cell[c] = empty;
  for (size_t first = 0; first < probe->size; first += stretch)
    for (size_t c = 0; c < cells; c++) {
      const size_t begin = first + c * run;
      widen(&cell[c],
            run == 1 ? span_of(probe->y, begin,
                               arkamf_min(first + stretch, probe->size), cells)
                     : span_of(probe->y, begin,
                               arkamf_min(begin + run, probe->size), 1));
    }
}

/* Turns the range of each cell into the intersection over its candidates. */
static void join_cells(size_t size, size_t cells, bool blocked,
                       ArkamfInterval* cell) {
  enum { MOST = ARKAMF_FOUND_SPECIES };
  ArkamfInterval range[MOST * (MOST + 1) / 2];
  for (int pass = 0; pass < 2; pass++) {
    ArkamfInterval* next = range;
    for (size_t species = 1; species <= MOST; species++) {
      if (!is_candidate(species, size)) continue;
      const size_t members = cells / species;
      for (size_t s = 0; s < species; s++, next++) {
        if (pass == 0) *next = empty;
        for (size_t k = 0; k < members; k++) {
          ArkamfInterval* own =
              &cell[blocked ? s * members + k : k * species + s];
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
  const size_t cells = grid ? grid->species : count_cells(probe->size);
  ArkamfInterval* both = arkamf_allocate(probe->log, cells, 2 * sizeof *both);
  const int status =
      arkamf_agree(probe->space, both ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status != ARKAMF_SUCCESS) {
    free(both);
    return status;
  }
  const size_t run =
      grid && cells > 1 ? grid->species_stride : probe->size / cells;
  *ranges = (ArkamfRanges){cells, run, both, both + cells, empty};
  scan(probe, cells, arkamf_max(run, 1), ranges->blocked);
  for (size_t c = 0; c < cells; c++) {
    if (grid) pool(probe->space, &ranges->blocked[c]);
    widen(&ranges->whole, ranges->blocked[c]);
  }
  if (grid) {
    for (size_t c = 0; c < cells; c++) ranges->interleaved[c] = ranges->whole;
  } else {
    scan(probe, cells, 1, ranges->interleaved);
    join_cells(probe->size, cells, false, ranges->interleaved);
    join_cells(probe->size, cells, true, ranges->blocked);
  }
  return ARKAMF_SUCCESS;
}

void arkamf_ranges_release(ArkamfRanges* ranges) {
  free(ranges->interleaved);
}
