/* KLU on the whole of A: what it would cost, its factors, and solves. */

#ifndef ARKAMF_SOLVER_DIRECT_H
#define ARKAMF_SOLVER_DIRECT_H

#include "solver/system.h"

/* Starts zeroed. An operator that is one sparse part needs no copy. */
typedef struct {
  ArkamfSpace space;      /* of the copy, whose revisions are not L's */
  ArkamfPart* copy;       /* L as one sparse part, or NULL */
  unsigned long revision; /* of L, when it was copied */
} ArkamfDirect;

/* Work is in the unit of ArkamfEffort. */
typedef struct {
  double factor_work, solve_work;
  double operations, bytes;
  bool fits;     /* into memory */
  bool finishes; /* within minutes */
} ArkamfDirectCost;

/* Whether the operator is one sparse part. */
bool arkamf_is_one_sparse_part(const ArkamfOperator* op);

/* A lower estimate of factor_work from the shape of the grid alone. */
double arkamf_direct_least_work(const ArkamfOperator* op);

/* From KLU's analysis of the pattern, which is kept while the pattern holds.
 * The operator must have entries. */
int arkamf_direct_cost(ArkamfDirect* direct, ArkamfOperator* op,
                       ArkamfDirectCost* cost);

/* Does nothing if the factors are up to date. */
int arkamf_direct_factor(ArkamfDirect* direct, const ArkamfSystem* system);

/* x = A^-1 b, where b may be x. */
int arkamf_direct_solve(ArkamfDirect* direct, const ArkamfSystem* system,
                        const double* b, double* x);

size_t arkamf_direct_bytes(const ArkamfDirect* direct);
void arkamf_direct_release(ArkamfDirect* direct);

#endif
