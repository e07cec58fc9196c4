/* A matrix and two vectors in hypre's ParCSR form, with one cycle of BoomerAMG
 * on them. Each peer brings its own entries, and its own settings of the cycle.
 */

#ifndef ARKAMF_BENCHMARKS_PARCSR_H
#define ARKAMF_BENCHMARKS_PARCSR_H

#include <string.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>

#include "with_hypre.h"

typedef struct {
  MPI_Comm comm;
  HYPRE_BigInt first; /* of this rank's rows */
  HYPRE_Int rows;
  HYPRE_IJMatrix matrix;
  HYPRE_IJVector vectors[2];
  HYPRE_ParCSRMatrix A;
  HYPRE_ParVector b, x;
  HYPRE_Solver cycle;
} Parcsr;

static inline HYPRE_ParVector parcsr_vector(const Parcsr* p,
                                            HYPRE_IJVector* v) {
  void* object = NULL;
  HYPRE_CHECK(
      HYPRE_IJVectorCreate(p->comm, p->first, p->first + p->rows - 1, v));
  HYPRE_CHECK(HYPRE_IJVectorSetObjectType(*v, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJVectorInitialize(*v));
  HYPRE_CHECK(HYPRE_IJVectorAssemble(*v));
  HYPRE_CHECK(HYPRE_IJVectorGetObject(*v, &object));
  return object;
}

static inline Parcsr parcsr_create(MPI_Comm comm, HYPRE_BigInt first,
                                   HYPRE_Int rows) {
  Parcsr p = {comm, first, .rows = rows};
  p.b = parcsr_vector(&p, &p.vectors[0]);
  p.x = parcsr_vector(&p, &p.vectors[1]);
  return p;
}

/* Drops the matrix and its cycle, before the next or at the end. */
static inline void parcsr_clear(Parcsr* p) {
  if (p->cycle) HYPRE_BoomerAMGDestroy(p->cycle);
  if (p->matrix) HYPRE_IJMatrixDestroy(p->matrix);
  p->cycle = NULL;
  p->matrix = NULL;
}

/* Row i has the number numbers[i] and counts[i] entries, of which own[i] are in
 * this rank's columns and outer[i] in the others. */
static inline void parcsr_assemble(Parcsr* p, const HYPRE_Int* own,
                                   const HYPRE_Int* outer, HYPRE_Int* counts,
                                   const HYPRE_BigInt* numbers,
                                   const HYPRE_BigInt* columns,
                                   const double* values) {
  const HYPRE_BigInt last = p->first + p->rows - 1;
  void* object = NULL;
  HYPRE_CHECK(HYPRE_IJMatrixCreate(p->comm, p->first, last, p->first, last,
                                   &p->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetObjectType(p->matrix, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJMatrixSetDiagOffdSizes(p->matrix, own, outer));
  HYPRE_CHECK(HYPRE_IJMatrixInitialize(p->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetValues(p->matrix, p->rows, counts, numbers,
                                      columns, values));
  HYPRE_CHECK(HYPRE_IJMatrixAssemble(p->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixGetObject(p->matrix, &object));
  p->A = object;
}

/* Makes the cycle, with the settings strength and aggressive. Further ones may
 * follow, and then parcsr_setup. */
static inline HYPRE_Solver parcsr_begin_cycle(Parcsr* p, const Setting* s) {
  HYPRE_CHECK(HYPRE_BoomerAMGCreate(&p->cycle));
  HYPRE_CHECK(HYPRE_BoomerAMGSetMaxIter(p->cycle, 1));
  HYPRE_CHECK(HYPRE_BoomerAMGSetTol(p->cycle, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSetKeepTranspose(p->cycle, 1));
  HYPRE_CHECK(HYPRE_BoomerAMGSetStrongThreshold(p->cycle,
                                                setting_number(s, "strength")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetAggNumLevels(p->cycle, setting_count(s, "aggressive")));
  return p->cycle;
}

/* hypre's default smoother is l1 Gauss-Seidel, forward and backward. */
static inline void parcsr_setup(Parcsr* p, bool plain_gauss_seidel) {
  enum { DOWN = 1, UP = 2, FORWARD = 3, BACKWARD = 4 };
  if (plain_gauss_seidel) {
    HYPRE_CHECK(HYPRE_BoomerAMGSetCycleRelaxType(p->cycle, FORWARD, DOWN));
    HYPRE_CHECK(HYPRE_BoomerAMGSetCycleRelaxType(p->cycle, BACKWARD, UP));
  }
  HYPRE_CHECK(HYPRE_BoomerAMGSetup(p->cycle, p->A, p->b, p->x));
}

/* Values go straight into hypre's arrays: its setters cost a pass more. */
static inline double* parcsr_values(HYPRE_ParVector v) {
  return hypre_VectorData(hypre_ParVectorLocalVector(v));
}

/* x = one cycle on b, from zero. */
static inline void parcsr_cycle(Parcsr* p) {
  HYPRE_CHECK(HYPRE_ParVectorSetConstantValues(p->x, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSolve(p->cycle, p->A, p->b, p->x));
}

/* The same on arrays with a value for each row. */
static inline void parcsr_solve(Parcsr* p, const double* b, double* x) {
  const size_t bytes = (size_t)p->rows * sizeof *x;
  memcpy(parcsr_values(p->b), b, bytes);
  parcsr_cycle(p);
  memcpy(x, parcsr_values(p->x), bytes);
}

static inline void parcsr_free(Parcsr* p) {
  parcsr_clear(p);
  HYPRE_IJVectorDestroy(p->vectors[0]);
  HYPRE_IJVectorDestroy(p->vectors[1]);
}

#endif
