/* The SUNMatrix operations on alpha I + beta L. They change only the two
 * numbers, and never the parts. So ARKODE's copy of J and its
 * SUNMatScaleAddI(-gamma, A) cost nothing, and leave alpha = 1 and beta =
 * -gamma for the solver to read. */

#include "matrix/split.h"

#include "base/compat.h"
#include "base/version.h"
#include "matrix/arrays.h"

static SUNMatrix_ID split_id(SUNMatrix A) {
  const ArkamfGuide* guide = &((ArkamfSplit*)A->content)->op->guide;
  return guide->kind ? guide->kind(guide->data) : SUNMATRIX_CUSTOM;
}

/* SUNDIALS gives all custom matrices one ID, and their content cannot be read
 * before its type is known. So only its operations show that a matrix is
 * ours. */
ArkamfSplit* arkamf_split(SUNMatrix A) {
  return A && A->ops && A->ops->getid == split_id ? A->content : NULL;
}

int arkamf_split_require(SUNMatrix A, const char* caller, ArkamfSplit** split) {
  ARKAMF_TRY(arkamf_check_sundials());
  *split = arkamf_split(A);
  if (*split) return ARKAMF_SUCCESS;
  ArkamfLog log = {.sunctx = A ? A->sunctx : NULL};
  return ARKAMF_FAIL(&log, ARKAMF_ILL_INPUT,
                     "%s: the matrix is %s. Pass one from SUNMatrix_AMF or "
                     "SUNMatrix_AMFFromRhs.",
                     caller, A ? "not a split matrix" : "NULL");
}

static void split_destroy(SUNMatrix A) {
  if (!A) return;
  ArkamfSplit* split = A->content;
  arkamf_operator_release(split->op);
  free(split);
  SUNMatFreeEmpty(A);
}

static int split_zero(SUNMatrix A) {
  ArkamfSplit* split = A->content;
  *split = (ArkamfSplit){.zeroed = true, .op = split->op};
  return ARKAMF_SUCCESS;
}

/* B must be a split matrix of A's size. */
static int check_partner(SUNMatrix A, SUNMatrix B, const char* operation) {
  ArkamfSpace* space = &arkamf_split(A)->op->space;
  if (arkamf_split(B) && arkamf_split(B)->op->space.size == space->size)
    return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                     "%s needs two split matrices of %zu rows. Make the other "
                     "with SUNMatClone.",
                     operation, space->size);
}

static int split_copy(SUNMatrix A, SUNMatrix B) {
  ARKAMF_TRY(check_partner(A, B, "SUNMatCopy"));
  const ArkamfSplit* from = A->content;
  ArkamfSplit* to = B->content;
  from->op->references++;
  ArkamfOperator* dropped = to->op;
  *to = *from;
  arkamf_operator_release(dropped);
  return ARKAMF_SUCCESS;
}

static int refuse_sum(const ArkamfSplit* split) {
  return ARKAMF_FAIL(&split->op->space.log, ARKAMF_UNSUPPORTED,
                     "Split matrices with different parts cannot be added, "
                     "except that one mass matrix may be added to c L, as the "
                     "last step. Use band or sparse matrices for other sums.");
}

int arkamf_split_add_mass(ArkamfSplit* split, SUNMatrix M) {
  const ArkamfSplit* split_mass = arkamf_split(M);
  if (split->mass || split->alpha != 0 || (split_mass && split_mass->mass))
    return refuse_sum(split);
  if (split_mass && split_mass->op == split->op && split_mass->beta != 0)
    return ARKAMF_FAIL(&split->op->space.log, ARKAMF_ILL_INPUT,
                       "The mass matrix is a clone of the split matrix, and so "
                       "shares its parts. Make it with SUNMatrix_AMF, or use a "
                       "band or sparse one.");
  const bool scalar = split_mass && split_mass->beta == 0;
  split->alpha = scalar ? split_mass->alpha : 1;
  split->mass = scalar ? NULL : M;
  return ARKAMF_SUCCESS;
}

static int split_scale_add_identity(sunrealtype c, SUNMatrix A) {
  ArkamfSplit* split = A->content;
  if (split->mass) return refuse_sum(split);
  split->alpha = c * split->alpha + 1;
  split->beta *= c;
  return ARKAMF_SUCCESS;
}

static int split_scale_add(sunrealtype c, SUNMatrix A, SUNMatrix B) {
  ArkamfSplit* split = A->content;
  if (!B || arkamf_split(B)) ARKAMF_TRY(check_partner(A, B, "SUNMatScaleAdd"));
  if (!arkamf_split(B) || arkamf_split(B)->op != split->op) {
    ARKAMF_TRY(arkamf_split_add_mass(split, B));
    split->beta *= c;
    return ARKAMF_SUCCESS;
  }
  const ArkamfSplit added = *arkamf_split(B);
  if (split->mass || added.mass) return refuse_sum(split);
  split->alpha = c * split->alpha + added.alpha;
  split->beta = c * split->beta + added.beta;
  split->zeroed = split->zeroed && added.zeroed;
  return ARKAMF_SUCCESS;
}

static int find_operands(ArkamfSpace* space, N_Vector x, N_Vector y,
                         double** from, double** to) {
  ARKAMF_TRY(arkamf_checked_array(space, x, "x", ARKAMF_AS_OPERAND, from));
  ARKAMF_TRY(arkamf_checked_array(space, y, "y", ARKAMF_AS_RESULT, to));
  if (x != y && *from != *to) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(&space->log, ARKAMF_ILL_INPUT,
                     "SUNMatMatvec got one vector as x and as y. Pass two.");
}

static int split_matvec(SUNMatrix A, N_Vector x, N_Vector y) {
  const ArkamfSplit* split = A->content;
  ArkamfSpace* space = &split->op->space;
  double* from = NULL;
  double* to = NULL;
  ARKAMF_TRY(arkamf_agree(space, find_operands(space, x, y, &from, &to)));
  ArkamfSum sum = {NULL, split->alpha, split->beta};
  if (split->mass) {
    ARKAMF_TRY(SUNMatMatvec(split->mass, x, y));
    arkamf_vector_gather(y, to);
    sum = (ArkamfSum){to, 0, split->beta};
  }
  ARKAMF_TRY(arkamf_operator_apply(split->op, sum, from, to));
  arkamf_vector_scatter(to, y);
  return ARKAMF_SUCCESS;
}

#if ARKAMF_HAS_SPACE
static int split_space(SUNMatrix A, long int* reals, long int* integers) {
  *reals = (long)(arkamf_operator_bytes(arkamf_split(A)->op) / sizeof(double));
  *integers = 0;
  return ARKAMF_SUCCESS;
}
#endif

static SUNMatrix split_clone(SUNMatrix A);

/* A matrix with one more reference to the content's operator. */
static SUNMatrix wrap(ArkamfSplit content, SUNContext sunctx) {
  ArkamfLog* log = &content.op->space.log;
  ArkamfSplit* split = arkamf_allocate(log, 1, sizeof *split);
  if (!split) return NULL;
  SUNMatrix A = SUNMatNewEmpty(sunctx);
  if (!A) {
    (void)ARKAMF_OUT_OF_MEMORY(log, "a SUNMatrix");
    free(split);
    return NULL;
  }
  *split = content;
  split->op->references++;
  A->content = split;
  A->ops->getid = split_id;
  A->ops->clone = split_clone;
  A->ops->destroy = split_destroy;
  A->ops->zero = split_zero;
  A->ops->copy = split_copy;
  A->ops->scaleadd = split_scale_add;
  A->ops->scaleaddi = split_scale_add_identity;
  A->ops->matvec = split_matvec;
#if ARKAMF_HAS_SPACE
  A->ops->space = split_space;
#endif
  return A;
}

static SUNMatrix split_clone(SUNMatrix A) {
  return wrap((ArkamfSplit){.zeroed = true, .op = arkamf_split(A)->op},
              A->sunctx);
}

SUNMatrix SUNMatrix_AMF(N_Vector y, SUNContext sunctx) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return NULL;
  ArkamfLog log = {.sunctx = sunctx};
  ArkamfOperator* op = NULL;
  if (!sunctx)
    arkamf_report(
        &log, ARKAMF_ILL_INPUT,
        "The matrix's SUNContext is NULL. Pass the vector's context.");
  if (!sunctx || arkamf_operator_create(&log, y, &op) != ARKAMF_SUCCESS)
    return NULL;
  SUNMatrix A = wrap((ArkamfSplit){.beta = 1, .op = op}, sunctx);
  arkamf_operator_release(op);
  return A;
}

void arkamf_split_mark_filled(ArkamfSplit* split) {
  if (split->zeroed) *split = (ArkamfSplit){.beta = 1, .op = split->op};
}

int arkamf_split_fill(ArkamfSplit* split, const ArkamfJacobianPoint* at,
                      ArkamfFillReport* report) {
  ARKAMF_TRY(arkamf_operator_fill(split->op, at, report));
  *split = (ArkamfSplit){.beta = 1, .op = split->op};
  return ARKAMF_SUCCESS;
}

static int fill_guided(ArkamfSplit* split, const ArkamfJacobianPoint* at) {
  ArkamfOperator* op = split->op;
  ArkamfFillReport unread;
  if (!op->guide.fill) return arkamf_split_fill(split, at, &unread);
  ARKAMF_TRY(op->guide.fill(op->guide.data, op, at));
  *split = (ArkamfSplit){.beta = 1, .op = op};
  return ARKAMF_SUCCESS;
}

int SUNMatrix_AMFJacFn(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                       void* user_data, N_Vector tmp1, N_Vector tmp2,
                       N_Vector tmp3) {
  ArkamfSplit* split = NULL;
  ARKAMF_TRY(arkamf_split_require(J, __func__, &split));
  const ArkamfJacobianPoint at = {t, y, fy, user_data,
                                  .scratch = {tmp1, tmp2, tmp3}};
  const int status = fill_guided(split, &at);
  /* The solver is not called after this, so it cannot pass the message on. */
  if (status > 0) arkamf_emit_warning(&split->op->space.log);
  return status;
}

const char* SUNMatrix_AMFGetLastMessage(SUNMatrix A) {
  if (arkamf_check_sundials() != ARKAMF_SUCCESS) return "";
  return arkamf_split(A) ? arkamf_split(A)->op->space.log.last : "";
}
