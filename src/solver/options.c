/* The public functions that set and read a solver. */

#include <math.h>

#include "base/version.h"
#include "solver/solver.h"

int SUNLinSol_AMFSetCorrections(SUNLinearSolver S, int k) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  if (k < 0)
    return ARKAMF_FAIL(
        &solver->log, ARKAMF_ILL_INPUT,
        "The number of corrections is %d. Pass 0 or more, or call "
        "SUNLinSol_AMFSetToleranceFactor to solve to a tolerance.",
        k);
  solver->corrections = k;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetToleranceFactor(SUNLinearSolver S, sunrealtype factor) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  if (!isfinite(factor) || factor < 0)
    return ARKAMF_FAIL(
        &solver->log, ARKAMF_ILL_INPUT,
        "The tolerance factor %g is not valid. Pass a positive one, "
        "or 0 for the default.",
        factor);
  solver->corrections = ARKAMF_TO_TOLERANCE;
  solver->tolerance_factor = factor;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetMaxSweeps(SUNLinearSolver S, int sweeps) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  if (sweeps < 0)
    return ARKAMF_FAIL(
        &solver->log, ARKAMF_ILL_INPUT,
        "A limit of %d sweeps is not valid. Pass a positive one, or "
        "0 for the default.",
        sweeps);
  solver->most_sweeps = sweeps;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFSetMatrixCheck(SUNLinearSolver S, int on) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  solver->skips_audit = !on;
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFGetCount(SUNLinearSolver S, ARKAMFCount which,
                          long int* count) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  ARKAMF_REQUIRE(&solver->log, count);
  if ((unsigned)which >= ARKAMF_COUNTS)
    return ARKAMF_FAIL(
        &solver->log, ARKAMF_ILL_INPUT,
        "The count %d is unknown. Use an ARKAMF_COUNT_ constant.", (int)which);
  *count = solver->statistics.counts[which];
  return ARKAMF_SUCCESS;
}

/* Says so where no sweeps are needed. */
static void print_exactness(const ArkamfSolver* solver, FILE* file) {
  const ArkamfOperator* op = solver->op;
  if (op->part_count != 1 || op->rest) return;
  (void)fputs("Solved exactly, as one part: ", file);
  op->parts[0]->ops->describe(op->parts[0], file);
  (void)fputc('\n', file);
}

int SUNLinSol_AMFPrintStats(SUNLinearSolver S, FILE* file) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  ARKAMF_REQUIRE(&solver->log, file);
  arkamf_print_statistics(&solver->statistics, file);
  print_exactness(solver, file);
  return ARKAMF_SUCCESS;
}

int SUNLinSol_AMFPrintSplit(SUNLinearSolver S, FILE* file) {
  ArkamfSolver* solver = NULL;
  ARKAMF_TRY(arkamf_solver_require(S, __func__, &solver));
  ARKAMF_REQUIRE(&solver->log, file);
  arkamf_operator_describe(solver->op, file);
  if (solver->statistics.counts[ARKAMF_COUNT_SETUPS] == 0)
    (void)fputs("There has been no setup yet.\n", file);
  return ARKAMF_SUCCESS;
}

const char* SUNLinSol_AMFGetKernels(SUNLinearSolver S) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return NULL;
  const ArkamfSolver* solver = arkamf_solver(S);
  return solver ? arkamf_isa_name(solver->op->space.kernels->isa) : NULL;
}

const char* SUNLinSol_AMFGetLastMessage(SUNLinearSolver S) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return "";
  return arkamf_solver(S) ? arkamf_solver(S)->log.last : "";
}
