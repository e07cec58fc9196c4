/* Products and solves across ranks, against those on the whole grid. */

#include "pair.h"

#ifdef ARKAMF_HAVE_OPENMP_VECTOR
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_openmp.h>
#endif

enum { TO_ROUNDING = -1 };

/* Overwrites y with the solution for the right-hand side y. */
static void solve(Side* side, SUNContext ctx, int corrections) {
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, ctx);
  if (corrections >= 0) assert_ok(SUNLinSol_AMFSetCorrections(S, corrections));
  assert_ok(SUNLinSolSetup(S, side->A));
  assert_ok(SUNLinSolSolve(S, side->A, side->y, side->y, 0));
  SUNLinSolFree(S);
}

static void compare(Pair* pair, double gamma, int corrections) {
  Side* sides[] = {&pair->whole, &pair->spread};
  N_Vector products[2];
  for (int i = 0; i < 2; i++) {
    products[i] = N_VClone(sides[i]->y);
    assert_ok(SUNMatScaleAddI(-gamma, sides[i]->A));
    assert_ok(SUNMatMatvec(sides[i]->A, sides[i]->y, products[i]));
    solve(sides[i], pair->ctx, corrections);
  }
  assert_at_most(pair_difference(pair, products[1], products[0]), 1e-14);
  assert_at_most(pair_difference(pair, pair->spread.y, pair->whole.y), 1e-11);
  N_VDestroy(products[0]);
  N_VDestroy(products[1]);
}

static void check_model(const Model* model, SUNContext ctx, double gamma,
                        int corrections) {
  Pair pair = pair_build(model, ctx);
  compare(&pair, gamma, corrections);
  pair_free(&pair);
}

/* Case number n splits one axis alone, or all axes. */
static Model draw_model(uint64_t* seed, int n) {
  Model model = {.axes = 1 + (n + 1) % 3,
                 .species = 1 + (int)random_below(seed, 3),
                 .layout = (ARKAMFLayout)random_below(seed, 2),
                 .coefficients = (Coefficients)(n % 4),
                 .reacts = random_below(seed, 2),
                 .plus_x = random_below(seed, 2)};
  const int alone = (int)random_below(seed, 2 * (size_t)model.axes);
  for (int a = 0; a < model.axes; a++)
    model.ranks[a] = alone < model.axes && a != alone;
  MPI_Dims_create(world_size(), model.axes, model.ranks);
  for (int a = 0; a < model.axes; a++) {
    model.reach[a] = random_below(seed, 2) ? 1 : 2 + (int)random_below(seed, 2);
    model.lower[a] = (ARKAMFBoundary)random_below(seed, 4);
    model.upper[a] = model.lower[a] == ARKAMF_PERIODIC
                         ? ARKAMF_PERIODIC
                         : (ARKAMFBoundary)random_below(seed, 3);
    const bool mirror =
        model.lower[a] == ARKAMF_MIRROR || model.upper[a] == ARKAMF_MIRROR;
    /* From the thinnest subdomains that are allowed. */
    model.points[a] = (model.reach[a] + mirror) * model.ranks[a] +
                      (int)random_below(seed, model.axes == 3 ? 12 : 40);
  }
  return model;
}

static void corrections_match_the_serial_ones(void** state) {
  uint64_t seed = (uint64_t)world_size();
  for (int n = 0; n < 24; n++) {
    const Model model = draw_model(&seed, n);
    check_model(&model, *state, n % 5 ? 0.4 : 30, (int)random_below(&seed, 3));
  }
}

/* The product on the whole grid gives back the right-hand side. */
static void one_axis_is_solved_exactly(void** state) {
  for (int n = 0; n < 4; n++) {
    const ARKAMFBoundary ends = n / 2 ? ARKAMF_PERIODIC : ARKAMF_NEUMANN;
    const Model model = {.axes = 2,
                         .species = 1,
                         .points = {19, 43},
                         .reach = {0, 1 + n % 2},
                         .lower = {ends, ends},
                         .upper = {ends, ends},
                         .coefficients = VARYING,
                         .ranks = {1, 0}};
    Pair pair = pair_build(&model, *state);
    N_Vector b = N_VClone(pair.whole.y);
    assert_ok(SUNMatScaleAddI(-500, pair.whole.A));
    assert_ok(SUNMatScaleAddI(-500, pair.spread.A));
    assert_ok(SUNMatMatvec(pair.whole.A, pair.whole.y, b));
    for (size_t u = 0; u < pair.spread.subdomain.size; u++)
      N_VGetArrayPointer(pair.spread.y)[u] =
          N_VGetArrayPointer(b)[side_global(&pair.spread, u)];
    solve(&pair.spread, *state, 0);
    assert_at_most(pair_difference(&pair, pair.spread.y, pair.whole.y), 1e-11);
    N_VDestroy(b);
    pair_free(&pair);
  }
}

/* Reaches up to 6, on open lines and rings, from spikes that end within a few
 * points to ones that pass through all subdomains. */
static void wide_lines_are_joined_at_any_stiffness(void** state) {
  const double gammas[] = {1e-9, 0.3, 1e3};
  for (int n = 0; n < 18; n++) {
    const int reach = 1 + n % 6;
    const ARKAMFBoundary ends = n % 4 < 2 ? ARKAMF_PERIODIC : ARKAMF_NEUMANN;
    const Model model = {
        .axes = 2,
        .species = 1,
        .points = {11, (n < 6 ? 5 : 1) * reach * world_size() + 3},
        .reach = {0, reach},
        .lower = {ends, ends},
        .upper = {ends, ends},
        .coefficients = n % 3 ? VARYING : CONSTANT,
        .ranks = {1, 0}};
    check_model(&model, *state, gammas[n / 6], 0);
  }
}

/* With one point a rank, I - L has the rows (-1, 1, -1) but for a heavy first
 * and second one. The whole is regular, and so is each subdomain, but any two
 * adjacent subdomains beyond those are singular together. */
static void runs_of_subdomains_may_be_singular(void** state) {
  const Model model = {
      .axes = 1, .species = 1, .points = {world_size()}, .reach = {1}};
  Pair pair = pair_create(&model, *state);
  Side* side = &pair.spread;
  side->A = SUNMatrix_AMF(side->y, *state);
  assert_ok(side_set_grid(side));
  const double weights[] = {1, world_rank() < 2 ? -3 : 0, 1};
  assert_ok(SUNMatrix_AMFSetLines(side->A, 0, 0, 3, weights, ARKAMF_DIRICHLET,
                                  ARKAMF_DIRICHLET));
  assert_ok(SUNMatScaleAddI(-1, side->A));
  N_Vector b = N_VClone(side->y);
  assert_ok(SUNMatMatvec(side->A, side->y, b));
  N_VScale(1, b, side->y);
  solve(side, *state, 0);
  assert_at_most(pair_difference(&pair, side->y, pair.whole.y), 1e-13);
  N_VDestroy(b);
  pair_free(&pair);
}

static void cycles_reach_rounding_level(void** state) {
  const Model model = {
      .axes = 2, .species = 1, .points = {33, 26}, .reach = {1, 1}};
  check_model(&model, *state, 20, TO_ROUNDING);
}

/* With a small gamma the spikes end well inside the subdomains. */
static void short_spikes_lose_nothing(void** state) {
  for (int axis = 0; axis < 2; axis++) {
    Model model = {.axes = 2,
                   .species = 1,
                   .points = {20, 20},
                   .reach = {2, 1},
                   .coefficients = LAYERED,
                   .ranks = {1, 1}};
    model.ranks[axis] = 0;
    model.points[axis] = 500;
    Pair pair = pair_build(&model, *state);
    compare(&pair, 0.05, 0);
    assert_at_most(pair_difference(&pair, pair.spread.y, pair.whole.y), 1e-14);
    pair_free(&pair);
  }
}

static void a_cartesian_communicator_places_the_subdomains(void** state) {
  const Model model = {
      .axes = 2, .species = 1, .points = {17, 12}, .reach = {1, 1}};
  Pair pair = pair_build(&model, *state);
  Side* side = &pair.spread;
  MPI_Comm cart = MPI_COMM_NULL;
  /* Its periods are not the stencils' boundaries, and do not count. */
  MPI_Cart_create(MPI_COMM_WORLD, 2, side->model.ranks, (int[]){1, 1}, 0,
                  &cart);
  SUNMatDestroy(side->A);
  side->A = SUNMatrix_AMF(side->y, *state);
  assert_ok(SUNMatrix_AMFSetGridMPI(side->A, cart, 2, side->subdomain.points,
                                    NULL, 1, ARKAMF_INTERLEAVED));
  MPI_Comm_free(&cart);
  for (int axis = 0; axis < 2; axis++)
    assert_ok(side_set_lines(side, axis, axis));
  compare(&pair, 2, 1);
  pair_free(&pair);
}

static void threads_work_inside_ranks(void** state) {
#ifdef ARKAMF_HAVE_OPENMP_VECTOR
  const Model model = {.axes = 2,
                       .species = 1,
                       .points = {150, 141},
                       .reach = {1, 1},
                       .coefficients = VARYING};
  Pair pair = pair_build(&model, *state);
  Side* side = &pair.spread;
  SUNMatDestroy(side->A);
  N_VDestroy(side->y);
  side->inner = N_VNew_OpenMP((sunindextype)side->subdomain.size, 2, *state);
  side->y = N_VMake_MPIPlusX(MPI_COMM_WORLD, side->inner, *state);
  side_fill(side, side->y, 0);
  side->A = SUNMatrix_AMF(side->y, *state);
  assert_ok(side_set_grid(side));
  for (int axis = 0; axis < 2; axis++)
    assert_ok(side_set_lines(side, axis, axis));
  compare(&pair, 50, 1);
  pair_free(&pair);
#else
  (void)state;
  skip();
#endif
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(corrections_match_the_serial_ones),
      cmocka_unit_test(one_axis_is_solved_exactly),
      cmocka_unit_test(wide_lines_are_joined_at_any_stiffness),
      cmocka_unit_test(runs_of_subdomains_may_be_singular),
      cmocka_unit_test(cycles_reach_rounding_level),
      cmocka_unit_test(short_spikes_lose_nothing),
      cmocka_unit_test(a_cartesian_communicator_places_the_subdomains),
      cmocka_unit_test(threads_work_inside_ranks)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
