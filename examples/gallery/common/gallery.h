/* What the programs of the gallery share: their arguments, and runs that are
 * timed, show their progress and are compared. A program goes
 *
 *   Gallery* g = gallery_open(argc, argv, defaults);
 *   N_Vector y = gallery_vector(g, unknowns);
 *   while (gallery_next_run(g)) { ...; gallery_evolve(g, mem, LS, y); ... }
 *   gallery_close(g);
 *
 * Whatever fails ends the program with a message. */

#ifndef ARKAMF_GALLERY_H
#define ARKAMF_GALLERY_H

#include <math.h>
#include <stdlib.h>

#include "base/compat.h" /* the names of SUNDIALS 7, for older versions */
#include "harness.h"

#define PI 3.14159265358979323846

typedef struct {
  SUNContext ctx;
  Setting* settings;
  int size;
  double until, tol;
  const char* picture;
  /* The current run. */
  const char* solver;
  bool swapped; /* the solver is ours */
  int runs;
  double start;
  /* The first of two runs. */
  N_Vector first;
  double first_seconds;
} Gallery;

/* defaults are the model's own key=value settings, and end with NULL. */
Gallery* gallery_open(int argc, char** argv, char** defaults);
void gallery_close(Gallery* g);

/* A tuned vector, which speeds up all solvers alike. */
N_Vector gallery_vector(const Gallery* g, int unknowns);

/* Chooses the next solver and starts the clock; false after the last. */
bool gallery_next_run(Gallery* g);

/* Integrates to the end, stops the clock, and reports. */
void gallery_evolve(Gallery* g, void* mem, SUNLinearSolver LS, N_Vector y);

/* Zeroed memory. */
static inline void* allocate(int count, size_t size) {
  void* memory = calloc(count > 0 ? (size_t)count : 1, size);
  REQUIRE(memory);
  return memory;
}

#endif
