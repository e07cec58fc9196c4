/* The model problems: their matrices against fi, their closed forms against
 * the equations, and blocks against the whole grid. */

#include "support/check.h"

#include "problems.h"

enum { SIZE = 7 };

static N_Vector random_state(const Problem* p, SUNContext ctx, uint64_t seed) {
  N_Vector y = N_VNew_Serial((sunindextype)p->length, ctx);
  random_fill(&seed, N_VGetArrayPointer(y), p->length);
  return y;
}

static double difference(N_Vector x, N_Vector y) {
  return relative_difference(N_VGetArrayPointer(x), N_VGetArrayPointer(y),
                             (size_t)N_VGetLength(y));
}

/* Both matrices times y equal fi(y) - fi(0), and fe + fi is the whole. */
static void check_matrices(Problem* p, SUNContext ctx) {
  const double t = 0.3;
  N_Vector y = random_state(p, ctx, 1);
  N_Vector* v = N_VCloneVectorArray(3, y);
  SUNMatrix split = problem_split_matrix(p, y);
  SUNMatrix sparse = problem_sparse_matrix(p, ctx);
  assert_ok(problem_fi(t, y, v[0], p));
  N_VConst(0, v[1]);
  if (p->kind->reaction) assert_ok(problem_fe(t, y, v[1], p));
  N_VLinearSum(1, v[0], 1, v[1], v[1]);
  assert_ok(problem_rhs(t, y, v[2], p));
  assert_at_most(difference(v[1], v[2]), 1e-13);

  N_VConst(0, v[1]);
  assert_ok(problem_fi(t, v[1], v[2], p));
  N_VLinearSum(1, v[0], -1, v[2], v[0]);
  assert_ok(problem_jacobian(t, y, NULL, sparse, p, NULL, NULL, NULL));
  assert_ok(SUNMatMatvec(sparse, y, v[1]));
  assert_at_most(difference(v[1], v[0]), 1e-13);
  assert_ok(SUNMatrix_AMFJacFn(t, y, NULL, split, p, NULL, NULL, NULL));
  assert_ok(SUNMatMatvec(split, y, v[1]));
  assert_at_most(difference(v[1], v[0]), 1e-13);

  SUNMatDestroy(sparse);
  SUNMatDestroy(split);
  N_VDestroyVectorArray(v, 3);
  N_VDestroy(y);
}

static void matrices_are_the_jacobian_of_fi(void** state) {
  for (const ProblemKind* const* kind = problem_kinds; *kind; kind++) {
    for (size_t size = 2; size <= SIZE; size++) {
      for (int linearized = 0; linearized <= !!(*kind)->rates; linearized++) {
        Problem* p = problem_create(*kind, size, NULL);
        p->linearized = linearized;
        check_matrices(p, *state);
        problem_free(p);
      }
    }
  }
}

static void closed_forms_solve_the_ode_system(void** state) {
  const char* names[] = {"heat2d", "moving3d"};
  for (size_t n = 0; n < 2; n++) {
    const double t = 0.3;
    const double dt = 1e-5;
    Problem* p = problem_create(problem_find(names[n]), SIZE, NULL);
    N_Vector y = random_state(p, *state, 1);
    N_Vector* v = N_VCloneVectorArray(2, y);
    assert_true(problem_solution(p, t + dt, v[0]));
    assert_true(problem_solution(p, t - dt, v[1]));
    N_VLinearSum(0.5 / dt, v[0], -0.5 / dt, v[1], v[0]);
    assert_true(problem_solution(p, t, y));
    assert_ok(problem_rhs(t, y, v[1], p));
    assert_at_most(difference(v[1], v[0]), 1e-8);
    N_VDestroyVectorArray(v, 2);
    N_VDestroy(y);
    problem_free(p);
  }
}

/* Copies a block of a state on the whole grid. */
static void gather(const Problem* p, const ProblemBlock* b, const double* whole,
                   double* piece) {
  const size_t species = (size_t)p->kind->species;
  const size_t width = b->points[0] * species;
  for (size_t row = 0; row < b->points[1] * b->points[2]; row++) {
    const size_t j = b->offset[1] + row % b->points[1];
    const size_t k = b->offset[2] + row / b->points[1];
    memcpy(piece + row * width,
           whole + ((k * SIZE + j) * SIZE + b->offset[0]) * species,
           width * sizeof(double));
  }
}

static int exchange_with_whole(Problem* p, const double* y) {
  (void)y;
  for (int axis = 0; axis < p->kind->axes; axis++) {
    ProblemBlock layer = p->block;
    layer.points[axis] = 1;
    layer.offset[axis]--;
    if (p->block.offset[axis] > 0)
      gather(p, &layer, p->exchange_data, p->face[axis][0]);
    layer.offset[axis] += p->block.points[axis] + 1;
    if (layer.offset[axis] < SIZE)
      gather(p, &layer, p->exchange_data, p->face[axis][1]);
  }
  return 0;
}

static void check_block(Problem* whole, const ProblemBlock* block, N_Vector y,
                        N_Vector ydot) {
  Problem* p = problem_create(whole->kind, SIZE, block);
  p->exchange = exchange_with_whole;
  p->exchange_data = N_VGetArrayPointer(y);
  N_Vector piece = random_state(p, y->sunctx, 1);
  N_Vector* v = N_VCloneVectorArray(2, piece);
  gather(p, block, N_VGetArrayPointer(y), N_VGetArrayPointer(piece));
  assert_ok(problem_rhs(0.3, piece, v[0], p));
  assert_ok(problem_rhs(0.3, y, ydot, whole));
  gather(p, block, N_VGetArrayPointer(ydot), N_VGetArrayPointer(v[1]));
  assert_at_most(difference(v[0], v[1]), 1e-12);

  problem_initial(p, v[0]);
  problem_initial(whole, ydot);
  gather(p, block, N_VGetArrayPointer(ydot), N_VGetArrayPointer(v[1]));
  assert_at_most(difference(v[0], v[1]), 1e-14);
  N_VDestroyVectorArray(v, 2);
  N_VDestroy(piece);
  problem_free(p);
}

static void blocks_agree_with_the_whole_grid(void** state) {
  uint64_t seed = 2;
  for (const ProblemKind* const* kind = problem_kinds; *kind; kind++) {
    Problem* whole = problem_create(*kind, SIZE, NULL);
    N_Vector y = random_state(whole, *state, 3);
    N_Vector ydot = N_VClone(y);
    for (int trial = 0; trial < 40; trial++) {
      ProblemBlock block = whole->block;
      for (int axis = 0; axis < (*kind)->axes; axis++) {
        block.offset[axis] = random_below(&seed, SIZE);
        block.points[axis] = 1 + random_below(&seed, SIZE - block.offset[axis]);
      }
      check_block(whole, &block, y, ydot);
    }
    N_VDestroy(ydot);
    N_VDestroy(y);
    problem_free(whole);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(closed_forms_solve_the_ode_system),
      cmocka_unit_test(blocks_agree_with_the_whole_grid),
      cmocka_unit_test(matrices_are_the_jacobian_of_fi)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
