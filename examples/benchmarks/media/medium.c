#include "medium.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static const double PI = 3.14159265358979323846;

/* What the cells are made of. */
typedef struct {
  size_t points[3], size;
  double spacing[3];
  double *horizontal, *vertical, *capacity; /* conductivities, and m */
} Cells;

static void allocate_cells(Cells* c) {
  const double size =
      (double)c->points[0] * (double)c->points[1] * (double)c->points[2];
  if (c->points[0] < 2 || c->points[1] < 2 || size < 1 ||
      size > INT32_MAX / MOST_ENTRIES)
    give_up("the grid",
            "needs 2 cells or more each way, and 3e8 at most in all");
  c->size = (size_t)size;
  c->horizontal = allocate(c->size, sizeof(double));
  c->vertical = allocate(c->size, sizeof(double));
  c->capacity = allocate(c->size, sizeof(double));
}

/* The unit square or cube, with k = m = 1. */
static Cells unit_box(const Setting* settings) {
  const size_t n = (size_t)setting_count(settings, "size");
  const int axes = setting_count(settings, "axes");
  if (axes != 2 && axes != 3) give_up("axes", "needs 2 or 3");
  const double h = 1 / (double)n;
  Cells c = {.points = {n, n, axes == 3 ? n : 1}, .spacing = {h, h, h}};
  allocate_cells(&c);
  for (size_t i = 0; i < c.size; i++)
    c.horizontal[i] = c.vertical[i] = c.capacity[i] = 1;
  return c;
}

/* In (0, 1), from Knuth's 64-bit congruential generator. */
static double uniform(uint64_t* seed) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return ((double)(*seed >> 12) + 0.5) * 0x1p-52;
}

static double normal(uint64_t* seed) {
  const double radius = sqrt(-2 * log(uniform(seed)));
  return radius * cos(2 * PI * uniform(seed));
}

/* White noise gets an exponential correlation along each axis in turn, which
 * keeps its variance. The length is in cells: finer grids are as rough. */
static Cells rock(const Setting* settings) {
  const double deviation = 2.5, flatness = 10, correlation[] = {4, 4, 2};
  Cells c = unit_box(settings);
  c.spacing[2] /= flatness;
  double* field = c.horizontal;
  uint64_t seed = 1;
  for (size_t i = 0; i < c.size; i++) field[i] = normal(&seed);
  for (size_t a = 0, stride = 1; a < 3; stride *= c.points[a++]) {
    const double kept = exp(-1 / correlation[a]);
    for (size_t i = 0; i < c.size; i++)
      if (i / stride % c.points[a] > 0)
        field[i] = kept * field[i - stride] + sqrt(1 - kept * kept) * field[i];
  }
  for (size_t i = 0; i < c.size; i++)
    c.vertical[i] = c.horizontal[i] = exp(deviation * field[i]);
  return c;
}

/* Each tile of a lattice holds one, of a random size and at a random place. */
static Cells inclusions(const Setting* settings) {
  enum { TILES_2D = 12, TILES_3D = 6 };
  const double contrast = 2000, least_radius = 0.25, most_radius = 0.4;
  Cells c = unit_box(settings);
  const int axes = c.points[2] > 1 ? 3 : 2;
  const size_t tiles = axes == 3 ? TILES_3D : TILES_2D;
  double balls[TILES_3D * TILES_3D * TILES_3D][4];
  uint64_t seed = 2;
  for (size_t b = 0; b < sizeof balls / sizeof *balls; b++) {
    const double radius = balls[b][3] =
        least_radius + (most_radius - least_radius) * uniform(&seed);
    for (int a = 0; a < 3; a++)
      balls[b][a] = radius + (1 - 2 * radius) * uniform(&seed);
  }
  for (size_t i = 0; i < c.size; i++) {
    double within[3];
    size_t tile = 0, rest = i;
    for (int a = 0; a < axes; rest /= c.points[a++]) {
      const double x =
          ((double)(rest % c.points[a]) + 0.5) * c.spacing[a] * (double)tiles;
      tile = tile * tiles + (size_t)x;
      within[a] = x - floor(x);
    }
    double square = 0;
    for (int a = 0; a < axes; a++) square += pow(within[a] - balls[tile][a], 2);
    if (sqrt(square) < balls[tile][3])
      c.vertical[i] = c.horizontal[i] = contrast;
  }
  return c;
}

static double read_number(FILE* file, const char* path) {
  char word[64];
  char* end = NULL;
  if (fscanf(file, "%63s", word) != 1) give_up("too few numbers in", path);
  const double number = strtod(word, &end);
  if (*end || !isfinite(number) || number < 0)
    give_up("a reservoir's numbers are 0 or more, but here is", word);
  return number;
}

static Cells reservoir(const Setting* settings) {
  const char* path = setting_text(settings, "file");
  FILE* file = fopen(path, "r");
  if (!file) give_up("cannot open the reservoir that file= names", path);
  Cells c = {0};
  for (int a = 0; a < 3; a++)
    c.points[a] = (size_t)fmin(read_number(file, path), INT32_MAX);
  for (int a = 0; a < 3; a++) {
    c.spacing[a] = read_number(file, path);
    if (c.spacing[a] == 0) give_up("cells of size 0 in", path);
  }
  allocate_cells(&c);
  for (size_t i = 0; i < c.size; i++) {
    c.horizontal[i] = read_number(file, path);
    c.vertical[i] = read_number(file, path);
    c.capacity[i] = read_number(file, path);
    if (c.capacity[i] == 0) c.horizontal[i] = c.vertical[i] = 0;
  }
  char more = 0;
  if (fscanf(file, " %c", &more) == 1) give_up("too many numbers in", path);
  fclose(file);
  return c;
}

/* div(k grad u), with harmonic means on the faces. */
static Stencil diffusion(const Cells* c, bool symmetric) {
  Stencil K = stencil_create(c->points, symmetric);
  for (int a = 0; a < K.axes; a++) {
    const double* k = a == 2 ? c->vertical : c->horizontal;
    for (size_t i = 0, j = K.stride[a]; j < K.size; i++, j++) {
      if (stencil_index(&K, j, a) == 0 || k[i] == 0 || k[j] == 0) continue;
      const double weight =
          2 / (1 / k[i] + 1 / k[j]) / (c->spacing[a] * c->spacing[a]);
      K.upper[a][i] = K.lower[a][j] = weight;
      K.centre[i] -= weight;
      K.centre[j] -= weight;
    }
  }
  return K;
}

/* At a corner of the cells. Its differences are the fluxes through their faces,
 * which thus have no divergence, and are 1 at most. */
static double stream_function(size_t n, size_t i, size_t j) {
  const double h = PI / (double)n;
  return sin(h * (double)i) * sin(h * (double)j) / h;
}

static void add_vortex(Stencil* K, double crossings) {
  const size_t n = K->points[0];
  for (int a = 0; a < 2; a++)
    for (size_t i = 0, j = K->stride[a]; j < K->size; i++, j++) {
      if (stencil_index(K, j, a) == 0) continue;
      const size_t x = stencil_index(K, j, 0), y = stencil_index(K, j, 1);
      const double flux =
          crossings *
          (a == 0 ? stream_function(n, x, y + 1) - stream_function(n, x, y)
                  : stream_function(n, x, y) - stream_function(n, x + 1, y));
      *(flux > 0 ? &K->lower[a][j] : &K->upper[a][i]) += fabs(flux);
      K->centre[flux > 0 ? i : j] -= fabs(flux);
    }
}

/* The speed is such that a step of the usual length has the Courant number. */
static Cells swirl(const Setting* settings, Medium* medium) {
  const double usual_steps = 36, cell_peclet_number = 100;
  Cells c = unit_box(settings);
  if (c.points[2] > 1) give_up("swirl", "needs axes=2");
  medium->crossings =
      setting_number(settings, "courant") * usual_steps / medium->until;
  for (size_t i = 0; i < c.size; i++)
    c.horizontal[i] =
        medium->crossings * c.spacing[0] * c.spacing[0] / cell_peclet_number;
  return c;
}

/* The well's shape, which is the same in all layers. */
static double bump(const Cells* c, size_t centre, size_t cell) {
  const double share_of_width = 0.05, least_cells = 1.5;
  const size_t nx = c->points[0], ny = c->points[1];
  const double radius = fmax(share_of_width * (double)nx, least_cells);
  const size_t x[] = {cell % nx, centre % nx},
               y[] = {cell / nx % ny, centre / nx % ny};
  const double square = (pow((double)x[0] - (double)x[1], 2) +
                         pow((double)y[0] - (double)y[1], 2)) /
                        (radius * radius);
  return square < 1 && c->capacity[cell] > 0 ? pow(1 - square, 2) : 0;
}

/* The cell inside that is nearest to a point of the unit square, seen from
 * above. */
static size_t nearest_inside(const Cells* c, const double* point) {
  const size_t nx = c->points[0], ny = c->points[1];
  size_t nearest = c->size;
  double least = INFINITY;
  for (size_t i = 0; i < c->size; i++) {
    const size_t x = i % nx, y = i / nx % ny;
    const double distance = pow(((double)x + 0.5) / (double)nx - point[0], 2) +
                            pow(((double)y + 0.5) / (double)ny - point[1], 2);
    if (c->capacity[i] > 0 && distance < least) least = distance, nearest = i;
  }
  if (nearest == c->size)
    give_up("the reservoir", "has no cell with a porosity");
  return nearest;
}

/* At a rate of 1, it raises the mean of u by 1 in unit time. */
static Well drill(const Cells* c, const double* point) {
  const size_t centre = nearest_inside(c, point);
  size_t count = 0;
  double volume = 0, reached = 0;
  for (size_t i = 0; i < c->size; i++) {
    const double weight = bump(c, centre, i);
    count += weight > 0;
    volume += c->capacity[i];
    reached += c->capacity[i] * weight;
  }
  Well well = {0, allocate(count, sizeof(size_t)),
               allocate(count, sizeof(double))};
  for (size_t i = 0; i < c->size; i++) {
    const double weight = bump(c, centre, i);
    if (weight <= 0) continue;
    well.cells[well.count] = i;
    well.weights[well.count++] = weight * volume / reached;
  }
  return well;
}

/* Each rate is a height times sin^4 of so many half turns in the run. */
static const struct {
  double point[2], height, half_turns;
} schedule[WELLS] = {{{0.25, 0.3}, 2, 0.7},
                     {{0.7, 0.2}, -1, 1.6},
                     {{0.8, 0.65}, 1, 2.2},
                     {{0.4, 0.8}, -0.5, 1.2}};

void medium_add_wells(const Medium* medium, double t, const double* scale,
                      const int* unknown, double* f) {
  for (int w = 0; w < WELLS; w++) {
    const Well* well = &medium->wells[w];
    const double rate =
        schedule[w].height / medium->until *
        pow(sin(PI * schedule[w].half_turns * t / medium->until), 4);
    for (size_t k = 0; k < well->count; k++) {
      const size_t cell = well->cells[k];
      f[unknown ? (size_t)unknown[cell] : cell] +=
          rate * well->weights[k] * scale[cell];
    }
  }
}

Medium medium_create(const Setting* settings) {
  Medium medium = {.until = setting_number(settings, "until")};
  if (medium.until <= 0) give_up("until", "must be positive");
  Cells c;
  if (setting_is(settings, "problem", "rock"))
    c = rock(settings);
  else if (setting_is(settings, "problem", "inclusions"))
    c = inclusions(settings);
  else if (setting_is(settings, "problem", "reservoir"))
    c = reservoir(settings);
  else if (setting_is(settings, "problem", "swirl"))
    c = swirl(settings, &medium);
  else
    give_up("no such problem", setting_text(settings, "problem"));
  medium.K = diffusion(&c, medium.crossings == 0);
  if (medium.crossings != 0) add_vortex(&medium.K, medium.crossings);
  for (int w = 0; w < WELLS; w++)
    medium.wells[w] = drill(&c, schedule[w].point);
  medium.capacity = c.capacity;
  free(c.horizontal);
  free(c.vertical);
  return medium;
}

void medium_free(Medium* medium) {
  stencil_free(&medium->K);
  free(medium->capacity);
  for (int w = 0; w < WELLS; w++) {
    free(medium->wells[w].cells);
    free(medium->wells[w].weights);
  }
}
