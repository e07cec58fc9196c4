/* The product y = base + identity x + scale L x for a matrix that is stored by
 * diagonals (see ArkamfDiagonals):
 *   (L x)_u = sum over the diagonals k of weight_k(u) x[u + offset_k]. */

#include "kernels/simd/simd.h"

/* So many packs go together. Their sums are independent, so that additions
 * overlap, and they still fit the registers of AVX2. */
enum { GROUP = 4, GROUP_ROWS = GROUP * LANES };

/* Adds to the sums of a group of packs, whose first unknown is at x. */
LANES_INLINE void add_bank(const ArkamfBank* bank, size_t pack, const double* x,
                           Lanes* sums) {
  const double* weights[GROUP];
  bool shared = true;
  LANES_UNROLL
  for (size_t g = 0; g < GROUP; g++) {
    weights[g] = arkamf_bank_weights(bank, pack + g);
    shared &= weights[g] == weights[0];
  }
  for (size_t k = 0; shared && k < bank->count; k++) {
    const Lanes weight = lanes_load(weights[0] + k * LANES);
    const double* from = x + bank->offset[k];
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++)
      sums[g] = lanes_fma(weight, lanes_load(from + g * LANES), sums[g]);
  }
  for (size_t k = 0; !shared && k < bank->count; k++) {
    const double* from = x + bank->offset[k];
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++)
      sums[g] = lanes_fma(lanes_load(weights[g] + k * LANES),
                          lanes_load(from + g * LANES), sums[g]);
  }
}

/* The same for one pack at unknown u, whose loads may leave the vector. */
LANES_INLINE Lanes add_bank_to_pack(const ArkamfBank* bank, size_t pack,
                                    const double* x, size_t u, size_t size,
                                    Lanes sum) {
  const double* weights = arkamf_bank_weights(bank, pack);
  for (size_t k = 0; k < bank->count; k++, weights += LANES) {
    const size_t column = u + (size_t)bank->offset[k];
    if (column < size) {
      sum = lanes_fma(lanes_load(weights), lanes_get(x + column, size - column),
                      sum);
    } else if (column + LANES - 1 < LANES) {
      double inside[LANES];
      for (size_t lane = 0; lane < LANES; lane++)
        inside[lane] = column + lane < size ? x[column + lane] : 0;
      sum = lanes_fma(lanes_load(weights), lanes_load(inside), sum);
    }
  }
  return sum;
}

/* Whether each diagonal lies wholly inside the matrix in some rows. */
LANES_INLINE bool is_inside(const ArkamfDiagonals* matrix, size_t u,
                            size_t count) {
  return u >= matrix->span && u + count + matrix->span <= matrix->size;
}

LANES_INLINE void apply_run(const ArkamfDiagonals* matrix, ArkamfSum sum,
                            const double* x, double* y, size_t run) {
  const size_t end = (run + 1) * matrix->run;
  size_t pack = run * arkamf_packs_per_run(matrix);
  size_t u = run * matrix->run;
  const bool inside = is_inside(matrix, u, matrix->run + LANES);
  for (; inside && u + GROUP_ROWS < end + LANES;
       u += GROUP_ROWS, pack += GROUP) {
    Lanes sums[GROUP];
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++) sums[g] = lanes_all(0);
    LANES_UNROLL
    for (int b = 0; b < ARKAMF_BANKS; b++)
      add_bank(&matrix->bank[b], pack, x + u, sums);
    LANES_UNROLL
    for (size_t g = 0; g < GROUP; g++) {
      const size_t at = u + g * LANES;
      put_sum(sum, lanes_load(x + at), sums[g], y, at,
              g < GROUP - 1 ? LANES : end - at);
    }
  }
  for (; u < end; u += LANES, pack++) {
    Lanes Lx = lanes_all(0);
    LANES_UNROLL
    for (int b = 0; b < ARKAMF_BANKS; b++)
      Lx = add_bank_to_pack(&matrix->bank[b], pack, x, u, matrix->size, Lx);
    put_sum(sum, lanes_get(x + u, end - u), Lx, y, u, end - u);
  }
}

void KERNEL(diagonals_apply)(const ArkamfDiagonals* matrix, ArkamfSum sum,
                             const double* x, double* y, size_t first,
                             size_t end) {
  const ArkamfDiagonals local = *matrix; /* which stores to y cannot change */
  for (size_t run = first; run < end; run++) apply_run(&local, sum, x, y, run);
}
