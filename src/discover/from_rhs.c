/* The split matrix that fills itself by probing fi. */

#include <float.h>
#include <math.h>

#include "base/version.h"
#include "discover/attempt.h"
#include "discover/decompose.h"
#include "discover/search.h"
#include "discover/steps.h"
#include "discover/verify.h"
#include "matrix/split.h"

enum { MOST_ROUNDS = 16 };

typedef struct {
  ARKRhsFn fi;
  bool explored, nonlinear;
  ArkamfScales scales;
  double length;  /* of the steps that the affine parts stem from, or 0 */
  double* weight; /* of each row: the sum of |L_ij step_j| */
  unsigned checks;
  ArkamfCsr jacobian;
  ArkamfDecomposition decomposition;
  ArkamfStencil stencil;
} Filler;

static void release_entries(Filler* self) {
  arkamf_csr_release(&self->jacobian);
  arkamf_pieces_release(&self->decomposition.pieces);
}

static void weigh_rows(Filler* self, const ArkamfProbe* probe) {
  const ArkamfCsr* jacobian = &self->jacobian;
  double rate = 0;
  for (size_t row = 0; row < jacobian->rows; row++) {
    double weight = 0;
    for (sunindextype e = jacobian->start[row]; e < jacobian->start[row + 1];
         e++) {
      const size_t column = (size_t)jacobian->column[e];
      const double size = fabs(jacobian->value[e]);
      weight += size * fabs(probe->step[column]);
      if (column == row && size > rate) rate = size;
    }
    self->weight[row] = weight;
  }
  if (rate > 0) self->scales.rate = rate;
}

static int fill_on_stencil(Filler* self, const ArkamfProbe* probe,
                           ArkamfOperator* op, ArkamfAccuracy accuracy) {
  const size_t colours = arkamf_colouring_count(&self->stencil, probe->size);
  if (colours == 0) return arkamf_search_give_up(probe, &self->stencil);
  ARKAMF_TRY(
      arkamf_colouring_fill(probe, &self->stencil, colours, &self->jacobian));
  ARKAMF_TRY(arkamf_csr_check_finite(probe->log, &self->jacobian));
  weigh_rows(self, probe);
  const ArkamfEntries entries = {&self->jacobian, .scale = 1,
                                 .tolerance = accuracy.entry};
  return arkamf_decompose(&self->decomposition, &entries, op);
}

static int fill_across_ranks(Filler* self, const ArkamfProbe* probe,
                             ArkamfOperator* op, ArkamfAccuracy accuracy,
                             bool* agrees) {
  ArkamfAttempt attempt = {.op = op,
                           .probe = probe,
                           .accuracy = accuracy,
                           .pieces = &self->decomposition.pieces,
                           .weight = self->weight,
                           .rate = &self->scales.rate,
                           .checks = &self->checks};
  const int status = op->space.distribution.ops->probe_blocks(&attempt);
  *agrees = attempt.agrees;
  return status;
}

/* Fills and checks, and widens the stencil until no row that fails the check
 * lacks a column. *agrees says whether all rows passed. */
static int fill_checked(Filler* self, const ArkamfProbe* probe,
                        ArkamfOperator* op, ArkamfAccuracy accuracy,
                        bool* agrees) {
  op->accuracy = accuracy.entry;
  if (arkamf_space_is_spread(&op->space))
    return fill_across_ranks(self, probe, op, accuracy, agrees);
  ArkamfStencil* stencil = &self->stencil;
  if (stencil->count == 0) ARKAMF_TRY(arkamf_search_begin(probe, stencil));
  for (int round = 0;; round++) {
    if (round == MOST_ROUNDS) ARKAMF_TRY(arkamf_search_give_up(probe, stencil));
    const size_t before = stencil->count;
    ArkamfSuspects suspects;
    ARKAMF_TRY(fill_on_stencil(self, probe, op, accuracy));
    ARKAMF_TRY(arkamf_verify(probe, op, self->weight, accuracy.row,
                             ++self->checks, &suspects));
    for (size_t k = 0; k < suspects.count; k++)
      ARKAMF_TRY(arkamf_search_row(probe, stencil, suspects.row[k]));
    *agrees = suspects.count == 0;
    if (stencil->count == before || round == MOST_ROUNDS) return ARKAMF_SUCCESS;
  }
}

/* Rounding in fi is relative to y + step. The check leaves room for digits
 * that fi loses within. */
static ArkamfAccuracy affine_accuracy(double largest, double length) {
  const double loss = 1 + largest / length;
  return (ArkamfAccuracy){16 * DBL_EPSILON * loss, 1e-11 * loss};
}

/* Sets *holds if the parts of the last fill are still those of fi. */
static int check_affine(Filler* self, ArkamfProbe* probe, ArkamfOperator* op,
                        bool* holds) {
  const double largest = arkamf_largest(probe, probe->y);
  if (op->part_count == 0 || !(largest < 0x1p16 * self->length))
    return ARKAMF_SUCCESS;
  ArkamfSuspects suspects = {0};
  arkamf_steps_set_long(probe, &self->scales, self->length);
  const int status = arkamf_verify(probe, op, self->weight,
                                   affine_accuracy(largest, self->length).row,
                                   ++self->checks, &suspects);
  *holds = status == ARKAMF_SUCCESS &&
           !arkamf_anywhere(&op->space, suspects.count > 0);
  return status < 0 ? status : ARKAMF_SUCCESS;
}

/* How many times its response the forcing of a row is, at most. */
static double forcing_excess(const Filler* self, const ArkamfProbe* probe) {
  double excess = 0;
  for (size_t i = 0; i < probe->size; i++)
    if (self->weight[i] > 0 && fabs(probe->base[i]) > excess * self->weight[i])
      excess = fabs(probe->base[i]) / self->weight[i];
  return arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, excess);
}

/* Products with a power of two are exact. */
static double power_of_two_above(double value) {
  return ldexp(2, ilogb(fmin(value, 1e150)));
}

/* Sets self->length if fi proves affine. Steps grow once if the forcing of some
 * row outweighs them, and shrink while fi refuses them. */
static int fill_affine(Filler* self, ArkamfProbe* probe, ArkamfOperator* op) {
  const ArkamfScales* scales = &self->scales;
  const double largest = arkamf_largest(probe, probe->y);
  const double forcing = arkamf_largest(probe, probe->base);
  double length =
      power_of_two_above(fmax(fmax(largest, scales->size),
                              scales->rate > 0 ? forcing / scales->rate : 0));
  for (int attempt = 0; attempt < 5; attempt++) {
    bool agrees = false;
    arkamf_steps_set_long(probe, scales, length);
    const int status = fill_checked(self, probe, op,
                                    affine_accuracy(largest, length), &agrees);
    if (status < 0 || (status == ARKAMF_SUCCESS && !agrees)) return status;
    const double excess = status == ARKAMF_SUCCESS && attempt == 0
                              ? forcing_excess(self, probe)
                              : 0;
    if (status == ARKAMF_SUCCESS && excess <= 4) {
      self->length = length;
      return ARKAMF_SUCCESS;
    }
    length = status == ARKAMF_SUCCESS ? power_of_two_above(length * excess)
                                      : length / 16;
  }
  return ARKAMF_SUCCESS;
}

/* A row that fails the check though it lacks no column has a kink or strong
 * curvature. Its quotients serve Newton's method as well as any. */
static int fill_jacobian(Filler* self, ArkamfProbe* probe, ArkamfOperator* op,
                         double least_share) {
  const ArkamfAccuracy accuracy = {3e-8, 1e-5};
  int status = ARKAMF_TRY_AGAIN;
  for (int attempt = 0; attempt < 3 && status > 0; attempt++) {
    ArkamfScales scales = self->scales;
    scales.inward ^= attempt == 1;
    bool agrees = false;
    arkamf_steps_set_short(probe, &scales, &op->grid,
                           attempt < 2 ? least_share : 0x1p-40);
    status = fill_checked(self, probe, op, accuracy, &agrees);
    if (status == ARKAMF_SUCCESS) self->scales.inward = scales.inward;
  }
  return status;
}

/* Steps follow the sizes of the species, which only a first fill reveals.
 * Without a grid, the unknowns may be of any sizes. */
static int fill_nonlinear(Filler* self, ArkamfProbe* probe,
                          ArkamfOperator* op) {
  const size_t species = op->grid.axes ? op->grid.species : 1;
  const bool gridless = self->decomposition.has_grid && op->grid.axes == 0;
  ARKAMF_TRY(fill_jacobian(self, probe, op, gridless ? 0x1p-14 : 0.125));
  if (op->grid.axes ? op->grid.species == species : gridless)
    return ARKAMF_SUCCESS;
  return fill_jacobian(self, probe, op, op->grid.axes ? 0.125 : 0x1p-14);
}

static int fill_with(Filler* self, ArkamfProbe* probe, ArkamfOperator* op) {
  ARKAMF_TRY(arkamf_probe_start(probe));
  if (!self->explored)
    ARKAMF_TRY(arkamf_steps_explore(probe, &self->scales, &self->nonlinear));
  self->explored = true;
  if (!self->nonlinear) {
    bool holds = false;
    ARKAMF_TRY(check_affine(self, probe, op, &holds));
    if (holds) return ARKAMF_SUCCESS;
    const bool refill = self->length > 0;
    self->length = 0;
    ARKAMF_TRY(fill_affine(self, probe, op));
    self->nonlinear = self->length == 0;
    /* An operator that has changed once will do so again. */
    if (!self->nonlinear && !refill) release_entries(self);
  }
  return self->nonlinear ? fill_nonlinear(self, probe, op) : ARKAMF_SUCCESS;
}

static int fill(void* data, ArkamfOperator* op, const ArkamfJacobianPoint* at,
                ArkamfFillReport* report) {
  Filler* self = data;
  ArkamfSpace* space = &op->space;
  ArkamfProbe probe = {&space->log, self->fi, at, space->size, .space = space};
  ARKAMF_TRY(arkamf_space_vector(space, &self->weight));
  ARKAMF_TRY(arkamf_space_vector(space, &probe.step));
  const ArkamfLog before = space->log;
  const unsigned long revision = space->revision;
  const int status = fill_with(self, &probe, op);
  *report = (ArkamfFillReport){.affine = !self->nonlinear,
                               .changed = space->revision != revision};
  /* A probe that was refused and replaced leaves no message. */
  if (status == ARKAMF_SUCCESS) space->log = before;
  free(probe.step);
  return status;
}

static void destroy(void* data) {
  Filler* self = data;
  release_entries(self);
  free(self->weight);
  free(self);
}

SUNMatrix SUNMatrix_AMFFromRhs(N_Vector y, ARKRhsFn fi, SUNContext sunctx) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return NULL;
  if (!fi) {
    ArkamfLog log = {.sunctx = sunctx};
    arkamf_report(&log, ARKAMF_ILL_INPUT,
                  "SUNMatrix_AMFFromRhs: fi is NULL. Pass the implicit "
                  "right-hand side that the integrator has.");
    return NULL;
  }
  SUNMatrix A = SUNMatrix_AMF(y, sunctx);
  if (!A) return NULL;
  ArkamfOperator* op = arkamf_split(A)->op;
  Filler* filler = arkamf_allocate(&op->space.log, 1, sizeof *filler);
  if (!filler) {
    SUNMatDestroy(A);
    return NULL;
  }
  filler->fi = fi;
  op->origin = ARKAMF_FROM_RHS;
  op->filler = (ArkamfFiller){fill, destroy, filler};
  return A;
}
