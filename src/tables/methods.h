/* The methods that have names. */

#ifndef ARKAMF_TABLES_METHODS_H
#define ARKAMF_TABLES_METHODS_H

#include "base/log.h"

/* Refuses a name that is no method's. `other`, unless it is NULL, is one more
 * that the caller accepts. */
int arkamf_require_method(ArkamfLog* log, const char* name, const char* other);

/* ARKAMFLoadTables, with somewhere to report. */
int arkamf_load_tables(ArkamfLog* log, const char* name, ARKodeButcherTable* Bi,
                       ARKodeButcherTable* Be);

#endif
