/* A finite-volume matrix often comes as L = D^-1 K, with porosities or volumes
 * D. A coarse row must be the sum of the rows of K, in which the fluxes inside
 * an aggregate cancel. So, given the couplings c, we look for weights w = D.
 *
 * The fluxes of point i cancel if it is balanced:
 *   w_i sum_j c_ij = sum_j w_j c_ji.
 * If the points are so with w = 1, that is taken. For diffusion the balance
 * holds edge by edge, w_i c_ij = w_j c_ji, which gives w point after point.
 * With flow it does not, and a few relaxations of the balance find at least how
 * w varies between neighbours, which is all that matters. */

#include "coarse/weights.h"

#include <math.h>

/* A wider range of weights comes from flow, and would not fit in a float. */
#define WIDEST_RANGE 1e24

/* Passes over the balance, up and down in turn, and the share of its change
 * that each takes. Whole changes could swing between neighbours. */
#define BALANCINGS 8
#define DAMPING 0.7

typedef struct {
  const ArkamfGraph* graph;
  const uint32_t* reverse;
  double* w;       /* 0 for a point with no couplings, which takes no part */
  uint32_t* queue; /* of the points whose neighbours are next */
} Weighing;

typedef struct {
  double out, in, mismatch;
} Fluxes;

static Fluxes fluxes_at(const Weighing* self, size_t i) {
  const ArkamfGraph* graph = self->graph;
  Fluxes sums = {0};
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const double other = self->w[graph->edges[k].to];
    if (other == 0) continue;
    const double out = self->w[i] * graph->edges[k].strength;
    const double in = other * graph->edges[self->reverse[k]].strength;
    sums.out += fabs(out);
    sums.in += fabs(in);
    sums.mismatch += fabs(out - in);
  }
  return sums;
}

static void set_weights(const Weighing* self, double value) {
  const ArkamfGraph* graph = self->graph;
  for (size_t i = 0; i < graph->points; i++) {
    size_t k = graph->start[i];
    while (k < graph->start[i + 1] && graph->edges[k].strength == 0) k++;
    self->w[i] = k < graph->start[i + 1] ? value : 0;
  }
}

/* At a boundary flow comes and goes, so there is no balance. */
static bool is_interior(const Weighing* self, size_t i) {
  const uint32_t* start = self->graph->start;
  for (size_t k = start[i]; k < start[i + 1]; k++) {
    const size_t j = self->graph->edges[k].to;
    if (self->w[j] == 0 || start[j + 1] - start[j] > start[i + 1] - start[i])
      return false;
  }
  return true;
}

static bool is_balanced(const Weighing* self) {
  for (size_t i = 0; i < self->graph->points; i++) {
    const Fluxes sums = fluxes_at(self, i);
    if (fabs(sums.out - sums.in) > ARKAMF_MISMATCH * (sums.out + sums.in) &&
        self->w[i] != 0 && is_interior(self, i))
      return false;
  }
  return true;
}

static bool is_symmetric(const Weighing* self) {
  double odd_rows = ARKAMF_ODD_SHARE * (double)self->graph->points;
  for (size_t i = 0; i < self->graph->points && odd_rows >= 0; i++) {
    const Fluxes sums = fluxes_at(self, i);
    odd_rows -= !(sums.mismatch <= ARKAMF_MISMATCH * (sums.out + sums.in));
  }
  return odd_rows >= 0;
}

/* In the search a weight is UNSEEN, then QUEUED, then positive. */
enum { UNSEEN = -1, QUEUED = -2 };

/* Sets a point's weight from all its neighbours that have one, and queues the
 * others. Returns the new length of the queue. */
static size_t visit(const Weighing* self, size_t i, size_t queued) {
  const ArkamfGraph* graph = self->graph;
  double out = 0;
  double in = 0;
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const uint32_t j = graph->edges[k].to;
    const double there = graph->edges[k].strength;
    const double back = graph->edges[self->reverse[k]].strength;
    if (!(there * back > 0)) continue;
    if (self->w[j] > 0) {
      out += fabs(there);
      in += self->w[j] * fabs(back);
    } else if (self->w[j] == UNSEEN) {
      self->w[j] = QUEUED;
      self->queue[queued++] = j;
    }
  }
  self->w[i] = in > 0 ? in / out : 1;
  return queued;
}

static void symmetrize(const Weighing* self) {
  set_weights(self, UNSEEN);
  for (uint32_t root = 0; root < self->graph->points; root++) {
    if (self->w[root] != UNSEEN) continue;
    self->w[root] = QUEUED;
    self->queue[0] = root;
    for (size_t done = 0, queued = 1; done < queued; done++)
      queued = visit(self, self->queue[done], queued);
  }
}

static void balance(const Weighing* self) {
  const size_t points = self->graph->points;
  for (int pass = 0; pass < BALANCINGS; pass++)
    for (size_t step = 0; step < points; step++) {
      const size_t i = pass % 2 ? points - 1 - step : step;
      const Fluxes sums = fluxes_at(self, i);
      if (sums.out > 0 && sums.in > 0)
        self->w[i] *= 1 + DAMPING * (sums.in / sums.out - 1);
    }
}

/* Centres the weights on 1. False if their range is too wide. */
static bool centre(const Weighing* self) {
  double least = INFINITY;
  double largest = 0;
  for (size_t i = 0; i < self->graph->points; i++) {
    if (self->w[i] > 0 && self->w[i] < least) least = self->w[i];
    if (self->w[i] > largest) largest = self->w[i];
  }
  if (!(largest < WIDEST_RANGE * least)) return false;
  const double factor = 1 / (sqrt(least) * sqrt(largest));
  for (size_t i = 0; i < self->graph->points; i++) self->w[i] *= factor;
  return true;
}

/* Returns whether the weights make the matrix symmetric. */
static bool choose_weights(const Weighing* self, const float* known) {
  set_weights(self, 1);
  if (!known && is_balanced(self)) return is_symmetric(self);
  symmetrize(self);
  if (centre(self) && is_symmetric(self)) return true;
  set_weights(self, 1);
  for (size_t i = 0; known && i < self->graph->points; i++)
    self->w[i] *= known[i];
  if (!known) balance(self);
  if (!centre(self)) set_weights(self, 1);
  return false;
}

static void apply_weights(const Weighing* self, ArkamfGraph* graph,
                          float* factors) {
  for (size_t i = 0; i < graph->points; i++) {
    const double w = self->w[i];
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      ArkamfEdge* edge = &graph->edges[k];
      if (edge->to < i) continue;
      ArkamfEdge* back = &graph->edges[self->reverse[k]];
      const double other = self->w[edge->to];
      const double sum = w * edge->strength + other * back->strength;
      /* A frozen point holds its neighbour, but is not held by it. */
      const float strength = (float)(w > 0 && other > 0 ? sum / 2 : sum);
      edge->strength = w > 0 ? strength : 0;
      back->strength = other > 0 ? strength : 0;
    }
    if (w == 0) continue;
    graph->nodes[i].sum *= (float)w;
    factors[i] *= (float)w;
  }
}

int arkamf_weigh_rows(ArkamfLog* log, ArkamfGraph* graph,
                      const uint32_t* reverse, const float* known,
                      float* factors, bool* symmetric) {
  const Weighing self = {graph, reverse,
                         arkamf_allocate(log, graph->points, sizeof(double)),
                         arkamf_allocate(log, graph->points, sizeof(uint32_t))};
  const bool allocated = self.w && self.queue;
  if (allocated) {
    *symmetric = choose_weights(&self, known);
    apply_weights(&self, graph, factors);
  }
  free(self.w);
  free(self.queue);
  return allocated ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL;
}
