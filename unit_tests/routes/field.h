/* m u_t = div(k grad u - v u) + q(t) by finite volumes on cells of width 1, as
 * a list of entries that shares nothing with the library. */

#ifndef ARKAMF_TEST_FIELD_H
#define ARKAMF_TEST_FIELD_H

#include <stdbool.h>

#include "support/check.h"

typedef enum { EVEN, NOISE, WAVES, BLOBS, CHECKS, LAYERS, TEXTURES } Texture;

/* Members that are left out mean: k = m = 1, closed walls, nothing else. */
typedef struct {
  size_t points[3]; /* 0 for an axis that is not there */
  Texture texture;
  double decades;    /* that k spans, below 1 */
  double anisotropy; /* decades by which k is smaller along axis 0 */
  double capacities; /* decades that m spans */
  double potential;  /* decades that d spans, where d u takes the place of u */
  double holes;      /* the share of the cells that are frozen */
  bool holes_hold;   /* they hold their neighbours, and else insulate */
  bool open;         /* u = 0 beyond the lower wall of axis 0 */
  double spin;       /* the speed of a closed vortex about the last axis */
  int links;         /* between random cells */
  double link_strength;
  uint64_t seed;
} Recipe;

typedef struct {
  size_t row, column;
  double value;
} FieldEntry;

typedef struct {
  size_t size, count;
  FieldEntry* entries; /* of L, sorted, with all of the diagonal */
  double* capacity;    /* 0 in frozen cells */
  double period;       /* of the source */
} Field;

Field field_create(const Recipe* recipe);
void field_free(Field* field);

Recipe recipe_draw(uint64_t* seed, size_t most_cells);
void recipe_print(const Recipe* recipe);

/* These take the Field as their data. The matrix is CSR. */
int field_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int field_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                   void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

/* I - gamma L. */
SUNMatrix field_matrix(Field* field, double gamma, SUNContext ctx);

/* The 2-norms of b - (I - gamma L) x, and of the terms that it is made of. */
double field_residual(const Field* field, double gamma, N_Vector x, N_Vector b,
                      double* terms);

#endif
