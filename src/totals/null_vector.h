/* The last resort for cell volumes: a null vector of the transpose of L. */

#ifndef ARKAMF_TOTALS_NULL_VECTOR_H
#define ARKAMF_TOTALS_NULL_VECTOR_H

#include "totals/regions.h"

/* Sets positive volumes that are those of a null vector in each wanted basin
 * that has one. Whether it has is for the caller to test. */
int arkamf_null_vector(ArkamfOperator* op, const ArkamfCsr* entries,
                       const ArkamfRegions* regions, const bool* wanted,
                       double* volumes);

#endif
