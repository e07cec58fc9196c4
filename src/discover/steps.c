#include "discover/steps.h"

#include <math.h>
#include <string.h>

#include "discover/ranges.h"

/* Values below this are taken for zero, so that no step underflows. */
#define TINY 1e-200

/* The shares of an unknown's size that its step takes. The first is near
 * sqrt(epsilon), which balances rounding and curvature in a quotient. The
 * second shows curvature well above rounding, and is less than a time step
 * changes. The third loses only two bits, and fits into most ranges. */
#define SHORT_SHARE 0x1p-24
#define TRIAL_SHARE 0x1p-10
#define AFFINE_SHARE 0.25

/* For short steps, a small value takes the size of an eighth of its species'
 * largest, so that the step does not vanish where the value changes sign. That
 * may be up to 2^10 times its own scale: the step is then still only 2^-14 of
 * that scale. */
#define SHORT_LOAN 0.125
#define SHORT_OVERDRAFT 0x1p10

/* A species that is all zeros has no size, and is given this many times atol. A
 * trial step is then 2^8 atol: a quarter of atol / rtol for rtol = 1e-3. */
#define TOLERANCES_IN_ZERO 0x1p18

/* Since w = 1 / (rtol |y| + atol), the largest |y| w estimates 1 / rtol. Where
 * atol outweighs rtol |y| everywhere that is too low, and this is taken. */
#define LEAST_INVERSE_RTOL 0x1p10

/* An unknown that is driven to this many times its species' largest value is
 * about to leave the range, which then does not bind its step. */
#define OUTGROWN 16

/* What all unknowns share. */
typedef struct {
  ArkamfStepping stepping;
  ArkamfInterval whole;
  double scale_per_tolerance; /* an unknown's own scale is this over w */
  double size_of_zero; /* of a species of zeros; the weights may lessen it */
  bool rises;          /* the state is uniform, and fi mostly raises it */
} Rules;

static double larger(double a, double b) {
  return a > b ? a : b;
}
static double smaller(double a, double b) {
  return a < b ? a : b;
}

static double magnitude(ArkamfInterval range) {
  return larger(-range.low, range.high);
}

/* A step that is a power of two divides its response without rounding. */
static double power_of_two_below(double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  bits &= UINT64_C(0x7FF) << 52;
  memcpy(&value, &bits, sizeof bits);
  return value;
}

static Rules find_rules(const ArkamfProbe* probe,
                        const ArkamfStepping* stepping, ArkamfInterval whole) {
  const double* weights = probe->at->guidance.weights;
  const bool uniform = whole.low == whole.high;
  double most[3] = {LEAST_INVERSE_RTOL, 0, 0};
  for (size_t j = 0; weights && j < probe->size; j++)
    most[0] = larger(fabs(probe->y[j]) * weights[j], most[0]);
  for (size_t j = 0; uniform && j < probe->size; j++) {
    most[1] = larger(probe->base[j], most[1]);
    most[2] = larger(-probe->base[j], most[2]);
  }
  arkamf_reduce_all(probe->space, ARKAMF_REDUCE_MAX, most, 3);
  const double overdraft =
      stepping->length == ARKAMF_SHORT_STEPS ? SHORT_OVERDRAFT : 1;
  const double largest = magnitude(whole) > TINY ? magnitude(whole) : INFINITY;
  return (Rules){.stepping = *stepping,
                 .whole = whole,
                 .scale_per_tolerance = overdraft * most[0],
                 .size_of_zero = weights ? largest : smaller(largest, 1),
                 .rises = most[1] > most[2]};
}

/* Until an integrator's weights are known, they are taken to have no atol. A
 * weight of 0 stands for none. */
static double weight_of(const ArkamfGuidance* guidance, size_t unknown,
                        double y) {
  if (guidance->weights) return guidance->weights[unknown];
  return guidance->integrated && fabs(y) > TINY ? LEAST_INVERSE_RTOL / fabs(y)
                                                : 0;
}

/* The size s of steps.h without the driven size. The loan is what a value takes
 * from its species' largest. */
static inline double size_of(const Rules* rules, double y, ArkamfInterval range,
                             double weight) {
  double loan = magnitude(range);
  double tolerances = rules->scale_per_tolerance;
  if (loan <= TINY) {
    loan = rules->size_of_zero;
    tolerances = TOLERANCES_IN_ZERO;
  }
  if (rules->stepping.length == ARKAMF_SHORT_STEPS) loan *= SHORT_LOAN;
  if (loan * weight > tolerances) loan = tolerances / weight;
  if (isinf(loan)) loan = 1;
  if (rules->stepping.heading == ARKAMF_TIMID) loan *= SHORT_SHARE;
  return larger(fabs(y), larger(loan, TINY));
}

static bool upper_end_is_farther(double y, ArkamfInterval range) {
  return range.high - y >= y - range.low;
}

static inline bool steps_up(const Rules* rules, double y, ArkamfInterval range,
                            bool has_room) {
  const ArkamfInterval whole = rules->whole;
  const ArkamfHeading heading = rules->stepping.heading;
  if (heading == ARKAMF_TIMID && y != 0) return y < 0;
  if (has_room) return upper_end_is_farther(y, range);
  if (y == 0) return whole.high > 0 || whole.low == 0;
  bool up = rules->rises;
  if (whole.low < whole.high)
    up = upper_end_is_farther(y, range.low < range.high ? range : whole);
  return up != (heading == ARKAMF_TURNED);
}

static inline double step_of(const Rules* rules, double y, ArkamfInterval range,
                             double size, double driven) {
  const ArkamfStepLength kind = rules->stepping.length;
  const double room = larger(range.high - y, y - range.low);
  const bool outgrown = driven > OUTGROWN * magnitude(range);
  size = larger(size, driven);
  double length =
      size * (kind == ARKAMF_SHORT_STEPS ? SHORT_SHARE : TRIAL_SHARE);
  if (kind == ARKAMF_AFFINE_STEPS)
    length = larger(length, outgrown ? AFFINE_SHARE * driven
                                     : smaller(AFFINE_SHARE * size, room));
  if (kind != ARKAMF_SHORT_STEPS) length = power_of_two_below(length);
  /* A step that is longer than the value must not change its sign. */
  const bool crosses = length > room && length > fabs(y) && y != 0;
  const bool up = crosses ? y > 0 : steps_up(rules, y, range, length <= room);
  /* The step that is really taken once the sum is rounded. */
  const double moved = up ? y + length : y - length;
  return moved - y;
}

/* Returns the loss. The rules and ranges are copies, which the steps cannot
 * alias, and the length is a constant at each call. */
static inline double set_each(const ArkamfProbe* probe, Rules rules,
                              ArkamfStepLength length, ArkamfRanges ranges) {
  const ArkamfGuidance guidance = probe->at->guidance;
  const double* drives =
      rules.stepping.heading == ARKAMF_TIMID ? NULL : rules.stepping.driven;
  const double* state = probe->y;
  double* steps = probe->step;
  double worst = 1;
  ArkamfRangeCursor at = {0};
  rules.stepping.length = length;
  for (size_t j = 0, end = probe->size; j < end;
       j++, arkamf_ranges_advance(&ranges, &at)) {
    const double y = state[j];
    const ArkamfInterval range = arkamf_range_at(&ranges, &at);
    const double size = size_of(&rules, y, range, weight_of(&guidance, j, y));
    const double driven = drives ? drives[j] : 0;
    const double step = step_of(&rules, y, range, size, driven);
    const double value = larger(fabs(y), driven);
    if (value > worst * fabs(step)) worst = value / fabs(step);
    steps[j] = step;
  }
  return worst;
}

int arkamf_steps_set(ArkamfProbe* probe, const ArkamfStepping* stepping,
                     double* loss) {
  ArkamfRanges ranges;
  ARKAMF_TRY(arkamf_ranges_find(probe, stepping->grid, &ranges));
  const Rules rules = find_rules(probe, stepping, ranges.whole);
  double worst = 0;
  if (stepping->length == ARKAMF_SHORT_STEPS)
    worst = set_each(probe, rules, ARKAMF_SHORT_STEPS, ranges);
  else if (stepping->length == ARKAMF_TRIAL_STEPS)
    worst = set_each(probe, rules, ARKAMF_TRIAL_STEPS, ranges);
  else
    worst = set_each(probe, rules, ARKAMF_AFFINE_STEPS, ranges);
  arkamf_ranges_release(&ranges);
  probe->bold = stepping->length != ARKAMF_SHORT_STEPS;
  *loss = arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, worst);
  return ARKAMF_SUCCESS;
}

double arkamf_steps_least_loss(ArkamfStepLength length) {
  if (length == ARKAMF_SHORT_STEPS) return 1 / SHORT_SHARE;
  return 1 / (length == ARKAMF_TRIAL_STEPS ? TRIAL_SHARE : AFFINE_SHARE);
}

void arkamf_steps_set_long(ArkamfProbe* probe, double length) {
  for (size_t j = 0; j < probe->size; j++) {
    const double moved = probe->y[j] + length;
    probe->step[j] = moved - probe->y[j];
  }
  probe->bold = true;
}

double arkamf_steps_exceeded(const ArkamfProbe* probe, const double* values) {
  double most = 0;
  for (size_t j = 0; j < probe->size; j++)
    if (fabs(values[j]) > most * fabs(probe->step[j]))
      most = fabs(values[j] / probe->step[j]);
  return arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, most);
}
