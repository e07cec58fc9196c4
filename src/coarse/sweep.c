/* A cycle on a stencil. With the factorization M of incomplete.c, a relaxation
 * is z += M^-1 (r - A z). With the sums R over the aggregates, the weights W of
 * the rows and the hierarchy's solve S, a correction is
 * z += R^T S R W (r - A z).
 *
 * A cycle starts from z = 0, corrects, and relaxes twice, which leaves a smooth
 * residual. A symmetric one corrects between the two relaxations. */

#include <string.h>

#include "coarse/incomplete.h"
#include "coarse/transfer.h"
#include "coarse/walk.h"

/* The residual is restricted in pieces of at most so many points. */
enum { LONGEST_PIECE = 1024 };

typedef struct {
  const ArkamfStencil* stencil;
  const ArkamfCoarseMatrix* matrix;
  const ArkamfKernels* kernels;
  const ArkamfHierarchy* hierarchy;
  const ArkamfOrder* order;
  double scale;
  const double* r;
  double* z;
} Sweep;

/* A run with no sides. */
static void begin_run(const Sweep* sweep, const ArkamfPiece* piece,
                      ArkamfRun* run) {
  const ArkamfStencil* stencil = sweep->stencil;
  run->count = piece->count;
  run->has_before = piece->index[0] > 0;
  run->has_after = piece->index[0] + piece->count < stencil->points[0];
  run->sides = 0;
  run->scale = sweep->scale;
  run->before = stencil->couplings[0][0] + piece->first;
  run->after = stencil->couplings[0][1] + piece->first;
}

/* Adds the sides in x that lie behind the piece, or ahead. */
static void add_sides(const Sweep* sweep, const ArkamfPiece* piece, bool ahead,
                      const double* x, ArkamfRun* run) {
  const ArkamfStencil* stencil = sweep->stencil;
  for (int axis = 1; axis < stencil->axes && axis < ARKAMF_MAX_AXES; axis++) {
    const int side = sweep->order->descends[axis] != ahead;
    if (!arkamf_piece_has_side(stencil, piece, axis, side)) continue;
    run->across[run->sides] = stencil->couplings[axis][side] + piece->first;
    run->beside[run->sides++] = side ? x + piece->first + stencil->stride[axis]
                                     : x + piece->first - stencil->stride[axis];
  }
}

static void form_residual(const Sweep* sweep, const ArkamfPiece* piece,
                          double* residual) {
  const ArkamfStencil* stencil = sweep->stencil;
  const size_t first = piece->first;
  const double* z = sweep->z;
  ArkamfRun run;
  begin_run(sweep, piece, &run);
  add_sides(sweep, piece, false, z, &run);
  add_sides(sweep, piece, true, z, &run);
  sweep->kernels->run_residual(&run, stencil->row_sums + first,
                               sweep->r + first, z + first, residual);
  const ArkamfLink* end =
      (const ArkamfLink*)stencil->links.data + stencil->link_count;
  for (const ArkamfLink* link = arkamf_stencil_link(stencil, first);
       link < end && link->row < first + piece->count; link++)
    residual[link->row - first] +=
        sweep->scale * link->value * (z[link->column] - z[link->row]);
  const ArkamfBorder* border = &sweep->matrix->border;
  const ArkamfOuterRange outer =
      arkamf_stencil_outer(stencil, border, first, piece->count);
  for (const ArkamfOuterEntry* entry = outer.first; entry != outer.end; entry++)
    residual[entry->row - first] +=
        sweep->matrix->gamma * entry->value *
        (border->at_ghosts[entry->ghost] - z[entry->row]);
}

static void forward(const Sweep* sweep, const ArkamfPiece* piece,
                    const double* b, double* y) {
  ArkamfRun run;
  begin_run(sweep, piece, &run);
  add_sides(sweep, piece, false, y, &run);
  sweep->kernels->run_forward(&run, sweep->order->pivots + piece->first,
                              b + piece->first, y + piece->first);
}

static void backward(const Sweep* sweep, const ArkamfPiece* piece, double* y,
                     double* x) {
  ArkamfRun run;
  begin_run(sweep, piece, &run);
  add_sides(sweep, piece, true, y, &run);
  sweep->kernels->run_backward(&run, sweep->order->pivots + piece->first,
                               y + piece->first, x ? x + piece->first : NULL);
}

static void first_forward(const void* data, const ArkamfPiece* piece) {
  const Sweep* sweep = data;
  forward(sweep, piece, sweep->r, sweep->z);
}

static void first_backward(const void* data, const ArkamfPiece* piece) {
  const Sweep* sweep = data;
  backward(sweep, piece, sweep->z, NULL);
}

static void second_forward(const void* data, const ArkamfPiece* piece) {
  const Sweep* sweep = data;
  double* work = sweep->stencil->work;
  form_residual(sweep, piece, work + piece->first);
  forward(sweep, piece, work, work);
}

static void second_backward(const void* data, const ArkamfPiece* piece) {
  const Sweep* sweep = data;
  backward(sweep, piece, sweep->stencil->work, sweep->z);
}

static void restrict_piece(const Sweep* sweep, const ArkamfPiece* piece,
                           double* b) {
  double residual[LONGEST_PIECE];
  form_residual(sweep, piece, residual);
  const uint32_t* address = sweep->hierarchy->address + piece->first;
  const float* weights = sweep->hierarchy->weights;
  for (size_t i = 0; weights && i < piece->count; i++)
    residual[i] *= weights[piece->first + i];
  for (size_t i = 0; i < piece->count; i++) b[address[i]] += residual[i];
}

static double restrict_task(const void* data, int index, int count) {
  const Sweep* sweep = data;
  const ArkamfStencil* stencil = sweep->stencil;
  const ArkamfLevel* level = &sweep->hierarchy->levels[0];
  const size_t* points = stencil->points;
  double* b = level->b + (size_t)index * arkamf_level_length(level);
  memset(b, 0, arkamf_level_length(level) * sizeof *b);
  const size_t lines = points[1] * points[2];
  const size_t end = arkamf_piece_start(lines, 1, index + 1, count);
  for (size_t line = arkamf_piece_start(lines, 1, index, count); line < end;
       line++)
    for (size_t i = 0; i < points[0]; i += LONGEST_PIECE)
      restrict_piece(sweep,
                     &(ArkamfPiece){line * points[0] + i,
                                    arkamf_min(LONGEST_PIECE, points[0] - i),
                                    {i, line % points[1], line / points[1]}},
                     b);
  return 0;
}

static void fetch_ghosts(const Sweep* sweep) {
  arkamf_border_fetch(&sweep->matrix->op->space, &sweep->matrix->border,
                      sweep->z);
}

/* z = M^-1 r, or z += M^-1 (r - A z). */
static void relax(const Sweep* sweep, bool from_zero, int threads) {
  if (!from_zero) fetch_ghosts(sweep);
  arkamf_walk(sweep->stencil, sweep->order, false, threads,
              from_zero ? first_forward : second_forward, sweep);
  arkamf_walk(sweep->stencil, sweep->order, true, threads,
              from_zero ? first_backward : second_backward, sweep);
}

void arkamf_stencil_cycle(const ArkamfStencil* stencil,
                          const ArkamfCoarseMatrix* matrix,
                          ArkamfHierarchy* hierarchy, const double* r,
                          double* z, ArkamfCoarseKind kind) {
  const ArkamfSpace* space = &matrix->op->space;
  Sweep sweep = {.stencil = stencil,
                 .matrix = matrix,
                 .kernels = space->kernels,
                 .hierarchy = hierarchy,
                 .order = &stencil->natural,
                 .scale = arkamf_coupling_scale(matrix),
                 .r = r};
  sweep.z = z;
  const ArkamfTransfer transfer = arkamf_first_transfer(hierarchy, space);
  const bool corrects = hierarchy->depth > 0;
  const bool is_symmetric = kind == ARKAMF_COARSE_SYMMETRIC;
  if (corrects && !is_symmetric) {
    arkamf_restrict(&transfer, r);
    arkamf_hierarchy_solve(hierarchy, matrix, kind);
    arkamf_prolong(&transfer, false, z);
  }
  relax(&sweep, !corrects || is_symmetric, space->threads);
  if (corrects && is_symmetric) {
    fetch_ghosts(&sweep);
    arkamf_restrict_by(&transfer, restrict_task, &sweep);
    arkamf_hierarchy_solve(hierarchy, matrix, kind);
    arkamf_prolong(&transfer, true, z);
  }
  if (stencil->turned.pivots && !is_symmetric) sweep.order = &stencil->turned;
  relax(&sweep, false, space->threads);
}
