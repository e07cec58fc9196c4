/* Products and solves with chains, by the formulas in kernels/chains.h. The
 * lanes hold adjacent unknowns. Neighbours in other packs are gathered, so the
 * end of a line needs no branch. Where neighbours are adjacent, a substitution
 * is a recurrence among the lanes, which lanes_recur_up and _down solve. */

#include "kernels/simd/simd.h"

void KERNEL(chains_apply)(const ArkamfChains* chains, ArkamfSum sum,
                          const double* x, double* y, size_t first,
                          size_t end) {
  const ArkamfChains local = *chains; /* which stores to y cannot change */
  const bool only_adds = sum.base == y && sum.identity == 0;
  size_t u = first;
  for (; u + LANES <= end; u += LANES) {
    const bool adjacent = local.kind[u / LANES] == ARKAMF_PACK_ADJACENT;
    const Lanes own = lanes_load(x + u);
    if (local.kind[u / LANES] == ARKAMF_PACK_IDLE) {
      if (!only_adds) put_sum(sum, own, lanes_all(0), y, u, LANES);
      continue;
    }
    const Lanes below =
        adjacent ? lanes_load(x + u - 1)
                 : lanes_gather(x, local.neighbour[ARKAMF_BELOW] + u);
    const Lanes above =
        adjacent ? lanes_load(x + u + 1)
                 : lanes_gather(x, local.neighbour[ARKAMF_ABOVE] + u);
    Lanes Lx = lanes_mul(lanes_load(local.weight[ARKAMF_BELOW] + u), below);
    Lx = lanes_fma(lanes_load(local.centre + u), own, Lx);
    Lx = lanes_fma(lanes_load(local.weight[ARKAMF_ABOVE] + u), above, Lx);
    put_sum(sum, own, Lx, y, u, LANES);
  }
  for (; u < end; u++)
    y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] +
           sum.scale * arkamf_chain_product(&local, x, u);
}

LANES_INLINE Lanes multipliers(const ArkamfChainFactors* factors, int side,
                               size_t u) {
  return lanes_mul(
      lanes_mul(lanes_all(factors->gamma), lanes_load(factors->pivots + u)),
      lanes_load(factors->chains.weight[side] + u));
}

static void forward(ArkamfChainFactors local, double* x, size_t first,
                    size_t end) {
  const unsigned char* kind = local.chains.kind;
  const uint32_t* below = local.chains.neighbour[ARKAMF_BELOW];
  for (size_t u = first; u < end;) {
    if (kind[u / LANES] == ARKAMF_PACK_ADJACENT) {
      Lanes carry = lanes_all(u > first ? x[u - 1] : 0);
      for (; u < end && kind[u / LANES] == ARKAMF_PACK_ADJACENT; u += LANES) {
        const Lanes own =
            lanes_mul(lanes_load(local.pivots + u), lanes_load(x + u));
        lanes_store(
            x + u,
            lanes_recur_up(own, multipliers(&local, ARKAMF_BELOW, u), &carry));
      }
    } else if (kind[u / LANES] == ARKAMF_PACK_FAR) {
      const Lanes own =
          lanes_mul(lanes_load(local.pivots + u), lanes_load(x + u));
      lanes_store(x + u, lanes_fma(multipliers(&local, ARKAMF_BELOW, u),
                                   lanes_gather(x, below + u), own));
      u += LANES;
    } else if (kind[u / LANES] == ARKAMF_PACK_IDLE) {
      u += LANES;
    } else {
      do x[u] = arkamf_chain_forward(&local, x, u);
      while (++u % LANES && u < end);
    }
  }
}

static void backward(ArkamfChainFactors local, double* x, size_t first,
                     size_t end) {
  const unsigned char* kind = local.chains.kind;
  const uint32_t* above = local.chains.neighbour[ARKAMF_ABOVE];
  for (size_t u = end; u > first;) {
    if (kind[(u - 1) / LANES] == ARKAMF_PACK_ADJACENT) {
      Lanes carry = lanes_all(u < end ? x[u] : 0);
      while (u > first && kind[(u - 1) / LANES] == ARKAMF_PACK_ADJACENT) {
        u -= LANES;
        lanes_store(x + u, lanes_recur_down(
                               lanes_load(x + u),
                               multipliers(&local, ARKAMF_ABOVE, u), &carry));
      }
    } else if (kind[(u - 1) / LANES] == ARKAMF_PACK_FAR) {
      u -= LANES;
      lanes_store(x + u,
                  lanes_fma(multipliers(&local, ARKAMF_ABOVE, u),
                            lanes_gather(x, above + u), lanes_load(x + u)));
    } else if (kind[(u - 1) / LANES] == ARKAMF_PACK_IDLE) {
      u -= LANES;
    } else {
      do {
        u--;
        x[u] = arkamf_chain_backward(&local, x, u);
      } while (u % LANES);
    }
  }
}

void KERNEL(chains_solve)(const ArkamfChainFactors* factors, double* x,
                          size_t first, size_t end) {
  forward(*factors, x, first, end);
  backward(*factors, x, first, end);
}
