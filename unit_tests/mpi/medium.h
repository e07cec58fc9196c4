/* Rough and wide operators, on the whole grid and on this rank's subdomain.
 * Their entries are functions of the position, and fi multiplies the gathered
 * state by them, so the truth owes nothing to the code that works across ranks.
 */

#ifndef ARKAMF_TEST_MPI_MEDIUM_H
#define ARKAMF_TEST_MPI_MEDIUM_H

#include "pair.h"

typedef enum {
  COMPOSITE,       /* grains that conduct 10^4 times as well */
  POROUS,          /* the same, with volumes that vary */
  FLOW,            /* the same as the first, with an upwind swirl */
  FIBRES,          /* elements, with turning fibres and a ratio of 10 */
  CROSS_DIFFUSION, /* of two species */
  BIHARMONIC       /* on a periodic grid */
} Physics;

enum {
  ALL_BUT_KLU =
      ARKAMF_ROUTE_CORRECTIONS | ARKAMF_ROUTE_CYCLES | ARKAMF_ROUTE_COARSE
};

/* The domain is a ball with a hole, away from the grid's last corner. */
typedef enum { NO_MASK, FROZEN_OUTSIDE, INSIDE_ONLY } Storage;

typedef struct {
  Physics physics;
  int axes;
  sunindextype points[3];
  Storage storage;
  bool by_hand; /* else fi is probed */
  bool closed;  /* else the grid's edge is held at zero */
  bool periodic;
  ARKAMFLayout layout;
  int ranks[3];
  bool lopsided; /* as in a Model */
  double decay;  /* fi loses this times y^3 */
} Medium;

/* One side of a pair, with a vector and a matrix that follow the storage. */
typedef struct {
  Medium medium;
  Side side;
  SUNContext ctx;
  size_t size, total; /* of the stored unknowns, and of the whole grid */
  size_t* global;     /* of each stored unknown */
  SUNMatrix rows;     /* those of L, with the columns of the whole grid */
  double* state;
  N_Vector y;
  SUNMatrix A; /* NULL until it is built */
  long calls;
  long failing_call; /* on the last rank, fi fails from this call on */
} Specimen;

Specimen specimen_create(const Medium* medium, bool spread, SUNContext ctx);
void specimen_free(Specimen* specimen);

/* These return the same status on all ranks. The first makes A and gives it the
 * grid; the second sets its parts, or probes fi at y. */
int specimen_begin(Specimen* specimen);
int specimen_fill(Specimen* specimen);

/* Both, and then A = I - gamma L. */
void specimen_build(Specimen* specimen, double gamma);

/* Its data is the specimen. */
int specimen_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data);

/* The same noise on either side; zero in frozen cells. */
void specimen_noise(const Specimen* specimen, unsigned stream, N_Vector v);

/* Writes v at its places in an array of the whole grid, on all ranks. */
void specimen_gather(const Specimen* specimen, N_Vector v, double* whole);

/* max |v - whole| / max |whole|, the same on all ranks. */
double specimen_error(const Specimen* specimen, N_Vector v,
                      const double* whole);

/* The first rank's KLU solves (I - gamma L) x = noise. All ranks get x for the
 * whole grid, and free it. */
double* medium_truth(const Medium* medium, double gamma, unsigned stream,
                     SUNContext ctx);

#endif
