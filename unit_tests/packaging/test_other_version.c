/* Another SUNDIALS at run time than at build time is refused before any of its
 * objects is read. The linker sends the library's question to this file. */

#include <stdio.h>

#include <arkamf/study.h>

#include "support/capture.h"

static char running[64];

int __wrap_SUNDIALSGetVersion(char* version, int length);
int __wrap_SUNDIALSGetVersion(char* version, int length) {
  if (!running[0]) return -1;
  snprintf(version, (size_t)length, "%s", running);
  return 0;
}

static void run_with(int major, int minor, const char* rest) {
  snprintf(running, sizeof running, "%d.%d%s", major, minor, rest);
}

static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)y, (void)ydot, (void)data;
  return -1;
}

static int build(const char* form, int corrections, N_Vector y, void** mem,
                 SUNLinearSolver* S, SUNMatrix* A, void* data) {
  (void)form, (void)corrections, (void)y, (void)mem, (void)S, (void)A;
  (void)data;
  return -1;
}

static void no_object_is_read(void** state) {
  (void)state;
  run_with(SUNDIALS_VERSION_MAJOR, SUNDIALS_VERSION_MINOR + 1, ".0");
  char both[256];
  snprintf(both, sizeof both,
           "built against SUNDIALS %s, but the program runs with SUNDIALS %s,",
           SUNDIALS_VERSION, running);
  /* Nothing is mapped here, so to read through it is to crash. */
  void* alien = (void*)64; /* NOLINT(performance-no-int-to-ptr) */
  const sunindextype points = 4;
  ARKodeButcherTable Bi = NULL, Be = NULL;

  assert_not_made(SUNMatrix_AMF(alien, alien), both);
  assert_not_made(SUNMatrix_AMFFromRhs(alien, rhs, alien), both);
  assert_not_made(SUNMatrix_AMFFromRhs(alien, NULL, alien), both);
  assert_not_made(SUNLinSol_AMF(alien, alien, alien), both);
  assert_not_made(ARKAMFStudyCreate(build, NULL, alien, 1, alien), both);
  assert_not_made(ARKAMFReactionCreate(alien, 0, NULL, NULL, NULL), both);
  assert_refused(ARKAMFTuneVector(alien), both);
  assert_refused(ARKAMFLoadTables("LIRK3", &Bi, &Be), both);
  assert_refused(ARKAMFSetMethod(alien, "LIRK3"), both);
  assert_refused(ARKAMFSetImplicitMethod(alien, "LIRK3"), both);

  /* These could be given one of SUNDIALS' own solvers or matrices. */
  assert_refused(ARKAMFSetLinearSolver(alien, alien, alien), both);
  assert_refused(ARKAMFSetPreconditioner(alien, alien, alien, alien), both);
  assert_refused(ARKAMFSetForm(alien, alien, ARKAMF_FORM_PAPER), both);
  assert_refused(SUNLinSol_AMFSetCorrections(alien, 1), both);
  assert_refused(SUNLinSol_AMFPrintStats(alien, stdout), both);
  assert_not_made(SUNLinSol_AMFGetKernels(alien), both);
  assert_prints(SUNLinSol_AMFGetLastMessage(alien), both);
  assert_refused(SUNMatrix_AMFSetGrid(alien, 1, &points, 1, ARKAMF_BLOCKED),
                 both);
  assert_refused(SUNMatrix_AMFSetRest(alien, NULL), both);
  assert_refused(
      SUNMatrix_AMFJacFn(0, alien, alien, alien, NULL, alien, alien, alien),
      both);
  assert_prints(SUNMatrix_AMFGetLastMessage(alien), both);
}

static int load_tables(void) {
  ARKodeButcherTable Bi = NULL, Be = NULL;
  const int status = ARKAMFLoadTables("LIRK4", &Bi, &Be);
  ARKodeButcherTable_Free(Bi);
  ARKodeButcherTable_Free(Be);
  return status;
}

static void only_the_patch_may_differ(void** state) {
  (void)state;
  const int major = SUNDIALS_VERSION_MAJOR, minor = SUNDIALS_VERSION_MINOR;
  run_with(major, minor, ".17");
  assert_ok(load_tables());
  run_with(major, minor, ".0-dev.3");
  assert_ok(load_tables());
  run_with(major, minor, "1.0"); /* 7.11 begins like 7.1 */
  assert_refused(load_tables(), running);
  run_with(major + 1, minor, ".0");
  assert_refused(load_tables(), running);
  run_with(major - 1, minor, ".0");
  assert_refused(load_tables(), running);
  running[0] = '\0';
  assert_refused(load_tables(), "unknown version");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(no_object_is_read),
      cmocka_unit_test(only_the_patch_may_differ)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
