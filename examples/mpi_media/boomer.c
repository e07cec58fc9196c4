#include "boomer.h"

#include <stdlib.h>
#include <string.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>

#include "with_hypre.h"

struct Boomer {
  const Slab* slab;
  const Setting* settings;
  HYPRE_BigInt first, last; /* of this rank's rows */
  HYPRE_IJMatrix matrix;
  HYPRE_IJVector vectors[2];
  HYPRE_ParCSRMatrix A;
  HYPRE_ParVector b, x;
  HYPRE_Solver cycle;
};

static HYPRE_ParVector make_vector(const Boomer* self, HYPRE_IJVector* v) {
  void* object = NULL;
  HYPRE_CHECK(HYPRE_IJVectorCreate(MPI_COMM_WORLD, self->first, self->last, v));
  HYPRE_CHECK(HYPRE_IJVectorSetObjectType(*v, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJVectorInitialize(*v));
  HYPRE_CHECK(HYPRE_IJVectorAssemble(*v));
  HYPRE_CHECK(HYPRE_IJVectorGetObject(*v, &object));
  return object;
}

Boomer* boomer_create(const Slab* slab, const Setting* settings) {
  Boomer* self = allocate(1, sizeof *self);
  self->slab = slab;
  self->settings = settings;
  self->first = (HYPRE_BigInt)(slab->offset * slab->face_size);
  self->last = self->first + (HYPRE_BigInt)slab->medium.K.size - 1;
  self->b = make_vector(self, &self->vectors[0]);
  self->x = make_vector(self, &self->vectors[1]);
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
    values[i] = numbers[i] = self->first + (HYPRE_BigInt)i;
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
  void* object = NULL;
  HYPRE_CHECK(HYPRE_IJMatrixCreate(MPI_COMM_WORLD, self->first, self->last,
                                   self->first, self->last, &self->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetObjectType(self->matrix, HYPRE_PARCSR));
  HYPRE_CHECK(HYPRE_IJMatrixSetDiagOffdSizes(self->matrix, own, outer));
  HYPRE_CHECK(HYPRE_IJMatrixInitialize(self->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixSetValues(self->matrix, (HYPRE_Int)rows, counts,
                                      numbers, columns, values));
  HYPRE_CHECK(HYPRE_IJMatrixAssemble(self->matrix));
  HYPRE_CHECK(HYPRE_IJMatrixGetObject(self->matrix, &object));
  self->A = object;
  free(own);
  free(numbers);
  free(columns);
  free(values);
}

static void release(Boomer* self) {
  if (self->cycle) HYPRE_BoomerAMGDestroy(self->cycle);
  if (self->matrix) HYPRE_IJMatrixDestroy(self->matrix);
}

/* hypre's default smoother is l1 Gauss-Seidel, forward and backward. */
void boomer_setup(Boomer* self, double gamma) {
  const Setting* s = self->settings;
  release(self);
  assemble(self, gamma);
  HYPRE_CHECK(HYPRE_BoomerAMGCreate(&self->cycle));
  HYPRE_Solver cycle = self->cycle;
  HYPRE_CHECK(HYPRE_BoomerAMGSetMaxIter(cycle, 1));
  HYPRE_CHECK(HYPRE_BoomerAMGSetTol(cycle, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSetKeepTranspose(cycle, 1));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetStrongThreshold(cycle, setting_number(s, "strength")));
  HYPRE_CHECK(HYPRE_BoomerAMGSetPMaxElmts(cycle, setting_count(s, "entries")));
  HYPRE_CHECK(
      HYPRE_BoomerAMGSetAggNumLevels(cycle, setting_count(s, "aggressive")));
  if (!setting_count(s, "l1")) {
    enum { DOWN = 1, UP = 2, PLAIN_FORWARD = 3, PLAIN_BACKWARD = 4 };
    HYPRE_CHECK(HYPRE_BoomerAMGSetCycleRelaxType(cycle, PLAIN_FORWARD, DOWN));
    HYPRE_CHECK(HYPRE_BoomerAMGSetCycleRelaxType(cycle, PLAIN_BACKWARD, UP));
  }
  HYPRE_CHECK(HYPRE_BoomerAMGSetup(cycle, self->A, self->b, self->x));
}

void boomer_solve(Boomer* self, const double* r, double* z) {
  const size_t bytes = self->slab->medium.K.size * sizeof *r;
  memcpy(hypre_VectorData(hypre_ParVectorLocalVector(self->b)), r, bytes);
  HYPRE_CHECK(HYPRE_ParVectorSetConstantValues(self->x, 0));
  HYPRE_CHECK(HYPRE_BoomerAMGSolve(self->cycle, self->A, self->b, self->x));
  memcpy(z, hypre_VectorData(hypre_ParVectorLocalVector(self->x)), bytes);
}

void boomer_free(Boomer* self) {
  if (!self) return;
  release(self);
  HYPRE_IJVectorDestroy(self->vectors[0]);
  HYPRE_IJVectorDestroy(self->vectors[1]);
  free(self);
}
