/* What each gamma needs anew on the sparse levels. The inputs are their sums
 * from fill.c, and gamma. The outputs are the inverse of each point's block
 *   D = identity mass - gamma sums + scale coupling_sums,
 * the number of levels worth visiting, and KLU's factors of the last. */

#include <math.h>
#include <stdio.h>

#include "coarse/hierarchy.h"
#include "kernels/blocks.h"
#include "parts/sparse.h"

/* Gauss-Seidel needs no coarser level while no row's couplings are more than
 * this many times its sum. With positive couplings, each pass then leaves at
 * most 4/5 of any error. */
#define MILD_LEVEL 4.0

/* KLU takes a last level of up to so many points. A larger one is last because
 * it would not shrink, and is only relaxed. */
enum { MOST_DIRECT_POINTS = 1000 };

/* Two for block_invert, and one each for a block, its inverse and its scales.
 */
enum { SCRATCH_BLOCKS = 5 };

/* The entry of a point's block D in the row at an address, for species t.
 * Padding gets rows of the identity. */
static double block_entry(const ArkamfLevel* level,
                          const ArkamfCoarseMatrix* matrix, size_t row,
                          size_t s, size_t t) {
  const size_t at = arkamf_block_index(level, row, t);
  if (level->mass[row] == 0 && level->sums[at] == 0 &&
      level->coupling_sums[at] == 0)
    return s == t;
  return (s == t ? matrix->identity * level->mass[row] : 0) -
         matrix->gamma * level->sums[at] +
         arkamf_coupling_scale(matrix) * level->coupling_sums[at];
}

static bool is_mild(const ArkamfLevel* level,
                    const ArkamfCoarseMatrix* matrix) {
  if (level->species > 1 && matrix->op->masses_are_guessed) return false;
  const double scale = arkamf_coupling_scale(matrix);
  for (size_t u = 0; u < level->size; u++) {
    const size_t at =
        arkamf_block_index(level, u, u / ARKAMF_PACK % level->species);
    /* A fast reaction between species need not damp their sum. */
    const double decay = level->species == 1 ? level->sums[at] : 0;
    const double sum =
        matrix->identity * level->mass[u] - matrix->gamma * decay;
    if (fabs(scale * level->coupling_sums[at]) > MILD_LEVEL * fabs(sum))
      return false;
  }
  return true;
}

/* Inverts the block of the point at an address, with its rows scaled to a unit
 * diagonal. The kernel inverts I - B, so it gets B = I - that. scratch has room
 * for SCRATCH_BLOCKS. */
static bool invert_block(ArkamfLevel* level, const ArkamfCoarseMatrix* matrix,
                         size_t point, double* scratch) {
  const size_t m = level->species;
  double* block = scratch + 2 * m * m;
  double* inverse = block + m * m;
  double* scales = inverse + m * m;
  for (size_t s = 0; s < m; s++) {
    const size_t row = point + s * ARKAMF_PACK;
    const double diagonal = block_entry(level, matrix, row, s, s);
    scales[s] = diagonal != 0 ? 1 / diagonal : 1;
    for (size_t t = 0; t < m; t++)
      block[s * m + t] =
          s == t ? diagonal == 0
                 : -scales[s] * block_entry(level, matrix, row, s, t);
  }
  if (!block_invert(block, m, 1, inverse, scratch)) return false;
  double check = 0;
  for (size_t s = 0; s < m; s++) {
    /* Pivoting must not blur a row that stands alone. */
    bool alone = true;
    for (size_t t = 0; t < m; t++) alone &= block[s * m + t] == 0;
    for (size_t t = 0; t < m; t++) {
      const double value = (alone ? s == t : inverse[s * m + t]) * scales[t];
      level->inverses[arkamf_block_index(level, point + s * ARKAMF_PACK, t)] =
          value;
      check += s == t && scales[s] == 0 ? NAN : value;
    }
  }
  return isfinite(check);
}

/* Returns the address of a point that is singular, or ARKAMF_FACTORED. */
static size_t invert_blocks(ArkamfLevel* level,
                            const ArkamfCoarseMatrix* matrix, double* scratch) {
  if (level->species == 1) {
    for (size_t u = 0; u < level->size; u++) {
      level->inverses[u] = 1 / block_entry(level, matrix, u, 0, 0);
      if (!isnormal(level->inverses[u])) return u;
    }
    return ARKAMF_FACTORED;
  }
  for (size_t u = 0; u < level->size; u += level->species * ARKAMF_PACK)
    for (size_t lane = 0; lane < ARKAMF_PACK; lane++)
      if (!invert_block(level, matrix, u + lane, scratch)) return u + lane;
  return ARKAMF_FACTORED;
}

/* Names the first unknown of the operator that a level has at an address. */
static int refuse_block(const ArkamfHierarchy* self, ArkamfOperator* op,
                        int index, size_t address) {
  size_t u = 0;
  for (; u + 1 < op->space.size; u++) {
    size_t at = self->address[u];
    int reached = 0;
    for (; reached < index && at < self->levels[reached].size; reached++)
      at = self->levels[reached].coarser[at];
    if (reached == index && at == address) break;
  }
  char place[128];
  arkamf_grid_locate(&op->grid, u, place, sizeof place);
  return ARKAMF_FAIL(&op->space.log, ARKAMF_SINGULAR,
                     "Coarse corrections meet a pivot that is zero or not "
                     "finite, at or near row %zu (%s). Take a smaller step, or "
                     "check the Jacobian there.",
                     u, place);
}

/* Writes the row at an address from entry `at` on, and returns its end. */
static size_t write_row(const ArkamfLevel* level,
                        const ArkamfCoarseMatrix* matrix, size_t row,
                        ArkamfCsr* csr, size_t at) {
  const size_t lane = row % ARKAMF_PACK;
  const size_t s = row / ARKAMF_PACK % level->species;
  const size_t slice = row / ARKAMF_PACK / level->species;
  for (size_t t = 0; t < level->species; t++) {
    csr->column[at] = (sunindextype)(row + (t - s) * ARKAMF_PACK);
    csr->value[at++] = block_entry(level, matrix, row, s, t);
  }
  for (int half = ARKAMF_EARLIER; half <= ARKAMF_LATER; half++) {
    const ArkamfSlices* links = &level->couplings[half];
    for (size_t k = links->start[slice]; k < links->start[slice + 1]; k++) {
      const size_t point = links->columns[k * ARKAMF_PACK + lane];
      for (size_t t = 0; t < links->width && point < level->size; t++) {
        csr->column[at] =
            (sunindextype)(point + (links->width > 1 ? t : s) * ARKAMF_PACK);
        csr->value[at++] =
            -arkamf_coupling_scale(matrix) *
            links->values[arkamf_slices_index(links, k, s, t) + lane];
      }
    }
  }
  return at;
}

static int write_matrix(const ArkamfLevel* level,
                        const ArkamfCoarseMatrix* matrix, ArkamfLog* log,
                        ArkamfCsr* csr) {
  size_t entries = level->size * level->species;
  for (int half = ARKAMF_EARLIER; half <= ARKAMF_LATER; half++)
    entries += arkamf_level_values(level, half);
  ARKAMF_TRY(arkamf_csr_reserve(log, csr, level->size, entries));
  for (size_t row = 0, at = 0; row < level->size; row++) {
    at = write_row(level, matrix, row, csr, at);
    csr->start[row] = (sunindextype)at;
  }
  arkamf_csr_merge(csr);
  return ARKAMF_SUCCESS;
}

static int factor_directly(ArkamfHierarchy* self, const ArkamfLevel* level,
                           const ArkamfCoarseMatrix* matrix, ArkamfCsr* csr) {
  ArkamfSpace* space = &self->direct_space;
  ARKAMF_TRY(write_matrix(level, matrix, &space->log, csr));
  if (arkamf_csr_check_finite(NULL, csr) != ARKAMF_SUCCESS)
    return ARKAMF_SINGULAR;
  ARKAMF_TRY(arkamf_sparse_set(space, &self->direct, csr, 1, -1));
  return arkamf_part_prepare(self->direct, 0, 1);
}

static int end_directly(ArkamfHierarchy* self, const ArkamfLevel* level,
                        const ArkamfCoarseMatrix* matrix) {
  ArkamfLog* log = &matrix->op->space.log;
  self->direct_space =
      (ArkamfSpace){.size = level->size, .threads = 1, .log = *log};
  ArkamfCsr csr = {0};
  const int status = factor_directly(self, level, matrix, &csr);
  arkamf_csr_release(&csr);
  if (status < 0) *log = self->direct_space.log;
  if (status <= 0) return status;
  return ARKAMF_FAIL(log, ARKAMF_SINGULAR,
                     "The coarsest level of the coarse corrections, of %zu "
                     "points, is singular or not finite. Take a smaller step, "
                     "or check the Jacobian.",
                     level->points);
}

/* No rank may get more points than the finest level has on each. */
static bool may_gather(const ArkamfLevel* level, const ArkamfSpace* space) {
  return arkamf_points_are_few(space, level->all_points) ||
         ARKAMF_TEAM * level->all_points * (double)level->species <=
             space->global_size;
}

static int gather(ArkamfHierarchy* self, const ArkamfLevel* level,
                  const ArkamfCoarseMatrix* matrix) {
  ArkamfSpace* space = &matrix->op->space;
  ArkamfCsr csr = {0};
  int status =
      arkamf_agree(space, write_matrix(level, matrix, &space->log, &csr));
  if (status == ARKAMF_SUCCESS)
    status = space->distribution.ops->gather(
        &self->direct, &(ArkamfLastLevel){matrix, level, &csr});
  arkamf_csr_release(&csr);
  return status;
}

static int invert_level(const ArkamfHierarchy* self, ArkamfLevel* level,
                        const ArkamfCoarseMatrix* matrix) {
  double* scratch = NULL;
  ARKAMF_NEW(&matrix->op->space.log, scratch,
             SCRATCH_BLOCKS * matrix->species * matrix->species);
  const size_t refused = invert_blocks(level, matrix, scratch);
  free(scratch);
  return refused == ARKAMF_FACTORED
             ? ARKAMF_SUCCESS
             : refuse_block(self, matrix->op, (int)(level - self->levels),
                            refused);
}

int arkamf_hierarchy_factor(ArkamfHierarchy* self,
                            const ArkamfCoarseMatrix* matrix) {
  ArkamfSpace* space = &matrix->op->space;
  const bool has_ranks = space->distribution.ranks > 1;
  for (int index = 0; index < self->count; index++) {
    ArkamfLevel* level = &self->levels[index];
    self->depth = index + 1;
    /* The finest level is always relaxed, which keeps frozen rows exact. */
    const bool is_last = !level->coarser && level->is_coarse;
    self->ends_directly =
        is_last && !has_ranks && level->points <= MOST_DIRECT_POINTS;
    if (self->ends_directly) return end_directly(self, level, matrix);
    ARKAMF_TRY(arkamf_agree(space, invert_level(self, level, matrix)));
    if (!arkamf_anywhere(space, !is_mild(level, matrix))) break;
    self->ends_directly = is_last && has_ranks && may_gather(level, space);
    if (self->ends_directly) return gather(self, level, matrix);
  }
  return ARKAMF_SUCCESS;
}
