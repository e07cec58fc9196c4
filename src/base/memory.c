#define _DEFAULT_SOURCE /* for madvise */

#include "base/memory.h"

#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64 };

/* Large arrays ask for large pages. Those take far fewer faults to fill, and a
 * pass along a strided axis then misses the TLB less. It is only advice. */
static void advise_large_pages(char* memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = (size_t)2 << 20;
  const size_t lead = (page - (uintptr_t)memory % page) % page;
  if (bytes >= lead + page)
    (void)madvise(memory + lead, (bytes - lead) / page * page, MADV_HUGEPAGE);
#else
  (void)memory, (void)bytes;
#endif
}

void* arkamf_allocate(ArkamfLog* log, size_t count, size_t size) {
  void* memory = NULL;
  if (size == 0 || count <= (size_t)(PTRDIFF_MAX - CACHE_LINE) / size) {
    const size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
    memory = aligned_alloc(CACHE_LINE, bytes);
    if (memory) advise_large_pages(memory, bytes);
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
