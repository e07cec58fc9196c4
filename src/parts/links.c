/* The input is a three-point stencil (a, b, c) for each unknown, and the output
 * is the weights of its links. If a, c >= 0 and a + b + c = 0, then
 *   a x_{i-1} + b x_i + c x_{i+1} = a (x_{i-1} - x_i) + c (x_{i+1} - x_i),
 * so lower = a and upper = c. At an end of a line the sum may be negative, as
 * under a Dirichlet condition. The link to the outside, where x = 0, then has
 * the weight that is missing. */

#include "parts/links.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Each solve waits for a division at each point, which takes a full pack of
 * lines to be worth it. */
enum { FEWEST_LINES = ARKAMF_PACK };

/* The two weights of a link are stored as one only if they agree to this
 * fraction, however noisy their rows are. A weak link may be all that joins two
 * regions, so it must keep its digits. */
#define WIDEST_GAP 1e-6

typedef struct {
  double lower, upper;
} Pair;

static inline double size_of(const double* stencil) {
  return fabs(stencil[0]) + fabs(stencil[1]) + fabs(stencil[2]);
}

/* The rounding of a stencil's sum. */
static inline double rounding_of(const double* stencil) {
  return DBL_EPSILON * size_of(stencil);
}

/* The links of an end point, whose weight number `out` reaches past the line.
 * The link to the outside comes out negative if the row's sum is positive. */
static Pair end_links(const double* stencil, int out, ARKAMFBoundary boundary) {
  const double inward =
      stencil[2 - out] + (boundary == ARKAMF_MIRROR ? stencil[out] : 0);
  double outward =
      -(stencil[1] + (boundary == ARKAMF_NEUMANN ? stencil[out] : 0)) - inward;
  if (fabs(outward) <= rounding_of(stencil)) outward = 0;
  return out == 0 ? (Pair){outward, inward} : (Pair){inward, outward};
}

static inline Pair links_at(const ArkamfLinesInput* input, size_t point,
                            const double* stencil) {
  if (point == 0) return end_links(stencil, 0, input->lower);
  if (point + 1 == input->points) return end_links(stencil, 2, input->upper);
  return (Pair){stencil[0], stencil[2]};
}

/* Whether the link from a point to the one before equals the link back. */
static inline bool is_mutual(const ArkamfLinesInput* input, size_t point,
                             const double* stencil, double lower) {
  const double* before = stencil - 3 * input->inner;
  const double gap = fabs(lower - links_at(input, point - 1, before).upper);
  const double noise = (input->tolerance + DBL_EPSILON) *
                           fmin(size_of(stencil), size_of(before)) +
                       input->slack;
  return gap <= noise && gap <= WIDEST_GAP * lower;
}

bool arkamf_links_survey(const ArkamfLinesInput* input,
                         ArkamfLinksSurvey* survey) {
  if (input->reach != 1 || input->lower == ARKAMF_PERIODIC ||
      input->points < 2 || input->outer * input->inner < FEWEST_LINES)
    return false;
  bool symmetric = true;
  double norm = 0;
  const double* stencil = input->weights;
  for (size_t outer = 0; outer < input->outer; outer++)
    for (size_t point = 0; point < input->points; point++)
      for (size_t column = 0; column < input->inner; column++, stencil += 3) {
        const Pair pair = links_at(input, point, stencil);
        const bool inside = point > 0 && point + 1 < input->points;
        if (!(pair.lower >= 0 && pair.upper >= 0) ||
            (inside &&
             fabs(stencil[0] + stencil[2] + stencil[1]) > rounding_of(stencil)))
          return false;
        if (symmetric && point > 0)
          symmetric = is_mutual(input, point, stencil, pair.lower);
        norm = size_of(stencil) > norm ? size_of(stencil) : norm;
      }
  *survey = (ArkamfLinksSurvey){symmetric, norm};
  return isfinite(norm);
}

/* Where one array serves as both, a link keeps the weight from its later
 * point. */
static void store(const ArkamfLinesInput* input, double* lower, double* upper) {
  const double* stencil = input->weights;
  size_t at = 0;
  for (size_t outer = 0; outer < input->outer; outer++, at += input->inner)
    for (size_t point = 0; point < input->points; point++)
      for (size_t column = 0; column < input->inner; column++, stencil += 3) {
        const Pair pair = links_at(input, point, stencil);
        lower[at] = pair.lower;
        upper[at++] = pair.upper;
      }
}

int arkamf_links_fill(ArkamfLog* log, const ArkamfLinesInput* input,
                      const ArkamfLinksSurvey* survey, ArkamfBuffer* storage,
                      ArkamfLinks* links) {
  const size_t inner = input->inner;
  const size_t array = input->outer * (input->points + 1) * inner;
  const size_t weights = survey->symmetric ? array : 2 * array;
  ARKAMF_TRY(arkamf_reserve(log, storage, weights + inner, sizeof(double)));
  double* lower = storage->data;
  double* upper = lower + (survey->symmetric ? inner : array);
  store(input, lower, upper);
  memset(lower + weights, 0, inner * sizeof(double));
  *links = (ArkamfLinks){input->outer, input->points, inner,
                         lower,        upper,         lower + weights};
  return ARKAMF_SUCCESS;
}
