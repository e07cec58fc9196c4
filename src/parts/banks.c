/* The input is a sparse matrix on a grid. The output is the same matrix by
 * diagonals, in packs of eight rows, where packs with equal weights share one
 * pattern.
 *
 * A sample of rows shows which diagonals are full enough to store, and which of
 * those vary from row to row. Steady and varying diagonals go to separate
 * banks, so that a reaction on the main diagonal does not keep the others from
 * being shared. Entries on no stored diagonal go to a list. */

#include "parts/banks.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"

enum {
  /* A diagonal at the limit below shows in about 64 of these. */
  SAMPLED_ROWS = 512,
  /* A diagonal with entries in fewer than one row of so many is cheaper as a
   * list. One that changes as seldom counts as steady. */
  THIN = 8,
  /* Each run ends with a partly empty pack, which shorter runs would waste too
   * often. */
  SHORTEST_RUN = 4 * ARKAMF_PACK,
  /* Room for the thin diagonals too, which the sample meets among the
   * others. */
  MOST_TALLIES = 4 * ARKAMF_MOST_DIAGONALS
};
enum { STEADY, VARYING };

/* Entries are compared relative to the size of their row. Where species have
 * different units, a row's size may come from another species. So it is capped
 * at this many times the entry, which leaves a small entry most of its
 * digits. */
#define HEAVIEST_ROW 1024.0

/* What the sampled rows have on one diagonal. */
typedef struct {
  ptrdiff_t offset;
  int entries, changes;
} Tally;

/* The stored diagonals by ascending offset, and then one past them all. */
typedef struct {
  ptrdiff_t offset[ARKAMF_MOST_DIAGONALS + 1];
  size_t place[ARKAMF_MOST_DIAGONALS + 1]; /* among the weights of a pack */
} Plan;

/* The rows of one pack: the first bank's weights, and then the second's. */
typedef struct {
  double weights[ARKAMF_MOST_DIAGONALS * ARKAMF_PACK];
  double row_size[ARKAMF_PACK];
  size_t lanes;
} Pack;

static bool are_equal(const ArkamfDiagonalsInput* input, ptrdiff_t offset,
                      double value, double other, double row_size) {
  if (input->mixed_units && HEAVIEST_ROW * fabs(value) < row_size)
    row_size = HEAVIEST_ROW * fabs(value);
  return fabs(value - other) <=
         input->tolerance * row_size +
             (offset == 0 ? input->slack * fmin(1, fabs(value)) : 0);
}

static double entry_at(const ArkamfDiagonalsInput* input, size_t row,
                       ptrdiff_t offset) {
  return input->scale * arkamf_csr_at(input->matrix, row, row + (size_t)offset);
}

static double size_of_row(const ArkamfDiagonalsInput* input, size_t row) {
  const ArkamfCsr* matrix = input->matrix;
  double size = 0;
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++)
    size += fabs(input->scale * matrix->value[e] +
                 ((size_t)matrix->column[e] == row ? input->shift : 0));
  return size;
}

/* The tally of an offset among those that are kept in order; NULL if it is new
 * and there is no room. */
static Tally* tally_of(Tally* tally, size_t* count, ptrdiff_t offset) {
  size_t at = 0;
  while (at < *count && tally[at].offset < offset) at++;
  if (at < *count && tally[at].offset == offset) return &tally[at];
  if (*count == MOST_TALLIES) return NULL;
  memmove(&tally[at + 1], &tally[at], ((*count)++ - at) * sizeof *tally);
  tally[at] = (Tally){.offset = offset};
  return &tally[at];
}

/* An entry counts as a change unless it equals the entry one step back along
 * some dimension. */
static void tally_row(const ArkamfDiagonalsInput* input, size_t row,
                      Tally* tally, size_t* count) {
  const ArkamfCsr* matrix = input->matrix;
  const double size = size_of_row(input, row);
  for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
    const ptrdiff_t offset = (ptrdiff_t)matrix->column[e] - (ptrdiff_t)row;
    const double value = input->scale * matrix->value[e];
    Tally* own = value != 0 ? tally_of(tally, count, offset) : NULL;
    if (!own) continue;
    bool repeats = false;
    for (int d = 0; d < input->dimensions && !repeats; d++)
      repeats =
          row >= input->stride[d] &&
          are_equal(input, offset, value,
                    entry_at(input, row - input->stride[d], offset), size);
    own->entries++;
    own->changes += !repeats;
  }
}

static void choose_diagonals(ArkamfBanks* banks,
                             const ArkamfDiagonalsInput* input, Plan* plan) {
  const size_t size = input->matrix->rows;
  Tally tally[MOST_TALLIES];
  size_t tallies = 0;
  for (size_t i = 0; i < SAMPLED_ROWS; i++)
    tally_row(input, arkamf_draw(i, 0, size), tally, &tallies);
  ArkamfBank* bank = banks->diagonals.bank;
  int kind[ARKAMF_MOST_DIAGONALS];
  size_t count = 0;
  for (size_t t = 0; t < tallies && count < ARKAMF_MOST_DIAGONALS; t++) {
    if (THIN * tally[t].entries < SAMPLED_ROWS) continue;
    const int b = THIN * tally[t].changes > tally[t].entries ? VARYING : STEADY;
    const ptrdiff_t offset = tally[t].offset;
    banks->diagonals.span = arkamf_max(banks->diagonals.span,
                                       (size_t)(offset < 0 ? -offset : offset));
    kind[count] = b;
    plan->offset[count] = offset;
    plan->place[count++] = bank[b].count * ARKAMF_PACK;
    banks->offset[b][bank[b].count++] = offset;
  }
  plan->offset[count] = PTRDIFF_MAX;
  for (size_t k = 0; k < count; k++)
    if (kind[k] == VARYING) plan->place[k] += bank[STEADY].count * ARKAMF_PACK;
}

static int scatter(ArkamfLog* log, ArkamfBanks* banks, ArkamfEntry entry) {
  ARKAMF_TRY(arkamf_extend(log, &banks->scattered,
                           banks->scattered_count * sizeof entry,
                           sizeof entry));
  ((ArkamfEntry*)banks->scattered.data)[banks->scattered_count++] = entry;
  return ARKAMF_SUCCESS;
}

static int read_pack(ArkamfLog* log, ArkamfBanks* banks,
                     const ArkamfDiagonalsInput* input, const Plan* plan,
                     size_t first, Pack* pack) {
  const ArkamfCsr matrix = *input->matrix;
  const ArkamfBank* bank = banks->diagonals.bank;
  const double scale = input->scale;
  const double shift = input->shift;
  memset(pack->weights, 0,
         (bank[STEADY].count + bank[VARYING].count) * ARKAMF_PACK *
             sizeof(double));
  for (size_t lane = 0; lane < pack->lanes; lane++) {
    const size_t row = first + lane;
    double size = 0;
    double diagonal = 0;
    size_t k = 0;
    for (sunindextype e = matrix.start[row]; e < matrix.start[row + 1]; e++) {
      const ptrdiff_t offset = (ptrdiff_t)matrix.column[e] - (ptrdiff_t)row;
      const double value = scale * matrix.value[e];
      size += offset == 0 ? 0 : fabs(value);
      diagonal = offset == 0 ? value : diagonal;
      while (plan->offset[k] < offset) k++;
      if (plan->offset[k] == offset)
        pack->weights[plan->place[k++] + lane] = value;
      else if (value != 0)
        ARKAMF_TRY(scatter(
            log, banks, (ArkamfEntry){row, (size_t)matrix.column[e], value}));
    }
    /* The shift may cancel the diagonal or swamp it. The smaller size is taken,
     * so that sharing spoils the digits of neither L nor the matrix. */
    const double shifted = fabs(diagonal + shift);
    pack->row_size[lane] =
        size + (shifted < fabs(diagonal) ? shifted : fabs(diagonal));
    if (size + shifted > banks->norm) banks->norm = size + shifted;
  }
  return ARKAMF_SUCCESS;
}

/* Whether a stored pattern can stand for a pack's weights. Zeros must match
 * exactly, so that sharing neither adds nor drops an entry. */
static bool pattern_serves(const ArkamfDiagonalsInput* input,
                           const ArkamfBank* bank, const Pack* pack,
                           const double* weights, const double* pattern) {
  for (size_t k = 0; k < bank->count; k++)
    for (size_t lane = 0; lane < pack->lanes; lane++) {
      const double value = weights[k * ARKAMF_PACK + lane];
      const double other = pattern[k * ARKAMF_PACK + lane];
      if (value != other && (value == 0 || other == 0 ||
                             !are_equal(input, bank->offset[k], value, other,
                                        pack->row_size[lane])))
        return false;
    }
  return true;
}

/* For each dimension, lists how many packs back an equal pack is to be
 * expected. Returns the length of the list. */
static int list_distances(const ArkamfDiagonals* diagonals,
                          const ArkamfDiagonalsInput* input, size_t* distance) {
  int count = 0;
  for (int d = input->dimensions; d-- > 0;) {
    size_t stride = input->stride[d];
    if (stride >= diagonals->run) {
      distance[count++] =
          stride / diagonals->run * arkamf_packs_per_run(diagonals);
      continue;
    }
    for (size_t lanes = ARKAMF_PACK; lanes > 1 && stride % 2 == 0; lanes /= 2)
      stride /= 2;
    distance[count++] = stride;
  }
  return count;
}

static int store_pack(ArkamfLog* log, ArkamfBanks* banks,
                      const ArkamfDiagonalsInput* input, const Pack* pack,
                      size_t index, const size_t* distance, int distances) {
  const double* weights = pack->weights;
  for (int b = 0; b < ARKAMF_BANKS; b++) {
    ArkamfBank* bank = &banks->diagonals.bank[b];
    uint32_t* pattern = banks->pattern[b].data;
    int d = 0;
    while (d < distances &&
           (distance[d] > index ||
            !pattern_serves(input, bank, pack, weights,
                            arkamf_bank_weights(bank, index - distance[d]))))
      d++;
    if (d < distances) {
      pattern[index] = pattern[index - distance[d]];
    } else {
      const size_t bytes = bank->count * ARKAMF_PACK * sizeof(double);
      const size_t used = banks->pattern_count[b] * bytes;
      ARKAMF_TRY(arkamf_extend(log, &banks->weights[b], used, bytes));
      memcpy((char*)banks->weights[b].data + used, weights, bytes);
      bank->weights = banks->weights[b].data;
      pattern[index] = (uint32_t)banks->pattern_count[b]++;
    }
    weights += bank->count * ARKAMF_PACK;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_banks_fill(ArkamfLog* log, ArkamfBanks* banks,
                      const ArkamfDiagonalsInput* input) {
  const size_t size = input->matrix->rows;
  ArkamfDiagonals* diagonals = &banks->diagonals;
  *diagonals = (ArkamfDiagonals){.size = size, .run = size};
  for (int d = input->dimensions; d-- > 0;)
    if (input->stride[d] >= SHORTEST_RUN) diagonals->run = input->stride[d];
  const size_t packs = size / diagonals->run * arkamf_packs_per_run(diagonals);
  if (packs > UINT32_MAX)
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A stencil on %zu unknowns is too large for one "
                       "process. Use a smaller grid.",
                       size);
  for (int b = 0; b < ARKAMF_BANKS; b++) {
    ARKAMF_TRY(
        arkamf_reserve(log, &banks->pattern[b], packs, sizeof(uint32_t)));
    diagonals->bank[b].offset = banks->offset[b];
    diagonals->bank[b].pattern = banks->pattern[b].data;
    banks->pattern_count[b] = 0;
  }
  banks->scattered_count = 0;
  banks->norm = 0;
  Plan plan;
  choose_diagonals(banks, input, &plan);
  size_t distance[ARKAMF_MOST_DIMENSIONS];
  const int distances = list_distances(diagonals, input, distance);
  Pack pack;
  size_t index = 0;
  for (size_t end = diagonals->run; end <= size; end += diagonals->run)
    for (size_t u = end - diagonals->run; u < end; u += ARKAMF_PACK) {
      pack.lanes = arkamf_min(ARKAMF_PACK, end - u);
      ARKAMF_TRY(read_pack(log, banks, input, &plan, u, &pack));
      ARKAMF_TRY(
          store_pack(log, banks, input, &pack, index++, distance, distances));
    }
  return ARKAMF_SUCCESS;
}

size_t arkamf_banks_bytes(const ArkamfBanks* banks) {
  size_t total = banks->scattered.bytes;
  for (int b = 0; b < ARKAMF_BANKS; b++)
    total += banks->pattern[b].bytes + banks->weights[b].bytes;
  return total;
}

void arkamf_banks_release(ArkamfBanks* banks) {
  arkamf_release(&banks->scattered);
  for (int b = 0; b < ARKAMF_BANKS; b++) {
    arkamf_release(&banks->pattern[b]);
    arkamf_release(&banks->weights[b]);
  }
}
