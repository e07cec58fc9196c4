/* The peer that an expert would write for constant coefficients in 2D: an exact
 * solve of (I - gamma L) x = b by FFTW's sine or cosine transforms. */

#ifndef ARKAMF_BENCHMARKS_TRANSFORMS_H
#define ARKAMF_BENCHMARKS_TRANSFORMS_H

#include "harness.h"
#include "model.h"

/* Has FFTW search for its fastest plans, and remember them. Call it before the
 * clock starts: an expert keeps that knowledge in a file. */
void transforms_rehearse(const Model* model);

/* A solver with no matrix, which asks the integrator for gamma. */
SUNLinearSolver transforms_solver(const Model* model, void* arkode,
                                  SUNContext sunctx);

#endif
