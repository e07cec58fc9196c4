/* The reference solution: the user's, or the last of a sequence of adaptive
 * runs y_1, y_2, ... at ever tighter tolerances. Its noise, an estimate of its
 * relative error, is
 *   |y_n - y_{n-1}| / |y_{n-1}|.
 * That errs on the safe side, since y_n is by far the more accurate of the
 * two. */

#include <float.h>
#include <math.h>

#include "study/state.h"

/* A hundredfold apart, until rounding allows no more. */
static const double tolerances[] = {1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 1e-14};
enum { TOLERANCES = sizeof tolerances / sizeof tolerances[0] };

/* A reference counts as converged once its noise is below this. It is refined
 * further only when a run's error comes near the noise. */
static const double CONVERGED = 1e-5;

/* Each run takes at least this many times the steps of the one before. At fifth
 * order that cuts the error about fivefold. */
static const double FINER = 1.4;

/* What rounding leaves in any run. */
static const double ROUNDING = 16 * DBL_EPSILON;

double arkamf_study_distance(ARKAMFStudy study, N_Vector x) {
  N_VLinearSum(1, x, -1, study->reference.y, study->scratch);
  return arkamf_study_norm(study->scratch) / study->reference.norm;
}

static int adopt(ARKAMFStudy study, N_Vector y) {
  const double norm = arkamf_study_norm(y);
  if (!(norm > 0 && isfinite(norm)))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "The reference has the norm %g, so there is no relative "
                       "error. It must be finite and not zero.",
                       norm);
  N_VScale(1, y, study->reference.y);
  study->reference.norm = norm;
  return ARKAMF_SUCCESS;
}

int ARKAMFStudySetReference(ARKAMFStudy study, N_Vector y,
                            sunrealtype accuracy) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, y);
  if (N_VGetVectorID(y) != N_VGetVectorID(study->y0) ||
      N_VGetLength(y) != N_VGetLength(study->y0))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "%s: y (length %ld) is not like y0 (length %ld). Make "
                       "it with N_VClone.",
                       __func__, (long)N_VGetLength(y),
                       (long)N_VGetLength(study->y0));
  if (!(accuracy >= 0 && accuracy < 1))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "%s: accuracy is %g. Give a relative error in [0, 1).",
                       __func__, accuracy);
  ARKAMF_TRY(adopt(study, y));
  study->reference.noise = fmax(accuracy, ROUNDING);
  study->reference.given = study->reference.final = true;
  return ARKAMF_SUCCESS;
}

/* Runs that took much the same steps would agree whatever their error. That
 * happens where something other than the tolerance limits the step size. */
static int integrate_finer(ARKAMFStudy study, ArkamfRun* run) {
  const double before = (double)study->reference.steps;
  ARKAMF_TRY(arkamf_study_integrate(study, run));
  if (run->status != ARKAMF_RUN_OK || (double)run->steps >= FINER * before)
    return ARKAMF_SUCCESS;
  run->max_step = (study->tf - study->t0) / (2 * before);
  return arkamf_study_integrate(study, run);
}

int arkamf_study_refine(ARKAMFStudy study) {
  ArkamfReference* reference = &study->reference;
  const int refinements = reference->refinements;
  ArkamfRun run = {.method = {"ARK5"},
                   .form = {ARKAMF_REFERENCE_FORM},
                   .corrections = ARKAMF_STUDY_AUTO,
                   .tolerance = tolerances[refinements]};
  ARKAMF_TRY(integrate_finer(study, &run));
  if (run.status == ARKAMF_RUN_OK) {
    const double change =
        refinements > 0 ? arkamf_study_distance(study, study->y) : INFINITY;
    ARKAMF_TRY(adopt(study, study->y));
    reference->noise = fmax(change, ROUNDING);
    reference->steps = run.steps;
    reference->refinements++;
  }
  reference->final =
      run.status != ARKAMF_RUN_OK || reference->refinements == TOLERANCES;
  return ARKAMF_SUCCESS;
}

int arkamf_study_converge(ARKAMFStudy study) {
  const ArkamfReference* reference = &study->reference;
  while (!reference->final && reference->noise > CONVERGED)
    ARKAMF_TRY(arkamf_study_refine(study));
  if (reference->given || reference->noise <= CONVERGED) return ARKAMF_SUCCESS;
  if (reference->refinements < TOLERANCES)
    return ARKAMF_FAIL(&study->log, ARKAMF_SUNDIALS_FAIL,
                       "There is no reference: the adaptive run at tolerance "
                       "%g failed. Make the integrator reach tf, or call "
                       "ARKAMFStudySetReference.",
                       tolerances[reference->refinements]);
  return ARKAMF_FAIL(&study->log, ARKAMF_SUNDIALS_FAIL,
                     "The reference does not converge: it still changes by "
                     "%.1e at tolerance %g. Shorten the interval, or call "
                     "ARKAMFStudySetReference.",
                     reference->noise, tolerances[TOLERANCES - 1]);
}
