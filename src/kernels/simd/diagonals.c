/* Products with a matrix that is stored by diagonals. */

#include "kernels/simd/simd.h"

/* Two sums, so that the additions need not wait for each other. */
LANES_INLINE Lanes add_bank(const ArkamfBank* bank, size_t pack,
                            const double* x, Lanes even) {
  const double* weights = arkamf_bank_weights(bank, pack);
  Lanes odd = lanes_all(0);
  size_t k = 0;
  for (; k + 1 < bank->count; k += 2) {
    even = lanes_fma(lanes_load(weights + k * LANES),
                     lanes_load(x + bank->offset[k]), even);
    odd = lanes_fma(lanes_load(weights + (k + 1) * LANES),
                    lanes_load(x + bank->offset[k + 1]), odd);
  }
  if (k < bank->count)
    even = lanes_fma(lanes_load(weights + k * LANES),
                     lanes_load(x + bank->offset[k]), even);
  return lanes_add(even, odd);
}

/* The same for a pack at unknown u whose loads may leave the vector. */
LANES_INLINE Lanes add_bank_near_end(const ArkamfBank* bank, size_t pack,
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

LANES_INLINE void apply_run(const ArkamfDiagonals* matrix, bool near_end,
                            ArkamfSum sum, const double* x, double* y,
                            size_t run) {
  const size_t end = (run + 1) * matrix->run;
  size_t pack = run * arkamf_packs_per_run(matrix);
  for (size_t u = run * matrix->run; u < end; u += LANES, pack++) {
    Lanes Lx = lanes_all(0);
    LANES_UNROLL
    for (int b = 0; b < ARKAMF_BANKS; b++)
      Lx = near_end ? add_bank_near_end(&matrix->bank[b], pack, x, u,
                                        matrix->size, Lx)
                    : add_bank(&matrix->bank[b], pack, x + u, Lx);
    put_sum(sum, lanes_get(x + u, end - u), Lx, y, u, end - u);
  }
}

void KERNEL(diagonals_apply)(const ArkamfDiagonals* matrix, ArkamfSum sum,
                             const double* x, double* y, size_t first,
                             size_t end) {
  const ArkamfDiagonals local = *matrix; /* which stores to y cannot change */
  for (size_t run = first; run < end; run++)
    if (run * local.run >= local.span &&
        (run + 1) * local.run + local.span + LANES <= local.size)
      apply_run(&local, false, sum, x, y, run);
    else
      apply_run(&local, true, sum, x, y, run);
}
