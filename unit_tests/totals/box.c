#include "box.h"

#include <stdlib.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "base/noise.h"

#define PI 3.14159265358979323846
#define DIFFUSIVITY 0.02

enum { WIDEST_ROW = 16, MOST_LINKS = 1 << 17 };
enum { DIAGONAL_LINK = 3, AT_POINT = 4 };

int box_axes(const Box* box) {
  return box->points[2] ? 3 : 2;
}

size_t box_species(const Box* box) {
  return box->rate > 0 ? 3 : 1;
}

static size_t stride_of(const Box* box, int axis) {
  size_t stride = box_species(box);
  for (int a = 0; a < axis; a++) stride *= (size_t)box->points[a];
  return stride;
}

size_t box_size(const Box* box) {
  return stride_of(box, box_axes(box));
}

bool box_is_linear(const Box* box) {
  return box->nonlinear == 0 && box->rate == 0 && box->onset == 0;
}

static int index_of(const Box* box, size_t unknown, int axis) {
  return (int)(unknown / stride_of(box, axis) % (size_t)box->points[axis]);
}

static double width_of(const Box* box, int axis, int index) {
  const double points = (double)box->points[axis];
  return (1 + box->stretch * index / points) / points;
}

static double radius_of(const Box* box, double index) {
  return box->polar ? (index + 1) / (double)box->points[0] : 1;
}

static double volume_of(const Box* box, size_t unknown) {
  double volume = radius_of(box, index_of(box, unknown, 0));
  for (int a = 0; a < box_axes(box); a++)
    volume *= width_of(box, a, index_of(box, unknown, a));
  return volume;
}

static int wall_of(const Box* box) {
  return box->wall ? (int)box->points[0] / 2 : (int)box->points[0];
}

bool box_is_frozen(const Box* box, size_t unknown) {
  return index_of(box, unknown, 0) == wall_of(box);
}

size_t box_totals(const Box* box) {
  return (box->rate > 0 ? 2U : 1U) * (size_t)(1 + box->wall - box->drain);
}

double box_weight(const Box* box, size_t total, size_t unknown) {
  const size_t each = box->rate > 0 ? 2 : 1;
  const size_t species = unknown % box_species(box);
  const size_t basin = index_of(box, unknown, 0) > wall_of(box);
  const bool counts = !box_is_frozen(box, unknown) &&
                      basin == total / each + box->drain &&
                      (species == total % each || species == 2);
  return counts ? volume_of(box, unknown) : 0;
}

double box_drift(const Box* box, const double* v, const double* from,
                 const double* scale) {
  double largest = 0;
  for (size_t total = 0; total < box_totals(box); total++) {
    double sum = 0, size = 0;
    for (size_t u = 0; u < box_size(box); u++) {
      const double weight = box_weight(box, total, u);
      sum += weight * (v[u] - (from ? from[u] : 0));
      size += weight * fabs(scale[u]);
    }
    if (!(fabs(sum) / size <= largest)) largest = fabs(sum) / size;
  }
  return largest;
}

void box_start(const Box* box, N_Vector y) {
  double* values = N_VGetArrayPointer(y);
  for (size_t u = 0; u < box_size(box); u++)
    values[u] = 1 + 0.5 * (double)(u % box_species(box));
}

/* The stream function at a corner of cells. It is zero on all walls. */
static double stream_at(const Box* box, int i, int j) {
  const int wall = wall_of(box);
  const int first = i > wall ? wall + 1 : 0;
  const int end = i > wall ? (int)box->points[0] : wall;
  const double x = (double)(i - first) / (end - first);
  const double y = j / (double)box->points[1];
  return box->swirl * 4 * x * (1 - x) * y * (1 - y);
}

/* What adds up the terms of fi, and tells their derivatives. */
typedef struct {
  const Box* box;
  double flowing;
  const double* y;
  double* ydot;
  /* The entries of each row, up to a zero. Their kind is an axis, DIAGONAL_LINK
   * or AT_POINT. */
  struct Entry {
    size_t column;
    int kind, step;
    double value;
  } (*rows)[WIDEST_ROW];
} Assembly;

static void add_entry(const Assembly* to, size_t row, struct Entry entry) {
  if (!to->rows) return;
  struct Entry* at = to->rows[row];
  while (at->value != 0 && (at->column != entry.column ||
                            (at->kind == AT_POINT) != (entry.kind == AT_POINT)))
    at++;
  entry.value += at->value;
  *at = entry;
}

/* A flux from unknown u to v, by diffusion and by upwind advection. */
typedef struct {
  int kind;
  size_t u, v;
  double conductance, flow;
  double out, in; /* what a unit of it does to u and to v */
} Link;

static void add_flux(const Assembly* to, const Link* link) {
  const size_t u = link->u, v = link->v;
  const double growth = link->conductance * to->box->nonlinear;
  const double flow = to->flowing * link->flow;
  const double mean = (to->y[u] + to->y[v]) / 2, jump = to->y[u] - to->y[v];
  const double diffusion = link->conductance + growth * mean * mean;
  const double flux = diffusion * jump + flow * to->y[flow > 0 ? u : v];
  to->ydot[u] += link->out * flux;
  to->ydot[v] += link->in * flux;
  if (!to->rows) return;
  const double by_u = growth * mean * jump + diffusion + fmax(flow, 0);
  const double by_v = growth * mean * jump - diffusion + fmin(flow, 0);
  add_entry(to, u, (struct Entry){u, link->kind, 0, link->out * by_u});
  add_entry(to, u, (struct Entry){v, link->kind, 1, link->out * by_v});
  add_entry(to, v, (struct Entry){u, link->kind, -1, link->in * by_u});
  add_entry(to, v, (struct Entry){v, link->kind, 0, link->in * by_v});
}

typedef struct {
  Box box;
  size_t count;
  Link links[MOST_LINKS];
} Network;

static void add_link(Network* to, int kind, size_t u, size_t v,
                     double conductance, double flow) {
  const Box* box = &to->box;
  if (box_is_frozen(box, u) || box_is_frozen(box, v)) return;
  assert_true(to->count < MOST_LINKS);
  to->links[to->count++] = (Link){kind,
                                  u,
                                  v,
                                  conductance,
                                  flow,
                                  -1 / volume_of(box, u),
                                  1 / volume_of(box, v)};
}

static void add_face(Network* to, size_t u, int a) {
  const Box* box = &to->box;
  const int i = index_of(box, u, 0), j = index_of(box, u, 1);
  const int index = index_of(box, u, a);
  const int next = (index + 1) % (int)box->points[a];
  if (next == 0 && !(box->polar && a == 1)) return;
  const double radius = radius_of(box, i);
  double area = volume_of(box, u) / width_of(box, a, index);
  double distance = (width_of(box, a, index) + width_of(box, a, next)) / 2;
  if (a == 0) area *= radius_of(box, i + 0.5) / radius;
  if (a == 1) area /= radius, distance *= radius;
  const double rough =
      box->decades > 0
          ? pow(10, box->decades * (fabs(arkamf_noise(u, 7)) - 0.75) * 2)
          : 1;
  double flow = box->squeeze * area * (1 + (double)(i + j) / 16);
  const double depth =
      box->points[2] ? width_of(box, 2, index_of(box, u, 2)) : 1;
  if (a == 0)
    flow += depth * (stream_at(box, i + 1, j + 1) - stream_at(box, i + 1, j));
  if (a == 1)
    flow -= depth * (stream_at(box, i + 1, j + 1) - stream_at(box, i, j + 1));
  const size_t stride = stride_of(box, a);
  add_link(to, a, u, u + (size_t)next * stride - (size_t)index * stride,
           DIFFUSIVITY * rough * area / distance, flow);
}

static void add_diagonal_links(Network* to, size_t u) {
  const Box* box = &to->box;
  if (index_of(box, u, 0) + 1 == box->points[0] ||
      index_of(box, u, 1) + 1 == box->points[1])
    return;
  const size_t east = stride_of(box, 0), north = stride_of(box, 1);
  const double conductance = DIFFUSIVITY * box->mixed / 2;
  add_link(to, DIAGONAL_LINK, u, u + east + north, conductance, 0);
  add_link(to, DIAGONAL_LINK, u + east, u + north, -conductance, 0);
}

static bool same_links(const Box* a, const Box* b) {
  return !memcmp(a->points, b->points, sizeof a->points) &&
         a->stretch == b->stretch && a->polar == b->polar &&
         a->swirl == b->swirl && a->squeeze == b->squeeze &&
         a->mixed == b->mixed && a->decades == b->decades &&
         a->rate == b->rate && a->wall == b->wall;
}

/* The last box's links are kept, which makes runs ten times as fast. */
static const Network* network_of(const Box* box) {
  static Network last;
  if (same_links(&last.box, box)) return &last;
  last.box = *box;
  last.count = 0;
  for (size_t u = 0; u < box_size(box); u++) {
    for (int a = 0; a < box_axes(box); a++) add_face(&last, u, a);
    if (box->mixed != 0) add_diagonal_links(&last, u);
  }
  return &last;
}

static void add_reaction(const Assembly* to, size_t u) {
  const double* y = to->y + u;
  const double k = to->box->rate;
  const double change[] = {-1, -1, 1}, slope[] = {k * y[1], k * y[0], -k};
  for (size_t s = 0; s < 3; s++) {
    to->ydot[u + s] += change[s] * k * (y[0] * y[1] - y[2]);
    for (size_t by = 0; by < 3; by++)
      add_entry(to, u + s,
                (struct Entry){u + by, AT_POINT, 0, change[s] * slope[by]});
  }
}

/* From a cell near the lower edge to one near the upper, in each basin. */
static void add_pumps(const Box* box, double t, double* ydot) {
  const size_t last = (size_t)box->points[0] - 2;
  for (size_t i = 1; i <= last; i += last - 1) {
    const size_t from = i * stride_of(box, 0) + stride_of(box, 1);
    const size_t to = from + (size_t)(box->points[1] - 3) * stride_of(box, 1);
    const double amount =
        volume_of(box, from) * (1 + 0.8 * sin(t)) * (i == 1 ? 1 : 0.3);
    ydot[from] -= amount / volume_of(box, from);
    ydot[to] += amount / volume_of(box, to);
  }
}

static void assemble(Assembly* to, double t) {
  const Box* box = to->box;
  const size_t size = box_size(box);
  to->flowing = box->onset == 0 ? 1 : fmin(1, fmax(t - box->onset, 0));
  memset(to->ydot, 0, size * sizeof *to->ydot);
  const Network* network = network_of(box);
  for (size_t i = 0; i < network->count; i++) add_flux(to, &network->links[i]);
  for (size_t u = 0; box->rate > 0 && u < size; u += 3)
    if (!box->wall || !box_is_frozen(box, u)) add_reaction(to, u);
  for (size_t u = 0; box->drain && u < size; u++) {
    if (index_of(box, u, 0) > 0) continue;
    const double loss = DIFFUSIVITY * pow(width_of(box, 0, 0), -2);
    to->ydot[u] -= loss * to->y[u];
    add_entry(to, u, (struct Entry){u, 0, 0, -loss});
  }
  add_pumps(box, t, to->ydot);
}

int box_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  Assembly assembly = {data, .y = N_VGetArrayPointer(y),
                       .ydot = N_VGetArrayPointer(ydot)};
  assemble(&assembly, t);
  return 0;
}

static void write_band(const Assembly* from, SUNMatrix J) {
  for (size_t u = 0; u < box_size(from->box); u++)
    for (const struct Entry* at = from->rows[u]; at->value != 0; at++)
      SM_ELEMENT_B(J, (sunindextype)u, (sunindextype)at->column) += at->value;
}

/* With only_links, just the diagonal links. */
static void write_sparse(const Assembly* from, bool only_links, SUNMatrix J) {
  sunindextype* columns = SM_INDEXVALS_S(J);
  sunindextype count = 0;
  SM_INDEXPTRS_S(J)[0] = 0;
  for (size_t u = 0; u < box_size(from->box); u++) {
    const sunindextype first = count;
    columns[count] = (sunindextype)u;
    SM_DATA_S(J)[count++] = 0;
    for (const struct Entry* at = from->rows[u]; at->value != 0; at++) {
      const bool own = at->column == u;
      if (only_links && (own || at->kind != DIAGONAL_LINK)) continue;
      if (!own) columns[count] = (sunindextype)at->column;
      if (!own) SM_DATA_S(J)[count++] = 0;
      SM_DATA_S(J)[own ? first : count - 1] += at->value;
    }
    SM_INDEXPTRS_S(J)[u + 1] = count;
  }
}

/* What the lines' zero sums leave of the diagonal is shared among them. */
static void write_lines(const Assembly* from, int axis, double* weights) {
  for (size_t u = 0; u < box_size(from->box); u++) {
    double* stencil = memset(weights + 3 * u, 0, 3 * sizeof *weights);
    for (const struct Entry* at = from->rows[u]; at->value != 0; at++) {
      if (at->kind == AT_POINT) continue;
      if (at->kind != DIAGONAL_LINK || at->column == u)
        stencil[1] += at->value / box_axes(from->box);
      if (at->kind != axis || at->column == u) continue;
      stencil[1 + at->step] = at->value;
      stencil[1] -= at->value;
    }
  }
}

static void write_split(const Assembly* from, SUNMatrix J) {
  const Box* box = from->box;
  const size_t size = box_size(box);
  double* weights = calloc(3 * size, sizeof *weights);
  assert_non_null(weights);
  const double* own = weights + 3 * box->offset;
  for (int a = 0; a < box_axes(box); a++) {
    const ARKAMFBoundary ends =
        box->polar && a == 1 ? ARKAMF_PERIODIC : ARKAMF_DIRICHLET;
    write_lines(from, a, weights);
    assert_ok(SUNMatrix_AMFSetLines(J, a, a, 3, own, ends, ends));
  }
  if (box->rate > 0) {
    memset(weights, 0, 3 * size * sizeof *weights);
    for (size_t u = 0; u < size; u++)
      for (const struct Entry* at = from->rows[u]; at->value != 0; at++)
        if (at->kind == AT_POINT) weights[3 * u + at->column % 3] = at->value;
    assert_ok(SUNMatrix_AMFSetBlocks(J, box_axes(box), own));
  }
  free(weights);
  if (box->mixed == 0) return;
  SUNMatrix rest = box_sparse_matrix(box, J->sunctx);
  write_sparse(from, true, rest);
  assert_ok(SUNMatrix_AMFSetRest(J, rest));
  SUNMatDestroy(rest);
}

int box_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                 void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)fy, (void)tmp2, (void)tmp3;
  Assembly assembly = {data, .y = N_VGetArrayPointer(y),
                       .ydot = N_VGetArrayPointer(tmp1)};
  assembly.rows = calloc(box_size(data), sizeof *assembly.rows);
  if (!assembly.rows) return -1;
  assemble(&assembly, t);
  if (SUNMatGetID(J) == SUNMATRIX_BAND)
    write_band(&assembly, J);
  else if (SUNMatGetID(J) == SUNMATRIX_SPARSE)
    write_sparse(&assembly, false, J);
  else
    write_split(&assembly, J);
  free(assembly.rows);
  return 0;
}

SUNMatrix box_band_matrix(const Box* box, SUNContext ctx) {
  const sunindextype size = (sunindextype)box_size(box);
  const size_t reach = stride_of(box, box_axes(box) - 1) + box_species(box);
  const sunindextype width = box->polar ? size - 1 : (sunindextype)reach;
  return SUNBandMatrix(size, width, width, ctx);
}

SUNMatrix box_sparse_matrix(const Box* box, SUNContext ctx) {
  const sunindextype size = (sunindextype)box_size(box);
  return SUNSparseMatrix(size, size, WIDEST_ROW * size, CSR_MAT, ctx);
}

SUNMatrix box_split_matrix(const Box* box, N_Vector y, SUNContext ctx) {
  SUNMatrix A = SUNMatrix_AMF(y, ctx);
  assert_ok(SUNMatrix_AMFSetGrid(A, box_axes(box), box->points,
                                 (int)box_species(box), ARKAMF_INTERLEAVED));
  return A;
}
