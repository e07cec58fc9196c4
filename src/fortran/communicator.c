/* Only C can turn Fortran's handle of a communicator into an MPI_Comm. */

#include <arkamf/mpi.h>

int farkamf_SUNMatrix_AMFSetGridMPI(SUNMatrix A, int handle, int axes,
                                    const sunindextype* points,
                                    const sunindextype* offsets, int species,
                                    ARKAMFLayout layout);

int farkamf_SUNMatrix_AMFSetGridMPI(SUNMatrix A, int handle, int axes,
                                    const sunindextype* points,
                                    const sunindextype* offsets, int species,
                                    ARKAMFLayout layout) {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  /* The conversion aborts unless MPI is running; the library only refuses. */
  MPI_Comm comm =
      started && !ended ? MPI_Comm_f2c((MPI_Fint)handle) : MPI_COMM_NULL;
  return SUNMatrix_AMFSetGridMPI(A, comm, axes, points, offsets, species,
                                 layout);
}
