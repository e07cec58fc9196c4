/* A population u that grows and spreads in the unit square, with closed walls:
 *
 *     u_t = 0.01 (u_xx + u_yy) + 10 u (1 - u).
 *
 * Nothing here knows of arkamf. */

#ifndef TUTORIAL_MODEL_H
#define TUTORIAL_MODEL_H

#include <arkode/arkode_arkstep.h>
#include <nvector/nvector_serial.h>

#include "older_sundials.h"

/* The user data. Cell (i, j) of the n x n cells is unknown i + n j. */
typedef struct {
  int n;
} Model;

/* Ends the program if a call has failed. That call has said why. */
void check(int flag);

/* Takes n from the program's argument, and returns the state at t = 0, a colony
 * in one corner. */
N_Vector model_start(int argc, char* argv[], Model* model, SUNContext ctx);

/* The explicit function fe. */
int growth(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);

/* The implicit function fi. */
int diffusion(sunrealtype t, N_Vector y, N_Vector ydot, void* user_data);

/* The Jacobian of diffusion, into a CSR matrix with room for 5 n^2 entries. */
int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
             void* user_data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

/* Integrates to t = 1, and prints the result. */
void model_run(void* mem, N_Vector y);

#endif
