#include "scheme.h"

#include <stdlib.h>

#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

typedef struct {
  long index[3];
  size_t species;
} Site;

Layout layout_plain(size_t nx, size_t ny, size_t nz) {
  return (Layout){.axes = 1 + (ny > 1) + (nz > 1),
                  .points = {nx, ny, nz},
                  .species = 1,
                  .diffusion = {1, 1, 1}};
}

static bool chance(uint64_t* seed, double probability) {
  return random_between(seed, 0, 1) < probability;
}

/* A thin axis gets plain diffusion: with more, it could as well be species. */
static void draw_thin_axis(uint64_t* seed, Layout* layout) {
  const size_t a = random_below(seed, (size_t)layout->axes);
  layout->points[a] = 2 + random_below(seed, 5);
  layout->velocity[a] = 0;
  layout->ends[a] =
      (Ends)random_below(seed, layout->points[a] > 3 ? ENDS : FROZEN);
}

Layout layout_draw(uint64_t* seed) {
  Layout layout = {.axes = chance(seed, 0.3) ? 3 : 2, .points = {1, 1, 1}};
  for (int a = 0; a < layout.axes; a++) {
    layout.points[a] = 9 + random_below(seed, layout.axes == 3 ? 3 : 16);
    layout.ends[a] = (Ends)random_below(seed, ENDS);
    layout.diffusion[a] = exp(random_between(seed, -3, 1));
    if (chance(seed, 0.4))
      layout.velocity[a] = layout.diffusion[a] * random_between(seed, -1, 1);
  }
  layout.species =
      chance(seed, 0.5) ? 1 : 2 + random_below(seed, layout.axes == 3 ? 1 : 4);
  layout.blocked = chance(seed, 0.5);
  layout.last_is_immobile = layout.species > 1 && chance(seed, 0.3);
  layout.upwind = chance(seed, 0.5);
  layout.reaction = chance(seed, 0.5) ? random_between(seed, 0.05, 2) : 0;
  layout.forcing = chance(seed, 0.5) ? 1 : 0;
  if (chance(seed, 0.2)) {
    draw_thin_axis(seed, &layout);
    return layout;
  }
  layout.varying = chance(seed, 0.25);
  layout.five_point = !layout.varying && chance(seed, 0.25);
  if (chance(seed, 0.25))
    layout.hole = chance(seed, 0.5) ? FROZEN_HOLE : ELIMINATED_HOLE;
  if (chance(seed, 0.2)) layout.mixed = random_between(seed, -0.3, 0.3);
  if (layout.species > 1 && chance(seed, 0.2)) layout.cross = 0.1;
  /* So few points in four dimensions leave a wide stencil open to doubt. */
  if (layout.five_point || (layout.axes == 3 && layout.species > 1))
    return layout;
  layout.elements = chance(seed, 0.15);
  if (chance(seed, 0.15)) layout.fourth = random_between(seed, 0.1, 2);
  return layout;
}

void layout_print(const Layout* l) {
  print_error(
      "%zu x %zu x %zu, %zu species (blocked %d, immobile %d), ends %d %d "
      "%d, upwind %d, five-point %d, varying %d, hole %d, mixed %g, "
      "cross %g, reaction %g, elements %d, fourth %g, ghosts %ld\n",
      l->points[0], l->points[1], l->points[2], l->species, l->blocked,
      l->last_is_immobile, l->ends[0], l->ends[1], l->ends[2], l->upwind,
      l->five_point, l->varying, l->hole, l->mixed, l->cross, l->reaction,
      l->elements, l->fourth, l->ghosts);
}

void scheme_add(Scheme* scheme, size_t row, size_t column, double value,
                int piece) {
  if (scheme->count == scheme->capacity) {
    scheme->capacity = 2 * scheme->capacity + 64;
    Term* grown = realloc(scheme->term, scheme->capacity * sizeof *grown);
    if (!grown) abort();
    scheme->term = grown;
  }
  scheme->term[scheme->count++] = (Term){row, column, value, piece};
}

static size_t unknown_at(const Scheme* scheme, Site site) {
  size_t unknown = site.species * scheme->species_stride;
  for (int a = 0; a < 3; a++)
    unknown += (size_t)site.index[a] * scheme->stride[a];
  return unknown;
}

static bool in_hole(const Layout* layout, Site site) {
  bool inside = layout->hole != NO_HOLE;
  for (int a = 0; a < layout->axes; a++)
    inside &= site.index[a] >= 3 && site.index[a] < 5 + (a == 0);
  return inside;
}

static long ghosts_along(const Layout* layout, int a) {
  return layout->ends[a] == PERIODIC ? layout->ghosts : 0;
}

static bool is_frozen(const Layout* layout, Site site) {
  bool frozen = in_hole(layout, site);
  for (int a = 0; a < layout->axes; a++) {
    const long layers = layout->ends[a] == FROZEN ? 1 : ghosts_along(layout, a);
    frozen |= site.index[a] < layers ||
              site.index[a] >= (long)layout->points[a] - layers;
  }
  return frozen;
}

/* Adds the value at `other`, which may lie past a boundary, to the row of site.
 */
static void couple(Scheme* scheme, Site site, Site other, double value,
                   int piece) {
  const Layout* layout = &scheme->layout;
  for (int a = 0; a < layout->axes; a++) {
    const long ghosts = ghosts_along(layout, a);
    const long n = (long)layout->points[a] - 2 * ghosts;
    const long i = other.index[a] - ghosts;
    const long gap = layout->ends[a] == NEUMANN;
    if (i >= 0 && i < n) continue;
    if (layout->ends[a] == ELIMINATED || layout->ends[a] == FROZEN) return;
    if (layout->ends[a] == PERIODIC)
      other.index[a] = ghosts + (i + n) % n;
    else
      other.index[a] = i < 0 ? -i - gap : 2 * (n - 1) - i + gap;
  }
  if (value != 0 &&
      !(layout->hole == ELIMINATED_HOLE && in_hole(layout, other)))
    scheme_add(scheme, unknown_at(scheme, site), unknown_at(scheme, other),
               value, piece);
}

static Site shifted(Site site, int a, long step) {
  site.index[a] += step;
  return site;
}

static double diffusivity(const Layout* layout, Site site, int a, double side) {
  const double usual = layout->diffusion[a] * (1 + 0.5 * (double)site.species);
  const double phase =
      0.4 * (double)(site.index[0] + site.index[1] + site.index[2]) +
      0.2 * side;
  return layout->varying ? usual * (1 + 0.5 * sin(phase)) : usual;
}

/* Adds the value at `other`, or with elements its mean over the other axes. */
static void couple_along(Scheme* scheme, Site site, Site other, double value,
                         int a) {
  const Layout* layout = &scheme->layout;
  const int across = layout->elements ? layout->axes - 1 : 0;
  for (long k = 0; k < (across == 2 ? 9 : across == 1 ? 3 : 1); k++) {
    Site beside = other;
    double share = value;
    for (int b = 0; b < across; b++) {
      const long step = (b ? k / 3 : k % 3) - 1;
      beside = shifted(beside, (a + 1 + b) % layout->axes, step);
      share *= step ? 1.0 / 6 : 2.0 / 3;
    }
    couple(scheme, site, beside, share, a);
  }
}

static void add_fourth_order(Scheme* scheme, Site site) {
  const Layout* layout = &scheme->layout;
  for (int a = 0; a < layout->axes; a++)
    for (int b = 0; b < layout->axes; b++)
      for (long i = -1; i <= 1; i++)
        for (long j = -1; j <= 1; j++)
          couple(scheme, site, shifted(shifted(site, a, i), b, j),
                 -layout->fourth * (i ? 1 : -2) * (j ? 1 : -2), ELSEWHERE);
}

static void add_line(Scheme* scheme, Site site, int a) {
  const Layout* layout = &scheme->layout;
  const double left = diffusivity(layout, site, a, -1);
  const double right = diffusivity(layout, site, a, 1);
  const double v = layout->velocity[a];
  double weight[5] = {0, left, -left - right, right, 0};
  if (layout->five_point) {
    const double fourth_order[5] = {-1, 16, -30, 16, -1};
    for (int k = 0; k < 5; k++) weight[k] = left * fourth_order[k] / 12;
  }
  weight[1] += layout->upwind ? fmax(v, 0) : v / 2;
  weight[2] -= layout->upwind ? fabs(v) : 0;
  weight[3] += layout->upwind ? fmax(-v, 0) : -v / 2;
  for (long k = -2; k <= 2; k++)
    if (weight[k + 2] != 0)
      couple_along(scheme, site, shifted(site, a, k), weight[k + 2], a);
}

static void add_transport(Scheme* scheme, Site site) {
  const Layout* layout = &scheme->layout;
  const double mixed =
      layout->mixed * sqrt(layout->diffusion[0] * layout->diffusion[1]) / 2;
  Site partner = site;
  partner.species = (site.species + 1) % layout->species;
  for (int a = 0; a < layout->axes; a++) {
    add_line(scheme, site, a);
    for (long k = -1; k <= 1; k++)
      couple(scheme, site, shifted(partner, a, k),
             layout->cross * layout->diffusion[a] * (k ? 1 : -2), ELSEWHERE);
  }
  if (layout->fourth != 0) add_fourth_order(scheme, site);
  for (long i = -1; layout->mixed != 0 && i <= 1; i += 2)
    for (long j = -1; j <= 1; j += 2)
      couple(scheme, site, shifted(shifted(site, 0, i), 1, j),
             mixed * (double)(i * j), ELSEWHERE);
}

/* Decay, and exchange with opposite signs in the two directions. */
static void add_reaction(Scheme* scheme, Site site) {
  const Layout* layout = &scheme->layout;
  for (Site other = {{site.index[0], site.index[1], site.index[2]}, 0};
       other.species < layout->species; other.species++) {
    const double rate = other.species == site.species  ? -1
                        : other.species < site.species ? 0.3
                                                       : -0.2;
    couple(scheme, site, other, layout->reaction * rate, AT_POINT);
  }
}

Scheme scheme_create(Layout layout) {
  const size_t* n = layout.points;
  const size_t points = n[0] * n[1] * n[2];
  const size_t step = layout.blocked ? 1 : layout.species;
  Scheme scheme = {layout,
                   points * layout.species,
                   {step, step * n[0], step * n[0] * n[1]},
                   .species_stride = layout.blocked ? points : 1};
  for (size_t u = 0; u < scheme.size; u++) {
    Site site = {.species = u / scheme.species_stride % layout.species};
    for (int a = 0; a < 3; a++)
      site.index[a] = (long)(u / scheme.stride[a] % n[a]);
    if (is_frozen(&layout, site)) continue;
    add_reaction(&scheme, site);
    if (!layout.last_is_immobile || site.species + 1 < layout.species)
      add_transport(&scheme, site);
  }
  return scheme;
}

void scheme_free(Scheme* scheme) {
  free(scheme->term);
}

void scheme_apply(const Scheme* scheme, int piece, const double* x, double* y) {
  memset(y, 0, scheme->size * sizeof *y);
  for (size_t i = 0; i < scheme->count; i++) {
    const Term* term = &scheme->term[i];
    if (piece < 0 || term->piece == piece)
      y[term->row] += term->value * x[term->column];
  }
}

int scheme_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data) {
  Scheme* scheme = user_data;
  double* rates = N_VGetArrayPointer(ydot);
  scheme_apply(scheme, -1, N_VGetArrayPointer(y), rates);
  for (size_t i = 0; i < scheme->size; i++)
    rates[i] += scheme->layout.forcing * (1 + t) * (double)(1 + i % 7);
  scheme->calls++;
  return 0;
}

/* Term number i of identity I + scale L; the identity's come last. */
static Term scaled_term(const Scheme* scheme, size_t i, double identity,
                        double scale) {
  if (i >= scheme->count)
    return (Term){i - scheme->count, i - scheme->count, identity, AT_POINT};
  Term term = scheme->term[i];
  term.value *= scale;
  return term;
}

static SUNMatrix sparse_matrix(const Scheme* scheme, bool by_rows,
                               double identity, double scale, SUNContext ctx) {
  const sunindextype n = (sunindextype)scheme->size;
  const size_t count = scheme->count + (identity != 0 ? scheme->size : 0);
  SUNMatrix A = SUNSparseMatrix(n, n, (sunindextype)count + n,
                                by_rows ? SUN_CSR_MAT : SUN_CSC_MAT, ctx);
  sunindextype* start = SM_INDEXPTRS_S(A);
  for (size_t i = 0; i < count; i++) {
    const Term term = scaled_term(scheme, i, identity, scale);
    start[by_rows ? term.row : term.column]++;
  }
  for (sunindextype i = 0; i < n; i++) start[i + 1] += start[i];
  for (size_t i = count; i-- > 0;) {
    const Term term = scaled_term(scheme, i, identity, scale);
    const sunindextype at = --start[by_rows ? term.row : term.column];
    SM_INDEXVALS_S(A)[at] = (sunindextype)(by_rows ? term.column : term.row);
    SM_DATA_S(A)[at] = term.value;
  }
  return A;
}

SUNMatrix scheme_matrix(const Scheme* scheme, Storage storage, double identity,
                        double scale, SUNContext ctx) {
  if (storage == AS_CSR || storage == AS_CSC)
    return sparse_matrix(scheme, storage == AS_CSR, identity, scale, ctx);
  const sunindextype n = (sunindextype)scheme->size;
  long width = 1;
  for (size_t i = 0; i < scheme->count; i++) {
    const long offset =
        labs((long)scheme->term[i].row - (long)scheme->term[i].column);
    if (offset > width) width = offset;
  }
  SUNMatrix A = storage == AS_DENSE ? SUNDenseMatrix(n, n, ctx)
                                    : SUNBandMatrix(n, (sunindextype)width,
                                                    (sunindextype)width, ctx);
  for (size_t i = 0; i < scheme->count + scheme->size; i++) {
    const Term term = scaled_term(scheme, i, identity, scale);
    const sunindextype row = (sunindextype)term.row;
    const sunindextype column = (sunindextype)term.column;
    *(storage == AS_DENSE ? &SM_ELEMENT_D(A, row, column)
                          : &SM_ELEMENT_B(A, row, column)) += term.value;
  }
  return A;
}

void scheme_add_up_repeats(SUNMatrix A) {
  sunindextype* start = SM_INDEXPTRS_S(A);
  sunindextype* index = SM_INDEXVALS_S(A);
  double* value = SM_DATA_S(A);
  sunindextype next = 0;
  for (sunindextype j = 0; j < SM_COLUMNS_S(A); j++) {
    const sunindextype first = start[j];
    start[j] = next;
    for (sunindextype e = first; e < start[j + 1]; e++) {
      sunindextype at = start[j];
      while (at < next && index[at] != index[e]) at++;
      value[at] = at < next ? value[at] + value[e] : value[e];
      index[at] = index[e];
      next += at == next;
    }
  }
  start[SM_COLUMNS_S(A)] = next;
}

void scheme_solve(const Scheme* scheme, double gamma, N_Vector x, N_Vector b) {
  SUNMatrix A = scheme_matrix(scheme, AS_CSC, 1, -gamma, x->sunctx);
  scheme_add_up_repeats(A);
  SUNLinearSolver klu = SUNLinSol_KLU(x, A, x->sunctx);
  assert_ok(SUNLinSol_KLUSetOrdering(klu, 0));
  /* With unsorted indices, the block form would pick weak pivots. */
  SUNLinSol_KLUGetCommon(klu)->btf = 0;
  assert_ok(SUNLinSolSetup(klu, A));
  assert_ok(SUNLinSolSolve(klu, A, x, b, 0));
  SUNLinSolFree(klu);
  SUNMatDestroy(A);
}
