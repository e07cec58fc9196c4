#include "parts/callbacks.h"

#include <math.h>

#include "base/memory.h"
#include "base/noise.h"

/* Each trial costs one product, and only the order of the norm matters. */
enum { NORM_TRIALS = 3 };

typedef struct {
  ArkamfPart part;
  ArkamfCallbacks user;
  ArkamfBuffer product;
} CallbacksPart;

static int status_of(ArkamfPart* part, const char* callback, int returned) {
  return arkamf_agree(part->space, arkamf_callback_status(&part->space->log,
                                                          callback, returned));
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  const CallbacksPart* self = (CallbacksPart*)part;
  double* Lx = self->product.data;
  ARKAMF_TRY(status_of(part, "A part's apply",
                       self->user.apply(x, Lx, self->user.data)));
  for (size_t u = range.begin; u < range.end; u++)
    y[u] =
        (sum.base ? sum.base[u] : 0) + sum.identity * x[u] + sum.scale * Lx[u];
  return ARKAMF_SUCCESS;
}

/* Estimates the largest absolute row sum by the largest entry of L x, where x
 * has random signs. In some row these nearly match the signs of the weights. */
static int estimate_norm(CallbacksPart* self) {
  ArkamfSpace* space = self->part.space;
  double* x = (double*)self->product.data + space->size;
  double* Lx = self->product.data;
  double norm = 0;
  for (unsigned trial = 0; trial < NORM_TRIALS; trial++) {
    for (size_t u = 0; u < space->size; u++)
      x[u] = arkamf_noise(u, trial) < 0 ? -1 : 1;
    ARKAMF_TRY(status_of(&self->part, "A part's apply",
                         self->user.apply(x, Lx, self->user.data)));
    for (size_t u = 0; u < space->size; u++) norm = fmax(norm, fabs(Lx[u]));
  }
  self->part.norm = norm;
  return ARKAMF_SUCCESS;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  CallbacksPart* self = (CallbacksPart*)part;
  ARKAMF_TRY(status_of(part, "A part's factor",
                       self->user.factor(slot, gamma, self->user.data)));
  return part->norm < 0 ? estimate_norm(self) : ARKAMF_SUCCESS;
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  (void)range;
  const ArkamfCallbacks* user = &((CallbacksPart*)part)->user;
  return status_of(part, "A part's solve", user->solve(slot, x, user->data));
}

static void describe(const ArkamfPart* part, FILE* file) {
  (void)part;
  (void)fputs("the program's callbacks", file);
}

static size_t bytes(const ArkamfPart* part) {
  return sizeof(CallbacksPart) + ((const CallbacksPart*)part)->product.bytes;
}

static void destroy(ArkamfPart* part) {
  arkamf_release(&((CallbacksPart*)part)->product);
}

static const ArkamfPartOps callbacks_ops = {.apply = apply,
                                            .factor = factor,
                                            .solve = solve,
                                            .describe = describe,
                                            .bytes = bytes,
                                            .destroy = destroy};

int arkamf_callbacks_set(ArkamfSpace* space, ArkamfPart** part,
                         const ArkamfCallbacks* callbacks) {
  CallbacksPart* self = (CallbacksPart*)arkamf_part_reuse(
      space, *part, &callbacks_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  const bool known = callbacks->norm > 0;
  const int status = arkamf_reserve(&space->log, &self->product, space->size,
                                    (known ? 1 : 2) * sizeof(double));
  if (status == ARKAMF_SUCCESS) {
    self->user = *callbacks;
    self->part.norm = known ? callbacks->norm : -1;
  }
  return arkamf_part_commit(part, &self->part, status);
}
