/* Decides when to look at an operator's totals again. There are two looks. A
 * glance (glance.c) is cheap, keeps no memory, and shows for most operators
 * that sweeps lose nothing. The invariants (invariants.c) are found only where
 * it does not, and for solves by other routes than sweeps. Either look is
 * repeated at once if new parts are likely to change its answer, and otherwise
 * now and then. */

#include "totals/totals.h"

#include "totals/glance.h"
#include "totals/restore.h"

enum {
  /* A look costs a few solves, so one in this many is cheap. */
  SOLVES_PER_LOOK = 64,
  /* Reactions change on every step, and hardly ever what sweeps keep. */
  SOLVES_PER_LOOK_AT_REACTIONS = 512,
  /* Parts that are set by hand tend to change in kind early or rarely. */
  FREE_GLANCES = 3,
  /* A search for a null vector costs hundreds of solves. The next waits until
   * the count of solves has grown by the first factor, or by the second if the
   * last search found nothing. */
  SEARCH_SPACING = 16,
  VAIN_SEARCH_SPACING = 2048,
  MOST_SEARCHES = 4
};

/* A band or sparse matrix holds I - gamma L, so the diagonal read from it has
 * the rounding error of the identity. That blurs the totals of a gamma L whose
 * norm is below FAINT_NORM, as in the first small steps. They are looked at
 * again when the norm has grown by SHARPENING. */
#define FAINT_NORM 1e-2
#define SHARPENING 16.0

/* When something was done. */
typedef struct {
  long solve; /* counted from 1; 0: never */
  unsigned long revision;
  double norm;
} Moment;

struct ArkamfTotals {
  ArkamfOperator* op;
  long solves, restorations, glances;
  int searches;
  bool search_was_vain;
  unsigned long first_revision;
  Moment glanced, found, checked, searched;
  ArkamfGlance glance;
  ArkamfInvariants invariants;
  double* known_volumes; /* from earlier invariants, or NULL */
  bool first_was_open;   /* the first parts proved to keep no total */
  bool from_scratch;
  ArkamfRestorer restorer;
};

/* 0 unless the operator is read from a matrix. */
static double norm_of(const ArkamfOperator* op) {
  return op->origin == ARKAMF_FROM_MATRIX ? arkamf_norm_of_parts(op) : 0;
}

static Moment now(const ArkamfTotals* totals) {
  return (Moment){totals->solves, totals->op->space.revision,
                  norm_of(totals->op)};
}

static bool changed_since(const ArkamfTotals* totals, Moment then) {
  return then.solve == 0 || totals->op->space.revision != then.revision;
}

static bool transport_changed_since(const ArkamfTotals* totals, Moment then) {
  const ArkamfOperator* op = totals->op;
  for (int index = 0; index < op->part_count; index++)
    if (!op->parts[index]->pointwise &&
        op->parts[index]->revision > then.revision)
      return true;
  return op->rest && op->rest->revision > then.revision;
}

static bool sharpened_since(const ArkamfTotals* totals, Moment then) {
  return then.norm < FAINT_NORM && norm_of(totals->op) > SHARPENING * then.norm;
}

static bool is_overdue(const ArkamfTotals* totals, Moment then) {
  if (!changed_since(totals, then)) return false;
  if (then.solve == 0 || totals->from_scratch) return true;
  return totals->solves - then.solve >= (transport_changed_since(totals, then)
                                             ? SOLVES_PER_LOOK
                                             : SOLVES_PER_LOOK_AT_REACTIONS);
}

static bool glance_is_due(const ArkamfTotals* totals) {
  if (is_overdue(totals, totals->glanced)) return true;
  if (!transport_changed_since(totals, totals->glanced)) return false;
  if (totals->glance.suspect && totals->invariants.kept > 0) return false;
  /* Beside discovery, a glance is cheap. */
  return totals->glance.closed || totals->op->origin != ARKAMF_BY_HAND ||
         totals->glances < FREE_GLANCES;
}

static int update_glance(ArkamfTotals* totals) {
  if (!glance_is_due(totals)) return ARKAMF_SUCCESS;
  const ArkamfGlance before = totals->glance;
  ARKAMF_TRY(arkamf_glance(totals->op, &totals->glance));
  totals->glanced = now(totals);
  totals->glances++;
  const bool closes = (totals->glance.closed && !before.closed) ||
                      (totals->glance.unexplained && !before.unexplained) ||
                      (before.drains && !totals->glance.drains);
  if (closes && totals->invariants.kept == 0) totals->found = (Moment){0};
  return ARKAMF_SUCCESS;
}

static bool is_first(const ArkamfTotals* totals) {
  return totals->op->space.revision == totals->first_revision;
}

static bool may_search(const ArkamfTotals* totals) {
  if (totals->from_scratch) return is_first(totals);
  if (totals->searches == 0) return true;
  if (totals->searches == MOST_SEARCHES) return false;
  const long spacing =
      totals->search_was_vain ? VAIN_SEARCH_SPACING : SEARCH_SPACING;
  return totals->solves / spacing > totals->searched.solve ||
         (!totals->search_was_vain &&
          sharpened_since(totals, totals->searched));
}

/* Whether a search could improve on volumes that serve already. */
static bool may_refine(const ArkamfTotals* totals, bool swept) {
  if (totals->from_scratch) return true;
  return (totals->invariants.leaks || !swept) && may_search(totals) &&
         (totals->searches == 0 || sharpened_since(totals, totals->searched));
}

/* Drops the invariants, but keeps their volumes as a candidate for the next.
 * From scratch, only those of the first parts are kept, since a replay will
 * have no others. */
static void retire_invariants(ArkamfTotals* totals) {
  ArkamfInvariants* invariants = &totals->invariants;
  const bool first = totals->found.revision == totals->first_revision;
  if (invariants->volumes && (first || !totals->from_scratch)) {
    free(totals->known_volumes);
    totals->known_volumes = invariants->volumes;
    invariants->volumes = NULL;
  }
  arkamf_invariants_release(invariants);
  arkamf_restorer_restart(&totals->restorer);
  totals->found = (Moment){0};
}

static int find_invariants(ArkamfTotals* totals, bool swept) {
  const ArkamfInvariants* invariants = &totals->invariants;
  ArkamfEffortLimit limit = {.may_search = may_search(totals),
                             .may_refine = may_refine(totals, swept)};
  retire_invariants(totals);
  limit.known = totals->known_volumes;
  /* From scratch, each change of the parts comes here. To keep that cheap, a
   * problem whose first parts kept no total is searched again only if a glance
   * sees one. */
  const bool doubtful = totals->from_scratch && totals->first_was_open;
  bool searched = false;
  if (!doubtful || totals->glance.closed)
    ARKAMF_TRY(arkamf_invariants_find(totals->op, limit, &totals->invariants,
                                      &searched));
  totals->found = totals->checked = now(totals);
  totals->searches += searched;
  if (searched) {
    totals->searched = totals->found;
    totals->search_was_vain = invariants->kept == 0;
  }
  if (is_first(totals)) totals->first_was_open = invariants->kept == 0;
  if (invariants->volumes && !totals->from_scratch) {
    free(totals->known_volumes);
    totals->known_volumes = NULL;
  }
  return ARKAMF_SUCCESS;
}

static int update_invariants(ArkamfTotals* totals, bool swept) {
  ArkamfInvariants* invariants = &totals->invariants;
  /* Where there was nothing to find, the looks get rarer. */
  const bool waits = invariants->kept == 0 && !totals->from_scratch &&
                     totals->solves < 2 * totals->found.solve;
  if (!waits && is_overdue(totals, totals->found))
    return find_invariants(totals, swept);
  if (!changed_since(totals, totals->checked)) return ARKAMF_SUCCESS;
  if (invariants->kept == 0)
    return sharpened_since(totals, totals->found)
               ? find_invariants(totals, swept)
               : ARKAMF_SUCCESS;
  if (swept && !invariants->leaks &&
      !transport_changed_since(totals, totals->checked))
    return ARKAMF_SUCCESS;

  bool valid = false;
  ARKAMF_TRY(arkamf_invariants_check(totals->op, invariants, &valid));
  totals->checked = now(totals);
  arkamf_restorer_outdate(&totals->restorer);
  const bool refine = invariants->blurred && may_refine(totals, swept);
  return valid && !refine ? ARKAMF_SUCCESS : find_invariants(totals, swept);
}

static int begin(ArkamfTotals** totals, ArkamfOperator* op) {
  arkamf_totals_free(*totals);
  *totals = NULL;
  ArkamfTotals* made = arkamf_allocate(&op->space.log, 1, sizeof *made);
  const int status =
      arkamf_agree(&op->space, made ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status != ARKAMF_SUCCESS) {
    free(made);
    return status;
  }
  op->references++;
  made->op = op;
  made->first_revision = op->space.revision;
  *totals = made;
  return ARKAMF_SUCCESS;
}

int arkamf_totals_survey(ArkamfTotals** totals, ArkamfOperator* op, bool swept,
                         bool from_scratch, bool* needed) {
  *needed = false;
  const bool exact = swept && arkamf_operator_is_exact(op);
  if (exact && !arkamf_entries_are_noisy(op)) return ARKAMF_SUCCESS;
  if (!*totals || (*totals)->op != op) ARKAMF_TRY(begin(totals, op));
  ArkamfTotals* self = *totals;
  self->solves++;
  self->from_scratch = from_scratch;
  ARKAMF_TRY(update_glance(self));
  /* Later parts may need volumes that only the first can give. */
  if (from_scratch && is_first(self) && self->glance.unexplained)
    ARKAMF_TRY(update_invariants(self, swept));
  if (swept ? !self->glance.suspect : self->glance.drains)
    return ARKAMF_SUCCESS;
  ARKAMF_TRY(update_invariants(self, swept));
  const ArkamfInvariants* known = &self->invariants;
  *needed = exact ? known->pinned : swept ? known->leaks : known->kept > 0;
  return ARKAMF_SUCCESS;
}

int arkamf_totals_restore(ArkamfTotals* totals,
                          const ArkamfApproximation* approximation,
                          double* norm) {
  if (!totals || totals->invariants.kept == 0) return ARKAMF_SUCCESS;
  if (totals->from_scratch && totals->restorer.solved_for)
    arkamf_restorer_restart(&totals->restorer);
  totals->restorations++;
  return arkamf_restore(&totals->restorer, &totals->invariants, approximation,
                        norm);
}

size_t arkamf_totals_bytes(const ArkamfTotals* totals) {
  if (!totals) return 0;
  const size_t size = totals->op->space.size;
  return sizeof *totals + arkamf_invariants_bytes(&totals->invariants, size) +
         arkamf_restorer_bytes(&totals->restorer, size) +
         (totals->known_volumes ? size * sizeof(double) : 0);
}

void arkamf_totals_describe(const ArkamfTotals* totals, FILE* file) {
  if (!totals || totals->restorations == 0) return;
  (void)fprintf(
      file, "Totals:   %zu, with %s volumes; restored in %ld solves\n",
      totals->invariants.kept, totals->invariants.volumes ? "unequal" : "equal",
      totals->restorations);
}

void arkamf_totals_free(ArkamfTotals* totals) {
  if (!totals) return;
  arkamf_invariants_release(&totals->invariants);
  arkamf_restorer_release(&totals->restorer);
  arkamf_operator_release(totals->op);
  free(totals->known_volumes);
  free(totals);
}
