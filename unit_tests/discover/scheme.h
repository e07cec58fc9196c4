/* Linear reaction-diffusion-advection operators, written term by term as a
 * user's program would, to be found again by the library. */

#ifndef ARKAMF_TEST_SCHEME_H
#define ARKAMF_TEST_SCHEME_H

#include <stdbool.h>

#include "support/check.h"

typedef enum { ELIMINATED, NEUMANN, MIRRORED, FROZEN, PERIODIC, ENDS } Ends;
typedef enum { NO_HOLE, FROZEN_HOLE, ELIMINATED_HOLE } Hole;
typedef enum { AS_CSR, AS_CSC, AS_BAND, AS_DENSE } Storage;

typedef struct {
  int axes;
  size_t points[3], species;
  bool blocked;
  bool last_is_immobile; /* the last species does not move */
  Ends ends[3];
  double diffusion[3], velocity[3];
  bool upwind, five_point;
  bool varying; /* conservative fluxes with coefficients that vary */
  Hole hole;
  double mixed, cross, reaction, forcing;
  bool elements; /* each line is averaged over the other axes, by 1, 4, 1 */
  double fourth; /* times minus the square of the Laplacian */
  long ghosts;   /* idle layers at the periodic ends */
} Layout;

/* piece is the axis of a term, or one of these. */
enum { AT_POINT = 3, ELSEWHERE };

typedef struct {
  size_t row, column;
  double value;
  int piece;
} Term;

typedef struct {
  Layout layout;
  size_t size, stride[3], species_stride;
  size_t count, capacity;
  Term* term;
  long calls; /* of scheme_rhs */
} Scheme;

/* Unit diffusion of one species with eliminated boundaries; nz may be 1, and
 * then ny too. */
Layout layout_plain(size_t nx, size_t ny, size_t nz);

/* Any layout of 2 or 3 axes that has one right reading. */
Layout layout_draw(uint64_t* seed);
void layout_print(const Layout* layout);

Scheme scheme_create(Layout layout);
void scheme_add(Scheme* scheme, size_t row, size_t column, double value,
                int piece);
void scheme_free(Scheme* scheme);

/* y = the terms of one piece times x; a piece of -1 stands for all. */
void scheme_apply(const Scheme* scheme, int piece, const double* x, double* y);

/* L y + forcing, with the scheme as user_data. */
int scheme_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);

/* identity I + scale L. Sparse storage is left unsorted, with repeats. */
SUNMatrix scheme_matrix(const Scheme* scheme, Storage storage, double identity,
                        double scale, SUNContext ctx);

/* KLU takes no repeated entries: each is added to the first of its kind. */
void scheme_add_up_repeats(SUNMatrix A);

/* Solves (I - gamma L) x = b by KLU. */
void scheme_solve(const Scheme* scheme, double gamma, N_Vector x, N_Vector b);

#endif
