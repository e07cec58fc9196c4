#include "trial.h"

#define TIGHT 1e-9

static Run* attempt(const Script* script, SUNContext ctx, Attempt* result) {
  Run* run = run_create(script, ctx);
  capture_begin(&result->printed);
  result->flag = run_calls(run, script->calls);
  capture_end(&result->printed);
  result->fi_calls = run->fi_calls;
  result->sweeps = run_count(run, ARKAMF_COUNT_SWEEPS);
  return run;
}

/* The plate's history, with none of the script's choices. */
static Run* tight_run(const Script* script, SUNContext ctx) {
  Script tight = {script->plate, BDF, SPARSE, KLU_INSTEAD,
                  .calls = {{ATTACH, 0}, {TOLERANCE, TIGHT}}};
  tight.plate.mass = 0;
  for (const Call* call = script->calls; call->verb != END; call++) {
    if (call->verb == BOOST) script_add(&tight, REINIT, 0);
    if (call->verb == BOOST || call->verb == EVOLVE)
      script_add(&tight, call->verb, call->value);
  }
  Run* run = run_create(&tight, ctx);
  assert_ok(run_calls(run, tight.calls));
  return run;
}

static Script with_klu(const Script* script) {
  Script stock = *script;
  if (script->way == UNDER_GMRES) stock.matrix = FROM_RHS;
  stock.way = KLU_INSTEAD;
  return stock;
}

void trial_run(const Script* script, SUNContext ctx, Trial* trial) {
  const Script stock = with_klu(script);
  Run* tight = tight_run(script, ctx);
  Run* klu = attempt(&stock, ctx, &trial->klu);
  Run* ours = attempt(script, ctx, &trial->ours);
  trial->klu.error = plate_distance(&tight->plate, klu->y, tight->y);
  trial->ours.error = plate_distance(&tight->plate, ours->y, tight->y);
  trial->distance = plate_distance(&tight->plate, ours->y, klu->y);
  run_free(tight);
  run_free(klu);
  run_free(ours);
}

double trial_klu_error(const Script* script, SUNContext ctx) {
  const Script stock = with_klu(script);
  Attempt result;
  Run* tight = tight_run(script, ctx);
  Run* klu = attempt(&stock, ctx, &result);
  const double error = plate_distance(&tight->plate, klu->y, tight->y);
  run_free(tight);
  run_free(klu);
  return result.flag < 0 ? INFINITY : error;
}

void assert_like_klu(const Script* script, double distance, const char* warning,
                     SUNContext ctx) {
  const Script stock = with_klu(script);
  Attempt attempts[2];
  Run* klu = attempt(&stock, ctx, &attempts[0]);
  Run* ours = attempt(script, ctx, &attempts[1]);
  const double found = plate_distance(&klu->plate, ours->y, klu->y);
  const char* text = attempts[1].printed.text;
  run_free(klu);
  run_free(ours);
  if (attempts[0].flag == 0 && attempts[1].flag == 0 && found <= distance &&
      (warning ? strstr(text, warning) != NULL : *text == '\0'))
    return;
  script_print(script, stderr);
  fail_msg("KLU's flag is %d and ours %d. They differ by %g, of %g allowed. "
           "Ours was to print \"%s\", and printed \"%s\".",
           attempts[0].flag, attempts[1].flag, found, distance,
           warning ? warning : "", text);
}
