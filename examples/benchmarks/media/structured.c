#include <stdlib.h>

#include <HYPRE_struct_ls.h>

#include "multigrid.h"
#include "with_hypre.h"

typedef struct {
  const Medium* medium;
  const Setting* settings;
  bool smg; /* else PFMG */
  HYPRE_Int lower[3], upper[3];
  /* The centre, the lower neighbours, and unless K is symmetric the upper. */
  HYPRE_Int entries;
  HYPRE_StructGrid grid;
  HYPRE_StructStencil stencil;
  HYPRE_StructMatrix A;
  HYPRE_StructVector b, x;
  HYPRE_StructSolver cycle;
} Structured;

static HYPRE_StructVector make_vector(HYPRE_StructGrid grid) {
  HYPRE_StructVector v = NULL;
  HYPRE_CHECK(HYPRE_StructVectorCreate(MPI_COMM_SELF, grid, &v));
  HYPRE_CHECK(HYPRE_StructVectorInitialize(v));
  HYPRE_CHECK(HYPRE_StructVectorAssemble(v));
  return v;
}

static void* create(const Medium* medium, const Setting* settings) {
  const Stencil* K = &medium->K;
  Structured* m = allocate(1, sizeof *m);
  m->medium = medium;
  m->settings = settings;
  m->smg = setting_is(settings, "solver", "smg");
  for (int a = 0; a < K->axes; a++) m->upper[a] = (HYPRE_Int)K->points[a] - 1;
  HYPRE_CHECK(HYPRE_StructGridCreate(MPI_COMM_SELF, K->axes, &m->grid));
  HYPRE_CHECK(HYPRE_StructGridSetExtents(m->grid, m->lower, m->upper));
  HYPRE_CHECK(HYPRE_StructGridAssemble(m->grid));
  m->entries = 1 + (K->symmetric ? 1 : 2) * K->axes;
  HYPRE_CHECK(HYPRE_StructStencilCreate(K->axes, m->entries, &m->stencil));
  for (HYPRE_Int k = 0; k < m->entries; k++) {
    HYPRE_Int offset[3] = {0};
    if (k > 0) offset[(k - 1) % K->axes] = k <= K->axes ? -1 : 1;
    HYPRE_CHECK(HYPRE_StructStencilSetElement(m->stencil, k, offset));
  }
  HYPRE_CHECK(
      HYPRE_StructMatrixCreate(MPI_COMM_SELF, m->grid, m->stencil, &m->A));
  HYPRE_CHECK(HYPRE_StructMatrixSetSymmetric(m->A, K->symmetric));
  HYPRE_CHECK(HYPRE_StructMatrixInitialize(m->A));
  m->b = make_vector(m->grid);
  m->x = make_vector(m->grid);
  return m;
}

static void assemble(Structured* m, double gamma) {
  const Stencil* K = &m->medium->K;
  const double* capacity = m->medium->capacity;
  double* values = allocate(K->size, sizeof *values);
  for (HYPRE_Int k = 0; k < m->entries; k++) {
    const double* from = k == 0         ? K->centre
                         : k <= K->axes ? K->lower[k - 1]
                                        : K->upper[k - 1 - K->axes];
    for (size_t i = 0; i < K->size; i++) values[i] = -gamma * from[i];
    for (size_t i = 0; k == 0 && i < K->size; i++)
      values[i] += capacity[i] > 0 ? capacity[i] : 1;
    HYPRE_CHECK(HYPRE_StructMatrixSetBoxValues(m->A, m->lower, m->upper, 1, &k,
                                               values));
  }
  HYPRE_CHECK(HYPRE_StructMatrixAssemble(m->A));
  free(values);
}

static void setup_pfmg(Structured* m, int sweeps) {
  const Setting* s = m->settings;
  HYPRE_CHECK(HYPRE_StructPFMGCreate(MPI_COMM_SELF, &m->cycle));
  HYPRE_CHECK(HYPRE_StructPFMGSetMaxIter(m->cycle, 1));
  HYPRE_CHECK(HYPRE_StructPFMGSetTol(m->cycle, 0));
  HYPRE_CHECK(HYPRE_StructPFMGSetZeroGuess(m->cycle));
  HYPRE_CHECK(
      HYPRE_StructPFMGSetRAPType(m->cycle, !setting_count(s, "galerkin")));
  HYPRE_CHECK(
      HYPRE_StructPFMGSetRelaxType(m->cycle, setting_count(s, "relaxation")));
  HYPRE_CHECK(HYPRE_StructPFMGSetSkipRelax(m->cycle, setting_count(s, "skip")));
  HYPRE_CHECK(HYPRE_StructPFMGSetNumPreRelax(m->cycle, sweeps));
  HYPRE_CHECK(HYPRE_StructPFMGSetNumPostRelax(m->cycle, sweeps));
  HYPRE_CHECK(HYPRE_StructPFMGSetup(m->cycle, m->A, m->b, m->x));
}

static void setup_smg(Structured* m, int sweeps) {
  HYPRE_CHECK(HYPRE_StructSMGCreate(MPI_COMM_SELF, &m->cycle));
  HYPRE_CHECK(HYPRE_StructSMGSetMemoryUse(m->cycle, 0));
  HYPRE_CHECK(HYPRE_StructSMGSetMaxIter(m->cycle, 1));
  HYPRE_CHECK(HYPRE_StructSMGSetTol(m->cycle, 0));
  HYPRE_CHECK(HYPRE_StructSMGSetZeroGuess(m->cycle));
  HYPRE_CHECK(HYPRE_StructSMGSetNumPreRelax(m->cycle, sweeps));
  HYPRE_CHECK(HYPRE_StructSMGSetNumPostRelax(m->cycle, sweeps));
  HYPRE_CHECK(HYPRE_StructSMGSetup(m->cycle, m->A, m->b, m->x));
}

static void release(Structured* m) {
  if (m->cycle)
    (m->smg ? HYPRE_StructSMGDestroy : HYPRE_StructPFMGDestroy)(m->cycle);
}

static void setup(void* self, double gamma) {
  Structured* m = self;
  release(m);
  assemble(m, gamma);
  (m->smg ? setup_smg : setup_pfmg)(m, setting_count(m->settings, "smoothing"));
}

static void solve(void* self, double* x) {
  Structured* m = self;
  HYPRE_CHECK(HYPRE_StructVectorSetBoxValues(m->b, m->lower, m->upper, x));
  HYPRE_CHECK(HYPRE_StructVectorSetConstantValues(m->x, 0));
  (m->smg ? HYPRE_StructSMGSolve : HYPRE_StructPFMGSolve)(m->cycle, m->A, m->b,
                                                          m->x);
  HYPRE_ClearError(HYPRE_ERROR_CONV); /* one cycle is all that was asked */
  HYPRE_CHECK(HYPRE_StructVectorGetBoxValues(m->x, m->lower, m->upper, x));
}

static void destroy(void* self) {
  Structured* m = self;
  release(m);
  HYPRE_StructVectorDestroy(m->b);
  HYPRE_StructVectorDestroy(m->x);
  HYPRE_StructMatrixDestroy(m->A);
  HYPRE_StructStencilDestroy(m->stencil);
  HYPRE_StructGridDestroy(m->grid);
  free(m);
}

const Multigrid structured_multigrid = {create, setup, solve, destroy};
