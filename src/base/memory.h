/* All of the library's own allocations. Release them with free. */

#ifndef ARKAMF_BASE_MEMORY_H
#define ARKAMF_BASE_MEMORY_H

#include <stdlib.h>

#include "base/log.h"

/* Returns count zeroed items of size bytes, starting on a cache line. On
 * overflow or failure it reports, and returns NULL. */
void* arkamf_allocate(ArkamfLog* log, size_t count, size_t size);

/* The same with no values set, for memory that may be used late or never. */
void* arkamf_allocate_unset(ArkamfLog* log, size_t count, size_t size);

/* Sets a pointer to count zeroed items, or returns from the caller. */
#define ARKAMF_NEW(log, pointer, count)                                        \
  do {                                                                         \
    (pointer) = arkamf_allocate(log, count, sizeof *(pointer));                \
    if (!(pointer)) return ARKAMF_MEM_FAIL;                                    \
  } while (0)

/* The same, adding the size to bytes. */
#define ARKAMF_NEW_COUNTED(log, pointer, count, bytes)                         \
  do {                                                                         \
    ARKAMF_NEW(log, pointer, count);                                           \
    (bytes) += (count) * sizeof *(pointer);                                    \
  } while (0)

/* Reports that SUNDIALS or the C library could not allocate something. */
#define ARKAMF_OUT_OF_MEMORY(log, what)                                        \
  ARKAMF_FAIL(log, ARKAMF_MEM_FAIL,                                            \
              "Out of memory for %s. Free some, or use a smaller grid.", what)

/* Memory that is kept from use to use, and only grows. */
typedef struct {
  void* data;
  size_t bytes;
} ArkamfBuffer;

/* Makes room for count items. Growing drops the contents; failing keeps them.
 */
int arkamf_reserve(ArkamfLog* log, ArkamfBuffer* buffer, size_t count,
                   size_t size);

/* Makes room for `more` bytes after the first `used`, which are kept. */
int arkamf_extend(ArkamfLog* log, ArkamfBuffer* buffer, size_t used,
                  size_t more);

void arkamf_release(ArkamfBuffer* buffer);

static inline size_t arkamf_min(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t arkamf_max(size_t a, size_t b) {
  return a > b ? a : b;
}

#endif
