/* The benchmarks' problems, with all that any solver may be told about them.
 * A Model is the user_data of its functions. */

#ifndef ARKAMF_BENCHMARKS_MODEL_H
#define ARKAMF_BENCHMARKS_MODEL_H

#include "problems.h"

typedef struct {
  Problem* problem;
  /* The same with no source and no boundary data: its fi is L y. */
  Problem* operator_only;
  ProblemKind operator_kind;
  /* Where the coefficient varies: a / (2 dx^2) on the grid and its boundary, a
   * row of zeros, and room for the source. Else NULL. */
  double *coefficient, *zeros, *spot;
  double* modes; /* of moving2d, else NULL */
  double radius; /* bounds the eigenvalues of L */
  void* preconditioner;
} Model;

/* name is one of problem_kinds, or moving2d, hypre2d, varying2d or varying3d.
 */
void model_create(Model* model, const char* name, size_t size);
void model_free(Model* model);

void model_initial(const Model* model, N_Vector y);

/* The solution of the ODE system at t, if it has a closed form. */
bool model_solution(const Model* model, double t, N_Vector y);

int model_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* model);
int model_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* model);
int model_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* model);

/* Jv = L v, for ARKODE and CVODE. */
int model_times(N_Vector v, N_Vector Jv, sunrealtype t, N_Vector y, N_Vector fy,
                void* model, N_Vector tmp);

SUNMatrix model_split_matrix(const Model* model, N_Vector y);

/* ---- Moving Dirichlet data, in hot_spot.c -------------------------------- */

extern const ProblemKind moving2d;

void hot_spot_tabulate(Model* model);
void hot_spot_set_boundary(const Model* model, double t);
void hot_spot_solution(const Model* model, double t, double* u);

/* ---- u_t = div(a grad u) + u - u^3 + f, in varying.c --------------------- */

extern const ProblemKind varying2d, varying3d;

void varying_tabulate(Model* model);

/* Writes the sum of some of these terms, in one pass. */
enum { VARYING_DIFFUSION = 1, VARYING_SOURCE = 2, VARYING_REACTION = 4 };
void varying_evaluate(const Model* model, int terms, double t, const double* u,
                      double* restrict out);

/* Writes the three weights of each unknown along an axis. */
void varying_weights(const Model* model, int axis, double* weights);

/* Writes the diagonal of L. */
void varying_diagonal(const Model* model, double* diagonal);

#endif
