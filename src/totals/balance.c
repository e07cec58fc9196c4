/* The input is L by its entries a_ij, and the output is the volumes V.
 * Diffusion between cells i and j has
 *   V_i a_ij = V_j a_ji,
 * which is called detailed balance. So V_j = V_i a_ij / a_ji along a tree of
 * links, from V = 1 at its root. The species at one point get one volume. */

#include "totals/balance.h"

#include <math.h>

#include "totals/defects.h"

/* An entry below this share of its row has fewer good digits. The tree takes
 * such a link only where it has no other. */
#define WEAK_LINK 1e-2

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

/* Equal cells have the ratio 1, and a cell on a mirror has 2 or 1/2 to its
 * neighbour. A ratio within the noise of one of these is rounded to it, or the
 * noise would pile up along the tree. */
static double ratio_of(const Tree* tree, double forth, double back) {
  const double ratio = forth / back;
  const double plain = ratio > 1.5 ? 2 : ratio < 0.75 ? 0.5 : 1;
  return fabs(ratio - plain) <= tree->noise ? plain : ratio;
}

static bool is_new(const Tree* tree, size_t from, size_t to) {
  return tree->volumes[to] == 0 && arkamf_basin_at(tree->regions, to) ==
                                       arkamf_basin_at(tree->regions, from);
}

/* Adds to the tree an unknown's other species and its strong links. Or, if
 * weak, it adds one link of any strength, and returns whether it found one. */
static bool branch(Tree* tree, size_t u, bool weak) {
  const ArkamfCsr* entries = tree->entries;
  const sunindextype* label = tree->regions->of_unknown;
  const size_t species = arkamf_species_count(tree->grid);
  for (size_t s = 0; !weak && species > 1 && s < species; s++) {
    const size_t v =
        arkamf_point_at(tree->grid, u) + s * tree->grid->species_stride;
    if (is_new(tree, u, v)) reach(tree, v, tree->volumes[u]);
  }
  const double least = weak ? 0 : WEAK_LINK * arkamf_csr_row_size(entries, u);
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
