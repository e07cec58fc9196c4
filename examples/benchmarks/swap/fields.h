/* Models on a rectangle of cells, written as a user's program would write them.
 * A Field is the user_data of its functions. */

#ifndef ARKAMF_BENCHMARKS_FIELDS_H
#define ARKAMF_BENCHMARKS_FIELDS_H

#include "harness.h"

typedef struct Field Field;

typedef struct {
  const char* name;
  size_t species; /* interleaved */
  double side, until;
  ARKRhsFn rhs;
  ARKLsJacFn jacobian; /* a CSR matrix, if rhs is affine; else NULL */
  /* Writes the species at a place in the unit square. */
  void (*initial)(double x, double y, double* values);
} FieldKind;

struct Field {
  const FieldKind* kind;
  size_t nx, ny, length;
  double dx, dy;
  /* Of the plate: the conductances to the west and the south of each cell, and
   * of one more column and row; and the shape of its heater. */
  double *west, *south, *heater;
};

/* name is plate, porous, spots or cardiac. */
Field field_create(const char* name, size_t nx, size_t ny);
void field_initial(const Field* field, N_Vector y);
void field_free(Field* field);

#endif
