/* What a caller needs a cycle to be. */

#ifndef ARKAMF_COARSE_KIND_H
#define ARKAMF_COARSE_KIND_H

typedef enum {
  /* The strongest, but not linear in r: for a flexible method such as GCR. */
  ARKAMF_COARSE_FLEXIBLE,
  /* A fixed linear operator. */
  ARKAMF_COARSE_LINEAR,
  /* Also symmetric and positive definite, if A is. */
  ARKAMF_COARSE_SYMMETRIC
} ArkamfCoarseKind;

#endif
