/* Gives an integrator the tables of a method. */

#include "base/compat.h"
#include "base/version.h"
#include "integrator/arkode.h"
#include "tables/methods.h"

/* ARKStep fails on two tables without fe, and given one it drops fe unsaid. */
static int check_fe(ArkamfLog* log, ArkamfReader* reader, void* arkode_mem,
                    bool expected) {
  ArkamfSettings settings;
  ARKAMF_TRY(
      arkamf_read_settings(log, reader, ARKAMF_ARKSTEP, arkode_mem, &settings));
  if (settings.has_fe == expected) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The integrator has %s explicit function fe. Call %s instead.",
      settings.has_fe ? "an" : "no",
      settings.has_fe ? "ARKAMFSetMethod" : "ARKAMFSetImplicitMethod");
}

static int check_stages(ArkamfLog* log, ArkamfReader* reader, void* arkode_mem,
                        int stages) {
  bool initialized = false;
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKAMF_TRY(arkamf_read_initialized(log, reader, arkode_mem, &initialized));
  ARKStepGetCurrentButcherTables(arkode_mem, &Bi, &Be);
  if (!initialized || (Bi && stages <= Bi->stages)) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                     "The integrator has stepped or been initialized, and "
                     "ARKStep cannot make room for %d stages now. Create a new "
                     "integrator for this method.",
                     stages);
}

static int set_tables(ArkamfReader* reader, void* arkode_mem,
                      const char* method, bool with_fe) {
  ArkamfLog log = {.sunctx = arkamf_context_of(arkode_mem)};
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKAMF_TRY(arkamf_load_tables(&log, method, &Bi, &Be));
  int status = check_stages(&log, reader, arkode_mem, Bi->stages);
  if (status == ARKAMF_SUCCESS)
    status = check_fe(&log, reader, arkode_mem, with_fe);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_arkode_status(
        &log, "ARKStepSetTables",
        ARKStepSetTables(arkode_mem, Bi->q, Bi->p, Bi, with_fe ? Be : NULL));
  ARKodeButcherTable_Free(Bi);
  ARKodeButcherTable_Free(Be);
  return status;
}

static int set_method(void* arkode_mem, const char* method, bool with_fe,
                      const char* caller) {
  ARKAMF_TRY(arkamf_check_sundials());
  ARKAMF_TRY(arkamf_require_arkstep(NULL, arkode_mem, caller));
  ArkamfReader* reader = arkamf_reader_create(NULL);
  if (!reader) return ARKAMF_MEM_FAIL;
  const int status = set_tables(reader, arkode_mem, method, with_fe);
  arkamf_reader_free(reader);
  return status;
}

int ARKAMFSetMethod(void* arkode_mem, const char* method) {
  ARKAMF_REQUIRE(NULL, arkode_mem);
  return set_method(arkode_mem, method, true, __func__);
}

int ARKAMFSetImplicitMethod(void* arkode_mem, const char* method) {
  ARKAMF_REQUIRE(NULL, arkode_mem);
  return set_method(arkode_mem, method, false, __func__);
}
