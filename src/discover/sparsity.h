/* Which columns each row of a Jacobian depends on, in any numbering, and
 * colours that tell the columns of each row apart. */

#ifndef ARKAMF_DISCOVER_SPARSITY_H
#define ARKAMF_DISCOVER_SPARSITY_H

#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"

/* The most calls of fi that one fill may take: four for each column of the
 * longest row that counts as local. */
enum { ARKAMF_MAX_COLOURS = 2048 };

/* Row i has the ascending index[start[i]] ... index[start[i + 1] - 1]. Starts
 * zeroed. */
typedef struct {
  size_t rows;
  size_t* start;
  uint32_t* index;
  ArkamfBuffer start_buffer, index_buffer;
} ArkamfLists;

/* Sets rows, and makes room. The contents are lost, also on failure. */
int arkamf_lists_reserve(ArkamfLog* log, ArkamfLists* lists, size_t rows,
                         size_t entries);

void arkamf_lists_release(ArkamfLists* lists);

static inline size_t arkamf_lists_entries(const ArkamfLists* lists) {
  return lists->rows ? lists->start[lists->rows] : 0;
}

/* Gives each column the first colour that none of its rows has yet. *colours is
 * their number, or 0 if that is above ARKAMF_MAX_COLOURS. */
int arkamf_lists_colour(ArkamfLog* log, const ArkamfLists* columns,
                        uint16_t* colour, size_t* colours);

/* Starts zeroed. */
typedef struct {
  ArkamfLists columns;
  uint16_t* colour;
  size_t colours; /* 0 while there is no pattern */
} ArkamfSparsity;

/* Takes in the columns that were found, their mirror images and the diagonal,
 * and colours anew. If that takes too many colours, the pattern is released. A
 * failure leaves it as it was. */
int arkamf_sparsity_add(ArkamfLog* log, ArkamfSparsity* sparsity,
                        const ArkamfLists* found);

/* copy starts zeroed, and stays so on failure. */
int arkamf_sparsity_copy(ArkamfLog* log, const ArkamfSparsity* sparsity,
                         ArkamfSparsity* copy);

void arkamf_sparsity_release(ArkamfSparsity* sparsity);

#endif
