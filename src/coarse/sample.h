/* A few rows of the matrix, by which to judge how it has changed. */

#ifndef ARKAMF_COARSE_SAMPLE_H
#define ARKAMF_COARSE_SAMPLE_H

#include "coarse/matrix.h"

/* Starts zeroed. */
typedef struct {
  ArkamfBuffer entries; /* ArkamfEntry, in ascending rows */
  size_t count;
  double shift;
  double largest;   /* of the absolute entries */
  double stiffness; /* the mean log2 of a row's couplings over its sum, in A */
  double stiffest;  /* the largest such logarithm, which may be negative */
} ArkamfSample;

/* Uses only the operator and gamma of the matrix. */
int arkamf_sample_take(ArkamfCoarseMatrix* matrix, ArkamfSample* sample);

/* Whether nearly all entries have changed by about one common factor. */
bool arkamf_samples_are_alike(const ArkamfSample* old, const ArkamfSample* now);

#endif
