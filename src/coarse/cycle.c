/* Solves roughly with a sparse level's matrix A = D - E - F, where E and F hold
 * the couplings to earlier and later colours.
 *
 * A visit starts with forward Gauss-Seidel from zero, x = D^-1 (b + E x), whose
 * residual is F x. The next level solves for a correction from that. Backward
 * Gauss-Seidel follows, x = D^-1 (t + F x) with t = b + E x taken before it,
 * and then A x = t - E x.
 *
 * Piecewise constant corrections are too weak to be nested as they are. So a
 * coarse level is visited twice, the second time for the residual of the first,
 * and the two results are combined. The flexible cycle finds the combination
 * whose residual is orthogonal to both (the K-cycle of Notay and Vassilevski).
 * The linear ones stretch each result by a fixed factor. */

#include <math.h>
#include <string.h>

#include "coarse/hierarchy.h"

/* Below this many unknowns each, tasks cost more than they save. */
enum { UNKNOWNS_PER_TASK = 2048 };

/* A level is visited twice only if it is this much smaller than the one above,
 * or the work would grow with the number of levels. */
#define TWICE_FROM_SHRINK 2.2

/* The fixed factors. A symmetric cycle stays positive definite up to 2; complex
 * eigenvalues bear less. */
#define SYMMETRIC_STRETCH 1.6
#define UNSYMMETRIC_STRETCH 1.2

/* A factor beyond this shows that the level's matrix is not definite. */
#define LARGEST_STRETCH 20.0

typedef struct {
  ArkamfHierarchy* hierarchy;
  const ArkamfSpace* space;
  double scale;
  ArkamfCoarseKind kind;
} Cycle;

static int tasks_for(const ArkamfSpace* space, size_t unknowns) {
  return (int)arkamf_min((size_t)space->threads,
                         unknowns / UNKNOWNS_PER_TASK + 1);
}

static ArkamfSpace space_of(const ArkamfSpace* whole,
                            const ArkamfLevel* level) {
  return (ArkamfSpace){.size = level->size,
                       .threads = tasks_for(whole, level->size),
                       .kernels = whole->kernels};
}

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
  const int tasks =
      tasks_for(cycle->space, task.count * sum.slices->species * ARKAMF_PACK);
  if (tasks == 1)
    slices_task(&task, 0, 1);
  else
    arkamf_run_tasks(tasks, slices_task, &task);
}

/* y = base + sign C x for one half of the couplings. */
static void multiply(const Cycle* cycle, const ArkamfLevel* level, int half,
                     const double* base, double sign, const double* x,
                     double* y) {
  ArkamfSlicesSum sum = {.slices = &level->couplings[half],
                         .scale = sign * cycle->scale,
                         .base = base,
                         .x = x};
  sum.y = y;
  apply(cycle, sum, 0, arkamf_level_slices(level));
}

/* x = D^-1 (base + C x), through the colours away from that half. */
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

typedef struct {
  const ArkamfLevel* level;
  double* vector;
} Transfer;

static double restrict_task(const void* data, int index, int count) {
  const Transfer* task = data;
  const ArkamfLevel* level = task->level;
  const size_t length = arkamf_level_length(level + 1);
  double* b = level[1].b + (size_t)index * length;
  memset(b, 0, length * sizeof *b);
  const size_t end = arkamf_piece_start(level->size, 1, index + 1, count);
  for (size_t u = arkamf_piece_start(level->size, 1, index, count); u < end;
       u++)
    b[level->coarser[u]] += task->vector[u];
  return 0;
}

static double prolong_task(const void* data, int index, int count) {
  const Transfer* task = data;
  const ArkamfLevel* level = task->level;
  const double* correction = level[1].x;
  const size_t end = arkamf_piece_start(level->size, 1, index + 1, count);
  for (size_t u = arkamf_piece_start(level->size, 1, index, count); u < end;
       u++)
    task->vector[u] += correction[level->coarser[u]];
  return 0;
}

void arkamf_level_add_copies(const ArkamfSpace* space, ArkamfLevel* level,
                             int count) {
  const ArkamfSpace vectors = space_of(space, level);
  for (size_t copy = 1; copy < (size_t)count; copy++)
    arkamf_combine(&vectors, 1, level->b, 1,
                   level->b + copy * arkamf_level_length(level), level->b);
}

static void solve(const Cycle* cycle, int index);

/* Sets x, and product to A x unless it is NULL. It may be the level's work. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as there are levels */
static void visit(const Cycle* cycle, int index, double* x, double* product) {
  ArkamfLevel* level = &cycle->hierarchy->levels[index];
  relax(cycle, level, ARKAMF_EARLIER, level->b, x);
  if (index + 1 < cycle->hierarchy->depth) {
    const int tasks = tasks_for(cycle->space, level->size);
    const int copies = tasks < level[1].copies ? tasks : level[1].copies;
    multiply(cycle, level, ARKAMF_LATER, NULL, 1, x, level->work);
    arkamf_run_tasks(copies, restrict_task, &(Transfer){level, level->work});
    arkamf_level_add_copies(cycle->space, level + 1, copies);
    solve(cycle, index + 1);
    arkamf_run_tasks(tasks, prolong_task, &(Transfer){level, x});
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
  const ArkamfSpace space = space_of(cycle->space, level);
  double first =
      cycle->hierarchy->symmetric ? SYMMETRIC_STRETCH : UNSYMMETRIC_STRETCH;
  double second = first;
  bool adapts = cycle->kind == ARKAMF_COARSE_FLEXIBLE;
  visit(cycle, index, level->x, level->product);
  double energy = 0;
  if (adapts) {
    energy = arkamf_dot(&space, NULL, level->x, level->product);
    const double best = arkamf_dot(&space, NULL, level->x, level->b) / energy;
    adapts = is_sound(best);
    second = 1;
    first = adapts ? best : 1;
  }
  arkamf_combine(&space, 1, level->b, -first, level->product, level->b);
  visit(cycle, index, level->second, adapts ? level->work : NULL);
  if (adapts) {
    const double share =
        arkamf_dot(&space, NULL, level->x, level->work) / energy;
    const double best =
        arkamf_dot(&space, NULL, level->second, level->b) /
        (arkamf_dot(&space, NULL, level->second, level->work) -
         share * arkamf_dot(&space, NULL, level->second, level->product));
    if (is_sound(best)) {
      second = best;
      first -= share * best;
    }
  }
  arkamf_combine(&space, first, level->x, second, level->second, level->x);
}

int arkamf_hierarchy_visits(const ArkamfHierarchy* self, int index) {
  const ArkamfLevel* level = &self->levels[index];
  if (!level->second || index + 1 == self->depth) return 1;
  return index == 0 || (double)level[-1].points >=
                           TWICE_FROM_SHRINK * (double)level->points
             ? 2
             : 1;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void solve(const Cycle* cycle, int index) {
  ArkamfHierarchy* self = cycle->hierarchy;
  const ArkamfLevel* level = &self->levels[index];
  if (index + 1 == self->depth && self->ends_directly) {
    memcpy(level->x, level->b, level->size * sizeof(double));
    self->direct->ops->solve(self->direct, 0, level->x,
                             arkamf_whole(&self->direct_space));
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
