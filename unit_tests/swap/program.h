/* A small user's program for mass y' = L y - cubic y^3 + forcing. */

#ifndef ARKAMF_TEST_PROGRAM_H
#define ARKAMF_TEST_PROGRAM_H

#include "scheme.h"

#define PROGRAM_RTOL 1e-6
#define PROGRAM_ATOL 1e-9

typedef struct {
  Scheme scheme; /* first, so that the program is the user_data of a scheme */
  double cubic, mass, end;
  N_Vector y;
  SUNMatrix A;
  SUNLinearSolver S;
} Program;

/* Two species on a grid of nx by ny. The caller makes y, A and S. */
Program program_create(size_t nx, size_t ny, double cubic);
void program_free(Program* program);

/* Takes y, and gives it the initial values. */
void program_start(Program* program, N_Vector y);

int program_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);

/* A band matrix for the integrator's difference quotients. */
SUNMatrix program_band(const Program* program);

/* ARKStep with the program's tolerances and user_data, and no solver. */
void* program_arkstep(Program* program);

/* Evolves to the end, and frees the integrator. */
void program_finish(Program* program, void* arkode_mem);

/* Asserts that y is what an explicit method gives at a far tighter tolerance,
 * and that sweeps did all solves. */
void program_check(Program* program);

/* Runs both kinds of swap under ARKStep, on vectors from make. */
void program_swap_on(N_Vector (*make)(sunindextype, int, SUNContext),
                     SUNContext ctx);

#endif
