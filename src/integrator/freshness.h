/* Decides whether the matrix is still the Jacobian of fi.
 *
 * The matrix is compared with fi (see audit.c) whenever it may have gone stale:
 * in each step, and if it comes from fi, in each stage whose slope has changed.
 * What follows a gap between the two depends on where the matrix comes from.
 *
 *   From fi            It is probed again, as the program had no matrix to age.
 *   A Jacobian         A warning; or a new one, if it is declared to vary.
 *   Parts set by hand  An error that names the row.
 *
 * Newton's method corrects for an old matrix. So unless fi is declared linear,
 * only the first kind is watched, and only for gaps that would let a wrong
 * update pass for convergence. */

#ifndef ARKAMF_INTEGRATOR_FRESHNESS_H
#define ARKAMF_INTEGRATOR_FRESHNESS_H

#include "integrator/audit.h"
#include "integrator/call.h"
#include "integrator/refill.h"

/* The implicit stages of a step, counted from 0. */
typedef struct {
  int stage;
  int latest, last_latest; /* in time: so far, and in the step before */
  double time; /* of the first of those, along the run's direction */
} ArkamfStageOrder;

/* Starts zeroed, but for the audit's product. */
typedef struct {
  ArkamfAudit audit;
  ArkamfRefill refill;
  ArkamfStageOrder order;
  /* A fill that had no error weights yet, to be done again; its y is a copy. */
  ArkamfJacobianPoint unweighted;

  /* Of this run. */
  bool filled;   /* since the last solve */
  bool curved;   /* the last fill found fi not to be affine */
  bool changing; /* the last refill found other parts */
  bool mismatched, warned;
  bool retried; /* the last call asked for a Jacobian */
  double noise; /* the last gap that proved to be harmless */
  double gap;   /* of the last comparison at the start of a step */
  double age;   /* the widest gap since the last fill; negative if unknown */
  double slope; /* the fingerprint of the last stage's */
  double unchecked; /* the sum of the norms of b since the last comparison */
  long jacobians;   /* that ARKODE had evaluated at the last solve */
} ArkamfFreshness;

typedef struct {
  bool retry;      /* do not solve: have the integrator fetch a Jacobian */
  bool not_linear; /* one Newton iteration with this matrix solves no stage */
  /* fi has just been called next to the state, along the audit's direction. */
  bool examined;
  bool other_slope; /* if so: see ArkamfFinding */
} ArkamfVerdict;

/* Fills op for the integrator, whose error weights may be unknown as yet. */
int arkamf_freshness_fill(ArkamfFreshness* freshness, ArkamfOperator* op,
                          const ArkamfJacobianPoint* at,
                          ArkamfGuidance guidance);

/* Before the first solve of each stage of ARKODE. With `examine`, fi is looked
 * at in the first steps, in every eighth, and in any whose gap has jumped. */
int arkamf_freshness_for_arkode(ArkamfFreshness* freshness, ArkamfCall* call,
                                bool examine, ArkamfVerdict* verdict);

/* Before each solve of any other integrator. */
int arkamf_freshness_for_other(ArkamfFreshness* freshness, ArkamfCall* call,
                               ArkamfVerdict* verdict);

size_t arkamf_freshness_vectors(const ArkamfFreshness* freshness);
void arkamf_freshness_release(ArkamfFreshness* freshness);

#endif
