#include "discover/verify.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"

static double displaced(const ArkamfProbe* probe, size_t j, unsigned stream) {
  return probe->y[j] + probe->step[j] * fabs(arkamf_noise(j, stream));
}

/* Rows are ranked by error / step, a rate, so that units do not matter. */
static void find_suspect(const ArkamfProbe* probe, const double* weight,
                         double tolerance, size_t first, size_t end,
                         ArkamfSuspects* suspects) {
  double worst = -1;
  for (size_t i = first; i < end; i++) {
    const double error = fabs(probe->response[i]);
    if (error <= tolerance * weight[i] +
                     256 * DBL_EPSILON * fabs(probe->base[i]) + DBL_MIN)
      continue;
    const double rate =
        isfinite(error) ? error / fabs(probe->step[i]) : INFINITY;
    if (!(rate > worst)) continue;
    worst = rate;
    suspects->row[suspects->count] = i;
  }
  suspects->count += worst >= 0;
}

int arkamf_verify(const ArkamfProbe* probe, ArkamfOperator* op,
                  const double* weight, double tolerance, unsigned stream,
                  ArkamfSuspects* suspects) {
  const size_t size = probe->size;
  for (size_t j = 0; j < size; j++)
    probe->state[j] = displaced(probe, j, stream);
  ARKAMF_TRY(arkamf_probe_respond(probe));
  for (size_t j = 0; j < size; j++)
    probe->state[j] = displaced(probe, j, stream) - probe->y[j];
  const ArkamfSum subtract = {.base = probe->response, .scale = -1};
  ARKAMF_TRY(
      arkamf_operator_apply(op, subtract, probe->state, probe->response));
  suspects->count = 0;
  for (size_t k = 0; k < ARKAMF_SUSPECTS; k++)
    find_suspect(probe, weight, tolerance, size * k / ARKAMF_SUSPECTS,
                 size * (k + 1) / ARKAMF_SUSPECTS, suspects);
  return ARKAMF_SUCCESS;
}
