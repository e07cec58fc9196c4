/* Seeded media, their operators, and a small GCR around the cycle. */

#ifndef ARKAMF_TEST_MEDIUM_H
#define ARKAMF_TEST_MEDIUM_H

#include "coarse/coarse.h"
#include "support/check.h"

/* porosity u_t = div(k grad u - v u) on cells of width 1, by finite volumes
 * with harmonic means and upwinding. A cell with no porosity is frozen. */
typedef struct {
  int axes;
  sunindextype points[3];
  size_t cells;
  double *k[3], *porosity;
  double spin; /* the speed at the rim of a rotation in the plane of two axes */
  int spin_axes[2];
  bool open;     /* u = 0 beyond the walls, which else are closed */
  bool periodic; /* along all axes */
} Medium;

/* With k = porosity = 1. An axis of 0 points is not there. */
Medium medium_make(sunindextype nx, sunindextype ny, sunindextype nz);
void medium_free(Medium* medium);

/* Unit normal values that are correlated over about `reach` cells. */
double* medium_noise(const Medium* medium, int reach, uint64_t* seed);

/* Multiplies k by exp(deviation * noise). */
void medium_roughen(Medium* medium, double deviation, int reach,
                    uint64_t* seed);

/* Multiplies k by the contrast in blobs that fill a fifth of the medium. */
void medium_add_inclusions(Medium* medium, double contrast, int reach,
                           uint64_t* seed);

ArkamfOperator* operator_make(SUNContext sunctx, size_t size, int threads);

/* An operator with a grid, and no parts yet. */
ArkamfOperator* medium_operator(SUNContext sunctx, const Medium* medium,
                                int species, ARKAMFLayout layout, int threads);

/* Sets one part of lines an axis; species s moves speeds[s] times as fast. */
void medium_set_lines(const Medium* medium, const double* speeds,
                      ArkamfOperator* op);

/* Sets the rest to these entries, each less its value on the diagonal. */
void operator_set_fluxes(ArkamfOperator* op, const ArkamfEntry* entries,
                         size_t count);

/* Adds the part of a reversible chain of reactions between the species, of the
 * given rate, where species s is counted in units[s]. */
void operator_add_reactions(ArkamfOperator* op, double rate,
                            const double* units, uint64_t* seed);

/* The same L as a rest with no grid, or, if gamma is not 0, the part that a
 * sparse matrix I - gamma L gives. */
void operator_set_sparse(ArkamfOperator* from, double gamma,
                         ArkamfOperator* to);

/* Solves (I - gamma L) x = b from zero, and returns the cycles that took the
 * residual down by `reduction`; more than `most` if they did not. */
int gcr_solve(ArkamfCoarse* coarse, ArkamfOperator* op, double gamma,
              ArkamfCoarseKind kind, const double* b, double* x,
              double reduction, int most);

#endif
