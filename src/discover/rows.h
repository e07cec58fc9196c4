/* Row scales that give a matrix the form I - L.
 *
 * A = M - gamma J has no identity to factor around, nor has the matrix of a DAE
 * or of a steady problem. But with a diagonal D near M, D^-1 A = I - L has, and
 * D^-1 (b - A x) is in the units of x. D is the lumped mass where M is known,
 * and is otherwise read off A. */

#ifndef ARKAMF_DISCOVER_ROWS_H
#define ARKAMF_DISCOVER_ROWS_H

#include "matrix/operator.h"
#include "parts/csr.h"

/* When a matrix is taken to be I - gamma J as it stands. */
typedef enum {
  ARKAMF_IDENTITY_ALWAYS,
  ARKAMF_IDENTITY_UNLESS_SMALL, /* unless most rows sum to far less than 1 */
  ARKAMF_IDENTITY_UNLESS_FAR,   /* unless most sum to far less or far more */
  ARKAMF_IDENTITY_IF_EVIDENT,   /* if most sum to 1, as in a first step */
  ARKAMF_IDENTITY_NEVER
} ArkamfIdentity;

bool arkamf_has_identity(const ArkamfCsr* A, ArkamfIdentity rule);

/* Starts zeroed. */
typedef struct {
  double* factors; /* D^-1 */
  /* 1 - the sum of a row of D^-1 A if it has no mass, and else 0. */
  double* deficits;
  size_t massless; /* the number of such rows */
  bool from_mass;  /* D is from M, not from A */
  bool is_mass;    /* M is diagonal, and D = M */
} ArkamfRowScales;

/* Sets D from M. *changed says whether it differs from the last. Leaves
 * from_mass false if M has an empty row. */
int arkamf_rows_lump(ArkamfSpace* space, const ArkamfCsr* M,
                     ArkamfRowScales* scales, bool* changed);

/* Sets D from A, for the species and the extent of op's present grid. */
int arkamf_rows_estimate(ArkamfOperator* op, const ArkamfCsr* A,
                         ArkamfRowScales* scales);

/* A = D^-1 A */
void arkamf_rows_scale(const ArkamfRowScales* scales, ArkamfCsr* A);

/* Prints one line on D. */
void arkamf_rows_describe(const ArkamfRowScales* scales, size_t rows,
                          FILE* file);

void arkamf_rows_release(ArkamfRowScales* scales);

#endif
