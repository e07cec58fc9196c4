/* The split matrix that fills itself by probing fi.
 *
 * Input:  fi, a state y, and what the integrator knows of its sizes.
 * Output: the Jacobian of fi at y, as the grid and the parts of an operator.
 *
 * This file chooses the kind of steps (steps.h); attempt.h does the probing.
 *
 * 1. If fi was affine at the last fill and still matches those parts, they
 * stay.
 * 2. A first look (explore.h) tells whether fi seems affine.
 * 3. If so, it is probed with steps near the size of the state, which give the
 *    entries to a few roundings.
 * 4. If not, or if the result fails its check, it is probed with short steps.
 *
 * The "loss" of a set of steps is the largest size of an unknown over its step.
 * The rounding of fi is magnified by that factor. Steps 3 and 4 are repeated if
 * their result shows how to lessen the loss by much. */

#include "discover/from_rhs.h"

#include <float.h>
#include <math.h>

#include "base/version.h"
#include "discover/attempt.h"
#include "discover/drive.h"
#include "discover/explore.h"
#include "discover/verify.h"
#include "matrix/split.h"

/* A fill is repeated if what it has shown lessens the loss by this factor.
 * Short steps need the larger gain: their Jacobian only guides Newton's method,
 * while a linear stage is as accurate as its entries. */
#define AFFINE_REFILL_GAIN 16
#define SHORT_REFILL_GAIN 256

/* The first fill shows the species, and the second their driven sizes. */
enum { MOST_FILLS = 3 };

/* Long steps are made longer if a forcing is this many times its row's
 * response, and so costs more than two bits. */
#define FORCING_EXCESS 4

/* They no longer serve for a check once the state is this many times their
 * length, which costs five digits. */
#define LONG_STEPS_EXPIRE 0x1p16

/* The square of a longer step could overflow in fi. */
#define LONGEST_STEP 1e150

/* The roundings in an entry of an affine fi, for each unit of loss: a row has
 * several terms, and two values of it are subtracted. */
#define ENTRY_ROUNDINGS 16

/* The check allows a row this many times that error, and never less than the
 * second number. That leaves room for digits that fi loses within. */
#define CHECK_MARGIN 256
#define SHARPEST_CHECK 2e-11

/* What the fills so far have shown. Starts zeroed. */
typedef struct {
  bool filled; /* the operator has the parts of the last fill, all of them */
  bool nonlinear;
  ArkamfHeading heading; /* the last that fi accepted */
  double length;         /* of the long steps behind the parts, or 0 */
  double tolerance;      /* of the check that affine parts have passed */
} Knowledge;

/* A run that is replayed from a checkpoint must get the same parts again. So a
 * fill "from scratch" must not depend on those before it. It may depend on the
 * very first, which a replay leaves as it was, and so starts from what that has
 * found. Only the first itself, if it is replayed, starts from nothing again.
 */
typedef struct {
  bool is_set;
  double t;      /* this and the next tell a replay of the first */
  bool weighted; /* it had error weights */
  bool nonlinear;
  ArkamfSearch search;
  ArkamfPlainGrid plain;
} FirstFill;

typedef struct {
  ARKRhsFn fi;
  FirstFill first;
  Knowledge known;
  ArkamfFindings findings;
  double *step, *weight, *driven; /* for the fill at hand */
} Filler;

typedef struct {
  Filler* self;
  ArkamfOperator* op;
  ArkamfProbe* probe;
} Fill;

static ArkamfAccuracy affine_accuracy(double loss) {
  const double entry = ENTRY_ROUNDINGS * DBL_EPSILON * (1 + loss);
  return (ArkamfAccuracy){entry, fmax(SHARPEST_CHECK, CHECK_MARGIN * entry)};
}

/* Difference quotients have an error near sqrt(epsilon). The check is a few
 * hundred times looser, to leave room for curvature. */
static const ArkamfAccuracy quotient_accuracy = {3e-8, 1e-5};

/* The grid whose species the steps may use, or NULL. One that was found is used
 * only if there are error weights. Without those, an unknown in a region of
 * small values would take the size of its whole species; the narrower ranges
 * that ranges.h gives for unknown species guard against that. */
static const ArkamfGrid* species_grid(const Fill* fill) {
  const ArkamfOperator* op = fill->op;
  const bool found = fill->self->findings.decomposition.has_grid &&
                     arkamf_operator_has_grid(op) &&
                     fill->probe->at->guidance.weights;
  return op->grid_is_given || found ? &op->grid : NULL;
}

static int set_steps(const Fill* fill, ArkamfStepLength length,
                     const double* driven, double* loss) {
  const ArkamfStepping stepping = {length, fill->self->known.heading,
                                   species_grid(fill), driven};
  return arkamf_steps_set(fill->probe, &stepping, loss);
}

static int attempt(const Fill* fill, ArkamfAccuracy accuracy, bool* agrees) {
  Filler* self = fill->self;
  ArkamfAttempt attempt = {fill->op, fill->probe, accuracy, &self->findings,
                           .weight = self->weight};
  const int status = arkamf_attempt(&attempt);
  self->known.filled = status == ARKAMF_SUCCESS;
  self->known.tolerance = accuracy.row;
  fill->op->accuracy = accuracy.entry;
  *agrees = attempt.agrees;
  return status;
}

static int find_drive(const Fill* fill, bool current) {
  Filler* self = fill->self;
  return arkamf_drive_find(fill->probe, fill->op, self->findings.rates.fastest,
                           current, self->driven);
}

/* Sets *holds if the parts of the last fill are still those of fi. */
static int check_affine(const Fill* fill, bool* holds) {
  Filler* self = fill->self;
  ArkamfProbe* probe = fill->probe;
  const double length = self->known.length;
  double loss = 0;
  if (length > 0 && !probe->at->guidance.integrated) {
    loss = arkamf_largest(probe->space, probe->y) / length;
    if (!(loss < LONG_STEPS_EXPIRE)) return ARKAMF_SUCCESS;
    arkamf_steps_set_long(probe, length);
  } else {
    ARKAMF_TRY(set_steps(fill, ARKAMF_AFFINE_STEPS, NULL, &loss));
  }
  const double tolerance =
      fmax(self->known.tolerance, affine_accuracy(loss).row);
  const int status = arkamf_verify_again(probe, fill->op, tolerance,
                                         self->findings.rates.slowest,
                                         ++self->findings.checks, holds);
  return status < 0 ? status : ARKAMF_SUCCESS;
}

/* How many times its response the forcing of a row is, at most. */
static double forcing_excess(const ArkamfProbe* probe, const double* weight) {
  double excess = 0;
  for (size_t i = 0; i < probe->size; i++)
    if (weight[i] > 0 && fabs(probe->base[i]) > excess * weight[i])
      excess = fabs(probe->base[i]) / weight[i];
  return arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, excess);
}

/* Without an integrator, the range of y says nothing of where fi may be called.
 * Steps of a power of two above the state and the forcing then give L to
 * rounding. */
static int fill_with_long_steps(const Fill* fill, double forced_size,
                                bool* affine) {
  ArkamfProbe* probe = fill->probe;
  const double largest = arkamf_largest(probe->space, probe->y);
  double length = fmax(largest, forced_size);
  for (int round = 0;; round++) {
    length = ldexp(2, ilogb(fmin(length, LONGEST_STEP)));
    arkamf_steps_set_long(probe, length);
    ARKAMF_TRY(attempt(fill, affine_accuracy(largest / length), affine));
    if (!*affine || round > 0) break;
    const double excess = forcing_excess(probe, fill->self->weight);
    if (excess <= FORCING_EXCESS) break;
    length *= excess;
  }
  fill->self->known.length = length;
  return ARKAMF_SUCCESS;
}

/* An attempt makes entries equal that agree to their accuracy, so that they can
 * be stored once. Where the sizes of the unknowns differ much, that alone can
 * fail the check. So before fi is called nonlinear, it gets an attempt without.
 */
static int attempt_affine(const Fill* fill, double loss, bool* affine) {
  const ArkamfAccuracy accuracy = affine_accuracy(loss);
  ARKAMF_TRY(attempt(fill, accuracy, affine));
  if (*affine) return ARKAMF_SUCCESS;
  ARKAMF_TRY(attempt(fill, (ArkamfAccuracy){0, accuracy.row}, affine));
  fill->op->accuracy = accuracy.entry;
  return ARKAMF_SUCCESS;
}

/* A fill has been made with steps whose loss was estimated as *loss. Its parts
 * show the driven sizes, and so the true loss. If other steps would lessen that
 * enough to be worth another fill, sets those, their *loss, and *better. */
static int review_steps(const Fill* fill, ArkamfStepLength length, double* loss,
                        bool* better) {
  ArkamfOperator* op = fill->op;
  const double* driven = fill->self->driven;
  const bool brief = length == ARKAMF_SHORT_STEPS;
  ARKAMF_TRY(find_drive(fill, true));
  const double lost = fmax(*loss, arkamf_steps_exceeded(fill->probe, driven));
  op->accuracy =
      fmin(1, fmax(op->accuracy,
                   brief ? DBL_EPSILON * lost : affine_accuracy(lost).entry));
  const double worth = brief ? SHORT_REFILL_GAIN : AFFINE_REFILL_GAIN;
  *better = lost > worth * arkamf_steps_least_loss(length);
  if (!*better) return ARKAMF_SUCCESS;
  ARKAMF_TRY(set_steps(fill, length, driven, loss));
  *better = lost > worth * *loss;
  return ARKAMF_SUCCESS;
}

/* A first fill shows the species and the driven sizes, and so often allows
 * longer steps. */
static int fill_within_range(const Fill* fill, ArkamfStepLength length,
                             bool* affine) {
  double loss = 0;
  bool better = true;
  fill->self->known.length = 0;
  ARKAMF_TRY(set_steps(fill, length, fill->self->driven, &loss));
  for (int fills = 0; better && fills < MOST_FILLS; fills++) {
    ARKAMF_TRY(attempt_affine(fill, loss, affine));
    if (!*affine) break;
    ARKAMF_TRY(review_steps(fill, length, &loss, &better));
  }
  return ARKAMF_SUCCESS;
}

/* Steps get shorter while fi refuses them. */
static int fill_affine(const Fill* fill, double forced_size, bool* affine) {
  int status = ARKAMF_TRY_AGAIN;
  if (!fill->probe->at->guidance.integrated && forced_size > 0)
    status = fill_with_long_steps(fill, forced_size, affine);
  if (status > 0) status = fill_within_range(fill, ARKAMF_AFFINE_STEPS, affine);
  if (status > 0) status = fill_within_range(fill, ARKAMF_TRIAL_STEPS, affine);
  if (status != ARKAMF_SUCCESS) *affine = false;
  return status < 0 ? status : ARKAMF_SUCCESS;
}

static bool forcing_outweighs_steps(const Fill* fill, double loss) {
  return arkamf_steps_exceeded(fill->probe, fill->probe->base) >
         SHORT_REFILL_GAIN * loss * fill->self->findings.rates.fastest;
}

/* A row that fails the check though it lacks no column has a kink or strong
 * curvature. Its quotients serve Newton's method as well as any. */
static int fill_with_quotients(const Fill* fill, bool informed) {
  double loss = 0;
  bool better = true;
  ARKAMF_TRY(set_steps(fill, ARKAMF_SHORT_STEPS, fill->self->driven, &loss));
  for (int fills = 0; better && fills < MOST_FILLS; fills++) {
    bool agrees = false;
    ARKAMF_TRY(attempt(fill, quotient_accuracy, &agrees));
    if (informed && !forcing_outweighs_steps(fill, loss)) break;
    ARKAMF_TRY(review_steps(fill, ARKAMF_SHORT_STEPS, &loss, &better));
  }
  return ARKAMF_SUCCESS;
}

/* informed says that the driven sizes stem from an earlier Jacobian. */
static int fill_nonlinear(const Fill* fill, bool informed) {
  Knowledge* known = &fill->self->known;
  const ArkamfHeading first = known->heading;
  int status = fill_with_quotients(fill, informed);
  if (status <= 0) return status;
  known->heading = first == ARKAMF_INWARD ? ARKAMF_TURNED : ARKAMF_INWARD;
  status = fill_with_quotients(fill, informed);
  if (status <= 0) return status;
  known->heading = ARKAMF_TIMID;
  status = fill_with_quotients(fill, informed);
  known->heading = first;
  return status;
}

/* Sets the driven sizes from the last parts, or else from a first look.
 * *forced_size is for long steps. */
static int prepare(const Fill* fill, bool informed, double* forced_size) {
  Filler* self = fill->self;
  ArkamfSpace* space = fill->probe->space;
  ARKAMF_TRY(arkamf_space_vector(space, &self->weight));
  ARKAMF_TRY(arkamf_space_vector(space, &self->driven));
  *forced_size = self->known.length / 2;
  if (informed) return find_drive(fill, false);
  ArkamfFirstLook look = {.curved = self->known.nonlinear};
  ARKAMF_TRY(arkamf_explore(fill->probe, species_grid(fill), self->driven,
                            self->weight, &look));
  self->known.nonlinear = look.curved;
  self->known.heading = look.heading;
  *forced_size = look.forced_size;
  return ARKAMF_SUCCESS;
}

static void release_entries(Filler* self) {
  arkamf_findings_release(&self->findings);
  free(self->weight);
  free(self->driven);
  free(self->step);
  self->step = self->weight = self->driven = NULL;
}

static int refresh(const Fill* fill, ArkamfFillReport* report) {
  Filler* self = fill->self;
  Knowledge* known = &self->known;
  ARKAMF_TRY(arkamf_probe_start(fill->probe));
  if (known->filled && !known->nonlinear) {
    ARKAMF_TRY(check_affine(fill, &report->affine));
    if (report->affine) return ARKAMF_SUCCESS;
  }
  /* Buffers are kept if more fills are likely: when the parts have changed
   * before, or when each fill is from scratch. */
  const bool will_recur =
      known->filled || fill->probe->at->guidance.from_scratch;
  self->findings.stripes.used_once = !will_recur;
  const bool informed = known->filled && self->findings.rates.fastest > 0;
  double forced_size = 0;
  ARKAMF_TRY(prepare(fill, informed, &forced_size));
  report->changed = true;
  if (!known->nonlinear) {
    ARKAMF_TRY(fill_affine(fill, forced_size, &report->affine));
    known->nonlinear = !report->affine;
  }
  if (known->nonlinear) return fill_nonlinear(fill, informed);
  if (!will_recur) release_entries(self);
  return ARKAMF_SUCCESS;
}

static int refresh_from_scratch(const Fill* fill, ArkamfFillReport* report) {
  Filler* self = fill->self;
  FirstFill* first = &self->first;
  ArkamfSearch* search = &self->findings.search;
  const ArkamfJacobianPoint* at = fill->probe->at;
  const bool weighted = at->guidance.weights != NULL;
  ArkamfLog* log = fill->probe->log;
  self->known = (Knowledge){0};
  arkamf_findings_forget(&self->findings);
  /* Across ranks the search is empty, so no rank can fail here alone. */
  if (first->is_set && (at->t != first->t || weighted != first->weighted)) {
    ARKAMF_TRY(arkamf_search_copy(log, &first->search, search));
    self->known.nonlinear = first->nonlinear;
    self->findings.decomposition.plain = first->plain;
  }
  ARKAMF_TRY(refresh(fill, report));
  if (first->is_set) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_search_copy(log, search, &first->search));
  first->is_set = true;
  first->t = at->t;
  first->weighted = weighted;
  first->nonlinear = self->known.nonlinear;
  first->plain = self->findings.decomposition.plain;
  return ARKAMF_SUCCESS;
}

static int fill(void* data, ArkamfOperator* op, const ArkamfJacobianPoint* at,
                ArkamfFillReport* report) {
  Filler* self = data;
  ArkamfSpace* space = &op->space;
  ARKAMF_TRY(arkamf_space_vector(space, &self->step));
  ArkamfProbe probe = {&space->log, self->fi, at,
                       space->size, space,    .step = self->step};
  const ArkamfLog before = space->log;
  const Fill job = {self, op, &probe};
  const int status = at->guidance.from_scratch
                         ? refresh_from_scratch(&job, report)
                         : refresh(&job, report);
  /* If fi has refused some steps and taken others, that is no error. */
  if (status == ARKAMF_SUCCESS) space->log = before;
  return status;
}

static void destroy(void* data) {
  Filler* self = data;
  release_entries(self);
  arkamf_search_forget(&self->findings.search);
  arkamf_search_forget(&self->first.search);
  free(self);
}

int arkamf_filler_create(ArkamfLog* log, ARKRhsFn fi, ArkamfFiller* filler) {
  Filler* self = arkamf_allocate(log, 1, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  self->fi = fi;
  *filler = (ArkamfFiller){fill, destroy, self};
  return ARKAMF_SUCCESS;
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
  if (arkamf_filler_create(&op->space.log, fi, &op->filler) != ARKAMF_SUCCESS) {
    SUNMatDestroy(A);
    return NULL;
  }
  op->origin = ARKAMF_FROM_RHS;
  return A;
}
