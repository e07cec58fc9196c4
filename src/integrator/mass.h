/* What stands in the place of the identity in an integrator's matrix. ARKStep
 * shows its mass matrix. CVODE and IDA call a solver in the same way, and are
 * told apart by their first matrix: only CVODE's is near I. */

#ifndef ARKAMF_INTEGRATOR_MASS_H
#define ARKAMF_INTEGRATOR_MASS_H

#include "integrator/attachment.h"

/* For a setup, which does not say whose it is. first starts a list. */
int arkamf_mass_expected(ArkamfAttachment* first, ArkamfLog* log,
                         ArkamfMass* mass);

/* After a setup with that expectation has succeeded. */
void arkamf_mass_learn(ArkamfAttachment* first, const ArkamfMass* mass,
                       const ArkamfSolver* solver);

/* Before a solve. A split matrix has no Jacobian that may age, so where no
 * Newton iteration makes up for an old M(t), this sets the solver up anew. */
int arkamf_mass_follow(ArkamfAttachment* attachment, const ArkamfCall* call,
                       const ArkamfMethod* method);

/* ARKODE checks that its two matrices are of one kind as it initializes. Then a
 * split matrix answers SUNMatGetID with the kind of the mass matrix. */
SUNMatrix_ID arkamf_mass_kind(ArkamfAttachment* first);

#endif
