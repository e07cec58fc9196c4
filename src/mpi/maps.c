/* The input is one tableau for each line. Its elimination gives a small matrix
 * [W_own W_other], which a solve applies to the values of two ranks:
 *   result += W_own own + W_other other.
 * A line whose inputs equal those of the line before it is not eliminated
 * again. */

#include "mpi/maps.h"

#include <string.h>

/* Whether count lines from a on have the inputs of those from b on. */
static bool are_alike(const ArkamfMapSource* source, size_t a, size_t b,
                      size_t count) {
  for (size_t i = 0; i < sizeof source->inputs / sizeof(double*); i++)
    if (source->inputs[i] && memcmp(source->inputs[i] + a * source->size,
                                    source->inputs[i] + b * source->size,
                                    count * source->size * sizeof(double)) != 0)
      return false;
  return true;
}

static int share_packs(ArkamfLog* log, const ArkamfMapSource* source,
                       ArkamfMaps* maps) {
  ARKAMF_TRY(arkamf_reserve(log, &maps->pattern, maps->lines / ARKAMF_PACK + 1,
                            sizeof(uint32_t)));
  uint32_t* pattern = maps->pattern.data;
  uint32_t count = 0;
  for (size_t line = 0; line < maps->lines; line += ARKAMF_PACK) {
    count +=
        line == 0 || !are_alike(source, line, line - ARKAMF_PACK,
                                arkamf_min(ARKAMF_PACK, maps->lines - line));
    pattern[line / ARKAMF_PACK] = count - 1;
  }
  return arkamf_reserve(log, &maps->weights, count,
                        maps->rows * maps->columns * ARKAMF_PACK *
                            sizeof(double));
}

/* The first weight in a row of a line's map. The next is a pack further on. */
static double* row_of(const ArkamfMaps* maps, size_t line, size_t row) {
  const size_t pattern = ((uint32_t*)maps->pattern.data)[line / ARKAMF_PACK];
  return (double*)maps->weights.data + line % ARKAMF_PACK +
         (pattern * maps->rows + row) * maps->columns * ARKAMF_PACK;
}

static void store(const ArkamfMaps* maps, size_t line,
                  const ArkamfTableau* tableau) {
  for (size_t i = 0; i < maps->rows; i++) {
    const double* from = arkamf_tableau_row(tableau, tableau->eliminated + i);
    double* to = row_of(maps, line, i);
    for (size_t j = 0; j < maps->columns; j++)
      to[j * ARKAMF_PACK] = from[tableau->unknowns + j];
  }
}

static bool derive_lines(const ArkamfMapSource* source,
                         const ArkamfMaps* maps) {
  bool repeats = false;
  for (size_t line = 0; line < maps->lines; line++) {
    if (!repeats) {
      arkamf_tableau_start(&source->tableau);
      source->fill(source->data, line);
      if (!arkamf_tableau_eliminate(&source->tableau)) return false;
    }
    store(maps, line, &source->tableau);
    repeats = line + 1 < maps->lines && are_alike(source, line, line + 1, 1);
    if (source->keep) source->keep(source->data, line);
  }
  return true;
}

int arkamf_maps_derive(ArkamfLog* log, const ArkamfFaces* faces,
                       const ArkamfMapSource* source, ArkamfMaps* maps) {
  const ArkamfTableau* tableau = &source->tableau;
  maps->lines = faces->lines;
  maps->rows = tableau->equations + tableau->outputs - tableau->eliminated;
  maps->columns = tableau->equations;
  ARKAMF_TRY(share_packs(log, source, maps));
  const unsigned mode = arkamf_flush_subnormals();
  const bool regular = derive_lines(source, maps);
  arkamf_restore_subnormals(mode);
  if (regular) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_SINGULAR,
                     "A line along axis %d, across %d ranks, is singular. Take "
                     "a smaller step, or check the signs of its weights.",
                     faces->axis, arkamf_faces_chain(faces)->count);
}

/* One row, for so many lines of a pack. */
static inline void add_pack(const ArkamfMaps* maps, size_t lanes,
                            const double* restrict weights,
                            const double* restrict own,
                            const double* restrict other,
                            double* restrict result) {
  const size_t half = maps->columns / 2;
  for (size_t j = 0; j < half; j++)
    for (size_t lane = 0; lane < lanes; lane++)
      result[lane] +=
          weights[j * ARKAMF_PACK + lane] * own[j * maps->lines + lane] +
          weights[(half + j) * ARKAMF_PACK + lane] *
              other[j * maps->lines + lane];
}

void arkamf_maps_add(const ArkamfMaps* maps, size_t first, size_t end,
                     const double* own, const double* other, double* result) {
  const unsigned mode = arkamf_flush_subnormals();
  for (size_t line = 0; line < maps->lines; line += ARKAMF_PACK)
    for (size_t i = first; i < end; i++) {
      const double* weights = row_of(maps, line, i);
      double* to = result + (i - first) * maps->lines + line;
      if (line + ARKAMF_PACK <= maps->lines)
        add_pack(maps, ARKAMF_PACK, weights, own + line, other + line, to);
      else
        add_pack(maps, maps->lines - line, weights, own + line, other + line,
                 to);
    }
  arkamf_restore_subnormals(mode);
}

void arkamf_maps_release(ArkamfMaps* maps) {
  arkamf_release(&maps->pattern);
  arkamf_release(&maps->weights);
}
