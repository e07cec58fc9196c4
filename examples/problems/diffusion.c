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

void problem_share(const Problem* p, size_t count, ProblemTask task,
                   const void* data) {
  if (p->threads < 2) {
    task(data, 0, count);
    return;
  }
  const size_t threads = (size_t)p->threads;
#ifdef _OPENMP
#pragma omp parallel for num_threads(p->threads) schedule(static, 1)
#endif
  for (size_t thread = 0; thread < threads; thread++)
    task(data, count * thread / threads, count * (thread + 1) / threads);
}

typedef struct {
  const Problem* p;
  double t;
  const double* y;
  double* ydot;
  ProblemTermFn term;
  bool add; /* the diffusion to ydot */
} Call;

/* A term is pointwise, so some of the points are a problem of their own. */
static void call_term(const void* data, size_t first, size_t end) {
  const Call* call = data;
  Problem piece = *call->p;
  const size_t species = (size_t)piece.kind->species;
  piece.length = (end - first) * species;
  for (int k = 0; k < 2; k++)
    if (piece.profile[k]) piece.profile[k] += first;
  call->term(&piece, call->t, call->y + first * species,
             call->ydot + first * species);
}

static void share_term(const Problem* p, ProblemTermFn term, double t,
                       const double* y, double* ydot) {
  Call call = {p, t, y, .term = term};
  call.ydot = ydot;
  problem_share(p, p->length / (size_t)p->kind->species, call_term, &call);
}

static void diffuse_rows(const void* data, size_t first, size_t end) {
  const Call* call = data;
  const Problem* p = call->p;
  const size_t rows = p->block.points[1];
  for (size_t row = first, j = first % rows, k = first / rows; row < end;
       row++) {
    const Rows r = find_rows(p, call->y, j, k);
    double* out = call->ydot + (r.centre - call->y);
    /* Constant arguments give two loops without a branch. */
    if (call->add)
      diffuse_row(p, &r, row, true, out);
    else
      diffuse_row(p, &r, row, false, out);
    if (++j < rows) continue;
    j = 0;
    k++;
  }
}

/* The diffusion and the source, written to ydot or added to it. */
static int diffuse(Problem* p, double t, const double* y, bool add,
                   double* ydot) {
  const int status = fill_faces(p, t, y);
  if (status != 0) return status;
  problem_share(p, p->block.points[1] * p->block.points[2], diffuse_rows,
                &(Call){p, t, y, ydot, .add = add});
  if (p->kind->source) share_term(p, p->kind->source, t, y, ydot);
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
  share_term(p, p->kind->reaction, t, N_VGetArrayPointer(y),
             N_VGetArrayPointer(ydot));
  return 0;
}

int problem_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* problem) {
  Problem* p = problem;
  const double* u = N_VGetArrayPointer(y);
  double* rate = N_VGetArrayPointer(ydot);
  if (p->kind->reaction) share_term(p, p->kind->reaction, t, u, rate);
  return diffuse(p, t, u, p->kind->reaction != NULL, rate);
}
