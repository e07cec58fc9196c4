/* Sweeps are cleared if the parts keep all plain totals that L keeps, and no
 * others are in question. Others need unequal volumes or an open basin next to
 * a closed one. Neither matters for lines that are symmetric away from the
 * edges of the grid: those are pure diffusion, which conserves axis by axis. */

#include "totals/glance.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"
#include "matrix/entries.h"
#include "totals/defects.h"

/* Mirrored boundaries make lines unsymmetric this many points from an edge. */
enum { EDGE = 2 };

static void fill_inner_noise(const ArkamfOperator* op, unsigned stream,
                             double* x) {
  const size_t size = op->space.size;
  for (size_t u = 0; u < size; u++) x[u] = arkamf_noise(u, stream);
  for (int a = 0; a < op->grid.axes; a++) {
    const size_t points = op->grid.points[a];
    const size_t stride = op->grid.stride[a];
    /* On a short axis, enough must be left to show a stretching. */
    const size_t edge = points < 6 ? 0 : points < 12 ? 1 : EDGE;
    const size_t bytes = edge * stride * sizeof *x;
    for (size_t line = 0; bytes > 0 && line < size; line += points * stride) {
      memset(x + line, 0, bytes);
      memset(x + line + (points - edge) * stride, 0, bytes);
    }
  }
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
  const double noise = fmax(ARKAMF_ROUNDING_DEFECT, op->accuracy);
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

static int look(ArkamfOperator* op, ArkamfScratch* scratch,
                ArkamfRegions* species, ArkamfGlance* glance) {
  ArkamfVerdict plain = {0};
  ARKAMF_TRY(arkamf_scratch_reserve(&op->space, scratch));
  ARKAMF_TRY(arkamf_regions_of_species(op, *scratch, species));
  ARKAMF_TRY(arkamf_defects_measure(op, species, NULL, *scratch, &plain));
  *glance = (ArkamfGlance){.closed = plain.kept > 0, .suspect = plain.leaks};
  const bool all_kept =
      plain.kept == species->count && plain.defect <= ARKAMF_ROUNDING_DEFECT;
  if (plain.leaks || all_kept || !arkamf_operator_has_entries(op))
    return ARKAMF_SUCCESS;
  arkamf_regions_release(species);
  bool symmetric = false;
  ARKAMF_TRY(lines_are_symmetric(op, *scratch, &symmetric));
  glance->suspect = !symmetric;
  return ARKAMF_SUCCESS;
}

int arkamf_glance(ArkamfOperator* op, ArkamfGlance* glance) {
  ArkamfScratch scratch = {0};
  ArkamfRegions species = {0};
  const int status = look(op, &scratch, &species, glance);
  arkamf_scratch_release(&scratch);
  arkamf_regions_release(&species);
  return status;
}
