#include "discover/explore.h"

#include <math.h>
#include <string.h>

#include "base/noise.h"

/* A response stands out if it is above this share of its row's forcing. It then
 * has some seven digits. */
#define STANDS_OUT 0x1p-30

/* A trial step is this many times smaller than its unknown's size. */
#define TRIAL_STEPS_IN_SIZE 0x1p10

/* While no response stands out, the steps grow by this factor. The responses
 * are then still below 2^-10 of the forcing, as those of trial steps should be.
 */
#define GROWTH 0x1p20

/* That bridges some 100 decades. */
enum { MOST_GROWTHS = 16 };

/* The roundings of a row's terms that are not taken for curvature. It is
 * generous since their size is only estimated, and the later check is sharp. */
#define TERM_ROUNDINGS 4096

/* Curvature below this share of a row's response is left to the later check. */
#define FAINT 1e-8

/* A response that has cancelled by chance makes rounding look like curvature.
 * It does not do so in each of these many directions. */
enum { DIRECTIONS = 4 };

static int respond_unevenly(const ArkamfProbe* probe, double share,
                            unsigned stream) {
  for (size_t j = 0; j < probe->size; j++)
    probe->state[j] =
        probe->y[j] + share * probe->step[j] * fabs(arkamf_noise(j, stream));
  return arkamf_probe_respond(probe);
}

static bool stands_out(const ArkamfProbe* probe) {
  bool found = false;
  for (size_t i = 0; i < probe->size && !found; i++)
    found = fabs(probe->response[i]) > STANDS_OUT * fabs(probe->base[i]);
  return arkamf_anywhere(probe->space, found);
}

/* Under an integrator only values that it takes for zero grow, and no further
 * than their forcing carries them in a unit of time. False if none grows. */
static bool grow(const ArkamfProbe* probe, double* driven) {
  bool grown = false;
  for (size_t j = 0; j < probe->size; j++) {
    const double forcing = fabs(probe->base[j]);
    double step = forcing > 0 ? GROWTH * fabs(probe->step[j]) : 0;
    if (probe->at->guidance.integrated)
      step = arkamf_probe_is_zero(probe, j) ? fmin(step, forcing) : 0;
    if (!(step > 2 * fabs(probe->step[j]))) continue;
    driven[j] = TRIAL_STEPS_IN_SIZE * step;
    grown = true;
  }
  return arkamf_anywhere(probe->space, grown);
}

/* Sets the steps and their response. */
static int find_response(ArkamfProbe* probe, ArkamfStepping stepping,
                         double* driven) {
  memset(driven, 0, probe->size * sizeof *driven);
  stepping.driven = driven;
  for (int growths = 0;; growths++) {
    double loss = 0;
    ARKAMF_TRY(arkamf_steps_set(probe, &stepping, &loss));
    ARKAMF_TRY(respond_unevenly(probe, 1, 0));
    if (stands_out(probe)) return ARKAMF_SUCCESS;
    if (growths == MOST_GROWTHS || !grow(probe, driven)) break;
  }
  memset(driven, 0, probe->size * sizeof *driven);
  return ARKAMF_SUCCESS;
}

static double find_forced_size(const ArkamfProbe* probe, bool responds) {
  const double step = arkamf_largest(probe->space, probe->step);
  const double response = arkamf_largest(probe->space, probe->response);
  const double forcing = arkamf_largest(probe->space, probe->base);
  if (!responds) return 1;
  return step * fmax(forcing / response, TRIAL_STEPS_IN_SIZE);
}

/* The rounding of a row's terms, which are about |L_ii y_i|. The row's own
 * response may have cancelled, so L_ii is estimated from the next row's. */
static double rounding_of_terms(const ArkamfProbe* probe, size_t row) {
  const size_t next = row + 1 < probe->size ? row + 1 : 0;
  const double rate = probe->response[next] / probe->step[next];
  return TERM_ROUNDINGS * DBL_EPSILON * fabs(rate * probe->y[row]);
}

/* Compares, row by row, the response to the steps with twice that to half. */
static int find_curvature(const ArkamfProbe* probe, double* gap, bool* curved) {
  memcpy(gap, probe->response, probe->size * sizeof *gap);
  ARKAMF_TRY(respond_unevenly(probe, 0.5, 0));
  for (size_t i = 0; i < probe->size; i++)
    gap[i] = fabs(gap[i] - 2 * probe->response[i]) -
             rounding_of_terms(probe, i) - arkamf_probe_rounding(probe, i);
  for (unsigned stream = 1;; stream++) {
    const double rows =
        arkamf_probe_excuse(probe, gap, 2 * FAINT, probe->response);
    *curved = rows > 0;
    if (!*curved || stream == DIRECTIONS || arkamf_probe_is_many(probe, rows))
      return ARKAMF_SUCCESS;
    ARKAMF_TRY(respond_unevenly(probe, 1, stream));
  }
}

int arkamf_explore(ArkamfProbe* probe, const ArkamfGrid* grid, double* driven,
                   double* work, ArkamfFirstLook* look) {
  const bool known_curved = look->curved;
  for (int heading = ARKAMF_INWARD; heading <= ARKAMF_TURNED; heading++) {
    *look = (ArkamfFirstLook){known_curved, .heading = (ArkamfHeading)heading};
    const ArkamfStepping trial = {ARKAMF_TRIAL_STEPS, look->heading, grid,
                                  NULL};
    int status = find_response(probe, trial, driven);
    if (status == ARKAMF_SUCCESS) {
      if (!probe->at->guidance.integrated)
        look->forced_size = find_forced_size(probe, stands_out(probe));
      if (!known_curved) status = find_curvature(probe, work, &look->curved);
    }
    if (status <= 0) return status;
  }
  memset(driven, 0, probe->size * sizeof *driven);
  *look = (ArkamfFirstLook){.curved = true};
  return ARKAMF_SUCCESS;
}
