/* The inputs are a stencil's matrix A and an order of its points. The output is
 * the pivots P of an incomplete factorization. Write A = D - B - F, where B and
 * F hold the couplings to the points behind and ahead. Relaxation solves with
 *   M = (P - B) P^-1 (P - F).
 * With these pivots M has the diagonal of A:
 *   p_i = d_i - sum over the points k behind i of b_ik f_ki / p_k.
 * M is then exact for each line by itself, along any axis, and for flow that
 * runs with the order or against it.
 *
 * Three terms are added to p_i. One is FILL_SHARE of the sizes of the entries
 * b_ik f_kj / p_k that M has beside those of A. The second is the sizes of the
 * strays, which are in neither B nor F; that keeps the relaxation convergent
 * however strong they are. The third is ARKAMF_DAMPING times the sizes of the
 * outer couplings. */

#include "coarse/incomplete.h"

#include <float.h>
#include <math.h>

#include "coarse/outer.h"
#include "coarse/walk.h"

/* Relaxation needs no coarse level while no row's couplings are more than this
 * many times its sum. The limit is higher than for Gauss-Seidel in factor.c,
 * since this relaxation is the stronger. */
#define MILD_STENCIL 12.0

/* Without this share of the dropped fill on the diagonal, relaxation would only
 * flip the sign of an error between the two arms of a strong corner. */
#define FILL_SHARE 0.2

/* The flow is judged from one row in so many: a prime, so that the sample
 * seldom follows a line of the grid. */
enum { FLOW_SPACING = 61 };

static double row_sum(const ArkamfStencil* stencil,
                      const ArkamfCoarseMatrix* matrix, size_t u) {
  return matrix->identity - matrix->gamma * stencil->sums[u];
}

bool arkamf_stencil_is_mild(const ArkamfStencil* stencil,
                            const ArkamfCoarseMatrix* matrix) {
  if (stencil->axes == 1 && stencil->stray_count == 0 &&
      matrix->border.outer.count == 0)
    return true;
  for (size_t first = 0; first < stencil->size; first += ARKAMF_BATCH) {
    double sizes[ARKAMF_BATCH];
    const size_t count =
        arkamf_stencil_sizes(stencil, matrix->unit, first, sizes);
    arkamf_outer_add_sizes(matrix, first, count, sizes);
    for (size_t i = 0; i < count; i++) {
      const double pull = fabs(matrix->gamma) * sizes[i];
      const double sum = row_sum(stencil, matrix, first + i);
      /* A sum against the sign of the diagonal holds nothing. */
      if (pull > MILD_STENCIL * fabs(sum) || (sum < 0 && pull > -sum))
        return false;
    }
  }
  return true;
}

typedef struct {
  const ArkamfStencil* stencil;
  const ArkamfCoarseMatrix* matrix;
  const ArkamfOrder* order;
} Factoring;

/* The stencil's work holds the reciprocal pivots in double precision. */
static void factor_segment(const void* data, const ArkamfSegment* segment) {
  const Factoring* self = data;
  const ArkamfStencil* stencil = self->stencil;
  const int axes =
      stencil->axes < ARKAMF_MAX_AXES ? stencil->axes : ARKAMF_MAX_AXES;
  const double scale = arkamf_coupling_scale(self->matrix);
  const ArkamfStray* stray = arkamf_stencil_stray(stencil, segment->first);
  const ArkamfStray* end = arkamf_stencil_stray(stencil, stencil->size);
  ArkamfOuterRange outer = arkamf_stencil_outer(stencil, &self->matrix->border,
                                                segment->first, segment->count);
  const float* behind[ARKAMF_MAX_AXES] = {0};
  const float* ahead[ARKAMF_MAX_AXES] = {0};
  size_t back[ARKAMF_MAX_AXES] = {0}; /* added to u; 0 at a boundary */
  for (int axis = 0; axis < axes; axis++) {
    const int side = self->order->descends[axis];
    behind[axis] = stencil->couplings[axis][side];
    ahead[axis] = stencil->couplings[axis][!side];
    if (arkamf_segment_has_side(stencil, segment, axis, side))
      back[axis] = side ? stencil->stride[axis] : -stencil->stride[axis];
  }
  double* inverses = stencil->work;
  for (size_t u = segment->first; u < segment->first + segment->count; u++) {
    double total = 0;
    double leaving = 0;
    double strayed = 0;
    double taken = 0;
    for (int axis = axes; axis-- > 0;) {
      total += (double)behind[axis][u] + ahead[axis][u];
      leaving += fabsf(ahead[axis][u]);
      const size_t k = u + back[axis];
      if (k == u) continue;
      double others = -fabsf(ahead[axis][k]);
      for (int to = 0; to < axes; to++) others += fabsf(ahead[to][k]);
      const double reach = scale * scale * behind[axis][u];
      taken += (reach * ahead[axis][k] - FILL_SHARE * fabs(reach) * others) *
               inverses[k];
    }
    for (; stray < end && stray->row == u; stray++) {
      total += stray->value;
      strayed += fabs(scale * stray->value);
    }
    for (; outer.first != outer.end && outer.first->row == u; outer.first++) {
      const double value = self->matrix->unit * outer.first->value;
      total += value;
      strayed += ARKAMF_DAMPING * fabs(scale * value);
    }
    const double diagonal = stencil->row_sums[u] + scale * total;
    double pivot = diagonal + copysign(strayed, diagonal) - taken;
    /* Only in a row that is not diagonally dominant can the pivot fall below
     * the couplings ahead, and make the substitutions grow. */
    leaving *= fabs(scale);
    if ((diagonal < 0 ? -pivot : pivot) <= leaving)
      pivot = leaving > 0 ? copysign(leaving, diagonal) : diagonal;
    inverses[u] = 1 / pivot;
    self->order->pivots[u] = (float)inverses[u];
    back[0] = (size_t)-1;
  }
}

static int factor_order(const ArkamfStencil* stencil,
                        const ArkamfCoarseMatrix* matrix,
                        const ArkamfOrder* order) {
  ArkamfOperator* op = matrix->op;
  arkamf_walk(stencil, order, false, op->space.threads, factor_segment,
              &(Factoring){stencil, matrix, order});
  for (size_t u = 0; u < stencil->size; u++) {
    if (isnormal(order->pivots[u])) continue;
    char place[128];
    arkamf_grid_locate(&op->grid, u, place, sizeof place);
    return ARKAMF_FAIL(&op->space.log, ARKAMF_SINGULAR,
                       "Coarse corrections meet the pivot %g, which is "
                       "singular or out of range, in row %zu (%s). Take a "
                       "smaller step, or check the Jacobian there.",
                       1 / stencil->work[u], u, place);
  }
  return ARKAMF_SUCCESS;
}

/* The natural order is exact for flow that ascends along all axes, or descends
 * along all. The flipped one reverses the axis with the most flow against the
 * others. */
static void choose_flip(ArkamfStencil* stencil) {
  double flow[ARKAMF_MAX_AXES] = {0};
  for (size_t u = 0; u < stencil->size; u += FLOW_SPACING) {
    double size = DBL_MIN;
    double skew[ARKAMF_MAX_AXES] = {0};
    for (int axis = 0; axis < stencil->axes; axis++) {
      const double lower = stencil->couplings[axis][0][u];
      const double upper = stencil->couplings[axis][1][u];
      size += fabs(lower) + fabs(upper);
      skew[axis] = lower - upper;
    }
    for (int axis = 0; axis < stencil->axes; axis++)
      for (int other = 0; other < stencil->axes; other++)
        flow[axis] += fmax(0, -skew[axis] / size * (skew[other] / size));
  }
  int most = 1;
  for (int axis = 0; axis < stencil->axes; axis++)
    if (flow[axis] > flow[most]) most = axis;
  /* Axis 0 always ascends, so the others are reversed in its place. */
  for (int axis = 1; axis < ARKAMF_MAX_AXES; axis++)
    stencil->flipped.descends[axis] = most == 0 || most == axis;
}

int arkamf_stencil_factor(ArkamfStencil* stencil,
                          const ArkamfCoarseMatrix* matrix, bool has_flow) {
  for (size_t u = 0; u < stencil->size; u++)
    stencil->row_sums[u] = (float)row_sum(stencil, matrix, u);
  ARKAMF_TRY(factor_order(stencil, matrix, &stencil->natural));
  if (!has_flow || stencil->axes == 1) {
    free(stencil->flipped.pivots);
    stencil->flipped.pivots = NULL;
    return ARKAMF_SUCCESS;
  }
  if (!stencil->flipped.pivots)
    ARKAMF_NEW(&matrix->op->space.log, stencil->flipped.pivots, stencil->size);
  choose_flip(stencil);
  return factor_order(stencil, matrix, &stencil->flipped);
}
