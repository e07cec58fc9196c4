/* Solves that are no stage of an integrator: the program's own, KINSOL's, and
 * those with ARKODE's mass matrix. */

#ifndef ARKAMF_INTEGRATOR_LONE_H
#define ARKAMF_INTEGRATOR_LONE_H

#include "integrator/mass_solves.h"

typedef enum {
  ARKAMF_SERVES_STAGES, /* or the program itself */
  ARKAMF_SERVES_KINSOL,
  ARKAMF_SERVES_MASS
} ArkamfService;

/* Starts zeroed. */
typedef struct {
  ArkamfService service;
  double* fscale;  /* a copy of KINSOL's, which the program may free */
  double* weights; /* for scaled rows */
  ArkamfMassSolves mass;
} ArkamfLone;

/* KINSOL alone sets its scaling vectors before SUNLinSolInitialize. */
int arkamf_lone_serve_kinsol(ArkamfLone* lone, ArkamfSpace* space,
                             N_Vector fscale);

/* The request has its arrays. served: the call is as a package makes it. */
int arkamf_solve_lone(ArkamfLone* lone, const ArkamfCall* call, bool served,
                      double tol, ArkamfRequest* request, ArkamfReport* report);

void arkamf_lone_release(ArkamfLone* lone);

#endif
