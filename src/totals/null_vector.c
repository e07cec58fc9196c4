/* The input is L by its entries, and the output is the shape of a w with
 * L'w = 0. With several species, w is some mixture of their totals. Scaled to a
 * largest value of 1 on each region, it gives the volumes there. */

#include "totals/null_vector.h"

#include <math.h>
#include <string.h>

#include "parts/sparse.h"
#include "totals/defects.h"
#include "totals/singular.h"

/* A species whose share of w is below this is there only through rounding: it
 * takes no part in this total. */
#define ABSENT 1e-10

/* The solve amplifies the noise of the entries. Volumes of two species that
 * differ by up to this many times that noise are taken to be equal. */
#define NOISE_GAIN 1e3

/* L' on the wanted basins, and zero elsewhere. */
static int transpose(ArkamfLog* log, const ArkamfCsr* entries,
                     const double* wanted, ArkamfCsr* result) {
  const size_t rows = entries->rows;
  ARKAMF_TRY(
      arkamf_csr_reserve(log, result, rows, arkamf_csr_entries(entries)));
  sunindextype* next = result->start;
  memset(next, 0, (rows + 1) * sizeof *next);
  for (int writing = 0; writing < 2; writing++) {
    for (size_t u = 0; u < rows; u++)
      for (sunindextype e = entries->start[u]; e < entries->start[u + 1]; e++) {
        const size_t v = (size_t)entries->column[e];
        const bool inside = wanted[u] != 0 && wanted[v] != 0;
        if (!inside && v != u) continue;
        const sunindextype at = next[v + !writing]++;
        if (!writing) continue;
        result->column[at] = (sunindextype)u;
        result->value[at] = inside ? entries->value[e] : 0;
      }
    for (size_t u = 0; !writing && u < rows; u++) next[u + 1] += next[u];
  }
  memmove(next + 1, next, rows * sizeof *next);
  next[0] = 0;
  return ARKAMF_SUCCESS;
}

/* w is 1 on the wanted basins on entry. sizes is scratch. */
static int solve_transposed(ArkamfOperator* op, const ArkamfCsr* entries,
                            double* sizes, double* w) {
  ArkamfPart* part = NULL;
  ArkamfOperator transposed = {.references = 1,
                               .space = op->space,
                               .grid = op->grid,
                               .part_count = 1,
                               .parts = &part};
  ArkamfCsr matrix = {0};
  int status = transpose(&transposed.space.log, entries, w, &matrix);
  for (size_t u = 0; u < matrix.rows && status == ARKAMF_SUCCESS; u++)
    sizes[u] = arkamf_csr_row_size(&matrix, u);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_sparse_set(&transposed.space, &part, &matrix, 0, 1);
  arkamf_csr_release(&matrix);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_singular_solve(&transposed, sizes, w);
  arkamf_part_destroy(part);
  if (status != ARKAMF_SUCCESS) op->space.log = transposed.space.log;
  return status;
}

/* The range of w on a region. */
typedef struct {
  double lowest, highest;
} Range;

/* The value that w is divided by, or 0 unless it is all of one sign. */
static double scale_of(Range range) {
  if (range.lowest > 0) return range.highest;
  return range.highest < 0 ? range.lowest : 0;
}

static size_t dominant_region(const Range* ranges, ArkamfBasin basin) {
  size_t best = basin.first;
  for (size_t s = basin.first; s < basin.first + basin.size; s++)
    if (fabs(scale_of(ranges[s])) > fabs(scale_of(ranges[best]))) best = s;
  return best;
}

/* A species takes the volume of the dominant one at its point if it differs by
 * noise alone, or if it is absent from w: it may still be in another total. */
static double volume_at(const ArkamfOperator* op, const ArkamfRegions* regions,
                        const Range* ranges, const double* w, size_t u) {
  const ArkamfGrid* grid = &op->grid;
  const size_t b = arkamf_basin_at(regions, u);
  if (b == SIZE_MAX) return 1;
  const size_t dominant = dominant_region(ranges, regions->basins[b]);
  const double largest = scale_of(ranges[dominant]);
  const double scale = scale_of(ranges[regions->of_unknown[u]]);
  if (!isnormal(largest)) return 1;
  double shared = 1;
  for (size_t s = 0; s < arkamf_species_count(grid); s++) {
    const size_t v = arkamf_point_at(grid, u) + s * grid->species_stride;
    if (regions->of_unknown[v] == (sunindextype)dominant)
      shared = w[v] / largest;
  }
  if (!(fabs(scale) > ABSENT * fabs(largest))) return shared;
  const double noise = NOISE_GAIN * op->accuracy * shared;
  const bool agrees =
      arkamf_entries_are_noisy(op) && fabs(w[u] / scale - shared) <= noise;
  return agrees ? shared : w[u] / scale;
}

static int take_shape(ArkamfOperator* op, const ArkamfRegions* regions,
                      const double* w, double* volumes) {
  Range* ranges =
      arkamf_allocate(&op->space.log, regions->count, sizeof *ranges);
  if (!ranges) return ARKAMF_MEM_FAIL;
  for (size_t s = 0; s < regions->count; s++)
    ranges[s] = (Range){INFINITY, -INFINITY};
  for (size_t u = 0; u < op->space.size; u++) {
    if (regions->of_unknown[u] < 0) continue;
    Range* range = &ranges[regions->of_unknown[u]];
    *range = (Range){fmin(range->lowest, w[u]), fmax(range->highest, w[u])};
  }
  for (size_t u = 0; u < op->space.size; u++)
    volumes[u] = volume_at(op, regions, ranges, w, u);
  free(ranges);
  return ARKAMF_SUCCESS;
}

int arkamf_null_vector(ArkamfOperator* op, const ArkamfCsr* entries,
                       const ArkamfRegions* regions, const bool* wanted,
                       double* volumes) {
  double* w = arkamf_allocate(&op->space.log, op->space.size, sizeof *w);
  if (!w) return ARKAMF_MEM_FAIL;
  for (size_t u = 0; u < op->space.size; u++) {
    const size_t b = arkamf_basin_at(regions, u);
    w[u] = b != SIZE_MAX && wanted[b];
  }
  int status = solve_transposed(op, entries, volumes, w);
  if (status == ARKAMF_SUCCESS) status = take_shape(op, regions, w, volumes);
  free(w);
  return status;
}
