/* Chains: three-point lines in which each unknown lists its two neighbours, as
 * the lines inside a mask do. */

#ifndef ARKAMF_KERNELS_CHAINS_H
#define ARKAMF_KERNELS_CHAINS_H

#include <stddef.h>
#include <stdint.h>

enum { ARKAMF_BELOW, ARKAMF_ABOVE };

/* Where the neighbours of a pack of ARKAMF_PACK unknowns lie. */
typedef enum {
  ARKAMF_PACK_FAR,      /* all outside the pack */
  ARKAMF_PACK_ADJACENT, /* u - 1 and u + 1, which exist for the whole pack */
  ARKAMF_PACK_IDLE,     /* no matter: all its weights are zero */
  ARKAMF_PACK_MIXED     /* anywhere; or the pack is the last, and not full */
} ArkamfPackKind;

/* Row u of L has centre[u] on the diagonal, and weight[side][u] in column
 * neighbour[side][u]. The neighbour below comes before u, and the one above
 * after it. Where a line ends, the neighbour is u itself and the weight is
 * zero. */
typedef struct {
  size_t size;
  const uint32_t* neighbour[2];
  const double *weight[2], *centre;
  const unsigned char* kind; /* of each pack */
} ArkamfChains;

/* I - gamma L by its reciprocal pivots p. The two substitutions are
 *   x[u] = p[u] (x[u] + gamma weight x[below]) for ascending u, and
 *   x[u] += p[u] gamma weight x[above] for descending u. */
typedef struct {
  ArkamfChains chains;
  double gamma;
  const double* pivots;
} ArkamfChainFactors;

static inline double arkamf_chain_term(const ArkamfChains* chains, int side,
                                       const double* x, size_t u) {
  return chains->weight[side][u] * x[chains->neighbour[side][u]];
}

static inline double arkamf_chain_product(const ArkamfChains* chains,
                                          const double* x, size_t u) {
  return arkamf_chain_term(chains, ARKAMF_BELOW, x, u) +
         chains->centre[u] * x[u] +
         arkamf_chain_term(chains, ARKAMF_ABOVE, x, u);
}

static inline double arkamf_chain_forward(const ArkamfChainFactors* factors,
                                          const double* x, size_t u) {
  return factors->pivots[u] *
         (x[u] + factors->gamma *
                     arkamf_chain_term(&factors->chains, ARKAMF_BELOW, x, u));
}

static inline double arkamf_chain_backward(const ArkamfChainFactors* factors,
                                           const double* x, size_t u) {
  return x[u] + factors->pivots[u] * factors->gamma *
                    arkamf_chain_term(&factors->chains, ARKAMF_ABOVE, x, u);
}

#endif
