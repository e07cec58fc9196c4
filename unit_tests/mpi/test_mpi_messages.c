/* Counts the library's messages through MPI's profiling interface, and compares
 * them with the formulas of docs/mpi.md. */

#include <limits.h>

#include "coarse/hierarchy.h"
#include "medium.h"

/* What this rank sends to others. */
static struct { long messages, bytes, reductions; } sent;

/* Those beyond fail, after they have done their work. */
static long good_messages = LONG_MAX;
static int polls_to_deny; /* of each halo: it counts as still under way */
static int polls_denied;

int MPI_Isend(const void* buf, int count, MPI_Datatype datatype, int dest,
              int tag, MPI_Comm comm, MPI_Request* request) {
  sent.messages++;
  sent.bytes += 8L * count;
  polls_denied = 0;
  const int code = PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
  return sent.messages > good_messages ? MPI_ERR_OTHER : code;
}

int MPI_Testall(int count, MPI_Request array_of_requests[], int* flag,
                MPI_Status array_of_statuses[]) {
  *flag = polls_denied >= polls_to_deny;
  polls_denied += !*flag;
  return *flag ? PMPI_Waitall(count, array_of_requests, array_of_statuses)
               : MPI_SUCCESS;
}

int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count,
                  MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  sent.reductions += ranks == world_size();
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

typedef struct {
  long messages, bytes;
} Traffic;

/* What the rank at a place among P sends in all rounds: one message in each,
 * but where the lower half is larger, its last rank sends none and the last of
 * the upper half two. */
static long messages_in_rounds(long place, long P) {
  long messages = 0;
  while (P > 1) {
    const long lower = (P + 1) / 2;
    messages += 1 + P % 2 * ((place == P - 1) - (place == lower - 1));
    P = place < lower ? lower : P - lower;
    if (place >= lower) place -= lower;
  }
  return messages;
}

typedef enum { SHORT_SPIKES, LONG_SPIKES } Spikes;

static Traffic predict(const Side* side, Spikes spikes, bool sweep) {
  Traffic total = {0};
  for (int a = side->model.axes - 1, rank = world_rank(); a >= 0; a--) {
    const long P = side->model.ranks[a];
    const long place = rank % P;
    rank /= (int)P;
    const long r = side->model.reach[a];
    const long m = (long)side->subdomain.size / side->subdomain.points[a];
    const bool ring = P > 1 && side->model.lower[a] == ARKAMF_PERIODIC;
    const long b = ring ? 2 : (place > 0) + (place < P - 1);
    const long q = messages_in_rounds(place, P);
    const bool rounds = spikes == LONG_SPIKES && (ring || P > 2);
    total.messages += (rounds ? q : b) + (sweep ? b : 0);
    if (sweep)
      total.bytes += 8 * r * m * b + (rounds ? 16 * r * m * q : 8 * r * m * b);
    else
      total.bytes += rounds ? 64 * r * r * m * q : 8 * r * r * m * b;
  }
  return total;
}

static void check_traffic(const Model* model, Spikes spikes, SUNContext ctx) {
  Pair pair = pair_build(model, ctx);
  Side* side = &pair.spread;
  N_Vector x = N_VClone(side->y);
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, ctx);
  assert_ok(SUNMatScaleAddI(spikes == LONG_SPIKES ? -50 : -1e-12, side->A));
  memset(&sent, 0, sizeof sent);
  assert_ok(SUNLinSolSetup(S, side->A));
  const Traffic setup = {sent.messages, sent.bytes};

  /* The first solve allocates. One more correction is one more sweep. */
  assert_ok(SUNLinSol_AMFSetCorrections(S, 1));
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 0));
  memset(&sent, 0, sizeof sent);
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 0));
  const long reductions = sent.reductions;
  sent.messages *= -1, sent.bytes *= -1, sent.reductions = 0;
  assert_ok(SUNLinSol_AMFSetCorrections(S, 2));
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 0));
  const Traffic sweep = {sent.messages, sent.bytes};

  print_message("%d x %d x %d ranks, %s spikes, rank 0: a sweep sends %ld "
                "messages with %ld bytes, and a setup %ld with %ld\n",
                side->model.ranks[0],
                model->axes > 1 ? side->model.ranks[1] : 1,
                model->axes > 2 ? side->model.ranks[2] : 1,
                spikes == LONG_SPIKES ? "long" : "short", sweep.messages,
                sweep.bytes, setup.messages, setup.bytes);
  assert_everywhere(reductions == 2 && sent.reductions == 2);
  assert_everywhere(sweep.messages == predict(side, spikes, true).messages);
  assert_everywhere(sweep.bytes == predict(side, spikes, true).bytes);
  assert_everywhere(setup.messages == predict(side, spikes, false).messages);
  assert_everywhere(setup.bytes == predict(side, spikes, false).bytes);
  SUNLinSolFree(S);
  N_VDestroy(x);
  pair_free(&pair);
}

static void traffic_follows_the_formulas(void** state) {
  const Model models[] = {
      {.axes = 2, .species = 1, .points = {128, 128}, .reach = {1, 1}},
      {.axes = 3, .species = 1, .points = {32, 32, 32}, .reach = {1, 1, 1}},
      {.axes = 2,
       .species = 1,
       .points = {8, 8L * world_size()},
       .reach = {1, 1},
       .ranks = {1, 0}},
      {.axes = 2,
       .species = 3,
       .points = {101, 83},
       .reach = {2, 3},
       .lower = {ARKAMF_PERIODIC},
       .upper = {ARKAMF_PERIODIC}}};
  for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
    check_traffic(&models[i], SHORT_SPIKES, *state);
    check_traffic(&models[i], LONG_SPIKES, *state);
  }
}

/* One for each norm and for each cycle's shifts, and two more: for the check of
 * the arguments, and for the size of b. */
static void the_default_mode_reduces_once_a_sweep(void** state) {
  Pair pair = pair_build(
      &(Model){.axes = 2, .species = 1, .points = {24, 24}, .reach = {1, 1}},
      *state);
  Side* side = &pair.spread;
  N_Vector x = N_VClone(side->y);
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, *state);
  assert_ok(SUNMatScaleAddI(-5, side->A));
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_CYCLES));
  assert_ok(SUNLinSolSetup(S, side->A));
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 1e-6));
  long before = 0;
  long after = 0;
  assert_ok(SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_CYCLES, &before));
  sent.reductions = 0;
  assert_ok(SUNLinSolSolve(S, side->A, x, side->y, 1e-6));
  const long reductions = sent.reductions;
  assert_ok(SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_CYCLES, &after));
  print_message("%d sweeps in %ld cycles take %ld reductions\n",
                SUNLinSolNumIters(S), after - before, reductions);
  assert_true(SUNLinSolNumIters(S) >= 10);
  assert_everywhere(reductions <= SUNLinSolNumIters(S) + after - before + 3);
  SUNLinSolFree(S);
  N_VDestroy(x);
  pair_free(&pair);
}

/* Subdomains of 48 x 48 cells have two coarse levels before the gathering. A
 * cycle then trades 8 times with each neighbour and takes 9 reductions, however
 * many ranks there are. The solve adds a few of both. */
static void a_coarse_cycle_sends_as_much_on_any_ranks(void** state) {
  Medium medium = {COMPOSITE, 2, .by_hand = true};
  MPI_Dims_create(world_size(), 2, medium.ranks);
  for (int a = 0; a < 2; a++) medium.points[a] = 48L * medium.ranks[a];
  Specimen subdomain = specimen_create(&medium, true, *state);
  specimen_build(&subdomain, 1000);
  N_Vector x = N_VClone(subdomain.y);
  SUNLinearSolver S = SUNLinSol_AMF(x, subdomain.A, *state);
  assert_ok(SUNLinSol_AMFSetRoutes(S, ARKAMF_ROUTE_COARSE));
  assert_ok(SUNLinSolSetup(S, subdomain.A));
  const double size = sqrt(N_VDotProd(subdomain.y, subdomain.y));
  assert_ok(SUNLinSolSolve(S, subdomain.A, x, subdomain.y, 1e-6 * size));
  long before = 0;
  long cycles = 0;
  assert_ok(SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_COARSE_CYCLES, &before));
  memset(&sent, 0, sizeof sent);
  assert_ok(SUNLinSolSolve(S, subdomain.A, x, subdomain.y, 1e-6 * size));
  assert_ok(SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_COARSE_CYCLES, &cycles));
  cycles -= before;
  print_message("%ld coarse cycles take %ld messages from rank 0, and %ld "
                "reductions over all ranks\n",
                cycles, sent.messages, sent.reductions);
  const long place[] = {world_rank() / medium.ranks[1],
                        world_rank() % medium.ranks[1]};
  long neighbours = 0;
  for (int a = 0; a < 2; a++)
    neighbours += (place[a] > 0) + (place[a] < medium.ranks[a] - 1);
  /* The first rank of a team also sends for the levels that it gathers. */
  assert_everywhere(world_rank() % ARKAMF_TEAM == 0 ||
                    sent.messages <= (8 * cycles + 2) * neighbours);
  assert_everywhere(sent.reductions <= 9 * cycles + 12);
  SUNLinSolFree(S);
  N_VDestroy(x);
  specimen_free(&subdomain);
}

/* The subdomains have a few slabs, of which none, one or all are multiplied
 * before the halos arrive. */
static void a_late_halo_changes_no_bit(void** state) {
  Pair pair = pair_build(&(Model){.axes = 2,
                                  .species = 2,
                                  .points = {110L * world_size(), 170},
                                  .reach = {1, 1},
                                  .reacts = true,
                                  .ranks = {0, 1}},
                         *state);
  Side* side = &pair.spread;
  N_Vector prompt = N_VClone(side->y);
  N_Vector late = N_VClone(side->y);
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, *state);
  assert_ok(SUNMatScaleAddI(-0.5, side->A));
  assert_ok(SUNLinSol_AMFSetCorrections(S, 2));
  assert_ok(SUNLinSolSetup(S, side->A));
  assert_ok(SUNLinSolSolve(S, side->A, prompt, side->y, 0));
  for (polls_to_deny = 1; polls_to_deny < 10; polls_to_deny *= 9) {
    assert_ok(SUNLinSolSolve(S, side->A, late, side->y, 0));
    assert_everywhere(memcmp(N_VGetArrayPointer(late),
                             N_VGetArrayPointer(prompt),
                             side->subdomain.size * sizeof(double)) == 0);
    assert_ok(SUNMatMatvec(side->A, side->y, late));
    assert_everywhere(polls_denied == (polls_to_deny == 1 ? 1 : 3));
  }
  polls_to_deny = 0;
  SUNLinSolFree(S);
  N_VDestroy(prompt);
  N_VDestroy(late);
  pair_free(&pair);
}

#if ARKAMF_HAS_SPACE
/* The reals of a factored matrix whose subdomains have 64 x 48 points. */
static long reals_of(int ranks, Coefficients coefficients, double gamma,
                     SUNContext ctx) {
  const Model model = {.axes = 2,
                       .species = 1,
                       .points = {64, 48 * (sunindextype)ranks},
                       .reach = {1, 1},
                       .coefficients = coefficients,
                       .ranks = {1, 0}};
  Pair pair = pair_build(&model, ctx);
  Side* side = ranks == 1 ? &pair.whole : &pair.spread;
  SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, ctx);
  assert_ok(SUNMatScaleAddI(-gamma, side->A));
  assert_ok(SUNLinSolSetup(S, side->A));
  long reals = 0;
  long integers = 0;
  assert_ok(side->A->ops->space(side->A, &reals, &integers));
  SUNLinSolFree(S);
  pair_free(&pair);
  return reals;
}

static long extra_reals(Coefficients coefficients, double gamma,
                        SUNContext ctx) {
  const long spread = reals_of(world_size(), coefficients, gamma, ctx);
  return spread - reals_of(1, coefficients, gamma, ctx);
}

/* Against the same subdomain in a serial run. Two spikes are two vectors,
 * unless they are shared; the rest is in proportion to the 64 lines. Each round
 * takes 16 values for each line that differs from its neighbour. */
static void memory_is_that_of_a_subdomain(void** state) {
  const long vector = 64L * 48;
  /* A pair cuts the serial run's grid too, and that has only 48 rows. */
  if (world_size() > 48) skip();
  assert_everywhere(extra_reals(VARYING, 0.1, *state) <= 3 * vector);
  assert_everywhere(extra_reals(CONSTANT, 0.5, *state) <= 2 * vector);
  assert_everywhere(extra_reals(CONSTANT, 50, *state) <= 2 * vector);
  const long rounds = (long)ceil(log2(world_size()));
  assert_everywhere(extra_reals(VARYING, 0.5, *state) <=
                    3 * vector + 16L * 64 * rounds);
}
#else
static void memory_is_that_of_a_subdomain(void** state) {
  (void)state;
  skip();
}
#endif

/* In the first solve or a later one, with fixed corrections or without. */
static void a_failed_message_fails_the_solve(void** state) {
  for (int n = 0; n < 4; n++) {
    Pair pair = pair_build(
        &(Model){.axes = 2, .species = 1, .points = {9, 9}, .reach = {1, 1}},
        *state);
    Side* side = &pair.spread;
    SUNLinearSolver S = SUNLinSol_AMF(side->y, side->A, *state);
    if (n % 2) assert_ok(SUNLinSol_AMFSetCorrections(S, 2));
    assert_ok(SUNMatScaleAddI(-0.5, side->A));
    assert_ok(SUNLinSolSetup(S, side->A));
    if (n / 2) assert_ok(SUNLinSolSolve(S, side->A, side->y, side->y, 0));
    sent.messages = 0;
    good_messages = world_rank() == 1 ? 4 : LONG_MAX;
    assert_refused(SUNLinSolSolve(S, side->A, side->y, side->y, 0),
                   SUNLS_QRSOL_FAIL, SUNLinSol_AMFGetLastMessage(S),
                   "On rank 1: An MPI call failed");
    good_messages = LONG_MAX;
    SUNLinSolFree(S);
    pair_free(&pair);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(traffic_follows_the_formulas),
      cmocka_unit_test(the_default_mode_reduces_once_a_sweep),
      cmocka_unit_test(a_coarse_cycle_sends_as_much_on_any_ranks),
      cmocka_unit_test(a_late_halo_changes_no_bit),
      cmocka_unit_test(memory_is_that_of_a_subdomain),
      cmocka_unit_test(a_failed_message_fails_the_solve)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
