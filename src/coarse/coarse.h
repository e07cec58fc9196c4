/* An approximate inverse of A = I - gamma L for any coefficients: relaxation,
 * a correction on aggregates of the unknowns, and relaxation again.
 * docs/internals/coarse.md explains the method. All ranks call the functions
 * that take a vector or an operator together. */

#ifndef ARKAMF_COARSE_COARSE_H
#define ARKAMF_COARSE_COARSE_H

#include "coarse/kind.h"
#include "matrix/operator.h"

typedef struct ArkamfCoarse ArkamfCoarse;

/* Gets ready for cycles with an operator that lists rows, to which it keeps a
 * reference. *coarse starts NULL, and must be freed also after a failure. Does
 * nothing if gamma and the operator's revision are as before. Aggregates are
 * kept while they stay good, unless from_scratch is set: then all that follows
 * depends on the matrix alone. A singular pivot gives a positive status. */
int arkamf_coarse_prepare(ArkamfCoarse** coarse, ArkamfOperator* op,
                          double gamma, bool from_scratch);

/* Sets z near A^-1 r, after a prepare that succeeded. z must not be r. Rows of
 * the identity are solved exactly. */
int arkamf_coarse_cycle(ArkamfCoarse* coarse, const double* r, double* z,
                        ArkamfCoarseKind kind);

/* How often a cycle relaxes all unknowns. */
int arkamf_coarse_sweeps(const ArkamfCoarse* coarse);

/* The cost of a cycle in AMF sweeps with varying coefficients, from sizes. */
double arkamf_coarse_work(const ArkamfCoarse* coarse);

/* Weights W of the rows, such as the cells' volumes, for which W A is about
 * symmetric. Frozen rows, which have no couplings, are ignored in that. */
typedef struct {
  const float* weights;  /* NULL for ones; good until the next prepare */
  unsigned long version; /* changes with them, and is never 0 */
} ArkamfSymmetry;

/* Whether the matrix of the last prepare has such weights and one species, and
 * b is zero in its frozen rows. Accepts a NULL coarse. */
bool arkamf_coarse_symmetry(const ArkamfCoarse* coarse, const double* b,
                            ArkamfSymmetry* symmetry);

/* These two accept NULL. */
size_t arkamf_coarse_bytes(const ArkamfCoarse* coarse);
void arkamf_coarse_free(ArkamfCoarse* coarse);

/* One line, with no newline. */
void arkamf_coarse_describe(const ArkamfCoarse* coarse, FILE* file);

#endif
