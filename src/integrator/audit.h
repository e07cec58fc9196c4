/* Compares the matrix with the integrator's own product (I - gamma J) v, which
 * it forms from differences of fi. */

#ifndef ARKAMF_INTEGRATOR_AUDIT_H
#define ARKAMF_INTEGRATOR_AUDIT_H

#include "integrator/quotient.h"
#include "solver/system.h"

/* Starts zeroed, but for the first two. */
typedef struct {
  SUNATimesFn product; /* NULL if it cannot be used */
  void* integrator;
  /* Of this solve, or NULL: what stands in for the product, and the factors
   * that scale its rows. */
  const ArkamfQuotient* quotient;
  const double* factors;
  N_Vector direction; /* of the last product; allocated at the first */
  /* Whether a comparison may use that direction again; and for which revision
   * `size` is the norm of L times it. */
  bool reusable;
  unsigned long revision;
  double size;
} ArkamfAudit;

/* Both functions overwrite system->work and system->x, whose vector is x. */

typedef struct {
  /* The norm of the difference between the two products, relative to that of
   * gamma L v; 0 if fi has declined the displaced state. */
  double gap;
  /* The difference is larger than the integrator's product itself: in the norm,
   * or in most of the rows where it is large. */
  bool far;
} ArkamfComparison;

/* Takes one call of fi. With `anew`, the direction follows today's weights. */
int arkamf_compare(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                   bool anew, ArkamfComparison* comparison);

typedef struct {
  bool mismatch;
  size_t row;                /* the worst */
  double matrix, integrator; /* (gamma L v)[row] / v[row], by each */
  /* The slope that the integrator holds is not fi at its state; and it is so by
   * far more than the tolerances. */
  bool other_slope, stale_slope;
} ArkamfFinding;

/* Finds out what a gap comes from, in 7 to 16 calls of fi. Rows may differ by
 * the fraction `allowed`, beyond the noise in the differences. state_size is
 * the weighted norm of the integrator's state, or 0 if that is not known. */
int arkamf_audit(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                 double allowed, double state_size, ArkamfFinding* finding);

#endif
