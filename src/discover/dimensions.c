/* An entry lies along at most one dimension, so the score of a chain of cuts is
 * the sum over its dimensions, and dynamic programming finds the best. Entries
 * are counted, not weighed: anisotropy and units must not hide an axis. */

#include "discover/dimensions.h"

/* A divisor of the size, and the best chain that ends there. */
typedef struct {
  size_t cut, previous;
  double score;
} Divisor;

static size_t sample_count(const ArkamfDiagonal* diagonal) {
  return arkamf_min(diagonal->count, ARKAMF_CENSUS_SAMPLES);
}

static size_t span_of(const ArkamfDiagonal* diagonal) {
  return (size_t)(diagonal->offset < 0 ? -diagonal->offset : diagonal->offset);
}

/* The share of the entries where adding the span to the lower index carries
 * across the cut. */
static double carry_share(const ArkamfDiagonal* diagonal, size_t cut) {
  const size_t span = span_of(diagonal);
  const size_t back = diagonal->offset < 0 ? span : 0;
  const size_t room = cut - span % cut;
  size_t carries = 0;
  for (size_t i = 0; i < sample_count(diagonal); i++)
    carries += ((size_t)diagonal->row[i] - back) % cut >= room;
  return (double)carries / (double)sample_count(diagonal);
}

/* 0 where the diagonal cannot lie along the dimension. */
static size_t distance_along(const ArkamfDiagonal* diagonal, size_t stride,
                             size_t end) {
  const size_t span = span_of(diagonal);
  if (span >= end || span % stride) return 0;
  return arkamf_min(span, end - span) / stride;
}

double arkamf_dimension_entries(const ArkamfDiagonal* diagonal, size_t stride,
                                size_t end, size_t* distance) {
  *distance = distance_along(diagonal, stride, end);
  if (*distance == 0) return 0;
  return (double)diagonal->count * (1 - carry_share(diagonal, end));
}

/* Near neighbours count most, which makes a 3 x N grid of what could also be
 * one wide line. */
static double worth(size_t distance, size_t points) {
  static const double near[] = {0, 1, 0.6, 0.3, 0.15};
  if (distance < sizeof near / sizeof *near) return near[distance];
  return points <= ARKAMF_FOUND_SPECIES ? 0.1 : 0;
}

/* At a false cut, a diagonal carries in a share `chance` of its rows. If it
 * reaches past the cut, and carries always or never, that speaks for the cut.
 * Cross-diffusion between interleaved species is recognized by this. */
static double evidence(const ArkamfDiagonal* diagonal, size_t cut,
                       double carry) {
  if (carry < 1 && (carry > 0 || span_of(diagonal) < cut)) return 0;
  const double chance = (double)(span_of(diagonal) % cut) / (double)cut;
  const double expected =
      (double)sample_count(diagonal) * fmin(chance, 1 - chance);
  return expected >= 16 ? 6 * chance * (1 - chance) : 0;
}

/* The weight of a diagonal of nearest neighbours where it crosses the cut, as a
 * share of its usual weight. Such rows are too few for the census to tell an
 * n x (n + 1) grid with mixed derivatives from a skewed (n + 1) x n one. */
static double seam_weight(const ArkamfCensus* census,
                          const ArkamfDiagonal* diagonal, size_t cut) {
  enum { SAMPLES = 32 };
  const size_t size = census->rows;
  const size_t span = span_of(diagonal);
  double weight = 0;
  for (size_t i = 0; i < SAMPLES; i++) {
    const size_t seam = cut * (1 + arkamf_draw(i, 0, size / cut - 1));
    const size_t row =
        seam + arkamf_draw(i, 1, span) - (diagonal->offset > 0 ? span : 0);
    weight += arkamf_census_magnitude(census, row, diagonal->offset);
  }
  return fmin(1, weight / SAMPLES * (double)size / diagonal->weight);
}

/* carry holds the shares at the cut `end`. */
static double score_dimension(const ArkamfCensus* census, const double* carry,
                              size_t stride, size_t end) {
  const bool outermost = end == census->rows;
  double score = 0;
  for (size_t d = 0; d < census->count; d++) {
    const ArkamfDiagonal* diagonal = &census->diagonal[d];
    if (span_of(diagonal) % stride) continue;
    double each = (1 - carry[d]) *
                  worth(distance_along(diagonal, stride, end), end / stride);
    /* Lines that run on through the cut: it chops up a longer dimension. */
    if (span_of(diagonal) == stride && !outermost)
      each -= 2 * carry[d] + 0.3 * seam_weight(census, diagonal, end);
    if (span_of(diagonal) == 2 * stride && end >= 4 * stride) each -= carry[d];
    if (stride == 1 && !outermost) each += evidence(diagonal, end, carry[d]);
    score += each * (double)diagonal->count;
  }
  return score;
}

/* Counts the divisors, and lists them in ascending order unless list is NULL.
 */
static size_t list_divisors(size_t size, Divisor* list) {
  size_t small = 0;
  size_t root = 1;
  for (size_t d = 1; d <= size / d; d++) {
    if (size % d) continue;
    if (list) list[small].cut = d;
    small++;
    root = d;
  }
  const size_t count = 2 * small - (root * root == size);
  for (size_t i = small; list && i < count; i++)
    list[i].cut = size / list[count - 1 - i].cut;
  return count;
}

static void score_chains(const ArkamfCensus* census, Divisor* divisor,
                         size_t count) {
  /* A dimension must earn part of an entry, so ties go to fewer. */
  const double price = 0.01;
  double carry[ARKAMF_CENSUS_DIAGONALS];
  for (size_t last = 1; last < count; last++) {
    Divisor* end = &divisor[last];
    for (size_t d = 0; d < census->count; d++)
      carry[d] = carry_share(&census->diagonal[d], end->cut);
    end->score = -INFINITY;
    for (size_t first = 0; first < last; first++) {
      if (end->cut % divisor[first].cut) continue;
      const double score =
          divisor[first].score - price +
          score_dimension(census, carry, divisor[first].cut, end->cut);
      if (score > end->score) *end = (Divisor){end->cut, first, score};
    }
  }
}

int arkamf_dimensions_choose(ArkamfLog* log, const ArkamfCensus* census,
                             ArkamfDimensions* dimensions) {
  const size_t size = census->rows;
  const size_t count = list_divisors(size, NULL);
  Divisor* divisor = arkamf_allocate(log, count, sizeof *divisor);
  if (!divisor) return ARKAMF_MEM_FAIL;
  list_divisors(size, divisor);
  score_chains(census, divisor, count);
  dimensions->count = 0;
  for (size_t at = count - 1; at; at = divisor[at].previous)
    dimensions->count++;
  size_t at = count - 1;
  for (int d = dimensions->count; d >= 0; d--, at = divisor[at].previous)
    dimensions->cut[d] = divisor[at].cut;
  free(divisor);
  return ARKAMF_SUCCESS;
}
