/* The part for lines that are stored as links: see kernels/links.h. It holds
 * one or two weights for each unknown, and no factors. */

#ifndef ARKAMF_PARTS_LINKED_H
#define ARKAMF_PARTS_LINKED_H

#include "parts/links.h"

int arkamf_linked_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfLinesInput* input,
                      const ArkamfLinksSurvey* survey);

/* How many of the count parts, from the first on, one product can take
 * together. That is 1 unless they are of this kind. */
int arkamf_terms_together(ArkamfPart* const* parts, int count);

/* That product, on a range that suits the first part, and without ties to other
 * ranks. */
int arkamf_terms_apply(ArkamfPart* const* parts, int count, ArkamfSum sum,
                       const double* x, double* y, ArkamfRange range);

#endif
