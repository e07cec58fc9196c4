/* The inputs are L, its regions, and volumes V. The output is, for each basin,
 * how many independent vectors c give w'L = 0, where w = c_s V on region s.
 *
 * A trial applies L to noise x on one region, and forms for each region s
 *   m_s = sum over s of V_u (L x)_u,    q_s = sum over s of (V_u (L x)_u)^2.
 * If L keeps the total of c, then c'm = 0. The relative defect
 *   |c'm| / sqrt(sum_s c_s^2 q_s)
 * does not depend on any units. We start from all unit vectors c. A trial drops
 * the c with the largest defect, if that is too large, and cancels the defects
 * of the others with it. Trials on a region go on until one drops nothing. The
 * sums of that last trial are also formed for each part alone, and tell whether
 * the parts keep what L keeps.
 *
 * If the entries are noisy, each c is also rounded to small fractions. Where L
 * keeps that total to within its noise, fi is taken to keep it exactly. It is
 * then called a pin. */

#include "totals/defects.h"

#include <math.h>
#include <string.h>

#include "totals/mixtures.h"

/* A part leaks if its defect is this many times that of L. Noise in the entries
 * gives both about the same, and rarely ratios as large as this. */
#define CLEARLY_ABOVE 30.0

/* A defect up to this many times the noise of one entry may be noise too: the
 * noise of a sum is random, and this allows three times its usual size. */
#define WITHIN_NOISE 3.0

/* The elimination makes errors of its own, its blur, and defects within that
 * are forgiven. But none above this is. */
#define MOST_BLUR 1e-3

typedef struct {
  ArkamfOperator* op;
  const ArkamfRegions* regions;
  const double* volumes;
  ArkamfScratch scratch;
  ArkamfVerdict* verdicts;
  unsigned count; /* of the trials so far */
  /* These hold a small matrix for each basin. In basis, its rows are the
   * vectors c. In sums and squares, row j is m and q from the last trial on the
   * region at position j. */
  double *basis, *sums, *squares;
  double* pins;
  double* blur;      /* of each basin: the relative error of its vectors c */
  double* part_sums; /* as sums, for each factored part alone */
  double *part_sum, *part_squares; /* of one product, for each region */
} Trials;

/* Adds the product with one part, or with the rest if index is part_count, to
 * the row of a position in sums and squares. */
static int add_part(const Trials* trials, int index, size_t position) {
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
    for (size_t s = 0; position < basin.size && s < basin.size; s++) {
      const size_t at = basin.matrix + position * basin.size + s;
      const double sum = trials->part_sum[basin.first + s];
      if (is_term) {
        trials->sums[at] += sum;
        trials->squares[at] += trials->part_squares[basin.first + s];
      }
      if (index < op->part_count)
        trials->part_sums[(size_t)index * regions->matrix_entries + at] = sum;
    }
  }
  return ARKAMF_SUCCESS;
}

static int run_trial(Trials* trials, size_t position) {
  const ArkamfRegions* regions = trials->regions;
  const unsigned stream = regions->stream + ++trials->count;
  for (size_t u = 0; u < trials->op->space.size; u++)
    trials->scratch.x[u] = arkamf_in_position(regions, u, position)
                               ? arkamf_plain_noise(u, stream)
                               : 0;
  for (size_t b = 0; b < regions->basin_count; b++) {
    const ArkamfBasin basin = regions->basins[b];
    if (position >= basin.size) continue;
    const size_t row = basin.matrix + position * basin.size;
    memset(trials->sums + row, 0, basin.size * sizeof(double));
    memset(trials->squares + row, 0, basin.size * sizeof(double));
  }
  for (int index = 0; index <= trials->op->part_count; index++)
    ARKAMF_TRY(add_part(trials, index, position));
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

/* The relative error of a multiple that cancels a defect: the smaller the
 * defect, the more of it is noise. */
static double blur_of(const ArkamfOperator* op, double defect) {
  return fmin(WITHIN_NOISE * arkamf_entry_noise(op) / defect, MOST_BLUR);
}

/* Drops the c with the largest defect, if that is too large, and adds to each
 * of the others the multiple of it that cancels their own. */
static bool eliminate(const Trials* trials, size_t b, size_t position) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  if (position >= n) return false;
  size_t* kept = &trials->verdicts[b].kept;
  double* basis = trials->basis + basin.matrix;
  const double* sums = trials->sums + basin.matrix + position * n;
  const double* squares = trials->squares + basin.matrix + position * n;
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

/* Enters in the verdict what one trial says of c, and returns true, unless L
 * does not keep c. The trial's row starts at `at` in sums and squares. */
static bool judge_trial(const Trials* trials, size_t size, const double* c,
                        size_t at, ArkamfVerdict* verdict) {
  const double* squares = trials->squares + at;
  const double whole = defect_of(size, c, trials->sums + at, squares);
  if (!(whole <= ARKAMF_LENIENT_DEFECT)) return false;
  const double limit = fmax(CLEARLY_ABOVE * whole, ARKAMF_ROUNDING_DEFECT);
  verdict->defect = fmax(verdict->defect, whole);
  for (size_t part = 0; part < (size_t)trials->op->part_count; part++) {
    const double* sums =
        trials->part_sums + part * trials->regions->matrix_entries;
    verdict->leaks |= defect_of(size, c, sums + at, squares) > limit;
  }
  return true;
}

/* Where reactions are as slow as the noise in the transport, the elimination
 * can lose a total. So each species whose own total L keeps is counted too. */
static void judge(const Trials* trials, size_t b) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  ArkamfVerdict* verdict = &trials->verdicts[b];
  const double one = 1;
  size_t closed = 0;
  for (size_t position = 0; position < n; position++) {
    const size_t row = basin.matrix + position * n;
    for (size_t k = 0; k < verdict->kept; k++)
      judge_trial(trials, n, trials->basis + basin.matrix + k * n, row,
                  verdict);
    closed += trials->squares[row + position] > 0 &&
              judge_trial(trials, 1, &one, row + position, verdict);
  }
  verdict->kept = arkamf_max(verdict->kept, closed);
}

/* Rounds the basis to pins. It may have lost a species whose own total is kept,
 * so unit vectors are proposed if it gives none. */
static void propose_pins(const Trials* trials, size_t b) {
  const ArkamfBasin basin = trials->regions->basins[b];
  const size_t n = basin.size;
  double* pins = trials->pins + basin.matrix;
  arkamf_mixtures_round(n, trials->verdicts[b].kept,
                        trials->basis + basin.matrix, pins);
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
    double* c = trials->pins + basin.matrix + k * n;
    double largest = 0;
    for (size_t at = basin.matrix; at < basin.matrix + n * n; at += n)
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
  for (size_t position = 0; position < regions->widest; position++)
    ARKAMF_TRY(run_trial(trials, position));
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
      trials->basis[basin.matrix + s * basin.size + s] = 1;
  }
  for (size_t position = 0; position < regions->widest;) {
    ARKAMF_TRY(run_trial(trials, position));
    bool again = false;
    for (size_t b = 0; b < regions->basin_count; b++)
      again |= eliminate(trials, b, position) && trials->verdicts[b].kept > 0;
    position += !again;
  }
  for (size_t b = 0; b < regions->basin_count; b++) judge(trials, b);
  return arkamf_entries_are_noisy(trials->op) ? find_pins(trials)
                                              : ARKAMF_SUCCESS;
}

int arkamf_defects_measure(ArkamfOperator* op, const ArkamfRegions* regions,
                           const double* volumes, ArkamfScratch scratch,
                           ArkamfVerdict* verdicts, double* pins) {
  const size_t entries = regions->matrix_entries;
  const size_t in_matrices = (4 + (size_t)op->part_count) * entries;
  double* memory = arkamf_allocate(
      &op->space.log, in_matrices + 3 * regions->count + 1, sizeof *memory);
  int status =
      arkamf_agree(&op->space, memory ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS) {
    Trials trials = {.op = op,
                     .regions = regions,
                     .volumes = volumes,
                     .scratch = scratch,
                     .verdicts = verdicts,
                     .basis = memory,
                     .sums = memory + entries,
                     .squares = memory + 2 * entries,
                     .pins = memory + 3 * entries,
                     .blur = memory + in_matrices + 2 * regions->count,
                     .part_sums = memory + 4 * entries,
                     .part_sum = memory + in_matrices,
                     .part_squares = memory + in_matrices + regions->count};
    status = run_trials(&trials);
    if (pins) memcpy(pins, trials.pins, entries * sizeof *pins);
  }
  free(memory);
  return status;
}
