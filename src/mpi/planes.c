/* The inputs are fi and a state y. Displacing the planes of one colour by the
 * steps h gives the response
 *   d = fi(y + h) - fi(y).
 * A row i off those planes feels only one displaced unknown j, on its own line,
 * so
 *   L_ij = d_i / h_j.
 * Then one species is displaced everywhere. Its own rows give their sums,
 *   s_i = (d_i + sum over neighbours j of L_ij (h_i - h_j)) / h_i,
 * and the rows of other species give a column of each block. The output is
 * pieces: lines whose rows sum to zero, the blocks, and s as the diagonal. */

#include "mpi/planes.h"

#include <math.h>
#include <string.h>

#include "discover/layout.h"
#include "mpi/colours.h"
#include "mpi/faces.h"

/* The planes across one axis. */
typedef struct {
  const ArkamfProbe* probe;
  ArkamfLinesInput lines;
  ArkamfColours colours;
} Planes;

static int planes_create(const ArkamfProbe* probe, const ArkamfGrid* grid,
                         int axis, int reach, bool periodic, Planes* planes) {
  *planes = (Planes){.probe = probe, .lines = arkamf_grid_lines(grid, axis)};
  planes->lines.reach = reach;
  planes->lines.lower = planes->lines.upper =
      periodic ? ARKAMF_PERIODIC : ARKAMF_DIRICHLET;
  return arkamf_colours_create(probe->space, axis, reach, periodic,
                               &planes->colours);
}

static int respond(const Planes* planes, ptrdiff_t colour) {
  const ArkamfLinesInput* lines = &planes->lines;
  arkamf_colours_aim(&planes->colours, colour);
  arkamf_probe_reset(planes->probe);
  for (size_t outer = 0, u = 0; outer < lines->outer; outer++)
    for (size_t point = 0; point < lines->points; point++, u += lines->inner)
      for (size_t i = 0; planes->colours.step[point] == 0 && i < lines->inner;
           i++)
        arkamf_probe_displace(planes->probe, u + i);
  return arkamf_probe_respond(planes->probe);
}

static bool has_neighbour(const Planes* planes, size_t point) {
  return planes->colours.step[point] != 0 &&
         planes->colours.step[point] != ARKAMF_OUT_OF_REACH;
}

static void note_responses(const Planes* planes, ArkamfAxisPiece* axis) {
  const ArkamfLinesInput* lines = &planes->lines;
  const double* response = planes->probe->response;
  for (size_t outer = 0, u = 0; outer < lines->outer; outer++)
    for (size_t point = 0; point < lines->points; point++, u += lines->inner)
      for (size_t i = 0; has_neighbour(planes, point) && i < lines->inner; i++)
        if (response[u + i] != 0) {
          const int step = planes->colours.step[point];
          if (abs(step) > axis->reach) axis->reach = abs(step);
          if (arkamf_colours_wrap(&planes->colours, point, step))
            axis->periodic = true;
        }
}

int arkamf_planes_survey(const ArkamfProbe* probe, ArkamfPieces* pieces) {
  for (int a = 0; a < pieces->grid.axes; a++) {
    ArkamfAxisPiece* axis = &pieces->axis[a];
    Planes planes;
    int status = planes_create(probe, &pieces->grid, a, ARKAMF_FOUND_REACH,
                               true, &planes);
    for (ptrdiff_t c = 0; status == ARKAMF_SUCCESS && c < planes.colours.count;
         c++) {
      status = respond(&planes, c);
      if (status == ARKAMF_SUCCESS) note_responses(&planes, axis);
    }
    free(planes.colours.step);
    axis->reach =
        (int)arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, axis->reach);
    axis->periodic = arkamf_anywhere(probe->space, axis->periodic);
    const int leap = 2 * (int)arkamf_partition_of(probe->space)->layers;
    axis->leap = axis->reach > leap ? leap : 0;
    ARKAMF_TRY(status);
  }
  return ARKAMF_SUCCESS;
}

/* What a fill writes to, and the steps beyond the subdomain's ends. */
typedef struct {
  ArkamfPieces* pieces;
  double* weight;
  ArkamfFaces faces;
} Measurement;

static double neighbour_step(const Planes* planes, const Measurement* m,
                             size_t line, size_t point, size_t unknown) {
  const ArkamfFaces* faces = &m->faces;
  const int step = planes->colours.step[point];
  const size_t other = point + (size_t)step;
  if (other < faces->points)
    return planes->probe->step[unknown + (size_t)step * faces->inner];
  const size_t ghost = faces->reach + other - (step > 0 ? faces->points : 0);
  return faces->received[ghost * faces->lines + line];
}

/* Until measure_points, the diagonal collects the sum of L_ij (h_i - h_j). */
static void store_responses(const Planes* planes, const Measurement* m) {
  const ArkamfLinesInput* lines = &planes->lines;
  const ArkamfProbe* probe = planes->probe;
  ArkamfAxisPiece* axis = &m->pieces->axis[lines->axis];
  for (size_t outer = 0, u = 0; outer < lines->outer; outer++)
    for (size_t point = 0; point < lines->points; point++, u += lines->inner)
      for (size_t i = 0; has_neighbour(planes, point) && i < lines->inner;
           i++) {
        const size_t row = u + i;
        const double step =
            neighbour_step(planes, m, outer * lines->inner + i, point, row);
        const double entry = probe->response[row] / step;
        double* stencil = arkamf_piece_stencil(axis, row);
        if (entry != 0 && fabs(entry) < axis->lightest)
          axis->lightest = fabs(entry);
        stencil[planes->colours.step[point]] = entry;
        stencil[0] -= entry;
        m->pieces->diagonal[row] += entry * (probe->step[row] - step);
        m->weight[row] += fabs(probe->response[row]);
      }
}

static int measure_lines(const Planes* planes, Measurement* m) {
  ArkamfSpace* space = planes->probe->space;
  ARKAMF_TRY(arkamf_agree(
      space, arkamf_faces_create(space, &planes->lines, &m->faces)));
  arkamf_faces_exchange(&m->faces, planes->probe->step);
  for (ptrdiff_t colour = 0; colour < planes->colours.count; colour++) {
    ARKAMF_TRY(respond(planes, colour));
    store_responses(planes, m);
  }
  return ARKAMF_SUCCESS;
}

/* Displaces one species everywhere. Its rows give their sums, and the other
 * rows a column of each block. */
static int measure_points(const ArkamfProbe* probe, ArkamfPieces* pieces,
                          size_t species, double* weight) {
  const ArkamfGrid* grid = &pieces->grid;
  arkamf_probe_reset(probe);
  for (size_t u = 0; u < probe->size; u++)
    if (arkamf_species_at(grid, u) == species) arkamf_probe_displace(probe, u);
  ARKAMF_TRY(arkamf_probe_respond(probe));
  for (size_t u = 0; u < probe->size; u++) {
    const size_t own = arkamf_species_at(grid, u);
    const double response = probe->response[u];
    const double step = probe->step[u + (species - own) * grid->species_stride];
    if (own == species) {
      pieces->diagonal[u] = (pieces->diagonal[u] + response) / step;
    } else if (response != 0) {
      arkamf_piece_block_row(pieces, u)[species] = response / step;
      weight[u] += fabs(response);
      pieces->coupled = true;
    }
  }
  return ARKAMF_SUCCESS;
}

/* Adds the diagonal to the weights, and returns its extremes. */
static ArkamfRates weigh_diagonal(const ArkamfProbe* probe,
                                  ArkamfPieces* pieces, double* weight) {
  ArkamfRates rates = {INFINITY, 0};
  pieces->lightest_row = INFINITY;
  for (size_t u = 0; u < probe->size; u++) {
    double diagonal = pieces->diagonal[u];
    double size = 0;
    for (int a = 0; a < pieces->grid.axes; a++) {
      const ArkamfAxisPiece* axis = &pieces->axis[a];
      for (int k = -axis->reach; axis->reach && k <= axis->reach; k++) {
        const double entry = arkamf_piece_stencil(axis, u)[k];
        diagonal += k ? 0 : entry;
        size += k ? fabs(entry) : 0;
      }
    }
    weight[u] += fabs(diagonal * probe->step[u]);
    arkamf_rates_note(&rates, probe, u, diagonal, weight[u]);
    size += fabs(diagonal);
    if (size > 0) pieces->lightest_row = fmin(pieces->lightest_row, size);
  }
  double ends[2] = {-rates.slowest, rates.fastest};
  arkamf_reduce_all(probe->space, ARKAMF_REDUCE_MAX, ends, 2);
  return (ArkamfRates){-ends[0], ends[1]};
}

int arkamf_planes_measure(const ArkamfProbe* probe, ArkamfPieces* pieces,
                          double* weight, ArkamfRates* rates) {
  pieces->point_entries = pieces->size * (pieces->grid.species - 1);
  pieces->coupled = false;
  ARKAMF_TRY(
      arkamf_agree(probe->space, arkamf_pieces_reserve(probe->log, pieces)));
  memset(weight, 0, probe->size * sizeof *weight);
  for (int a = 0; a < pieces->grid.axes; a++) {
    ArkamfAxisPiece* axis = &pieces->axis[a];
    if (!axis->reach) continue;
    axis->lightest = INFINITY;
    Planes planes;
    Measurement m = {.pieces = pieces, .weight = weight};
    int status = planes_create(probe, &pieces->grid, a, axis->reach,
                               axis->periodic, &planes);
    if (status == ARKAMF_SUCCESS) status = measure_lines(&planes, &m);
    arkamf_faces_release(&m.faces);
    free(planes.colours.step);
    ARKAMF_TRY(status);
  }
  for (size_t species = 0; species < pieces->grid.species; species++)
    ARKAMF_TRY(measure_points(probe, pieces, species, weight));
  pieces->coupled = arkamf_anywhere(probe->space, pieces->coupled);
  *rates = weigh_diagonal(probe, pieces, weight);
  return ARKAMF_SUCCESS;
}
