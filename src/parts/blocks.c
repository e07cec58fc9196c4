/* The input is a dense block B_p for each point p, such as the Jacobian of a
 * reaction. Factoring stores the inverses, so a solve is one small product for
 * each point:
 *   x_p <- (I - gamma B_p)^-1 x_p. */

#include "parts/blocks.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"

typedef struct {
  ArkamfPart part;
  ArkamfBlocks blocks;
  size_t count; /* of stored blocks: 1 where all are equal */
  ArkamfBuffer entries, scratch;
  ArkamfBuffer inverses[ARKAMF_MAX_SLOTS];
} BlocksPart;

/* The points of a range and its share. Unless the species are interleaved, the
 * range is the whole vector. */
static void points_of(const BlocksPart* self, ArkamfRange range, size_t* first,
                      size_t* end) {
  const size_t begin = range.begin / self->blocks.species;
  const size_t count = range.end / self->blocks.species - begin;
  *first = begin + count * (size_t)range.share / (size_t)range.shares;
  *end = begin + count * (size_t)(range.share + 1) / (size_t)range.shares;
}

/* Padded, so that no two threads write to one cache line. */
static size_t scratch_size(size_t species) {
  return 2 * species * species + ARKAMF_PACK;
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  const BlocksPart* self = (BlocksPart*)part;
  size_t first = 0;
  size_t end = 0;
  points_of(self, range, &first, &end);
  part->space->kernels->blocks_apply(&self->blocks, sum, x, y, first, end);
  return ARKAMF_SUCCESS;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  BlocksPart* self = (BlocksPart*)part;
  ArkamfSpace* space = part->space;
  const size_t n = self->blocks.species;
  ARKAMF_TRY(arkamf_reserve(&space->log, &self->scratch, scratch_size(n),
                            (size_t)space->threads * sizeof(double)));
  ARKAMF_TRY(arkamf_reserve(&space->log, &self->inverses[slot], self->count,
                            n * n * sizeof(double)));
  const size_t refused = space->kernels->blocks_invert(
      &self->blocks, gamma, self->count, self->inverses[slot].data,
      self->scratch.data);
  if (refused == ARKAMF_FACTORED) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      &space->log, ARKAMF_SINGULAR,
      "The block I - gamma B at point %zu is singular. Take a smaller step, "
      "or check the reaction's Jacobian there.",
      refused);
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  const BlocksPart* self = (BlocksPart*)part;
  ArkamfBlocks inverses = self->blocks;
  inverses.entries = self->inverses[slot].data;
  double* scratch = (double*)self->scratch.data +
                    (size_t)range.thread * scratch_size(inverses.species);
  size_t first = 0;
  size_t end = 0;
  points_of(self, range, &first, &end);
  part->space->kernels->blocks_multiply(&inverses, x, first, end, scratch);
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const ArkamfBlocks* blocks = &((const BlocksPart*)part)->blocks;
  const size_t n = blocks->species;
  for (size_t u = rows->first; u < rows->end; u++) {
    const size_t species = u / blocks->inner % n;
    const size_t point = blocks->inner == 1 ? u / n : u % blocks->inner;
    const double* row = blocks->entries + point * blocks->stride + species * n;
    for (size_t j = 0; j < n; j++)
      arkamf_rows_add(rows, u, u + (j - species) * blocks->inner, row[j]);
  }
}

static void describe(const ArkamfPart* part, FILE* file) {
  const ArkamfBlocks* blocks = &((const BlocksPart*)part)->blocks;
  (void)fprintf(file, "%zu x %zu blocks at the points, %s", blocks->species,
                blocks->species,
                blocks->stride ? "each its own" : "one shared by all");
}

static size_t bytes(const ArkamfPart* part) {
  const BlocksPart* self = (const BlocksPart*)part;
  return sizeof *self + self->entries.bytes + self->scratch.bytes +
         arkamf_slots_bytes(self->inverses);
}

static void destroy(ArkamfPart* part) {
  BlocksPart* self = (BlocksPart*)part;
  arkamf_release(&self->entries);
  arkamf_release(&self->scratch);
  arkamf_slots_release(self->inverses);
}

static const ArkamfPartOps blocks_ops = {.apply = apply,
                                         .factor = factor,
                                         .solve = solve,
                                         .list_rows = list_rows,
                                         .describe = describe,
                                         .bytes = bytes,
                                         .destroy = destroy};

/* Row sums depend on the units of the species. The radius does not:
 *
 *   radius = max over i of sum_j sqrt|B_ij B_ji|. */
static void measure(BlocksPart* self) {
  const size_t n = self->blocks.species;
  double norm = 0;
  double radius = 0;
  double growth = -INFINITY;
  const double* block = self->blocks.entries;
  for (size_t p = 0; p < self->count; p++, block += n * n)
    for (size_t i = 0; i < n; i++) {
      const double* row = block + i * n;
      double size = 0;
      double balanced = 0;
      for (size_t j = 0; j < n; j++) {
        size += fabs(row[j]);
        balanced +=
            i == j ? fabs(row[j]) : sqrt(fabs(row[j] * block[j * n + i]));
      }
      norm = size > norm ? size : norm;
      radius = balanced > radius ? balanced : radius;
      growth = row[i] > growth ? row[i] : growth;
    }
  self->part.norm = norm;
  /* A radius of 0 would stand for an unknown one. */
  self->part.radius = fmin(fmax(radius, DBL_MIN), norm);
  self->part.growth = growth;
}

int arkamf_blocks_set(ArkamfSpace* space, ArkamfPart** part, size_t species,
                      size_t inner, const double* blocks) {
  BlocksPart* self =
      (BlocksPart*)arkamf_part_reuse(space, *part, &blocks_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  const size_t points = space->size / species;
  const size_t area = species * species;
  const bool equal =
      points > 0 &&
      memcmp(blocks, blocks + area, (points - 1) * area * sizeof(double)) == 0;
  const size_t count = equal ? 1 : points;
  const int status =
      arkamf_reserve(&space->log, &self->entries, count, area * sizeof(double));
  if (status == ARKAMF_SUCCESS) {
    memcpy(self->entries.data, blocks, count * area * sizeof(double));
    if (species == 1) inner = 1;
    self->blocks =
        (ArkamfBlocks){species, inner, equal ? 0 : area, self->entries.data};
    self->count = count;
    self->part.apply_granule = inner == 1 ? species : space->size;
    self->part.solve_granule = self->part.apply_granule;
    self->part.shares_columns = true;
    self->part.pointwise = true;
    self->part.shares_coefficients = equal;
    measure(self);
  }
  return arkamf_part_commit(part, &self->part, status);
}
