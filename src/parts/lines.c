/* The input is a stencil along one axis for each unknown. The part applies L,
 * and solves with I - gamma L, by choosing among the kernels:
 *   three points, strided       Thomas' algorithm, in two halves
 *   three points, contiguous    Thomas' algorithm on transposed rows
 *   wider, or periodic          band LU; see banded.c */

#include "parts/lines.h"

#include "parts/banded.h"
#include "parts/linked.h"

typedef struct {
  ArkamfPart part;
  int axis;
  ArkamfPatterns patterns;
  bool tridiagonal; /* else banded */
  ArkamfBanded banded;
  ArkamfBuffer factors[ARKAMF_MAX_SLOTS];
  ArkamfBuffer tiles; /* one for each thread, where lines are contiguous */
  size_t tile_size;
} LinesPart;

static ArkamfWindow window_of(const ArkamfLines* lines, ArkamfRange range) {
  const size_t packs = lines->units_per_outer;
  const size_t share = (size_t)range.share;
  const size_t shares = (size_t)range.shares;
  return (ArkamfWindow){range.begin / lines->inner, range.end / lines->inner,
                        packs * share / shares, packs * (share + 1) / shares};
}

static ArkamfTridiagonal tridiagonal_of(const LinesPart* self, int slot) {
  const ArkamfLines* lines = &self->patterns.lines;
  return (ArkamfTridiagonal){lines, self->part.gamma[slot],
                             self->factors[slot].data,
                             self->part.turn / lines->inner};
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  const ArkamfLines* lines = &((LinesPart*)part)->patterns.lines;
  const ArkamfKernels* kernels = part->space->kernels;
  if (arkamf_lines_are_strided(lines))
    kernels->strided_apply(lines, sum, x, y, window_of(lines, range));
  else
    kernels->contiguous_apply(lines, sum, x, y,
                              range.begin / part->apply_granule,
                              range.end / part->apply_granule);
  return ARKAMF_SUCCESS;
}

static int reserve_factors(LinesPart* self, int slot) {
  ArkamfSpace* space = self->part.space;
  const ArkamfLines* lines = &self->patterns.lines;
  size_t size = lines->diagonal_stride;
  if (!self->tridiagonal) {
    ARKAMF_TRY(arkamf_banded_plan(&space->log, &self->banded, lines));
    size = arkamf_banded_size(&self->banded);
  }
  ARKAMF_TRY(arkamf_reserve(&space->log, &self->tiles, self->tile_size,
                            (size_t)space->threads * sizeof(double)));
  return arkamf_reserve(&space->log, &self->factors[slot], size,
                        sizeof(double));
}

static size_t factor_all(const LinesPart* self, int slot, double gamma) {
  const ArkamfKernels* kernels = self->part.space->kernels;
  ArkamfTridiagonal factors = tridiagonal_of(self, slot);
  factors.gamma = gamma;
  if (!self->tridiagonal)
    return arkamf_banded_factor(kernels, &self->banded, factors.lines, gamma,
                                factors.pivots);
  return arkamf_lines_are_strided(factors.lines)
             ? kernels->strided_factor(&factors)
             : kernels->contiguous_factor(&factors);
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  LinesPart* self = (LinesPart*)part;
  ARKAMF_TRY(reserve_factors(self, slot));
  const unsigned mode = arkamf_flush_subnormals();
  const size_t refused = factor_all(self, slot, gamma);
  arkamf_restore_subnormals(mode);
  if (refused == ARKAMF_FACTORED) return ARKAMF_SUCCESS;
  return arkamf_refuse_pivot(&part->space->log, self->axis, refused);
}

static void forward(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  const ArkamfTridiagonal factors = tridiagonal_of((LinesPart*)part, slot);
  part->space->kernels->strided_forward(&factors, x,
                                        window_of(factors.lines, range));
}

static double backward(ArkamfPart* part, int slot, double* x,
                       ArkamfUpdate update, ArkamfRange range) {
  const ArkamfTridiagonal factors = tridiagonal_of((LinesPart*)part, slot);
  return part->space->kernels->strided_backward(
      &factors, x, update, window_of(factors.lines, range));
}

static double* tile_of(const LinesPart* self, ArkamfRange range) {
  return (double*)self->tiles.data + (size_t)range.thread * self->tile_size;
}

static void solve_from(ArkamfPart* part, int slot, const double* b, double* x,
                       ArkamfRange range) {
  const LinesPart* self = (LinesPart*)part;
  const ArkamfTridiagonal factors = tridiagonal_of(self, slot);
  part->space->kernels->contiguous_solve(
      &factors, b, x, range.begin / part->apply_granule,
      range.end / part->apply_granule, tile_of(self, range));
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  const LinesPart* self = (LinesPart*)part;
  const ArkamfLines* lines = &self->patterns.lines;
  if (part->solves_from_source) {
    solve_from(part, slot, x, x, range);
  } else if (part->solve_by_halves) {
    arkamf_part_solve_by_halves(part, slot, x, range);
  } else {
    arkamf_banded_solve(part->space->kernels, &self->banded, lines,
                        self->factors[slot].data, x, window_of(lines, range),
                        tile_of(self, range));
  }
  return ARKAMF_SUCCESS;
}

/* Adds count three-point stencils, whose weights are adjacent, to the listed
 * rows from number `at` on. */
static inline void add_stencils(const double* restrict weights, size_t stride,
                                size_t count, const ArkamfRows* rows,
                                const ArkamfAxisEntries* axis, size_t at) {
  double* restrict lower = axis->lower + at;
  double* restrict diagonal = rows->diagonal + at;
  double* restrict upper = axis->upper + at;
  for (size_t i = 0; i < count; i++) {
    lower[i] += weights[i];
    diagonal[i] += weights[stride + i];
    upper[i] += weights[2 * stride + i];
  }
}

static void add_to_axis(const ArkamfLines* lines, const ArkamfRows* rows,
                        const ArkamfAxisEntries* axis) {
  const bool strided = arkamf_lines_are_strided(lines);
  const size_t length = strided ? lines->inner : lines->points * lines->inner;
  for (size_t u = rows->first; u < rows->end;) {
    const size_t outer = u / lines->inner / lines->points;
    const size_t point = strided ? u / lines->inner % lines->points : 0;
    const size_t start = u - u % length;
    const size_t end = arkamf_min(start + length, rows->end);
    while (u < end) {
      const size_t column = u - start;
      const size_t count =
          strided ? arkamf_min(ARKAMF_PACK - column % ARKAMF_PACK, end - u)
                  : end - u;
      const size_t at = strided ? arkamf_line_offset(lines, outer, column)
                                : arkamf_line_offset(lines, outer, 0) + column;
      add_stencils(lines->weights + point * lines->point_stride + at,
                   lines->diagonal_stride, count, rows, axis, u - rows->first);
      u += count;
    }
  }
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const LinesPart* self = (const LinesPart*)part;
  const ArkamfLines* lines = &self->patterns.lines;
  const ArkamfAxisEntries* axis =
      arkamf_rows_axis(rows, lines->inner, lines->points);
  if (axis && self->tridiagonal) {
    add_to_axis(lines, rows, axis);
    return;
  }
  size_t column = rows->first % lines->inner;
  size_t point = rows->first / lines->inner % lines->points;
  size_t outer = rows->first / lines->inner / lines->points;
  for (size_t u = rows->first; u < rows->end; u++) {
    const double* stencil = lines->weights + point * lines->point_stride +
                            arkamf_line_offset(lines, outer, column);
    for (size_t k = 0; k <= 2 * lines->reach; k++)
      arkamf_rows_add(rows, u,
                      u + (arkamf_neighbour(lines, point, k) - point) *
                              lines->inner,
                      stencil[k * lines->diagonal_stride]);
    if (++column < lines->inner) continue;
    column = 0;
    if (++point < lines->points) continue;
    point = 0;
    outer++;
  }
}

static void describe(const ArkamfPart* part, FILE* file) {
  const LinesPart* self = (const LinesPart*)part;
  const ArkamfLines* lines = &self->patterns.lines;
  const size_t count = lines->outer * lines->inner;
  const size_t patterns = self->patterns.count;
  const size_t stored = patterns * arkamf_min(lines->inner, ARKAMF_PACK);
  const bool shared = patterns < lines->outer * lines->units_per_outer;
  (void)fprintf(file, "%zu-point%s lines along axis %d, ", 2 * lines->reach + 1,
                lines->periodic ? " periodic" : "", self->axis);
  if (lines->ghosts)
    (void)fprintf(file, "within %zu layer%s of ghost cells, ", lines->ghosts,
                  lines->ghosts == 1 ? "" : "s");
  if (shared)
    (void)fprintf(file, "shared coefficients (%zu stored for %zu lines)",
                  stored, count);
  else
    (void)fprintf(file, "own coefficients for each of %zu lines", count);
}

static size_t bytes(const ArkamfPart* part) {
  const LinesPart* self = (const LinesPart*)part;
  return sizeof *self + arkamf_patterns_bytes(&self->patterns) +
         self->banded.pack_pattern.bytes + self->tiles.bytes +
         arkamf_slots_bytes(self->factors);
}

static void destroy(ArkamfPart* part) {
  LinesPart* self = (LinesPart*)part;
  arkamf_patterns_release(&self->patterns);
  arkamf_release(&self->banded.pack_pattern);
  arkamf_release(&self->tiles);
  arkamf_slots_release(self->factors);
}

static const ArkamfPartOps lines_ops = {.apply = apply,
                                        .factor = factor,
                                        .solve = solve,
                                        .solve_from = solve_from,
                                        .forward = forward,
                                        .backward = backward,
                                        .list_rows = list_rows,
                                        .describe = describe,
                                        .bytes = bytes,
                                        .destroy = destroy};

static void choose_kernels(LinesPart* self) {
  const ArkamfLines* lines = &self->patterns.lines;
  const bool strided = arkamf_lines_are_strided(lines);
  const size_t length = lines->points * lines->inner;
  self->tridiagonal = lines->reach == 1 && !lines->periodic;
  const size_t rows = self->tridiagonal ? ARKAMF_PACK : ARKAMF_BANDED_ROWS;
  self->tile_size = strided ? 0 : rows * (length + ARKAMF_PACK);
  self->part.apply_granule = strided ? lines->inner : length;
  self->part.solve_granule = strided ? length : rows * length;
  self->part.shares_columns =
      lines->units_per_outer >= (size_t)self->part.space->threads && strided;
  self->part.solves_from_source = !strided && self->tridiagonal;
  self->part.solve_by_halves = strided && self->tridiagonal;
  self->part.turn = self->part.solve_by_halves
                        ? arkamf_choose_turn(self->part.space, lines->outer,
                                             lines->points, lines->inner)
                        : 0;
}

int arkamf_lines_set(ArkamfSpace* space, ArkamfPart** part,
                     const ArkamfLinesInput* input) {
  ArkamfLinksSurvey survey;
  if (!arkamf_patterns_repeat(input) && arkamf_links_survey(input, &survey))
    return arkamf_linked_set(space, part, input, &survey);
  LinesPart* self =
      (LinesPart*)arkamf_part_reuse(space, *part, &lines_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  const int status = arkamf_patterns_fill(&space->log, &self->patterns, input);
  if (status == ARKAMF_SUCCESS) {
    self->axis = input->axis;
    self->part.norm = self->patterns.norm;
    self->part.shares_coefficients = arkamf_mostly_shared(
        self->patterns.count,
        input->outer * self->patterns.lines.units_per_outer);
    choose_kernels(self);
  }
  return arkamf_part_commit(part, &self->part, status);
}
