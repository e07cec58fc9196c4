/* The input is a matrix M and a start w, and the output is w with M w = 0.
 *
 * Where a factorization is cheap, inverse iteration replaces w by
 * (I - tau M)^-1 w, for a tau so large that only null vectors survive.
 * Elsewhere GCR minimizes the norm of M w, with a coarse cycle for I - tau M as
 * its preconditioner. If M has no null vector, that drives w to zero. */

#include "totals/singular.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "coarse/coarse.h"
#include "totals/defects.h"

/* tau times the norm of M, for KLU. It is as large as it can be while the 1 of
 * I - tau M keeps three digits. */
#define LONG_TIME 1e13

/* The same for cycles. A long time amplifies their errors, and a short one
 * misses the slowest modes. So the other one is tried whenever a restart cuts
 * the defect by less than GOOD_GAIN. */
#define CYCLE_TIME 1e9
#define SHORT_CYCLE_TIME 1e6
#define GOOD_GAIN 8.0

/* A w that shrinks by the factor COLLAPSE in the first restart is likely on its
 * way to zero. But a cycle's error along the null vector can shrink w too. So
 * the search goes on if the defect has fallen by GAIN_IN_COLLAPSE. */
#define COLLAPSE 1e-2
#define GAIN_IN_COLLAPSE 200.0

/* Most searches are in vain, as with any flow beside a reaction, and must end
 * soon. If there is a null vector, the first restart cuts the defect by more
 * than PROMISING_GAIN, and the last leaves it below HOPELESS. */
#define PROMISING_GAIN 20.0
#define HOPELESS 1e-5

enum {
  INVERSE_ITERATIONS = 4, /* each divides a mode by tau times its rate */
  /* KLU's work for each unknown grows with the grid's cross-section. Up to the
   * narrow one it is faster than cycles. Up to the wide one it is tried if they
   * fail. */
  NARROW_SECTION = 64,
  WIDE_SECTION = 1000,
  DIRECTIONS = 8,     /* between restarts of GCR; each takes two vectors */
  MOST_RESTARTS = 25, /* which bounds a search at 200 cycles */
  MOST_STALLS = 2     /* restarts in a row that do not halve the defect */
};

static int iterate_with_klu(ArkamfOperator* op, double* w) {
  ArkamfPart* part = op->parts[0];
  ARKAMF_TRY(arkamf_part_prepare(part, 0, LONG_TIME / part->norm));
  for (int i = 0; i < INVERSE_ITERATIONS; i++)
    ARKAMF_TRY(part->ops->solve(part, 0, w, arkamf_whole(&op->space)));
  return ARKAMF_SUCCESS;
}

typedef struct {
  ArkamfOperator* op;
  ArkamfCoarse* coarse;
  double* weights; /* of norms of M w: the reciprocal sizes of the rows */
  double *w, *product;
  double *directions, *images; /* DIRECTIONS vectors each */
} Iteration;

static int multiply(const Iteration* it, const double* x, double* y) {
  return arkamf_operator_apply(it->op, (ArkamfSum){.scale = 1}, x, y);
}

/* Adds direction number k, and takes the best multiple of it from w. */
static int descend(const Iteration* it, size_t k) {
  const ArkamfSpace* space = &it->op->space;
  double* z = it->directions + k * space->size;
  double* image = it->images + k * space->size;
  ARKAMF_TRY(
      arkamf_coarse_cycle(it->coarse, it->product, z, ARKAMF_COARSE_FLEXIBLE));
  ARKAMF_TRY(multiply(it, z, image));
  for (size_t j = 0; j < k; j++) {
    const double* earlier = it->images + j * space->size;
    const double overlap = arkamf_dot(space, it->weights, image, earlier);
    arkamf_combine(space, 1, image, -overlap, earlier, image);
    arkamf_combine(space, 1, z, -overlap, it->directions + j * space->size, z);
  }
  const double norm = sqrt(arkamf_dot(space, it->weights, image, image));
  if (!isnormal(norm)) return ARKAMF_NOT_CONVERGED;
  arkamf_combine(space, 1 / norm, image, 0, image, image);
  arkamf_combine(space, 1 / norm, z, 0, z, z);
  const double step = arkamf_dot(space, it->weights, image, it->product);
  arkamf_combine(space, 1, it->w, -step, z, it->w);
  arkamf_combine(space, 1, it->product, -step, image, it->product);
  return ARKAMF_SUCCESS;
}

/* Keeps in best the w with the least defect |M w| / |w|. Fails if that ends
 * between ARKAMF_LENIENT_DEFECT and HOPELESS: too large to use, but so small
 * that there may be a null vector. */
static int iterate(Iteration* it, double* best) {
  const ArkamfSpace* space = &it->op->space;
  memcpy(it->w, best, space->size * sizeof *best);
  double least = INFINITY;
  bool short_time = false;
  for (int restart = 0, stalls = 0; restart < MOST_RESTARTS; restart++) {
    const double largest = arkamf_largest(space, it->w);
    arkamf_combine(space, 1 / largest, it->w, 0, it->w, it->w);
    ARKAMF_TRY(multiply(it, it->w, it->product));
    const double defect =
        sqrt(arkamf_dot(space, it->weights, it->product, it->product) /
             arkamf_dot(space, NULL, it->w, it->w));
    stalls = defect < least / 2 ? 0 : stalls + 1;
    const double promising =
        largest < COLLAPSE ? GAIN_IN_COLLAPSE : PROMISING_GAIN;
    if (restart == 1 && !(defect < least / promising)) return ARKAMF_SUCCESS;
    if (!(defect < least / GOOD_GAIN)) short_time = !short_time;
    if (defect < least) {
      memcpy(best, it->w, space->size * sizeof *best);
      least = defect;
    } else if (!(largest > COLLAPSE)) {
      memcpy(it->w, best, space->size * sizeof *best);
      ARKAMF_TRY(multiply(it, it->w, it->product));
    }
    if (least <= 2 * DBL_EPSILON || stalls == MOST_STALLS) break;
    const double time = short_time ? SHORT_CYCLE_TIME : CYCLE_TIME;
    ARKAMF_TRY(arkamf_coarse_prepare(&it->coarse, it->op,
                                     time / it->op->parts[0]->norm, true));
    for (size_t k = 0; k < DIRECTIONS; k++) ARKAMF_TRY(descend(it, k));
  }
  return least <= ARKAMF_LENIENT_DEFECT || least > HOPELESS
             ? ARKAMF_SUCCESS
             : ARKAMF_NOT_CONVERGED;
}

static int iterate_with_cycles(ArkamfOperator* op, const double* sizes,
                               double* w) {
  const size_t size = op->space.size;
  double* memory = arkamf_allocate(&op->space.log, size,
                                   (3 + 2 * DIRECTIONS) * sizeof *memory);
  if (!memory) return ARKAMF_MEM_FAIL;
  Iteration it = {.op = op,
                  .weights = memory,
                  .w = memory + size,
                  .product = memory + 2 * size,
                  .directions = memory + 3 * size,
                  .images = memory + (3 + DIRECTIONS) * size};
  for (size_t u = 0; u < size; u++)
    it.weights[u] = sizes[u] > 0 ? 1 / sizes[u] : 0;
  const int status = iterate(&it, w);
  arkamf_coarse_free(it.coarse);
  free(memory);
  return status;
}

/* The unknowns in a cut across the longest axis. Without a grid, a cube's. */
static double cross_section(const ArkamfOperator* op) {
  const double size = (double)op->space.size;
  double longest = cbrt(size);
  for (int a = 0; a < op->grid.axes; a++)
    longest = fmax(longest, (double)op->grid.points[a]);
  return size / longest;
}

int arkamf_singular_solve(ArkamfOperator* op, const double* sizes, double* w) {
  const double section = cross_section(op);
  int status = ARKAMF_NOT_CONVERGED;
  if (section > NARROW_SECTION) status = iterate_with_cycles(op, sizes, w);
  if (status > 0 && section <= WIDE_SECTION) status = iterate_with_klu(op, w);
  return status < 0 ? status : ARKAMF_SUCCESS;
}
