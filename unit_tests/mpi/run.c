#define _POSIX_C_SOURCE 200809L

#include "run.h"

#include <nvector/nvector_parallel.h>
#include <sunlinsol/sunlinsol_spgmr.h>

static bool is_spread(const Run* run) {
  return run->side == &run->pair->spread;
}

/* The run's vectors, as a subdomain of their own. */
static Subdomain padded_subdomain(const Run* run) {
  Subdomain subdomain = run->side->subdomain;
  for (int a = 0; is_spread(run) && a < run->side->model.axes; a++) {
    subdomain.size /= (size_t)subdomain.points[a];
    subdomain.points[a] += 2 * (sunindextype)run->layers;
    subdomain.size *= (size_t)subdomain.points[a];
  }
  return subdomain;
}

/* The unknown of the whole grid that a value of those vectors stands for. A
 * ghost cell's lies round the ends of the grid if need be. */
static size_t image_of(const Run* run, size_t u, bool* ghost) {
  const Side* side = run->side;
  const Subdomain subdomain = padded_subdomain(run);
  *ghost = false;
  if (subdomain.size == side->subdomain.size) return side_global(side, u);
  const size_t species = (size_t)side->model.species;
  const size_t points = subdomain.size / species;
  const bool blocked = side->model.layout == ARKAMF_BLOCKED;
  size_t rest = blocked ? u % points : u / species;
  size_t point = 0;
  size_t stride = 1;
  for (int a = 0; a < side->model.axes; a++) {
    const sunindextype extent = side->model.points[a];
    const sunindextype index =
        (sunindextype)rest % subdomain.points[a] - run->layers;
    *ghost |= index < 0 || index >= side->subdomain.points[a];
    point +=
        (size_t)((subdomain.offsets[a] + index + extent) % extent) * stride;
    rest /= (size_t)subdomain.points[a];
    stride *= (size_t)extent;
  }
  return blocked ? u / points * stride + point : point * species + u % species;
}

void mixed_derivative(const Model* model, double t, const double* y,
                      double* ydot) {
  (void)t;
  const size_t n = (size_t)model->points[0];
  for (size_t u = n + 1; u + n + 1 < n * (size_t)model->points[1]; u++)
    if (u % n > 0 && u % n < n - 1)
      ydot[u] +=
          0.1 * (y[u + n + 1] - y[u + n - 1] - y[u - n + 1] + y[u - n - 1]);
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Run* run = data;
  const Side* side = run->side;
  double* state = N_VGetArrayPointer(run->state);
  double* slope = N_VGetArrayPointer(run->slope);
  N_VConst(0, run->state);
  const size_t size = padded_subdomain(run).size;
  bool ghost = false;
  for (size_t u = 0; u < size; u++) {
    const size_t image = image_of(run, u, &ghost);
    if (!ghost) state[image] = *value_of(y, u);
  }
  if (is_spread(run))
    MPI_Allreduce(MPI_IN_PLACE, state, (int)N_VGetLength(run->state),
                  MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  SUNMatMatvec(run->pair->whole.A, run->state, run->slope);
  if (run->extra) run->extra(&side->model, t, state, slope);
  for (size_t u = 0; u < size; u++) {
    const size_t image = image_of(run, u, &ghost);
    /* Fixed corrections are given up for an fi that writes into y. */
    if (ghost && run->corrections < 0) *value_of(y, u) = state[image];
    *value_of(ydot, u) = ghost && !run->ghosts_move ? 0 : slope[image] + cos(t);
  }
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

static int fill_mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1,
                     N_Vector tmp2, N_Vector tmp3) {
  (void)M, (void)tmp1, (void)tmp2, (void)tmp3;
  return masses_fill(&((const Run*)data)->masses, t);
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

static int evolve(Run* run, N_Vector y, SUNLinearSolver S, SUNMatrix A) {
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
  if (run->mass)
    attached = all_have(run, attached) && masses_create(&run->masses, krylov) &&
               masses_attach(&run->masses, mem, fill_mass);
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
  FILE* file = flag >= 0 ? fmemopen(run->split, sizeof run->split, "w") : NULL;
  if (file) {
    SUNLinSol_AMFPrintSplit(S, file);
    fclose(file);
  }
  ARKodeFree(&mem);
  if (newton) SUNNonlinSolFree(newton);
  if (krylov) SUNLinSolFree(krylov);
  return flag;
}

/* The subdomain's values, with ghost cells of zero; and the way back. */
static void copy_inner(const Run* run, N_Vector padded, bool back) {
  for (size_t u = 0, inner = 0; u < padded_subdomain(run).size; u++) {
    bool ghost = false;
    image_of(run, u, &ghost);
    if (!back)
      *value_of(padded, u) = ghost ? 0 : *value_of(run->side->y, inner);
    if (back && !ghost) *value_of(run->side->y, inner) = *value_of(padded, u);
    inner += !ghost;
  }
}

static N_Vector padded_vector(const Run* run) {
  const long size = (long)padded_subdomain(run).size;
  long total = 0;
  MPI_Allreduce(&size, &total, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
  N_Vector y = N_VNew_Parallel(MPI_COMM_WORLD, (sunindextype)size,
                               (sunindextype)total, run->pair->ctx);
  copy_inner(run, y, false);
  return y;
}

int run_steps(Run* run, const Pair* pair, const Side* side) {
  run->pair = pair;
  run->side = side;
  run->calls = 0;
  run->state = N_VClone(pair->whole.y);
  run->slope = N_VClone(pair->whole.y);
  Side own = *side;
  if (run->layers && is_spread(run)) own.y = padded_vector(run);
  run->masses = (Masses){.mass = run->mass, .side = own};
  run->masses.side.A = NULL;
  own.A = run->filling == PROBED ? SUNMatrix_AMFFromRhs(own.y, fi, pair->ctx)
                                 : SUNMatrix_AMF(own.y, pair->ctx);
  SUNLinearSolver S =
      fill_matrix(run, &own) ? SUNLinSol_AMF(own.y, own.A, pair->ctx) : NULL;
  const int flag = all_have(run, S) ? evolve(run, own.y, S, own.A) : -1;
  snprintf(run->message, sizeof run->message, "%s",
           SUNMatrix_AMFGetLastMessage(own.A));
  if (run->masses.side.A && flag < 0 && !run->message[0] && run->masses.solver)
    snprintf(run->message, sizeof run->message, "%s",
             SUNLinSol_AMFGetLastMessage(run->masses.solver));
  masses_free(&run->masses);
  if (own.y != side->y) {
    copy_inner(run, own.y, true);
    N_VDestroy(own.y);
  }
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
