/* The input is each rank's row weights w, and the output is weights that fit
 * across ranks. A rank finds its own only up to one factor for each patch: a
 * connected set of points in its subdomain. If W A is symmetric, each row i
 * with outer couplings c, a seam, has
 *   w_i sum_g |c_ig| = sum_g w_g |c_gi|
 * over any set of ghosts g. So one patch keeps its weights. In each round, the
 * patches beside those that are done take the factor that balances these
 * fluxes. */

#include "coarse/seams.h"

#include <math.h>
#include <string.h>

#include "coarse/weights.h"

/* Enough to cross a grid of a million subdomains. More rounds mean many
 * separate basins, and the matrix then counts as unsymmetric. */
enum { MOST_ROUNDS = 1000 };

/* Fluxes that agree to this fraction need no factors. */
#define CLOSE_FIT 1e-4

typedef struct {
  double scale; /* 0 until it is done */
  double in, out;
} Patch;

/* A row with outer couplings. */
typedef struct {
  size_t row, first, end; /* those in the border */
  double weight;          /* before the scale */
  double out;             /* the flux that it has with that weight */
  Patch* patch;
} Seam;

typedef struct {
  const ArkamfCoarseMatrix* matrix;
  ArkamfSpace* space;
  uint32_t* root; /* of each point's patch */
  Patch* patches; /* by their roots */
  Seam* seams;
  size_t count;
  double *w, *in; /* vectors, of which only the seams' rows count */
} Sewing;

static uint32_t find_root(uint32_t* root, uint32_t i) {
  while (root[i] != i) i = root[i] = root[root[i]];
  return i;
}

static void find_patches(const ArkamfGraph* graph, uint32_t* root) {
  for (uint32_t i = 0; i < graph->points; i++) {
    root[i] = i;
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++)
      if (graph->edges[k].to < i && graph->edges[k].strength != 0)
        root[find_root(root, i)] = find_root(root, graph->edges[k].to);
  }
}

static int list_seams(Sewing* self, ArkamfGraph* graph, const float* factors) {
  const ArkamfCoarseMatrix* matrix = self->matrix;
  const ArkamfOuter* outer = &matrix->border.outer;
  ArkamfLog* log = &self->space->log;
  ARKAMF_NEW(log, graph->outer, graph->points);
  ARKAMF_NEW(log, self->seams, outer->count);
  ARKAMF_NEW(log, self->w, self->space->size);
  ARKAMF_NEW(log, self->in, self->space->size);
  for (size_t k = 0; k < outer->count; k++) {
    const ArkamfOuterEntry* entry = &outer->entries[k];
    const size_t point = arkamf_point_of(matrix, entry->row);
    if (k == 0 || entry[-1].row != entry->row)
      self->seams[self->count++] =
          (Seam){entry->row, k, .weight = fabsf(factors[point])};
    self->seams[self->count - 1].end = k + 1;
    if (arkamf_ghost_species(matrix, entry) !=
        arkamf_species_of(matrix, entry->row))
      continue;
    const float strength =
        (float)(factors[point] * copysign(matrix->unit, matrix->gamma) *
                entry->value);
    ArkamfTies* ties = &graph->outer[point];
    ties->all += fabsf(strength);
    ties->strongest = fmaxf(ties->strongest, strength);
  }
  return ARKAMF_SUCCESS;
}

static double scale_of(const Seam* seam) {
  return seam->patch ? seam->patch->scale : 1;
}

/* Sets the fluxes between each seam and the ghosts that have a weight. */
static void find_fluxes(const Sewing* self) {
  const ArkamfBorder* border = &self->matrix->border;
  const ArkamfOuterEntry* entries = border->outer.entries;
  Seam* const end = self->seams + self->count;
  for (const Seam* seam = self->seams; seam < end; seam++)
    self->w[seam->row] = seam->weight * scale_of(seam);
  arkamf_border_fetch(self->space, border, self->w);
  for (Seam* seam = self->seams; seam < end; seam++) {
    seam->out = self->in[seam->row] = 0;
    for (size_t k = seam->first; k < seam->end; k++)
      if (border->at_ghosts[entries[k].ghost] > 0)
        seam->out += seam->weight * fabs(entries[k].value);
  }
  memset(border->at_ghosts, 0, border->ghosts * sizeof(double));
  for (size_t k = 0; k < border->outer.count; k++)
    if (entries[k].owner != ARKAMF_NO_OWNER)
      border->at_ghosts[entries[k].ghost] +=
          self->w[entries[k].row] * fabs(entries[k].value);
  arkamf_border_return(self->space, border, self->in);
}

static bool seams_fit(const Sewing* self, double mismatch) {
  find_fluxes(self);
  double excess = -ARKAMF_ODD_SHARE * (double)self->count;
  for (const Seam* seam = self->seams; seam < self->seams + self->count;
       seam++) {
    const double out = seam->out * scale_of(seam);
    const double in = self->in[seam->row];
    excess += !(fabs(out - in) <= mismatch * (out + in));
  }
  return arkamf_reduce(self->space, ARKAMF_REDUCE_SUM, excess) <= 0;
}

/* Returns whether a patch of this rank was done. */
static bool run_round(const Sewing* self) {
  const Seam* const end = self->seams + self->count;
  find_fluxes(self);
  for (const Seam* seam = self->seams; seam < end; seam++) {
    seam->patch->in += self->in[seam->row];
    seam->patch->out += seam->out;
  }
  bool gained = false;
  for (const Seam* seam = self->seams; seam < end; seam++) {
    Patch* patch = seam->patch;
    if (patch->scale == 0 && isnormal((float)(patch->in / patch->out))) {
      patch->scale = patch->in / patch->out;
      gained = true;
    }
    patch->in = patch->out = 0;
  }
  return gained;
}

/* Lets the last rank with an open patch start from one. False if none has. */
static bool start_basin(const Sewing* self) {
  const Seam* open = self->seams;
  while (open < self->seams + self->count && open->patch->scale != 0) open++;
  const double offer =
      open < self->seams + self->count ? self->space->distribution.rank : -1;
  const double taken = arkamf_reduce(self->space, ARKAMF_REDUCE_MAX, offer);
  if (taken >= 0 && taken == offer) open->patch->scale = 1;
  return taken >= 0;
}

static int list_patches(Sewing* self, const ArkamfGraph* graph) {
  ARKAMF_NEW(&self->space->log, self->root, graph->points);
  ARKAMF_NEW(&self->space->log, self->patches, graph->points);
  find_patches(graph, self->root);
  for (Seam* seam = self->seams; seam < self->seams + self->count; seam++)
    seam->patch = &self->patches[find_root(
        self->root, (uint32_t)arkamf_point_of(self->matrix, seam->row))];
  return ARKAMF_SUCCESS;
}

static int sew(Sewing* self, ArkamfGraph* graph, float* factors,
               bool* symmetric) {
  ARKAMF_TRY(arkamf_agree(self->space, list_seams(self, graph, factors)));
  *symmetric = !arkamf_anywhere(self->space, !*symmetric);
  if (!*symmetric || seams_fit(self, CLOSE_FIT)) return ARKAMF_SUCCESS;
  ARKAMF_TRY(arkamf_agree(self->space, list_patches(self, graph)));
  int rounds = 0;
  while (rounds < MOST_ROUNDS && start_basin(self)) {
    rounds++;
    while (arkamf_anywhere(self->space, run_round(self))) rounds++;
  }
  *symmetric = rounds < MOST_ROUNDS && seams_fit(self, ARKAMF_MISMATCH);
  for (uint32_t i = 0; *symmetric && i < graph->points; i++) {
    const double scale = self->patches[find_root(self->root, i)].scale;
    if (scale > 0) factors[i] *= (float)scale;
  }
  return ARKAMF_SUCCESS;
}

int arkamf_weigh_seams(const ArkamfCoarseMatrix* matrix, ArkamfGraph* graph,
                       float* factors, bool* symmetric) {
  Sewing self = {.matrix = matrix, .space = &matrix->op->space};
  const int status = sew(&self, graph, factors, symmetric);
  void* arrays[] = {self.root, self.patches, self.seams, self.w, self.in};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  return status;
}
