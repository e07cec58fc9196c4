#include "boomer.h"

#include "parcsr.h"

struct Boomer {
  Parcsr hypre;
};

static void assemble(Boomer* m, const int* starts, const int* columns,
                     const double* values) {
  const int n = m->hypre.rows;
  HYPRE_Int* counts = allocate(2 * n, sizeof *counts); /* then zeros */
  HYPRE_BigInt* numbers = allocate(n + starts[n], sizeof *numbers);
  for (int row = 0; row < n; row++)
    numbers[row] = row, counts[row] = starts[row + 1] - starts[row];
  for (int k = 0; k < starts[n]; k++) numbers[n + k] = columns[k];
  parcsr_assemble(&m->hypre, counts, counts + n, counts, numbers, numbers + n,
                  values);
  free(counts);
  free(numbers);
}

Boomer* boomer_create(const Setting* settings, int rows, const int* starts,
                      const int* columns, const double* values) {
  Boomer* m = allocate(1, sizeof *m);
  m->hypre = parcsr_create(MPI_COMM_SELF, 0, rows);
  assemble(m, starts, columns, values);
  parcsr_begin_cycle(&m->hypre, settings);
  parcsr_setup(&m->hypre, true);
  return m;
}

void boomer_cycle(Boomer* m, const double* b, double* x) {
  parcsr_solve(&m->hypre, b, x);
}

void boomer_free(Boomer* m) {
  if (!m) return;
  parcsr_free(&m->hypre);
  free(m);
}
