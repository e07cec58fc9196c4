#include "discover/drive.h"

#include <math.h>

/* Steps above this could overflow in fi. */
#define LARGEST_SIZE 1e150

/* The step of an idle unknown that is below the first share of a neighbour's
 * size would lose three digits in that neighbour's row. It takes the second
 * share of that size, which loses less than one. */
#define DROWNED 0x1p-10
#define LOAN 0.25

/* As many layers of frozen points as a fourth-order stencil has. */
enum { IDLE_LAYERS = 2 };

static void borrow(size_t u, double other, const double* size, double* driven) {
  if (DROWNED * other > size[u] && LOAN * other > driven[u])
    driven[u] = LOAN * other;
}

static void borrow_along(ArkamfLinesInput lines, const double* size,
                         const double* busy, double* driven) {
  for (size_t outer = 0, u = 0; outer < lines.outer; outer++)
    for (size_t point = 0; point < lines.points; point++) {
      const size_t below = arkamf_min(point, IDLE_LAYERS);
      const size_t above = arkamf_min(lines.points - 1 - point, IDLE_LAYERS);
      for (size_t i = 0; i < lines.inner; i++, u++)
        for (size_t k = 0; busy[u] == 0 && k <= below + above; k++)
          borrow(u, size[u + (k - below) * lines.inner], size, driven);
    }
}

static void borrow_in_mask(const ArkamfOperator* op, int axis,
                           const double* size, const double* busy,
                           double* driven) {
  for (size_t u = 0; u < op->space.size; u++)
    for (int step = -IDLE_LAYERS; busy[u] == 0 && step <= IDLE_LAYERS; step++) {
      const size_t other = arkamf_mask_step(&op->mask, u, axis, step);
      if (other != SIZE_MAX) borrow(u, size[other], size, driven);
    }
}

/* size is that of each unknown, and busy is 0 for the idle ones. What is
 * borrowed along one axis is lent on along the next, and so reaches the
 * corners. */
static void lend_to_idle(const ArkamfOperator* op, double* size,
                         const double* busy, double* driven) {
  for (int a = 0; a < op->grid.axes + op->mask.axes; a++) {
    if (op->mask.axes)
      borrow_in_mask(op, a, size, busy, driven);
    else
      borrow_along(arkamf_grid_lines(&op->grid, a), size, busy, driven);
    for (size_t j = 0; j < op->space.size; j++)
      if (busy[j] == 0 && driven[j] > size[j]) size[j] = driven[j];
  }
}

int arkamf_drive_find(const ArkamfProbe* probe, ArkamfOperator* op, double rate,
                      bool current, double* driven) {
  const ArkamfSum product = {.scale = 1};
  double* gain = probe->state;
  double* passed_on = probe->response;
  for (size_t j = 0; j < probe->size; j++) driven[j] = fabs(probe->y[j]);
  ARKAMF_TRY(arkamf_operator_apply(op, product, driven, gain));
  for (size_t j = 0; j < probe->size; j++) {
    const double forcing = current ? fabs(probe->base[j]) : 0;
    gain[j] = fabs(gain[j]) > forcing ? fabs(gain[j]) : forcing;
  }
  ARKAMF_TRY(arkamf_operator_apply(op, product, gain, passed_on));
  /* Waves and advection have rates that the diagonal does not show. */
  const double largest = arkamf_largest(probe->space, gain);
  if (largest > 0)
    rate = fmax(rate, arkamf_largest(probe->space, passed_on) / largest);
  const double time = rate > 0 ? 1 / rate : 0;
  bool some_idle = false;
  for (size_t j = 0; j < probe->size; j++) {
    const double own = gain[j] * time < LARGEST_SIZE ? gain[j] * time : 0;
    const double onward = fabs(passed_on[j]) * time * time;
    driven[j] = onward > own && onward < LARGEST_SIZE ? onward : own;
    const bool idle = driven[j] == 0 || arkamf_probe_is_zero(probe, j);
    some_idle |= idle;
    gain[j] = own > fabs(probe->y[j]) ? own : fabs(probe->y[j]);
    passed_on[j] = !idle;
  }
  if (some_idle) lend_to_idle(op, gain, passed_on, driven);
  return ARKAMF_SUCCESS;
}
