/* The system of one solve, and sweeps on it. system.c has the formulas. */

#ifndef ARKAMF_SOLVER_SYSTEM_H
#define ARKAMF_SOLVER_SYSTEM_H

#include "matrix/operator.h"
#include "solver/request.h"

typedef struct {
  ArkamfOperator* op;
  double alpha, gamma;
  const double* b;
  double* x;
  const double* weights; /* of residual norms, which are 2-norms; may be NULL */
  const double* row_factors; /* that the rows were scaled by; may be NULL */
  double* work;
  double sweep_work; /* of one sweep, in the unit of ArkamfEffort */
  ArkamfEffort effort;
} ArkamfSystem;

typedef struct {
  int slot;
  double theta, weight;
  bool reverse; /* the factors in the opposite order: the transposed sweep */
  /* Another sweep or a norm comes next, and would show a NaN from this sweep.
   * So MPI ranks can skip the reduction that looks for one. */
  bool followed;
} ArkamfShift;

#define ARKAMF_PLAIN ((ArkamfShift){.theta = 1, .weight = 1})

/* The norm that residuals are measured in. */
double arkamf_norm(const ArkamfSystem* system, const double* v);

/* Bounds the absolute row sums of gamma L, over all ranks. */
double arkamf_stiffness(const ArkamfSystem* system);

/* An estimate of the largest eigenvalue of gamma L, over all ranks. Unlike the
 * bound, it does not grow if the species are in very different units. */
double arkamf_spectral_stiffness(const ArkamfSystem* system);

/* Fails unless a sum of results is finite on all ranks, and names the cause. */
int arkamf_require_finite(const ArkamfSystem* system, double sum);

/* y = A v */
int arkamf_multiply(const ArkamfSystem* system, const double* v, double* y);

/* Factors all parts for a shift, where that is still to do. */
int arkamf_prepare(const ArkamfSystem* system, ArkamfShift shift);

/* One sweep from x = 0. */
int arkamf_factored_solve(ArkamfSystem* system, ArkamfShift shift);

/* One sweep. */
int arkamf_correct(ArkamfSystem* system, ArkamfShift shift);

/* One sweep, unless *norm, that of the residual before it, is at most target.
 * A norm must follow. */
int arkamf_correct_above(ArkamfSystem* system, ArkamfShift shift, double target,
                         double* norm);

/* work = b - A x, and its norm. */
int arkamf_residual(ArkamfSystem* system, double* norm);

/* One sweep, from the residual that is in work. A norm must follow. */
int arkamf_correct_from_work(ArkamfSystem* system, ArkamfShift shift);

/* The paper's method: the factored solve, and that many corrections. If state
 * is not NULL, the first guess is x = -state, which is a stage of zero. */
int arkamf_solve_with_corrections(ArkamfSystem* system, int corrections,
                                  const double* state);

#endif
