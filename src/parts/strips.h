/* From the rows of a matrix to the strips that the kernels read: a product then
 * needs no index for each entry. */

#ifndef ARKAMF_PARTS_STRIPS_H
#define ARKAMF_PARTS_STRIPS_H

#include "parts/csr.h"
#include "parts/part.h"

/* A strip begins at each multiple of this, so that a pass can divide the rows
 * there. It is long enough that this cuts few strips short. */
enum { ARKAMF_STRIP_GRANULE = 256 };

/* Starts zeroed. */
typedef struct {
  ArkamfStrips matrix;
  size_t count, offset_count; /* both are 0 if the matrix is unsuited */
  size_t stored;              /* the offsets with weights of their own */
  ArkamfBuffer strips, offsets, weights;
  ArkamfBuffer seen;   /* a hash table of the weights that are stored */
  ArkamfBuffer firsts; /* the strip that begins each granule */
} ArkamfStripStore;

/* Makes room in an empty store for the strips of a pattern. It stays empty if
 * they would be no faster than its rows, and after a failure. */
int arkamf_strips_lay_out(ArkamfLog* log, ArkamfStripStore* store,
                          const ArkamfCsr* matrix);

/* Takes the values of a matrix with that pattern. */
void arkamf_strips_fill(ArkamfStripStore* store, const ArkamfCsr* matrix);

/* As a part's apply, for a range of whole granules. */
void arkamf_strips_apply(const ArkamfSpace* space,
                         const ArkamfStripStore* store, ArkamfSum sum,
                         const double* x, double* y, ArkamfRange range);

/* A product takes as long as one with so many entries in rows. */
double arkamf_strips_cost(const ArkamfStripStore* store);

size_t arkamf_strips_bytes(const ArkamfStripStore* store);

void arkamf_strips_release(ArkamfStripStore* store);

#endif
