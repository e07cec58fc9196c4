/* arkamf: approximate matrix factorization (AMF) for SUNDIALS.
 *
 * Functions return ARKAMF_SUCCESS or a negative code; constructors return NULL
 * on failure. Every failure is logged with its cause and remedy, and leaves the
 * objects as they were. arkode_mem is always ARKStep memory.
 * docs/reference.md has the defaults, and says who owns what. */

#ifndef ARKAMF_ARKAMF_H
#define ARKAMF_ARKAMF_H

#include <stdio.h>

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_butcher.h>
#include <sundials/sundials_linearsolver.h>
#include <sundials/sundials_matrix.h>
#include <sundials/sundials_nonlinearsolver.h>
#include <sundials/sundials_nvector.h>

#if defined(__GNUC__)
#define ARKAMF_EXPORT __attribute__((visibility("default")))
#else
#define ARKAMF_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define ARKAMF_SUCCESS 0
#define ARKAMF_ILL_INPUT (-1)
#define ARKAMF_MEM_FAIL (-2)
#define ARKAMF_UNSUPPORTED (-3)
#define ARKAMF_CALLBACK_FAIL (-4)
#define ARKAMF_SUNDIALS_FAIL (-5)

/* ---- Tables --------------------------------------------------------------
 * method is "LIRK3", "LIRK4" or "LIRK3-CALVO" (LIRK3 with a32 = -0.35); or one
 * of ARKODE's pairs: "ARK3", "ARK4", "ARK5" or "ARK5b". */

/* The caller frees both tables. */
ARKAMF_EXPORT int ARKAMFLoadTables(const char* method, ARKodeButcherTable* Bi,
                                   ARKodeButcherTable* Be);

/* Sets both tables, and nothing else. */
ARKAMF_EXPORT int ARKAMFSetMethod(void* arkode_mem, const char* method);

/* The same where fe is NULL. */
ARKAMF_EXPORT int ARKAMFSetImplicitMethod(void* arkode_mem, const char* method);

/* ---- The split matrix ----------------------------------------------------
 * It stands for alpha I + beta (L_0 + L_1 + ... + rest). Parts are numbered
 * from 0: setting the next free number adds a part, setting a used number
 * replaces it. All coefficients are copied. Clones share the parts. */

typedef enum {
  ARKAMF_INTERLEAVED, /* the species of a point are adjacent */
  ARKAMF_BLOCKED      /* one whole grid for each species */
} ARKAMFLayout;

/* What a stencil finds beyond the end of a line u[0] ... u[n-1]. */
typedef enum {
  ARKAMF_DIRICHLET, /* u[-1] = 0: boundary data belongs to the forcing */
  ARKAMF_NEUMANN,   /* u[-1] = u[0] */
  ARKAMF_MIRROR,    /* u[-1] = u[1] */
  ARKAMF_PERIODIC   /* u[-1] = u[n-1], at both ends */
} ARKAMFBoundary;

/* An empty split matrix for vectors like y. */
ARKAMF_EXPORT SUNMatrix SUNMatrix_AMF(N_Vector y, SUNContext sunctx);

/* A split matrix that fills itself by calling fi with the integrator's
 * user_data, first when the integrator asks for the Jacobian. */
ARKAMF_EXPORT SUNMatrix SUNMatrix_AMFFromRhs(N_Vector y, ARKRhsFn fi,
                                             SUNContext sunctx);

/* A grid of 1 to 3 axes; axis 0 varies fastest in memory. */
ARKAMF_EXPORT int SUNMatrix_AMFSetGrid(SUNMatrix A, int axes,
                                       const sunindextype* points, int species,
                                       ARKAMFLayout layout);

/* The same, where the vector holds only some points of the grid, in its order:
 * those whose inside[point] is not 0. Lines end wherever the mask does. */
ARKAMF_EXPORT int SUNMatrix_AMFSetMask(SUNMatrix A, int axes,
                                       const sunindextype* points,
                                       const int* inside, int species,
                                       ARKAMFLayout layout);

/* Lines with constant coefficients: weights[species * width + k] multiplies the
 * neighbour k - width / 2 points along the axis. width is odd. */
ARKAMF_EXPORT int SUNMatrix_AMFSetStencil(SUNMatrix A, int part, int axis,
                                          int width, const sunrealtype* weights,
                                          ARKAMFBoundary lower,
                                          ARKAMFBoundary upper);

/* Lines with a stencil for each unknown: weights[unknown * width + k]. */
ARKAMF_EXPORT int SUNMatrix_AMFSetLines(SUNMatrix A, int part, int axis,
                                        int width, const sunrealtype* weights,
                                        ARKAMFBoundary lower,
                                        ARKAMFBoundary upper);

/* A dense block at each point: blocks[(point * species + row) * species + col].
 */
ARKAMF_EXPORT int SUNMatrix_AMFSetBlocks(SUNMatrix A, int part,
                                         const sunrealtype* blocks);

/* Any CSC or CSR matrix, factored by KLU. */
ARKAMF_EXPORT int SUNMatrix_AMFSetSparse(SUNMatrix A, int part, SUNMatrix L);

/* A CSC or CSR matrix that is applied in residuals and never factored. NULL
 * removes it. */
ARKAMF_EXPORT int SUNMatrix_AMFSetRest(SUNMatrix A, SUNMatrix L);

/* A part keeps its factors at up to this many values of gamma at once. */
#define ARKAMF_MAX_SLOTS 16

/* Callbacks return 0, a positive value for a failure that a smaller step may
 * cure, or a negative value to stop. */

/* Lx = L x */
typedef int (*ARKAMFApplyFn)(const sunrealtype* x, sunrealtype* Lx, void* data);
/* Factors I - gamma L, and keeps the factors under slot. */
typedef int (*ARKAMFFactorFn)(int slot, sunrealtype gamma, void* data);
/* Overwrites x with (I - gamma L)^-1 x, from the factors under slot. */
typedef int (*ARKAMFSolveFn)(int slot, sunrealtype* x, void* data);

/* A part of the user's own. norm bounds the absolute row sums of L; pass 0 to
 * have it estimated. Call this again whenever L changes. */
ARKAMF_EXPORT int SUNMatrix_AMFSetCallbacks(SUNMatrix A, int part,
                                            ARKAMFApplyFn apply,
                                            ARKAMFFactorFn factor,
                                            ARKAMFSolveFn solve,
                                            sunrealtype norm, void* data);

/* Makes J the sum of its parts, after probing fi if J came from
 * SUNMatrix_AMFFromRhs. It is an ARKLsJacFn and a CVLsJacFn. */
ARKAMF_EXPORT int SUNMatrix_AMFJacFn(sunrealtype t, N_Vector y, N_Vector fy,
                                     SUNMatrix J, void* user_data,
                                     N_Vector tmp1, N_Vector tmp2,
                                     N_Vector tmp3);

/* The last error or warning about A, or "". */
ARKAMF_EXPORT const char* SUNMatrix_AMFGetLastMessage(SUNMatrix A);

/* ---- The solver ---------------------------------------------------------- */

/* A is a band, dense, CSC or CSR SUNMatrix, or a split matrix. */
ARKAMF_EXPORT SUNLinearSolver SUNLinSol_AMF(N_Vector y, SUNMatrix A,
                                            SUNContext sunctx);

/* Exactly k >= 0 corrections after the factored solve, as in the paper. Without
 * this call: as many as the tolerances ask for. */
ARKAMF_EXPORT int SUNLinSol_AMFSetCorrections(SUNLinearSolver S, int k);

/* Solves to a weighted RMS residual of factor, in the integrator's weights; 0
 * restores the default. Undoes SUNLinSol_AMFSetCorrections. */
ARKAMF_EXPORT int SUNLinSol_AMFSetToleranceFactor(SUNLinearSolver S,
                                                  sunrealtype factor);

/* The most sweeps of one solve to a tolerance; 0 restores the default. */
ARKAMF_EXPORT int SUNLinSol_AMFSetMaxSweeps(SUNLinearSolver S, int sweeps);

/* The routes by which a solve can reach its tolerance. */
#define ARKAMF_ROUTE_CORRECTIONS 1 /* plain ones, as in the paper */
#define ARKAMF_ROUTE_CYCLES 2      /* of shifted corrections */
#define ARKAMF_ROUTE_COARSE 4 /* relaxation, and corrections on aggregates */
#define ARKAMF_ROUTE_KLU 8
#define ARKAMF_ROUTE_CG 16 /* conjugate gradients, with products alone */

/* Lets the solver choose among just these routes: one constant forces a route,
 * and a sum forbids the others. 0 restores the default, which is all. */
ARKAMF_EXPORT int SUNLinSol_AMFSetRoutes(SUNLinearSolver S, int routes);

/* Turns off (0) or on the comparison of the matrix with fi, for a matrix that
 * is meant as an approximate Jacobian under full Newton iterations. */
ARKAMF_EXPORT int SUNLinSol_AMFSetMatrixCheck(SUNLinearSolver S, int on);

typedef enum {
  ARKAMF_COUNT_SETUPS,
  ARKAMF_COUNT_SOLVES,
  ARKAMF_COUNT_EXACT_SOLVES, /* solves that needed no sweeps */
  ARKAMF_COUNT_FAILED_SOLVES,
  ARKAMF_COUNT_SWEEPS,
  ARKAMF_COUNT_SHIFTED_SWEEPS, /* the sweeps that were spent in cycles */
  ARKAMF_COUNT_CYCLES,
  ARKAMF_COUNT_MOST_SWEEPS, /* in one solve */
  ARKAMF_COUNT_COARSE_CYCLES,
  ARKAMF_COUNT_COARSE_SOLVES, /* solves that took any of those */
  ARKAMF_COUNT_KLU_SOLVES
} ARKAMFCount;

/* A count since S was created. */
ARKAMF_EXPORT int SUNLinSol_AMFGetCount(SUNLinearSolver S, ARKAMFCount which,
                                        long int* count);

/* Prints the counts, and where the sweeps went. */
ARKAMF_EXPORT int SUNLinSol_AMFPrintStats(SUNLinearSolver S, FILE* file);

/* Prints the axes, species, parts and kernels of the last setup, and which
 * routes have run, and why. */
ARKAMF_EXPORT int SUNLinSol_AMFPrintSplit(SUNLinearSolver S, FILE* file);

/* "avx512", "avx2", "portable" or "reference"; NULL if S is no AMF solver. */
ARKAMF_EXPORT const char* SUNLinSol_AMFGetKernels(SUNLinearSolver S);

/* The last error or warning about S, or "". */
ARKAMF_EXPORT const char* SUNLinSol_AMFGetLastMessage(SUNLinearSolver S);

/* Makes S the preconditioner of one of SUNDIALS' Krylov solvers, for any
 * package. Then attach krylov with S's matrix, as you would attach S itself. */
ARKAMF_EXPORT int SUNLinSol_AMFPrecondition(SUNLinearSolver S,
                                            SUNLinearSolver krylov);

/* ---- With ARKStep -------------------------------------------------------- */

/* ARKodeSetLinearSolver, plus the fill of a split matrix and the settings under
 * which few corrections are stable: deduced slopes while they are sound, and a
 * setup whenever gamma changes. docs/integrators.md lists them. */
ARKAMF_EXPORT int ARKAMFSetLinearSolver(void* arkode_mem, SUNLinearSolver S,
                                        SUNMatrix A);

/* Newton's method for ARKStep's stages, in fewer passes over memory than its
 * own. fi is that of ARKStepCreate. Attach S with ARKAMFSetLinearSolver, and
 * this with ARKodeSetNonlinearSolver. Free it with SUNNonlinSolFree. Its
 * messages are those of S. */
ARKAMF_EXPORT SUNNonlinearSolver SUNNonlinSol_AMF(N_Vector y, SUNLinearSolver S,
                                                  ARKRhsFn fi,
                                                  SUNContext sunctx);

typedef enum {
  ARKAMF_FORM_INCREMENT, /* first guess y_n, deduced slopes: the default */
  ARKAMF_FORM_PAPER      /* first guess 0, slopes evaluated again */
} ARKAMFForm;

/* Chooses the form of the stages, after ARKAMFSetLinearSolver. */
ARKAMF_EXPORT int ARKAMFSetForm(void* arkode_mem, SUNLinearSolver S,
                                ARKAMFForm form);

/* Attaches one of SUNDIALS' Krylov solvers, preconditioned by the AMF solver S
 * of the split matrix A. PCG gets the symmetric variant. */
ARKAMF_EXPORT int ARKAMFSetPreconditioner(void* arkode_mem,
                                          SUNLinearSolver krylov,
                                          SUNLinearSolver S, SUNMatrix A);

/* Gives y, and so its clones, faster operations. Call it before ARKStepCreate.
 */
ARKAMF_EXPORT int ARKAMFTuneVector(N_Vector y);

/* ---- Stiff reactions -----------------------------------------------------
 * A pointwise reaction r(t, y), split anew on every step into its
 * linearization L_rea y, for fi, and the remainder, for fe. */

typedef struct ARKAMFReaction_* ARKAMFReaction;

/* Gets the species u of one point. Writes the rates, or for the Jacobian
 * result[row * species + col]. Returns as fe does. */
typedef int (*ARKAMFPointFn)(sunrealtype t, sunindextype point,
                             const sunrealtype* u, sunrealtype* result,
                             void* data);

/* Makes L_rea the given part of A. With jacobian NULL, differences stand in. */
ARKAMF_EXPORT ARKAMFReaction ARKAMFReactionCreate(SUNMatrix A, int part,
                                                  ARKAMFPointFn rates,
                                                  ARKAMFPointFn jacobian,
                                                  void* data);

/* For the step hook: a step may start at t. L_rea is renewed if the next call
 * of a helper below is at t, so the hook may fire on rejected steps too. */
ARKAMF_EXPORT int ARKAMFReactionNewStep(ARKAMFReaction R, sunrealtype t);

/* For fi: ydot += L_rea y. Like the next, it passes on a positive return of the
 * user's functions. */
ARKAMF_EXPORT int ARKAMFReactionAddImplicit(ARKAMFReaction R, sunrealtype t,
                                            N_Vector y, N_Vector ydot);

/* For fe: ydot = r(t, y) - L_rea y. */
ARKAMF_EXPORT int ARKAMFReactionExplicit(ARKAMFReaction R, sunrealtype t,
                                         N_Vector y, N_Vector ydot);

ARKAMF_EXPORT void ARKAMFReactionFree(ARKAMFReaction* R);

#ifdef __cplusplus
}
#endif

#endif
