/* Gives an integrator the LIRK tables. */

#include "base/compat.h"
#include "base/version.h"
#include "integrator/settings.h"
#include "tables/lirk.h"

/* ARKStep fails on two tables without fe, and given one it drops fe unsaid. */
static int check_fe(ArkamfLog* log, void* arkode_mem, bool expected) {
  ArkamfReader* reader = arkamf_reader_create(log);
  if (!reader) return ARKAMF_MEM_FAIL;
  const bool has_fe = arkamf_read_settings(reader, arkode_mem).has_fe;
  arkamf_reader_free(reader);
  if (has_fe == expected) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The integrator has %s explicit function fe. Call %s instead.",
      has_fe ? "an" : "no",
      has_fe ? "ARKAMFSetMethod" : "ARKAMFSetImplicitMethod");
}

/* ARKStep sizes its stage vectors once. gamma tells whether it has stepped,
 * even after a ReInit. */
static int check_stages(ArkamfLog* log, void* arkode_mem, int stages) {
  sunrealtype gamma = 0;
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKAMF_TRY(arkamf_arkode_status(log, "ARKodeGetCurrentGamma",
                                  ARKodeGetCurrentGamma(arkode_mem, &gamma)));
  ARKStepGetCurrentButcherTables(arkode_mem, &Bi, &Be);
  if (gamma == 0 || (Bi && stages <= Bi->stages)) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_UNSUPPORTED,
      "The integrator has stepped, and ARKStep cannot make room for "
      "%d stages now. Create a new integrator for this method.",
      stages);
}

static int set_tables(void* arkode_mem, const char* method, bool with_fe) {
  ARKAMF_TRY(arkamf_check_sundials());
  ArkamfLog log = {.sunctx = arkamf_context_of(arkode_mem)};
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  ARKAMF_TRY(arkamf_load_tables(&log, method, &Bi, &Be));
  int status = check_stages(&log, arkode_mem, Bi->stages);
  if (status == ARKAMF_SUCCESS) status = check_fe(&log, arkode_mem, with_fe);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_arkode_status(
        &log, "ARKStepSetTables",
        ARKStepSetTables(arkode_mem, Bi->q, Bi->p, Bi, with_fe ? Be : NULL));
  ARKodeButcherTable_Free(Bi);
  ARKodeButcherTable_Free(Be);
  return status;
}

int ARKAMFSetMethod(void* arkode_mem, const char* method) {
  ARKAMF_REQUIRE(NULL, arkode_mem);
  return set_tables(arkode_mem, method, true);
}

int ARKAMFSetImplicitMethod(void* arkode_mem, const char* method) {
  ARKAMF_REQUIRE(NULL, arkode_mem);
  return set_tables(arkode_mem, method, false);
}
