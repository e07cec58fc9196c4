#include "parts/space.h"

int arkamf_space_vector(ArkamfSpace* space, double** vector) {
  if (*vector) return ARKAMF_SUCCESS;
  double* made = arkamf_allocate(&space->log, space->size, sizeof(double));
  const int status =
      arkamf_agree(space, made ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS)
    *vector = made;
  else
    free(made);
  return status;
}

static double run_task(ArkamfTask* task, const void* data, int index,
                       int count) {
  const unsigned mode = arkamf_flush_subnormals();
  const double result = task(data, index, count);
  arkamf_restore_subnormals(mode);
  return result;
}

double arkamf_run_tasks(int count, ArkamfTask* task, const void* data) {
  if (count == 1) return run_task(task, data, 0, 1);
  double results[ARKAMF_MAX_THREADS];
#ifdef _OPENMP
#pragma omp parallel for num_threads(count) schedule(static, 1)
#endif
  for (int index = 0; index < count; index++)
    results[index] = run_task(task, data, index, count);
  double total = 0;
  for (int index = 0; index < count; index++) total += results[index];
  return total;
}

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
