#ifndef ARKAMF_TABLES_LIRK_H
#define ARKAMF_TABLES_LIRK_H

#include "base/log.h"

/* ARKAMFLoadTables, with somewhere to report. */
int arkamf_load_tables(ArkamfLog* log, const char* method,
                       ARKodeButcherTable* Bi, ARKodeButcherTable* Be);

#endif
