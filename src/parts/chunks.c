#include "parts/chunks.h"

#include <string.h>

typedef struct {
  size_t size;
  ArkamfChunkTask* task;
  const void* data;
  double (*sums)[ARKAMF_MOST_SUMS]; /* of each thread */
} Cover;

static double cover_piece(const void* data, int index, int count) {
  const Cover* cover = data;
  double sums[ARKAMF_MOST_SUMS] = {0};
  const size_t end =
      arkamf_piece_start(cover->size, ARKAMF_PACK, index + 1, count);
  for (size_t first =
           arkamf_piece_start(cover->size, ARKAMF_PACK, index, count);
       first < end; first += ARKAMF_CHUNK)
    cover->task(cover->data, first, arkamf_min(ARKAMF_CHUNK, end - first),
                sums);
  memcpy(cover->sums[index], sums, sizeof sums);
  return 0;
}

void arkamf_for_chunks(const ArkamfSpace* space, ArkamfChunkTask* task,
                       const void* data, int sum_count, double* sums) {
  double shares[ARKAMF_MAX_THREADS][ARKAMF_MOST_SUMS];
  arkamf_run_tasks(space->threads, cover_piece,
                   &(Cover){space->size, task, data, shares});
  for (int k = 0; k < sum_count; k++) {
    sums[k] = 0;
    for (int thread = 0; thread < space->threads; thread++)
      sums[k] += shares[thread][k];
  }
  if (sum_count > 0)
    arkamf_reduce_all(space, ARKAMF_REDUCE_SUM, sums, sum_count);
}
