/* L = L_0 + L_1 + ... + rest: what a split matrix and its clones share. */

#ifndef ARKAMF_MATRIX_OPERATOR_H
#define ARKAMF_MATRIX_OPERATOR_H

#include "base/memory.h"
#include "matrix/mask.h"
#include "parts/masked.h"

typedef struct ArkamfOperator ArkamfOperator;

/* What an integrator tells a fill. All zero: there is no integrator. */
typedef struct {
  bool integrated;
  /* Its error weights, 1 / (rtol |y| + atol); NULL if not known yet. */
  const double* weights;
  bool from_scratch; /* the parts must not depend on earlier fills */
} ArkamfGuidance;

/* Where a Jacobian is asked for, with vectors that may be overwritten. */
typedef struct {
  sunrealtype t;
  N_Vector y, fy;
  void* user_data;
  N_Vector scratch[3];
  ArkamfGuidance guidance;
} ArkamfJacobianPoint;

/* What a fill has learned. */
typedef struct {
  bool affine;  /* fi proved affine */
  bool changed; /* the parts differ from those before */
} ArkamfFillReport;

/* Sets the parts anew whenever the integrator asks for the Jacobian. */
typedef struct {
  int (*fill)(void* data, ArkamfOperator* op, const ArkamfJacobianPoint* at,
              ArkamfFillReport* report);
  void (*destroy)(void* data);
  void* data;
} ArkamfFiller;

/* SUNMatrix_AMFJacFn gets no guidance among its arguments, so it calls this, if
 * it is set, in place of arkamf_operator_fill. */
typedef struct {
  int (*fill)(void* data, ArkamfOperator* op, const ArkamfJacobianPoint* at);
  void* data;
  /* What SUNMatGetID answers, if set. */
  SUNMatrix_ID (*kind)(void* data);
} ArkamfGuide;

/* Where the parts come from. */
typedef enum {
  ARKAMF_BY_HAND,
  ARKAMF_FROM_MATRIX,
  ARKAMF_FROM_RHS
} ArkamfOrigin;

/* A rule of discovery that some rows have met. */
typedef struct {
  const char* rule; /* NULL if there are none */
  size_t count;
  size_t row; /* the first, or SIZE_MAX if the rule is about the whole matrix */
} ArkamfRuling;

/* The block of cells around a mask, from SUNMatrix_AMFSetMask on a spread
 * vector until its ranks have met. */
typedef struct {
  ArkamfGrid grid;
  bool* inside; /* of each point; NULL if there is no such mask */
} ArkamfBox;

struct ArkamfOperator {
  int references;
  ArkamfSpace space;
  ArkamfGrid grid;
  ArkamfMask mask;
  ArkamfBox box;
  bool grid_is_given; /* by the user, not found */
  int part_count;
  ArkamfPart** parts;
  ArkamfPart* rest; /* applied, never factored; or NULL */
  ArkamfOrigin origin;
  ArkamfRuling unsplit; /* why L is one sparse part */
  ArkamfRuling odd;     /* rows on which corrections may diverge */
  double accuracy;      /* of probed entries, relative to their rows; else 0 */
  /* Of a wide stencil: L over the sum of its lines, on a checkerboard. Else 0.
   */
  double overlap;
  ArkamfFiller filler;
  ArkamfGuide guide;
  ArkamfOperator* lender; /* whose ranks, grid and mask it has; or NULL */
};

/* An operator with no parts, for vectors like y. Failures go to log. */
int arkamf_operator_create(ArkamfLog* log, N_Vector y, ArkamfOperator** op);

/* Drops one reference. Accepts NULL. */
void arkamf_operator_release(ArkamfOperator* op);

/* Has op, which is for the same spread vectors, share the lender's blocks. If
 * it had others, it loses its parts. */
void arkamf_operator_borrow_blocks(ArkamfOperator* op, ArkamfOperator* lender);

static inline bool arkamf_operator_probes(const ArkamfOperator* op) {
  return op->origin == ARKAMF_FROM_RHS;
}

/* Whether the unknowns lie on a grid, full or masked. */
static inline bool arkamf_operator_has_grid(const ArkamfOperator* op) {
  return op->grid.axes > 0 || op->mask.axes > 0;
}

/* Runs the filler. Without one, it succeeds with a report of zeros. */
int arkamf_operator_fill(ArkamfOperator* op, const ArkamfJacobianPoint* at,
                         ArkamfFillReport* report);

/* Refuses `what`, a thing that knows of no ranks, for a vector that has them.
 */
int arkamf_operator_require_serial(const ArkamfOperator* op, ArkamfLog* log,
                                   const char* what);

/* Refuses a vector that is spread over ranks while its blocks are unknown. */
int arkamf_operator_require_blocks(ArkamfOperator* op);

/* Refuses a value that is not the same on all ranks. They all call it. */
int arkamf_require_same(ArkamfSpace* space, const char* name, int value);

/* What arkamf_KIND_set should fill for part number index <= part_count: that
 * part, or added, which starts NULL. Across ranks a part is made anew, since it
 * must stay as it was if another rank fails. */
static inline ArkamfPart** arkamf_operator_place(ArkamfOperator* op, int index,
                                                 ArkamfPart** added) {
  return index < op->part_count && !arkamf_space_is_spread(&op->space)
             ? &op->parts[index]
             : added;
}

/* Makes part, unless it is NULL, the next part. On failure it is destroyed. */
int arkamf_operator_append(ArkamfOperator* op, ArkamfPart* part);

/* Ends the filling of a place: if status is success on all ranks, added becomes
 * part number index, unless it is NULL. Otherwise it is destroyed. */
int arkamf_operator_commit(ArkamfOperator* op, int index, ArkamfPart* added,
                           int status);

/* Destroys the parts from number count on. */
void arkamf_operator_truncate(ArkamfOperator* op, int count);

/* Sets or adds part number index <= part_count. All ranks call these. */
int arkamf_operator_set_lines(ArkamfOperator* op, int index,
                              const ArkamfLinesInput* input);
/* Lines along input.axis of the mask, which gives the neighbours. */
int arkamf_operator_set_masked(ArkamfOperator* op, int index,
                               ArkamfMaskedInput input);
int arkamf_operator_set_blocks(ArkamfOperator* op, int index,
                               const double* blocks);
int arkamf_operator_set_diagonal(ArkamfOperator* op, int index,
                                 const double* diagonal);

/* Whether one factored solve is the exact one. */
static inline bool arkamf_operator_is_exact(const ArkamfOperator* op) {
  return op->part_count <= 1 && !op->rest;
}

/* The rest if it holds all of L, else NULL. Products and entries then come from
 * it alone, and the parts serve only as factors. */
static inline ArkamfPart* arkamf_operator_whole(const ArkamfOperator* op) {
  return op->rest && op->rest->holds_all ? op->rest : NULL;
}

/* The square of a Laplacian has an overlap of 2 or 3, which second-order terms
 * lessen. Operators of second order have at most 1. */
static inline bool arkamf_operator_is_fourth_order(const ArkamfOperator* op) {
  return op->overlap > 1.2;
}

/* As where a fourth-order equation is written for two fields. */
static inline bool arkamf_operator_oscillates(const ArkamfOperator* op) {
  return op->part_count > 0 && op->parts[op->part_count - 1]->oscillates;
}

/* y = sum.base + sum.identity x + sum.scale L x. y may be sum.base, not x. */
int arkamf_operator_apply(ArkamfOperator* op, ArkamfSum sum, const double* x,
                          double* y);

size_t arkamf_operator_bytes(const ArkamfOperator* op);

void arkamf_operator_describe(const ArkamfOperator* op, FILE* file);

#endif
