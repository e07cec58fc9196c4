/* A user's problem for the tests of studies: y' = (L_1 + L_2) y + rate y^power
 * on a periodic 4 by 3 grid. With power 1 it has a closed form. */

#ifndef ARKAMF_TEST_STUDY_MODEL_H
#define ARKAMF_TEST_STUDY_MODEL_H

#include "support/check.h"

#include <stdbool.h>

#include <arkamf/study.h>

typedef struct {
  double scale; /* of the initial state */
  double rate, power;
  double t0;
  bool no_fe;
  bool dense_is_exact; /* forms but the AMF solver's get a dense solver */
  double stop_time;    /* if not 0 */
  double failure_time; /* fe fails from here on, if not 0 */
  bool drifts;         /* the rate grows with each build */
  bool has_root;
  int result; /* of the build function */
  int builds;
} Model;

#define DEFAULT_MODEL .scale = 1, .rate = 0.5, .power = 1

/* The solution for power 1, a time after t0. */
N_Vector model_solution(const Model* model, double time, SUNContext ctx);

int model_build(const char* form, int corrections, N_Vector y,
                void** arkode_mem, SUNLinearSolver* S, SUNMatrix* A,
                void* data);

/* A study over one unit of time. Lists that are NULL keep their defaults. */
ARKAMFStudy model_study(Model* model, const char* methods, const char* forms,
                        int corrections, SUNContext ctx);

void give_solution(ARKAMFStudy study, const Model* model, double accuracy,
                   SUNContext ctx);

const char* last_message(ARKAMFStudy study);

#endif
