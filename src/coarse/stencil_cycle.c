/* One cycle on a stencil. The input is r, and the output is z near A^-1 r. With
 * the factorization M of incomplete.c, the sums R over the aggregates, the
 * weights W of the rows and the hierarchy's solve S, its steps are
 *   z += M^-1 (r - A z)          a relaxation
 *   z += R' S R W (r - A z)      a coarse correction
 * A cycle starts from z = 0, corrects, and relaxes twice, which leaves a smooth
 * residual. A symmetric one corrects between the two relaxations. */

#include <string.h>

#include "coarse/incomplete.h"
#include "coarse/transfer.h"
#include "coarse/walk.h"

/* The residual is restricted in segments of at most so many points, which it
 * holds on the stack. */
enum { LONGEST_SEGMENT = 1024 };

typedef struct {
  const ArkamfStencil* stencil;
  const ArkamfCoarseMatrix* matrix;
  const ArkamfKernels* kernels;
  const ArkamfHierarchy* hierarchy;
  const ArkamfOrder* order;
  double scale;
  const double* r;
  double* z;
} Cycle;

/* A run with no sides. */
static void begin_run(const Cycle* cycle, const ArkamfSegment* segment,
                      ArkamfRun* run) {
  const ArkamfStencil* stencil = cycle->stencil;
  run->count = segment->count;
  run->has_before = segment->index[0] > 0;
  run->has_after = segment->index[0] + segment->count < stencil->points[0];
  run->sides = 0;
  run->scale = cycle->scale;
  run->before = stencil->couplings[0][0] + segment->first;
  run->after = stencil->couplings[0][1] + segment->first;
}

/* Adds the sides in x that lie behind the segment, or ahead. */
static void add_sides(const Cycle* cycle, const ArkamfSegment* segment,
                      bool ahead, const double* x, ArkamfRun* run) {
  const ArkamfStencil* stencil = cycle->stencil;
  for (int axis = 1; axis < stencil->axes && axis < ARKAMF_MAX_AXES; axis++) {
    const int side = cycle->order->descends[axis] != ahead;
    if (!arkamf_segment_has_side(stencil, segment, axis, side)) continue;
    run->across[run->sides] = stencil->couplings[axis][side] + segment->first;
    run->beside[run->sides++] =
        side ? x + segment->first + stencil->stride[axis]
             : x + segment->first - stencil->stride[axis];
  }
}

static void form_residual(const Cycle* cycle, const ArkamfSegment* segment,
                          double* residual) {
  const ArkamfStencil* stencil = cycle->stencil;
  const size_t first = segment->first;
  const double* z = cycle->z;
  ArkamfRun run;
  begin_run(cycle, segment, &run);
  add_sides(cycle, segment, false, z, &run);
  add_sides(cycle, segment, true, z, &run);
  cycle->kernels->run_residual(&run, stencil->row_sums + first,
                               cycle->r + first, z + first, residual);
  const ArkamfStray* end =
      (const ArkamfStray*)stencil->strays.data + stencil->stray_count;
  for (const ArkamfStray* stray = arkamf_stencil_stray(stencil, first);
       stray < end && stray->row < first + segment->count; stray++)
    residual[stray->row - first] +=
        cycle->scale * stray->value * (z[stray->column] - z[stray->row]);
  const ArkamfBorder* border = &cycle->matrix->border;
  const ArkamfOuterRange outer =
      arkamf_stencil_outer(stencil, border, first, segment->count);
  for (const ArkamfOuterEntry* entry = outer.first; entry != outer.end; entry++)
    residual[entry->row - first] +=
        cycle->matrix->gamma * entry->value *
        (border->at_ghosts[entry->ghost] - z[entry->row]);
}

static void forward(const Cycle* cycle, const ArkamfSegment* segment,
                    const double* b, double* y) {
  ArkamfRun run;
  begin_run(cycle, segment, &run);
  add_sides(cycle, segment, false, y, &run);
  cycle->kernels->run_forward(&run, cycle->order->pivots + segment->first,
                              b + segment->first, y + segment->first);
}

static void backward(const Cycle* cycle, const ArkamfSegment* segment,
                     double* y, double* x) {
  ArkamfRun run;
  begin_run(cycle, segment, &run);
  add_sides(cycle, segment, true, y, &run);
  cycle->kernels->run_backward(&run, cycle->order->pivots + segment->first,
                               y + segment->first,
                               x ? x + segment->first : NULL);
}

static void first_forward(const void* data, const ArkamfSegment* segment) {
  const Cycle* cycle = data;
  forward(cycle, segment, cycle->r, cycle->z);
}

static void first_backward(const void* data, const ArkamfSegment* segment) {
  const Cycle* cycle = data;
  backward(cycle, segment, cycle->z, NULL);
}

static void second_forward(const void* data, const ArkamfSegment* segment) {
  const Cycle* cycle = data;
  double* work = cycle->stencil->work;
  form_residual(cycle, segment, work + segment->first);
  forward(cycle, segment, work, work);
}

static void second_backward(const void* data, const ArkamfSegment* segment) {
  const Cycle* cycle = data;
  backward(cycle, segment, cycle->stencil->work, cycle->z);
}

static void restrict_segment(const Cycle* cycle, const ArkamfSegment* segment,
                             double* b) {
  double residual[LONGEST_SEGMENT];
  form_residual(cycle, segment, residual);
  const uint32_t* address = cycle->hierarchy->address + segment->first;
  const float* weights = cycle->hierarchy->weights;
  for (size_t i = 0; weights && i < segment->count; i++)
    residual[i] *= weights[segment->first + i];
  for (size_t i = 0; i < segment->count; i++) b[address[i]] += residual[i];
}

static double restrict_task(const void* data, int index, int count) {
  const Cycle* cycle = data;
  const ArkamfStencil* stencil = cycle->stencil;
  const ArkamfLevel* level = &cycle->hierarchy->levels[0];
  const size_t* points = stencil->points;
  double* b = level->b + (size_t)index * arkamf_level_length(level);
  memset(b, 0, arkamf_level_length(level) * sizeof *b);
  const size_t lines = points[1] * points[2];
  const size_t end = arkamf_piece_start(lines, 1, index + 1, count);
  for (size_t line = arkamf_piece_start(lines, 1, index, count); line < end;
       line++)
    for (size_t i = 0; i < points[0]; i += LONGEST_SEGMENT)
      restrict_segment(
          cycle,
          &(ArkamfSegment){line * points[0] + i,
                           arkamf_min(LONGEST_SEGMENT, points[0] - i),
                           {i, line % points[1], line / points[1]}},
          b);
  return 0;
}

static void fetch_ghosts(const Cycle* cycle) {
  arkamf_border_fetch(&cycle->matrix->op->space, &cycle->matrix->border,
                      cycle->z);
}

/* z = M^-1 r, or z += M^-1 (r - A z). */
static void relax(const Cycle* cycle, bool from_zero, int threads) {
  if (!from_zero) fetch_ghosts(cycle);
  arkamf_walk(cycle->stencil, cycle->order, false, threads,
              from_zero ? first_forward : second_forward, cycle);
  arkamf_walk(cycle->stencil, cycle->order, true, threads,
              from_zero ? first_backward : second_backward, cycle);
}

void arkamf_stencil_cycle(const ArkamfStencil* stencil,
                          const ArkamfCoarseMatrix* matrix,
                          ArkamfHierarchy* hierarchy, const double* r,
                          double* z, ArkamfCoarseKind kind) {
  const ArkamfSpace* space = &matrix->op->space;
  Cycle cycle = {.stencil = stencil,
                 .matrix = matrix,
                 .kernels = space->kernels,
                 .hierarchy = hierarchy,
                 .order = &stencil->natural,
                 .scale = arkamf_coupling_scale(matrix),
                 .r = r};
  cycle.z = z;
  const ArkamfTransfer transfer = arkamf_first_transfer(hierarchy, space);
  const bool corrects = hierarchy->depth > 0;
  const bool is_symmetric = kind == ARKAMF_COARSE_SYMMETRIC;
  if (corrects && !is_symmetric) {
    arkamf_restrict(&transfer, r);
    arkamf_hierarchy_solve(hierarchy, matrix, kind);
    arkamf_prolong(&transfer, false, z);
  }
  relax(&cycle, !corrects || is_symmetric, space->threads);
  if (corrects && is_symmetric) {
    fetch_ghosts(&cycle);
    arkamf_restrict_by(&transfer, restrict_task, &cycle);
    arkamf_hierarchy_solve(hierarchy, matrix, kind);
    arkamf_prolong(&transfer, true, z);
  }
  if (stencil->flipped.pivots && !is_symmetric) cycle.order = &stencil->flipped;
  relax(&cycle, false, space->threads);
}
