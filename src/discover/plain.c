#include "discover/plain.h"

#include <math.h>

/* Longer steps may be those of lines that close within ghost cells. */
enum { PLAIN_REACH = 2 };

/* The sums over so many rows stay in the first cache. */
enum { ROWS_AT_ONCE = 256 };

/* Where the entries of a stripe go, and the least magnitude among them. */
typedef struct {
  const double* value;
  ArkamfPlace place; /* at the point, step is the change of species */
  double lightest;
} Course;

/* Of the values that are not zero. */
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
static bool survey(ArkamfPieces* pieces, const ArkamfStripes* stripes,
                   double scale, Course* courses, size_t* count) {
  *count = 0;
  for (size_t k = 0; k < stripes->count; k++) {
    if (stripes->offset[k] == 0) continue;
    Course course = {.value = stripes->value[k]};
    course.lightest =
        fabs(scale) * least_magnitude(course.value, stripes->rows);
    if (isinf(course.lightest)) continue;
    if (!find_place(&pieces->grid, stripes, k, &course.place)) return false;
    courses[(*count)++] = course;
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
  return !pieces->point_entries || arkamf_species_fit_blocks(pieces);
}

/* The zeros of a stripe change nothing, so it does not matter that the stripe
 * of a periodic end shares its place with another. */
static void add_to_lines(const ArkamfAxisPiece* axis, const Course* course,
                         double scale, ArkamfSpan rows, double* restrict sum,
                         double* restrict size) {
  const double* restrict value = course->value + rows.first;
  const size_t width = 2 * (size_t)axis->reach + 1;
  double* restrict stencil = arkamf_piece_stencil(axis, rows.first);
  const ptrdiff_t step = course->place.step;
  for (size_t i = 0; i < rows.end - rows.first; i++, stencil += width) {
    stencil[step] += scale * value[i];
    stencil[0] -= scale * value[i];
  }
  for (size_t i = 0; i < rows.end - rows.first; i++) {
    sum[i] += scale * value[i];
    size[i] += fabs(scale * value[i]);
  }
}

static void fill_lines(ArkamfPieces* pieces, const ArkamfEntries* entries,
                       const double* diagonal, const Course* courses,
                       size_t count, ArkamfSpan rows) {
  double sum[ROWS_AT_ONCE] = {0};
  double size[ROWS_AT_ONCE] = {0};
  for (const Course* course = courses; course < courses + count; course++)
    if (course->place.piece != ARKAMF_AT_POINT)
      add_to_lines(&pieces->axis[course->place.piece], course, entries->scale,
                   rows, sum, size);
  for (size_t row = rows.first, i = 0; row < rows.end; row++, i++) {
    const ArkamfRowSums sums = {.diagonal = entries->shift +
                                            entries->scale * diagonal[row],
                                .lines = sum[i],
                                .lines_size = size[i]};
    pieces->diagonal[row] = sums.diagonal + sums.lines;
    arkamf_pieces_judge_row(pieces, row, &sums);
  }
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

int arkamf_plain_fill(ArkamfLog* log, ArkamfPieces* pieces,
                      const ArkamfGrid* grid, const ArkamfStripes* stripes,
                      const ArkamfEntries* entries, bool* is_plain) {
  Course courses[ARKAMF_MAX_STRIPES];
  size_t count = 0;
  arkamf_pieces_clear(pieces, grid, stripes->rows);
  *is_plain = grid->axes >= 2 &&
              survey(pieces, stripes, entries->scale, courses, &count);
  if (!*is_plain) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_pieces_reserve(log, pieces));
  const double* diagonal = arkamf_stripe_at(stripes, 0);
  for (size_t first = 0; first < pieces->size; first += ROWS_AT_ONCE)
    fill_lines(
        pieces, entries, diagonal, courses, count,
        (ArkamfSpan){first, arkamf_min(first + ROWS_AT_ONCE, pieces->size)});
  for (size_t k = 0; k < count; k++)
    if (courses[k].place.piece == ARKAMF_AT_POINT)
      fill_blocks(pieces, &courses[k], entries->scale);
  pieces->coupled = pieces->point_entries > 0;
  return ARKAMF_SUCCESS;
}
