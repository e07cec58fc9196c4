#include "coarse/species.h"

#include <math.h>

/* The relative noise of difference quotients, with a margin. */
#define ENTRY_NOISE 1e-6

/* Each call of is_negative goes through a whole batch. After so many, the
 * species are taken not to exchange as cells. */
enum { MOST_SEARCHES = 16 };

/* Whether a coupling stays negative once the other parts have added theirs. */
static bool is_negative(const ArkamfCoarseMatrix* matrix, ArkamfEntry entry) {
  const ArkamfRows* rows = &matrix->batch.rows;
  double sum = 0;
  for (size_t k = 0; k < rows->count; k++)
    if (rows->entries[k].row == entry.row &&
        rows->entries[k].column == entry.column)
      sum += rows->entries[k].value;
  return sum / entry.value > ENTRY_NOISE;
}

/* Whether the batch's species exchange as cells do under diffusion: the entries
 * between them are positive, and no row sums to more than zero. */
static bool exchange_as_cells(const ArkamfCoarseMatrix* matrix) {
  const ArkamfRows* rows = &matrix->batch.rows;
  double excess[ARKAMF_BATCH];
  int searches = 0;
  for (size_t i = 0; i < rows->end - rows->first; i++)
    excess[i] = matrix->gamma * (rows->shift + rows->diagonal[i]) - 1;
  for (size_t k = 0; k < rows->count; k++) {
    const ArkamfEntry entry = rows->entries[k];
    const double coupling = matrix->gamma * entry.value;
    if (coupling < 0 &&
        arkamf_species_of(matrix, entry.row) !=
            arkamf_species_of(matrix, entry.column) &&
        (searches++ == MOST_SEARCHES || is_negative(matrix, entry)))
      return false;
    excess[entry.row - rows->first] += coupling - ENTRY_NOISE * fabs(coupling);
  }
  for (size_t i = 0; i < rows->end - rows->first; i++)
    if (excess[i] > ENTRY_NOISE - 1) return false;
  return true;
}

/* *mixed says that one species feels another. */
static int survey_rows(ArkamfCoarseMatrix* matrix, bool** coupled,
                       bool* mixed) {
  const size_t size = matrix->op->space.size;
  ARKAMF_NEW(&matrix->op->space.log, *coupled, size);
  const ArkamfRows* rows = &matrix->batch.rows;
  for (size_t first = 0; first < size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(arkamf_list_batch(matrix, first));
    matrix->one_field = matrix->one_field && exchange_as_cells(matrix);
    for (size_t k = 0; k < rows->count; k++) {
      const ArkamfEntry entry = rows->entries[k];
      (*coupled)[entry.row] = true;
      if (arkamf_species_of(matrix, entry.row) ==
          arkamf_species_of(matrix, entry.column))
        continue;
      *mixed = true;
      matrix->species_cross |= arkamf_point_of(matrix, entry.row) !=
                               arkamf_point_of(matrix, entry.column);
    }
  }
  return ARKAMF_SUCCESS;
}

int arkamf_survey_species(ArkamfCoarseMatrix* matrix, bool** coupled) {
  ArkamfSpace* space = &matrix->op->space;
  matrix->species = arkamf_max(matrix->op->grid.species, 1);
  matrix->species_cross = false;
  matrix->one_field = true;
  if (matrix->species == 1) return ARKAMF_SUCCESS;
  bool mixed = false;
  ARKAMF_TRY(arkamf_agree(space, survey_rows(matrix, coupled, &mixed)));
  mixed = arkamf_anywhere(space, mixed);
  matrix->one_field = !arkamf_anywhere(space, !matrix->one_field) && mixed;
  if (!mixed || matrix->one_field) {
    matrix->species = 1;
    matrix->species_cross = false;
  }
  return ARKAMF_SUCCESS;
}
