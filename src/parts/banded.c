/* The inputs are the patterns of wide or periodic lines, and gamma. The output
 * is I - gamma L for each pattern, as a band matrix that the kernels factor
 * (see kernels/simd/band.c). A periodic line takes its points in the folded
 * order 0, n - 1, 1, n - 2, ..., which gives a plain band of twice the reach.
 *
 * Strided lines are solved where they lie. Contiguous ones are transposed into
 * tile[point][inner][row], so that a pack is one inner index of a group of
 * eight rows. */

#include "parts/banded.h"

#include <string.h>

enum { GROUPS = ARKAMF_BANDED_ROWS / ARKAMF_PACK };

static size_t group_count(const ArkamfLines* lines) {
  return (lines->outer + ARKAMF_BANDED_ROWS - 1) / ARKAMF_BANDED_ROWS * GROUPS;
}

/* The row in a lane of a group. Lanes past the last row repeat it. */
static size_t row_of(const ArkamfLines* lines, size_t group, size_t lane) {
  return arkamf_min(group * ARKAMF_PACK + lane, lines->outer - 1);
}

/* The place in pack_pattern, which follows the order of packs in each tile. */
static size_t pack_of(const ArkamfLines* lines, size_t group, size_t column) {
  return (group / GROUPS * lines->inner + column) * GROUPS + group % GROUPS;
}

/* Whether a group can use the factors of the group before it. */
static bool repeats_last_group(const ArkamfLines* lines, size_t group) {
  if (group == 0) return false;
  for (size_t row = group * ARKAMF_PACK;
       row < (group + 1) * ARKAMF_PACK && row < lines->outer; row++)
    if (lines->pattern[row] != lines->pattern[row - ARKAMF_PACK]) return false;
  return true;
}

int arkamf_banded_plan(ArkamfLog* log, ArkamfBanded* banded,
                       const ArkamfLines* lines) {
  const size_t reach = lines->periodic ? 2 * lines->reach : lines->reach;
  banded->band = (ArkamfBand){.points = lines->points,
                              .reach = arkamf_min(reach, lines->points - 1),
                              .bundles = lines->bundles,
                              .bundle_size = lines->bundle_size,
                              .folded = lines->periodic};
  if (arkamf_lines_are_strided(lines)) return ARKAMF_SUCCESS;

  ARKAMF_TRY(arkamf_reserve(log, &banded->pack_pattern, group_count(lines),
                            lines->inner * sizeof(uint32_t)));
  uint32_t* pattern = banded->pack_pattern.data;
  size_t count = 0;
  for (size_t group = 0; group < group_count(lines); group++) {
    if (!repeats_last_group(lines, group)) count += lines->inner;
    for (size_t column = 0; column < lines->inner; column++)
      pattern[pack_of(lines, group, column)] =
          (uint32_t)(count - lines->inner + column);
  }
  banded->band.bundles = 1;
  banded->band.bundle_size = count;
  return ARKAMF_SUCCESS;
}

size_t arkamf_banded_size(const ArkamfBanded* banded) {
  const ArkamfBand* band = &banded->band;
  return band->points * band->bundles * band->bundle_size *
         (2 * band->reach + 1) * ARKAMF_PACK;
}

/* Writes I - gamma L for a pattern, whose lanes have weights at offset[lane].
 */
static void assemble(const ArkamfBand* band, const ArkamfLines* lines,
                     double gamma, size_t pattern,
                     const size_t offset[ARKAMF_PACK]) {
  const size_t line = pattern * ARKAMF_PACK;
  for (size_t i = 0; i < band->points; i++) {
    const size_t point = arkamf_band_point(band, i);
    double* diagonal = arkamf_band_entry(band, line, i, i);
    memset(diagonal - band->reach * ARKAMF_PACK, 0,
           (2 * band->reach + 1) * ARKAMF_PACK * sizeof(double));
    for (size_t lane = 0; lane < ARKAMF_PACK; lane++) diagonal[lane] = 1;
    for (size_t k = 0; k <= 2 * lines->reach; k++) {
      const size_t j = arkamf_band_row(band, arkamf_neighbour(lines, point, k));
      double* entry = arkamf_band_entry(band, line, i, j);
      const double* weights = lines->weights + k * lines->diagonal_stride +
                              point * lines->point_stride;
      for (size_t lane = 0; lane < ARKAMF_PACK; lane++)
        entry[lane] -= gamma * weights[offset[lane]];
    }
  }
}

static void assemble_strided(const ArkamfBand* band, const ArkamfLines* lines,
                             double gamma) {
  size_t offset[ARKAMF_PACK];
  for (size_t index = 0; index < band->bundles * band->bundle_size; index++) {
    const size_t pattern =
        arkamf_pattern_number(band->points, band->bundle_size, index);
    for (size_t lane = 0; lane < ARKAMF_PACK; lane++)
      offset[lane] = pattern * lines->pattern_stride + lane;
    assemble(band, lines, gamma, pattern, offset);
  }
}

static void assemble_contiguous(const ArkamfBand* band,
                                const ArkamfLines* lines, double gamma) {
  size_t offset[ARKAMF_PACK];
  size_t pattern = 0;
  for (size_t group = 0; group < group_count(lines); group++) {
    if (repeats_last_group(lines, group)) continue;
    for (size_t column = 0; column < lines->inner; column++) {
      for (size_t lane = 0; lane < ARKAMF_PACK; lane++)
        offset[lane] =
            arkamf_line_offset(lines, row_of(lines, group, lane), column);
      assemble(band, lines, gamma, pattern++, offset);
    }
  }
}

size_t arkamf_banded_factor(const ArkamfKernels* kernels,
                            const ArkamfBanded* banded,
                            const ArkamfLines* lines, double gamma,
                            double* entries) {
  ArkamfBand band = banded->band;
  band.entries = entries;
  if (arkamf_lines_are_strided(lines))
    assemble_strided(&band, lines, gamma);
  else
    assemble_contiguous(&band, lines, gamma);
  return kernels->band_factor(&band);
}

void arkamf_banded_solve(const ArkamfKernels* kernels,
                         const ArkamfBanded* banded, const ArkamfLines* lines,
                         double* entries, double* x, ArkamfWindow window,
                         double* tile) {
  ArkamfBand band = banded->band;
  band.entries = entries;
  const size_t length = lines->points * lines->inner;
  const size_t first = window.first_row / lines->points;
  const size_t end = window.end_row / lines->points;
  if (arkamf_lines_are_strided(lines)) {
    const size_t column = window.first_pack * ARKAMF_PACK;
    const size_t columns =
        arkamf_min(window.end_pack * ARKAMF_PACK, lines->inner) - column;
    for (size_t outer = first; outer < end; outer++)
      kernels->band_solve(&band,
                          lines->pattern + outer * lines->units_per_outer +
                              window.first_pack,
                          x + outer * length + column, lines->inner, columns);
    return;
  }
  const uint32_t* pattern = banded->pack_pattern.data;
  const size_t columns = lines->inner * ARKAMF_BANDED_ROWS;
  for (size_t outer = first; outer < end; outer += ARKAMF_BANDED_ROWS) {
    const size_t count = arkamf_min(ARKAMF_BANDED_ROWS, end - outer);
    double* start = x + outer * length;
    if (count < ARKAMF_BANDED_ROWS)
      memset(tile, 0, length * ARKAMF_BANDED_ROWS * sizeof(double));
    kernels->transpose(start, length, count, length, tile, ARKAMF_BANDED_ROWS);
    kernels->band_solve(&band, pattern + pack_of(lines, outer / ARKAMF_PACK, 0),
                        tile, columns, columns);
    kernels->transpose(tile, ARKAMF_BANDED_ROWS, length, count, start, length);
  }
}
