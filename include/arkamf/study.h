/* Accuracy studies: the error, order and cost of an integrator over step counts
 * or tolerances, methods, forms and numbers of corrections.
 *
 * A study touches vectors by N_Vector operations alone. Under MPI every rank
 * makes the same calls, but for those that print or plot. */

#ifndef ARKAMF_STUDY_H
#define ARKAMF_STUDY_H

#include <arkamf/arkamf.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ARKAMFStudy_* ARKAMFStudy;

/* As a number of corrections: as many as the tolerances ask for. */
#define ARKAMF_STUDY_AUTO (-1)

/* Makes ARKStep memory that starts from y, attaches a solver, and returns 0.
 * The study frees all three, after a failure too; A may stay NULL. It also sets
 * the tables, the steps, and an AMF solver's form and corrections.
 *
 * form and corrections matter only for the choice of another solver. form is
 * one of the study's, or "reference". */
typedef int (*ARKAMFBuildFn)(const char* form, int corrections, N_Vector y,
                             void** arkode_mem, SUNLinearSolver* S,
                             SUNMatrix* A, void* data);

/* A study of runs from y0, which is copied, to the time tf. */
ARKAMF_EXPORT ARKAMFStudy ARKAMFStudyCreate(ARKAMFBuildFn build, void* data,
                                            N_Vector y0, sunrealtype tf,
                                            SUNContext sunctx);

ARKAMF_EXPORT void ARKAMFStudyFree(ARKAMFStudy* study);

/* ---- What later runs cover ----------------------------------------------- */

/* Names with commas between them: those of ARKAMFSetMethod, or "user" for the
 * tables that build leaves. The default is "LIRK3,LIRK4". */
ARKAMF_EXPORT int ARKAMFStudySetMethods(ARKAMFStudy study, const char* methods);

/* "increment" and "paper" need an AMF solver. "exact" takes another solver as
 * it is, and has an AMF solver sweep to rounding level. Any other name stands
 * for a solver of build's own. The default is "exact,increment". */
ARKAMF_EXPORT int ARKAMFStudySetForms(ARKAMFStudy study, const char* forms);

/* For every form but "exact". The default is 0, 1 and 2. */
ARKAMF_EXPORT int ARKAMFStudySetCorrections(ARKAMFStudy study, int count,
                                            const int* corrections);

/* Times each run so often, and keeps the best. The default is 1. */
ARKAMF_EXPORT int ARKAMFStudySetRepeats(ARKAMFStudy study, int repeats);

/* The solution of the ODE system at tf, which is copied, and its relative
 * error: 0 if it is exact. Without this call the study computes one. */
ARKAMF_EXPORT int ARKAMFStudySetReference(ARKAMFStudy study, N_Vector y,
                                          sunrealtype accuracy);

/* ---- Runs ----------------------------------------------------------------
 * Each call appends a run for every method, form, number of corrections and
 * entry of its array, the last varying fastest. Runs are numbered from 0. One
 * that blows up or fails is a result, and no failure of the call. */

ARKAMF_EXPORT int ARKAMFStudyRunSteps(ARKAMFStudy study, int count,
                                      const long int* steps);

ARKAMF_EXPORT int ARKAMFStudyRunTolerances(ARKAMFStudy study, int count,
                                           const sunrealtype* tolerances);

/* ---- Results ------------------------------------------------------------- */

typedef enum {
  ARKAMF_RUN_OK,
  ARKAMF_RUN_NOISE, /* the error is too small for the reference to measure */
  ARKAMF_RUN_BLOW_UP,
  ARKAMF_RUN_FAILED /* the integrator gave up */
} ARKAMFRunStatus;

typedef enum {
  ARKAMF_VALUE_ERROR, /* relative, in the L2 norm at tf */
  ARKAMF_VALUE_ORDER, /* observed since the previous run of the same series */
  ARKAMF_VALUE_SECONDS,
  ARKAMF_VALUE_STEPS,
  ARKAMF_VALUE_SWEEPS,
  ARKAMF_VALUE_SOLVES,
  ARKAMF_VALUE_NOISE, /* an estimate of the reference's relative error */
  /* Where terms that are in no factor lower the order: how many restore it. */
  ARKAMF_VALUE_RESTORING_CORRECTIONS
} ARKAMFRunValue;

ARKAMF_EXPORT int ARKAMFStudyGetNumRuns(ARKAMFStudy study, int* runs);

ARKAMF_EXPORT int ARKAMFStudyGetStatus(ARKAMFStudy study, int run,
                                       ARKAMFRunStatus* status);

/* NaN where the run has no such value. */
ARKAMF_EXPORT int ARKAMFStudyGetValue(ARKAMFStudy study, int run,
                                      ARKAMFRunValue which, sunrealtype* value);

typedef enum { ARKAMF_PRINT_TABLE, ARKAMF_PRINT_CSV } ARKAMFPrintFormat;

/* A header, and a line for each run. */
ARKAMF_EXPORT int ARKAMFStudyPrint(ARKAMFStudy study, ARKAMFPrintFormat format,
                                   FILE* file);

/* One of those lines; the header for run = -1. */
ARKAMF_EXPORT int ARKAMFStudyPrintRun(ARKAMFStudy study, int run,
                                      ARKAMFPrintFormat format, FILE* file);

/* Plots error against steps and against time. path is NAME.svg or NAME.png.
 * Writes NAME.dat and NAME.gp and runs gnuplot, or warns if there is none.
 * title may be NULL. */
ARKAMF_EXPORT int ARKAMFStudyPlot(ARKAMFStudy study, const char* path,
                                  const char* title);

#ifdef __cplusplus
}
#endif

#endif
