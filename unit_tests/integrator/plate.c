#include "plate.h"

#include <stdlib.h>

#include <sunmatrix/sunmatrix_band.h>

#define WIND 2.0
#define EXCHANGE 3.0

enum { SOUTH, WEST, EAST, NORTH, SIDES };

typedef struct PlateUnknown {
  size_t i, j, species;
  double unit;
  bool holds_data, is_boosted;
  /* On each side: k / h^2, and the way to the neighbour, or 0 at the edge. */
  double link[SIDES];
  ptrdiff_t step[SIDES];
} Unknown;

static double or_else(double value, double otherwise) {
  return value != 0 ? value : otherwise;
}

size_t plate_size(const Plate* plate) {
  return plate->nx * plate->ny * plate->species;
}

double plate_mass(const Plate* plate, size_t n) {
  const double scatter[] = {1, 0.1, 3, 10, 0.5};
  return plate->mass != 0 ? plate->mass * scatter[n * n / 7 % 5] : 1;
}

static Unknown describe(const Plate* plate, const double* conductivity,
                        size_t n) {
  const size_t point = n / plate->species;
  Unknown at = {point % plate->nx, point / plate->nx, n % plate->species,
                .unit = plate->unit[n % plate->species]};
  at.holds_data = plate->writes && at.i == 0;
  at.is_boosted = !plate->boosts_few_rows || (at.i == 3 && at.j / 2 == 1);
  const ptrdiff_t row = (ptrdiff_t)plate->nx;
  const ptrdiff_t steps[] = {at.j > 0 ? -row : 0, at.i > 0 ? -1 : 0,
                             at.i + 1 < plate->nx ? 1 : 0,
                             at.j + 1 < plate->ny ? row : 0};
  const double* k = conductivity + point;
  for (int side = 0; side < SIDES; side++) {
    const size_t points = side == WEST || side == EAST ? plate->nx : plate->ny;
    const double mean = 2 / (1 / *k + 1 / k[steps[side]]);
    at.link[side] = plate->diffusivity * (at.species ? 0.3 : 1) * mean *
                    pow((double)points + 1, 2);
    at.step[side] = steps[side] * (ptrdiff_t)plate->species;
  }
  return at;
}

void plate_open(Plate* plate) {
  if (!plate->nx) plate->nx = 9, plate->ny = 7;
  if (!plate->species) plate->species = 1;
  plate->unit[0] = or_else(plate->unit[0], 1);
  plate->unit[1] = or_else(plate->unit[1], plate->unit[0]);
  plate->second = or_else(plate->second, 1);
  plate->diffusivity = or_else(plate->diffusivity, 1);
  plate->boost = or_else(plate->boost, 1);
  plate->boost_at = or_else(plate->boost_at, INFINITY);
  const size_t points = plate->nx * plate->ny;
  uint64_t seed = 1;
  double* conductivity = calloc(points, sizeof *conductivity);
  for (size_t p = 0; p < points; p++)
    conductivity[p] =
        pow(10, plate->decades * random_between(&seed, -0.5, 0.5));
  plate->unknowns = malloc(plate_size(plate) * sizeof(Unknown));
  for (size_t n = 0; n < plate_size(plate); n++)
    plate->unknowns[n] = describe(plate, conductivity, n);
  free(conductivity);
}

void plate_close(Plate* plate) {
  free(plate->unknowns);
}

static double boundary_data(double s, const Unknown* at) {
  return at->unit * (0.5 + 0.5 * sin(5 * s + 0.3 * (double)at->j));
}

N_Vector plate_start(const Plate* plate, SUNContext ctx) {
  N_Vector y = N_VNew_Serial((sunindextype)plate_size(plate), ctx);
  for (size_t n = 0; n < plate_size(plate); n++) {
    const Unknown* at = &plate->unknowns[n];
    const double a = (double)(at->i + 1) / (double)(plate->nx + 1);
    const double b = (double)(at->j + 1) / (double)(plate->ny + 1);
    const double bump = 12 * a * (1 - a) * b * (1 - b) * (1 + a * sin(5 * b));
    NV_DATA_S(y)[n] = at->holds_data ? boundary_data(0, at) : at->unit * bump;
  }
  return y;
}

static double strength(const Plate* plate, double s, const Unknown* at) {
  return (1 + plate->drift * s) *
         (at->is_boosted && s > plate->boost_at ? plate->boost : 1);
}

int plate_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Plate* plate = data;
  const double s = t / plate->second;
  const size_t size = plate_size(plate);
  double* values = NV_DATA_S(y);
  double* slopes = NV_DATA_S(ydot);
  for (size_t n = 0; plate->writes && n < size; n++)
    if (plate->unknowns[n].holds_data)
      values[n] = boundary_data(s, &plate->unknowns[n]);
  for (size_t n = 0; n < size; n++) {
    const Unknown* at = &plate->unknowns[n];
    const double* v = values + n;
    double flux = 0;
    for (int side = 0; side < SIDES; side++)
      flux += at->link[side] * ((at->step[side] ? v[at->step[side]] : 0) - *v);
    const double u = *v / at->unit;
    double rate = strength(plate, s, at) * flux - plate->cubic * u * u * *v;
    if (plate->species > 1)
      rate += EXCHANGE * at->unit *
              (values[n ^ 1] / plate->unit[1 - at->species] - u);
    slopes[n] =
        at->holds_data ? 0 : plate_mass(plate, n) * rate / plate->second;
  }
  return 0;
}

static void add_fe(const Plate* plate, sunrealtype t, N_Vector y,
                   N_Vector ydot) {
  const size_t size = plate_size(plate);
  const double* values = NV_DATA_S(y);
  double* slopes = NV_DATA_S(ydot);
  const double pulse = sin(4 * t / plate->second);
  for (size_t n = 0; n < size; n++) {
    const Unknown* at = &plate->unknowns[n];
    const double west = at->i > 0 ? values[n - plate->species] : 0;
    const double source = 12 + pulse * (8 - (double)((at->i + at->j) % 16));
    if (!at->holds_data)
      slopes[n] += plate_mass(plate, n) *
                   (WIND * (west - values[n]) + at->unit * source) /
                   plate->second;
  }
}

int plate_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* plate) {
  N_VConst(0, ydot);
  add_fe(plate, t, y, ydot);
  return 0;
}

int plate_whole(sunrealtype t, N_Vector y, N_Vector ydot, void* plate) {
  plate_fi(t, y, ydot, plate);
  add_fe(plate, t, y, ydot);
  return 0;
}

/* A row of the Jacobian, as its three parts. */
typedef struct {
  double along[3], across[3], point[2];
} Row;

static Row jacobian_row(const Plate* plate, bool whole, sunrealtype t,
                        N_Vector y, size_t n) {
  const Unknown* at = &plate->unknowns[n];
  if (at->holds_data) return (Row){.along = {0}};
  const double rate = plate_mass(plate, n) / plate->second;
  const double a = rate * strength(plate, t / plate->second, at);
  const double wind = whole ? rate * WIND : 0;
  const double exchange = plate->species > 1 ? rate * EXCHANGE : 0;
  const double u = NV_DATA_S(y)[n] / at->unit;
  const double* link = at->link;
  const bool west_is_free = at->i > (plate->writes ? 1 : 0);
  Row row = {.along = {west_is_free ? a * link[WEST] + wind : 0,
                       -a * (link[WEST] + link[EAST]) - wind,
                       at->step[EAST] ? a * link[EAST] : 0},
             .across = {at->step[SOUTH] ? a * link[SOUTH] : 0,
                        -a * (link[SOUTH] + link[NORTH]),
                        at->step[NORTH] ? a * link[NORTH] : 0}};
  row.point[at->species] = -3 * rate * plate->cubic * u * u - exchange;
  row.point[1 - at->species] =
      exchange * at->unit / plate->unit[1 - at->species];
  return row;
}

static void fill_parts(const Plate* plate, bool whole, sunrealtype t,
                       N_Vector y, SUNMatrix J) {
  const size_t size = plate_size(plate);
  double* lines = calloc(8 * size, sizeof *lines);
  double* blocks = lines + 6 * size;
  for (size_t n = 0; n < size; n++) {
    const Row row = jacobian_row(plate, whole, t, y, n);
    memcpy(lines + 3 * n, row.along, sizeof row.along);
    memcpy(lines + 3 * (size + n), row.across, sizeof row.across);
    memcpy(blocks + n * plate->species, row.point,
           plate->species * sizeof *blocks);
  }
  for (int axis = 0; axis < 2; axis++)
    SUNMatrix_AMFSetLines(J, axis, axis, 3, lines + 3 * size * (size_t)axis,
                          ARKAMF_DIRICHLET, ARKAMF_DIRICHLET);
  if (plate->species > 1 || plate->cubic != 0)
    SUNMatrix_AMFSetBlocks(J, 2, blocks);
  free(lines);
}

void plate_jacobian(const Plate* plate, bool whole, sunrealtype t, N_Vector y,
                    SUNMatrix J) {
  const SUNMatrix_ID kind = SUNMatGetID(J);
  if (kind == SUNMATRIX_CUSTOM) {
    fill_parts(plate, whole, t, y, J);
    return;
  }
  SUNMatZero(J);
  sunindextype used = 0;
  for (sunindextype n = 0; n < (sunindextype)plate_size(plate); n++) {
    const Unknown* at = &plate->unknowns[n];
    const Row row = jacobian_row(plate, whole, t, y, (size_t)n);
    const double own = row.along[1] + row.across[1] + row.point[at->species];
    const double other = row.point[1 - at->species];
    const struct {
      ptrdiff_t step;
      double value;
    } entries[] = {
        {at->step[SOUTH], row.across[0]}, {at->step[WEST], row.along[0]},
        {-1, at->species ? other : 0},    {0, own},
        {1, at->species ? 0 : other},     {at->step[EAST], row.along[2]},
        {at->step[NORTH], row.across[2]}};
    for (int e = 0; e < 7; e++) {
      const sunindextype column = n + (sunindextype)entries[e].step;
      if (entries[e].value == 0 && e != 3) continue;
      if (kind == SUNMATRIX_BAND) {
        SM_ELEMENT_B(J, n, column) = entries[e].value;
        continue;
      }
      SM_INDEXVALS_S(J)[used] = column;
      SM_DATA_S(J)[used++] = entries[e].value;
    }
    if (kind == SUNMATRIX_SPARSE) SM_INDEXPTRS_S(J)[n + 1] = used;
  }
}

double plate_distance(const Plate* plate, N_Vector a, N_Vector b) {
  double most = 0;
  for (size_t n = 0; n < plate_size(plate); n++) {
    const Unknown* at = &plate->unknowns[n];
    const double gap = fabs(NV_DATA_S(a)[n] - NV_DATA_S(b)[n]) / at->unit;
    if (isnan(gap)) return NAN;
    if (!at->holds_data) most = fmax(most, gap);
  }
  return most;
}
