/* The inputs are L, its regions, and volumes V. The output is, for each basin,
 * how many independent c give w'L = 0, where w = c_s V on region s.
 *
 * A trial applies L to noise x on one region, and sums m_s = V'(L x) on each
 * region s. A c that is kept has c'm = 0. Its relative defect is |c'm| over the
 * 2-norm of all terms of that sum, and so does not depend on any units. We
 * start from all unit vectors c, and each trial eliminates at most one. Trials
 * on a region go on until one eliminates nothing. That last trial's sums are
 * kept for each part, and tell whether the parts keep what L keeps.
 *
 * If the entries are noisy, each c is also rounded to small fractions. Where L
 * keeps that to within its noise, fi is taken to keep it exactly: it is a pin.
 */

#include "totals/defects.h"

#include <math.h>
#include <string.h>

#include "totals/mixtures.h"

/* A part leaks if its defect is this many times that of L. Noise in the entries
 * gives both about the same, and rarely ratios as large as this. */
#define CLEARLY_ABOVE 30.0

/* The defect that noise explains, as a multiple of that in one entry. */
#define WITHIN_NOISE 3.0

/* A defect above this is no error of the elimination. */
#define MOST_BLUR 1e-3

typedef struct {
  ArkamfOperator* op;
  const ArkamfRegions* regions;
  const double* volumes;
  ArkamfScratch scratch;
  ArkamfVerdict* verdicts;
  unsigned count; /* of the trials so far */
  /* These have a square for each basin. In basis, its rows are the vectors c.
   * In the others, row j is from the last trial on the basin's region j. */
  double *basis, *sums, *squares;
  double* pins;
  double* blur;      /* of each basin: the relative error of its vectors c */
  double* part_sums; /* such squares for each factored part */
  double *part_sum, *part_squares; /* of one product, for each region */
} Trials;

/* Adds the product with one part to a row of the squares. */
static int add_part(const Trials* trials, int index, size_t slot) {
  ArkamfOperator* op = trials->op;
  const ArkamfRegions* regions = trials->regions;
  ArkamfPart* part = index < op->part_count ? op->parts[index] : op->rest;
  if (!part) return ARKAMF_SUCCESS;
  const bool is_term = part == op->rest || !arkamf_operator_whole(op);
  ARKAMF_TRY(arkamf_apply_part(op, part, trials->scratch.x, trials->scratch.y));
  arkamf_regions_sum(regions, &op->space, trials->volumes, trials->scratch.y,
                     trials->part_sum, trials->part_squares);
  for (size_t b = 0; b < regions->basin_count; b++) {
    const ArkamfBasin basin = regions->basins[b];
    for (size_t s = 0; slot < basin.size && s < basin.size; s++) {
      const size_t at = basin.square + slot * basin.size + s;
      const double sum = trials->part_sum[basin.first + s];
      if (is_term) {
        trials->sums[at] += sum;
        trials->squares[at] += trials->part_squares[basin.first + s];
      }
      if (index < op->part_count)
        trials->part_sums[(size_t)index * regions->squares + at] = sum;
    }
  }
  return ARKAMF_SUCCESS;
}

static int run_trial(Trials* trials, size_t slot) {
  const ArkamfRegions* regions = trials->regions;
  const unsigned stream = regions->stream + ++trials->count;
  for (size_t u = 0; u < trials->op->space.size; u++)
    trials->scratch.x[u] =
        arkamf_in_slot(regions, u, slot) ? arkamf_plain_noise(u, stream) : 0;
  for (size_t b = 0; b < regions->basin_count; b++) {
    const ArkamfBasin basin = regions->basins[b];
    if (slot >= basin.size) continue;
    const size_t row = basin.square + slot * basin.size;
    memset(trials->sums + row, 0, basin.size * sizeof(double));
    memset(trials->squares + row, 0, basin.size * sizeof(double));
  }
  for (int index = 0; index <= trials->op->part_count; index++)
    ARKAMF_TRY(add_part(trials, index, slot));
  return ARKAMF_SUCCESS;
}

static double inner_product(size_t size, const double* c, const double* m) {
  double sum = 0;
  for (size_t s = 0; s < size; s++) sum += c[s] * m[s];
  return sum;
}

/* Infinite if anything overflowed. */
static double defect_of(size_t size, const double* c, const double* sums,
                        const double* squares) {
  double scale = 0;
  for (size_t s = 0; s < size; s++) scale += c[s] * c[s] * squares[s];
  if (!isfinite(scale)) return INFINITY;
  return scale > 0 ? fabs(inner_product(size, c, sums)) / sqrt(scale) : 0;
}

/* A multiple that cancels a faint defect has few good digits. */
static double blur_of(const ArkamfOperator* op, double defect) {
  return fmin(WITHIN_NOISE * arkamf_entry_noise(op) / defect, MOST_BLUR);
}

/* Drops the c with the largest defect, if that is too large, and adds to each
 * of the others the multiple of it that cancels their own. */
static bool eliminate(const Trials* trials, size_t b, size_t slot) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  if (slot >= n) return false;
  size_t* kept = &trials->verdicts[b].kept;
  double* basis = trials->basis + basin.square;
  const double* sums = trials->sums + basin.square + slot * n;
  const double* squares = trials->squares + basin.square + slot * n;
  double* pivot = NULL;
  double largest = fmax(ARKAMF_LENIENT_DEFECT, trials->blur[b]);
  for (double* c = basis; c < basis + *kept * n; c += n) {
    const double defect = defect_of(n, c, sums, squares);
    if (defect <= largest) continue;
    largest = defect;
    pivot = c;
  }
  if (!pivot) return false;
  for (double* c = basis; c < basis + *kept * n; c += n) {
    const double defect = defect_of(n, c, sums, squares);
    if (c == pivot || defect <= ARKAMF_ROUNDING_DEFECT) continue;
    if (defect > ARKAMF_LENIENT_DEFECT)
      trials->blur[b] = fmax(trials->blur[b], blur_of(trials->op, defect));
    const double multiple =
        inner_product(n, c, sums) / inner_product(n, pivot, sums);
    for (size_t s = 0; s < n; s++) c[s] -= multiple * pivot[s];
  }
  double* last = basis + --*kept * n;
  memmove(pivot, last, n * sizeof *pivot);
  memset(last, 0, n * sizeof *last);
  return true;
}

/* Enters in the verdict what one trial says of c, unless L does not keep c. The
 * sums start at `at` in the squares. */
static bool judge_trial(const Trials* trials, size_t size, const double* c,
                        size_t at, ArkamfVerdict* verdict) {
  const double* squares = trials->squares + at;
  const double whole = defect_of(size, c, trials->sums + at, squares);
  if (!(whole <= ARKAMF_LENIENT_DEFECT)) return false;
  const double limit = fmax(CLEARLY_ABOVE * whole, ARKAMF_ROUNDING_DEFECT);
  verdict->defect = fmax(verdict->defect, whole);
  for (size_t part = 0; part < (size_t)trials->op->part_count; part++) {
    const double* sums = trials->part_sums + part * trials->regions->squares;
    verdict->leaks |= defect_of(size, c, sums + at, squares) > limit;
  }
  return true;
}

/* Where reactions are as slow as the noise in the transport, the elimination
 * can lose a total. So a species that keeps what it has counts as one, too. */
static void judge(const Trials* trials, size_t b) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  ArkamfVerdict* verdict = &trials->verdicts[b];
  const double one = 1;
  size_t closed = 0;
  for (size_t slot = 0; slot < n; slot++) {
    const size_t row = basin.square + slot * n;
    for (size_t k = 0; k < verdict->kept; k++)
      judge_trial(trials, n, trials->basis + basin.square + k * n, row,
                  verdict);
    closed += trials->squares[row + slot] > 0 &&
              judge_trial(trials, 1, &one, row + slot, verdict);
  }
  verdict->kept = arkamf_max(verdict->kept, closed);
}

/* The basis may have lost a species that keeps itself, so unit vectors are
 * tried if it gives nothing. */
static void propose_pins(const Trials* trials, size_t b) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  double* pins = trials->pins + basin.square;
  arkamf_mixtures_round(n, trials->verdicts[b].kept,
                        trials->basis + basin.square, pins);
  bool any = false;
  for (size_t s = 0; s < n; s++) any |= pins[s * n + s] != 0;
  for (size_t s = 0; !any && s < n; s++)
    pins[s * n + s] = trials->verdicts[b].kept > 0;
}

/* Drops the pins that the last trials do not bear out. Returns whether one is
 * left that L misses by more than rounding. */
static bool confirm_pins(const Trials* trials, size_t b) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  bool missed = false;
  for (size_t k = 0; k < n; k++) {
    double* c = trials->pins + basin.square + k * n;
    double largest = 0;
    for (size_t at = basin.square; at < basin.square + n * n; at += n)
      largest = fmax(largest,
                     defect_of(n, c, trials->sums + at, trials->squares + at));
    if (largest > WITHIN_NOISE * arkamf_entry_noise(trials->op))
      memset(c, 0, n * sizeof *c);
    else
      missed |= largest > ARKAMF_ROUNDING_DEFECT;
  }
  return missed;
}

/* A wrong pin would slow Newton's method, so fresh trials must agree. */
static int find_pins(Trials* trials) {
  const ArkamfRegions* regions = trials->regions;
  bool any = false;
  for (size_t b = 0; b < regions->basin_count; b++) {
    propose_pins(trials, b);
    any |= confirm_pins(trials, b);
  }
  if (!any) return ARKAMF_SUCCESS;
  for (size_t slot = 0; slot < regions->widest; slot++)
    ARKAMF_TRY(run_trial(trials, slot));
  for (size_t b = 0; b < regions->basin_count; b++) {
    trials->verdicts[b].pinned = confirm_pins(trials, b);
    trials->verdicts[b].leaks |= trials->verdicts[b].pinned;
  }
  return ARKAMF_SUCCESS;
}

static int run_trials(Trials* trials) {
  const ArkamfRegions* regions = trials->regions;
  for (size_t b = 0; b < regions->basin_count; b++) {
    const ArkamfBasin basin = regions->basins[b];
    trials->verdicts[b] = (ArkamfVerdict){.kept = basin.size};
    for (size_t s = 0; s < basin.size; s++)
      trials->basis[basin.square + s * basin.size + s] = 1;
  }
  for (size_t slot = 0; slot < regions->widest;) {
    ARKAMF_TRY(run_trial(trials, slot));
    bool again = false;
    for (size_t b = 0; b < regions->basin_count; b++)
      again |= eliminate(trials, b, slot) && trials->verdicts[b].kept > 0;
    slot += !again;
  }
  for (size_t b = 0; b < regions->basin_count; b++) judge(trials, b);
  return arkamf_entries_are_noisy(trials->op) ? find_pins(trials)
                                              : ARKAMF_SUCCESS;
}

int arkamf_defects_measure(ArkamfOperator* op, const ArkamfRegions* regions,
                           const double* volumes, ArkamfScratch scratch,
                           ArkamfVerdict* verdicts, double* pins) {
  const size_t squares = regions->squares;
  const size_t in_squares = (4 + (size_t)op->part_count) * squares;
  double* memory = arkamf_allocate(
      &op->space.log, in_squares + 3 * regions->count + 1, sizeof *memory);
  int status =
      arkamf_agree(&op->space, memory ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS) {
    Trials trials = {.op = op,
                     .regions = regions,
                     .volumes = volumes,
                     .scratch = scratch,
                     .verdicts = verdicts,
                     .basis = memory,
                     .sums = memory + squares,
                     .squares = memory + 2 * squares,
                     .pins = memory + 3 * squares,
                     .blur = memory + in_squares + 2 * regions->count,
                     .part_sums = memory + 4 * squares,
                     .part_sum = memory + in_squares,
                     .part_squares = memory + in_squares + regions->count};
    status = run_trials(&trials);
    if (pins) memcpy(pins, trials.pins, squares * sizeof *pins);
  }
  free(memory);
  return status;
}
