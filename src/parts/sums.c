#include "parts/sums.h"

#include <math.h>
#include <string.h>

#include "parts/tasks.h"

typedef struct {
  const ArkamfSpace* space;
  double a, b;
  const double *w, *x, *y;
  double* z; /* NULL for a dot product */
} VectorTask;

static double vector_task(const void* data, int index, int count) {
  const VectorTask* task = data;
  const ArkamfKernels* kernels = task->space->kernels;
  const size_t size = task->space->size;
  const size_t at = arkamf_piece_start(size, ARKAMF_PACK, index, count);
  const size_t n = arkamf_piece_start(size, ARKAMF_PACK, index + 1, count) - at;
  if (task->z)
    return kernels->combine(n, task->a, task->x + at, task->b, task->y + at,
                            task->z + at);
  return kernels->dot(n, task->w ? task->w + at : NULL, task->x + at,
                      task->y + at);
}

void arkamf_combine(const ArkamfSpace* space, double a, const double* x,
                    double b, const double* y, double* z) {
  VectorTask task = {.space = space, .a = a, .b = b, .x = x, .y = y};
  task.z = z;
  arkamf_run_tasks(space->threads, vector_task, &task);
}

double arkamf_dot(const ArkamfSpace* space, const double* w, const double* x,
                  const double* y) {
  const VectorTask task = {.space = space, .w = w, .x = x, .y = y};
  return arkamf_reduce(space, ARKAMF_REDUCE_SUM,
                       arkamf_run_tasks(space->threads, vector_task, &task));
}

double arkamf_largest(const ArkamfSpace* space, const double* x) {
  double largest = 0;
  for (size_t u = 0; u < space->size; u++)
    largest = fabs(x[u]) > largest ? fabs(x[u]) : largest;
  return arkamf_reduce(space, ARKAMF_REDUCE_MAX, largest);
}

/* The sum of the values' bits as whole numbers, cut to a size at which sums
 * over threads and ranks stay exact. */
static double fingerprint_task(const void* data, int index, int count) {
  const VectorTask* task = data;
  const size_t size = task->space->size;
  const size_t end = arkamf_piece_start(size, ARKAMF_PACK, index + 1, count);
  uint64_t sum = 0;
  for (size_t u = arkamf_piece_start(size, ARKAMF_PACK, index, count); u < end;
       u++) {
    uint64_t bits = 0;
    memcpy(&bits, task->x + u, sizeof bits);
    sum += bits;
  }
  return (double)(uint32_t)(sum ^ sum >> 32 ^ sum >> 47);
}

double arkamf_fingerprint(const ArkamfSpace* space, const double* x) {
  const VectorTask task = {.space = space, .x = x};
  return arkamf_reduce(
      space, ARKAMF_REDUCE_SUM,
      arkamf_run_tasks(space->threads, fingerprint_task, &task));
}

enum { GRAM_SIZE = ARKAMF_BASIS * (ARKAMF_BASIS + 1) };

typedef struct {
  const ArkamfSpace* space;
  const double* const* basis;
  const double *w, *b, *c;
  double* z; /* NULL for Gram matrices, of which each thread has one */
  double (*grams)[ARKAMF_BASIS][ARKAMF_BASIS + 1];
} BasisTask;

static double basis_task(const void* data, int index, int count) {
  const BasisTask* task = data;
  const ArkamfSpace* space = task->space;
  const size_t first =
      arkamf_piece_start(space->size, ARKAMF_PACK, index, count);
  const size_t end =
      arkamf_piece_start(space->size, ARKAMF_PACK, index + 1, count);
  if (task->z)
    space->kernels->mix(first, end, task->c, task->basis, task->z);
  else
    space->kernels->gram(first, end, task->w, task->basis, task->b,
                         task->grams[index]);
  return 0;
}

void arkamf_gram(const ArkamfSpace* space, const double* w,
                 const double* const* basis, const double* b,
                 double (*gram)[ARKAMF_BASIS + 1]) {
  double grams[ARKAMF_MAX_THREADS][ARKAMF_BASIS][ARKAMF_BASIS + 1];
  memset(grams, 0, (size_t)space->threads * sizeof grams[0]);
  const BasisTask task = {
      .space = space, .basis = basis, .w = w, .b = b, .grams = grams};
  arkamf_run_tasks(space->threads, basis_task, &task);
  double total[GRAM_SIZE] = {0};
  for (int thread = 0; thread < space->threads; thread++)
    for (int k = 0; k < GRAM_SIZE; k++)
      total[k] += grams[thread][k / (ARKAMF_BASIS + 1)][k % (ARKAMF_BASIS + 1)];
  arkamf_reduce_all(space, ARKAMF_REDUCE_SUM, total, GRAM_SIZE);
  memcpy(gram, total, sizeof total);
}

void arkamf_mix(const ArkamfSpace* space, const double* c,
                const double* const* basis, double* z) {
  BasisTask task = {.space = space, .basis = basis, .c = c};
  task.z = z;
  arkamf_run_tasks(space->threads, basis_task, &task);
}
