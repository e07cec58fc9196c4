/* The operator L = L_0 + L_1 + ... + rest, which a split matrix shares with its
 * clones. Each part L_r is factored by itself. The rest is only applied. */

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

/* A hook for the attached solver. SUNMatrix_AMFJacFn has no argument for the
 * guidance, so it calls this fill, if that is set, which adds it. */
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

/* Rows that met one of discovery's rules, for SUNLinSol_AMFPrintSplit. */
typedef struct {
  const char* rule; /* NULL if there are none */
  size_t count;
  size_t row; /* the first, or SIZE_MAX if the rule is about the whole matrix */
} ArkamfRuling;

/* The subdomain's box of points, of which a mask keeps some. It is held from
 * SUNMatrix_AMFSetMask on a spread vector until SUNMatrix_AMFSetGridMPI. */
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
  /* For a wide stencil: what L does to a checkerboard, divided by what the sum
   * of its lines does. Else 0. */
  double overlap;
  /* The rows were divided by a guess at their masses. The 1 in I - gamma L may
   * then be mostly a fast reaction, which does not damp the sum of the species.
   */
  bool masses_are_guessed;
  ArkamfFiller filler;
  ArkamfGuide guide;
  ArkamfOperator* lender; /* whose ranks, grid and mask it has; or NULL */
};

/* An operator with no parts, for vectors like y. Failures go to log. */
int arkamf_operator_create(ArkamfLog* log, N_Vector y, ArkamfOperator** op);

/* Drops one reference. Accepts NULL. */
void arkamf_operator_release(ArkamfOperator* op);

/* Destroys the rest, if there is one. */
void arkamf_drop_rest(ArkamfOperator* op);

/* Lets op, which is for the same spread vectors, share the lender's subdomains.
 * If it had others, it loses its parts. */
void arkamf_operator_borrow_subdomains(ArkamfOperator* op,
                                       ArkamfOperator* lender);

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

/* Fails if the vector is spread over ranks. `what` names the serial feature. */
int arkamf_operator_require_serial(const ArkamfOperator* op, ArkamfLog* log,
                                   const char* what);

/* Fails if the vector is spread over ranks and its subdomains are unknown. */
int arkamf_operator_require_subdomains(ArkamfOperator* op);

/* Refuses a value that is not the same on all ranks. They all call it. */
int arkamf_require_same(ArkamfSpace* space, const char* name, int value);

/* The pointer to give to arkamf_KIND_set for part number index <= part_count.
 * That is the part itself if it can be refilled, and else `added`, which starts
 * NULL. Across ranks a part is always made anew, since the old one must stay if
 * another rank fails. */
static inline ArkamfPart** arkamf_operator_place(ArkamfOperator* op, int index,
                                                 ArkamfPart** added) {
  return index < op->part_count && !arkamf_space_is_spread(&op->space)
             ? &op->parts[index]
             : added;
}

/* Makes part, unless it is NULL, the next part. On failure it is destroyed. */
int arkamf_operator_append(ArkamfOperator* op, ArkamfPart* part);

/* Follows arkamf_KIND_set on that pointer. If status is success on all ranks,
 * added becomes part number index, unless it is NULL. Otherwise it is
 * destroyed. */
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

/* The square of a Laplacian has an overlap of 2 in 2D and 3 in 3D, which
 * second-order terms lessen. Operators of second order have at most 1, and this
 * limit leaves a margin above that. */
#define ARKAMF_FOURTH_ORDER_OVERLAP 1.2

static inline bool arkamf_operator_is_fourth_order(const ArkamfOperator* op) {
  return op->overlap > ARKAMF_FOURTH_ORDER_OVERLAP;
}

/* Whether the eigenvalues lie near the imaginary axis, as where a fourth-order
 * equation is written for two fields. */
static inline bool arkamf_operator_oscillates(const ArkamfOperator* op) {
  return op->part_count > 0 && op->parts[op->part_count - 1]->oscillates;
}

/* The sum of the parts' norms on this rank, without the rest's. */
static inline double arkamf_norm_of_parts(const ArkamfOperator* op) {
  double norm = 0;
  for (int index = 0; index < op->part_count; index++)
    norm += op->parts[index]->norm;
  return norm;
}

/* y = sum.base + sum.identity x + sum.scale L x. y may be sum.base, not x. */
int arkamf_operator_apply(ArkamfOperator* op, ArkamfSum sum, const double* x,
                          double* y);

size_t arkamf_operator_bytes(const ArkamfOperator* op);

void arkamf_operator_describe(const ArkamfOperator* op, FILE* file);

#endif
