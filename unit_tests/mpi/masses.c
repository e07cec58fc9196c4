#include "masses.h"

#include <stdlib.h>

#include <sunlinsol/sunlinsol_pcg.h>

#include "base/noise.h"

/* From 3 to 30 at first. */
static double mass_of(const Masses* masses, double t, size_t unknown) {
  const double growth = masses->mass == GROWING_MASS ? 1 + t : 1;
  return growth * 10 *
         pow(3, arkamf_noise(side_global(&masses->side, unknown), 23));
}

int masses_fill(const Masses* masses, double t) {
  const Side* side = &masses->side;
  const size_t n = (size_t)side->model.species;
  const size_t points = side->subdomain.size / n;
  double* blocks = calloc(side->subdomain.size * n, sizeof *blocks);
  for (size_t p = 0; p < points; p++)
    for (size_t s = 0; s < n; s++)
      blocks[(p * n + s) * n + s] = mass_of(
          masses, t,
          side->model.layout == ARKAMF_BLOCKED ? s * points + p : p * n + s);
  if (world_rank() == world_size() - 1 && masses->mass >= COUPLED_MASS)
    blocks[masses->mass == COUPLED_MASS] =
        masses->mass == COUPLED_MASS ? 1e-6 : 0;
  const int status = SUNMatrix_AMFSetBlocks(side->A, 0, blocks);
  free(blocks);
  return status;
}

static int multiply(N_Vector v, N_Vector Mv, sunrealtype t, void* data) {
  const Masses* masses = data;
  for (size_t u = 0; u < masses->side.subdomain.size; u++)
    *value_of(Mv, u) = mass_of(masses, t, u) * *value_of(v, u);
  return 0;
}

bool masses_are_cloned;
static SUNMatrix (*real_clone)(SUNMatrix A);

static SUNMatrix announce_clone(SUNMatrix A) {
  masses_are_cloned = true;
  SUNMatrix clone = real_clone(A);
  masses_are_cloned = false;
  return clone;
}

bool masses_create(Masses* masses, bool by_product) {
  Side* side = &masses->side;
  SUNContext ctx = side->y->sunctx;
  side->A = by_product ? NULL : SUNMatrix_AMF(side->y, ctx);
  if (!by_product && side_set_grid(side) != 0) return false;
  masses->solver = by_product ? SUNLinSol_PCG(side->y, SUN_PREC_NONE, 100, ctx)
                              : SUNLinSol_AMF(side->y, side->A, ctx);
  return everywhere(masses->solver);
}

bool masses_attach(Masses* masses, void* arkode_mem, ARKLsMassFn fill) {
  SUNMatrix M = masses->side.A;
  if (M) {
    real_clone = M->ops->clone;
    M->ops->clone = announce_clone;
  }
  if (ARKodeSetMassLinearSolver(arkode_mem, masses->solver, M,
                                masses->mass == GROWING_MASS) != 0)
    return false;
  return (M ? ARKodeSetMassFn(arkode_mem, fill)
            : ARKodeSetMassTimes(arkode_mem, NULL, multiply, masses)) == 0;
}

void masses_free(Masses* masses) {
  if (masses->solver) SUNLinSolFree(masses->solver);
  if (masses->side.A) SUNMatDestroy(masses->side.A);
}
