/* The input is L by its entries. The output says, for each basin, how to look
 * for volumes, if at all.
 *
 * If w'L = 0 with w > 0, then w'(L 1) = 0, so the row sums of L cannot be all
 * of one sign. For one species, L then has a positive null vector on its right
 * as well, and so the same holds for its column sums. Entries that are
 * symmetric can only have equal volumes, which have been tried already. */

#include "totals/prospects.h"

#include <math.h>
#include <string.h>

#include "totals/defects.h"

/* Sums count as of one sign if those of the other are this much smaller, which
 * lets the noise of difference quotients pass beside a boundary. */
#define NEGLIGIBLE_SUMS 1e-5

/* The largest relative sums of each sign. */
typedef struct {
  double gain, loss;
} Extremes;

typedef struct {
  Extremes rows, columns;
  ArkamfProspect by_symmetry;
} RegionSums;

static bool is_at_edge(const ArkamfGrid* grid, size_t unknown) {
  for (int a = 0; a < grid->axes; a++) {
    const size_t index = unknown / grid->stride[a] % grid->points[a];
    const size_t edge = arkamf_edge_width(grid->points[a]);
    if (index < edge || index + edge >= grid->points[a]) return true;
  }
  return false;
}

static void include(Extremes* extremes, double sum, double size) {
  if (sum > extremes->gain * size) extremes->gain = sum / size;
  if (-sum > extremes->loss * size) extremes->loss = -sum / size;
}

static void sum_entries(const ArkamfOperator* op, const ArkamfCsr* entries,
                        const ArkamfRegions* regions, ArkamfScratch scratch,
                        RegionSums* sums) {
  const double noise = arkamf_entry_noise(op);
  const sunindextype* label = regions->of_unknown;
  double* column_sum = memset(scratch.x, 0, entries->rows * sizeof(double));
  double* column_size = memset(scratch.y, 0, entries->rows * sizeof(double));
  for (size_t u = 0; u < entries->rows; u++) {
    if (label[u] < 0) continue;
    RegionSums* own = &sums[label[u]];
    const double size = arkamf_csr_row_size(entries, u);
    double sum = 0;
    for (sunindextype e = entries->start[u]; e < entries->start[u + 1]; e++) {
      const size_t v = (size_t)entries->column[e];
      const double value = entries->value[e];
      if (label[v] < 0) continue;
      sum += value;
      column_sum[v] += value;
      column_size[v] += fabs(value);
      if (v == u || label[v] != label[u] || own->by_symmetry == ARKAMF_SEARCH ||
          fabs(value - arkamf_csr_at(entries, v, u)) <= noise * size)
        continue;
      const bool at_edge = is_at_edge(&op->grid, u) || is_at_edge(&op->grid, v);
      own->by_symmetry = at_edge ? ARKAMF_BALANCE : ARKAMF_SEARCH;
    }
    include(&own->rows, sum, size);
  }
  for (size_t u = 0; u < entries->rows; u++)
    if (label[u] >= 0)
      include(&sums[label[u]].columns, column_sum[u], column_size[u]);
}

bool arkamf_sums_prevail(double most, double other) {
  return most > ARKAMF_LENIENT_DEFECT && other <= NEGLIGIBLE_SUMS * most;
}

static ArkamfProspect prospect_of(const RegionSums* sums, size_t size) {
  Extremes largest = {0};
  Extremes least = {INFINITY, INFINITY};
  ArkamfProspect prospect = ARKAMF_NO_VOLUMES;
  for (size_t s = 0; s < size; s++) {
    largest.gain = fmax(largest.gain, sums[s].rows.gain);
    largest.loss = fmax(largest.loss, sums[s].rows.loss);
    least.gain = fmin(least.gain, sums[s].rows.gain);
    least.loss = fmin(least.loss, sums[s].rows.loss);
    if (sums[s].by_symmetry > prospect) prospect = sums[s].by_symmetry;
  }
  const Extremes columns = size == 1 ? sums->columns : (Extremes){0};
  const bool one_sign = arkamf_sums_prevail(least.loss, largest.gain) ||
                        arkamf_sums_prevail(least.gain, largest.loss) ||
                        arkamf_sums_prevail(columns.loss, columns.gain) ||
                        arkamf_sums_prevail(columns.gain, columns.loss);
  return one_sign ? ARKAMF_NO_VOLUMES : prospect;
}

int arkamf_volumes_assess(ArkamfOperator* op, const ArkamfCsr* entries,
                          const ArkamfRegions* regions, ArkamfScratch scratch,
                          ArkamfProspect* prospects) {
  RegionSums* sums =
      arkamf_allocate(&op->space.log, regions->count + 1, sizeof *sums);
  if (!sums) return ARKAMF_MEM_FAIL;
  sum_entries(op, entries, regions, scratch, sums);
  for (size_t b = 0; b < regions->basin_count; b++)
    prospects[b] =
        prospect_of(sums + regions->basins[b].first, regions->basins[b].size);
  free(sums);
  return ARKAMF_SUCCESS;
}
