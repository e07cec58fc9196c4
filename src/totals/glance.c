/* The input is the operator. The output says whether its sweeps may lose a
 * total. They do not if one of three tests passes, where a plain total is one
 * with equal volumes:
 *
 * 1. L and all its parts keep the plain total of every species.
 *
 * 2. The parts keep the plain totals that L keeps, and the lines are symmetric
 * away from the edges of the grid. They are then pure diffusion, which keeps
 * any other total axis by axis.
 *
 * 3. No row of L sums to more than zero, some rows of each species sum to less,
 * and no wall could close off a basin. Then everything drains away, and there
 * is no total. */

#include "totals/glance.h"

#include <math.h>
#include <string.h>

#include "matrix/entries.h"
#include "totals/defects.h"
#include "totals/prospects.h"

static void zero_edges(const ArkamfOperator* op, double* x) {
  const size_t size = op->space.size;
  for (int a = 0; a < op->grid.axes; a++) {
    const size_t points = op->grid.points[a];
    const size_t stride = op->grid.stride[a];
    const size_t edge = arkamf_edge_width(points);
    const size_t bytes = edge * stride * sizeof *x;
    for (size_t line = 0; bytes > 0 && line < size; line += points * stride) {
      memset(x + line, 0, bytes);
      memset(x + line + (points - edge) * stride, 0, bytes);
    }
  }
}

/* Whether all rows away from the edges, where `inner` is not zero, have *usual
 * entries. That starts at zero, and is set by the first such row. */
static bool are_alike(const ArkamfRows* rows, const double* inner,
                      size_t* usual) {
  size_t counts[ARKAMF_BATCH] = {0};
  for (size_t k = 0; k < rows->count; k++)
    counts[rows->entries[k].row - rows->first]++;
  for (size_t u = rows->first; u < rows->end; u++) {
    if (inner[u] == 0) continue;
    const size_t count = counts[u - rows->first];
    if (*usual == 0) *usual = count;
    if (count == 0 || count != *usual) return false;
  }
  return true;
}

/* A wall would leave the rows beside it with fewer entries. */
static int test_connection(ArkamfOperator* op, const double* inner,
                           bool* connected) {
  ArkamfBatch batch = {0};
  size_t usual = 0;
  int status = ARKAMF_SUCCESS;
  *connected = true;
  for (size_t first = 0; first < op->space.size && *connected;
       first += ARKAMF_BATCH) {
    status = arkamf_operator_list(op, first, ARKAMF_BATCH, &batch);
    *connected =
        status == ARKAMF_SUCCESS && are_alike(&batch.rows, inner, &usual);
  }
  *connected &= usual >= 2 * (size_t)op->grid.axes;
  arkamf_release(&batch.buffer);
  return status;
}

/* Sets *lose if the row sums are as the third test asks. */
static int test_row_sums(ArkamfOperator* op, ArkamfScratch scratch,
                         bool* lose) {
  const size_t size = op->space.size;
  for (size_t u = 0; u < size; u++) scratch.x[u] = 1;
  ARKAMF_TRY(
      arkamf_operator_apply(op, (ArkamfSum){.scale = 1}, scratch.x, scratch.y));
  const size_t species = arkamf_species_count(&op->grid);
  const size_t run = species > 1 ? op->grid.species_stride : size;
  double gain = 0;
  double least_loss = INFINITY;
  for (size_t s = 0; s < species; s++) {
    double loss = 0;
    for (size_t first = s * run; first < size; first += species * run)
      for (size_t u = first; u < first + run; u++) {
        gain = scratch.y[u] > gain ? scratch.y[u] : gain;
        loss = -scratch.y[u] > loss ? -scratch.y[u] : loss;
      }
    least_loss = fmin(least_loss, loss);
  }
  const double norm = arkamf_norm_of_parts(op);
  *lose = arkamf_sums_prevail(least_loss / norm, gain / norm);
  return ARKAMF_SUCCESS;
}

static void fill_inner_noise(const ArkamfOperator* op, unsigned stream,
                             double* x) {
  for (size_t u = 0; u < op->space.size; u++)
    x[u] = arkamf_plain_noise(u, stream);
  zero_edges(op, x);
}

/* Compares p'(L_r q) with q'(L_r p). */
static int test_symmetry(ArkamfOperator* op, ArkamfPart* part, const double* p,
                         const double* q, double* product, bool* symmetric) {
  const ArkamfSpace* space = &op->space;
  ARKAMF_TRY(arkamf_apply_part(op, part, q, product));
  const double forth = arkamf_dot(space, NULL, p, product);
  ARKAMF_TRY(arkamf_apply_part(op, part, p, product));
  const double back = arkamf_dot(space, NULL, q, product);
  const double scale = sqrt(arkamf_dot(space, NULL, product, product));
  const double noise = arkamf_entry_noise(op);
  *symmetric = fabs(forth - back) <= noise * scale;
  return ARKAMF_SUCCESS;
}

static int lines_are_symmetric(ArkamfOperator* op, ArkamfScratch scratch,
                               bool* symmetric) {
  double* product = NULL;
  int status = arkamf_space_vector(&op->space, &product);
  fill_inner_noise(op, 0, scratch.x);
  fill_inner_noise(op, 1, scratch.y);
  *symmetric = true;
  for (int index = 0; index < op->part_count; index++)
    if (status == ARKAMF_SUCCESS && *symmetric && !op->parts[index]->pointwise)
      status = test_symmetry(op, op->parts[index], scratch.x, scratch.y,
                             product, symmetric);
  free(product);
  return status;
}

/* Sets *all_kept if the first test passes. */
static int test_plain_totals(ArkamfOperator* op, ArkamfScratch scratch,
                             ArkamfGlance* glance, bool* all_kept) {
  ArkamfRegions species = {0};
  ArkamfVerdict plain = {0};
  int status = arkamf_regions_of_species(op, scratch, &species);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_defects_measure(op, &species, NULL, scratch, &plain, NULL);
  glance->closed = plain.kept > 0;
  glance->suspect = plain.leaks;
  *all_kept =
      plain.kept == species.count && plain.defect <= ARKAMF_ROUNDING_DEFECT;
  arkamf_regions_release(&species);
  return status;
}

static int look(ArkamfOperator* op, ArkamfScratch scratch,
                ArkamfGlance* glance) {
  const bool has_entries = arkamf_operator_has_entries(op);
  bool rows_lose = false;
  bool all_kept = false;
  bool symmetric = false;
  if (has_entries) ARKAMF_TRY(test_row_sums(op, scratch, &rows_lose));
  if (!rows_lose) ARKAMF_TRY(test_plain_totals(op, scratch, glance, &all_kept));
  glance->unexplained = has_entries && !rows_lose && !glance->closed;
  /* Noise spoils the totals of symmetric lines too. */
  glance->suspect |= glance->unexplained && arkamf_entries_are_noisy(op);
  if (glance->suspect || all_kept || !has_entries) return ARKAMF_SUCCESS;
  ARKAMF_TRY(lines_are_symmetric(op, scratch, &symmetric));
  /* Beside a whole rest the lines are only near L, so their symmetry says
   * nothing of its totals. */
  if (symmetric && !arkamf_operator_whole(op)) return ARKAMF_SUCCESS;
  /* lines_are_symmetric has left scratch.x zero at the edges, and only
   * there. */
  if (rows_lose && op->grid.axes > 0)
    ARKAMF_TRY(test_connection(op, scratch.x, &glance->drains));
  glance->suspect = !glance->drains;
  return ARKAMF_SUCCESS;
}

int arkamf_glance(ArkamfOperator* op, ArkamfGlance* glance) {
  ArkamfScratch scratch = {0};
  ArkamfGlance seen = {0};
  int status = arkamf_scratch_reserve(&op->space, &scratch);
  if (status == ARKAMF_SUCCESS) status = look(op, scratch, &seen);
  if (status == ARKAMF_SUCCESS) *glance = seen;
  arkamf_scratch_release(&scratch);
  return status;
}
