/* A solver's life, and its setups. */

#include "solver/solver.h"

#include <math.h>
#include <string.h>

#include "matrix/entries.h"
#include "matrix/split.h"

/* The work of a sweep whose lines all have the same few coefficients. */
#define SHARED_SWEEP_WORK 0.45

static bool discovers(const ArkamfSolver* solver) {
  return !solver->split;
}

static void hold(ArkamfSolver* solver, ArkamfOperator* op) {
  op->references++;
  arkamf_operator_release(solver->split);
  solver->op = solver->split = op;
}

int arkamf_solver_open(ArkamfSolver* solver, ArkamfLog* log, N_Vector y,
                       SUNMatrix A) {
  ARKAMF_TRY(arkamf_operator_create(log, y, &solver->own));
  solver->op = solver->own;
  const ArkamfSplit* split = arkamf_split(A);
  const size_t size = solver->op->space.size;
  if (!split) {
    solver->op->origin = ARKAMF_FROM_MATRIX;
    ARKAMF_TRY(arkamf_operator_require_serial(
        solver->op, log, "A band, dense or sparse matrix"));
    return arkamf_discover_accepts(log, A, size);
  }
  if (split->op->space.size != size)
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "The split matrix has %zu rows, but the vector has length "
        "%zu. Create both from one vector.",
        split->op->space.size, size);
  hold(solver, split->op);
  return ARKAMF_SUCCESS;
}

void arkamf_solver_close(ArkamfSolver* solver) {
  arkamf_totals_free(solver->totals);
  arkamf_workspace_release(&solver->workspace);
  arkamf_history_release(&solver->history);
  arkamf_discovery_free(solver->discovery);
  arkamf_operator_release(solver->split);
  arkamf_operator_release(solver->own);
  free(solver->work);
  free(solver->b_copy);
}

int arkamf_solver_accepts(const ArkamfSolver* solver, ArkamfLog* log,
                          SUNMatrix A) {
  const ArkamfSpace* space = &solver->op->space;
  const ArkamfSplit* split = arkamf_split(A);
  if (discovers(solver) && !split)
    return arkamf_discover_accepts(log, A, space->size);
  if (!discovers(solver) && split && split->op->space.size == space->size)
    return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The matrix is NULL, or not of the kind and size (%zu rows) "
      "that the solver was made for. Pass the matrix that "
      "SUNLinSol_AMF got, or create a new solver.",
      space->size);
}

void arkamf_solver_forget(ArkamfSolver* solver) {
  arkamf_history_forget(&solver->history);
  arkamf_discovery_forget(solver->discovery);
  solver->ladder.lessons = (ArkamfLessons){0};
  solver->workspace.expects_correction = false;
  solver->workspace.conjugacy = (ArkamfConjugacy){0};
}

void arkamf_solver_reset(ArkamfSolver* solver) {
  arkamf_solver_forget(solver);
  arkamf_totals_free(solver->totals);
  solver->totals = NULL;
}

/* Revisions of two operators cannot be compared. */
static void change_operator(ArkamfSolver* solver, ArkamfOperator* op) {
  arkamf_solver_reset(solver);
  arkamf_workspace_release(&solver->workspace);
  solver->workspace = (ArkamfWorkspace){0};
  solver->op = op;
}

static int assemble_split(ArkamfSolver* solver, const ArkamfSplit* split,
                          const ArkamfMass* mass) {
  if (!arkamf_space_is_spread(&split->op->space) &&
      !arkamf_operator_has_entries(split->op))
    return ARKAMF_FAIL(
        &solver->op->space.log, ARKAMF_UNSUPPORTED,
        "A mass matrix needs the entries of the split matrix, "
        "which has a part of callbacks. Divide fe and fi by the mass instead.");
  solver->alpha = 1;
  return arkamf_discover_split(&solver->discovery, split, mass, solver->own,
                               &solver->gamma);
}

static int take_split(ArkamfSolver* solver, const ArkamfSplit* split,
                      const ArkamfMass* known) {
  const ArkamfMass mass = {.matrix = split->mass, .lumped = known->lumped};
  const bool assembles =
      mass.matrix || mass.lumped ||
      (split->alpha == 0 && known->identity == ARKAMF_IDENTITY_NEVER);
  if (split->op != solver->split) {
    change_operator(solver, split->op);
    hold(solver, split->op);
    arkamf_discovery_free(solver->discovery);
    solver->discovery = NULL;
  }
  if (assembles && arkamf_space_is_spread(&split->op->space)) {
    ARKAMF_TRY(arkamf_operator_require_subdomains(split->op));
    arkamf_operator_borrow_subdomains(solver->own, split->op);
  }
  if (assembles != (solver->op == solver->own))
    change_operator(solver, assembles ? solver->own : solver->split);
  ArkamfLog* log = &solver->op->space.log;
  if (split->zeroed &&
      (split->op->part_count > 0 || arkamf_operator_probes(split->op)))
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "The split matrix was zeroed and not filled again. In the "
        "Jacobian function, set a part or call SUNMatrix_AMFJacFn.");
  if (assembles) return assemble_split(solver, split, &mass);
  solver->alpha = split->alpha;
  solver->gamma = -split->beta / split->alpha;
  if (isfinite(solver->alpha) && isfinite(solver->gamma)) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The split matrix is %g I + %g L, which has no approximate "
      "factors. Form I - gamma L with SUNMatScaleAddI(-gamma, A).",
      split->alpha, split->beta);
}

static int read_matrix(ArkamfSolver* solver, SUNMatrix A,
                       const ArkamfMass* mass) {
  ARKAMF_TRY(arkamf_solver_accepts(solver, &solver->op->space.log, A));
  if (!discovers(solver)) return take_split(solver, arkamf_split(A), mass);
  solver->alpha = 1;
  return arkamf_discover_matrix(&solver->discovery, A, mass, solver->op,
                                &solver->gamma);
}

const ArkamfRowScales* arkamf_solver_scales(const ArkamfSolver* solver) {
  return solver->op == solver->own ? arkamf_discovery_scales(solver->discovery)
                                   : NULL;
}

/* Ranks must count alike, though their subdomains differ. */
static double sweep_work(const ArkamfOperator* op) {
  if (arkamf_space_is_spread(&op->space)) return 1;
  bool shared = !op->rest;
  for (int index = 0; index < op->part_count; index++)
    shared &= op->parts[index]->shares_coefficients;
  return shared ? SHARED_SWEEP_WORK : 1;
}

static ArkamfSystem bare_system(const ArkamfSolver* solver) {
  const ArkamfRowScales* scales = arkamf_solver_scales(solver);
  return (ArkamfSystem){.op = solver->op,
                        .row_factors = scales ? scales->factors : NULL,
                        .alpha = solver->alpha,
                        .gamma = solver->gamma,
                        .sweep_work = sweep_work(solver->op)};
}

int arkamf_solver_follow(ArkamfSolver* solver) {
  if (!solver->is_set_up || !solver->split || solver->op == solver->split)
    return ARKAMF_SUCCESS;
  return arkamf_discover_follow(solver->discovery, solver->split, solver->own);
}

int arkamf_solver_system(ArkamfSolver* solver, ArkamfSystem* system) {
  ArkamfSpace* space = &solver->op->space;
  const int status = arkamf_solver_follow(solver);
  *system = bare_system(solver);
  ARKAMF_TRY(status);
  if (!solver->is_set_up)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_ILL_INPUT,
        "The solver has no factors. Call SUNLinSolSetup, and see "
        "that it succeeds, before SUNLinSolSolve.");
  ARKAMF_TRY(arkamf_space_vector(space, &solver->work));
  system->work = solver->work;
  return ARKAMF_SUCCESS;
}

int arkamf_solver_bind(ArkamfSolver* solver, const ArkamfRequest* request,
                       ArkamfSystem* system) {
  ArkamfSpace* space = &solver->op->space;
  ARKAMF_TRY(arkamf_solver_system(solver, system));
  system->x = request->x;
  system->b = request->b;
  system->weights = request->weights;
  const ArkamfRowScales* scales = arkamf_solver_scales(solver);
  if (scales) {
    ARKAMF_TRY(arkamf_space_vector(space, &solver->b_copy));
    for (size_t u = 0; u < space->size; u++)
      solver->b_copy[u] = scales->factors[u] * request->b[u];
    system->b = solver->b_copy;
  } else if (request->b == request->x) {
    ARKAMF_TRY(arkamf_space_vector(space, &solver->b_copy));
    system->b =
        memcpy(solver->b_copy, request->b, space->size * sizeof(double));
  }
  return ARKAMF_SUCCESS;
}

void arkamf_solver_sum_up(const ArkamfSolver* solver,
                          const ArkamfSystem* system, int status,
                          ArkamfReport* report) {
  const bool one_factor = arkamf_operator_is_exact(solver->op) &&
                          system->effort.coarse_cycles == 0 &&
                          report->route != ARKAMF_BY_CG;
  if (!one_factor) report->effort = system->effort;
  report->exact = status == ARKAMF_SUCCESS && report->effort.sweeps == 0;
}

bool arkamf_solver_approximates(const ArkamfSolver* solver) {
  return !arkamf_operator_is_exact(solver->op) && solver->op->odd.count == 0;
}

static int factor(ArkamfSolver* solver, const ArkamfMethod* asked) {
  const ArkamfSystem system = bare_system(solver);
  const bool fixed = asked->corrections != ARKAMF_TO_TOLERANCE;
  if (fixed && arkamf_solver_approximates(solver))
    return arkamf_prepare(&system, ARKAMF_PLAIN);
  ArkamfRouteId route = ARKAMF_NO_ROUTE;
  ARKAMF_TRY(arkamf_ladder_opening(&solver->ladder, &solver->workspace, &system,
                                   asked, &route));
  if (route == ARKAMF_BY_KLU)
    return arkamf_direct_factor(&solver->workspace.direct, &system);
  if (route == ARKAMF_BY_CG) return ARKAMF_SUCCESS;
  const bool coarse = route == ARKAMF_BY_COARSE;
  const int status =
      coarse ? arkamf_coarse_prepare(&solver->workspace.coarse, solver->op,
                                     solver->gamma, asked->repeatable)
             : arkamf_prepare(&system, ARKAMF_PLAIN);
  /* A pivot can be singular though the matrix is not. */
  const int others =
      (arkamf_operator_has_entries(solver->op) ? ARKAMF_ROUTE_KLU : 0) |
      (coarse ? 0 : ARKAMF_ROUTE_COARSE);
  const bool can_go_on =
      arkamf_operator_lists_rows(solver->op) && asked->routes & others;
  return status == ARKAMF_SINGULAR && can_go_on ? ARKAMF_SUCCESS : status;
}

int arkamf_solver_setup(ArkamfSolver* solver, SUNMatrix A,
                        const ArkamfMass* mass, const ArkamfMethod* method) {
  solver->is_set_up = false;
  const int status = read_matrix(solver, A, mass);
  ARKAMF_TRY(arkamf_agree(&solver->op->space, status));
  ARKAMF_TRY(factor(solver, method));
  solver->is_set_up = true;
  return ARKAMF_SUCCESS;
}

size_t arkamf_solver_bytes(const ArkamfSolver* solver) {
  const size_t size = solver->op->space.size;
  const size_t vectors = arkamf_history_vectors(&solver->history) +

                         (solver->work != NULL) + (solver->b_copy != NULL);
  return vectors * size * sizeof(double) +
         arkamf_workspace_bytes(&solver->workspace, size) +
         arkamf_totals_bytes(solver->totals) +
         arkamf_discovery_bytes(solver->discovery) +
         (solver->op == solver->own ? arkamf_operator_bytes(solver->op) : 0);
}
