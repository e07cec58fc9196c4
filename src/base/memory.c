#include "base/memory.h"

#include <stdint.h>
#include <string.h>

enum { CACHE_LINE = 64 };

void* arkamf_allocate(ArkamfLog* log, size_t count, size_t size) {
  void* memory = NULL;
  if (size == 0 || count <= (size_t)(PTRDIFF_MAX - CACHE_LINE) / size) {
    const size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
    memory = aligned_alloc(CACHE_LINE, bytes);
    if (memory) memset(memory, 0, bytes);
  }
  if (!memory)
    arkamf_report(log, ARKAMF_MEM_FAIL,
                  "Out of memory for %zu items of %zu bytes. Free some, or use "
                  "a smaller grid.",
                  count, size);
  return memory;
}

int arkamf_reserve(ArkamfLog* log, ArkamfBuffer* buffer, size_t count,
                   size_t size) {
  if (buffer->data && count <= buffer->bytes / size) return ARKAMF_SUCCESS;
  void* data = arkamf_allocate(log, count, size);
  if (!data) return ARKAMF_MEM_FAIL;
  free(buffer->data);
  *buffer = (ArkamfBuffer){data, count * size};
  return ARKAMF_SUCCESS;
}

void arkamf_release(ArkamfBuffer* buffer) {
  free(buffer->data);
  *buffer = (ArkamfBuffer){0};
}
