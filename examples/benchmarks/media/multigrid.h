/* One cycle of a multigrid method of hypre, as an approximate inverse of
 * diag(m) - gamma K. In that form the matrix is symmetric if K is, and
 * constants are its smoothest vectors, as hypre expects. */

#ifndef ARKAMF_BENCHMARKS_MULTIGRID_H
#define ARKAMF_BENCHMARKS_MULTIGRID_H

#include "medium.h"

typedef struct {
  void* (*create)(const Medium* medium, const Setting* settings);
  void (*setup)(void* self, double gamma);
  /* In place. Frozen cells keep their values. */
  void (*solve)(void* self, double* x);
  void (*destroy)(void* self);
} Multigrid;

/* BoomerAMG, on the cells that are not frozen. */
extern const Multigrid algebraic_multigrid;

/* PFMG or SMG, as the setting "solver" says. */
extern const Multigrid structured_multigrid;

#endif
