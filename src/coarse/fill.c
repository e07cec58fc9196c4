/* Sums the operator's entries into the first level, and each level into the
 * next. With the row weights W and the sums R over the aggregates, the first
 * level holds R W K R', and each later one R K R' of the level above. None of
 * this depends on gamma.
 *
 * Row sums and masses simply add up. A coupling within an aggregate is dropped,
 * since the row sum has it already. A coupling to an unknown that the level
 * lacks acts like a Dirichlet boundary, and goes to the row's coupling_sums
 * alone. The level's own couplings are added to those last, after their
 * rounding to floats, so that the rows sum exactly. */

#include <math.h>
#include <string.h>

#include "coarse/grips.h"
#include "coarse/hierarchy.h"
#include "coarse/outer.h"

static void clear_sums(ArkamfLevel* level) {
  memset(level->sums, 0,
         arkamf_level_length(level) * level->species * sizeof(double));
}

static void clear(ArkamfLevel* level) {
  const size_t bytes = arkamf_level_length(level) * sizeof(double);
  clear_sums(level);
  memset(level->mass, 0, bytes);
  memset(level->coupling_sums, 0, bytes * level->species);
  for (int half = ARKAMF_EARLIER; half <= ARKAMF_LATER; half++) {
    const ArkamfSlices* links = &level->couplings[half];
    memset(links->values, 0, arkamf_level_values(level, half) * sizeof(float));
  }
}

/* The link of a row that leads to a point, or the end of its links. They are
 * not sorted, so *hint, the link after the last one found, is tried first. That
 * keeps a long row, such as a well's, from taking quadratic time. */
static size_t find_link(const ArkamfSlices* links, size_t slice, size_t lane,
                        size_t point, size_t* hint) {
  const size_t first = links->start[slice];
  const size_t end = links->start[slice + 1];
  const uint32_t* columns = links->columns + lane;
  size_t k = *hint;
  if (k - first >= end - first || columns[k * ARKAMF_PACK] != point)
    for (k = first; k < end && columns[k * ARKAMF_PACK] != point;) k++;
  *hint = k + 1;
  return k;
}

/* Adds a coupling to an unknown of species t. False if it has no link. */
static inline bool add_coupling(ArkamfLevel* level, size_t row, size_t column,
                                size_t t, double value, size_t* hint) {
  if (row >= level->size || row == column) return true;
  if (column >= level->size) {
    level->coupling_sums[arkamf_block_index(level, row, t)] += value;
    return true;
  }
  const size_t s = arkamf_species_at_address(level, row);
  const size_t own = row - s * ARKAMF_PACK;
  const size_t other = column - t * ARKAMF_PACK;
  if (own == other) return true;
  const ArkamfSlices* links = &level->couplings[other > own];
  size_t slice = own / ARKAMF_PACK;
  if (level->species > 1) slice /= level->species;
  const size_t k = find_link(links, slice, row % ARKAMF_PACK, other, hint);
  if (k == links->start[slice + 1] || (s != t && links->width == 1))
    return false;
  links->values[arkamf_slices_index(links, k, s, links->width > 1 ? t : 0) +
                row % ARKAMF_PACK] += (float)value;
  return true;
}

static bool add_batch(ArkamfHierarchy* self, const ArkamfCoarseMatrix* matrix) {
  const ArkamfRows* rows = &matrix->batch.rows;
  ArkamfLevel* level = &self->levels[0];
  double sums[ARKAMF_BATCH];
  double sizes[ARKAMF_BATCH] = {0};
  memcpy(sums, rows->diagonal, sizeof sums);
  size_t hint = 0;
  for (size_t k = 0; k < rows->count; k++) {
    const ArkamfEntry entry = rows->entries[k];
    const size_t row = self->address[entry.row];
    const size_t t = arkamf_species_of(matrix, entry.column);
    const double value =
        self->weights ? self->weights[entry.row] * entry.value : entry.value;
    sums[entry.row - rows->first] += entry.value;
    sizes[entry.row - rows->first] += fabs(entry.value);
    level->sums[arkamf_block_index(level, row, t)] += value;
    if (!add_coupling(level, row, self->address[entry.column], t,
                      matrix->unit * value, &hint))
      return false;
  }
  for (size_t u = rows->first; u < rows->end; u++) {
    const size_t row = self->address[u];
    const double weight = self->weights ? self->weights[u] : 1;
    level->mass[row] += weight;
    level->sums[arkamf_block_index(level, row, arkamf_species_of(matrix, u))] +=
        weight * rows->diagonal[u - rows->first];
  }
  return arkamf_grips_hold(matrix, sums, sizes, rows->end - rows->first,
                           self->grips + rows->first);
}

static void add_blocks(const ArkamfLevel* fine, const double* from,
                       double* to) {
  for (size_t u = 0; u < fine->size; u++)
    for (size_t t = 0; t < fine->species; t++)
      to[arkamf_block_index(fine, fine->coarser[u], t)] +=
          from[arkamf_block_index(fine, u, t)];
}

/* Passes the couplings of one row on to the next level, if there is one, and
 * adds them to the row's coupling_sums. */
static void finish_row(ArkamfLevel* level, const ArkamfSlices* links,
                       size_t slice, size_t s, size_t lane) {
  const size_t row = (slice * level->species + s) * ARKAMF_PACK + lane;
  size_t hint = 0;
  for (size_t k = links->start[slice]; k < links->start[slice + 1]; k++)
    for (size_t i = 0; i < links->width; i++) {
      const float value =
          links->values[arkamf_slices_index(links, k, s, i) + lane];
      if (value == 0) continue;
      const size_t t = links->width > 1 ? i : s;
      const size_t column =
          links->columns[k * ARKAMF_PACK + lane] + t * ARKAMF_PACK;
      level->coupling_sums[arkamf_block_index(level, row, t)] += value;
      if (level->coarser)
        add_coupling(level + 1, level->coarser[row], level->coarser[column], t,
                     value, &hint);
    }
}

static void finish(ArkamfLevel* level) {
  if (level->coarser) {
    ArkamfLevel* coarse = level + 1;
    clear(coarse);
    add_blocks(level, level->sums, coarse->sums);
    add_blocks(level, level->coupling_sums, coarse->coupling_sums);
    for (size_t u = 0; u < level->size; u++)
      coarse->mass[level->coarser[u]] += level->mass[u];
  }
  for (size_t slice = 0; slice < arkamf_level_slices(level); slice++)
    for (int half = ARKAMF_EARLIER; half <= ARKAMF_LATER; half++)
      for (size_t row = 0; row < level->species * ARKAMF_PACK; row++)
        finish_row(level, &level->couplings[half], slice, row / ARKAMF_PACK,
                   row % ARKAMF_PACK);
}

static int fill_first(ArkamfHierarchy* self, ArkamfCoarseMatrix* matrix,
                      bool* fits) {
  *fits = true;
  clear(&self->levels[0]);
  for (size_t first = 0; first < matrix->op->space.size && *fits;
       first += ARKAMF_BATCH) {
    ARKAMF_TRY(arkamf_list_batch(matrix, first));
    *fits = add_batch(self, matrix);
  }
  return ARKAMF_SUCCESS;
}

int arkamf_hierarchy_fill(ArkamfHierarchy* self, ArkamfCoarseMatrix* matrix,
                          bool* fits) {
  ArkamfSpace* space = &matrix->op->space;
  ARKAMF_TRY(arkamf_agree(space, fill_first(self, matrix, fits)));
  *fits = !arkamf_anywhere(space, !*fits);
  ArkamfBorderAbove above = {&matrix->border, self->address, self->weights,
                             matrix->unit};
  for (int index = 0; index < self->count && *fits; index++) {
    ArkamfLevel* level = &self->levels[index];
    finish(level);
    ARKAMF_TRY(arkamf_outer_descend(matrix, above, level));
    above = (ArkamfBorderAbove){&level->border, level->coarser, NULL, 1};
  }
  return ARKAMF_SUCCESS;
}

void arkamf_hierarchy_set_sums(ArkamfHierarchy* self, const double* sums,
                               size_t size) {
  for (int index = 0; index < self->count; index++)
    clear_sums(&self->levels[index]);
  for (size_t u = 0; u < size; u++)
    self->levels[0].sums[self->address[u]] +=
        self->weights ? self->weights[u] * sums[u] : sums[u];
  for (ArkamfLevel* level = self->levels; level->coarser; level++)
    add_blocks(level, level->sums, level[1].sums);
}
