/* A level in sparse form: a coarse one, or the finest where that is no stencil.
 *
 * Its points are coloured so that no two neighbours have one colour, and stored
 * colour by colour in slices (see kernels/relax.h). Gauss-Seidel can then take
 * all points of a colour at once. With the couplings C, and the terms of
 * matrix.h, the level's matrix is D - scale C, where each point has the block
 *   D = identity mass - gamma sums + scale coupling_sums. */

#ifndef ARKAMF_COARSE_LEVEL_H
#define ARKAMF_COARSE_LEVEL_H

#include <math.h>

#include "coarse/graph.h"

enum { ARKAMF_EARLIER, ARKAMF_LATER };

/* Starts zeroed. */
typedef struct {
  bool is_coarse; /* only then it has the vectors second and product */
  size_t points, species;
  double all_points; /* of all ranks */
  /* The addresses of the unknowns, padding included, lie below size. Vectors
   * have a spare slice from there, which stands for all that has no address:
   * what is read from it is zero. */
  size_t size;
  size_t colours;
  uint32_t* colour_start;    /* in slices */
  uint32_t* colour_points;   /* how many each has, before its padding */
  ArkamfSlices couplings[2]; /* to earlier and to later colours */
  double* mass;              /* the weights of the unknowns; 0 for padding */
  /* A block for each point: the row sums of K; the sums of the rows' couplings,
   * also of those to unknowns that the level lacks; and the inverse of D. */
  double *sums, *coupling_sums, *inverses;
  uint32_t* coarser; /* each unknown's address in the next level, or NULL */
  /* b has one copy for each task that adds into it. */
  double *b, *x, *work, *scratch, *second, *product;
  int copies;
  /* See outer.h. coupling_sums includes its couplings, and their damping. */
  ArkamfBorder border;
  double damping;
  size_t bytes;
} ArkamfLevel;

static inline size_t arkamf_level_slices(const ArkamfLevel* level) {
  return level->size / (level->species * ARKAMF_PACK);
}

/* How many values one half of the couplings stores, padding included. */
static inline size_t arkamf_level_values(const ArkamfLevel* level, int half) {
  const ArkamfSlices* links = &level->couplings[half];
  return arkamf_slices_index(links, links->start[arkamf_level_slices(level)], 0,
                             0);
}

/* The length of a vector, with its spare slice. */
static inline size_t arkamf_level_length(const ArkamfLevel* level) {
  return level->size + level->species * ARKAMF_PACK;
}

/* An address for an unknown u that the level lacks. They differ, so that sums
 * into them do not wait for each other. */
static inline uint32_t arkamf_level_nowhere(const ArkamfLevel* level,
                                            size_t u) {
  return (uint32_t)(level->size + u % ARKAMF_PACK);
}

/* Where the blocks have the entry in the row at an address, for species t. */
static inline size_t arkamf_block_index(const ArkamfLevel* level,
                                        size_t address, size_t t) {
  const size_t lane = address % ARKAMF_PACK;
  return (address - lane) * level->species + t * ARKAMF_PACK + lane;
}

static inline size_t arkamf_species_at_address(const ArkamfLevel* level,
                                               size_t address) {
  return level->species == 1 ? 0 : address / ARKAMF_PACK % level->species;
}

/* What an outer coupling adds to its row's pivot beyond the matrix's own. */
static inline double arkamf_level_damping(const ArkamfLevel* level,
                                          const ArkamfOuterEntry* entry) {
  return entry->owner != ARKAMF_NO_OWNER &&
                 entry->species == arkamf_species_at_address(level, entry->row)
             ? level->damping * fabs(entry->value)
             : 0;
}

/* Lays the level out for a graph, with no values, and sets the address of each
 * point's first species. */
int arkamf_level_lay_out(const ArkamfCoarseMatrix* matrix,
                         const ArkamfGraph* graph, bool is_coarse,
                         ArkamfLevel* level, uint32_t* address);

void arkamf_level_release(ArkamfLevel* level);

#endif
