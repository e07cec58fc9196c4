/* The reduced system of reduced.h, where no spike reaches from one end of a
 * subdomain to the other. It then falls apart into one system for each cut. Let
 * t be this subdomain's r tips at the cut and g its r ghosts, which are the
 * neighbour's tips. With primes for the neighbour's data,
 *   t - M  g = y,
 *   g - M' t = y'.
 * A factorization trades M for M'. A solve trades y for y', and gives g. */

#include "mpi/reduced.h"

static ArkamfTableau tableau_for(const ArkamfFaces* faces) {
  const size_t r = faces->reach;
  return (ArkamfTableau){
      .equations = 2 * r, .outputs = r, .unknowns = 2 * r, .eliminated = 2 * r};
}

static size_t one_tableau(const ArkamfFaces* faces) {
  return arkamf_tableau_size(tableau_for(faces));
}

/* The unknowns are t, then g. The inputs are M and M'. */
static void fill(const void* data, size_t line) {
  const ArkamfMapSource* source = data;
  const size_t r = source->tableau.outputs;
  for (size_t rank = 0; rank < 2; rank++)
    for (size_t i = 0; i < r; i++) {
      const double* M = source->inputs[rank] + (line * r + i) * r;
      double* row = arkamf_tableau_row(&source->tableau, rank * r + i);
      row[rank * r + i] = 1;
      for (size_t j = 0; j < r; j++) row[(1 - rank) * r + j] = -M[j];
    }
  for (size_t i = 0; i < r; i++)
    arkamf_tableau_row(&source->tableau, 2 * r + i)[r + i] = -1;
}

static int factor(ArkamfLog* log, const ArkamfFaces* faces, ArkamfResponses M,
                  ArkamfMaps* maps, double* scratch) {
  const size_t r = faces->reach;
  const size_t count = r * r * faces->lines;
  for (size_t side = 0; side < 2; side++) {
    if (!arkamf_faces_open(faces, side)) continue;
    double* entry = faces->sent + side * count;
    for (size_t line = 0; line < faces->lines; line++)
      for (size_t i = side * r; i < side * r + r; i++)
        for (size_t j = side * r; j < side * r + r; j++)
          *entry++ = M.entry(M.data, line, i, j);
  }
  arkamf_chain_shift(faces->partition, faces->axis, faces->periodic,
                     faces->sent, faces->received, count);
  for (size_t side = 0; side < 2; side++) {
    ArkamfMapSource source = {
        .tableau = tableau_for(faces),
        .inputs = {faces->sent + side * count, faces->received + side * count},
        .size = r * r,
        .fill = fill,
        .data = &source};
    source.tableau.entries = scratch;
    if (arkamf_faces_open(faces, side))
      ARKAMF_TRY(arkamf_maps_derive(log, faces, &source, &maps[side]));
  }
  return ARKAMF_SUCCESS;
}

static void solve(const ArkamfFaces* faces, const ArkamfMaps* maps,
                  double* scratch, double* ghosts) {
  (void)scratch;
  const size_t count = faces->reach * faces->lines;
  arkamf_chain_shift(faces->partition, faces->axis, faces->periodic,
                     faces->sent, faces->received, count);
  for (size_t side = 0; side < 2; side++)
    if (arkamf_faces_open(faces, side))
      arkamf_maps_add(&maps[side], 0, faces->reach, faces->sent + side * count,
                      faces->received + side * count, ghosts + side * count);
}

const ArkamfReducedMethod arkamf_between_neighbours = {one_tableau, factor,
                                                       solve};
