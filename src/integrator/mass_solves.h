/* How far a solve with ARKODE's mass matrix goes. Nothing checks or corrects
 * it, so it goes to rounding level unless an adaptive run shows what suffices.
 */

#ifndef ARKAMF_INTEGRATOR_MASS_SOLVES_H
#define ARKAMF_INTEGRATOR_MASS_SOLVES_H

#include "integrator/call.h"
#include "integrator/watch.h"

/* Starts zeroed, and must not move. */
typedef struct {
  void* arkode_mem; /* good while the watch is on */
  ArkamfWatch watch;
  ArkamfReader* reader;
  bool loses_total; /* a solve to the tolerances has done so */
} ArkamfMassSolves;

/* As the solver is attached, with what ARKODE passes as its preconditioner's
 * data. Any other pointer is ignored. */
int arkamf_mass_solves_attach(ArkamfMassSolves* solves, ArkamfLog* log,
                              void* data);

/* The request has its arrays. */
int arkamf_solve_mass(ArkamfMassSolves* solves, const ArkamfCall* call,
                      ArkamfRequest* request, ArkamfReport* report);

/* Leaves it zeroed. */
void arkamf_mass_solves_release(ArkamfMassSolves* solves);

#endif
