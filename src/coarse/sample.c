#include "coarse/sample.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"

/* FEWEST_ROWS rows are sampled, and one more for each SPACING unknowns, up to
 * MOST_ROWS. That costs little beside a fill, and still shows a share of 1%. */
enum { SPACING = 64, FEWEST_ROWS = 64, MOST_ROWS = 1024 };

/* Of a long row, this many entries tell enough. */
enum { MOST_PER_ROW = 8 };

/* A row sum below this fraction of the row's couplings is rounding. */
#define LEAST_SUM 1e-13

/* Beside a factor that is common to all, aggregates still serve if single
 * entries change by up to 2^HARMLESS_OCTAVES, and HARMLESS_SHARE of them by
 * more. */
#define HARMLESS_OCTAVES 2.5
#define HARMLESS_SHARE 0.01

/* Species have their own units, so entries between them say nothing. */
static bool is_within_species(const ArkamfGrid* grid, ArkamfEntry entry) {
  return arkamf_species_at(grid, entry.row) ==
         arkamf_species_at(grid, entry.column);
}

/* The log2 of the stiffness of the one row listed. */
static double row_stiffness(const ArkamfCoarseMatrix* matrix) {
  const ArkamfRows* rows = &matrix->batch.rows;
  double sum = rows->diagonal[0];
  double size = 0;
  for (size_t k = 0; k < rows->count; k++) {
    sum += rows->entries[k].value;
    if (is_within_species(&matrix->op->grid, rows->entries[k]))
      size += fabs(matrix->gamma * rows->entries[k].value);
  }
  if (matrix->op->grid.species > 1) sum = 0;
  sum = fabs(1 - matrix->gamma * rows->shift - matrix->gamma * sum);
  return size > 0 ? log2(size / fmax(sum, LEAST_SUM * size)) : -INFINITY;
}

int arkamf_sample_take(ArkamfCoarseMatrix* matrix, ArkamfSample* sample) {
  ArkamfSpace* space = &matrix->op->space;
  const size_t count = arkamf_min(
      space->size, arkamf_min(FEWEST_ROWS + space->size / SPACING, MOST_ROWS));
  ARKAMF_TRY(arkamf_reserve(&space->log, &sample->entries, count,
                            MOST_PER_ROW * sizeof(ArkamfEntry)));
  *sample = (ArkamfSample){.entries = sample->entries, .stiffest = -INFINITY};
  ArkamfEntry* entries = sample->entries.data;
  const ArkamfRows* rows = &matrix->batch.rows;
  size_t stiff_rows = 0;
  for (size_t i = 0; i < count; i++) {
    /* At a random place in its stretch, so as not to follow a grid line. */
    const size_t first = space->size * i / count;
    const size_t length = space->size * (i + 1) / count - first;
    const size_t row =
        first + (size_t)(fabs(arkamf_noise(i, 0)) * 0x1p30) % length;
    ARKAMF_TRY(arkamf_list_rows(matrix, row, 1));
    const double stiffness = row_stiffness(matrix);
    sample->stiffest = fmax(sample->stiffest, stiffness);
    sample->stiffness += fmax(stiffness, 0);
    stiff_rows += stiffness > 0;
    for (size_t k = 0; k < arkamf_min(rows->count, MOST_PER_ROW); k++) {
      if (!is_within_species(&matrix->op->grid, rows->entries[k])) continue;
      sample->largest = fmax(sample->largest, fabs(rows->entries[k].value));
      if (rows->entries[k].column != row)
        entries[sample->count++] = rows->entries[k];
    }
  }
  sample->shift = rows->shift;
  sample->stiffness /= (double)arkamf_max(stiff_rows, 1);
  return ARKAMF_SUCCESS;
}

/* log2 of the factor by which old entry k has changed; NaN if it is gone or
 * has changed sign. *at follows the rows through the new sample. */
static double change_of(const ArkamfSample* old, const ArkamfSample* now,
                        size_t k, size_t* at) {
  const ArkamfEntry entry = ((const ArkamfEntry*)old->entries.data)[k];
  const ArkamfEntry* entries = now->entries.data;
  while (*at < now->count && entries[*at].row < entry.row) ++*at;
  for (size_t j = *at; j < now->count && entries[j].row == entry.row; j++)
    if (entries[j].column == entry.column)
      return log2(entries[j].value / entry.value);
  return NAN;
}

bool arkamf_samples_are_alike(const ArkamfSample* old,
                              const ArkamfSample* now) {
  double sum = 0;
  double found = 0;
  for (size_t k = 0, at = 0; k < old->count; k++) {
    const double change = change_of(old, now, k, &at);
    if (!isfinite(change)) continue;
    sum += change;
    found++;
  }
  double alike = 0;
  for (size_t k = 0, at = 0; k < old->count && found > 0; k++)
    alike += fabs(change_of(old, now, k, &at) - sum / found) < HARMLESS_OCTAVES;
  return alike >=
         (1 - HARMLESS_SHARE) * (double)arkamf_max(old->count, now->count);
}
