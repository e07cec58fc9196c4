/* Rough media, wide stencils and masks on uneven subdomains, against KLU and a
 * serial run on the whole grid. */

#include <stdlib.h>

#include "medium.h"
#include "solver/request.h"

typedef struct {
  double gamma;
  int routes;      /* that are allowed */
  int corrections; /* or ARKAMF_TO_TOLERANCE */
} Task;

/* Solves for the noise of stream 1, into y. Returns the coarse cycles. */
static long solve(Specimen* specimen, Task task) {
  N_Vector y = specimen->y;
  SUNLinearSolver S = SUNLinSol_AMF(y, specimen->A, specimen->ctx);
  assert_ok(SUNLinSol_AMFSetRoutes(S, task.routes));
  if (task.corrections >= 0)
    assert_ok(SUNLinSol_AMFSetCorrections(S, task.corrections));
  specimen_noise(specimen, 1, y);
  assert_ok(SUNLinSolSetup(S, specimen->A));
  assert_ok(
      SUNLinSolSolve(S, specimen->A, y, y, 1e-6 * sqrt(N_VDotProd(y, y))));
  long cycles = 0;
  assert_ok(SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_COARSE_CYCLES, &cycles));
  SUNLinSolFree(S);
  return cycles;
}

/* The first rank's serial run, with its x if that is wanted. A rest by hand has
 * other columns there, so fi is probed instead. */
static long solve_whole(Medium medium, Task task, double* x, SUNContext ctx) {
  long cycles = 0;
  int total = 0;
  if (world_rank() == 0) {
    medium.by_hand &= medium.storage != INSIDE_ONLY || medium.physics < FIBRES;
    Specimen whole = specimen_create(&medium, false, ctx);
    specimen_build(&whole, task.gamma);
    cycles = solve(&whole, task);
    if (x) specimen_gather(&whole, whole.y, x);
    total = x ? (int)whole.total : 0;
    specimen_free(&whole);
  }
  MPI_Bcast(&cycles, 1, MPI_LONG, 0, MPI_COMM_WORLD);
  MPI_Bcast(&total, 1, MPI_INT, 0, MPI_COMM_WORLD);
  if (x) MPI_Bcast(x, total, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  return cycles;
}

/* With no route forced. Returns the coarse cycles. */
static long match_klu(const Medium* medium, double gamma, SUNContext ctx) {
  Specimen subdomain = specimen_create(medium, true, ctx);
  specimen_build(&subdomain, gamma);
  const long cycles = solve(&subdomain, (Task){gamma, 0, ARKAMF_TO_TOLERANCE});
  double* truth = medium_truth(medium, gamma, 1, ctx);
  assert_at_most(specimen_error(&subdomain, subdomain.y, truth), 1e-5);
  free(truth);
  specimen_free(&subdomain);
  return cycles;
}

/* The ladder takes coarse corrections, as it does on one rank. */
static void match_by_coarse(const Medium* media, size_t count, SUNContext ctx) {
  const Task task = {1000, ALL_BUT_KLU, ARKAMF_TO_TOLERANCE};
  for (const Medium* medium = media; medium < media + count; medium++) {
    const long cycles = match_klu(medium, task.gamma, ctx);
    const long serial = solve_whole(*medium, task, NULL, ctx);
    print_message("%ld cycles, and %ld on one rank\n", cycles, serial);
    assert_true(cycles > 0 && serial > 0);
    assert_true(3 * cycles <= 4 * serial);
  }
}

static void composites(void** state) {
  const Medium media[] = {
      {COMPOSITE, 2, {61, 47}, .by_hand = true},
      {COMPOSITE, 3, {13, 14, 11}, .by_hand = false},
      {FLOW, 2, {45, 39}, .by_hand = true, .periodic = true}};
  match_by_coarse(media, sizeof media / sizeof *media, *state);
}

static void turning_fibres(void** state) {
  const Medium media[] = {
      {FIBRES, 2, {45, 39}, .by_hand = false},
      {FIBRES, 2, {45, 39}, .by_hand = true, .periodic = true},
      {FIBRES, 3, {13, 11, 11}, .closed = true}};
  match_by_coarse(media, sizeof media / sizeof *media, *state);
}

static void masked_domains(void** state) {
  const Medium media[] = {
      {COMPOSITE, 2, {45, 39}, .storage = INSIDE_ONLY, .by_hand = true},
      {FIBRES, 2, {45, 39}, .storage = INSIDE_ONLY, .by_hand = true},
      {COMPOSITE, 3, {13, 14, 11}, .storage = FROZEN_OUTSIDE, .by_hand = true},
      {COMPOSITE, 2, {91, 77}, .storage = FROZEN_OUTSIDE, .by_hand = true},
      {COMPOSITE, 3, {13, 14, 11}, .storage = INSIDE_ONLY}};
  match_by_coarse(media, sizeof media / sizeof *media, *state);
}

static void subdomains_may_differ_much_in_size(void** state) {
  const Medium media[] = {
      {COMPOSITE, 2, {45, 39}, .lopsided = true},
      {FIBRES, 2, {33, 29}, .lopsided = true},
      {FIBRES, 3, {13, 12, 12}, INSIDE_ONLY, .lopsided = true}};
  match_by_coarse(media, sizeof media / sizeof *media, *state);
}

/* On eight ranks, one subdomain has no cell inside. */
static void cross_diffusion(void** state) {
  const Medium media[] = {
      {CROSS_DIFFUSION, 2, {29, 23}, INSIDE_ONLY, .layout = ARKAMF_BLOCKED},
      {CROSS_DIFFUSION, 2, {29, 23}, .by_hand = true}};
  Specimen subdomain = specimen_create(&media[0], true, *state);
  assert_true(world_size() < 8 || !everywhere(subdomain.size > 0));
  specimen_free(&subdomain);
  match_by_coarse(media, sizeof media / sizeof *media, *state);
}

static void fourth_order_takes_sweeps(void** state) {
  const Medium medium = {BIHARMONIC, 2, {19, 17}, .periodic = true};
  assert_int_equal(match_klu(&medium, 1, *state), 0);
}

/* Several levels across ranks, and on eight ranks two gatherings. */
static void cycles_hardly_grow_on_a_larger_grid(void** state) {
  const Medium medium = {POROUS, 2, {171, 163}, .by_hand = true};
  const Task task = {1000, ARKAMF_ROUTE_COARSE, ARKAMF_TO_TOLERANCE};
  Specimen subdomain = specimen_create(&medium, true, *state);
  specimen_build(&subdomain, task.gamma);
  const long cycles = solve(&subdomain, task);
  double* x = calloc(subdomain.total, sizeof *x);
  const long serial = solve_whole(medium, task, x, *state);
  print_message("%ld cycles, and %ld on one rank\n", cycles, serial);
  assert_true(3 * cycles <= 4 * serial);
  assert_at_most(specimen_error(&subdomain, subdomain.y, x), 1e-5);
  free(x);
  specimen_free(&subdomain);
}

static void match_serial(Specimen* subdomain, Specimen* whole, double gamma) {
  const Task task = {gamma, 0, 2};
  assert_int_equal(solve(subdomain, task), 0);
  assert_int_equal(solve(whole, task), 0);
  double* x = calloc(whole->total, sizeof *x);
  specimen_gather(whole, whole->y, x);
  assert_at_most(specimen_error(subdomain, subdomain->y, x), 1e-11);
  free(x);
  specimen_free(subdomain);
  specimen_free(whole);
}

static void fixed_corrections_are_those_of_one_rank(void** state) {
  const Medium media[] = {
      {FIBRES, 2, {21, 19}, .periodic = true},
      {FIBRES, 2, {21, 19}, .by_hand = true},
      {FIBRES, 3, {11, 8, 9}, .by_hand = true, .lopsided = true},
      {COMPOSITE, 3, {9, 8, 7}, INSIDE_ONLY, .by_hand = true},
      {COMPOSITE, 2, {21, 19}, INSIDE_ONLY, .closed = true}};
  for (size_t k = 0; k < sizeof media / sizeof *media; k++) {
    const double gamma = media[k].physics == FIBRES ? 1 : 1e-3;
    Specimen subdomain = specimen_create(&media[k], true, *state);
    Specimen whole = specimen_create(&media[k], false, *state);
    specimen_build(&subdomain, gamma);
    specimen_build(&whole, gamma);
    match_serial(&subdomain, &whole, gamma);
  }
}

static void walls_have_the_boundaries_of_a_stencil(void** state) {
  const Medium medium = {COMPOSITE, 2, {21, 19}, INSIDE_ONLY, .by_hand = true};
  const ARKAMFBoundary ends[] = {ARKAMF_MIRROR, ARKAMF_NEUMANN,
                                 ARKAMF_DIRICHLET};
  Specimen sides[2];
  for (int spread = 0; spread < 2; spread++) {
    Specimen* side = &sides[spread];
    *side = specimen_create(&medium, spread, *state);
    assert_ok(specimen_begin(side));
    for (int axis = 0; axis < 2; axis++)
      assert_ok(SUNMatrix_AMFSetStencil(side->A, axis, axis, 3,
                                        (double[]){1, -3, 2}, ends[2L * axis],
                                        ends[!axis]));
    assert_ok(SUNMatScaleAddI(-2, side->A));
  }
  match_serial(&sides[1], &sides[0], 2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(composites),
      cmocka_unit_test(turning_fibres),
      cmocka_unit_test(masked_domains),
      cmocka_unit_test(subdomains_may_differ_much_in_size),
      cmocka_unit_test(cross_diffusion),
      cmocka_unit_test(fourth_order_takes_sweeps),
      cmocka_unit_test(cycles_hardly_grow_on_a_larger_grid),
      cmocka_unit_test(fixed_corrections_are_those_of_one_rank),
      cmocka_unit_test(walls_have_the_boundaries_of_a_stencil)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
