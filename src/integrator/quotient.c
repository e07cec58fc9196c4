/* Input:  a direction v, the state, and the slope fi(t, state).
 * Output: (I - gamma J) v, with
 *
 *   J v = (fi(t, state + sigma v) - slope) / sigma,   sigma = 1 / |v|.
 *
 * The norm is the weighted RMS norm, so the state moves by one tolerance. */

#include "integrator/quotient.h"

int arkamf_quotient(const ArkamfQuotient* quotient, N_Vector v,
                    N_Vector product) {
  const ArkamfMoment* at = &quotient->at;
  const double sigma = 1 / N_VWrmsNorm(v, quotient->error_weights);
  N_VLinearSum(sigma, v, 1, at->state, quotient->displaced);
  const int returned =
      quotient->fi(at->t, quotient->displaced, product, at->user_data);
  if (returned != 0) return returned;
  const double scale = at->gamma / sigma;
  return N_VLinearCombination(3, (sunrealtype[]){-scale, scale, 1},
                              (N_Vector[]){product, at->slope, v}, product);
}
