#define _POSIX_C_SOURCE 200809L /* for fmemopen */

#include "integrator/settings.h"

#include <math.h>
#include <string.h>

#include "base/compat.h"
#include "base/memory.h"

/* The bytes of a report that are kept. All labels that are read come earlier.
 */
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

/* What was printed since the last call, as far as it fits. */
static const char* take_text(ArkamfReader* reader) {
  (void)fputc('\0', reader->stream);
  (void)fflush(reader->stream);
  clearerr(reader->stream);
  (void)fseek(reader->stream, 0, SEEK_SET);
  return reader->text;
}

int arkamf_refuse_text(ArkamfLog* log, const char* what) {
  return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                     "arkamf reads ARKODE's settings from the reports that it "
                     "prints, and those of SUNDIALS " SUNDIALS_VERSION
                     " lack \"%s\". Use a SUNDIALS from 6.4 to 7.9, or a newer "
                     "arkamf.",
                     what);
}

static int require(ArkamfLog* log, const char* text, const char* label) {
  return strstr(text, label) ? ARKAMF_SUCCESS : arkamf_refuse_text(log, label);
}

/* ARKODE prints in the locale that strtod reads in. */
static int number_after(ArkamfLog* log, const char* text, const char* label,
                        double* number) {
  const char* found = strstr(text, label);
  char* end = NULL;
  if (found) *number = strtod(found + strlen(label), &end);
  return found && end != found + strlen(label) ? ARKAMF_SUCCESS
                                               : arkamf_refuse_text(log, label);
}

ArkamfStepper arkamf_read_stepper(ArkamfReader* reader, void* arkode_mem) {
  if (!arkamf_may_be_arkode(arkode_mem)) return ARKAMF_OTHER_INTEGRATOR;
  if (!ARKAMF_PRINTS_ITS_STEPPER)
    return arkamf_takes_mass_solver(arkode_mem)     ? ARKAMF_ARKSTEP
           : arkamf_takes_linear_solver(arkode_mem) ? ARKAMF_MRISTEP
                                                    : ARKAMF_OTHER_INTEGRATOR;
  ARKodeWriteParameters(arkode_mem, reader->stream);
  const char* text = take_text(reader);
  if (strstr(text, "\nARKStep time step module")) return ARKAMF_ARKSTEP;
  return strstr(text, "\nMRIStep time step module") ? ARKAMF_MRISTEP
                                                    : ARKAMF_OTHER_INTEGRATOR;
}

static int read_tolerances(ArkamfLog* log, const char* text,
                           ArkamfSettings* settings) {
  if (strstr(text, "User provided error weight") ||
      strstr(text, "Vector-valued solver absolute"))
    return ARKAMF_SUCCESS;
  double relative = 0;
  double absolute = 0;
  ARKAMF_TRY(number_after(log, text, "Solver relative tolerance =", &relative));
  ARKAMF_TRY(number_after(log, text, "Solver absolute tolerance =", &absolute));
  settings->default_tolerances =
      relative == ARKAMF_DEFAULT_RTOL && absolute == ARKAMF_DEFAULT_ATOL;
  return ARKAMF_SUCCESS;
}

static int read_stepper_part(ArkamfLog* log, const char* text,
                             ArkamfSettings* settings) {
  const bool both = strstr(text, "  ImEx ");
  const bool only_fe =
      strstr(text, "Explicit integrator") || strstr(text, "Explicit slow");
  const bool only_fi =
      strstr(text, "Implicit integrator") || strstr(text, "Implicit slow");
  if (both + only_fe + only_fi != 1)
    return arkamf_refuse_text(log, "ImEx, Explicit or Implicit integrator");
  settings->complete = true;
  settings->has_fe = !only_fi;
  settings->has_fi = !only_fe;
  settings->linear = strstr(text, "Linear implicit problem");
  settings->time_dependent = strstr(text, "(time-dependent Jacobian)");
  if (settings->linear && !settings->time_dependent)
    ARKAMF_TRY(require(log, text, "(time-independent Jacobian)"));
  if (!settings->has_fi) return ARKAMF_SUCCESS;
  double predictor = 0;
  double iterations = 0;
  double coefficient = 0;
  ARKAMF_TRY(number_after(log, text, "nonlinear corrections =", &iterations));
  ARKAMF_TRY(number_after(log, text, "tolerance coefficient =", &coefficient));
  settings->default_newton = iterations == ARKAMF_DEFAULT_ITERATIONS &&
                             coefficient == ARKAMF_DEFAULT_COEFFICIENT;
  ARKAMF_TRY(number_after(log, text, "predictor method =", &predictor));
  settings->predictor = lround(predictor);
  return number_after(
      log, text, "Gamma factor LSetup tolerance =", &settings->gamma_change);
}

int arkamf_read_settings(ArkamfLog* log, ArkamfReader* reader,
                         ArkamfStepper stepper, void* arkode_mem,
                         ArkamfSettings* settings) {
  const bool arkstep = stepper == ARKAMF_ARKSTEP;
  ARKAMF_STEPPER_CALL(arkstep, WriteParameters, arkode_mem, reader->stream);
  const char* text = take_text(reader);
  *settings =
      (ArkamfSettings){.fixed_steps = strstr(text, "Fixed time-stepping")};
  ARKAMF_TRY(read_tolerances(log, text, settings));
  return arkstep || ARKAMF_PRINTS_ITS_STEPPER
             ? read_stepper_part(log, text, settings)
             : ARKAMF_SUCCESS;
}

int arkamf_read_features(ArkamfLog* log, ArkamfReader* reader, void* arkode_mem,
                         ArkamfFeatures* features) {
  ARKodePrintAllStats(arkode_mem, reader->stream, SUN_OUTPUTFORMAT_TABLE);
  const char* text = take_text(reader);
  *features = (ArkamfFeatures){.has_mass = strstr(text, "Mass setups"),
                               .relaxes = strstr(text, "Relax fn evals")};
  return require(log, text, "LS setups");
}

int arkamf_read_hermite_degree(ArkamfReader* reader, void* arkode_mem) {
  static const char label[] = "(Hermite): degree =";
  ARKodePrintMem(arkode_mem, reader->stream);
  const char* found = strstr(take_text(reader), label);
  return found ? (int)strtol(found + strlen(label), NULL, 10) : 0;
}

/* Initializing gives the step controller the method's order, which a ReInit
 * keeps. */
int arkamf_read_initialized(ArkamfLog* log, ArkamfReader* reader,
                            void* arkode_mem, bool* initialized) {
  ARKodePrintMem(arkode_mem, reader->stream);
  double order = 0;
  sunrealtype gamma = 0;
  ARKAMF_TRY(number_after(log, take_text(reader), "ark_hadapt: q =", &order));
  ARKodeGetCurrentGamma(arkode_mem, &gamma);
  *initialized = order != 0 || gamma != 0;
  return ARKAMF_SUCCESS;
}
