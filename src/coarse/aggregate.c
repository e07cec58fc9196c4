/* Aggregates are made by pairing points, then pairs, and so on.
 *
 * An error that differs between two points i and j of an aggregate is left to
 * relaxation, which is slow to remove it if the diagonals d are large and the
 * energy of that difference is small. With the strength c of the edge and the
 * row sums s, the ratio of the two is
 *   (d_i d_j / (d_i + d_j)) / (c + s_i s_j / (s_i + s_j)),
 * the measure of Napov and Notay. Each point takes the free neighbour with the
 * least ratio, if that is small enough, or else joins a pair. */

#include "coarse/aggregate.h"

#include <math.h>

/* A ratio up to this is good. */
#define GOOD_RATIO 3.0

/* In a wide stencil no ratio is good. One is taken if it is within this factor
 * of the point's best, and not above the worst. */
#define NEAR_BEST 1.3
#define WORST_RATIO 20.0

/* A later neighbour must be better by this factor to win over an earlier one,
 * so that even coefficients give regular aggregates in spite of rounding. */
#define CLEARLY_BETTER 0.9

/* Relaxation alone serves a point whose diagonal is below this many row sums.
 */
#define DOMINANT 3.0

/* Pairing ends after so many rounds, or once a round keeps this share of the
 * points. */
#define MOST_ROUNDS 5
#define STALLED 0.9

#define FREE (ARKAMF_NO_GROUP - 1)

typedef struct {
  const ArkamfGraph* graph;
  float *inverse_diagonal, *inverse_sum;
  float* group_diagonal;
  uint32_t* group;
} Pairing;

static void begin_round(const Pairing* self, double inner_weight) {
  const ArkamfGraph* graph = self->graph;
  for (size_t i = 0; i < graph->points; i++) {
    const ArkamfNode node = graph->nodes[i];
    float diagonal = node.sum + (float)inner_weight * node.inner;
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++)
      diagonal += fabsf(graph->edges[k].strength);
    self->inverse_diagonal[i] = 1 / diagonal;
    self->inverse_sum[i] = 1 / node.sum;
    self->group[i] = diagonal > DOMINANT * node.sum ? FREE : ARKAMF_NO_GROUP;
  }
}

/* The energy of a difference across an edge of point i. */
static float energy(const Pairing* self, size_t i, ArkamfEdge edge) {
  return edge.strength +
         1 / (self->inverse_sum[i] + self->inverse_sum[edge.to]);
}

/* A merit is the reciprocal of a ratio. Returns the best free neighbour of
 * point i if it has the merit *needed, which is set; else i. */
static size_t find_partner(const Pairing* self, size_t i, float* needed) {
  const ArkamfGraph* graph = self->graph;
  float best = 0;
  float best_free = 0;
  size_t partner = i;
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const ArkamfEdge edge = graph->edges[k];
    const float merit =
        (self->inverse_diagonal[i] + self->inverse_diagonal[edge.to]) *
        energy(self, i, edge);
    const float if_free = self->group[edge.to] == FREE ? merit : 0;
    const bool wins = (float)CLEARLY_BETTER * if_free > best_free;
    best = merit > best ? merit : best;
    best_free = wins ? if_free : best_free;
    partner = wins ? edge.to : partner;
  }
  *needed = best * (float)(1 / NEAR_BEST);
  if (*needed > (float)(1 / GOOD_RATIO)) *needed = (float)(1 / GOOD_RATIO);
  if (*needed < (float)(1 / WORST_RATIO)) *needed = (float)(1 / WORST_RATIO);
  return best_free >= *needed ? partner : i;
}

/* The best group for point i to join, with the merit needed; else FREE. */
static uint32_t find_host(const Pairing* self, size_t i, float needed) {
  const ArkamfGraph* graph = self->graph;
  uint32_t host = FREE;
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const uint32_t group = self->group[graph->edges[k].to];
    if (group >= FREE) continue;
    const float merit =
        (self->inverse_diagonal[i] + 1 / self->group_diagonal[group]) *
        energy(self, i, graph->edges[k]);
    if (!(merit >= needed)) continue;
    needed = merit * (float)(1 / CLEARLY_BETTER);
    host = group;
  }
  return host;
}

/* Returns the number of groups. */
static size_t pair(const Pairing* self) {
  uint32_t groups = 0;
  for (size_t i = 0; i < self->graph->points; i++) {
    if (self->group[i] != FREE) continue;
    float needed = 0;
    const size_t partner = find_partner(self, i, &needed);
    uint32_t group = partner == i ? find_host(self, i, needed) : FREE;
    if (group == FREE) {
      group = groups++;
      self->group_diagonal[group] = 0;
    }
    self->group[i] = self->group[partner] = group;
    self->group_diagonal[group] +=
        1 / self->inverse_diagonal[i] +
        (partner == i ? 0 : 1 / self->inverse_diagonal[partner]);
  }
  return groups;
}

static int pair_repeatedly(ArkamfLog* log, ArkamfAggregation how,
                           ArkamfGraph* graph, Pairing* self, uint32_t* group) {
  const size_t points = graph->points;
  ARKAMF_NEW(log, self->inverse_diagonal, points);
  ARKAMF_NEW(log, self->inverse_sum, points);
  ARKAMF_NEW(log, self->group_diagonal, points);
  ARKAMF_NEW(log, self->group, points);
  for (size_t i = 0; i < points; i++) {
    group[i] = (uint32_t)i;
    graph->nodes[i].inner = 0;
  }
  for (int round = 0; round < MOST_ROUNDS; round++) {
    const size_t before = graph->points;
    begin_round(self, how.inner_weight);
    const size_t groups = pair(self);
    ARKAMF_TRY(arkamf_graph_contract(log, graph, self->group, groups));
    for (size_t i = 0; i < points; i++)
      if (group[i] != ARKAMF_NO_GROUP) group[i] = self->group[group[i]];
    if ((double)groups * how.shrink <= (double)points ||
        (double)groups > STALLED * (double)before)
      break;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_aggregate(ArkamfLog* log, ArkamfAggregation how, ArkamfGraph* graph,
                     uint32_t* group) {
  Pairing self = {.graph = graph};
  const int status = pair_repeatedly(log, how, graph, &self, group);
  free(self.inverse_diagonal);
  free(self.inverse_sum);
  free(self.group_diagonal);
  free(self.group);
  return status;
}
