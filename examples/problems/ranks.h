/* The model problems on all ranks of MPI_COMM_WORLD. In a build without MPI, or
 * a program that no MPI launcher has started, there is one rank. */

#ifndef ARKAMF_EXAMPLES_RANKS_H
#define ARKAMF_EXAMPLES_RANKS_H

#include "problems.h"

void ranks_start(void);
void ranks_end(void);

int ranks_count(void);
bool ranks_is_first(void);

/* All ranks call the rest together. */

bool ranks_all(bool condition);

/* problem_create for this rank's block. NULL on all ranks if one fails, or if
 * there are more ranks along an axis than points. */
Problem* ranks_problem(const ProblemKind* kind, size_t size);

/* A tuned serial vector for p, inside MPIPlusX where there are several ranks.
 */
N_Vector ranks_vector(const Problem* p, SUNContext sunctx);

/* Gives a split matrix p's grid, or its block of it. */
int ranks_set_grid(const Problem* p, SUNMatrix A);

#endif
