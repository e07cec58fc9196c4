/* A pass is a list of stages. Each has a cursor that follows the one before it
 * through the vector, in steps that suit its part. Threads take a piece of the
 * vector each, or where lines are too long for that, a share of the columns. */

#include "matrix/pass.h"

#include "matrix/halos.h"

enum {
  SLAB = 16384, /* unknowns that a stage advances by: they stay in L2 */
  MOST_STAGES = 16,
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
} Stage;

/* Stages that run with no barrier between them. */
typedef struct {
  const ArkamfPass* pass;
  Stage stages[MOST_STAGES];
  int count;
  size_t unit;
  size_t applied; /* unknowns whose product was taken before the stages ran */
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

static int run_stage(const ArkamfPass* pass, const Stage* stage,
                     ArkamfRange range, double* squares) {
  const ArkamfKernels* kernels = pass->op->space.kernels;
  const ArkamfSum sum = pass->sum;
  const size_t count = range.end - range.begin;
  double* work = pass->work + range.begin;
  ArkamfPart* part = stage->part;
  switch (stage->action) {
  case COPY: {
    const double* first = (pass->x ? pass->x : sum.base) + range.begin;
    const bool both = pass->x && sum.base;
    kernels->combine(count, pass->x ? sum.identity : sum.scale, first, both,
                     both ? sum.base + range.begin : first, work);
    break;
  }
  case FIRST_APPLY:
    return part->ops->apply(part, sum, pass->x, pass->work, range);
  case APPLY:
    return part->ops->apply(part, (ArkamfSum){pass->work, 0, sum.scale},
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

static double run_piece(const void* data, int thread, int threads) {
  const Segment* segment = data;
  const ArkamfRange piece =
      range_of(&segment->pass->op->space, segment->stages[0].part,
               segment->unit, thread, threads);
  size_t cursor[MOST_STAGES] = {0};
  size_t advance[MOST_STAGES];
  for (int i = 0; i < segment->count; i++) {
    const size_t step = segment->stages[i].step;
    const Action action = segment->stages[i].action;
    cursor[i] =
        action == FIRST_APPLY || action == APPLY
            ? arkamf_min(arkamf_max(piece.begin, segment->applied), piece.end)
            : piece.begin;
    advance[i] = (SLAB + step - 1) / step * step;
  }
  double squares = 0;
  for (size_t front = piece.begin; cursor[segment->count - 1] < piece.end;) {
    front = arkamf_min(front + SLAB, piece.end);
    size_t ready = front;
    for (int i = 0; i < segment->count; i++) {
      ArkamfRange range = piece;
      range.begin = cursor[i];
      range.end = arkamf_min(cursor[i] + advance[i], piece.end);
      if (range.end <= ready && range.begin < range.end) {
        run_stage(segment->pass, &segment->stages[i], range, &squares);
        cursor[i] = range.end;
      }
      ready = cursor[i];
    }
  }
  return squares;
}

static void flush(Segment* segment) {
  if (segment->count > 0)
    segment->squares +=
        arkamf_run_tasks(segment->pass->op->space.threads, run_piece, segment);
  segment->count = 0;
  segment->unit = 1;
}

/* Of two positive numbers; or size, if that is less. */
static size_t least_common_multiple(size_t a, size_t b, size_t size) {
  const size_t larger = arkamf_max(a, b);
  size_t multiple = larger;
  while (multiple < size && (multiple % a != 0 || multiple % b != 0))
    multiple += larger;
  return arkamf_min(multiple, size);
}

static int add(Segment* segment, Action action, ArkamfPart* part) {
  const ArkamfSpace* space = &segment->pass->op->space;
  Stage stage = {action, part, ARKAMF_PACK, 1};
  if (part) {
    stage.step = action == SOLVE || action == SOLVE_FROM_BASE
                     ? part->solve_granule
                     : arkamf_own_part(part)->apply_granule;
    stage.unit = action == FORWARD ? part->solve_granule : stage.step;
  }
  if (stage.step == 0) {
    flush(segment);
    return run_stage(segment->pass, &stage, arkamf_whole(space),
                     &segment->squares);
  }
  size_t unit = least_common_multiple(segment->unit, stage.unit, space->size);
  if (segment->count == MOST_STAGES || !splits_evenly(space, unit)) {
    flush(segment);
    unit = stage.unit;
  }
  segment->stages[segment->count++] = stage;
  segment->unit = unit;
  if (!splits_evenly(space, unit)) flush(segment);
  return ARKAMF_SUCCESS;
}

static int add_product(Segment* segment) {
  const ArkamfPass* pass = segment->pass;
  const ArkamfOperator* op = pass->op;
  if (pass->x && arkamf_operator_whole(op))
    return add(segment, FIRST_APPLY, op->rest);
  const int terms = pass->x ? op->part_count + (op->rest != NULL) : 0;
  if (terms == 0 && (pass->x || pass->sum.base))
    return add(segment, COPY, NULL);
  if (terms > 0)
    segment->applied =
        arkamf_trade_halos(op, pass->sum, pass->x, pass->work, SLAB);
  for (int term = 0; term < terms; term++)
    ARKAMF_TRY(add(segment, term == 0 ? FIRST_APPLY : APPLY,
                   term < op->part_count ? arkamf_own_part(op->parts[term])
                                         : op->rest));
  for (int index = 0; terms > 0 && index < op->part_count; index++)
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
  return !splits_evenly(halved->space, halved->solve_granule);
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
