#include "discover/attempt.h"

#include <string.h>

#include "discover/verify.h"

static void weigh_rows(const ArkamfAttempt* attempt) {
  const ArkamfProbe* probe = attempt->probe;
  const ArkamfCsr* jacobian = &attempt->findings->jacobian;
  ArkamfRates rates = {INFINITY, 0};
  for (size_t row = 0; row < jacobian->rows; row++) {
    double weight = 0;
    double diagonal = 0;
    for (sunindextype e = jacobian->start[row]; e < jacobian->start[row + 1];
         e++) {
      const size_t column = (size_t)jacobian->column[e];
      weight += fabs(jacobian->value[e] * probe->step[column]);
      if (column == row) diagonal = jacobian->value[e];
    }
    attempt->weight[row] = weight;
    arkamf_rates_note(&rates, probe, row, diagonal, weight);
  }
  attempt->findings->rates = rates;
}

/* False if an entry, or the weight of its row, is not finite. */
static bool weigh_stripes(const ArkamfAttempt* attempt) {
  const ArkamfProbe* probe = attempt->probe;
  const ArkamfStripes* stripes = &attempt->findings->stripes;
  double* restrict weight = attempt->weight;
  memset(weight, 0, probe->size * sizeof *weight);
  for (size_t k = 0; k < stripes->count; k++) {
    const size_t offset = (size_t)stripes->offset[k];
    const ArkamfSpan rows =
        arkamf_diagonal_rows(probe->size, stripes->offset[k]);
    for (size_t row = rows.first; row < rows.end; row++)
      weight[row] += fabs(stripes->value[k][row] * probe->step[row + offset]);
  }
  const double* diagonal = arkamf_stripe_at(stripes, 0);
  ArkamfRates rates = {INFINITY, 0};
  for (size_t row = 0; row < probe->size; row++) {
    if (!isfinite(weight[row])) return false;
    arkamf_rates_note(&rates, probe, row, diagonal[row], weight[row]);
  }
  attempt->findings->rates = rates;
  return true;
}

/* Sets *done if the stripes have given the parts. Otherwise they become the
 * sparse Jacobian. */
static int sort_stripes(const ArkamfAttempt* attempt,
                        const ArkamfEntries* entries, bool* done) {
  const ArkamfProbe* probe = attempt->probe;
  ArkamfFindings* findings = attempt->findings;
  ArkamfStripes* stripes = &findings->stripes;
  if (weigh_stripes(attempt))
    ARKAMF_TRY(arkamf_decompose_plain(&findings->decomposition, stripes,
                                      entries, attempt->op, done));
  if (*done) return ARKAMF_SUCCESS;
  /* The stripes may have been freed as they were sorted, before it showed that
   * the matrix is not to be split. That is rare, so fi is just probed again. */
  if (stripes->count == 0)
    ARKAMF_TRY(arkamf_search_fill(probe, &findings->search, stripes,
                                  &findings->jacobian));
  ARKAMF_TRY(arkamf_stripes_to_csr(probe->log, stripes, &findings->jacobian));
  arkamf_stripes_release(stripes);
  return ARKAMF_SUCCESS;
}

static int fill_on_pattern(const ArkamfAttempt* attempt) {
  const ArkamfProbe* probe = attempt->probe;
  ArkamfFindings* findings = attempt->findings;
  const ArkamfEntries entries = {&findings->jacobian, .scale = 1,
                                 .tolerance = attempt->accuracy.entry};
  ARKAMF_TRY(arkamf_search_fill(probe, &findings->search, &findings->stripes,
                                &findings->jacobian));
  bool done = false;
  if (findings->stripes.count)
    ARKAMF_TRY(sort_stripes(attempt, &entries, &done));
  if (done) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_csr_check_finite(probe->log, &findings->jacobian));
  weigh_rows(attempt);
  return arkamf_decompose(&findings->decomposition, &entries, attempt->op);
}

int arkamf_attempt(ArkamfAttempt* attempt) {
  const ArkamfProbe* probe = attempt->probe;
  if (arkamf_space_is_spread(probe->space))
    return probe->space->distribution.ops->probe_subdomains(attempt);
  ArkamfFindings* findings = attempt->findings;
  findings->search.rounds = 0;
  for (;;) {
    ArkamfSuspects suspects;
    ARKAMF_TRY(fill_on_pattern(attempt));
    ARKAMF_TRY(arkamf_verify(probe, attempt->op, attempt->weight,
                             attempt->accuracy.row, ++findings->checks,
                             &suspects));
    attempt->agrees = suspects.count == 0;
    bool grown = false;
    ARKAMF_TRY(arkamf_search_rows(probe, &findings->search, &suspects,
                                  &attempt->op->grid, &grown));
    if (grown) continue;
    bool thawed = false;
    for (size_t k = 0; k < suspects.count; k++)
      thawed |= attempt->weight[suspects.row[k]] == 0;
    if (!thawed || attempt->accuracy.entry == 0) return ARKAMF_SUCCESS;
    /* A frozen row has failed the check. It can only have been given the
     * weights of a row that is equal within the accuracy, so only equal bits
     * may count. */
    attempt->accuracy.entry = 0;
  }
}

void arkamf_findings_release(ArkamfFindings* findings) {
  arkamf_stripes_release(&findings->stripes);
  arkamf_csr_release(&findings->jacobian);
  arkamf_pieces_release(&findings->decomposition.pieces);
}

/* The pattern is forgotten too. If it knew of a faint coupling, it would give
 * an entry that a fresh search may pass over, and a replay would differ. */
void arkamf_findings_forget(ArkamfFindings* findings) {
  ArkamfPieces* pieces = &findings->decomposition.pieces;
  findings->rates = (ArkamfRates){0};
  findings->checks = 0;
  arkamf_search_forget(&findings->search);
  findings->decomposition.has_grid = false;
  findings->decomposition.plain.pattern = 0;
  pieces->size = 0;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    pieces->axis[a].reach = 0;
    pieces->axis[a].periodic = false;
  }
}
