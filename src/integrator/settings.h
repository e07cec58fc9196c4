/* Settings of ARKStep that have no getter, read from the reports that it
 * prints. */

#ifndef ARKAMF_INTEGRATOR_SETTINGS_H
#define ARKAMF_INTEGRATOR_SETTINGS_H

#include <stdbool.h>

#include "base/log.h"

typedef struct {
  bool linear, time_dependent; /* as declared with ARKodeSetLinear */
  bool fixed_steps;
  bool has_fe;
  bool default_newton; /* its iterations and its tolerance */
  long predictor;
} ArkamfSettings;

/* A stream into memory, opened once so that reading allocates nothing. */
typedef struct ArkamfReader ArkamfReader;

ArkamfReader* arkamf_reader_create(ArkamfLog* log);

/* Accepts NULL. */
void arkamf_reader_free(ArkamfReader* reader);

ArkamfSettings arkamf_read_settings(ArkamfReader* reader, void* arkode_mem);

bool arkamf_has_mass_matrix(ArkamfReader* reader, void* arkode_mem);

/* The status for what the ARKODE function `name` returned, reported. */
int arkamf_arkode_status(ArkamfLog* log, const char* name, int flag);

#endif
