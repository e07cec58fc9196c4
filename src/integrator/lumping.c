#include "integrator/lumping.h"

#include <math.h>
#include <string.h>

#include "integrator/refill.h"
#include "matrix/arrays.h"

/* ARKODE asks of a Krylov solver a residual far below the step's tolerance.
 * With a mean mass below this, that margin is used up. */
#define SMALL_MASS 0.02

ArkamfLumping arkamf_lumping_start(void* arkode_mem, SUNATimesFn product) {
  return (ArkamfLumping){.product = product,
                         .displaced =
                             arkamf_displaced_state(arkode_mem, product)};
}

static int read_has_mass(ArkamfLog* log, void* arkode_mem, bool* has_mass) {
  ArkamfReader* reader = arkamf_reader_create(log);
  if (!reader) return ARKAMF_MEM_FAIL;
  ArkamfFeatures features = {0};
  const int status = arkamf_read_features(log, reader, arkode_mem, &features);
  arkamf_reader_free(reader);
  *has_mass = features.has_mass;
  return status;
}

static void warn_of_units(ArkamfLumping* lumping, ArkamfLog* log,
                          const ArkamfSpace* space, void* arkode_mem) {
  double mean = 0;
  for (size_t u = 0; u < space->size; u++)
    mean += fabs(lumping->masses[u]) / space->global_size;
  mean = arkamf_reduce(space, ARKAMF_REDUCE_SUM, mean);
  if (lumping->warned || !(mean < SMALL_MASS) ||
      arkamf_residual_weights(arkode_mem) != arkamf_error_weights(arkode_mem))
    return;
  lumping->warned = true;
  arkamf_warn(log,
              "The mean mass is %.3g, but ARKODE tests the Krylov solver's "
              "residuals as if it were 1, and results may be wrong. Call "
              "ARKodeResStolerance with the absolute tolerance times the mass, "
              "or attach with ARKAMFSetLinearSolver.",
              mean);
}

int arkamf_lumping_update(ArkamfLumping* lumping, ArkamfLog* log,
                          ArkamfSpace* space, void* arkode_mem, bool starting) {
  bool has_mass = lumping->masses != NULL;
  if (starting)
    ARKAMF_TRY(
        arkamf_agree(space, read_has_mass(&space->log, arkode_mem, &has_mass)));
  if (!has_mass) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_clone_once(space, lumping->displaced, &lumping->ones));
  ARKAMF_TRY(arkamf_clone_once(space, lumping->displaced, &lumping->image));
  N_VConst(1, lumping->ones);
  ARKAMF_TRY(arkamf_callback_status(
      &space->log, "fi or the mass matrix's product",
      lumping->product(arkode_mem, lumping->ones, lumping->image)));
  ARKAMF_TRY(arkamf_space_vector(space, &lumping->masses));
  memcpy(lumping->masses,
         arkamf_array(space, lumping->displaced, ARKAMF_AS_FIRST),
         space->size * sizeof(double));
  warn_of_units(lumping, log, space, arkode_mem);
  return ARKAMF_SUCCESS;
}

void arkamf_lumping_release(ArkamfLumping* lumping) {
  arkamf_drop_vector(&lumping->ones);
  arkamf_drop_vector(&lumping->image);
  free(lumping->masses);
  lumping->masses = NULL;
}
