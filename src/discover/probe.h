/* Calls of fi at displaced states. To probe is to move some unknowns j by their
 * steps h_j, and to form the response
 *
 *   fi(t, y + h) - fi(t, y),   which is about L h
 *
 * for the Jacobian L. The value fi(t, y) is the base, or the row's "forcing".
 */

#ifndef ARKAMF_DISCOVER_PROBE_H
#define ARKAMF_DISCOVER_PROBE_H

#include <float.h>
#include <math.h>

#include "matrix/operator.h"

/* The caller sets the first six. The arrays are those of at's vectors. Under
 * MPI all ranks probe together, and get the same statuses. */
typedef struct {
  ArkamfLog* log;
  ARKRhsFn fi;
  const ArkamfJacobianPoint* at;
  size_t size;
  ArkamfSpace* space;
  double* step; /* how far each unknown is displaced */
  /* The steps are far longer than an integrator's, so fi may refuse them in any
   * way without ending the run. */
  bool bold;
  const double* y;
  double* base;     /* fi(t, y) */
  double* state;    /* what fi is called with */
  double* response; /* fi(t, state) - base */
} ArkamfProbe;

/* Finds the arrays and evaluates base. The integrator's fy will not do: it may
 * come from a formula instead of a call, and rows that a step does not reach
 * must respond with an exact zero. */
int arkamf_probe_start(ArkamfProbe* probe);

/* Sets state to y, for the caller to displace. */
void arkamf_probe_reset(const ArkamfProbe* probe);

static inline void arkamf_probe_displace(const ArkamfProbe* probe,
                                         size_t unknown) {
  probe->state[unknown] = probe->y[unknown] + probe->step[unknown];
}

/* Sets response. A positive status says that fi refused the state, or gave a
 * NaN or Inf. fi may overwrite state. */
int arkamf_probe_respond(const ArkamfProbe* probe);

/* Whether the integrator cannot tell an unknown from zero. */
static inline bool arkamf_probe_is_zero(const ArkamfProbe* probe,
                                        size_t unknown) {
  const double* weights = probe->at->guidance.weights;
  const double y = probe->y[unknown];
  return weights ? fabs(y) * weights[unknown] < 1 : y == 0;
}

/* The roundings of its forcing that a response may have. fi may sum terms that
 * are a hundred times its value. */
#define ARKAMF_FORCING_ROUNDINGS 256

/* A diagonal entry shows a rate if its response is above this many times that
 * rounding, and above this share of its row's, which is the noise of quotients.
 */
#define ARKAMF_RATE_MARGIN 16
#define ARKAMF_RATE_SHARE 0x1p-20

/* In a random direction a response may cancel by chance, but not in more than
 * one of this many rows, and a few more that allow for small systems. */
enum { ARKAMF_ROWS_PER_CHANCE = 8, ARKAMF_SPARE_CHANCES = 16 };

/* What the rounding of its forcing may add to a row's response. */
static inline double arkamf_probe_rounding(const ArkamfProbe* probe,
                                           size_t row) {
  return ARKAMF_FORCING_ROUNDINGS * DBL_EPSILON * fabs(probe->base[row]) +
         DBL_MIN;
}

/* The extremes of |L_ii| over the rows that have entries. */
typedef struct {
  double slowest, fastest;
} ArkamfRates;

/* Takes in a row whose sum of |L_ij step_j| is weight. A diagonal entry that
 * may be rounding alone counts as zero. */
static inline void arkamf_rates_note(ArkamfRates* rates,
                                     const ArkamfProbe* probe, size_t row,
                                     double diagonal, double weight) {
  const double noise = ARKAMF_RATE_MARGIN * arkamf_probe_rounding(probe, row) +
                       ARKAMF_RATE_SHARE * weight;
  const double rate =
      fabs(diagonal * probe->step[row]) > noise ? fabs(diagonal) : 0;
  if (weight > 0 && rate < rates->slowest) rates->slowest = rate;
  if (rate > rates->fastest) rates->fastest = rate;
}

/* Subtracts tolerance |response_i| from each error_i. Returns in how many rows
 * of all ranks the error is still positive. */
double arkamf_probe_excuse(const ArkamfProbe* probe, double* error,
                           double tolerance, const double* response);

/* Whether these many rows are more than can have cancelled by chance. */
static inline bool arkamf_probe_is_many(const ArkamfProbe* probe, double rows) {
  return rows > ARKAMF_SPARE_CHANCES +
                    probe->space->global_size / ARKAMF_ROWS_PER_CHANCE;
}

#endif
