#include "inside.h"

#include <stdlib.h>

Inside inside_create(const Stencil* S, const double* capacity) {
  Inside in = {.unknown = allocate(S->size, sizeof(int))};
  for (size_t cell = 0; cell < S->size; cell++)
    in.unknown[cell] = capacity[cell] > 0 ? (int)in.size++ : -1;
  in.starts = allocate(in.size + 1, sizeof(int));
  in.columns = allocate(in.size * MOST_ENTRIES, sizeof(int));
  in.values = allocate(in.size * MOST_ENTRIES, sizeof(double));
  int used = 0;
  for (size_t cell = 0; cell < S->size; cell++) {
    if (in.unknown[cell] < 0) continue;
    size_t cells[MOST_ENTRIES];
    const int count = stencil_row(S, cell, cells, in.values + used);
    for (int k = 0; k < count; k++) in.columns[used++] = in.unknown[cells[k]];
    in.starts[in.unknown[cell] + 1] = used;
  }
  return in;
}

void inside_free(Inside* inside) {
  free(inside->unknown);
  free(inside->starts);
  free(inside->columns);
  free(inside->values);
}

void inside_apply(const Inside* inside, const double* x, double* y) {
  for (size_t row = 0; row < inside->size; row++) {
    double sum = 0;
    for (int k = inside->starts[row]; k < inside->starts[row + 1]; k++)
      sum += inside->values[k] * x[inside->columns[k]];
    y[row] = sum;
  }
}
