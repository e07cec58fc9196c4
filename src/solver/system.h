/* The system alpha (I - gamma L) x = b, and sweeps on it. With
 * P(gamma) = (I - gamma L_0)(I - gamma L_1)..., a sweep with the shift theta is
 *   x <- x + theta (2 - theta) P(theta gamma)^-1 r / alpha,
 * and theta = 1 is the paper's correction. */

#ifndef ARKAMF_SOLVER_SYSTEM_H
#define ARKAMF_SOLVER_SYSTEM_H

#include "matrix/operator.h"

typedef struct {
  int sweeps, shifted_sweeps, cycles, guarded_cycles;
} ArkamfEffort;

typedef struct {
  ArkamfOperator* op;
  double alpha, gamma;
  const double* b;
  double* x;
  const double* weights; /* of residual norms, which are 2-norms; may be NULL */
  double* work;
  ArkamfEffort effort;
} ArkamfSystem;

typedef struct {
  int slot;
  double theta;
  bool reverse; /* the factors in the opposite order: the transposed sweep */
} ArkamfShift;

#define ARKAMF_PLAIN ((ArkamfShift){.theta = 1})

/* The norm that residuals are measured in. */
double arkamf_norm(const ArkamfSystem* system, const double* v);

/* Factors all parts for a shift, where that is still to do. */
int arkamf_prepare(const ArkamfSystem* system, ArkamfShift shift);

/* One sweep from x = 0. */
int arkamf_factored_solve(ArkamfSystem* system, ArkamfShift shift);

/* One sweep. */
int arkamf_correct(ArkamfSystem* system, ArkamfShift shift);

/* One sweep, unless *norm, that of the residual before it, is at most target.
 */
int arkamf_correct_above(ArkamfSystem* system, ArkamfShift shift, double target,
                         double* norm);

/* work = b - A x, and its norm. */
int arkamf_residual(ArkamfSystem* system, double* norm);

/* One sweep, from the residual that is in work. */
int arkamf_correct_from_work(ArkamfSystem* system, ArkamfShift shift);

/* The paper's method: the factored solve, and that many corrections. If state
 * is not NULL, the first guess is x = -state, which is a stage of zero. */
int arkamf_solve_with_corrections(ArkamfSystem* system, int corrections,
                                  const double* state);

#endif
