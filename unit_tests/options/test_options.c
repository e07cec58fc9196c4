/* SUNLinSolSetOptions. */

#include "integrator/linsol.h"
#include "support/capture.h"
#include "support/scenarios.h"

#if ARKAMF_HAS_SET_OPTIONS

/* The line is split at its spaces, and follows the name of a program. */
static int set(SUNLinearSolver S, const char* id, const char* line) {
  char text[256];
  char* argv[32] = {text};
  int argc = 1;
  (void)snprintf(text, sizeof text, "amf.routes %s", line);
  for (char* c = text; *c; c++)
    if (*c == ' ') *c = 0, argv[argc++] = c + 1;
  return SUNLinSolSetOptions(S, id, NULL, argc, argv);
}

static Model* start(Attach how, SUNContext ctx) {
  Model* model = model_create(&moving_data, 15, ctx);
  model_start(model, NULL, model_fi, 1e-6);
  model_attach(model, how);
  assert_ok(ARKodeSetLinear(model->mem, 0));
  return model;
}

static void options_choose_the_route(void** state) {
  Model* klu = start(WITH_KLU, *state);
  assert_true(model_evolve(klu, 0.1) >= 0);
  static const struct {
    const char *id, *line;
    ARKAMFCount count;
  } cases[] = {
      {NULL, "sunlinearsolver.routes ARKAMF_ROUTE_KLU",
       ARKAMF_COUNT_KLU_SOLVES},
      {"", "-v sunlinearsolver.routes 8 arkode.order 3",
       ARKAMF_COUNT_KLU_SOLVES},
      {"amf",
       "amf.routes ARKAMF_ROUTE_COARSE amf2.routes 8 sunlinearsolver.routes 8",
       ARKAMF_COUNT_COARSE_SOLVES}};
  for (int i = 0; i < 3; i++) {
    Model* model = start(WITH_AMF, *state);
    assert_ok(set(model->solver, cases[i].id, cases[i].line));
    assert_true(model_evolve(model, 0.1) >= 0);
    assert_at_most(model_distance(model, klu), 1e-5);
    const long solves = model_count(model, ARKAMF_COUNT_SOLVES);
    assert_true(solves > 0);
    assert_int_equal(model_count(model, cases[i].count), solves);
    model_free(model);
  }
  model_free(klu);
}

static void assert_options(const ArkamfOptions* options, int corrections) {
  assert_int_equal(options->method.corrections, corrections);
  assert_int_equal(options->method.most_sweeps, 40);
  assert_int_equal(options->method.routes,
                   ARKAMF_ROUTE_CYCLES + ARKAMF_ROUTE_KLU);
  assert_near(options->tolerance_factor, 0.025, 0);
  assert_false(options->checks_matrix);
}

static void each_key_is_set_or_none(void** state) {
  Model* model = start(WITH_AMF, *state);
  SUNLinearSolver S = model->solver;
  const ArkamfOptions* options = &arkamf_linsol(S)->options;
  assert_ok(set(S, "a",
                "a.tolerance_factor 2.5e-2 a.corrections 2 a.max_sweeps 40 "
                "a.routes ARKAMF_ROUTE_CYCLES,ARKAMF_ROUTE_KLU a.matrix_check "
                "0 a.zero_guess 0"));
  assert_options(options, 2);
  assert_string_equal(SUNLinSol_AMFGetLastMessage(S), "");

  static const char* const wrong[][2] = {
      {"a.corrections", "a.corrections has the value \"\""},
      {"a.corrections two", "\"two\". Follow it with an integer"},
      {"a.corrections 1.5", "\"1.5\""},
      {"a.corrections -1", "corrections is -1"},
      {"a.corrections a.routes 1", "\"a.routes\""},
      {"a.max_sweeps 99999999999", "\"99999999999\""},
      {"a.tolerance_factor 0.1x", "Follow it with a number"},
      {"a.tolerance_factor 1e-999", "\"1e-999\""},
      {"a.tolerance_factor nan", "factor nan is not valid"},
      {"a.routes 32", "routes 32 are not valid"},
      {"a.routes klu", "ARKAMF_ROUTE_CYCLES"},
      {"a.routes ARKAMF_ROUTE_KLU,", "\"ARKAMF_ROUTE_KLU,\""},
      {"a.matrix_check 2", "0 or 1"}};
  for (size_t i = 0; i < sizeof wrong / sizeof wrong[0]; i++) {
    char line[128];
    (void)snprintf(line, sizeof line, "a.max_sweeps 7 a.tolerance_factor 1 %s",
                   wrong[i][0]);
    assert_refused(set(S, "a", line), wrong[i][1]);
    assert_options(options, 2);
  }
  assert_refused(S->ops->setoptions(S, NULL, "amf.txt", 0, NULL),
                 "the file amf.txt");
  assert_ok(SUNLinSolSetOptions(S, NULL, "", 0, NULL));

  int flag = -1;
  assert_prints(flag = set(S, "a", "a.sweeps 3 a.corrections 1"),
                "ignores the option a.sweeps");
  assert_ok(flag);
  assert_options(options, 1);
  model_free(model);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(options_choose_the_route),
                                     cmocka_unit_test(each_key_is_set_or_none)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
#endif
