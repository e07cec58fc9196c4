#include "pair.h"

#include <stdlib.h>

#include <nvector/nvector_manyvector.h>
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>

#include "base/noise.h"
#include "base/nvector.h"

int world_rank(void) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int world_size(void) {
  int size = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

int run_on_ranks(const struct CMUnitTest* tests, size_t count) {
  MPI_Init(NULL, NULL);
  if (world_rank() > 0 && !freopen("/dev/null", "w", stdout)) return 1;
  const int failed = _cmocka_run_group_tests("ranks", tests, count,
                                             context_create, context_free);
  int ended = 0;
  MPI_Finalized(&ended);
  if (!ended) MPI_Finalize();
  return failed;
}

bool everywhere(bool condition) {
  int holds = condition;
  MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  return holds;
}

bool same_everywhere(const char* message) {
  char first[1024] = "";
  snprintf(first, sizeof first, "%s", message);
  MPI_Bcast(first, sizeof first, MPI_CHAR, 0, MPI_COMM_WORLD);
  return everywhere(strcmp(first, message) == 0);
}

/* The first subdomain takes all that does not divide evenly. */
static Subdomain subdomain_of(const Model* model, const int* ranks, int rank) {
  Subdomain subdomain = {.points = {1, 1, 1}, .size = (size_t)model->species};
  for (int a = model->axes - 1; a >= 0; rank /= ranks[a--]) {
    const sunindextype each =
        model->points[a] / (ranks[a] + (model->lopsided ? 2 : 0));
    const sunindextype extra = model->points[a] - each * ranks[a];
    const sunindextype place = rank % ranks[a];
    subdomain.points[a] = each + (place ? 0 : extra);
    subdomain.offsets[a] = place * each + (place ? extra : 0);
    subdomain.size *= (size_t)subdomain.points[a];
  }
  return subdomain;
}

/* Unlike a wrapper, its clone owns what is inside. */
static N_Vector clone_wrapper(N_Vector wrapper, int count, N_Vector* inside) {
  N_Vector clone = N_VClone(wrapper);
  N_VDestroy(wrapper);
  while (count > 0) N_VDestroy(inside[--count]);
  return clone;
}

static N_Vector in_plus_x(N_Vector local) {
  return clone_wrapper(N_VMake_MPIPlusX(MPI_COMM_WORLD, local, local->sunctx),
                       1, &local);
}

static N_Vector in_pieces(const Model* model, sunindextype size,
                          sunindextype total, SUNContext ctx) {
  const int count = model->species;
  const bool serial = model->pieces == MANY_SERIAL;
  N_Vector pieces[8];
  for (int s = 0; s < count; s++)
    pieces[s] = serial          ? N_VNew_Serial(size / count, ctx)
                : model->plus_x ? in_plus_x(N_VNew_Serial(size / count, ctx))
                                : N_VNew_Parallel(MPI_COMM_WORLD, size / count,
                                                  total / count, ctx);
  if (serial && model->plus_x)
    return in_plus_x(
        clone_wrapper(N_VNew_ManyVector(count, pieces, ctx), count, pieces));
  return clone_wrapper(
      N_VMake_MPIManyVector(MPI_COMM_WORLD, count, pieces, ctx), count, pieces);
}

double* value_of(N_Vector v, size_t unknown) {
  const ArkamfSubvectors pieces = arkamf_subvectors(v);
  if (pieces.count == 0) return N_VGetArrayPointer(v) + unknown;
  ArkamfVectorShape shape = {0};
  assert_ok(arkamf_vector_shape(NULL, pieces.vectors[0], &shape));
  const size_t each = shape.size;
  return N_VGetArrayPointer(pieces.vectors[unknown / each]) + unknown % each;
}

Side side_create(const Model* model, bool spread, SUNContext ctx) {
  Side side = {.model = *model,
               .subdomain = subdomain_of(model, (int[]){1, 1, 1}, 0)};
  const sunindextype total = (sunindextype)side.subdomain.size;
  if (spread) {
    MPI_Dims_create(world_size(), model->axes, side.model.ranks);
    side.subdomain = subdomain_of(model, side.model.ranks, world_rank());
  }
  const sunindextype size = (sunindextype)side.subdomain.size;
  if (spread && model->plus_x && !model->pieces)
    side.inner = N_VNew_Serial(size, ctx);
  side.y = !spread         ? N_VNew_Serial(total, ctx)
           : model->pieces ? in_pieces(model, size, total, ctx)
           : side.inner    ? N_VMake_MPIPlusX(MPI_COMM_WORLD, side.inner, ctx)
                           : N_VNew_Parallel(MPI_COMM_WORLD, size, total, ctx);
  side_fill(&side, side.y, 0);
  return side;
}

Pair pair_create(const Model* model, SUNContext ctx) {
  return (Pair){ctx, side_create(model, false, ctx),
                side_create(model, true, ctx)};
}

int side_set_parts(const Side* side) {
  int part = 0;
  if (side->model.reacts && side_set_blocks(side, part++) != 0) return -1;
  for (int axis = 0; axis < side->model.axes; axis++)
    if (side->model.reach[axis] && side_set_lines(side, part++, axis) != 0)
      return -1;
  return part;
}

static void build(Side* side, SUNContext ctx) {
  side->A = SUNMatrix_AMF(side->y, ctx);
  assert_ok(side_set_grid(side));
  assert_true(side_set_parts(side) >= 0);
}

Pair pair_build(const Model* model, SUNContext ctx) {
  Pair pair = pair_create(model, ctx);
  build(&pair.whole, ctx);
  build(&pair.spread, ctx);
  return pair;
}

static void side_free(Side* side) {
  if (side->A) SUNMatDestroy(side->A);
  N_VDestroy(side->y);
  if (side->inner) N_VDestroy(side->inner);
}

void pair_free(Pair* pair) {
  side_free(&pair->whole);
  side_free(&pair->spread);
}

int side_set_grid(const Side* side) {
  const Model* model = &side->model;
  if (N_VGetVectorID(side->y) == SUNDIALS_NVEC_SERIAL)
    return SUNMatrix_AMFSetGrid(side->A, model->axes, side->subdomain.points,
                                model->species, model->layout);
  return SUNMatrix_AMFSetGridMPI(
      side->A, MPI_COMM_WORLD, model->axes, side->subdomain.points,
      side->subdomain.offsets, model->species, model->layout);
}

typedef struct {
  size_t index[3], point, species;
} Position;

static Position position_of(const Side* side, size_t unknown) {
  const size_t species = (size_t)side->model.species;
  const size_t points = side->subdomain.size / species;
  const bool blocked = side->model.layout == ARKAMF_BLOCKED;
  Position at = {.species = blocked ? unknown / points : unknown % species};
  size_t rest = blocked ? unknown % points : unknown / species;
  for (size_t a = 0, stride = 1; a < (size_t)side->model.axes; a++) {
    const size_t count = (size_t)side->subdomain.points[a];
    at.index[a] = rest % count + (size_t)side->subdomain.offsets[a];
    at.point += at.index[a] * stride;
    rest /= count;
    stride *= (size_t)side->model.points[a];
  }
  return at;
}

size_t side_global(const Side* side, size_t unknown) {
  const Position at = position_of(side, unknown);
  const size_t species = (size_t)side->model.species;
  const size_t points = (size_t)N_VGetLength(side->y) / species;
  return side->model.layout == ARKAMF_BLOCKED ? at.point + at.species * points
                                              : at.point * species + at.species;
}

/* Diffusion with some advection, and alternating signs as in high orders. */
static void stencil_at(const Model* model, int axis, Position at,
                       double* stencil) {
  const int reach = model->reach[axis];
  const size_t key = model->coefficients == VARYING   ? at.point
                     : model->coefficients == LAYERED ? at.index[axis]
                                                      : 0;
  double size = (1 + (double)at.species) * (2 + arkamf_noise(key, 7));
  for (int a = 0; model->coefficients == FROZEN && a < model->axes; a++)
    if (at.index[a] == 0 || at.index[a] + 1 == (size_t)model->points[a])
      size = 0;
  stencil[reach] = 0;
  for (int k = 1; k <= reach; k++) {
    stencil[reach - k] = size * pow(-1.0 / 16, k - 1) * 1.1;
    stencil[reach + k] = size * pow(-1.0 / 16, k - 1) * 0.9;
    stencil[reach] -= stencil[reach - k] + stencil[reach + k];
  }
}

int side_set_lines(const Side* side, int part, int axis) {
  const Model* model = &side->model;
  const bool constant = model->coefficients == CONSTANT;
  const size_t width = 2 * (size_t)model->reach[axis] + 1;
  const size_t count = constant ? (size_t)model->species : side->subdomain.size;
  double* weights = calloc(count * width, sizeof *weights);
  for (size_t u = 0; u < count; u++)
    stencil_at(model, axis,
               constant ? (Position){.species = u} : position_of(side, u),
               weights + u * width);
  const int status =
      (constant ? SUNMatrix_AMFSetStencil : SUNMatrix_AMFSetLines)(
          side->A, part, axis, (int)width, weights, model->lower[axis],
          model->upper[axis]);
  free(weights);
  return status;
}

int side_set_blocks(const Side* side, int part) {
  const size_t n = (size_t)side->model.species;
  const bool blocked = side->model.layout == ARKAMF_BLOCKED;
  double* blocks = calloc(side->subdomain.size * n, sizeof *blocks);
  for (size_t p = 0; p < side->subdomain.size / n; p++) {
    const size_t point = position_of(side, blocked ? p : p * n).point;
    for (size_t k = 0; k < n * n; k++)
      blocks[p * n * n + k] =
          0.2 * arkamf_noise(point, 11 + (unsigned)k) - (k % (n + 1) == 0);
  }
  const int status = SUNMatrix_AMFSetBlocks(side->A, part, blocks);
  free(blocks);
  return status;
}

void side_fill(const Side* side, N_Vector v, unsigned stream) {
  for (size_t u = 0; u < side->subdomain.size; u++)
    *value_of(v, u) = 1 + arkamf_noise(side_global(side, u), stream);
}

double pair_difference(const Pair* pair, N_Vector spread, N_Vector whole) {
  double largest = 0;
  for (size_t u = 0; u < pair->spread.subdomain.size; u++) {
    const double gap =
        fabs(*value_of(spread, u) -
             N_VGetArrayPointer(whole)[side_global(&pair->spread, u)]);
    largest = isnan(gap) ? INFINITY : fmax(largest, gap);
  }
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return largest / N_VMaxNorm(whole);
}
