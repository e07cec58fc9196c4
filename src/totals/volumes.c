/* Diffusion between cells i and j with the volumes V has V_i a_ij = V_j a_ji,
 * which is detailed balance. It gives V along any tree of links, in which the
 * species at one point have one volume.
 *
 * If w'L = 0 with w > 0, then w'(L 1) = 0, so the row sums of L cannot be all
 * of one sign. For one species, L has a positive null vector on its right as
 * well, and so the same holds for its column sums. */

#include "totals/volumes.h"

#include <math.h>
#include <string.h>

#include "totals/defects.h"

/* An entry below this share of its row has fewer good digits. The tree takes
 * such a link only where it has no other. */
#define WEAK_LINK 1e-2

/* Sums count as of one sign if those of the other are this much smaller, which
 * lets the noise of difference quotients pass beside a boundary. */
#define NEGLIGIBLE_SUMS 1e-5

static double row_size(const ArkamfCsr* entries, size_t row) {
  double size = 0;
  for (sunindextype e = entries->start[row]; e < entries->start[row + 1]; e++)
    size += fabs(entries->value[e]);
  return size;
}

typedef struct {
  const ArkamfGrid* grid;
  const ArkamfCsr* entries;
  const ArkamfRegions* regions;
  double* volumes; /* 0 until the tree reaches an unknown */
  size_t* reached; /* in that order */
  size_t count;
  double noise; /* of the ratio of two entries */
} Tree;

static void reach(Tree* tree, size_t unknown, double volume) {
  if (!isnormal(volume)) return;
  tree->volumes[unknown] = volume;
  tree->reached[tree->count++] = unknown;
}

/* Equal and mirrored cells have a ratio of 1, 2 or 1/2, which noise must not
 * blur. */
static double ratio_of(const Tree* tree, double forth, double back) {
  const double ratio = forth / back;
  const double plain = ratio > 1.5 ? 2 : ratio < 0.75 ? 0.5 : 1;
  return fabs(ratio - plain) <= tree->noise ? plain : ratio;
}

static bool is_new(const Tree* tree, size_t from, size_t to) {
  return tree->volumes[to] == 0 && arkamf_basin_at(tree->regions, to) ==
                                       arkamf_basin_at(tree->regions, from);
}

/* Adds an unknown's other species and its strong links, or one weak link.
 * Returns whether that was one. */
static bool branch(Tree* tree, size_t u, bool weak) {
  const ArkamfCsr* entries = tree->entries;
  const sunindextype* label = tree->regions->of_unknown;
  const size_t species = arkamf_species_count(tree->grid);
  for (size_t s = 0; !weak && species > 1 && s < species; s++) {
    const size_t v =
        arkamf_point_at(tree->grid, u) + s * tree->grid->species_stride;
    if (is_new(tree, u, v)) reach(tree, v, tree->volumes[u]);
  }
  const double least = weak ? 0 : WEAK_LINK * row_size(entries, u);
  for (sunindextype e = entries->start[u]; e < entries->start[u + 1]; e++) {
    const size_t v = (size_t)entries->column[e];
    if (label[v] != label[u] || !is_new(tree, u, v) ||
        fabs(entries->value[e]) <= least)
      continue;
    const double back = arkamf_csr_at(entries, v, u);
    if (back * entries->value[e] > 0)
      reach(tree, v,
            tree->volumes[u] * ratio_of(tree, entries->value[e], back));
    if (weak && tree->volumes[v] != 0) return true;
  }
  return false;
}

static void grow(Tree* tree, size_t root) {
  size_t strong = tree->count;
  size_t weak = tree->count;
  reach(tree, root, 1);
  while (weak < tree->count)
    if (strong < tree->count)
      branch(tree, tree->reached[strong++], false);
    else if (!branch(tree, tree->reached[weak], true))
      weak++;
}

int arkamf_volumes_by_balance(ArkamfOperator* op, const ArkamfCsr* entries,
                              const ArkamfRegions* regions, double* volumes) {
  const size_t size = op->space.size;
  Tree tree = {
      &op->grid,
      entries,
      regions,
      volumes,
      .noise =
          arkamf_entries_are_noisy(op) ? arkamf_entry_noise(op) / WEAK_LINK : 0,
      .reached = arkamf_allocate(&op->space.log, size, sizeof(size_t))};
  if (!tree.reached) return ARKAMF_MEM_FAIL;
  for (size_t u = 0; u < size; u++) volumes[u] = regions->of_unknown[u] < 0;
  for (size_t u = 0; u < size; u++)
    if (volumes[u] == 0) grow(&tree, u);
  free(tree.reached);
  return ARKAMF_SUCCESS;
}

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
    const double size = row_size(entries, u);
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
