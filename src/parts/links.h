/* From the stencils of an axis to the links that the kernels read. */

#ifndef ARKAMF_PARTS_LINKS_H
#define ARKAMF_PARTS_LINKS_H

#include "parts/lines_input.h"

typedef struct {
  bool symmetric;
  double norm; /* the largest absolute sum of a stencil */
} ArkamfLinksSurvey;

/* Whether the input, which has a stencil for each unknown, is of the form in
 * kernels/links.h. Only then is the survey complete. */
bool arkamf_links_survey(const ArkamfLinesInput* input,
                         ArkamfLinksSurvey* survey);

/* Makes *links, with its arrays in storage. A failure leaves both as they were.
 */
int arkamf_links_fill(ArkamfLog* log, const ArkamfLinesInput* input,
                      const ArkamfLinksSurvey* survey, ArkamfBuffer* storage,
                      ArkamfLinks* links);

#endif
