/* The paper's three-way splitting: r(t, y) = L_rea y + (r(t, y) - L_rea y),
 * with L_rea the Jacobian of r at the start of the step.
 *
 * ARKStep reuses fe and fi of y_n, also after a rejected step, so L_rea may
 * only change just before those are evaluated. Hence the step hook only notes
 * the time, and the first call at that time linearizes. */

#include <float.h>
#include <math.h>

#include "base/nvector.h"
#include "matrix/build.h"

struct ARKAMFReaction_ {
  ArkamfOperator* op;
  int part;
  ARKAMFPointFn rates, jacobian;
  void* data;
  bool linearized, pending;
  double pending_time;
  double* blocks;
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
        sqrt(DBL_EPSILON) * fmax(fabs(kept), 1e-2 * R->typical[column]);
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

/* Gives the arrays of y and ydot, and linearizes if a step starts here. */
static int begin(ARKAMFReaction R, double t, N_Vector y, N_Vector ydot,
                 double** state, double** slope) {
  ArkamfSpace* space = &R->op->space;
  ARKAMF_TRY(arkamf_vector_array(&space->log, y, "y", space->size, state));
  ARKAMF_TRY(
      arkamf_vector_array(&space->log, ydot, "ydot", space->size, slope));
  if (*state == *slope)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_ILL_INPUT,
        "The reaction got one vector as y and as ydot. Pass two.");
  /* ARKODE moves the end of a step onto a stop time that is this near. */
  const bool starts =
      R->pending && fabs(t - R->pending_time) <= 400 * DBL_EPSILON * fabs(t);
  if (starts || !R->linearized) {
    ARKAMF_TRY(arkamf_agree(space, compute_blocks(R, t, *state)));
    ARKAMF_TRY(arkamf_operator_set_blocks(R->op, R->part, R->blocks));
  }
  R->linearized = true;
  R->pending = false;
  return ARKAMF_SUCCESS;
}

static int add_linear(ARKAMFReaction R, double sign, const double* y,
                      double* ydot) {
  ArkamfPart* part = R->op->parts[R->part];
  return part->ops->apply(part, (ArkamfSum){ydot, 0, sign}, y, ydot,
                          arkamf_whole(part->space));
}

int ARKAMFReactionAddImplicit(ARKAMFReaction R, sunrealtype t, N_Vector y,
                              N_Vector ydot) {
  ARKAMF_REQUIRE(NULL, R);
  double* state = NULL;
  double* slope = NULL;
  ARKAMF_TRY(begin(R, t, y, ydot, &state, &slope));
  return add_linear(R, 1, state, slope);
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
  ARKAMF_TRY(begin(R, t, y, ydot, &state, &slope));
  ARKAMF_TRY(arkamf_agree(&R->op->space, compute_rates(R, t, state, slope)));
  return add_linear(R, -1, state, slope);
}

int ARKAMFReactionNewStep(ARKAMFReaction R, sunrealtype t) {
  ARKAMF_REQUIRE(NULL, R);
  R->pending = true;
  R->pending_time = t;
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
  R->u = R->blocks + op->space.size * n;
  R->rate = R->u + n;
  R->moved_rate = R->rate + n;
  R->typical = R->moved_rate + n;
  return ARKAMF_SUCCESS;
}

static int create(SUNMatrix A, int part, ARKAMFPointFn rates,
                  ARKAMFReaction* made) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, true, "ARKAMFReactionCreate", &split));
  ArkamfOperator* op = split->op;
  const int status = allocate(op, rates, made);
  ARKAMF_TRY(arkamf_agree(&op->space, status));
  return arkamf_operator_set_blocks(op, part, (*made)->blocks);
}

ARKAMFReaction ARKAMFReactionCreate(SUNMatrix A, int part, ARKAMFPointFn rates,
                                    ARKAMFPointFn jacobian, void* data) {
  ARKAMFReaction R = NULL;
  if (create(A, part, rates, &R) != ARKAMF_SUCCESS) {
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
  free(*R);
  *R = NULL;
}
