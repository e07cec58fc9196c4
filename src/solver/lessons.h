/* What the ladder has learned from earlier solves. */

#ifndef ARKAMF_SOLVER_LESSONS_H
#define ARKAMF_SOLVER_LESSONS_H

#include "solver/system.h"

/* Gain and work in recent steps; older ones fade. */
typedef struct {
  double gain, work;
} ArkamfYield;

/* Starts zeroed. */
typedef struct {
  /* A route above the sweeps with which solves begin, for as long as the
   * stiffness stays near and for so many solves. */
  ArkamfRouteId start;
  double stiffness;
  int solves_left, patience;

  ArkamfYield cycles, coarse;
  /* What cycles have cost beyond what coarse corrections would have. */
  double regret;
  /* The recent mean work of a solve in a series, by sweeps and by coarse
   * corrections. 0 until there has been one. */
  double swept_solve, coarse_solve;

  /* About the present matrix. */
  unsigned long revision;
  double gamma;
  double work; /* of its solves so far */
  int solves;
  bool factored; /* by KLU */
} ArkamfLessons;

void arkamf_yield_add(ArkamfYield* yield, double gain, double work);

/* Gain for a unit of work; `expected` until there has been any. */
double arkamf_yield_rate(const ArkamfYield* yield, double expected);

/* Before a setup or a solve: drops what does not hold for this system. */
void arkamf_lessons_review(ArkamfLessons* lessons, const ArkamfSystem* system);

/* Has the next solves begin with this route. */
void arkamf_lessons_learn(ArkamfLessons* lessons, const ArkamfSystem* system,
                          ArkamfRouteId route);

/* After a solve. */
void arkamf_lessons_count(ArkamfLessons* lessons, const ArkamfSystem* system);

#endif
