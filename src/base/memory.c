#define _DEFAULT_SOURCE /* for madvise */

#include "base/memory.h"

#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

/* In bytes, on x86-64. Elsewhere they only make the advice less apt. */
enum { CACHE_LINE = 64, SMALL_PAGE = 4096, LARGE_PAGE = 2 << 20 };

/* Mapping fewer pages than this in advance may cost more than their faults. */
enum { FEWEST_PAGES = 16 };

/* Arrays from this size on are not mapped in advance. Their large pages take
 * few faults, and no memory until they are used. */
enum { LAZY_BYTES = 8 << 20 };

/* Large arrays ask for large pages. Those take far fewer faults to fill, and a
 * pass along a strided axis then misses the TLB less. It is only advice. */
static void advise_large_pages(char* memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = LARGE_PAGE;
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
  const size_t page = SMALL_PAGE;
  const size_t lead = (page - (uintptr_t)memory % page) % page;
  if (bytes >= lead + FEWEST_PAGES * page)
    (void)madvise(memory + lead, (bytes - lead) / page * page,
                  MADV_POPULATE_WRITE);
#else
  (void)memory, (void)bytes;
#endif
}

/* Whole cache lines, as aligned_alloc asks, and at least one. */
static size_t padded_size(size_t bytes) {
  return (bytes / CACHE_LINE + 1) * CACHE_LINE;
}

void* arkamf_allocate_unset(ArkamfLog* log, size_t count, size_t size) {
  void* memory = NULL;
  if (size == 0 || count <= (size_t)(PTRDIFF_MAX - CACHE_LINE) / size) {
    const size_t bytes = padded_size(count * size);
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
  return memory ? memset(memory, 0, padded_size(count * size)) : NULL;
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

int arkamf_extend(ArkamfLog* log, ArkamfBuffer* buffer, size_t used,
                  size_t more) {
  if (buffer->data && used + more <= buffer->bytes) return ARKAMF_SUCCESS;
  /* Growing by half keeps the copying linear in the final size. */
  ArkamfBuffer larger = {0};
  ARKAMF_TRY(arkamf_reserve(log, &larger, used + used / 2 + 4 * more, 1));
  if (buffer->data) memcpy(larger.data, buffer->data, used);
  arkamf_release(buffer);
  *buffer = larger;
  return ARKAMF_SUCCESS;
}

/* The C library may keep freed memory for itself, where it would add to the
 * peak once arrays that were made earlier come into use. Whole large pages
 * are given back, as those are whole pages on any processor. */
static void return_pages(char* memory, size_t bytes) {
#ifdef MADV_DONTNEED
  const size_t page = LARGE_PAGE;
  const size_t lead = (page - (uintptr_t)memory % page) % page;
  (void)madvise(memory + lead, (bytes - lead) / page * page, MADV_DONTNEED);
#else
  (void)memory, (void)bytes;
#endif
}

void arkamf_release(ArkamfBuffer* buffer) {
  if (buffer->bytes >= LAZY_BYTES) return_pages(buffer->data, buffer->bytes);
  free(buffer->data);
  *buffer = (ArkamfBuffer){0};
}
