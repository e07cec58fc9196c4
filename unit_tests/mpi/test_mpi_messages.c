/* Counts the library's messages through MPI's profiling interface, and compares
 * them with the formulas of docs/mpi.md. */

#include "pair.h"

/* What this rank sends to others. */
static struct { long messages, bytes, reductions; } sent;

static bool deals_fail; /* after they have done their work */

int MPI_Isend(const void* buf, int count, MPI_Datatype datatype, int dest,
              int tag, MPI_Comm comm, MPI_Request* request) {
  sent.messages++;
  sent.bytes += 8L * count;
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Alltoall(const void* sendbuf, int sendcount, MPI_Datatype sendtype,
                 void* recvbuf, int recvcount, MPI_Datatype recvtype,
                 MPI_Comm comm) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  sent.messages += ranks - 1;
  sent.bytes += 8L * sendcount * (ranks - 1);
  const int code = PMPI_Alltoall(sendbuf, sendcount, sendtype, recvbuf,
                                 recvcount, recvtype, comm);
  return deals_fail ? MPI_ERR_OTHER : code;
}

int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count,
                  MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) {
  sent.reductions++;
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

typedef struct {
  long messages, bytes;
} Traffic;

/* A sweep has two all-to-alls and a halo on each axis; a factorization has one
 * all-to-all, with reach times the bytes of those two. */
static Traffic predict(const Side* side, bool sweep) {
  Traffic total = {0};
  for (int a = 0; a < side->model.axes; a++) {
    const long P = side->model.ranks[a];
    const long r = side->model.reach[a];
    const long m = (long)side->block.size / side->block.points[a];
    const sunindextype end = side->block.offsets[a] + side->block.points[a];
    long neighbours =
        (side->block.offsets[a] > 0) + (end < side->model.points[a]);
    if (P > 1 && side->model.lower[a] == ARKAMF_PERIODIC) neighbours = 2;
    const long reduced = 32 * r * (P - 1) * ((m + P - 1) / P);
    total.messages += sweep ? 2 * (P - 1) + neighbours : P - 1;
    total.bytes += sweep ? reduced + 8 * r * m * neighbours : r * reduced;
  }
  return total;
}

static void check_traffic(const Model* model, SUNContext ctx) {
  Pair pair = pair_build(model, ctx);
  Side* side = &pair.spread;
  N_Vector x = N_VClone(side->y);
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, ctx);
  assert_ok(SUNMatScaleAddI(-0.5, side->A));
  memset(&sent, 0, sizeof sent);
  assert_ok(SUNLinSolSetup(S, side->A));
  const Traffic setup = {sent.messages, sent.bytes};

  /* The first solve allocates. One more correction is one more sweep. */
  assert_ok(SUNLinSol_AMFSetCorrections(S, 1));
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 0));
  memset(&sent, 0, sizeof sent);
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 0));
  sent.messages *= -1, sent.bytes *= -1, sent.reductions *= -1;
  assert_ok(SUNLinSol_AMFSetCorrections(S, 2));
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 0));
  const Traffic sweep = {sent.messages, sent.bytes};
  const long reductions = sent.reductions;

  print_message("%d axes on %d ranks, rank 0: a sweep sends %ld messages with "
                "%ld bytes, and a setup %ld with %ld\n",
                model->axes, world_size(), sweep.messages, sweep.bytes,
                setup.messages, setup.bytes);
  assert_everywhere(reductions == 1);
  assert_everywhere(sweep.messages == predict(side, true).messages);
  assert_everywhere(sweep.bytes == predict(side, true).bytes);
  assert_everywhere(setup.messages == predict(side, false).messages);
  assert_everywhere(setup.bytes == predict(side, false).bytes);
  SUNLinSolFree(S);
  N_VDestroy(x);
  pair_free(&pair);
}

static void traffic_follows_the_formulas(void** state) {
  check_traffic(
      &(Model){.axes = 2, .species = 1, .points = {128, 128}, .reach = {1, 1}},
      *state);
  check_traffic(
      &(Model){
          .axes = 3, .species = 1, .points = {32, 32, 32}, .reach = {1, 1, 1}},
      *state);
  check_traffic(&(Model){.axes = 2,
                         .species = 3,
                         .points = {37, 23},
                         .reach = {2, 3},
                         .lower = {ARKAMF_PERIODIC},
                         .upper = {ARKAMF_PERIODIC}},
                *state);
}

#if ARKAMF_HAS_SPACE
/* The reals of a factored matrix whose blocks have 64 x 48 points. */
static long reals_of(int ranks, Coefficients coefficients, SUNContext ctx) {
  const Model model = {.axes = 2,
                       .species = 1,
                       .points = {64, 48 * (sunindextype)ranks},
                       .reach = {1, 1},
                       .coefficients = coefficients,
                       .ranks = {1, 0}};
  Pair pair = pair_build(&model, ctx);
  Side* side = ranks == 1 ? &pair.whole : &pair.spread;
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, ctx);
  assert_ok(SUNMatScaleAddI(-0.5, side->A));
  assert_ok(SUNLinSolSetup(S, side->A));
  long reals = 0;
  long integers = 0;
  assert_ok(side->A->ops->space(side->A, &reals, &integers));
  SUNLinSolFree(S);
  pair_free(&pair);
  return reals;
}

/* Against the same block in a serial run. Two spikes are two vectors, unless
 * they are shared; the rest is in proportion to the 64 lines. */
static void memory_is_that_of_a_block(void** state) {
  const long vector = 64L * 48;
  const long varying = reals_of(world_size(), VARYING, *state);
  assert_everywhere(varying <= reals_of(1, VARYING, *state) + 3 * vector);
  const long constant = reals_of(world_size(), CONSTANT, *state);
  assert_everywhere(constant <= reals_of(1, CONSTANT, *state) + 2 * vector);
}
#else
static void memory_is_that_of_a_block(void** state) {
  (void)state;
  skip();
}
#endif

static void a_failed_message_fails_the_solve(void** state) {
  Pair pair = pair_build(
      &(Model){.axes = 2, .species = 1, .points = {9, 9}, .reach = {1, 1}},
      *state);
  Side* side = &pair.spread;
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, *state);
  assert_ok(SUNMatScaleAddI(-0.5, side->A));
  assert_ok(SUNLinSolSetup(S, side->A));
  deals_fail = world_rank() == 1;
  assert_refused(SUNLinSolSolve(S, side->A, side->y, side->y, 0),
                 SUNLS_QRSOL_FAIL, SUNLinSol_AMFGetLastMessage(S),
                 "On rank 1: An MPI call failed");
  deals_fail = false;
  SUNLinSolFree(S);
  pair_free(&pair);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(traffic_follows_the_formulas),
      cmocka_unit_test(memory_is_that_of_a_block),
      cmocka_unit_test(a_failed_message_fails_the_solve)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
