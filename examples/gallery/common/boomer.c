#include "boomer.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>

#include "with_hypre.h"

struct Boomer {
  int rows;
  HYPRE_IJMatrix matrix;
  HYPRE_IJVector vectors[2];
  HYPRE_ParCSRMatrix A;
  HYPRE_ParVector b, x;
  HYPRE_Solver cycle;
};

static HYPRE_ParVector make_vector(int rows, HYPRE_IJVector* v) {
  void* object = NULL;
  HYPRE_CHECK(HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, rows - 1, v));
  HYPRE_CHECK(HYPRE_IJVectorSetObjectType(*v, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJVectorInitialize(*v));
  HYPRE_CHECK(HYPRE_IJVectorAssemble(*v));
  HYPRE_CHECK(HYPRE_IJVectorGetObject(*v, &object));
  return object;
}

static void assemble(Boomer* m, const int* starts, const int* columns,
                     const double* values) {
  const int n = m->rows;
  HYPRE_Int* counts = allocate(2 * n, sizeof *counts); /* then zeros */
  HYPRE_BigInt* numbers = allocate(n + starts[n], sizeof *numbers);
  for (int row = 0; row < n; row++)
    numbers[row] = row, counts[row] = starts[row + 1] - starts[row];
  for (int k = 0; k < starts[n]; k++) numbers[n + k] = columns[k];
  void* object = NULL;
  HYPRE_CHECK(
      HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, n - 1, 0, n - 1, &m->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetObjectType(m->matrix, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJMatrixSetDiagOffdSizes(m->matrix, counts, counts + n));
  HYPRE_CHECK(HYPRE_IJMatrixInitialize(m->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetValues(m->matrix, n, counts, numbers,
                                      numbers + n, values));
  HYPRE_CHECK(HYPRE_IJMatrixAssemble(m->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixGetObject(m->matrix, &object));
  m->A = object;
  free(counts);
  free(numbers);
}

Boomer* boomer_create(const Setting* settings, int rows, const int* starts,
                      const int* columns, const double* values) {
  enum { DOWN = 1, UP, FORWARD_GAUSS_SEIDEL, BACKWARD_GAUSS_SEIDEL };
  Boomer* m = allocate(1, sizeof *m);
  m->rows = rows;
  m->b = make_vector(rows, &m->vectors[0]);
  m->x = make_vector(rows, &m->vectors[1]);
  assemble(m, starts, columns, values);
  HYPRE_CHECK(HYPRE_BoomerAMGCreate(&m->cycle));
  HYPRE_Solver cycle = m->cycle;
  HYPRE_CHECK(HYPRE_BoomerAMGSetMaxIter(cycle, 1));
  HYPRE_CHECK(HYPRE_BoomerAMGSetTol(cycle, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSetStrongThreshold(
      cycle, setting_number(settings, "strength")));
  HYPRE_CHECK(HYPRE_BoomerAMGSetAggNumLevels(
      cycle, setting_count(settings, "aggressive")));
  HYPRE_CHECK(HYPRE_BoomerAMGSetKeepTranspose(cycle, 1));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetCycleRelaxType(cycle, FORWARD_GAUSS_SEIDEL, DOWN));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetCycleRelaxType(cycle, BACKWARD_GAUSS_SEIDEL, UP));
  HYPRE_CHECK(HYPRE_BoomerAMGSetup(cycle, m->A, m->b, m->x));
  return m;
}

void boomer_cycle(Boomer* m, const double* b, double* x) {
  const size_t bytes = (size_t)m->rows * sizeof *x;
  memcpy(hypre_VectorData(hypre_ParVectorLocalVector(m->b)), b, bytes);
  HYPRE_CHECK(HYPRE_ParVectorSetConstantValues(m->x, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSolve(m->cycle, m->A, m->b, m->x));
  memcpy(x, hypre_VectorData(hypre_ParVectorLocalVector(m->x)), bytes);
}

void boomer_free(Boomer* m) {
  if (!m) return;
  HYPRE_BoomerAMGDestroy(m->cycle);
  HYPRE_IJMatrixDestroy(m->matrix);
  HYPRE_IJVectorDestroy(m->vectors[0]);
  HYPRE_IJVectorDestroy(m->vectors[1]);
  free(m);
}
