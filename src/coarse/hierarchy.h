/* The sparse levels, from the first, which the operator's unknowns map to, down
 * to the coarsest. Each level's matrix is that of the one above, summed over
 * the rows and columns of each aggregate. */

#ifndef ARKAMF_COARSE_HIERARCHY_H
#define ARKAMF_COARSE_HIERARCHY_H

#include "coarse/kind.h"
#include "coarse/level.h"

/* At the usual shrinking, enough for the most unknowns that a rank may have. */
enum { ARKAMF_MAX_LEVELS = 20 };

/* Aggregates also serve smaller gammas, and steps tend to grow. So they are
 * made for a matrix this many times as stiff. */
#define ARKAMF_LOOK_AHEAD 1e3

/* So many ranks gather their last level onto one. Then it has about as many
 * points there as the level above had on each. */
enum { ARKAMF_TEAM = 4 };

/* What a distribution gathers onto fewer ranks: a level, and the rows of its
 * matrix by addresses, with the damping and without the outer couplings. The
 * solve of the resulting part takes an ArkamfCoarseKind in place of a slot. */
typedef struct ArkamfLastLevel {
  const ArkamfCoarseMatrix* matrix;
  const ArkamfLevel* level;
  const ArkamfCsr* rows;
} ArkamfLastLevel;

/* Starts zeroed, and must not move. */
typedef struct {
  int count;
  ArkamfLevel levels[ARKAMF_MAX_LEVELS];
  /* Of each unknown of the operator: its address in the first level, and the
   * weight of its row. NULL weights are all ones. */
  uint32_t* address;
  float* weights;
  bool symmetric;       /* with those weights, and roughly */
  unsigned char* grips; /* of those rows, at the first fill; see grips.h */
  /* For the present gamma: how many levels a cycle uses, and whether `direct`
   * solves the last of those: KLU, or a hierarchy on fewer ranks. */
  int depth;
  bool ends_directly;
  ArkamfSpace direct_space;
  ArkamfPart* direct;
  size_t bytes;
} ArkamfHierarchy;

/* All ranks call the functions that take the matrix together. */

/* hierarchy.c. Makes aggregates, and lays out the levels. If the finest level
 * is a stencil, the first sparse level is a coarse one, and there may be none.
 * If not, stencil_axes is 0, and the first level has the operator's own
 * unknowns. */
int arkamf_hierarchy_build(ArkamfHierarchy* self, ArkamfCoarseMatrix* matrix,
                           int stencil_axes);

/* Whether so many points, of all ranks, are not worth coarsening where they
 * are. */
bool arkamf_points_are_few(const ArkamfSpace* space, double points);

/* Continues a line with the levels in use, from number `first` on. */
void arkamf_hierarchy_describe(const ArkamfHierarchy* self, int first,
                               FILE* file);

size_t arkamf_hierarchy_bytes(const ArkamfHierarchy* self);

void arkamf_hierarchy_release(ArkamfHierarchy* self);

/* fill.c. Gives all levels their values. *fits is false if the matrix has
 * couplings or grips that the levels were not laid out for. */
int arkamf_hierarchy_fill(ArkamfHierarchy* self, ArkamfCoarseMatrix* matrix,
                          bool* fits);

/* Takes only new row sums of K, for one species. */
void arkamf_hierarchy_set_sums(ArkamfHierarchy* self, const double* sums,
                               size_t size);

/* factor.c. Sets the depth for the matrix's gamma, and inverts the blocks. */
int arkamf_hierarchy_factor(ArkamfHierarchy* self,
                            const ArkamfCoarseMatrix* matrix);

/* cycle.c. Solves roughly with the first level's b, into its x. */
void arkamf_hierarchy_solve(ArkamfHierarchy* self,
                            const ArkamfCoarseMatrix* matrix,
                            ArkamfCoarseKind kind);

/* How many visits, 1 or 2, a level gets for each visit to the level above. */
int arkamf_hierarchy_visits(const ArkamfHierarchy* self, int index);

#endif
