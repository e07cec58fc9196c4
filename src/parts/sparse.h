/* A part that is any sparse matrix, factored by KLU. */

#ifndef ARKAMF_PARTS_SPARSE_H
#define ARKAMF_PARTS_SPARSE_H

#include "parts/csr.h"
#include "parts/part.h"

/* L = shift I + scale matrix, which is copied. KLU's analysis is kept while the
 * pattern holds. With shift 1 and scale -1, I - L is the matrix, to the bit. */
int arkamf_sparse_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfCsr* matrix, double shift, double scale);

/* Whether that function has set it. */
bool arkamf_part_is_sparse(const ArkamfPart* part);

/* Both are means over the rows. */
typedef struct {
  double entries;
  double product; /* the time of a product, counted in entries of plain rows */
} ArkamfSparseCost;

/* Of a sparse part. */
ArkamfSparseCost arkamf_sparse_cost(const ArkamfPart* part);

#endif
