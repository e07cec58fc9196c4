/* A study's life, and the choice of what it covers. */

#include <math.h>

#include "base/memory.h"
#include "base/version.h"
#include "study/state.h"
#include "tables/methods.h"

double arkamf_study_norm(N_Vector y) {
  return sqrt(N_VDotProd(y, y));
}

static int start(ARKAMFStudy study, N_Vector y0) {
  N_Vector* vectors[] = {&study->y0, &study->y, &study->result, &study->scratch,
                         &study->reference.y};
  for (size_t i = 0; i < sizeof vectors / sizeof vectors[0]; i++) {
    *vectors[i] = N_VClone(y0);
    if (!*vectors[i])
      return ARKAMF_OUT_OF_MEMORY(&study->log, "a study's vectors");
  }
  N_VScale(1, y0, study->y0);
  study->initial_norm = arkamf_study_norm(y0);
  if (!isfinite(study->initial_norm) || !isfinite(study->tf))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "ARKAMFStudyCreate: y0 has the norm %g, and tf is %g. "
                       "Both must be finite.",
                       study->initial_norm, study->tf);
  study->reference.noise = INFINITY;
  study->repeats = 1;
  ARKAMF_TRY(ARKAMFStudySetMethods(study, "LIRK3,LIRK4"));
  ARKAMF_TRY(ARKAMFStudySetForms(study, "exact,increment"));
  return ARKAMFStudySetCorrections(study, 3, (const int[]){0, 1, 2});
}

static int create(ARKAMFBuildFn build, N_Vector y0, SUNContext sunctx,
                  ARKAMFStudy* study) {
  ARKAMF_TRY(arkamf_check_sundials());
  ArkamfLog log = {.sunctx = sunctx};
  const char* missing = !build ? "build" : !y0 ? "y0" : !sunctx ? "sunctx" : "";
  if (!build || !y0 || !sunctx)
    return ARKAMF_FAIL(&log, ARKAMF_ILL_INPUT,
                       "ARKAMFStudyCreate: %s is NULL. Pass a valid object.",
                       missing);
  *study = arkamf_allocate(&log, 1, sizeof **study);
  if (!*study) return ARKAMF_MEM_FAIL;
  (*study)->log = log;
  return ARKAMF_SUCCESS;
}

ARKAMFStudy ARKAMFStudyCreate(ARKAMFBuildFn build, void* data, N_Vector y0,
                              sunrealtype tf, SUNContext sunctx) {
  ARKAMFStudy study = NULL;
  if (create(build, y0, sunctx, &study) != ARKAMF_SUCCESS) return NULL;
  study->build = build;
  study->data = data;
  study->tf = tf;
  if (start(study, y0) != ARKAMF_SUCCESS) ARKAMFStudyFree(&study);
  return study;
}

void ARKAMFStudyFree(ARKAMFStudy* study) {
  if (!study || !*study) return;
  N_VDestroy((*study)->y0);
  N_VDestroy((*study)->y);
  N_VDestroy((*study)->result);
  N_VDestroy((*study)->scratch);
  N_VDestroy((*study)->reference.y);
  free((*study)->runs);
  free(*study);
  *study = NULL;
}

static int split_names(ArkamfLog* log, const char* list, ArkamfNames* names) {
  *names = (ArkamfNames){0};
  for (const char* next = list;; next++) {
    next += strspn(next, " ");
    const size_t length = strspn(next, ARKAMF_NAME_CHARACTERS);
    if (length == 0 || length >= ARKAMF_STUDY_MAX_NAME ||
        names->count == ARKAMF_STUDY_MAX_LIST)
      break;
    memcpy(names->names[names->count++].text, next, length);
    next += length + strspn(next + length, " ");
    if (*next == '\0') return ARKAMF_SUCCESS;
    if (*next != ',') break;
  }
  return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                     "\"%.200s\" is no list of names. Give 1 to %d with commas "
                     "between them, each of up to %d letters, digits and -_+.",
                     list, ARKAMF_STUDY_MAX_LIST, ARKAMF_STUDY_MAX_NAME - 1);
}

int ARKAMFStudySetMethods(ARKAMFStudy study, const char* methods) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, methods);
  ArkamfNames list;
  ARKAMF_TRY(split_names(&study->log, methods, &list));
  for (int i = 0; i < list.count; i++)
    ARKAMF_TRY(arkamf_require_method(&study->log, list.names[i].text,
                                     ARKAMF_USER_METHOD));
  study->methods = list;
  return ARKAMF_SUCCESS;
}

int ARKAMFStudySetForms(ARKAMFStudy study, const char* forms) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, forms);
  ArkamfNames list;
  ARKAMF_TRY(split_names(&study->log, forms, &list));
  for (int i = 0; i < list.count; i++)
    if (strcmp(list.names[i].text, ARKAMF_REFERENCE_FORM) == 0)
      return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                         "The form \"%s\" is the study's own. Use exact, "
                         "increment, paper or another name.",
                         ARKAMF_REFERENCE_FORM);
  study->forms = list;
  return ARKAMF_SUCCESS;
}

int ARKAMFStudySetCorrections(ARKAMFStudy study, int count,
                              const int* corrections) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, corrections);
  if (count < 1 || count > ARKAMF_STUDY_MAX_LIST)
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "%s: count is %d. Give 1 to %d numbers of corrections.",
                       __func__, count, ARKAMF_STUDY_MAX_LIST);
  for (int i = 0; i < count; i++)
    if (corrections[i] < ARKAMF_STUDY_AUTO)
      return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                         "%s: corrections[%d] is %d. Give 0 or more, or "
                         "ARKAMF_STUDY_AUTO.",
                         __func__, i, corrections[i]);
  study->correction_count = count;
  memcpy(study->corrections, corrections, (size_t)count * sizeof(int));
  return ARKAMF_SUCCESS;
}

int ARKAMFStudySetRepeats(ARKAMFStudy study, int repeats) {
  ARKAMF_REQUIRE(NULL, study);
  if (repeats < 1)
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "%s: repeats is %d. Give 1 or more.", __func__, repeats);
  study->repeats = repeats;
  return ARKAMF_SUCCESS;
}
