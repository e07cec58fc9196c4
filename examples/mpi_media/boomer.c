#include "boomer.h"

#include <stdlib.h>

#include "parcsr.h"

struct Boomer {
  const Slab* slab;
  const Setting* settings;
  Parcsr hypre;
};

Boomer* boomer_create(const Slab* slab, const Setting* settings) {
  Boomer* self = allocate(1, sizeof *self);
  self->slab = slab;
  self->settings = settings;
  self->hypre = parcsr_create(MPI_COMM_WORLD,
                              (HYPRE_BigInt)(slab->offset * slab->face_size),
                              (HYPRE_Int)slab->medium.K.size);
  return self;
}

static void assemble(Boomer* self, double gamma) {
  const Slab* slab = self->slab;
  const size_t rows = slab->medium.K.size;
  HYPRE_Int* own = allocate(3 * rows, sizeof *own);
  HYPRE_Int *outer = own + rows, *counts = outer + rows;
  HYPRE_BigInt* numbers = allocate(rows, sizeof *numbers);
  HYPRE_BigInt* columns = allocate(MOST_ENTRIES * rows, sizeof *columns);
  double* values = allocate(MOST_ENTRIES * rows, sizeof *values);
  for (size_t i = 0; i < rows; i++)
    values[i] = numbers[i] = self->hypre.first + (HYPRE_BigInt)i;
  slab_trade(slab, values);
  for (size_t i = 0, used = 0, next[2] = {0, 0}; i < rows; i++) {
    size_t cells[MOST_ENTRIES];
    own[i] = stencil_row(&slab->medium.K, i, cells, values + used);
    for (int k = 0; k < own[i]; k++, used++) {
      columns[used] = numbers[cells[k]];
      values[used] = (cells[k] == i) - gamma * values[used];
    }
    for (int side = 0; side < 2; side++) {
      const Face* face = &slab->faces[side];
      if (face->neighbour == MPI_PROC_NULL || next[side] == slab->face_size ||
          face->cells[next[side]] != i)
        continue;
      columns[used] = (HYPRE_BigInt)face->received[next[side]];
      values[used++] = -gamma * face->weights[next[side]++];
      outer[i]++;
    }
    counts[i] = own[i] + outer[i];
  }
  parcsr_assemble(&self->hypre, own, outer, counts, numbers, columns, values);
  free(own);
  free(numbers);
  free(columns);
  free(values);
}

void boomer_setup(Boomer* self, double gamma) {
  const Setting* s = self->settings;
  parcsr_clear(&self->hypre);
  assemble(self, gamma);
  HYPRE_Solver cycle = parcsr_begin_cycle(&self->hypre, s);
  HYPRE_CHECK(HYPRE_BoomerAMGSetPMaxElmts(cycle, setting_count(s, "entries")));
  parcsr_setup(&self->hypre, !setting_count(s, "l1"));
}

void boomer_solve(Boomer* self, const double* r, double* z) {
  parcsr_solve(&self->hypre, r, z);
}

void boomer_free(Boomer* self) {
  if (!self) return;
  parcsr_free(&self->hypre);
  free(self);
}
