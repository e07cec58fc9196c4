/* The route of plain conjugate gradients, for mild systems with no lines to
 * sweep, such as mass matrices.
 *
 * Input:  x, its residual r, and the masses W of the rows, if they were scaled.
 * Output: x after some iterations of conjugate.c, each with the step z = r.
 *
 * They need no set-up, and only products with A = alpha (I - gamma L). For
 * finite elements W A is symmetric. If its eigenvalues span a factor K, an
 * iteration multiplies the error by at most
 *
 *   (sqrt(K) - 1) / (sqrt(K) + 1).
 *
 * A solve begins with x <- x + r / alpha. That leaves the residual gamma L r,
 * and all later ones are in the range of L too. So every total that L keeps is
 * kept, and rows of zeros are solved exactly. */

#include "solver/route_cg.h"

#include <math.h>

#include "parts/sparse.h"
#include "solver/conjugate.h"
#include "solver/route.h"

/* The work of a product: for each indexed entry of a row, and with lines. And
 * that of an iteration's other passes. */
#define ENTRY_WORK 0.15
#define LINES_WORK 0.35
#define PASSES_WORK 0.45
/* What coarse corrections gain for a unit of work, times the entries of a row.
 * With scaled rows their levels are filled anew for each gamma, which costs
 * more than the cycles between. */
#define KEPT_COARSE_RATE 5.0
#define REFILLED_COARSE_RATE 2.4
/* Iterations are slow at first, and the levels are yet to be made. So a solve
 * that is under way goes on at this share of that rate. */
#define PATIENCE 0.4

/* A step of the ladder ends when it has cut the residual by this, or after so
 * many iterations. Single ones may well raise it. */
#define STEP_RATIO 0.1
enum { STEP_ITERATIONS = 24 };

/* A mass matrix that is scaled by its row sums has a stiffness below this. */
#define MASS_STIFFNESS 2.0

static double product_work(const ArkamfOperator* op) {
  return arkamf_is_one_sparse_part(op)
             ? ENTRY_WORK * arkamf_sparse_cost(op->parts[0]).product
             : LINES_WORK;
}

static bool beats_coarse(const ArkamfSystem* system, double rate) {
  return arkamf_is_one_sparse_part(system->op) &&
         rate * arkamf_sparse_cost(system->op->parts[0]).entries >
             (system->row_factors ? REFILLED_COARSE_RATE : KEPT_COARSE_RATE);
}

bool arkamf_cg_promises(const ArkamfSystem* system) {
  const double root = sqrt(1 + arkamf_stiffness(system));
  const double gain = log((root + 1) / (root - 1));
  return beats_coarse(system, gain / (product_work(system->op) + PASSES_WORK));
}

/* Half of the sweeps that a solve may take are left to the next route. */
bool arkamf_cg_keeps_up(const ArkamfProgress* progress, double rate) {
  const ArkamfSystem* system = progress->system;
  return 2 * system->effort.sweeps < progress->most_sweeps &&
         beats_coarse(system, rate / PATIENCE);
}

/* *masses is NULL if the rows were not scaled. */
static int find_masses(const ArkamfSystem* system, ArkamfGradients* kept,
                       const float** masses) {
  ArkamfSpace* space = &system->op->space;
  const double* factors = system->row_factors;
  *masses = NULL;
  if (!factors) return ARKAMF_SUCCESS;
  ARKAMF_TRY(
      arkamf_reserve(&space->log, &kept->masses, space->size, sizeof(float)));
  float* values = kept->masses.data;
  *masses = values;
  if (kept->revision == space->revision) return ARKAMF_SUCCESS;
  double least = INFINITY;
  for (size_t u = 0; u < space->size; u++)
    least = fabs(factors[u]) < least ? fabs(factors[u]) : least;
  for (size_t u = 0; u < space->size; u++)
    values[u] = (float)(least / fabs(factors[u]));
  kept->revision = space->revision;
  return ARKAMF_SUCCESS;
}

static void count_iteration(ArkamfSystem* system) {
  system->effort.sweeps++;
  system->effort.work += product_work(system->op);
}

static int add_residual(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  arkamf_combine(&system->op->space, 1, system->x, 1 / system->alpha,
                 system->work, system->x);
  count_iteration(system);
  return arkamf_measure(progress);
}

static int begin(ArkamfProgress* progress) {
  progress->workspace->gradients.growth = 1;
  ARKAMF_TRY(add_residual(progress));
  return arkamf_begin_step(progress);
}

/* Totals belong to the eigenvalue alpha. Where that is the largest, the
 * iterations amplify the rounding in them. Adding the residual once more
 * removes it, and there does no harm. */
static bool needs_last_step(const ArkamfProgress* progress) {
  return arkamf_is_solved(progress) &&
         progress->workspace->gradients.growth > 1 &&
         arkamf_stiffness(progress->system) < MASS_STIFFNESS;
}

/* Where A shrinks vectors, as a full mass matrix does, the error is larger than
 * the residual. The longest stretch shows by about how much. */
static void allow_for_growth(ArkamfProgress* progress, double stretch) {
  double* known = &progress->workspace->gradients.growth;
  if (!(stretch > *known)) return;
  if (progress->bounds_error) progress->target *= *known / stretch;
  *known = stretch;
}

static bool goes_on(const ArkamfProgress* progress) {
  return !arkamf_is_solved(progress) && arkamf_may_sweep(progress) &&
         progress->norm > STEP_RATIO * progress->before;
}

static int step(ArkamfProgress* progress) {
  ArkamfSystem* system = progress->system;
  ArkamfGuard* guard = &progress->workspace->guard;
  const float* masses = NULL;
  ARKAMF_TRY(find_masses(system, &progress->workspace->gradients, &masses));
  ARKAMF_TRY(arkamf_begin_step(progress));
  if (guard->taken == 0) ARKAMF_TRY(begin(progress));
  for (int done = 0; done < STEP_ITERATIONS && goes_on(progress); done++) {
    double* direction = NULL;
    double* image = NULL;
    ARKAMF_TRY(arkamf_guard_begin(guard, &system->op->space,
                                  ARKAMF_CONJUGATE_DEPTH, &direction, &image));
    ARKAMF_TRY(arkamf_multiply(system, system->work, image));
    count_iteration(system);
    ArkamfMove move;
    if (!arkamf_conjugate_descend(guard, system, masses, &move))
      return ARKAMF_FAIL(&system->op->space.log, ARKAMF_SINGULAR,
                         "The matrix is not symmetric and positive definite. "
                         "Allow another route than ARKAMF_ROUTE_CG.");
    progress->norm = move.residual;
    allow_for_growth(progress, move.stretch * system->alpha);
  }
  if (needs_last_step(progress)) return add_residual(progress);
  /* Near rounding level, the residual that is carried along is too small. */
  const bool trusted = progress->bounds_error && progress->target > 0 &&
                       isfinite(progress->norm);
  return trusted ? ARKAMF_SUCCESS : arkamf_measure(progress);
}

const ArkamfRoute arkamf_route_cg = {"conjugate gradients", ARKAMF_ROUTE_CG,
                                     step};
