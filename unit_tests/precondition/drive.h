/* Runs a medium under each package of SUNDIALS, with KLU or with a Krylov
 * solver that AMF preconditions. With f the medium's right-hand side,
 *
 *   CVODE, ARKStep   y' = f(t, y)
 *   IDA              m (y' - f(t, y)) = 0, but y = 0 in frozen cells
 *   KINSOL           y + y^3 - end f(0, y) = the first state */

#ifndef ARKAMF_TEST_DRIVE_H
#define ARKAMF_TEST_DRIVE_H

#include "routes/field.h"

/* OWN_CALL is ARKStep with ARKAMFSetPreconditioner. */
typedef enum { CVODE, IDA, KINSOL, ARKSTEP, OWN_CALL } Package;

/* BAND leaves the Jacobian to the package's difference quotients. */
typedef enum { SPARSE, BAND, FROM_FI } Kind;

typedef SUNLinearSolver (*Krylov)(N_Vector, int, int, SUNContext);

typedef struct {
  Package package;
  Kind kind;
  Krylov make; /* NULL for KLU */
  Recipe recipe;
  double end;

  Field field;
  N_Vector y, slope, start;
  SUNMatrix A;
  SUNLinearSolver S, krylov;
  void* mem;
  long iterations, solves, failures; /* of the Krylov solver */
} Drive;

/* Makes everything from the first five members, and attaches the solver. */
void drive_open(Drive* drive, SUNContext ctx);

/* Returns the package's flag. */
int drive_run(Drive* drive);

/* Runs an open drive, and returns its relative difference from KLU's result. */
double drive_error(Drive* drive);

long drive_count(const Drive* drive, ARKAMFCount which);

void drive_free_package(Drive* drive);

/* Frees what is not NULL. */
void drive_close(Drive* drive);

#endif
