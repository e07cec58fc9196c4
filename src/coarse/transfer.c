#include "coarse/transfer.h"

#include <string.h>

ArkamfSpace arkamf_level_space(const ArkamfLevel* level,
                               const ArkamfSpace* whole) {
  return (ArkamfSpace){.size = level->size,
                       .threads =
                           arkamf_useful_threads(whole->threads, level->size),
                       .kernels = whole->kernels};
}

typedef struct {
  const ArkamfTransfer* transfer;
  const double* r;
  double* z;
  bool adds;
} Task;

static double restrict_task(const void* data, int index, int count) {
  const double* r = ((const Task*)data)->r;
  const ArkamfTransfer self = *((const Task*)data)->transfer;
  const size_t length = arkamf_level_length(self.level);
  double* b = self.level->b + (size_t)index * length;
  memset(b, 0, length * sizeof *b);
  const size_t end = arkamf_piece_start(self.size, 1, index + 1, count);
  for (size_t u = arkamf_piece_start(self.size, 1, index, count); u < end; u++)
    b[self.address[u]] += self.weights ? self.weights[u] * r[u] : r[u];
  return 0;
}

void arkamf_restrict_by(const ArkamfTransfer* transfer, ArkamfTask* task,
                        const void* data) {
  const ArkamfLevel* level = transfer->level;
  const size_t copies = arkamf_min(
      (size_t)arkamf_useful_threads(transfer->space->threads, transfer->size),
      (size_t)level->copies);
  arkamf_run_tasks((int)copies, task, data);
  for (size_t copy = 1; copy < copies; copy++) {
    const ArkamfSpace space = arkamf_level_space(level, transfer->space);
    arkamf_combine(&space, 1, level->b, 1,
                   level->b + copy * arkamf_level_length(level), level->b);
  }
}

void arkamf_restrict(const ArkamfTransfer* transfer, const double* r) {
  arkamf_restrict_by(transfer, restrict_task,
                     &(Task){.transfer = transfer, .r = r});
}

static double prolong_task(const void* data, int index, int count) {
  const Task task = *(const Task*)data;
  const ArkamfTransfer self = *task.transfer;
  const double* x = self.level->x;
  const size_t first = arkamf_piece_start(self.size, ARKAMF_PACK, index, count);
  const size_t end =
      arkamf_piece_start(self.size, ARKAMF_PACK, index + 1, count);
  for (size_t u = first; u < end; u++)
    task.z[u] = task.adds ? task.z[u] + x[self.address[u]] : x[self.address[u]];
  return 0;
}

void arkamf_prolong(const ArkamfTransfer* transfer, bool adds, double* z) {
  Task task = {.transfer = transfer, .adds = adds};
  task.z = z;
  arkamf_run_tasks(
      arkamf_useful_threads(transfer->space->threads, transfer->size),
      prolong_task, &task);
}
