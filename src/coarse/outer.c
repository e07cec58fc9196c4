#include "coarse/outer.h"

static int add_part(ArkamfLog* log, const ArkamfPart* part,
                    ArkamfOuter* outer) {
  for (size_t k = 0; k < part->outer.count; k++)
    ARKAMF_TRY(arkamf_outer_add(log, outer, part->outer.entries[k]));
  return ARKAMF_SUCCESS;
}

static int add_parts(ArkamfOperator* op, ArkamfOuter* outer) {
  const int terms = arkamf_operator_whole(op) ? 0 : op->part_count;
  for (int index = 0; index < terms; index++)
    ARKAMF_TRY(add_part(&op->space.log, op->parts[index], outer));
  return op->rest ? add_part(&op->space.log, op->rest, outer) : ARKAMF_SUCCESS;
}

int arkamf_outer_read(ArkamfCoarseMatrix* matrix) {
  arkamf_border_release(&matrix->border);
  return arkamf_border_link(&matrix->op->space, &matrix->border,
                            add_parts(matrix->op, &matrix->border.outer));
}

int arkamf_list_folded(ArkamfCoarseMatrix* matrix, size_t first, size_t count) {
  const ArkamfOuter* outer = &matrix->border.outer;
  const size_t stride = matrix->op->grid.species_stride;
  ArkamfRows* rows = &matrix->batch.rows;
  for (;;) {
    ARKAMF_TRY(arkamf_operator_list(matrix->op, first, count, &matrix->batch));
    for (size_t k = arkamf_border_find(&matrix->border, first);
         k < outer->count && outer->entries[k].row < rows->end; k++) {
      const ArkamfOuterEntry* entry = &outer->entries[k];
      const size_t apart = arkamf_ghost_species(matrix, entry) -
                           arkamf_species_of(matrix, entry->row);
      if (rows->count++ < rows->room)
        rows->entries[rows->count - 1] = (ArkamfEntry){
            entry->row, entry->row + apart * stride, entry->value};
    }
    if (rows->count <= rows->room) return ARKAMF_SUCCESS;
    ARKAMF_TRY(arkamf_reserve(&matrix->op->space.log, &matrix->batch.buffer,
                              2 * rows->count, sizeof(ArkamfEntry)));
  }
}

void arkamf_outer_add_sizes(const ArkamfCoarseMatrix* matrix, size_t first,
                            size_t count, double* sizes) {
  const ArkamfOuter* outer = &matrix->border.outer;
  for (size_t k = arkamf_border_find(&matrix->border, first);
       k < outer->count && outer->entries[k].row < first + count; k++)
    sizes[outer->entries[k].row - first] += fabs(outer->entries[k].value);
}

/* The ghosts above hold their addresses, or -1 if their level lacks them. */
static int sum_entries(const ArkamfCoarseMatrix* matrix,
                       ArkamfBorderAbove above, ArkamfLevel* level) {
  for (size_t k = 0; k < above.border->outer.count; k++) {
    ArkamfOuterEntry entry = above.border->outer.entries[k];
    const double address = above.border->at_ghosts[entry.ghost];
    entry.value *= above.unit * (above.weights ? above.weights[entry.row] : 1);
    entry.row = above.address[entry.row];
    entry.species = (uint32_t)arkamf_ghost_species(matrix, &entry);
    if (address < 0)
      entry.owner = ARKAMF_NO_OWNER;
    else
      entry.index = (size_t)address;
    if (entry.row < level->size)
      ARKAMF_TRY(arkamf_outer_add(&matrix->op->space.log, &level->border.outer,
                                  entry));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_outer_descend(const ArkamfCoarseMatrix* matrix,
                         ArkamfBorderAbove above, ArkamfLevel* level) {
  ArkamfSpace* space = &matrix->op->space;
  for (size_t k = 0; k < above.border->tips; k++) {
    const uint32_t address = above.address[above.border->tip[k]];
    above.border->at_tips[k] = address < level->size ? (double)address : -1;
  }
  arkamf_border_trade(space, above.border);
  arkamf_border_release(&level->border);
  ARKAMF_TRY(arkamf_border_link(space, &level->border,
                                sum_entries(matrix, above, level)));
  level->damping = copysign(ARKAMF_DAMPING, matrix->gamma);
  for (size_t k = 0; k < level->border.outer.count; k++) {
    const ArkamfOuterEntry* entry = &level->border.outer.entries[k];
    level->coupling_sums[arkamf_block_index(level, entry->row,
                                            entry->species)] +=
        entry->value + arkamf_level_damping(level, entry);
  }
  return ARKAMF_SUCCESS;
}

void arkamf_outer_multiply(const ArkamfSpace* space, const ArkamfLevel* level,
                           double scale, const double* x, double* y) {
  const ArkamfBorder* border = &level->border;
  arkamf_border_fetch(space, border, x);
  for (size_t k = 0; k < border->outer.count; k++) {
    const ArkamfOuterEntry* entry = &border->outer.entries[k];
    y[entry->row] +=
        scale * (entry->value * border->at_ghosts[entry->ghost] +
                 arkamf_level_damping(level, entry) * x[entry->row]);
  }
}
