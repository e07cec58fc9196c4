/* Chooses how to read a vector of length N as an array of several dimensions.
 *
 * Input:  the census of a matrix: the offset, the number of entries and some
 *         sampled rows of each diagonal.
 * Output: the cuts 1 = s_0 | s_1 | ... | s_m = N, each of which divides the
 *         next. Dimension d has the stride s_d and s_(d+1) / s_d points.
 *
 * An entry joins the unknowns i and i + p, where p > 0 is its span. It lies
 * along the dimension between the cuts s and e if s divides p and
 *
 *   i mod e + p < e.
 *
 * Where the sum reaches e, the entry "carries" at the cut, as in long addition.
 * Five points on a 4 x 3 grid have the spans 1 and 4. Span 1 never carries at
 * the cut 4, since no line is joined to the start of the next. It does carry at
 * the false cuts 2, 3 and 6. So the chain is 1 | 4 | 12.
 *
 * A dimension scores for the entries along it, the more the nearer their two
 * points are, and loses for neighbours that carry. An entry lies along at most
 * one dimension, so the score of a chain is the sum over its dimensions, and
 *
 *   best(e) = max over the divisors s < e of e of best(s) + score(s, e).
 *
 * Entries are counted, not weighed: anisotropy and units must not hide an axis.
 */

#include "discover/dimensions.h"

/* What an entry scores, by how many points apart its ends are. Near neighbours
 * count most, so that a 3 x N grid is not read as one line of a wide stencil.
 */
static const double worth_at_distance[] = {0, 1, 0.6, 0.3, 0.15};

/* Any two species may be coupled, so there all distances score a little. */
#define WORTH_BETWEEN_SPECIES 0.1

/* The cost of a nearest neighbour that carries. It is above the best score, as
 * true lines never run on into each other. */
#define CARRY_COST 2

/* The cost of such neighbours by their weight. It only has to break ties. */
#define SEAM_COST 0.3

/* The cost of a dimension. It is less than one entry, so that ties go to fewer
 * dimensions and nothing else changes. */
#define DIMENSION_COST 0.01

/* A sample that never or always carries is no accident if a false cut would
 * have given this many rows of the other kind: the odds are below exp(-16). */
enum { CONVINCING_ROWS = 16 };

/* Makes such a sample score up to 1.5 an entry, more than a neighbour does. */
#define EVIDENCE_WORTH 6

/* Rows at a cut whose weights are averaged: enough to break a tie. */
enum { SEAM_SAMPLES = 32 };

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

/* The share of the sampled entries that carry at the cut. */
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

static double worth(size_t distance, size_t points) {
  if (distance < sizeof worth_at_distance / sizeof *worth_at_distance)
    return worth_at_distance[distance];
  return points <= ARKAMF_FOUND_SPECIES ? WORTH_BETWEEN_SPECIES : 0;
}

/* A score for the first cut from entries that lie along no single dimension,
 * such as cross-diffusion between interleaved species. At a false cut a
 * diagonal carries in the share chance = (span mod cut) / cut of its rows. So
 * it speaks for the cut if it always carries, or is longer than the cut and
 * never does. */
static double evidence(const ArkamfDiagonal* diagonal, size_t cut,
                       double carry) {
  if (carry < 1 && (carry > 0 || span_of(diagonal) < cut)) return 0;
  const double chance = (double)(span_of(diagonal) % cut) / (double)cut;
  const double expected =
      (double)sample_count(diagonal) * fmin(chance, 1 - chance);
  return expected >= CONVINCING_ROWS ? EVIDENCE_WORTH * chance * (1 - chance)
                                     : 0;
}

/* The mean magnitude of a diagonal of nearest neighbours in the rows that would
 * carry, as a share of its mean over all rows. It is 0 at a true cut. This
 * tells an n x (n + 1) grid with mixed derivatives from a skewed (n + 1) x n
 * one, which differ in too few rows for the census to see. */
static double seam_weight(const ArkamfCensus* census,
                          const ArkamfDiagonal* diagonal, size_t cut) {
  const size_t size = census->rows;
  const size_t span = span_of(diagonal);
  double weight = 0;
  for (size_t i = 0; i < SEAM_SAMPLES; i++) {
    const size_t seam = cut * (1 + arkamf_draw(i, 0, size / cut - 1));
    const size_t row =
        seam + arkamf_draw(i, 1, span) - (diagonal->offset > 0 ? span : 0);
    weight += arkamf_census_magnitude(census, row, diagonal->offset);
  }
  return fmin(1, weight / SEAM_SAMPLES * (double)size / diagonal->weight);
}

/* score(stride, end). carry has each diagonal's carry_share at the cut end. */
static double score_dimension(const ArkamfCensus* census, const double* carry,
                              size_t stride, size_t end) {
  const bool outermost = end == census->rows;
  double score = 0;
  for (size_t d = 0; d < census->count; d++) {
    const ArkamfDiagonal* diagonal = &census->diagonal[d];
    if (span_of(diagonal) % stride) continue;
    double each = (1 - carry[d]) *
                  worth(distance_along(diagonal, stride, end), end / stride);
    /* Neighbours that carry show that the cut chops up a longer dimension. */
    if (span_of(diagonal) == stride && !outermost)
      each -= CARRY_COST * carry[d] +
              SEAM_COST * seam_weight(census, diagonal, end);
    /* So do second neighbours, if the dimension is long enough to have them. */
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
  double carry[ARKAMF_CENSUS_DIAGONALS];
  for (size_t last = 1; last < count; last++) {
    Divisor* end = &divisor[last];
    for (size_t d = 0; d < census->count; d++)
      carry[d] = carry_share(&census->diagonal[d], end->cut);
    end->score = -INFINITY;
    for (size_t first = 0; first < last; first++) {
      if (end->cut % divisor[first].cut) continue;
      const double score =
          divisor[first].score - DIMENSION_COST +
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
