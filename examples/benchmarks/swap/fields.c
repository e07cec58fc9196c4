#include "fields.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <sunmatrix/sunmatrix_sparse.h>

static double bump(double x, double y, double width) {
  return exp(-(x * x + y * y) / (width * width));
}

/* ---- u_t = div(a grad u) + a heater that pulses; u = 0 around ------------ */

static double conductivity(double x, double y) {
  return 1 + 0.8 * sin(5 * x + 1) * cos(4 * y);
}

static void plate_tabulate(Field* field) {
  const size_t count = (field->nx + 1) * (field->ny + 1);
  field->west = calloc(3 * count, sizeof(double));
  REQUIRE(field->west);
  field->south = field->west + count;
  field->heater = field->south + count;
  const double dx = field->dx;
  const double dy = field->dy;
  for (size_t j = 0, at = 0; j <= field->ny; j++)
    for (size_t i = 0; i <= field->nx; i++, at++) {
      const double x = ((double)i + 0.5) * dx;
      const double y = ((double)j + 0.5) * dy;
      field->west[at] = conductivity(x - dx / 2, y) / (dx * dx);
      field->south[at] = conductivity(x, y - dy / 2) / (dy * dy);
      field->heater[at] = 100 * bump(x - 0.6, y - 0.4, 0.15);
    }
}

static void plate_initial(double x, double y, double* u) {
  *u = 16 * x * (1 - x) * y * (1 - y);
}

static int plate_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Field* field = data;
  const size_t nx = field->nx;
  const double* u = N_VGetArrayPointer(y);
  double* f = N_VGetArrayPointer(ydot);
  const double power = 1 + sin(20 * t);
  for (size_t j = 0; j < field->ny; j++)
    for (size_t i = 0, p = j * nx, at = p + j; i < nx; i++, p++, at++)
      f[p] = field->west[at] * ((i > 0 ? u[p - 1] : 0) - u[p]) +
             field->west[at + 1] * ((i + 1 < nx ? u[p + 1] : 0) - u[p]) +
             field->south[at] * ((j > 0 ? u[p - nx] : 0) - u[p]) +
             field->south[at + nx + 1] *
                 ((j + 1 < field->ny ? u[p + nx] : 0) - u[p]) +
             power * field->heater[at];
  return 0;
}

static int plate_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                          void* data, N_Vector tmp1, N_Vector tmp2,
                          N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Field* field = data;
  const size_t nx = field->nx;
  sunindextype next = 0;
  for (size_t j = 0; j < field->ny; j++)
    for (size_t i = 0, p = j * nx, at = p + j; i < nx; i++, p++, at++) {
      const bool inside[] = {j > 0, i > 0, true, i + 1 < nx, j + 1 < field->ny};
      const size_t column[] = {p - nx, p - 1, p, p + 1, p + nx};
      double value[] = {field->south[at], field->west[at], 0,
                        field->west[at + 1], field->south[at + nx + 1]};
      value[2] = -(value[0] + value[1] + value[3] + value[4]);
      SM_INDEXPTRS_S(J)[p] = next;
      for (int k = 0; k < 5; k++) {
        if (!inside[k]) continue;
        SM_INDEXVALS_S(J)[next] = (sunindextype)column[k];
        SM_DATA_S(J)[next++] = value[k];
      }
    }
  SM_INDEXPTRS_S(J)[field->length] = next;
  return 0;
}

/* ---- What the nonlinear models share ------------------------------------- */

/* The first unknowns of a cell and of its neighbours. */
typedef struct {
  size_t own, west, east, south, north;
} Cross;

/* Beyond a wall stands the cell itself, which lets nothing through. */
static inline Cross cross_at(const Field* field, size_t species, bool periodic,
                             size_t i, size_t j) {
  const size_t nx = field->nx;
  const size_t ny = field->ny;
  const size_t west = i > 0 ? i - 1 : periodic * (nx - 1);
  const size_t east = i + 1 < nx ? i + 1 : !periodic * i;
  const size_t south = j > 0 ? j - 1 : periodic * (ny - 1);
  const size_t north = j + 1 < ny ? j + 1 : !periodic * j;
  return (Cross){species * (j * nx + i), species * (j * nx + west),
                 species * (j * nx + east), species * (south * nx + i),
                 species * (north * nx + i)};
}

static inline double laplacian(const double* u, Cross at, double cx,
                               double cy) {
  return cx * (u[at.west] - 2 * u[at.own] + u[at.east]) +
         cy * (u[at.south] - 2 * u[at.own] + u[at.north]);
}

/* ---- The porous medium equation, u_t = Laplacian(u^3), between walls ----- */

static void porous_initial(double x, double y, double* u) {
  *u = 0.1 + bump(x - 0.4, y - 0.45, 0.15) + bump(x - 0.7, y - 0.7, 0.1) / 2;
}

static inline double cube(double u) {
  return u * u * u;
}

static int porous_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  const Field* field = data;
  const double* u = N_VGetArrayPointer(y);
  double* f = N_VGetArrayPointer(ydot);
  const double cx = 1 / (field->dx * field->dx);
  const double cy = 1 / (field->dy * field->dy);
  for (size_t j = 0; j < field->ny; j++)
    for (size_t i = 0; i < field->nx; i++) {
      const Cross at = cross_at(field, 1, false, i, j);
      const double twice = 2 * cube(u[at.own]);
      f[at.own] = cx * (cube(u[at.west]) - twice + cube(u[at.east])) +
                  cy * (cube(u[at.south]) - twice + cube(u[at.north]));
    }
  return 0;
}

/* ---- Gray and Scott's spots, periodic ------------------------------------ */

static void spots_initial(double x, double y, double* u) {
  u[1] = (bump(x - 0.45, y - 0.5, 0.06) + bump(x - 0.6, y - 0.4, 0.04)) / 4;
  u[0] = 1 - 2 * u[1];
}

static int spots_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  const double feed = 0.024;
  const double kill = 0.06;
  const Field* field = data;
  const double* u = N_VGetArrayPointer(y);
  double* f = N_VGetArrayPointer(ydot);
  const double cx = 4e-5 / (field->dx * field->dx);
  const double cy = 4e-5 / (field->dy * field->dy);
  for (size_t j = 0; j < field->ny; j++)
    for (size_t i = 0; i < field->nx; i++) {
      const Cross at = cross_at(field, 2, true, i, j);
      const double a = u[at.own];
      const double b = u[at.own + 1];
      f[at.own] = 2 * laplacian(u, at, cx, cy) - a * b * b + feed * (1 - a);
      f[at.own + 1] =
          laplacian(u + 1, at, cx, cy) + a * b * b - (feed + kill) * b;
    }
  return 0;
}

/* ---- Aliev and Panfilov's heart tissue: a wave, and a gate that stays ---- */

static void cardiac_initial(double x, double y, double* u) {
  u[0] = bump(x - 0.2, y - 0.3, 0.15);
  u[1] = bump(x - 0.55, y - 0.2, 0.2);
}

static int cardiac_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  const double strength = 8;
  const double threshold = 0.15;
  const Field* field = data;
  const double* u = N_VGetArrayPointer(y);
  double* f = N_VGetArrayPointer(ydot);
  const double cx = 1 / (field->dx * field->dx);
  const double cy = 1 / (field->dy * field->dy);
  for (size_t j = 0; j < field->ny; j++)
    for (size_t i = 0; i < field->nx; i++) {
      const Cross at = cross_at(field, 2, false, i, j);
      const double v = u[at.own];
      const double gate = u[at.own + 1];
      f[at.own] = laplacian(u, at, cx, cy) +
                  strength * v * (v - threshold) * (1 - v) - v * gate;
      f[at.own + 1] = (0.002 + 0.2 * gate / (v + 0.3)) *
                      (-gate - strength * v * (v - threshold - 1));
    }
  return 0;
}

static const FieldKind kinds[] = {
    {"plate", 1, 1, 0.3, plate_rhs, plate_jacobian, plate_initial},
    {"porous", 1, 1, 0.1, porous_rhs, NULL, porous_initial},
    {"spots", 2, 1, 200, spots_rhs, NULL, spots_initial},
    {"cardiac", 2, 25, 8, cardiac_rhs, NULL, cardiac_initial}};

Field field_create(const char* name, size_t nx, size_t ny) {
  Field field = {.nx = nx, .ny = ny};
  for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++)
    if (strcmp(name, kinds[k].name) == 0) field.kind = &kinds[k];
  if (!field.kind) give_up("no such problem", name);
  REQUIRE(nx > 2 && ny > 2);
  field.length = nx * ny * field.kind->species;
  field.dx = field.kind->side / (double)nx;
  field.dy = field.kind->side / (double)ny;
  if (field.kind->rhs == plate_rhs) plate_tabulate(&field);
  return field;
}

void field_initial(const Field* field, N_Vector y) {
  double* u = N_VGetArrayPointer(y);
  for (size_t j = 0; j < field->ny; j++)
    for (size_t i = 0; i < field->nx; i++, u += field->kind->species)
      field->kind->initial(((double)i + 0.5) / (double)field->nx,
                           ((double)j + 0.5) / (double)field->ny, u);
}

void field_free(Field* field) {
  free(field->west);
}
