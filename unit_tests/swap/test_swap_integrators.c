/* The swap under each integrator, and with what programs leave around it. */

#include <arkode/arkode_mristep.h>
#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_openmp.h>
#endif

#include "program.h"

static Program swapped_program(bool from_rhs, double cubic, SUNContext ctx) {
  Program p = program_create(10, 12, cubic);
  program_start(&p, N_VNew_Serial((sunindextype)p.scheme.size, ctx));
  p.A =
      from_rhs ? SUNMatrix_AMFFromRhs(p.y, program_rhs, ctx) : program_band(&p);
  p.S = SUNLinSol_AMF(p.y, p.A, ctx);
  assert_non_null(p.S);
  return p;
}

static N_Vector serial_vector(sunindextype length, int threads,
                              SUNContext ctx) {
  (void)threads;
  return N_VNew_Serial(length, ctx);
}

static void under_arkstep_on_each_vector(void** state) {
  program_swap_on(serial_vector, *state);
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  program_swap_on(N_VNew_OpenMP, *state);
#endif
}

static void under_cvode(void** state) {
  for (int from_rhs = 0; from_rhs < 2; from_rhs++) {
    Program p = swapped_program(from_rhs, 1, *state);
    void* mem = CVodeCreate(CV_BDF, *state);
    double t = 0;
    assert_ok(CVodeInit(mem, program_rhs, 0, p.y));
    assert_ok(CVodeSStolerances(mem, PROGRAM_RTOL, PROGRAM_ATOL));
    assert_ok(CVodeSetUserData(mem, &p));
    assert_ok(CVodeSetLinearSolver(mem, p.S, p.A));
    if (from_rhs) assert_ok(CVodeSetJacFn(mem, SUNMatrix_AMFJacFn));
    assert_ok(CVode(mem, p.end, p.y, &t, CV_NORMAL));
    CVodeFree(&mem);
    program_check(&p);
    program_free(&p);
  }
}

static int fast_reaction(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  (void)data;
  N_VProd(y, y, ydot);
  N_VProd(y, ydot, ydot);
  N_VScale(-1, ydot, ydot);
  return 0;
}

/* The linear terms are slow and implicit, and the cubic one is fast. */
static void under_mristep(void** state) {
  for (int from_rhs = 0; from_rhs < 2; from_rhs++) {
    Program p = swapped_program(from_rhs, 0, *state);
    void* inner = ARKStepCreate(fast_reaction, NULL, 0, p.y, *state);
    MRIStepInnerStepper stepper = NULL;
    assert_ok(ARKodeSetFixedStep(inner, 0.005));
    assert_ok(ARKStepCreateMRIStepInnerStepper(inner, &stepper));
    void* mem = MRIStepCreate(NULL, program_rhs, 0, p.y, stepper, *state);
    double t = 0;
    assert_ok(MRIStepSetFixedStep(mem, 1.0 / 64));
    assert_ok(MRIStepSStolerances(mem, PROGRAM_RTOL, PROGRAM_ATOL));
    assert_ok(MRIStepSetUserData(mem, &p));
    assert_ok(MRIStepSetLinearSolver(mem, p.S, p.A));
    if (from_rhs) assert_ok(MRIStepSetJacFn(mem, SUNMatrix_AMFJacFn));
    assert_ok(MRIStepEvolve(mem, p.end, p.y, &t, ARK_NORMAL));
    MRIStepFree(&mem);
    MRIStepInnerStepper_Free(&stepper);
    ARKodeFree(&inner);
    p.cubic = 1;
    program_check(&p);
    program_free(&p);
  }
}

static int never_set_up(sunrealtype t, N_Vector y, N_Vector fy,
                        sunbooleantype reuse, sunbooleantype* current,
                        sunrealtype gamma, void* data) {
  (void)t, (void)y, (void)fy, (void)reuse, (void)gamma, (void)data;
  *current = SUNTRUE;
  return -1;
}

static int never_solve(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r,
                       N_Vector z, sunrealtype gamma, sunrealtype delta,
                       int side, void* data) {
  (void)t, (void)y, (void)fy, (void)r, (void)z, (void)gamma, (void)delta,
      (void)side, (void)data;
  return -1;
}

static int jacobian_times(N_Vector v, N_Vector Jv, sunrealtype t, N_Vector y,
                          N_Vector fy, void* data, N_Vector scratch) {
  (void)t, (void)y, (void)fy, (void)scratch;
  scheme_apply(data, -1, NV_DATA_S(v), NV_DATA_S(Jv));
  return 0;
}

static void calls_for_a_krylov_solver_do_no_harm(void** state) {
  for (int from_rhs = 0; from_rhs < 2; from_rhs++) {
    Program p = swapped_program(from_rhs, 0, *state);
    void* mem = program_arkstep(&p);
    assert_ok(ARKAMFSetLinearSolver(mem, p.S, p.A));
    assert_ok(ARKodeSetPreconditioner(mem, never_set_up, never_solve));
    assert_ok(ARKodeSetJacTimes(mem, NULL, jacobian_times));
    assert_ok(ARKodeSetEpsLin(mem, 100));
    assert_ok(ARKodeSetLinear(mem, 0));
    program_finish(&p, mem);
    program_check(&p);
    assert_string_equal(SUNLinSol_AMFGetLastMessage(p.S), "");
    program_free(&p);
  }
}

static void a_nonlinear_fi_declared_linear_gets_a_warning(void** state) {
  Program p = swapped_program(true, 1, *state);
  void* mem = program_arkstep(&p);
  assert_ok(ARKAMFSetLinearSolver(mem, p.S, p.A));
  assert_ok(ARKodeSetLinear(mem, 0));
  program_finish(&p, mem);
  assert_contains(SUNLinSol_AMFGetLastMessage(p.S), "nonlinear");
  program_free(&p);
}

static int fill_mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1,
                     N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  for (sunindextype i = 0; i < SM_ROWS_B(M); i++)
    SM_ELEMENT_B(M, i, i) = ((Program*)data)->mass;
  return 0;
}

/* Returns what ARKodeEvolve does. */
static int evolve_with_mass(Program* p, bool attach_ours) {
  SUNMatrix M = program_band(p);
  SUNLinearSolver mass_solver = SUNLinSol_Band(p->y, M, p->y->sunctx);
  void* mem = program_arkstep(p);
  double t = 0;
  assert_ok(attach_ours ? ARKAMFSetLinearSolver(mem, p->S, p->A)
                        : ARKodeSetLinearSolver(mem, p->S, p->A));
  assert_ok(ARKodeSetMassLinearSolver(mem, mass_solver, M, SUNFALSE));
  assert_ok(ARKodeSetMassFn(mem, fill_mass));
  assert_ok(ARKodeSetStopTime(mem, p->end));
  const int flag = ARKodeEvolve(mem, p->end, p->y, &t, ARK_NORMAL);
  ARKodeFree(&mem);
  SUNLinSolFree(mass_solver);
  SUNMatDestroy(M);
  return flag;
}

static void a_mass_matrix_gives_the_right_answer(void** state) {
  const double masses[] = {0.05, 0.7, 30};
  for (int i = 0; i < 9; i++) {
    Program p = swapped_program(i >= 6, 1, *state);
    p.mass = masses[i % 3];
    assert_true(evolve_with_mass(&p, i >= 3) >= 0);
    program_check(&p);
    program_free(&p);
  }
}

static N_Vector_ID cuda_id(N_Vector v) {
  (void)v;
  return SUNDIALS_NVEC_CUDA;
}

static void a_device_vector_is_refused_by_name(void** state) {
  Program p = swapped_program(false, 0, *state);
  N_Vector device = N_VClone(p.y);
  device->ops->nvgetvectorid = cuda_id;
  assert_null(SUNLinSol_AMF(device, p.A, *state));
  assert_null(SUNMatrix_AMFFromRhs(device, program_rhs, *state));
  assert_ok(SUNMatScaleAddI(1, p.A));
  assert_ok(SUNLinSolSetup(p.S, p.A));
  assert_true(SUNLinSolSolve(p.S, p.A, device, p.y, 0) < 0);
  assert_contains(SUNLinSol_AMFGetLastMessage(p.S), "CUDA");
  N_VDestroy(device);
  program_free(&p);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(under_arkstep_on_each_vector),
      cmocka_unit_test(under_cvode),
      cmocka_unit_test(under_mristep),
      cmocka_unit_test(calls_for_a_krylov_solver_do_no_harm),
      cmocka_unit_test(a_nonlinear_fi_declared_linear_gets_a_warning),
      cmocka_unit_test(a_mass_matrix_gives_the_right_answer),
      cmocka_unit_test(a_device_vector_is_refused_by_name),
  };
  return cmocka_run_group_tests(tests, context_create, context_free);
}
