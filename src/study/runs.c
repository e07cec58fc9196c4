/* The runs of a study: which there are, their errors and their orders. With the
 * reference y*, a run that ends at y after n steps has
 *   error = |y - y*| / |y*|,
 *   order = log(error' / error) / log(n / n'),
 * where the primes mark the run before it in the same series. */

#include <math.h>

#include "base/memory.h"
#include "study/state.h"

/* The reference is improved until an error is this far above its noise, so that
 * the error is known to 1%. */
static const double WANTED_MARGIN = 100;

/* A run has blown up if its error is this many times the true solution. */
static const double BLOW_UP = 10;

bool arkamf_same_series(const ArkamfRun* a, const ArkamfRun* b) {
  return strcmp(a->method.text, b->method.text) == 0 &&
         arkamf_form_is(a, b->form.text) && a->corrections == b->corrections &&
         (a->tolerance > 0) == (b->tolerance > 0);
}

static double observed_order(ARKAMFStudy study, const ArkamfRun* run) {
  int i = study->run_count - 1;
  while (i >= 0 && !arkamf_same_series(&study->runs[i], run)) i--;
  if (i < 0) return NAN;
  const ArkamfRun* before = &study->runs[i];
  if (before->status != ARKAMF_RUN_OK || run->status != ARKAMF_RUN_OK ||
      before->steps == run->steps)
    return NAN;
  return log(before->error / run->error) /
         log((double)run->steps / (double)before->steps);
}

/* Sets the error and the final status of a run that reached tf. */
static int judge(ARKAMFStudy study, ArkamfRun* run) {
  const ArkamfReference* reference = &study->reference;
  N_VScale(1, study->y, study->result);
  run->error = arkamf_study_distance(study, study->result);
  while (!reference->final && run->error < WANTED_MARGIN * reference->noise) {
    ARKAMF_TRY(arkamf_study_refine(study));
    run->error = arkamf_study_distance(study, study->result);
  }
  run->noise = reference->noise;
  if (run->error < ARKAMF_NOISE_MARGIN * run->noise)
    run->status = ARKAMF_RUN_NOISE;
  if (run->error > BLOW_UP * fmax(1, study->initial_norm / reference->norm))
    run->status = ARKAMF_RUN_BLOW_UP;
  return ARKAMF_SUCCESS;
}

static int make_room(ARKAMFStudy study) {
  if (study->run_count < study->run_capacity) return ARKAMF_SUCCESS;
  const int capacity = 2 * study->run_capacity + 16;
  ArkamfRun* runs =
      arkamf_allocate(&study->log, (size_t)capacity, sizeof *runs);
  if (!runs) return ARKAMF_MEM_FAIL;
  for (int i = 0; i < study->run_count; i++) runs[i] = study->runs[i];
  free(study->runs);
  study->runs = runs;
  study->run_capacity = capacity;
  return ARKAMF_SUCCESS;
}

static int append_run(ARKAMFStudy study, ArkamfRun run) {
  ARKAMF_TRY(make_room(study));
  run.error = run.noise = NAN;
  double best = INFINITY;
  for (int i = 0; i < study->repeats && run.status == ARKAMF_RUN_OK; i++) {
    ARKAMF_TRY(arkamf_study_integrate(study, &run));
    best = fmin(best, run.seconds);
  }
  run.seconds = best;
  if (run.status == ARKAMF_RUN_OK) ARKAMF_TRY(judge(study, &run));
  if (run.status == ARKAMF_RUN_BLOW_UP) run.error = INFINITY;
  run.order = observed_order(study, &run);
  study->runs[study->run_count++] = run;
  return ARKAMF_SUCCESS;
}

/* Either step counts or tolerances. */
typedef struct {
  int count;
  const long* steps;
  const sunrealtype* tolerances;
} Resolutions;

static int append_form(ARKAMFStudy study, ArkamfRun run, Resolutions list) {
  const bool exact = arkamf_form_is(&run, "exact");
  for (int k = 0; k < (exact ? 1 : study->correction_count); k++) {
    run.corrections = exact ? ARKAMF_STUDY_AUTO : study->corrections[k];
    for (int i = 0; i < list.count; i++) {
      run.steps = list.steps ? list.steps[i] : 0;
      run.tolerance = list.tolerances ? list.tolerances[i] : 0;
      ARKAMF_TRY(append_run(study, run));
    }
  }
  return ARKAMF_SUCCESS;
}

static int append_all(ARKAMFStudy study, Resolutions list) {
  if (list.count < 1)
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "The count of %s is %d. Give 1 or more.",
                       list.steps ? "step counts" : "tolerances", list.count);
  ARKAMF_TRY(arkamf_study_probe(study));
  ARKAMF_TRY(arkamf_study_converge(study));
  const int before = study->run_count;
  int status = ARKAMF_SUCCESS;
  for (int m = 0; m < study->methods.count; m++) {
    for (int f = 0; f < study->forms.count && status == ARKAMF_SUCCESS; f++) {
      const ArkamfRun run = {.method = study->methods.names[m],
                             .form = study->forms.names[f]};
      status = append_form(study, run, list);
    }
  }
  if (status != ARKAMF_SUCCESS) study->run_count = before;
  return status;
}

int ARKAMFStudyRunSteps(ARKAMFStudy study, int count, const long int* steps) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, steps);
  for (int i = 0; i < count; i++)
    if (steps[i] < 1)
      return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                         "%s: steps[%d] is %ld. Give 1 or more.", __func__, i,
                         steps[i]);
  return append_all(study, (Resolutions){.count = count, .steps = steps});
}

int ARKAMFStudyRunTolerances(ARKAMFStudy study, int count,
                             const sunrealtype* tolerances) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, tolerances);
  for (int i = 0; i < count; i++)
    if (!(tolerances[i] > 0 && tolerances[i] < 1))
      return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                         "%s: tolerances[%d] is %g. Give a value in (0, 1).",
                         __func__, i, tolerances[i]);
  return append_all(study,
                    (Resolutions){.count = count, .tolerances = tolerances});
}
