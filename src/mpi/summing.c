/* The input is the entries L(i, d) of each row i, by their steps d = (d_0, d_1,
 * d_2). The output is lines along each axis a, whose weight k points away is
 *   w_a(i, k) = sum of L(i, d) over all d with d_a = k,
 *   w_a(i, 0) = - sum of w_a(i, k) over k != 0.
 * Entries between species are summed into the point's block. If L is symmetric,
 * the lines are made so too. The overlap is the ratio of L to the sum of the
 * lines on a checkerboard, the roughest vector: an entry that steps along
 * several axes counts once in L, but in each of their lines. */

#include "mpi/summing.h"

#include <string.h>

/* L counts as symmetric if its entries differ from their mirror images by this
 * share of their sum. That is above the noise of difference quotients. */
#define SYMMETRY_NOISE 1e-5

typedef struct {
  const ArkamfStencils* stencils;
  const ArkamfFrame* frame;
  ArkamfSpace* space;
  const ArkamfPartition* partition;
  ArkamfPieces* pieces;
  double *first, *second; /* two vectors */
  /* L, and the sum of its lines, on a checkerboard; each row over its size. */
  double on_board[2];
} Summing;

static int reserve_pieces(const Summing* self) {
  const ArkamfStencils* stencils = self->stencils;
  ArkamfPieces* pieces = self->pieces;
  pieces->grid = self->partition->subdomain;
  pieces->size = arkamf_cell_space(self->space).size;
  pieces->point_entries = pieces->size * (stencils->species - 1);
  pieces->coupled = false;
  pieces->heavy_rows = 0;
  pieces->lightest_row = INFINITY;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    ArkamfAxisPiece* axis = &pieces->axis[a];
    axis->periodic = stencils->wraps[a];
    axis->reach = 0;
    for (size_t k = 0; k < stencils->arms_per_turn; k++)
      if (stencils->arms[k].values &&
          abs(stencils->arms[k].step[a]) > axis->reach)
        axis->reach = abs(stencils->arms[k].step[a]);
  }
  return arkamf_pieces_reserve(&self->space->log, pieces);
}

static void sum_row(Summing* self, size_t row) {
  const ArkamfStencils* stencils = self->stencils;
  ArkamfPieces* pieces = self->pieces;
  const size_t cell = arkamf_cell_of(self->partition, row);
  ArkamfRowSums sums = {.diagonal = arkamf_centre(stencils)->values[row]};
  double size = 0;
  double on_board[2] = {0, 0};
  for (const ArkamfArm* arm = stencils->arms;
       arm < stencils->arms + stencils->count; arm++) {
    const double value = arm->values ? arm->values[row] : 0;
    if (value == 0 || arm == arkamf_centre(stencils)) continue;
    if (arm->turn) {
      const size_t other = arkamf_species_at(&pieces->grid, cell) + arm->turn;
      arkamf_piece_block_row(pieces, cell)[other % stencils->species] += value;
      pieces->coupled = true;
      if (arm->shift) sums.rest_size += fabs(value);
      continue;
    }
    int axes = 0;
    int odd_steps = 0;
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      if (!arm->step[a]) continue;
      arkamf_piece_stencil(&pieces->axis[a], cell)[arm->step[a]] += value;
      axes++;
      odd_steps += arm->step[a] % 2 != 0;
    }
    *(axes > 1 ? &sums.rest : &sums.lines) += value;
    *(axes > 1 ? &sums.rest_size : &sums.lines_size) += fabs(value);
    size += fabs(value);
    on_board[0] += value * (odd_steps % 2);
    on_board[1] += value * odd_steps;
  }
  pieces->diagonal[cell] = sums.diagonal + sums.lines + sums.rest;
  arkamf_pieces_judge_row(pieces, row, &sums);
  for (int k = 0; k < 2 && size > 0; k++)
    self->on_board[k] += on_board[k] / size;
}

/* Whether L is symmetric within each species. An entry whose mirror image would
 * lie in a frozen row, one with a diagonal of zero, is not compared. */
static bool is_symmetric(const Summing* self) {
  const ArkamfStencils* stencils = self->stencils;
  const double* diagonal = arkamf_centre(stencils)->values;
  double* marked = self->first;
  double sums[2] = {0, 0};
  for (size_t k = 0; k < stencils->arms_per_turn; k++) {
    const ArkamfArm* arm = &stencils->arms[k];
    const double* back = stencils->arms[stencils->arms_per_turn - 1 - k].values;
    if (!arm->values || !arm->shift) continue;
    for (size_t u = 0; u < self->space->size; u++)
      marked[u] = diagonal[u] == 0 ? NAN : back ? back[u] : 0;
    arkamf_border_fetch(self->space, &self->frame->border, marked);
    for (size_t u = 0; u < self->space->size; u++) {
      const double image = arkamf_frame_value(self->frame, marked,
                                              arkamf_arm_end(stencils, arm, u));
      if (arm->values[u] == 0 || isnan(image)) continue;
      sums[0] += fabs(arm->values[u] - image);
      sums[1] += fabs(arm->values[u]);
    }
  }
  arkamf_reduce_all(self->space, ARKAMF_REDUCE_SUM, sums, 2);
  return sums[0] <= SYMMETRY_NOISE * sums[1];
}

static double* weight_of(const Summing* self, size_t row, int a, int step) {
  return arkamf_piece_stencil(&self->pieces->axis[a],
                              arkamf_cell_of(self->partition, row)) +
         step;
}

static double value_along(const Summing* self, const double* x, size_t row,
                          int a, int step) {
  const ArkamfFrame* frame = self->frame;
  return arkamf_frame_value(frame, x,
                            frame->home[row] + (size_t)step * frame->stride[a]);
}

/* Replaces the two weights between points that are k apart by their mean. */
static void make_symmetric(const Summing* self, int a, int k) {
  for (size_t u = 0; u < self->space->size; u++) {
    self->first[u] = *weight_of(self, u, a, -k);
    self->second[u] = *weight_of(self, u, a, k);
  }
  for (int step = -k; step <= k; step += 2 * k) {
    const double* images = step > 0 ? self->first : self->second;
    arkamf_border_fetch(self->space, &self->frame->border, images);
    for (size_t u = 0; u < self->space->size; u++) {
      double* weight = weight_of(self, u, a, step);
      const double image = value_along(self, images, u, a, step);
      if (*weight != 0 && image != 0) *weight = (*weight + image) / 2;
    }
  }
}

/* Makes is_read positive for the unknowns that some other row reads. */
static void find_read(const Summing* self, double* is_read) {
  const ArkamfStencils* stencils = self->stencils;
  const ArkamfBorder* border = &self->frame->border;
  memset(is_read, 0, self->space->size * sizeof *is_read);
  memset(border->at_ghosts, 0, border->ghosts * sizeof(double));
  for (const ArkamfArm* arm = stencils->arms;
       arm < stencils->arms + stencils->count; arm++)
    for (size_t u = 0; arm->values && arm->shift && u < self->space->size;
         u++) {
      if (arm->values[u] == 0) continue;
      const size_t tenant =
          self->frame->tenant[arkamf_arm_end(stencils, arm, u)];
      const ArkamfOuterEntry* ghost = arkamf_frame_ghost(self->frame, tenant);
      *(ghost ? &border->at_ghosts[ghost->ghost] : &is_read[tenant]) = 1;
    }
  arkamf_border_return(self->space, border, is_read);
  arkamf_border_fetch(self->space, border, is_read);
}

/* Gives the lines the diagonal that makes their rows sum to zero. Beside a
 * wall, summing may give a weight to a cell that no row of L reads. It is
 * dropped. */
static void balance(const Summing* self, int a, const double* is_read) {
  ArkamfAxisPiece* axis = &self->pieces->axis[a];
  axis->lightest = INFINITY;
  for (size_t u = 0; u < self->space->size; u++) {
    double* stencil = weight_of(self, u, a, 0);
    double size = 0;
    for (int k = -axis->reach; k <= axis->reach; k++) {
      if (k == 0) continue;
      if (value_along(self, is_read, u, a, k) == 0) stencil[k] = 0;
      stencil[0] -= stencil[k];
      size += fabs(stencil[k]);
    }
    if (size > 0 && size < axis->lightest) axis->lightest = size;
  }
}

static void sum_all(Summing* self) {
  ArkamfPieces* pieces = self->pieces;
  for (size_t row = 0; row < self->space->size; row++) sum_row(self, row);
  pieces->coupled = arkamf_anywhere(self->space, pieces->coupled);
  arkamf_reduce_all(self->space, ARKAMF_REDUCE_SUM, self->on_board, 2);
  const bool symmetric = is_symmetric(self);
  for (int a = 0; symmetric && a < ARKAMF_MAX_AXES; a++)
    for (int k = 1; k <= pieces->axis[a].reach; k++) make_symmetric(self, a, k);
  find_read(self, self->first);
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    if (pieces->axis[a].reach) balance(self, a, self->first);
}

int arkamf_stencils_sum(const ArkamfStencils* stencils, ArkamfPieces* pieces,
                        double* overlap) {
  ArkamfSpace* space = stencils->frame.space;
  Summing self = {stencils, &stencils->frame, space, arkamf_partition_of(space),
                  .pieces = pieces};
  int status = arkamf_agree(space, reserve_pieces(&self));
  if (status == ARKAMF_SUCCESS)
    status = arkamf_space_vector(space, &self.first);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_space_vector(space, &self.second);
  if (status == ARKAMF_SUCCESS) sum_all(&self);
  free(self.first);
  free(self.second);
  *overlap = self.on_board[1] > 0 ? self.on_board[0] / self.on_board[1] : 1;
  return status;
}
