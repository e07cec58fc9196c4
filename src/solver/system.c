/* Sweeps on the system A x = b, where A = alpha (I - gamma L).
 *
 * Input:  the parts L_0, L_1, ... of L; b; and x, unless it starts from zero.
 * Output: a better x. Some functions also give the norm of r = b - A x.
 *
 * With the product of the factors,
 *
 *   P(gamma) = (I - gamma L_0) (I - gamma L_1) ...,
 *
 * a sweep with the shift theta is
 *
 *   x <- x + weight P(theta gamma)^-1 r / alpha.
 *
 * The paper's correction has theta = weight = 1. A sweep is one pass of
 * matrix/pass.h, which forms r and eliminates on its way up the vector, and
 * substitutes and updates x on its way down. */

#include "solver/system.h"

#include <math.h>

#include "matrix/pass.h"

double arkamf_norm(const ArkamfSystem* system, const double* v) {
  return sqrt(arkamf_dot(&system->op->space, system->weights, v, v));
}

double arkamf_stiffness(const ArkamfSystem* system) {
  const ArkamfOperator* op = system->op;
  double norm = op->rest ? op->rest->norm : 0;
  const int terms = arkamf_operator_whole(op) ? 0 : op->part_count;
  for (int index = 0; index < terms; index++)
    norm += fmax(op->parts[index]->norm, 0);
  return fabs(system->gamma) *
         arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX, norm);
}

double arkamf_spectral_stiffness(const ArkamfSystem* system) {
  const ArkamfOperator* op = system->op;
  double radius = op->rest && !op->rest->holds_all ? op->rest->norm : 0;
  for (int index = 0; index < op->part_count; index++)
    radius += fmax(arkamf_part_radius(op->parts[index]), 0);
  return fabs(system->gamma) *
         arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX, radius);
}

int arkamf_multiply(const ArkamfSystem* system, const double* v, double* y) {
  const ArkamfSum product = {NULL, system->alpha,
                             -system->alpha * system->gamma};
  return arkamf_operator_apply(system->op, product, v, y);
}

int arkamf_prepare(const ArkamfSystem* system, ArkamfShift shift) {
  const ArkamfOperator* op = system->op;
  for (int index = 0; index < op->part_count; index++)
    ARKAMF_TRY(arkamf_part_prepare(op->parts[index], shift.slot,
                                   shift.theta * system->gamma));
  return ARKAMF_SUCCESS;
}

/* Fails if b holds a NaN or Inf, and names the first. */
static int check_right_hand_side(const ArkamfSystem* system) {
  ArkamfSpace* space = &system->op->space;
  for (size_t u = 0; u < space->size; u++)
    if (!isfinite(system->b[u])) {
      char place[128];
      arkamf_grid_locate(&system->op->grid, u, place, sizeof place);
      return ARKAMF_FAIL(
          &space->log, ARKAMF_NOT_FINITE,
          "The right-hand side holds %g, a NaN or Inf, in row %zu "
          "(%s). Check fe, fi and the state there, or take a "
          "smaller step.",
          system->b[u], u, place);
    }
  return ARKAMF_SUCCESS;
}

int arkamf_require_finite(const ArkamfSystem* system, double sum) {
  ArkamfSpace* space = &system->op->space;
  const int status =
      arkamf_agree(space, isfinite(sum) ? ARKAMF_SUCCESS : ARKAMF_NOT_FINITE);
  if (status != ARKAMF_NOT_FINITE) return status;
  /* The cause may lie on another rank. */
  ARKAMF_TRY(arkamf_agree(space, check_right_hand_side(system)));
  return ARKAMF_FAIL(
      &space->log, ARKAMF_NOT_FINITE,
      "Sweep %d gave a NaN or Inf. The solution or the corrections have "
      "blown up: take a smaller step.",
      system->effort.sweeps);
}

static ArkamfPass solving_pass(const ArkamfSystem* system, ArkamfShift shift) {
  return (ArkamfPass){.op = system->op,
                      .work = system->work,
                      .weights = system->weights,
                      .solve = true,
                      .reverse = shift.reverse,
                      .slot = shift.slot};
}

static ArkamfPass correcting_pass(const ArkamfSystem* system,
                                  ArkamfShift shift) {
  ArkamfPass pass = solving_pass(system, shift);
  pass.sum =
      (ArkamfSum){system->b, -system->alpha, system->alpha * system->gamma};
  pass.x = system->x;
  return pass;
}

static int ascend(const ArkamfSystem* system, const ArkamfPass* pass,
                  ArkamfShift shift, double* norm) {
  double squares = 0;
  if (pass->solve) ARKAMF_TRY(arkamf_prepare(system, shift));
  ARKAMF_TRY(arkamf_pass_ascend(pass, &squares));
  if (!pass->measure) return ARKAMF_SUCCESS;
  *norm = sqrt(squares);
  return isfinite(squares) ? ARKAMF_SUCCESS
                           : arkamf_require_finite(system, squares);
}

static double weight_of(const ArkamfSystem* system, ArkamfShift shift) {
  return shift.weight / system->alpha;
}

static int descend(ArkamfSystem* system, const ArkamfPass* pass,
                   ArkamfShift shift) {
  const ArkamfUpdate update = {pass->work == system->x ? NULL : system->x,
                               weight_of(system, shift)};
  system->effort.sweeps++;
  system->effort.work += system->sweep_work;
  system->effort.shifted_sweeps += shift.slot != 0;
  const double sum = arkamf_pass_descend(pass, update);
  if (shift.followed && arkamf_space_is_spread(&system->op->space))
    return ARKAMF_SUCCESS;
  return arkamf_require_finite(system, sum);
}

static int sweep(ArkamfSystem* system, const ArkamfPass* pass,
                 ArkamfShift shift) {
  double unused = 0;
  ARKAMF_TRY(ascend(system, pass, shift, &unused));
  return descend(system, pass, shift);
}

int arkamf_factored_solve(ArkamfSystem* system, ArkamfShift shift) {
  ArkamfPass pass = solving_pass(system, shift);
  pass.work = system->x;
  pass.sum = (ArkamfSum){.base = system->b, .scale = weight_of(system, shift)};
  return sweep(system, &pass, shift);
}

int arkamf_correct(ArkamfSystem* system, ArkamfShift shift) {
  const ArkamfPass pass = correcting_pass(system, shift);
  return sweep(system, &pass, shift);
}

int arkamf_correct_above(ArkamfSystem* system, ArkamfShift shift, double target,
                         double* norm) {
  ArkamfPass pass = correcting_pass(system, shift);
  pass.measure = shift.followed = true;
  ARKAMF_TRY(ascend(system, &pass, shift, norm));
  return *norm <= target ? ARKAMF_SUCCESS : descend(system, &pass, shift);
}

int arkamf_residual(ArkamfSystem* system, double* norm) {
  ArkamfPass pass = correcting_pass(system, ARKAMF_PLAIN);
  pass.measure = true;
  pass.solve = false;
  return ascend(system, &pass, ARKAMF_PLAIN, norm);
}

int arkamf_correct_from_work(ArkamfSystem* system, ArkamfShift shift) {
  const ArkamfPass pass = solving_pass(system, shift);
  shift.followed = true;
  return sweep(system, &pass, shift);
}

int arkamf_solve_with_corrections(ArkamfSystem* system, int corrections,
                                  const double* state) {
  ArkamfShift shift = ARKAMF_PLAIN;
  if (state) arkamf_combine(&system->op->space, -1, state, 0, state, system->x);
  for (int done = -1; done < corrections; done++) {
    shift.followed = done + 1 < corrections;
    ARKAMF_TRY(done < 0 && !state ? arkamf_factored_solve(system, shift)
                                  : arkamf_correct(system, shift));
  }
  return ARKAMF_SUCCESS;
}
