/* The order conditions of an additive pair: one for each rooted tree, with each
 * node coloured implicit or explicit. */

#include "problems.h"
#include "support/capture.h"
#include "support/scenarios.h"

enum { STAGES = 6 };

/* parent[i] < i; node 0 is the root. */
typedef struct {
  int order;
  int parent[5];
} Tree;

static const Tree trees[] = {
    {1, {0}},          {2, {0, 0}},       {3, {0, 0, 0}},
    {3, {0, 0, 1}},    {4, {0, 0, 0, 0}}, {4, {0, 0, 0, 1}},
    {4, {0, 0, 1, 1}}, {4, {0, 0, 1, 2}}, {5, {0, 0, 0, 0, 0}}};

static double defect(const Tree* tree, unsigned colours,
                     ARKodeButcherTable B[2], bool embedding) {
  double weight[5][STAGES];
  double subtree[5];
  double density = 1;
  const int stages = B[0]->stages;
  for (int node = 0; node < 5; node++) {
    subtree[node] = 1;
    for (int i = 0; i < STAGES; i++) weight[node][i] = 1;
  }
  for (int node = tree->order - 1; node > 0; node--) {
    for (int i = 0; i < stages; i++) {
      double sum = 0;
      for (int j = 0; j < stages; j++)
        sum += B[colours >> node & 1]->A[i][j] * weight[node][j];
      weight[tree->parent[node]][i] *= sum;
    }
    density *= subtree[node];
    subtree[tree->parent[node]] += subtree[node];
  }
  double sum = 0;
  for (int i = 0; i < stages; i++)
    sum +=
        (embedding ? B[colours & 1]->d : B[colours & 1]->b)[i] * weight[0][i];
  return fabs(sum - 1 / (density * tree->order));
}

static double worst_defect(int order, ARKodeButcherTable B[2], bool embedding) {
  double worst = 0;
  for (size_t t = 0; t < sizeof trees / sizeof *trees; t++)
    for (unsigned colours = 0; trees[t].order == order && colours < 1U << order;
         colours++)
      worst = fmax(worst, defect(&trees[t], colours, B, embedding));
  return worst;
}

static void check_pair(const char* method, int order, double a32, double a43) {
  ARKodeButcherTable B[2];
  assert_ok(ARKAMFLoadTables(method, &B[0], &B[1]));
  for (int q = 1; q <= order; q++)
    assert_at_most(worst_defect(q, B, false), 4e-15);
  for (int p = 1; p < order; p++)
    assert_at_most(worst_defect(p, B, true), 4e-15);
  assert_at_most(1e-4, worst_defect(order + 1, B, false));
  assert_at_most(1e-4, worst_defect(order, B, true));
  for (int table = 0; table < 2; table++) {
    assert_int_equal(B[table]->q, order);
    assert_int_equal(B[table]->p, order - 1);
    for (int i = 0; i < B[table]->stages; i++) {
      double sum = 0;
      for (int j = 0; j < B[table]->stages; j++) sum += B[table]->A[i][j];
      assert_near(sum, B[table]->c[i], 4e-15);
      for (int j = i + 1 - table; j < B[table]->stages; j++)
        assert_true(B[table]->A[i][j] == 0);
    }
  }
  assert_near(B[1]->A[2][1], a32, 1e-16);
  assert_near(B[1]->A[3][2], a43, 1e-15);
  ARKodeButcherTable_Free(B[0]);
  ARKodeButcherTable_Free(B[1]);
}

static void every_order_condition_holds(void** state) {
  (void)state;
  check_pair("LIRK3", 3, 0.35, 0.609928872640704);
  check_pair("LIRK3-CALVO", 3, -0.35, -0.989175724679846);
  check_pair("LIRK4", 4, 1, 8.0 / 75);
}

/* The start is an eigenvector, so it decays as one exponential. */
static double decay_error(SUNContext ctx, const char* method, int steps) {
  Model* model = model_create(&smooth_decay, 7, ctx);
  const double start = N_VMaxNorm(model->y);
  const double rate = 8 * 64 * pow(sin(acos(-1) / 16), 2);
  model_start(model, NULL, model_fi, 1e-12);
  model_attach(model, WITH_AMF);
  assert_ok(ARKAMFSetImplicitMethod(model->mem, method));
  assert_ok(ARKodeSetLinear(model->mem, 0));
  assert_ok(SUNLinSol_AMFSetCorrections(model->solver, 1));
  assert_ok(ARKodeSetFixedStep(model->mem, 0.1 / steps));
  assert_true(model_evolve(model, 0.1) >= 0);
  const double error = fabs(N_VMaxNorm(model->y) - start * exp(-0.1 * rate));
  model_free(model);
  return error;
}

static void tables_work_without_fe(void** state) {
  assert_near(
      log2(decay_error(*state, "LIRK3", 40) / decay_error(*state, "LIRK3", 80)),
      3, 0.1);
  assert_near(
      log2(decay_error(*state, "LIRK4", 40) / decay_error(*state, "LIRK4", 80)),
      4, 0.1);
}

static void solve(Problem* p, N_Vector y, const char* method,
                  double tolerance) {
  problem_initial(p, y);
  void* mem = problem_integrator(p, y);
  SUNLinearSolver S = NULL;
  SUNMatrix A = NULL;
  sunrealtype t = 0;
  assert_ok(problem_attach_amf(p, mem, y, &S, &A));
  if (method) assert_ok(ARKAMFSetMethod(mem, method));
  assert_ok(ARKodeSStolerances(mem, tolerance, tolerance));
  assert_ok(ARKodeSetMaxNumSteps(mem, 100000));
  assert_ok(ARKodeSetStopTime(mem, PROBLEM_END_TIME));
  assert_true(ARKodeEvolve(mem, PROBLEM_END_TIME, y, &t, ARK_NORMAL) >= 0);
  ARKodeFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
}

/* The reference is ARKODE's own method. */
static void errors_follow_the_tolerance(void** state) {
  static const char* const problems[] = {"allen-cahn", "brusselator1",
                                         "brusselator2"};
  static const char* const methods[] = {"LIRK3", "LIRK4"};
  for (int k = 0; k < 3; k++) {
    Problem* p = problem_create(problem_find(problems[k]), 19, NULL);
    N_Vector y = N_VNew_Serial((sunindextype)p->length, *state);
    assert_ok(ARKAMFTuneVector(y));
    N_Vector reference = N_VClone(y);
    solve(p, reference, NULL, 1e-12);
    for (int m = 0; m < 2; m++)
      for (int digits = 3; digits <= 9; digits++) {
        solve(p, y, methods[m], pow(10, -digits));
        N_VLinearSum(1, y, -1, reference, y);
        const double error =
            sqrt(N_VDotProd(y, y) / N_VDotProd(reference, reference));
        assert_near(log10(error), -digits, 1);
      }
    N_VDestroy(reference);
    N_VDestroy(y);
    problem_free(p);
  }
}

static void evolve_with(Model* model, const char* name, ARKODE_DIRKTableID Bi,
                        ARKODE_ERKTableID Be, bool with_fe) {
  model_start(model, with_fe ? model_reaction : NULL,
              with_fe ? model_transport : model_fi, 1e-6);
  model->matrix = SUNMatrix_AMFFromRhs(
      model->y, with_fe ? model_transport : model_fi, model->ctx);
  model->solver = SUNLinSol_AMF(model->y, model->matrix, model->ctx);
  assert_ok(ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix));
  if (name)
    assert_ok((with_fe ? ARKAMFSetMethod : ARKAMFSetImplicitMethod)(model->mem,
                                                                    name));
  else
    assert_ok(
        ARKStepSetTableNum(model->mem, Bi, with_fe ? Be : ARKODE_ERK_NONE));
  assert_true(model_evolve(model, 0.1) >= 0);
}

static void names_stand_for_arkodes_pairs(void** state) {
  static const struct {
    const char* name;
    ARKODE_DIRKTableID Bi;
    ARKODE_ERKTableID Be;
  } pairs[] = {
      {"ARK3", ARKODE_ARK324L2SA_DIRK_4_2_3, ARKODE_ARK324L2SA_ERK_4_2_3},
      {"ARK4", ARKODE_ARK436L2SA_DIRK_6_3_4, ARKODE_ARK436L2SA_ERK_6_3_4},
      {"ARK5", ARKODE_ARK548L2SA_DIRK_8_4_5, ARKODE_ARK548L2SA_ERK_8_4_5},
      {"ARK5b", ARKODE_ARK548L2SAb_DIRK_8_4_5, ARKODE_ARK548L2SAb_ERK_8_4_5}};
  for (int i = 0; i < 8; i++) {
    Model* named = model_create(&mild_reaction, 5, *state);
    Model* numbered = model_create(&mild_reaction, 5, *state);
    evolve_with(named, pairs[i / 2].name, pairs[i / 2].Bi, pairs[i / 2].Be,
                i % 2);
    evolve_with(numbered, NULL, pairs[i / 2].Bi, pairs[i / 2].Be, i % 2);
    assert_int_equal(model_steps(named), model_steps(numbered));
    assert_at_most(model_distance(named, numbered), 0);
    model_free(numbered);
    model_free(named);
  }
}

static void wrong_requests_are_refused(void** state) {
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  assert_refused(ARKAMFLoadTables("LIRK5", &Bi, &Be),
                 "\"LIRK5\" is unknown. Use LIRK3");
  assert_refused(ARKAMFLoadTables(NULL, &Bi, &Be), "NULL");
  assert_refused(ARKAMFLoadTables("LIRK3", NULL, &Be), "Bi is NULL");
  assert_refused(ARKAMFLoadTables("LIRK3", &Bi, NULL), "Be is NULL");
  assert_true(!Bi && !Be);
  assert_refused(ARKAMFSetMethod(NULL, "LIRK3"), "arkode_mem is NULL");
  assert_refused(ARKAMFSetImplicitMethod(NULL, "LIRK3"), "arkode_mem is NULL");

  Model* model = model_create(&mild_reaction, 5, *state);
  model_start(model, model_reaction, model_transport, 1e-4);
  assert_refused(ARKAMFSetMethod(model->mem, "lirk"), "unknown");
  assert_refused(ARKAMFSetImplicitMethod(model->mem, "LIRK3"),
                 "Call ARKAMFSetMethod");
  ARKodeFree(&model->mem);
  model_start(model, NULL, model_fi, 1e-4);
  assert_refused(ARKAMFSetMethod(model->mem, "LIRK3"),
                 "Call ARKAMFSetImplicitMethod");
  model_attach(model, WITH_AMF);
  assert_ok(ARKAMFSetImplicitMethod(model->mem, "LIRK3"));
  assert_true(model_evolve(model, 0.1) >= 0);
  /* ARKStep would write past its stage vectors. */
  assert_refused(ARKAMFSetImplicitMethod(model->mem, "LIRK4"),
                 "Create a new integrator");
  assert_ok(ARKStepReInit(model->mem, NULL, model_fi, 0, model->y));
  assert_refused(ARKAMFSetImplicitMethod(model->mem, "LIRK4"),
                 "Create a new integrator");
  assert_ok(ARKAMFSetImplicitMethod(model->mem, "LIRK3-CALVO"));
  assert_true(model_evolve(model, 0.1) >= 0);
  model_free(model);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_order_condition_holds),
      cmocka_unit_test(tables_work_without_fe),
      cmocka_unit_test(errors_follow_the_tolerance),
      cmocka_unit_test(names_stand_for_arkodes_pairs),
      cmocka_unit_test(wrong_requests_are_refused)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
