#include "medium.h"

#include <stdlib.h>

#include <nvector/nvector_parallel.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "base/noise.h"

enum { REACH = 2, WIDTH = 2 * REACH + 1, PLACES = WIDTH * WIDTH * WIDTH };
enum { CENTRE = PLACES / 2 };
static const int place_stride[] = {1, WIDTH, WIDTH* WIDTH};

typedef struct {
  long at[3];
} Cell;

/* The entries of a row by their steps and species, beyond the grid too. */
typedef struct {
  double entry[PLACES][2];
} Row;

static size_t species_count(const Medium* medium) {
  return medium->physics == CROSS_DIFFUSION ? 2 : 1;
}

static Cell step_from(Cell cell, int place) {
  for (int a = 0; a < 3; a++)
    cell.at[a] += place / place_stride[a] % WIDTH - REACH;
  return cell;
}

/* The number of a cell in the grid, or -1. */
static long number_of(const Medium* medium, Cell cell) {
  long number = 0;
  for (int a = medium->axes; a-- > 0;) {
    const long n = medium->points[a];
    const long index = medium->periodic ? (cell.at[a] + n) % n : cell.at[a];
    if (index < 0 || index >= n) return -1;
    number = number * n + index;
  }
  return number;
}

static double coordinate(const Medium* medium, Cell cell, int a) {
  const long n = medium->points[a];
  return ((double)((cell.at[a] + n) % n) + 0.5) / (double)n;
}

static bool is_inside(const Medium* medium, Cell cell) {
  if (number_of(medium, cell) < 0) return !medium->closed;
  if (medium->storage == NO_MASK) return true;
  double square = 0;
  for (int a = 0; a < medium->axes; a++)
    square += pow(coordinate(medium, cell, a) - 0.25, 2);
  return square < 0.3 && square > 0.01;
}

static double conductivity(const Medium* medium, Cell cell) {
  double wave = 1;
  for (int a = 0; a < medium->axes; a++)
    wave *= sin((17 + 4 * a) * coordinate(medium, cell, a) + a);
  const double spread = arkamf_noise((size_t)(number_of(medium, cell) + 1), 3);
  return (wave > 0.15 ? 1e4 : 1) * (1 + fabs(spread));
}

static void add_fluxes(const Medium* medium, Cell cell, size_t s, Row* row) {
  static const double mobility[2][2] = {{1, 0.5}, {0.25, 2}};
  const double own = conductivity(medium, cell);
  const double noise = arkamf_noise((size_t)number_of(medium, cell), 5);
  const double volume = medium->physics == POROUS ? pow(30, noise) : 1;
  for (int k = 0; k < 2 * medium->axes; k++) {
    const int a = k / 2;
    const int sign = k % 2 ? 1 : -1;
    const int place = CENTRE + sign * place_stride[a];
    const Cell other = step_from(cell, place);
    if (!is_inside(medium, other)) continue;
    double flux = 2 / (1 / own + 1 / conductivity(medium, other)) / volume;
    if (medium->physics == FLOW && a < 2)
      flux +=
          fmax(0, sign * (a ? 40 : -40) * (coordinate(medium, cell, !a) - 0.5));
    for (size_t t = 0; t < species_count(medium); t++) {
      row->entry[place][t] += flux * mobility[s][t];
      row->entry[CENTRE][t] -= flux * mobility[s][t];
    }
  }
}

/* The integral of the slope along p of corner i's shape function, times that
 * along q of corner j's. Bit a of a corner is its side along axis a. */
static double element_integral(int axes, int p, int q, int i, int j) {
  double product = 1;
  for (int a = 0; a < axes; a++) {
    const double left = i >> a & 1 ? 1 : -1;
    const double right = j >> a & 1 ? 1 : -1;
    product *= a == p && a == q ? left * right
               : a == p         ? left / 2
               : a == q         ? right / 2
                                : (3 + left * right) / 12;
  }
  return product;
}

static int corner_place(int corner) {
  return (corner & 1) + (corner >> 1 & 1) * WIDTH +
         (corner >> 2) * WIDTH * WIDTH;
}

/* The element that has the cell as its corner i. */
static void add_element(const Medium* medium, Cell cell, int i, Row* row) {
  const int axes = medium->axes;
  const int origin = CENTRE - corner_place(i);
  for (int j = 0; j < 1 << axes; j++)
    if (!is_inside(medium, step_from(cell, origin + corner_place(j)))) return;
  const Cell first = step_from(cell, origin);
  const double angle =
      2 * coordinate(medium, first, axes - 1) + coordinate(medium, first, 0);
  const double fibre[] = {cos(angle), sin(angle), 0};
  for (int j = 0; j < 1 << axes; j++)
    for (int p = 0; p < axes; p++)
      for (int q = 0; q < axes; q++)
        row->entry[origin + corner_place(j)][0] -=
            (0.1 * (p == q) + 0.9 * fibre[p] * fibre[q]) *
            element_integral(axes, p, q, i, j);
}

static void add_biharmonic(const Medium* medium, Row* row) {
  static const double line[] = {1, -2, 1};
  for (int p = 0; p < 3 * medium->axes; p++)
    for (int q = 0; q < 3 * medium->axes; q++)
      row->entry[CENTRE + (p % 3 - 1) * place_stride[p / 3] +
                 (q % 3 - 1) * place_stride[q / 3]][0] -=
          line[p % 3] * line[q % 3];
}

/* Also finds the cell and species of an unknown of the whole grid. */
static Row row_of(const Specimen* specimen, size_t global, Cell* cell,
                  size_t* s) {
  const Medium* medium = &specimen->medium;
  const size_t species = species_count(medium);
  const size_t points = specimen->total / species;
  const bool blocked = medium->layout == ARKAMF_BLOCKED;
  long point = (long)(blocked ? global % points : global / species);
  *s = blocked ? global / points : global % species;
  *cell = (Cell){0};
  for (int a = 0; a < medium->axes; point /= medium->points[a++])
    cell->at[a] = point % medium->points[a];
  Row row = {0};
  if (!is_inside(medium, *cell)) return row;
  if (medium->physics == BIHARMONIC)
    add_biharmonic(medium, &row);
  else if (medium->physics != FIBRES)
    add_fluxes(medium, *cell, *s, &row);
  for (int i = 0; medium->physics == FIBRES && i < 1 << medium->axes; i++)
    add_element(medium, *cell, i, &row);
  return row;
}

/* Moves the entries to the next cells along an axis to a stencil. */
static void take_line(Row* row, size_t s, int a, double* stencil) {
  double* below = &row->entry[CENTRE - place_stride[a]][s];
  double* above = &row->entry[CENTRE + place_stride[a]][s];
  stencil[0] = *below;
  stencil[1] = -(*below + *above);
  stencil[2] = *above;
  row->entry[CENTRE][s] -= stencil[1];
  *below = *above = 0;
}

/* The stored rows of L. With lines, [axis][unknown][3], of what those leave. */
static SUNMatrix make_rows(const Specimen* specimen, double* lines) {
  const Medium* medium = &specimen->medium;
  const size_t species = species_count(medium);
  const sunindextype size = specimen->size ? (sunindextype)specimen->size : 1;
  SUNMatrix L = SUNSparseMatrix(size, (sunindextype)specimen->total,
                                (medium->physics < FIBRES ? 7 : 27) * size,
                                SUN_CSR_MAT, specimen->ctx);
  sunindextype* columns = SM_INDEXVALS_S(L);
  sunindextype next = 0;
  for (size_t u = 0; u < specimen->size; u++) {
    Cell cell;
    size_t s = 0;
    Row row = row_of(specimen, specimen->global[u], &cell, &s);
    for (int a = 0; lines && a < medium->axes; a++)
      take_line(&row, s, a, lines + 3 * ((size_t)a * specimen->size + u));
    for (int place = 0; place < PLACES; place++)
      for (size_t t = 0; t < species; t++) {
        if (row.entry[place][t] == 0 && (place != CENTRE || t != s)) continue;
        const long point = number_of(medium, step_from(cell, place));
        if (point < 0) continue;
        columns[next] = medium->layout == ARKAMF_BLOCKED
                            ? point + (long)(t * specimen->total / species)
                            : point * (long)species + (long)t;
        SM_DATA_S(L)[next++] = row.entry[place][t];
      }
    SM_INDEXPTRS_S(L)[u + 1] = next;
  }
  return L;
}

static bool holds_cell(const Specimen* specimen, size_t global) {
  if (specimen->medium.storage == NO_MASK) return true;
  Cell cell;
  size_t s = 0;
  row_of(specimen, global, &cell, &s);
  return is_inside(&specimen->medium, cell);
}

static bool is_spread(const Specimen* specimen) {
  return N_VGetVectorID(specimen->y) == SUNDIALS_NVEC_PARALLEL;
}

Specimen specimen_create(const Medium* medium, bool spread, SUNContext ctx) {
  Model model = {.axes = medium->axes,
                 .species = (int)species_count(medium),
                 .layout = medium->layout,
                 .lopsided = medium->lopsided};
  memcpy(model.points, medium->points, sizeof model.points);
  memcpy(model.ranks, medium->ranks, sizeof model.ranks);
  Specimen self = {
      *medium, side_create(&model, spread, ctx), ctx, 0, 0, .failing_call = -1};
  self.total = (size_t)N_VGetLength(self.side.y);
  self.global = calloc(self.side.subdomain.size, sizeof *self.global);
  self.state = calloc(self.total, sizeof *self.state);
  for (size_t u = 0; u < self.side.subdomain.size; u++) {
    const size_t global = side_global(&self.side, u);
    if (medium->storage != INSIDE_ONLY || holds_cell(&self, global))
      self.global[self.size++] = global;
  }
  long length = (long)self.size;
  if (spread)
    MPI_Allreduce(MPI_IN_PLACE, &length, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
  self.y = spread ? N_VNew_Parallel(MPI_COMM_WORLD, (sunindextype)self.size,
                                    length, ctx)
                  : N_VNew_Serial(length, ctx);
  self.rows = make_rows(&self, NULL);
  specimen_noise(&self, 0, self.y);
  return self;
}

void specimen_free(Specimen* specimen) {
  if (specimen->A) SUNMatDestroy(specimen->A);
  SUNMatDestroy(specimen->rows);
  N_VDestroy(specimen->y);
  N_VDestroy(specimen->side.y);
  free(specimen->global);
  free(specimen->state);
}

static int set_mask(const Specimen* specimen) {
  const Model* model = &specimen->side.model;
  const size_t points = specimen->side.subdomain.size / (size_t)model->species;
  const size_t step =
      model->layout == ARKAMF_BLOCKED ? 1 : (size_t)model->species;
  int* inside = calloc(points, sizeof *inside);
  for (size_t p = 0; p < points; p++)
    inside[p] = holds_cell(specimen, side_global(&specimen->side, p * step));
  const int status = SUNMatrix_AMFSetMask(
      specimen->A, model->axes, specimen->side.subdomain.points, inside,
      model->species, model->layout);
  free(inside);
  return status;
}

int specimen_begin(Specimen* specimen) {
  if (specimen->A) SUNMatDestroy(specimen->A);
  specimen->A =
      specimen->medium.by_hand
          ? SUNMatrix_AMF(specimen->y, specimen->ctx)
          : SUNMatrix_AMFFromRhs(specimen->y, specimen_fi, specimen->ctx);
  if (specimen->medium.storage == INSIDE_ONLY && specimen->A) {
    const int status = set_mask(specimen);
    if (!is_spread(specimen)) return status;
  }
  Side side = specimen->side;
  side.A = specimen->A;
  return side_set_grid(&side);
}

static int set_by_hand(const Specimen* specimen) {
  const Medium* medium = &specimen->medium;
  const ARKAMFBoundary end =
      medium->periodic ? ARKAMF_PERIODIC : ARKAMF_DIRICHLET;
  double* lines = calloc(9 * specimen->size + 1, sizeof *lines);
  SUNMatrix rest = make_rows(specimen, lines);
  int status = 0;
  for (int a = 0; a < medium->axes && status == 0; a++)
    status = SUNMatrix_AMFSetLines(
        specimen->A, a, a, 3, lines + 3 * (size_t)a * specimen->size, end, end);
  if (status == 0 && medium->physics >= FIBRES)
    status = SUNMatrix_AMFSetRest(specimen->A, rest);
  SUNMatDestroy(rest);
  free(lines);
  return status;
}

int specimen_fill(Specimen* specimen) {
  if (specimen->medium.by_hand) return set_by_hand(specimen);
  N_Vector* v = N_VCloneVectorArray(4, specimen->y);
  const int status = SUNMatrix_AMFJacFn(0, specimen->y, v[0], specimen->A,
                                        specimen, v[1], v[2], v[3]);
  N_VDestroyVectorArray(v, 4);
  return status;
}

void specimen_build(Specimen* specimen, double gamma) {
  assert_ok(specimen_begin(specimen));
  assert_ok(specimen_fill(specimen));
  assert_ok(SUNMatScaleAddI(-gamma, specimen->A));
}

void specimen_gather(const Specimen* specimen, N_Vector v, double* whole) {
  memset(whole, 0, specimen->total * sizeof *whole);
  for (size_t u = 0; u < specimen->size; u++)
    whole[specimen->global[u]] = N_VGetArrayPointer(v)[u];
  if (is_spread(specimen))
    MPI_Allreduce(MPI_IN_PLACE, whole, (int)specimen->total, MPI_DOUBLE,
                  MPI_SUM, MPI_COMM_WORLD);
}

int specimen_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  Specimen* self = data;
  specimen_gather(self, y, self->state);
  const sunindextype* start = SM_INDEXPTRS_S(self->rows);
  const sunindextype* column = SM_INDEXVALS_S(self->rows);
  const double* entry = SM_DATA_S(self->rows);
  for (size_t u = 0; u < self->size; u++) {
    const double own = self->state[self->global[u]];
    double sum = -self->medium.decay * own * own * own;
    for (sunindextype e = start[u]; e < start[u + 1]; e++)
      sum += entry[e] * self->state[column[e]];
    N_VGetArrayPointer(ydot)[u] = sum;
  }
  const bool fails =
      self->failing_call >= 0 && self->calls >= self->failing_call;
  self->calls++;
  return fails && world_rank() == world_size() - 1 ? -1 : 0;
}

void specimen_noise(const Specimen* specimen, unsigned stream, N_Vector v) {
  for (size_t u = 0; u < specimen->size; u++) {
    const size_t global = specimen->global[u];
    N_VGetArrayPointer(v)[u] =
        holds_cell(specimen, global) ? 1 + arkamf_noise(global, stream) : 0;
  }
}

double specimen_error(const Specimen* specimen, N_Vector v,
                      const double* whole) {
  specimen_gather(specimen, v, specimen->state);
  double error = 0;
  double largest = 0;
  for (size_t k = 0; k < specimen->total; k++) {
    const double gap = fabs(specimen->state[k] - whole[k]);
    error = isnan(gap) ? INFINITY : fmax(error, gap);
    largest = fmax(largest, fabs(whole[k]));
  }
  return error / largest;
}

double* medium_truth(const Medium* medium, double gamma, unsigned stream,
                     SUNContext ctx) {
  size_t total = species_count(medium);
  for (int a = 0; a < medium->axes; a++) total *= (size_t)medium->points[a];
  double* x = calloc(total, sizeof *x);
  if (world_rank() == 0) {
    Medium full = *medium;
    if (full.storage == INSIDE_ONLY) full.storage = FROZEN_OUTSIDE;
    Specimen whole = specimen_create(&full, false, ctx);
    specimen_noise(&whole, stream, whole.y);
    double* entry = SM_DATA_S(whole.rows);
    for (sunindextype u = 0, e = 0; u < (sunindextype)total; u++)
      for (; e < SM_INDEXPTRS_S(whole.rows)[u + 1]; e++)
        entry[e] = (SM_INDEXVALS_S(whole.rows)[e] == u) - gamma * entry[e];
    SUNLinearSolver klu = SUNLinSol_KLU(whole.y, whole.rows, ctx);
    assert_ok(SUNLinSol_KLUSetOrdering(klu, 0));
    /* Its subdomain form would pivot off the diagonal of these unsorted rows.
     */
    SUNLinSol_KLUGetCommon(klu)->btf = 0;
    assert_ok(SUNLinSolInitialize(klu));
    assert_ok(SUNLinSolSetup(klu, whole.rows));
    assert_ok(SUNLinSolSolve(klu, whole.rows, whole.y, whole.y, 0));
    specimen_gather(&whole, whole.y, x);
    SUNLinSolFree(klu);
    specimen_free(&whole);
  }
  MPI_Bcast(x, (int)total, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  return x;
}
