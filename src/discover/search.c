#include "discover/search.h"

#include <string.h>

#include "discover/census.h"

enum { MOST_DIAGONALS = 512 };

int arkamf_search_give_up(const ArkamfProbe* probe, ArkamfStencil* stencil) {
  if (probe->size > ARKAMF_MAX_COLOURS)
    return ARKAMF_FAIL(
        probe->log, ARKAMF_UNSUPPORTED,
        "fi has no compact stencil: its %zu unknowns are coupled along %zu or "
        "more diagonals, from %td to %td. Move non-local terms such as means "
        "and integrals to fe, or give SUNLinSol_AMF a sparse matrix.",
        probe->size, stencil->count, stencil->offset[0],
        stencil->offset[stencil->count - 1]);
  stencil->count = 2 * probe->size - 1;
  for (size_t k = 0; k < stencil->count; k++)
    stencil->offset[k] = (ptrdiff_t)k - (ptrdiff_t)(probe->size - 1);
  return ARKAMF_SUCCESS;
}

static int add(const ArkamfProbe* probe, ArkamfStencil* stencil,
               ptrdiff_t offset) {
  size_t k = 0;
  while (k < stencil->count && stencil->offset[k] < offset) k++;
  if (k < stencil->count && stencil->offset[k] == offset) return ARKAMF_SUCCESS;
  if (stencil->count >= MOST_DIAGONALS)
    return arkamf_search_give_up(probe, stencil);
  memmove(&stencil->offset[k + 1], &stencil->offset[k],
          (stencil->count++ - k) * sizeof offset);
  stencil->offset[k] = offset;
  return ARKAMF_SUCCESS;
}

/* One call shows all diagonals of a column, and with `mirrored` suggests those
 * of the row of the same number. */
static int add_column(const ArkamfProbe* probe, ArkamfStencil* stencil,
                      size_t column, bool mirrored) {
  arkamf_probe_reset(probe);
  arkamf_probe_displace(probe, column);
  ARKAMF_TRY(arkamf_probe_respond(probe));
  for (size_t row = 0; row < probe->size; row++) {
    if (probe->response[row] == 0) continue;
    const ptrdiff_t offset = (ptrdiff_t)column - (ptrdiff_t)row;
    ARKAMF_TRY(add(probe, stencil, offset));
    if (mirrored) ARKAMF_TRY(add(probe, stencil, -offset));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_search_begin(const ArkamfProbe* probe, ArkamfStencil* stencil) {
  stencil->count = 1;
  stencil->offset[0] = 0;
  /* A corner shows the periodic ends of all axes. */
  ARKAMF_TRY(add_column(probe, stencil, 0, true));
  for (size_t draw = 0, idle = 0; idle < 2; draw++) {
    const size_t before = stencil->count;
    ARKAMF_TRY(
        add_column(probe, stencil, arkamf_draw(draw, 0, probe->size), false));
    idle = stencil->count == before ? idle + 1 : 0;
  }
  return ARKAMF_SUCCESS;
}

/* Whether the row depends on a column in first ... end - 1 that the stencil
 * lacks. */
static int lacks_between(const ArkamfProbe* probe, const ArkamfStencil* stencil,
                         size_t row, size_t first, size_t end, bool* lacks) {
  arkamf_probe_reset(probe);
  /* Uneven steps, so that the weights of a difference do not cancel. */
  for (size_t j = first; j < end; j++)
    probe->state[j] += probe->step[j] * fabs(arkamf_noise(j, 0));
  for (size_t k = 0; k < stencil->count; k++) {
    const size_t column = row + (size_t)stencil->offset[k];
    if (column < probe->size) probe->state[column] = probe->y[column];
  }
  ARKAMF_TRY(arkamf_probe_respond(probe));
  *lacks = probe->response[row] != 0;
  return ARKAMF_SUCCESS;
}

int arkamf_search_row(const ArkamfProbe* probe, ArkamfStencil* stencil,
                      size_t row) {
  const size_t before = stencil->count;
  size_t first = 0;
  size_t end = probe->size;
  bool lacks = false;
  ARKAMF_TRY(lacks_between(probe, stencil, row, first, end, &lacks));
  if (!lacks) return ARKAMF_SUCCESS;
  ARKAMF_TRY(add_column(probe, stencil, row, true));
  if (stencil->count > before) return ARKAMF_SUCCESS;
  while (end - first > 1) {
    const size_t middle = first + (end - first) / 2;
    ARKAMF_TRY(lacks_between(probe, stencil, row, first, middle, &lacks));
    *(lacks ? &end : &first) = middle;
  }
  ARKAMF_TRY(add(probe, stencil, (ptrdiff_t)first - (ptrdiff_t)row));
  ARKAMF_TRY(add_column(probe, stencil, first, false));
  /* Columns too faint to show one by one: a sum over the whole grid. */
  if (stencil->count == before) return arkamf_search_give_up(probe, stencil);
  return ARKAMF_SUCCESS;
}
