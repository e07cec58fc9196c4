/* One ManyVector piece for each species: against KLU, and against the same
 * program on one array. */

#include <arkamf/study.h>
#include <cvodes/cvodes.h>
#include <nvector/nvector_manyvector.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "pieces/mixture.h"
#include "support/capture.h"

#define END 0.05

typedef enum { FROM_FI, BY_HAND, SPARSE, REACTION, KLU } Source;

typedef struct {
  Source source;
  int rows;
  double cubic;
  bool cvode, preconditions, tuned, paper;
  int sweeps; /* if not 0: so many in each solve, with fixed steps */
} Program;

typedef struct {
  double y[2 * POINTS];
  long counts[ARKAMF_COUNT_KLU_SOLVES + 1];
} Result;

static int after_step(sunrealtype t, N_Vector y, void* data) {
  (void)y;
  return ARKAMFReactionNewStep(((Mixture*)data)->reaction, t);
}

static void with_cvode(const Program* program, Mixture* mixture, N_Vector y,
                       SUNLinearSolver S, SUNMatrix A) {
  void* mem = CVodeCreate(CV_BDF, y->sunctx);
  assert_ok(CVodeInit(mem, mixture_fi, 0, y));
  assert_ok(CVodeSetUserData(mem, mixture));
  assert_ok(CVodeSStolerances(mem, 1e-6, 1e-6));
  assert_ok(CVodeSetLinearSolver(mem, S, A));
  assert_ok(CVodeSetJacFn(mem, program->source == SPARSE ? mixture_jacobian
                                                         : SUNMatrix_AMFJacFn));
  sunrealtype t = 0;
  assert_ok(CVode(mem, END, y, &t, CV_NORMAL));
  CVodeFree(&mem);
}

static void with_arkstep(const Program* program, Mixture* mixture, N_Vector y,
                         SUNLinearSolver S, SUNMatrix A) {
  const bool reacts = program->source == REACTION;
  const double tolerance = program->source == KLU ? 1e-8 : 1e-6;
  void* mem =
      ARKStepCreate(reacts ? mixture_fe : NULL, mixture_fi, 0, y, y->sunctx);
  SUNLinearSolver krylov = NULL;
  assert_ok(ARKodeSetUserData(mem, mixture));
  assert_ok(ARKodeSStolerances(mem, tolerance, tolerance));
  if (program->preconditions) {
    krylov = SUNLinSol_SPGMR(y, SUN_PREC_RIGHT, 10, y->sunctx);
    assert_ok(ARKAMFSetPreconditioner(mem, krylov, S, A));
  } else
    assert_ok(program->source == KLU ? ARKodeSetLinearSolver(mem, S, A)
                                     : ARKAMFSetLinearSolver(mem, S, A));
  if (program->source == KLU || program->source == SPARSE)
    assert_ok(ARKodeSetJacFn(mem, mixture_jacobian));
  if (reacts) assert_ok(ARKodeSetPostprocessStepFn(mem, after_step));
  if (reacts || program->cubic == 0) assert_ok(ARKodeSetLinear(mem, 0));
  if (program->sweeps) {
    assert_ok(reacts ? ARKAMFSetMethod(mem, "LIRK4")
                     : ARKAMFSetImplicitMethod(mem, "LIRK4"));
    assert_ok(SUNLinSol_AMFSetCorrections(S, program->sweeps - 1));
    assert_ok(ARKodeSetFixedStep(mem, END / 20));
  }
  if (program->paper) assert_ok(ARKAMFSetForm(mem, S, ARKAMF_FORM_PAPER));
  sunrealtype t = 0;
  assert_ok(ARKodeSetStopTime(mem, END));
  assert_true(ARKodeEvolve(mem, END, y, &t, ARK_NORMAL) >= 0);
  ARKodeFree(&mem);
  SUNLinSolFree(krylov);
}

/* False if the build has no such vectors. */
static bool run(const Program* program, Storage storage, SUNContext ctx,
                Result* result) {
  Mixture mixture = {.rows = program->rows ? program->rows : NY,
                     .cubic = program->cubic};
  const sunindextype size = mixture_size(&mixture);
  const Source source = program->source;
  N_Vector y = mixture_start(&mixture, storage, ctx);
  if (!y) return false;
  const double* first = mixture_value(y, 0);
  if (program->tuned) assert_ok(ARKAMFTuneVector(y));
  mixture_sum_in_order(y);
  SUNMatrix A = source == FROM_FI ? SUNMatrix_AMFFromRhs(y, mixture_fi, ctx)
                : source == SPARSE || source == KLU
                    ? SUNSparseMatrix(size, size, 7 * size, SUN_CSR_MAT, ctx)
                    : mixture_parts(y, ctx);
  if (source == REACTION)
    mixture.reaction =
        ARKAMFReactionCreate(A, 2, mixture_rates, NULL, &mixture);
  SUNLinearSolver S =
      (source == KLU ? SUNLinSol_KLU : SUNLinSol_AMF)(y, A, ctx);
  assert_non_null(S);
  (program->cvode ? with_cvode : with_arkstep)(program, &mixture, y, S, A);

  *result = (Result){0};
  assert_ptr_equal(mixture_value(y, 0), first);
  for (sunindextype u = 0; u < size; u++) result->y[u] = *mixture_value(y, u);
  for (int i = 0; source != KLU && i <= ARKAMF_COUNT_KLU_SOLVES; i++)
    assert_ok(SUNLinSol_AMFGetCount(S, (ARKAMFCount)i, &result->counts[i]));
  if (source != KLU && !program->rows)
    assert_string_equal(SUNLinSol_AMFGetLastMessage(S), "");
  ARKAMFReactionFree(&mixture.reaction);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  mixture_free(&mixture, y);
  return true;
}

static double distance(const Result* a, const Result* b) {
  return relative_difference(a->y, b->y, 2 * (size_t)POINTS);
}

static void check(Program program, Storage storage, SUNContext ctx) {
  Result klu, array, pieces;
  if (!run(&program, storage, ctx, &pieces)) return;
  run(&program, ONE_ARRAY, ctx, &array);
  run(&(Program){.source = KLU, program.rows, program.cubic}, ONE_ARRAY, ctx,
      &klu);
  assert_at_most(distance(&pieces, &klu), 2e-5);
  assert_at_most(distance(&pieces, &array), 0);
  const long* counts = pieces.counts;
  const long solves = counts[ARKAMF_COUNT_SOLVES];
  assert_true(solves > 0);
  for (int i = 0; i <= ARKAMF_COUNT_KLU_SOLVES; i++)
    assert_int_equal(counts[i], array.counts[i]);
  if (program.sweeps)
    assert_int_equal(counts[ARKAMF_COUNT_SWEEPS], program.sweeps * solves);
  if (program.rows) return;
  assert_int_equal(counts[ARKAMF_COUNT_KLU_SOLVES], 0);
  assert_int_equal(counts[ARKAMF_COUNT_EXACT_SOLVES], 0);
  assert_at_most(counts[ARKAMF_COUNT_SWEEPS], 5 * solves);
}

static void in_the_default_mode(void** state) {
  static const Program programs[] = {
      {.source = FROM_FI},
      {.source = FROM_FI, .cubic = 20, .tuned = true},
      {.source = BY_HAND},
      {.source = SPARSE, .cubic = 20},
      {.source = REACTION, .cubic = 20},
      {.source = FROM_FI, .cubic = 20, .preconditions = true},
      {.source = FROM_FI, .cubic = 20, .cvode = true},
      {.source = BY_HAND, .cvode = true, .tuned = true},
      {.source = SPARSE, .cvode = true}};
  for (size_t i = 0; i < sizeof programs / sizeof programs[0]; i++)
    check(programs[i], SERIAL_PIECES, *state);
}

static void with_fixed_corrections(void** state) {
  check((Program){.source = FROM_FI, .sweeps = 3}, SERIAL_PIECES, *state);
  check((Program){.source = BY_HAND, .sweeps = 3, .paper = true}, SERIAL_PIECES,
        *state);
  check((Program){.source = REACTION, .cubic = 2, .sweeps = 3}, SERIAL_PIECES,
        *state);
}

static void threaded_pieces(void** state) {
  check((Program){.source = FROM_FI, .tuned = true}, OPENMP_PIECES, *state);
  check((Program){.source = FROM_FI, .sweeps = 3}, PTHREADS_PIECES, *state);
}

static void pieces_of_unequal_lengths(void** state) {
  check((Program){.source = FROM_FI, .rows = 1}, SERIAL_PIECES, *state);
  check((Program){.source = FROM_FI, .rows = 5, .cvode = true}, SERIAL_PIECES,
        *state);
  check((Program){.source = SPARSE, .rows = 5}, SERIAL_PIECES, *state);
}

static void products_and_solves_of_the_program(void** state) {
  Mixture mixture = {.rows = NY};
  N_Vector y = mixture_start(&mixture, SERIAL_PIECES, *state);
  N_Vector b = N_VClone(y), slope = N_VClone(y);
  SUNMatrix A = mixture_parts(y, *state);
  SUNLinearSolver S = SUNLinSol_AMF(y, A, *state);
  assert_ok(SUNMatScaleAddI(-0.01, A));
  assert_ok(SUNMatMatvec(A, y, b));
  assert_ok(mixture_fi(0, y, slope, &mixture));
  N_VLinearSum(1, b, 0.01, slope, slope);
  N_VLinearSum(1, slope, -1, y, slope);
  assert_at_most(N_VL1Norm(slope), 1e-11);
  assert_ok(SUNLinSolSetup(S, A));
  assert_ok(SUNLinSolSolve(S, A, b, b, 0));
  N_VLinearSum(1, b, -1, y, b);
  assert_at_most(N_VL1Norm(b), 1e-10);
  assert_refused(SUNMatMatvec(A, y, y), "one vector as x and as y");

  N_Vector hollow = N_VCloneEmpty(y);
  N_Vector nested = N_VNew_ManyVector(1, &y, *state);
  N_Vector half = N_VNew_ManyVector(1, mixture.pieces, *state);
  assert_refused(SUNMatMatvec(A, hollow, b), "has no data");
  assert_refused(SUNLinSolSolve(S, A, half, b, 0), "has length 252");
  assert_not_made(SUNMatrix_AMF(nested, *state), "Piece 0 of the ManyVector");
  assert_refused(ARKAMFTuneVector(nested), "nested");
  N_Vector made[] = {half, nested, hollow, slope, b};
  for (int i = 0; i < 5; i++) N_VDestroy(made[i]);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  mixture_free(&mixture, y);
}

/* Only the tuned operation skips a term whose coefficient is zero. */
static void tuning_reaches_the_pieces_of_clones(void** state) {
  Mixture mixture = {.rows = 3};
  N_Vector y = mixture_start(&mixture, SERIAL_PIECES, *state);
  assert_ok(ARKAMFTuneVector(y));
  N_Vector z = N_VClone(y), bad = N_VClone(y);
  N_VConst(NAN, bad);
  N_VLinearSum(2, y, 0, bad, z);
  assert_ok(N_VLinearCombination(3, (double[]){3, 0, -1},
                                 (N_Vector[]){y, bad, z}, z));
  for (sunindextype u = 0; u < mixture_size(&mixture); u++)
    assert_near(*mixture_value(z, u), *mixture_value(y, u), 1e-15);
  N_VDestroy(bad);
  N_VDestroy(z);
  mixture_free(&mixture, y);
}

static int build(const char* form, int corrections, N_Vector y, void** mem,
                 SUNLinearSolver* S, SUNMatrix* A, void* mixture) {
  (void)form, (void)corrections;
  *mem = ARKStepCreate(NULL, mixture_fi, 0, y, y->sunctx);
  *A = SUNMatrix_AMFFromRhs(y, mixture_fi, y->sunctx);
  *S = SUNLinSol_AMF(y, *A, y->sunctx);
  return ARKodeSetUserData(*mem, mixture) || ARKodeSetLinear(*mem, 0) ||
         ARKAMFSetLinearSolver(*mem, *S, *A);
}

static void a_study_finds_the_same_errors(void** state) {
  double errors[2][2];
  for (Storage storage = ONE_ARRAY; storage <= SERIAL_PIECES; storage++) {
    Mixture mixture = {.rows = NY};
    N_Vector y = mixture_start(&mixture, storage, *state);
    ARKAMFStudy study = ARKAMFStudyCreate(build, &mixture, y, END, *state);
    assert_ok(ARKAMFStudySetMethods(study, "LIRK3"));
    assert_ok(ARKAMFStudySetCorrections(study, 1, (int[]){1}));
    assert_ok(ARKAMFStudyRunSteps(study, 1, (long[]){4}));
    for (int i = 0; i < 2; i++)
      assert_ok(ARKAMFStudyGetValue(study, i, ARKAMF_VALUE_ERROR,
                                    &errors[storage][i]));
    ARKAMFStudyFree(&study);
    mixture_free(&mixture, y);
  }
  assert_at_most(relative_difference(errors[1], errors[0], 2), 1e-4);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(in_the_default_mode),
      cmocka_unit_test(with_fixed_corrections),
      cmocka_unit_test(threaded_pieces),
      cmocka_unit_test(pieces_of_unequal_lengths),
      cmocka_unit_test(products_and_solves_of_the_program),
      cmocka_unit_test(tuning_reaches_the_pieces_of_clones),
      cmocka_unit_test(a_study_finds_the_same_errors)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
