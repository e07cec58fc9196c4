#include "parts/diagonals.h"

typedef struct {
  ArkamfPart part;
  ArkamfBanks banks;
  double shift;
} DiagonalsPart;

/* The number of scattered entries above a row. */
static size_t scattered_above(const ArkamfBanks* banks, size_t row) {
  const ArkamfEntry* entries = banks->scattered.data;
  size_t low = 0;
  for (size_t high = banks->scattered_count; low < high;) {
    const size_t middle = low + (high - low) / 2;
    if (entries[middle].row < row)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  const DiagonalsPart* self = (DiagonalsPart*)part;
  const ArkamfBanks* banks = &self->banks;
  const size_t run = banks->diagonals.run;
  sum.identity += sum.scale * self->shift;
  part->space->kernels->diagonals_apply(&banks->diagonals, sum, x, y,
                                        range.begin / run, range.end / run);
  const ArkamfEntry* entries = banks->scattered.data;
  const size_t end = scattered_above(banks, range.end);
  for (size_t e = scattered_above(banks, range.begin); e < end; e++)
    y[entries[e].row] += sum.scale * entries[e].value * x[entries[e].column];
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const DiagonalsPart* self = (const DiagonalsPart*)part;
  const ArkamfBanks* banks = &self->banks;
  const ArkamfDiagonals* diagonals = &banks->diagonals;
  rows->shift += self->shift;
  const ArkamfEntry* entries = banks->scattered.data;
  size_t e = scattered_above(banks, rows->first);
  for (size_t u = rows->first; u < rows->end; u++) {
    const size_t pack = arkamf_pack_of(diagonals, u);
    const size_t lane = u % diagonals->run % ARKAMF_PACK;
    for (int b = 0; b < ARKAMF_BANKS; b++) {
      const ArkamfBank* bank = &diagonals->bank[b];
      const double* weights = arkamf_bank_weights(bank, pack);
      for (size_t k = 0; k < bank->count; k++)
        arkamf_rows_add(rows, u, u + (size_t)bank->offset[k],
                        weights[k * ARKAMF_PACK + lane]);
    }
    for (; e < banks->scattered_count && entries[e].row == u; e++)
      arkamf_rows_add(rows, u, entries[e].column, entries[e].value);
  }
}

/* The number of diagonals in banks whose packs mostly share their patterns. */
static size_t shared_diagonals(const ArkamfBanks* banks) {
  const size_t packs = arkamf_pack_of(&banks->diagonals, banks->diagonals.size);
  size_t shared = 0;
  for (int b = 0; b < ARKAMF_BANKS; b++)
    if (arkamf_mostly_shared(banks->pattern_count[b], packs))
      shared += banks->diagonals.bank[b].count;
  return shared;
}

static size_t all_diagonals(const ArkamfBanks* banks) {
  return banks->diagonals.bank[0].count + banks->diagonals.bank[1].count;
}

static void describe(const ArkamfPart* part, FILE* file) {
  const ArkamfBanks* banks = &((const DiagonalsPart*)part)->banks;
  (void)fprintf(file,
                "within the whole stencil of %zu diagonals (%zu with shared "
                "coefficients) and %zu scattered entries",
                all_diagonals(banks), shared_diagonals(banks),
                banks->scattered_count);
}

static size_t bytes(const ArkamfPart* part) {
  const DiagonalsPart* self = (const DiagonalsPart*)part;
  return sizeof *self + arkamf_banks_bytes(&self->banks);
}

static void destroy(ArkamfPart* part) {
  arkamf_banks_release(&((DiagonalsPart*)part)->banks);
}

static const ArkamfPartOps diagonals_ops = {.apply = apply,
                                            .list_rows = list_rows,
                                            .describe = describe,
                                            .bytes = bytes,
                                            .destroy = destroy};

int arkamf_diagonals_set(ArkamfSpace* space, ArkamfPart** part,
                         const ArkamfDiagonalsInput* input) {
  DiagonalsPart* self = (DiagonalsPart*)arkamf_part_reuse(
      space, *part, &diagonals_ops, sizeof *self);
  int status = ARKAMF_MEM_FAIL;
  if (self) {
    status = arkamf_banks_fill(&space->log, &self->banks, input);
    self->shift = input->shift;
    self->part.holds_all = true;
    self->part.apply_granule = self->banks.diagonals.run;
    self->part.norm = self->banks.norm;
    self->part.shares_coefficients =
        status == ARKAMF_SUCCESS &&
        shared_diagonals(&self->banks) == all_diagonals(&self->banks);
    status = arkamf_part_commit(part, &self->part, status);
  }
  if (status == ARKAMF_SUCCESS) return status;
  arkamf_part_destroy(*part);
  *part = NULL;
  return status;
}
