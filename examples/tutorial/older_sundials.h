/* The tutorial uses the names of the newest SUNDIALS. This gives them to older
 * versions. */

#ifndef TUTORIAL_OLDER_SUNDIALS_H
#define TUTORIAL_OLDER_SUNDIALS_H

#include <sunmatrix/sunmatrix_sparse.h>

#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR < 701
#define ARKodeEvolve ARKStepEvolve
#define ARKodeFree ARKStepFree
#define ARKodeGetNumSteps ARKStepGetNumSteps
#define ARKodeSetJacFn ARKStepSetJacFn
#define ARKodeSetLinear ARKStepSetLinear
#define ARKodeSetLinearSolver ARKStepSetLinearSolver
#define ARKodeSetNonlinearSolver ARKStepSetNonlinearSolver
#define ARKodeSetUserData ARKStepSetUserData
#define ARKodeSStolerances ARKStepSStolerances
#endif

#if SUNDIALS_VERSION_MAJOR < 7
#define SUN_COMM_NULL NULL
#endif

#ifndef SUN_CSR_MAT
#define SUN_CSR_MAT CSR_MAT
#endif

#endif
