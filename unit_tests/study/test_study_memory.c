/* Each of the library's allocations fails in turn. The linker sends them here,
 * and the sanitizers find what leaks. */

#include "study_model.h"

static int allocations_left = -1;

void* __real_aligned_alloc(size_t alignment, size_t bytes);
void* __wrap_aligned_alloc(size_t alignment, size_t bytes);

void* __wrap_aligned_alloc(size_t alignment, size_t bytes) {
  return allocations_left-- == 0 ? NULL
                                 : __real_aligned_alloc(alignment, bytes);
}

/* The error of the study's run, or NaN if there is none. */
static double attempt(SUNContext ctx) {
  Model model = {DEFAULT_MODEL};
  N_Vector y = model_solution(&model, 0, ctx);
  ARKAMFStudy study = ARKAMFStudyCreate(model_build, &model, y, 1, ctx);
  double error = NAN;
  if (study) {
    assert_ok(ARKAMFStudySetMethods(study, "LIRK3"));
    assert_ok(ARKAMFStudySetForms(study, "exact"));
    if (ARKAMFStudyRunSteps(study, 1, &(long){2}) == 0)
      assert_ok(ARKAMFStudyGetValue(study, 0, ARKAMF_VALUE_ERROR, &error));
  }
  ARKAMFStudyFree(&study);
  N_VDestroy(y);
  return error;
}

static void no_failure_gives_a_wrong_result(void** state) {
  const double expected = attempt(*state);
  const int allocations = -1 - allocations_left;
  int failures = 0;
  for (int i = 0; i < allocations; i++) {
    allocations_left = i;
    const double error = attempt(*state);
    failures += isnan(error) != 0;
    if (!isnan(error)) assert_near(error / expected, 1, 0.01);
  }
  assert_at_most(10, failures);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(no_failure_gives_a_wrong_result)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
