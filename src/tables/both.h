/* A method's two tables are handed out together, or not at all. */

#ifndef ARKAMF_TABLES_BOTH_H
#define ARKAMF_TABLES_BOTH_H

#include "base/memory.h"

/* Sets *Bi and *Be to two new tables. If either is NULL, it frees the other. */
static inline int arkamf_both_tables(ArkamfLog* log,
                                     ARKodeButcherTable implicit,
                                     ARKodeButcherTable explicit,
                                     ARKodeButcherTable* Bi,
                                     ARKodeButcherTable* Be) {
  if (!implicit || !explicit) {
    ARKodeButcherTable_Free(implicit);
    ARKodeButcherTable_Free(explicit);
    return ARKAMF_OUT_OF_MEMORY(log, "the Butcher tables");
  }
  *Bi = implicit;
  *Be = explicit;
  return ARKAMF_SUCCESS;
}

#endif
