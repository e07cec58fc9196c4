#define _DEFAULT_SOURCE /* for madvise */

#include "base/memory.h"

#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64 };

/* Below this many pages, a call of the kernel may cost more than it saves. */
enum { FEWEST_PAGES = 16 };

/* Larger arrays are mostly large pages, and take no room until they are used.
 */
enum { LAZY_BYTES = 8 << 20 };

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

/* Mapping all pages in one call is far cheaper than a fault for each. */
static void map_pages(char* memory, size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  const size_t page = 4096;
  const size_t lead = (page - (uintptr_t)memory % page) % page;
  if (bytes >= lead + FEWEST_PAGES * page)
    (void)madvise(memory + lead, (bytes - lead) / page * page,
                  MADV_POPULATE_WRITE);
#else
  (void)memory, (void)bytes;
#endif
}

static size_t whole_lines(size_t bytes) {
  return (bytes / CACHE_LINE + 1) * CACHE_LINE;
}

void* arkamf_allocate_unset(ArkamfLog* log, size_t count, size_t size) {
  void* memory = NULL;
  if (size == 0 || count <= (size_t)(PTRDIFF_MAX - CACHE_LINE) / size) {
    const size_t bytes = whole_lines(count * size);
    memory = aligned_alloc(CACHE_LINE, bytes);
    if (memory) advise_large_pages(memory, bytes);
    if (memory && bytes < LAZY_BYTES) map_pages(memory, bytes);
  }
  if (!memory)
    arkamf_report(log, ARKAMF_MEM_FAIL,
                  "Out of memory for %zu items of %zu bytes. Free some, or use "
                  "a smaller grid.",
                  count, size);
  return memory;
}

void* arkamf_allocate(ArkamfLog* log, size_t count, size_t size) {
  void* memory = arkamf_allocate_unset(log, count, size);
  return memory ? memset(memory, 0, whole_lines(count * size)) : NULL;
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
