#include "coarse/medium.h"

#include <stdlib.h>

#include "matrix/entries.h"
#include "parts/sparse.h"

static double* filled(size_t count, double value) {
  double* values = calloc(count + 1, sizeof(double));
  for (size_t i = 0; i < count; i++) values[i] = value;
  return values;
}

Medium medium_make(sunindextype nx, sunindextype ny, sunindextype nz) {
  Medium medium = {.axes = 1 + (ny > 0) + (nz > 0),
                   .points = {nx, ny ? ny : 1, nz ? nz : 1},
                   .spin_axes = {0, 1}};
  medium.cells = (size_t)(nx * medium.points[1] * medium.points[2]);
  for (int axis = 0; axis < 3; axis++) medium.k[axis] = filled(medium.cells, 1);
  medium.porosity = filled(medium.cells, 1);
  return medium;
}

void medium_free(Medium* medium) {
  for (int axis = 0; axis < 3; axis++) free(medium->k[axis]);
  free(medium->porosity);
}

static size_t stride_of(const Medium* medium, int axis) {
  size_t stride = 1;
  while (axis-- > 0) stride *= (size_t)medium->points[axis];
  return stride;
}

static size_t index_of(const Medium* medium, size_t cell, int axis) {
  return cell / stride_of(medium, axis) % (size_t)medium->points[axis];
}

double* medium_noise(const Medium* medium, int reach, uint64_t* seed) {
  double* noise = filled(medium->cells, 0);
  for (size_t i = 0; i < medium->cells; i++)
    for (int term = 0; term < 3; term++)
      noise[i] += random_between(seed, -1, 1);
  const double kept = reach ? exp(-1.0 / reach) : 0;
  for (int axis = 0; axis < medium->axes; axis++)
    for (size_t i = 0; i < medium->cells; i++)
      if (index_of(medium, i, axis) > 0)
        noise[i] = kept * noise[i - stride_of(medium, axis)] +
                   sqrt(1 - kept * kept) * noise[i];
  return noise;
}

void medium_roughen(Medium* medium, double deviation, int reach,
                    uint64_t* seed) {
  double* noise = medium_noise(medium, reach, seed);
  for (int axis = 0; axis < 3; axis++)
    for (size_t i = 0; i < medium->cells; i++)
      medium->k[axis][i] *= exp(deviation * noise[i]);
  free(noise);
}

void medium_add_inclusions(Medium* medium, double contrast, int reach,
                           uint64_t* seed) {
  double* noise = medium_noise(medium, reach, seed);
  for (int axis = 0; axis < 3; axis++)
    for (size_t i = 0; i < medium->cells; i++)
      if (noise[i] > 0.84) medium->k[axis][i] *= contrast;
  free(noise);
}

ArkamfOperator* operator_make(SUNContext sunctx, size_t size, int threads) {
  N_Vector y = N_VNew_Serial((sunindextype)size, sunctx);
  ArkamfOperator* op = NULL;
  assert_ok(arkamf_operator_create(NULL, y, &op));
  N_VDestroy(y);
  op->space.threads = threads;
  return op;
}

ArkamfOperator* medium_operator(SUNContext sunctx, const Medium* medium,
                                int species, ARKAMFLayout layout, int threads) {
  ArkamfOperator* op =
      operator_make(sunctx, medium->cells * (size_t)species, threads);
  assert_ok(arkamf_grid_make(NULL, op->space.size, medium->axes, medium->points,
                             species, layout, &op->grid));
  return op;
}

static double velocity(const Medium* medium, size_t cell, int axis) {
  const int* axes = medium->spin_axes;
  if (axis != axes[0] && axis != axes[1]) return 0;
  const int other = axis == axes[0] ? axes[1] : axes[0];
  const double place = ((double)index_of(medium, cell, other) + 0.5) /
                       (double)medium->points[other];
  return (axis == axes[0] ? -1 : 1) * medium->spin * (2 * place - 1);
}

static void fill_stencil(const Medium* medium, size_t cell, int axis,
                         double speed, double* stencil) {
  const size_t n = (size_t)medium->points[axis];
  const size_t i = index_of(medium, cell, axis);
  const double* k = medium->k[axis];
  for (size_t side = 0; side < 2 && medium->porosity[cell] > 0; side++) {
    const bool inside = medium->periodic || (side ? i + 1 < n : i > 0);
    const size_t j = inside ? (i + n + 2 * side - 1) % n : i;
    const size_t other = cell + (j - i) * stride_of(medium, axis);
    if ((!inside && !medium->open) || medium->porosity[other] == 0) continue;
    const double inflow = velocity(medium, cell, axis) * (side ? -1 : 1);
    const double weight = speed *
                          (2 / (1 / k[cell] + 1 / k[other]) + fmax(inflow, 0)) /
                          medium->porosity[cell];
    stencil[2 * side] = weight;
    stencil[1] -= weight;
  }
}

void medium_set_lines(const Medium* medium, const double* speeds,
                      ArkamfOperator* op) {
  const ArkamfGrid* grid = &op->grid;
  for (int axis = 0; axis < medium->axes; axis++) {
    double* weights = filled(3 * op->space.size, 0);
    for (size_t s = 0; s < grid->species; s++)
      for (size_t cell = 0; cell < medium->cells; cell++) {
        const size_t u = cell * grid->stride[0] + s * grid->species_stride;
        fill_stencil(medium, cell, axis, speeds ? speeds[s] : 1,
                     weights + 3 * u);
      }
    ArkamfLinesInput input = arkamf_grid_lines(grid, axis);
    input.reach = 1;
    input.lower = input.upper =
        medium->periodic ? ARKAMF_PERIODIC : ARKAMF_DIRICHLET;
    input.weights = weights;
    assert_ok(arkamf_operator_set_lines(op, axis, &input));
    free(weights);
  }
}

void operator_set_fluxes(ArkamfOperator* op, const ArkamfEntry* entries,
                         size_t count) {
  const size_t size = op->space.size;
  ArkamfCsr csr = {0};
  assert_ok(arkamf_csr_reserve(NULL, &csr, size, size + count));
  for (size_t k = 0; k < count; k++) csr.start[entries[k].row + 1]++;
  for (size_t row = 0; row < size; row++)
    csr.start[row + 1] += csr.start[row] + 1;
  double* sums = filled(size, 0);
  for (size_t k = 0; k < count; k++) {
    csr.column[csr.start[entries[k].row]] = (sunindextype)entries[k].column;
    csr.value[csr.start[entries[k].row]++] = entries[k].value;
    sums[entries[k].row] += entries[k].value;
  }
  for (size_t row = 0; row < size; row++) {
    csr.column[csr.start[row]] = (sunindextype)row;
    csr.value[csr.start[row]++] = -sums[row];
  }
  arkamf_csr_merge(&csr);
  assert_ok(arkamf_sparse_set(&op->space, &op->rest, &csr, 0, 1));
  arkamf_csr_release(&csr);
  free(sums);
}

void operator_add_reactions(ArkamfOperator* op, double rate,
                            const double* units, uint64_t* seed) {
  const size_t m = op->grid.species;
  double* blocks = calloc(op->space.size * m, sizeof *blocks);
  for (size_t point = 0; point < op->space.size / m; point++)
    for (size_t s = 0; s + 1 < m; s++) {
      double* own = blocks + (point * m + s) * m + s;
      const double forth = rate * random_between(seed, 0.8, 1.2);
      const double back = forth / 5;
      own[0] -= forth;
      own[1] += back * units[s + 1] / units[s];
      own[m] += forth * units[s] / units[s + 1];
      own[m + 1] -= back;
    }
  assert_ok(arkamf_operator_set_blocks(op, op->part_count, blocks));
  free(blocks);
}

void operator_set_sparse(ArkamfOperator* from, double gamma,
                         ArkamfOperator* to) {
  ArkamfCsr csr = {0};
  assert_ok(arkamf_operator_entries(from, &csr));
  for (size_t row = 0; row < csr.rows && gamma != 0; row++)
    for (sunindextype k = csr.start[row]; k < csr.start[row + 1]; k++)
      csr.value[k] = ((size_t)csr.column[k] == row) - gamma * csr.value[k];
  ArkamfPart* added = NULL;
  if (gamma == 0)
    assert_ok(arkamf_sparse_set(&to->space, &to->rest, &csr, 0, 1));
  else
    assert_ok(arkamf_sparse_set(
        &to->space, arkamf_operator_place(to, 0, &added), &csr, 1, -1));
  assert_ok(arkamf_operator_append(to, added));
  arkamf_csr_release(&csr);
}

int gcr_solve(ArkamfCoarse* coarse, ArkamfOperator* op, double gamma,
              ArkamfCoarseKind kind, const double* b, double* x,
              double reduction, int most) {
  const ArkamfSpace* space = &op->space;
  const size_t n = space->size;
  double* r = malloc((2 * (size_t)most + 1) * n * sizeof(double));
  memcpy(r, b, n * sizeof(double));
  memset(x, 0, n * sizeof(double));
  const double goal = reduction * sqrt(arkamf_dot(space, NULL, b, b));
  int cycles = 0;
  while (!(sqrt(arkamf_dot(space, NULL, r, r)) <= goal) && cycles++ < most) {
    double* z = r + (2 * (size_t)cycles - 1) * n;
    double* Az = z + n;
    assert_ok(arkamf_coarse_cycle(coarse, r, z, kind));
    assert_ok(arkamf_operator_apply(op, (ArkamfSum){NULL, 1, -gamma}, z, Az));
    for (const double* old = r + n; old < z; old += 2 * n) {
      const double share = arkamf_dot(space, NULL, Az, old + n);
      arkamf_combine(space, 1, z, -share, old, z);
      arkamf_combine(space, 1, Az, -share, old + n, Az);
    }
    const double inverse = 1 / sqrt(arkamf_dot(space, NULL, Az, Az));
    arkamf_combine(space, inverse, z, 0, z, z);
    arkamf_combine(space, inverse, Az, 0, Az, Az);
    const double step = arkamf_dot(space, NULL, r, Az);
    arkamf_combine(space, 1, x, step, z, x);
    arkamf_combine(space, 1, r, -step, Az, r);
  }
  free(r);
  return cycles;
}
