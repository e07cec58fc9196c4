#define _POSIX_C_SOURCE 200809L /* for fmemopen */

#include "integrator/settings.h"

#include <string.h>

#include "base/compat.h"
#include "base/memory.h"

enum { REPORT_SIZE = 8192 };

struct ArkamfReader {
  FILE* stream;
  char text[REPORT_SIZE], buffer[REPORT_SIZE];
};

ArkamfReader* arkamf_reader_create(ArkamfLog* log) {
  ArkamfReader* reader = arkamf_allocate(log, 1, sizeof *reader);
  if (!reader) return NULL;
  reader->stream = fmemopen(reader->text, REPORT_SIZE - 1, "w");
  if (!reader->stream) {
    (void)ARKAMF_OUT_OF_MEMORY(log, "a stream");
    free(reader);
    return NULL;
  }
  (void)setvbuf(reader->stream, reader->buffer, _IOFBF, REPORT_SIZE);
  return reader;
}

void arkamf_reader_free(ArkamfReader* reader) {
  if (reader) (void)fclose(reader->stream);
  free(reader);
}

/* What was printed since the last call. */
static const char* take_text(ArkamfReader* reader) {
  (void)fputc('\0', reader->stream);
  (void)fseek(reader->stream, 0, SEEK_SET);
  return reader->text;
}

static double number_after(const char* text, const char* label) {
  const char* found = strstr(text, label);
  return found ? strtod(found + strlen(label), NULL) : 0;
}

ArkamfSettings arkamf_read_settings(ArkamfReader* reader, void* arkode_mem) {
  ARKodeWriteParameters(arkode_mem, reader->stream);
  const char* text = take_text(reader);

  return (ArkamfSettings){
      .linear = strstr(text, "Linear implicit problem"),
      .time_dependent = strstr(text, "time-dependent Jacobian"),
      .fixed_steps = strstr(text, "Fixed time-stepping"),
      .has_fe = !strstr(text, "Implicit integrator"),
      .default_newton = number_after(text, "nonlinear corrections =") == 3 &&
                        number_after(text, "tolerance coefficient =") == 0.1,
      .predictor = (long)number_after(text, "predictor method =")};
}

bool arkamf_has_mass_matrix(ArkamfReader* reader, void* arkode_mem) {
  ARKodePrintAllStats(arkode_mem, reader->stream, SUN_OUTPUTFORMAT_TABLE);
  return strstr(take_text(reader), "Mass setups");
}

int arkamf_arkode_status(ArkamfLog* log, const char* name, int flag) {
  if (flag == ARK_SUCCESS) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_SUNDIALS_FAIL,
      "%s returned %d; ARKODE's message gives the cause. Pass memory "
      "from ARKStepCreate, with an implicit function fi.",
      name, flag);
}
