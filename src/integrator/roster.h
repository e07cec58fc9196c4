/* The attachments of one solver, and which of them is calling. */

#ifndef ARKAMF_INTEGRATOR_ROSTER_H
#define ARKAMF_INTEGRATOR_ROSTER_H

#include "integrator/attachment.h"

/* Starts zeroed, and must not move. */
typedef struct {
  ArkamfAttachment* first; /* the last to be attached or to call */
  ArkamfOperator* guided;  /* whose fills come here; held by a reference */
} ArkamfRoster;

/* For the arguments of SUNLinSolSetATimes. Replaces an attachment to the same
 * memory, and drops those whose integrators are gone. */
int arkamf_roster_attach(ArkamfRoster* roster, ArkamfLog* log, void* mem,
                         SUNATimesFn product);

/* Drops that attachment, if there is one, and those whose integrators are gone.
 */
void arkamf_roster_detach(ArkamfRoster* roster, const void* mem);

/* The attachment to this memory, if that is alive; else NULL. */
ArkamfAttachment* arkamf_roster_find(const ArkamfRoster* roster, void* mem);

/* The attachment whose integrator has passed these error weights, or NULL for a
 * solve of the program's own. like_stage: the call is as integrators make it.
 */
ArkamfAttachment* arkamf_roster_caller(ArkamfRoster* roster, N_Vector weights,
                                       bool like_stage);

/* Whether an integrator is attached that may replay its steps, as CVODES does.
 */
bool arkamf_roster_may_replay(const ArkamfRoster* roster);

/* For SUNLinSolInitialize, which does not say whose run begins. */
void arkamf_roster_initialize(ArkamfRoster* roster);

/* Has op's fills guided by the attachments from now on. */
void arkamf_roster_guide(ArkamfRoster* roster, ArkamfOperator* op);

size_t arkamf_roster_vectors(const ArkamfRoster* roster);
void arkamf_roster_release(ArkamfRoster* roster);

#endif
