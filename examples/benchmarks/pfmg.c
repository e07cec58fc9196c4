#include <stdlib.h>

#include <HYPRE_struct_ls.h>

#include "preconditioners.h"
#include "with_hypre.h"

/* The matrix is symmetric, so hypre needs the centre, west and south alone. */
enum { ENTRIES = 3 };

typedef struct {
  HYPRE_Int lower[2], upper[2];
  HYPRE_Int relaxation, sweeps;
  HYPRE_StructGrid grid;
  HYPRE_StructStencil stencil;
  HYPRE_StructMatrix A;
  HYPRE_StructVector b, x;
  HYPRE_StructSolver cycle;
  double* entries;
} Pfmg;

static HYPRE_StructVector grid_vector(HYPRE_StructGrid grid) {
  HYPRE_StructVector v = NULL;
  HYPRE_CHECK(HYPRE_StructVectorCreate(MPI_COMM_SELF, grid, &v));
  HYPRE_CHECK(HYPRE_StructVectorInitialize(v));
  HYPRE_CHECK(HYPRE_StructVectorAssemble(v));
  return v;
}

static void* create(const Model* model, const Setting* settings, N_Vector y) {
  (void)y;
  const Problem* p = model->problem;
  REQUIRE(p->kind->axes == 2 && p->kind->species == 1 && !model->coefficient);
  Pfmg* m = calloc(1, sizeof *m);
  REQUIRE(m);
  m->upper[0] = m->upper[1] = (HYPRE_Int)p->size - 1;
  m->relaxation = setting_count(settings, "relaxation");
  m->sweeps = setting_count(settings, "smoothing");
  m->entries = malloc(ENTRIES * p->length * sizeof *m->entries);
  REQUIRE(m->entries);
  HYPRE_CHECK(HYPRE_StructGridCreate(MPI_COMM_SELF, 2, &m->grid));
  HYPRE_CHECK(HYPRE_StructGridSetExtents(m->grid, m->lower, m->upper));
  HYPRE_CHECK(HYPRE_StructGridAssemble(m->grid));
  HYPRE_Int offsets[ENTRIES][2] = {{0, 0}, {-1, 0}, {0, -1}};
  HYPRE_CHECK(HYPRE_StructStencilCreate(2, ENTRIES, &m->stencil));
  for (HYPRE_Int k = 0; k < ENTRIES; k++)
    HYPRE_CHECK(HYPRE_StructStencilSetElement(m->stencil, k, offsets[k]));
  HYPRE_CHECK(
      HYPRE_StructMatrixCreate(MPI_COMM_SELF, m->grid, m->stencil, &m->A));
  HYPRE_CHECK(HYPRE_StructMatrixSetSymmetric(m->A, 1));
  HYPRE_CHECK(HYPRE_StructMatrixInitialize(m->A));
  m->b = grid_vector(m->grid);
  m->x = grid_vector(m->grid);
  return m;
}

static void fill_matrix(Pfmg* m, const Problem* p, double gamma) {
  const double weight = gamma * p->coupling;
  double* entry = m->entries;
  for (size_t j = 0; j < p->size; j++)
    for (size_t i = 0; i < p->size; i++) {
      *entry++ = 1 + 4 * weight;
      *entry++ = i > 0 ? -weight : 0;
      *entry++ = j > 0 ? -weight : 0;
    }
  HYPRE_CHECK(HYPRE_StructMatrixSetBoxValues(
      m->A, m->lower, m->upper, ENTRIES, (HYPRE_Int[]){0, 1, 2}, m->entries));
  HYPRE_CHECK(HYPRE_StructMatrixAssemble(m->A));
}

static int setup(sunrealtype t, N_Vector y, N_Vector fy, sunbooleantype reuse,
                 sunbooleantype* renewed, sunrealtype gamma, void* model) {
  (void)t, (void)y, (void)fy, (void)reuse;
  enum { FIVE_POINT_COARSE_GRIDS = 1 };
  Pfmg* m = ((Model*)model)->preconditioner;
  fill_matrix(m, ((Model*)model)->problem, gamma);
  if (m->cycle) HYPRE_StructPFMGDestroy(m->cycle);
  HYPRE_CHECK(HYPRE_StructPFMGCreate(MPI_COMM_SELF, &m->cycle));
  HYPRE_CHECK(HYPRE_StructPFMGSetMaxIter(m->cycle, 1));
  HYPRE_CHECK(HYPRE_StructPFMGSetTol(m->cycle, 0));
  HYPRE_CHECK(HYPRE_StructPFMGSetZeroGuess(m->cycle));
  HYPRE_CHECK(HYPRE_StructPFMGSetRAPType(m->cycle, FIVE_POINT_COARSE_GRIDS));
  HYPRE_CHECK(HYPRE_StructPFMGSetRelaxType(m->cycle, m->relaxation));
  HYPRE_CHECK(HYPRE_StructPFMGSetNumPreRelax(m->cycle, m->sweeps));
  HYPRE_CHECK(HYPRE_StructPFMGSetNumPostRelax(m->cycle, m->sweeps));
  HYPRE_CHECK(HYPRE_StructPFMGSetup(m->cycle, m->A, m->b, m->x));
  *renewed = SUNTRUE;
  return 0;
}

static int solve(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r, N_Vector z,
                 sunrealtype gamma, sunrealtype delta, int side, void* model) {
  (void)t, (void)y, (void)fy, (void)gamma, (void)delta, (void)side;
  Pfmg* m = ((Model*)model)->preconditioner;
  HYPRE_CHECK(HYPRE_StructVectorSetBoxValues(m->b, m->lower, m->upper,
                                             N_VGetArrayPointer(r)));
  HYPRE_CHECK(HYPRE_StructVectorSetConstantValues(m->x, 0));
  HYPRE_StructPFMGSolve(m->cycle, m->A, m->b, m->x);
  HYPRE_ClearError(HYPRE_ERROR_CONV); /* one cycle is all that was asked */
  HYPRE_CHECK(HYPRE_StructVectorGetBoxValues(m->x, m->lower, m->upper,
                                             N_VGetArrayPointer(z)));
  return 0;
}

static void destroy(void* data) {
  Pfmg* m = data;
  if (m->cycle) HYPRE_StructPFMGDestroy(m->cycle);
  HYPRE_StructVectorDestroy(m->b);
  HYPRE_StructVectorDestroy(m->x);
  HYPRE_StructMatrixDestroy(m->A);
  HYPRE_StructStencilDestroy(m->stencil);
  HYPRE_StructGridDestroy(m->grid);
  free(m->entries);
  free(m);
}

const Preconditioner pfmg_preconditioner = {create, setup, solve, destroy};
