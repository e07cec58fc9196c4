#include <stdlib.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>

#include "multigrid.h"
#include "with_hypre.h"

typedef struct {
  const Medium* medium;
  const Setting* settings;
  HYPRE_BigInt rows;
  HYPRE_BigInt* row_of; /* each cell that is not frozen */
  HYPRE_IJMatrix matrix;
  HYPRE_IJVector vectors[2];
  HYPRE_ParCSRMatrix A;
  HYPRE_ParVector b, x;
  HYPRE_Solver cycle;
} Boomer;

static HYPRE_ParVector make_vector(HYPRE_BigInt rows, HYPRE_IJVector* v) {
  void* object = NULL;
  HYPRE_CHECK(HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, rows - 1, v));
  HYPRE_CHECK(HYPRE_IJVectorSetObjectType(*v, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJVectorInitialize(*v));
  HYPRE_CHECK(HYPRE_IJVectorAssemble(*v));
  HYPRE_CHECK(HYPRE_IJVectorGetObject(*v, &object));
  return object;
}

static void* create(const Medium* medium, const Setting* settings) {
  Boomer* m = allocate(1, sizeof *m);
  m->medium = medium;
  m->settings = settings;
  m->row_of = allocate(medium->K.size, sizeof *m->row_of);
  for (size_t i = 0; i < medium->K.size; i++)
    if (medium->capacity[i] > 0) m->row_of[i] = m->rows++;
  m->b = make_vector(m->rows, &m->vectors[0]);
  m->x = make_vector(m->rows, &m->vectors[1]);
  return m;
}

static void assemble(Boomer* m, double gamma) {
  const Medium* medium = m->medium;
  const size_t rows = (size_t)m->rows;
  HYPRE_Int* counts = allocate(2 * rows, sizeof *counts); /* then zeros */
  HYPRE_BigInt* numbers = allocate(rows, sizeof *numbers);
  HYPRE_BigInt* columns = allocate(MOST_ENTRIES * rows, sizeof *columns);
  double* values = allocate(MOST_ENTRIES * rows, sizeof *values);
  for (size_t i = 0, used = 0; i < medium->K.size; i++) {
    if (medium->capacity[i] == 0) continue;
    size_t cells[MOST_ENTRIES];
    const HYPRE_BigInt row = numbers[m->row_of[i]] = m->row_of[i];
    counts[row] = stencil_row(&medium->K, i, cells, values + used);
    for (int k = 0; k < counts[row]; k++, used++) {
      columns[used] = m->row_of[cells[k]];
      values[used] =
          (cells[k] == i ? medium->capacity[i] : 0) - gamma * values[used];
    }
  }
  void* object = NULL;
  HYPRE_CHECK(HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, m->rows - 1, 0,
                                   m->rows - 1, &m->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetObjectType(m->matrix, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJMatrixSetDiagOffdSizes(m->matrix, counts, counts + rows));
  HYPRE_CHECK(HYPRE_IJMatrixInitialize(m->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetValues(m->matrix, (HYPRE_Int)m->rows, counts,
                                      numbers, columns, values));
  HYPRE_CHECK(HYPRE_IJMatrixAssemble(m->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixGetObject(m->matrix, &object));
  m->A = object;
  free(counts);
  free(numbers);
  free(columns);
  free(values);
}

static void release(Boomer* m) {
  if (m->cycle) HYPRE_BoomerAMGDestroy(m->cycle);
  if (m->matrix) HYPRE_IJMatrixDestroy(m->matrix);
}

static void setup(void* self, double gamma) {
  enum {
    DOWN = 1,
    UP = 2,
    FORWARD_GAUSS_SEIDEL = 3,
    BACKWARD_GAUSS_SEIDEL = 4
  };
  Boomer* m = self;
  const Setting* s = m->settings;
  release(m);
  assemble(m, gamma);
  HYPRE_CHECK(HYPRE_BoomerAMGCreate(&m->cycle));
  HYPRE_Solver cycle = m->cycle;
  HYPRE_CHECK(HYPRE_BoomerAMGSetMaxIter(cycle, 1));
  HYPRE_CHECK(HYPRE_BoomerAMGSetTol(cycle, 0));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetStrongThreshold(cycle, setting_number(s, "strength")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetCoarsenType(cycle, setting_count(s, "coarsening")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetInterpType(cycle, setting_count(s, "interpolation")));
  HYPRE_CHECK(HYPRE_BoomerAMGSetPMaxElmts(cycle, setting_count(s, "entries")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetAggNumLevels(cycle, setting_count(s, "aggressive")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetRestriction(cycle, setting_count(s, "restriction")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetRelaxOrder(cycle, setting_count(s, "coarse_first")));
  HYPRE_CHECK(HYPRE_BoomerAMGSetKeepTranspose(cycle, 1));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetNumSweeps(cycle, setting_count(s, "smoothing")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetCycleRelaxType(cycle, FORWARD_GAUSS_SEIDEL, DOWN));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetCycleRelaxType(cycle, BACKWARD_GAUSS_SEIDEL, UP));
  HYPRE_CHECK(HYPRE_BoomerAMGSetup(cycle, m->A, m->b, m->x));
}

/* The values go straight into hypre's arrays: its setters cost a pass more. */
static void solve(void* self, double* x) {
  Boomer* m = self;
  const double* capacity = m->medium->capacity;
  double* b = hypre_VectorData(hypre_ParVectorLocalVector(m->b));
  const double* result = hypre_VectorData(hypre_ParVectorLocalVector(m->x));
  for (size_t i = 0; i < m->medium->K.size; i++)
    if (capacity[i] > 0) *b++ = x[i];
  HYPRE_CHECK(HYPRE_ParVectorSetConstantValues(m->x, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSolve(m->cycle, m->A, m->b, m->x));
  for (size_t i = 0; i < m->medium->K.size; i++)
    if (capacity[i] > 0) x[i] = *result++;
}

static void destroy(void* self) {
  Boomer* m = self;
  release(m);
  HYPRE_IJVectorDestroy(m->vectors[0]);
  HYPRE_IJVectorDestroy(m->vectors[1]);
  free(m->row_of);
  free(m);
}

const Multigrid algebraic_multigrid = {create, setup, solve, destroy};
