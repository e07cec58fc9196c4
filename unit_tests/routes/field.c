#include "field.h"

#include <stdlib.h>
#include <sunmatrix/sunmatrix_sparse.h>

#define PI 3.14159265358979323846

typedef struct {
  const Recipe* recipe;
  size_t points[3];
  double phases[6];
  double* k;
  Field* field;
} Builder;

static size_t index_of(const Builder* build, size_t cell, int axis) {
  for (int a = 0; a < axis; a++) cell /= build->points[a];
  return cell % build->points[axis];
}

/* Between 0 and 1. */
static double texture_at(const Builder* build, size_t cell, uint64_t* seed) {
  double wave = 0;
  size_t check = 0;
  for (int a = 0; a < 3; a++) {
    const size_t i = index_of(build, cell, a);
    const double x = (double)i / (double)build->points[a];
    wave += sin(11 * x + build->phases[a] + 2 * wave) +
            sin(23 * x + build->phases[3 + a]) / 2;
    check += 4 * i / build->points[a];
  }
  switch (build->recipe->texture) {
  case NOISE: return random_between(seed, 0, 1);
  case WAVES: return (1 + sin(wave)) / 2;
  case BLOBS: return sin(2 * wave) < 0.5;
  case CHECKS: return (double)(check % 2);
  case LAYERS: return sin(37 * (double)index_of(build, cell, 1)) > 0;
  default: return 0;
  }
}

static void add(const Builder* build, size_t row, size_t column, double value) {
  Field* field = build->field;
  const double m = field->capacity[row];
  field->entries[field->count++] =
      (FieldEntry){row, column, m > 0 ? value / m : 0};
}

/* A flux of conductance (u_i - u_j), and a flow that is taken upwind. */
static void connect(const Builder* build, size_t i, size_t j,
                    double conductance, double flow) {
  const double* m = build->field->capacity;
  if (!build->recipe->holes_hold && (m[i] == 0 || m[j] == 0)) return;
  const double forth = conductance + fmax(flow, 0);
  const double back = conductance + fmax(-flow, 0);
  add(build, i, i, -forth);
  add(build, j, i, forth);
  add(build, j, j, -back);
  add(build, i, j, back);
}

static double stream(const Builder* build, size_t i, size_t j) {
  const double nx = (double)build->points[0], ny = (double)build->points[1];
  return build->recipe->spin * fmin(nx, ny) / PI * sin(PI * (double)i / nx) *
         sin(PI * (double)j / ny);
}

static void add_faces(const Builder* build, size_t cell) {
  const size_t i = index_of(build, cell, 0), j = index_of(build, cell, 1);
  const double corner = stream(build, i + 1, j + 1);
  const double flows[] = {corner - stream(build, i + 1, j),
                          stream(build, i, j + 1) - corner, 0};
  const double* k = build->k;
  add(build, cell, cell, build->recipe->open && i == 0 ? -2 * k[cell] : 0);
  size_t stride = 1;
  for (int a = 0; a < 3; stride *= build->points[a++])
    if (index_of(build, cell, a) + 1 < build->points[a])
      connect(build, cell, cell + stride,
              pow(10, a == 0 ? -build->recipe->anisotropy : 0) * 2 /
                  (1 / k[cell] + 1 / k[cell + stride]),
              flows[a]);
}

static int compare_entries(const void* left, const void* right) {
  const FieldEntry *a = left, *b = right;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  return (a->column > b->column) - (a->column < b->column);
}

static void merge_entries(Field* field) {
  FieldEntry* entries = field->entries;
  qsort(entries, field->count, sizeof *entries, compare_entries);
  size_t kept = 0;
  for (size_t e = 0; e < field->count; e++)
    if (kept > 0 && compare_entries(entries + kept - 1, entries + e) == 0)
      entries[kept - 1].value += entries[e].value;
    else
      entries[kept++] = entries[e];
  field->count = kept;
}

Field field_create(const Recipe* recipe) {
  uint64_t seed = recipe->seed + 1;
  Field field = {.size = 1, .period = 1};
  Builder build = {recipe, .field = &field};
  for (int a = 0; a < 3; a++)
    field.size *= build.points[a] = recipe->points[a] ? recipe->points[a] : 1;
  for (int a = 0; a < 6; a++) build.phases[a] = random_between(&seed, 0, 6);
  field.entries =
      calloc(13 * field.size + 4 * (size_t)recipe->links, sizeof(FieldEntry));
  field.capacity = calloc(field.size, sizeof(double));
  build.k = calloc(field.size, sizeof(double));
  for (size_t u = 0; u < field.size; u++) {
    build.k[u] = pow(10, -recipe->decades * texture_at(&build, u, &seed));
    if (random_between(&seed, 0, 1) >= recipe->holes)
      field.capacity[u] =
          pow(10, recipe->capacities * random_between(&seed, 0, 1));
  }
  for (size_t u = 0; u < field.size; u++) add_faces(&build, u);
  for (int link = 0; link < recipe->links; link++) {
    const size_t from = random_below(&seed, field.size);
    const size_t to = random_below(&seed, field.size);
    if (from != to) connect(&build, from, to, recipe->link_strength, 0);
  }
  merge_entries(&field);
  build.phases[0] += 1;
  for (size_t u = 0; u < field.size; u++)
    build.k[u] = pow(10, -recipe->potential * texture_at(&build, u, &seed));
  for (size_t e = 0; e < field.count; e++)
    field.entries[e].value *= build.k[field.entries[e].column];
  free(build.k);
  return field;
}

void field_free(Field* field) {
  free(field->entries);
  free(field->capacity);
}

static double now_and_then(uint64_t* seed, size_t one_in, double low,
                           double high) {
  return random_below(seed, one_in) ? 0 : random_between(seed, low, high);
}

Recipe recipe_draw(uint64_t* seed, size_t most_cells) {
  Recipe recipe = {.seed = *seed};
  const int axes = 2 + (int)random_below(seed, 2);
  const double side = pow((double)most_cells, 1.0 / axes);
  for (int a = 0; a < axes; a++)
    recipe.points[a] = (size_t)(side * random_between(seed, 0.5, 1));
  recipe.texture = (Texture)random_below(seed, TEXTURES);
  recipe.decades = fmin(random_between(seed, 1, 10), 8);
  recipe.anisotropy = now_and_then(seed, 2, 0, 4);
  recipe.capacities = now_and_then(seed, 3, 0, 3);
  recipe.holes = now_and_then(seed, 3, 0.01, 0.3);
  recipe.holes_hold = random_below(seed, 2);
  recipe.open = random_below(seed, 2);
  const double spin = now_and_then(seed, 3, -4, 1);
  recipe.spin = spin != 0 ? pow(10, spin) : 0;
  recipe.links = (int)now_and_then(seed, 3, 1, 12);
  recipe.link_strength = pow(10, random_between(seed, -3, 2));
  if (recipe.capacities == 0) recipe.potential = now_and_then(seed, 4, 0, 4);
  return recipe;
}

void recipe_print(const Recipe* r) {
  print_message(
      "{{%zu, %zu, %zu}, %d, %.3g, %.3g, %.3g, %.3g, %.3g, %d, %d, %.3g, %d, "
      "%.3g}\n",
      r->points[0], r->points[1], r->points[2], (int)r->texture, r->decades,
      r->anisotropy, r->capacities, r->potential, r->holes, r->holes_hold,
      r->open, r->spin, r->links, r->link_strength);
}

/* The source sums to zero. */
int field_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Field* field = data;
  const double* u = N_VGetArrayPointer(y);
  double* f = N_VGetArrayPointer(ydot);
  memset(f, 0, field->size * sizeof *f);
  for (size_t e = 0; e < field->count; e++) {
    const FieldEntry entry = field->entries[e];
    f[entry.row] += entry.value * u[entry.column];
  }
  const size_t in = field->size / 3, out = 4 * field->size / 5;
  const double rate = sin(2 * PI * t / field->period) / field->period;
  if (field->capacity[in] > 0 && field->capacity[out] > 0) {
    f[in] += rate / field->capacity[in];
    f[out] -= rate / field->capacity[out];
  }
  return 0;
}

int field_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                   void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Field* field = data;
  SM_INDEXPTRS_S(J)[0] = 0;
  for (size_t e = 0; e < field->count; e++) {
    SM_INDEXPTRS_S(J)[field->entries[e].row + 1] = (sunindextype)e + 1;
    SM_INDEXVALS_S(J)[e] = (sunindextype)field->entries[e].column;
    SM_DATA_S(J)[e] = field->entries[e].value;
  }
  return 0;
}

SUNMatrix field_matrix(Field* field, double gamma, SUNContext ctx) {
  const sunindextype n = (sunindextype)field->size;
  SUNMatrix A = SUNSparseMatrix(n, n, (sunindextype)field->count, CSR_MAT, ctx);
  field_jacobian(0, NULL, NULL, A, field, NULL, NULL, NULL);
  for (size_t e = 0; e < field->count; e++) SM_DATA_S(A)
  [e] = (field->entries[e].row == field->entries[e].column) -
        gamma * SM_DATA_S(A)[e];
  return A;
}

double field_residual(const Field* field, double gamma, N_Vector x, N_Vector b,
                      double* terms) {
  const double* u = N_VGetArrayPointer(x);
  double squares = 0;
  *terms = 0;
  for (size_t row = 0, e = 0; row < field->size; row++) {
    long double r = (long double)N_VGetArrayPointer(b)[row] - u[row];
    double size = fabs(u[row]);
    for (; e < field->count && field->entries[e].row == row; e++) {
      const FieldEntry entry = field->entries[e];
      r += (long double)gamma * entry.value * u[entry.column];
      size += fabs(gamma * entry.value * u[entry.column]);
    }
    squares += (double)(r * r);
    *terms += size * size;
  }
  *terms = sqrt(*terms);
  return sqrt(squares);
}
