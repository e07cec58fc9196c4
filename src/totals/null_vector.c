/* The input is L by its entries, and the output is w with L'w = 0.
 *
 * Inverse iteration replaces w by (I - tau L')^-1 w, for a tau so large that
 * only null vectors survive. With several species w is some mixture of their
 * totals, and its shape on each region gives the volumes there. */

#include "totals/null_vector.h"

#include <math.h>
#include <string.h>

#include "parts/sparse.h"

/* tau times the norm of L. The identity still has three digits beside it. */
#define LONG_TIME 1e13

/* A species with less than this share of w is in no total. */
#define ABSENT 1e-10

enum { INVERSE_ITERATIONS = 4 };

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

static int iterate_with_klu(ArkamfPart* transposed, double* w) {
  const int status =
      arkamf_part_prepare(transposed, 0, LONG_TIME / transposed->norm);
  if (status != ARKAMF_SUCCESS) return status < 0 ? status : ARKAMF_SUCCESS;
  for (int i = 0; i < INVERSE_ITERATIONS; i++)
    ARKAMF_TRY(transposed->ops->solve(transposed, 0, w,
                                      arkamf_whole(transposed->space)));
  return ARKAMF_SUCCESS;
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

/* A species that is absent from w may still be in another total. It takes the
 * volumes of the dominant one. */
static double volume_at(const ArkamfGrid* grid, const ArkamfRegions* regions,
                        const Range* ranges, const double* w, size_t u) {
  const size_t b = arkamf_basin_at(regions, u);
  if (b == SIZE_MAX) return 1;
  const size_t dominant = dominant_region(ranges, regions->basins[b]);
  const double largest = scale_of(ranges[dominant]);
  const double own = scale_of(ranges[regions->of_unknown[u]]);
  if (!isnormal(largest)) return 1;
  if (fabs(own) > ABSENT * fabs(largest)) return w[u] / own;
  for (size_t s = 0; s < arkamf_species_count(grid); s++) {
    const size_t v = arkamf_point_at(grid, u) + s * grid->species_stride;
    if (regions->of_unknown[v] == (sunindextype)dominant) return w[v] / largest;
  }
  return 1;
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
    volumes[u] = volume_at(&op->grid, regions, ranges, w, u);
  free(ranges);
  return ARKAMF_SUCCESS;
}

int arkamf_null_vector(ArkamfOperator* op, const ArkamfCsr* entries,
                       const ArkamfRegions* regions, const bool* wanted,
                       double* volumes) {
  /* A space of its own, so that the operator's revision stays. */
  ArkamfSpace space = op->space;
  ArkamfCsr matrix = {0};
  ArkamfPart* transposed = NULL;
  double* w = arkamf_allocate(&op->space.log, space.size, sizeof *w);
  if (!w) return ARKAMF_MEM_FAIL;
  for (size_t u = 0; u < space.size; u++) {
    const size_t b = arkamf_basin_at(regions, u);
    w[u] = b != SIZE_MAX && wanted[b];
  }
  int status = transpose(&space.log, entries, w, &matrix);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_sparse_set(&space, &transposed, &matrix, 0, 1);
  arkamf_csr_release(&matrix);
  if (status == ARKAMF_SUCCESS) status = iterate_with_klu(transposed, w);
  arkamf_part_destroy(transposed);
  if (status == ARKAMF_SUCCESS)
    status = take_shape(op, regions, w, volumes);
  else
    op->space.log = space.log;
  free(w);
  return status;
}
