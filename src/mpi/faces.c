#include "mpi/faces.h"

#include <limits.h>

static size_t buffer_size(const ArkamfFaces* faces) {
  return (size_t)arkamf_faces_chain(faces)->count * faces->share * 4 *
         faces->reach * faces->reach;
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
                         .lines = input->outer * input->inner};
  const size_t ranks = (size_t)arkamf_faces_chain(faces)->count;
  faces->share = (faces->lines + ranks - 1) / ranks;
  /* A mirror at the grid's edge reaches one point further in. */
  const bool mirrored =
      (input->lower == ARKAMF_MIRROR && !arkamf_faces_open(faces, 0)) ||
      (input->upper == ARKAMF_MIRROR && !arkamf_faces_open(faces, 1));
  if (faces->points < faces->reach + mirrored)
    return ARKAMF_FAIL(&space->log, ARKAMF_UNSUPPORTED,
                       "The block is too thin: it has %zu points along axis "
                       "%d, and a stencil of width %zu needs %zu%s. Use fewer "
                       "ranks along that axis.",
                       faces->points, faces->axis, 2 * faces->reach + 1,
                       faces->reach + mirrored, mirrored ? " at a mirror" : "");
  if (buffer_size(faces) > INT_MAX)
    return ARKAMF_FAIL(&space->log, ARKAMF_UNSUPPORTED,
                       "The block has %zu lines along axis %d, too many for "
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

void arkamf_faces_gather(const ArkamfFaces* faces, const double* x,
                         ArkamfEnds tips) {
  for (size_t tip = 0; tip < 2 * faces->reach; tip++) {
    const double* from = x + arkamf_tip_point(faces, tip) * faces->inner;
    double* to = arkamf_end(faces, tips, tip);
    for (size_t outer = 0, line = 0; outer < faces->outer; outer++)
      for (size_t column = 0; column < faces->inner; column++, line++)
        to[line * tips.line_stride] =
            from[outer * faces->points * faces->inner + column];
  }
}

ArkamfEnds arkamf_faces_exchange(const ArkamfFaces* faces, const double* x) {
  const size_t count = faces->lines * faces->reach;
  arkamf_faces_gather(faces, x, (ArkamfEnds){faces->sent, faces->reach, count});
  arkamf_chain_shift(faces->partition, faces->axis, faces->periodic,
                     faces->sent, faces->received, count);
  return (ArkamfEnds){faces->received, faces->reach, count};
}
