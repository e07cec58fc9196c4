/* A study's tables and plots. The files go into a folder of the test's own. */

#define _POSIX_C_SOURCE 200809L

#include "study_model.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char text[1 << 17];

static const char* read_all(FILE* file) {
  assert_non_null(file);
  rewind(file);
  text[fread(text, 1, sizeof text - 1, file)] = '\0';
  fclose(file);
  return text;
}

/* Reads a file, and removes it. */
static const char* take(const char* path) {
  read_all(fopen(path, "rb"));
  assert_ok(remove(path));
  return text;
}

static const char* printed(ARKAMFStudy study, ARKAMFPrintFormat format) {
  FILE* file = tmpfile();
  assert_ok(ARKAMFStudyPrint(study, format, file));
  return read_all(file);
}

/* Each series has a run that blows up. */
static ARKAMFStudy finished_study(Model* model, SUNContext ctx) {
  *model = (Model){.scale = 1, .rate = -9, .power = 1};
  ARKAMFStudy study = model_study(model, "LIRK4", "exact,paper", 1, ctx);
  give_solution(study, model, 0, ctx);
  assert_ok(ARKAMFStudyRunSteps(study, 3, (const long[]){1, 50, 100}));
  assert_ok(ARKAMFStudySetForms(study, "increment"));
  assert_ok(ARKAMFStudySetCorrections(study, 1, &(int){ARKAMF_STUDY_AUTO}));
  assert_ok(ARKAMFStudyRunTolerances(study, 1, &(double){1e-5}));
  return study;
}

static void tables_hold_the_values(void** state) {
  Model model;
  ARKAMFStudy study = finished_study(&model, *state);
  double v[3];
  assert_ok(ARKAMFStudyGetValue(study, 5, ARKAMF_VALUE_ERROR, &v[0]));
  assert_ok(ARKAMFStudyGetValue(study, 5, ARKAMF_VALUE_ORDER, &v[1]));
  assert_ok(ARKAMFStudyGetValue(study, 5, ARKAMF_VALUE_SECONDS, &v[2]));
  char row[128];
  snprintf(row, sizeof row, "\nLIRK4,paper,1,100,%.4e,%.2f,%.6f,1000,500,,ok\n",
           v[0], v[1], v[2]);
  const char* csv = printed(study, ARKAMF_PRINT_CSV);
  assert_contains(csv, "method,form,corrections,steps,error,order,seconds,"
                       "sweeps,solves,tolerance,status\nLIRK4,exact,,1,inf,,");
  assert_contains(csv, row);
  assert_contains(csv, ",blow-up\n");
  assert_contains(csv, "\nLIRK4,increment,auto,");
  assert_contains(csv, ",1e-05,ok\n");

  snprintf(row, sizeof row, "   100  %.4e   %.2f  ", v[0], v[1]);
  assert_contains(printed(study, ARKAMF_PRINT_TABLE), row);
  assert_int_equal(ARKAMFStudyPrint(study, (ARKAMFPrintFormat)9, stdout),
                   ARKAMF_ILL_INPUT);
  ARKAMFStudyFree(&study);
}

/* Plots with nothing but the test's folder on the path. */
static int plot_alone(ARKAMFStudy study, const char* path) {
  const char* current = getenv("PATH");
  char* saved = strdup(current ? current : "");
  assert_ok(setenv("PATH", ".", 1));
  const int status = ARKAMFStudyPlot(study, path, NULL);
  assert_ok(setenv("PATH", saved, 1));
  free(saved);
  return status;
}

static void without_gnuplot_the_files_are_written(void** state) {
  Model model;
  ARKAMFStudy study = finished_study(&model, *state);
  assert_ok(plot_alone(study, "a.svg"));
  assert_contains(last_message(study), "gnuplot ./a.gp");
  assert_int_not_equal(access("a.svg", F_OK), 0);
  assert_contains(take("a.dat"),
                  "# LIRK4 paper k=1\n# steps error seconds\n50 ");
  assert_null(strstr(text, "inf"));
  assert_contains(take("a.gp"), "set label '4'");

  FILE* broken = fopen("gnuplot", "w");
  fputs("#!/bin/sh\nexit 1\n", broken);
  fclose(broken);
  assert_ok(chmod("gnuplot", 0700));
  assert_int_equal(plot_alone(study, "a.png"), ARKAMF_UNSUPPORTED);
  assert_contains(take("a.gp"), "pngcairo");
  take("a.dat");
  take("gnuplot");
  ARKAMFStudyFree(&study);
}

static void gnuplot_draws_both_formats(void** state) {
  Model model;
  ARKAMFStudy study = finished_study(&model, *state);
  assert_ok(ARKAMFStudyPlot(study, "-it's a.svg", "Ann's\nmodel_1"));
  const bool has_gnuplot = !strstr(last_message(study), "not be started");
  if (has_gnuplot) {
    assert_contains(take("-it's a.svg"), "Ann's model_1");
    assert_contains(text, "LIRK4 increment k=auto, adaptive");
    assert_ok(ARKAMFStudyPlot(study, "-it's a.png", NULL));
    assert_contains(take("-it's a.png"), "PNG");
  }
  take("-it's a.dat");
  take("-it's a.gp");
  ARKAMFStudyFree(&study);
  if (!has_gnuplot) skip();
}

static void bad_plots_are_refused(void** state) {
  Model model = {DEFAULT_MODEL};
  ARKAMFStudy study = model_study(&model, "LIRK3", "exact", 0, *state);
  const char* cases[][2] = {{"a.svg", "0 runs"},
                            {"a.pdf", ".svg or .png"},
                            {"a", ".svg or .png"},
                            {"missing/a.svg", "missing/a.dat"}};
  for (size_t c = 0; c < sizeof cases / sizeof cases[0]; c++) {
    assert_int_equal(ARKAMFStudyPlot(study, cases[c][0], NULL),
                     ARKAMF_ILL_INPUT);
    assert_contains(last_message(study), cases[c][1]);
    assert_ok(ARKAMFStudyRunSteps(study, 1, &(long){5}));
  }
  ARKAMFStudyFree(&study);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(tables_hold_the_values),
      cmocka_unit_test(without_gnuplot_the_files_are_written),
      cmocka_unit_test(gnuplot_draws_both_formats),
      cmocka_unit_test(bad_plots_are_refused)};
  char folder[] = "plots-XXXXXX";
  if (!mkdtemp(folder) || chdir(folder) != 0) return 1;
  const int failures =
      cmocka_run_group_tests(tests, context_create, context_free);
  return failures || chdir("..") != 0 || rmdir(folder) != 0;
}
