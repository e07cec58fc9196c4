/* Programs for the slab under IDA and KINSOL, with our solver or with KLU. */

#ifndef ARKAMF_TEST_PACKAGES_H
#define ARKAMF_TEST_PACKAGES_H

#include "slab.h"
#include "support/capture.h"

/* Which rows have no mass. */
typedef enum { NO_ROWS, A_STRIP, ALL_BUT_A_STRIP } Algebraic;

typedef struct {
  Slab slab;
  Storage
      storage; /* a band is filled by difference quotients, but for Picard */
  bool with_klu;
  Algebraic algebraic; /* under IDA, which then needs IDACalcIC */
  int strategy;        /* under KINSOL */
} Problem;

typedef struct {
  int flag;
  N_Vector y;
  long steps;      /* of IDA */
  long iterations; /* of Newton's or Picard's method */
  long linear;     /* iterations, as KINSOL counts them */
  double lost_heat;
  Work work;
  Capture printed;
} Answer;

/* Destroy its y. */
Answer solve_with_ida(Problem problem, SUNContext ctx);
Answer solve_with_kinsol(Problem problem, SUNContext ctx);

#endif
