/* The paper's three-way splitting, for stiff reactions.
 *
 * Input:  the program's rates r(t, y) at the points.
 * Output: the reaction's shares of fi and fe, and its part L_rea of the matrix,
 *         which is the Jacobian of r at the start y_n of the step:
 *
 *   fi gets L_rea y + g,
 *   fe gets r(t, y) - L_rea y - g.
 *
 * The offset g is 0, unless ARKStep keeps slopes of y_n that were taken with
 * the previous L_rea. Then
 *
 *   g <- g + (old L_rea - new L_rea) y_n,
 *
 * so that both splits give the same fe(y_n) and fi(y_n). A constant that moves
 * between fe and fi does not change a step whose two tables have the same stage
 * times. */

#include <float.h>
#include <math.h>
#include <string.h>

#include "integrator/reaction_timing.h"
#include "matrix/arrays.h"
#include "matrix/build.h"

/* A value near zero is displaced as if it had this share of its species'
 * largest. A smaller displacement would be lost in the rounding of the rates.
 */
#define LEAST_SHARE 1e-2

struct ARKAMFReaction_ {
  ArkamfOperator* op;
  int part;
  ARKAMFPointFn rates, jacobian;
  void* data;
  ArkamfReactionTiming timing;
  double* blocks;
  double* offset; /* g, or NULL for 0 */
  double* fe_state;
  double fe_time; /* with fe_state, of the last call of fe */
  /* One value for each species, in each. */
  double *u, *rate, *moved_rate, *typical;
};

static size_t point_count(const ArkamfOperator* op) {
  return op->space.size / op->grid.species;
}

static size_t unknown_of(const ArkamfGrid* grid, size_t point, size_t species) {
  return grid->species_stride == 1 ? point * grid->species + species
                                   : point + species * grid->species_stride;
}

static void gather(ARKAMFReaction R, const double* y, size_t point) {
  const ArkamfGrid* grid = &R->op->grid;
  for (size_t s = 0; s < grid->species; s++)
    R->u[s] = y[unknown_of(grid, point, s)];
}

static int rates_at(ARKAMFReaction R, double t, size_t point, double* rate) {
  const int returned = R->rates(t, (sunindextype)point, R->u, rate, R->data);
  return returned ? arkamf_callback_status(&R->op->space.log,
                                           "The reaction's rates", returned)
                  : ARKAMF_SUCCESS;
}

/* Each species' largest magnitude sets the size of its differences. */
static void find_typical(ARKAMFReaction R, const double* y) {
  const ArkamfGrid* grid = &R->op->grid;
  double largest = 0;
  for (size_t s = 0; s < grid->species; s++) {
    double size = 0;
    for (size_t point = 0; point < point_count(R->op); point++)
      size = fmax(size, fabs(y[unknown_of(grid, point, s)]));
    R->typical[s] = arkamf_reduce(&R->op->space, ARKAMF_REDUCE_MAX, size);
    largest = fmax(largest, R->typical[s]);
  }
  for (size_t s = 0; s < grid->species; s++)
    if (R->typical[s] < DBL_MIN / DBL_EPSILON)
      R->typical[s] = largest > DBL_EPSILON ? largest : 1;
}

static int difference_block(ARKAMFReaction R, double t, size_t point,
                            double* block) {
  const size_t n = R->op->grid.species;
  ARKAMF_TRY(rates_at(R, t, point, R->rate));
  for (size_t column = 0; column < n; column++) {
    const double kept = R->u[column];
    R->u[column] +=
        sqrt(DBL_EPSILON) * fmax(fabs(kept), LEAST_SHARE * R->typical[column]);
    const double moved = R->u[column] - kept;
    ARKAMF_TRY(rates_at(R, t, point, R->moved_rate));
    R->u[column] = kept;
    for (size_t row = 0; row < n; row++)
      block[row * n + column] = (R->moved_rate[row] - R->rate[row]) / moved;
  }
  return ARKAMF_SUCCESS;
}

static int compute_blocks(ARKAMFReaction R, double t, const double* y) {
  ArkamfLog* log = &R->op->space.log;
  const size_t area = R->op->grid.species * R->op->grid.species;
  if (!R->jacobian) find_typical(R, y);
  for (size_t point = 0; point < point_count(R->op); point++) {
    double* block = R->blocks + point * area;
    gather(R, y, point);
    if (R->jacobian) {
      for (size_t k = 0; k < area; k++) block[k] = 0;
      ARKAMF_TRY(arkamf_callback_status(
          log, "The reaction's Jacobian",
          R->jacobian(t, (sunindextype)point, R->u, block, R->data)));
    } else {
      ARKAMF_TRY(difference_block(R, t, point, block));
    }
    for (size_t k = 0; k < area; k++)
      if (!isfinite(block[k]))
        return ARKAMF_FAIL(
            log, ARKAMF_CALLBACK_FAIL,
            "The reaction's Jacobian holds %g, a NaN or Inf, at "
            "point %zu and t = %g. Check the state and the rates there.",
            block[k], point, t);
  }
  return ARKAMF_SUCCESS;
}

/* ydot += sign L_rea y */
static int add_linear(ARKAMFReaction R, double sign, const double* y,
                      double* ydot) {
  ArkamfPart* part = R->op->parts[R->part];
  return part->ops->apply(part, (ArkamfSum){ydot, 0, sign}, y, ydot,
                          arkamf_whole(part->space));
}

/* ydot += sign (L_rea y + g) */
static int add_implicit(ARKAMFReaction R, double sign, const double* y,
                        double* ydot) {
  if (R->offset) arkamf_combine(&R->op->space, 1, ydot, sign, R->offset, ydot);
  return add_linear(R, sign, y, ydot);
}

static int renew_here(ARKAMFReaction R, double t, const double* y) {
  ARKAMF_TRY(arkamf_agree(&R->op->space, compute_blocks(R, t, y)));
  ARKAMF_TRY(arkamf_operator_set_blocks(R->op, R->part, R->blocks));
  free(R->offset);
  R->offset = NULL;
  return ARKAMF_SUCCESS;
}

static int renew_at_stage(ARKAMFReaction R) {
  ArkamfSpace* space = &R->op->space;
  ARKAMF_TRY(arkamf_agree(space, compute_blocks(R, R->fe_time, R->fe_state)));
  ARKAMF_TRY(arkamf_space_vector(space, &R->offset));
  ARKAMF_TRY(add_linear(R, 1, R->fe_state, R->offset));
  /* If this fails the old part stays, and the next line restores g. */
  const int status = arkamf_operator_set_blocks(R->op, R->part, R->blocks);
  ARKAMF_TRY(add_linear(R, -1, R->fe_state, R->offset));
  return status;
}

static int find_arrays(ArkamfSpace* space, N_Vector y, N_Vector ydot,
                       double** state, double** slope) {
  ARKAMF_TRY(arkamf_checked_array(space, y, "y", ARKAMF_AS_OPERAND, state));
  ARKAMF_TRY(
      arkamf_checked_array(space, ydot, "ydot", ARKAMF_AS_RESULT, slope));
  if (y != ydot && *state != *slope) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                     "The reaction got one vector as y and as ydot. Pass two.");
}

/* Makes status and call the same on all ranks, or fails on all. It takes one
 * reduction, as every call of fe and fi comes through here. */
static int agree_on_call(ARKAMFReaction R, int status,
                         ArkamfReactionCall* call) {
  ArkamfSpace* space = &R->op->space;
  const double place = arkamf_timing_place(&R->timing, call->t);
  enum { FAILED, MOVED, LATEST, EARLIEST, PLACE, FIRST_PLACE, FACTS };
  double facts[FACTS] = {[FAILED] = status != ARKAMF_SUCCESS,
                         [MOVED] = !call->repeats_fe,
                         [LATEST] = call->t,
                         [EARLIEST] = -call->t,
                         [PLACE] = place,
                         [FIRST_PLACE] = -place};
  arkamf_reduce_all(space, ARKAMF_REDUCE_MAX, facts, FACTS);
  if (facts[FAILED] > 0) return arkamf_agree(space, status);
  call->repeats_fe = facts[MOVED] == 0;
  if (facts[LATEST] > -facts[EARLIEST])
    return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                       "The reaction's time differs between the ranks, from "
                       "%.17g to %.17g. Pass on the t of fe and fi.",
                       -facts[EARLIEST], facts[LATEST]);
  if (facts[PLACE] > -facts[FIRST_PLACE])
    return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                       "At t = %g the ranks disagree on whether a step starts. "
                       "Call ARKAMFReactionNewStep on all, with one time.",
                       call->t);
  return status;
}

/* Gives the arrays of y and ydot, and renews the split if it is time to. */
static int begin(ARKAMFReaction R, ArkamfReactionCall call, N_Vector y,
                 N_Vector ydot, double** state, double** slope) {
  const size_t bytes = R->op->space.size * sizeof(double);
  const int status = find_arrays(&R->op->space, y, ydot, state, slope);
  call.repeats_fe = status == ARKAMF_SUCCESS && call.t == R->fe_time &&
                    memcmp(*state, R->fe_state, bytes) == 0;
  ARKAMF_TRY(agree_on_call(R, status, &call));
  const ArkamfRenewal renewal = arkamf_timing_decide(&R->timing, call);
  if (renewal == ARKAMF_RENEW_HERE) ARKAMF_TRY(renew_here(R, call.t, *state));
  if (renewal == ARKAMF_RENEW_AT_STAGE) ARKAMF_TRY(renew_at_stage(R));
  if (arkamf_timing_note(&R->timing, call)) {
    memcpy(R->fe_state, *state, bytes);
    R->fe_time = call.t;
  }
  return ARKAMF_SUCCESS;
}

int ARKAMFReactionAddImplicit(ARKAMFReaction R, sunrealtype t, N_Vector y,
                              N_Vector ydot) {
  ARKAMF_REQUIRE(NULL, R);
  double* state = NULL;
  double* slope = NULL;
  const ArkamfReactionCall call = {.t = t, .implicit = true};
  ARKAMF_TRY(begin(R, call, y, ydot, &state, &slope));
  ARKAMF_TRY(add_implicit(R, 1, state, slope));
  arkamf_vector_scatter(slope, ydot);
  return ARKAMF_SUCCESS;
}

static int compute_rates(ARKAMFReaction R, double t, const double* y,
                         double* ydot) {
  const ArkamfGrid* grid = &R->op->grid;
  for (size_t point = 0, count = point_count(R->op); point < count; point++) {
    gather(R, y, point);
    ARKAMF_TRY(rates_at(R, t, point, R->rate));
    for (size_t s = 0; s < grid->species; s++)
      ydot[unknown_of(grid, point, s)] = R->rate[s];
  }
  return ARKAMF_SUCCESS;
}

int ARKAMFReactionExplicit(ARKAMFReaction R, sunrealtype t, N_Vector y,
                           N_Vector ydot) {
  ARKAMF_REQUIRE(NULL, R);
  double* state = NULL;
  double* slope = NULL;
  ARKAMF_TRY(begin(R, (ArkamfReactionCall){.t = t}, y, ydot, &state, &slope));
  ARKAMF_TRY(arkamf_agree(&R->op->space, compute_rates(R, t, state, slope)));
  ARKAMF_TRY(add_implicit(R, -1, state, slope));
  arkamf_vector_scatter(slope, ydot);
  return ARKAMF_SUCCESS;
}

int ARKAMFReactionNewStep(ARKAMFReaction R, sunrealtype t) {
  ARKAMF_REQUIRE(NULL, R);
  arkamf_timing_announce(&R->timing, t);
  return ARKAMF_SUCCESS;
}

static int allocate(ArkamfOperator* op, ARKAMFPointFn rates,
                    ARKAMFReaction* made) {
  ArkamfLog* log = &op->space.log;
  if (!rates)
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "ARKAMFReactionCreate: rates is NULL. Only the Jacobian is optional.");
  ARKAMFReaction R = *made = arkamf_allocate(log, 1, sizeof *R);
  if (!R) return ARKAMF_MEM_FAIL;
  const size_t n = op->grid.species;
  R->op = op;
  op->references++;
  R->blocks = arkamf_allocate(log, op->space.size + 4, n * sizeof(double));
  if (!R->blocks) return ARKAMF_MEM_FAIL;
  R->fe_state = arkamf_allocate(log, op->space.size, sizeof(double));
  if (!R->fe_state) return ARKAMF_MEM_FAIL;
  R->fe_time = NAN;
  R->u = R->blocks + op->space.size * n;
  R->rate = R->u + n;
  R->moved_rate = R->rate + n;
  R->typical = R->moved_rate + n;
  return ARKAMF_SUCCESS;
}

static int create(SUNMatrix A, int part, ARKAMFPointFn rates,
                  ARKAMFPointFn jacobian, ARKAMFReaction* made) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, true, "ARKAMFReactionCreate", &split));
  ArkamfOperator* op = split->op;
  /* Differences take their size from all ranks together. */
  const bool given = arkamf_anywhere(&op->space, jacobian != NULL);
  if (arkamf_anywhere(&op->space, !jacobian) && given)
    return ARKAMF_FAIL(&op->space.log, ARKAMF_ILL_INPUT,
                       "ARKAMFReactionCreate: jacobian is NULL on some ranks "
                       "only. Pass it on all of them, or on none.");
  const int status = allocate(op, rates, made);
  ARKAMF_TRY(arkamf_agree(&op->space, status));
  return arkamf_operator_set_blocks(op, part, (*made)->blocks);
}

ARKAMFReaction ARKAMFReactionCreate(SUNMatrix A, int part, ARKAMFPointFn rates,
                                    ARKAMFPointFn jacobian, void* data) {
  ARKAMFReaction R = NULL;
  if (create(A, part, rates, jacobian, &R) != ARKAMF_SUCCESS) {
    ARKAMFReactionFree(&R);
    return NULL;
  }
  R->part = part;
  R->rates = rates;
  R->jacobian = jacobian;
  R->data = data;
  return R;
}

void ARKAMFReactionFree(ARKAMFReaction* R) {
  if (!R || !*R) return;
  arkamf_operator_release((*R)->op);
  free((*R)->blocks);
  free((*R)->offset);
  free((*R)->fe_state);
  free(*R);
  *R = NULL;
}
