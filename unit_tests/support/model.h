/* u_t = div(D grad u) - v . grad u + r(u) on the unit square or cube, with
 * Dirichlet data, for ARKStep with AMF or KLU. The right-hand side and the
 * sparse Jacobian are plain loops that share nothing with the library. */

#ifndef ARKAMF_TEST_MODEL_H
#define ARKAMF_TEST_MODEL_H

#include <stdbool.h>

#include "support/check.h"

/* Members that are left out mean: two axes, one species, D = 1, no flow, no
 * holes, no reaction, zero data, and a start that matches the data. */
typedef struct {
  const char* name;
  int axes, species;
  double (*diffusivity)(const double* x, int axis);
  double (*velocity)(const double* x, int axis);
  bool (*frozen)(const double* x);
  double (*data)(double t, const double* x, int species);
  double (*initial)(const double* x, int species);
  ARKAMFPointFn rates, jacobian;
  bool nonlinear;
  double (*time_factor)(double t); /* multiplies the transport terms */
} Scenario;

typedef struct {
  Scenario scenario;
  SUNContext ctx;
  size_t n, points, size;
  double* weights[3]; /* three for each unknown */
  N_Vector y;
  double t;
  void* mem;
  SUNLinearSolver solver;
  SUNMatrix matrix;
} Model;

/* n points on each axis. Has y at t = 0, and no integrator yet. */
Model* model_create(const Scenario* scenario, size_t n, SUNContext ctx);
void model_free(Model* model);

/* fi is everything; the next two split it into transport and reaction. */
int model_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* model);
int model_transport(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int model_reaction(sunrealtype t, N_Vector y, N_Vector ydot, void* model);

/* Fills a CSR or a split matrix with the Jacobian of fi. */
int model_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                   void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);

/* The split matrix has the transport terms as parts 0 ... axes - 1. */
SUNMatrix model_split_matrix(const Model* model);
SUNMatrix model_sparse_matrix(const Model* model);

/* Makes mem, with rtol = atol = tolerance. */
void model_start(Model* model, ARKRhsFn fe, ARKRhsFn fi, double tolerance);

typedef enum { WITH_KLU, WITH_AMF, WITH_AMF_PLAIN, WITH_AMF_SPARSE } Attach;

/* Makes and attaches the solver and the matrix, for fi = model_fi. */
void model_attach(Model* model, Attach how);

/* Integrates up to the stop time end, and returns ARKODE's flag. */
int model_evolve(Model* model, double end);

long model_steps(const Model* model);
long model_count(const Model* model, ARKAMFCount which);
double model_mean_sweeps(const Model* model);

/* The RMS of (a - b) / (1 + |b|), and NaN if either holds one. */
double model_distance(const Model* a, const Model* b);

/* Ready-made members of a Scenario. */
double model_moving_data(double t, const double* x, int species);
double model_smooth_start(const double* x, int species);
double model_rough_start(const double* x, int species);

#endif
