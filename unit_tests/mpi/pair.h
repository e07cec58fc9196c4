/* A linear model that can be built on the whole grid or on this rank's
 * subdomain, from coefficients that are functions of the global position. */

#ifndef ARKAMF_TEST_MPI_PAIR_H
#define ARKAMF_TEST_MPI_PAIR_H

#include <stdbool.h>

#include <arkamf/mpi.h>

#include "support/check.h"

typedef enum {
  CONSTANT, /* through SUNMatrix_AMFSetStencil */
  LAYERED,  /* varies along the lines only, so that they are equal */
  VARYING,
  FROZEN /* constant, with rows of zeros on the grid's edge */
} Coefficients;

/* Vectors with one piece for each species, for the blocked layout. */
typedef enum {
  ONE_ARRAY,
  MANY_PARALLEL, /* an MPIManyVector of Parallel or MPIPlusX vectors */
  MANY_SERIAL    /* of serial ones; or an MPIPlusX around a ManyVector */
} Pieces;

typedef struct {
  int axes, species;
  sunindextype points[3];
  ARKAMFLayout layout;
  int reach[3]; /* 0: the axis has no part */
  ARKAMFBoundary lower[3], upper[3];
  Coefficients coefficients;
  bool reacts;
  int ranks[3];  /* along each axis; 0 leaves it to MPI_Dims_create */
  bool lopsided; /* the first subdomain along a cut axis is 3 times as long */
  bool plus_x;   /* MPIPlusX, else Parallel */
  Pieces pieces;
} Model;

typedef struct {
  sunindextype points[3], offsets[3];
  size_t size;
} Subdomain;

/* The whole grid, on every rank, and this rank's subdomain of it. */
typedef struct {
  Model model;
  Subdomain subdomain;
  N_Vector y, inner; /* inner is what an MPIPlusX y wraps */
  SUNMatrix A;
} Side;

typedef struct {
  SUNContext ctx;
  Side whole, spread;
} Pair;

int world_rank(void);
int world_size(void);

/* Runs a group on all ranks, of which only the first prints. */
int run_on_ranks(const struct CMUnitTest* tests, size_t count);

/* The whole grid or this rank's subdomain, with its vector and no matrix. */
Side side_create(const Model* model, bool spread, SUNContext ctx);

/* Uneven subdomains, and their vectors. The matrices are left NULL. */
Pair pair_create(const Model* model, SUNContext ctx);

/* The same, with matrices that have their grids and parts. */
Pair pair_build(const Model* model, SUNContext ctx);

void pair_free(Pair* pair);

int side_set_grid(const Side* side);
int side_set_lines(const Side* side, int part, int axis);
int side_set_blocks(const Side* side, int part);

/* All of the model's. Returns how many, or -1. */
int side_set_parts(const Side* side);

/* The index in the whole vector of an unknown of the subdomain. */
size_t side_global(const Side* side, size_t unknown);

/* This process's value of that number, in any kind of vector. */
double* value_of(N_Vector v, size_t unknown);

/* Fills v with the same noise, whichever side it belongs to. */
void side_fill(const Side* side, N_Vector v, unsigned stream);

/* max |spread - whole| / max |whole|, the same on all ranks. */
double pair_difference(const Pair* pair, N_Vector spread, N_Vector whole);

/* Holds, or fails, on all ranks together. */
#define assert_everywhere(condition) assert_true(everywhere(condition))
bool everywhere(bool condition);

/* All ranks have the status, and one message that contains the piece. */
#define assert_refused(call, status, message, piece)                           \
  do {                                                                         \
    assert_everywhere((call) == (status));                                     \
    assert_true(same_everywhere(message));                                     \
    assert_contains(message, piece);                                           \
  } while (0)
bool same_everywhere(const char* message);

#endif
