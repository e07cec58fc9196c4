#include "run.h"

#include <stdlib.h>

#include <cvodes/cvodes.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

enum { MOST_STEPS = 3000, KRYLOV_VECTORS = 40 };

/* A function of ARKStep or MRIStep; and one that CVODE has too. */
#define ARKODE(name, ...)                                                      \
  (run->integrator == BDF                                                      \
       ? 0                                                                     \
       : ARKAMF_STEPPER_CALL(run->integrator != MULTIRATE, name, __VA_ARGS__))
#define ANY(name, ...)                                                         \
  (run->integrator == BDF ? CVode##name(__VA_ARGS__)                           \
                          : ARKODE(name, __VA_ARGS__))

static bool is_arkstep(const Run* run) {
  return run->integrator == IMPLICIT || run->integrator == IMEX;
}

static bool has_fe(const Run* run) {
  return run->integrator == IMEX || run->integrator == MULTIRATE;
}

/* Whether the program before the swap had no matrix that could age. */
static bool stands_for_krylov(const Run* run) {
  return run->way == KLU_INSTEAD && run->kind == FROM_RHS;
}

int run_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Run* run = data;
  run->fi_calls++;
  return (has_fe(run) ? plate_fi : plate_whole)(t, y, ydot, run);
}

static int newton_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  run_fi(t, y, ydot, data);
  N_VScale(((Run*)data)->newton_rhs, ydot, ydot);
  return 0;
}

int run_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J, void* run,
                 N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  plate_jacobian(run, !has_fe(run), t, y, J);
  return 0;
}

static int fresh_system(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix A,
                        sunbooleantype reuse, sunbooleantype* current,
                        sunrealtype gamma, void* run, N_Vector tmp1,
                        N_Vector tmp2, N_Vector tmp3) {
  (void)reuse;
  *current = SUNTRUE;
  run_jacobian(t, y, fy, A, run, tmp1, tmp2, tmp3);
  return SUNMatScaleAddI(-gamma, A);
}

static int fresh_mass_system(sunrealtype t, N_Vector y, N_Vector fy,
                             SUNMatrix A, SUNMatrix M, sunbooleantype reuse,
                             sunbooleantype* current, sunrealtype gamma,
                             void* run, N_Vector tmp1, N_Vector tmp2,
                             N_Vector tmp3) {
  if (!M)
    return fresh_system(t, y, fy, A, reuse, current, gamma, run, tmp1, tmp2,
                        tmp3);
  *current = SUNTRUE;
  run_jacobian(t, y, fy, A, run, tmp1, tmp2, tmp3);
  return SUNMatScaleAdd(-gamma, A, M);
}

SUNMatrix run_matrix(Run* run, MatrixKind kind) {
  const Plate* plate = &run->plate;
  const sunindextype size = (sunindextype)plate_size(plate);
  const sunindextype band = (sunindextype)(plate->nx * plate->species);
  if (kind == SPARSE)
    return SUNSparseMatrix(size, size, 6 * size, SUN_CSR_MAT, run->ctx);
  if (kind == FROM_RHS) return SUNMatrix_AMFFromRhs(run->y, run_fi, run->ctx);
  if (kind != PARTS) return SUNBandMatrix(size, band, band, run->ctx);
  SUNMatrix A = SUNMatrix_AMF(run->y, run->ctx);
  const sunindextype points[] = {(sunindextype)plate->nx,
                                 (sunindextype)plate->ny};
  SUNMatrix_AMFSetGrid(A, 2, points, (int)plate->species, ARKAMF_INTERLEAVED);
  plate_jacobian(plate, !has_fe(run), run->t, run->y, A);
  return A;
}

static void create_mristep(Run* run) {
  run->fast_mem = ARKStepCreate(plate_fe, NULL, 0, run->y, run->ctx);
  ARKodeSetUserData(run->fast_mem, run);
  ARKodeSetFixedStep(run->fast_mem, run->plate.second / 32);
  ARKodeCreateMRIStepInnerStepper(run->fast_mem, &run->fast_stepper);
  run->mem =
      MRIStepCreate(NULL, run_fi, 0, run->y, run->fast_stepper, run->ctx);
}

static int fill_mass(sunrealtype t, SUNMatrix M, void* plate, N_Vector tmp1,
                     N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  for (sunindextype n = 0; n < (sunindextype)plate_size(plate); n++) {
    if (SUNMatGetID(M) == SUNMATRIX_BAND) {
      SM_ELEMENT_B(M, n, n) = plate_mass(plate, (size_t)n);
      continue;
    }
    SM_DATA_S(M)[n] = plate_mass(plate, (size_t)n);
    SM_INDEXVALS_S(M)[n] = n;
    SM_INDEXPTRS_S(M)[n + 1] = n + 1;
  }
  return 0;
}

static void attach_mass(Run* run) {
  const bool ours = run->way != KLU_INSTEAD;
  const bool band = run->kind == QUOTIENTS || (run->kind == BAND && ours);
  run->mass_matrix = run_matrix(run, band ? BAND : SPARSE);
  run->mass_solver =
      (ours   ? SUNLinSol_AMF
       : band ? SUNLinSol_Band
              : SUNLinSol_KLU)(run->y, run->mass_matrix, run->ctx);
  ARKodeSetMassLinearSolver(run->mem, run->mass_solver, run->mass_matrix,
                            SUNFALSE);
  ARKodeSetMassFn(run->mem, fill_mass);
}

Run* run_create(const Script* script, SUNContext ctx) {
  Run* run = malloc(sizeof *run);
  *run = (Run){script->plate,
               script->integrator,
               script->matrix,
               script->way,
               .ctx = ctx,
               .amf_newton = script->amf_newton && script->way == OUR_CALL};
  plate_open(&run->plate);
  run->y = plate_start(&run->plate, ctx);
  if (run->integrator == BDF) {
    run->mem = CVodeCreate(CV_BDF, ctx);
    CVodeInit(run->mem, run_fi, 0, run->y);
  } else if (run->integrator == MULTIRATE)
    create_mristep(run);
  else
    run->mem =
        ARKStepCreate(has_fe(run) ? plate_fe : NULL, run_fi, 0, run->y, ctx);
  if (run->plate.mass != 0) attach_mass(run);
  ANY(SetUserData, run->mem, run);
  ANY(SetMaxNumSteps, run->mem, MOST_STEPS);
  return run;
}

void run_free_integrator(Run* run) {
  if (run->integrator == BDF)
    CVodeFree(&run->mem);
  else
    ARKAMF_STEPPER_CALL(is_arkstep(run), Free, &run->mem);
  run->mem = NULL;
}

void run_free(Run* run) {
  run_free_integrator(run);
  if (run->fast_stepper) MRIStepInnerStepper_Free(&run->fast_stepper);
  ARKodeFree(&run->fast_mem);
  SUNNonlinSolFree(run->nonlinear);
  SUNLinSolFree(run->krylov);
  SUNLinSolFree(run->solver);
  SUNLinSolFree(run->klu);
  SUNLinSolFree(run->mass_solver);
  SUNMatDestroy(run->mass_matrix);
  SUNMatDestroy(run->matrix);
  SUNMatDestroy(run->klu_matrix);
  N_VDestroy(run->y);
  plate_close(&run->plate);
  free(run);
}

static int set_nonlinear_solver(Run* run, SUNNonlinearSolver made, int limit) {
  const int flag = ANY(SetNonlinearSolver, run->mem, made);
  SUNNonlinSolFree(run->nonlinear);
  run->nonlinear = made;
  run->newton_limit = limit;
  run->newton_rhs = 0;
  return flag < 0 || limit == 0 ? flag : SUNNonlinSolSetMaxIters(made, limit);
}

/* Ours needs a solver, and so may have to wait for the attach call. */
static int set_newton(Run* run, int limit) {
  return set_nonlinear_solver(
      run,
      run->amf_newton && run->solver
          ? SUNNonlinSol_AMF(run->y, run->solver, run_fi, run->ctx)
          : SUNNonlinSol_Newton(run->y, run->ctx),
      limit);
}

static int set_newton_rhs(Run* run, double factor) {
  run->newton_rhs = factor;
  return ANY(SetNlsRhsFn, run->mem, newton_rhs);
}

/* A new nonlinear solver drops the function of ARKodeSetNlsRhsFn. */
static int renew_newton(Run* run) {
  if (run->nonlinear &&
      SUNNonlinSolGetType(run->nonlinear) != SUNNONLINEARSOLVER_ROOTFIND)
    return 0;
  const double factor = run->newton_rhs;
  const int flag = set_newton(run, run->newton_limit);
  return flag < 0 || factor == 0 ? flag : set_newton_rhs(run, factor);
}

static int attach_klu(Run* run) {
  if (run->amf_newton) {
    run->amf_newton = false;
    renew_newton(run);
  }
  const bool band = run->kind == QUOTIENTS;
  if (!run->klu) {
    run->klu_matrix = run_matrix(run, band ? BAND : SPARSE);
    run->klu = (band ? SUNLinSol_Band : SUNLinSol_KLU)(run->y, run->klu_matrix,
                                                       run->ctx);
  }
  const int flag = ANY(SetLinearSolver, run->mem, run->klu, run->klu_matrix);
  if (flag < 0 || band) return flag;
  if (!stands_for_krylov(run)) return ANY(SetJacFn, run->mem, run_jacobian);
  ANY(SetLSetupFrequency, run->mem, run->integrator == BDF ? 1 : -1);
  return run->integrator == BDF
             ? CVodeSetLinSysFn(run->mem, fresh_system)
             : ARKODE(SetLinSysFn, run->mem, fresh_mass_system);
}

static int attach(Run* run) {
  if (run->way == KLU_INSTEAD) return attach_klu(run);
  if (!run->matrix) run->matrix = run_matrix(run, run->kind);
  if (!run->solver) run->solver = SUNLinSol_AMF(run->y, run->matrix, run->ctx);
  if (run->way == UNDER_GMRES) {
    if (!run->krylov)
      run->krylov =
          SUNLinSol_SPGMR(run->y, SUN_PREC_RIGHT, KRYLOV_VECTORS, run->ctx);
    return ARKAMFSetPreconditioner(run->mem, run->krylov, run->solver,
                                   run->matrix);
  }
  int flag = run->way == OUR_CALL
                 ? ARKAMFSetLinearSolver(run->mem, run->solver, run->matrix)
                 : ANY(SetLinearSolver, run->mem, run->solver, run->matrix);
  if (flag == 0 && run->amf_newton) flag = renew_newton(run);
  if (flag < 0 || run->kind == QUOTIENTS) return flag;
  if (run->kind != FROM_RHS) return ANY(SetJacFn, run->mem, run_jacobian);
  return run->way == OUR_CALL ? 0 : ANY(SetJacFn, run->mem, SUNMatrix_AMFJacFn);
}

static int replace_solver(Run* run) {
  SUNLinearSolver old = run->solver;
  SUNMatrix old_matrix = run->matrix;
  run->solver = NULL;
  run->matrix = NULL;
  const int flag = attach(run);
  SUNLinSolFree(old);
  SUNMatDestroy(old_matrix);
  return flag;
}

static int set_tolerance(Run* run, double tolerance) {
  const Plate* plate = &run->plate;
  if (plate->species == 1)
    return ANY(SStolerances, run->mem, tolerance, tolerance * plate->unit[0]);
  N_Vector absolute = N_VClone(run->y);
  for (size_t n = 0; n < plate_size(plate); n++)
    NV_DATA_S(absolute)[n] = tolerance * plate->unit[n % 2];
  const int flag = ANY(SVtolerances, run->mem, tolerance, absolute);
  N_VDestroy(absolute);
  return flag;
}

#if ARKAMF_HAS_RELAXATION
/* ARKODE solves for the energy to an absolute tolerance near rounding. */
#define ENERGY_SCALE 1e-4

static int energy_gradient(N_Vector y, N_Vector gradient, void* data) {
  const Plate* plate = data;
  for (size_t n = 0; n < plate_size(plate); n++) {
    const double unit = plate->unit[n % plate->species];
    NV_DATA_S(gradient)[n] = ENERGY_SCALE * NV_DATA_S(y)[n] / unit / unit;
  }
  return 0;
}

static int energy(N_Vector y, sunrealtype* result, void* data) {
  const Plate* plate = data;
  *result = 0;
  for (size_t n = 0; n < plate_size(plate); n++)
    *result += ENERGY_SCALE *
               pow(NV_DATA_S(y)[n] / plate->unit[n % plate->species], 2) / 2;
  return 0;
}
#endif

static int relax(Run* run) {
#if ARKAMF_HAS_RELAXATION
  run->relaxes = is_arkstep(run);
  if (run->relaxes) return ARKodeSetRelaxFn(run->mem, energy, energy_gradient);
#endif
  (void)run;
  return 0;
}

static int set_lirk(Run* run, int order) {
  if (!is_arkstep(run)) return 0;
  return (has_fe(run) ? ARKAMFSetMethod : ARKAMFSetImplicitMethod)(
      run->mem, order == 3 ? "LIRK3" : "LIRK4");
}

static int solve_alone(Run* run, double gamma) {
  if (!run->solver) return 0;
  const bool split = run->kind == FROM_RHS || run->kind == PARTS;
  SUNMatrix A = run_matrix(run, split ? PARTS : run->kind);
  N_Vector x = N_VClone(run->y);
  plate_jacobian(&run->plate, !has_fe(run), run->t, run->y, A);
  SUNMatScaleAddI(-gamma * run->plate.second, A);
  const bool failed =
      SUNLinSolSetup(run->solver, A) ||
      SUNLinSolSolve(run->solver, A, x, run->y, 1e-3 * N_VMaxNorm(run->y));
  N_VDestroy(x);
  SUNMatDestroy(A);
  return -failed;
}

static int reinit(Run* run) {
  if (run->integrator == BDF) return CVodeReInit(run->mem, run->t, run->y);
  if (run->integrator == MULTIRATE)
    return MRIStepReInit(run->mem, NULL, run_fi, run->t, run->y);
  return ARKStepReInit(run->mem, has_fe(run) ? plate_fe : NULL, run_fi, run->t,
                       run->y);
}

static int evolve(Run* run, double end) {
  /* A relaxed step misses a stop time, and ARKODE may then turn back. */
  const int flag = run->relaxes ? 0 : ANY(SetStopTime, run->mem, end);
  if (flag < 0) return flag;
  return run->integrator == BDF
             ? CVode(run->mem, end, run->y, &run->t, CV_NORMAL)
             : ARKODE(Evolve, run->mem, end, run->y, &run->t, ARK_NORMAL);
}

int run_call(Run* run, Verb verb, double value) {
  void* mem = run->mem;
  const int number = (int)value;
  const double time = value * run->plate.second;
  switch (verb) {
  case END: return 0;
  case ATTACH: return attach(run);
  case NEW_SOLVER: return replace_solver(run);
  case USE_KLU: return attach_klu(run);
  case TOLERANCE: return set_tolerance(run, value);
  case FIXED_STEP: return ARKODE(SetFixedStep, mem, time);
  case LIRK: return set_lirk(run, number);
  case ORDER: return ARKODE(SetOrder, mem, number);
  case LINEAR: return ARKODE(SetLinear, mem, number || stands_for_krylov(run));
  case NONLINEAR: return ARKODE(SetNonlinear, mem);
  case PREDICTOR: return ARKODE(SetPredictorMethod, mem, number);
  case AUTONOMOUS:
    if (is_arkstep(run)) arkamf_set_autonomous(mem, SUNTRUE);
    return 0;
  case DEDUCE: return ARKODE(SetDeduceImplicitRhs, mem, number);
  case FIXED_POINT:
    return set_nonlinear_solver(
        run, SUNNonlinSol_FixedPoint(run->y, number, run->ctx), 20);
  case OWN_NEWTON: return set_newton(run, number);
  case NEWTON_LIMIT:
    run->newton_limit = 0;
    return ANY(SetMaxNonlinIters, mem, number);
  case NEWTON_RHS: return set_newton_rhs(run, value);
  case RELAX: return relax(run);
  case SETUP_EVERY:
    return stands_for_krylov(run) ? 0 : ANY(SetLSetupFrequency, mem, number);
  case JACOBIAN_EVERY: return ANY(SetJacEvalFrequency, mem, number);
  case GAMMA_CHANGE: return ARKODE(SetDeltaGammaMax, mem, value);
  case CORRECTIONS:
    return run->solver ? SUNLinSol_AMFSetCorrections(run->solver, number) : 0;
  case ROUTES:
    return run->solver ? SUNLinSol_AMFSetRoutes(run->solver, number) : 0;
  case BOOST: run->plate.boost_at = -INFINITY; return 0;
  case SOLVE_ALONE: return solve_alone(run, value);
  case RESET:
    return run->integrator == BDF ? reinit(run)
                                  : ARKODE(Reset, mem, run->t, run->y);
  case REINIT: return reinit(run);
  case EVOLVE: return evolve(run, time);
  }
  return -1;
}

int run_calls(Run* run, const Call* calls) {
  int flag = 0;
  for (; flag >= 0 && calls->verb != END; calls++)
    flag = run_call(run, calls->verb, calls->value);
  return flag < 0 ? flag : 0;
}

long run_count(const Run* run, ARKAMFCount which) {
  long count = 0;
  if (run->solver) SUNLinSol_AMFGetCount(run->solver, which, &count);
  return count;
}
