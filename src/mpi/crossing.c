/* The input is the weights of L on a subdomain, along an axis that is cut. The
 * output is a part that multiplies by L and solves with I - gamma L exactly,
 * along the whole lines. With the tips and ghosts of faces.h,
 *   L x = L_own x + C ghosts.
 * L_own is a serial part whose lines are cut off at the subdomain's ends. C
 * holds the weights that were cut off, and so has entries only in the rows of
 * the tips. With the spikes of spikes.h, the solution of (I - gamma L) x = b is
 *   loads = gamma C ghosts,
 *   x     = (I - gamma L_own)^-1 b + spikes loads.
 * Taken at the tips, this is a small system for the ghosts: see reduced.h. A
 * pass calls the steps one by one, through ArkamfCutOps. */

#include "mpi/crossing.h"

#include <string.h>

#include "matrix/pass.h"
#include "mpi/reduced.h"
#include "mpi/spikes.h"

typedef struct {
  ArkamfPart part;
  ArkamfFaces faces;
  ArkamfSpikes spikes;
  ArkamfTransfer halo;
  /* How each slot's reduced system is solved, and its factors. */
  const ArkamfReducedMethod* method[ARKAMF_MAX_SLOTS];
  ArkamfBuffer maps[ARKAMF_MAX_SLOTS]; /* arrays of ArkamfMaps */
  ArkamfBuffer scratch;                /* of the methods */
  double* couplings;      /* C, as [tip][ghost on the tip's side][line] */
  double *loads, *ghosts; /* [tip][line] and [ghost][line] */
} CrossingPart;

static double* coupling_of(const CrossingPart* self, size_t tip, size_t j) {
  return self->couplings + (tip * self->faces.reach + j) * self->faces.lines;
}

static ArkamfMaps* maps_of(const CrossingPart* self, int slot) {
  return self->maps[slot].data;
}

/* 0 for a slot that has never been factored. */
static size_t count_maps(const CrossingPart* self, int slot) {
  return self->maps[slot].bytes / sizeof(ArkamfMaps);
}

/* loads = scale C ghosts. They stay zero at a side that is not open. */
static void find_loads(CrossingPart* self, double scale, const double* ghosts) {
  const ArkamfFaces* faces = &self->faces;
  const size_t reach = faces->reach;
  for (size_t tip = 0; tip < 2 * reach; tip++) {
    if (!arkamf_faces_open(faces, tip >= reach)) continue;
    double* load = self->loads + tip * faces->lines;
    memset(load, 0, faces->lines * sizeof *load);
    for (size_t j = 0; j < reach; j++) {
      const double* coupling = coupling_of(self, tip, j);
      const double* ghost =
          ghosts + (tip < reach ? j : reach + j) * faces->lines;
      for (size_t line = 0; line < faces->lines; line++)
        load[line] += scale * coupling[line] * ghost[line];
    }
  }
}

static void send_halo(ArkamfPart* part, const double* x) {
  CrossingPart* self = (CrossingPart*)part;
  arkamf_faces_start_exchange(&self->faces, x, &self->halo);
}

static bool halo_is_in(ArkamfPart* part) {
  return arkamf_transfer_is_done(&((CrossingPart*)part)->halo);
}

static void await_halo(ArkamfPart* part, double scale) {
  CrossingPart* self = (CrossingPart*)part;
  arkamf_transfer_await(&self->halo);
  find_loads(self, scale, self->faces.received);
}

static void add_halo(const ArkamfPart* part, double* y, ArkamfRange range) {
  const CrossingPart* self = (const CrossingPart*)part;
  const ArkamfFaces* faces = &self->faces;
  const size_t length = faces->points * faces->inner;
  for (size_t tip = 0; tip < 2 * faces->reach; tip++) {
    if (!arkamf_faces_open(faces, tip >= faces->reach)) continue;
    const size_t offset = arkamf_tip_point(faces, tip) * faces->inner;
    const size_t outer = (range.begin + length - 1 - offset) / length;
    const double* load =
        self->loads + tip * faces->lines + outer * faces->inner;
    for (size_t u = outer * length + offset; u < range.end; u += length)
      for (size_t column = 0; column < faces->inner; column++)
        y[u + column] += *load++;
  }
}

static double join(ArkamfPart* part, int slot, const double* x, double weight) {
  CrossingPart* self = (CrossingPart*)part;
  const size_t count = 2 * self->faces.reach * self->faces.lines;
  arkamf_faces_gather(&self->faces, x);
  memset(self->ghosts, 0, count * sizeof *self->ghosts);
  self->method[slot]->solve(&self->faces, maps_of(self, slot),
                            self->scratch.data, self->ghosts);
  find_loads(self, weight * part->gamma[slot], self->ghosts);
  return part->space->kernels->combine(count, 1, self->loads, 0, self->loads,
                                       self->loads);
}

static void add_spikes(const ArkamfPart* part, int slot, double* x,
                       ArkamfRange range) {
  const CrossingPart* self = (const CrossingPart*)part;
  arkamf_spikes_add(&self->spikes, slot, self->loads, x, range);
}

static const ArkamfCutOps cut_ops = {send_halo, halo_is_in, await_halo,
                                     add_halo,  join,       add_spikes};

/* The part alone as an operator, whose passes do the steps above. */
static ArkamfOperator alone(ArkamfPart** part) {
  return (ArkamfOperator){
      .space = *(*part)->space, .part_count = 1, .parts = part};
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  (void)range;
  ArkamfOperator op = alone(&part);
  return arkamf_operator_apply(&op, sum, x, y);
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  (void)range;
  ArkamfOperator op = alone(&part);
  ArkamfPass pass = {.op = &op, .solve = true, .slot = slot};
  pass.work = x;
  double unused = 0;
  ARKAMF_TRY(arkamf_pass_ascend(&pass, &unused));
  arkamf_pass_descend(&pass, (ArkamfUpdate){0});
  return ARKAMF_SUCCESS;
}

typedef struct {
  const CrossingPart* self;
  int slot;
  double gamma;
} Factoring;

/* Entry (tip, ghost) of a line's M = spikes gamma C. */
static double tip_response(const void* data, size_t line, size_t tip,
                           size_t ghost) {
  const Factoring* at = data;
  const CrossingPart* self = at->self;
  const ArkamfSpikes* spikes = &self->spikes;
  const size_t reach = self->faces.reach;
  const size_t first = ghost < reach ? 0 : reach;
  const size_t place =
      spikes->start[line] +
      arkamf_tip_point(&self->faces, tip) * spikes->point_stride;
  double sum = 0;
  for (size_t loaded = first; loaded < first + reach; loaded++)
    sum += arkamf_spike(spikes, at->slot, loaded)[place] *
           (at->gamma * coupling_of(self, loaded, ghost - first)[line]);
  return sum;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  CrossingPart* self = (CrossingPart*)part;
  ArkamfSpace* space = part->space;
  int status = arkamf_spikes_factor(&self->spikes, slot, gamma);
  const bool cross =
      status == ARKAMF_SUCCESS && arkamf_spikes_cross(&self->spikes, slot);
  self->method[slot] = arkamf_anywhere(space, cross)
                           ? &arkamf_in_rounds
                           : &arkamf_between_neighbours;
  if (status == ARKAMF_SUCCESS)
    status = arkamf_reserve(&space->log, &self->scratch,
                            self->method[slot]->scratch(&self->faces),
                            sizeof(double));
  if (status == ARKAMF_SUCCESS)
    status =
        arkamf_reserve(&space->log, &self->maps[slot],
                       arkamf_reduced_maps(&self->faces), sizeof(ArkamfMaps));
  ARKAMF_TRY(arkamf_agree(space, status));
  const ArkamfResponses M = {tip_response, &(Factoring){self, slot, gamma}};
  return self->method[slot]->factor(&space->log, &self->faces, M,
                                    maps_of(self, slot), self->scratch.data);
}

static void describe(const ArkamfPart* part, FILE* file) {
  const CrossingPart* self = (const CrossingPart*)part;
  part->own->ops->describe(part->own, file);
  (void)fprintf(file, ", %sacross %d ranks",
                self->faces.periodic ? "periodic " : "",
                arkamf_faces_chain(&self->faces)->count);
  if (self->faces.layers) (void)fputs(", past ghost cells", file);
}

/* The couplings, the loads and the ghosts. */
static size_t values_per_line(const ArkamfFaces* faces) {
  return 2 * faces->reach * (faces->reach + 2);
}

static size_t bytes(const ArkamfPart* part) {
  const CrossingPart* self = (const CrossingPart*)part;
  const ArkamfFaces* faces = &self->faces;
  size_t total = sizeof *self + part->own->ops->bytes(part->own) +
                 self->scratch.bytes + arkamf_faces_bytes(faces) +
                 arkamf_spikes_bytes(&self->spikes) +
                 faces->lines * values_per_line(faces) * sizeof(double);
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    for (size_t k = 0; k < count_maps(self, slot); k++)
      total += arkamf_maps_bytes(&maps_of(self, slot)[k]);
  return total;
}

static void destroy(ArkamfPart* part) {
  CrossingPart* self = (CrossingPart*)part;
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++) {
    for (size_t k = 0; k < count_maps(self, slot); k++)
      arkamf_maps_release(&maps_of(self, slot)[k]);
    arkamf_release(&self->maps[slot]);
  }
  arkamf_spikes_release(&self->spikes);
  arkamf_faces_release(&self->faces);
  arkamf_part_destroy(part->own);
  arkamf_release(&self->scratch);
  free(self->couplings);
}

static const ArkamfPartOps crossing_ops = {.apply = apply,
                                           .factor = factor,
                                           .solve = solve,
                                           .describe = describe,
                                           .bytes = bytes,
                                           .destroy = destroy};

/* In a tip's stencil, for ghost j on its side; it may lie past the stencil. */
static size_t weight_number(const ArkamfFaces* faces, size_t tip, size_t j) {
  return (tip < faces->reach ? j : 3 * faces->reach + j) - tip;
}

/* Keeps the weights that L_own cuts off at a tip. */
static void store_couplings(CrossingPart* self, const ArkamfLinesInput* input,
                            size_t tip) {
  const ArkamfFaces* faces = &self->faces;
  const size_t reach = faces->reach;
  for (size_t line = 0; line < faces->lines; line++) {
    const size_t u =
        arkamf_faces_unknown(faces, line, arkamf_tip_point(faces, tip));
    const size_t stencil =
        input->species ? u / input->species_stride % input->species : u;
    for (size_t j = 0; j < reach; j++) {
      const size_t k = weight_number(faces, tip, j);
      if (k <= 2 * reach)
        coupling_of(self, tip, j)[line] =
            input->weights[stencil * (2 * reach + 1) + k];
    }
  }
}

static int set_own(CrossingPart* self, const ArkamfLinesInput* cut) {
  ARKAMF_TRY(arkamf_lines_set(self->part.space, &self->part.own, cut));
  return arkamf_spikes_create(&self->spikes, &self->faces, self->part.own, cut);
}

/* Lines that end short of the subdomain's ends are cut off by weights of zero.
 */
static int set_own_within_layers(CrossingPart* self, ArkamfLinesInput cut) {
  const ArkamfFaces* faces = &self->faces;
  ArkamfSpace* space = self->part.space;
  const size_t width = 2 * faces->reach + 1;
  double* weights =
      arkamf_allocate(&space->log, space->size, width * sizeof(double));
  if (!weights) return ARKAMF_MEM_FAIL;
  memcpy(weights, cut.weights, space->size * width * sizeof(double));
  for (size_t tip = 0; tip < 2 * faces->reach; tip++)
    for (size_t line = 0; line < faces->lines; line++) {
      double* stencil =
          weights + width * arkamf_faces_unknown(faces, line,
                                                 arkamf_tip_point(faces, tip));
      for (size_t j = 0; j < faces->reach; j++)
        if (weight_number(faces, tip, j) < width)
          stencil[weight_number(faces, tip, j)] = 0;
    }
  cut.weights = weights;
  cut.ghosts = 0;
  const int status = set_own(self, &cut);
  free(weights);
  return status;
}

static int fill(CrossingPart* self, const ArkamfLinesInput* input) {
  ArkamfSpace* space = self->part.space;
  ArkamfFaces* faces = &self->faces;
  ARKAMF_TRY(arkamf_faces_create(space, input, faces));
  ArkamfLinesInput cut = *input;
  if (arkamf_faces_open(faces, 0)) cut.lower = ARKAMF_DIRICHLET;
  if (arkamf_faces_open(faces, 1)) cut.upper = ARKAMF_DIRICHLET;
  ARKAMF_TRY(faces->layers ? set_own_within_layers(self, cut)
                           : set_own(self, &cut));
  self->part.cut = &cut_ops;
  self->part.norm = self->part.own->norm;

  self->couplings = arkamf_allocate(&space->log, faces->lines,
                                    values_per_line(faces) * sizeof(double));
  if (!self->couplings) return ARKAMF_MEM_FAIL;
  self->loads = coupling_of(self, 2 * faces->reach, 0);
  self->ghosts = self->loads + 2 * faces->reach * faces->lines;
  for (size_t tip = 0; tip < 2 * faces->reach; tip++)
    if (arkamf_faces_open(faces, tip >= faces->reach))
      store_couplings(self, input, tip);
  return ARKAMF_SUCCESS;
}

int arkamf_crossing_set(ArkamfSpace* space, ArkamfPart** part,
                        const ArkamfLinesInput* input) {
  if (arkamf_partition_of(space)->chain[input->axis].count == 1 ||
      input->reach == 0)
    return arkamf_lines_set(space, part, input);
  CrossingPart* self = (CrossingPart*)arkamf_part_reuse(
      space, NULL, &crossing_ops, sizeof *self);
  if (!self) return ARKAMF_MEM_FAIL;
  return arkamf_part_commit(part, &self->part, fill(self, input));
}
