/* ARKStep with a mass matrix: KLU's answer, by the route that is promised. */

#include "heating.h"

static double difference(N_Vector a, N_Vector b) {
  return relative_difference(NV_DATA_S(a), NV_DATA_S(b),
                             (size_t)N_VGetLength(b));
}

static Result with_klu(Heating program, SUNContext ctx) {
  const Result result = heat(
      (Heating){program.slab, CSR, KLU_INSTEAD, .steps = program.steps}, ctx);
  assert_ok(result.flag);
  return result;
}

/* Adaptive runs differ by their steps. Its y is gone. */
static Result like_klu(Heating program, SUNContext ctx) {
  const Result ours = heat(program, ctx);
  const Result klu = with_klu(program, ctx);
  assert_string_equal(ours.printed.text, "");
  assert_ok(ours.flag);
  assert_at_most(difference(ours.y, klu.y), program.steps ? 3e-6 : 5e-5);
  assert_int_equal(ours.work.by_klu + ours.work.exact + ours.work.failed, 0);
  assert_contains(ours.work.split, "lines along axis 1");
  N_VDestroy(ours.y);
  N_VDestroy(klu.y);
  return ours;
}

static void every_kind_of_matrix_is_swept(void** state) {
  const Slab small = {.points = {10, 9}};
  const Heating programs[] = {
      {.storage = CSR},
      {small, BAND, THEIR_CALL, .solves_mass = true},
      {small, DENSE, THEIR_CALL, .solves_mass = true},
      {.storage = FROM_RHS},
      {.storage = FROM_RHS, THEIR_CALL},
      {small, FROM_RHS, .mass_storage = BAND},
      {small, BY_HAND, THEIR_CALL, BY_HAND, .solves_mass = true}};
  for (size_t i = 0; i < 2 * sizeof programs / sizeof *programs; i++) {
    Heating program = programs[i / 2];
    program.slab.elements = i % 2;
    const Work work = like_klu(program, *state).work;
    assert_contains(work.split, i % 2 ? "divided by the lumped mass"
                                      : "divided by the diagonal mass");
    /* 6.7 and 7.1 take other steps, and 3.13 sweeps a solve in one run. */
    const bool other_steps =
        ARKAMF_SUNDIALS_AT_LEAST(6, 5) && !ARKAMF_SUNDIALS_AT_LEAST(7, 3);
    assert_at_most(work.sweeps_a_solve, other_steps ? 3.14 : 3);
    if (i % 2 == 0) assert_int_equal(work.coarse_cycles, 0);
  }
}

/* With fixed steps, no tolerances of any kind are set. */
static void the_work_does_not_depend_on_units(void** state) {
  for (int i = 0; i < 4; i++) {
    Heating program = {{.elements = i % 2, .closed = i % 2},
                       i < 2 ? CSR : FROM_RHS,
                       .steps = i % 3 ? 0 : 10};
    const Work plain = like_klu(program, *state).work;
    assert_at_most(plain.sweeps_a_solve, VERSION_SLACK * (i == 3 ? 5.5 : 3.5));
    for (int power = -9; power <= 9; power += 18) {
      program.slab.unit = pow(10, power);
      const Work work = like_klu(program, *state).work;
      assert_near((double)work.sweeps, (double)plain.sweeps,
                  0.03 * (double)plain.sweeps);
      assert_near((double)work.coarse_cycles, (double)plain.coarse_cycles, 2);
    }
  }
}

static void cells_may_differ_by_decades_and_keep_their_heat(void** state) {
  const struct {
    Heating program;
    double sweeps;
  } cases[] = {
      {{{.closed = true, .grading = 2}, .storage = CSR}, 2.8},
      {{{.closed = true, .scatter = 3}, .storage = FROM_RHS}, 5.5},
      {{{.closed = true, .elements = true, .grading = 2}, .solves_mass = true},
       2.8},
      {{{{7, 6, 5}, .closed = true, .elements = true}, .storage = FROM_RHS},
       3}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    const Result result = like_klu(cases[i].program, *state);
    assert_at_most(result.work.sweeps_a_solve, VERSION_SLACK * cases[i].sweeps);
    assert_at_most(result.lost_heat, 1e-12);
  }
}

static void the_mass_may_vary_in_time(void** state) {
  for (int i = 0; i < 4; i++) {
    const Slab slab = {{14, 12}, i % 2, .drift = 5, .cubic = i % 3 ? 0 : 10};
    const Heating program = {slab, i < 2 ? CSR : FROM_RHS, .solves_mass = true};
    assert_at_most(like_klu(program, *state).work.sweeps_a_solve, 3);
  }
}

/* ARKODE then sets up only once. The program had no matrix that could age. */
static void a_matrix_from_fi_follows_the_mass(void** state) {
  for (int i = 0; i < 2; i++) {
    const Slab slab = {{14, 12}, .elements = i, .drift = 5};
    like_klu((Heating){slab, FROM_RHS, .says_constant = true, .steps = 10},
             *state);
  }
}

static void a_multiple_of_the_identity_needs_no_entries(void** state) {
  for (int i = 0; i < 4; i++) {
    const Heating program = {
        {.unit = i % 2 ? 1e9 : 0.1},   FROM_RHS,
        i / 2 ? OUR_CALL : THEIR_CALL, BY_HAND,
        .solves_mass = true,           .scalar_mass = true};
    const Work work = like_klu(program, *state).work;
    assert_null(strstr(work.split, "divided by"));
    assert_at_most(work.sweeps_a_solve, 2.6);
  }
}

static void residual_tolerances_can_only_ask_for_more(void** state) {
  Heating program = {.slab = {.unit = 1e-9}, .steps = 10};
  const long plain = like_klu(program, *state).work.sweeps;
  program.residual_tolerance = 1e6;
  assert_int_equal(like_klu(program, *state).work.sweeps, plain);
  /* Near the boundary the absolute one then counts. */
  program = (Heating){.slab = {.unit = 1e-9}};
  const double adaptive = like_klu(program, *state).work.sweeps_a_solve;
  program.residual_tolerance = 1e-12;
  assert_at_most(1.1 * adaptive, like_klu(program, *state).work.sweeps_a_solve);
}

static void it_solves_with_the_mass_matrix_itself(void** state) {
  Heating program = {.slab = {.unit = 1e-9, .grading = 1}, .solves_mass = true};
  Work work = like_klu(program, *state).mass_work;
  assert_true(work.solves > 0 && work.exact == work.solves);
  assert_int_equal(work.by_klu, 0);
  program.slab.elements = true;
  work = like_klu(program, *state).mass_work;
  assert_true(work.solves > 0 && work.by_klu + work.coarse_cycles == 0);
  assert_at_most(work.sweeps_a_solve, 2);
}

static const Slab mesh = {{7, 7, 8}, true, .closed = true, .shuffled = true};

/* The relative distance of a run on that mesh from KLU's. */
static double run_on_mesh(Heating program, Result* ours, SUNContext ctx) {
  program.solves_mass = true;
  *ours = heat(program, ctx);
  const Result klu = with_klu(program, ctx);
  assert_ok(ours->flag);
  assert_string_equal(ours->printed.text, "");
  assert_int_equal(ours->work.by_klu + ours->mass_work.by_klu, 0);
  const double distance = difference(ours->y, klu.y);
  N_VDestroy(ours->y);
  N_VDestroy(klu.y);
  return distance;
}

static void mass_solves_on_a_mesh_go_as_far_as_the_run_needs(void** state) {
  Result adaptive, fixed;
  Heating program = {.slab = mesh};
  program.slab.unit = 1e-9;
  program.slab.grading = 0.2;
  assert_at_most(run_on_mesh(program, &adaptive, *state), 5e-5);
  program.steps = 10;
  assert_at_most(run_on_mesh(program, &fixed, *state), 3e-6);
  assert_contains(adaptive.mass_work.split, "conjugate gradients ended");
  assert_contains(adaptive.work.split, "conjugate gradients ended");
  assert_int_equal(adaptive.mass_work.coarse_cycles, 0);
  print_message("%g and %g iterations a solve\n",
                adaptive.mass_work.sweeps_a_solve,
                fixed.mass_work.sweeps_a_solve);
  assert_at_most(2 * adaptive.mass_work.sweeps_a_solve,
                 fixed.mass_work.sweeps_a_solve);
  assert_at_most(adaptive.lost_heat, 1e-12);
  assert_at_most(fixed.lost_heat, 1e-12);
}

/* Scattered capacities make M unsymmetric, so no route keeps its total. */
static void mass_solves_that_would_lose_heat_are_exact(void** state) {
  Result result;
  Heating program = {.slab = mesh};
  program.slab.scatter = 0.1;
  assert_at_most(run_on_mesh(program, &result, *state), 5e-5);
  /* To the tolerances they take about 20. */
  assert_at_most(60, result.mass_work.sweeps_a_solve);
}

static void it_is_in_the_preconditioner(void** state) {
  for (int i = 0; i < 4; i++) {
    const Slab slab = {{16, 14},
                       .elements = i == 3,
                       .unit = i % 2 ? 1e9 : 1e-9,
                       .drift = i == 2 ? 5 : 0};
    const Heating program = {slab, FROM_RHS, i % 2 ? UNDER_GMRES : UNDER_PCG,
                             .residual_tolerance = 1e-5};
    assert_at_most(like_klu(program, *state).iterations,
                   VERSION_SLACK * (i == 3 ? 5.5 : 3));
  }
  const Result result =
      heat((Heating){.storage = FROM_RHS, UNDER_GMRES}, *state);
  assert_contains(result.printed.text, "Call ARKodeResStolerance");
  N_VDestroy(result.y);
}

static void fixed_corrections_keep_their_order(void** state) {
  for (int i = 0; i < 2; i++) {
    Heating program = {{{10, 9}, .unit = 1e-9, .grading = 0.3, .drift = 5 * i},
                       i ? FROM_RHS : CSR,
                       .steps = 400};
    const Result reference = with_klu(program, *state);
    double errors[2];
    program.corrections = 1;
    for (int halved = 0; halved < 2; halved++) {
      program.steps = 40 << halved;
      const Result result = heat(program, *state);
      assert_ok(result.flag);
      assert_at_most(result.work.sweeps_a_solve, 2.3);
      errors[halved] = difference(result.y, reference.y);
      N_VDestroy(result.y);
    }
    assert_at_most(2.7, log2(errors[0] / errors[1]));
    N_VDestroy(reference.y);
  }
}

static void fixed_corrections_refuse_a_full_mass_matrix(void** state) {
  const Result result = heat(
      (Heating){{.elements = true}, .steps = 10, .corrections = 1}, *state);
  assert_true(result.flag < 0);
  assert_contains(result.printed.text, "mass matrix that is not diagonal");
  N_VDestroy(result.y);
}

/* The tolerance and the norm are those of the program's own rows. */
static void a_program_may_solve_in_any_units(void** state) {
  for (int i = 0; i < 4; i++) {
    Slab slab = {.unit = i % 2 ? 1e9 : 1e-9, .grading = 0.5};
    slab_open(&slab);
    SUNMatrix A = slab_matrix(&slab, CSR, *state);
    slab_fill(&slab, floor(i / 2.0), -0.01, NULL, A);
    N_Vector b = slab_start(&slab, *state);
    N_Vector x = N_VClone(b);
    N_Vector r = N_VClone(b);
    SUNLinearSolver S = SUNLinSol_AMF(x, A, *state);
    assert_ok(SUNLinSolSetup(S, A));
    assert_ok(SUNLinSolSolve(S, A, x, b, 1e-5));
    assert_ok(SUNMatMatvec(A, x, r));
    N_VLinearSum(1, b, -1, r, r);
    assert_near(sqrt(N_VDotProd(r, r)), SUNLinSolResNorm(S), 1e-10);
    assert_at_most(SUNLinSolResNorm(S), 1e-5);
    assert_contains(work_of(S).split, "divided by their sums");
    assert_in_range(SUNLinSolNumIters(S), 1, 28);
    SUNLinSolFree(S);
    SUNMatDestroy(A);
    N_VDestroy(b), N_VDestroy(x), N_VDestroy(r);
    slab_close(&slab);
  }
}

static void a_split_matrix_takes_one_mass_matrix(void** state) {
  Slab slab = {.elements = true};
  slab_open(&slab);
  N_Vector y = slab_start(&slab, *state);
  N_Vector found = N_VClone(y);
  N_Vector expected = N_VClone(y);
  SUNMatrix M = slab_matrix(&slab, CSR, *state);
  SUNMatrix A = SUNMatrix_AMF(y, *state);
  slab_fill(&slab, 1, -0.5, NULL, M);
  assert_ok(SUNMatMatvec(M, y, expected));
  slab_fill(&slab, 0, 1, NULL, M);
  assert_ok(SUNMatrix_AMFSetSparse(A, 0, M));
  slab_fill(&slab, 1, 0, NULL, M);
  assert_ok(SUNMatScaleAdd(-0.5, A, M));
  assert_refused(SUNMatScaleAdd(2, A, M), "one mass matrix");
  assert_refused(SUNMatScaleAddI(2, A), "one mass matrix");
  assert_ok(SUNMatMatvec(A, y, found));
  assert_at_most(difference(found, expected), 1e-12);
  SUNMatDestroy(A), SUNMatDestroy(M);
  N_VDestroy(y), N_VDestroy(found), N_VDestroy(expected);
  slab_close(&slab);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_kind_of_matrix_is_swept),
      cmocka_unit_test(the_work_does_not_depend_on_units),
      cmocka_unit_test(cells_may_differ_by_decades_and_keep_their_heat),
      cmocka_unit_test(the_mass_may_vary_in_time),
      cmocka_unit_test(a_matrix_from_fi_follows_the_mass),
      cmocka_unit_test(a_multiple_of_the_identity_needs_no_entries),
      cmocka_unit_test(residual_tolerances_can_only_ask_for_more),
      cmocka_unit_test(it_solves_with_the_mass_matrix_itself),
      cmocka_unit_test(mass_solves_on_a_mesh_go_as_far_as_the_run_needs),
      cmocka_unit_test(mass_solves_that_would_lose_heat_are_exact),
      cmocka_unit_test(it_is_in_the_preconditioner),
      cmocka_unit_test(fixed_corrections_keep_their_order),
      cmocka_unit_test(fixed_corrections_refuse_a_full_mass_matrix),
      cmocka_unit_test(a_program_may_solve_in_any_units),
      cmocka_unit_test(a_split_matrix_takes_one_mass_matrix)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
