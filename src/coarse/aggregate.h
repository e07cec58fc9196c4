/* Gathers the points of a level into the points of the next. */

#ifndef ARKAMF_COARSE_AGGREGATE_H
#define ARKAMF_COARSE_AGGREGATE_H

#include "coarse/graph.h"

/* Sets the group of each point of a symmetric graph, or ARKAMF_NO_GROUP, and
 * replaces the graph by that of the groups. These are the aggregates. It aims
 * to have fewer points by the factor shrink. All ranks call it, and take the
 * same number of rounds. */
int arkamf_aggregate(ArkamfSpace* space, double shrink, ArkamfGraph* graph,
                     uint32_t* group);

#endif
