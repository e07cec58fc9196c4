#define _DEFAULT_SOURCE /* for madvise */

#include "base/memory.h"

#include <stdint.h>
#include <string.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 1 << 21 };

/* Sweeps stream through many large arrays at once. Huge pages spare them most
 * of their page faults and address translations. */
static void prefer_huge_pages(char* memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t skip = (HUGE_PAGE - (uintptr_t)memory % HUGE_PAGE) % HUGE_PAGE;
  if (bytes >= skip + HUGE_PAGE)
    (void)madvise(memory + skip, (bytes - skip) / HUGE_PAGE * HUGE_PAGE,
                  MADV_HUGEPAGE);
#endif
  (void)memory;
  (void)bytes;
}

void* arkamf_allocate(ArkamfLog* log, size_t count, size_t size) {
  void* memory = NULL;
  if (size == 0 || count <= (size_t)(PTRDIFF_MAX - CACHE_LINE) / size) {
    const size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
    memory = aligned_alloc(CACHE_LINE, bytes);
    if (memory) {
      prefer_huge_pages(memory, bytes);
      memset(memory, 0, bytes);
    }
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
