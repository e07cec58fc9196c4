#include <stdlib.h>

#include "multigrid.h"
#include "parcsr.h"

typedef struct {
  const Medium* medium;
  const Setting* settings;
  HYPRE_BigInt* row_of; /* each cell that is not frozen */
  Parcsr hypre;
} Boomer;

static void* create(const Medium* medium, const Setting* settings) {
  Boomer* m = allocate(1, sizeof *m);
  m->medium = medium;
  m->settings = settings;
  m->row_of = allocate(medium->K.size, sizeof *m->row_of);
  HYPRE_Int rows = 0;
  for (size_t i = 0; i < medium->K.size; i++)
    if (medium->capacity[i] > 0) m->row_of[i] = rows++;
  m->hypre = parcsr_create(MPI_COMM_SELF, 0, rows);
  return m;
}

static void assemble(Boomer* m, double gamma) {
  const Medium* medium = m->medium;
  const size_t rows = (size_t)m->hypre.rows;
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
  parcsr_assemble(&m->hypre, counts, counts + rows, counts, numbers, columns,
                  values);
  free(counts);
  free(numbers);
  free(columns);
  free(values);
}

static void setup(void* self, double gamma) {
  Boomer* m = self;
  const Setting* s = m->settings;
  parcsr_clear(&m->hypre);
  assemble(m, gamma);
  HYPRE_Solver cycle = parcsr_begin_cycle(&m->hypre, s);
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetCoarsenType(cycle, setting_count(s, "coarsening")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetInterpType(cycle, setting_count(s, "interpolation")));
  HYPRE_CHECK(HYPRE_BoomerAMGSetPMaxElmts(cycle, setting_count(s, "entries")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetRestriction(cycle, setting_count(s, "restriction")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetRelaxOrder(cycle, setting_count(s, "coarse_first")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetNumSweeps(cycle, setting_count(s, "smoothing")));
  parcsr_setup(&m->hypre, true);
}

static void solve(void* self, double* x) {
  Boomer* m = self;
  const double* capacity = m->medium->capacity;
  double* b = parcsr_values(m->hypre.b);
  const double* result = parcsr_values(m->hypre.x);
  for (size_t i = 0; i < m->medium->K.size; i++)
    if (capacity[i] > 0) *b++ = x[i];
  parcsr_cycle(&m->hypre);
  for (size_t i = 0; i < m->medium->K.size; i++)
    if (capacity[i] > 0) x[i] = *result++;
}

static void destroy(void* self) {
  Boomer* m = self;
  parcsr_free(&m->hypre);
  free(m->row_of);
  free(m);
}

const Multigrid algebraic_multigrid = {create, setup, solve, destroy};
