/* Input:  a matrix on the stored cells of a grid, and its species.
 * Output: each point's neighbour below and above along each axis.
 *
 * The points are taken to be numbered line by line and plane by plane. An edge
 * (p, q) with p < q joins two points that are coupled either way. All edges
 * start open, and for one axis after another:
 *
 * 1. An open edge lies along the axis if it is the shortest of p and of q. On
 *    the first axis q is p + 1. On the second it must not span another such
 *    edge, for then it leads to the next plane.
 * 2. The edges within one line are closed.
 * 3. A wide stencil joins p to several points in a row of another line. Only
 *    the edge to the middle one stays open, or without a middle the heaviest.
 *
 * Where a domain is one point thin, this may mistake one axis for another.
 * Whatever it finds, no point has two neighbours on one side. */

#include "discover/trace.h"

#include <math.h>
#include <string.h>

#include "discover/species.h"

/* An axis with fewer links for each point is not worth a factor, which costs a
 * pass over all points. */
#define FEWEST_LINKS 0.0625

/* Three tests tell a lattice from an unstructured mesh. All leave room for the
 * ragged edge of a domain.
 *
 * The lines take at least this share of the edges that they could. */
#define LEAST_COVERED 0.75
/* From a point with neighbours along two axes, going along one and then the
 * other ends at the same point in either order, at least this often. */
#define LEAST_CLOSED 0.4
/* It ends at two different points at most this many times as often. */
#define MOST_SKEWED 0.05

/* Two edges weigh alike within this share, far above the error of a probe. */
#define ALIKE 0.001

/* The state of an edge. An open one may be marked with the next two. */
enum { OPEN = 0, MIDDLE = 1, OUTDONE = 2, CLOSED = 4 };

#define NO_EDGE SIZE_MAX

typedef struct {
  size_t points;
  ArkamfCsr edges; /* row p has the q > p, and the magnitudes of the entries */
  unsigned char* state;
  ArkamfMask lines; /* of the points */
  uint32_t* work;
  size_t links[ARKAMF_MAX_AXES];
} Tracer;

/* Counts the edges of point p in start[p + 1], or with `writes` appends them at
 * start[p]. */
static void list_edges(const ArkamfCsr* matrix, const ArkamfGrid* grid,
                       bool writes, const ArkamfCsr* edges) {
  for (size_t row = 0; row < matrix->rows; row++) {
    const size_t own = arkamf_point_number(grid, row);
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++) {
      const size_t other = arkamf_point_number(grid, (size_t)matrix->column[e]);
      if (other == own || matrix->value[e] == 0) continue;
      const sunindextype at = edges->start[arkamf_min(own, other) + !writes]++;
      if (!writes) continue;
      edges->column[at] = (sunindextype)arkamf_max(own, other);
      edges->value[at] = fabs(matrix->value[e]);
    }
  }
}

static int read_edges(ArkamfLog* log, const ArkamfCsr* matrix,
                      const ArkamfGrid* grid, Tracer* tracer) {
  ArkamfCsr* edges = &tracer->edges;
  ARKAMF_TRY(arkamf_csr_reserve(log, edges, tracer->points,
                                arkamf_csr_entries(matrix)));
  list_edges(matrix, grid, false, edges);
  for (size_t p = 0; p < tracer->points; p++)
    edges->start[p + 1] += edges->start[p];
  list_edges(matrix, grid, true, edges);
  arkamf_csr_merge(edges);
  tracer->state = arkamf_allocate(log, arkamf_csr_entries(edges), 1);
  return tracer->state ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL;
}

static size_t first_edge(const Tracer* tracer, size_t p) {
  return (size_t)tracer->edges.start[p];
}

static size_t end_of(const Tracer* tracer, size_t edge) {
  return (size_t)tracer->edges.column[edge];
}

static void link_nearest(Tracer* tracer, int axis) {
  uint32_t* nearest_below = tracer->work;
  for (size_t p = 0; p < tracer->points; p++)
    for (size_t e = first_edge(tracer, p); e < first_edge(tracer, p + 1); e++)
      if (tracer->state[e] != CLOSED)
        nearest_below[end_of(tracer, e)] = (uint32_t)p;
  size_t lowest_end = SIZE_MAX; /* of the links of later points */
  for (size_t p = tracer->points; p-- > 0;) {
    size_t e = first_edge(tracer, p);
    while (e < first_edge(tracer, p + 1) && tracer->state[e] == CLOSED) e++;
    if (e == first_edge(tracer, p + 1)) continue;
    const size_t q = end_of(tracer, e);
    if (nearest_below[q] != p || (axis == 0 && q > p + 1) ||
        (axis == 1 && q > lowest_end))
      continue;
    tracer->lines.neighbour[axis][ARKAMF_ABOVE][p] = (uint32_t)q;
    tracer->lines.neighbour[axis][ARKAMF_BELOW][q] = (uint32_t)p;
    tracer->links[axis]++;
    lowest_end = q;
  }
}

static void close_within_lines(const Tracer* tracer, int axis) {
  const uint32_t* below = tracer->lines.neighbour[axis][ARKAMF_BELOW];
  uint32_t* head = tracer->work;
  for (size_t p = 0; p < tracer->points; p++)
    head[p] = below[p] == p ? (uint32_t)p : head[below[p]];
  for (size_t p = 0; p < tracer->points; p++)
    for (size_t e = first_edge(tracer, p); e < first_edge(tracer, p + 1); e++)
      if (head[end_of(tracer, e)] == head[p]) tracer->state[e] = CLOSED;
}

/* The open edge (p, q), searched for from edge number `near` of point p. */
static inline size_t open_edge(const Tracer* tracer, size_t p, size_t q,
                               size_t near) {
  const size_t first = first_edge(tracer, p);
  const size_t end = first_edge(tracer, p + 1);
  if (first == end) return NO_EDGE;
  size_t e = arkamf_min(first + near, end - 1);
  while (e > first && end_of(tracer, e) > q) e--;
  while (e + 1 < end && end_of(tracer, e) < q) e++;
  return end_of(tracer, e) == q && tracer->state[e] != CLOSED ? e : NO_EDGE;
}

/* The flanks of the edge (p, q) are the open edges with one end moved by a step
 * along the axis. Flank k = 0 has q moved down, 1 has p moved up, 2 has q moved
 * up and 3 has p moved down. So the first two are the shorter. */
static inline size_t flank_of(const Tracer* tracer, int axis, size_t p,
                              size_t edge, int k) {
  const int side = k == 0 || k == 3 ? ARKAMF_BELOW : ARKAMF_ABOVE;
  const uint32_t* next = tracer->lines.neighbour[axis][side];
  const size_t q = end_of(tracer, edge);
  const size_t near = edge - first_edge(tracer, p);
  if (k % 2 == 0)
    return next[q] == q ? NO_EDGE : open_edge(tracer, p, next[q], near);
  return next[p] == p ? NO_EDGE : open_edge(tracer, next[p], q, near);
}

static bool is_middle(const Tracer* tracer, int axis, size_t p, size_t edge) {
  for (int k = 0; k < 2; k++)
    if (flank_of(tracer, axis, p, edge, k) != NO_EDGE &&
        flank_of(tracer, axis, p, edge, k + 2) != NO_EDGE)
      return true;
  return false;
}

/* Whether a flank is the better edge: a middle one beats one that is not, and
 * else the heavier wins. Between two that weigh alike, the shorter does. */
static bool is_outdone(const Tracer* tracer, int axis, size_t p, size_t edge) {
  const double* weight = tracer->edges.value;
  const bool middle = tracer->state[edge] & MIDDLE;
  for (int k = 0; k < 4; k++) {
    const size_t flank = flank_of(tracer, axis, p, edge, k);
    if (flank == NO_EDGE) continue;
    const bool other = tracer->state[flank] & MIDDLE;
    const double margin = k < 2 ? 1 - ALIKE : 1 + ALIKE;
    if (other == middle ? weight[flank] > margin * weight[edge] : other)
      return true;
  }
  return false;
}

static void keep_middles(const Tracer* tracer, int axis) {
  for (int pass = 0; pass < 2; pass++)
    for (size_t p = 0; p < tracer->points; p++)
      for (size_t e = first_edge(tracer, p); e < first_edge(tracer, p + 1);
           e++) {
        if (tracer->state[e] == CLOSED) continue;
        if (pass == 0 && is_middle(tracer, axis, p, e))
          tracer->state[e] |= MIDDLE;
        if (pass == 1 && is_outdone(tracer, axis, p, e))
          tracer->state[e] |= OUTDONE;
      }
  for (size_t e = 0; e < first_edge(tracer, tracer->points); e++)
    tracer->state[e] = tracer->state[e] & (OUTDONE | CLOSED) ? CLOSED : OPEN;
}

static bool is_lattice(const Tracer* tracer, const int* axis, int axes) {
  double links = 0;
  double possible = 0;
  double corners = 0;
  double closed = 0;
  double skewed = 0;
  for (size_t p = 0; p < tracer->points; p++) {
    possible += (double)arkamf_min((size_t)axes, first_edge(tracer, p + 1) -
                                                     first_edge(tracer, p));
    for (int i = 0; i < axes; i++) {
      const uint32_t* a = tracer->lines.neighbour[axis[i]][ARKAMF_ABOVE];
      links += a[p] != p;
      for (int j = 0; j < i && a[p] != p; j++) {
        const uint32_t* b = tracer->lines.neighbour[axis[j]][ARKAMF_ABOVE];
        if (b[p] == p) continue;
        corners++;
        if (b[a[p]] != a[p] && a[b[p]] != b[p])
          ++*(b[a[p]] == a[b[p]] ? &closed : &skewed);
      }
    }
  }
  return closed > 0 && links >= LEAST_COVERED * possible &&
         closed >= LEAST_CLOSED * corners && skewed <= MOST_SKEWED * closed;
}

static int trace(ArkamfLog* log, Tracer* tracer, const ArkamfGrid* grid,
                 ArkamfMask* mask) {
  const size_t points = tracer->points;
  ARKAMF_TRY(arkamf_mask_create(log, points, ARKAMF_MAX_AXES, &tracer->lines));
  tracer->work = arkamf_allocate(log, points, sizeof *tracer->work);
  if (!tracer->work) return ARKAMF_MEM_FAIL;
  int kept[ARKAMF_MAX_AXES];
  int axes = 0;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    if (a > 0) {
      close_within_lines(tracer, a - 1);
      keep_middles(tracer, a - 1);
    }
    link_nearest(tracer, a);
    if ((double)tracer->links[a] >= FEWEST_LINKS * (double)points)
      kept[axes++] = a;
  }
  if (!is_lattice(tracer, kept, axes)) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_mask_create(log, points * grid->species, axes, mask));
  for (int a = 0; a < axes; a++) {
    const uint32_t* above = tracer->lines.neighbour[kept[a]][ARKAMF_ABOVE];
    for (size_t p = 0; p < points; p++)
      if (above[p] != p) arkamf_mask_join(mask, grid, a, p, above[p]);
  }
  arkamf_mask_measure(mask, points * grid->species);
  return ARKAMF_SUCCESS;
}

int arkamf_trace_lines(ArkamfLog* log, const ArkamfCsr* matrix,
                       const ArkamfGrid* grid, ArkamfMask* mask) {
  Tracer tracer = {.points = matrix->rows / grid->species};
  int status = read_edges(log, matrix, grid, &tracer);
  if (status == ARKAMF_SUCCESS) status = trace(log, &tracer, grid, mask);
  arkamf_csr_release(&tracer.edges);
  arkamf_mask_release(&tracer.lines);
  free(tracer.state);
  free(tracer.work);
  return status;
}
