#include "discover/census.h"

#include "discover/hash.h"

/* Four slots for each diagonal keep the searches short. */
enum { HASH_BITS = 11, SLOTS = 1 << HASH_BITS };

/* The diagonal with this offset, new if there is room, or NULL. A slot holds
 * one more than the number of its diagonal. */
static ArkamfDiagonal* look_up(ArkamfCensus* census, size_t capacity,
                               uint16_t* slots, ptrdiff_t offset) {
  size_t at = arkamf_hash_offset(offset, HASH_BITS);
  for (; slots[at]; at = (at + 1) % SLOTS) {
    ArkamfDiagonal* diagonal = &census->diagonal[slots[at] - 1];
    if (diagonal->offset == offset) return diagonal;
  }
  if (census->count == capacity) return NULL;
  ArkamfDiagonal* diagonal = &census->diagonal[census->count++];
  slots[at] = (uint16_t)census->count;
  diagonal->offset = offset;
  return diagonal;
}

/* Keeps an even sample of the rows so far (reservoir sampling). Once it is
 * full, a new row replaces a random one, at random gaps of mean count /
 * samples. */
static void sample(ArkamfDiagonal* diagonal, size_t row) {
  const size_t seen = diagonal->count;
  const size_t samples = ARKAMF_CENSUS_SAMPLES;
  diagonal->next_sample = seen + 1;
  if (seen < samples) {
    diagonal->row[seen] = (sunindextype)row;
    return;
  }
  diagonal->row[arkamf_draw(row, 0, samples)] = (sunindextype)row;
  diagonal->next_sample += arkamf_draw(row, 1, 2 * seen / samples);
}

int arkamf_census_take(ArkamfLog* log, const ArkamfCsr* matrix, double scale,
                       ArkamfCensus* census) {
  const size_t capacity = arkamf_min(ARKAMF_CENSUS_DIAGONALS, 2 * matrix->rows);
  *census = (ArkamfCensus){matrix->rows, .matrix = matrix};
  census->diagonal = arkamf_allocate(log, capacity, sizeof *census->diagonal);
  if (!census->diagonal) return ARKAMF_MEM_FAIL;
  uint16_t slots[SLOTS] = {0};
  for (size_t row = 0; row < matrix->rows; row++)
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      const ptrdiff_t offset = (ptrdiff_t)matrix->column[e] - (ptrdiff_t)row;
      const double value = scale * matrix->value[e];
      if (offset == 0 || value == 0) continue;
      census->entries++;
      ArkamfDiagonal* diagonal = look_up(census, capacity, slots, offset);
      if (!diagonal) continue;
      if (diagonal->count == diagonal->next_sample) sample(diagonal, row);
      diagonal->count++;
      diagonal->negatives += value < 0;
      diagonal->weight += fabs(value);
    }
  return ARKAMF_SUCCESS;
}

static void count_stripe(const double* value, size_t rows, double scale,
                         ArkamfDiagonal* diagonal) {
  size_t count = 0;
  size_t negatives = 0;
  double weight = 0;
  for (size_t row = 0; row < rows; row++) {
    if (value[row] == 0) continue;
    if (count == diagonal->next_sample) {
      diagonal->count = count;
      sample(diagonal, row);
    }
    count++;
    negatives += scale * value[row] < 0;
    weight += fabs(scale * value[row]);
  }
  diagonal->count = count;
  diagonal->negatives = negatives;
  diagonal->weight = weight;
}

int arkamf_census_take_stripes(ArkamfLog* log, const ArkamfStripes* stripes,
                               double scale, ArkamfCensus* census) {
  *census = (ArkamfCensus){stripes->rows, .stripes = stripes};
  census->diagonal =
      arkamf_allocate(log, stripes->count, sizeof *census->diagonal);
  if (!census->diagonal) return ARKAMF_MEM_FAIL;
  for (size_t k = 0; k < stripes->count; k++) {
    if (stripes->offset[k] == 0) continue;
    ArkamfDiagonal* diagonal = &census->diagonal[census->count];
    diagonal->offset = stripes->offset[k];
    count_stripe(stripes->value[k], stripes->rows, scale, diagonal);
    census->entries += diagonal->count;
    census->count += diagonal->count > 0;
  }
  return ARKAMF_SUCCESS;
}

double arkamf_census_magnitude(const ArkamfCensus* census, size_t row,
                               ptrdiff_t offset) {
  return fabs(census->matrix
                  ? arkamf_csr_at(census->matrix, row, row + (size_t)offset)
                  : arkamf_stripe_at(census->stripes, offset)[row]);
}
