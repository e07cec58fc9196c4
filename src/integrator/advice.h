/* What a study asks of a solver beyond the public functions. */

#ifndef ARKAMF_INTEGRATOR_ADVICE_H
#define ARKAMF_INTEGRATOR_ADVICE_H

#include <arkamf/arkamf.h>

/* The fixed corrections that restore the order of the method in arkode_mem,
 * where its last step lost some to a rest; else 0. S may be any solver. */
int arkamf_restoring_corrections(SUNLinearSolver S, void* arkode_mem);

#endif
