/* One attempt to set an operator's parts from fi, with the steps of a probe. */

#ifndef ARKAMF_DISCOVER_ATTEMPT_H
#define ARKAMF_DISCOVER_ATTEMPT_H

#include "discover/decompose.h"
#include "discover/search.h"

/* The error of an entry, and what the check of verify.h allows of a row. Both
 * are relative to the absolute sum of the row. */
typedef struct {
  double entry, row;
} ArkamfAccuracy;

/* What is kept from one attempt to the next. Starts zeroed. */
typedef struct {
  ArkamfRates rates;
  unsigned checks; /* so far; each takes a new random direction */
  ArkamfSearch search;
  ArkamfStripes stripes; /* the entries, in one form or the other */
  ArkamfCsr jacobian;
  ArkamfDecomposition decomposition;
} ArkamfFindings;

typedef struct ArkamfAttempt {
  ArkamfOperator* op;
  const ArkamfProbe* probe;
  ArkamfAccuracy accuracy;
  ArkamfFindings* findings;
  /* The results. */
  double* weight; /* of each row: the sum of |L_ij step_j| */
  bool agrees;    /* all rows passed the check */
} ArkamfAttempt;

/* Sets the parts and checks them. The pattern grows until no row that fails
 * the check lacks a column. */
int arkamf_attempt(ArkamfAttempt* attempt);

/* Frees the entries, which the parts do not need. */
void arkamf_findings_release(ArkamfFindings* findings);

/* Makes the next attempt go as the first would. Buffers stay. */
void arkamf_findings_forget(ArkamfFindings* findings);

#endif
