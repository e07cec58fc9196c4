/* The input is the operator. The output is its regions, the volumes, and the
 * totals that L keeps with them. Candidates for the volumes are tried from the
 * cheapest on: ones, volumes known from before, those of detailed balance, and
 * a null vector of L'. Each basin takes the first that gives it the most
 * totals. */

#include "totals/invariants.h"

#include <math.h>
#include <string.h>

#include "matrix/entries.h"
#include "totals/balance.h"
#include "totals/null_vector.h"
#include "totals/prospects.h"

/* Volumes are products of many ratios of entries. If those are probed, their
 * noise adds up, and the defect may be this many times that of one entry. */
#define PROBED_MARGIN 10.0

typedef struct {
  ArkamfOperator* op;
  ArkamfInvariants* best;
  ArkamfScratch scratch;
  ArkamfCsr entries;
  ArkamfVerdict* verdicts; /* of the candidate */
  double *candidate, *pins;
  ArkamfProspect* prospects;
  bool* wanted; /* the basins to search in */
} Finding;

/* Whether the volumes are as good as the entries allow. Others are blurred. */
static bool is_sharp(const ArkamfOperator* op, ArkamfVerdict verdict) {
  return verdict.kept > 0 &&
         verdict.defect <=
             (op->accuracy > 0 ? PROBED_MARGIN : 1) * arkamf_entry_noise(op);
}

static void tally(const ArkamfOperator* op, ArkamfInvariants* invariants) {
  invariants->kept = 0;
  invariants->leaks = invariants->pinned = invariants->blurred = false;
  for (size_t b = 0; b < invariants->regions.basin_count; b++) {
    const ArkamfVerdict verdict = invariants->verdicts[b];
    invariants->kept += verdict.kept;
    invariants->leaks |= verdict.leaks;
    invariants->pinned |= verdict.pinned;
    invariants->blurred |=
        invariants->volumes && verdict.kept > 0 && !is_sharp(op, verdict);
  }
}

static bool is_complete(const Finding* finding) {
  const ArkamfInvariants* best = finding->best;
  for (size_t b = 0; b < best->regions.basin_count; b++)
    if (best->verdicts[b].kept < best->regions.basins[b].size ||
        !is_sharp(finding->op, best->verdicts[b]))
      return false;
  return true;
}

static bool is_better(const Finding* finding, size_t b) {
  const ArkamfVerdict old = finding->best->verdicts[b];
  const ArkamfVerdict tried = finding->verdicts[b];
  if (tried.kept != old.kept) return tried.kept > old.kept;
  return is_sharp(finding->op, tried) && !is_sharp(finding->op, old);
}

static int try_volumes(Finding* finding, const double* volumes) {
  ArkamfSpace* space = &finding->op->space;
  ArkamfInvariants* best = finding->best;
  ARKAMF_TRY(arkamf_defects_measure(finding->op, &best->regions, volumes,
                                    finding->scratch, finding->verdicts,
                                    finding->pins));
  for (size_t u = 0; u < space->size; u++) {
    const size_t b = arkamf_basin_at(&best->regions, u);
    if (b == SIZE_MAX || !is_better(finding, b)) continue;
    if (!best->volumes) {
      ARKAMF_TRY(arkamf_space_vector(space, &best->volumes));
      for (size_t v = 0; v < space->size; v++) best->volumes[v] = 1;
    }
    best->volumes[u] = volumes[u];
  }
  for (size_t b = 0; b < best->regions.basin_count; b++)
    if (is_better(finding, b)) {
      const ArkamfBasin basin = best->regions.basins[b];
      best->verdicts[b] = finding->verdicts[b];
      memcpy(best->pins + basin.matrix, finding->pins + basin.matrix,
             basin.size * basin.size * sizeof(double));
    }
  return ARKAMF_SUCCESS;
}

static int search(Finding* finding, bool may_refine, bool* searched) {
  const ArkamfInvariants* best = finding->best;
  finding->wanted = arkamf_allocate(&finding->op->space.log,
                                    best->regions.basin_count, sizeof(bool));
  if (!finding->wanted) return ARKAMF_MEM_FAIL;
  for (size_t b = 0; b < best->regions.basin_count; b++) {
    const ArkamfVerdict verdict = best->verdicts[b];
    const bool blurred = best->volumes && !is_sharp(finding->op, verdict);
    finding->wanted[b] = finding->prospects[b] == ARKAMF_SEARCH &&
                         (verdict.kept == 0 || (may_refine && blurred));
    *searched |= finding->wanted[b];
  }
  if (!*searched) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_null_vector(finding->op, &finding->entries, &best->regions,
                                finding->wanted, finding->candidate));
  return try_volumes(finding, finding->candidate);
}

static int try_unequal_volumes(Finding* finding, ArkamfEffortLimit limit,
                               bool* searched) {
  ArkamfOperator* op = finding->op;
  const ArkamfRegions* regions = &finding->best->regions;
  const size_t basins = regions->basin_count;
  finding->prospects =
      arkamf_allocate(&op->space.log, basins, sizeof(ArkamfProspect));
  if (!finding->prospects) return ARKAMF_MEM_FAIL;
  ARKAMF_TRY(arkamf_volumes_assess(op, &finding->entries, regions,
                                   finding->scratch, finding->prospects));
  bool hopeful = false;
  for (size_t b = 0; b < basins; b++)
    hopeful |= finding->prospects[b] != ARKAMF_NO_VOLUMES;
  if (!hopeful) return ARKAMF_SUCCESS;

  finding->verdicts =
      arkamf_allocate(&op->space.log, basins, sizeof(ArkamfVerdict));
  if (!finding->verdicts) return ARKAMF_MEM_FAIL;
  finding->pins =
      arkamf_allocate(&op->space.log, regions->matrix_entries, sizeof(double));
  if (!finding->pins) return ARKAMF_MEM_FAIL;
  if (limit.known) ARKAMF_TRY(try_volumes(finding, limit.known));
  if (is_complete(finding)) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_space_vector(&op->space, &finding->candidate));
  ARKAMF_TRY(arkamf_volumes_by_balance(op, &finding->entries, regions,
                                       finding->candidate));
  ARKAMF_TRY(try_volumes(finding, finding->candidate));
  if (!limit.may_search) return ARKAMF_SUCCESS;
  return search(finding, limit.may_refine, searched);
}

static int find(Finding* finding, ArkamfEffortLimit limit, bool* searched) {
  ArkamfOperator* op = finding->op;
  ArkamfInvariants* best = finding->best;
  const bool has_entries = arkamf_operator_has_entries(op);
  ARKAMF_TRY(arkamf_scratch_reserve(&op->space, &finding->scratch));
  if (has_entries) ARKAMF_TRY(arkamf_operator_entries(op, &finding->entries));
  ARKAMF_TRY(arkamf_regions_find(op, has_entries ? &finding->entries : NULL,
                                 finding->scratch, &best->regions));
  best->verdicts = arkamf_allocate(
      &op->space.log, best->regions.basin_count + 1, sizeof(ArkamfVerdict));
  if (best->verdicts)
    best->pins = arkamf_allocate(
        &op->space.log, best->regions.matrix_entries + 1, sizeof(double));
  ARKAMF_TRY(
      arkamf_agree(&op->space, best->pins ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL));
  ARKAMF_TRY(arkamf_defects_measure(op, &best->regions, NULL, finding->scratch,
                                    best->verdicts, best->pins));
  if (has_entries && !is_complete(finding))
    ARKAMF_TRY(try_unequal_volumes(finding, limit, searched));
  tally(op, best);
  return ARKAMF_SUCCESS;
}

int arkamf_invariants_find(ArkamfOperator* op, ArkamfEffortLimit limit,
                           ArkamfInvariants* invariants, bool* searched) {
  arkamf_invariants_release(invariants);
  *searched = false;
  Finding finding = {.op = op, .best = invariants};
  const int status = find(&finding, limit, searched);
  arkamf_scratch_release(&finding.scratch);
  arkamf_csr_release(&finding.entries);
  free(finding.verdicts);
  free(finding.candidate);
  free(finding.pins);
  free(finding.prospects);
  free(finding.wanted);
  if (status != ARKAMF_SUCCESS || invariants->kept == 0)
    arkamf_invariants_release(invariants);
  return status;
}

static int check(ArkamfOperator* op, ArkamfInvariants* invariants,
                 ArkamfScratch* scratch, bool* valid) {
  const size_t kept = invariants->kept;
  ARKAMF_TRY(arkamf_scratch_reserve(&op->space, scratch));
  ARKAMF_TRY(arkamf_regions_check(&invariants->regions, op, *scratch, valid));
  if (!*valid) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_defects_measure(op, &invariants->regions,
                                    invariants->volumes, *scratch,
                                    invariants->verdicts, invariants->pins));
  tally(op, invariants);
  *valid = invariants->kept >= kept;
  return ARKAMF_SUCCESS;
}

int arkamf_invariants_check(ArkamfOperator* op, ArkamfInvariants* invariants,
                            bool* valid) {
  ArkamfScratch scratch = {0};
  const int status = check(op, invariants, &scratch, valid);
  arkamf_scratch_release(&scratch);
  return status;
}

size_t arkamf_invariants_bytes(const ArkamfInvariants* invariants,
                               size_t unknowns) {
  return arkamf_regions_bytes(&invariants->regions, unknowns) +
         invariants->regions.basin_count * sizeof(ArkamfVerdict) +
         invariants->regions.matrix_entries * sizeof(double) +
         (invariants->volumes ? unknowns * sizeof(double) : 0);
}

void arkamf_invariants_release(ArkamfInvariants* invariants) {
  arkamf_regions_release(&invariants->regions);
  free(invariants->verdicts);
  free(invariants->pins);
  free(invariants->volumes);
  *invariants = (ArkamfInvariants){0};
}
