#include "discover/discover.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "discover/decompose.h"
#include "discover/divided.h"
#include "discover/read.h"
#include "discover/rescale.h"
#include "discover/tidy.h"

/* The error of an entry as a share of its row, and that which a diagonal entry
 * has from the 1 in I - gamma J. Forming either takes a few roundings. */
#define ENTRY_ERROR (4 * DBL_EPSILON)
#define IDENTITY_ERROR (2 * DBL_EPSILON)

struct ArkamfDiscovery {
  ArkamfCsr matrix;
  /* matrix is I - L for the L that op has, so op may serve for I - r L too. */
  bool may_rescale;
  ArkamfCsr later; /* a matrix to compare with it */
  ArkamfStripes stripes;
  ArkamfDecomposition decomposition;
  ArkamfCsr mass;
  ArkamfRowScales scales;
  bool is_scaled;
  /* For a split matrix M + beta J: the entries of J, and their revision. */
  ArkamfCsr split;
  unsigned long revision;
  double beta;
  bool has_mass;
  bool follows;            /* op has been set from that revision */
  ArkamfDivision division; /* across ranks */
};

/* The entries of L = I - A. Scaling the rows doubles their errors. */
static ArkamfEntries identity_less(const ArkamfDiscovery* discovery,
                                   const ArkamfOperator* op) {
  const double roundings = discovery->is_scaled ? 2 : 1;
  return (ArkamfEntries){&discovery->matrix, .shift = 1, .scale = -1,
                         .tolerance =
                             fmax(roundings * ENTRY_ERROR, op->accuracy),
                         .slack = roundings * IDENTITY_ERROR};
}

static bool is_diagonal(const ArkamfCsr* matrix) {
  for (size_t row = 0; row < matrix->rows; row++)
    for (sunindextype e = matrix->start[row]; e < matrix->start[row + 1]; e++)
      if ((matrix->value[e] != 0) != ((size_t)matrix->column[e] == row))
        return false;
  return true;
}

/* A lumped mass matrix needs neither a grid nor KLU. */
static int set_diagonal(ArkamfDiscovery* discovery, ArkamfOperator* op) {
  ArkamfCsr* matrix = &discovery->matrix;
  for (size_t u = 0; u < matrix->rows; u++)
    matrix->value[u] = 1 - *arkamf_diagonal_entry(matrix, u);
  ARKAMF_TRY(arkamf_operator_set_diagonal(op, 0, matrix->value));
  arkamf_operator_truncate(op, 1);
  arkamf_drop_rest(op);
  op->unsplit = op->odd = (ArkamfRuling){0};
  return ARKAMF_SUCCESS;
}

/* Tries the short way of plain.h first. */
static int decompose_entries(ArkamfDiscovery* discovery,
                             const ArkamfEntries* entries, ArkamfOperator* op) {
  ArkamfDecomposition* decomposition = &discovery->decomposition;
  bool fits = false;
  bool sorted = false;
  ARKAMF_TRY(arkamf_stripes_from_csr(&op->space.log, entries->matrix,
                                     &discovery->stripes, &fits));
  if (fits)
    ARKAMF_TRY(arkamf_decompose_plain(decomposition, &discovery->stripes,
                                      entries, op, &sorted));
  if (sorted) return ARKAMF_SUCCESS;
  arkamf_stripes_release(&discovery->stripes);
  return arkamf_decompose(decomposition, entries, op);
}

/* Rows with no mass would make the factors singular. So the entries are sorted
 * as if each row had the mass D_i, and the rest takes that away again.
 * Meanwhile the array of deficits keeps the true diagonal. */
static int decompose_massless(ArkamfDiscovery* discovery, ArkamfOperator* op) {
  const ArkamfEntries entries = identity_less(discovery, op);
  double* deficits = discovery->scales.deficits;
  for (size_t u = 0; u < op->space.size; u++) {
    double* entry = arkamf_diagonal_entry(entries.matrix, u);
    const double own = *entry;
    *entry += deficits[u];
    deficits[u] = own;
  }
  ARKAMF_TRY(decompose_entries(discovery, &entries, op));
  for (size_t u = 0; u < op->space.size; u++) {
    double* entry = arkamf_diagonal_entry(entries.matrix, u);
    const double own = deficits[u];
    deficits[u] = *entry - own;
    *entry = own;
  }
  return arkamf_decompose_amend(&discovery->decomposition, &entries, deficits,
                                op);
}

/* Scales and sorts the matrix that has been read. Sets *again if the rows were
 * scaled for another grid than the one that was then found. */
static int decompose(ArkamfDiscovery* discovery, ArkamfIdentity identity,
                     ArkamfOperator* op, bool* again) {
  ArkamfCsr* matrix = &discovery->matrix;
  ArkamfRowScales* scales = &discovery->scales;
  ARKAMF_TRY(arkamf_csr_check_finite(&op->space.log, matrix));
  const bool lumped = discovery->has_mass && scales->from_mass;
  const bool estimated = !lumped && !arkamf_has_identity(matrix, identity);
  if (estimated) ARKAMF_TRY(arkamf_rows_estimate(op, matrix, scales));
  discovery->is_scaled = lumped || estimated;
  op->masses_are_guessed = estimated;
  if (discovery->is_scaled) {
    arkamf_rows_scale(scales, matrix);
    ARKAMF_TRY(arkamf_csr_check_finite(&op->space.log, matrix));
    if (is_diagonal(matrix)) return set_diagonal(discovery, op);
  }
  const ArkamfEntries entries = identity_less(discovery, op);
  const bool massless = estimated && scales->massless > 0;
  const ArkamfGrid before = arkamf_mask_view(&op->mask, &op->grid);
  ARKAMF_TRY(massless ? decompose_massless(discovery, op)
                      : decompose_entries(discovery, &entries, op));
  const ArkamfGrid now = arkamf_mask_view(&op->mask, &op->grid);
  *again = estimated && ((massless && now.axes != before.axes) ||
                         (now.species > 1 && now.species != before.species));
  return ARKAMF_SUCCESS;
}

static int read_mass(ArkamfLog* log, const ArkamfMass* mass, size_t size,
                     ArkamfCsr* csr) {
  if (mass->lumped)
    return arkamf_read_diagonal(log, mass->lumped, 0, size, csr);
  const ArkamfSplit* split = arkamf_split(mass->matrix);
  if (split) {
    const sunindextype rows = (sunindextype)split->op->space.size;
    ARKAMF_TRY(arkamf_check_shape(log, "mass", rows, rows, size));
    return arkamf_read_split(log, split, csr);
  }
  ARKAMF_TRY(arkamf_discover_accepts(log, mass->matrix, size));
  return arkamf_read_matrix(log, mass->matrix, size, csr);
}

/* Makes *made at first need, and reads M. Sets *changed unless M is the same
 * diagonal matrix as before. */
static int begin(ArkamfDiscovery** made, const ArkamfMass* mass,
                 ArkamfOperator* op, bool* changed) {
  ArkamfLog* log = &op->space.log;
  if (!*made) *made = arkamf_allocate(log, 1, sizeof **made);
  ArkamfDiscovery* discovery = *made;
  if (!discovery) return ARKAMF_MEM_FAIL;
  op->origin = ARKAMF_FROM_MATRIX;
  *changed = true;
  discovery->has_mass = mass->matrix || mass->lumped;
  if (!discovery->has_mass) return ARKAMF_SUCCESS;
  ARKAMF_TRY(read_mass(log, mass, op->space.size, &discovery->mass));
  ARKAMF_TRY(arkamf_csr_check_finite(log, &discovery->mass));
  ARKAMF_TRY(arkamf_rows_lump(&op->space, &discovery->mass, &discovery->scales,
                              changed));
  *changed |= !discovery->scales.is_mass;
  return ARKAMF_SUCCESS;
}

static int read_spread_mass(ArkamfSpace* space, const ArkamfMass* mass,
                            ArkamfCsr* csr) {
  const ArkamfSplit* split = mass->lumped ? NULL : arkamf_split(mass->matrix);
  if (!split)
    return arkamf_agree(space, read_mass(&space->log, mass, space->size, csr));
  const sunindextype rows = (sunindextype)split->op->space.size;
  ARKAMF_TRY(arkamf_agree(
      space, arkamf_check_shape(&space->log, "mass", rows, rows, space->size)));
  return arkamf_read_spread_diagonal(space, split, csr);
}

/* The same across ranks. There a matrix with no M must be diagonal itself, and
 * is its own row scales. */
static int begin_spread(ArkamfDiscovery** made, const ArkamfSplit* split,
                        const ArkamfMass* mass, ArkamfOperator* op,
                        bool* changed) {
  ArkamfSpace* space = &op->space;
  if (!*made) *made = arkamf_allocate(&space->log, 1, sizeof **made);
  ArkamfDiscovery* discovery = *made;
  ARKAMF_TRY(arkamf_agree(space, discovery ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL));
  op->origin = ARKAMF_FROM_RHS;
  discovery->has_mass = mass->matrix || mass->lumped;
  ArkamfCsr* matrix = &discovery->mass;
  ARKAMF_TRY(discovery->has_mass
                 ? read_spread_mass(space, mass, matrix)
                 : arkamf_read_spread_diagonal(space, split, matrix));
  ARKAMF_TRY(arkamf_require_diagonal(space, matrix));
  ARKAMF_TRY(arkamf_rows_lump(space, matrix, &discovery->scales, changed));
  *changed = arkamf_anywhere(space, *changed);
  discovery->is_scaled = true;
  return ARKAMF_SUCCESS;
}

/* r if later = I - r L, and the present parts of L serve for it; else 0. */
static double serving_ratio(const ArkamfDiscovery* discovery,
                            const ArkamfCsr* later, ArkamfIdentity identity) {
  const double ratio = arkamf_rescale_ratio(&discovery->matrix, later);
  return ratio > 0 && arkamf_has_identity(later, identity) &&
                 arkamf_decompose_holds_at(&discovery->decomposition, ratio)
             ? ratio
             : 0;
}

/* Sets *ratio to the serving ratio of A. If that is 0, A has been read into
 * discovery->matrix. */
static int read_unless_known(ArkamfDiscovery* discovery, SUNMatrix A,
                             ArkamfIdentity identity, ArkamfSpace* space,
                             double* ratio) {
  ArkamfCsr later = {0};
  *ratio = 0;
  if (!discovery->may_rescale)
    return arkamf_read_matrix(&space->log, A, space->size, &discovery->matrix);
  if (arkamf_view_alike(A, &discovery->matrix, &later)) {
    *ratio = serving_ratio(discovery, &later, identity);
    if (*ratio > 0) return ARKAMF_SUCCESS;
    memcpy(discovery->matrix.value, later.value,
           arkamf_csr_entries(&later) * sizeof *later.value);
    return ARKAMF_SUCCESS;
  }
  ARKAMF_TRY(
      arkamf_read_matrix(&space->log, A, space->size, &discovery->later));
  if (arkamf_csr_same_pattern(&discovery->matrix, &discovery->later))
    *ratio = serving_ratio(discovery, &discovery->later, identity);
  if (*ratio > 0) return ARKAMF_SUCCESS;
  later = discovery->later;
  discovery->later = discovery->matrix;
  discovery->matrix = later;
  return ARKAMF_SUCCESS;
}

int arkamf_discover_matrix(ArkamfDiscovery** discovery, SUNMatrix A,
                           const ArkamfMass* mass, ArkamfOperator* op,
                           double* gamma) {
  ArkamfLog* log = &op->space.log;
  bool changed = false;
  ARKAMF_TRY(arkamf_discover_accepts(log, A, op->space.size));
  ARKAMF_TRY(begin(discovery, mass, op, &changed));
  ArkamfDiscovery* self = *discovery;
  const ArkamfIdentity identity =
      self->has_mass ? ARKAMF_IDENTITY_NEVER : mass->identity;
  ARKAMF_TRY(read_unless_known(self, A, identity, &op->space, gamma));
  if (*gamma > 0) return ARKAMF_SUCCESS;
  *gamma = 1;
  self->may_rescale = false;
  bool again = false;
  ARKAMF_TRY(decompose(self, identity, op, &again));
  if (again) {
    ARKAMF_TRY(arkamf_read_matrix(log, A, op->space.size, &self->matrix));
    ARKAMF_TRY(decompose(self, identity, op, &again));
  }
  self->may_rescale = !self->is_scaled;
  return ARKAMF_SUCCESS;
}

void arkamf_discovery_forget(ArkamfDiscovery* discovery) {
  if (discovery) discovery->may_rescale = false;
}

/* With a diagonal M, gamma stays outside the parts. */
static bool keeps_gamma(const ArkamfDiscovery* discovery) {
  return discovery->has_mass && discovery->scales.is_mass;
}

static int assemble(ArkamfDiscovery* discovery, ArkamfOperator* source,
                    ArkamfOperator* op) {
  ArkamfLog* log = &op->space.log;
  ArkamfCsr* matrix = &discovery->matrix;
  if (arkamf_space_is_spread(&op->space))
    return arkamf_divide(&discovery->division,
                         discovery->has_mass ? source : NULL,
                         discovery->scales.factors, op);
  op->accuracy = source->accuracy;
  if (keeps_gamma(discovery)) {
    ARKAMF_TRY(arkamf_read_operator(log, source, matrix));
    arkamf_rows_scale(&discovery->scales, matrix);
    discovery->is_scaled = true;
    ARKAMF_TRY(arkamf_csr_check_finite(log, matrix));
    const ArkamfEntries entries = {
        matrix, .scale = 1, .tolerance = fmax(2 * ENTRY_ERROR, op->accuracy)};
    return decompose_entries(discovery, &entries, op);
  }
  if (!discovery->has_mass)
    ARKAMF_TRY(
        arkamf_read_diagonal(log, NULL, 0, op->space.size, &discovery->mass));
  ARKAMF_TRY(arkamf_read_operator(log, source, &discovery->split));
  bool again = true;
  for (int round = 0; round < 2 && again; round++) {
    again = false;
    ARKAMF_TRY(arkamf_add_matrices(log, &discovery->mass, discovery->beta,
                                   &discovery->split, matrix));
    ARKAMF_TRY(decompose(discovery, ARKAMF_IDENTITY_NEVER, op, &again));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_discover_follow(ArkamfDiscovery* discovery, ArkamfOperator* source,
                           ArkamfOperator* op) {
  if (discovery->follows && discovery->revision == source->space.revision)
    return ARKAMF_SUCCESS;
  discovery->follows = false;
  ARKAMF_TRY(assemble(discovery, source, op));
  discovery->follows = true;
  discovery->revision = source->space.revision;
  return ARKAMF_SUCCESS;
}

int arkamf_discover_split(ArkamfDiscovery** discovery, const ArkamfSplit* split,
                          const ArkamfMass* mass, ArkamfOperator* op,
                          double* gamma) {
  bool changed = true;
  const int status = arkamf_space_is_spread(&op->space)
                         ? begin_spread(discovery, split, mass, op, &changed)
                         : begin(discovery, mass, op, &changed);
  if (*discovery && changed) (*discovery)->follows = false;
  ARKAMF_TRY(status);
  (*discovery)->beta = split->beta;
  *gamma = keeps_gamma(*discovery) ? -split->beta : 1;
  return arkamf_discover_follow(*discovery, split->op, op);
}

const ArkamfRowScales*
arkamf_discovery_scales(const ArkamfDiscovery* discovery) {
  return discovery && discovery->is_scaled ? &discovery->scales : NULL;
}

size_t arkamf_discovery_bytes(const ArkamfDiscovery* discovery) {
  if (!discovery) return 0;
  const ArkamfRowScales* scales = &discovery->scales;
  const size_t vectors =
      (size_t)(scales->factors != NULL) + (scales->deficits != NULL);
  return sizeof *discovery + arkamf_csr_bytes(&discovery->later) +
         arkamf_stripes_bytes(&discovery->stripes) +
         arkamf_csr_bytes(&discovery->matrix) +
         arkamf_csr_bytes(&discovery->mass) +
         arkamf_csr_bytes(&discovery->split) +
         arkamf_division_bytes(&discovery->division) +
         vectors * discovery->matrix.rows * sizeof(double) +
         arkamf_pieces_bytes(&discovery->decomposition.pieces);
}

void arkamf_discovery_free(ArkamfDiscovery* discovery) {
  if (!discovery) return;
  arkamf_csr_release(&discovery->matrix);
  arkamf_csr_release(&discovery->later);
  arkamf_stripes_release(&discovery->stripes);
  arkamf_csr_release(&discovery->mass);
  arkamf_csr_release(&discovery->split);
  arkamf_division_release(&discovery->division);
  arkamf_rows_release(&discovery->scales);
  arkamf_pieces_release(&discovery->decomposition.pieces);
  free(discovery);
}
