#include "run.h"

#include <sunlinsol/sunlinsol_spgmr.h>

static bool is_spread(const Run* run) {
  return run->side == &run->pair->spread;
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Run* run = data;
  const Side* side = run->side;
  double* state = N_VGetArrayPointer(run->state);
  double* slope = N_VGetArrayPointer(run->slope);
  N_VConst(0, run->state);
  for (size_t u = 0; u < side->block.size; u++)
    state[side_global(side, u)] = *value_of(y, u);
  if (is_spread(run))
    MPI_Allreduce(MPI_IN_PLACE, state, (int)N_VGetLength(y), MPI_DOUBLE,
                  MPI_SUM, MPI_COMM_WORLD);
  SUNMatMatvec(run->pair->whole.A, run->state, run->slope);
  if (run->extra) run->extra(&side->model, t, state, slope);
  for (size_t u = 0; u < side->block.size; u++)
    *value_of(ydot, u) = slope[side_global(side, u)] + cos(t);
  if (++run->calls == run->failing_call && world_rank() == world_size() - 1)
    return run->failure;
  return run->reaction ? ARKAMFReactionAddImplicit(run->reaction, t, y, ydot)
                       : 0;
}

static int fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Run* run = data;
  if (run->reaction) return ARKAMFReactionExplicit(run->reaction, t, y, ydot);
  N_VProd(y, y, ydot);
  N_VScale(-0.1, ydot, ydot);
  return 0;
}

static int rates(sunrealtype t, sunindextype point, const sunrealtype* u,
                 sunrealtype* result, void* data) {
  (void)t, (void)point;
  const int species = ((const Run*)data)->side->model.species;
  for (int s = 0; s < species; s++)
    result[s] = u[(s + 1) % species] - u[s] * u[s];
  return 0;
}

static int jacobian(sunrealtype t, sunindextype point, const sunrealtype* u,
                    sunrealtype* result, void* data) {
  (void)t, (void)point;
  const int species = ((const Run*)data)->side->model.species;
  for (int s = 0; s < species; s++) {
    result[s * species + (s + 1) % species] += 1;
    result[s * species + s] -= 2 * u[s];
  }
  return 0;
}

static int end_of_step(sunrealtype t, N_Vector y, void* data) {
  (void)y;
  return ARKAMFReactionNewStep(((const Run*)data)->reaction, t);
}

/* As a program must, the ranks tell each other of their own failures. */
static bool all_have(const Run* run, bool success) {
  return is_spread(run) ? everywhere(success) : success;
}

static bool fill_matrix(Run* run, Side* side) {
  if (side_set_grid(side) != 0) return false;
  if (run->filling == PROBED) return true;
  const int parts = side_set_parts(side);
  if (parts >= 0 && run->linearizes)
    run->reaction = ARKAMFReactionCreate(side->A, parts, rates, jacobian, run);
  return parts >= 0 && (!run->linearizes || run->reaction);
}

static int evolve(Run* run, SUNLinearSolver S, SUNMatrix A) {
  N_Vector y = run->side->y;
  void* mem = ARKStepCreate(fe, fi, 0, y, y->sunctx);
  SUNLinearSolver krylov = NULL;
  ARKodeSetUserData(mem, run);
  if (run->corrections == PRECONDITIONED)
    krylov = SUNLinSol_SPGMR(y, SUN_PREC_RIGHT, 30, y->sunctx);
  bool attached = (krylov ? ARKAMFSetPreconditioner(mem, krylov, S, A)
                          : ARKAMFSetLinearSolver(mem, S, A)) == 0;
  SUNNonlinearSolver newton =
      run->own_newton ? SUNNonlinSol_AMF(y, S, fi, y->sunctx) : NULL;
  if (run->own_newton)
    attached = all_have(run, attached && newton) &&
               ARKodeSetNonlinearSolver(mem, newton) == 0;
  if (run->corrections >= 0) SUNLinSol_AMFSetCorrections(S, run->corrections);
  if (run->reaction) ARKodeSetPostprocessStepFn(mem, end_of_step);
  if (!run->nonlinear) ARKodeSetLinear(mem, 0);
  ARKodeSStolerances(mem, 1e-7, 1e-7);
  ARKodeSetMaxNonlinIters(mem, 20);
  ARKodeSetFixedStep(mem, 0.125);
  ARKodeSetStopTime(mem, 0.5);
  sunrealtype t = 0;
  const int flag = all_have(run, attached && ARKAMFSetMethod(mem, "LIRK3") == 0)
                       ? ARKodeEvolve(mem, 0.5, y, &t, ARK_NORMAL)
                       : -1;
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SWEEPS, &run->sweeps);
  ARKodeFree(&mem);
  if (newton) SUNNonlinSolFree(newton);
  if (krylov) SUNLinSolFree(krylov);
  return flag;
}

int run_steps(Run* run, const Pair* pair, const Side* side) {
  run->pair = pair;
  run->side = side;
  run->calls = 0;
  run->state = N_VClone(pair->whole.y);
  run->slope = N_VClone(pair->whole.y);
  Side own = *side;
  own.A = run->filling == PROBED ? SUNMatrix_AMFFromRhs(own.y, fi, pair->ctx)
                                 : SUNMatrix_AMF(own.y, pair->ctx);
  SUNLinearSolver S =
      fill_matrix(run, &own) ? SUNLinSol_AMF(own.y, own.A, pair->ctx) : NULL;
  const int flag = all_have(run, S) ? evolve(run, S, own.A) : -1;
  snprintf(run->message, sizeof run->message, "%s",
           SUNMatrix_AMFGetLastMessage(own.A));
  ARKAMFReactionFree(&run->reaction);
  if (S) SUNLinSolFree(S);
  if (own.A) SUNMatDestroy(own.A);
  N_VDestroy(run->state);
  N_VDestroy(run->slope);
  return flag;
}

double run_both(Run* run, const Pair* pair) {
  assert_everywhere(run_steps(run, pair, &pair->whole) >= 0);
  assert_everywhere(run_steps(run, pair, &pair->spread) >= 0);
  return pair_difference(pair, pair->spread.y, pair->whole.y);
}
