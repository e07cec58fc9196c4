/* The points of a level and the strengths of the couplings between them. Graphs
 * exist only while the levels are being laid out. */

#ifndef ARKAMF_COARSE_GRAPH_H
#define ARKAMF_COARSE_GRAPH_H

#include "coarse/matrix.h"

/* In place of a group: the point is left to relaxation. */
#define ARKAMF_NO_GROUP UINT32_MAX

typedef struct {
  uint32_t to;
  float strength; /* a stored coupling; positive for diffusion */
} ArkamfEdge;

typedef struct {
  float sum;   /* the row sum of A, in the units of the strengths */
  float inner; /* the strengths of the edges that lie inside the point */
} ArkamfNode;

/* The strengths of a point's couplings to other ranks: all, and what the
 * strongest edge of each finest point in it adds up to. */
typedef struct {
  float all, strongest;
} ArkamfTies;

/* Point i has the edges start[i] ... start[i + 1] - 1. Each has a reverse. */
typedef struct {
  size_t points;
  uint32_t* start;
  ArkamfEdge* edges;
  ArkamfNode* nodes;
  ArkamfTies* outer; /* NULL on one rank */
} ArkamfGraph;

/* The graph of the matrix at gamma, summed over the species. Rows with a
 * negative diagonal are negated, and have a sign of -1. Sets *reverse to the
 * index of each edge's reverse. The caller frees all, also after a failure. */
int arkamf_graph_read(ArkamfCoarseMatrix* matrix, double gamma,
                      ArkamfGraph* graph, uint32_t** reverse, float* signs);

/* Replaces the graph by that of the groups of its points. */
int arkamf_graph_contract(ArkamfLog* log, ArkamfGraph* graph,
                          const uint32_t* group, size_t groups);

/* Of all ranks, which call it together. */
static inline double arkamf_graph_all_points(const ArkamfSpace* space,
                                             const ArkamfGraph* graph) {
  return arkamf_reduce(space, ARKAMF_REDUCE_SUM, (double)graph->points);
}

void arkamf_graph_release(ArkamfGraph* graph);

#endif
