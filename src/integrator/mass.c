#include "integrator/mass.h"

#include "base/compat.h"

/* NULL if there is none. Asking ARKStep for one that it lacks is an error. */
static int find_mass(ArkamfAttachment* attachment, ArkamfLog* log, bool anew,
                     SUNMatrix* M) {
  *M = NULL;
  if (attachment->stepper != ARKAMF_ARKSTEP) return ARKAMF_SUCCESS;
  if (anew)
    ARKAMF_TRY(arkamf_read_features(log, attachment->reader, attachment->mem,
                                    &attachment->features));
  if (attachment->features.has_mass)
    ARKodeGetCurrentMassMatrix(attachment->mem, M);
  return ARKAMF_SUCCESS;
}

int arkamf_mass_expected(ArkamfAttachment* first, ArkamfLog* log,
                         ArkamfMass* mass) {
  *mass = (ArkamfMass){ARKAMF_IDENTITY_ALWAYS, NULL, NULL};
  int callers = 0;
  for (ArkamfAttachment* each = first; each; each = each->next) {
    if (arkamf_is_orphan(each)) continue;
    callers++;
    SUNMatrix M = NULL;
    ARKAMF_TRY(find_mass(each, log, each->initialized, &M));
    const ArkamfIdentity identity = M ? ARKAMF_IDENTITY_NEVER : each->identity;
    if (identity > mass->identity) mass->identity = identity;
    mass->matrix = callers == 1 ? M : NULL;
  }
  if (callers == 0) mass->identity = ARKAMF_IDENTITY_UNLESS_FAR;
  return ARKAMF_SUCCESS;
}

void arkamf_mass_learn(ArkamfAttachment* first, const ArkamfMass* mass,
                       const ArkamfSolver* solver) {
  if (mass->identity != ARKAMF_IDENTITY_IF_EVIDENT) return;
  /* The first matrix of a DAE may be near I by chance. Its steps then grow, and
   * the sums of its rows shrink. */
  for (ArkamfAttachment* each = first; each; each = each->next)
    if (each->identity == ARKAMF_IDENTITY_IF_EVIDENT)
      each->identity = arkamf_solver_scales(solver) || solver->alpha != 1
                           ? ARKAMF_IDENTITY_NEVER
                           : ARKAMF_IDENTITY_UNLESS_SMALL;
}

int arkamf_mass_follow(ArkamfAttachment* attachment, const ArkamfCall* call,
                       const ArkamfMethod* method) {
  const ArkamfSplit* split = arkamf_split(call->matrix);
  if (!call->features.has_mass || !split || !split->mass) return ARKAMF_SUCCESS;
  const long before = attachment->mass_setups;
  ARKodeGetNumMassSetups(attachment->mem, &attachment->mass_setups);
  if (call->new_setup || attachment->mass_setups == before ||
      !(call->settings.linear || arkamf_has_fixed_k(call)))
    return ARKAMF_SUCCESS;
  return arkamf_solver_setup(call->solver, call->matrix, &(ArkamfMass){0},
                             method);
}

/* As it is at first, after a ReInit, and after a resize. */
static bool may_be_initializing(const ArkamfAttachment* attachment) {
  if (arkamf_is_orphan(attachment) || attachment->stepper != ARKAMF_ARKSTEP)
    return false;
  long attempts = 0;
  ARKodeGetNumStepAttempts(attachment->mem, &attempts);
  return !attachment->was_initialized || attempts == 0 ||
         !attachment->watch.vector;
}

SUNMatrix_ID arkamf_mass_kind(ArkamfAttachment* first) {
  for (ArkamfAttachment* each = first; each; each = each->next) {
    SUNMatrix M = NULL;
    if (!may_be_initializing(each) || find_mass(each, NULL, true, &M) || !M ||
        arkamf_split(M) || !M->ops->getid)
      continue;
    /* With no function to fill it, ARKODE would write into a band or dense
     * matrix itself. */
    const SUNMatrix_ID kind = SUNMatGetID(M);
    if (kind == SUNMATRIX_SPARSE || each->owns_settings) return kind;
  }
  return SUNMATRIX_CUSTOM;
}
