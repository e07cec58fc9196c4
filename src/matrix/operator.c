#include "matrix/operator.h"

#include <math.h>

#include "matrix/arrays.h"
#include "parts/blocks.h"

int arkamf_operator_create(ArkamfLog* log, N_Vector y, ArkamfOperator** op) {
  ArkamfVectorShape shape;
  ARKAMF_TRY(arkamf_vector_shape(log, y, &shape));
  ArkamfIsa isa = ARKAMF_ISA_REFERENCE;
  if (!arkamf_isa_choose(&isa))
    return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                       "ARKAMF_KERNELS=%s is unknown, or not available here. "
                       "Unset it, or use one of reference, portable, avx2 and "
                       "avx512, up to %s.",
                       getenv("ARKAMF_KERNELS"), arkamf_isa_name(isa));
  *op = arkamf_allocate(log, 1, sizeof **op);
  if (!*op) return ARKAMF_MEM_FAIL;
  (*op)->references = 1;
  (*op)->space =
      (ArkamfSpace){.size = shape.size,
                    .global_size = (double)N_VGetLength(y),
                    .threads = arkamf_useful_threads(shape.threads, shape.size),
                    .kernels = arkamf_kernels(isa),
                    .log.sunctx = log ? log->sunctx : NULL};
  const char* spread_kind = arkamf_vector_parallel_kind(y);
  if (spread_kind)
    arkamf_distribution_await_subdomains(&(*op)->space.distribution,
                                         spread_kind);
  return ARKAMF_SUCCESS;
}

int arkamf_operator_require_serial(const ArkamfOperator* op, ArkamfLog* log,
                                   const char* what) {
  if (!arkamf_space_is_spread(&op->space)) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                     "%s is not supported on a %s vector. Across ranks, use a "
                     "split matrix with SUNMatrix_AMFSetGridMPI, parts "
                     "that are lines, blocks or callbacks, and a rest.",
                     what, op->space.distribution.vector_kind);
}

int arkamf_operator_require_subdomains(ArkamfOperator* op) {
  const ArkamfDistribution* ranks = &op->space.distribution;
  return ranks->ops
             ? ranks->ops->require_subdomains(ranks->data, &op->space.log)
             : ARKAMF_SUCCESS;
}

int arkamf_operator_fill(ArkamfOperator* op, const ArkamfJacobianPoint* at,
                         ArkamfFillReport* report) {
  *report = (ArkamfFillReport){0};
  ARKAMF_TRY(arkamf_operator_require_subdomains(op));
  if (!arkamf_operator_probes(op)) return ARKAMF_SUCCESS;
  return op->filler.fill(op->filler.data, op, at, report);
}

int arkamf_require_same(ArkamfSpace* space, const char* name, int value) {
  double range[2] = {-(double)value, value};
  arkamf_reduce_all(space, ARKAMF_REDUCE_MAX, range, 2);
  if (-range[0] == range[1]) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                     "The %s differs between the ranks, from %.0f to %.0f. "
                     "Pass the same on all: it describes the whole grid.",
                     name, -range[0], range[1]);
}

// NOLINTNEXTLINE(misc-no-recursion): a lender has none itself.
void arkamf_operator_release(ArkamfOperator* op) {
  if (!op || --op->references > 0) return;
  if (op->filler.destroy) op->filler.destroy(op->filler.data);
  arkamf_operator_truncate(op, 0);
  arkamf_part_destroy(op->rest);
  const ArkamfDistribution* ranks = &op->space.distribution;
  if (ranks->ops && !op->lender) ranks->ops->destroy(ranks->data);
  arkamf_operator_release(op->lender);
  arkamf_mask_release(&op->mask);
  free(op->box.inside);
  free(op->space.copies);
  free(op->parts);
  free(op);
}

void arkamf_drop_rest(ArkamfOperator* op) {
  arkamf_part_destroy(op->rest);
  op->rest = NULL;
}

void arkamf_operator_borrow_subdomains(ArkamfOperator* op,
                                       ArkamfOperator* lender) {
  if (op->lender == lender) return;
  arkamf_operator_truncate(op, 0);
  arkamf_drop_rest(op);
  arkamf_operator_release(op->lender);
  lender->references++;
  op->lender = lender;
  op->space.distribution = lender->space.distribution;
  op->grid = lender->grid;
  op->grid_is_given = true;
  op->mask = lender->mask;
  op->mask.buffer = (ArkamfBuffer){0};
}

int arkamf_operator_append(ArkamfOperator* op, ArkamfPart* part) {
  if (!part) return ARKAMF_SUCCESS;
  const size_t count = (size_t)op->part_count;
  ArkamfPart** parts =
      arkamf_allocate(&op->space.log, count + 1, sizeof(void*));
  if (!parts) {
    arkamf_part_destroy(part);
    return ARKAMF_MEM_FAIL;
  }
  for (size_t index = 0; index < count; index++)
    parts[index] = op->parts[index];
  parts[op->part_count++] = part;
  free(op->parts);
  op->parts = parts;
  return ARKAMF_SUCCESS;
}

void arkamf_operator_truncate(ArkamfOperator* op, int count) {
  while (op->part_count > count)
    arkamf_part_destroy(op->parts[--op->part_count]);
}

int arkamf_operator_commit(ArkamfOperator* op, int index, ArkamfPart* added,
                           int status) {
  const int count = op->part_count;
  if (index == count) {
    if (status == ARKAMF_SUCCESS) status = arkamf_operator_append(op, added);
    added = NULL;
  }
  status = arkamf_agree(&op->space, status);
  if (status != ARKAMF_SUCCESS) arkamf_operator_truncate(op, count);
  /* Ranks on which the part was set have raised their revision. All raise it
   * now, so that all see a change. */
  if (status != ARKAMF_SUCCESS && arkamf_space_is_spread(&op->space))
    op->space.revision++;
  return added ? arkamf_part_commit(&op->parts[index], added, status) : status;
}

int arkamf_operator_set_lines(ArkamfOperator* op, int index,
                              const ArkamfLinesInput* input) {
  ArkamfPart* added = NULL;
  ArkamfSpace* space = &op->space;
  ArkamfPart** place = arkamf_operator_place(op, index, &added);
  const int status =
      arkamf_space_is_spread(space)
          ? space->distribution.ops->set_lines(space, place, input)
          : arkamf_lines_set(space, place, input);
  return arkamf_operator_commit(op, index, added, status);
}

int arkamf_operator_set_masked(ArkamfOperator* op, int index,
                               ArkamfMaskedInput input) {
  ArkamfPart* added = NULL;
  for (int side = ARKAMF_BELOW; side <= ARKAMF_ABOVE; side++)
    input.neighbour[side] = op->mask.neighbour[input.axis][side];
  ArkamfSpace* space = &op->space;
  ArkamfPart** place = arkamf_operator_place(op, index, &added);
  const int status =
      arkamf_space_is_spread(space)
          ? space->distribution.ops->set_masked(space, place, &input)
          : arkamf_masked_set(space, place, &input);
  return arkamf_operator_commit(op, index, added, status);
}

/* Blocks change on every step, so they are refilled in place even across ranks.
 * That may fail on one rank alone. So all ranks drop their factors in any case,
 * and will factor again together. */
static int set_point_part(ArkamfOperator* op, int index, size_t species,
                          size_t inner, const double* blocks) {
  ArkamfPart* added = NULL;
  const bool refills = index < op->part_count && op->parts[index]->pointwise;
  int status = arkamf_blocks_set(
      &op->space,
      refills ? &op->parts[index] : arkamf_operator_place(op, index, &added),
      species, inner, blocks);
  status = arkamf_operator_commit(op, index, added, status);
  if (refills && arkamf_space_is_spread(&op->space))
    for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
      op->parts[index]->gamma[slot] = NAN;
  return status;
}

int arkamf_operator_set_blocks(ArkamfOperator* op, int index,
                               const double* blocks) {
  return set_point_part(op, index, op->grid.species, op->grid.species_stride,
                        blocks);
}

int arkamf_operator_set_diagonal(ArkamfOperator* op, int index,
                                 const double* diagonal) {
  return set_point_part(op, index, 1, 1, diagonal);
}

static size_t part_bytes(const ArkamfPart* part) {
  return part->ops->bytes(part) + part->outer.room * sizeof(ArkamfOuterEntry);
}

size_t arkamf_operator_bytes(const ArkamfOperator* op) {
  size_t total = sizeof *op + arkamf_array_bytes(&op->space) +
                 op->mask.buffer.bytes + (op->rest ? part_bytes(op->rest) : 0);
  for (int index = 0; index < op->part_count; index++)
    total += part_bytes(op->parts[index]);
  return total;
}

static void describe_ruling(const ArkamfOperator* op, const char* label,
                            ArkamfRuling ruling, FILE* file) {
  if (!ruling.rule) return;
  (void)fprintf(file, "\n%-10s%s", label, ruling.rule);
  if (ruling.row == SIZE_MAX) return;
  char place[128];
  arkamf_grid_locate(&op->grid, ruling.row, place, sizeof place);
  (void)fprintf(file, ", in %zu row%s, first in row %zu (%s)", ruling.count,
                ruling.count == 1 ? "" : "s", ruling.row, place);
}

void arkamf_operator_describe(const ArkamfOperator* op, FILE* file) {
  (void)fprintf(file, "Unknowns: %.0f\nGrid:     ", op->space.global_size);
  if (op->mask.axes)
    arkamf_mask_describe(&op->mask, &op->grid, op->space.size, file);
  else
    arkamf_grid_describe(&op->grid, file);
  if (arkamf_space_is_spread(&op->space)) (void)fputs(", on this rank", file);
  for (int index = 0; index < op->part_count; index++) {
    (void)fprintf(file, "\nPart %d:   ", index);
    op->parts[index]->ops->describe(op->parts[index], file);
  }
  if (op->rest) {
    (void)fputs("\nRest:     ", file);
    op->rest->ops->describe(op->rest, file);
  }
  describe_ruling(op, "Unsplit:", op->unsplit, file);
  describe_ruling(op, "Odd rows:", op->odd, file);
  (void)fprintf(file, "\nKernels:  %s, on %d thread%s\n",
                arkamf_isa_name(op->space.kernels->isa), op->space.threads,
                op->space.threads == 1 ? "" : "s");
}
