/* On a block, L x = L_own x + C ghosts: L_own is a serial part whose lines are
 * cut off at the block's ends, and C loads only the tips. So the solution of
 * (I - gamma L) x = b is
 *   x = (I - gamma L_own)^-1 b + spikes (gamma C ghosts),
 * and that equation, taken at the tips, is a reduced system for the ghosts. */

#include "mpi/crossing.h"

#include <string.h>

#include "matrix/pass.h"
#include "mpi/reduced.h"
#include "mpi/spikes.h"

typedef struct {
  ArkamfPart part;
  ArkamfPart* own;
  ArkamfFaces faces;
  ArkamfSpikes spikes;
  ArkamfReduced reduced[ARKAMF_MAX_SLOTS];
  double* couplings; /* C, as [tip][ghost on the tip's side][line] */
  double* loads;     /* [tip][line] */
} CrossingPart;

static double* coupling_of(const CrossingPart* self, size_t tip, size_t j) {
  return self->couplings + (tip * self->faces.reach + j) * self->faces.lines;
}

/* loads = scale C ghosts */
static void find_loads(CrossingPart* self, double scale, ArkamfEnds ghosts) {
  const ArkamfFaces* faces = &self->faces;
  const size_t reach = faces->reach;
  for (size_t tip = 0; tip < 2 * reach; tip++) {
    double* load = self->loads + tip * faces->lines;
    memset(load, 0, faces->lines * sizeof *load);
    for (size_t j = 0; j < reach; j++) {
      const double* coupling = coupling_of(self, tip, j);
      const double* ghost =
          arkamf_end(faces, ghosts, tip < reach ? j : reach + j);
      for (size_t line = 0; line < faces->lines; line++)
        load[line] += scale * coupling[line] * ghost[line * ghosts.line_stride];
    }
  }
}

/* L_own as an operator, which spreads its work over the threads. */
static ArkamfOperator own_operator(CrossingPart* self) {
  return (ArkamfOperator){
      .space = *self->part.space, .part_count = 1, .parts = &self->own};
}

static int apply(ArkamfPart* part, ArkamfSum sum, const double* x, double* y,
                 ArkamfRange range) {
  (void)range;
  CrossingPart* self = (CrossingPart*)part;
  const ArkamfFaces* faces = &self->faces;
  find_loads(self, sum.scale, arkamf_faces_exchange(faces, x));
  ArkamfOperator own = own_operator(self);
  ARKAMF_TRY(arkamf_operator_apply(&own, sum, x, y));
  const double* load = self->loads;
  for (size_t tip = 0; tip < 2 * faces->reach; tip++)
    for (size_t outer = 0; outer < faces->outer; outer++) {
      double* row = y + (outer * faces->points + arkamf_tip_point(faces, tip)) *
                            faces->inner;
      for (size_t column = 0; column < faces->inner; column++)
        row[column] += *load++;
    }
  return ARKAMF_SUCCESS;
}

/* Entry (tip, ghost) of a line's M = spikes gamma C. */
static double tip_response(const CrossingPart* self, int slot, double gamma,
                           size_t line, size_t tip, size_t ghost) {
  const ArkamfSpikes* spikes = &self->spikes;
  const size_t reach = self->faces.reach;
  const size_t first = ghost < reach ? 0 : reach;
  const size_t at = spikes->start[line] +
                    arkamf_tip_point(&self->faces, tip) * spikes->point_stride;
  double sum = 0;
  for (size_t loaded = first; loaded < first + reach; loaded++)
    sum += arkamf_spike(spikes, slot, loaded)[at] *
           (gamma * coupling_of(self, loaded, ghost - first)[line]);
  return sum;
}

static int factor(ArkamfPart* part, int slot, double gamma) {
  CrossingPart* self = (CrossingPart*)part;
  const ArkamfFaces* faces = &self->faces;
  ARKAMF_TRY(arkamf_agree(part->space,
                          arkamf_spikes_factor(&self->spikes, slot, gamma)));
  double* entry = faces->sent;
  for (size_t line = 0; line < faces->lines; line++)
    for (size_t tip = 0; tip < 2 * faces->reach; tip++)
      for (size_t ghost = 0; ghost < 2 * faces->reach; ghost++)
        *entry++ = tip_response(self, slot, gamma, line, tip, ghost);
  return arkamf_reduced_factor(&part->space->log, faces, &self->reduced[slot]);
}

static int solve(ArkamfPart* part, int slot, double* x, ArkamfRange range) {
  (void)range;
  CrossingPart* self = (CrossingPart*)part;
  ArkamfOperator own = own_operator(self);
  const ArkamfPass pass = {.op = &own, .work = x, .solve = true, .slot = slot};
  double unused = 0;
  ARKAMF_TRY(arkamf_pass_ascend(&pass, &unused));
  if (self->own->solve_by_halves) arkamf_pass_descend(&pass, (ArkamfUpdate){0});
  find_loads(self, part->gamma[slot],
             arkamf_reduced_solve(&self->faces, &self->reduced[slot], x));
  arkamf_spikes_add(&self->spikes, slot, self->loads, x);
  return ARKAMF_SUCCESS;
}

static void describe(const ArkamfPart* part, FILE* file) {
  const CrossingPart* self = (const CrossingPart*)part;
  self->own->ops->describe(self->own, file);
  (void)fprintf(file, ", %sacross %d ranks",
                self->faces.periodic ? "periodic " : "",
                arkamf_faces_chain(&self->faces)->count);
}

/* The couplings and the loads. */
static size_t values_per_line(const ArkamfFaces* faces) {
  return 2 * faces->reach * (faces->reach + 1);
}

static size_t bytes(const ArkamfPart* part) {
  const CrossingPart* self = (const CrossingPart*)part;
  const ArkamfFaces* faces = &self->faces;
  size_t total = sizeof *self + self->own->ops->bytes(self->own) +
                 arkamf_faces_bytes(faces) +
                 arkamf_spikes_bytes(&self->spikes) +
                 faces->lines * values_per_line(faces) * sizeof(double);
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    total += arkamf_reduced_bytes(&self->reduced[slot]);
  return total;
}

static void destroy(ArkamfPart* part) {
  CrossingPart* self = (CrossingPart*)part;
  for (int slot = 0; slot < ARKAMF_MAX_SLOTS; slot++)
    arkamf_reduced_release(&self->reduced[slot]);
  arkamf_spikes_release(&self->spikes);
  arkamf_faces_release(&self->faces);
  arkamf_part_destroy(self->own);
  free(self->couplings);
}

static const ArkamfPartOps crossing_ops = {.apply = apply,
                                           .factor = factor,
                                           .solve = solve,
                                           .describe = describe,
                                           .bytes = bytes,
                                           .destroy = destroy};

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
      const size_t k = (tip < reach ? j : 3 * reach + j) - tip;
      if (k <= 2 * reach)
        coupling_of(self, tip, j)[line] =
            input->weights[stencil * (2 * reach + 1) + k];
    }
  }
}

static int fill(CrossingPart* self, const ArkamfLinesInput* input) {
  ArkamfSpace* space = self->part.space;
  ArkamfFaces* faces = &self->faces;
  ARKAMF_TRY(arkamf_faces_create(space, input, faces));
  ArkamfLinesInput cut = *input;
  if (arkamf_faces_open(faces, 0)) cut.lower = ARKAMF_DIRICHLET;
  if (arkamf_faces_open(faces, 1)) cut.upper = ARKAMF_DIRICHLET;
  ARKAMF_TRY(arkamf_lines_set(space, &self->own, &cut));
  ARKAMF_TRY(arkamf_spikes_create(&self->spikes, faces, self->own, &cut));
  self->part.norm = self->own->norm;

  self->couplings = arkamf_allocate(&space->log, faces->lines,
                                    values_per_line(faces) * sizeof(double));
  if (!self->couplings) return ARKAMF_MEM_FAIL;
  self->loads = coupling_of(self, 2 * faces->reach, 0);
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
