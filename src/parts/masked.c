/* The inputs are the neighbours and the weights (l, d, r) of each unknown u,
 * and gamma. The output is x <- (I - gamma L)^-1 x. Along each line the
 * unknowns ascend, so one trip up the vector and one down solve all lines at
 * once (see kernels/chains.h). With b for the neighbour below u, the reciprocal
 * pivots are
 *   p[u] = 1 / (1 - gamma d[u] - gamma^2 l[u] r[b] p[b]). */

#include "parts/masked.h"

#include <math.h>
#include <string.h>

typedef struct {
  ArkamfPart part;
  int axis;
  size_t lines; /* of more than one point */
  ArkamfChains chains;
  const unsigned char* gaps; /* of each pack: 1 if no line crosses its start */
  size_t busy_packs;         /* all later ones are idle */
  ArkamfBuffer weights, neighbours, kinds;
  ArkamfBuffer pivots[ARKAMF_MAX_SLOTS];
} MaskedPart;

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  part->space->kernels->chains_apply(&((MaskedPart*)part)->chains, sum, x, y,
                                     range.begin, range.end);
  return ARKAMF_SUCCESS;
}

static size_t busy_end(const MaskedPart* self) {
  return arkamf_min(self->busy_packs * ARKAMF_PACK, self->chains.size);
}

/* Returns the unknown whose pivot is refused, or ARKAMF_FACTORED. */
static size_t find_pivots(const ArkamfChains* chains, size_t end, double gamma,
                          double* pivots) {
  for (size_t u = 0; u < end; u++) {
    const size_t below = chains->neighbour[ARKAMF_BELOW][u];
    const double diagonal = gamma * chains->centre[u];
    double coupling = 0;
    if (below != u)
      coupling = gamma * chains->weight[ARKAMF_BELOW][u] *
                 (gamma * chains->weight[ARKAMF_ABOVE][below] * pivots[below]);
    const double pivot = 1 - diagonal - coupling;
    const double terms = 1 + fabs(diagonal) + fabs(coupling);
    if (!arkamf_pivot_is_safe(pivot, terms)) return u;
    pivots[u] = 1 / pivot;
  }
  return ARKAMF_FACTORED;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  MaskedPart* self = (MaskedPart*)part;
  ArkamfLog* log = &part->space->log;
  ARKAMF_TRY(arkamf_reserve(log, &self->pivots[slot], self->chains.size,
                            sizeof(double)));
  const size_t refused = find_pivots(&self->chains, busy_end(self), gamma,
                                     self->pivots[slot].data);
  if (refused == ARKAMF_FACTORED) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_SINGULAR,
                     "A line along axis %d is singular or has a tiny pivot at "
                     "unknown %zu. Take a smaller step, check the signs of its "
                     "weights, or use a sparse part, which pivots.",
                     self->axis, refused);
}

/* Where a thread's share of the lines begins. */
static size_t share_start(const MaskedPart* self, int share, int shares) {
  size_t pack = self->busy_packs * (size_t)share / (size_t)shares;
  while (pack < self->busy_packs && !self->gaps[pack]) pack++;
  return arkamf_min(pack * ARKAMF_PACK, self->chains.size);
}

/* The range is the whole vector. */
static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  const MaskedPart* self = (MaskedPart*)part;
  const ArkamfChainFactors factors = {self->chains, part->gamma[slot],
                                      self->pivots[slot].data};
  part->space->kernels->chains_solve(
      &factors, x, share_start(self, range.share, range.shares),
      share_start(self, range.share + 1, range.shares));
  return ARKAMF_SUCCESS;
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  const ArkamfChains* chains = &((const MaskedPart*)part)->chains;
  for (size_t u = rows->first; u < rows->end; u++) {
    arkamf_rows_add(rows, u, u, chains->centre[u]);
    for (int side = ARKAMF_BELOW; side <= ARKAMF_ABOVE; side++)
      arkamf_rows_add(rows, u, chains->neighbour[side][u],
                      chains->weight[side][u]);
  }
}

static void describe(const ArkamfPart* part, FILE* file) {
  const MaskedPart* self = (const MaskedPart*)part;
  (void)fprintf(file,
                "3-point lines along axis %d of the mask, own coefficients for "
                "each of %zu lines",
                self->axis, self->lines);
}

static size_t bytes(const ArkamfPart* part) {
  const MaskedPart* self = (const MaskedPart*)part;
  return sizeof *self + self->weights.bytes + self->neighbours.bytes +
         self->kinds.bytes + arkamf_slots_bytes(self->pivots);
}

static void destroy(ArkamfPart* part) {
  MaskedPart* self = (MaskedPart*)part;
  arkamf_release(&self->weights);
  arkamf_release(&self->neighbours);
  arkamf_release(&self->kinds);
  arkamf_slots_release(self->pivots);
}

static const ArkamfPartOps masked_ops = {.apply = apply,
                                         .factor = factor,
                                         .solve = solve,
                                         .list_rows = list_rows,
                                         .describe = describe,
                                         .bytes = bytes,
                                         .destroy = destroy};

/* Whether all weights of a pack are zero, as for a species that does not
 * diffuse. */
static bool is_idle(const ArkamfChains* chains, size_t first) {
  for (size_t u = first; u < first + ARKAMF_PACK; u++)
    if (chains->centre[u] != 0 || chains->weight[ARKAMF_BELOW][u] != 0 ||
        chains->weight[ARKAMF_ABOVE][u] != 0)
      return false;
  return true;
}

static ArkamfPackKind kind_of(const ArkamfChains* chains, size_t first) {
  const size_t end = first + ARKAMF_PACK;
  if (end > chains->size) return ARKAMF_PACK_MIXED;
  if (is_idle(chains, first)) return ARKAMF_PACK_IDLE;
  bool far = true;
  bool adjacent = first > 0 && end < chains->size;
  for (size_t u = first; u < end; u++) {
    const size_t below = chains->neighbour[ARKAMF_BELOW][u];
    far &= below == u || below < first;
    adjacent &= below + 1 >= u && chains->neighbour[ARKAMF_ABOVE][u] <= u + 1;
  }
  if (adjacent) return ARKAMF_PACK_ADJACENT;
  return far ? ARKAMF_PACK_FAR : ARKAMF_PACK_MIXED;
}

static void find_gaps(MaskedPart* self, unsigned char* gaps) {
  const ArkamfChains* chains = &self->chains;
  size_t reached = 0; /* all lines so far end before this unknown */
  self->busy_packs = 0;
  for (size_t u = 0; u < chains->size; u++) {
    const size_t pack = u / ARKAMF_PACK;
    if (u % ARKAMF_PACK == 0) gaps[pack] = reached <= u;
    reached = arkamf_max(reached, chains->neighbour[ARKAMF_ABOVE][u] + 1U);
    /* An idle pack that a busy one reads is part of its lines. */
    if (chains->kind[pack] != ARKAMF_PACK_IDLE)
      self->busy_packs = (reached + ARKAMF_PACK - 1) / ARKAMF_PACK;
  }
  self->gaps = gaps;
}

/* The weights of unknown u, with those beyond the ends of its line folded in. A
 * line of one point is its own mirror image. */
static void fold_stencil(const ArkamfMaskedInput* input, size_t u,
                         double* centre, double* weight) {
  const size_t number =
      input->species ? u / input->species_stride % input->species : u;
  const double* given = input->weights + 3 * number;
  *centre = given[1];
  for (size_t side = ARKAMF_BELOW; side <= ARKAMF_ABOVE; side++) {
    if (input->neighbour[side][u] != u)
      weight[side] += given[2 * side];
    else if (input->ends[side] == ARKAMF_MIRROR &&
             input->neighbour[1 - side][u] != u)
      weight[1 - side] += given[2 * side];
    else if (input->ends[side] != ARKAMF_DIRICHLET)
      *centre += given[2 * side];
  }
}

static void fill(MaskedPart* self, const ArkamfMaskedInput* input,
                 size_t stride) {
  const size_t size = self->part.space->size;
  double* weights = self->weights.data;
  uint32_t* neighbours = self->neighbours.data;
  unsigned char* kinds = self->kinds.data;
  self->chains = (ArkamfChains){size,
                                {neighbours, neighbours + stride},
                                {weights, weights + stride},
                                weights + 2 * stride,
                                kinds};
  for (size_t side = ARKAMF_BELOW; side <= ARKAMF_ABOVE; side++)
    memcpy(neighbours + side * stride, input->neighbour[side],
           size * sizeof *neighbours);
  self->part.norm = 0;
  self->lines = 0;
  for (size_t u = 0; u < size; u++) {
    double centre = 0;
    double weight[2] = {0, 0};
    fold_stencil(input, u, &centre, weight);
    weights[u] = weight[ARKAMF_BELOW];
    weights[stride + u] = weight[ARKAMF_ABOVE];
    weights[2 * stride + u] = centre;
    const double sum = fabs(weight[0]) + fabs(centre) + fabs(weight[1]);
    if (sum > self->part.norm) self->part.norm = sum;
    self->lines += neighbours[u] == u && neighbours[stride + u] != u;
  }
  for (size_t u = 0; u < size; u += ARKAMF_PACK)
    kinds[u / ARKAMF_PACK] = (unsigned char)kind_of(&self->chains, u);
  find_gaps(self, kinds + stride / ARKAMF_PACK);
  self->axis = input->axis;
  self->part.shares_columns = true;
  self->part.apply_granule = ARKAMF_PACK;
  self->part.solve_granule = size;
}

int arkamf_masked_set(ArkamfSpace* space, ArkamfPart** part,
                      const ArkamfMaskedInput* input) {
  MaskedPart* self =
      (MaskedPart*)arkamf_part_reuse(space, *part, &masked_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  ArkamfLog* log = &space->log;
  const size_t packs = (space->size + ARKAMF_PACK - 1) / ARKAMF_PACK;
  const size_t stride = packs * ARKAMF_PACK;
  int status = arkamf_reserve(log, &self->weights, stride, 3 * sizeof(double));
  if (status == ARKAMF_SUCCESS)
    status =
        arkamf_reserve(log, &self->neighbours, stride, 2 * sizeof(uint32_t));
  if (status == ARKAMF_SUCCESS)
    status = arkamf_reserve(log, &self->kinds, packs, 2);
  if (status == ARKAMF_SUCCESS) fill(self, input, stride);
  return arkamf_part_commit(part, &self->part, status);
}
