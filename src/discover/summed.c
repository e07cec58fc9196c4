#include "discover/summed.h"

#include <math.h>

#include "base/noise.h"
#include "discover/walk.h"
#include "parts/coupled.h"

enum { SAMPLED_ROWS = 512, MEMO_BITS = 8, MEMO_SPARES = 3 };

/* From a row's site to its entry's. */
typedef struct {
  int step[ARKAMF_MAX_AXES]; /* the shorter way round */
  int axes;                  /* along which it is not zero */
  unsigned wraps;            /* a bit for each axis */
  bool far;                  /* too far for the lines */
  size_t turn;               /* its species less the row's, modulo all */
} Move;

/* The move of an offset holds for all rows in a box of the grid. Finding it
 * takes divisions, so it is kept. */
typedef struct {
  ptrdiff_t offset;
  size_t low[ARKAMF_MAX_AXES + 1], extent[ARKAMF_MAX_AXES + 1];
  Move move;
} Memo;

typedef struct {
  ArkamfWalk walk;
  int reach[ARKAMF_MAX_AXES];
  Memo memo[(1 << MEMO_BITS) + MEMO_SPARES];
} Mover;

static void find_move(const Mover* mover, size_t row, ptrdiff_t offset,
                      Memo* memo) {
  *memo = (Memo){.offset = offset};
  Move* move = &memo->move;
  const ptrdiff_t column = (ptrdiff_t)row + offset;
  for (int d = 0; d < mover->walk.count; d++) {
    const ArkamfWalkDimension* along = &mover->walk.dimension[d];
    const ptrdiff_t shift =
        column / along->stride % along->points - along->index;
    const ptrdiff_t period = along->points - 2 * along->ghosts;
    const ptrdiff_t low = along->ghosts + (shift < 0 ? -shift : 0);
    const ptrdiff_t extent = period - (shift < 0 ? -shift : shift);
    const bool inside = along->index >= low && along->index < low + extent;
    memo->low[d] = (size_t)(inside ? low : along->index);
    memo->extent[d] = inside ? (size_t)extent : 1;
    move->far |= !inside;
    if (along->piece == ARKAMF_AT_POINT) {
      move->turn = (size_t)(shift < 0 ? shift + period : shift);
      continue;
    }
    const bool wraps = 2 * shift > period || 2 * shift < -period;
    const ptrdiff_t step =
        !wraps ? shift : shift + (shift < 0 ? period : -period);
    const int reach = mover->reach[along->piece];
    if (step > reach || step < -reach)
      move->far = true;
    else
      move->step[along->piece] = (int)step;
    move->axes += step != 0;
    move->wraps |= (unsigned)wraps << along->piece;
  }
}

/* For the row at which the walk stands, and an offset other than 0. */
static inline const Move* move_of(Mover* mover, size_t row, ptrdiff_t offset) {
  Memo* memo =
      &mover->memo[(uint64_t)offset * 0x9E3779B97F4A7C15U >> (64 - MEMO_BITS)];
  for (int k = 0; k < MEMO_SPARES && memo->offset != offset && memo->offset;
       k++)
    memo++;
  bool holds = memo->offset == offset;
  for (int d = 0; d < mover->walk.count; d++)
    holds &=
        (size_t)mover->walk.dimension[d].index - memo->low[d] < memo->extent[d];
  if (!holds) find_move(mover, row, offset, memo);
  return &memo->move;
}

/* The sums over the sampled rows. */
typedef struct {
  int rows, wide, crossing, far_heavy, cross_heavy;
  /* Entries by their step along each axis: all, and those on that axis. */
  int reaching[ARKAMF_MAX_AXES][ARKAMF_FOUND_REACH + 1];
  int along[ARKAMF_MAX_AXES][ARKAMF_FOUND_REACH + 1];
  double whole, lines; /* on a checkerboard, each row scaled by its size */
} Sample;

static void sample_row(Mover* mover, const ArkamfEntries* entries, size_t row,
                       Sample* sample) {
  const ArkamfCsr* matrix = entries->matrix;
  bool wide = false;
  bool crossing = false;
  double diagonal = entries->shift;
  double size = 0;
  double far = 0;
  double cross = 0;
  double whole = 0;
  double lines = 0;
  arkamf_walk_go_to(&mover->walk, row);
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const ptrdiff_t offset = (ptrdiff_t)matrix->column[e] - (ptrdiff_t)row;
    const double value = entries->scale * matrix->value[e];
    if (offset == 0) diagonal += value;
    if (offset == 0 || value == 0) continue;
    const Move* move = move_of(mover, row, offset);
    if (move->far) far += fabs(value);
    if (move->far || move->axes == 0) continue;
    int odd_steps = 0;
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      sample->reaching[a][abs(move->step[a])]++;
      sample->along[a][abs(move->step[a])] += move->axes == 1;
      odd_steps += move->step[a] % 2 != 0;
    }
    wide |= move->axes > 1;
    crossing |= move->turn != 0;
    *(move->turn ? &cross : &size) += fabs(value);
    whole += move->turn ? 0 : value * (odd_steps % 2);
    lines += move->turn ? 0 : value * odd_steps;
  }
  if (!(size + cross + far > 0)) return;
  sample->rows++;
  sample->wide += wide;
  sample->crossing += crossing;
  sample->far_heavy += far > ARKAMF_HEAVY_REST * fabs(diagonal);
  sample->cross_heavy += far + cross > ARKAMF_HEAVY_REST * fabs(diagonal);
  sample->whole += size > 0 ? whole / size : 0;
  sample->lines += size > 0 ? lines / size : 0;
}

static Mover start_mover(const ArkamfPieces* pieces, const int* reach) {
  Mover mover = {.walk = arkamf_walk_pieces(pieces)};
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) mover.reach[a] = reach[a];
  return mover;
}

static Sample take_sample(const ArkamfPieces* pieces,
                          const ArkamfEntries* entries, const int* reach) {
  Mover mover = start_mover(pieces, reach);
  Sample sample = {0};
  for (size_t i = 0; i < SAMPLED_ROWS; i++)
    sample_row(&mover, entries, arkamf_draw(i, 0, pieces->size), &sample);
  return sample;
}

/* The longest step that is common. A few links must not widen all lines. */
static int common_reach(const int* entries, int enough) {
  int reach = ARKAMF_FOUND_REACH;
  while (reach > 0 && entries[reach] < enough) reach--;
  return reach;
}

ArkamfShape arkamf_summed_shape(const ArkamfPieces* pieces,
                                const ArkamfEntries* entries) {
  const ArkamfGrid* grid = &pieces->grid;
  const ArkamfShape narrow = {0};
  if (grid->axes < 2 || !arkamf_species_fit_blocks(pieces)) return narrow;
  int reach[] = {ARKAMF_FOUND_REACH, ARKAMF_FOUND_REACH, ARKAMF_FOUND_REACH};
  Sample sample = take_sample(pieces, entries, reach);
  /* Half of the rows of one species. */
  const int enough = (int)((size_t)sample.rows / 2 / grid->species) + 1;
  if (sample.wide < enough && sample.crossing < enough) return narrow;
  /* What reaches further than the axes' own entries is a link, or the sign of a
   * wrong grid. */
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    reach[a] =
        (int)arkamf_max((size_t)common_reach(sample.along[a], enough), 1);
  sample = take_sample(pieces, entries, reach);
  if (sample.wide < enough && sample.crossing < enough) return narrow;
  ArkamfShape shape = {.is_wide = true,
                       .crosses = sample.crossing >= enough &&
                                  grid->species <= ARKAMF_COUPLED_SPECIES,
                       .overlap =
                           sample.lines > 0 ? sample.whole / sample.lines : 1};
  shape.mostly_far =
      2 * (shape.crosses ? sample.far_heavy : sample.cross_heavy) > sample.rows;
  for (int a = 0; a < grid->axes; a++)
    shape.reach[a] = common_reach(sample.reaching[a], enough / 8 + 1);
  return shape;
}

static inline void add_to_lines(ArkamfPieces* layer, size_t row,
                                const Move* move, double value) {
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    if (move->step[a])
      arkamf_piece_stencil(&layer->axis[a], row)[move->step[a]] += value;
}

/* Returns a bit for each axis along which an entry wraps. */
static unsigned fill_row(Mover* mover, ArkamfPieces* pieces,
                         const ArkamfEntries* entries, size_t row,
                         unsigned char* is_read) {
  const ArkamfCsr* matrix = entries->matrix;
  const size_t species = pieces->grid.species;
  ArkamfRowSums sums = {.diagonal = entries->shift};
  unsigned wraps = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const size_t column = (size_t)matrix->column[e];
    const double value = entries->scale * matrix->value[e];
    if (column == row) sums.diagonal += value;
    if (column == row || value == 0) continue;
    is_read[column] = true;
    const Move* move = move_of(mover, row, (ptrdiff_t)(column - row));
    if (move->far || move->axes + (move->turn != 0) > 1) {
      sums.rest_size += fabs(value);
      if (move->turn == 0) sums.rest += value;
    } else if (move->turn == 0) {
      sums.lines += value;
      sums.lines_size += fabs(value);
    }
    if (move->far) continue;
    wraps |= move->wraps;
    if (move->turn == 0) {
      add_to_lines(pieces, row, move, value);
    } else if (pieces->crosses) {
      add_to_lines(&pieces->cross[move->turn - 1], row, move, value);
      pieces->cross[move->turn - 1].diagonal[row] += value;
    } else {
      const size_t other = arkamf_species_of(&pieces->grid, row) + move->turn;
      arkamf_piece_block_row(pieces, row)[other % species] += value;
      pieces->coupled = true;
    }
  }
  pieces->diagonal[row] = sums.diagonal + sums.lines + sums.rest;
  arkamf_pieces_judge_row(pieces, row, &sums);
  return wraps;
}

/* Gives the lines the diagonal that makes their rows sum to zero. A sum may
 * point at a cell that no row reads, where a corner of the domain lies between;
 * that weight is dropped. */
static void balance(ArkamfPieces* layer, int a, const unsigned char* is_read) {
  ArkamfAxisPiece* axis = &layer->axis[a];
  const size_t stride = layer->grid.stride[a];
  double lightest = INFINITY;
  for (size_t row = 0; row < layer->size; row++) {
    double* stencil = arkamf_piece_stencil(axis, row);
    double sum = 0;
    double size = 0;
    for (int k = -axis->reach; k <= axis->reach; k++) {
      if (stencil[k] == 0) continue;
      const size_t plain = row + (size_t)k * stride;
      if (plain < layer->size && !is_read[plain] &&
          !is_read[arkamf_piece_neighbour(layer, row, a, k)])
        stencil[k] = 0;
      sum += stencil[k];
      size += fabs(stencil[k]);
    }
    stencil[0] = -sum;
    if (size > 0 && size < lightest) lightest = size;
  }
  axis->lightest = lightest;
}

static int reserve_layers(ArkamfLog* log, ArkamfPieces* pieces,
                          const ArkamfShape* shape) {
  const size_t species = pieces->grid.species;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    pieces->axis[a].reach = shape->reach[a];
  pieces->point_entries = shape->crosses ? 0 : pieces->size * (species - 1);
  ARKAMF_TRY(arkamf_pieces_reserve(log, pieces));
  if (!shape->crosses) return ARKAMF_SUCCESS;
  if (!pieces->cross)
    pieces->cross =
        arkamf_allocate(log, ARKAMF_COUPLED_SPECIES - 1, sizeof *pieces->cross);
  if (!pieces->cross) return ARKAMF_MEM_FAIL;
  pieces->crosses = true;
  for (ArkamfPieces* layer = pieces->cross; layer < pieces->cross + species - 1;
       layer++) {
    layer->grid = pieces->grid;
    layer->size = pieces->size;
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      layer->axis[a].reach = shape->reach[a];
      layer->axis[a].ghosts = pieces->axis[a].ghosts;
    }
    ARKAMF_TRY(arkamf_pieces_reserve(log, layer));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_summed_fill(ArkamfLog* log, ArkamfPieces* pieces,
                       const ArkamfEntries* entries, const ArkamfShape* shape) {
  ARKAMF_TRY(reserve_layers(log, pieces, shape));
  unsigned char* is_read = arkamf_allocate(log, pieces->size, 1);
  if (!is_read) return ARKAMF_MEM_FAIL;
  Mover mover = start_mover(pieces, shape->reach);
  unsigned wraps = 0;
  for (size_t row = 0; row < pieces->size; row++) {
    wraps |= fill_row(&mover, pieces, entries, row, is_read);
    arkamf_walk_advance(&mover.walk);
  }
  for (size_t turn = 0; turn < arkamf_layer_count(pieces); turn++) {
    ArkamfPieces* layer = arkamf_layer(pieces, turn);
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      layer->axis[a].periodic = wraps >> a & 1;
      if (layer->axis[a].reach) balance(layer, a, is_read);
    }
  }
  free(is_read);
  return ARKAMF_SUCCESS;
}
