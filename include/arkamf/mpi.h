/* arkamf on grids that are spread over MPI ranks, one subdomain on each. It is
 * there if the library was built with ARKAMF_ENABLE_MPI. */

#ifndef ARKAMF_MPI_H
#define ARKAMF_MPI_H

#include <mpi.h>

#include <arkamf/arkamf.h>

#ifdef __cplusplus
extern "C" {
#endif

/* SUNMatrix_AMFSetGrid for a matrix made from a Parallel, MPIPlusX or
 * MPIManyVector vector. This rank's subdomain has points[a] points along axis
 * a, and starts at the index offsets[a] of the whole grid, counted from 0.
 * offsets may be NULL if comm is Cartesian, with axis a as its dimension a.
 * comm is duplicated. The vector may also hold one or two layers of ghost cells
 * around the subdomain, which neither argument counts.
 *
 * All ranks call it together, once, and from then on all functions that set,
 * apply or solve with A. Those take this subdomain's coefficients, and the
 * boundaries of the whole grid. */
ARKAMF_EXPORT int SUNMatrix_AMFSetGridMPI(SUNMatrix A, MPI_Comm comm, int axes,
                                          const sunindextype* points,
                                          const sunindextype* offsets,
                                          int species, ARKAMFLayout layout);

#ifdef __cplusplus
}
#endif

#endif
