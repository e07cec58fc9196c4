/* Keeps the totals that an exact solve would keep.
 *
 * If w'L = 0, the solution of A x = b with A = alpha (I - gamma L) has
 * alpha w'x = w'b, and so an integrator keeps the total w'y. An approximate x
 * misses this by w'r, where r = b - A x. Sweeps leave w'r = 0 only if w'L_r = 0
 * for every factored part, and relaxation never does. This layer finds the
 * weights w, tells which solves lose their totals, and restores those.
 *
 * All ranks call survey and restore together. */

#ifndef ARKAMF_TOTALS_TOTALS_H
#define ARKAMF_TOTALS_TOTALS_H

#include "matrix/operator.h"
#include "totals/approximation.h"

typedef struct ArkamfTotals ArkamfTotals;

/* Call once after each solve. It brings what is known of op up to date, and
 * sets *needed if that solve must be restored. *totals starts NULL. swept says
 * that x came from sweeps alone, at least one of them unshifted. With
 * from_scratch, as a replay needs, all results depend only on the present parts
 * and on those of the first call. */
int arkamf_totals_survey(ArkamfTotals** totals, ArkamfOperator* op, bool swept,
                         bool from_scratch, bool* needed);

/* After a survey that set *needed: moves x so that w'r = 0, and r with it. If
 * there is any total, it sets *norm to that of the new residual. */
int arkamf_totals_restore(ArkamfTotals* totals,
                          const ArkamfApproximation* approximation,
                          double* norm);

/* These accept NULL. The description is one line, or none if no solve was
 * restored. */
size_t arkamf_totals_bytes(const ArkamfTotals* totals);
void arkamf_totals_describe(const ArkamfTotals* totals, FILE* file);
void arkamf_totals_free(ArkamfTotals* totals);

#endif
