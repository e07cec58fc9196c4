/* Solves with links, by the recurrences in kernels/links.h. */

#include "kernels/simd/groups.h"

/* ---- Strided lines: each lane is a line already -------------------------- */

LANES_INLINE void eliminate_pack(const ArkamfLinkRow* row, double gamma,
                                 size_t l, size_t count) {
  const Lanes one = lanes_all(1);
  const Lanes A =
      lanes_mul(lanes_all(gamma), lanes_get(row->behind + l, count));
  const Lanes C = lanes_mul(lanes_all(gamma), lanes_get(row->ahead + l, count));
  const Lanes kept =
      lanes_sub(one, lanes_get(row->done_multipliers + l, count));
  const Lanes d = lanes_div(one, lanes_fma(A, kept, lanes_add(one, C)));
  const Lanes r = lanes_fma(A, lanes_get(row->done_x + l, count),
                            lanes_get(row->x + l, count));
  lanes_put(row->x + l, count, lanes_mul(r, d));
  lanes_put(row->multipliers + l, count, lanes_mul(C, d));
}

void KERNEL(links_eliminate)(const ArkamfLinkRow* row, double gamma) {
  const ArkamfLinkRow local = *row;
  size_t l = 0;
  for (; l + LANES <= local.count; l += LANES)
    eliminate_pack(&local, gamma, l, LANES);
  if (l < local.count) eliminate_pack(&local, gamma, l, local.count - l);
}

LANES_INLINE Lanes substitute_pack(const ArkamfLinkRow* row,
                                   ArkamfUpdate update, size_t l,
                                   size_t count) {
  const Lanes x = lanes_fma(lanes_get(row->multipliers + l, count),
                            lanes_get(row->done_x + l, count),
                            lanes_get(row->x + l, count));
  lanes_put(row->x + l, count, x);
  return put_update(update, x, l, count);
}

double KERNEL(links_substitute)(const ArkamfLinkRow* row, ArkamfUpdate update) {
  const ArkamfLinkRow local = *row;
  const size_t tail = local.count % LANES;
  const size_t whole = local.count - tail;
  Lanes total =
      tail ? substitute_pack(&local, update, whole, tail) : lanes_all(0);
  /* Rows mostly descend, so this makes one stream for the prefetcher. */
  for (size_t l = whole; l > 0; l -= LANES)
    total = lanes_add(total, substitute_pack(&local, update, l - LANES, LANES));
  return lanes_sum(total);
}

/* ---- Contiguous lines: squares are transposed ---------------------------- */

/* The points u ... u + count - 1 of the rows that start at from + row[k]. */
LANES_INLINE void get_square(const double* from, const size_t row[LANES],
                             size_t count, Lanes square[LANES]) {
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++)
    square[k] = lanes_get(from + row[k], count);
  lanes_transpose(square);
}

/* Of the last square's points: t, and 1 - m. */
typedef struct {
  Lanes t[LANES], kept[LANES];
} Carry;

/* The tile gets t and m of each point, side by side. */
LANES_INLINE void eliminate_square(const ArkamfLinks* links, double gamma,
                                   size_t lag, const Group* group,
                                   const double* b, size_t u, size_t count,
                                   Carry* carry, double* tile) {
  const Lanes one = lanes_all(1);
  Lanes lower[LANES];
  Lanes upper[LANES];
  Lanes r[LANES];
  get_square(links->lower + u, group->weights, count, lower);
  get_square(links->upper + u, group->weights, count, upper);
  get_square(b + u, group->x, count, r);
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) {
    const size_t before = (k + LANES - lag) % LANES;
    const Lanes A = lanes_mul(lanes_all(gamma), lower[k]);
    const Lanes C = lanes_mul(lanes_all(gamma), upper[k]);
    const Lanes kept = carry->kept[before];
    const Lanes d = lanes_div(one, lanes_fma(A, kept, lanes_add(one, C)));
    carry->kept[k] = lanes_mul(lanes_fma(A, kept, one), d);
    carry->t[k] = lanes_mul(lanes_fma(A, carry->t[before], r[k]), d);
    lanes_store(tile + (u + k) * 2 * LANES, carry->t[k]);
    lanes_store(tile + (u + k) * 2 * LANES + LANES, lanes_mul(C, d));
  }
}

/* done holds the square after on entry, and this one on return. */
LANES_INLINE void substitute_square(size_t lag, const Group* group, double* x,
                                    size_t u, size_t count, Lanes done[LANES],
                                    const double* tile) {
  Lanes square[LANES];
  LANES_UNROLL
  for (size_t j = 0; j < LANES; j++) {
    const size_t k = LANES - 1 - j;
    const double* point = tile + (u + k) * 2 * LANES;
    done[k] = lanes_fma(lanes_load(point + LANES), done[(k + lag) % LANES],
                        lanes_load(point));
    square[k] = done[k];
  }
  put_square(square, group->x, count, x + u);
}

/* Asks for as many adjacent values as a square has, into the second cache. */
LANES_INLINE void fetch_square(const double* values) {
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++)
    __builtin_prefetch(values + k * LANES, 0, 2);
}

LANES_INLINE void solve_group(const ArkamfLinks* links, double gamma,
                              size_t lag, const Group* group, const double* b,
                              double* x, double* tile) {
  const size_t tail = links->points * lag % LANES;
  const size_t whole = links->points * lag - tail;
  Carry carry;
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) {
    carry.t[k] = lanes_all(0);
    carry.kept[k] = lanes_all(1);
  }
  /* A solve from b is the first to touch its arrays, and eight short rows at a
   * time defeat the processor's prefetcher. */
  const size_t next = group->x[0] + LANES * (whole + tail);
  const bool fetches =
      b != x && next + LANES * whole <= links->outer * (whole + tail);
  for (size_t u = 0; u < whole; u += LANES) {
    if (fetches) {
      fetch_square(b + next + u * LANES);
      fetch_square(links->upper + group->weights[LANES - 1] + whole +
                   u * LANES);
      fetch_square(x + group->x[0] + u * LANES);
    }
    eliminate_square(links, gamma, lag, group, b, u, LANES, &carry, tile);
  }
  if (tail)
    eliminate_square(links, gamma, lag, group, b, whole, tail, &carry, tile);

  Lanes done[LANES];
  LANES_UNROLL
  for (size_t k = 0; k < LANES; k++) done[k] = lanes_all(0);
  if (tail) substitute_square(lag, group, x, whole, tail, done, tile);
  for (size_t u = whole; u > 0; u -= LANES)
    substitute_square(lag, group, x, u - LANES, LANES, done, tile);
}

void KERNEL(links_solve)(const ArkamfLinks* links, double gamma,
                         const double* b, double* x, size_t first, size_t end,
                         double* tile) {
  const ArkamfLinks local = *links;
  for (; first < end; first += LANES) {
    Group group;
    for (size_t k = 0; k < LANES; k++) {
      const size_t outer = member(first, k, end);
      group.x[k] = outer * local.points * local.inner;
      group.weights[k] = group.x[k] + outer * local.inner;
    }
#define SOLVE(lag) solve_group(&local, gamma, lag, &group, b, x, tile)
    WITH_CONSTANT_LAG(local.inner, SOLVE)
  }
}
