/* Settings of ARKODE that have no getter, read from the reports that it prints.
 *
 * A label that is always printed must be there. One that is printed only for a
 * setting that is on is checked on a specimen: see specimen.h. */

#ifndef ARKAMF_INTEGRATOR_SETTINGS_H
#define ARKAMF_INTEGRATOR_SETTINGS_H

#include <stdbool.h>

#include "base/log.h"

typedef enum {
  ARKAMF_OTHER_INTEGRATOR,
  ARKAMF_ARKSTEP,
  ARKAMF_MRISTEP
} ArkamfStepper;

/* ARKODE's own limit on Newton's iterations, and their tolerance. */
enum { ARKAMF_DEFAULT_ITERATIONS = 3 };
#define ARKAMF_DEFAULT_COEFFICIENT 0.1
/* ARKODE's own relative and absolute tolerances. */
#define ARKAMF_DEFAULT_RTOL 1e-4
#define ARKAMF_DEFAULT_ATOL 1e-9
/* Two values of gamma that differ by less, relatively, give the same matrix.
 * This is ARKODE's own limit for a linear fi. */
#define ARKAMF_SAME_GAMMA (100 * SUN_UNIT_ROUNDOFF)

typedef struct {
  bool fixed_steps;
  bool default_tolerances;
  /* Whether the members below are known. MRIStep before 7.1 does not print
   * them. */
  bool complete;
  bool linear, time_dependent; /* as declared with ARKodeSetLinear */
  bool has_fe, has_fi;
  bool default_newton; /* its limit and its tolerance are ARKODE's */
  long predictor;
  double gamma_change; /* that forces a setup */
} ArkamfSettings;

/* What stays the same through a run of ARKStep. */
typedef struct {
  bool has_mass, relaxes;
} ArkamfFeatures;

/* A stream into memory, opened once so that reading allocates nothing. */
typedef struct ArkamfReader ArkamfReader;

ArkamfReader* arkamf_reader_create(ArkamfLog* log);
/* Accepts NULL. */
void arkamf_reader_free(ArkamfReader* reader);

/* Of memory from any stepper of ARKODE, or from CVODE. It is only read. */
ArkamfStepper arkamf_read_stepper(ArkamfReader* reader, void* arkode_mem);

int arkamf_read_settings(ArkamfLog* log, ArkamfReader* reader,
                         ArkamfStepper stepper, void* arkode_mem,
                         ArkamfSettings* settings);

int arkamf_read_features(ArkamfLog* log, ArkamfReader* reader, void* arkode_mem,
                         ArkamfFeatures* features);

/* The degree of the Hermite interpolant of a run of ARKStep that has begun, or
 * 0 if it has another kind or none. */
int arkamf_read_hermite_degree(ArkamfReader* reader, void* arkode_mem);

/* Whether ARKStep has sized its arrays of stages, which it does only once. */
int arkamf_read_initialized(ArkamfLog* log, ArkamfReader* reader,
                            void* arkode_mem, bool* initialized);

/* Reports that ARKODE's text does not have `what`. */
int arkamf_refuse_text(ArkamfLog* log, const char* what);

#endif
