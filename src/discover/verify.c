#include "discover/verify.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"

static double displaced(const ArkamfProbe* probe, size_t j, unsigned stream) {
  return probe->y[j] + probe->step[j] * fabs(arkamf_noise(j, stream));
}

/* The highest ranking of some rows; a rank below 0 stands for none. */
typedef struct {
  double rank;
  size_t row;
} Worst;

static void consider(Worst* worst, double rank, size_t row) {
  if (rank > worst->rank) *worst = (Worst){rank, row};
}

/* One suspect has the largest error / step, a rate that is free of units. Lest
 * stiff rows with kinks always hide the others, a second is drawn from those
 * with the largest relative errors. */
static void find_suspects(const ArkamfProbe* probe, const double* weight,
                          double tolerance, unsigned stream, size_t quarter,
                          ArkamfSuspects* suspects) {
  Worst by_rate = {-1, 0};
  Worst by_share = {-1, 0};
  const size_t end = probe->size * (quarter + 1) / 4;
  for (size_t i = probe->size * quarter / 4; i < end; i++) {
    const double error = fabs(probe->response[i]);
    if (error <= tolerance * weight[i] +
                     256 * DBL_EPSILON * fabs(probe->base[i]) + DBL_MIN)
      continue;
    consider(&by_rate,
             isfinite(error) ? error / fabs(probe->step[i]) : INFINITY, i);
    consider(&by_share,
             fmin(0.01, error / weight[i]) * fabs(arkamf_noise(i, ~stream)), i);
  }
  if (by_rate.rank < 0) return;
  suspects->row[suspects->count++] = by_rate.row;
  if (by_share.row != by_rate.row)
    suspects->row[suspects->count++] = by_share.row;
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
  for (size_t quarter = 0; quarter < 4; quarter++)
    find_suspects(probe, weight, tolerance, stream, quarter, suspects);
  return ARKAMF_SUCCESS;
}
