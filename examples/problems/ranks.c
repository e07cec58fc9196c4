#include "ranks.h"

#include <stdlib.h>

#include <nvector/nvector_serial.h>

#ifdef ARKAMF_HAVE_MPI
#include <arkamf/mpi.h>
#include <nvector/nvector_mpiplusx.h>

static bool is_running(void) {
  int started = 0;
  MPI_Initialized(&started);
  return started;
}

/* A lone process would pay for MPI's start-up, and gain nothing. */
void ranks_start(void) {
  if (getenv("PMIX_RANK") || getenv("PMI_RANK") ||
      getenv("OMPI_COMM_WORLD_RANK") || getenv("PALS_RANKID"))
    MPI_Init(NULL, NULL);
}

void ranks_end(void) {
  if (is_running()) MPI_Finalize();
}

int ranks_count(void) {
  int count = 1;
  if (is_running()) MPI_Comm_size(MPI_COMM_WORLD, &count);
  return count;
}

static int own_rank(void) {
  int rank = 0;
  if (is_running()) MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

bool ranks_is_first(void) {
  return own_rank() == 0;
}

bool ranks_all(bool condition) {
  int holds = condition;
  if (is_running())
    MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  return condition && holds;
}

typedef struct Halo {
  int neighbour[PROBLEM_MAX_AXES][2];
  double layer[]; /* room for the largest face */
} Halo;

static int exchange(Problem* p, const double* y) {
  Halo* halo = p->halo;
  for (int axis = 0; axis < p->kind->axes; axis++)
    for (int side = 0; side < 2; side++) {
      const int* neighbour = halo->neighbour[axis];
      const int count = (int)problem_face_length(p, axis);
      if (neighbour[side] != MPI_PROC_NULL)
        problem_copy_layer(p, y, axis, side, halo->layer);
      MPI_Sendrecv(halo->layer, count, MPI_DOUBLE, neighbour[side], 0,
                   p->face[axis][!side], count, MPI_DOUBLE, neighbour[!side], 0,
                   MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
  return 0;
}

/* The slowest axis is cut most, since its faces are contiguous. Returns the
 * points of the largest face, or 0 if the block is empty. */
static size_t cut(int axes, size_t size, ProblemBlock* block, Halo* halo) {
  int cuts[PROBLEM_MAX_AXES] = {0};
  MPI_Dims_create(ranks_count(), axes, cuts);
  const int rank = own_rank();
  size_t points = 1;
  size_t thinnest = size;
  for (int axis = 0, stride = 1; axis < axes; axis++) {
    const int count = cuts[axes - 1 - axis];
    const int place = rank / stride % count;
    const size_t end = size * (size_t)(place + 1) / (size_t)count;
    block->offset[axis] = size * (size_t)place / (size_t)count;
    block->points[axis] = end - block->offset[axis];
    halo->neighbour[axis][0] = place > 0 ? rank - stride : MPI_PROC_NULL;
    halo->neighbour[axis][1] =
        place + 1 < count ? rank + stride : MPI_PROC_NULL;
    stride *= count;
    points *= block->points[axis];
    if (block->points[axis] < thinnest) thinnest = block->points[axis];
  }
  return thinnest ? points / thinnest : 0;
}

Problem* ranks_problem(const ProblemKind* kind, size_t size) {
  if (ranks_count() == 1) return problem_create(kind, size, NULL);
  ProblemBlock block = {.points = {1, 1, 1}};
  Halo found = {0};
  const size_t face =
      cut(kind->axes, size, &block, &found) * (size_t)kind->species;
  Problem* p = face ? problem_create(kind, size, &block) : NULL;
  Halo* halo = p ? malloc(sizeof *halo + face * sizeof(double)) : NULL;
  if (!ranks_all(halo)) {
    free(halo);
    problem_free(p);
    return NULL;
  }
  *halo = found;
  p->exchange = exchange;
  p->halo = halo;
  return p;
}

#else

void ranks_start(void) {}

void ranks_end(void) {}

int ranks_count(void) {
  return 1;
}

bool ranks_is_first(void) {
  return true;
}

bool ranks_all(bool condition) {
  return condition;
}

Problem* ranks_problem(const ProblemKind* kind, size_t size) {
  return problem_create(kind, size, NULL);
}

#endif

N_Vector ranks_vector(const Problem* p, SUNContext sunctx) {
  N_Vector local = N_VNew_Serial((sunindextype)p->length, sunctx);
  if (!ranks_all(local && ARKAMFTuneVector(local) == 0)) {
    if (local) N_VDestroy(local);
    return NULL;
  }
#ifdef ARKAMF_HAVE_MPI
  if (p->halo) {
    /* Unlike the wrapper, its clone owns the local vector. */
    N_Vector wrapper = N_VMake_MPIPlusX(MPI_COMM_WORLD, local, sunctx);
    N_Vector y = wrapper ? N_VClone(wrapper) : NULL;
    if (y) N_VEnableFusedOps_MPIManyVector(y, SUNTRUE);
    if (wrapper) N_VDestroy(wrapper);
    N_VDestroy(local);
    return y;
  }
#endif
  return local;
}

int ranks_set_grid(const Problem* p, SUNMatrix A) {
  const ProblemKind* kind = p->kind;
  sunindextype points[PROBLEM_MAX_AXES];
  for (int axis = 0; axis < PROBLEM_MAX_AXES; axis++)
    points[axis] = (sunindextype)p->block.points[axis];
#ifdef ARKAMF_HAVE_MPI
  sunindextype offsets[PROBLEM_MAX_AXES];
  for (int axis = 0; axis < PROBLEM_MAX_AXES; axis++)
    offsets[axis] = (sunindextype)p->block.offset[axis];
  if (p->halo)
    return SUNMatrix_AMFSetGridMPI(A, MPI_COMM_WORLD, kind->axes, points,
                                   offsets, kind->species, ARKAMF_INTERLEAVED);
#endif
  return SUNMatrix_AMFSetGrid(A, kind->axes, points, kind->species,
                              ARKAMF_INTERLEAVED);
}
