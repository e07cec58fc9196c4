/* An attachment: all that a solver knows of, and does to, one integrator.
 *
 * Every attach call makes one. Under ARKODE it reads the settings and follows
 * the stages; only ARKAMFSetLinearSolver lets it change settings too. Of any
 * other integrator it knows just the weights and the product. */

#ifndef ARKAMF_INTEGRATOR_ATTACHMENT_H
#define ARKAMF_INTEGRATOR_ATTACHMENT_H

#include "integrator/newton.h"
#include "integrator/slopes.h"
#include "integrator/target.h"
#include "integrator/watch.h"

typedef struct ArkamfAttachment ArkamfAttachment;

struct ArkamfAttachment {
  ArkamfAttachment* next;
  void* mem;
  ArkamfStepper stepper;
  bool owns_settings;
  /* On the integrator's error weights. Other integrators than ARKODE show those
   * only in their first solve, and are `unseen` until then. */
  ArkamfWatch watch;
  bool unseen;
  /* On a vector of ARKODE's interface to this solver, once one is known. Unlike
   * the weights it outlasts a resize, and it goes when another solver comes. */
  ArkamfWatch tie;
  N_Vector sender; /* of its last call: see ArkamfCall */

  ArkamfReader* reader;
  ArkamfSettings settings; /* as read at the start of this step */
  ArkamfFeatures features;
  ArkamfIdentity identity; /* in its matrix, apart from ARKStep's mass */
  bool initialized;        /* by SUNLinSolInitialize, since its last solve */
  ArkamfMoment last;       /* of its last solve */
  long setups;             /* that the solver had done by then, for anyone */
  long mass_setups;        /* that ARKStep had done by then */
  long calls;              /* in this run */
  bool asked_for_setup;
  bool was_initialized; /* ever */

  ArkamfFreshness freshness;
  ArkamfSlopes slopes;
  ArkamfStagePlan plan; /* of this stage */
  ArkamfTarget target;
  ArkamfNewton newton;
};

/* For the arguments of SUNLinSolSetATimes. */
int arkamf_attachment_create(ArkamfLog* log, void* mem, SUNATimesFn product,
                             ArkamfAttachment** made);
void arkamf_attachment_free(ArkamfAttachment* attachment);

static inline bool arkamf_is_arkode(const ArkamfAttachment* attachment) {
  return attachment->stepper != ARKAMF_OTHER_INTEGRATOR;
}

/* Whether its integrator has been freed, or has taken another solver. Nothing
 * of that may be touched then. */
static inline bool arkamf_is_orphan(const ArkamfAttachment* attachment) {
  return !attachment->unseen && !attachment->watch.vector &&
         !attachment->tie.vector;
}

/* Under ARKODE, starts the tie on this vector, unless it is on. */
void arkamf_attachment_tie(ArkamfAttachment* attachment, N_Vector vector);

/* For SUNLinSolInitialize, which may be meant for another integrator. */
void arkamf_attachment_initialize(ArkamfAttachment* attachment);

/* Fills op where the integrator asks for a Jacobian. */
int arkamf_attachment_fill(ArkamfAttachment* attachment, ArkamfOperator* op,
                           const ArkamfJacobianPoint* at);

size_t arkamf_attachment_vectors(const ArkamfAttachment* attachment);

#endif
