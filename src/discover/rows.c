/* Finds a diagonal D, the mass of each row, such that D^-1 A is like I - L.
 *
 * Input:  the mass matrix M, or else A = M - gamma J alone.
 * Output: D^-1, and for the rows that have no mass, 1 - their sum in D^-1 A.
 *
 * From M, D_i is the sum of row i or its diagonal, whichever is larger.
 *
 * From A, it uses that the rows of a derivative sum to zero. So
 *
 *   D_i = sum of A_ij over the j of row i's species,
 *
 * which has the reaction in it. Two kinds of row differ. Next to an eliminated
 * boundary the sum has the missing neighbour's weight too, and D is taken from
 * further in. An algebraic or steady row has no mass, and gets
 *
 *   D_i = A_ii LOWEST_MODE / n^2,
 *
 * for n points across the grid. That is near the least eigenvalue of diffusion.
 */

#include "discover/rows.h"

#include <float.h>
#include <math.h>

#include "discover/census.h"
#include "discover/pieces.h"

/* Ample for a majority, and cheap beside a small grid. */
enum { SAMPLED_ROWS = 256 };
/* Reactions move the sum of a row by less than this in a first step. */
#define EVIDENT 0.01
/* Limits on the sum of a row of I - gamma J. Below the first, a point factor is
 * near singular. Above the second, it is more likely a matter of units than a
 * reaction. */
#define SMALL_SUM 0.5
#define LARGE_SUM 100.0
/* A sum below this share of the diagonal may be the noise of difference
 * quotients, and counts as no mass. */
#define NO_MASS 1e-6
/* A sum that is below zero by this share of the diagonal comes from fluxes that
 * converge, or from other species, and says nothing of the mass. */
#define OVERDRAWN 0.02
/* Sweeps in steady problems and in DAEs were fewest near this. */
#define LOWEST_MODE 2.0
/* Masses of neighbours seldom differ by more than this factor. */
#define JUMP 3.0
/* A missing neighbour weighs at least this share of those that are there. */
#define LEAST_BOUNDARY 0.05
/* The least mass, as a share of the diagonal, that rounding does not swamp. */
#define LEAST_SHARE (100 * DBL_EPSILON)
/* A mass that is hardly above rounding is changed by at most this share to make
 * it equal to another. */
#define LARGEST_MERGE 0.125
/* In how many quarters of the rows a matrix may differ from I - gamma J: in one
 * if it must prove to be that, and in three if it is presumed to be. */
enum { QUARTERS_IF_DOUBTED = 1, QUARTERS_IF_PRESUMED = 3 };

typedef struct {
  double diagonal;
  double sum;    /* with the diagonal */
  double others; /* the absolute sum without it */
  int links;     /* entries off the diagonal */
} Row;

static bool is_kin(const ArkamfGrid* grid, size_t row, size_t column) {
  return !grid ||
         arkamf_species_at(grid, row) == arkamf_species_at(grid, column);
}

/* Within the row's species, unless grid is NULL. */
static inline Row row_of(const ArkamfCsr* A, const ArkamfGrid* grid,
                         size_t row) {
  Row sums = {0};
  for (sunindextype e = A->start[row]; e < A->start[row + 1]; e++) {
    const size_t column = (size_t)A->column[e];
    const double value = A->value[e];
    if (column == row) sums.diagonal = value;
    if (column == row || value == 0 || !is_kin(grid, row, column)) continue;
    sums.sum += value;
    sums.others += fabs(value);
    sums.links++;
  }
  sums.sum += sums.diagonal;
  return sums;
}

/* The sum of a row as a share of its diagonal. */
static double share_of(Row row) {
  return row.diagonal != 0 ? row.sum / row.diagonal : 0;
}

static bool is_overdrawn(Row row) {
  return share_of(row) < -OVERDRAWN;
}

/* Whether a row is unlike one of I - gamma J. */
static bool speaks_against(Row row, ArkamfIdentity rule) {
  if (rule == ARKAMF_IDENTITY_IF_EVIDENT)
    return fabs(row.sum - 1) > EVIDENT && fabs(row.diagonal - 1) > EVIDENT;
  if (is_overdrawn(row)) return row.diagonal < 0;
  return row.sum < SMALL_SUM ||
         (rule == ARKAMF_IDENTITY_UNLESS_FAR && row.sum > LARGE_SUM);
}

bool arkamf_has_identity(const ArkamfCsr* A, ArkamfIdentity rule) {
  if (rule == ARKAMF_IDENTITY_ALWAYS || rule == ARKAMF_IDENTITY_NEVER)
    return rule == ARKAMF_IDENTITY_ALWAYS;
  Row sample[SAMPLED_ROWS];
  double links = 0;
  for (size_t i = 0; i < SAMPLED_ROWS; i++) {
    sample[i] = row_of(A, NULL, arkamf_draw(i, 0, A->rows));
    links += sample[i].links;
  }
  int votes = 0;
  int against = 0;
  for (size_t i = 0; i < SAMPLED_ROWS; i++) {
    /* Rows at a boundary, and frozen ones, do not show the mass. */
    if (sample[i].links < links / SAMPLED_ROWS) continue;
    if (rule == ARKAMF_IDENTITY_IF_EVIDENT && sample[i].links > 0 &&
        fabs(share_of(sample[i])) < NO_MASS)
      return false;
    votes++;
    against += speaks_against(sample[i], rule);
  }
  return 4 * against <= (rule == ARKAMF_IDENTITY_IF_EVIDENT
                             ? QUARTERS_IF_DOUBTED
                             : QUARTERS_IF_PRESUMED) *
                            votes;
}

static double rounding_of(Row row) {
  return 2 * DBL_EPSILON * (fabs(row.diagonal) + row.others);
}

int arkamf_rows_lump(ArkamfSpace* space, const ArkamfCsr* M,
                     ArkamfRowScales* scales, bool* changed) {
  ARKAMF_TRY(arkamf_space_vector(space, &scales->factors));
  *changed = !scales->is_mass;
  scales->from_mass = scales->is_mass = true;
  scales->massless = 0;
  for (size_t u = 0; u < M->rows; u++) {
    const Row row = row_of(M, NULL, u);
    /* Elements of higher order have rows that sum to zero or less. */
    const double factor =
        1 / (row.sum / row.diagonal > 1 ? row.sum : row.diagonal);
    scales->from_mass &= isnormal(factor);
    scales->is_mass &= isnormal(factor) && row.links == 0;
    *changed |= factor != scales->factors[u];
    scales->factors[u] = factor;
  }
  return ARKAMF_SUCCESS;
}

/* Sums of rows, as shares of their diagonals. */
typedef struct {
  double lowest; /* of any row */
  double floor;  /* for rows that have too little */
} Shares;

/* The floor is near the least eigenvalue of A, as a share of the diagonal. For
 * diffusion with n points across, that is a few times 1 / n^2 if a boundary
 * fixes the solution's value. If none does, it is the mean share of the rows.
 */
static Shares survey_shares(const ArkamfOperator* op, const ArkamfCsr* A,
                            const ArkamfGrid* species) {
  double sum = 0;
  double lowest = 1;
  for (size_t u = 0; u < A->rows; u++) {
    const double share = share_of(row_of(A, species, u));
    if (share < lowest) lowest = share;
    if (share > 0) sum += share < 1 ? share : 1;
  }
  size_t across = op->mask.longest;
  for (int axis = 0; axis < op->grid.axes; axis++)
    across = arkamf_max(across, op->grid.points[axis]);
  const double rows = (double)A->rows;
  const double squared = across ? pow((double)across, 2) : rows;
  return (Shares){
      lowest, fmax(fmin(LOWEST_MODE / squared, sum / rows / 2), LEAST_SHARE)};
}

static double own_mass(Row row, double least) {
  if (row.diagonal == 0) return row.others > 0 ? least * row.others : 1;
  return share_of(row) > least ? row.sum : least * row.diagonal;
}

/* A row with fewer links than a neighbour is next to a boundary. Returns
 * whether it has taken that neighbour's mass. */
static bool look_inward(const ArkamfCsr* A, const ArkamfGrid* species, size_t u,
                        const double* links, double* masses) {
  double inner = fabs(masses[u]);
  for (sunindextype e = A->start[u]; e < A->start[u + 1]; e++) {
    const size_t other = (size_t)A->column[e];
    if (links[other] > links[u] && A->value[e] != 0 &&
        is_kin(species, u, other))
      inner = fmin(inner, fabs(masses[other]));
  }
  if (!(fabs(masses[u]) > JUMP * inner) ||
      fabs(masses[u]) - inner < LEAST_BOUNDARY * row_of(A, species, u).others)
    return false;
  masses[u] = copysign(inner, masses[u]);
  return true;
}

/* Gives each row at least the share `least` of its diagonal. Returns whether
 * some boundary fixes the solution's value. links is workspace. */
static bool find_masses(const ArkamfCsr* A, const ArkamfGrid* species,
                        double least, double* links, double* masses) {
  bool held = false;
  double last = 0;
  for (size_t u = 0; u < A->rows; u++) {
    const Row row = row_of(A, species, u);
    const double mass = own_mass(row, least);
    /* Masses that differ by rounding alone are made equal, so that constant
     * coefficients stay constant when the rows are scaled. */
    if (!(fabs(mass - last) <=
          fmin(rounding_of(row), LARGEST_MERGE * fabs(mass))))
      last = mass;
    masses[u] = isnormal(last) && isnormal(1 / last) ? last : 1;
    links[u] = row.links;
    held |= row.links == 0 && !species;
  }
  /* Faces, then edges, then corners. */
  bool moved = true;
  for (int round = 0; round < ARKAMF_MAX_AXES && moved; round++) {
    moved = false;
    for (size_t u = 0; u < A->rows; u++)
      moved |= look_inward(A, species, u, links, masses);
    held |= moved;
  }
  return held;
}

int arkamf_rows_estimate(ArkamfOperator* op, const ArkamfCsr* A,
                         ArkamfRowScales* scales) {
  ARKAMF_TRY(arkamf_space_vector(&op->space, &scales->factors));
  ARKAMF_TRY(arkamf_space_vector(&op->space, &scales->deficits));
  const ArkamfGrid grid = arkamf_mask_view(&op->mask, &op->grid);
  const ArkamfGrid* species = grid.species > 1 ? &grid : NULL;
  const Shares shares = survey_shares(op, A, species);
  double* masses = scales->factors;
  double least = shares.lowest > NO_MASS ? 0 : shares.floor;
  /* Small masses are raised to the floor only if a boundary fixes the solution.
   * In a closed domain they stay, as the conserved totals depend on them. */
  const bool held = find_masses(A, species, least, scales->deficits, masses);
  if (held && least == 0 && shares.lowest < shares.floor) {
    least = shares.floor;
    find_masses(A, species, least, scales->deficits, masses);
  }
  scales->from_mass = scales->is_mass = false;
  scales->massless = 0;
  for (size_t u = 0; u < A->rows; u++) {
    scales->factors[u] = 1 / masses[u];
    if (least == 0) continue;
    const Row row = row_of(A, species, u);
    const double deficit =
        is_overdrawn(row) ? 1 : 1 - row.sum * scales->factors[u];
    const bool lacks = deficit > 0 && !(share_of(row) > least);
    scales->deficits[u] = lacks ? deficit : 0;
    scales->massless += lacks;
  }
  return ARKAMF_SUCCESS;
}

void arkamf_rows_scale(const ArkamfRowScales* scales, ArkamfCsr* A) {
  for (size_t u = 0; u < A->rows; u++)
    for (sunindextype e = A->start[u]; e < A->start[u + 1]; e++)
      A->value[e] *= scales->factors[u];
}

void arkamf_rows_describe(const ArkamfRowScales* scales, size_t rows,
                          FILE* file) {
  double least = INFINITY;
  double most = 0;
  for (size_t u = 0; u < rows; u++) {
    least = fmin(least, 1 / fabs(scales->factors[u]));
    most = fmax(most, 1 / fabs(scales->factors[u]));
  }
  (void)fprintf(file, "Rows:     divided by %s, from %.3g to %.3g",
                scales->is_mass     ? "the diagonal mass"
                : scales->from_mass ? "the lumped mass"
                                    : "their sums",
                least, most);
  if (scales->massless)
    (void)fprintf(file, "; %zu have no mass", scales->massless);
  (void)fputc('\n', file);
}

void arkamf_rows_release(ArkamfRowScales* scales) {
  free(scales->factors);
  free(scales->deficits);
}
