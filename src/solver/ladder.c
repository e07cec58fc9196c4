/* Takes steps of the routes until a solve has met its target.
 *
 * Input:  a solve under way, and the lessons of earlier solves.
 * Output: x, the route that ended the solve, and new lessons.
 *
 * The routes are ordered from cheap to sure: plain corrections, cycles, guarded
 * cycles, coarse corrections, KLU. Each is judged by
 *
 *   rate = gain / work,   gain = log(residual before / residual after),
 *
 * where work is counted in sweeps. A dearer route also has a price of entry: it
 * must make aggregates, or factors. The "regret" is the work that it would have
 * saved, in the solves so far and in what is left of this one. The ladder moves
 * up once the regret exceeds the price. So a run costs at most about twice what
 * the best choice in hindsight would have. */

#include "solver/ladder.h"

#include <math.h>

#include "solver/rounding.h"
#include "solver/route.h"
#include "solver/route_cg.h"

/* Ratios of the residual after a step to the one before. A step that gains a
 * digit cannot be bettered by a dearer kind. One that does not halve the
 * residual may have met rounding. One that gains 3% would need 75 for a digit.
 */
#define FAST 0.1
#define SLOW 0.5
#define STALLED 0.97
/* So many stalled steps in a row change the kind of guarded step, end coarse
 * corrections, and end the sweeps. KLU's refinement must gain in every step. */
enum { STALLS_TO_CHANGE = 3, MOST_COARSE_STALLS = 4, MOST_STALLS = 12 };

/* The usual rate of coarse corrections, until theirs is measured; the work of
 * their first set-up; and that of taking them up again. */
#define COARSE_RATE 0.45
#define COARSE_ENTRY 60.0
#define COARSE_RETURN 10.0
/* An integrator's next solves are like this one, so a saving counts this often.
 */
#define SOLVES_AHEAD 10.0
/* The usual work of such a solve by coarse corrections, with one species; and
 * the share of the newest solve in the mean that takes its place. */
#define COARSE_SOLVE 7.0
#define NEWEST_SHARE 0.1
/* Their first guesses take so many solves to become good. Until then they are
 * kept unless they cost this many times what sweeps did. */
enum { TRIAL_SOLVES = 32 };
#define TRIAL_MARGIN 2.0
/* With constant coefficients, cycles keep their rate however many digits a
 * solve asks for. If it is this many times that of coarse corrections, no first
 * guess makes up for it. */
#define CLEAR_LEAD 1.5
/* A target of zero is met at rounding level, after about this reduction. */
#define FULL_REDUCTION 1e12

/* KLU's analysis costs about this much, so it waits until a matrix has had as
 * much work. */
#define ANALYSIS_WORK 300.0
/* A solve with KLU's factors costs at least half of this, so a cheaper solve
 * has nothing to gain. */
#define DEAR_SOLVE 20.0
/* Its costs are estimates and its memory is large, so it must promise this many
 * times the speed. */
#define KLU_MARGIN 2.0
/* One solve's way up the ladder. */
typedef struct {
  ArkamfLadder* ladder;
  ArkamfProgress* progress;
  int open;            /* the ARKAMF_ROUTE_ constants that may still be taken */
  ArkamfRouteId route; /* of the last step */
  double ratio;        /* of the last step */
  ArkamfYield yield;   /* of this route, in this solve */
  int stalls;          /* in a row */
  double rounding;     /* the level of the residual, as last estimated */
  int fault;           /* the status with which a route has broken down */
  bool swept, fell;
} Climb;

static double gain_needed(const ArkamfProgress* progress) {
  return log(fmin(progress->norm / progress->target, FULL_REDUCTION));
}

/* The work that the present route would take to finish, within its limit. */
static double work_left(const Climb* climb) {
  const ArkamfProgress* progress = climb->progress;
  const ArkamfEffort* effort = &progress->system->effort;
  const double most = (progress->most_sweeps - effort->sweeps) * effort->work /
                      fmax(effort->sweeps, 1);
  const double rate = arkamf_yield_rate(&climb->yield, 0);
  return rate > 0 ? fmin(gain_needed(progress) / rate, most) : most;
}

/* Whether the regret has reached the price of coarse corrections. In a series
 * of solves they also give a better first guess, which rates do not show. So
 * there the regret adds up the costs of whole solves: see compare_routes. */
static bool coarse_pays(const Climb* climb) {
  const ArkamfProgress* progress = climb->progress;
  const ArkamfLessons* lessons = &climb->ladder->lessons;
  const double rate = arkamf_yield_rate(&lessons->coarse, COARSE_RATE);
  if (!(climb->open & ARKAMF_ROUTE_COARSE) || !(rate > 0)) return false;
  const bool shared_coefficients = progress->system->sweep_work < 1;
  if (shared_coefficients &&
      arkamf_yield_rate(&lessons->cycles, 0) > CLEAR_LEAD * rate)
    return false;
  const bool tried = lessons->coarse.work > 0;
  const double entry = tried ? COARSE_RETURN : COARSE_ENTRY;
  const double saved = work_left(climb) - gain_needed(progress) / rate;
  if (!progress->bounds_error)
    return saved > 0 && lessons->regret + saved > entry;
  return lessons->regret > entry ||
         (saved > 0 && lessons->regret + SOLVES_AHEAD * saved > entry);
}

static ArkamfRouteId take_coarse(Climb* climb, ArkamfCause cause) {
  const ArkamfProgress* progress = climb->progress;
  arkamf_explain_change(climb->ladder->why[ARKAMF_BY_COARSE], progress,
                        arkamf_route(climb->route)->name, cause, NULL);
  ArkamfLessons* lessons = &climb->ladder->lessons;
  arkamf_lessons_learn(lessons, progress->system, ARKAMF_BY_COARSE);
  lessons->swept_solve =
      fmax(lessons->swept_solve,
           cause == ARKAMF_WAS_SLOW
               ? progress->system->effort.work + work_left(climb)
               : INFINITY);
  return ARKAMF_BY_COARSE;
}

/* Sets *route to KLU if it would finish and fit, and pays or is all that is
 * left. */
static int consider_klu(Climb* climb, ArkamfCause cause, ArkamfRouteId* route) {
  const ArkamfProgress* progress = climb->progress;
  ArkamfLessons* lessons = &climb->ladder->lessons;
  ArkamfOperator* op = progress->system->op;
  const bool needed = cause != ARKAMF_WAS_SLOW;
  if (!(climb->open & ARKAMF_ROUTE_KLU)) return ARKAMF_SUCCESS;
  const double solve = progress->system->effort.work + work_left(climb);
  const double all = lessons->work + solve;
  if (!needed && (solve < DEAR_SOLVE ||
                  all < fmax(ANALYSIS_WORK, arkamf_direct_least_work(op))))
    return ARKAMF_SUCCESS;

  ArkamfDirectCost cost;
  ARKAMF_TRY(arkamf_direct_cost(&progress->workspace->direct, op, &cost));
  const double saved =
      all - KLU_MARGIN * cost.solve_work * (lessons->solves + 1);
  if (!cost.fits || !cost.finishes || (!needed && saved < cost.factor_work))
    return ARKAMF_SUCCESS;
  *route = ARKAMF_BY_KLU;
  arkamf_explain_change(climb->ladder->why[ARKAMF_BY_KLU], progress,
                        arkamf_route(climb->route)->name, cause, &cost);
  climb->fell =
      arkamf_klu_work_per_solve(&cost) > KLU_MARGIN * ARKAMF_GRIDLESS_SOLVE &&
      (needed || arkamf_klu_work_per_solve(&cost) < solve);
  if (needed || arkamf_klu_work_per_solve(&cost) < solve)
    arkamf_lessons_learn(lessons, progress->system, ARKAMF_BY_KLU);
  return ARKAMF_SUCCESS;
}

/* After a route has stalled for good or broken down: the next that is open. */
static int replace_route(Climb* climb, ArkamfCause cause,
                         ArkamfRouteId* route) {
  if (climb->open & ARKAMF_ROUTE_COARSE)
    *route = take_coarse(climb, cause);
  else if (climb->open & ARKAMF_ROUTE_CYCLES)
    *route = ARKAMF_BY_GUARDED_CYCLES;
  else
    return consider_klu(climb, cause, route);
  return ARKAMF_SUCCESS;
}

/* The ladder itself. *route stays ARKAMF_NO_ROUTE if the solve has failed. */
static int choose_next(Climb* climb, const ArkamfMethod* method,
                       ArkamfRouteId* route) {
  const ArkamfProgress* progress = climb->progress;
  const ArkamfRouteId last = climb->route;
  const int constant = arkamf_route(last)->constant;
  *route = ARKAMF_NO_ROUTE;

  /* KLU is the top. It refines for as long as that gains. */
  if (last == ARKAMF_BY_KLU) {
    if (climb->open & constant && climb->ratio < SLOW) *route = last;
    return ARKAMF_SUCCESS;
  }
  /* The user's own limit ends a solve; ours only ends the iteration. */
  if (!arkamf_may_sweep(progress))
    return method->most_sweeps ? ARKAMF_SUCCESS
                               : consider_klu(climb, ARKAMF_STALLED, route);
  if (!(climb->open & constant))
    return replace_route(climb, ARKAMF_BROKE_DOWN, route);
  if (climb->stalls >=
      (last == ARKAMF_BY_COARSE ? MOST_COARSE_STALLS : MOST_STALLS)) {
    climb->open &= ~constant;
    return replace_route(climb, ARKAMF_STALLED, route);
  }
  if (last == ARKAMF_BY_CG) {
    *route = climb->open & ARKAMF_ROUTE_COARSE &&
                     !arkamf_cg_keeps_up(progress,
                                         arkamf_yield_rate(&climb->yield, 0))
                 ? take_coarse(climb, ARKAMF_WAS_SLOW)
                 : last;
    return ARKAMF_SUCCESS;
  }
  /* Plain corrections go on while they are fast, or one more will do. */
  if (last == ARKAMF_BY_CORRECTIONS &&
      (climb->ratio <= FAST ||
       climb->ratio * progress->norm <= progress->target)) {
    *route = last;
    return ARKAMF_SUCCESS;
  }
  if (last == ARKAMF_BY_CORRECTIONS && climb->open & ARKAMF_ROUTE_CYCLES) {
    *route = ARKAMF_BY_CYCLES;
    return ARKAMF_SUCCESS;
  }
  /* A dearer route is taken when it pays. KLU comes after coarse corrections
   * have had their turn. */
  if (last != ARKAMF_BY_COARSE && coarse_pays(climb)) {
    *route = take_coarse(climb, ARKAMF_WAS_SLOW);
    return ARKAMF_SUCCESS;
  }
  if (last == ARKAMF_BY_COARSE || !(climb->open & ARKAMF_ROUTE_COARSE) ||
      climb->ladder->lessons.coarse.work > 0)
    ARKAMF_TRY(consider_klu(climb, ARKAMF_WAS_SLOW, route));
  if (*route != ARKAMF_NO_ROUTE) return ARKAMF_SUCCESS;
  /* Slow cycles go under the guard, whose two kinds of step take turns. */
  const bool turn = climb->stalls > 0 && climb->stalls % STALLS_TO_CHANGE == 0;
  if ((last == ARKAMF_BY_CYCLES && climb->ratio > FAST) ||
      (last == ARKAMF_BY_GUARDED_SWEEPS && turn))
    *route = ARKAMF_BY_GUARDED_CYCLES;
  else if (last == ARKAMF_BY_GUARDED_CYCLES && turn)
    *route = ARKAMF_BY_GUARDED_SWEEPS;
  else
    *route = last;
  return ARKAMF_SUCCESS;
}

static void learn_from_step(Climb* climb, double work) {
  ArkamfLessons* lessons = &climb->ladder->lessons;
  const ArkamfProgress* progress = climb->progress;
  climb->ratio =
      progress->ratio > 0 ? progress->ratio : progress->norm / progress->before;
  climb->stalls = climb->ratio > STALLED ? climb->stalls + 1 : 0;
  if (!isnormal(climb->ratio)) return;
  /* A step that diverges has gained nothing; the guard sees to the rest. */
  const double gain = fmax(-log(climb->ratio), 0);
  arkamf_yield_add(&climb->yield, gain, work);
  if (climb->route == ARKAMF_BY_COARSE) {
    arkamf_yield_add(&lessons->coarse, gain, work);
  } else if (arkamf_route(climb->route)->constant == ARKAMF_ROUTE_CYCLES) {
    const double rate = arkamf_yield_rate(&lessons->coarse, COARSE_RATE);
    arkamf_yield_add(&lessons->cycles, gain, work);
    if (rate > 0 && !progress->bounds_error)
      lessons->regret = fmax(lessons->regret + work - gain / rate, 0);
  }
}

static void change_route(Climb* climb, ArkamfRouteId route) {
  ArkamfProgress* progress = climb->progress;
  const ArkamfSystem* system = progress->system;
  const int constant = arkamf_route(route)->constant;
  if (constant != arkamf_route(climb->route)->constant) {
    climb->yield = (ArkamfYield){0};
    climb->stalls = 0;
    arkamf_guard_restart(&progress->workspace->guard);
    /* Sweeps may leave a residual above that of x = 0, and yet a small error.
     * Further sweeps gain from that x, but other routes do better from zero. */
    if (!(constant & ARKAMF_SWEEPING) &&
        progress->norm > arkamf_norm(system, system->b))
      arkamf_start_again(progress);
  }
  climb->route = route;
}

static int take_step(Climb* climb) {
  ArkamfProgress* progress = climb->progress;
  const ArkamfSystem* system = progress->system;
  const ArkamfRoute* route = arkamf_route(climb->route);
  const double work = system->effort.work;
  progress->ratio = 0;
  const int status = route->step(progress);
  climb->swept = climb->route == ARKAMF_BY_CORRECTIONS ||
                 climb->route == ARKAMF_BY_CG ||
                 (climb->swept && route->constant & ARKAMF_SWEEPING);
  if (status == ARKAMF_SINGULAR || (status == ARKAMF_NOT_FINITE &&
                                    isfinite(arkamf_norm(system, system->b)))) {
    const bool unfactored =
        status == ARKAMF_SINGULAR && route->constant & ARKAMF_SWEEPING;
    climb->open &= ~(unfactored ? ARKAMF_SWEEPING : route->constant);
    climb->fault = status;
    climb->swept = false;
    arkamf_start_again(progress);
    return ARKAMF_SUCCESS;
  }
  ARKAMF_TRY(status);
  climb->fault = ARKAMF_SUCCESS;
  learn_from_step(climb, system->effort.work - work);
  /* A slow step may have met rounding level. Plain corrections are often slow
   * anyway, so that test waits for the cycles that follow them. */
  const bool opening = climb->route == ARKAMF_BY_CORRECTIONS &&
                       climb->open & ARKAMF_ROUTE_CYCLES;
  if (arkamf_is_solved(progress) || climb->ratio < SLOW || opening)
    return ARKAMF_SUCCESS;
  const bool factored = climb->route == ARKAMF_BY_KLU;
  if (factored) arkamf_respect_factors(progress);
  return arkamf_respect_rounding(progress,
                                 factored || climb->route == ARKAMF_BY_CG ||
                                     climb->stalls == STALLS_TO_CHANGE,
                                 &climb->rounding);
}

static int give_up(Climb* climb, const ArkamfMethod* method) {
  ArkamfProgress* progress = climb->progress;
  const ArkamfSystem* system = progress->system;
  if (!(progress->norm <= arkamf_norm(system, system->b))) {
    arkamf_start_again(progress);
    ARKAMF_TRY(arkamf_measure(progress));
  }
  if (climb->fault) return climb->fault; /* whose message stands */
  return arkamf_report_failure(progress, method,
                               arkamf_route(climb->route)->name);
}

/* The work of a solve by coarse corrections, before one has been seen. Several
 * species double it. It is halved if the sweeps needed the guard: those only
 * get worse as time steps grow, so the change should come early. */
static double expected_solve(const ArkamfSystem* system) {
  return COARSE_SOLVE * (system->op->grid.species > 1 ? 2 : 1) /
         (system->effort.guarded_cycles > 0 ? 2 : 1);
}

/* After a solve: notes its cost, and has the next begin with sweeps again if
 * they did better than coarse corrections. */
static void compare_routes(ArkamfLessons* lessons,
                           const ArkamfProgress* progress, ArkamfRouteId first,
                           ArkamfRouteId last) {
  const double work = progress->system->effort.work;
  bool sweeps_win = arkamf_yield_rate(&lessons->coarse, COARSE_RATE) <
                    arkamf_yield_rate(&lessons->cycles, 0);
  if (progress->bounds_error) {
    const double coarse = lessons->coarse_solve > 0
                              ? lessons->coarse_solve
                              : expected_solve(progress->system);
    const double swept = lessons->swept_solve;
    if (last < ARKAMF_BY_COARSE) {
      lessons->swept_solve =
          isnormal(swept) ? swept + NEWEST_SHARE * (work - swept) : work;
      lessons->regret = fmax(lessons->regret + work - coarse, 0);
    } else if (first == ARKAMF_BY_COARSE) {
      lessons->coarse_solve = coarse + NEWEST_SHARE * (work - coarse);
    }
    const bool on_trial =
        lessons->patience - lessons->solves_left < TRIAL_SOLVES;
    sweeps_win &= coarse > (on_trial ? TRIAL_MARGIN : 1) * lessons->swept_solve;
  }
  if (lessons->start == ARKAMF_BY_COARSE && sweeps_win)
    lessons->start = ARKAMF_BY_CORRECTIONS;
}

int arkamf_ladder_solve(ArkamfLadder* ladder, ArkamfProgress* progress,
                        const ArkamfMethod* method, ArkamfReport* report,
                        bool* swept) {
  ArkamfLessons* lessons = &ladder->lessons;
  const ArkamfSystem* system = progress->system;
  Climb climb = {ladder, progress, arkamf_open_routes(system->op, method),
                 .rounding = INFINITY};
  ArkamfRouteId route = ARKAMF_NO_ROUTE;
  ARKAMF_TRY(arkamf_ladder_opening(ladder, progress->workspace, system, method,
                                   &route));
  const ArkamfRouteId opening = climb.route = route;
  arkamf_guard_restart(&progress->workspace->guard);
  while (route != ARKAMF_NO_ROUTE) {
    change_route(&climb, route);
    report->route = route;
    ARKAMF_TRY(take_step(&climb));
    if (arkamf_is_solved(progress)) break;
    ARKAMF_TRY(choose_next(&climb, method, &route));
  }
  report->fell = climb.fell;
  *swept = climb.swept;

  arkamf_lessons_count(lessons, system);
  lessons->factored = route == ARKAMF_BY_KLU;
  compare_routes(lessons, progress, opening, route);
  return route == ARKAMF_NO_ROUTE ? give_up(&climb, method) : ARKAMF_SUCCESS;
}
