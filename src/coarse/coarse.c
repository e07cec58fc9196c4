/* Keeps the levels up to date with the matrix, and starts the cycles. A new
 * matrix keeps as much of the last set-up as it can. From cheap to costly:
 *   1. a new gamma needs only new pivots;
 *   2. couplings that are a multiple of the old ones need only new row sums;
 *   3. other values are summed over the old aggregates;
 *   4. a matrix that has changed much needs new aggregates. */

#include "coarse/coarse.h"

#include <math.h>
#include <string.h>

#include "coarse/grips.h"
#include "coarse/incomplete.h"
#include "coarse/outer.h"
#include "coarse/profile.h"
#include "coarse/sample.h"
#include "coarse/transfer.h"

/* Aggregates are kept until the matrix is this many times as stiff, which is
 * ten times beyond what ARKAMF_LOOK_AHEAD made them for. */
#define OUTGROWN 1e4

/* The model of a cycle's cost, by which the solver chooses its route. The unit
 * is what an AMF sweep costs for one unknown. */
#define RELAXATION_WORK 0.5 /* relaxing one row of a stencil */
#define TRANSFER_WORK 0.2   /* taking it to the first level and back */
#define ROW_WORK 0.45       /* visiting one row of a sparse level */
#define COUPLING_WORK 0.09  /* and each of its couplings */
/* Levels of blocks take this many times as long. */
#define BLOCKS_WORK 2.0

struct ArkamfCoarse {
  ArkamfCoarseMatrix matrix;
  ArkamfGrid grid;
  unsigned long revision, builds;
  bool ready;
  bool pristine;  /* nothing of an earlier matrix is left */
  bool is_sparse; /* the finest level is no stencil */
  bool is_built;  /* aggregates were looked for */
  double work;    /* of a cycle */
  ArkamfSample sample, built_from;
  ArkamfStencil stencil;
  ArkamfHierarchy hierarchy;
  /* With a profile: V^-1 r, and the weights of ArkamfSymmetry. */
  double* scaled;
  float* weights;
};

static void forget(ArkamfCoarse* self) {
  arkamf_stencil_release(&self->stencil);
  arkamf_hierarchy_release(&self->hierarchy);
  arkamf_release(&self->sample.entries);
  arkamf_release(&self->built_from.entries);
  arkamf_release(&self->matrix.batch.buffer);
  arkamf_border_release(&self->matrix.border);
  free(self->matrix.profile);
  free(self->scaled);
  free(self->weights);
  arkamf_operator_release(self->matrix.op);
  memset(self, 0, sizeof *self);
}

static void start_over(ArkamfCoarse* self, ArkamfOperator* op) {
  const unsigned long builds = self->builds;
  op->references++;
  forget(self);
  self->builds = builds;
  self->matrix.op = op;
  self->matrix.species = 1;
  self->grid = op->grid;
  self->is_sparse =
      arkamf_anywhere(&op->space, !arkamf_stencil_suits(&op->grid));
}

static void drop_levels(ArkamfCoarse* self) {
  arkamf_hierarchy_release(&self->hierarchy);
  self->is_built = false;
}

static bool levels_still_suit(const ArkamfCoarse* self, bool has_changed) {
  return self->sample.stiffness < self->built_from.stiffness + log2(OUTGROWN) &&
         self->sample.stiffest <= self->built_from.stiffest + log2(OUTGROWN) &&
         (!has_changed ||
          arkamf_samples_are_alike(&self->built_from, &self->sample));
}

/* A power of two that brings the couplings near 1. */
static double choose_unit(const ArkamfCoarse* self) {
  if (isnormal(self->sample.largest))
    return ldexp(1, -ilogb(self->sample.largest));
  return isnormal(self->matrix.gamma) ? ldexp(1, ilogb(self->matrix.gamma)) : 1;
}

/* Passes the stencil's row sums on to the levels, if these still suit them. */
static void take_sums(ArkamfCoarse* self) {
  const ArkamfStencil* stencil = &self->stencil;
  bool fits = self->hierarchy.count > 0;
  for (size_t first = 0; first < stencil->size && fits; first += ARKAMF_BATCH) {
    double sizes[ARKAMF_BATCH];
    const size_t count =
        arkamf_stencil_sizes(stencil, self->matrix.unit, first, sizes);
    fits = arkamf_grips_hold(&self->matrix, stencil->sums + first, sizes, count,
                             self->hierarchy.grips + first);
  }
  if (fits)
    arkamf_hierarchy_set_sums(&self->hierarchy, stencil->sums, stencil->size);
  else
    drop_levels(self);
}

/* Brings all that is kept up to a new revision, or drops it. */
static int take_values(ArkamfCoarse* self) {
  ArkamfCoarseMatrix* matrix = &self->matrix;
  ArkamfStencil* stencil = &self->stencil;
  ArkamfSpace* space = &matrix->op->space;
  bool done = false;
  /* Rescaling changes the unit. The borders of the levels hold values in the
   * old one, so it is done only on one rank. */
  if (stencil->size && space->distribution.ranks <= 1)
    ARKAMF_TRY(arkamf_stencil_rescale(stencil, matrix, &done));
  if (done) {
    take_sums(self);
    return ARKAMF_SUCCESS;
  }
  matrix->unit = choose_unit(self);
  bool fits = true;
  if (!self->is_sparse)
    ARKAMF_TRY(
        arkamf_agree(space, arkamf_stencil_read(stencil, matrix, &fits)));
  fits = !arkamf_anywhere(space, !fits);
  if (!fits) {
    arkamf_stencil_release(stencil);
    self->is_sparse = true;
  }
  fits = fits && self->hierarchy.count > 0;
  if (fits) ARKAMF_TRY(arkamf_hierarchy_fill(&self->hierarchy, matrix, &fits));
  if (!fits) drop_levels(self);
  return ARKAMF_SUCCESS;
}

/* A new profile changes all values. */
static int update_profile(ArkamfCoarse* self) {
  ArkamfCoarseMatrix* matrix = &self->matrix;
  ArkamfSpace* space = &matrix->op->space;
  const bool had_one = matrix->profile != NULL;
  free(matrix->profile);
  ARKAMF_TRY(arkamf_profile_find(matrix->op, matrix->gamma, &matrix->profile));
  if (!had_one && !matrix->profile) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_space_vector(space, &self->scaled));
  if (!self->weights) ARKAMF_NEW(&space->log, self->weights, space->size);
  ARKAMF_TRY(arkamf_sample_take(matrix, &self->sample));
  return take_values(self);
}

/* With the profile V: if W V^-1 A V is symmetric, so is W V^-2 A. */
static void weigh_with_profile(const ArkamfCoarse* self) {
  const float* profile = self->matrix.profile;
  const float* weights = self->hierarchy.weights;
  for (size_t u = 0; profile && u < self->matrix.op->space.size; u++)
    self->weights[u] = (weights ? weights[u] : 1) / profile[u] / profile[u];
}

static int build_levels(ArkamfCoarse* self) {
  ArkamfCoarseMatrix* matrix = &self->matrix;
  if (arkamf_operator_has_entries(matrix->op)) ARKAMF_TRY(update_profile(self));
  ARKAMF_TRY(
      arkamf_hierarchy_build(&self->hierarchy, matrix, self->stencil.axes));
  self->is_built = true;
  self->builds++;
  weigh_with_profile(self);
  const ArkamfSample spare = self->built_from;
  self->built_from = self->sample;
  self->sample = spare;
  bool fits = true;
  if (self->hierarchy.count == 0) return ARKAMF_SUCCESS;
  return arkamf_hierarchy_fill(&self->hierarchy, matrix, &fits);
}

static double count_work(const ArkamfCoarse* coarse) {
  const ArkamfHierarchy* hierarchy = &coarse->hierarchy;
  double visits = 1;
  double work = 0;
  for (int index = 0; index < hierarchy->depth; index++) {
    const ArkamfLevel* level = &hierarchy->levels[index];
    double couplings = (double)(level->size * (level->species - 1));
    for (int half = ARKAMF_EARLIER; half <= ARKAMF_LATER; half++)
      couplings += (double)arkamf_level_values(level, half);
    visits *= arkamf_hierarchy_visits(hierarchy, index);
    work +=
        visits * (ROW_WORK * (double)level->size + COUPLING_WORK * couplings);
  }
  const ArkamfSpace* space = &coarse->matrix.op->space;
  work = arkamf_reduce(space, ARKAMF_REDUCE_SUM, work) /
         arkamf_reduce(space, ARKAMF_REDUCE_SUM, (double)space->size);
  if (coarse->matrix.species > 1) work *= BLOCKS_WORK;
  if (coarse->is_sparse) return work;
  return work + RELAXATION_WORK * arkamf_coarse_sweeps(coarse) +
         (hierarchy->depth > 0 ? TRANSFER_WORK : 0);
}

static int update(ArkamfCoarse* self, double gamma, bool has_changed) {
  ArkamfCoarseMatrix* matrix = &self->matrix;
  ArkamfSpace* space = &matrix->op->space;
  matrix->gamma = gamma;
  if (has_changed) ARKAMF_TRY(arkamf_outer_read(matrix));
  ARKAMF_TRY(arkamf_agree(space, arkamf_sample_take(matrix, &self->sample)));
  matrix->identity = 1 - gamma * self->sample.shift;
  if (self->is_built &&
      arkamf_anywhere(space, !levels_still_suit(self, has_changed)))
    drop_levels(self);
  if (has_changed) ARKAMF_TRY(take_values(self));
  const bool needs_levels =
      self->is_sparse ||
      arkamf_anywhere(space, !arkamf_stencil_is_mild(&self->stencil, matrix));
  if (needs_levels && !self->is_built) ARKAMF_TRY(build_levels(self));
  const bool has_flow = self->is_built && !self->hierarchy.symmetric;
  if (!self->is_sparse)
    ARKAMF_TRY(arkamf_agree(
        space, arkamf_stencil_factor(&self->stencil, matrix, has_flow)));
  self->hierarchy.depth = 0;
  if (needs_levels)
    ARKAMF_TRY(arkamf_hierarchy_factor(&self->hierarchy, matrix));
  self->work = count_work(self);
  return ARKAMF_SUCCESS;
}

static int check_operator(ArkamfOperator* op) {
  if (!arkamf_operator_lists_rows(op))
    return ARKAMF_FAIL(&op->space.log, ARKAMF_UNSUPPORTED,
                       "Coarse corrections need the entries of the matrix. Use "
                       "parts that are lines, blocks or sparse.");
  if (op->space.size > INT32_MAX / 2)
    return ARKAMF_FAIL(&op->space.log, ARKAMF_UNSUPPORTED,
                       "%zu unknowns are too many for coarse corrections. "
                       "Spread the grid over more MPI ranks.",
                       op->space.size);
  return ARKAMF_SUCCESS;
}

/* Makes *coarse, unless it is there, on all ranks or on none. */
static int create(ArkamfCoarse** coarse, ArkamfOperator* op) {
  int status = check_operator(op);
  if (*coarse && (*coarse)->matrix.op == op) return status;
  ArkamfCoarse* made = NULL;
  if (status == ARKAMF_SUCCESS && !*coarse) {
    made = arkamf_allocate(&op->space.log, 1, sizeof *made);
    if (!made) status = ARKAMF_MEM_FAIL;
  }
  status = arkamf_agree(&op->space, status);
  if (status == ARKAMF_SUCCESS && made)
    *coarse = made;
  else
    free(made);
  return status;
}

int arkamf_coarse_prepare(ArkamfCoarse** coarse, ArkamfOperator* op,
                          double gamma, bool from_scratch) {
  ARKAMF_TRY(create(coarse, op));
  ArkamfCoarse* self = *coarse;
  const bool goes_on = self->ready && self->matrix.op == op &&
                       arkamf_grid_equal(&self->grid, &op->grid) &&
                       (self->pristine || !from_scratch);
  const bool has_changed = self->revision != op->space.revision;
  if (goes_on && !has_changed && self->matrix.gamma == gamma)
    return ARKAMF_SUCCESS;
  const bool is_new = from_scratch || !goes_on;
  if (is_new) start_over(self, op);
  self->pristine = is_new;
  self->revision = op->space.revision;
  const int status = update(self, gamma, has_changed || is_new);
  self->ready = status == ARKAMF_SUCCESS;
  return status;
}

static void run_cycle(ArkamfCoarse* self, const double* r, double* z,
                      ArkamfCoarseKind kind) {
  if (!self->is_sparse) {
    arkamf_stencil_cycle(&self->stencil, &self->matrix, &self->hierarchy, r, z,
                         kind);
    return;
  }
  const ArkamfTransfer transfer =
      arkamf_first_transfer(&self->hierarchy, &self->matrix.op->space);
  arkamf_restrict(&transfer, r);
  arkamf_hierarchy_solve(&self->hierarchy, &self->matrix, kind);
  arkamf_prolong(&transfer, false, z);
}

int arkamf_coarse_cycle(ArkamfCoarse* coarse, const double* r, double* z,
                        ArkamfCoarseKind kind) {
  if (!coarse || !coarse->ready)
    return ARKAMF_FAIL(coarse ? &coarse->matrix.op->space.log : NULL,
                       ARKAMF_ILL_INPUT,
                       "The coarse corrections are not set up. Set the solver "
                       "up with a matrix that is not singular.");
  const float* profile = coarse->matrix.profile;
  const size_t size = profile ? coarse->matrix.op->space.size : 0;
  for (size_t u = 0; u < size; u++) coarse->scaled[u] = r[u] / profile[u];
  run_cycle(coarse, profile ? coarse->scaled : r, z, kind);
  for (size_t u = 0; u < size; u++) z[u] *= profile[u];
  return ARKAMF_SUCCESS;
}

bool arkamf_coarse_symmetry(const ArkamfCoarse* coarse, const double* b,
                            ArkamfSymmetry* symmetry) {
  if (!coarse || !coarse->ready || !coarse->matrix.one_field) return false;
  const ArkamfHierarchy* hierarchy = &coarse->hierarchy;
  const ArkamfSpace* space = &coarse->matrix.op->space;
  *symmetry = (ArkamfSymmetry){coarse->matrix.profile ? coarse->weights
                                                      : hierarchy->weights,
                               coarse->builds};
  return hierarchy->count > 0 && hierarchy->symmetric &&
         !arkamf_anywhere(
             space, arkamf_drives_frozen(hierarchy->grips, b, space->size));
}

int arkamf_coarse_sweeps(const ArkamfCoarse* coarse) {
  /* A forward and a backward substitution make one. */
  return coarse->is_sparse ? 1 : 2;
}

double arkamf_coarse_work(const ArkamfCoarse* coarse) {
  return coarse->work;
}

size_t arkamf_coarse_bytes(const ArkamfCoarse* coarse) {
  if (!coarse) return 0;
  const size_t profiled = coarse->scaled ? coarse->matrix.op->space.size : 0;
  return sizeof *coarse + profiled * (sizeof(double) + 2 * sizeof(float)) +
         coarse->matrix.batch.buffer.bytes + coarse->sample.entries.bytes +
         coarse->built_from.entries.bytes +
         arkamf_border_bytes(&coarse->matrix.border) +
         arkamf_stencil_bytes(&coarse->stencil) +
         arkamf_hierarchy_bytes(&coarse->hierarchy);
}

void arkamf_coarse_describe(const ArkamfCoarse* coarse, FILE* file) {
  if (!coarse->is_sparse)
    (void)fprintf(file, "incomplete factors in %s",
                  coarse->stencil.flipped.pivots ? "two orders" : "one order");
  else if (coarse->matrix.species > 1)
    (void)fprintf(file, "Gauss-Seidel on blocks of %zu",
                  coarse->matrix.species);
  else
    (void)fputs("Gauss-Seidel", file);
  arkamf_hierarchy_describe(&coarse->hierarchy, coarse->is_sparse, file);
}

void arkamf_coarse_free(ArkamfCoarse* coarse) {
  if (coarse) forget(coarse);
  free(coarse);
}
