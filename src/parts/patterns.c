/* The input is a stencil for each unknown, with the boundary conditions. The
 * output is ArkamfLines (see kernels/kernels.h), in three steps:
 *   1. Lines are taken in units of up to eight. Equal units share a pattern.
 *   2. The patterns are laid out in bundles.
 *   3. Their weights are stored, and the ends folded in.
 * A weight that reaches the point -j before the start is dropped under a
 * Dirichlet condition. It is added to that of point j - 1 under a Neumann
 * condition, and to that of point j under a mirror. The other end is alike. */

#include "parts/patterns.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"

/* A unit is compared with this many of the newest patterns, which keeps the
 * search linear in the size of the grid. */
enum { PATTERNS_TRIED = 32 };
/* So many units are sampled to tell whether most lines repeat. That is a rough
 * question, and the sample must cost little beside a fill. */
enum { SAMPLED_UNITS = 16 };

/* Patterns are stored so many points at a time: a bundle interleaves them, so
 * this keeps the writes close together. */
enum { POINTS_AT_A_TIME = 8 };
/* An odd number of cache lines between diagonals, which keeps diagonals of 2^n
 * bytes out of each other's cache sets. */
enum { PADDING = 9 * ARKAMF_PACK };

/* The stencils of one unit, in the input. */
typedef struct {
  size_t lanes, point_step;
  const double* line[ARKAMF_PACK];
} Unit;

static Unit unit_at(const ArkamfLinesInput* input, size_t units_per_outer,
                    size_t index) {
  const size_t width = 2 * (size_t)input->reach + 1;
  const size_t column = index % units_per_outer * ARKAMF_PACK;
  const size_t first =
      index / units_per_outer * input->points * input->inner + column;
  Unit unit = {.lanes = arkamf_min(ARKAMF_PACK, input->inner - column),
               .point_step = input->species ? 0 : input->inner * width};
  /* Spare lanes repeat a real line, so that they factor if it does. */
  for (size_t lane = 0; lane < ARKAMF_PACK; lane++) {
    const size_t u = first + (lane < unit.lanes ? lane : 0);
    const size_t stencil =
        input->species ? u / input->species_stride % input->species : u;
    unit.line[lane] = input->weights + stencil * width;
  }
  return unit;
}

static bool stencils_match(const ArkamfLinesInput* input, const double* a,
                           const double* b) {
  double size = 0;
  double difference = 0;
  for (int k = 0; k <= 2 * input->reach; k++) {
    const double gap = fabs(a[k] - b[k]);
    size += fabs(a[k]);
    difference = gap > difference ? gap : difference;
  }
  return difference <= input->tolerance * size + input->slack;
}

/* Whether a can use b's pattern. The middle comes first, since ends are often
 * alike in lines that are not. */
static bool unit_matches(const ArkamfLinesInput* input, const Unit* a,
                         const Unit* b) {
  if (a->lanes > b->lanes) return false;
  const size_t points = a->point_step ? input->points : 1;
  size_t point = points / 2;
  for (size_t done = 0; done < points; done++) {
    const size_t at = point * a->point_step;
    for (size_t lane = 0; lane < a->lanes; lane++)
      if (!stencils_match(input, a->line[lane] + at, b->line[lane] + at))
        return false;
    if (++point == points) point = 0;
  }
  return true;
}

/* Gives each unit a pattern, and returns how many there are. */
static size_t classify(const ArkamfLinesInput* input, size_t units_per_outer,
                       uint32_t* pattern, uint32_t* first_unit) {
  Unit recent[PATTERNS_TRIED];
  size_t count = 0;
  for (size_t index = 0; index < input->outer * units_per_outer; index++) {
    const Unit unit = unit_at(input, units_per_outer, index);
    const size_t oldest = count > PATTERNS_TRIED ? count - PATTERNS_TRIED : 0;
    size_t found = count;
    /* Coefficients that do not vary along the outer axis repeat from there. */
    if (index >= units_per_outer) {
      const uint32_t before = pattern[index - units_per_outer];
      const Unit other = unit_at(input, units_per_outer, first_unit[before]);
      if (unit_matches(input, &unit, &other)) found = before;
    }
    for (size_t p = count; found == count && p > oldest; p--)
      if (unit_matches(input, &unit, &recent[(p - 1) % PATTERNS_TRIED]))
        found = p - 1;
    if (found == count) {
      recent[count % PATTERNS_TRIED] = unit;
      first_unit[count++] = (uint32_t)index;
    }
    pattern[index] = (uint32_t)found;
  }
  return count;
}

/* Whether an earlier unit equals this one. It looks about as far back as
 * classify does. */
static bool has_like(const ArkamfLinesInput* input, size_t units_per_outer,
                     size_t index) {
  const Unit unit = unit_at(input, units_per_outer, index);
  for (size_t tried = 0; tried <= PATTERNS_TRIED; tried++) {
    const size_t back = tried ? tried : units_per_outer;
    if (back > index) continue;
    const Unit other = unit_at(input, units_per_outer, index - back);
    if (unit_matches(input, &unit, &other)) return true;
  }
  return false;
}

bool arkamf_patterns_repeat(const ArkamfLinesInput* input) {
  const size_t units_per_outer = (input->inner + ARKAMF_PACK - 1) / ARKAMF_PACK;
  const size_t units = input->outer * units_per_outer;
  if (input->species || units < 2) return true;
  const size_t samples = arkamf_min(units - 1, SAMPLED_UNITS);
  size_t alike = 0;
  for (size_t i = 0; i < samples && 2 * alike < samples; i++)
    alike +=
        has_like(input, units_per_outer,
                 1 + (samples < units - 1 ? arkamf_draw(i, 0, units - 1) : i));
  return 2 * alike >= samples;
}

/* The point whose value stands at j, which may lie past an end; -1 for none. */
static ptrdiff_t reflect(const ArkamfLinesInput* input, ptrdiff_t j) {
  const ptrdiff_t last = (ptrdiff_t)input->points - 1;
  while (j < 0 || j > last) {
    const ARKAMFBoundary boundary = j < 0 ? input->lower : input->upper;
    if (boundary == ARKAMF_DIRICHLET) return -1;
    if (last == 0 && boundary == ARKAMF_MIRROR) return 0;
    const ptrdiff_t gap = boundary == ARKAMF_NEUMANN;
    j = j < 0 ? -j - gap : 2 * last - j + gap;
  }
  return j;
}

/* Stores the stencil of a point at to[k * stride]. Returns its absolute sum. */
static double store_stencil(const ArkamfLinesInput* input, size_t point,
                            const double* stencil, double* to, size_t stride) {
  const size_t reach = (size_t)input->reach;
  const bool plain = input->lower == ARKAMF_PERIODIC ||
                     (point >= reach && point + reach < input->points);
  double size = 0;
  for (size_t k = 0; k <= 2 * reach; k++) {
    to[k * stride] = plain ? stencil[k] : 0;
    size += fabs(stencil[k]);
  }
  for (size_t k = 0; !plain && k <= 2 * reach; k++) {
    const ptrdiff_t j = reflect(input, (ptrdiff_t)(point + k) - input->reach);
    if (j >= 0) to[((size_t)j + reach - point) * stride] += stencil[k];
  }
  return size;
}

/* Stores the points first ... end - 1 of a pattern. Returns their norm. */
static double store_points(const ArkamfLinesInput* input,
                           const ArkamfLines* lines, const Unit* unit,
                           size_t first, size_t end, double* weights) {
  const size_t lanes = arkamf_min(ARKAMF_PACK, lines->inner);
  const bool snaps = input->tolerance > 0 && !arkamf_lines_are_strided(lines);
  double norm = 0;
  for (size_t point = first; point < end; point++)
    for (size_t lane = 0; lane < lanes; lane++) {
      const double* line = unit->line[lane];
      const double* stencil = line + point * unit->point_step;
      /* Stencils that differ from the middle one only by noise take its
       * weights, so that the row can count as steady. */
      const double* middle = line + lines->points / 2 * unit->point_step;
      if (snaps && stencils_match(input, stencil, middle)) stencil = middle;
      const double size = store_stencil(
          input, point, stencil, weights + point * lines->point_stride + lane,
          lines->diagonal_stride);
      norm = size > norm ? size : norm;
    }
  return norm;
}

/* The last of the count patterns also fills up the last bundle. */
static double store_patterns(const ArkamfLinesInput* input,
                             const ArkamfLines* lines, size_t count,
                             const uint32_t* first_unit, double* weights) {
  const size_t batch =
      lines->bundle_size > 1 ? POINTS_AT_A_TIME : lines->points;
  double norm = 0;
  for (size_t bundle = 0; bundle < lines->bundles; bundle++)
    for (size_t first = 0; first < lines->points; first += batch)
      for (size_t index = bundle * lines->bundle_size;
           index < (bundle + 1) * lines->bundle_size; index++) {
        const Unit unit = unit_at(input, lines->units_per_outer,
                                  first_unit[arkamf_min(index, count - 1)]);
        const size_t p =
            arkamf_pattern_number(lines->points, lines->bundle_size, index);
        const size_t end = arkamf_min(first + batch, lines->points);
        norm = fmax(norm, store_points(input, lines, &unit, first, end,
                                       weights + p * lines->pattern_stride));
      }
  return norm;
}

static bool is_steady(const ArkamfLines* lines) {
  const size_t length = lines->points * lines->inner;
  const size_t ends = 2 * ARKAMF_ROW_END + ARKAMF_PACK;
  if (arkamf_lines_are_strided(lines) || length < ends + ARKAMF_PACK ||
      (lines->ghosts + 1) * lines->inner > ARKAMF_ROW_END)
    return false;
  for (size_t k = 0; k <= 2 * lines->reach; k++)
    for (size_t row = 0; row < lines->bundles; row++) {
      const double* w = lines->weights + k * lines->diagonal_stride +
                        row * length + ARKAMF_ROW_END;
      for (size_t u = 0; u < length - ends; u++)
        if (w[u] != w[u + ARKAMF_PACK]) return false;
    }
  return true;
}

static void lay_out(ArkamfLines* lines, size_t count) {
  const size_t lanes = arkamf_min(ARKAMF_PACK, lines->inner);
  /* Bundles of equal size, none of more patterns than a row has. */
  lines->bundles =
      (count + lines->units_per_outer - 1) / lines->units_per_outer;
  lines->bundle_size = (count + lines->bundles - 1) / lines->bundles;
  lines->pattern_stride = lanes;
  lines->point_stride = lines->bundle_size * lanes;
  lines->diagonal_stride =
      lines->bundles * lines->points * lines->point_stride + PADDING;
}

int arkamf_patterns_fill(ArkamfLog* log, ArkamfPatterns* patterns,
                         const ArkamfLinesInput* input) {
  ArkamfLines lines = {.outer = input->outer,
                       .points = input->points,
                       .inner = input->inner,
                       .reach = (size_t)input->reach,
                       .periodic = input->lower == ARKAMF_PERIODIC,
                       .ghosts = input->ghosts,
                       .units_per_outer =
                           (input->inner + ARKAMF_PACK - 1) / ARKAMF_PACK};
  const size_t units = lines.outer * lines.units_per_outer;
  if (units > UINT32_MAX / 2 / lines.points)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "Axis %d has %zu lines of %zu points, which is too many for "
        "one process. Spread the grid over MPI ranks.",
        input->axis, lines.outer * lines.inner, lines.points);
  ARKAMF_TRY(
      arkamf_reserve(log, &patterns->next_pattern, units, sizeof(uint32_t)));
  ARKAMF_TRY(
      arkamf_reserve(log, &patterns->first_unit, units, sizeof(uint32_t)));
  uint32_t* pattern = patterns->next_pattern.data;
  const size_t count = classify(input, lines.units_per_outer, pattern,
                                patterns->first_unit.data);
  lay_out(&lines, count);
  ARKAMF_TRY(arkamf_reserve(log, &patterns->weights, lines.diagonal_stride,
                            (2 * lines.reach + 1) * sizeof(double)));

  for (size_t unit = 0; unit < units; unit++)
    pattern[unit] = (uint32_t)arkamf_pattern_number(
        lines.points, lines.bundle_size, pattern[unit]);
  lines.pattern = pattern;
  lines.weights = patterns->weights.data;
  patterns->norm = store_patterns(
      input, &lines, count, patterns->first_unit.data, patterns->weights.data);
  lines.steady = is_steady(&lines);
  patterns->lines = lines;
  patterns->count = count;
  const ArkamfBuffer old_pattern = patterns->pattern;
  patterns->pattern = patterns->next_pattern;
  patterns->next_pattern = old_pattern;
  return ARKAMF_SUCCESS;
}

size_t arkamf_patterns_bytes(const ArkamfPatterns* patterns) {
  return patterns->pattern.bytes + patterns->weights.bytes +
         patterns->next_pattern.bytes + patterns->first_unit.bytes;
}

void arkamf_patterns_release(ArkamfPatterns* patterns) {
  arkamf_release(&patterns->pattern);
  arkamf_release(&patterns->weights);
  arkamf_release(&patterns->next_pattern);
  arkamf_release(&patterns->first_unit);
}
