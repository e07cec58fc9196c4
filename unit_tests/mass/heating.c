#include "heating.h"

#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#define END 0.1
#define TOLERANCE 1e-5

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* slab, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  slab_fill(slab, 0, 1, y, J);
  return 0;
}

static int set_one_part(const Slab* slab, double of_mass, double of_rhs,
                        SUNMatrix A) {
  SUNMatrix entries = slab_matrix(slab, CSR, A->sunctx);
  slab_fill(slab, of_mass, of_rhs, NULL, entries);
  const int status = SUNMatrix_AMFSetSparse(A, 0, entries);
  SUNMatDestroy(entries);
  return status;
}

static int mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1,
                N_Vector tmp2, N_Vector tmp3) {
  (void)tmp1, (void)tmp2, (void)tmp3;
  const Slab* slab = data;
  if (SUNMatGetID(M) == SUNMATRIX_CUSTOM)
    return set_one_part(slab, 1 + slab->drift * t, 0, M);
  slab_fill(slab, 1 + slab->drift * t, 0, NULL, M);
  return 0;
}

static int scalar(sunrealtype t, SUNMatrix M, void* slab, N_Vector tmp1,
                  N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatScaleAddI(0, M) ||
         SUNMatScaleAddI(((Slab*)slab)->lumped[0] - 1, M);
}

/* For a Krylov solver of the mass matrix, in the units of the state. */
static int jacobi(sunrealtype t, N_Vector r, N_Vector z, sunrealtype delta,
                  int side, void* data) {
  (void)t, (void)delta, (void)side;
  const Slab* slab = data;
  for (sunindextype u = 0; u < slab->size; u++)
    NV_DATA_S(z)[u] = NV_DATA_S(r)[u] / slab->lumped[u];
  return 0;
}

typedef struct {
  SUNMatrix A, M;
  SUNLinearSolver solver, krylov, mass_solver;
} Objects;

static SUNMatrix create(const Slab* slab, Storage storage, N_Vector y) {
  return storage == FROM_RHS  ? SUNMatrix_AMFFromRhs(y, slab_rhs, y->sunctx)
         : storage == BY_HAND ? SUNMatrix_AMF(y, y->sunctx)
                              : slab_matrix(slab, storage, y->sunctx);
}

static bool has_krylov(const Heating* program) {
  return program->way == UNDER_PCG || program->way == UNDER_GMRES;
}

static void attach(const Heating* program, void* mem, N_Vector y, Objects* o) {
  const Way way = program->way;
  o->A = create(&program->slab, program->storage, y);
  if (program->storage == BY_HAND)
    assert_ok(set_one_part(&program->slab, 0, 1, o->A));
  o->solver =
      (way == KLU_INSTEAD ? SUNLinSol_KLU : SUNLinSol_AMF)(y, o->A, y->sunctx);
  if (program->corrections)
    assert_ok(SUNLinSol_AMFSetCorrections(o->solver, program->corrections));
  if (has_krylov(program)) {
    o->krylov = (way == UNDER_PCG ? SUNLinSol_PCG : SUNLinSol_SPGMR)(
        y, SUN_PREC_RIGHT, 50, y->sunctx);
    assert_ok(ARKAMFSetPreconditioner(mem, o->krylov, o->solver, o->A));
    return;
  }
  assert_ok((way == OUR_CALL ? ARKAMFSetLinearSolver
                             : ARKodeSetLinearSolver)(mem, o->solver, o->A));
  if (program->storage < FROM_RHS)
    assert_ok(ARKodeSetJacFn(mem, jacobian));
  else if (way != OUR_CALL)
    assert_ok(ARKodeSetJacFn(mem, SUNMatrix_AMFJacFn));
}

static void attach_mass(Heating* program, void* mem, N_Vector y, Objects* o) {
  const bool varies = program->slab.drift != 0;
  if (has_krylov(program)) {
    o->mass_solver = SUNLinSol_PCG(y, SUN_PREC_LEFT, 100, y->sunctx);
    assert_ok(ARKodeSetMassLinearSolver(mem, o->mass_solver, NULL, varies));
    assert_ok(ARKodeSetMassTimes(mem, NULL, slab_mass_times, &program->slab));
    assert_ok(ARKodeSetMassPreconditioner(mem, NULL, jacobi));
    return;
  }
  const Storage storage =
      program->storage < FROM_RHS ? program->storage : program->mass_storage;
  o->M = create(&program->slab, storage, y);
  o->mass_solver = (program->solves_mass ? SUNLinSol_AMF
                    : storage == BAND    ? SUNLinSol_Band
                    : storage == DENSE   ? SUNLinSol_Dense
                                         : SUNLinSol_KLU)(y, o->M, y->sunctx);
  assert_ok(ARKodeSetMassLinearSolver(mem, o->mass_solver, o->M, varies));
  assert_ok(ARKodeSetMassFn(mem, program->scalar_mass ? scalar : mass));
}

static void configure(Heating* program, void* mem) {
  Slab* slab = &program->slab;
  assert_ok(ARKodeSetUserData(mem, slab));
  assert_ok(ARKodeSetMaxNumSteps(mem, 2000));
  assert_ok(ARKodeSetStopTime(mem, END));
  assert_ok(ARKAMFSetImplicitMethod(mem, program->steps ? "LIRK3" : "LIRK4"));
  if (slab->cubic == 0)
    assert_ok(
        ARKodeSetLinear(mem, slab->drift != 0 && !program->says_constant));
  if (program->steps)
    assert_ok(ARKodeSetFixedStep(mem, END / program->steps));
  else
    assert_ok(ARKodeSStolerances(mem, TOLERANCE, TOLERANCE));
  if (program->residual_tolerance > 0)
    assert_ok(ARKodeResStolerance(mem, program->residual_tolerance *
                                           slab->unit / (double)slab->size));
}

Result heat(Heating program, SUNContext ctx) {
  slab_open(&program.slab);
  Result result = {.y = slab_start(&program.slab, ctx)};
  const double before = slab_heat(&program.slab, result.y);
  void* mem = ARKStepCreate(NULL, slab_rhs, 0, result.y, ctx);
  Objects o = {0};
  configure(&program, mem);
  attach(&program, mem, result.y, &o);
  attach_mass(&program, mem, result.y, &o);

  sunrealtype t = 0;
  capture_begin(&result.printed);
  const int flag = ARKodeEvolve(mem, END, result.y, &t, ARK_NORMAL);
  capture_end(&result.printed);
  result.flag = flag < 0 ? flag : 0;
  result.lost_heat = fabs(slab_heat(&program.slab, result.y) / before - 1);
  result.work = work_of(o.solver);
  result.mass_work = work_of(o.mass_solver);
  long linear = 0;
  long nonlinear = 0;
  ARKodeGetNumLinIters(mem, &linear);
  ARKodeGetNumNonlinSolvIters(mem, &nonlinear);
  result.iterations = (double)linear / (double)nonlinear;

  ARKodeFree(&mem);
  SUNLinSolFree(o.krylov);
  SUNLinSolFree(o.solver);
  SUNLinSolFree(o.mass_solver);
  SUNMatDestroy(o.A);
  SUNMatDestroy(o.M);
  slab_close(&program.slab);
  return result;
}
