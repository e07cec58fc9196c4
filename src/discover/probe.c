#include "discover/probe.h"

#include <math.h>
#include <string.h>

#include "matrix/arrays.h"

enum { STATE, RESPONSE, BASE };

/* The result is zeroed first, since fi need not write the frozen entries. */
static int call(const ArkamfProbe* probe, int result, double* values,
                const char* where) {
  const ArkamfJacobianPoint* at = probe->at;
  memset(values, 0, probe->size * sizeof *values);
  arkamf_vector_scatter(values, at->scratch[result]);
  arkamf_vector_scatter(probe->state, at->scratch[STATE]);
  const int flag =
      probe->fi(at->t, at->scratch[STATE], at->scratch[result], at->user_data);
  arkamf_vector_gather(at->scratch[STATE], probe->state);
  arkamf_vector_gather(at->scratch[result], values);
  if (flag == 0) return ARKAMF_SUCCESS;
  const int status =
      flag < 0 && !probe->bold ? ARKAMF_CALLBACK_FAIL : ARKAMF_TRY_AGAIN;
  return ARKAMF_FAIL(probe->log, status,
                     "fi returned %d at t = %g, %s. Let it succeed there, or "
                     "give the program a matrix of its own.",
                     flag, at->t, where);
}

/* Adds 1 to the exponent, which carries into the top bit for a NaN or Inf
 * alone. Unlike isfinite, this lets compilers take several values at a time. */
static uint64_t overflow_bit(double value) {
  const uint64_t unit = UINT64_C(1) << 52;
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  return (bits & 0x7FF * unit) + unit;
}

static int check_finite(const ArkamfProbe* probe, const double* values,
                        const char* where) {
  for (size_t i = 0; i < probe->size; i++)
    if (!isfinite(values[i]))
      return ARKAMF_FAIL(probe->log, ARKAMF_NOT_FINITE,
                         "fi gave %g for unknown %zu at t = %g, %s. Check the "
                         "model and the initial values.",
                         values[i], i, probe->at->t, where);
  return ARKAMF_SUCCESS;
}

static int find_arrays(ArkamfProbe* probe) {
  const ArkamfJacobianPoint* at = probe->at;
  double* y = NULL;
  double** arrays[] = {&probe->state, &probe->response, &probe->base};
  const char* names[] = {"tmp1", "tmp2", "tmp3"};
  ARKAMF_TRY(
      arkamf_checked_array(probe->space, at->y, "y", ARKAMF_AS_STATE, &y));
  for (int i = STATE; i <= BASE; i++)
    ARKAMF_TRY(arkamf_checked_array(probe->space, at->scratch[i], names[i],
                                    (ArkamfRole)(ARKAMF_AS_FIRST + i),
                                    arrays[i]));
  probe->y = y;
  return ARKAMF_SUCCESS;
}

int arkamf_probe_start(ArkamfProbe* probe) {
  const char* where = "at the integrator's state";
  ARKAMF_TRY(arkamf_agree(probe->space, find_arrays(probe)));
  probe->bold = false;
  arkamf_probe_reset(probe);
  ARKAMF_TRY(arkamf_agree(probe->space, call(probe, BASE, probe->base, where)));
  return arkamf_agree(probe->space, check_finite(probe, probe->base, where));
}

void arkamf_probe_reset(const ArkamfProbe* probe) {
  memcpy(probe->state, probe->y, probe->size * sizeof *probe->y);
}

int arkamf_probe_respond(const ArkamfProbe* probe) {
  const char* where = "next to the integrator's state, where it was probed";
  double* response = probe->response;
  ARKAMF_TRY(
      arkamf_agree(probe->space, call(probe, RESPONSE, response, where)));
  uint64_t overflow = 0;
  for (size_t i = 0, size = probe->size; i < size; i++) {
    response[i] -= probe->base[i];
    overflow |= overflow_bit(response[i]);
  }
  return arkamf_agree(probe->space, overflow >> 63
                                        ? check_finite(probe, response, where)
                                        : ARKAMF_SUCCESS);
}

double arkamf_probe_excuse(const ArkamfProbe* probe, double* error,
                           double tolerance, const double* response) {
  size_t rows = 0;
  for (size_t i = 0; i < probe->size; i++) {
    error[i] -= tolerance * fabs(response[i]);
    rows += !(error[i] <= 0);
  }
  return arkamf_reduce(probe->space, ARKAMF_REDUCE_SUM, (double)rows);
}
