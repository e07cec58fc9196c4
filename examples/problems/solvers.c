/* A problem's integrator, its matrices, and their solvers. */

#include <sunlinsol/sunlinsol_klu.h>

#include "ranks.h"

/* ARKStep can factor on every stage, or when gamma changes. To have KLU factor
 * once a step, the hook chooses the first and the Jacobian the second. */
static int factor_at_next_stage(const Problem* p, int yes) {
  return p->klu_integrator ? ARKodeSetLinear(p->klu_integrator, yes) : 0;
}

static int end_of_step(sunrealtype t, N_Vector y, void* problem) {
  (void)y;
  const Problem* p = problem;
  return factor_at_next_stage(p, 1) ? -1
                                    : ARKAMFReactionNewStep(p->reaction, t);
}

void* problem_integrator(Problem* p, N_Vector y) {
  void* mem = ARKStepCreate(p->kind->reaction ? problem_fe : NULL, problem_fi,
                            0, y, y->sunctx);
  p->klu_integrator = NULL;
  if (mem && (ARKodeSetUserData(mem, p) || ARKodeSetLinear(mem, 0) ||
              (p->linearized && ARKodeSetPostprocessStepFn(mem, end_of_step))))
    ARKodeFree(&mem);
  return mem;
}

/* ---- The split matrix ---------------------------------------------------- */

static int set_axis(const Problem* p, SUNMatrix A, int part, int axis) {
  const double c = p->coupling;
  const double weights[3 * PROBLEM_MAX_SPECIES] = {c, -2 * c, c, c, -2 * c, c};
  return SUNMatrix_AMFSetStencil(A, part, axis, 3, weights, p->kind->boundary,
                                 p->kind->boundary);
}

static SUNMatrix unless_failed(SUNMatrix A, int status) {
  if (status == 0) return A;
  SUNMatDestroy(A);
  return NULL;
}

static SUNMatrix empty_matrix(const Problem* p, N_Vector y) {
  SUNMatrix A = SUNMatrix_AMF(y, y->sunctx);
  return unless_failed(A, ranks_set_grid(p, A));
}

SUNMatrix problem_axis_matrix(const Problem* p, N_Vector y, int axis) {
  SUNMatrix A = empty_matrix(p, y);
  return A ? unless_failed(A, set_axis(p, A, 0, axis)) : NULL;
}

SUNMatrix problem_split_matrix(Problem* p, N_Vector y) {
  SUNMatrix A = empty_matrix(p, y);
  if (!A) return NULL;
  int status = 0;
  int part = 0;
  if (p->linearized) {
    ARKAMFReactionFree(&p->reaction);
    p->reaction =
        ARKAMFReactionCreate(A, part++, p->kind->rates, p->kind->jacobian, p);
    status = !p->reaction;
  }
  for (int axis = 0; status == 0 && axis < p->kind->axes; axis++)
    status = set_axis(p, A, part++, axis);
  return unless_failed(A, status);
}

int problem_attach_amf(Problem* p, void* arkode_mem, N_Vector y,
                       SUNLinearSolver* S, SUNMatrix* A) {
  *A = problem_split_matrix(p, y);
  *S = *A ? SUNLinSol_AMF(y, *A, y->sunctx) : NULL;
  return *S ? ARKAMFSetLinearSolver(arkode_mem, *S, *A) : ARKAMF_MEM_FAIL;
}

/* ---- The sparse matrix --------------------------------------------------- */

SUNMatrix problem_sparse_matrix(const Problem* p, SUNContext sunctx) {
  const sunindextype n = (sunindextype)p->length;
  const int width = 2 * p->kind->axes + (p->linearized ? p->kind->species : 1);
  return SUNSparseMatrix(n, n, n * width, SUN_CSR_MAT, sunctx);
}

typedef struct {
  sunindextype* columns;
  double* values;
  size_t count;
} Entries;

static void append(Entries* entries, size_t column, double value) {
  entries->columns[entries->count] = (sunindextype)column;
  entries->values[entries->count++] = value;
}

/* One row, by rising column. block is the point's L_rea, or zero. */
static void append_row(const Problem* p, size_t row, const double* block,
                       Entries* entries) {
  const int axes = p->kind->axes;
  const size_t species = (size_t)p->kind->species;
  const size_t own = row % species;
  const size_t stride[] = {species, species * p->size,
                           species * p->size * p->size};
  size_t index[PROBLEM_MAX_AXES] = {0};
  int neighbours = 0;
  for (int axis = axes - 1; axis >= 0; axis--) {
    index[axis] = row / stride[axis] % p->size;
    neighbours += (index[axis] > 0) + (index[axis] + 1 < p->size);
    if (index[axis] > 0) append(entries, row - stride[axis], p->coupling);
  }
  if (p->kind->boundary == ARKAMF_DIRICHLET) neighbours = 2 * axes;
  for (size_t s = 0; s < species; s++) {
    const double value = block[own * species + s];
    if (s == own)
      append(entries, row, value - neighbours * p->coupling);
    else if (p->linearized)
      append(entries, row - own + s, value);
  }
  for (int axis = 0; axis < axes; axis++)
    if (index[axis] + 1 < p->size)
      append(entries, row + stride[axis], p->coupling);
}

/* Under predictor 0 y is y_n, which is where L_rea was taken. */
int problem_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                     void* problem, N_Vector tmp1, N_Vector tmp2,
                     N_Vector tmp3) {
  (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Problem* p = problem;
  const size_t species = (size_t)p->kind->species;
  const double* u = N_VGetArrayPointer(y);
  sunindextype* starts = SUNSparseMatrix_IndexPointers(J);
  Entries entries = {SUNSparseMatrix_IndexValues(J), SUNSparseMatrix_Data(J),
                     0};
  double block[PROBLEM_MAX_SPECIES * PROBLEM_MAX_SPECIES] = {0};
  starts[0] = 0;
  for (size_t row = 0; row < p->length; row++) {
    if (p->linearized && row % species == 0)
      p->kind->jacobian(t, (sunindextype)(row / species), u + row, block,
                        problem);
    append_row(p, row, block, &entries);
    starts[row + 1] = (sunindextype)entries.count;
  }
  return factor_at_next_stage(p, 0);
}

int problem_attach_klu(Problem* p, void* arkode_mem, N_Vector y,
                       SUNLinearSolver* S, SUNMatrix* A) {
  enum { AMD_ORDERING = 0 };
  *A = problem_sparse_matrix(p, y->sunctx);
  *S = *A ? SUNLinSol_KLU(y, *A, y->sunctx) : NULL;
  if (!*S) return ARKAMF_MEM_FAIL;
  if (p->linearized) {
    SUNMatrix split = problem_split_matrix(p, y);
    SUNMatDestroy(p->reaction_matrix);
    p->reaction_matrix = split;
    if (!split) return ARKAMF_MEM_FAIL;
    p->klu_integrator = arkode_mem;
  }
  const bool failed =
      SUNLinSol_KLUSetOrdering(*S, AMD_ORDERING) ||
      ARKodeSetLinearSolver(arkode_mem, *S, *A) ||
      ARKodeSetJacFn(arkode_mem, problem_jacobian) ||
      ARKodeSetDeduceImplicitRhs(arkode_mem, SUNTRUE) ||
      (p->linearized && ARKodeSetJacEvalFrequency(arkode_mem, 1));
  return failed ? ARKAMF_SUNDIALS_FAIL : ARKAMF_SUCCESS;
}
