/* The results of a study, as values and as text. */

#include <math.h>

#include "study/text.h"

static int check_run(ARKAMFStudy study, int run, int lowest) {
  if (run >= lowest && run < study->run_count) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                     "There is no run %d. The study has %d, numbered from 0.",
                     run, study->run_count);
}

int ARKAMFStudyGetNumRuns(ARKAMFStudy study, int* runs) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, runs);
  *runs = study->run_count;
  return ARKAMF_SUCCESS;
}

int ARKAMFStudyGetStatus(ARKAMFStudy study, int run, ARKAMFRunStatus* status) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, status);
  ARKAMF_TRY(check_run(study, run, 0));
  *status = study->runs[run].status;
  return ARKAMF_SUCCESS;
}

int ARKAMFStudyGetValue(ARKAMFStudy study, int run, ARKAMFRunValue which,
                        sunrealtype* value) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, value);
  ARKAMF_TRY(check_run(study, run, 0));
  const ArkamfRun* r = &study->runs[run];
  const double values[] = {[ARKAMF_VALUE_ERROR] = r->error,
                           [ARKAMF_VALUE_ORDER] = r->order,
                           [ARKAMF_VALUE_SECONDS] = r->seconds,
                           [ARKAMF_VALUE_STEPS] = (double)r->steps,
                           [ARKAMF_VALUE_SWEEPS] = r->sweeps,
                           [ARKAMF_VALUE_SOLVES] = r->solves,
                           [ARKAMF_VALUE_NOISE] = r->noise,
                           [ARKAMF_VALUE_RESTORING_CORRECTIONS] =
                               r->restoring ? (double)r->restoring : NAN};
  if ((size_t)which >= sizeof values / sizeof values[0])
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "%s: which is %d. Give one of ARKAMF_VALUE_*.", __func__,
                       (int)which);
  *value = values[which];
  return ARKAMF_SUCCESS;
}

ArkamfName arkamf_corrections_text(const ArkamfRun* run) {
  ArkamfName name = {"auto"};
  if (arkamf_form_is(run, "exact")) return (ArkamfName){""};
  if (run->corrections != ARKAMF_STUDY_AUTO)
    (void)snprintf(name.text, sizeof name.text, "%d", run->corrections);
  return name;
}

/* A negative width aligns to the left. */
static const struct {
  const char* name;
  int width;
} columns[] = {{"method", -11},  {"form", -13}, {"corrections", 11},
               {"steps", 6},     {"error", 10}, {"order", 5},
               {"seconds", 9},   {"sweeps", 7}, {"solves", 6},
               {"tolerance", 9}, {"status", 0}};
enum { COLUMNS = sizeof columns / sizeof columns[0] };

static void print_line(const char* const* cells, ARKAMFPrintFormat format,
                       FILE* file) {
  const bool csv = format == ARKAMF_PRINT_CSV;
  for (int i = 0; i < COLUMNS; i++) {
    const char* separator = csv ? "," : "  ";
    (void)fprintf(file, "%*s%s", csv ? 0 : columns[i].width, cells[i],
                  i + 1 < COLUMNS ? separator : "\n");
  }
}

static void print_run(const ArkamfRun* run, ARKAMFPrintFormat format,
                      FILE* file) {
  static const char* const statuses[] = {[ARKAMF_RUN_OK] = "ok",
                                         [ARKAMF_RUN_NOISE] = "noise",
                                         [ARKAMF_RUN_BLOW_UP] = "blow-up",
                                         [ARKAMF_RUN_FAILED] = "failed"};
  const ArkamfName names[COLUMNS - 1] = {
      run->method,
      run->form,
      arkamf_corrections_text(run),
      arkamf_number_text('f', 0, (double)run->steps),
      arkamf_number_text('e', 4, run->error),
      arkamf_number_text('f', 2, run->order),
      arkamf_number_text('f', format == ARKAMF_PRINT_CSV ? 6 : 4, run->seconds),
      arkamf_number_text('f', 0, run->sweeps),
      arkamf_number_text('f', 0, run->solves),
      arkamf_number_text('g', 6, run->tolerance > 0 ? run->tolerance : NAN)};
  char remark[128];
  (void)snprintf(remark, sizeof remark,
                 "%s; terms in no factor limit the order to %d, and %d "
                 "corrections restore %d",
                 statuses[run->status],
                 run->restoring ? run->corrections + 1 : 0, run->restoring,
                 run->restoring + 1);
  const bool remarks = run->restoring && format == ARKAMF_PRINT_TABLE;
  const char* cells[COLUMNS] = {[COLUMNS - 1] =
                                    remarks ? remark : statuses[run->status]};
  for (int i = 0; i < COLUMNS - 1; i++) cells[i] = names[i].text;
  print_line(cells, format, file);
}

int ARKAMFStudyPrintRun(ARKAMFStudy study, int run, ARKAMFPrintFormat format,
                        FILE* file) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, file);
  ARKAMF_TRY(check_run(study, run, -1));
  if (format != ARKAMF_PRINT_TABLE && format != ARKAMF_PRINT_CSV)
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "The format is %d. Give ARKAMF_PRINT_TABLE or "
                       "ARKAMF_PRINT_CSV.",
                       (int)format);
  if (run >= 0) {
    print_run(&study->runs[run], format, file);
  } else {
    const char* header[COLUMNS];
    for (int i = 0; i < COLUMNS; i++) header[i] = columns[i].name;
    print_line(header, format, file);
  }
  return ARKAMF_SUCCESS;
}

int ARKAMFStudyPrint(ARKAMFStudy study, ARKAMFPrintFormat format, FILE* file) {
  ARKAMF_REQUIRE(NULL, study);
  for (int run = -1; run < study->run_count; run++)
    ARKAMF_TRY(ARKAMFStudyPrintRun(study, run, format, file));
  return ARKAMF_SUCCESS;
}
