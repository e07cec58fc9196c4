#include "stencil.h"

#include <stdlib.h>

void* allocate(size_t count, size_t size) {
  void* memory = calloc(count ? count : 1, size);
  if (!memory) give_up("out of memory", "choose a smaller size");
  return memory;
}

Stencil stencil_create(const size_t* points, bool symmetric) {
  Stencil S = {
      .axes = points[2] > 1 ? 3 : 2, .size = 1, .symmetric = symmetric};
  for (int a = 0; a < 3; a++) {
    S.points[a] = points[a];
    S.stride[a] = S.size;
    S.size *= points[a];
  }
  S.centre = allocate(S.size, sizeof(double));
  for (int a = 0; a < S.axes; a++) {
    const size_t shift = symmetric ? S.stride[a] : S.size;
    S.lower[a] = allocate(S.size + shift, sizeof(double));
    S.upper[a] = S.lower[a] + shift;
  }
  return S;
}

void stencil_free(Stencil* S) {
  free(S->centre);
  for (int a = 0; a < S->axes; a++) free(S->lower[a]);
}

Stencil stencil_scaled(const Stencil* S, const double* left,
                       const double* right, bool symmetric) {
  Stencil T = stencil_create(S->points, symmetric);
  for (size_t i = 0; i < S->size; i++)
    T.centre[i] = left[i] * S->centre[i] * right[i];
  for (int a = 0; a < T.axes; a++)
    for (size_t i = 0, j = S->stride[a]; j < S->size; i++, j++) {
      T.upper[a][i] = left[i] * S->upper[a][i] * right[j];
      T.lower[a][j] = left[j] * S->lower[a][j] * right[i];
    }
  return T;
}

/* y += the entries of one line of cells for the lines beside it on an axis. */
static void add_axis(const Stencil* S, int axis, size_t first, const double* x,
                     double* restrict y) {
  const size_t index = stencil_index(S, first, axis);
  const size_t stride = S->stride[axis];
  /* At a wall the entries are 0, and any line will do. */
  const double* below = x + first - (index > 0 ? stride : 0);
  const double* above = x + first + (index + 1 < S->points[axis] ? stride : 0);
  const double* lower = S->lower[axis] + first;
  const double* upper = S->upper[axis] + first;
  for (size_t i = 0; i < S->points[0]; i++)
    y[i] += lower[i] * below[i] + upper[i] * above[i];
}

static void apply_line(const Stencil* S, size_t first, const double* x,
                       double* restrict y) {
  const size_t last = S->points[0] - 1;
  const double* u = x + first;
  const double* centre = S->centre + first;
  const double* lower = S->lower[0] + first;
  const double* upper = S->upper[0] + first;
  y[0] = centre[0] * u[0] + upper[0] * u[1];
  for (size_t i = 1; i < last; i++)
    y[i] = lower[i] * u[i - 1] + centre[i] * u[i] + upper[i] * u[i + 1];
  y[last] = lower[last] * u[last - 1] + centre[last] * u[last];
  for (int a = 1; a < S->axes; a++) add_axis(S, a, first, x, y);
}

void stencil_apply(const Stencil* S, const double* x, double* y) {
  for (size_t first = 0; first < S->size; first += S->points[0])
    apply_line(S, first, x, y + first);
}

int stencil_row(const Stencil* S, size_t row, size_t* columns, double* values) {
  int count = 0;
  for (int a = S->axes - 1; a >= 0; a--)
    if (S->lower[a][row] != 0) {
      columns[count] = row - S->stride[a];
      values[count++] = S->lower[a][row];
    }
  columns[count] = row;
  values[count++] = S->centre[row];
  for (int a = 0; a < S->axes; a++)
    if (S->upper[a][row] != 0) {
      columns[count] = row + S->stride[a];
      values[count++] = S->upper[a][row];
    }
  return count;
}
