#include "base/version.h"

#include <string.h>

#include <sundials/sundials_version.h>

#include "base/log.h"

/* The length of "7.9" in "7.9.0" or "7.9.0-dev". */
static size_t release_length(const char* version) {
  static const char digits[] = "0123456789";
  const size_t major = strspn(version, digits);
  return version[major] == '.' ? major + 1 + strspn(version + major + 1, digits)
                               : major;
}

int arkamf_check_sundials(void) {
  static const char built[] = SUNDIALS_VERSION;
  char running[64] = "of an unknown version";
  (void)SUNDIALSGetVersion(running, (int)sizeof running - 1);
  const size_t length = release_length(built);
  if (release_length(running) == length && memcmp(running, built, length) == 0)
    return ARKAMF_SUCCESS;
  /* With no log, the message reaches no object of SUNDIALS. */
  return ARKAMF_FAIL(
      NULL, ARKAMF_UNSUPPORTED,
      "arkamf was built against SUNDIALS %s, but the program runs with "
      "SUNDIALS %s, whose objects differ. Rebuild arkamf against that one, or "
      "have the program load a %.*s (see ldd and LD_LIBRARY_PATH).",
      built, running, (int)length, built);
}
