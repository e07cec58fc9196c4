/* Calvo and Gerisch's earlier use of AMF, for comparison: a LIRK method applied
 * to the system with L~ = L - gamma L_1 L_2 in place of L. Its stage matrix is
 * the product P of the two factors. For fixed steps only. */

#ifndef ARKAMF_EXAMPLES_CALVO_GERISCH_H
#define ARKAMF_EXAMPLES_CALVO_GERISCH_H

#include <stdbool.h>

#include <arkamf/arkamf.h>

typedef struct {
  ARKRhsFn fe, fi;
  void* user_data;
  SUNMatrix L1, L2; /* split matrices of one part each */
  bool corrected;   /* by y += h P^-1 (L - L~) y after each step */
} CalvoGerischSystem;

/* Builds an integrator from y at t = 0, for A with the parts L_1 and L_2. *S
 * takes over the system's two matrices. Either may be NULL, which fails. */
int calvo_gerisch_build(CalvoGerischSystem system, N_Vector y, SUNMatrix A,
                        void** arkode_mem, SUNLinearSolver* S);

#endif
