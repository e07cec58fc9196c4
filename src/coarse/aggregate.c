/* The input is a symmetric graph, with a strength c on each edge and a row sum
 * s at each point. The output is the aggregates. They are made in rounds: by
 * pairing points, then pairs, and so on.
 *
 * An error that differs between two points i and j of an aggregate is left to
 * relaxation, which is slow to remove it if the diagonals d are large and the
 * energy of that difference is small. The ratio of the two is
 *   (d_i d_j / (d_i + d_j)) / (c + s_i s_j / (s_i + s_j)),
 * the measure of Napov and Notay. First, points pair that are each other's
 * strongest neighbours, so that no weak point takes one of them away. Then each
 * other point takes the free neighbour with the least ratio, if that is small
 * enough, or else joins a pair. */

#include "coarse/aggregate.h"

#include <math.h>

/* A ratio up to this is good. Neighbours under a 5-point Laplacian have 2. */
#define GOOD_RATIO 2.5

/* Where no ratio is good, a pair is still made if its ratio is within NEAR_BEST
 * of the point's best, and below a worst ratio. That is larger in the first
 * round, since in a wide stencil each single edge is weak. */
#define NEAR_BEST 1.3
#define WORST_FIRST_RATIO 30.0
#define WORST_RATIO 8.0

/* Two points count as each other's strongest neighbours if their edge has this
 * share of the strongest at both, so that near ties count too. */
#define BINDING 0.85

/* A later neighbour must be better by this factor to win over an earlier one,
 * so that even coefficients give regular aggregates in spite of rounding. */
#define CLEARLY_BETTER 0.75

/* The edges inside a pair count this much towards its diagonal, which makes
 * large and tight groups slower to grow. */
#define INNER_WEIGHT 1.5

/* A point whose diagonal is below this many times its row sum joins no
 * aggregate. It is so dominant that relaxation alone removes its error. */
#define DOMINANT 3.0

/* Pairing ends after MOST_ROUNDS, though two or three are usual, or once a
 * round keeps the share STALLED of the points. */
#define MOST_ROUNDS 5
#define STALLED 0.9

/* In place of a group: the point has none yet. */
#define FREE (ARKAMF_NO_GROUP - 1)

typedef struct {
  const ArkamfGraph* graph;
  float *inverse_diagonal, *inverse_sum, *strongest;
  float* group_diagonal;
  float least_merit; /* a merit is the reciprocal of a ratio */
  uint32_t *group, *number;
} Pairing;

static void begin_round(const Pairing* self) {
  const ArkamfGraph* graph = self->graph;
  for (size_t i = 0; i < graph->points; i++) {
    const ArkamfNode node = graph->nodes[i];
    float diagonal = node.sum + (float)INNER_WEIGHT * node.inner;
    float strongest = 0;
    if (graph->outer) {
      diagonal += graph->outer[i].all;
      strongest = graph->outer[i].strongest;
    }
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      const float strength = graph->edges[k].strength;
      diagonal += fabsf(strength);
      strongest = strength > strongest ? strength : strongest;
    }
    self->strongest[i] = strongest;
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

static float merit_of(const Pairing* self, size_t i, ArkamfEdge edge) {
  return (self->inverse_diagonal[i] + self->inverse_diagonal[edge.to]) *
         energy(self, i, edge);
}

/* The first free neighbour that is bound to point i, if any; else i. */
static size_t find_bound(const Pairing* self, size_t i) {
  const ArkamfGraph* graph = self->graph;
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const ArkamfEdge edge = graph->edges[k];
    const float reach = edge.strength * (float)(1 / BINDING);
    if (reach > self->strongest[i] && reach > self->strongest[edge.to] &&
        self->group[edge.to] == FREE &&
        merit_of(self, i, edge) >= self->least_merit)
      return edge.to;
  }
  return i;
}

/* The best free neighbour of point i if it has the merit *needed, which is set;
 * else i. */
static size_t find_partner(const Pairing* self, size_t i, float* needed) {
  const ArkamfGraph* graph = self->graph;
  /* A point whose best partner is on another rank waits to be gathered. */
  float best = graph->outer
                   ? 2 * self->inverse_diagonal[i] * graph->outer[i].strongest
                   : 0;
  float best_free = 0;
  size_t partner = i;
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const ArkamfEdge edge = graph->edges[k];
    const float merit = merit_of(self, i, edge);
    const float if_free = self->group[edge.to] == FREE ? merit : 0;
    const bool wins = (float)CLEARLY_BETTER * if_free > best_free;
    best = merit > best ? merit : best;
    best_free = wins ? if_free : best_free;
    partner = wins ? edge.to : partner;
  }
  *needed = best * (float)(1 / NEAR_BEST);
  if (*needed > (float)(1 / GOOD_RATIO)) *needed = (float)(1 / GOOD_RATIO);
  if (*needed < self->least_merit) *needed = self->least_merit;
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

/* A new group has the number of its first point. */
static void start_group(const Pairing* self, size_t i, size_t partner) {
  self->group[i] = self->group[partner] = (uint32_t)i;
  self->group_diagonal[i] =
      1 / self->inverse_diagonal[i] +
      (partner == i ? 0 : 1 / self->inverse_diagonal[partner]);
}

static void pair(const Pairing* self) {
  const size_t points = self->graph->points;
  for (size_t i = 0; i < points; i++) {
    const size_t partner = self->group[i] == FREE ? find_bound(self, i) : i;
    if (partner != i) start_group(self, i, partner);
  }
  for (size_t i = 0; i < points; i++) {
    if (self->group[i] != FREE) continue;
    float needed = 0;
    const size_t partner = find_partner(self, i, &needed);
    const uint32_t host = partner == i ? find_host(self, i, needed) : FREE;
    if (host == FREE) {
      start_group(self, i, partner);
    } else {
      self->group[i] = host;
      self->group_diagonal[host] += 1 / self->inverse_diagonal[i];
    }
  }
}

/* Numbers the groups without gaps, and returns how many there are. */
static size_t number_groups(const Pairing* self) {
  const size_t points = self->graph->points;
  uint32_t groups = 0;
  for (size_t i = 0; i < points; i++)
    if (self->group[i] == i) self->number[i] = groups++;
  for (size_t i = 0; i < points; i++)
    if (self->group[i] != ARKAMF_NO_GROUP)
      self->group[i] = self->number[self->group[i]];
  return groups;
}

static int make_pairs(ArkamfLog* log, Pairing* self, size_t* groups) {
  const size_t points = self->graph->points;
  ARKAMF_NEW(log, self->inverse_diagonal, points);
  ARKAMF_NEW(log, self->inverse_sum, points);
  ARKAMF_NEW(log, self->strongest, points);
  ARKAMF_NEW(log, self->group_diagonal, points);
  ARKAMF_NEW(log, self->number, points);
  ARKAMF_NEW(log, self->group, points);
  begin_round(self);
  pair(self);
  *groups = number_groups(self);
  return ARKAMF_SUCCESS;
}

/* Pairs the graph's points, and passes count earlier groups on to the pairs. */
static int run_round(ArkamfLog* log, ArkamfGraph* graph, double worst,
                     uint32_t* group, size_t count) {
  Pairing self = {.graph = graph, .least_merit = (float)(1 / worst)};
  size_t groups = 0;
  int status = make_pairs(log, &self, &groups);
  free(self.inverse_diagonal);
  free(self.inverse_sum);
  free(self.strongest);
  free(self.group_diagonal);
  free(self.number);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_graph_contract(log, graph, self.group, groups);
  for (size_t i = 0; i < count && status == ARKAMF_SUCCESS; i++)
    if (group[i] != ARKAMF_NO_GROUP) group[i] = self.group[group[i]];
  free(self.group);
  return status;
}

int arkamf_aggregate(ArkamfSpace* space, double shrink, ArkamfGraph* graph,
                     uint32_t* group) {
  const size_t points = graph->points;
  for (size_t i = 0; i < points; i++) {
    group[i] = (uint32_t)i;
    graph->nodes[i].inner = 0;
  }
  const double first = arkamf_graph_all_points(space, graph);
  double after = first;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    const double before = after;
    const double worst = round ? WORST_RATIO : WORST_FIRST_RATIO;
    ARKAMF_TRY(arkamf_agree(
        space, run_round(&space->log, graph, worst, group, points)));
    after = arkamf_graph_all_points(space, graph);
    if (after * shrink <= first || after > STALLED * before) break;
  }
  return ARKAMF_SUCCESS;
}
