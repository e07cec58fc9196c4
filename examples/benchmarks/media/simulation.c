#include "simulation.h"

#include <math.h>
#include <stdlib.h>

#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "base/compat.h"

static bool uses(const Simulation* sim, const char* solver) {
  return setting_is(sim->settings, "solver", solver);
}

static const Multigrid* multigrid_of(const Simulation* sim) {
#ifdef BENCH_HAVE_HYPRE
  if (uses(sim, "amg")) return &algebraic_multigrid;
  if (uses(sim, "pfmg") || uses(sim, "smg")) return &structured_multigrid;
#endif
  if (!uses(sim, "amf") && !uses(sim, "klu"))
    give_up("this build has no such solver",
            setting_text(sim->settings, "solver"));
  return NULL;
}

static void leave_frozen_out(Simulation* sim) {
  if (!setting_is(sim->settings, "cells", "inside"))
    give_up("cells must be all or inside, not",
            setting_text(sim->settings, "cells"));
  if (!uses(sim, "amf") || !setting_is(sim->settings, "matrix", "rhs"))
    give_up("cells=inside", "needs solver=amf and matrix=rhs");
  sim->inside = inside_create(&sim->L, sim->medium->capacity);
}

void simulation_prepare(Simulation* sim, const Setting* settings,
                        const Medium* medium, SUNContext sunctx) {
  const size_t size = medium->K.size;
  *sim = (Simulation){.settings = settings, .medium = medium};
  sim->multigrid = multigrid_of(sim);
  sim->scale = allocate(size, sizeof(double));
  double* left = allocate(size, sizeof(double));
  double* right = allocate(size, sizeof(double));
  bool symmetric = medium->K.symmetric;
  for (size_t i = 0; i < size; i++) {
    const double m = medium->capacity[i] > 0 ? medium->capacity[i] : 1;
    sim->scale[i] = sim->multigrid ? sqrt(m) : 1;
    left[i] = sim->scale[i] / m;
    right[i] = 1 / sim->scale[i];
    symmetric = symmetric && (sim->multigrid || m == 1);
  }
  sim->L = stencil_scaled(&medium->K, left, right, symmetric);
  free(left);
  free(right);
  if (!setting_is(settings, "cells", "all")) leave_frozen_out(sim);
  sim->y = create_vector(settings,
                         sim->inside.unknown ? sim->inside.size : size, sunctx);
  N_VConst(0, sim->y);
}

double simulation_value(const Simulation* sim, size_t cell) {
  const double* y = N_VGetArrayPointer(sim->y);
  const int* unknown = sim->inside.unknown;
  if (!unknown) return y[cell] / sim->scale[cell];
  return unknown[cell] < 0 ? 0 : y[unknown[cell]];
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Simulation* sim = data;
  double* f = N_VGetArrayPointer(ydot);
  if (sim->inside.unknown)
    inside_apply(&sim->inside, N_VGetArrayPointer(y), f);
  else
    stencil_apply(&sim->L, N_VGetArrayPointer(y), f);
  medium_add_wells(sim->medium, t, sim->scale, sim->inside.unknown, f);
  return 0;
}

/* ---- Solvers that take a matrix ------------------------------------------ */

static int sparse_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                           void* data, N_Vector tmp1, N_Vector tmp2,
                           N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Stencil* L = &((const Simulation*)data)->L;
  sunindextype* starts = SUNSparseMatrix_IndexPointers(J);
  sunindextype* columns = SUNSparseMatrix_IndexValues(J);
  double* values = SUNSparseMatrix_Data(J);
  starts[0] = 0;
  for (size_t row = 0; row < L->size; row++) {
    size_t cells[MOST_ENTRIES];
    const int count = stencil_row(L, row, cells, values + starts[row]);
    for (int k = 0; k < count; k++) *columns++ = (sunindextype)cells[k];
    starts[row + 1] = starts[row] + count;
  }
  return 0;
}

static SUNMatrix sparse_matrix(const Simulation* sim) {
  const sunindextype n = (sunindextype)sim->L.size;
  return SUNSparseMatrix(n, n, (1 + 2 * sim->L.axes) * n, SUN_CSR_MAT,
                         sim->y->sunctx);
}

static void attach_amf(Simulation* sim) {
  const bool sparse = setting_is(sim->settings, "matrix", "sparse");
  if (!sparse && !setting_is(sim->settings, "matrix", "rhs"))
    give_up("no such matrix", setting_text(sim->settings, "matrix"));
  sim->A = sparse ? sparse_matrix(sim)
                  : SUNMatrix_AMFFromRhs(sim->y, fi, sim->y->sunctx);
  sim->S = SUNLinSol_AMF(sim->y, sim->A, sim->y->sunctx);
  CHECK(ARKAMFSetLinearSolver(sim->arkode, sim->S, sim->A));
  if (sparse) CHECK(ARKodeSetJacFn(sim->arkode, sparse_jacobian));
}

static void attach_klu(Simulation* sim) {
  enum { AMD_ORDERING = 0 };
  sim->A = sparse_matrix(sim);
  REQUIRE(sim->A);
  sim->S = SUNLinSol_KLU(sim->y, sim->A, sim->y->sunctx);
  REQUIRE(sim->S);
  CHECK(SUNLinSol_KLUSetOrdering(sim->S, AMD_ORDERING));
  CHECK(ARKodeSetLinearSolver(sim->arkode, sim->S, sim->A));
  CHECK(ARKodeSetJacFn(sim->arkode, sparse_jacobian));
}

/* ---- Krylov solvers with multigrid --------------------------------------- */

static int times(N_Vector v, N_Vector Jv, sunrealtype t, N_Vector y,
                 N_Vector fy, void* data, N_Vector tmp) {
  (void)t, (void)y, (void)fy, (void)tmp;
  stencil_apply(&((const Simulation*)data)->L, N_VGetArrayPointer(v),
                N_VGetArrayPointer(Jv));
  return 0;
}

/* The hierarchy is kept while gamma stays within the factor "reuse" of its own.
 */
static int setup_cycle(sunrealtype t, N_Vector y, N_Vector fy,
                       sunbooleantype same, sunbooleantype* renewed,
                       sunrealtype gamma, void* data) {
  (void)t, (void)y, (void)fy, (void)same;
  Simulation* sim = data;
  const double reuse = setting_number(sim->settings, "reuse");
  *renewed = SUNTRUE;
  if (gamma <= reuse * sim->gamma && sim->gamma <= reuse * gamma) return 0;
  sim->multigrid->setup(sim->hierarchy, gamma);
  sim->gamma = gamma;
  sim->setups++;
  return 0;
}

/* With s = sqrt(m), (I - gamma L)^-1 = diag(s) (diag(m) - gamma K)^-1 diag(s).
 */
static int apply_cycle(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r,
                       N_Vector z, sunrealtype gamma, sunrealtype delta,
                       int side, void* data) {
  (void)t, (void)y, (void)fy, (void)gamma, (void)delta, (void)side;
  const Simulation* sim = data;
  const double* residual = N_VGetArrayPointer(r);
  double* x = N_VGetArrayPointer(z);
  for (size_t i = 0; i < sim->L.size; i++) x[i] = sim->scale[i] * residual[i];
  sim->multigrid->solve(sim->hierarchy, x);
  for (size_t i = 0; i < sim->L.size; i++) x[i] *= sim->scale[i];
  return 0;
}

static void attach_krylov(Simulation* sim) {
  enum { MOST_ITERATIONS = 500 };
  const int dimension = setting_count(sim->settings, "gmres");
  if (!dimension && !sim->L.symmetric)
    give_up("PCG needs a symmetric medium", "give gmres=20");
  sim->hierarchy = sim->multigrid->create(sim->medium, sim->settings);
  sim->S = dimension ? SUNLinSol_SPGMR(sim->y, SUN_PREC_RIGHT, dimension,
                                       sim->y->sunctx)
                     : SUNLinSol_PCG(sim->y, SUN_PREC_RIGHT, MOST_ITERATIONS,
                                     sim->y->sunctx);
  REQUIRE(sim->S);
  if (dimension)
    CHECK(SUNLinSol_SPGMRSetMaxRestarts(sim->S, MOST_ITERATIONS / dimension));
  CHECK(ARKodeSetLinearSolver(sim->arkode, sim->S, NULL));
  CHECK(ARKodeSetJacTimes(sim->arkode, NULL, times));
  CHECK(ARKodeSetPreconditioner(sim->arkode, setup_cycle, apply_cycle));
  CHECK(ARKodeSetEpsLin(sim->arkode, setting_number(sim->settings, "epslin")));
}

/* ---- The integrator ------------------------------------------------------ */

static void set_tolerances(const Simulation* sim) {
  const double tol = setting_number(sim->settings, "tol");
  bool scaled = false;
  for (size_t i = 0; i < sim->L.size; i++)
    scaled = scaled || sim->scale[i] != 1;
  if (!scaled) {
    CHECK(ARKodeSStolerances(sim->arkode, tol, tol));
    return;
  }
  N_Vector absolute = N_VClone(sim->y);
  REQUIRE(absolute);
  double* values = N_VGetArrayPointer(absolute);
  for (size_t i = 0; i < sim->L.size; i++) values[i] = tol * sim->scale[i];
  CHECK(ARKodeSVtolerances(sim->arkode, tol, absolute));
  N_VDestroy(absolute);
}

void simulation_start(Simulation* sim) {
  const Setting* s = sim->settings;
  void* mem = sim->arkode = ARKStepCreate(NULL, fi, 0, sim->y, sim->y->sunctx);
  CHECK(ARKodeSetUserData(mem, sim));
  CHECK(ARKodeSetLinear(mem, 0));
  set_tolerances(sim);
  if (*setting_text(s, "table")) {
    char name[64];
    snprintf(name, sizeof name, "ARKODE_%s", setting_text(s, "table"));
    CHECK(ARKStepSetTableName(mem, name, "ARKODE_ERK_NONE"));
  }
  const double until = sim->medium->until;
  CHECK(ARKodeSetInitStep(mem, setting_number(s, "first") * until));
  if (setting_count(s, "steps") > 0)
    CHECK(ARKodeSetFixedStep(mem, until / setting_count(s, "steps")));
  if (setting_number(s, "hold") > 0)
    CHECK(ARKodeSetFixedStepBounds(mem, 1, setting_number(s, "hold")));
  if (uses(sim, "amf")) {
    attach_amf(sim);
    return;
  }
  CHECK(ARKodeSetDeduceImplicitRhs(mem, setting_count(s, "deduce")));
  CHECK(ARKodeSetPredictorMethod(mem, setting_count(s, "predictor")));
  (sim->multigrid ? attach_krylov : attach_klu)(sim);
}

void simulation_free(Simulation* sim) {
  if (sim->hierarchy) sim->multigrid->destroy(sim->hierarchy);
  ARKodeFree(&sim->arkode);
  SUNLinSolFree(sim->S);
  SUNMatDestroy(sim->A);
  N_VDestroy(sim->y);
  stencil_free(&sim->L);
  inside_free(&sim->inside);
  free(sim->scale);
}
