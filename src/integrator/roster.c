#include "integrator/roster.h"

#include "base/compat.h"
#include "integrator/mass.h"

/* There is at most one attachment for all other integrators than ARKODE. */
static ArkamfAttachment* other_integrator(const ArkamfRoster* roster) {
  for (ArkamfAttachment* each = roster->first; each; each = each->next)
    if (!arkamf_is_arkode(each) && !arkamf_is_orphan(each)) return each;
  return NULL;
}

void arkamf_roster_detach(ArkamfRoster* roster, const void* mem) {
  for (ArkamfAttachment** link = &roster->first; *link;) {
    ArkamfAttachment* each = *link;
    if (each->mem != mem && !arkamf_is_orphan(each)) {
      link = &each->next;
      continue;
    }
    *link = each->next;
    arkamf_attachment_free(each);
  }
}

int arkamf_roster_attach(ArkamfRoster* roster, ArkamfLog* log, void* mem,
                         SUNATimesFn product) {
  ArkamfAttachment* made = NULL;
  ARKAMF_TRY(arkamf_attachment_create(log, mem, product, &made));
  arkamf_roster_detach(roster, mem);
  /* Two such integrators cannot be told apart, so neither's product or weights
   * can be relied on. */
  const ArkamfAttachment* other = other_integrator(roster);
  if (other && !arkamf_is_arkode(made)) {
    arkamf_roster_detach(roster, other->mem);
    made->freshness.audit.product = NULL;
  }
  made->next = roster->first;
  roster->first = made;
  return ARKAMF_SUCCESS;
}

ArkamfAttachment* arkamf_roster_find(const ArkamfRoster* roster, void* mem) {
  for (ArkamfAttachment* each = roster->first; each; each = each->next)
    if (each->mem == mem && !arkamf_is_orphan(each)) return each;
  return NULL;
}

static void put_first(ArkamfRoster* roster, ArkamfAttachment* attachment) {
  ArkamfAttachment** link = &roster->first;
  while (*link && *link != attachment) link = &(*link)->next;
  if (*link) *link = attachment->next;
  attachment->next = roster->first;
  roster->first = attachment;
}

ArkamfAttachment* arkamf_roster_caller(ArkamfRoster* roster, N_Vector weights,
                                       bool like_stage) {
  if (!weights || !like_stage) return NULL;
  ArkamfAttachment* caller = roster->first;
  while (caller && caller->watch.vector != weights) caller = caller->next;
  /* CVODES has further weights for its sensitivities. */
  if (!caller) caller = other_integrator(roster);
  if (!caller) return NULL;
  if (caller->unseen && caller->freshness.audit.product) {
    arkamf_watch_start(&caller->watch, weights);
    caller->unseen = false;
  }
  put_first(roster, caller);
  return caller;
}

bool arkamf_roster_may_replay(const ArkamfRoster* roster) {
  return other_integrator(roster) != NULL;
}

void arkamf_roster_initialize(ArkamfRoster* roster) {
  for (ArkamfAttachment* each = roster->first; each; each = each->next)
    arkamf_attachment_initialize(each);
}

/* ARKODE asks for a Jacobian at its own vector for the state. */
static ArkamfAttachment* asker(const ArkamfRoster* roster, N_Vector y) {
  for (ArkamfAttachment* each = roster->first; each && y; each = each->next) {
    N_Vector state = NULL;
    if (arkamf_is_arkode(each) && !arkamf_is_orphan(each))
      ARKodeGetCurrentState(each->mem, &state);
    if (state == y) return each;
  }
  return other_integrator(roster);
}

static int fill(void* data, ArkamfOperator* op, const ArkamfJacobianPoint* at) {
  ArkamfAttachment* attachment = asker(data, at->y);
  ArkamfFillReport unused;
  return attachment ? arkamf_attachment_fill(attachment, op, at)
                    : arkamf_operator_fill(op, at, &unused);
}

static SUNMatrix_ID kind(void* data) {
  return arkamf_mass_kind(((ArkamfRoster*)data)->first);
}

void arkamf_roster_guide(ArkamfRoster* roster, ArkamfOperator* op) {
  ArkamfOperator* old = roster->guided;
  if (old && old->guide.data == roster) old->guide = (ArkamfGuide){0};
  roster->guided = op;
  if (op) {
    op->references++;
    op->guide = (ArkamfGuide){fill, roster, kind};
  }
  arkamf_operator_release(old);
}

size_t arkamf_roster_vectors(const ArkamfRoster* roster) {
  size_t vectors = 0;
  for (const ArkamfAttachment* each = roster->first; each; each = each->next)
    vectors += arkamf_attachment_vectors(each);
  return vectors;
}

void arkamf_roster_release(ArkamfRoster* roster) {
  arkamf_roster_guide(roster, NULL);
  while (roster->first) arkamf_roster_detach(roster, roster->first->mem);
}
