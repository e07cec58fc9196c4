/* Makes the graph of a matrix, and contracts it. With the stored couplings c
 * and a group for each point, the graph of the groups has
 *   c_GH = sum of c_ij over i in G and j in H.
 * An edge within a group adds to its node's inner strength, and an edge to a
 * point in no group adds to its row sum. */

#include "coarse/graph.h"

#include <math.h>
#include <string.h>

/* Row sums are kept within these bounds, so that sums of them fit a float. */
#define LEAST_SUM 1e-30
#define LARGEST_SUM 1e25

/* Rows of up to this many edges, as of 27-point stencils, are sorted by
 * insertion. Its time is quadratic, so longer ones take qsort. */
enum { SHORT_ROW = 32 };

static int compare_edges(const void* left, const void* right) {
  const ArkamfEdge* a = left;
  const ArkamfEdge* b = right;
  if (a->to != b->to) return a->to < b->to ? -1 : 1;
  return (a->strength > b->strength) - (a->strength < b->strength);
}

static void sort_edges(ArkamfEdge* edges, size_t count) {
  if (count > SHORT_ROW) {
    qsort(edges, count, sizeof *edges, compare_edges);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    const ArkamfEdge moved = edges[i];
    size_t j = i;
    for (; j > 0 && edges[j - 1].to > moved.to; j--) edges[j] = edges[j - 1];
    edges[j] = moved;
  }
}

/* Ends a fill that left start[i] at the end of row i: sorts, and merges. */
static void merge_rows(ArkamfGraph* graph) {
  ArkamfEdge* edges = graph->edges;
  uint32_t from = 0;
  uint32_t to = 0;
  for (size_t i = 0; i < graph->points; i++) {
    const uint32_t end = graph->start[i];
    sort_edges(edges + from, end - from);
    graph->start[i] = to;
    for (; from < end; from++)
      if (to > graph->start[i] && edges[to - 1].to == edges[from].to)
        edges[to - 1].strength += edges[from].strength;
      else
        edges[to++] = edges[from];
  }
  graph->start[graph->points] = to;
}

/* Turns the counts at start[i + 1] into starts, and makes room for the edges.
 */
static int make_room(ArkamfLog* log, ArkamfGraph* graph) {
  size_t total = 0;
  for (size_t i = 1; i <= graph->points; i++) {
    total += graph->start[i];
    graph->start[i] = (uint32_t)total;
  }
  if (total > INT32_MAX)
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "A matrix of %zu entries is too large for coarse "
                       "corrections. Spread the grid over MPI ranks.",
                       total);
  ARKAMF_NEW(log, graph->edges, total);
  return ARKAMF_SUCCESS;
}

static int count_edges(ArkamfCoarseMatrix* matrix, ArkamfGraph* graph) {
  const ArkamfRows* rows = &matrix->batch.rows;
  for (size_t first = 0; first < matrix->op->space.size; first = rows->end) {
    ARKAMF_TRY(arkamf_list_batch(matrix, first));
    for (size_t k = 0; k < rows->count; k++) {
      const size_t i = arkamf_point_of(matrix, rows->entries[k].row);
      graph->start[i + 1] +=
          i != arkamf_point_of(matrix, rows->entries[k].column);
    }
  }
  return make_room(&matrix->op->space.log, graph);
}

/* Reactions between species take no part in the strengths and the sums. */
static void add_batch(const ArkamfCoarseMatrix* matrix, double gamma,
                      ArkamfGraph* graph, float* signs) {
  const ArkamfRows* rows = &matrix->batch.rows;
  const bool scalar = matrix->species == 1;
  double sums[ARKAMF_BATCH];
  for (size_t u = rows->first; u < rows->end; u++) {
    const double own = scalar ? rows->diagonal[u - rows->first] : 0;
    sums[u - rows->first] = matrix->identity - matrix->gamma * own;
    signs[arkamf_point_of(matrix, u)] = sums[u - rows->first] < 0 ? -1 : 1;
  }
  const double unit = copysign(matrix->unit, gamma);
  for (size_t k = 0; k < rows->count; k++) {
    const ArkamfEntry entry = rows->entries[k];
    const size_t i = arkamf_point_of(matrix, entry.row);
    const size_t j = arkamf_point_of(matrix, entry.column);
    if (scalar) sums[entry.row - rows->first] -= matrix->gamma * entry.value;
    if (i == j) continue;
    const bool counts = arkamf_species_of(matrix, entry.row) ==
                        arkamf_species_of(matrix, entry.column);
    graph->edges[graph->start[i]++] = (ArkamfEdge){
        (uint32_t)j, counts ? signs[i] * (float)(unit * entry.value) : 0};
  }
  for (size_t u = rows->first; u < rows->end; u++) {
    const size_t i = arkamf_point_of(matrix, u);
    const double sum = signs[i] * sums[u - rows->first] * (unit / gamma);
    graph->nodes[i].sum += (float)(sum > LARGEST_SUM ? LARGEST_SUM
                                   : sum > LEAST_SUM ? sum
                                                     : LEAST_SUM);
  }
}

/* Finds the reverse of each edge, by a cursor that walks through each sorted
 * row. Returns how many have none, which get ARKAMF_NO_GROUP. */
static size_t find_reverses(const ArkamfGraph* graph, uint32_t* cursor,
                            uint32_t* reverse) {
  const ArkamfEdge* edges = graph->edges;
  size_t missing = 0;
  memcpy(cursor, graph->start, graph->points * sizeof *cursor);
  for (size_t i = 0; i < graph->points; i++)
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      const size_t j = edges[k].to;
      const uint32_t end = graph->start[j + 1];
      uint32_t at = cursor[j];
      while (at < end && edges[at].to < i) at++;
      const bool found = at < end && edges[at].to == i;
      reverse[k] = found ? at : ARKAMF_NO_GROUP;
      cursor[j] = at + found;
      missing += !found;
    }
  return missing;
}

/* Fills graph with the edges of old, and zeros where a reverse is missing. */
static int add_reverses(ArkamfLog* log, const ArkamfGraph* old,
                        const uint32_t* reverse, ArkamfGraph* graph) {
  ARKAMF_NEW(log, graph->start, old->points + 1);
  for (size_t i = 0; i < old->points; i++)
    for (size_t k = old->start[i]; k < old->start[i + 1]; k++) {
      graph->start[i + 1]++;
      graph->start[old->edges[k].to + 1] += reverse[k] == ARKAMF_NO_GROUP;
    }
  ARKAMF_TRY(make_room(log, graph));
  for (uint32_t i = 0; i < old->points; i++)
    for (size_t k = old->start[i]; k < old->start[i + 1]; k++) {
      graph->edges[graph->start[i]++] = old->edges[k];
      if (reverse[k] == ARKAMF_NO_GROUP)
        graph->edges[graph->start[old->edges[k].to]++] = (ArkamfEdge){i, 0};
    }
  merge_rows(graph);
  return ARKAMF_SUCCESS;
}

static int close_graph(ArkamfLog* log, ArkamfGraph* graph, uint32_t* cursor,
                       uint32_t** reverse) {
  for (;;) {
    ARKAMF_NEW(log, *reverse, graph->start[graph->points]);
    if (find_reverses(graph, cursor, *reverse) == 0) return ARKAMF_SUCCESS;
    ArkamfGraph old = {graph->points, graph->start, graph->edges, NULL, NULL};
    *graph = (ArkamfGraph){.points = old.points, .nodes = graph->nodes};
    const int status = add_reverses(log, &old, *reverse, graph);
    arkamf_graph_release(&old);
    ARKAMF_TRY(status);
    free(*reverse);
  }
}

int arkamf_graph_read(ArkamfCoarseMatrix* matrix, double gamma,
                      ArkamfGraph* graph, uint32_t** reverse, float* signs) {
  ArkamfSpace* space = &matrix->op->space;
  graph->points = space->size / matrix->species;
  ARKAMF_NEW(&space->log, graph->start, graph->points + 1);
  ARKAMF_NEW(&space->log, graph->nodes, graph->points);
  ARKAMF_TRY(count_edges(matrix, graph));
  for (size_t first = 0; first < space->size; first += ARKAMF_BATCH) {
    ARKAMF_TRY(arkamf_list_batch(matrix, first));
    add_batch(matrix, gamma, graph, signs);
  }
  merge_rows(graph);
  uint32_t* cursor = NULL;
  ARKAMF_NEW(&space->log, cursor, graph->points);
  const int status = close_graph(&space->log, graph, cursor, reverse);
  free(cursor);
  return status;
}

/* The members of group g are head[g], next[head[g]], and so on. seen[h] is one
 * more than the index of the newest edge that leads to group h. */
typedef struct {
  uint32_t *head, *next, *seen;
} Members;

/* Appends the edges of a point to those of its group, the last of coarse. */
static uint32_t add_member(const ArkamfGraph* graph, const uint32_t* group,
                           size_t i, uint32_t* seen, ArkamfGraph* coarse,
                           uint32_t used) {
  const uint32_t own = group[i];
  const uint32_t first = coarse->start[own];
  ArkamfNode node = graph->nodes[i];
  for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
    const uint32_t other = group[graph->edges[k].to];
    const float strength = graph->edges[k].strength;
    if (other == own) {
      node.inner += fabsf(strength);
    } else if (other == ARKAMF_NO_GROUP) {
      node.sum += fabsf(strength);
    } else {
      const bool is_new = seen[other] <= first;
      const uint32_t at = is_new ? used : seen[other] - 1;
      used += is_new;
      seen[other] = at + 1;
      coarse->edges[at].to = other;
      coarse->edges[at].strength += strength;
    }
  }
  coarse->nodes[own].sum += node.sum;
  coarse->nodes[own].inner += node.inner;
  if (graph->outer) {
    coarse->outer[own].all += graph->outer[i].all;
    coarse->outer[own].strongest += graph->outer[i].strongest;
  }
  return used;
}

static int contract(ArkamfLog* log, const ArkamfGraph* graph,
                    const uint32_t* group, Members* members,
                    ArkamfGraph* coarse) {
  ARKAMF_NEW(log, members->head, coarse->points);
  ARKAMF_NEW(log, members->seen, coarse->points);
  ARKAMF_NEW(log, members->next, graph->points);
  memset(members->head, 0xFF, coarse->points * sizeof(uint32_t));
  size_t edges = 0;
  for (size_t i = graph->points; i-- > 0;) {
    if (group[i] == ARKAMF_NO_GROUP) continue;
    members->next[i] = members->head[group[i]];
    members->head[group[i]] = (uint32_t)i;
    edges += graph->start[i + 1] - graph->start[i];
    /* A group is connected, so each further member hides an edge. */
    edges -= members->next[i] == ARKAMF_NO_GROUP ? 0 : 2;
  }
  ARKAMF_NEW(log, coarse->start, coarse->points + 1);
  ARKAMF_NEW(log, coarse->nodes, coarse->points);
  ARKAMF_NEW(log, coarse->edges, edges);
  if (graph->outer) ARKAMF_NEW(log, coarse->outer, coarse->points);
  uint32_t used = 0;
  for (size_t g = 0; g < coarse->points; g++) {
    for (uint32_t i = members->head[g]; i != ARKAMF_NO_GROUP;
         i = members->next[i])
      used = add_member(graph, group, i, members->seen, coarse, used);
    coarse->start[g + 1] = used;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_graph_contract(ArkamfLog* log, ArkamfGraph* graph,
                          const uint32_t* group, size_t groups) {
  Members members = {0};
  ArkamfGraph coarse = {.points = groups};
  const int status = contract(log, graph, group, &members, &coarse);
  free(members.head);
  free(members.next);
  free(members.seen);
  arkamf_graph_release(graph);
  *graph = coarse;
  return status;
}

void arkamf_graph_release(ArkamfGraph* graph) {
  free(graph->start);
  free(graph->edges);
  free(graph->nodes);
  free(graph->outer);
  *graph = (ArkamfGraph){0};
}
