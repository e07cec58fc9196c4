#include "packages.h"

#include <ida/ida.h>
#include <kinsol/kinsol.h>
#include <sunlinsol/sunlinsol_klu.h>

#define END 0.1
/* At tighter ones IDA's steps are erratic with algebraic rows, under KLU too.
 */
#define TOLERANCE 1e-5

static bool is_algebraic(const Problem* problem, sunindextype u) {
  const sunindextype n = problem->slab.points[0];
  return problem->algebraic != NO_ROWS &&
         (3 * (u % n) / n == 1) == (problem->algebraic == A_STRIP);
}

static int residual(sunrealtype t, N_Vector y, N_Vector slope, N_Vector r,
                    void* data) {
  Slab* slab = &((Problem*)data)->slab;
  slab_rhs(t, y, r, slab);
  N_VScale(-1, r, r);
  for (const SlabTerm* term = slab->terms; term < slab->terms + slab->count;
       term++)
    NV_DATA_S(r)[term->row] += term->mass * NV_DATA_S(slope)[term->column];
  return 0;
}

static int ida_jacobian(sunrealtype t, sunrealtype cj, N_Vector y,
                        N_Vector slope, N_Vector r, SUNMatrix J, void* data,
                        N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)slope, (void)r, (void)tmp1, (void)tmp2, (void)tmp3;
  slab_fill(&((Problem*)data)->slab, cj, -1, y, J);
  return 0;
}

static SUNLinearSolver solver_for(const Problem* problem, N_Vector y,
                                  SUNMatrix A) {
  return (problem->with_klu ? SUNLinSol_KLU : SUNLinSol_AMF)(y, A, y->sunctx);
}

Answer solve_with_ida(Problem problem, SUNContext ctx) {
  Slab* slab = &problem.slab;
  slab_open(slab);
  for (size_t e = 0; e < slab->count; e++)
    if (is_algebraic(&problem, slab->terms[e].row)) slab->terms[e].mass = 0;
  Answer answer = {.y = slab_start(slab, ctx)};
  const double before = slab_heat(slab, answer.y);
  N_Vector slope = N_VClone(answer.y);
  N_Vector differential = N_VClone(answer.y);
  N_VConst(0, slope);
  for (sunindextype u = 0; u < slab->size; u++)
    NV_DATA_S(differential)[u] = !is_algebraic(&problem, u);
  SUNMatrix A = slab_matrix(slab, problem.storage, ctx);
  SUNLinearSolver S = solver_for(&problem, answer.y, A);
  void* mem = IDACreate(ctx);
  assert_ok(IDAInit(mem, residual, 0, answer.y, slope));
  assert_ok(IDASetUserData(mem, &problem));
  assert_ok(IDASetId(mem, differential));
  assert_ok(IDASStolerances(mem, TOLERANCE, TOLERANCE));
  assert_ok(IDASetLinearSolver(mem, S, A));
  if (problem.storage == CSR) assert_ok(IDASetJacFn(mem, ida_jacobian));

  sunrealtype t = 0;
  capture_begin(&answer.printed);
  answer.flag = IDACalcIC(mem, IDA_YA_YDP_INIT, END / 100);
  if (answer.flag == 0)
    answer.flag = IDASolve(mem, END, &t, answer.y, slope, IDA_NORMAL);
  capture_end(&answer.printed);
  answer.lost_heat = fabs(slab_heat(slab, answer.y) / before - 1);
  answer.work = work_of(S);
  IDAGetNumSteps(mem, &answer.steps);
  IDAGetNumNonlinSolvIters(mem, &answer.iterations);

  IDAFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(slope);
  N_VDestroy(differential);
  slab_close(slab);
  return answer;
}

static int steady(N_Vector y, N_Vector f, void* data) {
  return slab_rhs(0, y, f, &((Problem*)data)->slab);
}

static int steady_jacobian(N_Vector y, N_Vector f, SUNMatrix J, void* data,
                           N_Vector tmp1, N_Vector tmp2) {
  (void)f, (void)tmp1, (void)tmp2;
  const Problem* problem = data;
  y = problem->strategy == KIN_PICARD ? NULL : y;
  if (problem->storage != BY_HAND) {
    slab_fill(&problem->slab, 0, 1, y, J);
    return 0;
  }
  SUNMatrix entries = slab_matrix(&problem->slab, CSR, J->sunctx);
  slab_fill(&problem->slab, 0, 1, y, entries);
  const int status = SUNMatrix_AMFSetSparse(J, 0, entries);
  SUNMatDestroy(entries);
  return status;
}

Answer solve_with_kinsol(Problem problem, SUNContext ctx) {
  Slab* slab = &problem.slab;
  slab_open(slab);
  Answer answer = {.y = slab_start(slab, ctx)};
  N_Vector ones = N_VClone(answer.y);
  N_Vector fscale = N_VClone(answer.y);
  N_VConst(1, ones);
  for (sunindextype u = 0; u < slab->size; u++)
    NV_DATA_S(fscale)[u] = 1 / slab->lumped[u];
  SUNMatrix A = problem.storage == BY_HAND
                    ? SUNMatrix_AMF(answer.y, ctx)
                    : slab_matrix(slab, problem.storage, ctx);
  SUNLinearSolver S = solver_for(&problem, answer.y, A);
  void* mem = KINCreate(ctx);
  assert_ok(KINInit(mem, steady, answer.y));
  assert_ok(KINSetUserData(mem, &problem));
  assert_ok(KINSetFuncNormTol(mem, 1e-6));
  assert_ok(KINSetMaxSetupCalls(mem, 1));
  assert_ok(KINSetLinearSolver(mem, S, A));
  if (problem.storage != BAND || problem.strategy == KIN_PICARD)
    assert_ok(KINSetJacFn(mem, steady_jacobian));

  capture_begin(&answer.printed);
  answer.flag = KINSol(mem, answer.y, problem.strategy, ones, fscale);
  capture_end(&answer.printed);
  answer.work = work_of(S);
  KINGetNumNonlinSolvIters(mem, &answer.iterations);
  KINGetNumLinIters(mem, &answer.linear);

  KINFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(ones);
  N_VDestroy(fscale);
  slab_close(slab);
  return answer;
}
