/* The media. Each gives m u_t = K u + m q(t) on a box of cells with closed
 * walls, from u = 0. K is a finite-volume operator, m the capacity, and q comes
 * from wells whose rates rise and fall.
 *
 * rock        ln k is a normal field with a deviation of 2.5. In 3D the cells
 *             are ten times as wide as they are high.
 * inclusions  Discs or balls that conduct 2,000 times as well as the rest.
 * reservoir   From a file: a line "nx ny nz dx dy dz", and then for each cell,
 *             x fastest, its horizontal and vertical permeability and its
 *             porosity. Cells with a porosity of 0 are outside, and frozen.
 * swirl       Upwind transport in a closed vortex, with little diffusion. */

#ifndef ARKAMF_BENCHMARKS_MEDIUM_H
#define ARKAMF_BENCHMARKS_MEDIUM_H

#include "stencil.h"

enum { WELLS = 4 };

typedef struct {
  size_t count;
  size_t* cells;
  double* weights;
} Well;

typedef struct {
  Stencil K;
  double* capacity; /* 0 in frozen cells */
  Well wells[WELLS];
  double until;
  double crossings; /* of a cell in unit time, at the flow's highest speed */
} Medium;

/* Follows the settings problem, size, axes, file, until and courant. */
Medium medium_create(const Setting* settings);
void medium_free(Medium* medium);

/* f += diag(scale) q(t). unknown has the place in f of each cell, or is NULL.
 */
void medium_add_wells(const Medium* medium, double t, const double* scale,
                      const int* unknown, double* f);

#endif
