/* The input is, for each unknown, a stencil along the axis towards each of the
 * m species. The output is x <- (I - gamma L)^-1 x, line by line.
 *
 * Species s of the point at place i of a line gets the row i m + s. The line is
 * then a band matrix of half-width (reach + 1) m - 1. Periodic lines take their
 * points in folded order (see ArkamfBand), which doubles the reach. Groups of
 * lines are gathered into tile[row][line] for the band kernels. */

#include "parts/coupled.h"

#include <math.h>
#include <string.h>

/* So many packs of lines are solved together, to hide the latency of each. */
enum { PACKS = 4, GROUP = PACKS * ARKAMF_PACK };

typedef struct {
  ArkamfPart part;
  ArkamfCoupledInput shape; /* its weights point into the buffer */
  ArkamfLines lines;        /* only for arkamf_neighbour */
  size_t count;             /* of lines */
  ArkamfBand band;          /* of one group, without entries */
  ArkamfBuffer weights, tiles;
  ArkamfBuffer factors[ARKAMF_MAX_SLOTS];
} CoupledPart;

static size_t width_of(const ArkamfCoupledInput* shape) {
  return 2 * (size_t)shape->reach + 1;
}

/* The unknown of the first species at the first point of a line. */
static size_t line_start(const ArkamfCoupledInput* shape, size_t line) {
  const size_t species = shape->species;
  const size_t stride = shape->species_stride;
  const size_t inner = shape->inner / (stride < shape->inner ? species : 1);
  const size_t site = line / inner * inner * shape->points + line % inner;
  return site / stride * stride * species + site % stride;
}

static size_t point_at(const CoupledPart* self, size_t place) {
  const ArkamfBand order = {.points = self->shape.points,
                            .folded = self->shape.periodic};
  return arkamf_band_point(&order, place);
}

static size_t place_of(const CoupledPart* self, size_t point) {
  const ArkamfBand order = {.points = self->shape.points,
                            .folded = self->shape.periodic};
  return arkamf_band_row(&order, point);
}

static size_t group_count(const CoupledPart* self) {
  return (self->count + GROUP - 1) / GROUP;
}

/* The doubles in the factors of a group. */
static size_t group_size(const CoupledPart* self) {
  return self->band.points * (2 * self->band.reach + 1) * GROUP;
}

/* Returns how many lines the group has; spare ones repeat its last. */
static size_t find_starts(const CoupledPart* self, size_t group,
                          size_t start[GROUP]) {
  const size_t count = arkamf_min(GROUP, self->count - group * GROUP);
  for (size_t line = 0; line < GROUP; line++)
    start[line] =
        line_start(&self->shape, group * GROUP + arkamf_min(line, count - 1));
  return count;
}

/* Writes the row of I - gamma L for one species at one place of a group. */
static void assemble_row(const CoupledPart* self, const ArkamfBand* band,
                         const size_t* start, double gamma, size_t place,
                         size_t s) {
  const ArkamfCoupledInput* shape = &self->shape;
  const size_t width = width_of(shape);
  const size_t point = point_at(self, place);
  const size_t at = point * shape->inner + s * shape->species_stride;
  const size_t i = place * shape->species + s;
  memset(arkamf_band_entry(band, 0, i, i) - band->reach * ARKAMF_PACK, 0,
         (2 * band->reach + 1) * GROUP * sizeof(double));
  for (size_t line = 0; line < GROUP; line++)
    *arkamf_band_entry(band, line, i, i) = 1;
  for (size_t k = 0; k < width; k++) {
    const size_t other =
        place_of(self, arkamf_neighbour(&self->lines, point, k));
    for (size_t apart = 0; apart < shape->species; apart++) {
      const size_t j = other * shape->species + (s + apart) % shape->species;
      const double* weights = shape->weights[apart] + at * width + k;
      for (size_t line = 0; line < GROUP; line += ARKAMF_PACK) {
        double* entry = arkamf_band_entry(band, line, i, j);
        for (size_t lane = 0; lane < ARKAMF_PACK; lane++)
          entry[lane] -= gamma * weights[start[line + lane] * width];
      }
    }
  }
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  CoupledPart* self = (CoupledPart*)part;
  ArkamfSpace* space = part->space;
  const size_t species = self->shape.species;
  ARKAMF_TRY(arkamf_reserve(&space->log, &self->tiles,
                            self->band.points * GROUP,
                            (size_t)space->threads * sizeof(double)));
  ARKAMF_TRY(arkamf_reserve(&space->log, &self->factors[slot], group_size(self),
                            group_count(self) * sizeof(double)));
  ArkamfBand band = self->band;
  for (size_t group = 0; group < group_count(self); group++) {
    size_t start[GROUP];
    find_starts(self, group, start);
    band.entries = (double*)self->factors[slot].data + group * group_size(self);
    for (size_t i = 0; i < band.points; i++)
      assemble_row(self, &band, start, gamma, i / species, i % species);
    const unsigned mode = arkamf_flush_subnormals();
    const size_t refused = space->kernels->band_factor(&band);
    arkamf_restore_subnormals(mode);
    if (refused != ARKAMF_FACTORED)
      return ARKAMF_FAIL(&space->log, ARKAMF_SINGULAR,
                         "A line of coupled species along axis %d is singular "
                         "or has a tiny pivot at its point %zu. Take a smaller "
                         "step, or allow the route of KLU, which pivots.",
                         self->shape.axis, point_at(self, refused / species));
  }
  return ARKAMF_SUCCESS;
}

static void solve_group(const CoupledPart* self, int slot, size_t group,
                        double* x, double* tile) {
  const ArkamfCoupledInput* shape = &self->shape;
  size_t start[GROUP];
  const size_t count = find_starts(self, group, start);
  uint32_t pattern[PACKS];
  for (uint32_t pack = 0; pack < PACKS; pack++) pattern[pack] = pack;
  ArkamfBand band = self->band;
  band.entries = (double*)self->factors[slot].data + group * group_size(self);
  double* row = tile;
  for (size_t place = 0; place < shape->points; place++)
    for (size_t s = 0; s < shape->species; s++, row += GROUP) {
      const double* from =
          x + point_at(self, place) * shape->inner + s * shape->species_stride;
      for (size_t line = 0; line < count; line++) row[line] = from[start[line]];
    }
  self->part.space->kernels->band_solve(&band, pattern, tile, GROUP, count);
  row = tile;
  for (size_t place = 0; place < shape->points; place++)
    for (size_t s = 0; s < shape->species; s++, row += GROUP) {
      double* to =
          x + point_at(self, place) * shape->inner + s * shape->species_stride;
      for (size_t line = 0; line < count; line++) to[start[line]] = row[line];
    }
}

/* The range is the whole vector, which threads share by groups. */
static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  const CoupledPart* self = (CoupledPart*)part;
  const size_t groups = group_count(self);
  double* tile = (double*)self->tiles.data +
                 (size_t)range.thread * self->band.points * GROUP;
  for (size_t group = arkamf_piece_start(groups, 1, range.share, range.shares);
       group < arkamf_piece_start(groups, 1, range.share + 1, range.shares);
       group++)
    solve_group(self, slot, group, x, tile);
  return ARKAMF_SUCCESS;
}

/* Calls visit(data, row, column, value) for the entries of some rows. */
static inline void visit_rows(const CoupledPart* self, size_t first, size_t end,
                              void (*visit)(void*, size_t, size_t, double),
                              void* data) {
  const ArkamfCoupledInput* shape = &self->shape;
  const size_t width = width_of(shape);
  for (size_t u = first; u < end; u++) {
    const size_t point = u / shape->inner % shape->points;
    const size_t s = u / shape->species_stride % shape->species;
    for (size_t k = 0; k < width; k++) {
      const size_t site =
          u +
          (arkamf_neighbour(&self->lines, point, k) - point) * shape->inner -
          s * shape->species_stride;
      for (size_t apart = 0, t = s; apart < shape->species; apart++) {
        visit(data, u, site + t * shape->species_stride,
              shape->weights[apart][u * width + k]);
        if (++t == shape->species) t = 0;
      }
    }
  }
}

typedef struct {
  double scale;
  const double* x;
  double* y;
} Product;

static void add_term(void* data, size_t row, size_t column, double value) {
  const Product* product = data;
  product->y[row] += product->scale * value * product->x[column];
}

/* A plain loop is enough: sweeps take their products from the whole rest. */
static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  for (size_t u = range.begin; u < range.end; u++)
    y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u];
  Product product = {sum.scale, x, y};
  visit_rows((CoupledPart*)part, range.begin, range.end, add_term, &product);
  return ARKAMF_SUCCESS;
}

static void add_entry(void* rows, size_t row, size_t column, double value) {
  arkamf_rows_add(rows, row, column, value);
}

static void list_rows(const ArkamfPart* part, ArkamfRows* rows) {
  visit_rows((const CoupledPart*)part, rows->first, rows->end, add_entry, rows);
}

static void describe(const ArkamfPart* part, FILE* file) {
  const ArkamfCoupledInput* shape = &((const CoupledPart*)part)->shape;
  (void)fprintf(file, "%zu-point%s lines along axis %d that couple %zu species",
                width_of(shape), shape->periodic ? " periodic" : "",
                shape->axis, shape->species);
}

static size_t bytes(const ArkamfPart* part) {
  const CoupledPart* self = (const CoupledPart*)part;
  return sizeof *self + self->weights.bytes + self->tiles.bytes +
         arkamf_slots_bytes(self->factors);
}

static void destroy(ArkamfPart* part) {
  CoupledPart* self = (CoupledPart*)part;
  arkamf_release(&self->weights);
  arkamf_release(&self->tiles);
  arkamf_slots_release(self->factors);
}

static const ArkamfPartOps coupled_ops = {.apply = apply,
                                          .factor = factor,
                                          .solve = solve,
                                          .list_rows = list_rows,
                                          .describe = describe,
                                          .bytes = bytes,
                                          .destroy = destroy};

/* The absolute sum of a stencil, with the sign of its nearest weights. */
static double strength(const ArkamfCoupledInput* shape, size_t apart,
                       size_t u) {
  const double* stencil = shape->weights[apart] + u * width_of(shape);
  double sum = 0;
  for (size_t k = 0; k < width_of(shape); k++) sum += fabs(stencil[k]);
  return copysign(sum, stencil[shape->reach - 1] + stencil[shape->reach + 1]);
}

/* Estimates the eigenvalues of L. At a point, the strengths make a matrix D
 * between the species. Only the products D_st D_ts are used, since they do not
 * depend on the species' units:
 *   radius = max over s of sum_t sqrt|D_st D_ts|,
 *   trace(D^2) = sum_st D_st D_ts.
 * The trace is the sum of the squared eigenvalues. The part oscillates if it is
 * negative at more points than it is positive. */
static void measure(CoupledPart* self) {
  const ArkamfCoupledInput* shape = &self->shape;
  const size_t species = shape->species;
  const size_t stride = shape->species_stride;
  double norm = 0;
  double radius = 0;
  ptrdiff_t votes = 0;
  for (size_t site = 0; site < self->part.space->size / species; site++) {
    const size_t first = stride == 1 ? site * species : site;
    double d[ARKAMF_COUPLED_SPECIES][ARKAMF_COUPLED_SPECIES];
    for (size_t s = 0; s < species; s++)
      for (size_t t = 0; t < species; t++)
        d[s][t] = strength(shape, t < s ? t + species - s : t - s,
                           first + s * stride);
    double squares = 0;
    for (size_t s = 0; s < species; s++) {
      double size = 0;
      double balanced = 0;
      for (size_t t = 0; t < species; t++) {
        size += fabs(d[s][t]);
        balanced += sqrt(fabs(d[s][t] * d[t][s]));
        squares += d[s][t] * d[t][s];
      }
      norm = size > norm ? size : norm;
      radius = balanced > radius ? balanced : radius;
    }
    votes += (squares < 0) - (squares > 0);
  }
  self->part.norm = norm;
  self->part.radius = fmin(radius, norm);
  self->part.oscillates = votes > 0;
}

static void take(CoupledPart* self, const ArkamfCoupledInput* input) {
  const size_t size = self->part.space->size;
  const size_t layer = size * width_of(input);
  const size_t rows = input->points * input->species;
  self->count = size / rows;
  self->shape = *input;
  for (size_t apart = 0; apart < input->species; apart++)
    self->shape.weights[apart] =
        memcpy((double*)self->weights.data + apart * layer,
               input->weights[apart], layer * sizeof(double));
  self->lines = (ArkamfLines){.points = input->points,
                              .reach = (size_t)input->reach,
                              .periodic = input->periodic,
                              .ghosts = input->ghosts};
  const size_t places = (size_t)input->reach * (input->periodic ? 2 : 1) + 1;
  self->band =
      (ArkamfBand){.points = rows,
                   .reach = arkamf_min(places * input->species, rows) - 1,
                   .bundles = 1,
                   .bundle_size = PACKS};
  self->part.apply_granule = 1;
  self->part.solve_granule = size;
  self->part.shares_columns = true;
  self->part.growth = input->growth;
  measure(self);
}

int arkamf_coupled_set(ArkamfSpace* space, ArkamfPart** part,
                       const ArkamfCoupledInput* input) {
  CoupledPart* self =
      (CoupledPart*)arkamf_part_reuse(space, *part, &coupled_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  const int status =
      arkamf_reserve(&space->log, &self->weights, space->size,
                     input->species * width_of(input) * sizeof(double));
  if (status == ARKAMF_SUCCESS) take(self, input);
  return arkamf_part_commit(part, &self->part, status);
}
