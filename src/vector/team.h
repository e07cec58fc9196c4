/* Vector kernels over whole arrays, shared among threads. A sum depends on the
 * number of threads by rounding, and never on their timing. */

#ifndef ARKAMF_VECTOR_TEAM_H
#define ARKAMF_VECTOR_TEAM_H

#include "base/nvector.h"
#include "kernels/vector.h"

typedef struct {
  const ArkamfVectorKernels* kernels;
  ArkamfVectorShape shape;
} ArkamfVectorTeam;

void arkamf_team_combine(ArkamfVectorTeam team, const ArkamfTerms* terms,
                         double* z);
void arkamf_team_map(ArkamfVectorTeam team, ArkamfMap map, double* z);
double arkamf_team_squares(ArkamfVectorTeam team, const double* x,
                           const double* y);
double arkamf_team_least(ArkamfVectorTeam team, const double* x);

/* z[k] = terms.c[k] common + terms.x[k] for each k, reading common once. */
void arkamf_team_spread(ArkamfVectorTeam team, const double* common,
                        const ArkamfTerms* terms, double* const* z);

/* dots[k] = common . terms.x[k] for each k, reading common once. */
void arkamf_team_dots(ArkamfVectorTeam team, const double* common,
                      const ArkamfTerms* terms, double* dots);

#endif
