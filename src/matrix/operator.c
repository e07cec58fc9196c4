#include "matrix/operator.h"

#include "base/nvector.h"
#include "parts/blocks.h"

/* Below this many unknowns each, threads cost more than they save. */
enum { UNKNOWNS_PER_THREAD = 2048 };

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
  const size_t useful =
      arkamf_min(shape.size / UNKNOWNS_PER_THREAD + 1, ARKAMF_MAX_THREADS);
  (*op)->references = 1;
  (*op)->space =
      (ArkamfSpace){.size = shape.size,
                    .global_size = (double)N_VGetLength(y),
                    .threads = (int)arkamf_min((size_t)shape.threads, useful),
                    .kernels = arkamf_kernels(isa),
                    .log.sunctx = log ? log->sunctx : NULL};
  return ARKAMF_SUCCESS;
}

void arkamf_operator_release(ArkamfOperator* op) {
  if (!op || --op->references > 0) return;
  if (op->filler.destroy) op->filler.destroy(op->filler.data);
  arkamf_operator_truncate(op, 0);
  arkamf_part_destroy(op->rest);
  if (op->space.ranks.destroy) op->space.ranks.destroy(op->space.ranks.data);
  free(op->parts);
  free(op);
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

int arkamf_operator_set_lines(ArkamfOperator* op, int index,
                              const ArkamfLinesInput* input) {
  ArkamfPart* added = NULL;
  ARKAMF_TRY(arkamf_lines_set(&op->space,
                              arkamf_operator_place(op, index, &added), input));
  return arkamf_operator_append(op, added);
}

int arkamf_operator_set_blocks(ArkamfOperator* op, int index,
                               const double* blocks) {
  ArkamfPart* added = NULL;
  ARKAMF_TRY(
      arkamf_blocks_set(&op->space, arkamf_operator_place(op, index, &added),
                        op->grid.species, op->grid.species_stride, blocks));
  return arkamf_operator_append(op, added);
}

size_t arkamf_operator_bytes(const ArkamfOperator* op) {
  size_t total = sizeof *op + (op->rest ? op->rest->ops->bytes(op->rest) : 0);
  for (int index = 0; index < op->part_count; index++)
    total += op->parts[index]->ops->bytes(op->parts[index]);
  return total;
}

void arkamf_operator_describe(const ArkamfOperator* op, FILE* file) {
  (void)fprintf(file, "Unknowns: %.0f\nGrid:     ", op->space.global_size);
  arkamf_grid_describe(&op->grid, file);
  for (int index = 0; index < op->part_count; index++) {
    (void)fprintf(file, "\nPart %d:   ", index);
    op->parts[index]->ops->describe(op->parts[index], file);
  }
  if (op->rest) {
    (void)fputs("\nRest:     ", file);
    op->rest->ops->describe(op->rest, file);
  }
  (void)fprintf(file, "\nKernels:  %s, on %d thread%s\n",
                arkamf_isa_name(op->space.kernels->isa), op->space.threads,
                op->space.threads == 1 ? "" : "s");
}
