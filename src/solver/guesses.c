/* A first guess from earlier solutions.
 *
 * Input:  earlier solutions s_j, and the system A x = b.
 * Output: x = sum c_j s_j.
 *
 * The least residual has the coefficients that solve
 *
 *   sum_j (A s_i, A s_j) c_j = (A s_i, b).
 *
 * If W A is symmetric, the least error in its norm has those that solve
 *
 *   sum_j (s_i'W s_j - gamma s_i'W L s_j) c_j = s_i'W b / alpha.
 *
 * What does not depend on b is kept from solve to solve. */

#include "solver/guesses.h"

#include <string.h>

#include "parts/chunks.h"

enum { MOST = ARKAMF_MOST_SOLUTIONS };

/* Normal equations resolve no more than this fraction of a squared norm. */
#define INDEPENDENT 1e-13

/* Solves n normal equations by elimination, leaving out each unknown whose
 * vector depends on those before it. Row i has its entries from column i on,
 * and the right-hand side in column n. */
static void solve_normal(int n, double rows[MOST][MOST + 1], double* c) {
  double least[MOST] = {0};
  for (int k = 0; k < n; k++)
    least[k] = INDEPENDENT * (rows[k][k] < 0 ? 0 : rows[k][k]);
  for (int k = 0; k < n; k++)
    for (int i = k + 1; i < n && rows[k][k] > least[k]; i++)
      for (int j = i; j <= n; j++)
        rows[i][j] -= rows[k][i] / rows[k][k] * rows[k][j];
  for (int k = n - 1; k >= 0; k--) {
    double rest = rows[k][n];
    for (int j = k + 1; j < n; j++) rest -= rows[k][j] * c[j];
    c[k] = rows[k][k] > least[k] ? rest / rows[k][k] : 0;
  }
}

/* Makes image j equal to (I - gamma L) s_j. If only gamma has changed, by the
 * factor f, that needs no product: the new image is (1 - f) s_j + f image. */
static int update_image(ArkamfBasis* basis, ArkamfImages* images,
                        const ArkamfSystem* system, int j) {
  const double old = images->gamma[j];
  const double* solution = basis->vectors[j];
  ArkamfSpace* space = &system->op->space;
  ARKAMF_TRY(arkamf_space_vector(space, &basis->vectors[ARKAMF_BASIS + j]));
  double* image = basis->vectors[ARKAMF_BASIS + j];
  if (old == 0)
    ARKAMF_TRY(arkamf_operator_apply(
        system->op, (ArkamfSum){NULL, 1, -system->gamma}, solution, image));
  else if (old != system->gamma)
    arkamf_combine(space, 1 - system->gamma / old, solution,
                   system->gamma / old, image, image);
  images->gamma[j] = system->gamma;
  return ARKAMF_SUCCESS;
}

int arkamf_guess_by_residual(ArkamfBasis* basis, ArkamfImages* images,
                             const ArkamfSystem* system) {
  const ArkamfSpace* space = &system->op->space;
  if (images->revision != space->revision)
    *images = (ArkamfImages){.revision = space->revision};
  const double* solutions[ARKAMF_BASIS];
  const double* products[ARKAMF_BASIS];
  for (int j = 0; j < ARKAMF_BASIS; j++) {
    /* The newest fills places that are still empty. */
    const int at = j < basis->count ? j : 0;
    ARKAMF_TRY(update_image(basis, images, system, at));
    solutions[j] = basis->vectors[at];
    products[j] = basis->vectors[ARKAMF_BASIS + at];
  }
  double gram[ARKAMF_BASIS][ARKAMF_BASIS + 1];
  double rows[MOST][MOST + 1] = {0};
  double c[ARKAMF_BASIS];
  arkamf_gram(space, system->weights, products, system->b, gram);
  for (int j = 0; j < ARKAMF_BASIS; j++) memcpy(rows[j], gram[j], sizeof *gram);
  solve_normal(ARKAMF_BASIS, rows, c);
  for (int j = 0; j < ARKAMF_BASIS; j++) c[j] /= system->alpha;
  arkamf_mix(space, c, solutions, system->x);
  return ARKAMF_SUCCESS;
}

void arkamf_energies_shift(ArkamfEnergies* energies) {
  for (int i = MOST - 1; i > 0; i--)
    for (int j = i; j < MOST; j++) {
      energies->mass[i][j] = energies->mass[i - 1][j - 1];
      energies->stiffness[i][j] = energies->stiffness[i - 1][j - 1];
    }
  energies->missing += energies->missing < MOST;
}

typedef struct {
  const ArkamfKernels* kernels;
  double* const* solutions;
  int count;
  const float* weights;
  const double* others[ARKAMF_DOTS];
  const double* c;
  double* x;
} Pass;

enum { WITH_SOLUTION, WITH_IMAGE, WITH_B };

static void multiply_chunk(const void* data, size_t first, size_t count,
                           double* sums) {
  const Pass* pass = data;
  double room[ARKAMF_DOTS][ARKAMF_CHUNK];
  const double* others[ARKAMF_DOTS];
  for (int k = 0; k < ARKAMF_DOTS; k++)
    others[k] = arkamf_weigh_chunk(pass->weights, pass->others[k], first, count,
                                   room[k]);
  for (int j = 0; j < pass->count; j++, sums += ARKAMF_DOTS)
    pass->kernels->dots(count, pass->solutions[j] + first, others, sums);
}

/* The kernel mixes a few vectors at a time, of which one is the sum so far. */
/* NOLINTNEXTLINE(readability-non-const-parameter): it is an ArkamfChunkTask */
static void mix_chunk(const void* data, size_t first, size_t count,
                      double* sums) {
  (void)sums;
  const Pass* pass = data;
  for (int j = 0; j < pass->count;) {
    const double* vectors[ARKAMF_BASIS] = {pass->x};
    double c[ARKAMF_BASIS] = {1};
    for (int k = j > 0; k < ARKAMF_BASIS; k++, j++) {
      vectors[k] = pass->solutions[j < pass->count ? j : 0];
      c[k] = j < pass->count ? pass->c[j] : 0;
    }
    pass->kernels->mix(first, first + count, c, vectors, pass->x);
  }
}

/* Sets row i of the energies, and s_j'W b for j >= i. */
static int fill_row(const ArkamfBasis* basis, ArkamfEnergies* energies,
                    const ArkamfSystem* system, const float* weights, int i,
                    double rows[MOST][MOST + 1]) {
  const ArkamfSpace* space = &system->op->space;
  ARKAMF_TRY(arkamf_operator_apply(system->op, (ArkamfSum){.scale = 1},
                                   basis->vectors[i], system->work));
  const Pass pass = {space->kernels, basis->vectors + i, basis->count - i,
                     weights,
                     .others = {basis->vectors[i], system->work, system->b}};
  double sums[MOST * ARKAMF_DOTS];
  arkamf_for_chunks(space, multiply_chunk, &pass, pass.count * ARKAMF_DOTS,
                    sums);
  const double* sum = sums;
  for (int j = i; j < basis->count; j++, sum += ARKAMF_DOTS) {
    energies->mass[i][j] = sum[WITH_SOLUTION];
    energies->stiffness[i][j] = sum[WITH_IMAGE];
    rows[j][basis->count] = sum[WITH_B] / system->alpha;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_guess_by_energy(const ArkamfBasis* basis, ArkamfEnergies* energies,
                           const ArkamfSystem* system,
                           const ArkamfSymmetry* symmetry) {
  const ArkamfSpace* space = &system->op->space;
  if (energies->revision != space->revision ||
      energies->version != symmetry->version)
    energies->missing = MOST;
  energies->revision = space->revision;
  energies->version = symmetry->version;
  double rows[MOST][MOST + 1] = {0};
  /* The first row is needed in any case, for the right-hand side. */
  for (int i = 0; i == 0 || (i < energies->missing && i < basis->count); i++)
    ARKAMF_TRY(fill_row(basis, energies, system, symmetry->weights, i, rows));
  energies->missing = 0;

  for (int i = 0; i < basis->count; i++)
    for (int j = i; j < basis->count; j++)
      rows[i][j] =
          energies->mass[i][j] - system->gamma * energies->stiffness[i][j];
  double c[MOST] = {0};
  solve_normal(basis->count, rows, c);
  const Pass pass = {space->kernels, basis->vectors, basis->count, .c = c,
                     .x = system->x};
  arkamf_for_chunks(space, mix_chunk, &pass, 0, NULL);
  return ARKAMF_SUCCESS;
}
