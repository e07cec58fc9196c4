/* Multiplicative hashes. */

#ifndef ARKAMF_DISCOVER_HASH_H
#define ARKAMF_DISCOVER_HASH_H

#include <stddef.h>
#include <stdint.h>

/* The hash of a sequence with one more number. It starts from 0. The multiplier
 * is 2^64 over the golden ratio, which spreads near numbers far apart. */
static inline uint64_t arkamf_hash_more(uint64_t hash, uint64_t more) {
  return (hash ^ hash >> 32 ^ more) * 0x9E3779B97F4A7C15U;
}

/* The slot of a diagonal's offset in a table of 2^bits. */
static inline size_t arkamf_hash_offset(ptrdiff_t offset, int bits) {
  return (size_t)(arkamf_hash_more(0, (uint64_t)offset) >> (64 - bits));
}

#endif
