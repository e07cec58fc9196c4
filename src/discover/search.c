#include "discover/search.h"

#include <string.h>

#include "base/noise.h"
#include "discover/sieve.h"

/* A full grid has fewer diagonals than this for each entry of a column. The
 * worst, a 27-point stencil that is periodic along all axes, has 125. */
enum { DIAGONALS_PER_ENTRY = 6, SPARE_DIAGONALS = 8 };

/* Up to this size, probing each column alone costs no more than the sieve. */
enum { TINY_SYSTEM = 128 };

/* Rounds of growth in one attempt. Diagonals that still grow after the first
 * number are not those of a full grid. A list has been sieved again by round 2,
 * and what it lacks after that are columns that count only at some states. */
enum { MOST_ROUNDS = 16, MOST_LISTED_ROUNDS = 4 };

/* Draws that meet an empty column are repeated up to this number. That is
 * enough to meet the one species in a few that has entries. */
enum { MOST_EMPTY_DRAWS = 24 };

/* Bisection finds one column. Where more rows lack one, many more will. */
enum { MOST_BISECTIONS = 2 };

/* The first search ends once this many columns in a row show no new diagonal.
 * Later checks find what that misses. */
enum { IDLE_DRAWS = 2 };

/* fi is not local, as this row shows. Each column gets a call of its own. */
static int take_all_columns(const ArkamfProbe* probe, ArkamfSearch* search,
                            size_t row) {
  if (probe->size > ARKAMF_MAX_COLOURS)
    return ARKAMF_FAIL(
        probe->log, ARKAMF_UNSUPPORTED,
        "fi is not local: of its %zu unknowns, number %zu is coupled to more "
        "than %d. Move non-local terms such as means and integrals to fe, or "
        "give SUNLinSol_AMF a sparse matrix.",
        probe->size, row, ARKAMF_LONGEST_ROW);
  arkamf_sparsity_release(&search->sparsity);
  search->form = ARKAMF_ALL_COLUMNS;
  ArkamfOffsets* offsets = &search->offsets;
  offsets->count = 2 * probe->size - 1;
  for (size_t k = 0; k < offsets->count; k++)
    offsets->offset[k] = (ptrdiff_t)k - (ptrdiff_t)(probe->size - 1);
  return ARKAMF_SUCCESS;
}

static int run_sieve(const ArkamfProbe* probe, ArkamfSearch* search) {
  if (probe->size <= TINY_SYSTEM) return take_all_columns(probe, search, 0);
  ArkamfLists found = {0};
  size_t long_row = SIZE_MAX;
  int status = arkamf_sieve(probe, &found, &long_row);
  if (status == ARKAMF_SUCCESS && long_row == SIZE_MAX) {
    status = arkamf_sparsity_add(probe->log, &search->sparsity, &found);
    if (!search->sparsity.colours) long_row = 0;
  }
  arkamf_lists_release(&found);
  if (status != ARKAMF_SUCCESS || long_row == SIZE_MAX) return status;
  return take_all_columns(probe, search, long_row);
}

static void leave_diagonals(ArkamfSearch* search) {
  search->form = ARKAMF_LISTED;
  search->rounds = 0;
}

static void add_diagonal(ArkamfSearch* search, ptrdiff_t offset) {
  ArkamfOffsets* offsets = &search->offsets;
  if (search->form != ARKAMF_ON_DIAGONALS) return;
  size_t k = 0;
  while (k < offsets->count && offsets->offset[k] < offset) k++;
  if (k < offsets->count && offsets->offset[k] == offset) return;
  memmove(&offsets->offset[k + 1], &offsets->offset[k],
          (offsets->count++ - k) * sizeof offset);
  offsets->offset[k] = offset;
  if (offsets->count > ARKAMF_LONGEST_ROW) leave_diagonals(search);
}

/* Displaces one unknown, and adds the diagonals of all rows that respond. With
 * `mirrored` it adds their mirror images too, which the row of the same number
 * is likely to have. */
static int add_column(const ArkamfProbe* probe, ArkamfSearch* search,
                      size_t column, bool mirrored) {
  arkamf_probe_reset(probe);
  arkamf_probe_displace(probe, column);
  ARKAMF_TRY(arkamf_probe_respond(probe));
  size_t entries = 0;
  for (size_t row = 0; row < probe->size; row++) {
    if (probe->response[row] == 0) continue;
    const ptrdiff_t offset = (ptrdiff_t)column - (ptrdiff_t)row;
    entries++;
    add_diagonal(search, offset);
    if (mirrored) add_diagonal(search, -offset);
  }
  search->longest_column = arkamf_max(search->longest_column, entries);
  if (probe->size > TINY_SYSTEM &&
      search->offsets.count >
          DIAGONALS_PER_ENTRY * search->longest_column + SPARE_DIAGONALS)
    leave_diagonals(search);
  return ARKAMF_SUCCESS;
}

/* Two species often act on each other, but one way only where the other is
 * present. Finding that later would cost a second fill, so the mirror image of
 * each diagonal is taken at once if it needs no further call and no sparse
 * copy.
 */
static void add_free_mirrors(ArkamfSearch* search, size_t size) {
  ArkamfOffsets* offsets = &search->offsets;
  if (search->form != ARKAMF_ON_DIAGONALS ||
      offsets->count > ARKAMF_MAX_STRIPES)
    return;
  const size_t count = offsets->count;
  const size_t colours = arkamf_colouring_count(offsets, size);
  ptrdiff_t found[ARKAMF_MAX_STRIPES];
  memcpy(found, offsets->offset, count * sizeof *found);
  for (size_t k = 0; k < count; k++) add_diagonal(search, -found[k]);
  if (offsets->count <= ARKAMF_MAX_STRIPES &&
      arkamf_colouring_count(offsets, size) <= colours)
    return;
  offsets->count = count;
  memcpy(offsets->offset, found, count * sizeof *found);
}

static int begin(const ArkamfProbe* probe, ArkamfSearch* search) {
  ArkamfOffsets* offsets = &search->offsets;
  add_diagonal(search, 0);
  /* A corner shows the periodic ends of all axes. */
  ARKAMF_TRY(add_column(probe, search, 0, true));
  for (size_t draw = 0, idle = 0;
       idle < IDLE_DRAWS && search->form == ARKAMF_ON_DIAGONALS; draw++) {
    const size_t before = offsets->count;
    ARKAMF_TRY(
        add_column(probe, search, arkamf_draw(draw, 0, probe->size), false));
    /* An empty column, as of a species that does not diffuse, says nothing. */
    if (draw < MOST_EMPTY_DRAWS &&
        arkamf_largest(probe->space, probe->response) == 0)
      continue;
    idle = offsets->count == before ? idle + 1 : 0;
  }
  add_free_mirrors(search, probe->size);
  return ARKAMF_SUCCESS;
}

int arkamf_search_fill(const ArkamfProbe* probe, ArkamfSearch* search,
                       ArkamfStripes* stripes, ArkamfCsr* jacobian) {
  const ArkamfOffsets* offsets = &search->offsets;
  if (offsets->count == 0) ARKAMF_TRY(begin(probe, search));
  if (search->form == ARKAMF_ON_DIAGONALS) {
    const size_t colours = arkamf_colouring_count(offsets, probe->size);
    if (colours && offsets->count <= ARKAMF_MAX_STRIPES)
      return arkamf_colouring_fill_stripes(probe, offsets, colours, stripes);
    arkamf_stripes_release(stripes);
    if (colours)
      return arkamf_colouring_fill(probe, offsets, colours, jacobian);
    leave_diagonals(search);
  }
  arkamf_stripes_release(stripes);
  if (search->form == ARKAMF_LISTED && !search->sparsity.colours)
    ARKAMF_TRY(run_sieve(probe, search));
  if (search->form == ARKAMF_LISTED)
    return arkamf_colouring_fill_listed(probe, &search->sparsity, jacobian);
  return arkamf_colouring_fill(probe, offsets, probe->size, jacobian);
}

static void restore_known_columns(const ArkamfProbe* probe,
                                  const ArkamfSearch* search, size_t row) {
  const ArkamfLists* columns = &search->sparsity.columns;
  if (search->form == ARKAMF_LISTED) {
    for (size_t e = columns->start[row]; e < columns->start[row + 1]; e++)
      probe->state[columns->index[e]] = probe->y[columns->index[e]];
    return;
  }
  for (size_t k = 0; k < search->offsets.count; k++) {
    const size_t column = row + (size_t)search->offsets.offset[k];
    if (column < probe->size) probe->state[column] = probe->y[column];
  }
}

/* Whether the row depends on a column in first ... end - 1 that the pattern
 * lacks. */
static int lacks_between(const ArkamfProbe* probe, const ArkamfSearch* search,
                         size_t row, size_t first, size_t end, bool* lacks) {
  arkamf_probe_reset(probe);
  /* Uneven steps, so that the weights of a difference do not cancel. */
  for (size_t j = first; j < end; j++)
    probe->state[j] += probe->step[j] * fabs(arkamf_noise(j, 0));
  restore_known_columns(probe, search, row);
  ARKAMF_TRY(arkamf_probe_respond(probe));
  *lacks = probe->response[row] != 0;
  return ARKAMF_SUCCESS;
}

/* One of the columns that a row lacks, in log2(size) calls. */
static int bisect(const ArkamfProbe* probe, const ArkamfSearch* search,
                  size_t row, size_t* column) {
  *column = 0;
  for (size_t end = probe->size; end - *column > 1;) {
    const size_t middle = *column + (end - *column) / 2;
    bool lacks = false;
    ARKAMF_TRY(lacks_between(probe, search, row, *column, middle, &lacks));
    *(lacks ? &end : column) = middle;
  }
  return ARKAMF_SUCCESS;
}

static int widen_diagonals(const ArkamfProbe* probe, ArkamfSearch* search,
                           size_t row) {
  const size_t before = search->offsets.count;
  bool lacks = false;
  ARKAMF_TRY(lacks_between(probe, search, row, 0, probe->size, &lacks));
  if (!lacks) return ARKAMF_SUCCESS;
  ARKAMF_TRY(add_column(probe, search, row, true));
  if (search->offsets.count > before || search->form != ARKAMF_ON_DIAGONALS)
    return ARKAMF_SUCCESS;
  size_t column = 0;
  ARKAMF_TRY(bisect(probe, search, row, &column));
  add_diagonal(search, (ptrdiff_t)column - (ptrdiff_t)row);
  ARKAMF_TRY(add_column(probe, search, column, false));
  /* The row feels the missing columns together, but none of them alone. */
  if (search->offsets.count == before) leave_diagonals(search);
  return ARKAMF_SUCCESS;
}

static int grow_diagonals(const ArkamfProbe* probe, ArkamfSearch* search,
                          const ArkamfSuspects* suspects,
                          const ArkamfGrid* grid, bool* grown) {
  const size_t before = search->offsets.count;
  for (size_t k = 0; k < suspects->count; k++)
    if (search->form == ARKAMF_ON_DIAGONALS)
      ARKAMF_TRY(widen_diagonals(probe, search, suspects->row[k]));
  *grown =
      search->offsets.count > before || search->form != ARKAMF_ON_DIAGONALS;
  /* A small mask has few diagonals, but each round finds only one or two, and
   * no grid fits them. The sieve is faster there. Many species on a line look
   * the same at first, and so get one more round. */
  const bool trickles =
      grid->axes < 2 && (grid->species == 1 || search->rounds > 1) &&
      probe->size > TINY_SYSTEM &&
      2 * search->offsets.count > DIAGONALS_PER_ENTRY * search->longest_column;
  if (*grown && (trickles || search->rounds == MOST_ROUNDS))
    leave_diagonals(search);
  return ARKAMF_SUCCESS;
}

static int list_missing_column(const ArkamfProbe* probe, ArkamfSearch* search,
                               size_t row) {
  size_t column = 0;
  ARKAMF_TRY(bisect(probe, search, row, &column));
  ArkamfLists found = {0};
  int status = arkamf_lists_reserve(probe->log, &found, probe->size, 1);
  if (status == ARKAMF_SUCCESS) {
    found.index[0] = (uint32_t)column;
    for (size_t i = row + 1; i <= probe->size; i++) found.start[i] = 1;
    status = arkamf_sparsity_add(probe->log, &search->sparsity, &found);
  }
  arkamf_lists_release(&found);
  return status;
}

/* The sieve misses a column that a row feels in some directions only, as at the
 * kink of a limiter. So that it does not run in vain at every Jacobian, it is
 * passed over twice as often after each run that has not mended the row. */
static int sieve_again(const ArkamfProbe* probe, ArkamfSearch* search,
                       size_t row, bool* grown) {
  if (search->wait > 0) {
    search->wait--;
    return ARKAMF_SUCCESS;
  }
  *grown = true;
  ARKAMF_TRY(run_sieve(probe, search));
  bool lacks = false;
  ARKAMF_TRY(lacks_between(probe, search, row, 0, probe->size, &lacks));
  search->wait = search->last_wait = lacks ? 2 * search->last_wait + 1 : 0;
  return ARKAMF_SUCCESS;
}

static int grow_list(const ArkamfProbe* probe, ArkamfSearch* search,
                     const ArkamfSuspects* suspects, bool* grown) {
  ArkamfSuspects lacking = {0};
  for (size_t k = 0; k < suspects->count && lacking.count <= MOST_BISECTIONS;
       k++) {
    const size_t row = suspects->row[k];
    bool lacks = false;
    ARKAMF_TRY(lacks_between(probe, search, row, 0, probe->size, &lacks));
    if (lacks) lacking.row[lacking.count++] = row;
  }
  if (lacking.count > MOST_BISECTIONS || (lacking.count && search->rounds == 2))
    return sieve_again(probe, search, lacking.row[0], grown);
  *grown = lacking.count > 0;
  for (size_t k = 0; k < lacking.count && search->sparsity.colours; k++)
    ARKAMF_TRY(list_missing_column(probe, search, lacking.row[k]));
  return ARKAMF_SUCCESS;
}

int arkamf_search_rows(const ArkamfProbe* probe, ArkamfSearch* search,
                       const ArkamfSuspects* suspects, const ArkamfGrid* grid,
                       bool* grown) {
  *grown = false;
  search->rounds++;
  if (search->form == ARKAMF_ON_DIAGONALS)
    return grow_diagonals(probe, search, suspects, grid, grown);
  if (search->form == ARKAMF_LISTED && search->rounds <= MOST_LISTED_ROUNDS)
    return grow_list(probe, search, suspects, grown);
  return ARKAMF_SUCCESS;
}

int arkamf_search_copy(ArkamfLog* log, const ArkamfSearch* search,
                       ArkamfSearch* copy) {
  arkamf_search_forget(copy);
  ArkamfSparsity sparsity = {0};
  ARKAMF_TRY(arkamf_sparsity_copy(log, &search->sparsity, &sparsity));
  *copy = *search;
  copy->sparsity = sparsity;
  return ARKAMF_SUCCESS;
}

void arkamf_search_forget(ArkamfSearch* search) {
  arkamf_sparsity_release(&search->sparsity);
  search->form = ARKAMF_ON_DIAGONALS;
  search->offsets.count = search->longest_column = 0;
  search->wait = search->last_wait = 0;
}
