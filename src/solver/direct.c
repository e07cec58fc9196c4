/* KLU on the whole matrix, and its price.
 *
 * Input:  the operator L, and gamma.
 * Output: the factors of I - gamma L, and solves with them; or, from KLU's
 *         analysis of the pattern alone, their cost in sweeps:
 *
 *   factor_work = (operations / c1 + entries of the factors / c2) / entries of
 * L,
 *   solve_work = (entries of the factors / c3) / entries of L. */

#define _DEFAULT_SOURCE /* for the size of the memory */

#include "solver/direct.h"

#include <math.h>
#include <unistd.h>

#include "matrix/entries.h"
#include "parts/sparse.h"

/* c1, c2 and c3: in the time that a sweep takes for one entry of L, KLU does so
 * many operations, writes so many entries of its factors, or reads so many. */
#define OPERATIONS_PER_ENTRY 1.5
#define FACTOR_ENTRIES_WRITTEN 0.1
#define FACTOR_ENTRIES_READ 0.7
/* KLU does some 10^9 a second, so this is several minutes for each gamma. */
#define MOST_OPERATIONS 3e11
/* The share of the machine's memory that the factors may take. The rest is left
 * to the program, and for errors in the estimate. */
#define MOST_MEMORY 0.5

bool arkamf_is_one_sparse_part(const ArkamfOperator* op) {
  return arkamf_operator_is_exact(op) && op->part_count == 1 &&
         arkamf_part_is_sparse(op->parts[0]);
}

/* The m unknowns of a cut through the grid end up as a dense matrix, whose
 * factors take about m^3 operations. */
double arkamf_direct_least_work(const ArkamfOperator* op) {
  size_t longest = op->mask.longest;
  for (int axis = 0; axis < op->grid.axes; axis++)
    longest = arkamf_max(longest, op->grid.points[axis]);
  if (longest == 0) return 0;
  const double size = (double)op->space.size;
  return pow(size / (double)longest, 3) /
         (size * (2 * (op->grid.axes + op->mask.axes) + 1));
}

static int copy_entries(ArkamfDirect* direct, ArkamfOperator* op) {
  if (direct->copy && direct->revision == op->space.revision)
    return ARKAMF_SUCCESS;
  direct->space = op->space;
  ArkamfCsr entries = {0};
  int status = arkamf_operator_entries(op, &entries);
  if (status == ARKAMF_SUCCESS) {
    status = arkamf_sparse_set(&direct->space, &direct->copy, &entries, 0, 1);
    op->space.log = direct->space.log;
  }
  arkamf_csr_release(&entries);
  if (status == ARKAMF_SUCCESS) direct->revision = op->space.revision;
  return status;
}

static ArkamfPart* part_of(const ArkamfDirect* direct,
                           const ArkamfOperator* op) {
  return arkamf_is_one_sparse_part(op) ? op->parts[0] : direct->copy;
}

/* Messages about the copy belong to the operator. */
static int pass_on(const ArkamfPart* part, ArkamfOperator* op, int status) {
  if (status != ARKAMF_SUCCESS) op->space.log = part->space->log;
  return status;
}

static double memory_bytes(void) {
#ifdef _SC_PHYS_PAGES
  const long pages = sysconf(_SC_PHYS_PAGES);
  if (pages > 0) return (double)pages * (double)sysconf(_SC_PAGESIZE);
#endif
  return INFINITY;
}

int arkamf_direct_cost(ArkamfDirect* direct, ArkamfOperator* op,
                       ArkamfDirectCost* cost) {
  if (!arkamf_is_one_sparse_part(op)) ARKAMF_TRY(copy_entries(direct, op));
  ArkamfPart* part = part_of(direct, op);
  ArkamfFactorCost fill;
  ARKAMF_TRY(pass_on(part, op, part->ops->estimate(part, &fill)));
  const double bytes =
      fill.factor_entries * (double)(sizeof(double) + sizeof(sunindextype));
  /* KLU counts its storage in doubles, and the count must fit an index. */
  const bool indexable = sizeof(sunindextype) > 4 || bytes < 0x1p31 * 8;
  *cost = (ArkamfDirectCost){
      .factor_work = (fill.operations / OPERATIONS_PER_ENTRY +
                      fill.factor_entries / FACTOR_ENTRIES_WRITTEN) /
                     fill.entries,
      .solve_work = fill.factor_entries / FACTOR_ENTRIES_READ / fill.entries,
      .operations = fill.operations,
      .bytes = bytes,
      .fits = indexable && bytes <= MOST_MEMORY * memory_bytes(),
      .finishes = fill.operations <= MOST_OPERATIONS};
  return ARKAMF_SUCCESS;
}

int arkamf_direct_factor(ArkamfDirect* direct, const ArkamfSystem* system) {
  ArkamfOperator* op = system->op;
  if (!arkamf_is_one_sparse_part(op)) ARKAMF_TRY(copy_entries(direct, op));
  ArkamfPart* part = part_of(direct, op);
  return pass_on(part, op, arkamf_part_prepare(part, 0, system->gamma));
}

int arkamf_direct_solve(ArkamfDirect* direct, const ArkamfSystem* system,
                        const double* b, double* x) {
  ArkamfSpace* space = &system->op->space;
  ArkamfPart* part = part_of(direct, system->op);
  arkamf_combine(space, 1 / system->alpha, b, 0, b, x);
  ARKAMF_TRY(part->ops->solve(part, 0, x, arkamf_whole(space)));
  return arkamf_require_finite(
      system, space->kernels->combine(space->size, 1, x, 0, x, x));
}

size_t arkamf_direct_bytes(const ArkamfDirect* direct) {
  return direct->copy ? direct->copy->ops->bytes(direct->copy) : 0;
}

void arkamf_direct_release(ArkamfDirect* direct) {
  arkamf_part_destroy(direct->copy);
  direct->copy = NULL;
}
