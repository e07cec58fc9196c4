#include "discover/plain.h"

#include <math.h>

/* An entry that reaches further may belong to a periodic line that closes
 * within ghost cells, which only the general way looks for. */
enum { PLAIN_REACH = 2 };

/* The sums over so many rows stay in the L1 cache. */
enum { ROWS_AT_ONCE = 256 };

/* Where the entries of a stripe go, and the least magnitude among them. */
typedef struct {
  const double* value;
  ArkamfBuffer* buffer;
  ArkamfPlace place; /* at the point, step is the change of species */
  double lightest;
} Course;

/* The courses of all stripes that have entries, in the stripes' order. */
typedef struct {
  Course course[ARKAMF_MAX_STRIPES];
  size_t count;
} Courses;

/* Among the values that are not zero; infinite if there are none. */
static double least_magnitude(const double* value, size_t count) {
  double least = INFINITY;
  for (size_t i = 0; i < count; i++)
    if (fabs(value[i]) < least && value[i] != 0) least = fabs(value[i]);
  return least;
}

/* Whether no entry leads past an end of the dimension. */
static bool stays_inside(const double* value, size_t rows,
                         const ArkamfWalkDimension* along, ptrdiff_t step) {
  const size_t period = (size_t)(along->stride * along->points);
  const ArkamfSpan inside = arkamf_diagonal_rows(period, step * along->stride);
  const size_t first = step < 0 ? 0 : inside.end;
  const size_t end = step < 0 ? inside.first : period;
  for (size_t start = 0; start < rows; start += period)
    for (size_t row = start + first; row < start + end; row++)
      if (value[row] != 0) return false;
  return true;
}

/* False if some entry of stripe k belongs to the rest. */
static bool find_place(const ArkamfGrid* grid, const ArkamfStripes* stripes,
                       size_t k, ArkamfPlace* place) {
  const ptrdiff_t offset = stripes->offset[k];
  ArkamfWalk walk = arkamf_walk_start(grid);
  /* If any row has room for the step, the first or the last has. */
  arkamf_walk_go_to(&walk, offset > 0 ? 0 : stripes->rows - 1);
  *place = arkamf_walk_place(&walk, offset);
  for (int d = 0; d < walk.count; d++) {
    const ArkamfWalkDimension* along = &walk.dimension[d];
    if (along->piece != place->piece) continue;
    const ptrdiff_t step = offset / along->stride;
    if (place->piece == ARKAMF_AT_POINT)
      place->step = (int)step;
    else if (abs(place->step) > PLAIN_REACH)
      return false;
    return stays_inside(stripes->value[k], stripes->rows, along, step);
  }
  return false;
}

/* Lists the stripes off the diagonal that have entries, and sets the reaches
 * and the counts. False if the stencil is not plain. */
static bool survey(ArkamfPieces* pieces, ArkamfStripes* stripes, double scale,
                   Courses* all) {
  all->count = 0;
  for (size_t k = 0; k < stripes->count; k++) {
    if (stripes->offset[k] == 0) continue;
    Course course = {stripes->value[k], .buffer = &stripes->buffer[k]};
    course.lightest =
        fabs(scale) * least_magnitude(course.value, stripes->rows);
    if (isinf(course.lightest)) continue;
    if (!find_place(&pieces->grid, stripes, k, &course.place)) return false;
    all->course[all->count++] = course;
    if (course.place.piece == ARKAMF_AT_POINT) {
      pieces->point_entries += arkamf_stripe_entries(stripes, k);
      continue;
    }
    ArkamfAxisPiece* axis = &pieces->axis[course.place.piece];
    if (abs(course.place.step) > axis->reach)
      axis->reach = abs(course.place.step);
    axis->periodic |= course.place.wraps;
    axis->lightest = fmin(axis->lightest, course.lightest);
  }
  return arkamf_axes_with_lines(pieces) >= 2 &&
         (!pieces->point_entries || arkamf_species_fit_blocks(pieces));
}

static ArkamfSpan rows_from(size_t first, size_t size) {
  return (ArkamfSpan){first, arkamf_min(first + ROWS_AT_ONCE, size)};
}

/* Sets the leftover of some rows, and judges them. */
static void sum_rows(ArkamfPieces* pieces, const ArkamfEntries* entries,
                     const double* diagonal, const Courses* all,
                     ArkamfSpan rows) {
  const double scale = entries->scale;
  const double shift = entries->shift;
  double sum[ROWS_AT_ONCE] = {0};
  double size[ROWS_AT_ONCE] = {0};
  for (const Course* course = all->course; course < all->course + all->count;
       course++) {
    if (course->place.piece == ARKAMF_AT_POINT) continue;
    const double* value = course->value + rows.first;
    for (size_t i = 0; i < rows.end - rows.first; i++) {
      sum[i] += scale * value[i];
      size[i] += fabs(scale * value[i]);
    }
  }
  for (size_t row = rows.first, i = 0; row < rows.end; row++, i++) {
    const ArkamfRowSums sums = {.diagonal = shift + scale * diagonal[row],
                                .lines = sum[i],
                                .lines_size = size[i]};
    pieces->diagonal[row] = sums.diagonal + sums.lines;
    arkamf_pieces_judge_row(pieces, row, &sums);
  }
}

/* The stripe of a periodic end has the same place in the stencil as that of the
 * inner neighbours. In each row one of the two is zero, so both are added. */
static void fill_lines(const ArkamfAxisPiece* axis, int a, double scale,
                       const Courses* all, ArkamfSpan rows) {
  const size_t width = 2 * (size_t)axis->reach + 1;
  const size_t count = rows.end - rows.first;
  double* stencil = arkamf_piece_stencil(axis, rows.first);
  double centre[ROWS_AT_ONCE] = {0};
  for (const Course* course = all->course; course < all->course + all->count;
       course++) {
    if (course->place.piece != a) continue;
    const double* restrict value = course->value + rows.first;
    double* restrict weight = stencil + course->place.step;
    for (size_t i = 0; i < count; i++) weight[i * width] += scale * value[i];
    for (size_t i = 0; i < count; i++) centre[i] -= scale * value[i];
  }
  for (size_t i = 0; i < count; i++) stencil[i * width] = centre[i];
}

static void fill_blocks(ArkamfPieces* pieces, const Course* course,
                        double scale) {
  const size_t species = pieces->grid.species;
  const size_t stride = pieces->grid.species_stride;
  const size_t next_point = stride == 1 ? species : 1;
  const ArkamfSpan from = arkamf_diagonal_rows(species, course->place.step);
  for (size_t s = from.first; s < from.end; s++) {
    const double* value = course->value + s * stride;
    double* entry =
        pieces->blocks + s * species + (s + (size_t)course->place.step);
    for (size_t point = 0; point < pieces->size / species; point++)
      entry[point * species * species] += scale * value[point * next_point];
  }
}

/* Fills the lines of an axis, or the blocks. */
static int fill_piece(ArkamfLog* log, ArkamfPieces* pieces, int piece,
                      double scale, const Courses* all) {
  const size_t size = pieces->size;
  if (piece == ARKAMF_AT_POINT && pieces->point_entries) {
    ARKAMF_TRY(arkamf_reserve_zeros(log, &pieces->blocks_buffer, size,
                                    pieces->grid.species, &pieces->blocks));
    for (size_t k = 0; k < all->count; k++)
      if (all->course[k].place.piece == piece)
        fill_blocks(pieces, &all->course[k], scale);
    pieces->coupled = true;
  } else if (piece != ARKAMF_AT_POINT && pieces->axis[piece].reach) {
    ArkamfAxisPiece* axis = &pieces->axis[piece];
    ARKAMF_TRY(arkamf_reserve_zeros(
        log, &axis->buffer, size, 2 * (size_t)axis->reach + 1, &axis->weights));
    for (size_t first = 0; first < size; first += ROWS_AT_ONCE)
      fill_lines(axis, piece, scale, all, rows_from(first, size));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_plain_fill(ArkamfLog* log, ArkamfPieces* pieces,
                      const ArkamfGrid* grid, ArkamfStripes* stripes,
                      const ArkamfEntries* entries, bool* is_plain) {
  Courses all;
  const size_t size = stripes->rows;
  arkamf_pieces_clear(pieces, grid, size);
  *is_plain = grid->axes >= 2 && survey(pieces, stripes, entries->scale, &all);
  if (!*is_plain) return ARKAMF_SUCCESS;
  ARKAMF_TRY(
      arkamf_reserve(log, &pieces->diagonal_buffer, size, sizeof(double)));
  pieces->diagonal = pieces->diagonal_buffer.data;
  size_t centre = 0;
  while (stripes->offset[centre] != 0) centre++;
  for (size_t first = 0; first < size; first += ROWS_AT_ONCE)
    sum_rows(pieces, entries, stripes->value[centre], &all,
             rows_from(first, size));
  if (stripes->used_once) arkamf_release(&stripes->buffer[centre]);
  for (int piece = 0; piece <= ARKAMF_AT_POINT; piece++) {
    ARKAMF_TRY(fill_piece(log, pieces, piece, entries->scale, &all));
    for (size_t k = 0; stripes->used_once && k < all.count; k++)
      if (all.course[k].place.piece == piece)
        arkamf_release(all.course[k].buffer);
  }
  if (stripes->used_once) arkamf_stripes_release(stripes);
  return ARKAMF_SUCCESS;
}
