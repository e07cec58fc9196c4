/* A reduced system is a band matrix. Unlike a line it needs row exchanges: with
 * wide stencils, its leading minors can vanish where those of the line do not.
 */

#include "mpi/reduced.h"

#include <math.h>
#include <string.h>

/* The rows have 1 on the diagonal, so a smaller pivot is only rounding. */
#define LEAST_PIVOT 1e-13

/* Tip t of rank p is unknown p * tips + t. */
typedef struct {
  size_t tips, ranks, rows;
  size_t reach; /* of the band; exchanges double it above the diagonal */
  size_t lines; /* that this rank solves */
  bool periodic;
} Shape;

static Shape shape_of(const ArkamfFaces* faces) {
  const ArkamfChain* chain = arkamf_faces_chain(faces);
  const size_t first = (size_t)chain->rank * faces->share;
  Shape shape = {.tips = 2 * faces->reach,
                 .ranks = (size_t)chain->count,
                 .periodic = faces->periodic};
  shape.rows = shape.tips * shape.ranks;
  shape.reach = arkamf_min((3 * faces->reach - 1) * (shape.periodic ? 2 : 1),
                           shape.rows - 1);
  shape.lines =
      first < faces->lines ? arkamf_min(faces->share, faces->lines - first) : 0;
  return shape;
}

static size_t band_size(const Shape* shape) {
  return shape->rows * (3 * shape->reach + 1);
}

/* The place of entry (i, j) in a band. */
static size_t at(const Shape* shape, size_t i, size_t j) {
  return (3 * i + 1) * shape->reach + j;
}

/* A periodic system is folded, as periodic lines are. */
static size_t row_of(const Shape* shape, size_t unknown) {
  if (!shape->periodic) return unknown;
  return arkamf_min(2 * unknown, 2 * (shape->rows - unknown) - 1);
}

/* The row of the tip that is a rank's ghost, or SIZE_MAX for none. */
static size_t ghost_row(const Shape* shape, size_t rank, size_t ghost) {
  const size_t reach = shape->tips / 2;
  const size_t start = rank * shape->tips + ghost;
  const size_t unknown = ghost < reach ? start - reach : start + reach;
  if (shape->periodic)
    return row_of(shape, (unknown + shape->rows) % shape->rows);
  return unknown < shape->rows ? unknown : SIZE_MAX;
}

static const double* matrix_of(const ArkamfFaces* faces, size_t rank,
                               size_t line) {
  const size_t area = 4 * faces->reach * faces->reach;
  return faces->received + (rank * faces->share + line) * area;
}

static bool equals_next(const ArkamfFaces* faces, const Shape* shape,
                        size_t line) {
  if (line + 1 == shape->lines) return false;
  for (size_t rank = 0; rank < shape->ranks; rank++)
    for (size_t k = 0; k < shape->tips * shape->tips; k++)
      if (matrix_of(faces, rank, line)[k] !=
          matrix_of(faces, rank, line + 1)[k])
        return false;
  return true;
}

static void assemble(const ArkamfFaces* faces, const Shape* shape, size_t line,
                     double* band) {
  memset(band, 0, band_size(shape) * sizeof *band);
  for (size_t rank = 0; rank < shape->ranks; rank++) {
    const double* matrix = matrix_of(faces, rank, line);
    for (size_t tip = 0; tip < shape->tips; tip++) {
      const size_t i = row_of(shape, rank * shape->tips + tip);
      band[at(shape, i, i)] = 1;
      for (size_t ghost = 0; ghost < shape->tips; ghost++) {
        const size_t j = ghost_row(shape, rank, ghost);
        if (j != SIZE_MAX)
          band[at(shape, i, j)] -= matrix[tip * shape->tips + ghost];
      }
    }
  }
}

static void exchange(double* a, double* b) {
  const double kept = *a;
  *a = *b;
  *b = kept;
}

/* LU with partial pivoting; the diagonal holds the reciprocal pivots. */
static bool factor_band(const Shape* shape, double* band, size_t* pivots) {
  for (size_t k = 0; k < shape->rows; k++) {
    const size_t end_row = arkamf_min(k + shape->reach + 1, shape->rows);
    const size_t end = arkamf_min(k + 2 * shape->reach + 1, shape->rows);
    size_t best = k;
    for (size_t i = k + 1; i < end_row; i++)
      if (fabs(band[at(shape, i, k)]) > fabs(band[at(shape, best, k)]))
        best = i;
    pivots[k] = best;
    double* top = band + at(shape, k, 0);
    for (size_t j = k; j < end; j++)
      exchange(&top[j], &band[at(shape, best, j)]);
    if (!(fabs(top[k]) > LEAST_PIVOT)) return false;
    top[k] = 1 / top[k];
    for (size_t i = k + 1; i < end_row; i++) {
      double* row = band + at(shape, i, 0);
      row[k] *= top[k];
      for (size_t j = k + 1; j < end; j++) row[j] -= row[k] * top[j];
    }
  }
  return true;
}

static int plan(ArkamfLog* log, const ArkamfFaces* faces, const Shape* shape,
                ArkamfReduced* reduced) {
  ARKAMF_TRY(
      arkamf_reserve(log, &reduced->places, shape->rows, sizeof(size_t)));
  size_t* places = reduced->places.data;
  for (size_t u = 0; u < shape->rows; u++)
    places[row_of(shape, u)] =
        u / shape->tips * faces->share * shape->tips + u % shape->tips;

  ARKAMF_TRY(
      arkamf_reserve(log, &reduced->run_ends, shape->lines, sizeof(size_t)));
  size_t* run_ends = reduced->run_ends.data;
  reduced->runs = 0;
  for (size_t line = 0; line < shape->lines; line++)
    if (!equals_next(faces, shape, line)) run_ends[reduced->runs++] = line + 1;
  ARKAMF_TRY(arkamf_reserve(log, &reduced->pivots, reduced->runs * shape->rows,
                            sizeof(size_t)));
  return arkamf_reserve(log, &reduced->entries,
                        reduced->runs * band_size(shape), sizeof(double));
}

int arkamf_reduced_factor(ArkamfLog* log, const ArkamfFaces* faces,
                          ArkamfReduced* reduced) {
  const Shape shape = shape_of(faces);
  arkamf_chain_deal(faces->partition, faces->axis, faces->sent, faces->received,
                    faces->share * shape.tips * shape.tips);
  ARKAMF_TRY(plan(log, faces, &shape, reduced));
  const size_t* run_ends = reduced->run_ends.data;
  for (size_t run = 0; run < reduced->runs; run++) {
    double* band = (double*)reduced->entries.data + run * band_size(&shape);
    assemble(faces, &shape, run_ends[run] - 1, band);
    if (!factor_band(&shape, band,
                     (size_t*)reduced->pivots.data + run * shape.rows))
      return ARKAMF_FAIL(log, ARKAMF_SINGULAR,
                         "A line along axis %d, across %zu ranks, is singular. "
                         "Take a smaller step, or check the "
                         "signs of its weights.",
                         faces->axis, shape.ranks);
  }
  return ARKAMF_SUCCESS;
}

/* The values of a run: row i of its lines is at values + places[i], in steps of
 * stride up to length. */
typedef struct {
  double* values;
  const size_t* places;
  size_t stride, length;
} Run;

static void subtract_row(const Run* run, size_t i, double weight, size_t j) {
  if (weight == 0) return;
  double* to = run->values + run->places[i];
  const double* from = run->values + run->places[j];
  for (size_t u = 0; u < run->length; u += run->stride)
    to[u] -= weight * from[u];
}

static void solve_run(const Shape* shape, const double* band,
                      const size_t* pivots, const Run* run) {
  for (size_t k = 0; k < shape->rows; k++) {
    for (size_t u = 0; pivots[k] != k && u < run->length; u += run->stride)
      exchange(&run->values[run->places[k] + u],
               &run->values[run->places[pivots[k]] + u]);
    for (size_t i = k + 1; i <= k + shape->reach && i < shape->rows; i++)
      subtract_row(run, i, band[at(shape, i, k)], k);
  }
  for (size_t i = shape->rows; i-- > 0;) {
    for (size_t j = i + 1; j <= i + 2 * shape->reach && j < shape->rows; j++)
      subtract_row(run, i, band[at(shape, i, j)], j);
    for (size_t u = 0; u < run->length; u += run->stride)
      run->values[run->places[i] + u] *= band[at(shape, i, i)];
  }
}

/* Each rank is sent its neighbours' tips. */
static void write_ghosts(const ArkamfFaces* faces, const Shape* shape,
                         const size_t* places) {
  for (size_t rank = 0; rank < shape->ranks; rank++)
    for (size_t ghost = 0; ghost < shape->tips; ghost++) {
      const size_t row = ghost_row(shape, rank, ghost);
      double* to = faces->sent + rank * faces->share * shape->tips + ghost;
      for (size_t u = 0; u < shape->lines * shape->tips; u += shape->tips)
        to[u] = row == SIZE_MAX ? 0 : faces->received[places[row] + u];
    }
}

ArkamfEnds arkamf_reduced_solve(const ArkamfFaces* faces,
                                const ArkamfReduced* reduced, const double* x) {
  const Shape shape = shape_of(faces);
  const size_t count = faces->share * shape.tips;
  arkamf_faces_gather(faces, x,
                      (ArkamfEnds){faces->sent, shape.tips, faces->reach});
  arkamf_chain_deal(faces->partition, faces->axis, faces->sent, faces->received,
                    count);
  const size_t* run_ends = reduced->run_ends.data;
  for (size_t run = 0, first = 0; run < reduced->runs; first = run_ends[run++])
    solve_run(&shape, (double*)reduced->entries.data + run * band_size(&shape),
              (size_t*)reduced->pivots.data + run * shape.rows,
              &(Run){faces->received + first * shape.tips, reduced->places.data,
                     shape.tips, (run_ends[run] - first) * shape.tips});
  write_ghosts(faces, &shape, reduced->places.data);
  arkamf_chain_deal(faces->partition, faces->axis, faces->sent, faces->received,
                    count);
  return (ArkamfEnds){faces->received, shape.tips, faces->reach};
}

size_t arkamf_reduced_bytes(const ArkamfReduced* reduced) {
  return reduced->run_ends.bytes + reduced->entries.bytes +
         reduced->pivots.bytes + reduced->places.bytes;
}

void arkamf_reduced_release(ArkamfReduced* reduced) {
  arkamf_release(&reduced->run_ends);
  arkamf_release(&reduced->entries);
  arkamf_release(&reduced->pivots);
  arkamf_release(&reduced->places);
}
