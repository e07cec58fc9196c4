#include "integrator/attachment.h"

#include "integrator/specimen.h"

static int recognize(ArkamfLog* log, ArkamfAttachment* attachment,
                     SUNATimesFn product) {
  attachment->reader = arkamf_reader_create(log);
  if (!attachment->reader) return ARKAMF_MEM_FAIL;
  bool is_arkode = false;
  ARKAMF_TRY(
      arkamf_recognize_arkode(log, attachment->reader, product, &is_arkode));
  if (is_arkode)
    attachment->stepper =
        arkamf_read_stepper(attachment->reader, attachment->mem);
  /* No other stepper takes a linear solver. */
  if (is_arkode && !arkamf_is_arkode(attachment))
    return arkamf_refuse_text(log, "MRIStep time step module");
  attachment->unseen = !arkamf_is_arkode(attachment);
  if (attachment->unseen)
    attachment->identity = ARKAMF_IDENTITY_IF_EVIDENT;
  else
    arkamf_watch_start(&attachment->watch,
                       arkamf_error_weights(attachment->mem));
  return ARKAMF_SUCCESS;
}

int arkamf_attachment_create(ArkamfLog* log, void* mem, SUNATimesFn product,
                             ArkamfAttachment** made) {
  ArkamfAttachment* attachment = arkamf_allocate(log, 1, sizeof *attachment);
  if (!attachment) return ARKAMF_MEM_FAIL;
  attachment->mem = mem;
  attachment->initialized = true;
  attachment->last.attempts = -1;
  attachment->freshness.audit =
      (ArkamfAudit){.product = product, .integrator = mem};
  const int status = recognize(log, attachment, product);
  if (status == ARKAMF_SUCCESS)
    *made = attachment;
  else
    arkamf_attachment_free(attachment);
  return status;
}

void arkamf_attachment_free(ArkamfAttachment* attachment) {
  /* The integrator may go on with another solver. */
  if (!arkamf_is_orphan(attachment))
    arkamf_slopes_turn_off(&attachment->slopes, attachment->mem);
  arkamf_watch_stop(&attachment->watch);
  arkamf_watch_stop(&attachment->tie);
  arkamf_freshness_release(&attachment->freshness);
  arkamf_slopes_release(&attachment->slopes);
  free(attachment->target.weights);
  free(attachment->target.joint);
  free(attachment->target.masses);
  arkamf_reader_free(attachment->reader);
  free(attachment);
}

/* The stepper destroys the interface, so its own memory is still there. */
static void let_go(void* data) {
  ArkamfAttachment* attachment = data;
  arkamf_slopes_turn_off(&attachment->slopes, attachment->mem);
  arkamf_watch_stop(&attachment->watch);
}

void arkamf_attachment_tie(ArkamfAttachment* attachment, N_Vector vector) {
  if (!arkamf_is_arkode(attachment) || attachment->tie.vector || !vector)
    return;
  attachment->tie = (ArkamfWatch){.on_destroy = let_go, .data = attachment};
  arkamf_watch_start(&attachment->tie, vector);
}

void arkamf_attachment_initialize(ArkamfAttachment* attachment) {
  attachment->initialized = attachment->was_initialized = true;
  if (arkamf_is_orphan(attachment)) return;
  /* The new run may have a nonlinear solver that never calls us. */
  arkamf_slopes_turn_off(&attachment->slopes, attachment->mem);
  /* A resize has replaced the weights. */
  if (attachment->tie.vector && !attachment->watch.vector)
    arkamf_watch_start(&attachment->watch,
                       arkamf_error_weights(attachment->mem));
}

int arkamf_attachment_fill(ArkamfAttachment* attachment, ArkamfOperator* op,
                           const ArkamfJacobianPoint* at) {
  /* After a resize in place, the weights no longer fit the operator. */
  N_Vector weights = attachment->watch.vector;
  const bool fits =
      weights && (double)N_VGetLength(weights) == op->space.global_size;
  double* values = NULL;
  if (fits)
    ARKAMF_TRY(arkamf_agree(&op->space,
                            arkamf_checked_array(&op->space, weights, "ewt",
                                                 ARKAMF_AS_GUIDANCE, &values)));
  const ArkamfGuidance guidance = {.integrated = true,
                                   .weights = values,
                                   .from_scratch =
                                       !arkamf_is_arkode(attachment)};
  return arkamf_freshness_fill(&attachment->freshness, op, at, guidance);
}

size_t arkamf_attachment_vectors(const ArkamfAttachment* attachment) {
  return arkamf_freshness_vectors(&attachment->freshness) +
         (attachment->slopes.owed != NULL) +
         (attachment->target.weights != NULL) +
         (attachment->target.joint != NULL) +
         (attachment->target.masses != NULL);
}
