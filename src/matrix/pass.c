/* The inputs are the vectors base and x, the operator L, and the factors F_r =
 * I - gamma L_r of its n parts. A pass computes
 *   r       = base + identity x + scale L x
 *   squares = sum over u of (weights_u r_u)^2
 *   work    = F_{n-1}^-1 ... F_1^-1 F_0^-1 r
 *   target += weight work
 * and may leave out any of these. Here the factors are numbered in the order of
 * their solves, which pass.h gives. The last solve may come in two halves: its
 * elimination ascends the vector with all that precedes it, and its back
 * substitution descends together with the update.
 *
 * A pass is a list of jobs: a product with some parts, the norm, a solve with
 * one part. Each job has a cursor that follows that of the job before it
 * through the vector, so that all see a slab while it is in cache.
 *
 * Each thread takes one piece of the vector. The jobs that it can do there
 * without waiting for other threads make a phase. Lines that are longer than a
 * piece need more. Two threads eliminate them from both ends toward the part's
 * turn, and so keep their pieces. More threads share out the columns, in a new
 * phase. Lines that cross ranks add jobs of their own: see ArkamfCutOps. */

#include "matrix/pass.h"

#include "matrix/halos.h"
#include "parts/linked.h"

enum {
  /* A job advances by so many unknowns. That is 128 KiB of each array, so the
   * few arrays of a pass stay in an L2 cache of 1 MiB. */
  SLAB = 16384,
  /* In a phase; enough for three axes and a reaction. More start a new one. */
  MOST_JOBS = 16,
  /* Pieces are whole units. With at least so many units each, their sizes
   * differ by at most a quarter. */
  UNITS_PER_THREAD = 4
};

typedef enum {
  COPY,            /* work = r, where that needs no product */
  FIRST_APPLY,     /* work = base + identity x + scale L_r x */
  APPLY,           /* work += scale L_r x */
  ADD_HALO,        /* work += what other ranks' x gives to that */
  MEASURE,         /* adds to squares */
  SOLVE_FROM_BASE, /* work = F_r^-1 base */
  SOLVE,           /* work = F_r^-1 work */
  FORWARD,         /* the first half of that */
  ADD_SPIKES       /* work += what other ranks give to that */
} Action;

typedef struct {
  Action action;
  ArkamfPart* part;
  size_t step; /* its slabs are multiples of this; 0: the whole vector */
  size_t unit; /* threads may divide the vector at its multiples */
  ArkamfPart* const* terms; /* of a product: part, and those that go with it */
  int term_count;
} Job;

/* Jobs that run with no barrier between them. */
typedef struct {
  const ArkamfPass* pass;
  Job jobs[MOST_JOBS];
  int count;
  size_t unit;
  size_t turn;    /* unless 0, the pieces meet here, and the second descends */
  size_t applied; /* unknowns whose product was taken before the jobs ran */
  double squares;
} Phase;

/* The part that is solved with after `number` others. */
static ArkamfPart* nth_factor(const ArkamfPass* pass, int number) {
  const ArkamfOperator* op = pass->op;
  if (pass->reverse) number = op->part_count - 1 - number;
  for (int round = 0;; round++)
    for (int index = 0; index < op->part_count; index++)
      if (op->parts[index]->pointwise == (round == 0) && number-- == 0)
        return op->parts[index];
}

/* The last factor's own part, if its solve comes in two halves; else NULL. */
static ArkamfPart* halved_factor(const ArkamfPass* pass) {
  const int count = pass->op->part_count;
  ArkamfPart* last =
      count ? arkamf_own_part(nth_factor(pass, count - 1)) : NULL;
  return last && last->solve_by_halves ? last : NULL;
}

static int run_job(const ArkamfPass* pass, const Job* job, ArkamfRange range,
                   double* squares) {
  const ArkamfKernels* kernels = pass->op->space.kernels;
  const ArkamfSum sum = pass->sum;
  const size_t count = range.end - range.begin;
  double* work = pass->work + range.begin;
  ArkamfPart* part = job->part;
  switch (job->action) {
  case COPY: {
    const double* first = (pass->x ? pass->x : sum.base) + range.begin;
    const bool both = pass->x && sum.base;
    kernels->combine(count, pass->x ? sum.identity : sum.scale, first, both,
                     both ? sum.base + range.begin : first, work);
    break;
  }
  case FIRST_APPLY:
  case APPLY:
    return arkamf_terms_apply(
        job->terms, job->term_count,
        job->action == APPLY ? (ArkamfSum){pass->work, 0, sum.scale} : sum,
        pass->x, pass->work, range);
  case ADD_HALO: part->cut->add_halo(part, pass->work, range); break;
  case MEASURE:
    *squares += kernels->dot(
        count, pass->weights ? pass->weights + range.begin : NULL, work, work);
    break;
  case SOLVE_FROM_BASE:
    part->ops->solve_from(part, pass->slot, sum.base, pass->work, range);
    break;
  case SOLVE: return part->ops->solve(part, pass->slot, pass->work, range);
  case FORWARD: part->ops->forward(part, pass->slot, pass->work, range); break;
  case ADD_SPIKES:
    part->cut->add_spikes(part, pass->slot, pass->work, range);
    break;
  }
  return ARKAMF_SUCCESS;
}

/* Whether pieces of whole units give all threads about the same work. */
static bool splits_evenly(const ArkamfSpace* space, size_t unit) {
  const size_t threads = (size_t)space->threads;
  const size_t round = arkamf_max(unit * threads, 1);
  return threads == 1 || space->size >= UNITS_PER_THREAD * round ||
         space->size % round == 0;
}

/* A thread's piece, or its share of the columns where pieces would be
 * uneven. */
static ArkamfRange range_of(const ArkamfSpace* space, const ArkamfPart* part,
                            size_t unit, int thread, int threads) {
  if (part && part->shares_columns && !splits_evenly(space, unit))
    return (ArkamfRange){0, space->size, thread, thread, threads};
  return (ArkamfRange){
      arkamf_piece_start(space->size, unit, thread, threads),
      arkamf_piece_start(space->size, unit, thread + 1, threads), thread, 0, 1};
}

/* The unknowns before the turn for thread 0, and the others for thread 1. */
static ArkamfRange side_of(const ArkamfSpace* space, size_t turn, int thread) {
  return (ArkamfRange){thread ? turn : 0, thread ? space->size : turn, thread,
                       0, 1};
}

/* The slab that a job takes after so many unknowns of a piece. */
static ArkamfRange next_slab(const Job* job, ArkamfRange piece, bool down,
                             size_t done) {
  const size_t length = arkamf_max(SLAB / job->step, 1) * job->step;
  if (down) {
    piece.end -= done;
    piece.begin += (piece.end - piece.begin - 1) / length * length;
  } else {
    piece.begin += done;
    piece.end = arkamf_min(piece.begin + length, piece.end);
  }
  return piece;
}

/* How many unknowns of a piece a job can skip, since their product was taken
 * while the halos were under way. */
static size_t already_done(const Phase* phase, const Job* job,
                           ArkamfRange piece) {
  const bool applies = job->action == FIRST_APPLY || job->action == APPLY;
  if (!applies || phase->applied <= piece.begin) return 0;
  return arkamf_min(phase->applied, piece.end) - piece.begin;
}

/* Moves a front through the thread's piece. After each move, each job takes as
 * many slabs as the job before it has finished. */
static double run_piece(const void* data, int thread, int threads) {
  const Phase* phase = data;
  const ArkamfSpace* space = &phase->pass->op->space;
  const ArkamfRange piece =
      phase->turn
          ? side_of(space, phase->turn, thread)
          : range_of(space, phase->jobs[0].part, phase->unit, thread, threads);
  const bool down = arkamf_is_past_turn(phase->turn, piece.begin);
  const size_t size = piece.end - piece.begin;
  size_t done[MOST_JOBS] = {0};
  for (int i = 0; i < phase->count; i++)
    done[i] = already_done(phase, &phase->jobs[i], piece);
  double squares = 0;
  for (size_t front = 0; front < size;) {
    front = arkamf_min(front + SLAB, size);
    size_t ready = front;
    for (int i = 0; i < phase->count; ready = arkamf_min(ready, done[i++]))
      while (done[i] < ready) {
        const ArkamfRange slab =
            next_slab(&phase->jobs[i], piece, down, done[i]);
        if (done[i] + (slab.end - slab.begin) > ready) break;
        run_job(phase->pass, &phase->jobs[i], slab, &squares);
        done[i] += slab.end - slab.begin;
      }
  }
  return squares;
}

/* Runs the jobs that have been added, and starts an empty phase. */
static void run_phase(Phase* phase) {
  if (phase->count > 0 && phase->pass->op->space.size > 0)
    phase->squares +=
        arkamf_run_tasks(phase->pass->op->space.threads, run_piece, phase);
  phase->count = 0;
  phase->unit = 1;
  phase->turn = 0;
}

/* Of two positive numbers; or size, if that is less. */
static size_t least_common_multiple(size_t a, size_t b, size_t size) {
  const size_t larger = arkamf_max(a, b);
  size_t multiple = larger;
  while (multiple < size && (multiple % a != 0 || multiple % b != 0))
    multiple += larger;
  return arkamf_min(multiple, size);
}

static Job job_for(Action action, ArkamfPart* part) {
  Job job = {action, part, .step = ARKAMF_PACK, .unit = 1};
  if (!part) return job;
  job.step = action == SOLVE || action == SOLVE_FROM_BASE
                 ? part->solve_granule
                 : arkamf_own_part(part)->apply_granule;
  job.unit = action == FORWARD ? part->solve_granule : job.step;
  return job;
}

/* Adds a job to the phase, which is run first if the job does not fit in. */
static int add_job(Phase* phase, Job job) {
  const ArkamfSpace* space = &phase->pass->op->space;
  if (job.step == 0) {
    run_phase(phase);
    return run_job(phase->pass, &job, arkamf_whole(space), &phase->squares);
  }
  size_t unit = least_common_multiple(phase->unit, job.unit, space->size);
  if (phase->count == MOST_JOBS || !splits_evenly(space, unit)) {
    run_phase(phase);
    unit = job.unit;
  }
  phase->jobs[phase->count++] = job;
  phase->unit = unit;
  if (!splits_evenly(space, unit)) run_phase(phase);
  return ARKAMF_SUCCESS;
}

static int add(Phase* phase, Action action, ArkamfPart* part) {
  return add_job(phase, job_for(action, part));
}

/* The last job of a pass: the first half of a solve that has a turn. */
static void add_toward_turn(Phase* phase, ArkamfPart* part) {
  if (phase->count == MOST_JOBS || part->turn % phase->unit != 0)
    run_phase(phase);
  phase->jobs[phase->count++] = job_for(FORWARD, part);
  phase->turn = part->turn;
}

/* The product with count parts. It starts the sum, or adds to it. */
static int add_terms(Phase* phase, Action action, ArkamfPart* const* terms,
                     int count) {
  for (int term = 0; term < count; action = APPLY) {
    Job job = job_for(action, arkamf_own_part(terms[term]));
    job.terms = terms + term;
    job.term_count = arkamf_terms_together(job.terms, count - term);
    ARKAMF_TRY(add_job(phase, job));
    term += job.term_count;
  }
  return ARKAMF_SUCCESS;
}

static int add_product(Phase* phase) {
  const ArkamfPass* pass = phase->pass;
  const ArkamfOperator* op = pass->op;
  if (!pass->x && !pass->sum.base) return ARKAMF_SUCCESS;
  if (!pass->x || (op->part_count == 0 && !op->rest))
    return add(phase, COPY, NULL);
  if (arkamf_operator_whole(op))
    return add_terms(phase, FIRST_APPLY, &op->rest, 1);
  phase->applied = arkamf_trade_halos(op, pass->sum, pass->x, pass->work, SLAB);
  ARKAMF_TRY(add_terms(phase, FIRST_APPLY, op->parts, op->part_count));
  ARKAMF_TRY(add_terms(phase, op->part_count > 0 ? APPLY : FIRST_APPLY,
                       &op->rest, op->rest != NULL));
  for (int index = 0; index < op->part_count; index++)
    if (op->parts[index]->cut) add(phase, ADD_HALO, op->parts[index]);
  return ARKAMF_SUCCESS;
}

/* Lines that cross ranks are joined once all of this rank's segments are
 * solved. */
static int add_solve(Phase* phase, Action action, ArkamfPart* part) {
  ARKAMF_TRY(add(phase, action, arkamf_own_part(part)));
  if (!part->cut) return ARKAMF_SUCCESS;
  run_phase(phase);
  part->cut->join(part, phase->pass->slot, phase->pass->work, 1);
  return add(phase, ADD_SPIKES, part);
}

/* Threads that share the columns of the last factor need no barrier between its
 * halves, so both are left to the descent. */
static bool waits_for_descent(const ArkamfPart* halved) {
  return !halved->turn && !splits_evenly(halved->space, halved->solve_granule);
}

/* Whether the first solve can read the base itself, which spares its copy. */
static bool starts_from_base(const ArkamfPass* pass) {
  return !pass->x && pass->sum.base && pass->sum.scale == 1 && !pass->measure &&
         pass->solve && pass->op->part_count > 0 &&
         arkamf_own_part(nth_factor(pass, 0))->solves_from_source;
}

int arkamf_pass_ascend(const ArkamfPass* pass, double* squares) {
  Phase phase = {.pass = pass, .unit = 1};
  const bool from_base = starts_from_base(pass);
  ARKAMF_TRY(from_base ? add_solve(&phase, SOLVE_FROM_BASE, nth_factor(pass, 0))
                       : add_product(&phase));
  if (pass->measure) add(&phase, MEASURE, NULL);
  ArkamfPart* halved = halved_factor(pass);
  for (int number = from_base; pass->solve && number < pass->op->part_count;
       number++) {
    ArkamfPart* part = nth_factor(pass, number);
    if (arkamf_own_part(part) != halved)
      ARKAMF_TRY(add_solve(&phase, SOLVE, part));
    else if (halved->turn)
      add_toward_turn(&phase, halved);
    else if (!waits_for_descent(halved))
      add(&phase, FORWARD, halved);
  }
  run_phase(&phase);
  if (pass->measure)
    *squares =
        arkamf_reduce(&pass->op->space, ARKAMF_REDUCE_SUM, phase.squares);
  return ARKAMF_SUCCESS;
}

typedef struct {
  const ArkamfPass* pass;
  ArkamfUpdate update;
} Descent;

static double descend_piece(const void* data, int thread, int threads) {
  const Descent* descent = data;
  const ArkamfPass* pass = descent->pass;
  const ArkamfSpace* space = &pass->op->space;
  ArkamfPart* part = halved_factor(pass);
  const ArkamfRange range = range_of(
      space, part, part ? part->solve_granule : ARKAMF_PACK, thread, threads);
  if (part && waits_for_descent(part))
    part->ops->forward(part, pass->slot, pass->work, range);
  if (part)
    return part->ops->backward(part, pass->slot, pass->work, descent->update,
                               range);
  double* work = pass->work + range.begin;
  double* target =
      descent->update.target ? descent->update.target + range.begin : work;
  return space->kernels->combine(range.end - range.begin, 1, target,
                                 target == work ? 0 : descent->update.weight,
                                 work, target);
}

/* The back substitution from a turn. As the only task it takes the row before
 * the turn. As one of two it takes a side, without that row. */
static double leave_turn(const void* data, int task, int tasks) {
  const Descent* descent = data;
  const ArkamfPass* pass = descent->pass;
  ArkamfPart* part = halved_factor(pass);
  ArkamfRange range = side_of(part->space, part->turn, task);
  if (tasks == 1)
    range.begin = part->turn - part->apply_granule;
  else if (task == 0)
    range.end -= part->apply_granule;
  return part->ops->backward(part, pass->slot, pass->work, descent->update,
                             range);
}

/* If the last factor crosses ranks, adds what the other ranks contribute
 * straight to the update. */
static double join_halved(const ArkamfPass* pass, ArkamfUpdate update) {
  if (!halved_factor(pass)) return 0;
  ArkamfPart* last = nth_factor(pass, pass->op->part_count - 1);
  if (!last->cut) return 0;
  const double sum = last->cut->join(last, pass->slot, pass->work,
                                     update.target ? update.weight : 1);
  ArkamfPass onto_target = *pass;
  if (update.target) onto_target.work = update.target;
  Phase phase = {.pass = &onto_target, .unit = 1};
  add(&phase, ADD_SPIKES, last);
  run_phase(&phase);
  return sum;
}

double arkamf_pass_descend(const ArkamfPass* pass, ArkamfUpdate update) {
  const Descent descent = {pass, update};
  const ArkamfPart* halved = halved_factor(pass);
  if (halved && halved->turn) {
    const double at_turn = arkamf_run_tasks(1, leave_turn, &descent);
    return at_turn + arkamf_run_tasks(2, leave_turn, &descent);
  }
  const double sum =
      arkamf_run_tasks(pass->op->space.threads, descend_piece, &descent);
  return sum + join_halved(pass, update);
}

int arkamf_operator_apply(ArkamfOperator* op, ArkamfSum sum, const double* x,
                          double* y) {
  ArkamfPass pass = {.op = op, .sum = sum, .x = x};
  pass.work = y;
  double unused = 0;
  return arkamf_pass_ascend(&pass, &unused);
}
