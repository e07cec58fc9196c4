/* The inputs are x and r = b - A x, with A = alpha (I - gamma L). The output is
 * x + Z c, where
 *   (W'A Z) c = W'r.
 * W has a column for each region, with its volumes. Then W'r becomes zero, and
 * with it the defect of every total, whatever mixture of species that is. The
 * true solution has r = 0, so a column that L does not keep does no harm.
 * Basins do not touch, and each has a small system of its own.
 *
 * For a pinned total w, w'L x is only the noise of the entries. That much is
 * left in w'r, which makes alpha w'x = w'b, as the true Jacobian would.
 *
 * The columns of Z, the directions, are at first the regions' indicators: 1 on
 * a region and 0 elsewhere. In most problems A leaves these smooth. Where they
 * would spoil the residual, they are replaced by
 *   Z = A^-1 (W / weights^2),
 * with which r moves the least that it can in its weighted norm. */

#include "totals/restore.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Directions from rough solves may raise the residual by about this factor, so
 * there is no use in replacing directions that do no worse. */
#define HARMLESS_RISE 1.1

/* Beyond this the rough solves have failed, and x is better left as it is. */
#define RUINOUS_RISE 10.0

/* L Z counts as zero within so many roundings of L's norm, which covers a sum
 * over a wide stencil, or within the noise of the entries. But gamma L Z must
 * also be negligible beside Z, which is 1. */
#define ROUNDINGS 64.0
#define NEGLIGIBLE 1e-6

typedef struct {
  ArkamfRestorer* restorer;
  const ArkamfInvariants* invariants;
  const ArkamfRegions* regions;
  const ArkamfApproximation* at;
  ArkamfSpace* space;
  double *wz, *wlz; /* W'Z and W'LZ: a small matrix for each basin */
  double* system;   /* one basin's W'A Z, with a right-hand side */
  double *c, *flux; /* for each region; the second is W'L x */
} Move;

static int begin(Move* move) {
  ArkamfRestorer* restorer = move->restorer;
  const ArkamfRegions* regions = move->regions;
  const size_t system = regions->widest * (regions->widest + 1);
  const size_t count =
      2 * regions->matrix_entries + system + 2 * regions->count;
  ARKAMF_TRY(arkamf_scratch_reserve(move->space, &restorer->scratch));
  if (!restorer->projected)
    ARKAMF_TRY(arkamf_agree(move->space,
                            arkamf_reserve(&move->space->log, &restorer->small,
                                           count, sizeof(double))));
  move->wz = restorer->small.data;
  move->wlz = move->wz + regions->matrix_entries;
  move->system = move->wlz + regions->matrix_entries;
  move->c = move->system + system;
  move->flux = move->c + regions->count;
  return ARKAMF_SUCCESS;
}

static double* direction(const Move* move, size_t position) {
  return (double*)move->restorer->directions.data +
         position * move->space->size;
}

/* scratch.x = Z c. */
static void mix_directions(const Move* move) {
  const ArkamfRegions* regions = move->regions;
  double* step = move->restorer->scratch.x;
  for (size_t u = 0; u < move->space->size; u++) {
    const sunindextype region = regions->of_unknown[u];
    step[u] = region < 0 || move->restorer->solved_for ? 0 : move->c[region];
    if (region < 0 || !move->restorer->solved_for) continue;
    const ArkamfBasin* basin = &regions->basins[regions->basin_of[region]];
    for (size_t position = 0; position < basin->size; position++)
      step[u] +=
          move->c[basin->first + position] * direction(move, position)[u];
  }
}

/* Sets one column of each basin's small matrix to W'v. */
static void set_column(const Move* move, const double* v, size_t position,
                       double* matrices) {
  const ArkamfRegions* regions = move->regions;
  arkamf_regions_sum(regions, move->space, move->invariants->volumes, v,
                     move->c, NULL);
  for (size_t b = 0; b < regions->basin_count; b++) {
    const ArkamfBasin basin = regions->basins[b];
    for (size_t s = 0; position < basin.size && s < basin.size; s++)
      matrices[basin.matrix + s * basin.size + position] =
          move->c[basin.first + s];
  }
}

static int project(const Move* move) {
  const ArkamfScratch scratch = move->restorer->scratch;
  move->restorer->steepness = 0;
  for (size_t position = 0; position < move->regions->widest; position++) {
    for (size_t region = 0; region < move->regions->count; region++)
      move->c[region] =
          arkamf_region_position(move->regions, region) == position;
    mix_directions(move);
    ARKAMF_TRY(arkamf_operator_apply(move->at->op, (ArkamfSum){.scale = 1},
                                     scratch.x, scratch.y));
    move->restorer->steepness =
        fmax(move->restorer->steepness, arkamf_largest(move->space, scratch.y));
    set_column(move, scratch.x, position, move->wz);
    set_column(move, scratch.y, position, move->wlz);
  }
  move->restorer->projected = true;
  return ARKAMF_SUCCESS;
}

/* Gauss-Jordan elimination on n rows of n + 1. The rows have the units of their
 * species, so pivots are compared with the rest of their own row. */
static void solve_small(size_t n, double* rows, double* c) {
  const size_t width = n + 1;
  for (size_t k = 0; k < n; k++) {
    double* pivot = rows + k * width;
    double* best = pivot;
    double best_share = 0;
    for (double* row = pivot; row < rows + n * width; row += width) {
      double size = 0;
      for (size_t j = k; j < n; j++) size += fabs(row[j]);
      if (!(fabs(row[k]) > best_share * size)) continue;
      best_share = fabs(row[k]) / size;
      best = row;
    }
    for (size_t j = k; j < width; j++) {
      const double value = best[j];
      best[j] = pivot[j];
      pivot[j] = value;
    }
    for (double* row = rows; row < rows + n * width; row += width) {
      const double multiple = row == pivot ? 0 : row[k] / pivot[k];
      for (size_t j = k; j < width; j++) row[j] -= multiple * pivot[j];
    }
  }
  for (size_t k = 0; k < n; k++)
    c[k] = rows[k * width + n] / rows[k * width + k];
}

/* Takes from a row of the small system its pin's w'L x and w'L Z. */
static void remove_noise(const Move* move, ArkamfBasin basin, const double* pin,
                         double* row) {
  const size_t n = basin.size;
  for (size_t s = 0; s < n; s++) {
    const double share = move->at->gamma * pin[s];
    for (size_t j = 0; j < n; j++)
      row[j] += share * move->wlz[basin.matrix + s * n + j];
    row[n] -= share * move->flux[basin.first + s];
  }
}

/* Turns the basin's share of c from W'r into the coefficients. */
static void solve_basin(const Move* move, size_t b) {
  const ArkamfBasin basin = move->regions->basins[b];
  const size_t n = basin.size;
  double* c = move->c + basin.first;
  const ArkamfVerdict verdict = move->invariants->verdicts[b];
  if (verdict.kept == 0) {
    memset(c, 0, n * sizeof *c);
    return;
  }
  for (size_t i = 0; i < n; i++) {
    double* row = move->system + i * (n + 1);
    const size_t at = basin.matrix + i * n;
    for (size_t j = 0; j < n; j++)
      row[j] = move->wz[at + j] - move->at->gamma * move->wlz[at + j];
    row[n] = c[i] / move->at->alpha;
    if (verdict.pinned)
      remove_noise(move, basin, move->invariants->pins + at, row);
  }
  solve_small(n, move->system, c);
}

/* scratch.y = r - A scratch.x. */
static int residual_after_step(const Move* move) {
  const ArkamfApproximation* at = move->at;
  const ArkamfSum sum = {at->r, -at->alpha, at->alpha * at->gamma};
  const ArkamfScratch scratch = move->restorer->scratch;
  return arkamf_operator_apply(at->op, sum, scratch.x, scratch.y);
}

static void take_step(const Move* move) {
  const ArkamfScratch scratch = move->restorer->scratch;
  arkamf_combine(move->space, 1, move->at->x, 1, scratch.x, move->at->x);
  memcpy(move->at->r, scratch.y, move->space->size * sizeof(double));
}

static double norm_of(const Move* move, const double* v) {
  return sqrt(arkamf_dot(move->space, move->at->weights, v, v));
}

static int find_coefficients(const Move* move) {
  if (!move->restorer->projected) ARKAMF_TRY(project(move));
  arkamf_regions_sum(move->regions, move->space, move->invariants->volumes,
                     move->at->r, move->c, NULL);
  for (size_t b = 0; b < move->regions->basin_count; b++) solve_basin(move, b);
  return ARKAMF_SUCCESS;
}

/* Leaves the step and its residual in scratch. *norm is that residual's. */
static int try_step(const Move* move, double* norm) {
  mix_directions(move);
  ARKAMF_TRY(residual_after_step(move));
  *norm = norm_of(move, move->restorer->scratch.y);
  return ARKAMF_SUCCESS;
}

/* The next two are for indicators with L Z = 0, as under diffusion. They need
 * no product: the step is a constant on each region, and A only scales it by
 * alpha. */

static double norm_after_constants(const Move* move) {
  enum { CHUNK = 256 }; /* on the stack, and in the L1 cache */
  const ArkamfApproximation* at = move->at;
  const sunindextype* label = move->regions->of_unknown;
  const size_t size = move->space->size;
  double squares = 0;
  for (size_t first = 0; first < size; first += CHUNK) {
    double r[CHUNK];
    const size_t last = arkamf_min(first + CHUNK, size);
    for (size_t u = first; u < last;) {
      const double image = label[u] < 0 ? 0 : at->alpha * move->c[label[u]];
      for (size_t end = arkamf_run_end(move->regions, u, last); u < end; u++)
        r[u - first] = at->r[u] - image;
    }
    squares += move->space->kernels->dot(
        last - first, at->weights ? at->weights + first : NULL, r, r);
  }
  return sqrt(arkamf_reduce(move->space, ARKAMF_REDUCE_SUM, squares));
}

static void add_constants(const Move* move) {
  const sunindextype* label = move->regions->of_unknown;
  const size_t size = move->space->size;
  const double alpha = move->at->alpha;
  double* x = move->at->x;
  double* r = move->at->r;
  for (size_t u = 0; u < size;) {
    const double constant = label[u] < 0 ? 0 : move->c[label[u]];
    for (size_t end = arkamf_run_end(move->regions, u, size); u < end; u++) {
      x[u] += constant;
      r[u] -= alpha * constant;
    }
  }
}

static bool is_zero_where_frozen(const Move* move, const double* v) {
  int moves = 0;
  const sunindextype* label = move->regions->of_unknown;
  for (size_t u = 0; move->regions->frozen > 0 && u < move->space->size; u++)
    moves |= (label[u] == ARKAMF_FROZEN) & (v[u] != 0);
  return !arkamf_anywhere(move->space, moves);
}

/* A frozen unknown is a total of its own, and its equation is alpha x = b. */
static int settle_frozen(const Move* move) {
  double* step = move->restorer->scratch.x;
  if (is_zero_where_frozen(move, move->at->r)) return ARKAMF_SUCCESS;
  for (size_t u = 0; u < move->space->size; u++)
    step[u] = move->regions->of_unknown[u] == ARKAMF_FROZEN
                  ? move->at->r[u] / move->at->alpha
                  : 0;
  ARKAMF_TRY(residual_after_step(move));
  take_step(move);
  return ARKAMF_SUCCESS;
}

/* Finds W'L x with no product, from gamma L x = x - (b - r) / alpha. */
static void deduce_flux(const Move* move) {
  const ArkamfApproximation* at = move->at;
  const double* vectors[] = {at->b, at->r, at->x};
  const double shares[] = {-1 / at->alpha, 1 / at->alpha, 1};
  memset(move->flux, 0, move->regions->count * sizeof *move->flux);
  for (int k = 0; k < 3; k++) {
    arkamf_regions_sum(move->regions, move->space, move->invariants->volumes,
                       vectors[k], move->c, NULL);
    for (size_t region = 0; region < move->regions->count; region++)
      move->flux[region] += shares[k] * move->c[region] / at->gamma;
  }
}

/* Sets flux to W'L x. What flows in from frozen unknowns is real, and not
 * noise, so it is left out. */
static int measure_flux(const Move* move) {
  const ArkamfScratch scratch = move->restorer->scratch;
  const double* x = move->at->x;
  if (is_zero_where_frozen(move, x) && move->at->gamma != 0) {
    deduce_flux(move);
    return ARKAMF_SUCCESS;
  }
  for (size_t u = 0; u < move->space->size; u++)
    scratch.x[u] = move->regions->of_unknown[u] < 0 ? 0 : x[u];
  ARKAMF_TRY(arkamf_operator_apply(move->at->op, (ArkamfSum){.scale = 1},
                                   scratch.x, scratch.y));
  arkamf_regions_sum(move->regions, move->space, move->invariants->volumes,
                     scratch.y, move->flux, NULL);
  return ARKAMF_SUCCESS;
}

/* scratch.x = W / weights^2 on the regions of a position, each with a norm of
 * 1, so that a rough solve attends to all of them. */
static void set_rough_source(const Move* move, size_t position) {
  const ArkamfRegions* regions = move->regions;
  const double* volumes = move->invariants->volumes;
  const double* weights = move->at->weights;
  double* u = move->restorer->scratch.x;
  double* squares = move->c;
  for (size_t i = 0; i < move->space->size; i++) {
    const bool moves =
        arkamf_in_position(regions, i, position) &&
        move->invariants->verdicts[arkamf_basin_at(regions, i)].kept > 0;
    const double weight = weights ? weights[i] : 1;
    u[i] = moves && weight != 0 ? (volumes ? volumes[i] : 1) / weight : 0;
  }
  arkamf_regions_sum(regions, move->space, u, u, squares, NULL);
  for (size_t i = 0; i < move->space->size; i++)
    if (u[i] != 0)
      u[i] /=
          sqrt(squares[regions->of_unknown[i]]) * (weights ? weights[i] : 1);
}

/* scratch.y is free here: try_step sets it anew. */
static int solve_for_directions(const Move* move) {
  ArkamfRestorer* restorer = move->restorer;
  ArkamfSpace* space = move->space;
  arkamf_restorer_restart(restorer);
  ARKAMF_TRY(arkamf_agree(
      space, arkamf_reserve(&space->log, &restorer->directions, space->size,
                            move->regions->widest * sizeof(double))));
  for (size_t position = 0; position < move->regions->widest; position++) {
    set_rough_source(move, position);
    const int status =
        move->at->solve(move->at->solve_data, restorer->scratch.x,
                        direction(move, position), restorer->scratch.y);
    if (status < 0) return status;
  }
  restorer->solved_for = true;
  return ARKAMF_SUCCESS;
}

static double norm_of_operator(const ArkamfOperator* op) {
  return arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX, arkamf_norm_of_parts(op));
}

/* What noisy entries put into A x, and so what a pin may leave in r. */
static double noise_of_residual(const Move* move) {
  const ArkamfApproximation* at = move->at;
  return arkamf_entry_noise(at->op) * fabs(at->alpha * at->gamma) *
         norm_of_operator(at->op) * norm_of(move, at->x);
}

static bool constants_are_null(const Move* move) {
  const ArkamfOperator* op = move->at->op;
  const double steepness = move->restorer->steepness;
  const double noise =
      arkamf_reduce(&op->space, ARKAMF_REDUCE_MAX,
                    fmax(ROUNDINGS * DBL_EPSILON, op->accuracy));
  return !move->restorer->solved_for &&
         steepness <= noise * norm_of_operator(op) &&
         fabs(move->at->gamma) * steepness < NEGLIGIBLE;
}

/* The general case. *norm is that of the new residual. */
static int move_with_care(const Move* move, double* norm) {
  const ArkamfApproximation* at = move->at;
  ARKAMF_TRY(try_step(move, norm));
  double allowed = at->allowed_norm;
  if (!(*norm <= allowed) && move->invariants->pinned)
    allowed = fmax(allowed, noise_of_residual(move));
  if (!(*norm <= allowed)) {
    const double before = norm_of(move, at->r);
    if (!(*norm <= HARMLESS_RISE * before) && at->solve) {
      ARKAMF_TRY(solve_for_directions(move));
      ARKAMF_TRY(find_coefficients(move));
      ARKAMF_TRY(try_step(move, norm));
    }
    if (!(*norm <= RUINOUS_RISE * fmax(before, allowed))) {
      arkamf_restorer_restart(move->restorer);
      *norm = before;
      return ARKAMF_SUCCESS;
    }
  }
  take_step(move);
  return ARKAMF_SUCCESS;
}

int arkamf_restore(ArkamfRestorer* restorer, const ArkamfInvariants* invariants,
                   const ArkamfApproximation* approximation, double* norm) {
  Move move = {.restorer = restorer,
               .invariants = invariants,
               .regions = &invariants->regions,
               .at = approximation,
               .space = &approximation->op->space};
  ARKAMF_TRY(begin(&move));
  ARKAMF_TRY(settle_frozen(&move));
  if (invariants->pinned) ARKAMF_TRY(measure_flux(&move));
  ARKAMF_TRY(find_coefficients(&move));
  *norm = constants_are_null(&move) ? norm_after_constants(&move) : INFINITY;
  if (!(*norm < approximation->allowed_norm))
    return move_with_care(&move, norm);
  add_constants(&move);
  return ARKAMF_SUCCESS;
}

size_t arkamf_restorer_bytes(const ArkamfRestorer* restorer, size_t unknowns) {
  return restorer->small.bytes + restorer->directions.bytes +
         (restorer->scratch.x ? 2 * unknowns * sizeof(double) : 0);
}

void arkamf_restorer_release(ArkamfRestorer* restorer) {
  arkamf_scratch_release(&restorer->scratch);
  arkamf_release(&restorer->small);
  arkamf_release(&restorer->directions);
  *restorer = (ArkamfRestorer){0};
}
