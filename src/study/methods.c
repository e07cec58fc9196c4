/* The methods of a study by name. ARKODE's pairs are named by their tables,
 * because its defaults for each order differ between versions. */

#include "base/compat.h"
#include "study/state.h"

typedef struct {
  const char* name;
  enum { LIRK, ARKODE, USER } source;
  ARKODE_DIRKTableID implicit_table;
  ARKODE_ERKTableID explicit_table;
} Method;

static const Method methods[] = {
    {.name = "LIRK3", .source = LIRK},
    {.name = "LIRK4", .source = LIRK},
    {.name = "LIRK3-CALVO", .source = LIRK},
    {"ARK3", ARKODE, ARKODE_ARK324L2SA_DIRK_4_2_3, ARKODE_ARK324L2SA_ERK_4_2_3},
    {"ARK4", ARKODE, ARKODE_ARK436L2SA_DIRK_6_3_4, ARKODE_ARK436L2SA_ERK_6_3_4},
    {"ARK5", ARKODE, ARKODE_ARK548L2SA_DIRK_8_4_5, ARKODE_ARK548L2SA_ERK_8_4_5},
    {"ARK5b", ARKODE, ARKODE_ARK548L2SAb_DIRK_8_4_5,
     ARKODE_ARK548L2SAb_ERK_8_4_5},
    {.name = "user", .source = USER}};

static int find(ArkamfLog* log, const char* name, const Method** method) {
  char names[128] = "";
  size_t used = 0;
  for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++) {
    *method = &methods[i];
    if (strcmp(methods[i].name, name) == 0) return ARKAMF_SUCCESS;
    used += (size_t)snprintf(names + used, sizeof names - used, "%s%s",
                             i ? ", " : "", methods[i].name);
  }
  return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                     "There is no method \"%s\". Use one of %s.", name, names);
}

int arkamf_study_check_method(ArkamfLog* log, const char* method) {
  const Method* found = NULL;
  return find(log, method, &found);
}

int arkamf_study_set_method(ARKAMFStudy study, void* arkode_mem,
                            const char* method) {
  const Method* m = NULL;
  ARKAMF_TRY(find(&study->log, method, &m));
  if (m->source == USER) return ARKAMF_SUCCESS;
  if (m->source == LIRK)
    return study->has_fe ? ARKAMFSetMethod(arkode_mem, method)
                         : ARKAMFSetImplicitMethod(arkode_mem, method);
  const int flag =
      ARKStepSetTableNum(arkode_mem, m->implicit_table,
                         study->has_fe ? m->explicit_table : ARKODE_ERK_NONE);
  return flag == ARK_SUCCESS ? ARKAMF_SUCCESS : ARKAMF_SUNDIALS_FAIL;
}
