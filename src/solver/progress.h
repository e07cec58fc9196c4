/* A solve under way: what all routes work on. */

#ifndef ARKAMF_SOLVER_PROGRESS_H
#define ARKAMF_SOLVER_PROGRESS_H

#include "coarse/coarse.h"
#include "solver/direct.h"
#include "solver/guard.h"

/* What is known of conjugate gradients on coarse cycles. Starts zeroed. */
typedef struct {
  bool holds;         /* the last cycle ran under them */
  bool has_failed;    /* they broke down, and are not tried again */
  double contraction; /* largest recent ratio of two moves; 0: unknown */
} ArkamfConjugacy;

/* What plain conjugate gradients keep. Starts zeroed. */
typedef struct {
  ArkamfBuffer masses;    /* as floats, the largest being 1 */
  unsigned long revision; /* of the operator that they belong to */
  double growth;          /* the longest stretch in this solve, or 1 */
} ArkamfGradients;

/* What the routes keep from solve to solve. Starts zeroed. */
typedef struct {
  ArkamfGuard guard;
  ArkamfCoarse* coarse;
  ArkamfConjugacy conjugacy;
  ArkamfGradients gradients;
  ArkamfDirect direct;
  bool expects_correction; /* the last factored solve was helped by one */
  double* rounding;        /* for the estimate of the rounding level */
} ArkamfWorkspace;

/* What is known of the x of a solve, and of system->work. */
typedef enum {
  ARKAMF_AT_ZERO,     /* x stands for zero, whatever its array holds */
  ARKAMF_AT_GUESS,    /* x is set, and its residual is not known */
  ARKAMF_AT_NORM,     /* the norm of its residual is known */
  ARKAMF_AT_RESIDUAL, /* and the residual itself is in work */
} ArkamfStanding;

typedef struct {
  ArkamfSystem* system;
  ArkamfWorkspace* workspace;
  double target;
  int most_sweeps;
  bool repeatable;
  bool may_skip_correction; /* as in the request */
  bool bounds_error;        /* the target is meant for the error too */
  bool error_suffices;      /* it is meant only for the error */
  ArkamfStanding standing;
  /* Of the residual: now, and before the last step. INFINITY while unknown. */
  double norm, before;
  /* Coarse corrections estimate the error, and set these: the length of the
   * last change of x, and the factor by which the last step cut the error.
   * Other routes leave both 0. */
  double moved, ratio;
  bool error_is_small;
} ArkamfProgress;

/* A solve from x = 0. */
ArkamfProgress arkamf_progress(ArkamfSystem* system, ArkamfWorkspace* workspace,
                               const ArkamfMethod* method, double target);

static inline bool arkamf_is_solved(const ArkamfProgress* progress) {
  return progress->norm <= progress->target || progress->error_is_small;
}

static inline bool arkamf_may_sweep(const ArkamfProgress* progress) {
  return progress->system->effort.sweeps < progress->most_sweeps;
}

/* Computes the residual from x. */
int arkamf_measure(ArkamfProgress* progress);

/* The same, unless it is in work already. Either way it becomes `before`. */
int arkamf_begin_step(ArkamfProgress* progress);

/* Goes back to x = 0. */
void arkamf_start_again(ArkamfProgress* progress);

size_t arkamf_workspace_bytes(const ArkamfWorkspace* workspace, size_t size);
void arkamf_workspace_release(ArkamfWorkspace* workspace);

#endif
