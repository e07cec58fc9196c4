/* The inputs are a subdomain's own lines L_own, and gamma. The outputs are, for
 * each line and each tip t at a cut,
 *   spike_t = (I - gamma L_own)^-1 e_t,
 * where e_t is 1 at the tip and 0 elsewhere; and the depth beyond which all
 * spikes are negligible. A solve then adds, down to that depth,
 *   x += sum over t of load_t spike_t. */

#include "mpi/spikes.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "parts/patterns.h"

/* A tail below this fraction of the spike's own tip is lost in rounding, even
 * where the solution is a hundred times smaller than at the tip. */
#define NEGLIGIBLE (DBL_EPSILON / 256)

/* Lines share their spikes if that saves at least this factor of memory. Below
 * it, the second copy of their weights would cost more than it saves. */
enum { LEAST_SAVING = 2 };

/* Makes a small part with one line of each kind. The stored patterns are laid
 * out as an array of lines already, so only their weights are reordered. */
static int make_samples(ArkamfSpikes* spikes, const ArkamfLines* lines) {
  ArkamfSpace* space = spikes->local->space;
  const size_t width = 2 * lines->reach + 1;
  const size_t size = spikes->size;
  double* weights = arkamf_allocate(&space->log, size, width * sizeof(double));
  if (!weights) return ARKAMF_MEM_FAIL;
  for (size_t u = 0; u < size; u++)
    for (size_t k = 0; k < width; k++)
      weights[u * width + k] = lines->weights[k * lines->diagonal_stride + u];
  const ArkamfLinesInput input = {.outer = lines->bundles,
                                  .points = lines->points,
                                  .inner = lines->point_stride,
                                  .axis = spikes->faces->axis,
                                  .reach = (int)lines->reach,
                                  .weights = weights};
  const int status = arkamf_lines_set(space, &spikes->samples, &input);
  free(weights);
  return status;
}

/* Whether the line whose weights start at an offset has those of the first. */
static bool equals_first(const ArkamfLines* lines, size_t offset) {
  const size_t first = arkamf_line_offset(lines, 0, 0);
  for (size_t k = 0; k <= 2 * lines->reach; k++)
    for (size_t point = 0; point < lines->points; point++) {
      const double* weights = lines->weights + k * lines->diagonal_stride +
                              point * lines->point_stride;
      if (weights[offset] != weights[first]) return false;
    }
  return true;
}

/* A line that shares the storage of one in the pack before needs no look. */
static bool all_are_equal(const ArkamfSpikes* spikes,
                          const ArkamfLines* lines) {
  const size_t* start = spikes->start;
  for (size_t line = 0; line < spikes->faces->lines; line++)
    if ((line < ARKAMF_PACK || start[line] != start[line - ARKAMF_PACK]) &&
        !equals_first(lines, start[line]))
      return false;
  return true;
}

static int lay_out(ArkamfSpikes* spikes, const ArkamfLines* lines) {
  const ArkamfFaces* faces = spikes->faces;
  ArkamfSpace* space = spikes->local->space;
  const size_t stored = lines->bundles * lines->points * lines->point_stride;
  const bool shared = LEAST_SAVING * stored <= space->size;
  spikes->size = shared ? stored : space->size;
  spikes->point_stride = shared ? lines->point_stride : faces->inner;
  spikes->start = arkamf_allocate(&space->log, faces->lines, sizeof(size_t));
  if (!spikes->start) return ARKAMF_MEM_FAIL;
  for (size_t line = 0; line < faces->lines; line++)
    spikes->start[line] = shared
                              ? arkamf_line_offset(lines, line / faces->inner,
                                                   line % faces->inner)
                              : arkamf_faces_unknown(faces, line, 0);
  spikes->is_uniform =
      shared && arkamf_lines_are_strided(lines) && all_are_equal(spikes, lines);
  return shared ? make_samples(spikes, lines) : ARKAMF_SUCCESS;
}

int arkamf_spikes_create(ArkamfSpikes* spikes, const ArkamfFaces* faces,
                         ArkamfPart* local, const ArkamfLinesInput* input) {
  spikes->faces = faces;
  spikes->local = local;
  ArkamfPatterns patterns = {0};
  int status = arkamf_patterns_fill(&local->space->log, &patterns, input);
  if (status == ARKAMF_SUCCESS) status = lay_out(spikes, &patterns.lines);
  arkamf_patterns_release(&patterns);
  return status;
}

/* As arkamf_part_prepare, but without waiting for the other ranks. */
static int factor_alone(ArkamfPart* part, int slot, double gamma) {
  part->gamma[slot] = gamma;
  return part->ops->factor(part, slot, gamma);
}

/* The number of points, from the tip's side, to the last one where some line's
 * spike is not negligible. */
static size_t depth_of(const ArkamfSpikes* spikes, const double* spike,
                       size_t tip) {
  const ArkamfFaces* faces = spikes->faces;
  const size_t stride = spikes->point_stride;
  const size_t length = faces->points * stride;
  const size_t own = arkamf_tip_point(faces, tip) * stride;
  size_t depth = faces->points;
  for (; depth > faces->reach + faces->layers; depth--) {
    const size_t point = tip < faces->reach ? depth - 1 : faces->points - depth;
    for (const double* row = spike; row < spike + spikes->size; row += length)
      for (size_t column = 0; column < stride; column++)
        if (!(fabs(row[point * stride + column]) <=
              NEGLIGIBLE * fabs(row[own + column])))
          return depth;
  }
  return depth;
}

static void solve_spike(const ArkamfSpikes* spikes, int slot, size_t tip,
                        double* spike) {
  const size_t stride = spikes->point_stride;
  for (size_t at = arkamf_tip_point(spikes->faces, tip) * stride;
       at < spikes->size; at += spikes->faces->points * stride)
    for (size_t column = 0; column < stride; column++) spike[at + column] = 1;
  ArkamfPart* part = spikes->samples ? spikes->samples : spikes->local;
  const unsigned mode = arkamf_flush_subnormals();
  part->ops->solve(part, spikes->samples ? 0 : slot, spike,
                   (ArkamfRange){.end = spikes->size, .shares = 1});
  arkamf_restore_subnormals(mode);
}

int arkamf_spikes_factor(ArkamfSpikes* spikes, int slot, double gamma) {
  const ArkamfFaces* faces = spikes->faces;
  ARKAMF_TRY(factor_alone(spikes->local, slot, gamma));
  if (spikes->samples) ARKAMF_TRY(factor_alone(spikes->samples, 0, gamma));
  ARKAMF_TRY(arkamf_reserve(&spikes->local->space->log, &spikes->values[slot],
                            spikes->size, 2 * faces->reach * sizeof(double)));
  size_t* depth = spikes->depth[slot];
  depth[0] = depth[1] = 0;
  for (size_t tip = 0; tip < 2 * faces->reach; tip++) {
    const size_t side = tip >= faces->reach;
    if (!arkamf_faces_open(faces, side)) continue;
    double* spike = arkamf_spike(spikes, slot, tip);
    memset(spike, 0, spikes->size * sizeof *spike);
    solve_spike(spikes, slot, tip, spike);
    depth[side] = arkamf_max(depth[side], depth_of(spikes, spike, tip));
  }
  return ARKAMF_SUCCESS;
}

bool arkamf_spikes_cross(const ArkamfSpikes* spikes, int slot) {
  const ArkamfFaces* faces = spikes->faces;
  const size_t* depth = spikes->depth[slot];
  return arkamf_faces_open(faces, 0) && arkamf_faces_open(faces, 1) &&
         arkamf_max(depth[0], depth[1]) + faces->reach + faces->layers >
             faces->points;
}

typedef struct {
  const ArkamfSpikes* spikes;
  int slot;
  const double* loads;
  double* x;
} Addition;

/* x += spike * load, at one point of all the lines of an outer index. */
static void add_row(const ArkamfSpikes* spikes, const size_t* restrict start,
                    const double* restrict spike, const double* restrict load,
                    double* x) {
  const size_t inner = spikes->faces->inner;
  if (spikes->is_uniform) {
    spikes->local->space->kernels->combine(inner, 1, x, spike[*start], load, x);
    return;
  }
  size_t column = 0;
  for (; column + ARKAMF_PACK <= inner; column += ARKAMF_PACK) {
    const double* pack = spike + start[column];
    for (size_t lane = 0; lane < ARKAMF_PACK; lane++)
      x[column + lane] += pack[lane] * load[column + lane];
  }
  for (; column < inner; column++)
    x[column] += spike[start[column]] * load[column];
}

/* The points first ... end - 1 of an outer index. */
static void add_points(const Addition* addition, size_t outer, size_t first,
                       size_t end) {
  const ArkamfSpikes* spikes = addition->spikes;
  const ArkamfFaces* faces = spikes->faces;
  const size_t* depth = spikes->depth[addition->slot];
  const size_t line = outer * faces->inner;
  double* x = addition->x + line * faces->points;
  for (size_t tip = 0; tip < 2 * faces->reach; tip++) {
    const bool lower = tip < faces->reach;
    const size_t from = arkamf_max(first, lower ? 0 : faces->points - depth[1]);
    const size_t to = arkamf_min(end, lower ? depth[0] : faces->points);
    const double* spike = arkamf_spike(spikes, addition->slot, tip);
    const double* load = addition->loads + tip * faces->lines + line;
    if (faces->inner == 1 && from < to)
      spikes->local->space->kernels->combine(to - from, 1, x + from, *load,
                                             spike + spikes->start[line] + from,
                                             x + from);
    for (size_t point = from; faces->inner > 1 && point < to; point++)
      add_row(spikes, spikes->start + line,
              spike + point * spikes->point_stride, load,
              x + point * faces->inner);
  }
}

void arkamf_spikes_add(const ArkamfSpikes* spikes, int slot,
                       const double* loads, double* x, ArkamfRange range) {
  Addition addition = {.spikes = spikes, .slot = slot, .loads = loads};
  addition.x = x;
  const size_t points = spikes->faces->points;
  const size_t end = range.end / spikes->faces->inner;
  size_t row = range.begin / spikes->faces->inner;
  for (size_t outer = row / points; row < end; row = ++outer * points)
    add_points(&addition, outer, row - outer * points,
               arkamf_min(points, end - outer * points));
}

size_t arkamf_spikes_bytes(const ArkamfSpikes* spikes) {
  size_t total = spikes->faces->lines * sizeof *spikes->start;
  if (spikes->samples) total += spikes->samples->ops->bytes(spikes->samples);
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    total += spikes->values[slot].bytes;
  return total;
}

void arkamf_spikes_release(ArkamfSpikes* spikes) {
  arkamf_part_destroy(spikes->samples);
  free(spikes->start);
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    arkamf_release(&spikes->values[slot]);
}
