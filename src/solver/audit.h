/* Compares the matrix with the integrator's own product (I - gamma J) v, which
 * it forms from differences of fi. */

#ifndef ARKAMF_SOLVER_AUDIT_H
#define ARKAMF_SOLVER_AUDIT_H

#include "solver/system.h"

typedef struct {
  SUNATimesFn product; /* NULL without an integrator */
  void* integrator;
  N_Vector direction; /* allocated at the first audit */
} ArkamfAudit;

typedef struct {
  bool mismatch;
  size_t row;                /* the worst */
  double matrix, integrator; /* (gamma L v)[row] / v[row], by each */
  /* The slope that the integrator holds is not fi at its state. */
  bool stale_slope;
} ArkamfFinding;

/* x is the vector of system->x; both it and work are overwritten. Rows may
 * differ by the fraction `allowed`, beyond the noise in the differences. */
int arkamf_audit(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                 double allowed, ArkamfFinding* finding);

/* Sets *far if the matrix is off by more than the integrator's product itself.
 * It overwrites what arkamf_audit does. */
int arkamf_audit_roughly(ArkamfAudit* audit, ArkamfSystem* system, N_Vector x,
                         bool* far);

#endif
