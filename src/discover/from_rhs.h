/* The filler that sets an operator's parts by probing a function. */

#ifndef ARKAMF_DISCOVER_FROM_RHS_H
#define ARKAMF_DISCOVER_FROM_RHS_H

#include "matrix/operator.h"

int arkamf_filler_create(ArkamfLog* log, ARKRhsFn fi, ArkamfFiller* filler);

#endif
