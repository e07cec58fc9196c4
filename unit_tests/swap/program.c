#include "program.h"

#include <sunmatrix/sunmatrix_band.h>

Program program_create(size_t nx, size_t ny, double cubic) {
  Layout layout = layout_plain(nx, ny, 1);
  layout.species = 2;
  layout.ends[1] = MIRRORED;
  layout.diffusion[0] = 4;
  layout.velocity[0] = 1;
  layout.reaction = 1;
  layout.forcing = 0.1;
  return (Program){scheme_create(layout), .cubic = cubic, .mass = 1,
                   .end = 0.5};
}

void program_free(Program* program) {
  SUNLinSolFree(program->S);
  SUNMatDestroy(program->A);
  N_VDestroy(program->y);
  scheme_free(&program->scheme);
}

void program_start(Program* program, N_Vector y) {
  program->y = y;
  for (size_t i = 0; i < program->scheme.size; i++)
    N_VGetArrayPointer(y)[i] = 1 + 0.5 * sin(0.1 * (double)i);
}

int program_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data) {
  Program* program = user_data;
  const double* u = N_VGetArrayPointer(y);
  double* rates = N_VGetArrayPointer(ydot);
  scheme_rhs(t, y, ydot, &program->scheme);
  for (size_t i = 0; i < program->scheme.size; i++)
    rates[i] -= program->cubic * u[i] * u[i] * u[i];
  return 0;
}

SUNMatrix program_band(const Program* program) {
  const sunindextype width = (sunindextype)program->scheme.stride[1];
  return SUNBandMatrix((sunindextype)program->scheme.size, width, width,
                       program->y->sunctx);
}

void* program_arkstep(Program* program) {
  void* mem =
      ARKStepCreate(NULL, program_rhs, 0, program->y, program->y->sunctx);
  assert_ok(ARKodeSStolerances(mem, PROGRAM_RTOL, PROGRAM_ATOL));
  assert_ok(ARKodeSetUserData(mem, program));
  return mem;
}

void program_finish(Program* program, void* arkode_mem) {
  double t = 0;
  assert_ok(ARKodeSetStopTime(arkode_mem, program->end));
  assert_true(
      ARKodeEvolve(arkode_mem, program->end, program->y, &t, ARK_NORMAL) >= 0);
  ARKodeFree(&arkode_mem);
}

static int reference_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  program_rhs(t, y, ydot, data);
  N_VScale(1 / ((Program*)data)->mass, ydot, ydot);
  return 0;
}

void program_check(Program* program) {
  long solves = 0;
  long exact = 0;
  assert_ok(SUNLinSol_AMFGetCount(program->S, ARKAMF_COUNT_SOLVES, &solves));
  assert_ok(
      SUNLinSol_AMFGetCount(program->S, ARKAMF_COUNT_EXACT_SOLVES, &exact));
  assert_true(solves > 0);
  assert_int_equal(exact, 0);

  SUNContext ctx = program->y->sunctx;
  Program reference = *program;
  N_Vector y = N_VNew_Serial((sunindextype)program->scheme.size, ctx);
  program_start(&reference, y);
  void* mem = ARKStepCreate(reference_rhs, NULL, 0, y, ctx);
  assert_ok(ARKodeSStolerances(mem, 1e-8, 1e-11));
  assert_ok(ARKodeSetMaxNumSteps(mem, 100000));
  assert_ok(ARKodeSetUserData(mem, &reference));
  program_finish(&reference, mem);
  assert_at_most(relative_difference(N_VGetArrayPointer(program->y),
                                     NV_DATA_S(y), program->scheme.size),
                 10 * PROGRAM_RTOL);
  N_VDestroy(y);
}

void program_swap_on(N_Vector (*make)(sunindextype, int, SUNContext),
                     SUNContext ctx) {
  for (int from_rhs = 0; from_rhs < 2; from_rhs++) {
    /* Large enough for a second thread, and brief, as threads start slowly. */
    Program p = program_create(9, 120, 1);
    p.end = 0.02;
    program_start(&p, make((sunindextype)p.scheme.size, 2, ctx));
    void* mem = program_arkstep(&p);
    p.A = from_rhs ? SUNMatrix_AMFFromRhs(p.y, program_rhs, ctx)
                   : program_band(&p);
    p.S = SUNLinSol_AMF(p.y, p.A, ctx);
    assert_ok(from_rhs ? ARKAMFSetLinearSolver(mem, p.S, p.A)
                       : ARKodeSetLinearSolver(mem, p.S, p.A));
    program_finish(&p, mem);
    program_check(&p);
    program_free(&p);
  }
}
