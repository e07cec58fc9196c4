#include "stability.h"

enum { MAX_STAGES = 8 };

/* One step from y = 1. Each of the k + 1 sweeps of a stage multiplies the error
 * of its guess by rho = gamma^2 z1 z2 / ((1 - gamma z1) (1 - gamma z2)). */
double complex stability_function(const Scheme* scheme, double complex z1,
                                  double complex z2, double w) {
  const SchemeForm form = scheme->form;
  const int stages = scheme->Bi->stages;
  const double gamma = scheme->Bi->A[1][1];
  const double complex product = (1 - gamma * z1) * (1 - gamma * z2);
  const double complex rho = gamma * gamma * z1 * z2 / product;
  const double complex z =
      form == SCHEME_CALVO_GERISCH ? z1 + z2 - gamma * z1 * z2 : z1 + z2;
  const double guess = form == SCHEME_PAPER ? 0 : 1;
  double complex left = form != SCHEME_EXACT && form != SCHEME_CALVO_GERISCH;
  for (int sweep = 0; sweep <= scheme->corrections; sweep++) left *= rho;

  double complex fi[MAX_STAGES] = {z};
  double complex fe[MAX_STAGES] = {I * w};
  double complex y = 1 + scheme->Bi->b[0] * fi[0] + scheme->Be->b[0] * fe[0];
  for (int i = 1; i < stages; i++) {
    double complex known = 1;
    for (int j = 0; j < i; j++)
      known += scheme->Bi->A[i][j] * fi[j] + scheme->Be->A[i][j] * fe[j];
    const double complex exact = known / (1 - gamma * z);
    const double complex stage = exact + left * (guess - exact);
    fi[i] = form == SCHEME_INCREMENT ? (stage - known) / gamma : z * stage;
    fe[i] = I * w * stage;
    y += scheme->Bi->b[i] * fi[i] + scheme->Be->b[i] * fe[i];
  }
  if (form == SCHEME_CALVO_GERISCH && scheme->corrections > 0)
    y += rho / gamma * y;
  return y;
}
