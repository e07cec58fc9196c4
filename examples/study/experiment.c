#define _POSIX_C_SOURCE 200809L

#include "experiment.h"

#include <string.h>
#include <unistd.h>

#include <arkamf/study.h>

#include "calvo_gerisch.h"
#include "ranks.h"

enum { MOST_UNKNOWNS_FOR_KLU = 10000 };

static const char CALVO_GERISCH[] = "calvo-gerisch";

static bool is(const char* a, const char* b) {
  return strcmp(a, b) == 0;
}

static bool has_corrections(const char* form, double corrections) {
  return !is(form, CALVO_GERISCH) || corrections == 0 || corrections == 1;
}

static bool check_calvo_gerisch(const Experiment* e) {
  const Options* o = e->options;
  bool fits = e->ways == 2 && o->tolerances.count == 0;
  for (int i = 0; i < o->method.count; i++)
    fits = fits && strncmp(o->method.text[i], "LIRK", 4) == 0;
  bool runs = o->corrections.count == 0;
  for (int i = 0; i < o->corrections.count; i++)
    runs = runs || has_corrections(CALVO_GERISCH, o->corrections.number[i]);
  return (fits && runs) ||
         complain("the form %s needs --ways 2, LIRK methods, 0 or 1 among the "
                  "corrections, and no --tolerances.",
                  CALVO_GERISCH);
}

bool experiment_check(const Experiment* e) {
  const ProblemKind* kind = e->kind;
  if (e->ways != kind->axes && !(kind->rates && e->ways == kind->axes + 1))
    return complain("%s has no %d-way splitting. Use --ways %d.", kind->name,
                    e->ways, kind->axes);
  if (ranks_count() > 1 && values_contain(&e->options->exact, "klu"))
    return complain("KLU does not work across ranks. Use --exact sweeps.");
  return !values_contain(&e->options->form, CALVO_GERISCH) ||
         check_calvo_gerisch(e);
}

typedef struct {
  const Experiment* experiment;
  Problem* problem;
  ARKAMFStudy study;
  char title[96];
} Job;

static bool uses_klu(const Job* job) {
  if (ranks_count() > 1) return false;
  const Values* exact = &job->experiment->options->exact;
  return exact->count ? values_contain(exact, "klu")
                      : job->problem->length <= MOST_UNKNOWNS_FOR_KLU;
}

static int build(const char* form, int corrections, N_Vector y, void** mem,
                 SUNLinearSolver* S, SUNMatrix* A, void* data) {
  const Job* job = data;
  Problem* p = job->problem;
  /* All splittings have one solution, and the reference takes the cheapest. */
  p->linearized =
      job->experiment->ways > p->kind->axes && !is(form, "reference");
  if (is(form, CALVO_GERISCH)) {
    const CalvoGerischSystem system = {.fe = p->kind->reaction ? problem_fe
                                                               : NULL,
                                       .fi = problem_fi,
                                       .user_data = p,
                                       .L1 = problem_axis_matrix(p, y, 0),
                                       .L2 = problem_axis_matrix(p, y, 1),
                                       .corrected = corrections == 1};
    *A = problem_split_matrix(p, y);
    return calvo_gerisch_build(system, y, *A, mem, S);
  }
  *mem = problem_integrator(p, y);
  if (!*mem) return ARKAMF_MEM_FAIL;
  return is(form, "exact") && uses_klu(job)
             ? problem_attach_klu(p, *mem, y, S, A)
             : problem_attach_amf(p, *mem, y, S, A);
}

static bool start(Job* job, SUNContext sunctx) {
  const Experiment* e = job->experiment;
  job->problem = ranks_problem(e->kind, e->size);
  N_Vector y = job->problem ? ranks_vector(job->problem, sunctx) : NULL;
  if (!y)
    return complain("%s does not fit into memory, or into SUNDIALS' indices%s. "
                    "Use a smaller --size%s.",
                    job->title,
                    ranks_count() > 1 ? ", or leaves a rank without points"
                                      : "",
                    ranks_count() > 1 ? ", or fewer ranks" : "");
  problem_initial(job->problem, y);
  job->study = ARKAMFStudyCreate(build, job, y, PROBLEM_END_TIME, sunctx);
  bool ok = job->study && !ARKAMFStudySetRepeats(
                              job->study, (int)e->options->repeats.number[0]);
  if (ok && problem_solution(job->problem, PROBLEM_END_TIME, y))
    ok = !ARKAMFStudySetReference(job->study, y, 0);
  N_VDestroy(y);
  return ranks_all(ok);
}

/* Run -1 is the header. */
static bool write_run(const Job* job, int run) {
  const Experiment* e = job->experiment;
  const bool csv = e->options->csv.count > 0;
  if (csv && run < 0 && !e->first) return true;
  if (csv && run < 0) fputs("problem,M,ways,", stdout);
  if (csv && run >= 0) printf("%s,%zu,%d,", e->kind->name, e->size, e->ways);
  if (!csv && run < 0) printf("%s%s\n", e->first ? "" : "\n", job->title);
  const ARKAMFPrintFormat format = csv ? ARKAMF_PRINT_CSV : ARKAMF_PRINT_TABLE;
  return !ARKAMFStudyPrintRun(job->study, run, format, stdout) &&
         ((!fflush(stdout) && !ferror(stdout)) ||
          complain("cannot write to standard output."));
}

static bool print_run(const Job* job, int run) {
  return ranks_all(!ranks_is_first() || write_run(job, run));
}

/* One run for each step count or tolerance. They are made one at a time, to
 * show progress. */
static bool run_series(const Job* job, const char* method, const char* form,
                       bool adaptive) {
  const Options* o = job->experiment->options;
  const Values* values = adaptive ? &o->tolerances : &o->steps;
  const bool terminal = ranks_is_first() && isatty(STDERR_FILENO);
  for (int i = 0; i < values->count; i++) {
    const double value = values->number[i];
    int run = 0;
    ARKAMFStudyGetNumRuns(job->study, &run);
    if (terminal)
      fprintf(stderr, "run %d: %s %s, %s %g ...\r", run + 1, method, form,
              adaptive ? "tolerance" : "steps", value);
    const int status =
        adaptive ? ARKAMFStudyRunTolerances(job->study, 1, &value)
                 : ARKAMFStudyRunSteps(job->study, 1, &(long){(long)value});
    if (terminal) fputs("\033[K", stderr);
    if (status != 0 || !print_run(job, run)) return false;
  }
  return true;
}

static bool run_form(const Job* job, const char* method, const char* form,
                     bool adaptive) {
  static const Values few = {3, .number = {0, 1, 2}};
  static const Values automatic = {1, .number = {ARKAMF_STUDY_AUTO}};
  const Values* corrections = &job->experiment->options->corrections;
  if (corrections->count == 0) corrections = adaptive ? &automatic : &few;
  if (is(form, "exact")) corrections = &automatic;
  bool ok = !ARKAMFStudySetMethods(job->study, method) &&
            !ARKAMFStudySetForms(job->study, form);
  for (int i = 0; ok && i < corrections->count; i++) {
    const int k = (int)corrections->number[i];
    if (has_corrections(form, k))
      ok = !ARKAMFStudySetCorrections(job->study, 1, &k) &&
           run_series(job, method, form, adaptive);
  }
  return ok;
}

bool experiment_run(const Experiment* e, SUNContext sunctx) {
  const Options* o = e->options;
  Job job = {.experiment = e};
  snprintf(job.title, sizeof job.title, "%s, M = %zu, %d-way", e->kind->name,
           e->size, e->ways);
  bool ok = start(&job, sunctx) && print_run(&job, -1);
  for (int m = 0; m < o->method.count; m++)
    for (int f = 0; f < o->form.count; f++)
      ok = ok && run_form(&job, o->method.text[m], o->form.text[f], false) &&
           run_form(&job, o->method.text[m], o->form.text[f], true);
  if (ok && o->plot.count && ranks_is_first())
    ok = !ARKAMFStudyPlot(job.study, o->plot.text[0], job.title);
  ARKAMFStudyFree(&job.study);
  problem_free(job.problem);
  return ok;
}
