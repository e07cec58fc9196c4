/* The right-hand sides. The Laplacian reads all that lies outside the block
 * from the faces, whether it is boundary data or another block's. */

#include "problems.h"

static bool on_boundary(const Problem* p, int axis, int side) {
  const size_t start = p->block.offset[axis];
  return side ? start + p->block.points[axis] == p->size : start == 0;
}

/* Faces with constant Dirichlet data stay zero. */
static int fill_faces(Problem* p, double t, const double* y) {
  double weights[2] = {0};
  if (p->kind->moving_boundary) p->kind->solution(t, weights);
  for (int axis = 0; axis < p->kind->axes; axis++) {
    const size_t length = problem_face_length(p, axis);
    for (int side = 0; side < 2; side++) {
      if (!on_boundary(p, axis, side)) continue;
      double* face = p->face[axis][side];
      double* const* profile = p->face_profile[axis][side];
      if (p->kind->boundary == ARKAMF_NEUMANN)
        problem_copy_layer(p, y, axis, side, face);
      else if (p->kind->moving_boundary)
        for (size_t i = 0; i < length; i++)
          face[i] = weights[0] * profile[0][i] + weights[1] * profile[1][i];
    }
  }
  return p->exchange ? p->exchange(p, y) : 0;
}

/* A row along axis 0, and its neighbours along axes 1 and 2. */
typedef struct {
  const double *centre, *south, *north, *below, *above;
} Rows;

/* Entries start ... start + count - 1 of a row; west and east begin there. */
static inline void diffuse_piece(const Rows* r, size_t start, size_t count,
                                 const double* west, const double* east,
                                 double coupling, bool add,
                                 double* restrict out) {
  if (r->below) {
    for (size_t n = 0, i = start; n < count; n++, i++)
      out[i] = (add ? out[i] : 0) +
               coupling * (west[n] + east[n] + r->south[i] + r->north[i] +
                           r->below[i] + r->above[i] - 6 * r->centre[i]);
  } else {
    for (size_t n = 0, i = start; n < count; n++, i++)
      out[i] =
          (add ? out[i] : 0) + coupling * (west[n] + east[n] + r->south[i] +
                                           r->north[i] - 4 * r->centre[i]);
  }
}

static inline void diffuse_row(const Problem* p, const Rows* r, size_t row,
                               bool add, double* restrict out) {
  const size_t s = (size_t)p->kind->species;
  const size_t last = (p->block.points[0] - 1) * s;
  const double* u = r->centre;
  const double* west = p->face[0][0] + row * s;
  const double* east = p->face[0][1] + row * s;
  diffuse_piece(r, 0, s, west, last ? u + s : east, p->coupling, add, out);
  if (!last) return;
  diffuse_piece(r, s, last - s, u, u + 2 * s, p->coupling, add, out);
  diffuse_piece(r, last, s, u + last - s, east, p->coupling, add, out);
}

static Rows find_rows(const Problem* p, const double* y, size_t j, size_t k) {
  const size_t* n = p->block.points;
  const size_t width = n[0] * (size_t)p->kind->species;
  const size_t plane = width * n[1];
  const double* u = y + k * plane + j * width;
  Rows r = {.centre = u};
  r.south = j > 0 ? u - width : p->face[1][0] + k * width;
  r.north = j + 1 < n[1] ? u + width : p->face[1][1] + k * width;
  if (p->kind->axes == 3) {
    r.below = k > 0 ? u - plane : p->face[2][0] + j * width;
    r.above = k + 1 < n[2] ? u + plane : p->face[2][1] + j * width;
  }
  return r;
}

/* The diffusion and the source, written to ydot or added to it. */
static int diffuse(Problem* p, double t, const double* y, bool add,
                   double* ydot) {
  const int status = fill_faces(p, t, y);
  if (status != 0) return status;
  const size_t* n = p->block.points;
  for (size_t k = 0; k < n[2]; k++) {
    for (size_t j = 0; j < n[1]; j++) {
      const Rows r = find_rows(p, y, j, k);
      double* out = ydot + (r.centre - y);
      /* Constant arguments give two loops without a branch. */
      if (add)
        diffuse_row(p, &r, k * n[1] + j, true, out);
      else
        diffuse_row(p, &r, k * n[1] + j, false, out);
    }
  }
  if (p->kind->source) p->kind->source(p, t, y, ydot);
  return 0;
}

int problem_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* problem) {
  Problem* p = problem;
  const int status =
      diffuse(p, t, N_VGetArrayPointer(y), false, N_VGetArrayPointer(ydot));
  if (status != 0 || !p->linearized) return status;
  return ARKAMFReactionAddImplicit(p->reaction, t, y, ydot);
}

int problem_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* problem) {
  const Problem* p = problem;
  if (p->linearized) return ARKAMFReactionExplicit(p->reaction, t, y, ydot);
  p->kind->reaction(p, t, N_VGetArrayPointer(y), N_VGetArrayPointer(ydot));
  return 0;
}

int problem_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* problem) {
  Problem* p = problem;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  if (p->kind->reaction) p->kind->reaction(p, t, u, rate);
  return diffuse(p, t, u, p->kind->reaction != NULL, rate);
}
