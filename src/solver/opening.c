/* The start of a solve: which routes the operator and the program allow, and
 * which of them comes first. Sweeps do, unless earlier solves have shown that
 * they are slow, or there are no lines to sweep. */

#include "solver/opening.h"

#include "matrix/entries.h"
#include "solver/route.h"
#include "solver/route_cg.h"

/* An adaptive run has about so many solves with each matrix. */
#define SOLVES_PER_MATRIX 5.0
/* The work of a solve by coarse corrections to rounding level. A fixed number
 * of corrections asks for that where it cannot be used. */
#define EXACT_SOLVE 400.0

int arkamf_open_routes(const ArkamfOperator* op, const ArkamfMethod* method) {
  if (!arkamf_operator_lists_rows(op)) return method->routes & ARKAMF_SWEEPING;
  const int allowed =
      arkamf_space_is_spread(&op->space)
          ? method->routes & (ARKAMF_SWEEPING | ARKAMF_ROUTE_COARSE)
          : method->routes;
  /* Fixed corrections may diverge on some rows. Then they ask for an exact
   * solve, which sweeps could not give either. */
  const bool exact = method->corrections != ARKAMF_TO_TOLERANCE &&
                     op->odd.count > 0 && allowed & ~ARKAMF_SWEEPING;
  /* Aggregates do not suit fourth-order operators, unless nothing else may. */
  const bool unsuited =
      arkamf_operator_is_fourth_order(op) && allowed & ARKAMF_ROUTE_KLU;
  const int routes = allowed & ~(unsuited ? ARKAMF_ROUTE_COARSE : 0);
  return arkamf_is_one_sparse_part(op) || exact ? routes & ~ARKAMF_SWEEPING
                                                : routes;
}

double arkamf_klu_work_per_solve(const ArkamfDirectCost* cost) {
  return cost->factor_work / SOLVES_PER_MATRIX + cost->solve_work;
}

/* Where there is nothing to sweep, or the user allows no sweeps. */
static int open_without_sweeps(ArkamfLadder* ladder, ArkamfWorkspace* workspace,
                               const ArkamfSystem* system,
                               const ArkamfMethod* method,
                               ArkamfRouteId* route) {
  ArkamfOperator* op = system->op;
  const int open = arkamf_open_routes(op, method);
  const bool alone = !(open & ARKAMF_ROUTE_COARSE);
  /* A sparse part set by hand asks for KLU. */
  const bool wanted =
      alone || (op->origin == ARKAMF_BY_HAND && arkamf_is_one_sparse_part(op));
  const double otherwise = method->corrections == ARKAMF_TO_TOLERANCE
                               ? ARKAMF_GRIDLESS_SOLVE
                               : EXACT_SOLVE;
  *route = alone ? ARKAMF_BY_CG : ARKAMF_BY_COARSE;
  if (open & ARKAMF_ROUTE_KLU &&
      (wanted ||
       arkamf_direct_least_work(op) < SOLVES_PER_MATRIX * otherwise)) {
    ArkamfDirectCost cost;
    ARKAMF_TRY(arkamf_direct_cost(&workspace->direct, op, &cost));
    if (alone && !cost.fits) return arkamf_refuse_klu(op, &cost);
    if (alone || (cost.fits && cost.finishes &&
                  (wanted || arkamf_klu_work_per_solve(&cost) <= otherwise)))
      *route = ARKAMF_BY_KLU;
  }
  /* A limit of the user's is meant for sweeps, which gain more each. */
  if (*route == ARKAMF_BY_COARSE && open & ARKAMF_ROUTE_CG &&
      !method->most_sweeps && arkamf_cg_promises(system))
    *route = ARKAMF_BY_CG;
  arkamf_explain_opening(ladder->why[*route], op, method);
  return ARKAMF_SUCCESS;
}

int arkamf_ladder_opening(ArkamfLadder* ladder, ArkamfWorkspace* workspace,
                          const ArkamfSystem* system,
                          const ArkamfMethod* method, ArkamfRouteId* route) {
  ArkamfLessons* lessons = &ladder->lessons;
  const int open = arkamf_open_routes(system->op, method);
  arkamf_lessons_review(lessons, system);
  if (!open) return arkamf_refuse_routes(system->op, method->routes);
  if (lessons->factored && open & ARKAMF_ROUTE_KLU)
    *route = ARKAMF_BY_KLU;
  else if (open & arkamf_route(lessons->start)->constant)
    *route = lessons->start;
  else if (open & ARKAMF_SWEEPING)
    *route = open & ARKAMF_ROUTE_CORRECTIONS ? ARKAMF_BY_CORRECTIONS
                                             : ARKAMF_BY_CYCLES;
  else
    return open_without_sweeps(ladder, workspace, system, method, route);
  return ARKAMF_SUCCESS;
}
