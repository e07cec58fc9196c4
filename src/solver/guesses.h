/* Two ways to combine earlier solutions s_j into a guess x = sum c_j s_j. */

#ifndef ARKAMF_SOLVER_GUESSES_H
#define ARKAMF_SOLVER_GUESSES_H

#include "coarse/coarse.h"
#include "solver/system.h"

/* About two steps of a method of order four. Each further solution costs two
 * passes over a vector, and beyond this saves no more than that. */
enum { ARKAMF_MOST_SOLUTIONS = 12 };

/* The solutions, newest first. */
typedef struct {
  double* vectors[ARKAMF_MOST_SOLUTIONS];
  int count;
} ArkamfBasis;

/* What the first way keeps. It takes ARKAMF_BASIS solutions, and has the image
 * (I - gamma L) s_j in the basis's vector ARKAMF_BASIS + j. */
typedef struct {
  double gamma[ARKAMF_BASIS]; /* 0: there is no image yet */
  unsigned long revision;     /* of L */
} ArkamfImages;

/* Sets x to the combination with the least residual. */
int arkamf_guess_by_residual(ArkamfBasis* basis, ArkamfImages* images,
                             const ArkamfSystem* system);

/* What the second way keeps: s_i'W s_j and s_i'W L s_j, for i <= j. These serve
 * any gamma, and need no images. */
typedef struct {
  double mass[ARKAMF_MOST_SOLUTIONS][ARKAMF_MOST_SOLUTIONS];
  double stiffness[ARKAMF_MOST_SOLUTIONS][ARKAMF_MOST_SOLUTIONS];
  int missing; /* the rows of so many of the newest solutions are not set */
  unsigned long revision, version; /* of L and of W */
} ArkamfEnergies;

/* Makes room for one more solution, in front. */
void arkamf_energies_shift(ArkamfEnergies* energies);

/* Sets x to the combination with the least error in the norm of W A. Earlier
 * solutions have small errors but rough residuals, so this gives the better
 * guess. */
int arkamf_guess_by_energy(const ArkamfBasis* basis, ArkamfEnergies* energies,
                           const ArkamfSystem* system,
                           const ArkamfSymmetry* symmetry);

#endif
