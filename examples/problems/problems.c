/* A problem on a block of its grid: tables, faces and states. */

#include "problems.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const ProblemKind* problem_find(const char* name) {
  const ProblemKind* const* kind = problem_kinds;
  while (*kind && strcmp((*kind)->name, name) != 0) kind++;
  return *kind;
}

static size_t count_points(const ProblemBlock* block) {
  return block->points[0] * block->points[1] * block->points[2];
}

static double spacing(const Problem* p) {
  return 1 / (double)(p->size + 1);
}

static void locate(const Problem* p, const ProblemBlock* block, size_t point,
                   double* x) {
  for (int axis = 0; axis < PROBLEM_MAX_AXES; axis++) {
    const size_t index = block->offset[axis] + point % block->points[axis];
    x[axis] = (double)(index + 1) * spacing(p);
    point /= block->points[axis];
  }
}

/* The profiles on a block, which is moved along an axis by some points. */
static bool tabulate(const Problem* p, const ProblemBlock* block, int axis,
                     double shift, double** tables) {
  if (!p->kind->profiles) return true;
  const size_t count = count_points(block);
  tables[0] = calloc(count, sizeof(double));
  tables[1] = calloc(count, sizeof(double));
  if (!tables[0] || !tables[1]) return false;
  for (size_t point = 0; point < count; point++) {
    double x[PROBLEM_MAX_AXES] = {0};
    double values[2] = {0};
    locate(p, block, point, x);
    x[axis] += shift * spacing(p);
    p->kind->profiles(x, spacing(p), values);
    tables[0][point] = values[0];
    tables[1][point] = values[1];
  }
  return true;
}

static bool create_face(Problem* p, int axis, int side) {
  p->face[axis][side] = calloc(problem_face_length(p, axis), sizeof(double));
  if (!p->face[axis][side]) return false;
  if (!p->kind->moving_boundary) return true;
  ProblemBlock layer = p->block;
  layer.points[axis] = 1;
  const double shift = side ? (double)p->block.points[axis] : -1;
  return tabulate(p, &layer, axis, shift, p->face_profile[axis][side]);
}

/* The bound leaves room for the nonzeros of the sparse Jacobian. */
static bool fits(const ProblemKind* kind, size_t size) {
  const double unknowns = kind->species * pow((double)size, kind->axes);
  return size > 0 && 8 * unknowns < ldexp(1, 8 * (int)sizeof(sunindextype) - 1);
}

Problem* problem_create(const ProblemKind* kind, size_t size,
                        const ProblemBlock* block) {
  Problem* p = fits(kind, size) ? calloc(1, sizeof *p) : NULL;
  if (!p) return NULL;
  p->kind = kind;
  p->size = size;
  for (int axis = 0; axis < PROBLEM_MAX_AXES; axis++)
    p->block.points[axis] = axis < kind->axes ? size : 1;
  if (block) p->block = *block;
  p->length = count_points(&p->block) * (size_t)kind->species;
  p->coupling = kind->diffusivity / (spacing(p) * spacing(p));

  bool ok = tabulate(p, &p->block, 0, 0, p->profile);
  for (int axis = 0; ok && axis < kind->axes; axis++)
    ok = create_face(p, axis, 0) && create_face(p, axis, 1);
  if (ok) return p;
  problem_free(p);
  return NULL;
}

void problem_free(Problem* p) {
  if (!p) return;
  for (int side = 0; side < 2; side++) {
    for (int axis = 0; axis < PROBLEM_MAX_AXES; axis++) {
      free(p->face[axis][side]);
      free(p->face_profile[axis][side][0]);
      free(p->face_profile[axis][side][1]);
    }
  }
  free(p->halo);
  free(p->profile[0]);
  free(p->profile[1]);
  ARKAMFReactionFree(&p->reaction);
  SUNMatDestroy(p->reaction_matrix);
  free(p);
}

bool problem_solution(const Problem* p, double t, N_Vector y) {
  if (!p->kind->solution) return false;
  double weights[2];
  p->kind->solution(t, weights);
  double* u = N_VGetArrayPointer(y);
  for (size_t i = 0; i < p->length; i++)
    u[i] = weights[0] * p->profile[0][i] + weights[1] * p->profile[1][i];
  return true;
}

void problem_initial(const Problem* p, N_Vector y) {
  if (problem_solution(p, 0, y)) return;
  double* u = N_VGetArrayPointer(y);
  for (size_t point = 0; point < count_points(&p->block); point++) {
    double x[PROBLEM_MAX_AXES];
    locate(p, &p->block, point, x);
    p->kind->initial(x, u + point * (size_t)p->kind->species);
  }
}

size_t problem_face_length(const Problem* p, int axis) {
  return p->length / p->block.points[axis];
}

void problem_copy_layer(const Problem* p, const double* y, int axis, int side,
                        double* layer) {
  size_t run = (size_t)p->kind->species;
  for (int faster = 0; faster < axis; faster++) run *= p->block.points[faster];
  const size_t period = run * p->block.points[axis];
  for (size_t start = side ? period - run : 0; start < p->length;
       start += period)
    for (size_t i = 0; i < run; i++) *layer++ = y[start + i];
}
