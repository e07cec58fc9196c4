/* The public functions that set and read a solver. */

#include <math.h>

#include "base/version.h"
#include "integrator/advice.h"
#include "integrator/linsol.h"

int SUNLinSol_AMFSetCorrections(SUNLinearSolver S, int k) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  if (k < 0)
    return ARKAMF_FAIL(
        &linsol->log, ARKAMF_ILL_INPUT,
        "The number of corrections is %d. Pass 0 or more, or call "
        "SUNLinSol_AMFSetToleranceFactor to solve to a tolerance.",
        k);
  linsol->options.method.corrections = k;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetToleranceFactor(SUNLinearSolver S, sunrealtype factor) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  if (!isfinite(factor) || factor < 0)
    return ARKAMF_FAIL(
        &linsol->log, ARKAMF_ILL_INPUT,
        "The tolerance factor %g is not valid. Pass a positive one, "
        "or 0 for the default.",
        factor);
  linsol->options.method.corrections = ARKAMF_TO_TOLERANCE;
  linsol->options.tolerance_factor = factor;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetMaxSweeps(SUNLinearSolver S, int sweeps) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  if (sweeps < 0)
    return ARKAMF_FAIL(
        &linsol->log, ARKAMF_ILL_INPUT,
        "A limit of %d sweeps is not valid. Pass a positive one, or "
        "0 for the default.",
        sweeps);
  linsol->options.method.most_sweeps = sweeps;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetRoutes(SUNLinearSolver S, int routes) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  if (routes < 0 || routes > ARKAMF_ALL_ROUTES)
    return ARKAMF_FAIL(&linsol->log, ARKAMF_ILL_INPUT,
                       "The routes %d are not valid. Pass a sum of different "
                       "ARKAMF_ROUTE_ constants, or 0 for all.",
                       routes);
  linsol->options.method.routes = routes ? routes : ARKAMF_ALL_ROUTES;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetMatrixCheck(SUNLinearSolver S, int on) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  linsol->options.checks_matrix = on;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFGetCount(SUNLinearSolver S, ARKAMFCount which,
                          long int* count) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ARKAMF_REQUIRE(&linsol->log, count);
  if ((unsigned)which >= ARKAMF_COUNTS)
    return ARKAMF_FAIL(
        &linsol->log, ARKAMF_ILL_INPUT,
        "The count %d is unknown. Use an ARKAMF_COUNT_ constant.", (int)which);
  *count = linsol->statistics.counts[which];
  return ARKAMF_SUCCESS;
}

int arkamf_restoring_corrections(SUNLinearSolver S, void* arkode_mem) {
  const ArkamfLinsol* linsol = arkamf_linsol(S);
  const ArkamfAttachment* attachment =
      linsol ? arkamf_roster_find(&linsol->roster, arkode_mem) : NULL;
  return attachment ? attachment->slopes.order.restoring : 0;
}

/* Says so where no sweeps are needed. */
static void print_exactness(const ArkamfLinsol* linsol, FILE* file) {
  const ArkamfOperator* op = linsol->solver.op;
  if (op->part_count != 1 || op->rest ||
      linsol->statistics.counts[ARKAMF_COUNT_COARSE_SOLVES] > 0)
    return;
  (void)fputs("Solved exactly, as one part: ", file);
  op->parts[0]->ops->describe(op->parts[0], file);
  (void)fputc('\n', file);
}

int SUNLinSol_AMFPrintStats(SUNLinearSolver S, FILE* file) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ARKAMF_REQUIRE(&linsol->log, file);
  arkamf_print_statistics(&linsol->statistics, file);
  arkamf_print_routes(&linsol->statistics, &linsol->solver.ladder, file);
  print_exactness(linsol, file);
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFPrintSplit(SUNLinearSolver S, FILE* file) {
  ArkamfLinsol* linsol = NULL;
  ARKAMF_TRY(arkamf_linsol_require(S, __func__, &linsol));
  ARKAMF_REQUIRE(&linsol->log, file);
  const ArkamfSolver* solver = &linsol->solver;
  arkamf_operator_describe(solver->op, file);
  if (arkamf_solver_scales(solver))
    arkamf_rows_describe(arkamf_solver_scales(solver), solver->op->space.size,
                         file);
  arkamf_print_routes(&linsol->statistics, &solver->ladder, file);
  if (solver->workspace.coarse) {
    (void)fputs("Coarse:   ", file);
    arkamf_coarse_describe(solver->workspace.coarse, file);
    (void)fputc('\n', file);
  }
  arkamf_totals_describe(solver->totals, file);
  if (linsol->statistics.counts[ARKAMF_COUNT_SETUPS] == 0)
    (void)fputs("There has been no setup yet.\n", file);
  return ARKAMF_SUCCESS;
}

const char* SUNLinSol_AMFGetKernels(SUNLinearSolver S) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return NULL;
  const ArkamfLinsol* linsol = arkamf_linsol(S);
  return linsol ? arkamf_isa_name(linsol->solver.op->space.kernels->isa) : NULL;
}

const char* SUNLinSol_AMFGetLastMessage(SUNLinearSolver S) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return "";
  return arkamf_linsol(S) ? arkamf_linsol(S)->log.last : "";
}
