/* Tells the boundary terms on the diagonal of L from the reaction.
 *
 * Input:  the lines of each axis, and the leftover d_i of each row i: what
 *         remains of L_ii once the lines and the rest have taken the diagonals
 *         that make their rows sum to zero.
 * Output: a term t_ia on the diagonal of the lines of each axis a, and the
 *         reaction r_i, such that d_i = r_i + the sum over a of t_ia.
 *
 * A row next to an eliminated boundary has a "gap": it lacks a neighbour along
 * some axis. If that neighbour usually has the weight w, then
 *
 *   t_ia = -m w,
 *
 * where the multiple m is 1 for Dirichlet data at the missing point, 2 for
 * Dirichlet data on the cell face between, and 0 for Neumann data. The corner
 * of a five-point Laplacian has the lines (0, -1, 1) along both axes and d =
 * -2. With m = w = 1 the lines become (0, -2, 1), and r = 0.
 *
 * 1. Sampled rows vote for the usual weights w of each species.
 * 2. Rows without a gap are "complete". Their d is all reaction, and so shows
 *    the range of r.
 * 3. Rows with a gap along one axis only give m for each side of that axis:
 *
 *      m = -sum(d_i - d of a complete row further in) / sum(w).
 *
 * 4. Each row with gaps gets its terms t. What then remains is its reaction, as
 *    far as it lies near the range of step 2; any excess goes to the lines too.
 * 5. If no complete row has a reaction worth a factor and no species are
 *    coupled, the lines take all. */

#include "discover/leftover.h"

#include "discover/layout.h"
#include "discover/sample.h"

enum { WIDTH = 2 * ARKAMF_FOUND_REACH + 1 };
/* Of each species. Ample for a majority, and cheap beside a small grid. */
enum { SAMPLED_ROWS = 256 };
/* The samples that the ranks pool in one reduction; they lie on the stack. */
enum { BATCH = 128 };

/* A row has no gap, has some, or has no lines at all. */
enum { COMPLETE, LACKING, ISOLATED };

/* A leftover below this share of its row is not worth a factor of its own. It
 * covers the error of an integrator's difference quotients. */
#define NEGLIGIBLE 1e-6

/* A neighbour is usual if it is at least a third as common as the commonest.
 * That keeps those of a thin grid, and drops those of one-sided closures. */
enum { RARITY = 3 };

/* A multiple this near a whole number is taken for it. A varying reaction or
 * coefficient blurs the estimate, but the usual ones are 0, 1 and 2. */
#define NEARLY_WHOLE 0.25

/* A term above this many times the size of its row would drown the row's own
 * entries in rounding. The usual terms are below 2. */
#define LARGEST_TERM 4

/* A reaction may vary towards the boundary, so rows with gaps get this many
 * times the range of the complete rows. */
#define RANGE_MARGIN 2

/* So small that a gap's weight counts only where no axis has a term. */
#define TIE_BREAK 1e-20

/* What rows of one species have at one place of the stencil along one axis. */
typedef struct {
  double weight; /* the commonest; 0 if most rows have none */
  int votes, seen;
  /* The sums of d and of w in step 3: [0] where the neighbour would lie outside
   * the grid, and [1] where it is a frozen or eliminated cell inside. */
  double left[2], lack[2];
} Neighbour;

typedef struct {
  Neighbour neighbour[ARKAMF_MAX_AXES][WIDTH];
  bool has_complete_rows;
  double lowest, highest; /* the range of the reaction, which includes 0 */
  double last;            /* the reaction that was stored last */
} Species;

typedef struct {
  ArkamfPieces* pieces;
  const ArkamfEntries* entries;
  const ArkamfSpace* space; /* its ranks pool what they learn */
  Species* species;
  unsigned char* kind; /* of each row */
  bool reacts;
} Sharing;

/* The neighbours that a row lacks along one axis: the sum of their usual
 * weights, the step to the nearest (0 if there is no gap), and whether that one
 * lies inside the grid. */
typedef struct {
  double weight;
  int step;
  bool inside;
} Gap;

static Species* species_of(const Sharing* sharing, size_t row) {
  return &sharing->species[arkamf_species_at(&sharing->pieces->grid, row)];
}

/* Stands at the species of one row after another, with no divisions. */
typedef struct {
  size_t species, in_run;
} Cursor;

static inline void advance(const ArkamfGrid* grid, Cursor* at) {
  if (++at->in_run < grid->species_stride) return;
  at->in_run = 0;
  if (++at->species >= grid->species) at->species = 0;
}

/* Boyer and Moore's majority vote. */
static void vote(Neighbour* neighbour, double weight) {
  if (weight == 0) return;
  neighbour->seen++;
  if (neighbour->votes == 0) neighbour->weight = weight;
  const bool agrees =
      fabs(weight - neighbour->weight) <= NEGLIGIBLE * fabs(weight);
  neighbour->votes += agrees ? 1 : -1;
}

static void forget_rare(Neighbour* stencil) {
  int most = 0;
  for (int k = 0; k < WIDTH; k++)
    if (stencil[k].seen > most) most = stencil[k].seen;
  for (int k = 0; k < WIDTH; k++)
    if (RARITY * stencil[k].seen < most) stencil[k].weight = 0;
}

static double pool(const Sharing* sharing, ArkamfReduction how, double value) {
  return arkamf_reduce(sharing->space, how, value);
}

/* The species and the weights of a row of the whole grid. Other ranks than its
 * owner give zeros, so that a sum over the ranks hands it to all. */
typedef struct {
  double species, stencil[WIDTH];
} Sample;

static Sample take_sample(const Sharing* sharing, int a, size_t row) {
  const ArkamfPieces* pieces = sharing->pieces;
  const ArkamfAxisPiece* axis = &pieces->axis[a];
  row = arkamf_own_row(sharing->space, row);
  Sample sample = {0};
  if (row == SIZE_MAX) return sample;
  sample.species = (double)arkamf_species_at(&pieces->grid, row);
  for (int k = -axis->reach; k <= axis->reach; k++) {
    /* An entry that passes over ghost cells votes for its true neighbour. */
    const int passed = abs(k) > axis->leap ? axis->leap : 0;
    const int step = k < 0 ? k + passed : k - passed;
    if (k)
      sample.stencil[ARKAMF_FOUND_REACH + step] +=
          arkamf_piece_stencil(axis, row)[k];
  }
  return sample;
}

/* Step 1. The same rows vote in the same order, however the grid is cut into
 * subdomains. */
static void find_usual_stencils(const Sharing* sharing, int a) {
  const int reach = sharing->pieces->axis[a].reach;
  const size_t species = sharing->pieces->grid.species;
  const size_t size = (size_t)sharing->space->global_size;
  const size_t samples = arkamf_min(size, SAMPLED_ROWS * species);
  for (size_t first = 0; first < samples; first += BATCH) {
    const size_t count = arkamf_min(BATCH, samples - first);
    Sample batch[BATCH];
    for (size_t i = first; i < first + count; i++)
      batch[i - first] =
          take_sample(sharing, a, arkamf_sampled_row(i, samples, size));
    arkamf_reduce_all(sharing->space, ARKAMF_REDUCE_SUM, (double*)batch,
                      (int)count * (WIDTH + 1));
    for (size_t i = 0; i < count; i++)
      for (int k = ARKAMF_FOUND_REACH - reach; k <= ARKAMF_FOUND_REACH + reach;
           k++)
        vote(&sharing->species[(size_t)batch[i].species].neighbour[a][k],
             batch[i].stencil[k]);
  }
  for (size_t s = 0; s < species; s++)
    forget_rare(sharing->species[s].neighbour[a]);
}

static Gap gap_along(const ArkamfPieces* pieces, const Species* species,
                     size_t row, int a) {
  const ArkamfAxisPiece* axis = &pieces->axis[a];
  Gap gap = {0};
  for (int k = -axis->reach; k <= axis->reach; k++) {
    const double usual = species->neighbour[a][ARKAMF_FOUND_REACH + k].weight;
    if (usual == 0 || arkamf_piece_stencil(axis, row)[k] != 0) continue;
    const int far = k < 0 ? k - axis->leap : k + axis->leap;
    if (abs(far) <= axis->reach && arkamf_piece_stencil(axis, row)[far] != 0)
      continue;
    const size_t other = arkamf_piece_neighbour(pieces, row, a, k);
    const bool inside = other != SIZE_MAX;
    /* A link that runs one way is upwinding, not a boundary. */
    if (inside && arkamf_piece_stencil(axis, other)[-k] != 0) continue;
    gap.weight += usual;
    if (!gap.step || abs(k) < abs(gap.step)) gap = (Gap){gap.weight, k, inside};
  }
  return gap;
}

/* Returns along how many axes the row has a gap. */
static int find_gaps(const ArkamfPieces* pieces, const Species* species,
                     size_t row, Gap* gap) {
  int count = 0;
  for (int a = 0; a < pieces->grid.axes; a++) {
    gap[a] = gap_along(pieces, species, row, a);
    count += gap[a].step != 0;
  }
  return count;
}

static inline void add_stencil(const double* stencil, int reach, double* size,
                               double* least) {
  for (int k = -reach; k <= reach; k++) {
    const double magnitude = fabs(stencil[k]);
    *size += magnitude;
    *least = magnitude < *least ? magnitude : *least;
  }
}

/* The absolute sum of a row's stencils; *whole says that no weight is zero. */
static inline double lines_size(const ArkamfPieces* pieces, size_t row,
                                bool* whole) {
  double size = 0;
  double least = 1;
  for (int a = 0; a < pieces->grid.axes; a++) {
    const ArkamfAxisPiece* axis = &pieces->axis[a];
    if (!axis->reach) continue;
    const double* stencil = arkamf_piece_stencil(axis, row);
    /* A constant reach unrolls the loop for the usual case. */
    if (axis->reach == 1)
      add_stencil(stencil, 1, &size, &least);
    else
      add_stencil(stencil, axis->reach, &size, &least);
  }
  *whole = least > 0;
  return size;
}

static double noise_of(const ArkamfEntries* entries, double size, double left) {
  return entries->tolerance * (size + fabs(left)) + entries->slack;
}

/* Step 2: finds the kind of each row, and from the complete ones the reaction's
 * range. Leftovers that are only noise become zero. */
static void classify_rows(Sharing* sharing) {
  const ArkamfPieces* pieces = sharing->pieces;
  Cursor at = {0};
  for (size_t row = 0; row < pieces->size; row++, advance(&pieces->grid, &at)) {
    Species* species = &sharing->species[at.species];
    Gap gap[ARKAMF_MAX_AXES];
    bool whole = true;
    const double size = lines_size(pieces, row, &whole);
    const double left = pieces->diagonal[row];
    const double noise = noise_of(sharing->entries, size, left);
    if (fabs(left) <= noise) pieces->diagonal[row] = 0;
    if (size == 0) {
      sharing->kind[row] = ISOLATED;
    } else if ((!whole && find_gaps(pieces, species, row, gap)) ||
               arkamf_piece_rest_is_cut(pieces, row)) {
      sharing->kind[row] = LACKING;
    } else {
      species->has_complete_rows = true;
      if (fabs(left) <= noise + NEGLIGIBLE * size) continue;
      if (left < species->lowest) species->lowest = left;
      if (left > species->highest) species->highest = left;
      sharing->reacts = true;
    }
  }
}

static void pool_ranges(Sharing* sharing) {
  sharing->reacts = arkamf_anywhere(sharing->space, sharing->reacts);
  for (size_t s = 0; s < sharing->pieces->grid.species; s++) {
    Species* species = &sharing->species[s];
    species->has_complete_rows =
        arkamf_anywhere(sharing->space, species->has_complete_rows);
    species->lowest = -pool(sharing, ARKAMF_REDUCE_MAX, -species->lowest);
    species->highest = pool(sharing, ARKAMF_REDUCE_MAX, species->highest);
  }
}

/* Step 3, for one row. A complete row further in stands for its reaction. */
static void learn_multiple(const Sharing* sharing, size_t row) {
  const ArkamfPieces* pieces = sharing->pieces;
  Species* species = species_of(sharing, row);
  Gap gap[ARKAMF_MAX_AXES] = {{0}};
  if (find_gaps(pieces, species, row, gap) != 1) return;
  int a = 0;
  while (a < ARKAMF_MAX_AXES - 1 && !gap[a].step) a++;
  double left = pieces->diagonal[row];
  if (species->lowest < species->highest) {
    const int reach = pieces->axis[a].reach - pieces->axis[a].leap;
    const size_t inner = arkamf_piece_neighbour(
        pieces, row, a, gap[a].step < 0 ? reach : -reach);
    if (inner == SIZE_MAX || sharing->kind[inner] != COMPLETE) return;
    left -= pieces->diagonal[inner];
  }
  Neighbour* missing = &species->neighbour[a][ARKAMF_FOUND_REACH + gap[a].step];
  missing->left[gap[a].inside] += left;
  missing->lack[gap[a].inside] += gap[a].weight;
}

static void pool_multiples(const Sharing* sharing, Species* species) {
  for (int a = 0; a < sharing->pieces->grid.axes; a++) {
    const int reach = sharing->pieces->axis[a].reach;
    for (int k = -reach; k <= reach; k++)
      for (int inside = 0; k && inside < 2; inside++) {
        Neighbour* gap = &species->neighbour[a][ARKAMF_FOUND_REACH + k];
        gap->left[inside] = pool(sharing, ARKAMF_REDUCE_SUM, gap->left[inside]);
        gap->lack[inside] = pool(sharing, ARKAMF_REDUCE_SUM, gap->lack[inside]);
      }
  }
}

/* t = -m w, with m = 1 where no row has shown it. */
static double boundary_term(const Species* species, int a, Gap gap) {
  const Neighbour* missing =
      &species->neighbour[a][ARKAMF_FOUND_REACH + gap.step];
  if (missing->lack[gap.inside] == 0) return -gap.weight;
  const double multiple =
      -missing->left[gap.inside] / missing->lack[gap.inside];
  const double whole = round(multiple);
  return -gap.weight *
         (fabs(multiple - whole) < NEARLY_WHOLE ? whole : multiple);
}

/* Adds amount to the diagonals of the row's lines, in these proportions; where
 * all are zero, to the first axis with lines. */
static void spread(const ArkamfPieces* pieces, size_t row, double amount,
                   const double* proportion) {
  double total = 0;
  for (int a = 0; a < pieces->grid.axes; a++) total += fabs(proportion[a]);
  for (int a = 0; a < pieces->grid.axes; a++) {
    if (!pieces->axis[a].reach) continue;
    double* diagonal = arkamf_piece_stencil(&pieces->axis[a], row);
    *diagonal += total > 0 ? amount * (fabs(proportion[a]) / total) : amount;
    if (!(total > 0)) return;
  }
}

/* Step 4; returns the row's reaction. That is kept near the range of the
 * complete rows: a growth at the point that only the lines' decay balances
 * could make the point's factor singular. */
static double share_lacking(const Sharing* sharing, size_t row) {
  const ArkamfPieces* pieces = sharing->pieces;
  const Species* species = species_of(sharing, row);
  double left = pieces->diagonal[row];
  if (pieces->coupled && !species->has_complete_rows) return left;
  Gap gap[ARKAMF_MAX_AXES] = {{0}};
  double proportion[ARKAMF_MAX_AXES] = {0};
  double term[ARKAMF_MAX_AXES] = {0};
  bool whole = true;
  const double size = lines_size(pieces, row, &whole);
  const double noise = noise_of(sharing->entries, size, left);
  find_gaps(pieces, species, row, gap);
  for (int a = 0; a < pieces->grid.axes; a++) {
    if (gap[a].step) term[a] = boundary_term(species, a, gap[a]);
    if (!(fabs(term[a]) <= LARGEST_TERM * (size + fabs(pieces->diagonal[row]))))
      term[a] = 0;
    proportion[a] = fabs(term[a]) + TIE_BREAK * fabs(gap[a].weight);
    left -= term[a];
  }
  const double reaction = fmax(RANGE_MARGIN * species->lowest,
                               fmin(left, RANGE_MARGIN * species->highest));
  const double excess = fabs(left - reaction) > noise ? left - reaction : 0;
  for (int a = 0; a < pieces->grid.axes; a++)
    if (gap[a].step) *arkamf_piece_stencil(&pieces->axis[a], row) += term[a];
  spread(pieces, row, excess, proportion);
  return reaction;
}

static void share_row(const Sharing* sharing, Species* species, size_t row) {
  const ArkamfPieces* pieces = sharing->pieces;
  double* left = &pieces->diagonal[row];
  if (sharing->kind[row] == LACKING) *left = share_lacking(sharing, row);
  if (*left == 0) return;
  if (sharing->reacts) {
    /* A reaction that differs from the last by noise alone is made equal to it,
     * so that a constant one can be stored once. */
    bool whole = true;
    const double size = lines_size(pieces, row, &whole);
    if (fabs(*left - species->last) <= noise_of(sharing->entries, size, *left))
      *left = species->last;
    species->last = *left;
    return;
  }
  double proportion[ARKAMF_MAX_AXES] = {0};
  for (int a = 0; a < pieces->grid.axes; a++)
    if (pieces->axis[a].reach)
      proportion[a] = *arkamf_piece_stencil(&pieces->axis[a], row);
  spread(pieces, row, *left, proportion);
  *left = 0;
}

int arkamf_leftover_share(ArkamfSpace* space, ArkamfPieces* pieces,
                          const ArkamfEntries* entries, bool* reacts) {
  ArkamfLog* log = &space->log;
  Sharing sharing = {pieces, entries, space, .reacts = pieces->coupled};
  sharing.species = arkamf_allocate(log, pieces->grid.species, sizeof(Species));
  if (sharing.species) sharing.kind = arkamf_allocate(log, pieces->size, 1);
  const int status =
      arkamf_agree(space, sharing.kind ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS) {
    for (int a = 0; a < pieces->grid.axes; a++)
      if (pieces->axis[a].reach) find_usual_stencils(&sharing, a);
    classify_rows(&sharing);
    pool_ranges(&sharing);
    for (size_t row = 0; row < pieces->size; row++)
      if (sharing.kind[row] == LACKING) learn_multiple(&sharing, row);
    for (size_t s = 0; s < pieces->grid.species; s++)
      pool_multiples(&sharing, &sharing.species[s]);
    Cursor at = {0};
    for (size_t row = 0; row < pieces->size; row++, advance(&pieces->grid, &at))
      share_row(&sharing, &sharing.species[at.species], row);
  }
  *reacts = sharing.reacts;
  free(sharing.species);
  free(sharing.kind);
  return status;
}
