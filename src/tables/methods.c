/* ARKODE's pairs are named by their tables, because its defaults for each order
 * differ between versions. */

#include "tables/methods.h"

#include <string.h>

#include "base/version.h"
#include "tables/both.h"
#include "tables/lirk.h"

typedef struct {
  const char* name;
  enum { LIRK3, LIRK4, ARKODE } family;
  ARKODE_DIRKTableID implicit_table;
  ARKODE_ERKTableID explicit_table;
  long double a32;
} Method;

static const Method methods[] = {
    {"LIRK3", LIRK3, .a32 = 0.35L},
    {"LIRK4", .family = LIRK4},
    {"LIRK3-CALVO", LIRK3, .a32 = -0.35L},
    {"ARK3", ARKODE, ARKODE_ARK324L2SA_DIRK_4_2_3,
     .explicit_table = ARKODE_ARK324L2SA_ERK_4_2_3},
    {"ARK4", ARKODE, ARKODE_ARK436L2SA_DIRK_6_3_4,
     .explicit_table = ARKODE_ARK436L2SA_ERK_6_3_4},
    {"ARK5", ARKODE, ARKODE_ARK548L2SA_DIRK_8_4_5,
     .explicit_table = ARKODE_ARK548L2SA_ERK_8_4_5},
    {"ARK5b", ARKODE, ARKODE_ARK548L2SAb_DIRK_8_4_5,
     .explicit_table = ARKODE_ARK548L2SAb_ERK_8_4_5}};
enum { METHODS = sizeof methods / sizeof methods[0] };

static const Method* find(const char* name) {
  for (size_t i = 0; name && i < METHODS; i++)
    if (strcmp(methods[i].name, name) == 0) return &methods[i];
  return NULL;
}

static int refuse(ArkamfLog* log, const char* name, const char* other) {
  const size_t listed = other ? METHODS : METHODS - 1;
  char names[128] = "";
  size_t used = 0;
  for (size_t i = 0; i < listed; i++)
    used += (size_t)snprintf(names + used, sizeof names - used, "%s%s",
                             i ? ", " : "", methods[i].name);
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT, "The method \"%s\" is unknown. Use %s or %s.",
      name ? name : "(NULL)", names, other ? other : methods[METHODS - 1].name);
}

int arkamf_require_method(ArkamfLog* log, const char* name, const char* other) {
  if (find(name) || (name && other && strcmp(name, other) == 0))
    return ARKAMF_SUCCESS;
  return refuse(log, name, other);
}

static int load_from_arkode(ArkamfLog* log, const Method* method,
                            ARKodeButcherTable* Bi, ARKodeButcherTable* Be) {
  ARKodeButcherTable implicit =
      ARKodeButcherTable_LoadDIRK(method->implicit_table);
  ARKodeButcherTable explicit =
      ARKodeButcherTable_LoadERK(method->explicit_table);
  return arkamf_both_tables(log, implicit, explicit, Bi, Be);
}

int arkamf_load_tables(ArkamfLog* log, const char* name, ARKodeButcherTable* Bi,
                       ARKodeButcherTable* Be) {
  const Method* method = find(name);
  if (!method) return refuse(log, name, NULL);
  if (method->family == ARKODE) return load_from_arkode(log, method, Bi, Be);
  return method->family == LIRK3 ? arkamf_load_lirk3(log, method->a32, Bi, Be)
                                 : arkamf_load_lirk4(log, Bi, Be);
}

int ARKAMFLoadTables(const char* method, ARKodeButcherTable* Bi,
                     ARKodeButcherTable* Be) {
  ARKAMF_TRY(arkamf_check_sundials());
  ARKAMF_REQUIRE(NULL, Bi);
  ARKAMF_REQUIRE(NULL, Be);
  return arkamf_load_tables(NULL, method, Bi, Be);
}
