#include "solver/reasons.h"

#include <math.h>

#include "matrix/entries.h"

void arkamf_explain_opening(char* text, const ArkamfOperator* op,
                            const ArkamfMethod* method) {
  const ArkamfRuling* unsplit = &op->unsplit;
  if (unsplit->rule && unsplit->row != SIZE_MAX)
    (void)snprintf(text, ARKAMF_REASON_SIZE, "%s, first in row %zu",
                   unsplit->rule, unsplit->row);
  else if (unsplit->rule || arkamf_is_one_sparse_part(op))
    (void)snprintf(text, ARKAMF_REASON_SIZE, "%s",
                   unsplit->rule ? unsplit->rule
                                 : "the matrix is one sparse part");
  else if (op->odd.rule && method->corrections != ARKAMF_TO_TOLERANCE)
    (void)snprintf(
        text, ARKAMF_REASON_SIZE,
        op->odd.row == SIZE_MAX
            ? "a fixed number of corrections may diverge on another rank"
            : "a fixed number of corrections may diverge in row %zu",
        op->odd.row);
  else
    (void)snprintf(text, ARKAMF_REASON_SIZE, "the program allows no sweeps");
}

static size_t worst_row(const ArkamfSystem* system) {
  size_t worst = 0;
  double largest = 0;
  for (size_t u = 0; u < system->op->space.size; u++) {
    const double size =
        fabs(system->work[u]) * (system->weights ? system->weights[u] : 1);
    if (size > largest) {
      largest = size;
      worst = u;
    }
  }
  return worst;
}

void arkamf_explain_change(char* text, const ArkamfProgress* progress,
                           const char* left, ArkamfCause cause,
                           const ArkamfDirectCost* cost) {
  const ArkamfSystem* system = progress->system;
  char price[80] = "";
  if (cost)
    (void)snprintf(price, sizeof price,
                   "; each factorization takes %.2g operations and %.3g MB",
                   cost->operations, cost->bytes / 1e6);
  if (cause == ARKAMF_BROKE_DOWN) {
    /* The first sentence of the message is its cause. */
    const char* message = system->op->space.log.last;
    int length = 0;
    while (length < ARKAMF_REASON_SIZE / 2 && message[length] &&
           message[length] != '.')
      length++;
    (void)snprintf(text, ARKAMF_REASON_SIZE, "%s broke down (%.*s)%s", left,
                   length, message, price);
    return;
  }
  const size_t row = worst_row(system);
  char place[128];
  arkamf_grid_locate(&system->op->grid, row, place, sizeof place);
  (void)snprintf(text, ARKAMF_REASON_SIZE,
                 "%s %s after %d sweeps, with the largest residual in row %zu "
                 "(%s)%s",
                 left,
                 cause == ARKAMF_STALLED ? "stalled"
                                         : "gained too little for their work",
                 system->effort.sweeps, row, place, price);
}

int arkamf_refuse_routes(ArkamfOperator* op, int routes) {
  return ARKAMF_FAIL(
      &op->space.log, ARKAMF_UNSUPPORTED,
      "None of the routes that SUNLinSol_AMFSetRoutes allows (%d) serves this "
      "matrix. %s",
      routes,
      arkamf_operator_has_entries(op)
          ? "It has no lines to sweep: allow ARKAMF_ROUTE_COARSE or "
            "ARKAMF_ROUTE_KLU."
      : arkamf_operator_lists_rows(op)
          ? "Across MPI ranks, allow sweeps or ARKAMF_ROUTE_COARSE. KLU and "
            "conjugate gradients serve one rank only."
          : "With callback parts, allow "
            "ARKAMF_ROUTE_CORRECTIONS and ARKAMF_ROUTE_CYCLES.");
}

int arkamf_refuse_klu(ArkamfOperator* op, const ArkamfDirectCost* cost) {
  return ARKAMF_FAIL(&op->space.log, ARKAMF_UNSUPPORTED,
                     "KLU would need %.3g GB and %.2g operations for this "
                     "matrix, which does not fit. Allow ARKAMF_ROUTE_COARSE, "
                     "or use a smaller grid.",
                     cost->bytes / 1e9, cost->operations);
}

int arkamf_report_failure(const ArkamfProgress* progress,
                          const ArkamfMethod* method, const char* last_route) {
  const ArkamfSystem* system = progress->system;
  ArkamfOperator* op = system->op;
  char remedy[200] = "Take a smaller step: the matrix is nearly singular.";
  if (method->most_sweeps && !arkamf_may_sweep(progress)) {
    (void)snprintf(remedy, sizeof remedy,
                   "Take a smaller step, or allow more sweeps with "
                   "SUNLinSol_AMFSetMaxSweeps.");
  } else if (!arkamf_operator_has_entries(op)) {
    (void)snprintf(remedy, sizeof remedy,
                   "%s. Take a smaller step, or allow more sweeps with "
                   "SUNLinSol_AMFSetMaxSweeps.",
                   arkamf_operator_lists_rows(op)
                       ? "KLU cannot take over across MPI ranks"
                       : "Only sweeps serve callback parts");
  } else if (!(method->routes & ARKAMF_ROUTE_KLU)) {
    (void)snprintf(remedy, sizeof remedy,
                   "Take a smaller step, or allow more routes with "
                   "SUNLinSol_AMFSetRoutes.");
  } else {
    ArkamfDirectCost cost;
    ARKAMF_TRY(arkamf_direct_cost(&progress->workspace->direct, op, &cost));
    if (!cost.fits || !cost.finishes)
      (void)snprintf(remedy, sizeof remedy,
                     "KLU cannot take over, as it would need %.3g GB and %.2g "
                     "operations. Take a smaller step, or allow more sweeps "
                     "with SUNLinSol_AMFSetMaxSweeps.",
                     cost.bytes / 1e9, cost.operations);
  }
  return ARKAMF_FAIL(&op->space.log, ARKAMF_NOT_CONVERGED,
                     "The solve did not converge: after %d sweeps (of at most "
                     "%d), lastly by %s, the residual is %.3g and its "
                     "tolerance %.3g. %s",
                     system->effort.sweeps, progress->most_sweeps, last_route,
                     progress->norm, progress->target, remedy);
}
