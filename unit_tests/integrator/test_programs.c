/* Programs drawn at random must get KLU's answer, or a refusal that says why.
 *
 *   test_programs [count [first]]
 *
 * runs that many from that number on. A script that fails is printed. */

#include <stdlib.h>

#include "draw.h"
#include "trial.h"

typedef enum { RIGHT, REFUSED, UNSOUND, WRONG, VERDICTS } Verdict;

static uint64_t count = 40, first;

/* Two right runs differ by their steps, and by what Newton's method leaves. */
#define TIMES_KLUS_ERROR 3
#define TIMES_THE_TOLERANCE 5
#define DEFAULT_TOLERANCE 1e-4
/* What one fixed correction may leave on the smooth plates that get them. */
#define SPLITTING_ERROR 5e-3
/* A program that is further off than this with KLU can show nothing. */
#define USELESS_ERROR 0.1

static bool is_right(const Script* script, double error, double klu_error) {
  /* GMRES stops by a rule of its own, and leaves more than our solves do. */
  const double tolerance = script_value(script, TOLERANCE, DEFAULT_TOLERANCE) *
                           (script->way == UNDER_GMRES ? 2 : 1);
  const double k = script_value(script, CORRECTIONS, INFINITY);
  return error <= TIMES_KLUS_ERROR * klu_error +
                      TIMES_THE_TOLERANCE * tolerance +
                      SPLITTING_ERROR / (k * k * k);
}

/* KLU's error is a matter of luck too: this is its worst at tolerances nearby.
 * Every other run keeps its matrix for as long as ARKODE would, if Newton's
 * method makes up for that; and drops a setting that our attach call drops. */
static double worst_error_nearby(const Script* script, SUNContext ctx) {
  const double factors[] = {0.6, 0.8, 0.9, 1.1, 1.25, 1.5};
  const bool may_age =
      script->plate.boost == 0 &&
      (script_value(script, LINEAR, -1) < 0 || script->plate.drift == 0);
  double worst = 0;
  for (size_t n = 0; n < sizeof factors / sizeof *factors; n++) {
    Script nearby = *script;
    if (n % 2 && may_age && script->matrix == FROM_RHS) nearby.matrix = SPARSE;
    for (Call* call = nearby.calls; call->verb != END; call++) {
      if (call->verb == TOLERANCE) call->value *= factors[n];
      if (call->verb == AUTONOMOUS && script->way == OUR_CALL && n % 2)
        *call = (Call){SOLVE_ALONE, 0};
    }
    worst = fmax(worst, trial_klu_error(&nearby, ctx));
  }
  return worst;
}

static bool is_falsely_linear(const Script* script) {
  const Plate* plate = &script->plate;
  const bool varies = plate->drift != 0 || plate->boost != 0;
  for (const Call* call = script->calls; call->verb != END; call++)
    if (call->verb == LINEAR &&
        (plate->cubic != 0 || (varies && call->value == 0)))
      return true;
  return false;
}

/* Whether the script has earned a message, and got it. An operator that was
 * matrix-free earns none by changing. */
static bool is_told_why(const Script* script, const char* text) {
  if (script->way == THEIR_CALL && script_value(script, CORRECTIONS, 0) > 0)
    return strstr(text, "is unstable under the integrator's own settings");
  if (script_value(script, ROUTES, 0) > 0 &&
      strstr(text, "allow more routes with SUNLinSol_AMFSetRoutes"))
    return true;
  return is_falsely_linear(script) && script->matrix != FROM_RHS &&
         (strstr(text, "so fi is nonlinear or varies in time") ||
          strstr(text, "has declared fi linear"));
}

/* Whether KLU solves each stage exactly, on steps that are the same as ours.
 * The two runs can then be compared with no room for the method's error. */
static bool is_exact_with_klu(const Script* script) {
  const Verb spoilers[] = {NONLINEAR,   NEWTON_RHS,   FIXED_POINT, RELAX,
                           CORRECTIONS, GAMMA_CHANGE, AUTONOMOUS};
  for (size_t n = 0; n < sizeof spoilers / sizeof *spoilers; n++)
    if (script_value(script, spoilers[n], -1) >= 0) return false;
  const Call* call = script->calls;
  while (call->verb != LINEAR && call->verb != EVOLVE) call++;
  const Plate* plate = &script->plate;
  const bool varies = plate->drift != 0 || plate->boost != 0;
  return call->verb == LINEAR && script_value(script, FIXED_STEP, 0) > 0 &&
         script->way != UNDER_GMRES && plate->cubic == 0 &&
         (script->matrix == FROM_RHS ||
          (!varies && script->matrix != QUOTIENTS));
}

static Verdict judge(const Script* script, const Trial* trial, SUNContext ctx) {
  const Attempt* ours = &trial->ours;
  if (trial->klu.flag < 0 || !(trial->klu.error < USELESS_ERROR))
    return UNSOUND;
  if (ours->flag == 0 && is_exact_with_klu(script))
    return is_right(script, trial->distance, 0) ? RIGHT : WRONG;
  if (ours->flag == 0 && is_right(script, ours->error, trial->klu.error))
    return RIGHT;
  if (is_told_why(script, ours->printed.text)) return REFUSED;
  const double nearby = worst_error_nearby(script, ctx);
  if (!(nearby < USELESS_ERROR)) return UNSOUND;
  return ours->flag == 0 && is_right(script, ours->error, nearby) ? RIGHT
                                                                  : WRONG;
}

static void programs_get_klus_answer(void** state) {
  long verdicts[VERDICTS] = {0};
  long swept = 0;
  for (uint64_t number = first; number < first + count; number++) {
    const Script script = draw_script(number);
    Trial trial;
    if (count == 1) script_print(&script, stdout);
    trial_run(&script, *state, &trial);
    const Verdict verdict = judge(&script, &trial, *state);
    verdicts[verdict]++;
    swept += verdict == RIGHT && trial.ours.sweeps > 0;
    if (verdict != WRONG && count > 1) continue;
    printf("Program %llu: flag %d and error %.2g; with KLU, %d and %.2g.\n%s",
           (unsigned long long)number, trial.ours.flag, trial.ours.error,
           trial.klu.flag, trial.klu.error, trial.ours.printed.text);
    if (count > 1) script_print(&script, stdout);
  }
  printf("%ld right (%ld by sweeps), %ld refused, %ld fail with KLU too, %ld "
         "wrong\n",
         verdicts[RIGHT], swept, verdicts[REFUSED], verdicts[UNSOUND],
         verdicts[WRONG]);
  assert_int_equal(verdicts[WRONG], 0);
  if (count < 40) return;
  assert_at_most(verdicts[REFUSED], 0.05 * (double)count);
  assert_at_most(verdicts[UNSOUND], 0.15 * (double)count);
  assert_at_most(0.7 * (double)count, swept);
}

int main(int argc, char** argv) {
  if (argc > 1) count = strtoull(argv[1], NULL, 10);
  if (argc > 2) first = strtoull(argv[2], NULL, 10);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(programs_get_klus_answer)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
