/* Input:  the entries of L, and a grid.
 * Output: whether the stencil is wide, and what summed.c needs to know of it.
 *
 * It is wide if half the rows of one species have a near entry that moves along
 * two axes at once, or along an axis and to another species.
 *
 * The overlap compares L with the sum of its lines on the roughest mode, the
 * checkerboard. An entry v whose steps are odd along n axes adds
 *
 *   v (n mod 2)   to L,   and   v n   to the lines,
 *
 * both up to the factor -2. The overlap is the first sum over the second. */

#include "discover/shape.h"

#include <math.h>

#include "base/noise.h"
#include "discover/moves.h"
#include "parts/coupled.h"

/* Gives the share of wide rows to within about 0.02. */
enum { SAMPLED_ROWS = 512 };

/* A row may differ from its column by this share and count as symmetric. It is
 * above the noise of difference quotients. */
#define SYMMETRY_NOISE 1e-5

/* One in this many entries of a stencil must recur at the next point.
 * Boundaries and holes take some away, but chance gives hardly any. */
enum { ENTRIES_PER_REPEAT = 4 };

/* The lines take a step that is this many times rarer than a common one, such
 * as that of a term which acts in a part of the domain. */
enum { RARE_STEP = 8 };

/* The sums over the sampled rows. */
typedef struct {
  /* Rows with entries; with one off the axes; with one to another species. */
  int rows, wide, crossing;
  /* Rows that are heavy with far entries; with those and crossing ones. */
  int far_heavy, cross_heavy;
  /* Entries by their step along each axis: all, and those on that axis. */
  int reaching[ARKAMF_MAX_AXES][ARKAMF_FOUND_REACH + 1];
  int along[ARKAMF_MAX_AXES][ARKAMF_FOUND_REACH + 1];
  double whole, lines; /* for the overlap; each row is scaled by its size */
} Sample;

static void sample_row(ArkamfMover* mover, const ArkamfEntries* entries,
                       size_t row, Sample* sample) {
  const ArkamfCsr* matrix = entries->matrix;
  bool wide = false;
  bool crossing = false;
  double diagonal = entries->shift;
  double size = 0;
  double far = 0;
  double cross = 0;
  double whole = 0;
  double lines = 0;
  arkamf_walk_go_to(&mover->walk, row);
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const ptrdiff_t offset = (ptrdiff_t)matrix->column[e] - (ptrdiff_t)row;
    const double value = entries->scale * matrix->value[e];
    if (offset == 0) diagonal += value;
    if (offset == 0 || value == 0) continue;
    const ArkamfGridMove* move = arkamf_move_of(mover, row, offset);
    if (move->far) far += fabs(value);
    if (move->far || move->axes == 0) continue;
    int odd_steps = 0;
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      sample->reaching[a][abs(move->step[a])]++;
      sample->along[a][abs(move->step[a])] += move->axes == 1;
      odd_steps += move->step[a] % 2 != 0;
    }
    wide |= move->axes > 1;
    crossing |= move->species_step != 0;
    *(move->species_step ? &cross : &size) += fabs(value);
    whole += move->species_step ? 0 : value * (odd_steps % 2);
    lines += move->species_step ? 0 : value * odd_steps;
  }
  if (!(size + cross + far > 0)) return;
  sample->rows++;
  sample->wide += wide;
  sample->crossing += crossing;
  sample->far_heavy += far > ARKAMF_HEAVY_REST * fabs(diagonal);
  sample->cross_heavy += far + cross > ARKAMF_HEAVY_REST * fabs(diagonal);
  sample->whole += size > 0 ? whole / size : 0;
  sample->lines += size > 0 ? lines / size : 0;
}

static Sample take_sample(const ArkamfPieces* pieces,
                          const ArkamfEntries* entries, const int* reach) {
  ArkamfMover mover = arkamf_mover_start(pieces, reach);
  Sample sample = {0};
  for (size_t i = 0; i < SAMPLED_ROWS; i++)
    sample_row(&mover, entries, arkamf_draw(i, 0, pieces->size), &sample);
  return sample;
}

/* The longest step that is common. A few links must not widen all lines. */
static int common_reach(const int* entries, int enough) {
  int reach = ARKAMF_FOUND_REACH;
  while (reach > 0 && entries[reach] < enough) reach--;
  return reach;
}

/* An entry may lack its mirror image if that would lie in a frozen row. */
static bool row_is_symmetric(const ArkamfEntries* entries, size_t row) {
  const ArkamfCsr* matrix = entries->matrix;
  double size = 0;
  double defect = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const sunindextype column = matrix->column[e];
    double image = 0;
    bool frozen = true;
    for (sunindextype f = matrix->start[column]; f < matrix->start[column + 1];
         f++) {
      if ((size_t)matrix->column[f] == row) image = matrix->value[f];
      frozen &= matrix->column[f] == column || matrix->value[f] == 0;
    }
    if ((size_t)column == row || frozen) continue;
    size += fabs(matrix->value[e]);
    defect += fabs(matrix->value[e] - image);
  }
  return defect <= SYMMETRY_NOISE * size;
}

static bool looks_symmetric(const ArkamfEntries* entries) {
  for (size_t i = 0; i < SAMPLED_ROWS; i++)
    if (!row_is_symmetric(entries, arkamf_draw(i, 0, entries->matrix->rows)))
      return false;
  return true;
}

static bool is_stored(const ArkamfCsr* matrix, size_t row, size_t column) {
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++)
    if ((size_t)matrix->column[e] == column) return true;
  return false;
}

/* A stencil repeats at the next point. The entries of a small matrix with no
 * grid may well lie near each other on some grid, but they do not repeat. */
static bool repeats(const ArkamfGrid* grid, const ArkamfCsr* matrix) {
  int longest = 0;
  for (int a = 1; a < grid->axes; a++)
    if (grid->points[a] > grid->points[longest]) longest = a;
  const size_t stride = grid->stride[longest];
  size_t all = 0;
  size_t repeated = 0;
  for (size_t i = 0; i < SAMPLED_ROWS; i++) {
    const size_t row = arkamf_draw(i, 0, matrix->rows - stride);
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      const size_t column = (size_t)matrix->column[e];
      if (column == row || matrix->value[e] == 0) continue;
      all++;
      repeated += is_stored(matrix, row + stride, column + stride);
    }
  }
  return ENTRIES_PER_REPEAT * repeated >= all;
}

ArkamfShape arkamf_shape_find(const ArkamfPieces* pieces,
                              const ArkamfEntries* entries) {
  const ArkamfGrid* grid = &pieces->grid;
  const ArkamfShape narrow = {0};
  if (grid->axes < 2 || !arkamf_species_fit_blocks(pieces)) return narrow;
  int reach[] = {ARKAMF_FOUND_REACH, ARKAMF_FOUND_REACH, ARKAMF_FOUND_REACH};
  Sample sample = take_sample(pieces, entries, reach);
  /* Half of the rows of one species. */
  const int enough = (int)((size_t)sample.rows / 2 / grid->species) + 1;
  if (sample.wide < enough && sample.crossing < enough) return narrow;
  if (!repeats(grid, entries->matrix)) return narrow;
  /* What reaches further than the axes' own entries is a link, or the sign of a
   * wrong grid. */
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    reach[a] =
        (int)arkamf_max((size_t)common_reach(sample.along[a], enough), 1);
  sample = take_sample(pieces, entries, reach);
  if (sample.wide < enough && sample.crossing < enough) return narrow;
  ArkamfShape shape = {.is_wide = true,
                       .is_symmetric = looks_symmetric(entries),
                       .crosses = sample.crossing >= enough &&
                                  grid->species <= ARKAMF_COUPLED_SPECIES,
                       .overlap =
                           sample.lines > 0 ? sample.whole / sample.lines : 1};
  shape.mostly_far =
      2 * (shape.crosses ? sample.far_heavy : sample.cross_heavy) > sample.rows;
  for (int a = 0; a < grid->axes; a++)
    shape.reach[a] = common_reach(sample.reaching[a], enough / RARE_STEP + 1);
  return shape;
}
