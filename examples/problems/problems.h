/* Model problems u_t = alpha Laplace(u) + r(t, x, u) on the unit square or
 * cube, for t in [0, 1]. The grid is x_i = i / (M + 1), i = 1 ... M, with axis
 * 0 fastest in memory and the species of a point adjacent.
 *
 * A Problem is the user_data of the right-hand sides and the Jacobian. */

#ifndef ARKAMF_EXAMPLES_PROBLEMS_H
#define ARKAMF_EXAMPLES_PROBLEMS_H

#include <stdbool.h>

#include <arkamf/arkamf.h>

#include "base/compat.h"

#define PROBLEM_END_TIME 1.0

enum { PROBLEM_MAX_AXES = 3, PROBLEM_MAX_SPECIES = 2 };

typedef struct Problem Problem;

/* Adds a term of the equation to ydot, or writes it there. */
typedef void (*ProblemTermFn)(const Problem* p, double t,
                              const double* restrict y, double* restrict ydot);

typedef struct {
  const char* name;
  const char* summary;
  int axes;
  int species;
  int default_size;
  double diffusivity;
  double parameter;
  ARKAMFBoundary boundary;
  /* Two functions of position that are tabulated once, on a grid of spacing dx.
   */
  void (*profiles)(const double* x, double dx, double* values);
  /* Where the ODE system has a closed form, it is this sum of the profiles. */
  void (*solution)(double t, double* weights);
  bool moving_boundary; /* the closed form also gives the Dirichlet data */
  void (*initial)(const double* x, double* u); /* without a closed form */
  ProblemTermFn reaction;                      /* writes fe; may be NULL */
  ProblemTermFn source;                        /* adds to fi; may be NULL */
  ARKAMFPointFn rates, jacobian; /* where the reaction can be linearized */
} ProblemKind;

/* The points that one process holds. Unused axes have one point. */
typedef struct {
  size_t offset[PROBLEM_MAX_AXES];
  size_t points[PROBLEM_MAX_AXES];
} ProblemBlock;

struct Problem {
  const ProblemKind* kind;
  size_t size; /* M */
  ProblemBlock block;
  size_t length;      /* the unknowns of the block */
  int threads;        /* that share the right-hand sides, if more than 1 */
  double coupling;    /* alpha / dx^2 */
  double* profile[2]; /* at each point */
  /* The values just beyond the lower and upper end of each axis, in the order
   * of problem_copy_layer, and the profiles there. */
  double* face[PROBLEM_MAX_AXES][2];
  double* face_profile[PROBLEM_MAX_AXES][2][2];
  /* Fills the faces that border other blocks. Returns as fi does. */
  int (*exchange)(Problem* p, const double* y);
  void* exchange_data;
  struct Halo* halo; /* of ranks_problem; is freed with the problem */

  /* Three-way splitting: fi = (L_x + L_y + L_rea) y and fe = r - L_rea y. Set
   * it before the integrator is made, and only if the kind has rates. */
  bool linearized;
  ARKAMFReaction reaction;
  SUNMatrix reaction_matrix; /* holds L_rea where KLU solves */
  void* klu_integrator;      /* set where KLU must factor on every step */
};

/* allen-cahn, brusselator1, brusselator2, heat2d and moving3d, then NULL. */
extern const ProblemKind* const problem_kinds[];

/* NULL if there is none of that name. */
const ProblemKind* problem_find(const char* name);

/* With block NULL: the whole grid. NULL if it does not fit into memory or into
 * sunindextype. */
Problem* problem_create(const ProblemKind* kind, size_t size,
                        const ProblemBlock* block);
void problem_free(Problem* p);

void problem_initial(const Problem* p, N_Vector y);

/* The solution of the ODE system at t, if it has a closed form. */
bool problem_solution(const Problem* p, double t, N_Vector y);

/* The unknowns of a face, and a copy of the block's own layer next to it. */
size_t problem_face_length(const Problem* p, int axis);
void problem_copy_layer(const Problem* p, const double* y, int axis, int side,
                        double* layer);

/* Gives each thread of p an equal piece of the items 0 ... count - 1. */
typedef void (*ProblemTask)(const void* data, size_t first, size_t end);
void problem_share(const Problem* p, size_t count, ProblemTask task,
                   const void* data);

/* fi is the diffusion with its boundary data, and fe the reaction. fe must not
 * be used where kind->reaction is NULL. problem_rhs is fe + fi. */
int problem_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* problem);
int problem_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* problem);
int problem_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* problem);

/* ARKStep at t = 0 and y, with its user data, ARKodeSetLinear and step hook. */
void* problem_integrator(Problem* p, N_Vector y);

/* The split matrix: L_rea if linearized, then one part for each axis. L_rea
 * follows the matrix that was made last. */
SUNMatrix problem_split_matrix(Problem* p, N_Vector y);

/* A split matrix that holds the diffusion along one axis alone. */
SUNMatrix problem_axis_matrix(const Problem* p, N_Vector y, int axis);

/* A CSR matrix for a whole grid, and the Jacobian of fi that fills it. */
SUNMatrix problem_sparse_matrix(const Problem* p, SUNContext sunctx);
int problem_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                     void* problem, N_Vector tmp1, N_Vector tmp2,
                     N_Vector tmp3);

/* These make a solver and its matrix, and attach them. The caller frees both,
 * after a failure too. KLU orders by AMD, and factors again only when the step
 * size or L_rea changes. */
int problem_attach_amf(Problem* p, void* arkode_mem, N_Vector y,
                       SUNLinearSolver* S, SUNMatrix* A);
int problem_attach_klu(Problem* p, void* arkode_mem, N_Vector y,
                       SUNLinearSolver* S, SUNMatrix* A);

#endif
