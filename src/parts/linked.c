/* Products and solves with linked lines, by the recurrences in kernels/links.h.
 * A solve computes its pivots as it goes, so to factor is only to check that
 * they will be safe.
 *
 * With a turn, the two ends of a line are eliminated towards each other. The
 * two rows that meet then read
 *   x = t + m x',    x' = t' + m' x,
 * which gives x = (t + m t') / (1 - m m'). The substitution runs outwards from
 * there. */

#include "parts/linked.h"

#include <math.h>

/* A sheet is all lines of one outer index. From this many sheets on, each is a
 * small share of the vector. It is then solved in one go, while it is in cache,
 * and not in two halves. */
enum { MANY_SHEETS = 8 };

/* For gamma >= 0 no pivot is below 1. Up to this value of gamma times the norm,
 * pivots need no check, since 1 - m still keeps about three digits. */
#define SAFE_STIFFNESS 1e13

typedef struct {
  ArkamfPart part;
  int axis;
  ArkamfLinks links;
  ArkamfBuffer weights;
  /* The multipliers of a solve: of all unknowns if it comes in halves, and else
   * a tile for each thread. */
  ArkamfBuffer scratch;
  size_t tile_size;
} LinkedPart;

static const ArkamfLinks* links_of(const ArkamfPart* part) {
  return &((const LinkedPart*)part)->links;
}

static bool is_strided(const ArkamfLinks* links) {
  return links->inner >= ARKAMF_PACK;
}

static void apply_together(ArkamfPart* const* parts, int count, ArkamfSum sum,
                           const double* x, double* y, ArkamfRange range) {
  const ArkamfLinks* axes[ARKAMF_MOST_LINKED_AXES] = {
      links_of(arkamf_own_part(parts[0]))};
  for (int index = 1; index < count; index++)
    axes[index] = links_of(arkamf_own_part(parts[index]));
  const size_t run = arkamf_link_run(axes[0]);
  /* Threads that would share columns may as well share rows. */
  const size_t first = range.begin / run;
  const size_t runs = range.end / run - first;
  parts[0]->space->kernels->links_apply(
      axes, count, sum, x, y,
      first + arkamf_piece_start(runs, 1, range.share, range.shares),
      first + arkamf_piece_start(runs, 1, range.share + 1, range.shares));
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  apply_together(&part, 1, sum, x, y, range);
  return ARKAMF_SUCCESS;
}

/* Eliminates count points of a line, whose weights are step apart. Returns how
 * many have safe pivots; *multiplier is that of the last. */
static size_t count_safe(const double* behind, const double* ahead,
                         ptrdiff_t step, size_t count, double gamma,
                         double* multiplier) {
  for (size_t i = 0; i < count; i++) {
    const double C = gamma * ahead[(ptrdiff_t)i * step];
    const double inflow =
        gamma * behind[(ptrdiff_t)i * step] * (1 - *multiplier);
    if (!arkamf_pivot_is_safe(1 + C + inflow, 1 + fabs(C) + fabs(inflow)))
      return i;
    *multiplier = C / (1 + C + inflow);
  }
  return count;
}

/* The point at which the line that starts at unknown u has a pivot to refuse.
 */
static size_t check_line(const ArkamfPart* part, size_t u, double gamma) {
  const ArkamfLinks* links = links_of(part);
  const ptrdiff_t step = (ptrdiff_t)links->inner;
  const size_t last = links->points - 1;
  const size_t turn = part->turn ? part->turn / links->inner : links->points;
  const size_t start = arkamf_link_of(links, u);
  const size_t end = start + last * links->inner;
  double near = 0;
  double far = 0;
  size_t safe = count_safe(links->lower + start, links->upper + start, step,
                           turn, gamma, &near);
  if (safe < turn) return safe;
  safe = count_safe(links->upper + end, links->lower + end, -step,
                    links->points - turn, gamma, &far);
  if (safe < links->points - turn) return last - safe;
  return fabs(1 - near * far) * SAFE_STIFFNESS > 1 ? ARKAMF_FACTORED : turn - 1;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  (void)slot;
  LinkedPart* self = (LinkedPart*)part;
  const ArkamfLinks* links = &self->links;
  const size_t sheet = links->points * links->inner;
  ARKAMF_TRY(arkamf_reserve(
      &part->space->log, &self->scratch,
      part->solve_by_halves ? links->outer * sheet
                            : (size_t)part->space->threads * self->tile_size,
      sizeof(double)));
  if (gamma >= 0 && gamma * part->norm <= SAFE_STIFFNESS) return ARKAMF_SUCCESS;
  for (size_t outer = 0; outer < links->outer; outer++)
    for (size_t column = 0; column < links->inner; column++) {
      const size_t point = check_line(part, outer * sheet + column, gamma);
      if (point != ARKAMF_FACTORED)
        return arkamf_refuse_pivot(&part->space->log, self->axis, point);
    }
  return ARKAMF_SUCCESS;
}

/* A walk over the rows of a range of strided lines, and a share of its columns.
 */
typedef struct {
  const ArkamfLinks* links;
  double *x, *multipliers; /* the second for the unknowns from origin on */
  size_t origin;
  size_t column, columns;
  bool down;
  size_t rows_left, outer, point; /* of the next row */
} Walk;

static Walk walk_over(const ArkamfPart* part, double* x, ArkamfRange range,
                      bool down) {
  const LinkedPart* self = (const LinkedPart*)part;
  const ArkamfLinks* links = &self->links;
  const size_t inner = links->inner;
  const size_t row = down ? range.end / inner - 1 : range.begin / inner;
  Walk walk = {links,
               .multipliers = self->scratch.data,
               .column = arkamf_piece_start(inner, ARKAMF_PACK, range.share,
                                            range.shares),
               .down = down,
               .rows_left = (range.end - range.begin) / inner,
               .outer = row / links->points,
               .point = row % links->points};
  walk.x = x;
  walk.columns =
      arkamf_piece_start(inner, ARKAMF_PACK, range.share + 1, range.shares) -
      walk.column;
  if (!part->solve_by_halves) {
    walk.multipliers += (size_t)range.thread * self->tile_size;
    walk.origin = range.begin;
  }
  return walk;
}

/* Sets *row to the next one, unless the walk is over. */
static inline bool next_row(Walk* walk, ArkamfLinkRow* row) {
  if (walk->rows_left == 0) return false;
  walk->rows_left--;
  const ArkamfLinks* links = walk->links;
  const size_t inner = links->inner;
  const size_t last = links->points - 1;
  const size_t u =
      (walk->outer * links->points + walk->point) * inner + walk->column;
  const size_t at = u + walk->outer * inner;
  const bool down = walk->down;
  const bool starts = walk->point == (down ? last : 0);
  const ptrdiff_t back = down ? (ptrdiff_t)inner : -(ptrdiff_t)inner;
  row->count = walk->columns;
  row->x = walk->x + u;
  row->multipliers = walk->multipliers + (u - walk->origin);
  row->done_x = starts ? links->zeros : row->x + back;
  row->done_multipliers = starts ? links->zeros : row->multipliers + back;
  row->behind = (down ? links->upper : links->lower) + at;
  row->ahead = (down ? links->lower : links->upper) + at;
  if (walk->point == (down ? 0 : last)) {
    walk->point = down ? last : 0;
    walk->outer = down ? walk->outer - 1 : walk->outer + 1;
  } else {
    walk->point = down ? walk->point - 1 : walk->point + 1;
  }
  return true;
}

static void forward(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  Walk walk =
      walk_over(part, x, range, arkamf_is_past_turn(part->turn, range.begin));
  for (ArkamfLinkRow row; next_row(&walk, &row);)
    part->space->kernels->links_eliminate(&row, part->gamma[slot]);
}

/* Divides t and m at the turn by 1 - m m', so that the usual substitution gives
 * x. */
static void meet(const ArkamfLinkRow* row) {
  for (size_t l = 0; l < row->count; l++) {
    const double scale =
        1 / (1 - row->multipliers[l] * row->done_multipliers[l]);
    row->x[l] *= scale;
    row->multipliers[l] *= scale;
  }
}

static double backward(ArkamfPart* part, int slot, double* x,
                       ArkamfUpdate update, ArkamfRange range) {
  (void)slot;
  Walk walk =
      walk_over(part, x, range, !arkamf_is_past_turn(part->turn, range.begin));
  double total = 0;
  for (ArkamfLinkRow row; next_row(&walk, &row);) {
    if (range.end == part->turn) meet(&row);
    total += part->space->kernels->links_substitute(
        &row, (ArkamfUpdate){update.target ? update.target + (row.x - x) : NULL,
                             update.weight});
  }
  return total;
}

static void solve_from(ArkamfPart* part, int slot, const double* b, double* x,
                       ArkamfRange range) {
  const LinkedPart* self = (LinkedPart*)part;
  part->space->kernels->links_solve(
      &self->links, part->gamma[slot], b, x, range.begin / part->apply_granule,
      range.end / part->apply_granule,
      (double*)self->scratch.data + (size_t)range.thread * self->tile_size);
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  if (part->solves_from_source) {
    solve_from(part, slot, x, x, range);
    return ARKAMF_SUCCESS;
  }
  for (ArkamfRange sheet = range; sheet.begin < range.end;
       sheet.begin = sheet.end) {
    sheet.end = sheet.begin + part->solve_granule;
    arkamf_part_solve_by_halves(part, slot, x, sheet);
  }
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const ArkamfLinks* links = links_of(part);
  const size_t inner = links->inner;
  const ArkamfAxisEntries* axis = arkamf_rows_axis(rows, inner, links->points);
  size_t column = rows->first % inner;
  size_t point = rows->first / inner % links->points;
  size_t at = arkamf_link_of(links, rows->first);
  for (size_t u = rows->first; u < rows->end; u++, at++) {
    const double lower = point > 0 ? links->lower[at] : 0;
    const double upper = point + 1 < links->points ? links->upper[at] : 0;
    rows->diagonal[u - rows->first] -= links->lower[at] + links->upper[at];
    if (axis) {
      axis->lower[u - rows->first] += lower;
      axis->upper[u - rows->first] += upper;
    } else {
      arkamf_rows_add(rows, u, u - inner, lower);
      arkamf_rows_add(rows, u, u + inner, upper);
    }
    if (++column < inner) continue;
    column = 0;
    if (++point < links->points) continue;
    point = 0;
    at += inner;
  }
}

static void describe(const ArkamfPart* part, FILE* file) {
  const ArkamfLinks* links = links_of(part);
  (void)fprintf(file,
                "3-point lines along axis %d, own coefficients for each of %zu "
                "lines, as %slinks",
                ((const LinkedPart*)part)->axis, links->outer * links->inner,
                links->upper == links->lower + links->inner ? "symmetric "
                                                            : "");
}

static size_t bytes(const ArkamfPart* part) {
  const LinkedPart* self = (const LinkedPart*)part;
  return sizeof *self + self->weights.bytes + self->scratch.bytes;
}

static void destroy(ArkamfPart* part) {
  LinkedPart* self = (LinkedPart*)part;
  arkamf_release(&self->weights);
  arkamf_release(&self->scratch);
}

static const ArkamfPartOps linked_ops = {.apply = apply,
                                         .factor = factor,
                                         .solve = solve,
                                         .solve_from = solve_from,
                                         .forward = forward,
                                         .backward = backward,
                                         .list_rows = list_rows,
                                         .describe = describe,
                                         .bytes = bytes,
                                         .destroy = destroy};

int arkamf_terms_together(ArkamfPart* const* parts, int count) {
  const ArkamfPart* first = arkamf_own_part(parts[0]);
  if (first->ops != &linked_ops) return 1;
  int together = 1;
  for (; together < count && together < ARKAMF_MOST_LINKED_AXES; together++) {
    const ArkamfPart* next = arkamf_own_part(parts[together]);
    if (next->ops != &linked_ops || !is_strided(links_of(next)) ||
        next->apply_granule % first->apply_granule != 0)
      break;
  }
  return together;
}

int arkamf_terms_apply(ArkamfPart* const* parts, int count, ArkamfSum sum,
                       const double* x, double* y, ArkamfRange range) {
  ArkamfPart* first = arkamf_own_part(parts[0]);
  if (count == 1) return first->ops->apply(first, sum, x, y, range);
  apply_together(parts, count, sum, x, y, range);
  return ARKAMF_SUCCESS;
}

static void choose_kernels(LinkedPart* self) {
  ArkamfPart* part = &self->part;
  const ArkamfLinks* links = &self->links;
  const size_t threads = (size_t)part->space->threads;
  const size_t sheet = links->points * links->inner;
  const bool strided = is_strided(links);
  self->tile_size = strided ? sheet : (sheet + ARKAMF_PACK) * 2 * ARKAMF_PACK;
  part->apply_granule = arkamf_link_run(links);
  part->solve_granule = strided ? sheet : ARKAMF_PACK * sheet;
  part->shares_columns = links->inner >= threads * ARKAMF_PACK;
  part->solves_from_source = !strided;
  part->solve_by_halves =
      strided && links->outer < arkamf_max(MANY_SHEETS, threads);
  part->turn = strided ? arkamf_choose_turn(part->space, links->outer,
                                            links->points, links->inner)
                       : 0;
}

int arkamf_linked_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfLinesInput* input,
                      const ArkamfLinksSurvey* survey) {
  LinkedPart* self =
      (LinkedPart*)arkamf_part_reuse(space, *part, &linked_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  const int status = arkamf_links_fill(&space->log, input, survey,
                                       &self->weights, &self->links);
  if (status == ARKAMF_SUCCESS) {
    self->axis = input->axis;
    self->part.norm = survey->norm;
    choose_kernels(self);
  }
  return arkamf_part_commit(part, &self->part, status);
}
