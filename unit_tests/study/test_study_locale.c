/* A study's files are the same in every locale. The build makes the locales,
 * and LOCPATH names their folder. */

#define _POSIX_C_SOURCE 200809L

#include "study_model.h"

#include <locale.h>
#include <stdlib.h>
#include <unistd.h>

enum { TABLE, CSV, DATA, SCRIPT, IMAGE, OUTPUTS };

typedef struct {
  char text[OUTPUTS][1 << 17];
} Outputs;

static void write_outputs(ARKAMFStudy study, Outputs* outputs) {
  const char* paths[] = {"a.txt", "a.csv", "a.dat", "a.gp", "a.svg"};
  for (int k = TABLE; k <= CSV; k++) {
    FILE* file = fopen(paths[k], "w");
    assert_ok(ARKAMFStudyPrint(
        study, k == CSV ? ARKAMF_PRINT_CSV : ARKAMF_PRINT_TABLE, file));
    assert_ok(fclose(file));
  }
  /* Latin-1 takes two of the dash's bytes for control characters. */
  assert_ok(ARKAMFStudyPlot(study, paths[IMAGE], "1,5 \xe2\x80\x94 2.5"));
  memset(outputs, 0, sizeof *outputs);
  for (int k = 0; k < OUTPUTS; k++) {
    FILE* file = fopen(paths[k], "rb");
    if (!file && k == IMAGE) continue; /* there is no gnuplot */
    assert_non_null(file);
    assert_in_range(fread(outputs->text[k], 1, sizeof outputs->text[k], file),
                    1, sizeof outputs->text[k] - 1);
    fclose(file);
    assert_ok(remove(paths[k]));
  }
}

/* For gnuplot too. */
static void use_locale(const char* name, const char* one_and_a_half) {
  assert_ok(setenv("LC_ALL", name, 1));
  assert_non_null(setlocale(LC_ALL, name));
  char number[16];
  snprintf(number, sizeof number, "%.1f", 1.5);
  assert_string_equal(number, one_and_a_half);
}

/* It has guides, a floor of noise, a blow-up and a tolerance with a fraction.
 */
static ARKAMFStudy finished_study(Model* model, SUNContext ctx) {
  *model = (Model){.scale = 1, .rate = -9, .power = 1};
  ARKAMFStudy study = model_study(model, "LIRK4", "exact,paper", 1, ctx);
  give_solution(study, model, 1.5e-7, ctx);
  assert_ok(ARKAMFStudyRunSteps(study, 4, (const long[]){1, 51, 101, 999}));
  assert_ok(ARKAMFStudySetForms(study, "increment"));
  assert_ok(ARKAMFStudyRunTolerances(study, 1, &(double){2.5e-5}));
  return study;
}

static void files_ignore_the_locale(void** state) {
  const char* const locales[][2] = {{"de_DE.ISO-8859-1", "1,5"},
                                    {"ps_AF.UTF-8", "1\xd9\xab"
                                                    "5"}};
  static Outputs local, plain;
  for (int l = 0; l < 2; l++) {
    Model model;
    use_locale(locales[l][0], locales[l][1]);
    ARKAMFStudy study = finished_study(&model, *state);
    write_outputs(study, &local);
    assert_string_equal(setlocale(LC_ALL, NULL), locales[l][0]);
    use_locale("C", "1.5");
    write_outputs(study, &plain);
    for (int k = 0; k < OUTPUTS; k++)
      assert_string_equal(local.text[k], plain.text[k]);
    assert_contains(local.text[CSV], ",2.5e-05,ok\n");
    assert_contains(local.text[CSV], ",inf,");
    assert_contains(local.text[SCRIPT], "set arrow from");
    assert_contains(local.text[SCRIPT], "first 1.5e-06");

    /* Nor do the runs themselves depend on it. */
    Model twin;
    ARKAMFStudy again = finished_study(&twin, *state);
    int runs = 0;
    assert_ok(ARKAMFStudyGetNumRuns(study, &runs));
    for (int run = 0; run < runs; run++) {
      double errors[2];
      assert_ok(ARKAMFStudyGetValue(study, run, ARKAMF_VALUE_ERROR, errors));
      assert_ok(
          ARKAMFStudyGetValue(again, run, ARKAMF_VALUE_ERROR, errors + 1));
      assert_true(errors[0] == errors[1]);
    }
    ARKAMFStudyFree(&again);
    ARKAMFStudyFree(&study);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(files_ignore_the_locale)};
  char folder[] = "locale-XXXXXX";
  if (!mkdtemp(folder) || chdir(folder) != 0) return 1;
  const int failures =
      cmocka_run_group_tests(tests, context_create, context_free);
  return failures || chdir("..") != 0 || rmdir(folder) != 0;
}
