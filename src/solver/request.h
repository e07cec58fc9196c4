/* What a solve is asked to do, and what it reports. */

#ifndef ARKAMF_SOLVER_REQUEST_H
#define ARKAMF_SOLVER_REQUEST_H

#include <stdbool.h>

#include <arkamf/arkamf.h>

enum {
  ARKAMF_TO_TOLERANCE = -1,
  ARKAMF_ALL_ROUTES = ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_CYCLES |
                      ARKAMF_ROUTE_COARSE | ARKAMF_ROUTE_KLU | ARKAMF_ROUTE_CG
};

/* The ways to reduce a residual, from the cheapest to the surest. */
typedef enum {
  ARKAMF_BY_CORRECTIONS,
  ARKAMF_BY_CYCLES,
  ARKAMF_BY_GUARDED_CYCLES,
  ARKAMF_BY_GUARDED_SWEEPS,
  ARKAMF_BY_CG,
  ARKAMF_BY_COARSE,
  ARKAMF_BY_KLU,
  ARKAMF_ROUTES,
  ARKAMF_NO_ROUTE = ARKAMF_ROUTES
} ArkamfRouteId;

/* How to solve. */
typedef struct {
  int corrections; /* exactly so many, or ARKAMF_TO_TOLERANCE */
  int most_sweeps; /* 0: no limit of the user's */
  int routes;      /* a sum of the ARKAMF_ROUTE_ constants that are allowed */
  /* The result must depend only on what has happened since the last
   * arkamf_solver_forget, bit for bit. */
  bool repeatable;
} ArkamfMethod;

typedef struct {
  ArkamfMethod method;
  const double* b;       /* may be x */
  double* x;             /* what it holds is ignored */
  const double* weights; /* of residual norms, which are 2-norms; may be NULL */
  double target;         /* for that norm; 0 stands for rounding level */
  /* One of a series of like systems, as an integrator's stages are. Earlier
   * solutions give the first guess, and the target is meant for the error too.
   */
  bool in_series;
  /* In a series: only the error matters to the caller, so an estimate of it may
   * meet the target in place of the residual. */
  bool error_suffices;
  /* In a series: the factored solve needs no correction if it meets the target.
   * Otherwise it always gets one. */
  bool may_skip_correction;
  /* With a number of corrections: the first guess is minus this, or zero. */
  const double* state;
} ArkamfRequest;

typedef struct {
  int sweeps, shifted_sweeps;
  int cycles, guarded_cycles, coarse_cycles;
  /* All of it, counted and not timed. The unit is a sweep with varying
   * coefficients, and the cost of a residual is in it. */
  double work;
} ArkamfEffort;

typedef struct {
  ArkamfEffort effort;
  double norm;         /* of the residual, where that was computed; else 0 */
  ArkamfRouteId route; /* that ended the solve */
  bool exact;          /* it took no iteration */
  bool fell;           /* KLU took over, and is much dearer than was hoped */
} ArkamfReport;

#endif
