/* Fails each allocation of whole programs in turn. The linker sends the
 * library's calls here, those into SUNDIALS and KLU that allocate included. */

#include <stdlib.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/capture.h"
#include "support/scenarios.h"

enum { MOST_BLOCKS = 1024 };

static struct {
  long calls, failing; /* call number `failing` fails; 0 for none */
  void* blocks[MOST_BLOCKS];
  int live;
} heap;

static bool fails(void) {
  return ++heap.calls == heap.failing;
}

#define WRAP(type, name, parameters, arguments)                                \
  type __real_##name parameters;                                               \
  ARKAMF_EXPORT type __wrap_##name parameters;                                 \
  type __wrap_##name parameters {                                              \
    return fails() ? NULL : __real_##name arguments;                           \
  }

WRAP(FILE*, fmemopen, (void* text, size_t size, const char* mode),
     (text, size, mode))
WRAP(N_Vector, N_VClone, (N_Vector y), (y))
WRAP(SUNMatrix, SUNMatNewEmpty, (SUNContext ctx), (ctx))
WRAP(SUNLinearSolver, SUNLinSolNewEmpty, (SUNContext ctx), (ctx))
WRAP(ARKodeButcherTable, ARKodeButcherTable_Alloc, (int stages, int embedded),
     (stages, embedded))
WRAP(void*, klu_analyze, (int32_t n, void* p, void* i, void* common),
     (n, p, i, common))
WRAP(void*, klu_l_analyze, (int64_t n, void* p, void* i, void* common),
     (n, p, i, common))
WRAP(void*, klu_factor, (void* p, void* i, void* x, void* s, void* common),
     (p, i, x, s, common))
WRAP(void*, klu_l_factor, (void* p, void* i, void* x, void* s, void* common),
     (p, i, x, s, common))

void* __real_aligned_alloc(size_t alignment, size_t size);
void* __wrap_aligned_alloc(size_t alignment, size_t size);
void* __wrap_aligned_alloc(size_t alignment, size_t size) {
  if (fails()) return NULL;
  assert_true(heap.live < MOST_BLOCKS);
  return heap.blocks[heap.live++] = __real_aligned_alloc(alignment, size);
}

void __real_free(void* memory);
void __wrap_free(void* memory);
void __wrap_free(void* memory) {
  for (int i = 0; memory && i < heap.live; i++)
    if (heap.blocks[i] == memory) heap.blocks[i] = heap.blocks[--heap.live];
  __real_free(memory);
}

/* What a program holds besides the model, which comes first as the user data.
 */
typedef struct {
  Model model;
  ARKAMFReaction reaction;
  SUNLinearSolver krylov;
  SUNMatrix sparse;
} Program;

/* Each makes its matrix, and returns non-zero at the first failure. */
typedef int (*Build)(Program* program);

static int set_lines(Model* model) {
  const sunindextype points[] = {(sunindextype)model->n,
                                 (sunindextype)model->n};
  SUNMatrix A = model->matrix = SUNMatrix_AMF(model->y, model->ctx);
  int failed = !A || SUNMatrix_AMFSetGrid(A, 2, points, model->scenario.species,
                                          ARKAMF_INTERLEAVED);
  for (int axis = 0; axis < 2 && !failed; axis++)
    failed = SUNMatrix_AMFSetLines(A, axis, axis, 3, model->weights[axis],
                                   ARKAMF_DIRICHLET, ARKAMF_DIRICHLET);
  return failed;
}

static int attach(Model* model) {
  model->solver =
      model->matrix ? SUNLinSol_AMF(model->y, model->matrix, model->ctx) : NULL;
  return !model->solver ||
         ARKAMFSetLinearSolver(model->mem, model->solver, model->matrix) ||
         ARKAMFSetImplicitMethod(model->mem, "LIRK3");
}

static int by_hand(Program* program) {
  return set_lines(&program->model) || attach(&program->model);
}

static int no_rates(sunrealtype t, sunindextype point, const sunrealtype* u,
                    sunrealtype* result, void* data) {
  (void)t, (void)point, (void)u, (void)data;
  *result = 0;
  return 0;
}

static int zero_apply(const sunrealtype* x, sunrealtype* Lx, void* model) {
  (void)x;
  memset(Lx, 0, ((Model*)model)->size * sizeof *Lx);
  return 0;
}

static int zero_factor(int slot, sunrealtype gamma, void* model) {
  (void)slot, (void)gamma, (void)model;
  return 0;
}

static int zero_solve(int slot, sunrealtype* x, void* model) {
  (void)slot, (void)x, (void)model;
  return 0;
}

/* The extra parts are zero, so that the sum is still right. */
static int with_every_kind_of_part(Program* program) {
  Model* model = &program->model;
  const double zeros[5] = {0};
  if (set_lines(model)) return 1;
  SUNMatrix A = model->matrix;
  program->reaction = ARKAMFReactionCreate(A, 2, no_rates, NULL, NULL);
  return !program->reaction || SUNMatrix_AMFSetSparse(A, 3, program->sparse) ||
         SUNMatrix_AMFSetRest(A, program->sparse) ||
         SUNMatrix_AMFSetCallbacks(A, 4, zero_apply, zero_factor, zero_solve, 0,
                                   model) ||
         SUNMatrix_AMFSetStencil(A, 5, 0, 5, zeros, ARKAMF_PERIODIC,
                                 ARKAMF_PERIODIC) ||
         attach(model);
}

static int from_a_sparse_matrix(Program* program) {
  program->model.matrix = program->sparse;
  program->sparse = NULL;
  return attach(&program->model) ||
         ARKodeSetJacFn(program->model.mem, model_jacobian);
}

static int from_fi(Program* program) {
  Model* model = &program->model;
  model->matrix = SUNMatrix_AMFFromRhs(model->y, model_fi, model->ctx);
  return attach(model);
}

static int as_preconditioner(Program* program) {
  Model* model = &program->model;
  model->matrix = SUNMatrix_AMFFromRhs(model->y, model_fi, model->ctx);
  model->solver =
      model->matrix ? SUNLinSol_AMF(model->y, model->matrix, model->ctx) : NULL;
  return !model->solver ||
         ARKAMFSetPreconditioner(model->mem, program->krylov, model->solver,
                                 model->matrix);
}

/* Returns how many allocations were asked for while running `steps` steps. */
static long run(Build build, const Scenario* scenario, size_t n, long failing,
                int steps, SUNContext ctx) {
  heap.failing = 0;
  heap.live = 0;
  Model* made = model_create(scenario, n, ctx);
  Program program = {.model = *made, .sparse = model_sparse_matrix(made)};
  Model* model = &program.model;
  /* A plain vector, whose clones are SUNDIALS' own to allocate. */
  model->y = N_VNew_Serial((sunindextype)model->size, ctx);
  N_VScale(1, made->y, model->y);
  N_VDestroy(made->y);
  program.krylov = SUNLinSol_SPGMR(model->y, SUN_PREC_RIGHT, 20, ctx);
  model_start(model, NULL, model_fi, 1e-8);
  assert_ok(ARKodeSetLinear(model->mem, 0) ||
            ARKodeSetFixedStep(model->mem, 0.1));

  Capture capture;
  capture_begin(&capture);
  heap.calls = 0;
  heap.failing = failing;
  const bool stopped =
      build(&program) || ARKodeEvolve(model->mem, 0.1 * steps, model->y,
                                      &model->t, ARK_NORMAL) < 0;
  const long calls = heap.calls;
  heap.failing = 0;
  capture_end(&capture);
  assert_int_equal(stopped, failing != 0);
  if (failing) assert_contains(capture.text, "Out of memory");

  ARKAMFReactionFree(&program.reaction);
  *made = *model;
  model_free(made);
  SUNLinSolFree(program.krylov);
  SUNMatDestroy(program.sparse);
  assert_int_equal(heap.live, 0);
  return calls;
}

static void fail_each(Build build, const Scenario* scenario, size_t n,
                      SUNContext ctx) {
  const long calls = run(build, scenario, n, 0, 2, ctx);
  assert_true(calls > 10);
  for (long failing = 1; failing <= calls; failing++)
    run(build, scenario, n, failing, 2, ctx);
}

static void parts_set_by_hand(void** state) {
  fail_each(by_hand, &jumping_coefficient, 20, *state);
  fail_each(with_every_kind_of_part, &moving_data, 9, *state);
}

static void parts_that_are_found(void** state) {
  const Scenario line = {.axes = 1, .data = model_moving_data};
  fail_each(from_a_sparse_matrix, &fast_exchange, 9, *state);
  fail_each(from_a_sparse_matrix, &line, 20, *state);
  fail_each(from_fi, &holes, 12, *state);
  fail_each(as_preconditioner, &moving_data, 9, *state);
}

enum { SIDE = 12, AREA = SIDE * SIDE };

/* Adds scale times the periodic Laplacian of u. */
static void add_laplacian(double scale, const double* u, double* sum) {
  for (size_t p = 0; p < AREA; p++) {
    const size_t row = p - p % SIDE;
    sum[p] +=
        scale * (u[row + (p + 1) % SIDE] + u[row + (p + SIDE - 1) % SIDE] +
                 u[(p + SIDE) % AREA] + u[(p + AREA - SIDE) % AREA] - 4 * u[p]);
  }
}

/* The biharmonic operator, for one field or for two blocked ones. */
static int bend(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  const bool two = N_VGetLength(y) > AREA;
  double own[AREA] = {0};
  N_VConst(0, ydot);
  add_laplacian(-1, NV_DATA_S(y), two ? NV_DATA_S(ydot) + AREA : own);
  add_laplacian(1, two ? NV_DATA_S(y) + AREA : own, NV_DATA_S(ydot));
  return 0;
}

/* Returns whether allocation number `failing` was reached. */
static bool set_up_wide_stencil(N_Vector* v, long failing) {
  Capture capture;
  capture_begin(&capture);
  heap.live = 0;
  heap.calls = 0;
  heap.failing = failing;
  SUNMatrix A = SUNMatrix_AMFFromRhs(v[0], bend, v[0]->sunctx);
  SUNLinearSolver S = A ? SUNLinSol_AMF(v[0], A, v[0]->sunctx) : NULL;
  const bool stopped =
      !S || SUNMatrix_AMFJacFn(0, v[0], NULL, A, NULL, v[1], v[2], v[3]) ||
      SUNMatScaleAddI(-1, A) || SUNLinSolInitialize(S) || SUNLinSolSetup(S, A);
  heap.failing = 0;
  capture_end(&capture);
  assert_int_equal(stopped, heap.calls >= failing);
  if (stopped) assert_contains(capture.text, "Out of memory");
  if (S) SUNLinSolFree(S);
  if (A) SUNMatDestroy(A);
  assert_int_equal(heap.live, 0);
  return stopped;
}

static void wide_stencils(void** state) {
  for (sunindextype fields = 1; fields <= 2; fields++) {
    N_Vector v[4];
    for (int i = 0; i < 4; i++) v[i] = N_VNew_Serial(fields * AREA, *state);
    N_VConst(1, v[0]);
    long failing = 1;
    while (set_up_wide_stencil(v, failing)) failing++;
    assert_true(failing > 10);
    for (int i = 0; i < 4; i++) N_VDestroy(v[i]);
  }
}

enum { DISC = 22 };

/* Diffusion with a source, where the vector has just the cells of a disc. */
static int in_disc(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const int* number = data;
  const int steps[] = {-1, 1, -DISC, DISC};
  for (int k = 0; k < DISC * DISC; k++) {
    if (number[k] < 0) continue;
    double rate = t * k - 4 * NV_Ith_S(y, number[k]);
    for (int side = 0; side < 4; side++)
      if (number[k + steps[side]] >= 0)
        rate += NV_Ith_S(y, number[k + steps[side]]);
    NV_Ith_S(ydot, number[k]) = rate;
  }
  return 0;
}

static long run_in_disc(bool given, long failing, SUNContext ctx) {
  const sunindextype points[] = {DISC, DISC};
  int number[DISC * DISC];
  int inside[DISC * DISC];
  int size = 0;
  for (int k = 0; k < DISC * DISC; k++) {
    const int line = k / DISC;
    inside[k] = hypot(k % DISC - 10.5, line - 10.5) < 10;
    number[k] = inside[k] ? size++ : -1;
  }
  heap.live = 0;
  N_Vector y = N_VNew_Serial(size, ctx);
  N_VConst(1, y);
  void* mem = ARKStepCreate(NULL, in_disc, 0, y, ctx);
  assert_ok(ARKodeSetUserData(mem, number) || ARKodeSetFixedStep(mem, 0.1) ||
            ARKodeSetLinear(mem, 0));

  Capture capture;
  capture_begin(&capture);
  heap.calls = 0;
  heap.failing = failing;
  sunrealtype t = 0;
  SUNMatrix A = SUNMatrix_AMFFromRhs(y, in_disc, ctx);
  SUNLinearSolver S = A ? SUNLinSol_AMF(y, A, ctx) : NULL;
  const bool stopped = !S ||
                       (given && SUNMatrix_AMFSetMask(A, 2, points, inside, 1,
                                                      ARKAMF_BLOCKED)) ||
                       ARKAMFSetLinearSolver(mem, S, A) ||
                       ARKodeEvolve(mem, 0.1, y, &t, ARK_NORMAL) < 0;
  const long calls = heap.calls;
  heap.failing = 0;
  if (!stopped) SUNLinSol_AMFPrintSplit(S, stdout);
  capture_end(&capture);
  assert_int_equal(stopped, failing != 0);
  assert_contains(capture.text, failing ? "Out of memory" : "of the mask");

  ARKodeFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(y);
  assert_int_equal(heap.live, 0);
  return calls;
}

static void masks(void** state) {
  for (int given = 0; given < 2; given++)
    for (long failing = run_in_disc(given, 0, *state); failing > 0; failing--)
      run_in_disc(given, failing, *state);
}

static void long_runs_allocate_nothing_more(void** state) {
  const Build builds[] = {by_hand, from_fi};
  for (int k = 0; k < 2; k++)
    assert_int_equal(run(builds[k], &moving_data, 4, 0, 100000, *state),
                     run(builds[k], &moving_data, 4, 0, 100, *state));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(parts_set_by_hand),
      cmocka_unit_test(parts_that_are_found), cmocka_unit_test(wide_stencils),
      cmocka_unit_test(masks),
      cmocka_unit_test(long_runs_allocate_nothing_more)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
