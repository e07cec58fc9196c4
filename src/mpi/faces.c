#include "mpi/faces.h"

#include <limits.h>
#include <string.h>

static size_t buffer_size(const ArkamfFaces* faces) {
  return 2 * faces->reach * faces->reach * faces->lines;
}

int arkamf_faces_create(ArkamfSpace* space, const ArkamfLinesInput* input,
                        ArkamfFaces* faces) {
  *faces = (ArkamfFaces){.partition = arkamf_partition_of(space),
                         .axis = input->axis,
                         .periodic = input->lower == ARKAMF_PERIODIC,
                         .outer = input->outer,
                         .points = input->points,
                         .inner = input->inner,
                         .reach = (size_t)input->reach,
                         .layers = input->ghosts,
                         .lines = input->outer * input->inner};
  /* A mirror at the grid's edge reaches one point further in. */
  const bool mirrored =
      (input->lower == ARKAMF_MIRROR && !arkamf_faces_open(faces, 0)) ||
      (input->upper == ARKAMF_MIRROR && !arkamf_faces_open(faces, 1));
  const size_t points = faces->points - 2 * faces->layers;
  if (points < faces->reach + mirrored)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_UNSUPPORTED,
        "The subdomain is too thin: it has %zu points along axis "
        "%d, and a stencil of width %zu needs %zu%s. Use fewer "
        "ranks along that axis.",
        points, faces->axis, 2 * faces->reach + 1, faces->reach + mirrored,
        mirrored ? " at a mirror" : "");
  /* The longest message, that of a round's factors, has 8 r^2 values a line. */
  if (4 * buffer_size(faces) > INT_MAX)
    return ARKAMF_FAIL(
        &space->log, ARKAMF_UNSUPPORTED,
        "The subdomain has %zu lines along axis %d, too many for "
        "one MPI message. Use more ranks along the other axes.",
        faces->lines, faces->axis);
  faces->sent =
      arkamf_allocate(&space->log, buffer_size(faces), 2 * sizeof(double));
  if (!faces->sent) return ARKAMF_MEM_FAIL;
  faces->received = faces->sent + buffer_size(faces);
  return ARKAMF_SUCCESS;
}

size_t arkamf_faces_bytes(const ArkamfFaces* faces) {
  return 2 * buffer_size(faces) * sizeof(double);
}

void arkamf_faces_release(ArkamfFaces* faces) {
  free(faces->sent);
}

void arkamf_faces_gather(const ArkamfFaces* faces, const double* x) {
  for (size_t tip = 0; tip < 2 * faces->reach; tip++) {
    const double* from = x + arkamf_tip_point(faces, tip) * faces->inner;
    double* to = faces->sent + tip * faces->lines;
    if (!arkamf_faces_open(faces, tip >= faces->reach)) {
      memset(to, 0, faces->lines * sizeof *to);
      continue;
    }
    for (size_t outer = 0; outer < faces->outer; outer++)
      for (size_t column = 0; column < faces->inner; column++)
        *to++ = from[outer * faces->points * faces->inner + column];
  }
}

void arkamf_faces_start_exchange(const ArkamfFaces* faces, const double* x,
                                 ArkamfTransfer* transfer) {
  arkamf_faces_gather(faces, x);
  arkamf_chain_start_shift(faces->partition, faces->axis, faces->periodic,
                           faces->sent, faces->received,
                           faces->lines * faces->reach, transfer);
}

void arkamf_faces_exchange(const ArkamfFaces* faces, const double* x) {
  ArkamfTransfer transfer;
  arkamf_faces_start_exchange(faces, x, &transfer);
  arkamf_transfer_await(&transfer);
}
