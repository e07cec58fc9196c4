#include "integrator/krylov.h"

#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>

#include "solver/precondition.h"

#define FIELDS(kind)                                                           \
  ((ArkamfKrylovFields){                                                       \
      &((SUNLinearSolverContent_##kind)krylov->content)->pretype,              \
      &((SUNLinearSolverContent_##kind)krylov->content)->ATimes})

static ArkamfKrylovFields fields_of(SUNLinearSolver krylov) {
  switch (SUNLinSolGetID(krylov)) {
  case SUNLINEARSOLVER_PCG: return FIELDS(PCG);
  case SUNLINEARSOLVER_SPBCGS: return FIELDS(SPBCGS);
  case SUNLINEARSOLVER_SPFGMR: return FIELDS(SPFGMR);
  case SUNLINEARSOLVER_SPGMR: return FIELDS(SPGMR);
  case SUNLINEARSOLVER_SPTFQMR: return FIELDS(SPTFQMR);
  default: return (ArkamfKrylovFields){0};
  }
}

int arkamf_krylov_fields(ArkamfLog* log, SUNLinearSolver krylov,
                         ArkamfKrylovFields* fields) {
  *fields = fields_of(krylov);
  if (fields->side) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,
                     "The solver with ID %d is not one of SUNDIALS' Krylov "
                     "solvers. Use PCG, SPGMR, SPFGMR, SPBCGS or SPTFQMR.",
                     (int)SUNLinSolGetID(krylov));
}

int arkamf_krylov_precondition(ArkamfLinsol* linsol, SUNLinearSolver krylov,
                               ArkamfRouteId route, int side, N_Vector r,
                               N_Vector z) {
  const bool symmetric = arkamf_krylov_is_symmetric(krylov);
  /* Of two sides, the right one gets all of M. */
  const int* sides = fields_of(krylov).side;
  if (side == SUN_PREC_LEFT && !symmetric && sides && *sides == SUN_PREC_BOTH) {
    N_VScale(1, r, z);
    return 0;
  }
  ArkamfRequest request;
  ArkamfReport report = {0};
  int status = arkamf_linsol_request(linsol, z, r, NULL, &request);
  if (status == ARKAMF_SUCCESS)
    status = arkamf_precondition(&linsol->solver, &request, route, symmetric,
                                 &report);
  if (status == ARKAMF_SUCCESS) arkamf_vector_scatter(request.x, z);
  return arkamf_linsol_record(linsol, &report, status, false,
                              arkamf_solver_known_gamma(&linsol->solver));
}
