/* The input is a graph. The output is an empty level for it: the points are
 * coloured, sorted into slices within each colour, and given their links. */

#include "coarse/level.h"

#include <string.h>

/* So many points of a colour are sorted by their numbers of links, which lets a
 * slice hold rows of one length, and keeps neighbours near in memory. */
enum { WINDOW = 512 };

/* The sort tells numbers of links apart up to this. Rows with more in one half
 * are rare. */
enum { LENGTHS = 24 };

/* At most so many tasks restrict to a coarse level, each into its own copy. */
enum { MOST_COPIES = 4 };

/* Colours follow the order of the points, and start again after so many steps.
 * Gauss-Seidel by colours then carries a change about this far in one pass. */
enum { WAVE = 32 };

typedef struct {
  const ArkamfGraph* graph;
  uint32_t* colour;
  uint32_t* earlier; /* how many neighbours have an earlier colour */
  uint32_t* order;   /* the points, by colours */
  uint32_t* ends;    /* of the colours in that order */
} Layout;

/* A point's depth is one more than the largest of the neighbours that come
 * before it. It gets the first colour, from its depth modulo WAVE on, that none
 * of them has. Returns how many colours there are. */
static size_t colour_points(const Layout* self) {
  const ArkamfGraph* graph = self->graph;
  uint32_t* taken_by = self->order;
  uint32_t* depth = self->earlier;
  size_t colours = 0;
  for (uint32_t i = 0; i < graph->points; i++) {
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      const uint32_t j = graph->edges[k].to;
      if (j > i) continue;
      taken_by[self->colour[j]] = i + 1;
      if (depth[j] >= depth[i]) depth[i] = depth[j] + 1;
    }
    uint32_t colour = depth[i] % (uint32_t)WAVE;
    while (taken_by[colour] == i + 1) colour++;
    self->colour[i] = colour;
    colours = arkamf_max(colours, colour + 1);
  }
  memset(depth, 0, graph->points * sizeof *depth);
  for (size_t i = 0; i < graph->points; i++)
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++)
      self->earlier[i] += self->colour[graph->edges[k].to] < self->colour[i];
  return colours;
}

static size_t links_of(const Layout* self, size_t i, int half) {
  const uint32_t* start = self->graph->start;
  return half == ARKAMF_EARLIER ? self->earlier[i]
                                : start[i + 1] - start[i] - self->earlier[i];
}

/* By the number of later links, and then of earlier ones, up and down in turn,
 * so that adjacent keys have about equal lengths in both. */
static size_t sort_key(const Layout* self, size_t i) {
  const size_t major = arkamf_min(links_of(self, i, ARKAMF_LATER), LENGTHS - 1);
  const size_t minor =
      arkamf_min(links_of(self, i, ARKAMF_EARLIER), LENGTHS - 1);
  return major * LENGTHS + (major % 2 ? LENGTHS - 1 - minor : minor);
}

/* Gives count points the places from first on. */
static void place_window(const Layout* self, const uint32_t* points,
                         size_t count, size_t first, size_t species,
                         uint32_t* address) {
  enum { KEYS = LENGTHS * LENGTHS };
  uint16_t next[KEYS + 1] = {0};
  for (size_t k = 0; k < count; k++) next[sort_key(self, points[k]) + 1]++;
  for (size_t key = 0; key < KEYS; key++) next[key + 1] += next[key];
  for (size_t k = 0; k < count; k++) {
    const size_t place = first + next[sort_key(self, points[k])]++;
    const size_t lane = place % ARKAMF_PACK;
    address[points[k]] = (uint32_t)((place - lane) * species + lane);
  }
}

static void place_points(const Layout* self, ArkamfLevel* level,
                         uint32_t* address) {
  for (size_t i = 0; i < level->points; i++) self->ends[self->colour[i] + 1]++;
  for (size_t c = 0; c < level->colours; c++) {
    level->colour_points[c] = self->ends[c + 1];
    level->colour_start[c + 1] =
        level->colour_start[c] +
        (self->ends[c + 1] + ARKAMF_PACK - 1) / ARKAMF_PACK;
    self->ends[c + 1] += self->ends[c];
  }
  for (uint32_t i = 0; i < level->points; i++)
    self->order[self->ends[self->colour[i]]++] = i;
  for (size_t c = 0, first = 0; c < level->colours; first = self->ends[c++])
    for (size_t k = first; k < self->ends[c]; k += WINDOW)
      place_window(self, self->order + k, arkamf_min(WINDOW, self->ends[c] - k),
                   (size_t)level->colour_start[c] * ARKAMF_PACK + k - first,
                   level->species, address);
  level->size =
      level->colour_start[level->colours] * level->species * ARKAMF_PACK;
}

static int link_half(ArkamfLog* log, const Layout* self, ArkamfLevel* level,
                     const uint32_t* address, int half) {
  const ArkamfGraph* graph = self->graph;
  ArkamfSlices* links = &level->couplings[half];
  const size_t slices = arkamf_level_slices(level);
  const uint32_t per_slice = (uint32_t)level->species * ARKAMF_PACK;
  ARKAMF_NEW_COUNTED(log, links->start, slices + 1, level->bytes);
  for (size_t i = 0; i < level->points; i++) {
    uint32_t* count = &links->start[address[i] / per_slice + 1];
    *count = (uint32_t)arkamf_max(*count, links_of(self, i, half));
  }
  for (size_t slice = 0; slice < slices; slice++)
    links->start[slice + 1] += links->start[slice];
  const size_t count = (size_t)links->start[slices] * ARKAMF_PACK;
  ARKAMF_NEW_COUNTED(log, links->columns, count, level->bytes);
  ARKAMF_NEW_COUNTED(log, links->values, count * links->species * links->width,
                     level->bytes);
  for (size_t k = 0; k < count; k++) links->columns[k] = (uint32_t)level->size;
  for (size_t i = 0; i < level->points; i++) {
    size_t at = (size_t)links->start[address[i] / per_slice] * ARKAMF_PACK +
                address[i] % ARKAMF_PACK;
    for (size_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      const uint32_t other = address[graph->edges[k].to];
      if ((other > address[i]) != half) continue;
      links->columns[at] = other;
      at += ARKAMF_PACK;
    }
  }
  return ARKAMF_SUCCESS;
}

static int lay_out(ArkamfLog* log, Layout* self, ArkamfLevel* level,
                   uint32_t* address) {
  ARKAMF_NEW(log, self->colour, level->points);
  ARKAMF_NEW(log, self->earlier, level->points);
  ARKAMF_NEW(log, self->order, level->points);
  level->colours = colour_points(self);
  ARKAMF_NEW(log, self->ends, level->colours + 1);
  ARKAMF_NEW_COUNTED(log, level->colour_start, level->colours + 1,
                     level->bytes);
  ARKAMF_NEW_COUNTED(log, level->colour_points, level->colours, level->bytes);
  place_points(self, level, address);
  ARKAMF_TRY(link_half(log, self, level, address, ARKAMF_EARLIER));
  return link_half(log, self, level, address, ARKAMF_LATER);
}

static int allocate_values(ArkamfLog* log, ArkamfLevel* level) {
  const size_t length = arkamf_level_length(level);
  const size_t blocks = length * level->species;
  ARKAMF_NEW_COUNTED(log, level->mass, length, level->bytes);
  ARKAMF_NEW_COUNTED(log, level->sums, blocks, level->bytes);
  ARKAMF_NEW_COUNTED(log, level->coupling_sums, blocks, level->bytes);
  ARKAMF_NEW_COUNTED(log, level->inverses, blocks, level->bytes);
  ARKAMF_NEW_COUNTED(log, level->b, length * (size_t)level->copies,
                     level->bytes);
  ARKAMF_NEW_COUNTED(log, level->x, length, level->bytes);
  ARKAMF_NEW_COUNTED(log, level->work, length, level->bytes);
  if (level->species > 1)
    ARKAMF_NEW_COUNTED(log, level->scratch, length, level->bytes);
  if (!level->is_coarse) return ARKAMF_SUCCESS;
  ARKAMF_NEW_COUNTED(log, level->second, length, level->bytes);
  ARKAMF_NEW_COUNTED(log, level->product, length, level->bytes);
  return ARKAMF_SUCCESS;
}

int arkamf_level_lay_out(const ArkamfCoarseMatrix* matrix,
                         const ArkamfGraph* graph, bool is_coarse,
                         ArkamfLevel* level, uint32_t* address) {
  ArkamfSpace* space = &matrix->op->space;
  const ArkamfSlices shape = {.species = matrix->species,
                              .width =
                                  matrix->species_cross ? matrix->species : 1};
  *level = (ArkamfLevel){
      .is_coarse = is_coarse,
      .points = graph->points,
      .species = matrix->species,
      .couplings = {shape, shape},
      .copies =
          is_coarse ? (int)arkamf_min((size_t)space->threads, MOST_COPIES) : 1};
  Layout self = {.graph = graph};
  const int status = lay_out(&space->log, &self, level, address);
  free(self.colour);
  free(self.earlier);
  free(self.order);
  free(self.ends);
  ARKAMF_TRY(status);
  return allocate_values(&space->log, level);
}

void arkamf_level_release(ArkamfLevel* level) {
  for (int half = ARKAMF_EARLIER; half <= ARKAMF_LATER; half++) {
    free(level->couplings[half].start);
    free(level->couplings[half].columns);
    free(level->couplings[half].values);
  }
  void* arrays[] = {level->colour_start,
                    level->colour_points,
                    level->mass,
                    level->sums,
                    level->coupling_sums,
                    level->inverses,
                    level->coarser,
                    level->b,
                    level->x,
                    level->work,
                    level->scratch,
                    level->second,
                    level->product};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  arkamf_border_release(&level->border);
  *level = (ArkamfLevel){0};
}
