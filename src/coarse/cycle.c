/* The input is b on a sparse level, and the output is x near A^-1 b. Write the
 * level's matrix as A = D - E - F, where E and F hold the couplings to earlier
 * and later colours. With the sums R over the aggregates and the next level's
 * solve S, a visit is
 *   x  = D^-1 (b + E x)     forward Gauss-Seidel from zero; the residual is F x
 *   x += R' S R F x         the coarse correction
 *   t  = b + E x
 *   x  = D^-1 (t + F x)     backward Gauss-Seidel; now A x = t - E x
 * On coarse levels the flexible cycle does nearly as well without the first
 * step, and so leaves it out.
 *
 * Piecewise constant corrections are too weak to be nested as they are. So a
 * coarse level is visited twice, and the results v and w are combined:
 *   v = visit(b),    r = b - p A v,    w = visit(r),    x = (p - s q) v + q w.
 * The linear cycles take a fixed p = q, the stretch, and s = 0. The flexible
 * one makes the residual orthogonal to v and w (the K-cycle of Notay and
 * Vassilevski):
 *   p = v'b / v'A v,    s = v'A w / v'A v,    q = w'r / (w'A w - s w'A v).
 *
 * Across ranks A = D - E - F - G, with the outer couplings G of outer.h.
 * Relaxation sees only the old values of other ranks, so the three products
 * with E or F outside it each gain G x. */

#include <math.h>
#include <string.h>

#include "coarse/hierarchy.h"
#include "coarse/outer.h"
#include "coarse/transfer.h"

/* A level is visited twice only if it is this much smaller than the one above,
 * or the work would grow with the number of levels. */
#define TWICE_FROM_SHRINK 2.2

/* The stretch of the linear cycles. A symmetric cycle stays positive definite
 * up to 2. Complex eigenvalues allow less. */
#define SYMMETRIC_STRETCH 1.6
#define UNSYMMETRIC_STRETCH 1.2

/* A p or q beyond this shows that the level's matrix is not definite. It is
 * then replaced by 1. */
#define LARGEST_STRETCH 20.0

typedef struct {
  ArkamfHierarchy* hierarchy;
  const ArkamfSpace* space;
  double scale;
  ArkamfCoarseKind kind;
} Cycle;

typedef struct {
  const ArkamfKernels* kernels;
  ArkamfSlicesSum sum;
  size_t first, count;
} SlicesTask;

static double slices_task(const void* data, int index, int count) {
  const SlicesTask* task = data;
  task->kernels->slices_apply(
      &task->sum,
      task->first + arkamf_piece_start(task->count, 1, index, count),
      task->first + arkamf_piece_start(task->count, 1, index + 1, count));
  return 0;
}

static void apply(const Cycle* cycle, ArkamfSlicesSum sum, size_t first,
                  size_t end) {
  const SlicesTask task = {cycle->space->kernels, sum, first, end - first};
  const int tasks = arkamf_useful_threads(
      cycle->space->threads, task.count * sum.slices->species * ARKAMF_PACK);
  if (tasks == 1)
    slices_task(&task, 0, 1);
  else
    arkamf_run_tasks(tasks, slices_task, &task);
}

/* y = base + sign C x for one half of the couplings, and the outer ones. */
static void multiply(const Cycle* cycle, const ArkamfLevel* level, int half,
                     const double* base, double sign, const double* x,
                     double* y) {
  ArkamfSlicesSum sum = {.slices = &level->couplings[half],
                         .scale = sign * cycle->scale,
                         .base = base,
                         .x = x};
  sum.y = y;
  apply(cycle, sum, 0, arkamf_level_slices(level));
  arkamf_outer_multiply(cycle->space, level, sum.scale, x, y);
}

/* x = D^-1 (base + C x), for one half C of the couplings. The colours go in the
 * order that lets C read new values. */
static void relax(const Cycle* cycle, const ArkamfLevel* level, int half,
                  const double* base, double* x) {
  ArkamfSlicesSum sum = {.slices = &level->couplings[half],
                         .scale = cycle->scale,
                         .blocks = level->inverses,
                         .base = base,
                         .x = x,
                         .scratch = level->scratch};
  sum.y = x;
  for (size_t step = 0; step < level->colours; step++) {
    const size_t c = half == ARKAMF_EARLIER ? step : level->colours - 1 - step;
    apply(cycle, sum, level->colour_start[c], level->colour_start[c + 1]);
  }
}

static void solve(const Cycle* cycle, int index);

/* Sets x, and product to A x unless it is NULL. product may be level->work. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as there are levels */
static void visit(const Cycle* cycle, int index, double* x, double* product) {
  ArkamfLevel* level = &cycle->hierarchy->levels[index];
  const bool is_last = index + 1 == cycle->hierarchy->depth;
  const bool relaxes_first =
      is_last || !level->is_coarse || cycle->kind != ARKAMF_COARSE_FLEXIBLE;
  if (relaxes_first) relax(cycle, level, ARKAMF_EARLIER, level->b, x);
  if (!is_last) {
    const ArkamfTransfer transfer = {cycle->space, level->size, level->coarser,
                                     NULL, level + 1};
    if (relaxes_first)
      multiply(cycle, level, ARKAMF_LATER, NULL, 1, x, level->work);
    arkamf_restrict(&transfer, relaxes_first ? level->work : level->b);
    solve(cycle, index + 1);
    arkamf_prolong(&transfer, relaxes_first, x);
  }
  multiply(cycle, level, ARKAMF_EARLIER, level->b, 1, x, level->work);
  relax(cycle, level, ARKAMF_LATER, level->work, x);
  if (product)
    multiply(cycle, level, ARKAMF_EARLIER, level->work, -1, x, product);
}

static bool is_sound(double stretch) {
  return stretch > 0 && stretch < LARGEST_STRETCH;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void visit_twice(const Cycle* cycle, int index) {
  const ArkamfLevel* level = &cycle->hierarchy->levels[index];
  const ArkamfSpace space = arkamf_level_space(level, cycle->space);
  double first =
      cycle->hierarchy->symmetric ? SYMMETRIC_STRETCH : UNSYMMETRIC_STRETCH;
  double second = first;
  bool adapts = cycle->kind == ARKAMF_COARSE_FLEXIBLE;
  visit(cycle, index, level->x, level->product);
  double energy = 0;
  if (adapts) {
    double dots[] = {arkamf_dot(&space, NULL, level->x, level->product),
                     arkamf_dot(&space, NULL, level->x, level->b)};
    arkamf_reduce_all(cycle->space, ARKAMF_REDUCE_SUM, dots, 2);
    energy = dots[0];
    const double best = dots[1] / energy;
    adapts = is_sound(best);
    second = 1;
    first = adapts ? best : 1;
  }
  arkamf_combine(&space, 1, level->b, -first, level->product, level->b);
  visit(cycle, index, level->second, adapts ? level->work : NULL);
  if (adapts) {
    double dots[] = {arkamf_dot(&space, NULL, level->x, level->work),
                     arkamf_dot(&space, NULL, level->second, level->b),
                     arkamf_dot(&space, NULL, level->second, level->work),
                     arkamf_dot(&space, NULL, level->second, level->product)};
    arkamf_reduce_all(cycle->space, ARKAMF_REDUCE_SUM, dots, 4);
    const double share = dots[0] / energy;
    const double best = dots[1] / (dots[2] - share * dots[3]);
    if (is_sound(best)) {
      second = best;
      first -= share * best;
    }
  }
  arkamf_combine(&space, first, level->x, second, level->second, level->x);
}

int arkamf_hierarchy_visits(const ArkamfHierarchy* self, int index) {
  const ArkamfLevel* level = &self->levels[index];
  if (!level->is_coarse || index + 1 == self->depth) return 1;
  return index == 0 ||
                 level[-1].all_points >= TWICE_FROM_SHRINK * level->all_points
             ? 2
             : 1;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void solve(const Cycle* cycle, int index) {
  ArkamfHierarchy* self = cycle->hierarchy;
  const ArkamfLevel* level = &self->levels[index];
  if (index + 1 == self->depth && self->ends_directly) {
    memcpy(level->x, level->b, level->size * sizeof(double));
    const bool is_gathered = cycle->space->distribution.ranks > 1;
    self->direct->ops->solve(self->direct, is_gathered ? (int)cycle->kind : 0,
                             level->x, arkamf_whole(&self->direct_space));
  } else if (arkamf_hierarchy_visits(self, index) == 2) {
    visit_twice(cycle, index);
  } else {
    visit(cycle, index, level->x, NULL);
  }
}

void arkamf_hierarchy_solve(ArkamfHierarchy* self,
                            const ArkamfCoarseMatrix* matrix,
                            ArkamfCoarseKind kind) {
  const Cycle cycle = {self, &matrix->op->space, arkamf_coupling_scale(matrix),
                       kind};
  const unsigned mode = arkamf_flush_subnormals();
  solve(&cycle, 0);
  arkamf_restore_subnormals(mode);
}
