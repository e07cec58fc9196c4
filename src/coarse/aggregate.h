/* Gathers the points of a level into the points of the next. */

#ifndef ARKAMF_COARSE_AGGREGATE_H
#define ARKAMF_COARSE_AGGREGATE_H

#include "coarse/graph.h"

/* How large the aggregates may get, which depends on the level's relaxation. */
typedef struct {
  double shrink;       /* pairing goes on until the level shrinks by this */
  double inner_weight; /* how much the edges inside a point count against it */
} ArkamfAggregation;

/* Sets the group of each point of a symmetric graph, or ARKAMF_NO_GROUP, and
 * replaces the graph by that of the groups. */
int arkamf_aggregate(ArkamfLog* log, ArkamfAggregation how, ArkamfGraph* graph,
                     uint32_t* group);

#endif
