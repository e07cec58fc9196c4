/* The Butcher tables of LIRK3 and LIRK4. The caller frees them. */

#ifndef ARKAMF_TABLES_LIRK_H
#define ARKAMF_TABLES_LIRK_H

#include "base/log.h"

/* a32 is the free entry of the explicit table. */
int arkamf_load_lirk3(ArkamfLog* log, long double a32, ARKodeButcherTable* Bi,
                      ARKodeButcherTable* Be);

int arkamf_load_lirk4(ArkamfLog* log, ARKodeButcherTable* Bi,
                      ARKodeButcherTable* Be);

#endif
