/* A look at an operator that costs a few products, and keeps no memory. */

#ifndef ARKAMF_TOTALS_GLANCE_H
#define ARKAMF_TOTALS_GLANCE_H

#include "matrix/operator.h"

typedef struct {
  bool drains;      /* L keeps no total, whatever the volumes */
  bool closed;      /* L keeps a plain total, with equal volumes */
  bool suspect;     /* sweeps may lose a total; a closer look must tell */
  bool unexplained; /* nothing shows whether L keeps a total */
} ArkamfGlance;

int arkamf_glance(ArkamfOperator* op, ArkamfGlance* glance);

#endif
