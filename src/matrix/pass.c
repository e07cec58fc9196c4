/* From the vectors base and x, the operator L and its factors, a pass makes
 *   r = base + identity x + scale L x,   |weights r|^2,   and
 *   work = (I - gamma L_n)^-1 ... (I - gamma L_0)^-1 r,
 * and then adds work to an update. Each of these may be left out.
 *
 * It is a list of jobs: a product with some parts, the norm, a solve with one
 * part. Each job has a cursor that follows the one before it through the
 * vector, so that all see a slab while it is in cache.
 *
 * Threads take a piece of the vector each. Where lines are longer than a piece,
 * two threads work from both ends toward the part's turn, and so keep their
 * pieces. More threads take a share of the columns. Lines that cross ranks add
 * jobs of their own: see ArkamfCutOps. */

#include "matrix/pass.h"

#include "matrix/halos.h"
#include "parts/linked.h"

enum {
  SLAB = 16384, /* unknowns that a job advances by: they stay in L2 */
  MOST_JOBS = 16,
  UNITS_PER_THREAD = 4 /* so that pieces are of about equal size */
};

typedef enum {
  COPY,
  FIRST_APPLY,
  APPLY,
  ADD_HALO,
  MEASURE,
  SOLVE_FROM_BASE,
  SOLVE,
  FORWARD,
  ADD_SPIKES
} Action;

typedef struct {
  Action action;
  ArkamfPart* part;
  size_t step; /* see ArkamfPart's granules */
  size_t unit; /* ranges that start at its multiples are independent */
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
} Segment;

static ArkamfPart* factor_number(const ArkamfPass* pass, int number) {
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
      count ? arkamf_own_part(factor_number(pass, count - 1)) : NULL;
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

static bool splits_evenly(const ArkamfSpace* space, size_t unit) {
  const size_t threads = (size_t)space->threads;
  const size_t round = arkamf_max(unit * threads, 1);
  return threads == 1 || space->size >= UNITS_PER_THREAD * round ||
         space->size % round == 0;
}

static ArkamfRange range_of(const ArkamfSpace* space, const ArkamfPart* part,
                            size_t unit, int thread, int threads) {
  if (part && part->shares_columns && !splits_evenly(space, unit))
    return (ArkamfRange){0, space->size, thread, thread, threads};
  return (ArkamfRange){
      arkamf_piece_start(space->size, unit, thread, threads),
      arkamf_piece_start(space->size, unit, thread + 1, threads), thread, 0, 1};
}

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

/* The unknowns of a piece that a job need not take. */
static size_t head_start(const Segment* segment, const Job* job,
                         ArkamfRange piece) {
  const bool applies = job->action == FIRST_APPLY || job->action == APPLY;
  if (!applies || segment->applied <= piece.begin) return 0;
  return arkamf_min(segment->applied, piece.end) - piece.begin;
}

static double run_piece(const void* data, int thread, int threads) {
  const Segment* segment = data;
  const ArkamfSpace* space = &segment->pass->op->space;
  const ArkamfRange piece = segment->turn
                                ? side_of(space, segment->turn, thread)
                                : range_of(space, segment->jobs[0].part,
                                           segment->unit, thread, threads);
  const bool down = arkamf_is_past_turn(segment->turn, piece.begin);
  const size_t size = piece.end - piece.begin;
  size_t done[MOST_JOBS] = {0};
  for (int i = 0; i < segment->count; i++)
    done[i] = head_start(segment, &segment->jobs[i], piece);
  double squares = 0;
  for (size_t front = 0; front < size;) {
    front = arkamf_min(front + SLAB, size);
    size_t ready = front;
    for (int i = 0; i < segment->count; ready = arkamf_min(ready, done[i++]))
      while (done[i] < ready) {
        const ArkamfRange slab =
            next_slab(&segment->jobs[i], piece, down, done[i]);
        if (done[i] + (slab.end - slab.begin) > ready) break;
        run_job(segment->pass, &segment->jobs[i], slab, &squares);
        done[i] += slab.end - slab.begin;
      }
  }
  return squares;
}

static void flush(Segment* segment) {
  if (segment->count > 0 && segment->pass->op->space.size > 0)
    segment->squares +=
        arkamf_run_tasks(segment->pass->op->space.threads, run_piece, segment);
  segment->count = 0;
  segment->unit = 1;
  segment->turn = 0;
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

static int add_job(Segment* segment, Job job) {
  const ArkamfSpace* space = &segment->pass->op->space;
  if (job.step == 0) {
    flush(segment);
    return run_job(segment->pass, &job, arkamf_whole(space), &segment->squares);
  }
  size_t unit = least_common_multiple(segment->unit, job.unit, space->size);
  if (segment->count == MOST_JOBS || !splits_evenly(space, unit)) {
    flush(segment);
    unit = job.unit;
  }
  segment->jobs[segment->count++] = job;
  segment->unit = unit;
  if (!splits_evenly(space, unit)) flush(segment);
  return ARKAMF_SUCCESS;
}

static int add(Segment* segment, Action action, ArkamfPart* part) {
  return add_job(segment, job_for(action, part));
}

/* The last job of a pass: the first half of a solve that has a turn. */
static void add_toward_turn(Segment* segment, ArkamfPart* part) {
  if (segment->count == MOST_JOBS || part->turn % segment->unit != 0)
    flush(segment);
  segment->jobs[segment->count++] = job_for(FORWARD, part);
  segment->turn = part->turn;
}

/* The product with count parts. It starts the sum, or adds to it. */
static int add_terms(Segment* segment, Action action, ArkamfPart* const* terms,
                     int count) {
  for (int term = 0; term < count; action = APPLY) {
    Job job = job_for(action, arkamf_own_part(terms[term]));
    job.terms = terms + term;
    job.term_count = arkamf_terms_together(job.terms, count - term);
    ARKAMF_TRY(add_job(segment, job));
    term += job.term_count;
  }
  return ARKAMF_SUCCESS;
}

static int add_product(Segment* segment) {
  const ArkamfPass* pass = segment->pass;
  const ArkamfOperator* op = pass->op;
  if (!pass->x && !pass->sum.base) return ARKAMF_SUCCESS;
  if (!pass->x || (op->part_count == 0 && !op->rest))
    return add(segment, COPY, NULL);
  if (arkamf_operator_whole(op))
    return add_terms(segment, FIRST_APPLY, &op->rest, 1);
  segment->applied =
      arkamf_trade_halos(op, pass->sum, pass->x, pass->work, SLAB);
  ARKAMF_TRY(add_terms(segment, FIRST_APPLY, op->parts, op->part_count));
  ARKAMF_TRY(add_terms(segment, op->part_count > 0 ? APPLY : FIRST_APPLY,
                       &op->rest, op->rest != NULL));
  for (int index = 0; index < op->part_count; index++)
    if (op->parts[index]->cut) add(segment, ADD_HALO, op->parts[index]);
  return ARKAMF_SUCCESS;
}

/* Lines that cross ranks are joined once all their own pieces are solved. */
static int add_solve(Segment* segment, Action action, ArkamfPart* part) {
  ARKAMF_TRY(add(segment, action, arkamf_own_part(part)));
  if (!part->cut) return ARKAMF_SUCCESS;
  flush(segment);
  part->cut->join(part, segment->pass->slot, segment->pass->work, 1);
  return add(segment, ADD_SPIKES, part);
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
         arkamf_own_part(factor_number(pass, 0))->solves_from_source;
}

int arkamf_pass_ascend(const ArkamfPass* pass, double* squares) {
  Segment segment = {.pass = pass, .unit = 1};
  const bool from_base = starts_from_base(pass);
  ARKAMF_TRY(from_base
                 ? add_solve(&segment, SOLVE_FROM_BASE, factor_number(pass, 0))
                 : add_product(&segment));
  if (pass->measure) add(&segment, MEASURE, NULL);
  ArkamfPart* halved = halved_factor(pass);
  for (int number = from_base; pass->solve && number < pass->op->part_count;
       number++) {
    ArkamfPart* part = factor_number(pass, number);
    if (arkamf_own_part(part) != halved)
      ARKAMF_TRY(add_solve(&segment, SOLVE, part));
    else if (halved->turn)
      add_toward_turn(&segment, halved);
    else if (!waits_for_descent(halved))
      add(&segment, FORWARD, halved);
  }
  flush(&segment);
  if (pass->measure)
    *squares =
        arkamf_reduce(&pass->op->space, ARKAMF_REDUCE_SUM, segment.squares);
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

/* One task takes the row before the turn. Two take the sides, without it. */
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

/* The spikes of a last factor that crosses ranks go straight to the update. */
static double join_halved(const ArkamfPass* pass, ArkamfUpdate update) {
  if (!halved_factor(pass)) return 0;
  ArkamfPart* last = factor_number(pass, pass->op->part_count - 1);
  if (!last->cut) return 0;
  const double sum = last->cut->join(last, pass->slot, pass->work,
                                     update.target ? update.weight : 1);
  ArkamfPass onto_target = *pass;
  if (update.target) onto_target.work = update.target;
  Segment segment = {.pass = &onto_target, .unit = 1};
  add(&segment, ADD_SPIKES, last);
  flush(&segment);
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
