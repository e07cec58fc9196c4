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

/* A title, and how it must stand in an SVG file. */
static const char* const titles[][2] = {
    {"'; system 'touch ran' #", "'; system 'touch ran' #"},
    {"a''; system \"touch ran\" #", "a''; system \"touch ran\" #"},
    {"''' `touch ran` ''", "''' `touch ran` ''"},
    {"\"`touch ran`\" @name, $1 %s %n", "\"`touch ran`\" @name, $1 %s %n"},
    {"' @name # {x^2}_1", "' @name # {x^2}_1"},
    {"a\nsystem 'touch ran'\r\t\x7f!", "a system 'touch ran'   !"},
    {"C:\\new\\101\\U+0041\\", "C:\\new\\101\\U+0041\\"},
    {"-|<b> &amp; &#x; ]]>", "-|&lt;b> &amp;amp; &#x26;#x; &#x5d;]>"},
    {"\xce\xb3 \xe2\x80\x94 \xf0\x9f\x94\xa5",
     "\xce\xb3 \xe2\x80\x94 \xf0\x9f\x94\xa5"},
    {"\xe9t\xe9 \xc0\xa7 \xed\xa0\x80 \xff\xce", "?t? ?? ??? ??"}};

static void assert_drawn(ARKAMFStudy study, const char* stem, const char* title,
                         const char* shown) {
  char path[300];
  snprintf(path, sizeof path, "%.250s.svg", stem);
  assert_ok(ARKAMFStudyPlot(study, path, title));
  assert_int_not_equal(access("ran", F_OK), 0);
  const char* found = strstr(take(path), shown);
  assert_contains(text, shown);
  assert_true(found && found[-1] == '>' && found[strlen(shown)] == '<');
  assert_contains(text, "LIRK4 -1+x.y_z k=1");
  snprintf(path, sizeof path, "%.250s.dat", stem);
  take(path);
  snprintf(path, sizeof path, "%.250s.gp", stem);
  take(path);
}

static void titles_and_paths_stay_text(void** state) {
  Model model = {DEFAULT_MODEL, .dense_is_exact = true};
  ARKAMFStudy study = model_study(&model, "LIRK4", "-1+x.y_z", 1, *state);
  give_solution(study, &model, 0, *state);
  assert_ok(ARKAMFStudyRunSteps(study, 3, (const long[]){10, 20, 40}));
  assert_ok(ARKAMFStudyPlot(study, "a.svg", ""));
  take("a.dat");
  take("a.gp");
  const bool has_gnuplot = remove("a.svg") == 0;

  for (size_t k = 0; has_gnuplot && k < sizeof titles / sizeof *titles; k++)
    assert_drawn(study, "a", titles[k][0], titles[k][1]);
  static char long_text[9000];
  memset(long_text, 'x', sizeof long_text - 1);
  const char* const stems[] = {"|touch ran;",
                               "<touch ran;",
                               "`touch ran`",
                               "-e",
                               "';system 'touch ran'#",
                               "\"a\", b\n@name %s\\",
                               "$data",
                               "~",
                               "",
                               "\xce\xb3\xe9\x80",
                               long_text};
  for (size_t k = 0; has_gnuplot && k < sizeof stems / sizeof *stems; k++)
    assert_drawn(study, stems[k], long_text, long_text);

  memcpy(long_text + 400, ".svg", sizeof ".svg");
  assert_int_equal(ARKAMFStudyPlot(study, long_text, NULL), ARKAMF_ILL_INPUT);
  assert_contains(last_message(study), "too long");
  assert_ok(plot_alone(study, "it's `a`.svg"));
  assert_contains(last_message(study), "gnuplot './it'\\''s `a`.gp'");
  take("it's `a`.dat");
  take("it's `a`.gp");
  ARKAMFStudyFree(&study);
  if (!has_gnuplot) skip();
}

static void names_that_need_quotes_are_refused(void** state) {
  Model model = {DEFAULT_MODEL};
  ARKAMFStudy study = model_study(&model, "LIRK3", "exact", 0, *state);
  for (const char* c = "'\"\n\r`@#%\\|=;$<&\xe9 "; *c; c++) {
    const char name[] = {'a', *c, 'b', '\0'};
    assert_int_equal(ARKAMFStudySetForms(study, name), ARKAMF_ILL_INPUT);
    assert_contains(last_message(study), name);
  }
  const char* name = "a2345678901234567890123456789012";
  assert_int_equal(ARKAMFStudySetForms(study, name), ARKAMF_ILL_INPUT);
  assert_contains(last_message(study), "up to 31");
  assert_ok(ARKAMFStudySetForms(study, name + 1));
  ARKAMFStudyFree(&study);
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
      cmocka_unit_test(titles_and_paths_stay_text),
      cmocka_unit_test(names_that_need_quotes_are_refused),
      cmocka_unit_test(bad_plots_are_refused)};
  char folder[] = "plots-XXXXXX";
  if (!mkdtemp(folder) || chdir(folder) != 0) return 1;
  const int failures =
      cmocka_run_group_tests(tests, context_create, context_free);
  return failures || chdir("..") != 0 || rmdir(folder) != 0;
}
