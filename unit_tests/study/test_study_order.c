/* The order of fixed corrections where a term is in no factor, and the advice
 * about it: u_t = u_xx + u_yy + 2 rho u_xy + decay u on a periodic grid. Its
 * waves decay in closed form. */

#include <arkamf/study.h>

#include "support/capture.h"

enum { N = 8, SIZE = N * N };

#define PI 3.14159265358979323846
#define DECAY (-0.5)

static double at(const double* u, int i, int j) {
  return u[(i + N) % N + N * ((j + N) % N)];
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* rho) {
  (void)t;
  const double* u = N_VGetArrayPointer(y);
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++)
      N_VGetArrayPointer(ydot)[i + N * j] =
          at(u, i - 1, j) + at(u, i + 1, j) + at(u, i, j - 1) +
          at(u, i, j + 1) - 4 * at(u, i, j) +
          *(double*)rho / 2 *
              (at(u, i + 1, j + 1) + at(u, i - 1, j - 1) - at(u, i + 1, j - 1) -
               at(u, i - 1, j + 1));
  return 0;
}

static int fe(sunrealtype t, N_Vector y, N_Vector ydot, void* rho) {
  (void)t, (void)rho;
  N_VScale(DECAY, y, ydot);
  return 0;
}

static N_Vector solution(double rho, double t, SUNContext ctx) {
  const double a = 2 * PI / N, b = 2 * a;
  const double rate =
      2 * cos(a) + 2 * cos(b) - 4 - 2 * rho * sin(a) * sin(b) + DECAY;
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  for (int j = 0; j < N; j++)
    for (int i = 0; i < N; i++)
      N_VGetArrayPointer(y)[i + N * j] = exp(rate * t) * cos(a * i + b * j);
  return y;
}

static int build(const char* form, int corrections, N_Vector y, void** mem,
                 SUNLinearSolver* S, SUNMatrix* A, void* rho) {
  (void)form, (void)corrections;
  *mem = ARKStepCreate(fe, fi, 0, y, y->sunctx);
  *A = SUNMatrix_AMFFromRhs(y, fi, y->sunctx);
  *S = SUNLinSol_AMF(y, *A, y->sunctx);
  return ARKodeSetUserData(*mem, rho) || ARKodeSetLinear(*mem, 0) ||
         ARKAMFSetLinearSolver(*mem, *S, *A);
}

typedef struct {
  double order, restoring;
  Capture warnings, table, csv;
} Finding;

static void measure(double rho, const char* method, const char* form, int k,
                    SUNContext ctx, Finding* found) {
  N_Vector y0 = solution(rho, 0, ctx), exact = solution(rho, 1, ctx);
  ARKAMFStudy study = ARKAMFStudyCreate(build, &rho, y0, 1, ctx);
  assert_ok(ARKAMFStudySetReference(study, exact, 0));
  assert_ok(ARKAMFStudySetMethods(study, method));
  assert_ok(ARKAMFStudySetForms(study, form));
  assert_ok(ARKAMFStudySetCorrections(study, 1, &k));
  capture_begin(&found->warnings);
  const int status = ARKAMFStudyRunSteps(study, 2, (long[]){128, 256});
  capture_end(&found->warnings);
  assert_ok(status);
  capture_begin(&found->table);
  ARKAMFStudyPrintRun(study, 1, ARKAMF_PRINT_TABLE, stdout);
  capture_end(&found->table);
  capture_begin(&found->csv);
  ARKAMFStudyPrintRun(study, 1, ARKAMF_PRINT_CSV, stdout);
  capture_end(&found->csv);
  assert_ok(ARKAMFStudyGetValue(study, 1, ARKAMF_VALUE_ORDER, &found->order));
  assert_ok(ARKAMFStudyGetValue(study, 1, ARKAMF_VALUE_RESTORING_CORRECTIONS,
                                &found->restoring));
  ARKAMFStudyFree(&study);
  N_VDestroy(exact);
  N_VDestroy(y0);
}

static void check(const char* method, const char* form, int q, SUNContext ctx) {
  Finding found;
  char advice[96];
  for (int k = 0; k < q - 1; k++) {
    measure(0.6, method, form, k, ctx, &found);
    assert_near(found.order, k + 1, 0.2);
    assert_near(found.restoring, q - 1, 0);
    (void)snprintf(advice, sizeof advice, "from %d to %d. Set %d corrections",
                   q, k + 1, q - 1);
    assert_contains(found.warnings.text, advice);
    (void)snprintf(advice, sizeof advice,
                   "order to %d, and %d corrections restore %d", k + 1, q - 1,
                   q);
    assert_contains(found.table.text, advice);
    assert_contains(found.csv.text, ",ok\n");
  }
  measure(0.6, method, form, (int)found.restoring, ctx, &found);
  assert_near(found.order, q, 0.2);
  assert_true(isnan(found.restoring));
  assert_string_equal(found.warnings.text, "");
  assert_contains(found.table.text, " ok\n");
}

static void the_advice_restores_the_order(void** state) {
  check("LIRK3", "increment", 3, *state);
  check("LIRK4", "increment", 4, *state);
  check("ARK4", "increment", 4, *state);
  check("LIRK3", "paper", 3, *state);
  check("LIRK4", "paper", 4, *state);
}

static void without_a_rest_one_correction_is_enough(void** state) {
  Finding found;
  measure(0, "LIRK4", "increment", 1, *state, &found);
  assert_near(found.order, 4, 0.2);
  assert_true(isnan(found.restoring));
  assert_string_equal(found.warnings.text, "");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_advice_restores_the_order),
      cmocka_unit_test(without_a_rest_one_correction_is_enough)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
