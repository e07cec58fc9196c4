/* One attempt to set an operator's parts from fi, with the steps of a probe. */

#ifndef ARKAMF_DISCOVER_ATTEMPT_H
#define ARKAMF_DISCOVER_ATTEMPT_H

#include "discover/pieces.h"
#include "discover/probe.h"

/* The relative error of an entry, and what the check allows of a row. */
typedef struct {
  double entry, row;
} ArkamfAccuracy;

typedef struct ArkamfAttempt {
  ArkamfOperator* op;
  const ArkamfProbe* probe;
  ArkamfAccuracy accuracy;
  /* Kept from one attempt to the next. */
  ArkamfPieces* pieces;
  double* weight;   /* of each row: the sum of |L_ij step_j| */
  double* rate;     /* the largest |L_ii| */
  unsigned* checks; /* how many directions have been used */
  bool agrees;      /* the result: all rows passed the check */
} ArkamfAttempt;

#endif
