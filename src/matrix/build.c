/* The public functions that set the grid and the parts of a split matrix. */

#include "matrix/build.h"

#include <math.h>

#include "parts/callbacks.h"
#include "parts/sparse.h"

/* Takes over the mask, which has no axes for a full grid. */
static int give_grid(ArkamfOperator* op, const ArkamfGrid* grid,
                     ArkamfMask* mask) {
  if (arkamf_operator_has_grid(op) && op->part_count &&
      !(arkamf_grid_equal(grid, &op->grid) &&
        arkamf_mask_equal(mask, &op->mask))) {
    arkamf_mask_release(mask);
    return ARKAMF_FAIL(&op->space.log, ARKAMF_ILL_INPUT,
                       "The matrix has %d parts on another grid. Set the grid "
                       "first, or create a new matrix.",
                       op->part_count);
  }
  arkamf_mask_release(&op->mask);
  op->mask = *mask;
  op->grid = *grid;
  op->grid_is_given = true;
  return ARKAMF_SUCCESS;
}

int SUNMatrix_AMFSetGrid(SUNMatrix A, int axes, const sunindextype* points,
                         int species, ARKAMFLayout layout) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_split_require(A, __func__, &split));
  ArkamfOperator* op = split->op;
  ARKAMF_TRY(arkamf_operator_require_serial(op, &op->space.log, __func__));
  ArkamfGrid grid;
  ARKAMF_TRY(arkamf_grid_make(&op->space.log, op->space.size, axes, points,
                              species, layout, &grid));
  return give_grid(op, &grid, &(ArkamfMask){0});
}

/* Across ranks the mask covers one subdomain. It is kept for
 * SUNMatrix_AMFSetGridMPI. */
static int keep_box(ArkamfOperator* op, int axes, const sunindextype* points,
                    const int* inside, int species, ARKAMFLayout layout) {
  ArkamfLog* log = &op->space.log;
  if (op->space.distribution.ranks > 0)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "SUNMatrix_AMFSetMask: the matrix has its subdomains "
                       "already. Across ranks, set the mask before calling "
                       "SUNMatrix_AMFSetGridMPI.");
  size_t count = 1;
  for (int axis = 0; axis < axes; axis++) count *= (size_t)points[axis];
  ArkamfBox box = {0};
  ARKAMF_TRY(arkamf_grid_make(log, count * (size_t)species, axes, points,
                              species, layout, &box.grid));
  box.inside = arkamf_allocate(log, count, sizeof *box.inside);
  if (!box.inside) return ARKAMF_MEM_FAIL;
  for (size_t k = 0; k < count; k++) box.inside[k] = inside[k] != 0;
  free(op->box.inside);
  op->box = box;
  return ARKAMF_SUCCESS;
}

int SUNMatrix_AMFSetMask(SUNMatrix A, int axes, const sunindextype* points,
                         const int* inside, int species, ARKAMFLayout layout) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_split_require(A, __func__, &split));
  ArkamfOperator* op = split->op;
  ArkamfGrid grid;
  ArkamfMask mask = {0};
  ARKAMF_TRY(arkamf_mask_make(&op->space.log, op->space.size, axes, points,
                              inside, species, layout, &mask, &grid));
  const int status = arkamf_space_is_spread(&op->space)
                         ? keep_box(op, axes, points, inside, species, layout)
                         : ARKAMF_SUCCESS;
  if (status == ARKAMF_SUCCESS) return give_grid(op, &grid, &mask);
  arkamf_mask_release(&mask);
  return status;
}

static int require_hand_built(ArkamfOperator* op, const char* caller) {
  if (!arkamf_operator_probes(op)) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(
      &op->space.log, ARKAMF_ILL_INPUT,
      "%s: a matrix from SUNMatrix_AMFFromRhs sets its own parts. "
      "Use SUNMatrix_AMF to set them by hand.",
      caller);
}

int arkamf_begin_part(SUNMatrix A, int part, bool needs_grid,
                      const char* caller, ArkamfSplit** split) {
  ARKAMF_TRY(arkamf_split_require(A, caller, split));
  ArkamfOperator* op = (*split)->op;
  ARKAMF_TRY(arkamf_operator_require_subdomains(op));
  ARKAMF_TRY(arkamf_require_same(&op->space, "number of the part", part));
  ARKAMF_TRY(require_hand_built(op, caller));
  if (part < 0 || part > op->part_count)
    return ARKAMF_FAIL(&op->space.log, ARKAMF_ILL_INPUT,
                       "%s: part %d is out of range. Number the parts from 0 "
                       "without gaps; the next is %d.",
                       caller, part, op->part_count);
  if (needs_grid && !arkamf_operator_has_grid(op))
    return ARKAMF_FAIL(
        &op->space.log, ARKAMF_ILL_INPUT,
        "%s: the matrix has no grid. Call SUNMatrix_AMFSetGrid first.", caller);
  return ARKAMF_SUCCESS;
}

static int finish(ArkamfSplit* split, int status) {
  if (status == ARKAMF_SUCCESS) arkamf_split_mark_filled(split);
  return status;
}

static int check_finite(ArkamfLog* log, const char* name, const double* values,
                        size_t count) {
  if (!values && count > 0)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The array %s is NULL. Pass %zu values.", name, count);
  for (size_t i = 0; i < count; i++)
    if (!isfinite(values[i]))
      return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                         "%s[%zu] is %g, a NaN or Inf. Pass finite values.",
                         name, i, values[i]);
  return ARKAMF_SUCCESS;
}

static int check_stencil(ArkamfOperator* op, int axis, int width,
                         ARKAMFBoundary lower, ARKAMFBoundary upper) {
  ArkamfLog* log = &op->space.log;
  const int axes = op->mask.axes ? op->mask.axes : op->grid.axes;
  if (axis < 0 || axis >= axes)
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "Axis %d is out of range. This grid has the axes 0 to %d.", axis,
        axes - 1);
  if (width < 1 || width % 2 == 0)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "A stencil of width %d has no centre. Use an odd width, "
                       "and pad a one-sided stencil with zeros.",
                       width);
  if ((unsigned)lower > ARKAMF_PERIODIC || (unsigned)upper > ARKAMF_PERIODIC ||
      (lower == ARKAMF_PERIODIC) != (upper == ARKAMF_PERIODIC))
    return ARKAMF_FAIL(
        log, ARKAMF_ILL_INPUT,
        "The boundaries (%d, %d) of axis %d are not valid. Use "
        "ARKAMF_DIRICHLET, ARKAMF_NEUMANN or ARKAMF_MIRROR at each "
        "end, or ARKAMF_PERIODIC at both.",
        (int)lower, (int)upper, axis);
  if (op->mask.axes && (width != 3 || lower == ARKAMF_PERIODIC))
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "Axis %d has %s lines of width %d, but lines inside a "
                       "mask have width 3 and two ends. Put the other entries "
                       "into SUNMatrix_AMFSetRest.",
                       axis, lower == ARKAMF_PERIODIC ? "periodic" : "open",
                       width);
  return ARKAMF_SUCCESS;
}

static int set_lines(ArkamfSplit* split, int part, int axis, int width,
                     const double* weights, bool constant, ARKAMFBoundary lower,
                     ARKAMFBoundary upper) {
  ArkamfOperator* op = split->op;
  ArkamfSpace* space = &op->space;
  ARKAMF_TRY(arkamf_require_same(space, "axis", axis));
  ARKAMF_TRY(arkamf_require_same(space, "width", width));
  ARKAMF_TRY(arkamf_require_same(space, "lower boundary", (int)lower));
  ARKAMF_TRY(arkamf_require_same(space, "upper boundary", (int)upper));
  ARKAMF_TRY(check_stencil(op, axis, width, lower, upper));
  const size_t stencils = constant ? op->grid.species : op->space.size;
  ARKAMF_TRY(arkamf_agree(space, check_finite(&space->log, "weights", weights,
                                              stencils * (size_t)width)));
  if (op->mask.axes) {
    const ArkamfMaskedInput masked = {.axis = axis,
                                      .weights = weights,
                                      .species = constant ? stencils : 0,
                                      .species_stride = op->grid.species_stride,
                                      .ends = {lower, upper}};
    return finish(split, arkamf_operator_set_masked(op, part, masked));
  }
  ArkamfLinesInput input = arkamf_grid_lines(&op->grid, axis);
  input.reach = width / 2;
  input.lower = lower;
  input.upper = upper;
  input.weights = weights;
  input.species = constant ? op->grid.species : 0;
  input.species_stride = op->grid.species_stride;
  return finish(split, arkamf_operator_set_lines(op, part, &input));
}

int SUNMatrix_AMFSetStencil(SUNMatrix A, int part, int axis, int width,
                            const sunrealtype* weights, ARKAMFBoundary lower,
                            ARKAMFBoundary upper) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, true, __func__, &split));
  return set_lines(split, part, axis, width, weights, true, lower, upper);
}

int SUNMatrix_AMFSetLines(SUNMatrix A, int part, int axis, int width,
                          const sunrealtype* weights, ARKAMFBoundary lower,
                          ARKAMFBoundary upper) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, true, __func__, &split));
  return set_lines(split, part, axis, width, weights, false, lower, upper);
}

int SUNMatrix_AMFSetBlocks(SUNMatrix A, int part, const sunrealtype* blocks) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, true, __func__, &split));
  ArkamfOperator* op = split->op;
  ARKAMF_TRY(arkamf_agree(&op->space,
                          check_finite(&op->space.log, "blocks", blocks,
                                       op->space.size * op->grid.species)));
  return finish(split, arkamf_operator_set_blocks(op, part, blocks));
}

static int set_sparse(ArkamfSpace* space, ArkamfPart** part, SUNMatrix L) {
  ArkamfCsr csr = {0};
  int status = arkamf_csr_from_sparse(&space->log, &csr, L, space->size);
  if (status == ARKAMF_SUCCESS &&
      arkamf_csr_check_finite(&space->log, &csr) != ARKAMF_SUCCESS) {
    arkamf_emit_error(&space->log);
    status = ARKAMF_ILL_INPUT;
  }
  if (status == ARKAMF_SUCCESS)
    status = arkamf_sparse_set(space, part, &csr, 0, 1);
  arkamf_csr_release(&csr);
  return status;
}

int SUNMatrix_AMFSetSparse(SUNMatrix A, int part, SUNMatrix L) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, false, __func__, &split));
  ArkamfOperator* op = split->op;
  ARKAMF_TRY(
      arkamf_operator_require_serial(op, &op->space.log, "A sparse part"));
  ArkamfPart* added = NULL;
  ARKAMF_TRY(
      set_sparse(&op->space, arkamf_operator_place(op, part, &added), L));
  return finish(split, arkamf_operator_append(op, added));
}

int SUNMatrix_AMFSetRest(SUNMatrix A, SUNMatrix L) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_split_require(A, __func__, &split));
  ArkamfOperator* op = split->op;
  ARKAMF_TRY(require_hand_built(op, __func__));
  ArkamfSpace* space = &op->space;
  ARKAMF_TRY(arkamf_require_same(space, "use of a rest", L != NULL));
  if (L) {
    ARKAMF_TRY(arkamf_operator_require_subdomains(op));
    return finish(split,
                  arkamf_space_is_spread(space)
                      ? space->distribution.ops->set_rest(space, &op->rest, L)
                      : set_sparse(space, &op->rest, L));
  }
  arkamf_drop_rest(op);
  return finish(split, ARKAMF_SUCCESS);
}

static int check_callbacks(ArkamfLog* log, int part,
                           const ArkamfCallbacks* user) {
  if (!user->apply || !user->factor || !user->solve)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "SUNMatrix_AMFSetCallbacks: %s is NULL. Pass all three "
                       "functions.",
                       !user->apply    ? "apply"
                       : !user->factor ? "factor"
                                       : "solve");
  if (!isfinite(user->norm) || user->norm < 0)
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "The norm %g of part %d is not valid. Pass a positive "
                       "bound, or 0 to have it estimated.",
                       user->norm, part);
  return ARKAMF_SUCCESS;
}

int SUNMatrix_AMFSetCallbacks(SUNMatrix A, int part, ARKAMFApplyFn apply,
                              ARKAMFFactorFn factor, ARKAMFSolveFn solve,
                              sunrealtype norm, void* data) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_begin_part(A, part, false, __func__, &split));
  ArkamfOperator* op = split->op;
  ArkamfSpace* space = &op->space;
  ArkamfCallbacks callbacks = {apply, factor, solve, norm, data};
  ARKAMF_TRY(
      arkamf_agree(space, check_callbacks(&space->log, part, &callbacks)));
  /* An estimate calls apply, so all ranks make one or none does. */
  if (arkamf_reduce(space, ARKAMF_REDUCE_MAX, norm == 0) > 0)
    callbacks.norm = 0;
  ArkamfPart* added = NULL;
  const int status = arkamf_callbacks_set(
      space, arkamf_operator_place(op, part, &added), &callbacks);
  return finish(split, arkamf_operator_commit(op, part, added, status));
}
