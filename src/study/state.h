/* A study's settings and results, and what its files ask of each other. */

#ifndef ARKAMF_STUDY_STATE_H
#define ARKAMF_STUDY_STATE_H

#include <stdbool.h>
#include <string.h>

#include <arkamf/study.h>

#include "base/log.h"

/* Fixed sizes let lists and names be copied by value. Longer ones are
 * refused. */
enum { ARKAMF_STUDY_MAX_LIST = 16, ARKAMF_STUDY_MAX_NAME = 32 };

/* The characters of names, which go unquoted into CSV, data files and
 * scripts. */
#define ARKAMF_NAME_CHARACTERS                                                 \
  "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_+."

/* An error closer to the noise than this says nothing about the order. */
enum { ARKAMF_NOISE_MARGIN = 10 };

typedef struct {
  char text[ARKAMF_STUDY_MAX_NAME];
} ArkamfName;

typedef struct {
  int count;
  ArkamfName names[ARKAMF_STUDY_MAX_LIST];
} ArkamfNames;

typedef struct {
  ArkamfName method, form;
  int corrections;
  long steps;       /* as asked for; under a tolerance, as taken */
  double tolerance; /* 0 for fixed steps */
  double max_step;  /* or 0 */

  ARKAMFRunStatus status;
  double error, order, noise, seconds, sweeps, solves; /* NaN for none */
  /* if a rest lowers the order: the corrections that restore it */
  int restoring;
} ArkamfRun;

typedef struct {
  N_Vector y;
  double norm;
  double noise;    /* y's estimated relative error; infinite before a check */
  int refinements; /* how many of the ever tighter runs are done */
  long steps;      /* of the last of them */
  bool given;
  bool final; /* as good as it gets */
} ArkamfReference;

struct ARKAMFStudy_ {
  ArkamfLog log;
  ARKAMFBuildFn build;
  void* data;
  N_Vector y0;
  N_Vector y;      /* of the integrator */
  N_Vector result; /* of the run that is being judged */
  N_Vector scratch;
  double initial_norm;
  double tf;
  bool probed; /* whether the next two are known */
  bool has_fe;
  double t0;
  ArkamfReference reference;

  ArkamfNames methods, forms;
  int correction_count;
  int corrections[ARKAMF_STUDY_MAX_LIST];
  int repeats;

  int run_count, run_capacity;
  ArkamfRun* runs;
};

#define ARKAMF_REFERENCE_FORM "reference"
/* As a method: the tables that the build function leaves. */
#define ARKAMF_USER_METHOD "user"

static inline bool arkamf_form_is(const ArkamfRun* run, const char* form) {
  return strcmp(run->form.text, form) == 0;
}

/* The L2 norm, which unlike N_VMaxNorm passes on a NaN. */
double arkamf_study_norm(N_Vector y);

/* ||x - reference|| / ||reference|| */
double arkamf_study_distance(ARKAMFStudy study, N_Vector x);

/* Finds t0, and whether there is an fe. */
int arkamf_study_probe(ARKAMFStudy study);

/* Integrates into study->y, and fills in run's status and costs. */
int arkamf_study_integrate(ARKAMFStudy study, ArkamfRun* run);

/* Refines a reference that is not final by one more run. Overwrites
 * study->y. */
int arkamf_study_refine(ARKAMFStudy study);

/* Refines the reference until it has converged, and fails if it does not. */
int arkamf_study_converge(ARKAMFStudy study);

/* Whether two runs differ only in their steps or their tolerance. */
bool arkamf_same_series(const ArkamfRun* a, const ArkamfRun* b);

/* "" for the exact form, "auto", or the number. */
ArkamfName arkamf_corrections_text(const ArkamfRun* run);

#endif
