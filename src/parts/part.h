/* One term L_r of the split: apply it, factor I - gamma L_r, solve with it. */

#ifndef ARKAMF_PARTS_PART_H
#define ARKAMF_PARTS_PART_H

#include "parts/sums.h"
#include "parts/tasks.h"

/* The unknowns begin ... end - 1. Where threads split a solve by columns, this
 * call does share number `share` of `shares`. */
typedef struct {
  size_t begin, end;
  int thread, share, shares;
} ArkamfRange;

typedef struct {
  size_t row, column;
  double value;
} ArkamfEntry;

/* An entry whose column is an unknown of another rank. */
typedef struct {
  size_t index; /* of that unknown on its owner */
  double value;
  int owner;
  uint32_t row, species; /* the species is the column's */
  uint32_t ghost;        /* see border.h */
} ArkamfOuterEntry;

/* Starts zeroed. */
typedef struct {
  ArkamfOuterEntry* entries;
  size_t count, room;
} ArkamfOuter;

/* The entries to the two neighbours along an axis, for row u at u - first. */
typedef struct {
  size_t stride, points;
  double *lower, *upper;
} ArkamfAxisEntries;

/* The rows first ... end - 1 of an operator, to which each part adds its own.
 * Their sum is shift I + diagonal + entries. The shift is kept apart: for a
 * user's matrix A, L = I - A, and adding that 1 to a tiny diagonal would lose
 * its digits. */
typedef struct {
  size_t first, end;
  double shift;
  double* diagonal;     /* of row u at u - first */
  ArkamfEntry* entries; /* off the diagonal, in any order; they may repeat */
  size_t count, room;   /* entries beyond the room are only counted */
  /* A part may add to these in place of listing entries, which is faster. */
  const ArkamfAxisEntries* axes;
  int axis_count;
} ArkamfRows;

static inline void arkamf_rows_add(ArkamfRows* rows, size_t row, size_t column,
                                   double value) {
  if (column == row)
    rows->diagonal[row - rows->first] += value;
  else if (value != 0 && rows->count++ < rows->room)
    rows->entries[rows->count - 1] = (ArkamfEntry){row, column, value};
}

/* The one of its axes that has this shape, or NULL. */
static inline const ArkamfAxisEntries*
arkamf_rows_axis(const ArkamfRows* rows, size_t stride, size_t points) {
  for (int axis = 0; axis < rows->axis_count; axis++)
    if (rows->axes[axis].stride == stride && rows->axes[axis].points == points)
      return &rows->axes[axis];
  return NULL;
}

/* What a sparse factorization will take. */
typedef struct {
  double entries, factor_entries, operations;
} ArkamfFactorCost;

typedef struct ArkamfPart ArkamfPart;

typedef struct {
  /* y = sum.base + sum.identity x + sum.scale L x on the range; reads all x. */
  int (*apply)(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
               ArkamfRange range);
  /* Also allocates all that solve needs. */
  int (*factor)(ArkamfPart* part, int slot, double gamma);
  int (*solve)(ArkamfPart* part, int slot, double* x, ArkamfRange range);
  /* Where solves_from_source is set: solve, but from b into x. */
  void (*solve_from)(ArkamfPart* part, int slot, const double* b, double* x,
                     ArkamfRange range);
  /* Where solve_by_halves is set: a solve as its two halves, the elimination
   * and the back substitution, on ranges of whole apply_granules. Backward also
   * adds its results to update. It returns their sum, which shows a NaN or Inf.
   * No other solve with the part may come between the halves. */
  void (*forward)(ArkamfPart* part, int slot, double* x, ArkamfRange range);
  double (*backward)(ArkamfPart* part, int slot, double* x, ArkamfUpdate update,
                     ArkamfRange range);
  /* NULL if the entries are not known. */
  void (*list_rows)(const ArkamfPart* part, ArkamfRows* rows);
  /* NULL unless the factors have more entries than the part. */
  int (*estimate)(ArkamfPart* part, ArkamfFactorCost* cost);
  /* One line, with no newline. */
  void (*describe)(const ArkamfPart* part, FILE* file);
  size_t (*bytes)(const ArkamfPart* part);
  /* Frees what the part holds, not the part. May be NULL. */
  void (*destroy)(ArkamfPart* part);
} ArkamfPartOps;

/* The extra steps for lines that cross from one subdomain into another. A pass
 * treats this rank's segments of the lines as a serial part, `own`, and these
 * steps add the effect of the other ranks. A range is one that own could be
 * applied on. All ranks call the steps that have no range together, on the
 * calling thread. */
typedef struct {
  /* The halo is what a product needs of x from other subdomains. */
  void (*send_halo)(ArkamfPart* part, const double* x);
  bool (*halo_is_in)(ArkamfPart* part); /* any number of times */
  void (*await_halo)(ArkamfPart* part, double scale);
  /* Adds to y the halo's share of L x, times the scale given to await_halo. */
  void (*add_halo)(const ArkamfPart* part, double* y, ArkamfRange range);
  /* Given x, the solution on the own segments, finds the correction that makes
   * it the solution on the whole lines. Returns a sum that shows a NaN or
   * Inf. */
  double (*join)(ArkamfPart* part, int slot, const double* x, double weight);
  /* Adds to y that correction, times the weight given to join. */
  void (*add_spikes)(const ArkamfPart* part, int slot, double* y,
                     ArkamfRange range);
} ArkamfCutOps;

/* The first member of each kind of part. */
struct ArkamfPart {
  const ArkamfPartOps* ops;
  ArkamfSpace* space;
  const ArkamfCutOps* cut; /* NULL unless its lines cross ranks */
  ArkamfPart* own;         /* this rank's segments of such lines */
  ArkamfOuter outer;       /* entries in the columns of other ranks */
  /* A range for a product or a solve starts at a multiple of its granule. A
   * granule of 0 means that the operation takes only the whole vector, runs on
   * the calling thread, and may fail. */
  size_t apply_granule, solve_granule;
  bool shares_columns; /* threads can share one range of a solve */
  bool solves_from_source, solve_by_halves;
  /* Unless 0, the unknown at which two threads meet. Forward goes toward it
   * from both ends, and backward away from it, independently on the two sides.
   * But backward must first take the one apply_granule before the turn, alone.
   * Never set under MPI. */
  size_t turn;
  bool shares_coefficients; /* it stores so few that they stay in cache */
  bool pointwise;           /* couples no two points, and so is solved first */
  bool holds_all;  /* a rest that stores L itself, not what the parts leave */
  double norm;     /* bounds the absolute row sums; negative while unknown */
  double radius;   /* a closer estimate of the largest eigenvalue, or 0 */
  bool oscillates; /* its eigenvalues are nearer the imaginary axis */
  double growth;   /* the largest diagonal entry of its reaction */
  double gamma[ARKAMF_MAX_SLOTS]; /* what each slot is factored at, or NaN */
  unsigned long revision;         /* the space's, when the part was last set */
};

static inline double arkamf_part_radius(const ArkamfPart* part) {
  return part->radius > 0 ? part->radius : part->norm;
}

/* Each kind has a function arkamf_KIND_set(space, &part, ...). It refills *part
 * if that is of its kind, and else replaces it; *part may be NULL. A failure
 * leaves *part as it was. */

/* For those functions: *part if it has these ops, else a new zeroed part. */
ArkamfPart* arkamf_part_reuse(ArkamfSpace* space, ArkamfPart* part,
                              const ArkamfPartOps* ops, size_t bytes);

/* Ends such a function: on success puts filled in place of *part and drops its
 * factors, else destroys filled if it is new. Returns status. */
int arkamf_part_commit(ArkamfPart** part, ArkamfPart* filled, int status);

/* Accepts NULL. */
void arkamf_part_destroy(ArkamfPart* part);

/* Factors the slot at gamma, unless it is so already. All ranks call it. */
int arkamf_part_prepare(ArkamfPart* part, int slot, double gamma);

/* The part itself or, if its lines cross ranks, this rank's segments of
 * them. */
static inline ArkamfPart* arkamf_own_part(ArkamfPart* part) {
  return part->cut ? part->own : part;
}

/* For a part's factors, which have one buffer for each slot. */
size_t arkamf_slots_bytes(const ArkamfBuffer slots[ARKAMF_MAX_SLOTS]);
void arkamf_slots_release(ArkamfBuffer slots[ARKAMF_MAX_SLOTS]);

/* The test for shares_coefficients: at most one pattern for four users. */
static inline bool arkamf_mostly_shared(size_t patterns, size_t users) {
  return 4 * patterns <= users;
}

/* Reports that a line along an axis cannot be factored at one of its points. */
int arkamf_refuse_pivot(ArkamfLog* log, int axis, size_t point);

/* The turn for lines through [outer][points][inner] that are solved by halves.
 */
size_t arkamf_choose_turn(const ArkamfSpace* space, size_t outer, size_t points,
                          size_t inner);

/* A solve, made of its halves. */
void arkamf_part_solve_by_halves(ArkamfPart* part, int slot, double* x,
                                 ArkamfRange range);

static inline ArkamfRange arkamf_whole(const ArkamfSpace* space) {
  return (ArkamfRange){.end = space->size, .shares = 1};
}

#endif
