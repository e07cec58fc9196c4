#include "parts/tasks.h"

#include "kernels/kernels.h"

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
