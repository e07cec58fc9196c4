/* For whom the solver's matrix was made, when several callers take turns.
 *
 * Each integrator solves into a vector x of its own, which serves as its name.
 * A setup is meant for the first caller after it, and so is a change of the
 * parts of a split matrix, which its clones share. */

#ifndef ARKAMF_INTEGRATOR_TENANCY_H
#define ARKAMF_INTEGRATOR_TENANCY_H

#include "matrix/operator.h"

/* Starts zeroed. The pointers are only compared. */
typedef struct {
  SUNMatrix matrix; /* of the last setup */
  N_Vector served;  /* the caller that the last setup was for */
  N_Vector author;  /* and the one that the parts were last changed for */
  const ArkamfOperator* op;
  unsigned long revision;
  int reports; /* of foreign parts, since they changed */
} ArkamfTenancy;

typedef struct {
  bool setup, parts; /* were another caller's */
} ArkamfForeign;

void arkamf_tenancy_set_up(ArkamfTenancy* tenancy, SUNMatrix A);

/* Before a solve with A and x. Foreign parts are reported twice at most: CVODE
 * may answer the first request with its old Jacobian, and a Jacobian function
 * need not set any part. */
ArkamfForeign arkamf_tenancy_enter(ArkamfTenancy* tenancy,
                                   const ArkamfOperator* op, SUNMatrix A,
                                   N_Vector x);

/* After it, as it may have probed fi again. */
void arkamf_tenancy_leave(ArkamfTenancy* tenancy, const ArkamfOperator* op,
                          N_Vector x);

#endif
