#include "matrix/halos.h"

#include "parts/linked.h"

static int count_terms(const ArkamfOperator* op) {
  return op->part_count + (op->rest != NULL);
}

static ArkamfPart* own_term(const ArkamfOperator* op, int term) {
  return arkamf_own_part(term < op->part_count ? op->parts[term] : op->rest);
}

/* A number of unknowns that all terms can be applied on at a time, or 0. */
static size_t common_granule(const ArkamfOperator* op) {
  size_t common = 1;
  for (int term = 0; term < count_terms(op); term++) {
    const size_t granule = own_term(op, term)->apply_granule;
    if (granule == 0 || (common % granule != 0 && granule % common != 0))
      return 0;
    common = arkamf_max(common, granule);
  }
  return common;
}

static bool halos_have_arrived(const ArkamfOperator* op) {
  for (int index = 0; index < op->part_count; index++) {
    ArkamfPart* part = op->parts[index];
    if (part->cut && !part->cut->halo_is_in(part)) return false;
  }
  return true;
}

/* The terms are grouped as in a pass, since the bits of a product must not
 * depend on when the halos come in. */
static void apply_own(const ArkamfOperator* op, ArkamfSum sum, const double* x,
                      double* y, ArkamfRange range) {
  const unsigned mode = arkamf_flush_subnormals();
  for (int term = 0; term < op->part_count;) {
    const int count =
        arkamf_terms_together(op->parts + term, op->part_count - term);
    arkamf_terms_apply(op->parts + term, count, sum, x, y, range);
    sum = (ArkamfSum){y, 0, sum.scale};
    term += count;
  }
  if (op->rest) op->rest->ops->apply(op->rest, sum, x, y, range);
  arkamf_restore_subnormals(mode);
}

size_t arkamf_trade_halos(const ArkamfOperator* op, ArkamfSum sum,
                          const double* x, double* y, size_t slab) {
  ArkamfPart** parts = op->parts;
  for (int index = 0; index < op->part_count; index++)
    if (parts[index]->cut) parts[index]->cut->send_halo(parts[index], x);
  const size_t size = op->space.size;
  const size_t granule = common_granule(op);
  size_t done = 0;
  while (granule > 0 && done < size && !halos_have_arrived(op)) {
    const size_t end = arkamf_min(done + (slab / granule + 1) * granule, size);
    apply_own(op, sum, x, y,
              (ArkamfRange){.begin = done, .end = end, .shares = 1});
    done = end;
  }
  for (int index = 0; index < op->part_count; index++)
    if (parts[index]->cut)
      parts[index]->cut->await_halo(parts[index], sum.scale);
  return done;
}
