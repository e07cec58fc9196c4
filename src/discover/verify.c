#include "discover/verify.h"

#include <math.h>

#include "base/noise.h"

/* A row's product can cancel by chance, but not with each of these many sets of
 * signs. */
enum { PRODUCTS = 5 };

/* A row's weight is at least |L_ii v_i|, and so at least slowest |v_i|. This
 * share of that is allowed before any product is, which leaves a margin. */
#define LEAST_WEIGHT_SHARE 0.25

/* Relative errors above this all rank alike: those rows are plainly wrong. */
#define PLAINLY_WRONG 0.01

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

/* Picks two of the failing rows in a quarter of the vector. The first has the
 * largest error / step, a rate that is free of units. That alone would always
 * be the same stiff row with a kink. So the second is drawn at random: for odd
 * streams among the largest relative errors, and for even ones among all. */
static void find_suspects(const ArkamfProbe* probe, const double* weight,
                          double tolerance, unsigned stream, size_t quarter,
                          ArkamfSuspects* suspects) {
  Worst by_rate = {-1, 0};
  Worst by_share = {-1, 0};
  const size_t end = probe->size * (quarter + 1) / 4;
  for (size_t i = probe->size * quarter / 4; i < end; i++) {
    const double error = fabs(probe->response[i]);
    if (error <= tolerance * weight[i] + arkamf_probe_rounding(probe, i))
      continue;
    consider(&by_rate,
             isfinite(error) ? error / fabs(probe->step[i]) : INFINITY, i);
    consider(&by_share,
             fmin(stream % 2 ? PLAINLY_WRONG : tolerance, error / weight[i]) *
                 fabs(arkamf_noise(i, ~stream)),
             i);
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

int arkamf_verify_again(const ArkamfProbe* probe, ArkamfOperator* op,
                        double tolerance, double slowest, unsigned stream,
                        bool* holds) {
  const ArkamfSum plain = {.scale = 1};
  double* error = probe->response;
  double* direction = probe->step;
  double* product = probe->state;
  *holds = false;
  for (size_t j = 0; j < probe->size; j++) {
    probe->state[j] = displaced(probe, j, stream);
    direction[j] = probe->state[j] - probe->y[j];
  }
  ARKAMF_TRY(arkamf_probe_respond(probe));
  ARKAMF_TRY(arkamf_operator_apply(op, plain, direction, product));
  for (size_t i = 0; i < probe->size; i++)
    error[i] = fabs(error[i] - product[i]) - arkamf_probe_rounding(probe, i) -
               (product[i] != 0 ? LEAST_WEIGHT_SHARE * tolerance * slowest *
                                      fabs(direction[i])
                                : 0);
  for (unsigned products = 1;; products++) {
    const double rows = arkamf_probe_excuse(probe, error, tolerance, product);
    *holds = rows == 0;
    if (*holds || products == PRODUCTS ||
        (products > 1 && arkamf_probe_is_many(probe, rows)))
      return ARKAMF_SUCCESS;
    for (size_t j = 0; j < probe->size; j++)
      direction[j] = copysign(direction[j], arkamf_noise(j, ~products));
    ARKAMF_TRY(arkamf_operator_apply(op, plain, direction, product));
  }
}
